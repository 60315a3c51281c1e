"""The datapath units. A frame of a unit's vectors is one case."""

from itertools import product

import numpy as np

from nomafx.fixed.blocks.maxstar import MaxStar
from nomafx.fixed.blocks.metrics import JointMetrics
from nomafx.fixed.idma.estimator import Estimator
from nomafx.fixed.mwrc.substitution import Substitution
from nomafx.fixed.numbers.datapath import Datapath
from nomafx.fixed.numbers.format import BIT, FRACTIONS, MAX_WIDTH, Format, Formats
from nomafx.fixed.numbers.signals import Signal
from nomafx.hdl_models.cuts import spread
from nomafx.hdl_models.design import BlockModel, Design, Parameters, Rom, table_parameters
from nomafx.hdl_models.folder import Part
from nomafx.ref.arrays import Ints, Signals
from nomafx.ref.sampler import Sampler

_SWEPT = 256


def _holding(peak: int, fraction: int = 0, *, signed: bool = True) -> Format:
    """A word for exact values. One whose fraction no format can state is given as whole numbers."""
    width = min(max(int(peak).bit_length(), 1) + signed, MAX_WIDTH)
    return Format(signed, width, fraction if fraction in FRACTIONS else 0, overflow="saturate")


def _within(cases: Signals, high: int) -> Signals:
    """The cases that fit: a vector file's words have at most 32 bits."""
    rows = np.hstack([values.reshape(len(values), -1) for values in cases.values()])
    return {name: values[np.abs(rows).max(axis=1) <= high] for name, values in cases.items()}


def _peak(cases: Signals) -> int:
    return max(int(np.abs(values).max()) for values in cases.values())


def _drawn(signals: list[Signal], count: int = _SWEPT) -> Signals:
    """Inputs over each word's whole range, then ever smaller, and in a few cases at its ends."""
    sampler, sweep = Sampler(0, np.arange(count)), {}
    for signal in (signal for signal in signals if signal.role == "input"):
        word, shape = signal.format, signal.shape
        values = sampler.integers(signal.name, 1 << word.width, *shape) + word.lowest_code
        shifts = sampler.integers(f"{signal.name} level", word.width + 1, *[1] * len(shape))
        sweep[signal.name] = values >> shifts
        sweep[signal.name][::16] = np.where(values[::16] % 2, word.lowest_code, word.high)
    return sweep


def requantiser(formats: Formats, key: str, fraction: int, cut: Signals) -> Design:
    """The sweep takes each tie and its neighbours, around zero and at both ends of the range."""
    target = formats[key]
    shift = fraction - target.fraction
    down, up = max(shift, 0), max(-shift, 0)
    exact = _holding(max(_peak(cut), 2 * (target.high + 1) << down >> up), fraction)
    half, end = (1 << down) >> 1, target.high + 1 >> up
    limits = [limit >> up for limit in target.bounds or ()]
    steps = [base + step for base in {-2 * end, -end, 0, end, *limits} for step in range(-3, 4)]
    near = {(s << down) + x for s in steps for x in (0, 1, half - 1, half, half + 1)}
    values = sorted(x for x in {*near, exact.low, exact.high} if exact.low <= x <= exact.high)
    signals = [Signal("exact", "input", exact, {}), Signal("stored", "output", target, {})]
    return Design(
        Part(f"requantise_{key}", "unit", f"{fraction} fractional bits into {target}"),
        "nx_requantise",
        {"WIDTH": exact.width, "FRACTION": fraction, "FORMAT": target},
        BlockModel(formats, signals, lambda p, x: {"stored": p.store(key, x["exact"], fraction)}),
        _within(cut, exact.high),
        {"exact": np.array(values)},
    )


def _table(maxstar: MaxStar) -> str:
    size = len(maxstar.table)
    return f"with a table of {size} entries" if size > 1 else "without a table: the minimum"


def _distances(maxstar: MaxStar, high: int) -> Ints:
    """Every entry of the table, and some past its end."""
    return np.minimum(spread(len(maxstar.table) + 2, _SWEPT), high)


def max_star(maxstar: MaxStar, folds: Signals) -> Design:
    cut = {"a": folds["costs"][:, 0], "b": folds["costs"][:, 1]}
    word = _holding(2 * max(_peak(cut), maxstar.undershoot), maxstar.fraction)
    room = word.high // 2
    ends = [(room, -room), (-room, room), (room, room), (-room, -room)]
    pairs = [p for d in _distances(maxstar, room).tolist() for p in ((0, d), (d - 1, -1))]
    a, b = np.array(pairs + ends).T
    signals = [Signal(name, "input", word, {}) for name in "ab"]
    return Design(
        Part("max_star", "unit", f"max* on costs, {_table(maxstar)}"),
        "nx_max_star",
        {"WIDTH": word.width, **table_parameters(maxstar)},
        BlockModel(
            {},
            [*signals, Signal("result", "output", word, {})],
            lambda _, x: {"result": maxstar.min_star(x["a"], x["b"])},
        ),
        _within(cut, room),
        {"a": a, "b": b},
    )


def box_plus(maxstar: MaxStar, cut: Signals) -> Design:
    word = _holding(max(_peak(cut), len(maxstar.table)), maxstar.fraction, signed=False)
    small = _distances(maxstar, word.high)
    a, b = np.array(list(product([*small, word.high], [0, 1, small[-1] // 3, word.high]))).T
    signals = [Signal(name, "input", word, {}) for name in "ab"]
    return Design(
        Part("box_plus", "unit", f"box-plus on magnitudes, {_table(maxstar)}"),
        "nx_box_plus",
        {"WIDTH": word.width, **table_parameters(maxstar)},
        BlockModel(
            {},
            [*signals, Signal("result", "output", word, {})],
            lambda p, x: {"result": maxstar.box_plus(p, x["a"], x["b"])},
        ),
        cut,
        {"a": a, "b": b},
    )


def marginaliser(maxstar: MaxStar, cut: Signals) -> Design:
    terms, word = (
        cut["costs"].shape[1],
        _holding(2 * max(_peak(cut), maxstar.undershoot), maxstar.fraction),
    )
    close = Sampler(0, np.arange(16)).integers("costs", len(maxstar.table) + 1, terms)
    signals = [
        Signal("costs", "input", word, {"term": terms}),
        Signal("marginal", "output", word, {}),
    ]
    return Design(
        Part("marginaliser", "unit", f"max* over {terms} costs, {_table(maxstar)}", terms + 1),
        "nx_marginaliser",
        {"TERMS": terms, "WIDTH": word.width, **table_parameters(maxstar)},
        BlockModel({}, signals, lambda p, x: {"marginal": maxstar.fold(p, x["costs"], 1)}),
        _within(cut, word.high // 2),
        {"costs": close - 1},
    )


def joint_metric(metrics: JointMetrics, cut: Signals) -> Design:
    def outputs(path: Datapath, inputs: Signals) -> Signals:
        points = np.moveaxis(inputs["points"], 0, -1)[:, None]
        return {"metric": metrics.costs(path, inputs["samples"].T, points)[0]}

    # A caller may give sums of points, which are wider than one.
    _, users, dimensions = cut["points"].shape
    white = metrics.white
    if _peak(cut) > white.input_peak or max(int(x.max()) for x in cut.values()) > white.high:
        white = _holding(_peak(cut), white.fraction)
    signals = [
        Signal("samples", "input", white, {"dimension": dimensions}),
        Signal("points", "input", white, {"user": users, "dimension": dimensions}),
        Signal("metric", "output", metrics.metric, {}),
    ]
    formats = {"white": white, "residual": metrics.residual, "metric": metrics.metric}
    sizes: Parameters = {"USERS": users, "DIMENSIONS": dimensions}
    return Design(
        Part("joint_metric", "unit", f"squared distance to one point in {dimensions} dimensions"),
        "nx_joint_metric",
        sizes | {key.upper(): word for key, word in formats.items()},
        BlockModel(formats, signals, outputs),
        _within(cut, white.input_peak - (white.width == MAX_WIDTH)),
        _drawn(signals),
    )


_ESTIMATOR_FORMATS = (
    "samples gains noise_variance prior power chip_mean chip_variance user_mean user_variance "
    "residual variance reciprocal matched extrinsic"
)


def estimator_parameters(block: Estimator) -> Parameters:
    """Of its arithmetic, with or without a clock."""
    formats = block.formats
    mean, variance = (formats[key].width for key in ("chip_mean", "chip_variance"))
    return {
        "DIMENSIONS": block.dimensions,
        "INDEX_BITS": block.index_bits,
        **{key.upper(): formats[key] for key in _ESTIMATOR_FORMATS.split()},
        "CHIP_SIZE": len(block.tanh_table),
        "CHIP_FILE": Rom.of((block.tanh_table, mean), (block.variance_table, variance)),
        "RECIPROCAL_FILE": Rom.of((block.reciprocal_table, formats["reciprocal"].width)),
    }


def estimator(whole: Estimator, cut: Signals) -> Design:
    """For the fullest phase."""
    formats, users, dimensions = whole.formats, whole.crowd, whole.dimensions
    one = Estimator(formats, [slice(0, users)], dimensions, whole.index_bits)

    def outputs(path: Datapath, x: Signals) -> Signals:
        quiet = path.untapped()
        samples, power = x["samples"][:, None, None], one.power(quiet, x["gains"])
        arguments = samples, x["gains"], power, x["noise_variance"], x["prior"][:, None]
        return {"extrinsic": one.estimate(quiet, *arguments)[:, 0]}

    user, dimension = {"user": users}, {"dimension": dimensions}
    signals = [
        Signal.of(formats, "samples", "input", dimension),
        Signal.of(formats, "gains", "input", user | dimension),
        Signal.of(formats, "noise_variance", "input", {}),
        Signal.of(formats, "prior", "input", user, llr=True),
        Signal.of(formats, "extrinsic", "output", user, llr=True),
    ]
    sweep = _drawn(signals)
    sweep["prior"] = np.clip(sweep["prior"], formats["prior"].low, formats["prior"].top)
    parameters: Parameters = {"USERS": users, **estimator_parameters(whole)}
    part = Part("estimator", "unit", f"elementary signal estimator for one chip of {users} users")
    return Design(
        part, "nx_estimator", parameters, BlockModel(formats, signals, outputs), cut, sweep
    )


def triangle(size: int) -> tuple[Ints, Ints]:
    """The rows and columns of R in the order of back-substitution."""
    stages, entries = np.tril_indices(size)
    return size - 1 - stages, size - 1 - entries


def substitution(block: Substitution, cut: Signals) -> Design:
    formats, size, bits = block.formats, block.size, block.bits
    rows, columns = triangle(size)

    def outputs(path: Datapath, inputs: Signals) -> Signals:
        rotated = inputs["rotated"][:, ::-1, None]
        r = np.zeros((len(rotated), size, size, 2), np.int64)
        r[:, rows, columns] = inputs["matrix"]
        symbols = np.zeros((len(rotated), size, 2), np.int64)
        for row in reversed(range(size)):
            symbols[:, row] = block.decide(path, r, rotated, symbols, row)
        return {}

    axes = {"stage": size, "bit": bits}
    signals = [
        Signal.of(formats, "rotated", "input", {"stage": size, "iq": 2}, key="vector"),
        Signal.of(formats, "matrix", "input", {"entry": len(rows), "iq": 2}),
        Signal.of(formats, "residual", "output", axes, loops=1),
        Signal("decision", "output", BIT, axes, loops=1),
    ]
    sizes: Parameters = {"SIZE": size, "BITS": bits}
    cycles = 2 * len(rows) + size * (2 + bits)
    return Design(
        Part("substitution", "unit", f"Babai back-substitution over {size} rows", cycles),
        "nx_substitution",
        sizes | {key.upper(): formats[key] for key in ("matrix", "vector", "residual")},
        BlockModel(formats, signals, outputs),
        cut,
        _drawn(signals, 64),
    )
