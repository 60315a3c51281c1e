"""The `nomafx` command. Exit status: 0 done, 1 mismatch or budget missed, 2 bad input."""

import io
import os
import sys
import warnings
from concurrent.futures import BrokenExecutor
from typing import Annotated

from typer import Exit, Option, Typer

import nomafx
from nomafx.cli import design, hardware, scenarios, studies, synthesis, vectors
from nomafx.cli.console import say

app = Typer(
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _version(wanted: bool) -> None:
    if wanted:
        print(f"nomafx {nomafx.__version__}")
        raise Exit


@app.callback()
def _top(
    version: Annotated[
        bool, Option("--version", callback=_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Bit-true models, golden vectors and quantisation loss for uplink NOMA receivers."""


app.command("list")(scenarios.list_)
for _command in (
    scenarios.init,
    studies.simulate,
    studies.loss,
    studies.optimise,
    studies.sweep,
    studies.breakdown,
    studies.floor,
    vectors.vectors,
    vectors.verify,
    vectors.compare,
    hardware.export,
    hardware.cosim,
    synthesis.synth,
    hardware.faults,
    studies.bench,
):
    app.command()(_command)
app.add_typer(design.app, name="design")


def main(arguments: list[str] | None = None) -> None:
    arguments = sys.argv[1:] if arguments is None else arguments
    # The work is split over processes, in which the threads of a BLAS would only compete.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
        sys.stdout.reconfigure(errors="backslashreplace")  # a file's name may be in any encoding
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
        try:
            app(arguments, prog_name="nomafx", obj=arguments)
        except nomafx.InputError as error:
            say(f"error: {error}")
        except BrokenExecutor:
            say("error: a worker died, perhaps for lack of memory; the same command resumes")
        except OSError as error:
            say(f"error: {error.filename or 'output'}: {error.strerror or error}")
        except MemoryError:
            say("error: not enough memory; use fewer frames, iterations or workers")
    sys.exit(2)
