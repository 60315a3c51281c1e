"""Faults of rounding and overflow, each in one signal."""

from collections.abc import Callable, Mapping
from typing import Any

from nomafx.hdl_models.faults.fault import (
    BP,
    ESTIMATOR,
    GROUP,
    MPA,
    PIPED,
    QC,
    SPARSE,
    Condition,
    Fault,
)


def _requantiser(good: str, bad: str, name: str, what: str, mode: Callable[[Any], object]) -> Any:
    """One way to store wrongly, for any signal: its instance, its parameter, and its designs."""

    def at(site: str, key: str, *designs: str, needs: Condition = lambda p: True) -> Fault:
        return Fault(
            f"{site}-{name}",
            f"{site}: {what}",
            designs,
            "nx_requantise",
            good,
            bad,
            lambda p: mode(p[key]) and needs(p),
            f"store_{site}",
        )

    return at


def _clamps(word: Any) -> object:
    return word.overflow not in ("wrap", "sticky")


_CLAMP = "over ? HIGH : under ? LOW : rounded"
_TIE = "(tie && !negative)"
_wraps = _requantiser(_CLAMP, "rounded", "wraps", "wraps", _clamps)
_asymmetric = _requantiser(
    _CLAMP,
    "rounded > HIGH ? HIGH : rounded < LOW ? LOW - ONE : rounded",
    "asymmetric",
    "saturates at the most negative code",
    lambda f: f.signed and f.overflow == "symmetric",
)
_early = _requantiser(
    _CLAMP,
    "rounded >= HIGH ? HIGH - ONE : rounded < LOW ? LOW : rounded",
    "limit",
    "saturates one step early",
    _clamps,
)
_floor = _requantiser(
    "kept + $signed(W'(step_up))", "kept", "floor", "truncates", lambda f: f.rounding != "floor"
)
_up = _requantiser(_TIE, "tie", "half-up", "rounds ties up", lambda f: f.rounding == "half-away")
_even = _requantiser(
    _TIE, "tie && kept[0]", "half-even", "rounds ties to even", lambda f: f.rounding == "half-away"
)


def _drops(key: str, *factors: str) -> Condition:
    return lambda p: sum(p[factor].fraction for factor in factors) > p[key].fraction


def _scaled(p: Mapping[str, Any]) -> object:
    return p["V2C"].fraction + p["SCALE_SHIFT"] > p["C2V"].fraction


_METRIC = _drops("METRIC", "RESIDUAL", "RESIDUAL")
_WHITE = _drops("WHITE", "SAMPLES", "NOISE_SCALE")

FAULTS = [
    _wraps("posterior", "POSTERIOR", BP, GROUP, QC),
    _wraps("v2c", "V2C", BP, GROUP, QC),
    _wraps("residual", "RESIDUAL", SPARSE, MPA, PIPED, ESTIMATOR),
    _wraps("metric", "METRIC", SPARSE, MPA, PIPED),
    _wraps("f2v", "F2V", SPARSE, MPA, PIPED),
    _wraps("llr", "EXTRINSIC", ESTIMATOR),
    _asymmetric("posterior", "POSTERIOR", BP),
    _asymmetric("llr", "EXTRINSIC", ESTIMATOR),
    _early("v2c", "V2C", BP, GROUP, QC),
    _early("metric", "METRIC", SPARSE, MPA),
    _floor("c2v", "C2V", BP, QC, needs=_scaled),
    _floor("metric", "METRIC", SPARSE, MPA, needs=_METRIC),
    _floor("points", "WHITE", SPARSE, needs=_drops("WHITE", "CODEWORDS", "NOISE_SCALE")),
    _floor("user_mean", "USER_MEAN", ESTIMATOR, needs=_drops("USER_MEAN", "GAINS", "CHIP_MEAN")),
    _up("c2v", "C2V", BP, QC, needs=_scaled),
    _up("white", "WHITE", SPARSE, PIPED, needs=_WHITE),
    _even("metric", "METRIC", SPARSE, MPA, PIPED, needs=_METRIC),
]
