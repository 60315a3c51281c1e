"""The command line that the benchmarks share: each names the manual's tables that it remakes."""

import argparse
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager

import nomafx
from nomafx.studies.runner import Runner, running
from nomafx.studies.workers import keep_freed_memory

options = argparse.Namespace(smoke=False, workers=None)


def count(full: int, tiny: int = 8) -> int:
    """A number of frames or errors, which `--smoke` cuts."""
    return min(full, tiny) if options.smoke else full


def row(*cells: int | str) -> None:
    print("|", " | ".join(f"{c:,}" if isinstance(c, int) else c for c in cells), "|", flush=True)


def command(line: str, *, shared: bool = False) -> None:
    """Show a `nomafx` command and run it. A `shared` one takes `--workers`."""
    workers = [f"--workers={options.workers}"] if shared and options.workers else []
    print("$ nomafx", line, flush=True)
    words = [sys.executable, "-m", "nomafx", *shlex.split(line), *workers]
    with tempfile.TemporaryDirectory() as folder:  # studies write plots and scenarios
        status = subprocess.run(words, cwd=folder, check=False).returncode
    if status:
        sys.exit(status)


def runner(scenario: nomafx.Scenario) -> AbstractContextManager[Runner]:
    """For the tables that count frames themselves."""
    return running(nomafx.Execution(workers=options.workers), scenario)


def parser(description: str | None) -> argparse.ArgumentParser:
    made = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    made.add_argument("--smoke", action="store_true", help="tiny counts: the figures mean nothing")
    made.add_argument("--workers", type=int, help="of the studies that share their frames")
    return made


def main(arguments: argparse.ArgumentParser, tables: Mapping[str, Callable[[], None]]) -> None:
    """Remake the tables named on the command line, or all of them."""
    names = ", ".join(tables)
    arguments.add_argument("tables", nargs="*", metavar="TABLE", help=f"{names}; by default all")
    arguments.parse_args(namespace=options)
    if strange := [name for name in options.tables if name not in tables]:
        arguments.error(f"no table {strange[0]}; choose from {names}")
    keep_freed_memory()
    for name in options.tables or tables:
        print(f"== {name}: {tables[name].__doc__}", flush=True)
        tables[name]()
