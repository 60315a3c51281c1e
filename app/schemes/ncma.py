"""Scheme `ncma`."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations
from pathlib import Path
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field

from nomafx.errors import InputError, require_at_most
from nomafx.fixed.ncma.receiver import NcmaReceiver, ncma_receiver
from nomafx.fixed.numbers.format import Format
from nomafx.ref.link import Reference, from_db
from nomafx.ref.ncma.link import JOINT_RECEIVERS, XOR_RECEIVERS, NcmaLink, Phases, System
from nomafx.ref.ncma.receiver import receive
from nomafx.schemes.base import Scheme, at_key
from nomafx.schemes.codes import CodeSettings
from nomafx.schemes.decoders import BpSettings
from nomafx.schemes.estimation import EstimationSettings, error_cautions, estimator_of
from nomafx.schemes.settings import AsList, ComplexValue, SnrList, Target

MAX_USERS = {"bpsk": 6, "qpsk": 4}
MAX_FRAME_COSTS = 1 << 22
"""Joint metrics in a frame, and likewise the words of JU-CD's messages."""
GAIN_RANGE = (1e-3, 1e3)
ALIKE = 0.01
"""Two gains this close, as a share of their size, count as equal."""

_RAYLEIGH_HEADROOM = 2.0
_WITHOUT_LLR = ("jucd", "jcnc", "is-ncma")
_JOINT_KEYS = {"llr": "joint_cost", "v2c": "joint_v2c", "c2v": "joint_c2v"}


def check_gains(gains: Sequence[complex], modulation: str) -> None:
    """Refuse too many users, or a gain out of all proportion."""
    require_at_most(len(gains), MAX_USERS[modulation], f"{modulation.upper()} users", "gains")
    if not len(gains):
        raise InputError("give one for each user", place="gains")
    for gain in gains:
        if not GAIN_RANGE[0] <= abs(gain) <= GAIN_RANGE[1]:
            cause = "a magnitude must be from {:g} to {:g}".format(*GAIN_RANGE)
            raise InputError(f"{cause}, not {abs(gain):g}", place="gains")


class Ncma(Scheme):
    RECEIVERS: ClassVar = (
        *("jucd", "is-ncma", "ip-ncma", "ncma", "sic", "sic-gaussian", "mud"),
        *XOR_RECEIVERS,
    )
    FORMATS: ClassVar = {
        "samples": "s9.5",
        "gains": "s9.6",
        "noise_scale": "u7.4",
        "white": "s12.5",
        "residual": "s8.4",
        "metric": "u7.3",
        "weight": "u14.11",
        "filter": "s12.6",
        "joint_cost": "u6.3",
        "joint_v2c": "u7.3",
        "joint_c2v": "u7.3",
        "joint_posterior": "u8.3",
        "marginal": "s8.2",
        "llr": "s6.2",
        "v2c": "s7.2",
        "c2v": "s7.2",
        "posterior": "s8.2",
        "soft": "s8.2",
    }
    OPERANDS: ClassVar = {"decoder": ("joint_v2c", "v2c")}
    BP_FORMATS: ClassVar = True
    SNR: ClassVar = "1/N0"

    code: CodeSettings
    gains: Annotated[tuple[ComplexValue, ...], AsList, Field(min_length=1)]
    modulation: Literal["bpsk", "qpsk"] = "bpsk"
    channel: Literal["awgn", "rayleigh"] = "awgn"
    phases: Phases = "fixed"
    scramble: bool = False
    estimation: EstimationSettings | None = None
    decoder: BpSettings = Field(default_factory=BpSettings)
    snr_db: SnrList = tuple(map(float, range(0, 11, 2)))
    target: Target = Field(default_factory=lambda: Target(metric="worst_user_ber"))

    def system(self) -> System:
        """Of an inlined scenario."""
        rails, rayleigh = 2 if self.modulation == "qpsk" else 1, self.channel == "rayleigh"
        return System(self.code.build(), self.gains, rails, rayleigh, self.phases, self.scramble)

    def inlined(self, folder: Path) -> Self:
        check_gains(self.gains, self.modulation)
        with at_key("code"):
            inlined = self.model_copy(update={"code": self.code.inlined(folder)})
            system = inlined.system()
            graph = system.code.graph
            self.decoder.check_layers(graph, "decoder")
            require_at_most(graph.columns << system.streams, MAX_FRAME_COSTS, "columns x points")
            words = graph.edges << system.teams.shape[1]
            require_at_most(words, MAX_FRAME_COSTS, "edges x joint symbols")
        return inlined

    def _peaks(self) -> dict[str, float]:
        """How far the converter's words must reach, noise apart."""
        room = _RAYLEIGH_HEADROOM if self.channel == "rayleigh" else 1
        sizes = [room * abs(gain) for gain in self.gains]
        if self.modulation == "bpsk":
            return {"samples": sum(sizes), "gains": max(sizes)}
        aligned = math.sqrt(0.5) if self.system().real_gains else 1
        return {"samples": sum(sizes) * aligned, "gains": max(sizes) * math.sqrt(0.5)}

    def default_formats(self) -> Mapping[str, str]:
        """The converter's binary points follow gains that are far from 1, and NR has its own."""
        peaks = self._peaks()
        octaves = math.ceil(math.log2(max(peaks["samples"] / 6, peaks["gains"] / 3)))
        shift = octaves if octaves > 0 else min(octaves + 1, 0)
        formats = dict(self.FORMATS)
        for key, sign in (("samples", -1), ("gains", -1), ("noise_scale", 1)):
            word = Format.parse(formats[key])
            formats[key] = replace(word, fraction=word.fraction + sign * shift).notation
        if not self.code.nr:  # this scheme's messages outweigh its LLRs already
            return formats
        # JU-CD's posterior grows like binary BP's, or a layered decoder loses over a decibel.
        return formats | self.code.default_formats() | {"joint_posterior": "u9.3"}

    def _alike(self) -> tuple[int, int] | None:
        """Two users whose codewords can be swapped without changing the samples."""
        system = self.system()
        if system.scramble or not system.static:
            return None
        # A negated stream carries the complement, a codeword if every check has an even degree.
        signs = (1,) if (system.code.graph.row_degrees % 2).any() else (1, -1)
        turns = [sign * turn for sign in signs for turn in (1, 1j, -1j)[: 2 * system.rails - 1]]
        for (first, a), (second, b) in combinations(enumerate(self.gains), 2):
            if any(abs(a - turn * b) <= ALIKE * abs(a) for turn in turns):
                return first, second
        return None

    def _code_cautions(self) -> list[str]:
        """The code's, for binary BP on `llr`, and for JU-CD under the names of its formats."""
        decoder, found = self.decoder.build(), []
        if set(self.receivers) - set(_WITHOUT_LLR):
            found += self.code.cautions(self.formats, decoder)
        if set(self.receivers) & set(JOINT_RECEIVERS):
            formats = {key: self.formats[joint] for key, joint in _JOINT_KEYS.items()}
            for caution in self.code.cautions(formats, decoder):
                renamed = re.sub("|".join(_JOINT_KEYS), lambda key: _JOINT_KEYS[key[0]], caution)
                found.append(f"in JU-CD, {renamed}")
        return found

    def cautions(self) -> list[str]:
        cautions = self._code_cautions()
        if set(self.receivers) - set(XOR_RECEIVERS) and (users := self._alike()):
            cautions.append(
                f"users {users[0]} and {users[1]} (from 0) share one code and arrive alike, so no "
                "receiver can tell them apart; change their gains or phases, or set scramble: true"
            )
        system, lowest = self.system(), min(self.snr_db)
        noise, unit = system.dimensions * from_db(-lowest) / 2, 1 / math.sqrt(system.rails)
        cautions += error_cautions(self.estimation, self.formats["gains"], lowest, noise, unit)
        advice = "move its binary point, or drop the formats for defaults"
        return cautions + self._scale_cautions(self._peaks(), advice)

    def link(self, receiver: str) -> NcmaLink:
        if receiver in JOINT_RECEIVERS and (keys := self.decoder.binary_keys()):
            cause = f"applies to binary BP only, and {receiver} decodes over a group"
            raise InputError(cause, place=f"decoder.{keys[0]}")
        return NcmaLink(self.system(), receiver in XOR_RECEIVERS, estimator_of(self.estimation))

    def reference(self, receiver: str) -> Reference:
        return partial(receive, self.system(), self.decoder.build(), receiver)

    def fixed(self, receiver: str) -> NcmaReceiver:
        return ncma_receiver(self.system(), receiver, self.decoder.build(), self.formats)
