"""`vectors`, `verify` and `compare`."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

from typer import Argument, Exit, Option

import nomafx
from nomafx.cli import console
from nomafx.cli import options as o

if TYPE_CHECKING:
    from nomafx.studies.replay import Replay


def _input_files(inputs: list[str]) -> dict[str, str]:
    """A bare FILE is the receiver's first input, which the empty name stands for."""
    files: dict[str, str] = {}
    for text in inputs:
        named = re.fullmatch(r"([a-z_]+)=(.+)", text) if not Path(text).exists() else None
        name, file = named.groups() if named else ("", text)
        if files.setdefault(name, file) != file:
            raise nomafx.InputError("one input is given twice; name each as NAME=FILE", "--input")
    return files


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
    snr: o.Snr = None,
    receiver: o.OneReceiver = None,
    sets: o.Sets = None,
    force: o.Force = False,
    json: o.Json = False,
) -> None:
    """Write a vector set, from simulated frames or your own samples."""
    from nomafx.reports.tables import TextTable

    if indices is not None and frames is not None:
        raise nomafx.InputError("give --frames or --indices, not both")
    manifest = nomafx.write_vectors(
        o.open_scenario(scenario, sets, snr),
        out,
        receiver=receiver,
        frames=frames if indices is None else _indices(indices),
        inputs=_input_files(inputs or []),
        units=cast(Any, units),
        corners=corners,
        taps=taps,
        file_format=file_format,
        polarity=cast(Any, polarity),
        force=force,
    ).manifest
    if json:
        console.show_json({"folder": out} | {k: v for k, v in manifest.items() if k != "scenario"})
        return
    rows = [
        (s["file"], s["role"], s["format"], " x ".join(map("{} {}".format, s["shape"], s["axes"])))
        for s in manifest["signals"]
    ]
    title = f"Wrote {len(manifest['frames'])} frames of {manifest['receiver']} to {out}"
    console.show_tables([TextTable(title, ("file", "role", "format", "shape"), rows)])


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
        Path, Argument(metavar="DUMP_DIR", help="The DUT's files, named as the set's.")
    ],
    radix: Annotated[
        str | None, o.choice(metavar="hex|bin|dec", help="Of text dumps, if their ending misleads.")
    ] = None,
    tolerance: Annotated[
        float | None, Option(metavar="X", help="Check against the float outputs, to within X.")
    ] = None,
    max_outliers: Annotated[
        float, Option(metavar="SHARE", help="With --tolerance: the share that may be further off.")
    ] = 0.0,
    require_outputs: Annotated[
        bool, Option("--require-outputs", help="Fail if an output has no dump.")
    ] = False,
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
        )
    console.save_junit(junit, {str(folder): result})
    if json:
        console.show_json(result)
    else:
        print(describe(result))
    if not result.passed:
        raise Exit(1)
