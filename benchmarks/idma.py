"""Remakes the tables of docs/papers/idma.md: `python benchmarks/idma.py [SIMULATION ...]`.

Block fading needs more frames than `ref` can run quickly. So the C engine runs them all, with the
scheme's default formats, and `ref` runs the first few. The float BER is the C engine's times the
ratio of the two engines' errors on the frames that both ran. Intervals hold 95 %, by bootstrap.
"""

from typing import NamedTuple

import numpy as np
import tables

import nomafx
from nomafx.scenario.loading import model_of

GROUPS = 200
EIGHT = {"sources": 8, "repetition": 12}


class Case(NamedTuple):
    receiver: str
    settings: dict
    target: float
    snrs: tuple[float, ...]
    frames: int
    ref_frames: int


def group_errors(model, snr_db, frames, engine):
    """Bit errors of the first frames, summed by frame index modulo GROUPS."""
    batches = np.split(np.arange(frames), range(model.frames_at_once, frames, model.frames_at_once))
    errors = np.concatenate([model.errors(snr_db, batch, engine).sum(axis=1) for batch in batches])
    return errors.reshape(-1, GROUPS).sum(axis=0)


def crossing(snrs, rates, target):
    """On the line through the two nearest points, on a logarithmic scale."""
    after = np.clip(np.count_nonzero(rates > target), 1, len(rates) - 1)
    share = np.log(rates[after - 1] / target) / np.log(rates[after - 1] / rates[after])
    return snrs[after - 1] + share * (snrs[after] - snrs[after - 1])


def measure(case):
    case = case._replace(
        frames=tables.count(case.frames, GROUPS), ref_frames=tables.count(case.ref_frames, GROUPS)
    )
    model = model_of(nomafx.load_scenario({"scheme": "idma", **case.settings}), case.receiver)
    resampled = np.random.default_rng(1).multinomial(GROUPS, [1 / GROUPS] * GROUPS, 1000)
    weights = np.vstack([np.ones(GROUPS), resampled])
    runs = (case.frames, "c"), (case.ref_frames, "ref"), (case.ref_frames, "c")
    print(case.receiver, case.settings, f"{case.frames:,} frames, {case.ref_frames:,} in ref")
    rates = []
    for snr_db in case.snrs:
        fixed, exact, paired = (weights @ group_errors(model, snr_db, *run) for run in runs)
        fixed /= case.frames * model.link.information_bits
        rates.append(fixed * exact / paired)
        low, high = np.percentile(rates[-1][1:], [2.5, 97.5])
        floating = f"{rates[-1][0]:.2e} [{low:.2e}, {high:.2e}]"
        print(f"  {snr_db:5g} dB  c {fixed[0]:.2e}  float {floating}", flush=True)
    found, *spread = (crossing(case.snrs, draw, case.target) for draw in np.transpose(rates))
    low, high = np.percentile(spread, [2.5, 97.5])
    print(f"  float meets BER {case.target:g} at {found:.2f} [{low:.2f}, {high:.2f}] dB")


def cooperation():
    """Cooperation against none."""
    measure(Case("direct", {}, 2e-3, (10, 15, 20, 22), 100_000, 6000))
    measure(Case("netcc", {}, 2e-3, (10, 14, 15, 20), 100_000, 6000))
    measure(Case("netcc-bit", {}, 2e-3, (10, 13, 15, 20), 100_000, 6000))
    tables.command(
        f"simulate idma-4s1r --snr 3,5,7 --max-frames {tables.count(4000)} --frame-errors 4000",
        shared=True,
    )


def relays():
    """The number of relays."""
    for count, snr in ((1, 18), (2, 16.5), (4, 15), (8, 14)):
        measure(
            Case("netcc", EIGHT | {"relays": count}, 1e-3, (snr - 0.75, snr + 0.75), 30_000, 2000)
        )


def fading():
    """The depth of the fading."""
    measure(Case("netcc", EIGHT | {"relays": 2}, 1e-3, (15.75, 17.25), 30_000, 2000))
    for m, snrs in ((0.5, (24, 28)), (2, (11, 13)), (4, (9, 11))):
        measure(Case("netcc", EIGHT | {"relays": 2, "m": m}, 1e-3, snrs, 8000, 600))


def chart(line, frames):
    tables.command(f"design exit {line} --set bits=16 --frames {tables.count(frames)}")


def decoder():
    """What the network decoder adds."""
    chart("idma-4s1r --snr 10 --set relays=4 --receiver netcc --receiver direct", 300)


def trajectory():
    """The trajectory."""
    chart("idma-8s2r --snr 10", 300)


def tunnel():
    """The SNR."""
    chart("idma-4s1r --snr 6,12 --set sources=3 --unfaded", 400)
    chart("idma-4s1r --snr 6,12 --set sources=3", 400)


if __name__ == "__main__":
    parts = (cooperation, relays, fading, decoder, trajectory, tunnel)
    tables.main(tables.parser(__doc__), {str(n): part for n, part in enumerate(parts, 1)})
