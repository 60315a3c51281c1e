"""Counts errors over many frames, with the same result however the work is split."""

import os
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from nomafx.fixed import native
from nomafx.scenario.loading import Scenario, blamed, json_of, model_of
from nomafx.scenario.model import Engine, check_engine
from nomafx.studies.checkpoint import Checkpoint, fingerprint
from nomafx.studies.tally import Tally
from nomafx.studies.workers import Block, Outcome, Pool, open_pool, release

Progress = Callable[[str, float], None]
"""Told what is running, and what share of it is done."""

_FIRST_BLOCK = {"twin": 4, "ref": 16, "c": 64}
_BLOCK_SECONDS = 0.15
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


class Runner:
    """Frames are counted in order, so a run ends at the very frame that meets its stop rule."""

    def __init__(self, pool: Pool, checkpoint: Checkpoint, progress: Progress | None) -> None:
        self._pool, self._checkpoint = pool, checkpoint
        self.progress = progress or (lambda label, share: None)
        self._pace: dict[tuple[str, Engine], int] = {}

    def count(
        self,
        scenario: Scenario,
        receiver: str,
        engine: Engine,
        snr_db: float,
        frames: int,
        frame_errors: int | None = None,
        first: int = 0,
    ) -> Tally:
        """Run `frames` frames from the index `first`, or until `frame_errors` have failed."""
        check_engine(engine)
        model = model_of(scenario, receiver, fixed=engine != "ref")
        if engine == "c":
            native.current_isa()
        system = json_of(scenario, formats=engine != "ref")
        template = Block(release(), system, receiver, engine, snr_db, first, frames)
        fresh = Tally(model.link.users, model.link.bits_per_user)
        tally = self._checkpoint.tallies.setdefault(fingerprint(*template, frame_errors), fresh)
        limit, label = frame_errors or frames + 1, f"{receiver} {engine} {snr_db:g} dB"
        pending: deque[tuple[Block, Any]] = deque()
        submitted = tally.frames
        try:
            while tally.frames < frames and tally.frame_errors < limit:
                while len(pending) < self._pool.in_flight and submitted < frames:
                    size = self._size(template, tally, limit)
                    block = template._replace(
                        first=first + submitted, frames=min(size, frames - submitted)
                    )
                    with blamed(scenario):
                        pending.append((block, self._pool.submit(block)))
                    submitted += block.frames
                block, future = pending.popleft()
                with blamed(scenario):
                    self._add(tally, block, future.result(), limit)
                self._checkpoint.save_if_due()
                self.progress(label, max(tally.frames / frames, tally.frame_errors / limit))
        finally:
            for _, future in pending:
                future.cancel()
        return tally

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

    def _add(self, tally: Tally, block: Block, outcome: Outcome, limit: int) -> None:
        pace = int(block.frames * _BLOCK_SECONDS / max(outcome.seconds, 1e-6))
        self._pace[block.receiver, block.engine] = min(pace, 16 * block.frames)
        room = limit - tally.frame_errors
        failed, errors = outcome.failed[:room], outcome.errors[:room]
        frames = int(failed[-1]) + 1 - block.first if len(failed) == room else block.frames
        tally.add(frames, failed, errors)


@contextmanager
def running(execution: Execution | None, scenario: Scenario, *study: object) -> Iterator[Runner]:
    """A runner for one study. Its checkpoint is removed once the study has ended well."""
    execution = execution or Execution()
    name = f"{fingerprint(release(), scenario.to_dict(), *study)}.json"
    checkpoint = Checkpoint(Path(execution.checkpoints, name) if execution.checkpoints else None)
    with open_pool(execution.workers, execution.scheduler) as pool:
        yield Runner(pool, checkpoint, execution.progress)
    checkpoint.discard()
