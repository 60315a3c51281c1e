"""Error rates of a user who is alone, which no detector of the sparse system can beat."""

import math

import numpy as np

from nomafx.ref.blocks.metrics import bit_classes
from nomafx.ref.link import from_db
from nomafx.ref.sparse.codebook import Codebook

_ANGLES = 48


def single_user_ber(codebook: Codebook, fading: bool, snr_db: float) -> float:
    """The BER of a receiver that is told every other bit, of this user and of the others.

    For BPSK and QPSK signatures that is Q(sqrt(2 Eb/N0)), and under Rayleigh fading the BER of
    maximal-ratio combining over the user's d_v resources. Two codewords that differ by d_e on the
    edges e are confused with the probability

        1/pi * integral over 0 .. pi/2 of prod_e 1/(1 + |d_e|^2/(4 N0 sin^2)).
    """
    from scipy.special import erfc

    pairs = codebook.words[:, bit_classes(codebook.bits)]
    ratios = (
        np.abs(pairs[:, :, 1] - pairs[:, :, 0]) ** 2 * from_db(snr_db) / codebook.bit_energy / 4
    )
    if not fading:
        return float(np.mean(erfc(np.sqrt(codebook.graph.column_sums(ratios)))) / 2)
    total = 0.0
    for node, weight in zip(*np.polynomial.legendre.leggauss(_ANGLES), strict=True):
        terms = np.log1p(ratios / math.sin((node + 1) * math.pi / 4) ** 2)
        total += weight / 4 * np.exp(-codebook.graph.column_sums(terms)).mean()
    return float(total)


def orthogonal_fading_ber(snr_db: float) -> float:
    """BPSK or QPSK on a resource of its own under Rayleigh fading: no diversity."""
    snr = from_db(snr_db)
    return 1 / (2 * (1 + snr + math.sqrt(snr * (1 + snr))))
