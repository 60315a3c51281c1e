"""The names and keys that users' programs rely on."""

import numpy as np
import pytest

import nomafx
import support

FAST = "--frame-errors", 20, "--workers", 1, "--json"


def test_every_public_name_exists():
    assert all(getattr(nomafx, name).__doc__ for name in nomafx.__all__)
    assert support.run("--version").out == f"nomafx {nomafx.__version__}\n"


def test_help_imports_nothing_heavy(tmp_path):
    finished = support.python(tmp_path, "-X", "importtime", "-m", "nomafx", "--help")
    imported = {line.split("|")[-1].strip() for line in finished.err.splitlines()}
    assert "simulate" in finished.out
    assert not imported & {"numpy", "scipy", "pydantic", "matplotlib", "fxpmath", "yaml", "jinja2"}


@pytest.mark.parametrize(
    ("command", "section", "keys"),
    [
        (["list", "--json"], "scenarios", "name scheme receivers"),
        (
            ["simulate", "sparse-4x6", "--snr", "2,4", *FAST],
            "points",
            "receiver engine snr_db frames frame_errors bits bit_errors ber worst_user_ber fer "
            "ber_ci fer_ci",
        ),
        (
            ["loss", "sparse-4x6", *FAST],
            "losses",
            "receiver metric target algorithm_db quantisation_db total_db total_ci",
        ),
        (
            ["bench", "sparse-4x6", "--seconds", 0.01, "--json"],
            None,
            "isa receiver_mbps chain_mbps",
        ),
    ],
)
def test_json_keys(command, section, keys):
    result = support.run(*command).json
    assert set(keys.split()) <= set(result[section][0] if section else result)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--engine", "fast"], "unknown engine 'fast'"),
        (["--receiver", "map"], "did you mean 'mpa'?"),
        (["--snr", "high"], "snr_db: 'high' is not a number"),
        (["--set", "symbols"], "expected KEY=VALUE"),
        (["--set", "decoder.iteration=3"], "did you mean 'iterations'?"),
        (["--set", "seed.low=3"], "seed"),
        (["--workers", 0], "workers"),
        (["--max-frames", 0], "max_frames"),
        (["--plot", "x.pdf"], "PNG"),
    ],
)
def test_bad_options(options, message):
    support.assert_refused(support.run("simulate", "sparse-4x6", *options), message)


def test_loss_draws_its_curves_but_not_over_a_foreign_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    command, plot = ("loss", "sparse-4x6", *FAST[:-1]), tmp_path / "sparse-4x6-loss.png"
    plot.write_text("mine")
    support.assert_refused(support.run(*command), "already exists")
    assert support.run(*command, "--force").status == support.run(*command).status == 0
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_draw_and_receive():
    frames = nomafx.draw("sparse-4x6", 16, 3)
    for engine in ("ref", "twin", "c"):
        bits = nomafx.receive("sparse-4x6", frames, engine=engine)["bits"]
        np.testing.assert_array_equal(bits, frames["data"])
    frames["samples"][2, 1, 0, 1] = np.inf
    with pytest.raises(nomafx.InputError, match=r"input samples, position \[2, 1, 0, 1\]: inf"):
        nomafx.receive("sparse-4x6", frames, engine="ref")
    with pytest.raises(nomafx.InputError, match=r"shape \(frames, 16, 4, 2\)"):
        nomafx.receive("sparse-4x6", frames | {"samples": np.zeros(3)})


def test_choices_take_any_letter_case(tmp_path):
    for command in (
        "bench sparse-4x6 --seconds 0.01 --engine C",
        f"vectors sparse-4x6 --out {tmp_path} --polarity Positive-Is-1 --units RAW --format CSV",
        f"compare {tmp_path} {tmp_path} --radix DEC",
        "design evolution --dv 2 --df 3 --variant Complex",
        "design sequences --dv 2 --df 3 --phases SHUFFLED --modulation BPSK",
        "design power mwrc-6x2 --strategy FULL --strategy Ladder",
    ):
        assert support.run(*command.split()).status == 0, command


def test_a_latin_1_file_name_reaches_every_output(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "utf-8:strict")
    name = b"r\xe9cepteur".decode(errors="surrogateescape")
    nomafx.init_scenario("sparse-4x6", tmp_path / f"{name}.yaml")
    options = "--snr", 2, *FAST[:-1], "--out", name, "--plot", f"{name}.png"
    finished = support.python(tmp_path, "-m", "nomafx", "simulate", f"{name}.yaml", *options)
    assert finished.status == 0, finished.err
    assert (tmp_path / f"{name}.png").read_bytes() == (tmp_path / name / "curves.png").read_bytes()


@pytest.mark.parametrize("command", [["vectors"], ["export", "--target", "rtl"]])
def test_too_large_a_set_is_refused_before_its_frames_are_drawn(tmp_path, monkeypatch, command):
    monkeypatch.setattr("nomafx.studies.generation._noisy", None)
    options = "--frames", 30000, "--taps", "--out", tmp_path / "out"
    support.assert_refused(support.run(*command, "ldpc-ar3a", *options), "past the limit")
