"""What a replay found out about a mismatch. `nomafx.diagnosis` does the replaying."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from nomafx.errors import InputError
from nomafx.files.words import Words
from nomafx.fixed.numbers.format import Format
from nomafx.vectors.sets import VectorSet


@dataclass(frozen=True)
class Explanation:
    """The cause of a mismatch if it is `proved`, and otherwise a hint."""

    kind: str
    """`arithmetic`, a fault of transport such as `sign-magnitude`, or `unknown`."""
    message: str
    proved: bool
    """Whether it reproduces every dumped word."""
    settings: dict[str, Any] = field(default_factory=dict)
    """The scenario's changes by dotted key, as `load_scenario` takes them."""

    def __str__(self) -> str:
        verdict = "Proved" if self.proved else "Not proved"
        return f"{verdict}: {self.message}".replace("\n", "\n  ")


class ExplainedError(InputError):
    """A dump whose words do not fit the set's, for a reason that is proved."""

    explanation: Explanation


class Finding(NamedTuple):
    explanation: Explanation | None
    upheld: frozenset[str] | None = None
    """The kinds of `Cause` that agree with the replay; None if it refuted none."""


Readers = Mapping[str, Callable[[Format], Words]]
"""By signal: its dump as `compare` would read it for a given format. May raise `InputError`."""

Explainer = Callable[[VectorSet, Readers, int], Finding]
"""Of a set, its dumps, and the number of frames that they should hold."""
