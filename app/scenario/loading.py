"""Scenarios: from a file, a bundled name or a mapping to settings that stand alone."""

import os
import re
import warnings
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from nomafx.errors import InputError, ScenarioWarning, unknown
from nomafx.files.output import write_file
from nomafx.files.text import read_text
from nomafx.fixed.numbers.format import Format
from nomafx.scenario.document import BACKSLASH_HINT, MAX_BYTES, Document, parse_document
from nomafx.scenario.formats import completed, dropped_modes, modes_only, with_part
from nomafx.scenario.model import Model
from nomafx.scenario.validation import scheme_of, section_at, validate
from nomafx.schemes.base import Scheme, at_key
from nomafx.schemes.settings import FromFile, OneOf, Settings, snr_cautions

BUNDLED = Path(__file__).parent / "bundled"


class Scenario:
    """A system, its receivers and formats, and how to simulate it. Made by `load_scenario`."""

    def __init__(
        self,
        document: Document,
        file: str,
        name: str,
        folder: Path,
        contents: Mapping[str, FromFile] | None = None,
    ) -> None:
        self.name = name
        """The bundled name, or the file's name without its ending."""
        self._document, self._file, self._folder = document, file, folder
        self._contents = dict(contents or {})
        """By section, what its file held when it was read."""
        self._models: dict[str, Model] = {}
        scheme = scheme_of(document, file)
        self._document = _with_found_files(document, file, folder, self._contents)
        self._settings = self._resolved(scheme, scheme.FORMATS)
        if modes_only(document.data):
            self._settings = self._resolved(scheme, self._settings.default_formats())

    def _resolved(self, scheme: type[Scheme], default_formats: Mapping[str, str]) -> Scheme:
        document = Document(completed(self._document.data, default_formats), self._document.lines)
        settings, sections = validate(scheme, document, self._file), {}
        with blamed(self):
            for key, section in settings:
                if isinstance(section, FromFile) and section.file:
                    with at_key(key):
                        if key not in self._contents:
                            self._contents[key] = section.read(self._folder)
                        sections[key] = section.holding(self._contents[key])
            return settings.model_copy(update=sections).resolved(self._folder)

    @property
    def scheme(self) -> str:
        return self._settings.scheme

    @property
    def receivers(self) -> tuple[str, ...]:
        """The receivers that a study runs unless told otherwise."""
        return self._settings.receivers

    def to_dict(self) -> dict[str, Any]:
        """Every setting, defaults filled in and codes written out. `load_scenario` reads it."""
        return self._settings.model_dump(mode="json", exclude_none=True)

    def replace(self, settings: Mapping[str, Any]) -> "Scenario":
        """A copy with some settings changed, given by dotted key: `{"decoder.iterations": 5}`.

        Defaults are derived anew from what was written. A file is read again only if it is named.
        """
        named = {key.lower() for key in settings}
        contents = {
            key: held
            for key, held in self._contents.items()
            if not named & {key, *(f"{key}.{inner}" for inner in ("file", *held.READING))}
        }
        changed = _overridden(self._document, settings, self._file)
        return Scenario(changed, self._file, self.name, self._folder, contents)

    def __repr__(self) -> str:
        return f"<Scenario {self.name}: {self.scheme}, {', '.join(self.receivers)}>"


def _with_found_files(
    document: Document, file: str, folder: Path, read: Collection[str]
) -> Document:
    """A path that exists only with slashes in place of its backslashes gets those."""
    data = dict(document.data)
    for key, section in document.data.items():
        name = section.get("file") if isinstance(section, dict) and key not in read else None
        if not isinstance(name, str) or os.path.exists(folder / name):  # noqa: PTH110
            continue
        if "\\" in name and os.path.exists(folder / name.replace("\\", "/")):  # noqa: PTH110
            data[key] = section | {"file": name.replace("\\", "/")}
        elif re.search(r"[\\\a-\r\x1b\x85\u2028\u2029]", name):
            hint = "nor with / for each backslash" if name.isprintable() else BACKSLASH_HINT
            cause = f"there is no file {name!r}; {hint}"
            raise InputError(cause, file, document.place((key, "file")))
    return Document(data, document.lines)


ScenarioLike = Scenario | str | os.PathLike[str] | Mapping[str, Any]


def settings_of(scenario: Scenario) -> Scheme:
    """The resolved settings."""
    return scenario._settings


def json_of(scenario: Scenario, *, formats: bool = True) -> str:
    """The resolved settings that decide which frames fail, as text."""
    left_out = {
        "description",
        "receivers",
        "snr_db",
        "stop",
        "target",
        *["formats"] * (not formats),
    }
    return scenario._settings.model_dump_json(exclude=left_out, exclude_none=True)


def with_exact_rule(scenario: Scenario) -> Scenario:
    """The baseline of the algorithm's loss."""
    exact = scenario._settings.exact().model_dump(mode="json", exclude_none=True)
    return Scenario(Document(exact), scenario._file, scenario.name, scenario._folder)


def written(scenario: Scenario) -> dict[str, Any]:
    """The scenario as its author wrote it, with files and unclear formats written out."""
    resolved, data = scenario.to_dict(), deepcopy(scenario._document.data)
    for key in (*modes_only(data), *dropped_modes(data, scenario._settings)):
        data["formats"][key] = resolved["formats"][key]
    return {
        key: resolved[key] if isinstance(value, dict) and "file" in value else value
        for key, value in data.items()
    }


@contextmanager
def blamed(scenario: Scenario) -> Iterator[None]:
    """Name the scenario's file and line in bad input that names no file of its own."""
    try:
        yield
    except InputError as error:
        if error.file:
            raise
        place = error.place and scenario._document.place(tuple(error.place.split(".")))
        raise InputError(error.cause, scenario._file, place) from None


def model_of(scenario: Scenario, receiver: str | None = None, *, fixed: bool = False) -> Model:
    """A receiver of the scheme, by default the scenario's first; with `fixed`, checked for C."""
    name = (receiver or scenario.receivers[0]).lower()
    with blamed(scenario):
        if name not in scenario._settings.RECEIVERS:
            raise InputError(unknown("receiver", name, scenario._settings.RECEIVERS))
        model = scenario._models.setdefault(name, Model(scenario._settings, name))
        _ = model.link, fixed and model.fixed.kernel
    return model


def receivers_of(
    scenario: Scenario, chosen: str | Sequence[str] | None, *, fixed: bool = False
) -> list[str]:
    """The chosen receivers, checked; by default the scenario's, less any that `fixed` rules out."""
    if chosen:
        names = [chosen] if isinstance(chosen, str) else list(chosen)
    else:
        float_only = scenario._settings.FLOAT_ONLY if fixed else ()
        names = [name for name in scenario.receivers if name not in float_only]
    names = names or [scenario.receivers[0]]
    return list(dict.fromkeys(model_of(scenario, name, fixed=fixed).receiver for name in names))


def _plain(value: Any) -> Any:
    """A caller's value as a document would hold it."""
    if isinstance(value, Mapping):
        return {str(key).lower(): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Format):
        return str(value)
    return _plain(value.tolist()) if hasattr(value, "tolist") else value


def _overridden(document: Document, settings: Mapping[str, Any], file: str) -> Document:
    """A path set here is relative to the working folder. A new source replaces the old one."""
    scheme = scheme_of(document, file)
    data, lines = dict(document.data), dict(document.lines)
    for dotted, given in settings.items():
        path, value = tuple(dotted.lower().split(".")), _plain(given)
        section = data
        for depth, key in enumerate(path):
            model = section_at(scheme, path[:depth])
            if model and issubclass(model, OneOf) and key in model.SOURCES and key not in section:
                section.clear()
            if depth + 1 < len(path):
                inner = section.get(key)
                if path[:depth] == ("formats",):
                    inner = with_part(inner, path[2], scheme.FORMATS.get(key))
                elif model and key not in section:
                    inner = _default_section(model, key)
                section[key] = dict(inner) if isinstance(inner, dict) else {}
                section = section[key]
        section[path[-1]] = _anchored(path[-1], value)
        lines = {known: line for known, line in lines.items() if known[: len(path)] != path}
    return Document(data, lines)


def _default_section(model: type[BaseModel], key: str) -> dict[str, Any]:
    """What must be written for a section that was left out to stay as it is."""
    field = model.model_fields.get(key)
    default = field and field.get_default(call_default_factory=True)
    if not isinstance(default, Settings):
        return {}
    return default.model_dump(mode="json", exclude_unset=True)


def _anchored(key: str, value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _anchored(name, item) for name, item in value.items()}
    return str(Path(value).absolute()) if key == "file" and isinstance(value, str) else value


def _bundled_files() -> dict[str, Path]:
    return {path.stem: path for path in sorted(BUNDLED.glob("*.yaml"))}


def _read(source: str | os.PathLike[str]) -> tuple[Document, str, str, Path]:
    name, bundled = os.fspath(source), _bundled_files()
    path = Path(name)
    if name.lower() in bundled and not os.path.isfile(name):  # noqa: PTH113
        path = bundled[name.lower()]
    elif not path.suffix and len(path.parts) <= 1 and not os.path.exists(name):  # noqa: PTH110
        raise InputError("no such file, and " + unknown("bundled scenario", name, bundled), name)
    document = parse_document(read_text(path, MAX_BYTES), name)
    return document, name, path.stem, path.parent


def load_scenario(source: ScenarioLike, settings: Mapping[str, Any] | None = None) -> Scenario:
    """Read a YAML file, a bundled scenario by name, or a mapping with the same keys.

    `settings` changes values by dotted key. Raises `InputError` for anything wrong, and warns with
    `ScenarioWarning` about a system that cannot work as meant.
    """
    if isinstance(source, Scenario):
        if not settings:
            return source
        scenario = source.replace(settings)
    else:
        origin = (
            (Document(_plain(source)), "scenario", "scenario", Path())
            if isinstance(source, Mapping)
            else _read(source)
        )
        changed = _overridden(origin[0], settings or {}, origin[1])
        scenario = Scenario(changed, *origin[1:])
    dropped = dropped_modes(scenario._document.data, scenario._settings)
    ranges = snr_cautions(scenario._document.data.get("snr_db"))
    for caution in (*scenario._settings.cautions(), *dropped.values(), *ranges):
        warnings.warn(f"{scenario._file}: {caution}", ScenarioWarning, stacklevel=2)
    return scenario


def stored_scenario(data: dict[str, Any], path: Path) -> Scenario:
    """The resolved scenario inside a stored file. It may not point to any other file."""
    for key, section in data.items():
        if isinstance(section, dict) and section.get("file") is not None:
            raise InputError("a stored scenario cannot name a file", path, f"scenario.{key}.file")
    return Scenario(Document(data), str(path), path.parent.name, path.parent)


@dataclass(frozen=True)
class BundledScenario:
    """A scenario that comes with nomafx."""

    name: str
    scheme: str
    receivers: tuple[str, ...]
    description: str


def list_scenarios() -> list[BundledScenario]:
    """The bundled scenarios, by name."""
    found = []
    for name in _bundled_files():
        data = _read(BUNDLED / f"{name}.yaml")[0].data
        found.append(
            BundledScenario(name, data["scheme"], tuple(data["receivers"]), data["description"])
        )
    return found


def init_scenario(
    name: str, out: str | os.PathLike[str] | None = None, *, force: bool = False
) -> Path:
    """Write a commented copy of a bundled scenario, by default to `<name>.yaml`."""
    bundled = _bundled_files()
    if name.lower() not in bundled:
        raise InputError(unknown("bundled scenario", name, bundled))
    source = bundled[name.lower()]
    target = Path(out or source.name)
    write_file(target, source.read_bytes(), force=force)
    return target
