"""Tells whether a folder is a study's report as it was written."""

import base64
import csv
import io
import re
from collections.abc import Iterator
from functools import partial
from html import unescape
from pathlib import Path
from typing import Any

from nomafx.errors import InputError
from nomafx.files.inventory import FolderKind, Verdicts, by_inventory, text_of
from nomafx.files.stored import format_json, parse_json
from nomafx.scenario.document import parse_document
from nomafx.scenario.loading import stored_scenario
from nomafx.vectors.folder import set_verdicts

FORMAT_VERSION = 1
RESULT = "result.json"

_NUMBER = r"-?[0-9]+(?:\.[0-9]+)?(?:e[+-]?[0-9]+)?"


def _doubts(folder: Path, page: str, result: dict[str, Any]) -> Iterator[str]:
    """The files that contradict the others. Agreement does not prove them unchanged."""
    text = text_of(folder / RESULT)
    if format_json(result) + "\n" != text:
        yield RESULT
    if not (page.startswith("<!DOCTYPE html>") and page.endswith("</body>\n</html>\n")):
        yield "report.html"
    numbers = set(re.findall(_NUMBER, text))
    for path in folder.glob("*.csv"):
        rows = list(csv.reader(io.StringIO(text_of(path))))
        cells = {cell for row in rows for cell in row if re.fullmatch(_NUMBER, cell)}
        if len(set(map(len, rows))) != 1 or not cells <= numbers:
            yield path.name
    if (path := folder / "optimised.yaml").is_file():
        try:
            winner = parse_document(text_of(path), path.name).data
            given = [stored_scenario(d, path) for d in (winner, result["resolved_scenario"])]
            if given[0].to_dict() != given[1].to_dict() or re.search(r"(?m)^\s*#", text_of(path)):
                yield path.name
        except InputError:
            yield path.name


def _evidence(result: dict[str, Any], folder: Path) -> Verdicts:
    """For a report with no hashes. Its page holds a copy of the scenario and of each plot."""
    page = text_of(folder / "report.html")
    verdicts: Verdicts = {
        path.name: f'base64,{base64.b64encode(path.read_bytes()).decode()}"' in page
        for path in folder.glob("*.png")
        if path.is_file()
    }
    verdicts["scenario.yaml"] = f"<pre>{text_of(folder / 'scenario.yaml')}</pre>" in unescape(page)
    if (folder / "failed").is_dir():
        verdicts |= set_verdicts(folder, "failed")
    try:
        return verdicts | dict.fromkeys(_doubts(folder, page, result), False)
    except (csv.Error, ValueError, KeyError, AttributeError):
        raise InputError("damaged report", folder) from None


def _verdicts(study: str, folder: Path) -> Verdicts:
    result = parse_json(text_of(folder / RESULT), folder / RESULT, FORMAT_VERSION)
    if not isinstance(result, dict) or result.get("study") != study:
        return {}
    return by_inventory(folder, partial(_evidence, result))


def report_of(study: str) -> FolderKind:
    """`study` is the name of its command."""
    return FolderKind(f"a report of `{study}`", partial(_verdicts, study))
