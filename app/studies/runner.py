"""Counts errors over many frames, with the same result however the work is split."""

import os
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from nomafx.fixed.kernels import native
from nomafx.scenario.loading import Scenario, blamed, json_of, model_of
from nomafx.scenario.model import Engine
from nomafx.studies.checkpoint import Checkpoint, fingerprint
from nomafx.studies.tally import MAX_FAILURES, Tally
from nomafx.studies.workers import Block, Outcome, Pool, open_pool, release

Progress = Callable[[str, float], None]
"""Told what is running, and what share of it is done."""

_FIRST_BLOCK = {"twin": 4, "ref": 16, "c": 64}
_BLOCK_SECONDS = 0.4
"""Of CPU time: a busy machine must not get short blocks, in which most lanes would idle."""
_LONGEST_BLOCK = 1 << 17
"""Its failures are held at once, so this bounds the memory however fast the processor is."""
_WIDEST_GROUP = 64


@dataclass(frozen=True, kw_only=True)
class Execution:
    """How a study runs. None of it changes the results."""

    workers: int | None = None
    """Local processes; by default, one for each core."""
    scheduler: str | None = None
    """The address of a dask.distributed scheduler, to use in place of local processes."""
    checkpoints: str | os.PathLike[str] | None = None
    """A folder in which an interrupted study leaves its counts, and finds them again."""
    progress: Progress | None = None


class Curve(NamedTuple):
    """A receiver in one engine."""

    scenario: Scenario
    receiver: str
    engine: Engine


class Runner:
    """Frames are counted in order, so a run ends at the very frame that meets its stop rule."""

    def __init__(self, pool: Pool, checkpoint: Checkpoint, progress: Progress | None) -> None:
        self._pool, self._checkpoint, self._progress = pool, checkpoint, progress
        self.stage = ""
        """What a long study is doing, for the progress bar."""
        self._pace: dict[tuple[str, Engine], int] = {}

    def count(
        self,
        curve: Curve,
        snr_db: float,
        frames: range | tuple[int, ...],
        frame_errors: int | None = None,
        max_failures: int = MAX_FAILURES,
        *,
        by_index: bool = False,
    ) -> Tally:
        """Run these frames, or until `frame_errors` of them have failed.

        The tally lists failures by index for a range, and by position for a tuple unless
        `by_index`.
        """
        scenario, receiver, engine = curve
        link = model_of(scenario, receiver, fixed=engine != "ref").link
        if engine == "c":
            native.current_isa()
        first, chosen = (frames.start, ()) if isinstance(frames, range) else (0, frames)
        system = json_of(scenario, formats=engine != "ref")
        run = Block(release(), system, receiver, engine, snr_db, first, len(frames), chosen)
        fresh = Tally(link.users, link.bits_per_user, max_failures=max_failures)
        key = fingerprint(*run, frame_errors, max_failures, *[True] * by_index)
        tally = self._checkpoint.tallies.setdefault(key, fresh)
        with blamed(scenario):
            self._finish(run, tally, frame_errors or len(frames) + 1, by_index)
        return tally

    def _finish(self, run: Block, tally: Tally, limit: int, by_index: bool) -> None:
        label = f"{self.stage} {run.receiver} {run.engine} {run.snr_db:g} dB".strip()
        pending: deque[tuple[Block, Any]] = deque()
        start = tally.frames
        try:
            while tally.frames < run.frames and tally.frame_errors < limit:
                while len(pending) < self._pool.in_flight and start < run.frames:
                    size = min(self._size(run, tally, limit), run.frames - start)
                    chosen = run.chosen[start : start + size]
                    block = run._replace(first=run.first + start, frames=size, chosen=chosen)
                    pending.append((block, self._pool.submit(block)))
                    start += size
                block, future = pending.popleft()
                self._add(tally, block, future.result(), limit, by_index)
                self._checkpoint.save_if_due()
                if self._progress:
                    done = max(tally.frames / run.frames, tally.frame_errors / limit)
                    self._progress(label, done)
        finally:
            for _, future in pending:
                future.cancel()

    def _size(self, run: Block, tally: Tally, limit: int) -> int:
        """Long enough to be efficient, but not far past where the run is likely to end."""
        least = _FIRST_BLOCK[run.engine]
        left = run.frames - tally.frames
        if limit <= run.frames:
            per_error = (tally.frames + 1) / (tally.frame_errors + 1)
            left = min(
                left, int((limit - tally.frame_errors) * per_error), 4 * tally.frames + least
            )
        size = min(
            self._pace.get((run.receiver, run.engine), least), left // self._pool.in_flight + 1
        )
        return (
            -(-size // _WIDEST_GROUP) * _WIDEST_GROUP if size > _WIDEST_GROUP else max(size, least)
        )

    def _add(
        self, tally: Tally, block: Block, outcome: Outcome, limit: int, by_index: bool
    ) -> None:
        pace = int(block.frames * _BLOCK_SECONDS / max(outcome.seconds, 1e-6))
        self._pace[block.receiver, block.engine] = min(pace, 16 * block.frames, _LONGEST_BLOCK)
        room = limit - tally.frame_errors
        failed, errors = outcome.failed[:room], outcome.errors[:room]
        frames = int(failed[-1]) + 1 - block.first if len(failed) == room else block.frames
        tally.add(
            frames, np.array(block.chosen)[failed - block.first] if by_index else failed, errors
        )
        for name, positions in outcome.events.items():
            tally.add_events(name, int((positions < block.first + frames).sum()))


@contextmanager
def running(execution: Execution | None, scenario: Scenario, *study: object) -> Iterator[Runner]:
    """A runner for one study. Its checkpoint is removed once the study has ended well."""
    execution = execution or Execution()
    name = f"{fingerprint(release(), scenario.to_dict(), *study)}.json"
    checkpoint = Checkpoint(Path(execution.checkpoints, name) if execution.checkpoints else None)
    with open_pool(execution.workers, execution.scheduler) as pool:
        yield Runner(pool, checkpoint, execution.progress)
    checkpoint.discard()
