"""What the study commands share: their options, and the steps around the study itself."""

import inspect
import os
import shlex
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from typer import Context

import nomafx
from nomafx.cli import console
from nomafx.cli import options as o

if TYPE_CHECKING:
    from nomafx.reports.views import Study

_Result = TypeVar("_Result", bound="Study")


@dataclass(frozen=True)
class Run:
    """Each field is a parameter of every study command."""

    context: Context
    scenario: o.ScenarioName
    snr: o.Snr = None
    frame_errors: o.FrameErrors = None
    max_frames: o.MaxFrames = None
    sets: o.Sets = None
    workers: o.Workers = None
    scheduler: o.Scheduler = None
    out: o.ReportFolder = None
    plot: o.Plot = None
    force: o.Force = False
    json: o.Json = False

    def __call__(
        self,
        study: Callable[["nomafx.Scenario", "nomafx.Execution"], _Result],
        default_out: str | None = None,
        default_plot: str | None = None,
        inputs: Sequence[Path] = (),
    ) -> _Result:
        """Check where the results go, run the study, show it and write it.

        The defaults follow the scenario's name, and apply when nothing else would keep the result.
        `inputs` are the files that the study reads besides the scenario's.
        """
        from nomafx.reports.views import view_of
        from nomafx.scenario.sources import sources_of

        scenario = o.open_scenario(
            self.scenario, self.sets, self.snr, self.frame_errors, self.max_frames
        )
        out, plot = self.out, self.plot
        if default_out and not out:
            out = Path(scenario.name + default_out)
        if default_plot and not (plot or out or self.json):
            plot = Path(scenario.name + default_plot)
        self._check(out, plot, [*sources_of(scenario), *inputs])

        with console.execution(self.workers, self.scheduler) as execution:
            result = study(scenario, execution)
        view = view_of(result)
        if self.json:
            console.show_json(result)
        else:
            console.show_tables(view.tables)
            print("".join(f"\n{line}" for line in view.verdict), end="\n" * bool(view.verdict))
        if out:
            command = shlex.join(["nomafx", *self.context.obj])
            page = nomafx.write_report(result, out, command=command, force=self.force)
            console.say(f"Wrote {page}")
        if plot:
            console.save_plot(plot, next(iter(view.figures.values()))(), self.force)
        return result

    def _check(self, out: Path | None, plot: Path | None, inputs: list[Path]) -> None:
        from nomafx.files.guards import check_folder
        from nomafx.reports.replacement import report_of

        if out:
            kind = report_of(self.context.command.name or "")
            check_folder(out, kind, force=self.force, inputs=inputs)
        console.check_plot(plot, self.force, inputs)
        if out and plot and Path(os.path.realpath(out)).is_relative_to(os.path.realpath(plot)):
            raise nomafx.InputError("--out needs a folder there, and --plot a file", plot)


def study_command(function: Callable[..., None]) -> Callable[..., None]:
    """A command with the parameters of `Run` around its own. `function` takes the `Run` first."""
    shared = inspect.signature(Run).parameters
    context, scenario, *options = shared.values()
    _, *own = inspect.signature(function).parameters.values()

    def command(**given: Any) -> None:
        function(Run(**{name: given.pop(name) for name in shared}), **given)

    signature = inspect.Signature([context, scenario, *own, *options])
    command.__name__, command.__doc__ = function.__name__, function.__doc__
    command.__annotations__ = {p.name: p.annotation for p in signature.parameters.values()}
    command.__signature__ = signature  # type: ignore[attr-defined]
    return command
