"""Scheme `ldpc`."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import ClassVar, Self

from pydantic import Field

from nomafx.fixed.kernels import bpsk
from nomafx.fixed.ldpc.receiver import LdpcReceiver
from nomafx.ref.ldpc.link import LdpcLink
from nomafx.ref.ldpc.receiver import receive
from nomafx.ref.link import Reference
from nomafx.schemes.base import Scheme, at_key
from nomafx.schemes.codes import CodeSettings
from nomafx.schemes.decoders import LlrDecoderSettings
from nomafx.schemes.settings import SnrList, Target


class Ldpc(Scheme):
    RECEIVERS: ClassVar = ("bp",)
    FORMATS: ClassVar = {"llr": "s6.2", "v2c": "s6.2", "c2v": "s6.2", "posterior": "s8.2 saturate"}
    OPERANDS: ClassVar = {"decoder": ("v2c",)}
    BP_FORMATS: ClassVar = True

    code: CodeSettings
    decoder: LlrDecoderSettings = Field(default_factory=LlrDecoderSettings)
    snr_db: SnrList = (1.0, 1.5, 2.0, 2.5, 3.0)
    target: Target = Field(default_factory=lambda: Target(metric="fer", value=1e-2))

    def inlined(self, folder: Path) -> Self:
        with at_key("code"):
            code = self.code.inlined(folder)
            self.decoder.check_layers(code.build().graph, "decoder")
        return self.model_copy(update={"code": code})

    def default_formats(self) -> Mapping[str, str]:
        return {**self.FORMATS, **self.code.default_formats()}

    def cautions(self) -> list[str]:
        return self.code.cautions(self.formats, self.decoder.build())

    def link(self, receiver: str) -> LdpcLink:
        return LdpcLink(self.code.build(), self.decoder.build().inverted)

    def raw_source(self, receiver: str) -> bpsk.BpskSource | None:
        llr, gain = self.formats["llr"], self.decoder.build().gain
        return (
            bpsk.BpskSource(self.link(receiver), llr, gain) if llr.width <= bpsk.MAX_WIDTH else None
        )

    def reference(self, receiver: str) -> Reference:
        return partial(receive, self.code.build(), self.decoder.build())

    def fixed(self, receiver: str) -> LdpcReceiver:
        return LdpcReceiver(self.code.build(), self.decoder.build(), self.formats)
