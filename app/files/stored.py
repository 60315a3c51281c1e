"""The JSON of stored files, each of which carries a `format_version`."""

import json
from pathlib import Path
from typing import Any

from nomafx.errors import InputError


def format_json(value: Any, indent: str = "") -> str:
    """JSON with each list of plain values on one line."""
    inner = indent + " "
    if isinstance(value, dict) and value:
        items = [
            f"{inner}{json.dumps(key)}: {format_json(item, inner)}" for key, item in value.items()
        ]
        return "{\n" + ",\n".join(items) + f"\n{indent}}}"
    if isinstance(value, list | tuple) and any(isinstance(item, dict) for item in value):
        return (
            "[\n" + ",\n".join(inner + format_json(item, inner) for item in value) + f"\n{indent}]"
        )
    return json.dumps(value, allow_nan=False, separators=(",", ":"))


def parse_json(text: str, path: Path, newest: int) -> Any:
    """The data of a stored file, unless it comes from a newer format than we know."""
    try:
        data = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"not valid JSON: {error.msg}", path, f"line {error.lineno}") from None
    except (RecursionError, ValueError):
        raise InputError("not valid JSON: too deeply nested, or a number too long", path) from None
    version = data.get("format_version") if isinstance(data, dict) else None
    if isinstance(version, int) and version > newest:
        cause = f"version {version} needs a newer nomafx; this one reads up to {newest}"
        raise InputError(cause, path, "format_version")
    return data
