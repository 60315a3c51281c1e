"""How bad input is reported."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Input that nomafx cannot use. The message reads `file: place: cause`."""

    def __init__(self, cause: str, file: object = None, place: str | None = None) -> None:
        super().__init__(cause, file, place)
        self.cause = cause
        self.file = None if file is None else str(file)
        self.place = place

    def __str__(self) -> str:
        return ": ".join(part for part in (self.file, self.place, self.cause) if part)


class ScenarioWarning(UserWarning):
    """A scenario that runs, but is unlikely to do what its author wants."""


def unknown(kind: str, word: object, choices: Iterable[str]) -> str:
    """The cause to give for a name that is not among `choices`."""
    names = list(choices)
    close = get_close_matches(str(word), names, n=1)
    hint = f"did you mean '{close[0]}'?" if close else f"choose from {', '.join(names)}"
    return f"unknown {kind} '{word}'; {hint}"


def require_at_most(value: int, limit: int, what: str, place: str | None = None) -> None:
    """Refuse a size past one of the stated limits."""
    if value > limit:
        raise InputError(f"{what}: {value:,} is past the limit of {limit:,}", place=place)
