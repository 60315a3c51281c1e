"""`compare` on the outputs of other receivers: changed scenarios, and a decoder written here."""

import json
import shlex
import time
from xml.etree import ElementTree

import numpy as np
import pytest

import nomafx
import support
from nomafx.cli.options import open_scenario
from nomafx.hdl_models.faults.table import FAULTS

CODE = {"code": {"peg": {"columns": 48, "rows": 24}}}
PLAIN = {
    "scheme": "ldpc",
    **CODE,
    "decoder": {"rule": "min-sum", "schedule": "layered", "iterations": 4},
    "formats": {"llr": "s6.2", "v2c": "s6.2", "c2v": "s6.2", "posterior": "s8.2 symmetric"},
}
OUTPUTS = ("soft", "bits", "iterations", "converged")


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return nomafx.write_vectors(PLAIN, tmp_path_factory.mktemp("plain") / "set", taps=True)


def again(scenario, vectors, out, **options):
    """Another scenario's set, from the same input words."""
    signals = vectors.manifest["signals"]
    inputs = {s["name"]: vectors.folder / s["file"] for s in signals if s["role"] == "input"}
    receiver = vectors.manifest["receiver"]
    return nomafx.write_vectors(scenario, out, inputs=inputs, receiver=receiver, **options)


def dumps_of(scenario, vectors, folder, names=OUTPUTS, **options):
    dut = again(scenario, vectors, folder / "dut", taps=True, **options)
    (dumps := folder / "dumps").mkdir()
    for name in set(names) & set(dut.signals):
        (dumps / f"{name}.hex").write_bytes((dut.folder / f"{name}.hex").read_bytes())
    return dumps


def explanation_of(vectors, dumps, **options):
    try:
        return nomafx.compare(vectors, dumps, **options).explanation
    except nomafx.InputError as error:
        return error.explanation


def assert_adopted(source, vectors, dumps, folder, names=OUTPUTS, **options):
    """The printed line, as a shell would hand it over, must give a set that the dumps pass."""
    found = explanation_of(vectors, dumps)
    assert (found.proved, found.kind) == (True, "arithmetic"), found.message
    (line,) = (line for line in found.message.splitlines() if line.startswith("Adopt it:"))
    (file := folder / "scenario.yaml").write_text(json.dumps(source))
    adopted = open_scenario(str(file), shlex.split(line)[3::2])
    assert adopted.to_dict() == nomafx.load_scenario(source, found.settings).to_dict()
    taps = not set(names) <= set(OUTPUTS)
    assert nomafx.compare(
        again(adopted, vectors, folder / "new", taps=taps, **options), dumps
    ).passed
    return found


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    "change",
    [
        {"decoder.iterations": 9},  # the dump's words are too wide for the set
        slow({"formats.posterior": "s6.2 wrap"}),  # and here narrower than the set's
        slow({"formats.posterior": "s10.2 symmetric"}),
        slow({"formats.llr": "s6.1"}),
        slow({"formats.llr": "s6.2 limit=16"}),
        slow({"formats.posterior": "s8.2 sticky limit=45"}),
        slow({"decoder.polarity": "positive-is-1"}),
        slow({"decoder.correction": "m == 5 ? 4 : m"}),
        slow({"decoder.layers": list(range(24))[::-1]}),
        slow({"decoder.syndrome": "after-update", "decoder.offset": 0.5}),
        slow({"decoder.v2c_scale": 0.75, "formats.v2c.rounding": "ceil"}),
    ],
    ids=str,
)
def test_a_changed_scenario_is_found_and_can_be_adopted(plain, tmp_path, change):
    dumps = dumps_of(nomafx.load_scenario(PLAIN, change), plain, tmp_path)
    assert_adopted(PLAIN, plain, dumps, tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "settings", "change"),
    [
        ("sparse-4x6", {}, {"decoder.maxstar": [3, 2, 2, 1, 1, 1, 1, 1]}),
        (
            "ncma-2user",
            {"code": {"ar3a": {"k": 40}}, "decoder.iterations": 4},
            {"formats.joint_cost": "u5.3"},
        ),
        ("ccd-2x2-q3", {"code.ira.length": 40, "decoder.iterations": 4}, {"formats.app": "u4.2"}),
        ("idma-4s1r", {"bits": 8}, {"reciprocal_index_bits": 3}),
        ("nr-qpsk", {"transport_block": 40, "coded_bits": 120}, {"decoder.stop_on": "syndrome"}),
        ("mwrc-6x2", {}, {"order": "natural"}),
    ],
)
def test_every_scheme_has_hypotheses(tmp_path, name, settings, change):
    source = nomafx.load_scenario(name, settings).to_dict()
    vectors = nomafx.write_vectors(source, tmp_path / "set")
    dumps = dumps_of(nomafx.load_scenario(source, change), vectors, tmp_path)
    assert_adopted(source, vectors, dumps, tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["ldpc-like-srsran", "ldpc-like-aff3ct-nms"])
def test_a_known_decoder_is_found_from_a_near_scenario(tmp_path, name):
    dut = nomafx.load_scenario(name, CODE)
    llr = dut.to_dict()["formats"]["llr"].split()[0]
    near = PLAIN | {
        "formats": {"llr": llr, "v2c": "s8.2", "c2v": "s8.2", "posterior": f"{llr} saturate"}
    }
    near["decoder"] = PLAIN["decoder"] | {"scale": 0.75, "iterations": 8}
    vectors = nomafx.write_vectors(near, tmp_path / "set")
    assert_adopted(near, vectors, dumps_of(dut, vectors, tmp_path), tmp_path)


@pytest.mark.slow
def test_a_table_may_move_with_its_binary_point(tmp_path):
    source = PLAIN | {"decoder": PLAIN["decoder"] | {"correction": [0, 0, 1, 2, 4, 5, 7]}}
    vectors = nomafx.write_vectors(source, tmp_path / "set")
    dut = nomafx.load_scenario(source, {"formats.v2c": "s6.1"})
    assert_adopted(source, vectors, dumps_of(dut, vectors, tmp_path), tmp_path)


@pytest.mark.slow
def test_a_set_in_the_other_polarity_keeps_it(tmp_path):
    options = {"polarity": "positive-is-1"}
    vectors = nomafx.write_vectors(PLAIN, tmp_path / "set", **options)
    dut = nomafx.load_scenario(PLAIN, {"decoder.offset": 0.25})
    assert_adopted(PLAIN, vectors, dumps_of(dut, vectors, tmp_path, **options), tmp_path, **options)


@pytest.mark.slow
def test_taps_show_a_table_that_no_list_holds(plain, tmp_path):
    tables = [[0, 0, 1, 3, 3, 4, 4, 7, 7, 7, 9, 12], [0, 1, 1, 1, 2, 5, 6, 6, 8, 11]]
    dut, names = nomafx.load_scenario(PLAIN, {"decoder.correction": tables}), ("v2c", "c2v", "soft")
    found = assert_adopted(PLAIN, plain, dumps_of(dut, plain, tmp_path, names), tmp_path, names)
    assert found.settings["decoder.correction"][:2] == tables


def decoder(vectors, folder, correct=lambda m: m, *, clears=True, write=int):
    """Layered min-sum as its textbook gives it, sharing nothing with nomafx."""
    checks, soft = vectors.manifest["scenario"]["code"]["matrix"]["rows"], []
    messages = {}
    for total in vectors.raw("llr").tolist():
        messages = {} if clears else messages
        for _ in range(4):
            for row, bits in enumerate(checks):
                rest = {b: max(-127, min(127, total[b] - messages.get((row, b), 0))) for b in bits}
                for bit in bits:
                    others = [rest[b] for b in bits if b != bit]
                    size = correct(min(31, *map(abs, others)))
                    messages[row, bit] = -size if sum(x < 0 for x in others) % 2 else size
                    total[bit] = max(-127, min(127, rest[bit] + messages[row, bit]))
            if not any(sum(total[b] <= 0 for b in bits) % 2 for bits in checks):
                break
        soft += total
    (dumps := folder / "dumps").mkdir()
    (dumps / "soft.csv").write_text("".join(f"{write(value)}\n" for value in soft))
    return dumps


def test_the_independent_decoder_is_the_sets(plain, tmp_path):
    result = nomafx.compare(plain, decoder(plain, tmp_path))
    assert (result.passed, result.explanation) == (True, None)


def test_an_independent_decoder_is_explained_in_every_report(plain, tmp_path):
    dumps, junit = decoder(plain, tmp_path, lambda m: m - m // 4), tmp_path / "junit.xml"
    status, out, _ = support.run("compare", plain.folder, dumps, "--json", "--junit", junit)
    found = json.loads(out)["explanation"]
    assert (status, list(found)) == (1, ["kind", "message", "proved", "settings"])
    assert (found["proved"], found["settings"]) == (True, {"decoder.correction": "m - (m >> 2)"})
    assert "nomafx loss SCENARIO --receiver bp --set 'decoder.correction=m - (m" in found["message"]
    assert "Proved: decoder.correction" in ElementTree.parse(junit).find(".//failure").text


@pytest.mark.slow
def test_messages_left_over_from_the_frame_before(plain, tmp_path):
    found = explanation_of(plain, decoder(plain, tmp_path, clears=False))
    assert (found.kind, found.proved, found.settings) == ("leftovers", True, {})


@pytest.mark.slow
def test_arithmetic_is_found_behind_a_fault_of_transport(plain, tmp_path):
    dumps = decoder(plain, tmp_path, lambda m: max(m - 1, 0), write=lambda x: x - (x < 0))
    found = explanation_of(plain, dumps)
    assert (found.kind, found.proved) == ("ones-complement", True)
    assert found.settings == {"decoder.offset": 0.25}


def test_one_wrong_word_leaves_only_a_hint_within_the_budget(plain, tmp_path):
    dumps = decoder(plain, tmp_path, lambda m: max(m - 1, 0))
    words = np.loadtxt(dumps / "soft.csv", int)
    words[-1] ^= 8
    np.savetxt(dumps / "soft.csv", words, "%d")
    start = time.process_time()
    found = explanation_of(plain, dumps, budget=0.7)
    assert time.process_time() - start < 4
    assert (found.kind, found.proved) == ("unknown", False)
    assert "Adopt" not in found.message


def test_a_cause_that_the_replay_refutes_is_not_stated(tmp_path):
    flooding = nomafx.load_scenario(PLAIN, {"decoder.schedule": "flooding"})
    plain = nomafx.write_vectors(flooding, tmp_path / "set", taps=True)
    dumps = dumps_of(flooding.replace({"decoder.offset": 0.25}), plain, tmp_path, ["c2v"])
    guessed, replayed = (nomafx.compare(plain, dumps, budget=seconds) for seconds in (0, 10))
    assert guessed.explanation is None
    assert "rounding" in [cause.kind for signal in guessed.signals for cause in signal.causes]
    assert replayed.explanation.settings == {"decoder.offset": 0.25}
    assert not [cause for signal in replayed.signals for cause in signal.causes]
    assert (replayed.passed, replayed.first) == (False, guessed.first)


@pytest.mark.slow
def test_decisions_alone_are_weak_evidence(plain, tmp_path):
    dut = nomafx.load_scenario(PLAIN, {"decoder.offset": 0.25})
    found = explanation_of(plain, dumps_of(dut, plain, tmp_path, ["bits"]))
    assert found.proved
    assert "many receivers may fit. Dump soft" in found.message


@pytest.mark.parametrize("budget", ["-1", "nan", "inf"])
def test_a_budget_is_a_number_of_seconds(plain, budget):
    status, _, error = support.run("compare", plain.folder, plain.folder, f"--budget={budget}")
    assert (status, "budget" in error) == (2, True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "bad", "kind", "settings"),
    [
        (
            "offset-underflow",
            "scaled - (scaled >> 2)",
            "arithmetic",
            {"decoder.correction": "m - (m >> 2)"},
        ),
        ("beat-repeated", None, "held-word", {}),
        ("ready-ignored", None, "missing-words", {}),
    ],
)
def test_cosim_explains_a_fault_in_the_rtl(tmp_path, name, bad, kind, settings):
    support.require_tool("iverilog")
    tiny = PLAIN | {"code": {"peg": {"columns": 12, "rows": 6}}}
    nomafx.export(tiny, folder := tmp_path / "rtl", target="rtl", frames=2)
    fault = next(fault for fault in FAULTS if fault.name == name)
    source = folder / "rtl" / f"{fault.module}.sv"
    source.write_text(source.read_text().replace(fault.good, bad or fault.bad))
    options = "--simulator", "icarus", "--json", "--junit", tmp_path / "junit.xml"
    finished = support.run("cosim", folder, *options, "--budget", 5)
    found = finished.json["parts"][0]["comparison"]["explanation"]
    assert (finished.status, found["proved"]) == (1, True)
    assert (found["kind"], found["settings"]) == (kind, settings)
    assert "Proved: " in (tmp_path / "junit.xml").read_text()
