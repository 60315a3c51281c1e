"""Hands the dumps of a failed comparison to an explainer, and applies what that finds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import get_args

from nomafx.errors import InputError
from nomafx.files.bus import Encoding
from nomafx.files.words import Words
from nomafx.fixed.numbers.format import Format
from nomafx.vectors.causes import Cause, unrefuted
from nomafx.vectors.dump_files import Source
from nomafx.vectors.dumps import Dump, DumpOptions, DumpReader
from nomafx.vectors.explanation import ExplainedError, Explainer, Explanation, Finding
from nomafx.vectors.manifest import SignalEntry
from nomafx.vectors.sets import VectorSet

_READINGS = ("radix", "bus")
"""Causes that name an option with which the dump was read again, and was right."""


@dataclass(frozen=True)
class Inquiry:
    """`signals` are those that were dumped, cut to the frames that are compared."""

    vectors: VectorSet
    signals: Sequence[SignalEntry]
    sources: Mapping[str, Source]
    options: DumpOptions
    explainer: Explainer | None

    def _words(self, signal: SignalEntry, read: Dump | None, word: Format) -> Words:
        if (word.signed, word.width) != (signal.word.signed, signal.width):
            other = {"format": word.notation, "width": word.width, "overflow": "saturate"}
            signal, read = signal.model_copy(update=other | {"limit": None, "levels": None}), None
        source = self.sources[signal.name]
        return (read or DumpReader(self.vectors, signal, source, self.options).read()).words

    def _finding(self, read: Mapping[str, Dump]) -> Finding:
        if not self.explainer:
            return Finding(None)
        readers = {s.name: partial(self._words, s, read.get(s.name)) for s in self.signals}
        return self.explainer(self.vectors, readers, self.signals[0].shape[0])

    def of_error(self, error: InputError) -> InputError:
        """A word that is too wide stays bad input, even if it is proved what made it."""
        cause, _, advice = error.cause.partition("; ")
        if "does not fit" not in cause or "matches" in advice:
            return error
        found = self._finding({}).explanation
        if not (found and found.proved):
            return error
        said = " | ".join(line.strip() for line in str(found).splitlines())
        explained = ExplainedError(f"{cause}. {said}", error.file, error.place)
        explained.explanation = found
        return explained

    def of_mismatch(
        self, read: Mapping[str, Dump], causes: Mapping[str, list[Cause]]
    ) -> Explanation | None:
        """`causes` are those of each signal that differs. The refuted ones are taken out."""
        if not (causes and self.explainer):
            return None
        readings = {
            name: own[0] for name, own in causes.items() if own and own[0].kind in _READINGS
        }
        if len(readings) == len(causes):
            first = next(iter(readings.values()))
            kind = next((name for name in get_args(Encoding) if name in first.message), first.kind)
            message = "; ".join(f"for {name}, {cause.message}" for name, cause in readings.items())
            return Explanation(kind, f"{message}. Read so, every dumped word is right.", True)
        explanation, upheld = self._finding(read)
        if explanation and upheld is not None:
            for own in causes.values():
                own[:] = unrefuted(own, upheld, explanation.proved)
        return explanation
