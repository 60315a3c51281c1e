import math
from dataclasses import astuple

import numpy as np
import pytest

import nomafx
import support
from nomafx.design.ncma import achievable_rates, thresholds


def test_one_user_meets_the_bpsk_limit_at_rate_one_half():
    """Eb/N0 = 0.187 dB."""
    _, *limits = astuple(thresholds([1], 0.5))
    assert limits == pytest.approx([0.187 - 10 * math.log10(2)] * 5, abs=0.003)


def test_equal_users_without_noise_make_the_binary_adder_channel():
    assert astuple(achievable_rates([1, 1], 40))[1:] == pytest.approx((1, 0.5, 0.5, 0.75, 1))
    limits = thresholds([1, 1], 0.6)
    assert (limits.mud_cd, limits.sic) == (None, None)
    assert limits.single_user < limits.joint and limits.single_user < limits.xor_cd


@pytest.mark.parametrize("snr_db", [-5, 0, 5])
def test_users_at_right_angles_do_not_disturb_each_other(snr_db):
    rates, alone = achievable_rates([1, 1j], snr_db), achievable_rates([1], snr_db).single_user
    assert astuple(rates)[2:] == pytest.approx([alone] * 4, abs=1e-4)


def test_xor_cd_and_mud_cd_agree_with_a_simulation():
    rng, gains, sigma = np.random.default_rng(1), np.array([1.2, 1.0]), math.sqrt(0.5 / 10**0.2)
    table = np.array([[0, 0], [0, 1], [1, 0], [1, 1]])
    sent = rng.integers(0, 4, 100_000)
    points = (1 - 2 * table) @ gains
    chances = np.exp(
        -(((points[sent] + rng.normal(0, sigma, len(sent)))[:, None] - points) ** 2)
        / (2 * sigma**2)
    )
    rates = achievable_rates(gains, 2)
    for rate, bit in ((rates.xor_cd, table.sum(axis=1) % 2), (rates.mud_cd, table[:, 1])):
        right = (chances * (bit[sent][:, None] == bit)).sum(axis=1) / chances.sum(axis=1)
        assert rate == pytest.approx(1 + np.log2(right).mean(), abs=0.01)


def test_the_command_prints_and_draws(tmp_path):
    arguments = "design", "rates", "--gains", "1,1", "--snr", "0,4", "--rate", "3/5"
    result = support.run(*arguments, "--json").json
    assert result["points"][1]["xor_cd"] == pytest.approx(achievable_rates([1, 1], 4).xor_cd)
    assert result["thresholds"][0]["mud_cd"] is None
    assert "never" in support.run(*arguments, "--plot", tmp_path / "rates.png").out
    assert (tmp_path / "rates.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("option", "value", "phrase"),
    [
        ("--gains", "1,x", "not a number"),
        ("--gains", "1,0", "magnitude"),
        ("--gains", "1,2,3,4,5,6,7", "past the limit of 6"),
        ("--rate", "1", "from 0.001 to 0.999"),
        ("--snr", "500", "--snr"),
    ],
)
def test_bad_options_are_refused(option, value, phrase):
    support.assert_refused(support.run("design", "rates", option, value), phrase)


@pytest.mark.parametrize(("gains", "snr_db"), [([], 0), ([1, math.nan], 0), ([1], math.nan)])
def test_bad_arguments_are_refused(gains, snr_db):
    with pytest.raises(nomafx.InputError):
        achievable_rates(gains, snr_db)
