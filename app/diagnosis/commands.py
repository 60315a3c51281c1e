"""`compare` and `cosim` as users have them: with a mismatch explained."""

import math
import os

from nomafx.errors import InputError
from nomafx.files.bus import BySignal, Encoding, LaneOrder, Pack
from nomafx.files.readers import Radix
from nomafx.hdl_models import cosim as cosimulation
from nomafx.hdl_models.cosim import Cosimulation, Simulator
from nomafx.vectors import comparison
from nomafx.vectors.comparison import Comparison
from nomafx.vectors.explanation import Explainer, Finding, Readers
from nomafx.vectors.sets import VectorSet

DEFAULT_BUDGET = 15.0


def _explainer(budget: float | None) -> Explainer | None:
    seconds = DEFAULT_BUDGET if budget is None else budget
    if not 0 <= seconds < math.inf:
        raise InputError(f"must be 0 or more seconds, not {seconds}", place="budget")

    def explained(vectors: VectorSet, readers: Readers, frames: int) -> Finding:
        from nomafx.diagnosis.evidence import Evidence  # a pass needs no scenario and no kernel
        from nomafx.diagnosis.explain import explain

        return explain(Evidence(vectors, readers, frames), seconds)

    return explained if seconds else None


def compare(
    vectors: VectorSet | str | os.PathLike[str],
    dumps: str | os.PathLike[str],
    *,
    radix: Radix | None = None,
    tolerance: float | None = None,
    max_outliers: float = 0.0,
    require_outputs: bool = False,
    frames: int | None = None,
    pack: BySignal[Pack] = None,
    lane_width: BySignal[int] = None,
    lane_order: BySignal[LaneOrder] = None,
    encoding: BySignal[Encoding] = None,
    probe: BySignal[str] = None,
    clock: BySignal[str] = None,
    valid: BySignal[str] = None,
    ready: BySignal[str] = None,
    reset: BySignal[str] = None,
    budget: float | None = None,
) -> Comparison:
    """Check the dumps in a folder, any subset of the signals, against a set, bit for bit.

    With `tolerance`, the decisions and real-valued outputs of all but the corner frames are checked
    against the float receiver's instead, and a share `max_outliers` of them may be further off.
    With `require_outputs`, an output that could be checked but has no dump is a failure.
    With `frames`, only so many are checked.

    `pack` to `encoding` describe the DUT's bus where it is not the set's, and `probe` to `reset`
    name probes of a capture. Each is one value for all signals, or a mapping by signal name.

    A mismatch is explained by replay, within `budget` seconds of processor time: 15 by default,
    and 0 for no replay.
    """
    return comparison.compare(
        vectors,
        dumps,
        radix=radix,
        tolerance=tolerance,
        max_outliers=max_outliers,
        require_outputs=require_outputs,
        frames=frames,
        pack=pack,
        lane_width=lane_width,
        lane_order=lane_order,
        encoding=encoding,
        probe=probe,
        clock=clock,
        valid=valid,
        ready=ready,
        reset=reset,
        explainer=_explainer(budget),
    )


def cosim(
    folder: str | os.PathLike[str],
    *,
    simulator: Simulator | None = None,
    stall: float = 0.25,
    seed: int = 1,
    budget: float | None = None,
) -> Cosimulation:
    """Build and run an exported folder, and compare each part's dumps with its vectors.

    Every stream stalls in a share `stall` of the cycles, as drawn from `seed`. `budget` is that of
    `compare`. This runs the folder's Makefile, so use it only on folders that you trust.
    """
    return cosimulation.cosim(
        folder, simulator=simulator, stall=stall, seed=seed, explainer=_explainer(budget)
    )
