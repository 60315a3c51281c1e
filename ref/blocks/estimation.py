"""Channel estimation: the gains that a receiver is given, in place of the true ones.

P pilots x_p that no other user disturbs are received as y_p = h x_p + n_p. Least squares gives

    estimate = sum conj(x_p) y_p / sum |x_p|^2 = h + e,    E|e|^2 = E|n|^2 / sum |x_p|^2

The error is Gaussian and independent of h and of the data's noise, so it is drawn directly.
"""

import math
from dataclasses import dataclass

from nomafx.ref.arrays import Floats
from nomafx.ref.sampler import Sampler


@dataclass(frozen=True)
class Estimator:
    """By default it makes no error."""

    variance: float = 0.0
    """E|e|^2 at every SNR, where there are no pilots."""
    pilot_energy: float = 0.0
    """Of all the pilots for one gain, in data symbols."""

    def error_variance(self, noise: float) -> float:
        """E|e|^2, I and Q together. `noise` is a sample's E|n|^2 over a data symbol's energy."""
        return noise / self.pilot_energy if self.pilot_energy else self.variance

    def estimate(
        self,
        sampler: Sampler,
        gains: Floats,
        noise: float,
        stream: str = "estimation",
        unit: float = 1.0,
    ) -> Floats:
        """Of gains (frames, ..., dimensions): 1 for a real channel, or 2 for I and Q.

        Every gain gets an error of its own, which the SNR only scales. `unit` is the value that
        a gain of 1 has in `gains`.
        """
        if not (variance := self.error_variance(noise)):
            return gains
        deviation = unit * math.sqrt(variance / gains.shape[-1])
        return gains + deviation * sampler.normal(stream, *gains.shape[1:])


PERFECT = Estimator()
