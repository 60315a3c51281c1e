import csv
import json
import shlex

import pytest

import nomafx
import support


@pytest.fixture(scope="module")
def small():
    return nomafx.load_scenario(support.SMALL_LDPC, {"stop.frame_errors": 200})


@pytest.fixture
def small_file(tmp_path):
    (tmp_path / "s.yaml").write_text(json.dumps(support.SMALL_LDPC))
    return tmp_path / "s.yaml"


def test_the_search_finds_cheaper_formats_that_hold_on_other_frames(small, tmp_path):
    start = small.replace(
        {
            "decoder.rule": "min-sum",
            "formats": dict.fromkeys(("llr", "v2c", "c2v", "posterior"), "s9.3"),
        }
    )
    result = nomafx.optimise(start, 0.3, execution=support.SERIAL)
    assert result.met
    assert result.cost < 0.7 * result.original_cost
    bits = {
        key: nomafx.Format.parse(text).width
        for key, text in result.scenario.to_dict()["formats"].items()
    }
    assert result.cost == 48 * (bits["llr"] + bits["posterior"]) + 144 * (bits["v2c"] + bits["c2v"])
    costs, losses = zip(
        *((candidate.cost, candidate.loss_db) for candidate in result.front), strict=True
    )
    assert (list(costs), list(losses)) == (sorted(costs), sorted(losses, reverse=True))

    nomafx.write_report(result, tmp_path / "out")
    written = nomafx.load_scenario(tmp_path / "out" / "optimised.yaml")
    assert written.to_dict() == result.scenario.to_dict()
    (other,) = nomafx.loss(written.replace({"seed": 77}), execution=support.SERIAL).losses
    assert other.total_ci[0] < 0.3


def test_the_search_tunes_the_correction_and_leaves_kept_formats(small):
    poor = small.replace({"decoder.rule": "min-sum", "decoder.offset": 2})
    result = nomafx.optimise(poor, 0.3, keep=["llr", "v2c", "c2v"], execution=support.SERIAL)
    assert result.met
    assert result.settings["decoder.offset"] < 1
    assert result.settings["formats.llr"] == poor.to_dict()["formats"]["llr"]


def test_an_impossible_budget_exits_1_with_the_best_found(small_file, tmp_path):
    options = "--set", "formats.llr=s2.-1", "--keep", "llr", "--workers", 1, "--json"
    finished = support.run(
        "optimise", small_file, "--max-loss", 0.05, "--out", tmp_path / "out", *options
    )
    assert (finished.status, finished.json["met"]) == (1, False)
    assert finished.json["loss"]["total_db"] > 0.05
    assert (tmp_path / "out" / "optimised.yaml").exists()


def test_a_sweep_shows_the_loss_falling_with_the_llr_width(small):
    result = nomafx.sweep(small, "formats.llr", ["s2.-1", "s3.0", "s6.2"], execution=support.SERIAL)
    coarse, middle, fine = (loss.total_db for loss in result.losses)
    assert coarse > middle > fine
    assert len({loss.snr_db["exact"] for loss in result.losses}) == 1


def test_a_breakdown_blames_the_starved_signal(small):
    result = nomafx.breakdown(small.replace({"formats.llr": "s2.-1"}), execution=support.SERIAL)
    llr, *others = result.signals
    assert llr.loss_ci[0] > max(0.3, *(signal.loss_ci[1] for signal in others))
    assert llr.saturation_rate > 0.2
    assert sum(count for _, count in llr.histogram) == llr.values


def test_a_floor_of_fixed_point_is_named_and_its_frames_are_saved(tmp_path):
    """A data bit in one check stays wrong when its LLR outweighs the saturated message."""
    settings = {
        "code.ar3a.k": 200,
        "formats": {"llr": "s6.2", "v2c": "s5.2"},
        "target.value": 0.2,
        "stop.frame_errors": 40,
    }
    with pytest.warns(nomafx.ScenarioWarning, match="expect an error floor"):
        scenario = nomafx.load_scenario("ldpc-ar3a", settings)
    result = nomafx.error_floor(scenario, snr_db=[3.5], execution=support.SERIAL)
    assert (result.floors, result.culprits) == (True, ["v2c"])
    assert "saturation in v2c" in result.verdict
    nomafx.write_report(result, tmp_path / "out")
    failed = nomafx.open_vectors(tmp_path / "out" / "failed")
    sent = nomafx.draw(scenario, 3.5, [frame["index"] for frame in failed.manifest["frames"]])[
        "data"
    ]
    assert (failed.raw("bits") != sent).any(axis=1).all()
    assert (failed.reference("bits") == sent).all(axis=1).mean() > 0.8


def test_sound_formats_show_no_floor(small):
    result = nomafx.error_floor(
        small.replace({"stop.frame_errors": 40}), snr_db="4,5", execution=support.SERIAL
    )
    assert (result.floors, result.culprits) == (False, [])


def test_a_report_stands_alone_and_its_command_remakes_it(small_file, tmp_path):
    text = '<script>alert("$x^$")</script>'
    named = small_file.rename(tmp_path / "$\\oops$ <b>.yaml")
    options = "--set", f"description={text}", "--workers", 1, "--out", tmp_path / "out"
    assert support.run("loss", named, *options).status == 0
    first, page = support.files_of(tmp_path / "out"), (tmp_path / "out" / "report.html").read_text()
    assert "&lt;script&gt;" in page
    assert not any(part in page for part in ("<script", "<b>", "://", " href"))
    assert 'src="data:image/png' in page
    stored = nomafx.read_report(tmp_path / "out")
    assert (stored["format_version"], stored["resolved_scenario"]["description"]) == (1, text)
    (row,) = csv.DictReader((tmp_path / "out" / "losses.csv").read_text().splitlines())
    assert float(row["total_ci_high"]) == stored["losses"][0]["total_ci"][1]
    assert support.run(*shlex.split(stored["command"])[1:]).status == 0
    assert support.files_of(tmp_path / "out") == first


def test_users_text_is_no_formula_in_a_csv(small, tmp_path):
    result = nomafx.sweep(
        small.replace({"stop.frame_errors": 20}), "description", ["=1+1"], execution=support.SERIAL
    )
    nomafx.write_report(result, tmp_path / "out")
    assert (tmp_path / "out" / "losses.csv").read_text().splitlines()[1].startswith("'=1+1,")
