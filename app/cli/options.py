"""Arguments and options that several commands take."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import nomafx

if TYPE_CHECKING:
    from nomafx.scenario.loading import Scenario


def _lower(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return [word.lower() for word in value]
    return value and value.lower()


def choice(*flags: str, metavar: str, help: str) -> Any:
    """An option that takes one of several words, in any letter case."""
    return Option(*flags, metavar=metavar, help=help, callback=_lower)


ScenarioName = Annotated[
    str, Argument(metavar="SCENARIO", help="A YAML file, or the name of a bundled scenario.")
]
Snr = Annotated[
    str | None, Option("--snr", metavar="LIST", help="SNRs in dB: 1.5,2 or start:step:stop.")
]
Receivers = Annotated[
    list[str] | None,
    Option(
        "--receiver", metavar="NAME", help="A receiver, in place of the scenario's. Repeatable."
    ),
]
OneReceiver = Annotated[
    str | None, Option("--receiver", metavar="NAME", help="By default, the scenario's first.")
]
EngineName = Annotated[
    str, choice("--engine", metavar="ref|twin|c", help="ref is float; twin and c are bit-true.")
]
FrameErrors = Annotated[
    int | None, Option("--frame-errors", metavar="N", help="Frame errors to collect at a point.")
]
MaxFrames = Annotated[
    int | None, Option("--max-frames", metavar="N", help="The most frames to run at a point.")
]
Workers = Annotated[
    int | None, Option("--workers", metavar="N", help="Local processes; by default one a core.")
]
Scheduler = Annotated[
    str | None, Option("--scheduler", metavar="ADDRESS", help="Run on a dask.distributed cluster.")
]
Sets = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Change a scenario key: decoder.iterations=5."),
]
Json = Annotated[bool, Option("--json", help="Print the result as JSON.")]
Force = Annotated[bool, Option("--force", help="Replace what is there, even if it is not ours.")]
Junit = Annotated[Path | None, Option("--junit", metavar="FILE", help="Also write JUnit XML.")]
ReportFolder = Annotated[
    Path | None, Option("--out", metavar="DIR", help="Write JSON, CSV, plots and an HTML report.")
]
Plot = Annotated[Path | None, Option("--plot", metavar="FILE", help="Draw the result as a PNG.")]


def parse_value(text: str, option: str) -> Any:
    """A value on the command line, which is YAML."""
    from nomafx.scenario.document import parse_document

    try:
        return parse_document(text, option).data
    except nomafx.InputError as error:
        raise nomafx.InputError(error.cause, option) from None


def parse_as(kind: Any, text: str, option: str) -> Any:
    """An option's value, read as a scenario's value of that type would be."""
    from pydantic import TypeAdapter, ValidationError

    try:
        return TypeAdapter(kind).validate_python(text)
    except ValidationError as error:
        cause = error.errors()[0]["msg"].removeprefix("Value error, ")
        raise nomafx.InputError(cause, option) from None


def open_scenario(
    name: str,
    sets: list[str] | None,
    snr: str | None = None,
    frame_errors: int | None = None,
    max_frames: int | None = None,
) -> "Scenario":
    """The scenario with the command line's changes."""
    settings: dict[str, Any] = {}
    for assignment in sets or ():
        key, equals, text = assignment.partition("=")
        if not (key.strip() and equals):
            raise nomafx.InputError("expected KEY=VALUE", f"--set {assignment}")
        endings = (".file", "description", *["snr_db"] * (text[:1] != "["))
        literal = key.strip().lower().endswith(endings)
        settings[key.strip()] = text if literal else parse_value(text, f"--set {key}")
    flags = {"snr_db": snr, "stop.frame_errors": frame_errors, "stop.max_frames": max_frames}
    settings |= {key: value for key, value in flags.items() if value is not None}
    return nomafx.load_scenario(name, settings)
