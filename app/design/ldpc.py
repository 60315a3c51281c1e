"""Design tools for LDPC codes: the order of layers for the parallel decoder."""

from collections.abc import Sequence
from dataclasses import dataclass

from nomafx.errors import InputError
from nomafx.fixed.blocks.bp import Bp
from nomafx.hdl_models.layer_schedule import best_order, schedule, split
from nomafx.ref.codes.circulants import find_circulants
from nomafx.scenario.loading import ScenarioLike, load_scenario, model_of, receivers_of

__all__ = ["LayerOrder", "layers"]

_MAX_TRIES = 10_000_000


@dataclass(frozen=True)
class LayerOrder:
    """The result of `layers`. Cycles are those of one iteration of the parallel decoder."""

    lifting: int
    """Z, as found in the matrix."""
    lanes: int
    circulants: int
    """The cycles that read one; the rest are stalls."""
    given: list[int]
    """The scenario's order of the rows of blocks."""
    given_cycles: int
    layers: list[int]
    """The order found, for the decoder's key `layers`."""
    cycles: int
    proved: bool
    """Whether no order has fewer cycles."""


def layers(
    scenario: ScenarioLike,
    *,
    receiver: str | None = None,
    lanes: int | None = None,
    tries: int | None = None,
    seed: int = 1,
) -> LayerOrder:
    """The order of a quasi-cyclic code's layers with the fewest stalls in the parallel decoder.

    It anneals for `tries` steps, by default 20,000 and fewer for a long schedule, or tries every
    order if there are no more. Another order gives other bits, so it takes effect only as the key
    `layers` of the scenario's decoder.
    """
    for name, value in (("lanes", lanes), ("tries", tries)):
        if value is not None and (type(value) is not int or not 1 <= value <= _MAX_TRIES):
            raise InputError(f"must lie in 1 .. {_MAX_TRIES:,}, not {value!r}", place=name)
    loaded = load_scenario(scenario)
    model = model_of(loaded, receivers_of(loaded, receiver, fixed=True)[0])
    bp = next((block for block in model.fixed.blocks if isinstance(block, Bp)), None)
    if bp is None:
        raise InputError(f"the receiver {model.receiver} has no binary LDPC decoder")
    code = find_circulants(bp.graph)
    given, width = code.order(bp.graph.row_order(bp.decoder.layers)), lanes or code.size

    def cycles(order: Sequence[int]) -> int:
        return schedule(split(code, order, width), width).cycles

    found, proved = best_order(code, given, width, tries, seed)
    reads = sum(map(len, split(code, given, width)))
    return LayerOrder(code.size, width, reads, given, cycles(given), found, cycles(found), proved)
