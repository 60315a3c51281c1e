"""Where blocks of frames run: in this process, in local ones, or on a dask.distributed cluster."""

import ctypes
import json
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from functools import cache, lru_cache, partial
from importlib.metadata import version
from typing import Any, NamedTuple

import numpy as np

from nomafx.errors import InputError, require_at_most
from nomafx.ref.arrays import Ints
from nomafx.scenario.model import Engine, Model
from nomafx.schemes.table import scheme_class

MAX_WORKERS = 1024
CLUSTER_TIMEOUT_S = 15

_POLL_S = 1
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3


class Block(NamedTuple):
    """Frames to run, with the resolved scenario: a worker needs none of the user's files."""

    release: str
    scenario: str
    receiver: str
    engine: Engine
    snr_db: float
    first: int
    frames: int
    chosen: tuple[int, ...] = ()
    """The indices of the frames, if they are not simply `first` onward."""


class Outcome(NamedTuple):
    failed: Ints
    """The positions of the frames with errors, counted from `first`."""
    errors: Ints
    """(failed, users)"""
    seconds: float
    events: dict[str, Ints]
    """For each of the link's events, the positions of the frames that it befell."""


@cache
def release() -> str:
    return version("nomafx")


@lru_cache(maxsize=8)
def _model(scenario: str, receiver: str) -> Model:
    data = json.loads(scenario)
    return Model(scheme_class(data["scheme"]).model_validate(data), receiver)


@cache
def keep_freed_memory() -> None:
    """Stop glibc from handing each batch's arrays back to the system, which is slow."""
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(_M_MMAP_THRESHOLD, 32 << 20)
        mallopt(_M_TRIM_THRESHOLD, 128 << 20)


def run_block(block: Block) -> Outcome:
    if block.release != release():
        raise InputError(f"a worker runs nomafx {release()}, but this is {block.release}")
    keep_freed_memory()
    model = _model(block.scenario, block.receiver)
    start = time.thread_time()
    failed, errors, events = [], [], []
    indices = np.array(block.chosen) if block.chosen else block.first + np.arange(block.frames)
    batch = model.batch(block.engine)
    for offset in range(0, block.frames, batch):
        frames = indices[offset : offset + batch]
        counts, flags = model.outcomes(block.snr_db, frames, block.engine)
        wrong = np.flatnonzero(counts.any(axis=1))
        failed.append(block.first + offset + wrong)
        errors.append(counts[wrong])
        events.append(flags)
    befallen = zip(model.link.event_names, np.concatenate(events).T, strict=True)
    positions = {name: block.first + np.flatnonzero(flags) for name, flags in befallen}
    seconds = time.thread_time() - start
    return Outcome(np.concatenate(failed), np.concatenate(errors), seconds, positions)


class Pool(NamedTuple):
    submit: Callable[[Block], Any]
    """Returns a future of the `Outcome`."""
    in_flight: int
    """Blocks to keep submitted, so that no worker waits."""


def _here(block: Block) -> Future[Outcome]:
    future: Future[Outcome] = Future()
    future.set_result(run_block(block))
    return future


def _start_worker(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _may_fork() -> bool:
    """A fork copies the locks that other threads hold, and breaks the system libraries of macOS."""
    return sys.platform == "linux" and len(sys._current_frames()) == 1


def _executor(workers: int) -> Executor:
    """Forked workers start at once. Neither kind runs the caller's script a second time."""
    start: dict[str, Any] = {"initializer": _start_worker, "initargs": (os.getpid(),)}
    if _may_fork():
        return ProcessPoolExecutor(workers, multiprocessing.get_context("fork"), **start)
    from loky import ProcessPoolExecutor as FreshProcesses  # type: ignore[import-untyped]
    from loky.backend import get_context  # type: ignore[import-untyped]

    executor: Executor = FreshProcesses(workers, context=get_context("loky"), **start)
    return executor


@contextmanager
def _local(workers: int) -> Iterator[Pool]:
    """The runner cancels what it no longer needs, so only running blocks delay the end."""
    with _executor(workers) as executor:
        executor.submit(int).result()  # fork now, before a progress bar starts its thread
        yield Pool(lambda block: executor.submit(run_block, block), workers + 1)


class _Remote(NamedTuple):
    """A block on a cluster. Unlike dask's own future, it does not wait for ever without workers."""

    client: Any
    future: Any

    def cancel(self) -> None:
        with suppress(OSError, RuntimeError):  # the scheduler has gone
            self.future.cancel()

    def result(self) -> Any:
        address = self.client.scheduler.address
        while True:
            try:
                with suppress(TimeoutError):
                    return self.future.result(timeout=_POLL_S)
                if not self.client.nthreads():
                    self._await_worker(address)
            except OSError as error:
                raise CancelledError from error

    def _await_worker(self, address: str) -> None:
        notice = f"{address}: the last worker has left; waiting {CLUSTER_TIMEOUT_S} s for another"
        warnings.warn(notice, stacklevel=2)
        try:
            self.client.wait_for_workers(1, timeout=CLUSTER_TIMEOUT_S)
        except TimeoutError:
            cause = "the scheduler has no worker left; the same command resumes"
            raise InputError(cause, address) from None


def _send(client: Any, block: Block) -> _Remote:
    """The scheduler unpickles each task, but needs no nomafx for bytes and a nested function."""

    def task(call: bytes) -> Any:
        function, argument = pickle.loads(call)
        return function(argument)

    if client.status != "running":
        raise CancelledError
    return _Remote(client, client.submit(task, pickle.dumps((run_block, block)), pure=False))


@contextmanager
def _cluster(address: str) -> Iterator[Pool]:
    try:
        import distributed
    except ImportError:
        raise InputError(
            "a scheduler needs dask: install nomafx with the extra `cluster`"
        ) from None
    connect: Any = distributed.Client
    try:
        client = connect(address, timeout=CLUSTER_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no dask scheduler answers: {error}", address) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=CLUSTER_TIMEOUT_S)
        except TimeoutError:
            raise InputError("the scheduler has no worker", address) from None
        threads = sum(client.nthreads().values())
        try:
            yield Pool(partial(_send, client), 2 * max(threads, 1))
        except ModuleNotFoundError as error:
            cause = f"a worker cannot import {error.name}; install nomafx {release()} on each"
            raise InputError(cause, address) from None
        except (CancelledError, distributed.KilledWorker) as error:
            cause = f"the cluster failed ({type(error).__name__}); the same command resumes"
            raise InputError(cause, address) from None


@contextmanager
def open_pool(workers: int | None, scheduler: str | None) -> Iterator[Pool]:
    """By default, one local worker for each core."""
    count = _cores() if workers is None else workers
    if count < 1:
        raise InputError(f"must be at least 1, not {count}", place="workers")
    require_at_most(count, MAX_WORKERS, "workers")
    if scheduler is None and count == 1:
        yield Pool(_here, 1)
        return
    with _local(count) if scheduler is None else _cluster(scheduler) as pool:
        yield pool
