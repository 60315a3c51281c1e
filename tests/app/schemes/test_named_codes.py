import csv
import json
import warnings
from fractions import Fraction

import numpy as np
import pytest

import nomafx
import support
from nomafx.files.codes import read_code
from nomafx.files.matrices import Reading
from nomafx.ref.codes import wifi
from nomafx.ref.sampler import Sampler
from nomafx.scenario.loading import model_of, settings_of
from nomafx.schemes.codes import CodeSettings

WIFI = [(n, rate) for n in wifi.LENGTHS for rate in wifi.RATES]
SMALL = {"nr": {"base_graph": 1, "lifting": 16}}


def code_of(section):
    return settings_of(nomafx.load_scenario({"scheme": "ldpc", "code": section})).code.build()


@pytest.mark.parametrize(("n", "rate"), WIFI)
def test_wifi_has_its_data_first_and_a_sparse_encoder(n, rate):
    code = code_of({"wifi": {"n": n, "rate": str(rate)}})
    data = Sampler(1, range(5)).bits("data", int(n * rate))
    words = code.encode(data)
    np.testing.assert_array_equal(words[:, : code.k], data)
    assert not (code.graph.matrix().astype(np.float32) @ words.T % 2).any()
    assert len(code.encoder.steps) == n - code.k


def test_wifi_is_the_published_code():
    for n, rate in WIFI:
        path = support.public_data(f"wifi/wifi-{n}-{rate.numerator}_{rate.denominator}.txt")
        published = read_code(path, Reading(lifting=n // 24)).graph
        assert wifi.wifi_code(n, rate).graph.row_lists() == published.row_lists()
    alist = read_code(support.public_data("codes/WIFI_540_648.alist")).graph
    assert sorted(wifi.wifi_code(648, Fraction(5, 6)).graph.row_lists()) == sorted(
        alist.row_lists()
    )


def test_nr_sends_the_bits_of_the_known_answers():
    cases = json.loads(support.public_data("nr/known-answers.json").read_text())["cases"]
    plain = [
        case
        for case in cases
        if case["kind"] == "code-block"
        and not case["rv"]
        and case["E"] <= case["N"] - case["fillers"]
    ]
    assert len(plain) >= 5
    for case in plain:
        sizes = {"k": case["K_prime"], "n": case["E"]}
        sections = [sizes | {"base_graph": case["bg"], "lifting": case["Z"]}]
        sections += [sizes] * ("sionna-generator-matrix" in case["agreed"])
        payload, output = (np.array(list(case[key]), np.int8) for key in ("payload", "output"))
        for section in sections:
            code = code_of({"nr": section})
            sent = code.encode(payload)[code.sent]
            np.testing.assert_array_equal(sent.reshape(case["Qm"], -1).T.ravel(), output)


@pytest.mark.slow
@pytest.mark.parametrize(("k", "ebn0_db"), [(64, 2), (256, 1.25), (500, 1.25), (2000, 1)])
def test_nr_by_k_and_n_is_on_the_published_curve(k, ebn0_db):
    rows = csv.DictReader(support.public_data("nr/published-bler.csv").read_text().splitlines())
    row = next(row for row in rows if (int(row["k"]), float(row["ebn0_db"])) == (k, ebn0_db))
    code, count = {"nr": {"k": k, "n": 2 * k}}, 400_000 // k
    scenario = {"scheme": "ldpc", "code": code, "decoder": {"iterations": 20}}
    model = model_of(nomafx.load_scenario(scenario))
    frames = model.draw(ebn0_db, range(count))
    found = (model.reference(frames.inputs)["bits"] != frames.data).any(axis=1).mean()
    published = float(row["bler"])
    variance = published * (1 - published) * (1 / count + 1 / int(row["frames"]))
    assert abs(found - published) < 3 * variance**0.5


def test_a_resolved_scenario_keeps_the_name_and_takes_further_puncturing():
    scenario = nomafx.load_scenario({"scheme": "ldpc", "code": SMALL | {"punctured": [40]}})
    assert scenario.to_dict()["code"] == SMALL | {"punctured": [40]}
    code = settings_of(nomafx.load_scenario(scenario.to_dict())).code.build()
    assert (code.k, code.punctured) == (352, [*range(32), 40])


@pytest.mark.parametrize(
    ("section", "phrase"),
    [
        ({"nr": {"base_graph": 1, "lifting": 100}}, "nearest valid one is 104"),
        ({"nr": {"k": 9000, "n": 18000}}, "nearest valid k is 8448"),
        ({"nr": {"k": 500, "n": 400}}, "nearest valid n is 500"),
        ({"nr": {"k": 500, "n": 9000}}, "nearest valid n is 3060"),
        ({"nr": {"k": 500}}, "needs k and n"),
        ({"wifi": {"n": 1300, "rate": "1/2"}}, "nearest valid one is 1296"),
        ({"wifi": {"n": 648, "rate": 0.83}}, "nearest valid one is 5/6"),
    ],
)
def test_an_impossible_size_names_the_nearest(section, phrase):
    with pytest.raises(nomafx.InputError, match=f"code: .*{phrase}"):
        code_of(section)


SYSTEMS = {
    "ldpc": ({"scheme": "ldpc"}, "decoder", 6),
    "sparse": ({"scheme": "sparse", "codebook": {"signatures": [[1]]}}, "bp", 6),
    "ncma": ({"scheme": "ncma", "gains": [1], "receivers": "sic"}, "decoder", 3),
}


@pytest.mark.parametrize("correction", [{"offset": 0.5}, {"scale": 0.75}])
@pytest.mark.parametrize("name", SYSTEMS)
def test_with_the_default_formats_every_nr_frame_converges(name, correction):
    system, section, snr_db = SYSTEMS[name]
    decoder = {"rule": "min-sum", "iterations": 20, **correction}
    code = {"nr": {"base_graph": 1, "lifting": 384 if name == "ldpc" else 64}}
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        model = model_of(nomafx.load_scenario(system | {"code": code, section: decoder}))
    frames = model.draw(snr_db, range(64))
    outputs = model.fixed.run(model.fixed.quantise(frames.inputs), "c")
    assert outputs["converged"].all()
    np.testing.assert_array_equal(outputs["bits"], frames.data)


def test_a_layered_decoder_keeps_the_nr_frames_that_it_has_decoded():
    decoder = {"rule": "min-sum", "offset": 0.5, "schedule": "layered", "early_stop": False}
    model = model_of(nomafx.load_scenario({"scheme": "ldpc", "code": SMALL, "decoder": decoder}))
    frames = model.draw(6, range(16))
    assert model.fixed.run(model.fixed.quantise(frames.inputs), "c")["converged"].all()


def test_the_same_matrix_without_its_name_keeps_the_released_formats_and_gets_a_warning():
    matrix = CodeSettings.of(code_of(SMALL)).model_dump(exclude_none=True)
    with pytest.warns(nomafx.ScenarioWarning, match="parity bits .* degree 1"):
        scenario = nomafx.load_scenario({"scheme": "ldpc", "code": matrix})
    assert scenario.to_dict()["formats"]["c2v"].startswith("s6.2")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        nomafx.load_scenario(scenario, {"formats.llr": "s5.2"})
