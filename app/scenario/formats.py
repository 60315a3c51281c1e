"""The `formats` section as written: which parts of each format its author named."""

from collections.abc import Mapping
from typing import Any

from nomafx.errors import InputError
from nomafx.fixed.numbers.format import Format
from nomafx.schemes.base import Scheme

_MODES = ("rounding", "overflow")


def _all_parts(word: Format) -> dict[str, Any]:
    parts = {"format": word.notation, "rounding": word.rounding, "overflow": word.overflow}
    lists = {"limit": word.bounds, "levels": word.levels}
    return parts | {key: list(values) for key, values in lists.items() if values}


def named_parts(value: object) -> dict[str, Any]:
    """A written format as a mapping of the parts that it names."""
    if isinstance(value, dict):
        return dict(value)
    if value is None:
        return {}
    try:
        parts = _all_parts(Format.parse(str(value)))
    except InputError:
        return {"format": value}  # validation says what is wrong with it, and where
    return {key: part for key, part in parts.items() if key not in _MODES or _names(value, part)}


def _names(value: object, mode: str) -> bool:
    texts = value.values() if isinstance(value, dict) else [value]
    return any(mode in str(text).lower().replace(",", " ").split() for text in texts)


def with_part(value: object, part: str, default: str | None) -> dict[str, Any]:
    """A written format as the mapping in which `part` can be set alone."""
    parts = named_parts(value)
    if part == "format" and part not in parts:
        return named_parts(default) | parts
    return parts


def modes_only(data: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """The formats of a document that give modes, and leave the word to the default."""
    section = data.get("formats")
    if not isinstance(section, dict):
        return {}
    return {
        key: value
        for key, value in section.items()
        if isinstance(value, dict) and "format" not in value
    }


def completed(data: Mapping[str, Any], defaults: Mapping[str, str]) -> dict[str, Any]:
    """A document in which those formats have the rest of their defaults."""
    whole = {
        key: _all_parts(Format.parse(defaults.get(key, "s8.0"))) | modes
        for key, modes in modes_only(data).items()
    }
    return {**data, "formats": data["formats"] | whole} if whole else dict(data)


def dropped_modes(data: Mapping[str, Any], settings: Scheme) -> dict[str, str]:
    """A caution for each format that differs from its default in a mode that it does not name."""
    cautions: dict[str, str] = {}
    defaults = settings.default_formats() if data.get("formats") else {}
    for key, value in data.get("formats", {}).items():
        word, default = settings.formats[key], Format.parse(defaults[key])
        pairs = [(getattr(word, mode), getattr(default, mode)) for mode in _MODES]
        if lost := [
            (own, usual) for own, usual in pairs if own != usual and not _names(value, own)
        ]:
            own, usual = (" ".join(modes) for modes in zip(*lost, strict=True))
            cautions[key] = (
                f"formats.{key}: {word.notation} means {own}, but the default ({defaults[key]}) "
                f"has {usual}; write '{word.notation} {usual}' or '{word.notation} {own}'"
            )
    return cautions
