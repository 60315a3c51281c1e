"""Results as plain data."""

import dataclasses
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from nomafx.files.stored import format_json
from nomafx.scenario.loading import Scenario


def to_dict(result: Any) -> Any:
    """Any result of the API as dicts, lists, strings and numbers: what `--json` prints.

    A scenario appears by its name, and a number that is not finite as None.
    """
    if dataclasses.is_dataclass(result):
        return {
            field.name: to_dict(getattr(result, field.name)) for field in dataclasses.fields(result)
        }
    if isinstance(result, Mapping):
        return {str(key): to_dict(value) for key, value in result.items()}
    if isinstance(result, list | tuple):
        return [to_dict(item) for item in result]
    if hasattr(result, "tolist"):
        return to_dict(result.tolist())
    if isinstance(result, float):
        return result if math.isfinite(result) else None
    if isinstance(result, complex):
        return [result.real, result.imag]
    if isinstance(result, Scenario):
        return result.name
    return str(result) if isinstance(result, Path) else result


def to_json(result: Any) -> str:
    return format_json(to_dict(result)) + "\n"
