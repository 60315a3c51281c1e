"""Results go to standard output, and progress to standard error."""

import re
import sys
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import nomafx

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from nomafx.reports.tables import TextTable
    from nomafx.studies.runner import Progress


def show_json(result: object) -> None:
    from nomafx.reports.data import to_json

    sys.stdout.write(to_json(result))


def show_tables(tables: Iterable["TextTable"]) -> None:
    """Plain aligned columns, so that no terminal's width cuts a number."""
    blocks = []
    for table in tables:
        widths = [max(map(len, column)) for column in zip(table.columns, *table.rows, strict=True)]
        rows = [table.columns, ["-" * width for width in widths], *table.rows]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
        blocks.append("\n".join(filter(None, [table.title, *lines, *table.notes])))
    print("\n\n".join(blocks))


def say(message: str) -> None:
    print(message, file=sys.stderr)


@contextmanager
def progress_bar() -> Iterator["Progress"]:
    """A bar on a terminal. Elsewhere it prints nothing."""
    if not sys.stderr.isatty():
        yield lambda label, share: None
        return
    from rich import progress
    from rich.console import Console

    columns = progress.TextColumn("{task.description}", markup=False), progress.BarColumn()
    times = progress.TaskProgressColumn(), progress.TimeElapsedColumn()
    bar = progress.Progress(*columns, *times, console=Console(stderr=True), transient=True)
    task = bar.add_task("", total=1.001)

    def update(label: str, share: float) -> None:
        bar.start()
        bar.update(task, description=label, completed=share)

    try:
        yield update
    finally:
        bar.stop()


@contextmanager
def execution(workers: int | None, scheduler: str | None) -> Iterator["nomafx.Execution"]:
    """With a progress bar, and checkpoints in the user's cache folder."""
    from nomafx.files.output import cache_folder

    with progress_bar() as progress:
        yield nomafx.Execution(
            workers=workers, scheduler=scheduler, checkpoints=cache_folder(), progress=progress
        )


def _head(path: Path) -> bytes:
    """Enough of a file to tell who wrote it."""
    from nomafx.files.guards import writing

    with writing(path):
        if not path.is_file():
            return b""
        with path.open("rb") as file:
            return file.read(512)


def check_plot(path: Path | None, force: bool, inputs: Collection[Path] = ()) -> None:
    """Refuse before the work what `save_plot` would refuse after it."""
    from nomafx.files.guards import check_file
    from nomafx.reports.plots import SOFTWARE

    if path and path.suffix.lower() != ".png":
        raise nomafx.InputError("a plot is a PNG file: end its name with .png", path)
    if path:
        ours = not force and f"Software\0{SOFTWARE}".encode() in _head(path)
        check_file(path, force=force, ours=ours, inputs=inputs)


def save_plot(path: Path, figure: "Figure", force: bool) -> None:
    from nomafx.files.output import write_file
    from nomafx.reports.plots import png

    check_plot(path, force)
    write_file(path, png(figure), force=True)
    say(f"Wrote {path}")


def _check_junit(path: Path) -> None:
    """It replaces an earlier JUnit file or an empty file, and no other."""
    from nomafx.files.guards import check_file
    from nomafx.files.text import places_read

    if (head := _head(path)) and not re.match(rb"\W*(xml[^>]*>\s*<)?testsuite", head):
        raise nomafx.InputError("exists and is not a JUnit file", path)
    check_file(path, force=False, ours=True, inputs=places_read(path))


def save_junit(path: Path | None, suites: "dict[str, nomafx.Comparison | Exception]") -> None:
    from nomafx.files.output import write_file
    from nomafx.vectors.report import junit_xml

    if path:
        _check_junit(path)
        write_file(path, junit_xml(suites), force=True)


@contextmanager
def junit_on_error(path: Path | None, name: str) -> Iterator[None]:
    """Check the file first, and record whatever ends the block, so that no earlier pass stands."""
    if path:
        _check_junit(path)
    try:
        yield
    except BaseException as error:
        save_junit(path, {name: Exception(str(error) or type(error).__name__)})
        raise
