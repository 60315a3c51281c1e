"""The DPI-C model, and the example of docs/dpi.md."""

import re
import shutil
import subprocess

import numpy as np
import pytest

import exports
import linters
import nomafx
import support
from nomafx.hdl_models.cosim import build, make
from nomafx.schemes.table import SCHEMES

PAGE = support.ROOT / "docs" / "dpi.md"
SPARSE = support.ROOT / "docs" / "own-dut" / "scenario.yaml"


@pytest.fixture(autouse=True)
def _quick_builds(monkeypatch):
    monkeypatch.setenv("CFLAGS", "-O0 -Werror")
    monkeypatch.setenv("CXXFLAGS", "-O0")


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """With Verilator's run-time library, which the other benches take from here."""
    folder = tmp_path_factory.mktemp("dpi") / "a model"
    nomafx.export(SPARSE, folder, target="dpi", frames=2, taps=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.getbasetemp() / "cache"))
        patch.setenv("CFLAGS", "-O0 -Werror")
        patch.setenv("CXXFLAGS", "-O0")
        build(folder, "verilator")
    return folder


def lend_runtime(built, folder):
    (folder / "build").mkdir()
    shutil.copy(built / "build" / "runtime.o", folder / "build")


def ports(source):
    return re.findall(r"(?m)^ +(input|output) +\w+ +(\[\d+:0\])? *(\w+),?$", source.read_text())


@pytest.mark.parametrize("name", [pytest.param("ldpc-ar3a", marks=pytest.mark.slow), "sparse-4x6"])
def test_the_module_has_the_ports_of_the_rtl(tmp_path, name):
    scenario = exports.small(name)
    whole = nomafx.export(scenario, tmp_path / "rtl", target="rtl", frames=1).parts[0]
    (part,) = nomafx.export(scenario, tmp_path / "dpi", target="dpi", frames=1, prefix="Up").parts
    assert (part.name, part.kind) == ("Up_model", "receiver")
    expected = ports(tmp_path / "rtl" / "top" / f"{whole.name}.sv")
    assert len(expected) > 12
    assert ports(tmp_path / "dpi" / "sv" / "Up_model.sv") == expected
    linters.assert_clean(tmp_path / "dpi")


def test_what_the_model_cannot_do_is_refused(tmp_path):
    arguments = "export", SPARSE, "--target", "dpi", "--out", tmp_path / "out", "--frames", 1
    support.assert_refused(support.run(*arguments, "--prefix", "nx_a"), "prefix")
    support.assert_refused(support.run(*arguments, "--packets"), "only the target rtl")
    assert not list(tmp_path.iterdir())
    assert "whole receiver" in support.run(*arguments).out
    refused = support.run("cosim", tmp_path / "out", "--simulator", "icarus")
    support.assert_refused(refused, "Icarus cannot run", "verilator")
    assert "Icarus has no DPI-C" in make(tmp_path / "out", "SIM=icarus").stdout


@pytest.mark.slow
def test_cosim_runs_it_under_stalls_and_resets_and_sees_wrong_c(built, tmp_path):
    folder = shutil.copytree(built, tmp_path / "copy")
    frames = len(nomafx.open_vectors(folder / "vectors").raw("bits"))
    for stall, seed in ((0.9, 2), (0.5, 3), (0, 4)):
        (run,) = exports.assert_passes(nomafx.cosim(folder, stall=stall, seed=seed)).parts
    assert {"white", "f2v", "soft", "bits"} <= {signal.name for signal in run.comparison.signals}
    assert abs(run.cycles_per_frame - (32 + 24 + 3)) <= 4 / frames

    source = folder / "src" / "nomafx_dpi.c"
    source.write_text(source.read_text().replace("output.soft[at]", "output.soft[at] | 1"))
    finished = support.run("cosim", folder)
    assert finished.status == 1
    assert "First mismatch: soft" in finished.out


def _extremes():
    """Words of 32 bits, signed and unsigned, in and out; and levelled ones."""
    ldpc, ccd = exports.small("ldpc-ar3a"), exports.small("ccd-2x2-q3")
    wide = {"formats.noise_scale": "u32.24", "formats.soft": "s32.24"}
    return [
        (nomafx.load_scenario(SPARSE, wide), None),
        (ldpc.replace({"formats.llr": "s32.2", "formats.posterior": "s32.2"}), None),
        (ccd.replace({"formats.posterior": "u32.2"}), None),
        (exports.small("ldpc-4bit"), None),
    ]


@pytest.mark.slow
def test_every_scheme_and_every_kind_of_word_share_one_bench(built, tmp_path):
    """Each export's own bench checks its outputs and taps, which the twin made."""
    chosen = {}
    for name, receiver in exports.main_receivers():
        chosen.setdefault(exports.small(name).scheme, (exports.small(name), receiver))
    assert set(chosen) == set(SCHEMES)
    cases = [chosen[scheme] for scheme in SCHEMES if scheme not in ("ldpc", "sparse", "ccd")]
    cases += _extremes()
    words = [s.format for case in cases for s in exports.fixed_of(*case).signals]
    assert {word.signed for word in words if word.width == 32} == {False, True}
    assert any(word.levels for word in words)
    run_together(built, tmp_path, cases)


def run_together(built, root, cases):
    names = ["nomafx", *(f"m{number}" for number in range(1, len(cases)))]
    benches = []
    for name, (scenario, receiver) in zip(names, cases, strict=True):
        options = {"receiver": receiver, "prefix": name, "frames": 2, "taps": True}
        nomafx.export(scenario, root / name, target="dpi", **options)
        linters.assert_clean(root / name)
        text = (root / name / "test" / f"{name}_model_bench.sv").read_text()
        text = re.sub(r'DUMP\(".*?"\)', 'DUMP("")', text)
        benches.append(text.replace('"vectors/', f'"../{name}/vectors/'))
    runs = (f"{n}_model_bench {n}(clk, finished[{i}], failed[{i}]);" for i, n in enumerate(names))
    (root / "nomafx" / "test" / "nomafx_model_bench.sv").write_text("".join(benches))
    (root / "nomafx" / "test" / "tb.sv").write_text(
        f"module tb (input clk); wire [{len(names) - 1}:0] finished, failed; {''.join(runs)}\n"
        'always @(posedge clk) if (&finished) begin $display("failed %0d", failed); $finish; end\n'
        "endmodule\n"
    )
    lend_runtime(built, root / "nomafx")
    done = make(root / "nomafx", "MODELS=" + " ".join(f"../{name}" for name in names[1:]))
    assert (done.returncode, "ERROR" in done.stdout) == (0, False), done.stdout
    assert "failed 0\n" in done.stdout
    assert len(re.findall(r"(?m)^\w+_model: \d+ cycles", done.stdout)) == len(cases)


LONG = """
module tb (input clk);
  import nomafx_pkg::*;
  logic rst_n = 0;
  wire ready, valid, last;
  wire signed [7:0] value;
  int sent = 0, taken = 0, waited = 0;
  longint sum = 0;
  nomafx_frame want, got;
  nomafx_model #(.LATENCY(100)) model (
      .clk, .rst_n, .s_noise_scale_tvalid(1'b1), .s_noise_scale_tdata(8'd40),
      .s_samples_tvalid(1'b1), .s_samples_tready(ready), .s_samples_tdata(8'(sent % 101 - 50)),
      .m_soft_tvalid(valid), .m_soft_tready(1'b1), .m_soft_tdata(value), .m_soft_tlast(last),
      .m_bits_tready(1'b1));
  initial begin
    want = new;
    got = new;
    want.s_noise_scale[0] = 40;
    foreach (want.s_samples[i]) want.s_samples[i] = i % 101 - 50;
    want.receive(.taps(1));
    foreach (want.tap_f2v[i]) sum += want.tap_f2v[i] * (i % 7);
    want.receive();
    foreach (got.m_bits[i]) got.m_bits[i] = want.m_bits[i];
  end
  always @(posedge clk) begin
    rst_n <= 1;
    if (rst_n && ready) sent <= sent + 1;
    if (rst_n && !ready && !valid) waited++;
    if (rst_n && valid) begin
      got.m_soft[taken] = value;
      taken++;
      if (last) begin
        $display("%0d %0d %0d [%s]", sum, want.tap_f2v.size(), waited, want.mismatch(got));
        got.m_bits[5] = !got.m_bits[5];
        $display("%s", want.mismatch(got));
        $finish;
      end
    end
  end
endmodule
"""


@pytest.mark.slow
def test_a_frame_longer_than_the_stack(built, tmp_path):
    scenario = nomafx.load_scenario(SPARSE, {"symbols": 1 << 16, "decoder.iterations": 1})
    fixed = exports.fixed_of(scenario)
    samples = fixed.signals[0]
    inputs = {"samples": (np.arange(samples.size) % 101 - 50).reshape(1, *samples.shape)}
    made = fixed.run(inputs | {"noise_scale": np.array([40])}, taps=True)
    f2v, bit = made["f2v"].ravel().astype(np.int64), int(made["bits"].ravel()[5])
    assert min(samples.size, f2v.size, made["soft"].size) > 128 * 1024

    nomafx.export(scenario, tmp_path, target="dpi", frames=1)
    (tmp_path / "long.sv").write_text(LONG)
    lend_runtime(built, tmp_path)
    assert (done := make(tmp_path, "bench", "BENCH=long.sv")).returncode == 0, done.stdout
    (empty := tmp_path / "empty").mkdir()
    command = ["sh", "-c", "ulimit -s 128; ../build/verilator/tb"]
    done = subprocess.run(command, cwd=empty, capture_output=True, text=True, env={})
    assert done.stdout.splitlines()[:2] == [
        f"{f2v @ (np.arange(f2v.size) % 7)} 0 102 []",
        f"bits, word 5: expected {bit}, got {1 - bit}",
    ], done


@pytest.mark.slow
@pytest.mark.parametrize(("way", "frames"), [("systemverilog", 10_000), ("cocotb", 100)])
def test_the_example_passes_a_right_dut_and_fails_a_wrong_one(
    built, tmp_path, monkeypatch, way, frames
):
    if way == "cocotb":
        support.require_tool("iverilog")
        monkeypatch.delenv("PYTEST_CURRENT_TEST")  # cocotb's runner would take itself for our test
    shutil.copytree(SPARSE.parent, tmp_path / "own-dut")
    folder = shutil.copytree(PAGE.with_suffix(""), tmp_path / "dpi")
    assert make(folder, "export/Makefile").returncode == 0
    lend_runtime(built, folder / "export")
    fewer = [f"FRAMES={frames}"] * (way == "cocotb")
    done = make(folder, way, *fewer)
    assert (done.returncode, f"PASS: {frames} frames" in done.stdout) == (0, True), done.stdout
    done = make(folder, way, *fewer, "ROUND=0")
    assert done.returncode
    assert re.search(r"white: frame \d+, word \d+: expected", done.stdout), done.stdout
