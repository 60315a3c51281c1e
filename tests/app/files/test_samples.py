"""The user's own samples, in the forms that tools save them."""

import json
import warnings
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

import nomafx
import support
from nomafx.files.samples import SampleOptions, read_samples
from nomafx.fixed.numbers.signals import Signal

CASES = Path(__file__).with_name("word_cases")
LLR = Signal("llr", "input", nomafx.Format.parse("s6.2"), {"bit": 12})
IQ = Signal("samples", "input", nomafx.Format.parse("s8.5"), {"symbol": 2, "resource": 2, "iq": 2})
RIGHT = {
    "llr": np.loadtxt(CASES / "llr_clean.csv", delimiter=","),
    "iq": np.loadtxt(CASES / "iq_clean.csv", delimiter=",", skiprows=1),
}
Z = RIGHT["iq"] @ [1, 1j]
RAW = (RIGHT["iq"] * 32).astype(int)


def read(path, **options):
    signal = LLR if path.name.startswith("llr") else IQ
    return read_samples(path, signal, SampleOptions(**options)).real.ravel().tolist()


def right(name):
    return RIGHT["llr" if name.startswith("llr") else "iq"].ravel().tolist()


def table(header, row):
    lines = [
        row.format(n=n, t=n / 1000, i=z.real, q=z.imag, z=z, f=n // 4)
        for n, z in enumerate(Z.tolist())
    ]
    return "\n".join([header, *lines, ""])


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("llr_int16.bin", {"input_type": "int16"}),
        ("iq_int16.bin", {"input_type": "int16"}),
        ("iq_complex64.bin", {"input_type": "complex64"}),
        ("iq_rxq_first.csv", {}),
        ("llr_pandas_header.csv", {}),
        ("iq_two_rows.csv", {"rows": "iq"}),
        ("iq_time_value.csv", {}),
        ("iq_ila_one_probe.csv", {}),
        ("iq_matlab.csv", {}),
        ("iq_time_i_q.csv", {}),
        ("iq.mat", {}),
        ("iq.sigmf-data", {}),
        ("iq.sigmf-meta", {}),
        ("llr_hex.dat", {}),
        ("llr_bin.txt", {}),
        ("llr_udec.txt", {"radix": "dec", "encoding": "twos-complement"}),
    ],
)
def test_the_cases_are_read(name, options):
    assert read(CASES / name, **options) == right(name)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("llr_int16.bin", "--input-type int16"),
        ("iq_int16.bin", "--input-type int16"),
        ("iq_complex64.bin", "--input-type complex64"),
        ("iq_two_rows.csv", "--rows iq"),
        ("iq_empty_q.csv", "column Q is empty"),
        ("llr_udec.txt", "--units raw"),
    ],
)
def test_the_cases_in_doubt_are_refused(name, message):
    with pytest.raises(nomafx.InputError, match=message):
        read(CASES / name)


@pytest.mark.parametrize(
    "text",
    [
        table("# imag real", "{q} {i}"),
        table(",I,Q", "{n},{i},{q}"),
        table('"I","Q"', '"{n}",{i},{q}'),
        table("Time (s);Quadrature;In-phase\ns;V;V", "{t};{q};{i}"),
        table("frame,n,rxIm,rxRe,snr", "{f},{n},{q},{i},8.0"),
        table("mag,phase,re,im", "1.0,2.0,{i},{q}"),
        table("valid,I,Q", "0,9.0,9.0\n1,{i},{q}"),
        table("0,1", "{i},{q}"),
        table("0", "{z}"),
        table(",0", "{n},{z}"),
        table("", "{t},{i},{q}"),
        table("", "{i} {q} {n}"),
        table("", "{n},{z}"),
        table("", " ({z.real:.18e}{z.imag:+.18e}j)"),
        table("", "({i},{q})"),
        table("y =\n", "   {i} {q:+}i")
        .replace(" +", " + ")
        .replace(" -", " - ")
        .replace("   - ", "  -"),
        str(Z),
        repr(Z.reshape(2, 4)),
        str(RIGHT["iq"]),
        "Q," + ",".join(map(str, Z.imag)) + "\nI," + ",".join(map(str, Z.real)),
        "Q,I\n" + "".join(f"{q & 255:02x},{i & 255:02x}\n" for i, q in RAW),
        "".join(f"{word & 255:x}\n" for word in RAW.ravel()),
    ],
)
def test_other_spellings_of_a_table(tmp_path, text):
    (tmp_path / "iq.csv").write_text(text)
    assert read(tmp_path / "iq.csv") == right("iq")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table("magnitude,phase", "{i},{q}"), "magnitude and phase"),
        (table("t,Amp,Angle (deg)", "{t},{i},{q}"), "magnitude and phase"),
        (table("r,theta", "{i},{q}"), "magnitude and phase"),
        (table("", "{t},{i}"), "column 1 counts.*--columns"),
        (table("left,right", "{i},{n}"), "column right counts"),
        (table("", "{f},{i}"), "column 1 counts"),
        (table("valid samples,run 7", "{i},{q}"), "named like a handshake"),
        (table("rx_q", "{q}"), "only the column rx_q"),
        (table("time,I", "{t},{i}"), "come in pairs"),
        (table("I,Q", ",{q}"), "line 2: column I is empty"),
        (table("tx_i,tx_q,rx_i,rx_q", "{i},{q},{i},{q}"), "several signals.*--columns"),
        (table("", "{z}").replace("(1.5625", "(nan"), "not a finite number"),
    ],
)
def test_what_may_not_be_samples_is_refused(tmp_path, text, message):
    (tmp_path / "iq.csv").write_text(text)
    with pytest.raises(nomafx.InputError, match=message):
        read(tmp_path / "iq.csv")


def test_options_choose_columns_headers_and_arrays(tmp_path):
    (path := tmp_path / "iq.csv").write_text(table("tx_i,tx_q,rx_q,rx_i", "0.5,0.5,{q},{i}"))
    assert read(path, columns=["RX_I", "rx_q"]) == read(path, columns=[4, 3]) == right("iq")

    np.savetxt(path := tmp_path / "llr.csv", [range(12), *RIGHT["llr"] * 4], "%d", ",")
    with pytest.raises(nomafx.InputError, match="--header or --no-header"):
        read(path, units="raw")
    assert read(path, units="raw", header=True) == right("llr")
    assert len(read(path, units="raw", header=False)) == 36

    savemat(path := tmp_path / "iq.mat", {"tx": 2 * Z, "rx": Z, "fs": 1e6})
    with pytest.raises(nomafx.InputError, match=r"tx \(1 x 8\).*--array"):
        read(path)
    assert read(path, array="rx") == right("iq")
    np.savez(path := tmp_path / "iq.npz", Q=Z.imag, I=Z.real, fs=1e6)
    assert read(path) == right("iq")


def test_binary_types_and_sigmf_datatypes(tmp_path):
    path = tmp_path / "iq.dat"
    for kind, values in [
        ("uint8", RAW + 128),
        ("int32", RAW),
        ("float64", RAW / 32),
        ("complex128", Z),
    ]:
        values.astype(kind).tofile(path)
        assert read(path, input_type=kind) == right("iq")
    (RAW * 256).astype("<i2").tofile(path)
    with pytest.raises(nomafx.InputError, match="--input-scale"):
        read(path, input_type="int16")
    assert read(path, input_type="int16", scale=1 / 8192) == right("iq")

    RAW.astype(">i2").tofile(path := tmp_path / "iq.sigmf-data")
    about = {"core:datatype": "ci16_be", "core:version": "1.0.0"}
    meta = {"global": about, "captures": [], "annotations": []}
    path.with_suffix(".sigmf-meta").write_text(json.dumps(meta))
    assert read(path, units="raw") == right("iq")
    about["core:num_channels"] = 2
    path.with_suffix(".sigmf-meta").write_text(json.dumps(meta))
    with pytest.raises(nomafx.InputError, match="several channels"):
        read(path, units="raw")


@pytest.mark.parametrize("count", [64, 4096])
def test_bare_bytes_are_read_and_wider_types_refused(tmp_path, count):
    rng, path = np.random.default_rng(count), tmp_path / "iq.bin"
    noise, signs = rng.normal(size=count), rng.choice([-1, 1], count)
    bpsk = signs * (np.arange(count) % 2 == 0)
    for words in (
        30 * noise,
        noise,
        64 * signs + 2 * noise,
        64 * bpsk + 3 * noise,
        127 * signs,
        0 * noise,
    ):
        words.round().clip(-127, 127).astype(np.int8).tofile(path)
        assert read(path) == (np.fromfile(path, np.int8) / 32).tolist()
    wider = [("<i2", 5), ("<i2", 60), ("<i2", 500), ("<i2", 4000), (">i2", 20), ("<i4", 20)]
    for kind, scale in [*wider, ("<f4", 1), ("<f4", 0.001), ("<f8", 1)]:
        (scale * noise).astype(kind).tofile(path)
        with pytest.raises(nomafx.InputError, match="does not say its type, and its bytes look"):
            read(path)


def test_clipping_and_vanishing_are_counted_and_warned_of(tmp_path):
    command = "vectors", CASES / "ldpc.yaml", "--out", tmp_path / "o", "--input"
    finished = support.run(*command, CASES / "llr_big.csv", "--json")
    assert "23 of 24 values clip" in finished.err
    assert [finished.json["inputs"][0][key] for key in ("clipped", "zeroed")] == [23, 0]
    finished = support.run(*command, CASES / "llr_clean.csv", "--input-scale", "1/1000")
    assert "23 of 24 values vanish to zero" in finished.err
    assert "llr_clean.csv: text" in finished.out
    finished = support.run(*command, CASES / "llr_int16.bin", "--input-type", "INT16")
    assert "binary int16; raw s6.2 words" in finished.out
    assert nomafx.open_vectors(tmp_path / "o").real("llr").ravel().tolist() == right("llr")


def test_unsigned_words_are_not_taken_as_negative_in_silence():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert read(CASES / "llr_udec.txt", units="raw") == right("llr")
    assert "--input-encoding" in str(caught[0].message)
