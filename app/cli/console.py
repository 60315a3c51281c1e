"""Results go to standard output, and progress to standard error."""

import os
import sys
from collections.abc import Iterable, Iterator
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
    cache = Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache").expanduser() / "nomafx"
    with progress_bar() as progress:
        yield nomafx.Execution(
            workers=workers, scheduler=scheduler, checkpoints=cache, progress=progress
        )


def _may_replace(path: Path, mark: bytes, force: bool) -> bool:
    """With `force`, or if the file starts as ours do."""
    from nomafx.files.output import check_file

    check_file(path, force=True)
    if force or not path.is_file():
        return True
    with path.open("rb") as file:
        return mark in file.read(512)


def check_plot(path: Path | None, force: bool) -> None:
    """Refuse before the work what `save_plot` would refuse after it."""
    from nomafx.files.output import check_file
    from nomafx.reports.plots import SOFTWARE

    if path and path.suffix.lower() != ".png":
        raise nomafx.InputError("a plot is a PNG file: end its name with .png", path)
    if path:
        check_file(path, force=_may_replace(path, f"Software\0{SOFTWARE}".encode(), force))


def save_plot(path: Path, figure: "Figure", force: bool) -> None:
    from nomafx.files.output import write_file
    from nomafx.reports.plots import png

    check_plot(path, force)
    write_file(path, png(figure), force=True)
    say(f"Wrote {path}")


def save_junit(path: Path | None, suites: "dict[str, nomafx.Comparison | Exception]") -> None:
    """It replaces an earlier JUnit file, and no other."""
    from nomafx.files.output import write_file
    from nomafx.vectors.report import junit_xml

    if path:
        if not _may_replace(path, b"<testsuite", False) and path.stat().st_size:
            raise nomafx.InputError("exists and is not a JUnit file", path)
        write_file(path, junit_xml(suites), force=True)


@contextmanager
def junit_on_error(path: Path | None, name: str) -> Iterator[None]:
    """Record bad input too, so that an earlier pass is not left standing."""
    try:
        yield
    except nomafx.InputError as error:
        save_junit(path, {name: error})
        raise
