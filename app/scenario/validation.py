"""Checks a document against its scheme, and turns what is wrong into one message."""

from collections.abc import Iterator
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from nomafx.errors import InputError, unknown
from nomafx.scenario.document import Document, Dotted, KeyPath
from nomafx.schemes.base import Scheme
from nomafx.schemes.table import SCHEMES, scheme_class

VERSION = 1


def scheme_of(document: Document, file: object) -> type[Scheme]:
    """The class that the document's `scheme` names."""
    data = document.data
    if not isinstance(data, dict):
        raise InputError("a scenario is a YAML mapping that starts with `scheme:`", file)
    if isinstance(version := data.get("version"), int) and version > VERSION:
        cause = f"version {version} needs a newer nomafx; this one reads up to {VERSION}"
        raise InputError(cause, file, document.place(("version",)))
    if "scheme" not in data:
        raise InputError(f"the key `scheme` is missing; choose from {', '.join(SCHEMES)}", file)
    if (name := str(data["scheme"]).lower()) not in SCHEMES:
        raise InputError(unknown("scheme", name, SCHEMES), file, document.place(("scheme",)))
    return scheme_class(name)


def _models(annotation: Any) -> list[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [model for inner in get_args(annotation) for model in _models(inner)]


def section_at(model: type[BaseModel], path: KeyPath) -> type[BaseModel] | None:
    """The class of the section that a path of keys leads to."""
    for key in path:
        if isinstance(key, str):
            found = _models(model.model_fields[key].annotation) if key in model.model_fields else []
            if not found:
                return None
            model = found[0]
    return model


def _is_dotted(given: Any) -> bool:
    return isinstance(given, Dotted) or (
        isinstance(given, str) and bool(Dotted.PATTERN.fullmatch(given))
    )


def _ambiguous(given: Any) -> str:
    text = f"{float(given):.3f}"
    return f"'{text}' is ambiguous as a whole number: for thousands write {text.replace('.', '')}"


def _dotted_counts(given: Any, value: Any, path: KeyPath = ()) -> Iterator[tuple[KeyPath, Any]]:
    """Where a number such as `100.000` became a whole one."""
    if isinstance(given, dict) and isinstance(value, BaseModel):
        for key, item in given.items():
            if key != "matrix":
                yield from _dotted_counts(item, getattr(value, key, None), (*path, key))
    elif isinstance(value, tuple):
        items = given if isinstance(given, list) else [given]
        for index, pair in enumerate(zip(items, value, strict=False)):
            yield from _dotted_counts(*pair, (*path, index))
    elif type(value) is int and _is_dotted(given):
        yield path, given


def _cause(scheme: type[Scheme], problem: Any) -> str:
    kind, given, path = problem["type"], problem["input"], problem["loc"]
    if kind == "extra_forbidden":
        section = section_at(scheme, path[:-1])
        return unknown("key", path[-1], section.model_fields if section else ())
    if kind in ("int_from_float", "int_parsing") and _is_dotted(given):
        return _ambiguous(given)
    if kind == "missing":
        return "this key is required"
    if kind == "value_error":
        return str(problem["ctx"]["error"])
    if kind in ("too_short", "too_long"):
        bound = "at least {min_length}" if kind == "too_short" else "at most {max_length}"
        return f"the number of entries must be {bound}, not {{actual_length}}".format(
            **problem["ctx"]
        )
    if kind == "literal_error":
        choices = problem["ctx"]["expected"].replace(" or ", ", ").replace("'", "").split(", ")
        return unknown("value", given, choices)
    expected = {"model_type": "a mapping", "dict_type": "a mapping", "tuple_type": "a list"}
    message = f"should be {expected[kind]}" if kind in expected else problem["msg"]
    message = message.removeprefix("Input ").partition(", unable")[0]
    return f"{message}, not {'empty' if given is None else repr(given)[:60]}"


def validate(scheme: type[Scheme], document: Document, file: object) -> Scheme:
    """The document as settings. An unknown key is reported first: it often explains the rest."""
    try:
        settings = scheme.model_validate(document.data)
    except ValidationError as error:
        problem = min(error.errors(), key=lambda item: item["type"] != "extra_forbidden")
        raise InputError(_cause(scheme, problem), file, document.place(problem["loc"])) from None
    for path, given in _dotted_counts(document.data, settings):
        raise InputError(_ambiguous(given), file, document.place(path))
    return settings
