from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

import nomafx
import support
from nomafx.files.writers import word_lines


@pytest.fixture(scope="module")
def ldpc(tmp_path_factory):
    scenario = nomafx.load_scenario(support.SMALL_LDPC, {"decoder.early_stop": False})
    return nomafx.write_vectors(scenario, tmp_path_factory.mktemp("sets") / "ldpc", taps=True)


@pytest.fixture(scope="module")
def sparse(tmp_path_factory):
    return nomafx.write_vectors("sparse-4x6", tmp_path_factory.mktemp("sets") / "sparse", taps=True)


def dump(folder, vectors, **signals):
    widths = {signal["name"]: signal["width"] for signal in vectors.manifest["signals"]}
    for name, values in signals.items():
        (folder / f"{name}.hex").write_bytes(word_lines(np.asarray(values), widths[name]))
    return folder


def flipped(vectors, name, position):
    values = vectors.raw(name)
    values[position] ^= 1
    return values


def causes(folder, vectors, **signals):
    result = nomafx.compare(vectors, dump(folder, vectors, **signals))
    assert not result.passed
    return [cause.kind for signal in result.signals for cause in signal.causes]


def test_a_faithful_dump_of_any_subset_passes(ldpc, tmp_path):
    (dump(tmp_path, ldpc, bits=ldpc.raw("bits")) / "sim.log").write_text("done")
    finished = support.run("compare", ldpc.folder, tmp_path)
    assert finished.status == 0
    assert "PASS" in finished.out
    assert "Not checked: llr, v2c" in finished.out
    assert "sim.log" in finished.out


def test_one_flipped_bit_is_found_and_located(ldpc, tmp_path):
    dump(tmp_path, ldpc, c2v=flipped(ldpc, "c2v", (3, 2, 41)), bits=ldpc.raw("bits"))
    raw = int(ldpc.raw("c2v")[3, 2, 41])
    finished = support.run(
        "compare", ldpc.folder, tmp_path, "--json", "--junit", tmp_path / "j.xml"
    )
    first = finished.json["first"]
    assert (finished.status, finished.json["mismatches"]) == (1, 1)
    assert (first["signal"], first["index"]) == ("c2v", {"frame": 3, "iteration": 2, "edge": 41})
    assert (first["expected"], first["got"], first["expected_real"]) == (raw, raw ^ 1, raw / 4)
    assert (
        "frame 3 (noisy), iteration 2, edge 41" in support.run("compare", ldpc.folder, tmp_path).out
    )
    junit = ElementTree.parse(tmp_path / "j.xml").getroot()
    assert [junit.get(count) for count in ("tests", "failures", "skipped")] == ["5", "1", "3"]


@pytest.mark.parametrize(
    ("faults", "earliest"),
    [
        ({"v2c": (2, 0, 0), "bits": (1, 5)}, "bits"),
        ({"v2c": (1, 3, 0), "posterior": (1, 2, 9), "soft": (1, 0)}, "posterior"),
        ({"v2c": (1, 2, 60), "c2v": (1, 2, 7), "posterior": (1, 2, 0)}, "c2v"),
        ({"v2c": (1, 2, 8), "c2v": (1, 2, 7)}, "v2c"),
        ({"llr": (1, 40), "v2c": (1, 0, 0)}, "llr"),
    ],
)
def test_the_first_mismatch_is_the_earliest_in_dataflow_order(ldpc, tmp_path, faults, earliest):
    """The schedule is layered, and edges 6 to 11 belong to one check."""
    dump(tmp_path, ldpc, **{name: flipped(ldpc, name, at) for name, at in faults.items()})
    assert nomafx.compare(ldpc, tmp_path).first.signal == earliest


def test_nested_loops_are_followed(sparse, tmp_path):
    faults = {"metric": (0, 5, 0), "f2v": (0, 4, 9, 11, 1)}
    dump(tmp_path, sparse, **{name: flipped(sparse, name, at) for name, at in faults.items()})
    assert nomafx.compare(sparse, tmp_path).first.signal == "f2v"


@pytest.mark.parametrize(
    ("name", "fault", "kind"),
    [
        ("llr", lambda x: np.minimum(-x, 31), "inverted"),
        ("llr", lambda x: -x, "inverted"),
        ("bits", lambda x: 1 - x, "inverted"),
        ("soft", lambda x: np.concatenate([[0, 0, 0], x.ravel()[:-3]]), "latency"),
        ("soft", lambda x: np.concatenate([[0], x.ravel()]), "latency"),
        ("bits", lambda x: x.ravel()[2:], "latency"),
        ("soft", lambda x: np.roll(x, 1, axis=0), "latency"),
        ("soft", lambda x: x - (x % 4 == 2), "rounding"),
        ("v2c", lambda x: np.where(abs(x) == 31, x + 4 * np.sign(x), x), "wrap"),
        ("v2c", lambda x: x - (x == -31), "asymmetric"),
        ("bits", lambda x: x[:, ::-1], "reversed"),
        ("bits", lambda x: x.ravel()[:-1], "short"),
        ("bits", lambda x: x[:0], "short"),
        ("bits", lambda x: np.append(x, 0), "long"),
    ],
)
def test_the_usual_causes_are_recognised(ldpc, tmp_path, name, fault, kind):
    assert causes(tmp_path, ldpc, **{name: fault(ldpc.raw(name))}) == [kind]


def test_swapped_i_and_q_are_recognised(sparse, tmp_path):
    assert causes(tmp_path, sparse, white=sparse.raw("white")[..., ::-1]) == ["swapped-iq"]


def test_a_real_rounding_fault_is_recognised_although_it_spreads(tmp_path):
    scaled = support.SMALL_LDPC | {"decoder": {"rule": "min-sum", "scale": 0.75, "iterations": 5}}
    for name, rounding in (("set", "half-up"), ("dut", "floor")):
        scenario = nomafx.load_scenario(scaled, {"formats.c2v.rounding": rounding})
        nomafx.write_vectors(scenario, tmp_path / name, taps=True, corners=False)
    result = nomafx.compare(tmp_path / "set", tmp_path / "dut")
    (cause,) = next(
        signal for signal in result.signals if signal.name == result.first.signal
    ).causes
    assert (result.first.signal, result.first.iteration, cause.kind) == ("c2v", 0, "rounding")
    assert "truncates" in cause.message


def test_unrelated_errors_get_no_explanation(ldpc, tmp_path):
    noise = np.random.default_rng(1).integers(-100, 100, ldpc.raw("soft").shape)
    assert causes(tmp_path, ldpc, soft=noise) == []


def test_an_x_is_a_mismatch_even_where_zero_is_expected(ldpc, tmp_path):
    (tmp_path / "bits.hex").write_text((ldpc.folder / "bits.hex").read_text().replace("0", "x", 1))
    finished = support.run("compare", ldpc.folder, tmp_path)
    assert finished.status == 1
    assert "x or z" in finished.out


def test_a_decimal_dump_under_a_hex_name_is_pointed_out(sparse, tmp_path):
    np.savetxt(tmp_path / "metric.hex", sparse.raw("metric").ravel(), "%d")
    finished = support.run("compare", sparse.folder, tmp_path)
    assert finished.status != 0
    assert "--radix dec" in finished.out + finished.err
    assert support.run("compare", sparse.folder, tmp_path, "--radix", "dec").status == 0


def test_an_empty_folder_is_no_pass_and_replaces_an_old_junit_pass(ldpc, tmp_path):
    junit = tmp_path / "j.xml"
    assert support.run("compare", ldpc.folder, ldpc.folder, "--junit", junit).status == 0
    support.assert_refused(
        support.run("compare", ldpc.folder, tmp_path, "--junit", junit), "holds no dump"
    )
    assert ElementTree.parse(junit).getroot().get("errors") == "1"


def test_tolerance_mode_judges_against_the_float_outputs(tmp_path):
    scenario = nomafx.load_scenario("sparse-4x6", {"formats.soft": "s8.2"})
    vectors = nomafx.write_vectors(scenario, tmp_path / "set")
    soft = np.clip(np.round(vectors.reference("soft") * 4), -128, 127).astype(int)
    dump(tmp_path, vectors, soft=soft, bits=soft <= 0)
    assert not nomafx.compare(vectors, tmp_path).passed
    assert nomafx.compare(vectors, tmp_path, tolerance=0.13).passed
    assert not nomafx.compare(vectors, tmp_path, tolerance=0.05).passed
    soft[2, 1, 3] -= 8 * np.sign(soft[2, 1, 3])
    dump(tmp_path, vectors, soft=soft)
    assert nomafx.compare(vectors, tmp_path, tolerance=0.13).first.index == {
        "frame": 2,
        "user": 1,
        "bit": 3,
    }
    assert nomafx.compare(vectors, tmp_path, tolerance=0.13, max_outliers=0.01).passed


def test_inputs_alone_are_no_pass(ldpc, tmp_path):
    dump(tmp_path, ldpc, llr=ldpc.raw("llr"), bits=ldpc.raw("bits"))
    (tmp_path / "bits.hex").rename(tmp_path / "bits_out.hex")
    finished = support.run("compare", ldpc.folder, tmp_path, "--junit", tmp_path / "j.xml")
    support.assert_refused(finished, "only inputs", "bits_out.hex")
    assert ElementTree.parse(tmp_path / "j.xml").getroot().get("errors") == "1"


def test_unchecked_outputs_are_skipped_unless_required(ldpc, tmp_path):
    dump(tmp_path, ldpc, bits=ldpc.raw("bits"))
    command = "compare", ldpc.folder, tmp_path, "--junit", tmp_path / "j.xml"
    for options, status, tag in (([], 0, "skipped"), (["--require-outputs"], 1, "failure")):
        finished = support.run(*command, *options)
        assert (finished.status, finished.out[:4]) == (status, "FAIL" if status else "PASS")
        cases = ElementTree.parse(tmp_path / "j.xml").findall(f".//testcase[{tag}]")
        assert [case.get("name") for case in cases] == ["soft", "iterations", "converged"]
    dump(tmp_path, ldpc, soft=ldpc.raw("soft"))
    assert not nomafx.compare(ldpc, tmp_path, tolerance=1, require_outputs=True).missing_outputs


def test_a_set_compared_with_itself_warns(ldpc, tmp_path):
    (tmp_path / "bits.hex").symlink_to(ldpc.folder / "bits.hex")
    for dumps in (ldpc.folder, tmp_path):
        with pytest.warns(UserWarning, match="compared with itself"):
            assert nomafx.compare(ldpc, dumps).passed


def test_a_bit_exact_dump_out_of_tolerance_is_not_blamed_on_its_radix(ldpc, tmp_path):
    result = nomafx.compare(ldpc, dump(tmp_path, ldpc, soft=ldpc.raw("soft")), tolerance=0.001)
    assert [cause.kind for cause in result.signals[0].causes] == ["tolerance"]


def test_a_replay_leaves_the_verdict_and_drops_the_advice_that_it_refutes(tmp_path):
    scenario = nomafx.load_scenario("mwrc-6x2", {"symbols": 1})
    vectors = nomafx.write_vectors(scenario, tmp_path / "set", receiver="mmse", taps=True)
    soft = vectors.raw("soft")
    dump(tmp_path, vectors, soft=soft - (soft % 3 == 1))
    guessed, replayed = (nomafx.compare(vectors, tmp_path, budget=seconds) for seconds in (0, 1.5))
    assert replace(replayed, explanation=None, signals=[]) == replace(guessed, signals=[])
    assert not replayed.explanation.proved
    assert "check the rounding" in guessed.signals[0].causes[0].message
    assert "no change of a mode reproduces" in replayed.signals[0].causes[0].message


def test_a_set_that_cannot_be_replayed_still_shows_a_fault_of_transport(tmp_path):
    nomafx.export(support.SMALL_LDPC, tmp_path / "export", target="rtl", frames=1)
    unit = nomafx.open_vectors(tmp_path / "export" / "parts" / "box_plus")
    name = unit.signals[-1]
    for fault, kind in ((lambda x: x | 1, "stuck-bit"), (lambda x: x - (x % 3 == 1), None)):
        result = nomafx.compare(
            unit, dump(tmp_path, unit, **{name: fault(unit.raw(name))}), budget=5
        )
        assert (result.passed, result.explanation and result.explanation.kind) == (False, kind)


def test_a_dump_that_is_too_wide_stays_bad_input_and_says_why(ldpc, tmp_path):
    np.savetxt(tmp_path / "soft.dec", 2 * ldpc.raw("soft").ravel(), "%d")
    finished = support.run("compare", ldpc.folder, tmp_path, "--budget", 0.2)
    support.assert_refused(finished, "does not fit", "Proved: ", "binary point")
