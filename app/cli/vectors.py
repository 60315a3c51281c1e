"""`vectors`, `verify` and `compare`."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

from typer import Argument, Exit, Option

import nomafx
from nomafx.cli import console
from nomafx.cli import options as o
from nomafx.cli.progress import reported_progress

if TYPE_CHECKING:
    from nomafx.studies.replay import Replay

Budget = Annotated[
    float | None,
    Option(metavar="SECONDS", help="To explain a mismatch by replay: 15 by default, 0 for none."),
]


def _input_files(inputs: list[str]) -> dict[str, str]:
    """A bare FILE is the receiver's first input, which the empty name stands for."""
    files: dict[str, str] = {}
    for text in inputs:
        named = re.fullmatch(r"([a-z_]+)=(.+)", text) if not Path(text).exists() else None
        name, file = named.groups() if named else ("", text)
        if files.setdefault(name, file) != file:
            raise nomafx.InputError("one input is given twice; name each as NAME=FILE", "--input")
    return files


def _each(flag: str, metavar: str, help: str) -> Any:
    return Option(flag, metavar=f"[NAME=]{metavar}", help=help)


Many = list[str] | None
Pack = Annotated[Many, _each("--pack", "N|frame", "Words a line; each frame starts a new line.")]
LaneWidth = Annotated[Many, _each("--lane-width", "BITS", "Pad each word of a line to this.")]
LaneOrder = Annotated[
    Many, _each("--lane-order", "lsb-first|msb-first", "Where the first word of a line is.")
]
Encoding = Annotated[
    Many, _each("--encoding", "CODE", "twos-complement, sign-magnitude or offset-binary.")
]
Clock = Annotated[
    Many, _each("--clock", "PROBE", "A capture's clock; !PROBE for its falling edge.")
]
Valid = Annotated[
    Many, _each("--valid", "PROBE", "Take a capture's words where this is 1; or none.")
]
Ready = Annotated[Many, _each("--ready", "PROBE", "And where this is 1; or none.")]
Reset = Annotated[Many, _each("--reset", "PROBE", "A capture's reset; or none.")]
Radix = Annotated[
    str | None, o.choice(metavar="hex|bin|dec", help="Of words in text, if it is in doubt.")
]


def _by_signal(flag: str, texts: Many, parse: Callable[[str], object] = str) -> Any:
    """A value with no NAME= before it holds for all other signals, under the empty name."""
    values: dict[str, object] = {}
    for text in texts or ():
        named = re.fullmatch(r"(\w+)=(.+)", text)
        name, word = named.groups() if named else ("", text)
        try:
            value = parse(word)
        except ValueError:
            raise nomafx.InputError(f"expected a number, not {word!r}", flag) from None
        if values.setdefault(name, value) != value:
            raise nomafx.InputError("is given twice; name each signal as NAME=VALUE", flag)
    return values or None


def _buses(pack: Many, lane_width: Many, lane_order: Many, encoding: Many) -> dict[str, Any]:
    return {
        "pack": _by_signal("--pack", pack, lambda n: "frame" if n.lower() == "frame" else int(n)),
        "lane_width": _by_signal("--lane-width", lane_width, int),
        "lane_order": _by_signal("--lane-order", lane_order, str.lower),
        "encoding": _by_signal("--encoding", encoding, str.lower),
    }


def _names(**options: Many) -> dict[str, Any]:
    return {name: _by_signal(f"--{name}", texts) for name, texts in options.items()}


def _factor(text: str) -> float:
    """Such as 0.5 or 1/32768."""
    above, _, below = text.partition("/")
    return float(above) / (float(below or 1) or float("nan"))


def _indices(text: str) -> list[int]:
    if not re.fullmatch(r"\s*[0-9]{1,18}(\s*,\s*[0-9]{1,18})*\s*", text):
        raise nomafx.InputError(f"expected indices such as 3,17,40, not {text!r}", "--indices")
    return [int(part) for part in text.split(",")]


def vectors(
    scenario: o.ScenarioName,
    out: Annotated[Path, Option(metavar="DIR", help="The folder to write.")],
    frames: Annotated[int | None, Option(metavar="N", help="Noisy frames; 8 by default.")] = None,
    indices: Annotated[
        str | None, Option(metavar="LIST", help="These noisy frames, such as failed ones.")
    ] = None,
    inputs: Annotated[
        list[str] | None,
        Option("--input", metavar="[NAME=]FILE", help="Your own samples or LLRs. Repeatable."),
    ] = None,
    units: Annotated[
        str | None, o.choice(metavar="real|raw", help="What whole numbers in an input file are.")
    ] = None,
    input_type: Annotated[
        Many,
        _each(
            "--input-type",
            "TYPE",
            "Of a binary file: int8, uint8, int16, int32, float32, float64, complex64 "
            "or complex128.",
        ),
    ] = None,
    input_scale: Annotated[
        Many, _each("--input-scale", "X", "Multiply a file's numbers by X, such as 1/32768.")
    ] = None,
    input_encoding: Annotated[
        Many, _each("--input-encoding", "CODE", "Of a file's words, as for --encoding.")
    ] = None,
    columns: Annotated[
        Many, _each("--columns", "LIST", "Columns or probes, by name or number from 1: I,Q.")
    ] = None,
    array: Annotated[
        Many, _each("--array", "ARRAY", "The array of a .mat or .npz file, or two: I,Q.")
    ] = None,
    rows: Annotated[
        str | None, o.choice(metavar="frames|iq", help="What the two rows of a table are.")
    ] = None,
    header: Annotated[
        bool | None, Option(help="Whether a first row of numbers is a header.")
    ] = None,
    radix: Radix = None,
    clock: Clock = None,
    valid: Valid = None,
    ready: Ready = None,
    reset: Reset = None,
    corners: Annotated[
        bool | None, Option(help="Add corner frames. By default, unless there is --input.")
    ] = None,
    taps: Annotated[bool, Option("--taps", help="Store every internal signal too.")] = False,
    file_format: Annotated[
        str, o.choice("--format", metavar="NAME", help="memh, memb, coe, mif, c, raw, csv or npy.")
    ] = "memh",
    polarity: Annotated[
        str | None,
        o.choice(
            metavar="positive-is-0|positive-is-1",
            help="The bit a positive LLR favours in the files.",
        ),
    ] = None,
    pack: Pack = None,
    lane_width: LaneWidth = None,
    lane_order: LaneOrder = None,
    encoding: Encoding = None,
    snr: o.Snr = None,
    receiver: o.OneReceiver = None,
    sets: o.Sets = None,
    force: o.Force = False,
    json: o.Json = False,
) -> None:
    """Write a vector set, from simulated frames or your own samples."""
    from nomafx.reports.tables import TextTable
    from nomafx.vectors.sets import manifest_of

    if indices is not None and frames is not None:
        raise nomafx.InputError("give --frames or --indices, not both")
    files = _input_files(inputs or [])
    with reported_progress() as progress:
        written = nomafx.write_vectors(
            o.open_scenario(scenario, sets, snr),
            out,
            receiver=receiver,
            frames=frames if indices is None else _indices(indices),
            inputs=files,
            units=cast(Any, units),
            corners=corners,
            taps=taps,
            file_format=file_format,
            polarity=cast(Any, polarity),
            force=force,
            input_type=_by_signal("--input-type", input_type, str.lower),
            input_scale=_by_signal("--input-scale", input_scale, _factor),
            input_encoding=_by_signal("--input-encoding", input_encoding, str.lower),
            rows=cast(Any, rows),
            header=header,
            radix=cast(Any, radix),
            **_names(
                columns=columns, array=array, clock=clock, valid=valid, ready=ready, reset=reset
            ),
            **_buses(pack, lane_width, lane_order, encoding),
            progress=progress,
        )
    manifest = written.manifest
    if json:
        console.show_json({"folder": out} | {k: v for k, v in manifest.items() if k != "scenario"})
        return
    for entry in manifest.get("inputs", ()):
        file = files.get(entry["name"]) or files[""]
        counts = "Of {words:,}, {clipped:,} clipped and {zeroed:,} became zero.".format(**entry)
        print(f"Read {entry['name']} from {file}: {entry['read_as']}. {counts}")
    table = [
        (s["file"], s["role"], s["format"], " x ".join(map("{} {}".format, s["shape"], s["axes"])))
        for s in manifest["signals"]
    ]
    title = f"Wrote {len(manifest['frames'])} frames of {manifest['receiver']} to {out}"
    notes = [f"{s.file}: {s.bus}" for s in manifest_of(written).signals if str(s.bus)]
    console.show_tables([TextTable(title, ("file", "role", "format", "shape"), table, notes)])


def _changes(replay: "Replay") -> str:
    changed = [f"tap {name}" for name in replay.changed_taps]
    changed += [f"table {name}" for name in replay.changed_tables]
    return f"differs from the manifest: {', '.join(changed)}" if changed else ""


def verify(
    folders: Annotated[
        list[Path] | None, Argument(metavar="[DIR]...", help="Sets; by default the golden ones.")
    ] = None,
    junit: o.Junit = None,
    json: o.Json = False,
) -> None:
    """Replay vector sets through the twin and the C engine."""
    from nomafx.vectors.report import describe

    with console.junit_on_error(junit, "verify"), console.progress_bar() as progress:
        result = nomafx.verify(*folders or (), progress=progress)
    suites: dict[str, nomafx.Comparison | Exception] = {}
    for replay in result.replays:
        only_hashes = replay.comparison.passed and not replay.passed
        outcome = Exception(_changes(replay)) if only_hashes else replay.comparison
        suites[f"{replay.folder} ({replay.engine})"] = outcome
    console.save_junit(junit, suites)
    if json:
        console.show_json(result)
    else:
        sets = list(dict.fromkeys(replay.folder for replay in result.replays))
        for folder in sets:
            replays = [replay for replay in result.replays if replay.folder == folder]
            failed = [replay for replay in replays if not replay.passed]
            engines = ", ".join(replay.engine for replay in failed or replays)
            name = folder if folders else Path(folder).name
            print(f"{'FAIL' if failed else 'ok  '}  {name}  ({engines})")
            for replay in failed[:1]:
                report = "" if replay.comparison.passed else describe(replay.comparison)
                print("\n".join(filter(None, [report, _changes(replay)])))
        print(f"{'PASS' if result.passed else 'FAIL'}: {len(sets)} set{'s' * (len(sets) > 1)}")
    if not result.passed:
        raise Exit(1)


def compare(
    folder: Annotated[Path, Argument(metavar="DIR", help="The vector set.")],
    dumps: Annotated[
        Path,
        Argument(metavar="DUMP_DIR", help="The DUT's files, named as the set's; or a capture."),
    ],
    radix: Radix = None,
    tolerance: Annotated[
        float | None, Option(metavar="X", help="Check against the float outputs, to within X.")
    ] = None,
    max_outliers: Annotated[
        float, Option(metavar="SHARE", help="With --tolerance: the share that may be further off.")
    ] = 0.0,
    require_outputs: Annotated[
        bool, Option("--require-outputs", help="Fail if an output has no dump.")
    ] = False,
    frames: Annotated[
        int | None, Option(metavar="N", help="Check only the first N frames.")
    ] = None,
    pack: Pack = None,
    lane_width: LaneWidth = None,
    lane_order: LaneOrder = None,
    encoding: Encoding = None,
    probe: Annotated[
        Many, _each("--probe", "PROBE", "A signal's probe in a capture, or several: I,Q.")
    ] = None,
    clock: Clock = None,
    valid: Valid = None,
    ready: Ready = None,
    reset: Reset = None,
    budget: Budget = None,
    junit: o.Junit = None,
    json: o.Json = False,
) -> None:
    """Check a DUT's dumps against a vector set."""
    from nomafx.vectors.report import describe

    with console.junit_on_error(junit, str(folder)):
        result = nomafx.compare(
            folder,
            dumps,
            radix=cast(Any, radix),
            tolerance=tolerance,
            max_outliers=max_outliers,
            require_outputs=require_outputs,
            frames=frames,
            budget=budget,
            **_names(probe=probe, clock=clock, valid=valid, ready=ready, reset=reset),
            **_buses(pack, lane_width, lane_order, encoding),
        )
    console.save_junit(junit, {str(folder): result})
    if json:
        console.show_json(result)
    else:
        print(describe(result))
    if not result.passed:
        raise Exit(1)
