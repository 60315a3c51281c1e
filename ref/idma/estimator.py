"""The elementary signal estimator: each user's chip against the others taken as Gaussian noise.

Ping, Liu, Wu and Leung, "Interleave Division Multiple Access"; (2) of Zhou, Yang, Shan and Wang.
"""

import numpy as np

from nomafx.ref import maths
from nomafx.ref.arrays import Floats

LEAST_VARIANCE = 1e-12
"""A noise variance below this counts as this, which keeps every LLR finite."""


def estimate(samples: Floats, gains: Floats, noise_variance: Floats, prior: Floats) -> Floats:
    """Extrinsic LLRs from a priori ones, both (frames, users, chips).

    `samples` is (frames, dimensions, chips) and `gains` (frames, users, dimensions), with one
    dimension or with I and Q. `noise_variance` (frames) is that of one dimension, and complex
    interference counts as circular. With sums over the other users i:

        E_i = tanh(prior_i / 2)
        variance = noise_variance + sum |h_i|^2 (1 - E_i^2) / dimensions
        extrinsic = 2 Re(conj(h) (sample - sum h_i E_i)) / variance
    """
    energy = (gains**2).sum(axis=2, keepdims=True)
    mean = maths.tanh(prior / 2)
    own = energy / gains.shape[2] * (1 - mean**2)
    variance = own.sum(axis=1, keepdims=True) - own
    variance += np.maximum(noise_variance, LEAST_VARIANCE)[:, None, None]
    rest = samples - maths.einsum("fud,fuc->fdc", gains, mean)
    matched = maths.einsum("fud,fdc->fuc", 2 * gains, rest)
    matched += 2 * energy * mean
    return np.asarray(matched / variance)
