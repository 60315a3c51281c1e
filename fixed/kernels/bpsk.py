"""The frames of `ref.ldpc.LdpcLink`, made in C and already quantised.

Most LLRs follow from the top bits of their noise word through a table, so the chain from source to
converter costs less than the decoder.
"""

from functools import lru_cache
from typing import Any

import numpy as np

from nomafx.fixed.kernels._kernels import ffi, lib
from nomafx.fixed.kernels.lanes import cast_config
from nomafx.fixed.kernels.native import pointer, quantiles
from nomafx.fixed.numbers.format import Format
from nomafx.ref.ldpc.link import LdpcLink
from nomafx.ref.link import Frames
from nomafx.ref.sampler import Sampler

MAX_WIDTH = 8


class BpskSource:
    """For LLR formats of at most 8 bits."""

    def __init__(self, link: LdpcLink, llr: Format, gain: float = 1.0) -> None:
        self.link, self.llr, self.gain = link, llr, gain
        code = link.code
        steps = [
            [target, len(sources), *sources.tolist()] for target, sources in code.encoder.steps
        ]
        self._arrays = {
            "program": np.array([word for step in steps for word in step], np.int32),
            "data_bit": code.information.astype(np.int32),
            "sent_bit": code.sent.astype(np.int32),
            "quantiles": quantiles(),
        }
        self._tabulated = lru_cache(maxsize=4)(self._tabulate)

    def _tabulate(self, snr_db: float) -> Any:
        code, (sigma, gain) = self.link.code, self.link.levels(snr_db)
        fields = {
            name: ffi.cast("int32_t *", pointer(array)) for name, array in self._arrays.items()
        }
        fields |= {"program_size": len(self._arrays["program"]), "work_size": code.encoder.size}
        fields |= {"data_bits": code.k, "sent_bits": len(code.sent), "sigma": sigma, "gain": gain}
        link = ffi.new("nx_bpsk *", fields | {"scale": self.gain, "llr": cast_config(self.llr, 0)})
        lib.nx_bpsk_tabulate(link)
        return link

    def __call__(self, sampler: Sampler, snr_db: float) -> Frames:
        code = self.link.code
        keys = np.array([sampler.keys(stream) for stream in ("data", "noise", "noise/rest")])
        llr = np.empty((len(sampler), len(code.sent)), np.int8)
        work = np.empty(code.encoder.size, np.uint64)
        lib.nx_bpsk_llrs(
            self._tabulated(snr_db), pointer(keys), len(sampler), pointer(work), pointer(llr)
        )
        return Frames(sampler.bits("data", code.k), {"llr": llr})
