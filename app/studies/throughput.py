"""Throughput of one thread, in information bits of all users for each second of CPU time."""

import itertools
import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from nomafx.errors import InputError
from nomafx.scenario.loading import ScenarioLike, load_scenario, model_of, receivers_of, settings_of
from nomafx.scenario.model import Engine, check_engine
from nomafx.schemes.decoders import DecoderSettings
from nomafx.studies.workers import keep_freed_memory

_SLOW_BATCH = {"twin": 64, "ref": 1024}
_MOST_VALUES = 1 << 26


@dataclass(frozen=True)
class Benchmark:
    """The result of `bench`: means over the run."""

    receiver: str
    engine: str
    isa: str | None
    lane_bits: int | None
    snr_db: float
    early_stop: bool
    receiver_mbps: float
    """From the Python call on raw inputs to the decisions, layout changes included."""
    chain_mbps: float
    """From the source to the error count."""
    frames_per_second: float
    """Of the whole chain."""
    operations: dict[str, float]
    """For one frame, where the scheme's paper counts them."""
    batch: int = 0
    """The frames in each call."""
    call_seconds: float = 0.0
    """Of the receiver, for one batch."""


def _calls_per_second(work: Callable[[int], object], seconds: float) -> float:
    work(0)
    start = time.thread_time()
    for calls in itertools.count(1):
        work(calls)
        if (elapsed := time.thread_time() - start) >= seconds:
            break
    return calls / elapsed


def bench(
    scenario: ScenarioLike,
    *,
    receiver: str | None = None,
    engine: Engine = "c",
    seconds: float = 1.0,
    early_stop: bool = False,
    batch: int | None = None,
) -> Benchmark:
    """Time the receiver, then the whole chain, for `seconds` each, at the scenario's middle SNR."""
    check_engine(engine)
    if not 0 < seconds <= 3600:
        raise InputError(f"must lie between 0 and 3600, not {seconds}", place="seconds")
    if batch is not None and (not isinstance(batch, int | np.integer) or batch < 1):
        raise InputError(f"must be a whole number of at least 1, not {batch}", place="batch")
    keep_freed_memory()
    loaded = load_scenario(scenario)
    sections = [name for name, value in settings_of(loaded) if isinstance(value, DecoderSettings)]
    loaded = loaded.replace({f"{name}.early_stop": early_stop for name in sections})
    model = model_of(loaded, receivers_of(loaded, receiver, fixed=engine != "ref")[0])
    snr_db = statistics.median_low(model.settings.snr_db)
    usual = model.batch(engine)
    size = int(batch or min(usual, _SLOW_BATCH.get(engine, usual)))
    if size > (most := max(_MOST_VALUES // model.values_per_frame, usual)):
        raise InputError(f"{size:,} frames are too many; the limit is {most:,}", place="batch")
    frames = np.arange(size)

    if engine == "ref":
        inputs = model.draw(snr_db, frames).inputs
        alone = _calls_per_second(lambda _: model.reference(inputs), seconds)
    else:
        raw = model.draw_raw(snr_db, frames, engine).inputs
        alone = _calls_per_second(lambda _: model.fixed.run(raw, engine, only=["bits"]), seconds)
    chain = _calls_per_second(
        lambda n: model.errors(snr_db, n * len(frames) + frames, engine), seconds
    )

    build = model.fixed.bound(frames=size) if engine == "c" else None
    megabits = len(frames) * model.link.information_bits / 1e6
    return Benchmark(
        receiver=model.receiver,
        engine=engine,
        isa=build.isa if build else None,
        lane_bits=build.lane_bits if build else None,
        snr_db=snr_db,
        early_stop=early_stop and bool(sections),
        receiver_mbps=alone * megabits,
        chain_mbps=chain * megabits,
        frames_per_second=chain * len(frames),
        operations=dict(model.settings.operations(model.receiver)),
        batch=size,
        call_seconds=1 / alone,
    )
