"""Changes in words, and as the command lines that adopt and price them."""

import json
import shlex
from collections.abc import Mapping, Sequence
from typing import Any

from nomafx.diagnosis.changes import FEED, LENS, Changes, as_settings, format_changes, value_at
from nomafx.diagnosis.recodings import Recoding
from nomafx.scenario.loading import BUNDLED, Scenario, list_scenarios, load_scenario
from nomafx.schemes.base import Scheme
from nomafx.schemes.decoders import RuleSettings
from nomafx.vectors.manifest import Manifest

_SHOWN_CHARACTERS = 60
_MOST_CHARACTERS = 300
"""Of the settings that lead from a bundled scenario to the set's."""


def _text(value: Any) -> str:
    """As YAML. An expression is quoted if YAML would take it for something else."""
    if isinstance(value, str) and not set(value) & set(":?,[]{}#&*!|'\"%") and value[:1] != ">":
        return value
    whole = isinstance(value, float) and value.is_integer()
    return json.dumps(int(value) if whole else value)


def _brief(value: Any) -> str:
    text = value if isinstance(value, str) else _text(value)
    return text if len(text) <= _SHOWN_CHARACTERS else f"{text[: _SHOWN_CHARACTERS - 4]} ..."


def set_line(settings: Mapping[str, Any]) -> str:
    return " ".join(f"--set {shlex.quote(f'{key}={_text(v)}')}" for key, v in settings.items())


def _wiring(pairs: Sequence[tuple[str, Recoding]], start: str) -> list[str]:
    names = ", ".join(name for name, _ in pairs)
    return [f"{start.format(names)} {recoding.text}" for _, recoding in pairs[:1]]


def _usual_value(base: Scheme, key: str) -> Any:
    """What a key is in the set, even if it was left out."""
    value, (section, _, name) = value_at(base, key), key.rpartition(".")
    if value is None and section and isinstance(rule := value_at(base, section), RuleSettings):
        return None if name == "fraction" else getattr(rule.build(), name, None)
    return value


def described(base: Scheme, changes: Changes) -> str:
    parts = _wiring(changes.get(FEED, ()), "the DUT reads {} as if")
    for key, value in as_settings(base, changes).items():
        if key.startswith("formats.") or key.endswith(".fraction"):
            continue
        section, _, name = key.rpartition(".")
        if name in ("offset", "scale") and changes.get(f"{section}.correction"):
            continue  # the correction takes their place
        usual = _usual_value(base, key)
        was = f", not {_brief(usual)}" if isinstance(usual, str | int | float) else ""
        parts.append(f"{key} is {'left out' if value is None else _brief(value)}{was}")
    for key, (word, fields) in format_changes(base, changes).items():
        usual = base.formats[key]
        if fields in ({"rounding"}, {"overflow"}):
            (mode,) = fields
            parts.append(
                f"the {mode} of {key} is {getattr(word, mode)}, not {getattr(usual, mode)}"
            )
        elif fields <= {"width", "fraction"}:
            what = "binary point" if "fraction" in fields else "width"
            parts.append(f"the {what} of {key} is that of {word.notation}, not {usual.notation}")
        else:
            parts.append(f"{key} is {word}, not {usual}")
    return "; ".join(parts + _wiring(changes.get(LENS, ()), "in {},"))


def _differences(ours: Mapping[str, Any], theirs: Mapping[str, Any]) -> dict[str, Any]:
    """The settings that turn `theirs` into `ours`, down to the keys of sections."""
    found: dict[str, Any] = {}
    for key in {**theirs, **ours}:
        own, other = ours.get(key), theirs.get(key)
        if isinstance(own, dict) and isinstance(other, dict):
            found |= {f"{key}.{k}": own.get(k) for k in own | other if own.get(k) != other.get(k)}
        elif own != other and key != "receivers":
            found[key] = own
    return found


def _origin(scenario: Scenario) -> tuple[str, dict[str, Any]]:
    """A bundled scenario and a few settings that make this one. A set does not name its source."""
    data = scenario.to_dict()
    for bundled in list_scenarios():
        if bundled.description == data["description"]:
            theirs = load_scenario(BUNDLED / f"{bundled.name}.yaml")
            settings = _differences(data, theirs.to_dict())
            short = len(json.dumps(settings)) <= _MOST_CHARACTERS
            if short and not _differences(data, theirs.replace(settings).to_dict()):
                return bundled.name, settings
    return "SCENARIO", {}


def loss_line(scenario: Scenario, manifest: Manifest, settings: Mapping[str, Any]) -> str:
    name, earlier = _origin(scenario)
    return f"nomafx loss {name} --receiver {manifest.receiver} {set_line(earlier | dict(settings))}"
