"""A candidate is a mapping of changes to the set's scenario. This applies and writes them."""

from collections.abc import Mapping
from dataclasses import replace
from functools import reduce
from pathlib import Path
from typing import Any, TypeVar

from nomafx.fixed.numbers.format import Format
from nomafx.schemes.base import Scheme
from nomafx.schemes.settings import Settings

Changes = Mapping[str, Any]
"""By dotted key, with values that can be hashed. A format changes by the fields of `Format`, as in
`formats.c2v.width`, so that two changes to one format combine."""

FEED, LENS = "(inputs)", "(dumps)"
"""Keys that no scenario has: how the DUT misreads its inputs, and how it writes its outputs. Their
values are pairs of a signal's name and a `Recoding`."""

_Section = TypeVar("_Section", bound=Settings)


def value_at(settings: Scheme, key: str) -> Any:
    if key in (FEED, LENS):
        return ()
    return reduce(
        lambda held, name: held[name] if isinstance(held, dict) else getattr(held, name),
        key.split("."),
        settings,
    )


def merged(base: Scheme, *parts: Changes) -> Changes:
    """Without what the set's scenario says already."""
    together = {key: value for part in parts for key, value in part.items()}
    return {key: value for key, value in together.items() if value != value_at(base, key)}


def _grouped(changes: Changes) -> dict[str, dict[str, Any]]:
    """By first key. A value that has no further key stands under the empty one."""
    groups: dict[str, dict[str, Any]] = {}
    for key, value in changes.items():
        first, _, rest = key.partition(".")
        if first not in (FEED, LENS):
            groups.setdefault(first, {})[rest] = value
    return groups


def _changed(section: _Section, changes: Changes) -> _Section:
    """Sections that stay are handed over as they are, so no code is read or built again."""
    data = {name: value for name, value in section if value is not None}
    for name, inner in _grouped(changes).items():
        if "" in inner:
            data[name] = inner[""]
        elif isinstance(words := data[name], dict):
            data[name] = words | {k: replace(words[k], **v) for k, v in _grouped(inner).items()}
        else:
            data[name] = _changed(data[name], inner)
    return section.model_validate(data)


def applied(base: Scheme, changes: Changes) -> Scheme:
    """Raises `ValueError` or `InputError` for what no scenario may say."""
    return _changed(base, changes).resolved(Path())


def _plain(value: Any) -> Any:
    return [_plain(item) for item in value] if isinstance(value, tuple) else value


def format_changes(base: Scheme, changes: Changes) -> dict[str, tuple[Format, set[str]]]:
    """For each format that changes, the new one and the fields in which it differs."""
    groups = _grouped(_grouped(changes).get("formats", {}))
    return {key: (replace(base.formats[key], **parts), set(parts)) for key, parts in groups.items()}


def as_settings(base: Scheme, changes: Changes) -> dict[str, Any]:
    """As `load_scenario` takes them, for the scenario as its author wrote it."""
    settings = {}
    for key, value in changes.items():
        if key not in (FEED, LENS) and not key.startswith("formats."):
            single = key.endswith(".correction") and value and len(value) == 1
            settings[key] = _plain(value[0] if single else value)
    words = format_changes(base, changes)
    for key, (word, parts) in words.items():
        if parts in ({"rounding"}, {"overflow"}):
            (mode,) = parts
            settings[f"formats.{key}.{mode}"] = getattr(word, mode)
        else:
            settings[f"formats.{key}"] = str(word)
    for name, operands in base.OPERANDS.items():  # a step that was left out follows the formats
        section = getattr(applied(base, changes), name)
        moved = any("fraction" in words[key][1] for key in operands if key in words)
        if moved and section and section.counts_in_steps:
            settings[f"{name}.fraction"] = section.fraction
    return settings
