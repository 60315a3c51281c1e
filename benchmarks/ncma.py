"""The SNR at which each receiver of an `ncma` scenario meets its worst-user BER.

    python benchmarks/ncma.py ncma-2user jucd=6 mud=6.5 --frames 6400 --ref

Each receiver comes with an SNR near its crossing. From there the C engine walks in steps until two
points lie on either side of the target. All receivers see the same frames, and the 95 % intervals
come from resampling them.

With `--ref` the float receiver is measured too. Most frames are easy, so it runs only those that
the C engine fails SCREEN_DB below its own lower point, or at either point; the rest count as right.
`--all` runs every frame.
"""

import argparse
import math
import time

import numpy as np

from nomafx.cli.options import open_scenario
from nomafx.ref.sampler import Sampler
from nomafx.scenario.loading import model_of
from nomafx.studies.workers import keep_freed_memory

SCREEN_DB = 0.25
BATCH = 64
RESAMPLES = 400
MAX_STEPS = 8


class Curve:
    """One engine's errors (frames, users) at each SNR. Only the frames `chosen` are run."""

    def __init__(self, model, engine, frames, chosen):
        self.model, self.engine, self.frames, self.chosen = model, engine, frames, chosen
        self.target, self.known = model.settings.target.value, {}

    def errors(self, snr_db):
        if snr_db not in self.known:
            errors = self.known[snr_db] = np.zeros((self.frames, self.model.link.users))
            for first in range(0, len(self.chosen), BATCH):
                batch = self.chosen[first : first + BATCH]
                errors[batch] = self.model.errors(snr_db, batch, self.engine)
        return self.known[snr_db]

    def log_ber(self, snr_db, weights):
        worst = np.maximum((weights @ self.errors(snr_db)).max(axis=-1), 0.5)
        return np.log(worst / (self.frames * self.model.link.bits_per_user * self.target))

    def bracket(self, snr_db, step):
        """Two neighbours on either side of the target, or None."""
        every = np.ones(self.frames)
        above = self.log_ber(snr_db, every) > 0
        for _ in range(MAX_STEPS):
            other = round(snr_db + (step if above else -step), 6)
            if (self.log_ber(other, every) > 0) != above:
                return sorted((snr_db, other))
            snr_db = other
        return None

    def crossings(self, low, high, weights):
        upper, lower = self.log_ber(low, weights), self.log_ber(high, weights)
        return low + (high - low) * upper / np.maximum(upper - lower, 1e-3)


def spread(values):
    """The first value, and half of the 95 % interval of the others."""
    low, high = np.quantile(values[1:], [0.025, 0.975])
    return f"{values[0]:6.2f} +- {(high - low) / 2:.2f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("scenario")
    parser.add_argument("receivers", nargs="+", metavar="RECEIVER=SNR")
    parser.add_argument("--frames", type=int, default=6400)
    parser.add_argument("--step", type=float, default=0.25, help="in dB")
    parser.add_argument("--set", action="append", metavar="KEY=VALUE")
    parser.add_argument("--ref", action="store_true", help="measure the float receiver too")
    parser.add_argument("--all", action="store_true", help="run every frame in float")
    options = parser.parse_args()
    keep_freed_memory()

    scenario, frames = open_scenario(options.scenario, options.set), options.frames
    draws = Sampler(0, range(RESAMPLES)).integers("resample", frames, frames)
    weights = np.array([np.ones(frames), *(np.bincount(row, minlength=frames) for row in draws)])
    every, first = np.arange(frames), {}
    for name, _, start in (text.partition("=") for text in options.receivers):
        model, snr_db, found = model_of(scenario, name), float(start), {}
        curve = Curve(model, "c", frames, every)
        for engine in ("c", "ref")[: 1 + options.ref]:
            began = time.process_time()
            if engine == "ref":
                curve.errors(round(snr_db - SCREEN_DB, 6))
                hard = np.flatnonzero(sum(curve.known.values()).any(axis=1))
                curve = Curve(model, "ref", frames, every if options.all else hard)
            if not (points := curve.bracket(snr_db, options.step)):
                last = list(curve.known)[-1]
                ber = curve.target * math.exp(curve.log_ber(last, weights[0]))
                print(f"{name:13}{engine:4}no crossing: {ber:.1e} at {last:g} dB", flush=True)
                break
            snr_db, found[engine] = points[0], curve.crossings(*points, weights)
            gap = found[engine] - first.setdefault(engine, found[engine])
            loss = f"  loss {spread(found['c'] - found['ref'])}" if engine == "ref" else ""
            failed = "/".join(str(curve.errors(x).any(axis=1).sum()) for x in points)
            print(
                f"{name:13}{engine:4}{spread(found[engine])} dB  gap {spread(gap)}{loss}  ({failed}"
                f" of {len(curve.chosen)} failed, {time.process_time() - began:.0f} s)",
                flush=True,
            )


if __name__ == "__main__":
    main()
