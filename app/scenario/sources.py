"""The files that a scenario came from, which no output may replace."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from nomafx.files.text import places_read
from nomafx.scenario.loading import Scenario


def named_files(value: Any, key: str = "") -> Iterator[Path]:
    """The paths in a document, or in the value of a dotted key."""
    if isinstance(value, Mapping):
        for name, item in value.items():
            yield from named_files(item, str(name))
    elif key.lower().rpartition(".")[2] == "file" and isinstance(value, str | Path):
        yield Path(value)


def sources_of(scenario: Scenario) -> list[Path]:
    """Its own file and those that it names, even if the working folder has changed since."""
    named = [scenario._folder / path for path in named_files(scenario._document.data)]
    return [place for path in (Path(scenario._file), *named) for place in places_read(path)]
