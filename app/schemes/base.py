"""What a scheme must say for every study, vector set and export to work with it."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field

from nomafx.errors import InputError, unknown
from nomafx.fixed.numbers.format import Format
from nomafx.fixed.receiver import Receiver
from nomafx.ref.link import Link, Reference, Source
from nomafx.schemes.decoders import RuleSettings
from nomafx.schemes.settings import AsList, FormatValue, Seed, Settings, SnrList, Stop, Target


@contextmanager
def at_key(key: str) -> Iterator[None]:
    """Blame a scenario key for bad input that names no place of its own."""
    try:
        yield
    except InputError as error:
        if error.file or error.place:
            raise
        raise InputError(error.cause, place=key) from None


class Scheme(Settings):
    """The keys of every scenario. A subclass adds its own, and builds the three engines."""

    RECEIVERS: ClassVar[tuple[str, ...]]
    """The main one first."""
    FLOAT_ONLY: ClassVar[tuple[str, ...]] = ()
    """Receivers that are benchmarks, with no fixed-point form."""
    FORMATS: ClassVar[Mapping[str, str]]
    """Every format key, in dataflow order, with its default."""
    OPERANDS: ClassVar[Mapping[str, tuple[str, ...]]] = {}
    """For each decoder's section, the formats in whose steps its tables count by default."""
    BP_FORMATS: ClassVar[bool] = False
    """Whether `v2c`, `c2v` and `posterior` are binary BP's, which alone has levels and infinity."""
    SNR: ClassVar[str] = "Eb/N0"

    version: Literal[1] = 1
    scheme: str
    description: str = ""
    receivers: Annotated[tuple[str, ...], AsList] = ()
    snr_db: SnrList = tuple(map(float, range(0, 11, 2)))
    stop: Stop = Field(default_factory=Stop)
    target: Target = Field(default_factory=Target)
    seed: Seed = 1
    formats: dict[str, FormatValue] = Field(default_factory=dict)

    @abstractmethod
    def link(self, receiver: str) -> Link:
        """The transmitters and channel in front of a receiver."""

    @abstractmethod
    def reference(self, receiver: str) -> Reference:
        """The float receiver."""

    @abstractmethod
    def fixed(self, receiver: str) -> Receiver:
        """The fixed-point receiver."""

    def raw_source(self, receiver: str) -> Source | None:
        """A faster way to the link's frames with their inputs quantised, if there is one."""
        return None

    def inlined(self, folder: Path) -> Self:
        """With what files and constructions give written out, so that it stands alone."""
        return self

    def default_formats(self) -> Mapping[str, str]:
        """FORMATS, adjusted to the inlined system where it needs others."""
        return self.FORMATS

    def cautions(self) -> list[str]:
        """What the user should know before believing the results."""
        return []

    def _scale_cautions(self, peaks: Mapping[str, float], advice: str, span: int = 32) -> list[str]:
        """One for each format key whose peak overflows the word or uses under 1/span of it."""
        cautions = []
        for key, peak in peaks.items():
            word = self.formats[key]
            if not word.top / span <= peak * 2.0**word.fraction <= word.top + 1:
                cautions.append(
                    f"the {key} reach {peak:.3g}, which does not suit formats.{key} "
                    f"({word.notation}); {advice}"
                )
        return cautions

    def bounds(self) -> Mapping[str, Callable[[float], float]]:
        """Closed-form BERs of the SNR in dB, by label, to draw beside the measured curves."""
        return {}

    def operations(self, receiver: str) -> Mapping[str, float]:
        """Operation counts for one frame, by label, to show beside the measured time."""
        return {}

    def exact(self) -> Self:
        """With exact sum-product in every decoder: the baseline of the algorithm's loss."""
        rules = {name: value.exact() for name, value in self if isinstance(value, RuleSettings)}
        return self.model_copy(update=rules)

    def resolved(self, folder: Path) -> Self:
        """Inlined, and with every default filled in."""
        for receiver in self.receivers:
            if receiver not in self.RECEIVERS:
                raise InputError(unknown("receiver", receiver, self.RECEIVERS), place="receivers")
        inlined = self.inlined(folder)
        formats = {key: Format.parse(text) for key, text in inlined.default_formats().items()}
        for key, chosen in self.formats.items():
            if key not in formats:
                raise InputError(unknown("signal", key, formats), place=f"formats.{key}")
            if chosen.signed != formats[key].signed:
                kind = "signed" if formats[key].signed else "unsigned"
                raise InputError(
                    f"{key} is {kind}, as in its default {formats[key].notation}",
                    place=f"formats.{key}",
                )
            self._check_modes(key, chosen)
        receivers = tuple(dict.fromkeys(self.receivers)) or self.RECEIVERS[:1]
        filled = {"formats": formats | self.formats, "receivers": receivers}
        return inlined.model_copy(update=filled)._with_fractions()

    def _check_modes(self, key: str, word: Format) -> None:
        if word.levels and not (self.BP_FORMATS and key in ("v2c", "c2v")):
            raise InputError("only v2c and c2v of binary BP take levels", place=f"formats.{key}")
        if word.overflow == "sticky" and not (self.BP_FORMATS and key == "posterior"):
            raise InputError(
                "only the posterior of binary BP can be sticky", place=f"formats.{key}"
            )

    def _with_fractions(self) -> Self:
        """A decoder's own tables get their step written out, so that float needs no format."""
        sections = {}
        for name, keys in self.OPERANDS.items():
            section = getattr(self, name)
            if section and section.counts_in_steps and section.fraction is None:
                fraction, *others = {self.formats[key].fraction for key in keys}
                if others:
                    raise InputError(
                        f"{' and '.join(keys)} have different fractions: say with `fraction` in "
                        "which steps the table or expression counts",
                        place=name,
                    )
                sections[name] = section.model_copy(update={"fraction": fraction})
        return self.model_copy(update=sections)
