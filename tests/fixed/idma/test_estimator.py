import math
from fractions import Fraction

import numpy as np
import pytest

import nomafx
import support
from nomafx.scenario.loading import model_of


def nearest(value, word):
    """Half away from zero, then symmetric saturation, in exact arithmetic."""
    steps = min(math.floor(abs(value) * Fraction(2) ** word.fraction + Fraction(1, 2)), word.high)
    return -steps if value < 0 else steps


@pytest.mark.parametrize("channel", ["real", "complex"])
def test_each_tap_follows_from_the_earlier_ones_as_documented(channel):
    changes = {"channel": channel, "relays": 2, "bits": 1, "decoder.iterations": 2}
    model = model_of(nomafx.load_scenario("idma-4s1r", changes))
    fixed, raw = model.fixed, support.stressed_inputs(model, 4, 1)
    words, formats = raw | fixed.run(raw, taps=True), fixed.formats
    tables = {name: table.values for name, table in fixed.tables.items()}
    steps = {signal.name: Fraction(2) ** -signal.format.fraction for signal in fixed.signals}

    def real(name, *index):
        return np.atleast_1d(words[name][index]).astype(object) * steps[name]

    def check(name, index, exact):
        expected = [nearest(value, formats[name]) for value in np.atleast_1d(exact)]
        assert np.atleast_1d(words[name][index]).tolist() == expected, (name, index)

    for frame, chip, node in np.ndindex(len(raw["gains"]), 4, 6):
        at, phase = (frame, 1, chip, node), int(node >= 4)
        gain, prior = real("gains", frame, node), int(words["prior"][at])
        entry = min(abs(prior), len(tables["tanh_table"]) - 1)
        assert words["chip_mean"][at] == np.sign(prior) * tables["tanh_table"][entry]
        assert words["chip_variance"][at] == tables["variance_table"][entry]
        check("power", (frame, node), gain @ gain / len(gain))
        check("user_mean", at, gain * real("chip_mean", *at))
        check("user_variance", at, real("power", frame, node) * real("chip_variance", *at))
        crowd, others = [range(4), range(4, 6)][phase], {}
        for name in ("mean", "variance"):
            total = sum(real(f"user_{name}", *at[:3], user) for user in crowd)
            assert (real(f"total_{name}", *at[:3], phase) == total).all()
            others[name] = total - real(f"user_{name}", *at)
        check("residual", at, real("samples", frame, phase, chip) - others["mean"])
        check("variance", at, real("noise_variance", frame) + others["variance"])
        check("matched", at, gain @ real("residual", *at))
        digits = f"{max(words['variance'][at], 1):b}"
        assert words["exponent"][at] == len(digits) - 1
        assert words["reciprocal"][at] == tables["reciprocal_table"][int((digits + "0000")[1:5], 2)]
        weight = 2 ** (len(digits) - 1) * steps["variance"]
        check("extrinsic", at, 2 * real("matched", *at) * real("reciprocal", *at) / weight)


@pytest.mark.parametrize("prior", ["s6.2", "s12.4", "s3.0", "s4.-2"])
def test_the_tables_hold_the_nearest_words_for_every_prior(prior):
    formats = {"prior": prior, "chip_mean": "s7.6", "chip_variance": "u8.7", "reciprocal": "u8.8"}
    changes = {"formats": formats, "reciprocal_index_bits": 3}
    fixed = model_of(nomafx.load_scenario("idma-4s1r", changes)).fixed
    tables, word = {name: table.values for name, table in fixed.tables.items()}, fixed.formats
    for index in range(word["prior"].peak + 1):
        tanh = math.tanh(word["prior"].real(index) / 2)
        assert tables["tanh_table"].take(index, mode="clip") == min(round(64 * tanh), 63)
        assert tables["variance_table"].take(index, mode="clip") == round(128 * (1 - tanh**2))
    assert tables["reciprocal_table"].tolist() == [round(4096 / n) for n in range(17, 32, 2)]
