"""Error rates with confidence intervals."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from nomafx.scenario.loading import Scenario, ScenarioLike, load_scenario, receivers_of, settings_of
from nomafx.scenario.model import Engine, check_engine
from nomafx.studies.runner import Curve, Execution, Runner, running
from nomafx.studies.tally import MAX_FAILURES, Interval, Tally, binomial_interval


@dataclass(frozen=True)
class EventRate:
    """How often something befell a frame."""

    count: int
    rate: float
    rate_ci: Interval


@dataclass(frozen=True)
class Point:
    """One receiver at one SNR. A frame fails if any user has an error. Intervals hold 95 %."""

    receiver: str
    engine: str
    snr_db: float
    frames: int
    frame_errors: int
    bits: int
    bit_errors: int
    ber: float
    worst_user_ber: float
    fer: float
    user_fer: float
    """The share of single users' frames that have an error."""
    ber_ci: Interval
    fer_ci: Interval
    failed_frames: list[int]
    """The indices of the first frames that failed, for `write_vectors`."""
    events: dict[str, EventRate] = field(default_factory=dict)
    """What the scheme counts besides, by name, over the same frames."""


def point_of(curve: Curve, snr_db: float, tally: Tally) -> Point:
    return Point(
        receiver=curve.receiver,
        engine=curve.engine,
        snr_db=snr_db,
        frames=tally.frames,
        frame_errors=tally.frame_errors,
        bits=tally.bits,
        bit_errors=tally.bit_errors,
        ber=tally.rate("ber"),
        worst_user_ber=tally.rate("worst_user_ber"),
        fer=tally.rate("fer"),
        user_fer=tally.user_frame_errors / (tally.frames * tally.users),
        ber_ci=tally.ber_interval(),
        fer_ci=tally.fer_interval(),
        failed_frames=tally.failures[:MAX_FAILURES],
        events={
            name: EventRate(count, count / tally.frames, binomial_interval(count, tally.frames))
            for name, count in tally.named_events.items()
        },
    )


@dataclass(frozen=True)
class Simulation:
    """The result of `simulate`."""

    scenario: Scenario
    points: list[Point]


def measure(runner: Runner, curve: Curve, snr_db: float) -> Point:
    """One point, by the scenario's stop rule."""
    stop = settings_of(curve.scenario).stop
    return point_of(
        curve, snr_db, runner.count(curve, snr_db, range(stop.max_frames), stop.frame_errors)
    )


def simulate(
    scenario: ScenarioLike,
    *,
    engine: Engine = "c",
    receivers: str | Sequence[str] | None = None,
    execution: Execution | None = None,
) -> Simulation:
    """Error rates at each of the scenario's SNRs. `ref` is float; `twin` and `c` are bit-true."""
    loaded = load_scenario(scenario)
    check_engine(engine)
    names = receivers_of(loaded, receivers, fixed=engine != "ref")
    with running(execution, loaded, "simulate", engine, names) as runner:
        snrs = settings_of(loaded).snr_db
        points = [
            measure(runner, Curve(loaded, name, engine), snr) for name in names for snr in snrs
        ]
    return Simulation(loaded, points)
