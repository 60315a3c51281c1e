"""Scheme `sparse`."""

from functools import partial
from pathlib import Path
from typing import ClassVar, Literal, Self

import numpy as np
from pydantic import Field

from nomafx.fixed.sparse import SparseReceiver
from nomafx.ref import sparse
from nomafx.ref.arrays import to_iq
from nomafx.ref.errors import require_at_most
from nomafx.ref.link import Reference
from nomafx.schemes.base import Scheme, at_key
from nomafx.schemes.codebooks import CodebookSettings
from nomafx.schemes.settings import RuleSettings

MAX_FRAME_CODEWORDS = 1 << 22
"""Symbols in a frame times edges times codewords."""


class Sparse(Scheme):
    RECEIVERS: ClassVar = ("mpa",)
    FORMATS: ClassVar = {
        "samples": "s8.5",
        "gains": "s8.5",
        "noise_scale": "u8.4",
        "codewords": "s8.6",
        "white": "s11.4",
        "residual": "s8.4",
        "metric": "u7.2",
        "v2f": "u6.2",
        "f2v": "u6.2",
        "soft": "s8.2",
    }

    codebook: CodebookSettings
    channel: Literal["awgn", "rayleigh"] = "awgn"
    symbols: int = Field(16, ge=1)
    decoder: RuleSettings = Field(default_factory=RuleSettings)

    def inlined(self, folder: Path) -> Self:
        with at_key("codebook"):
            codebook = self.codebook.inlined(folder)
            size = self.symbols * codebook.build().words.size
        require_at_most(size, MAX_FRAME_CODEWORDS, "symbols x edges x codewords", "symbols")
        return self.model_copy(update={"codebook": codebook})

    def cautions(self) -> list[str]:
        word = self.formats["codewords"]
        peak = float(np.abs(to_iq(self.codebook.build().words)).max())
        if word.high / 16 <= peak * 2.0**word.fraction <= word.high + 1:
            return []
        return [
            f"the codewords reach {peak:.3g}, which does not suit formats.codewords "
            f"({word.notation}); scale the codebook or move the binary points"
        ]

    def link(self, receiver: str) -> sparse.SparseLink:
        return sparse.SparseLink(self.codebook.build(), self.symbols, self.channel == "rayleigh")

    def reference(self, receiver: str) -> Reference:
        return partial(sparse.receive, self.codebook.build(), self.decoder.build())

    def fixed(self, receiver: str) -> SparseReceiver:
        fading = self.channel == "rayleigh"
        codebook, decoder = self.codebook.build(), self.decoder.build()
        return SparseReceiver(codebook, self.symbols, fading, decoder, self.formats)
