"""A study's results as a folder: JSON, CSV, plots, the scenario and one self-contained page."""

import base64
import csv
import io
import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from nomafx.errors import InputError
from nomafx.files.inventory import write_inventory
from nomafx.files.output import replacing
from nomafx.files.stored import parse_json
from nomafx.files.text import read_text
from nomafx.reports.data import to_dict, to_json
from nomafx.reports.plots import png
from nomafx.reports.replacement import FORMAT_VERSION, RESULT, report_of
from nomafx.reports.views import Study, view_of
from nomafx.scenario.document import format_document
from nomafx.scenario.loading import settings_of, written
from nomafx.scenario.sources import named_files, sources_of
from nomafx.studies.floors import FloorStudy
from nomafx.studies.generation import write_vectors
from nomafx.studies.optimisation import Optimisation
from nomafx.studies.sweeps import Sweep
from nomafx.studies.workers import release

FAILED_FRAMES = 32


def _cells(row: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Intervals take two columns, and other nested values none. Text cannot become a formula."""
    for key, value in row.items():
        if key.endswith("_ci"):
            yield from zip((f"{key}_low", f"{key}_high"), value or (None, None), strict=True)
        elif isinstance(value, str):
            yield key, "'" * value.lstrip(" ").startswith(tuple("=+-@\t\r")) + value
        elif not isinstance(value, list | dict):
            yield key, value


def _csv(rows: Sequence[Mapping[str, Any]]) -> str:
    flat, text = [dict(_cells(row)) for row in rows], io.StringIO()
    writer = csv.DictWriter(
        text, list({key: 0 for row in flat for key in row}), lineterminator="\n"
    )
    writer.writeheader()
    writer.writerows(flat)
    return text.getvalue()


def _html(**fields: object) -> str:
    import jinja2

    source = (Path(__file__).parent / "report.html").read_text("utf-8")
    return jinja2.Environment(autoescape=True).from_string(source).render(fields) + "\n"


def write_report(
    result: Study, out: str | os.PathLike[str], *, command: str = "", force: bool = False
) -> Path:
    """Write a study's folder, and return the path of its `report.html`.

    `command` is recorded as the way to remake it. A search adds `optimised.yaml`, and a floor study
    the vector set `failed/`.
    """
    view, scenario, generator = view_of(result), result.scenario, f"nomafx {release()}"
    images = {name: png(draw()) for name, draw in view.figures.items()}
    resolved = format_document(scenario.to_dict())
    stored: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "generator": generator,
        "study": view.kind,
    }
    stored |= {"command": command, **to_dict(result), "resolved_scenario": scenario.to_dict()}
    texts = {f"{name}.csv": _csv(rows) for name, rows in view.data.items() if rows}
    texts |= {RESULT: to_json(stored), "scenario.yaml": resolved}
    texts["report.html"] = _html(
        title=f"{scenario.name}: {view.kind}",
        description=settings_of(scenario).description,
        generator=generator,
        command=command,
        scenario=resolved,
        tables=view.tables,
        verdict=view.verdict,
        images={name: base64.b64encode(image).decode() for name, image in images.items()},
    )
    if isinstance(result, Optimisation):
        texts["optimised.yaml"] = format_document(written(scenario))

    inputs = sources_of(scenario)
    if isinstance(result, Sweep):
        inputs += [path for k in result.keys for v in result.values for path in named_files(v, k)]

    with replacing(Path(out), report_of(view.kind), force=force, inputs=inputs) as folder:
        for name, text in texts.items():
            (folder / name).write_text(text, "utf-8", "backslashreplace", newline="\n")
        for name, image in images.items():
            (folder / f"{name}.png").write_bytes(image)
        if isinstance(result, FloorStudy) and result.failed_frames:
            write_vectors(
                scenario.replace({"snr_db": result.failed_snr_db}),
                folder / "failed",
                receiver=result.receiver,
                frames=result.failed_frames[:FAILED_FRAMES],
                corners=False,
            )
        write_inventory(folder)
    return Path(out, "report.html")


def read_report(folder: str | os.PathLike[str]) -> dict[str, Any]:
    """The `result.json` of a study's folder, in today's format."""
    path = Path(folder, RESULT)
    data = parse_json(read_text(path), path, FORMAT_VERSION)
    if (
        not isinstance(data, dict)
        or data.get("format_version") != FORMAT_VERSION
        or "study" not in data
    ):
        raise InputError("not the result of a study", path)
    return data
