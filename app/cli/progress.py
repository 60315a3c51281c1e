"""Progress that shows in a log too."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from nomafx.cli import console

if TYPE_CHECKING:
    from nomafx.studies.runner import Progress

QUIET_SECONDS = 10.0


@contextmanager
def reported_progress() -> Iterator["Progress"]:
    """A bar on a terminal. Elsewhere, once the work has taken a while, a line for each new step."""
    if sys.stderr.isatty():
        with console.progress_bar() as progress:
            yield progress
        return
    steps, finished = ["starting"], threading.Event()

    def report() -> None:
        said = ""
        while not finished.wait(QUIET_SECONDS):
            if said != steps[-1]:
                console.say(f"Working: {(said := steps[-1])}")

    reporter = threading.Thread(target=report, daemon=True)
    reporter.start()
    try:
        yield lambda label, share: steps.append(f"{label} ({share:.0%})")
    finally:
        finished.set()
        reporter.join()
