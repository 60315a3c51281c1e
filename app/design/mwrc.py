"""Design tools of scheme `mwrc`: power allocation, pairing trees and throughput.

Users count from 1, as in a scenario.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike

from nomafx.errors import InputError, require_at_most, unknown
from nomafx.fixed.kernels.native import NativeSampler
from nomafx.ref.arrays import Bits, Complexes, Floats, Ints, from_iq
from nomafx.ref.link import from_db
from nomafx.ref.mwrc import exchange, pairing, power
from nomafx.scenario.loading import Scenario, ScenarioLike, load_scenario, model_of, settings_of
from nomafx.scenario.model import Engine, check_engine
from nomafx.schemes.mwrc import MAX_USERS, ExchangeSettings, Mwrc
from nomafx.schemes.settings import SNR_RANGE_DB
from nomafx.studies.frames import frame_indices
from nomafx.studies.runner import Execution
from nomafx.studies.simulation import Point, simulate

__all__ = [
    "PairingStudy",
    "Pairings",
    "Powers",
    "ThroughputPoint",
    "ThroughputStudy",
    "Tree",
    "measure_pairings",
    "pairings",
    "powers",
    "throughput",
]

MAX_DECISIONS = 1 << 26
"""Frames times bits in a frame, for `measure_pairings`."""

_USUAL_DECISIONS = 1 << 20


@dataclass(frozen=True)
class Powers:
    """One allocation for one channel."""

    strategy: str
    snr_db: float
    channel_gains: list[float]
    """|h_i|^2 of each user."""
    powers: list[float]
    """P_i / P_T."""
    stages: int
    """The most users that `sic-babai` cancels."""


@dataclass(frozen=True)
class Tree:
    """One pairing."""

    name: str
    """`sequential`, `star`, `optimal` or `worst`."""
    pairs: list[tuple[int, int]]
    predicted: float
    """The end-to-end BER by (44), which takes the errors of the codes as independent."""
    heuristic: bool
    """Found by local search, and so not proved to be the optimal or the worst."""
    measured: float | None = None
    """The end-to-end BER of the simulated exchange."""


@dataclass(frozen=True)
class Pairings:
    """The result of `pairings`."""

    error_rates: list[float]
    """At the relay, for each user."""
    downlink_rates: list[float]
    trees: list[Tree]
    snr_db: float | None = None


@dataclass(frozen=True)
class PairingStudy:
    """The result of `measure_pairings`."""

    scenario: Scenario
    receiver: str
    engine: str
    frames: int
    labels: str
    """`gain` if user 1 is whoever has the strongest channel in a frame, and so on; or `user`."""
    points: list[Pairings]


@dataclass(frozen=True)
class ThroughputPoint:
    """All users at once against N - 1 pairs in turn, at one SNR."""

    snr_db: float
    correct: float
    """The share of bits that the relay decides rightly."""
    pairwise_correct: float
    """The same for pairs that share the same time, each with 1/(N - 1) of a symbol's energy."""
    gain_db: float | None
    """The further SNR that the pairs need for the same share; None if outside their curve."""
    bits_per_slot: float
    """Right bits of all users in one uplink symbol time."""
    pairwise_bits_per_slot: float
    """The same for pairs that each take a whole symbol time."""


@dataclass(frozen=True)
class ThroughputStudy:
    """The result of `throughput`."""

    scenario: Scenario
    receiver: str
    engine: str
    points: list[ThroughputPoint]


def _relay(scenario: ScenarioLike) -> tuple[Scenario, Mwrc]:
    loaded = load_scenario(scenario)
    if not isinstance(settings := settings_of(loaded), Mwrc):
        raise InputError(f"this tool needs a scenario of scheme mwrc, not {loaded.scheme}")
    return loaded, settings


def _channel(gains: ArrayLike, shape: tuple[int, int]) -> Complexes:
    try:
        channel = np.asarray(gains, np.complex128)
    except (TypeError, ValueError):
        channel = np.zeros(0, np.complex128)
    if channel.shape != shape or not (np.abs(channel) < 1e6).all():
        raise InputError(f"expected {shape[0]} rows of {shape[1]} gains below 1e6", place="gains")
    return channel


def powers(
    scenario: ScenarioLike,
    *,
    frame: int = 0,
    gains: ArrayLike | None = None,
    strategies: Sequence[str] | None = None,
) -> list[Powers]:
    """The allocations, by default all four, at each of the scenario's SNRs.

    The channel is `gains`, complex and (antennas, users), or else that of the scenario's `frame`
    as the relay knows it at each SNR.
    """
    loaded, settings = _relay(scenario)
    known = get_args(power.Strategy)
    if gains is None:
        model = model_of(loaded, "sic")
        drawn = (model.draw(snr_db, frame_indices(model, [frame])) for snr_db in settings.snr_db)
        channels = [from_iq(frames.inputs["gains"][0]) for frames in drawn]
    else:
        channels = [_channel(gains, (settings.antennas, settings.users))] * len(settings.snr_db)
    chosen = [name.lower() for name in strategies or known]
    if strange := [name for name in chosen if name not in known]:
        raise InputError(unknown("power allocation", strange[0], known))
    results = []
    for snr_db, channel in zip(settings.snr_db, channels, strict=True):
        strengths = (np.abs(channel) ** 2).sum(axis=0).tolist()
        for name in (name for name in known if name in chosen):
            found = power.allocate(name, channel[None], from_db(-snr_db), settings.regularisation)
            stages = int(found.stages[0])
            results.append(Powers(name, snr_db, strengths, found.powers[0].tolist(), stages))
    return results


def _rates(values: float | Sequence[float], place: str) -> Floats:
    try:
        rates = np.atleast_1d(np.asarray(values, np.float64))
    except (TypeError, ValueError):
        raise InputError("expected a list of numbers", place=place) from None
    if rates.ndim != 1 or not ((rates >= 0) & (rates <= 1)).all():
        raise InputError("an error rate must lie between 0 and 1", place=place)
    return rates


def pairings(error_rates: Sequence[float], downlink_rates: float | Sequence[float] = 0) -> Pairings:
    """The four pairings by (42) to (45), from each user's error rate at the relay.

    The star's centre is user 1. Up to 8 users every tree is tried; past that, the search is local.
    """
    uplink, downlink = _rates(error_rates, "error_rates"), _rates(downlink_rates, "downlink_rates")
    users = len(uplink)
    if not 2 <= users <= MAX_USERS:
        raise InputError(f"give 2 .. {MAX_USERS} rates, not {users}", place="error_rates")
    if len(downlink) not in (1, users):
        raise InputError(f"give 1 or {users} rates, not {len(downlink)}", place="downlink_rates")
    downlink = np.broadcast_to(downlink, users)

    def described(name: str, tree: Ints, searched: bool = False) -> Tree:
        pairs = [(first + 1, second + 1) for first, second in tree.tolist()]
        heuristic = searched and users > pairing.MAX_EXHAUSTIVE_USERS
        return Tree(name, pairs, pairing.average_error(tree, uplink, downlink), heuristic)

    trees = [
        described("sequential", pairing.sequential(users)),
        described("star", pairing.star(users)),
        described("optimal", pairing.search(uplink, downlink), searched=True),
        described("worst", pairing.search(uplink, downlink, worst=True), searched=True),
    ]
    return Pairings(uplink.tolist(), downlink.tolist(), trees)


def measure_pairings(
    scenario: ScenarioLike,
    *,
    receiver: str | None = None,
    engine: Engine = "c",
    frames: int | None = None,
    progress: Callable[[str, float], None] | None = None,
) -> PairingStudy:
    """At each SNR: measure the relay's error rates, design the trees, and run the exchange on each.

    All trees see the same frames, by default as many as hold a million bits. The labels and the
    downlink are those of the scenario's `exchange`.
    """
    check_engine(engine)
    loaded, settings = _relay(scenario)
    model = model_of(loaded.replace({"exchange": None}), receiver, fixed=engine != "ref")
    section, system = settings.exchange or ExchangeSettings(), settings.system
    broadcast, bits = section.broadcast(), int(model.link.information_bits)
    frames = max(_USUAL_DECISIONS // bits, 1) if frames is None else frames
    if frames < 1:
        raise InputError(f"must be at least 1, not {frames}", place="frames")
    require_at_most(frames * bits, MAX_DECISIONS, "frames x bits in a frame", "frames")
    batches = np.array_split(np.arange(frames), -(-frames // model.frames_at_once))

    points: list[Pairings] = []
    for snr_db in settings.snr_db:
        runs: list[tuple[Ints, Bits, Bits]] = []
        wrong = np.zeros(system.users)
        for indices in batches:
            if progress:
                done = len(points) + len(runs) / len(batches)
                progress(f"{model.receiver} {snr_db:g} dB", done / len(settings.snr_db))
            drawn = model.draw(snr_db, indices)
            if engine == "ref":
                outputs = model.reference(drawn.inputs)
            else:
                outputs = model.fixed.run(model.fixed.quantise(drawn.inputs, engine), engine)
            users = exchange.ranked(drawn.inputs, section.labels)
            wrong += np.take_along_axis(model.link.errors(drawn, outputs), users, 1).sum(axis=0)
            runs.append((users, drawn.data, outputs["bits"]))
        rates = wrong / (frames * model.link.bits_per_user)
        design = pairings(rates.tolist(), broadcast.error_rate(system, snr_db))
        totals = np.zeros(len(design.trees))
        for indices, run in zip(batches, runs, strict=True):
            flips = broadcast.flips(system, NativeSampler(settings.seed, indices), snr_db)
            totals += [
                exchange.end_to_end(np.array(tree.pairs) - 1, *run, flips).sum()
                for tree in design.trees
            ]
        measured = (totals / (frames * bits * (system.users - 1))).tolist()
        trees = [replace(t, measured=m) for t, m in zip(design.trees, measured, strict=True)]
        points.append(replace(design, trees=trees, snr_db=snr_db))
    return PairingStudy(loaded, model.receiver, engine, frames, section.labels, points)


def _snr_for(curve: Sequence[Point], ber: float) -> float | None:
    """Where a measured curve first falls through a BER, on a logarithmic scale."""
    for before, after in pairwise(curve):
        if before.ber >= ber > after.ber > 0:
            share = math.log(before.ber / ber) / math.log(before.ber / after.ber)
            return before.snr_db + share * (after.snr_db - before.snr_db)
    return None


def throughput(
    scenario: ScenarioLike,
    *,
    receiver: str | None = None,
    engine: Engine = "c",
    execution: Execution | None = None,
) -> ThroughputStudy:
    """Fig. 7: the scenario against N - 1 two-way exchanges in turn, by its stop rule.

    A pair sends at full power, and the relay decides it by (4), in floating point.
    """
    loaded, settings = _relay(scenario)
    name = model_of(loaded, receiver, fixed=engine != "ref").receiver
    relay, turns = loaded.replace({"exchange": None}), settings.users - 1
    together = simulate(relay, engine=engine, receivers=name, execution=execution).points

    def pairs(offset_db: float) -> list[Point]:
        snrs = [max(snr_db - offset_db, SNR_RANGE_DB[0]) for snr_db in settings.snr_db]
        pair = relay.replace({"users": 2, "power": "full", "receivers": ["ml"], "snr_db": snrs})
        return simulate(pair, engine="ref", execution=execution).points

    penalty_db = 10 * math.log10(turns)
    shared, whole = pairs(penalty_db), pairs(0)
    curve = sorted(shared + whole, key=lambda point: point.snr_db)
    bits, points = settings.users * settings.system.bits, []
    for point, short, long in zip(together, shared, whole, strict=True):
        needed = _snr_for(curve, point.ber)
        points.append(
            ThroughputPoint(
                snr_db=point.snr_db,
                correct=1 - point.ber,
                pairwise_correct=1 - short.ber,
                gain_db=None if needed is None else needed + penalty_db - point.snr_db,
                bits_per_slot=bits * (1 - point.ber),
                pairwise_bits_per_slot=bits * (1 - long.ber) / turns,
            )
        )
    return ThroughputStudy(loaded, name, engine, points)
