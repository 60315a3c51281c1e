"""Frames and receivers for the caller's own test bench."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from nomafx.errors import InputError, require_at_most
from nomafx.fixed.numbers.format import require_finite
from nomafx.ref.arrays import Bits, Signals
from nomafx.scenario.loading import ScenarioLike, load_scenario, model_of, settings_of
from nomafx.scenario.model import Engine, Model, check_engine

MAX_INDEX = 1 << 62
MAX_INPUT_VALUES = 1 << 27


def frame_indices(model: Model, frames: int | Sequence[int]) -> Sequence[int]:
    """A count as the first frames, or the given indices, checked."""
    count = int(frames) if isinstance(frames, int | np.integer) else len(frames)
    if count < 0:
        raise InputError(f"must be 0 or more, not {count}", place="frames")
    require_at_most(count * model.values_per_frame, MAX_INPUT_VALUES, "input values", "frames")
    indices = range(count) if isinstance(frames, int | np.integer) else frames
    if not all(isinstance(i, int | np.integer) and 0 <= i < MAX_INDEX for i in indices):
        raise InputError("an index must be a whole number from 0 to 2**62 - 1", place="frames")
    return indices


def draw(
    scenario: ScenarioLike,
    snr_db: float,
    frames: int | Sequence[int],
    *,
    receiver: str | None = None,
) -> Signals:
    """The receiver's inputs as real values, and under `data` what was sent.

    `frames` is a count or a list of indices.
    """
    loaded = load_scenario(scenario).replace({"snr_db": [snr_db]})
    model = model_of(loaded, receiver)
    if not len(indices := frame_indices(model, frames)):
        raise InputError("must be at least 1", place="frames")
    drawn = model.draw(settings_of(loaded).snr_db[0], indices)
    return drawn.inputs | {"data": drawn.data}


def encode(scenario: ScenarioLike, data: ArrayLike) -> Bits:
    """The transmitter: data bits (frames, k) to the bits that are sent (frames, n).

    Several transmissions come one after another.
    """
    loaded = load_scenario(scenario)
    model = model_of(loaded)
    if model.transmitter is None:
        raise InputError(f"encode needs one user and a binary code, which {loaded.scheme} is not")
    k = model.link.bits_per_user
    try:
        bits = np.asarray(data)
    except ValueError:
        raise InputError("is not an array", place="data") from None
    if bits.dtype.kind not in "biuf" or bits.ndim != 2 or bits.shape[1] != k or not len(bits):
        cause = f"expected bits of shape (frames, {k}), not {bits.dtype} {bits.shape}"
        raise InputError(cause, place="data")
    if len(strange := np.argwhere((bits != 0) & (bits != 1))):
        cause = f"{bits[tuple(strange[0])]} is not a bit"
        raise InputError(cause, place=f"data, position {strange[0].tolist()}")
    return model.transmitter(bits.astype(np.int8))


def _real(name: str, inputs: Mapping[str, ArrayLike], shape: tuple[int, ...]) -> ArrayLike:
    place = f"input {name}"
    try:
        values = np.asarray(inputs[name])
    except (KeyError, ValueError):
        raise InputError("is missing, or is not an array", place=place) from None
    if (
        values.dtype.kind not in "biuf"
        or not values.size
        or values.shape != (*values.shape[:1], *shape)
        or not values.ndim
    ):
        expected = ", ".join(map(str, ("frames", *shape)))
        raise InputError(
            f"expected real values of shape ({expected}), not {values.dtype} {values.shape}",
            place=place,
        )
    real = values.astype(np.float64, copy=False)
    try:
        require_finite(real)
    except InputError as error:
        raise InputError(error.cause, place=f"{place}, {error.place}") from None
    return real


def receive(
    scenario: ScenarioLike,
    inputs: Mapping[str, ArrayLike],
    *,
    engine: Engine = "c",
    receiver: str | None = None,
    taps: bool = False,
) -> Signals:
    """Run a receiver on real inputs shaped as `draw` gives them.

    `ref` returns its float outputs. `twin` and `c` return raw integers: the quantised inputs, the
    taps if asked, and the outputs.
    """
    check_engine(engine)
    model = model_of(load_scenario(scenario), receiver, fixed=engine != "ref")
    if engine == "ref":
        shapes = model.input_shapes
    else:
        shapes = {signal.name: signal.shape for signal in model.fixed.named("input")}
    real = {name: np.asarray(_real(name, inputs, shape)) for name, shape in shapes.items()}
    if len({len(values) for values in real.values()}) > 1:
        raise InputError("the inputs hold different numbers of frames")
    if engine == "ref":
        if taps:
            raise InputError("taps are fixed-point signals: use the engine twin or c")
        return model.reference(real)
    raw = model.fixed.quantise(real, engine)
    return raw | model.fixed.run(raw, engine, taps=taps)
