"""Dumps as analysers and simulators write them."""

import gzip
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

import nomafx
import support
from nomafx.files.waveforms import read_vcd

CASES = support.ROOT / "tests" / "app" / "files" / "word_cases"


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sets") / "small"
    return nomafx.write_vectors(CASES / "ldpc.yaml", folder, frames=2, corners=False)


@pytest.fixture(scope="module")
def tapped(tmp_path_factory):
    return nomafx.write_vectors(
        support.SMALL_LDPC, tmp_path_factory.mktemp("sets") / "t", taps=True
    )


def cycles(words):
    """(valid, ready, word) with idle cycles and stalls."""
    rng = np.random.default_rng(len(words))
    for word in words:
        yield from (
            [(0, 1, 85)] * rng.integers(2) + [(1, 0, word)] * rng.integers(2) + [(1, 1, word)]
        )


def ila(words):
    head = "Sample in Buffer,Sample in Window,TRIGGER,"
    head += "u/m_soft_tdata[15:0],u/m_soft_tvalid,u/m_soft_tready,u/s_tvalid\n"
    rows = (f"{n},{n},0,{w & 0xFFFF},{v},{r},1\n" for n, (v, r, w) in enumerate(cycles(words)))
    return head + "Radix - UNSIGNED,UNSIGNED,UNSIGNED,UNSIGNED,HEX,HEX,HEX\n" + "".join(rows)


def signaltap(words, group=True):
    names = ["top|soft[7..0]"] * group + [f"top|soft[{bit}]" for bit in range(8)]
    text = f"Groups:\n\nData:\ntime unit: ns, {', '.join(names)}, valid, ready, clk, \n"
    text += "0, " + "X, " * (len(names) + 3) + "\n"
    for n, (v, r, w) in enumerate(cycles(words)):
        cells = ", ".join([f"{w & 255:02X}h"] * group + list(f"{w & 255:08b}"[::-1]))
        text += "".join(f"{2 * n + half + 1}, {cells}, {v}, {r}, {1 - half}, \n" for half in (0, 1))
    return text


def vcd(words, name="soft"):
    """Values change with the rising edge, as a register's do."""
    text = f"$timescale 1ns $end\n$scope module tb $end\n$var reg 8 ! {name} [7:0] $end\n"
    text += "$var reg 1 v out_valid $end\n$var reg 1 r out_ready $end\n$var reg 1 c clk $end\n"
    text += "$upscope $end\n$enddefinitions $end\n#0\n0c\n"
    for n, (v, r, w) in enumerate([*cycles(words), (0, 0, 0)]):
        text += f"#{10 * n + 5}\nb{w & 255:b} !\n1c\n{v}v\n{r}r\n#{10 * n + 10}\n0c\n"
    return text


def modelsim_list(words):
    text = "      ns    /tb/clk   /tb/valid          \n       delta    /tb/soft     /tb/ready\n"
    for n, (v, r, w) in enumerate([*cycles(words), (0, 0, 0)]):
        row = f"8'h{w & 255:02X} St{v} St{r}\n"
        text += f"{10 * n} +0 1 8'hxx 0 0\n{10 * n} +1 1 {row}{10 * n + 5} +0 0 {row}"
    return text


def memory(words):
    rows = (
        f"{top:x}: {' '.join(map(str, words[::-1][23 - top :][:4]))}\n" for top in range(23, 0, -4)
    )
    return "// format=mti addressradix=h dataradix=d version=1.0 wordsperline=4\n" + "".join(rows)


FORMS = {
    "ila": ("iladata.csv", ila),
    "signaltap": ("stp1.csv", signaltap),
    "signaltap bits": ("soft.csv", lambda words: signaltap(words, group=False)),
    "vcd": ("wave.vcd", vcd),
    "vcd of another name": ("soft.vcd", lambda words: vcd(words, "y")),
    "list": ("list.lst", modelsim_list),
    "falling addresses": ("soft.mem", memory),
    "table": (
        "soft.csv",
        lambda x: (
            "time,valid,ready,data\n"
            + "".join(f"{n},{v},{r},{w}\n" for n, (v, r, w) in enumerate(cycles(x)))
        ),
    ),
    "transcript": (
        "soft.log",
        lambda x: (
            "vsim -c tb\n# Loading work.tb\nrun -all\n"
            + "".join(f"# {w & 255:02x}\n" for w in x)
            + "# ** Note: $finish : tb.sv(9)\n#    Time: 240 ns\n"
        ),
    ),
    "labelled": (
        "soft.txt",
        lambda x: "".join(f"# t=10 soft[{n}] = {w}\n" for n, w in enumerate(x)),
    ),
    "hex in csv": ("soft.csv", lambda x: "".join(f"{w & 255:02x}\n" for w in x)),
}


@pytest.mark.parametrize("case", sorted(CASES.glob("dump_*")), ids=lambda path: path.name)
def test_the_cases_pass_with_no_option(small, case):
    finished = support.run("compare", small.folder, case)
    assert finished.status == 0
    assert f"from {next(case.iterdir()).name}: " in finished.out


@pytest.mark.parametrize("form", FORMS)
def test_a_right_dump_passes_and_a_wrong_word_is_found(small, tmp_path, form):
    (name, write), words = FORMS[form], small.raw("soft").ravel().tolist()
    (tmp_path / name).write_text(write(words))
    assert nomafx.compare(small, tmp_path).passed
    words[17] ^= 1
    (tmp_path / name).write_text(write(words))
    result = nomafx.compare(small, tmp_path)
    assert (result.passed, result.mismatches, result.first.word) == (False, 1, 17)


def test_probes_in_doubt_are_named_by_the_user(small, tmp_path):
    soft, bits = (small.raw(name).ravel().tolist() for name in ("soft", "bits"))
    rows = (f"{n},{n},0,{w},{bits[n // 2]},0,{n % 2}\n" for n, w in enumerate(soft))
    head = "Sample in Buffer,Sample in Window,TRIGGER,p0[7:0],p1,a_valid,b_valid\n"
    (path := tmp_path / "ila.csv").write_text(head + "".join(rows))
    command = "compare", small.folder, path
    support.assert_refused(support.run(*command), "p0, p1", "--probe SIGNAL=NAME")
    command += "--probe", "soft=p0[7:0]", "--probe", "bits=p1"
    support.assert_refused(support.run(*command), "a_valid, b_valid", "--valid")
    finished = support.run(*command, "--valid", "!a_valid", "--valid", "bits=b_valid", "--json")
    assert [signal["passed"] for signal in finished.json["signals"]] == [True, True]


def test_a_vcd_without_a_clock_is_refused_if_words_may_repeat(small, tmp_path):
    text = (CASES / "dump_vcd" / "soft.vcd").read_text()
    (tmp_path / "soft.vcd").write_text(text.replace("#24\nb11100001 !\n", ""))
    with pytest.raises(nomafx.InputError, match=r"repeated word.*--clock"):
        nomafx.compare(small, tmp_path)


def test_a_vcd_is_streamed_and_limited(tmp_path):
    idle = "".join(f"#{n}\n{n % 2}c\n" for n in range(1000, 9000))
    (path := Path(tmp_path, "w.vcd.gz")).write_bytes(gzip.compress((vcd([1]) + idle).encode()))
    capture = read_vcd(path, 1 << 20)
    tracemalloc.start()
    count = sum(1 for _ in capture.snapshots(["c"]))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert count > 7990
    assert peak < 500_000
    with pytest.raises(nomafx.InputError, match="unpacked"):
        list(read_vcd(path, 30_000).snapshots(["c"]))


def test_the_first_frames_pass_only_if_asked_for(tapped, tmp_path):
    np.savetxt(tmp_path / "soft.dec", tapped.raw("soft").ravel()[: 3 * 48 + 5], "%d")
    short = nomafx.compare(tapped, tmp_path)
    assert not short.passed
    assert "--frames 3" in short.signals[0].causes[0].message
    result = nomafx.compare(tapped, tmp_path, frames=3)
    assert (result.passed, result.unchecked_frames) == (True, len(tapped.raw("soft")) - 3)
    assert not nomafx.compare(tapped, tmp_path, frames=4).passed


def test_taps_may_stop_where_the_frame_stopped(tapped, tmp_path):
    c2v, counts = tapped.raw("c2v"), tapped.raw("iterations")
    assert counts.min() < c2v.shape[1]
    words = np.concatenate(
        [frame[:count].ravel() for frame, count in zip(c2v, counts, strict=True)]
    )

    def compared(values, **options):
        np.savetxt(tmp_path / "c2v.dec", values, "%d")
        return nomafx.compare(tapped, tmp_path, **options)

    assert compared(words).passed
    assert compared(words, frames=2).passed
    assert not compared(words[:-1]).passed
    assert not compared(np.append(words, 0)).passed
    words[-3] ^= 1
    first = compared(words).first
    assert (first.frame, first.iteration, first.word) == (
        len(c2v) - 1,
        counts[-1] - 1,
        len(words) - 3,
    )
