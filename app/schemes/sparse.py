"""Scheme `sparse`."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import ClassVar, Literal, Self

import numpy as np
from pydantic import Field

from nomafx.errors import InputError, require_at_most
from nomafx.fixed.sparse.coded import CodedReceiver
from nomafx.fixed.sparse.receiver import SparseReceiver
from nomafx.ref.arrays import to_iq
from nomafx.ref.blocks.decoder import Decoder
from nomafx.ref.link import Link, Reference, from_db
from nomafx.ref.sparse import coded
from nomafx.ref.sparse.bounds import orthogonal_fading_ber, single_user_ber
from nomafx.ref.sparse.coded import CodedLink
from nomafx.ref.sparse.link import SparseLink
from nomafx.ref.sparse.receiver import receive
from nomafx.schemes.base import Scheme, at_key
from nomafx.schemes.codebooks import CodebookSettings
from nomafx.schemes.codes import CodeSettings
from nomafx.schemes.decoders import BpSettings, RuleSettings
from nomafx.schemes.estimation import (
    EstimationSettings,
    error_cautions,
    estimator_of,
    require_gains,
)

MAX_FRAME_CODEWORDS = 1 << 22
"""Symbols in a frame times edges times codewords."""
MAX_FRAME_SAMPLES = 1 << 21
"""Symbols in a frame times resources."""
MAX_FRAME_COLUMNS = 1 << 21
"""Users times columns of the code."""
MAX_PASSES = 64

_FOR_LARGE_SAMPLES = {
    "samples": "s10.6",
    "codewords": "s8.6",
    "white": "s11.3",
    "residual": "s8.3",
}


class Sparse(Scheme):
    RECEIVERS: ClassVar = ("mpa", "mpa-bp")
    FORMATS: ClassVar = {
        "samples": "s8.5",
        "gains": "s9.6",
        "noise_scale": "u8.4",
        "codewords": "s9.7",
        "white": "s11.4",
        "residual": "s8.4",
        "metric": "u7.2",
        "v2f": "u6.2",
        "f2v": "u6.2",
        "soft": "s8.2",
        "llr": "s6.2",
        "v2c": "s6.2",
        "c2v": "s6.2",
        "posterior": "s8.2",
        "prior": "s7.2",
    }
    OPERANDS: ClassVar = {"decoder": ("metric", "v2f"), "bp": ("v2c",)}
    BP_FORMATS: ClassVar = True

    codebook: CodebookSettings
    channel: Literal["awgn", "rayleigh"] = "awgn"
    estimation: EstimationSettings | None = None
    symbols: int = Field(16, ge=1)
    """In a frame of `mpa`. A frame of `mpa-bp` is one codeword."""
    decoder: RuleSettings = Field(default_factory=RuleSettings)
    code: CodeSettings | None = None
    bp: BpSettings | None = None
    passes: int = Field(1, ge=1, le=MAX_PASSES)
    interleave: bool = True

    @property
    def _fading(self) -> bool:
        return self.channel == "rayleigh"

    def resolved(self, folder: Path) -> Self:
        if self.code and not self.receivers:
            return self.model_copy(update={"receivers": ("mpa-bp",)}).resolved(folder)
        return super().resolved(folder)

    def inlined(self, folder: Path) -> Self:
        require_gains(self.estimation, self._fading)
        with at_key("codebook"):
            inlined = self.model_copy(update={"codebook": self.codebook.inlined(folder)})
            inlined.codebook.build()
        inlined._limit_frame(self.symbols, "symbols")
        if self.code is None:
            if "mpa-bp" in self.receivers or self.bp or self.passes > 1:
                raise InputError("mpa-bp, bp and passes need this section", place="code")
            return inlined
        with at_key("code"):
            coded = {"code": self.code.inlined(folder), "bp": self.bp or BpSettings()}
            inlined = inlined.model_copy(update=coded)
            inlined._limit_frame(inlined._coded()[0].symbols, "code")
        return inlined

    def _limit_frame(self, symbols: int, key: str) -> None:
        codebook = self.codebook.build()
        size, samples = symbols * codebook.words.size, symbols * codebook.graph.rows
        require_at_most(size, MAX_FRAME_CODEWORDS, "symbols x edges x codewords", key)
        require_at_most(samples, MAX_FRAME_SAMPLES, "symbols x resources", key)

    def _coded(self) -> tuple[CodedLink, Decoder, Decoder, int]:
        """The link of `mpa-bp`, its detector, its decoder and its passes."""
        if self.code is None or self.bp is None:
            raise InputError("the receiver mpa-bp needs this section", place="code")
        codebook, code = self.codebook.build(), self.code.build()
        columns = codebook.graph.columns * code.graph.columns
        require_at_most(columns, MAX_FRAME_COLUMNS, "users x columns of the code")
        self.bp.check_layers(code.graph, "bp")
        link = CodedLink(
            codebook, code, self._fading, self.interleave, estimator_of(self.estimation)
        )
        return link, self.decoder.build(), self.bp.build(), self.passes

    def default_formats(self) -> Mapping[str, str]:
        formats, codebook = dict(self.FORMATS), self.codebook.build()
        peaks = np.abs(codebook.words).max(axis=1)
        if self._fading or np.bincount(codebook.graph.edge_row, peaks).max() > 3.5:
            formats |= _FOR_LARGE_SAMPLES
        return formats | (self.code.default_formats() if self.code else {})

    def cautions(self) -> list[str]:
        codebook = self.codebook.build()
        peaks = {"codewords": float(np.abs(to_iq(codebook.words)).max())}
        found = self._scale_cautions(peaks, "scale the codebook or move the binary points", span=16)
        power = np.bincount(codebook.graph.edge_row, (np.abs(codebook.words) ** 2).mean(axis=1))
        reach, word = (
            (3.5 if self._fading else 2) * np.sqrt(power.max() / 2),
            self.formats["samples"],
        )
        if not found and reach > word.real(word.high + 1):
            found.append(
                f"the samples often reach {reach:.2g}, and formats.samples ({word.notation}) clips "
                "them; leave out formats that were tuned for another codebook or channel"
            )
        if self.code and "mpa-bp" not in self.receivers:
            found.append("the receiver mpa sends without the code; for the coded link use mpa-bp")
        elif self.code and self.bp:
            found += self.code.cautions(self.formats, self.bp.build())
        rate, snr_db = self.code.build().rate if self.code else 1, min(self.snr_db)
        noise = codebook.bit_energy / (rate * from_db(snr_db) * codebook.entry_energy)
        return found + error_cautions(self.estimation, self.formats["gains"], snr_db, noise)

    def bounds(self) -> Mapping[str, Callable[[float], float]]:
        if self.code:
            return {}
        codebook = self.codebook.build()
        alone = partial(single_user_ber, codebook, self._fading)
        if not self._fading:
            return {"single user": alone}
        diversity = codebook.graph.column_degrees.min()
        known = ", known gains" if self.estimation else ""
        return {
            f"single user, diversity {diversity}{known}": alone,
            f"orthogonal QPSK, diversity 1{known}": orthogonal_fading_ber,
        }

    def link(self, receiver: str) -> Link:
        if receiver == "mpa-bp":
            return self._coded()[0]
        estimator = estimator_of(self.estimation)
        return SparseLink(self.codebook.build(), self.symbols, self._fading, estimator)

    def reference(self, receiver: str) -> Reference:
        if receiver == "mpa-bp":
            return partial(coded.receive, *self._coded())
        return partial(receive, self.codebook.build(), self.decoder.build())

    def fixed(self, receiver: str) -> SparseReceiver | CodedReceiver:
        if receiver == "mpa-bp":
            return CodedReceiver(*self._coded(), self.formats)
        codebook, decoder = self.codebook.build(), self.decoder.build()
        return SparseReceiver(codebook, self.symbols, self._fading, decoder, self.formats)
