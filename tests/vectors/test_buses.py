"""Sets and dumps with several words a line, and in other encodings."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nomafx
import support
from nomafx.files.bus import Bus
from nomafx.files.readers import read_words
from nomafx.files.writers import SUFFIXES, encode_words

SCENARIO = support.SMALL_LDPC | {"formats": {"posterior": "s8.2 symmetric"}}
ENCODINGS = ("twos-complement", "sign-magnitude", "offset-binary")


def lines_of(values, width, pack, lane=None, order="lsb-first", encoding="twos-complement"):
    """By Python's integers alone."""
    lane, half = lane or width, 1 << (width - 1)
    code = {
        "twos-complement": lambda x: x % (1 << lane),
        "sign-magnitude": lambda x: abs(x) + half * (x < 0),
        "offset-binary": lambda x: x + half,
    }[encoding]
    return [
        sum(
            code(x) << lane * (n if order == "lsb-first" else pack - 1 - n)
            for n, x in enumerate(frame[first : first + pack])
        )
        for frame in np.reshape(values, (len(values), -1)).tolist()
        for first in range(0, len(frame), pack)
    ]


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return nomafx.write_vectors(
        SCENARIO, tmp_path_factory.mktemp("sets") / "p", frames=3, corners=False
    )


@given(
    st.sampled_from(["memh", "memb", "coe", "mif", "raw"]),
    st.integers(2, 32),
    st.integers(1, 9),
    st.integers(0, 32),
    st.sampled_from(["lsb-first", "msb-first"]),
    st.sampled_from(ENCODINGS),
    support.seeds,
)
def test_every_bus_is_written_rightly_and_read_back(kind, width, pack, pad, order, encoding, seed):
    bus = Bus(nomafx.Format(True, width, 0), pack, width + pad, order, encoding)
    values = np.random.default_rng(seed).integers(bus.lowest, bus.word.high + 1, (2, 7))
    values[0, :2] = bus.lowest, bus.word.high
    expected = lines_of(values, width, pack, width + pad, order, encoding)
    assert [int(line, 16) for line in encode_words("memh", "x", values, bus).split()] == expected
    data = encode_words(kind, "x", values, bus)
    words = read_words(data, Path("x" + SUFFIXES[kind]), bus, len(expected))
    assert words.values.reshape(2, -1)[:, :7].tolist() == values.tolist()


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize(
    "layout", [("--pack", "5", "--pack", "bits=frame"), ("--format", "csv"), ("--format", "npy")]
)
def test_a_set_records_its_buses_and_verifies(plain, tmp_path, encoding, layout):
    made = "vectors", plain.folder.parent / "s.yaml", "--out", tmp_path / "s", "--frames", 3
    made[1].write_text(str(SCENARIO))
    assert support.run(*made, "--encoding", encoding, *layout).status == 0
    vectors = nomafx.open_vectors(tmp_path / "s")
    llr = vectors.manifest["signals"][0]
    assert (llr.get("pack"), llr.get("encoding", ENCODINGS[0])) == (
        5 if "--pack" in layout else None,
        encoding,
    )
    assert vectors.manifest["format_version"] == 1 + ("pack" in llr or "encoding" in llr)
    for name in plain.signals:
        np.testing.assert_array_equal(vectors.raw(name)[:3], plain.raw(name))
    if "--pack" in layout:
        assert nomafx.verify(vectors.folder).passed
    with pytest.warns(UserWarning, match="itself"):
        assert nomafx.compare(vectors, vectors.folder).passed
    again = nomafx.write_vectors(SCENARIO, tmp_path / "again", inputs=vectors.folder / llr["file"])
    np.testing.assert_array_equal(again.raw("llr"), vectors.raw("llr"))


@pytest.mark.parametrize(
    "options",
    [
        {"pack": 4},
        {"pack": 5, "lane_width": 16, "lane_order": "msb-first"},
        {"encoding": "offset-binary"},
        {"pack": 48, "encoding": "sign-magnitude"},
    ],
)
def test_a_dump_passes_with_its_options_which_a_failure_names(plain, tmp_path, options):
    layout = [
        options.get("pack", 1),
        options.get("lane_width"),
        options.get("lane_order", "lsb-first"),
    ]
    soft = plain.raw("soft")

    def dump():
        lines = lines_of(soft, 8, *layout, options.get("encoding", ENCODINGS[0]))
        (tmp_path / "soft.hex").write_text("".join(f"{line:x}\n" for line in lines))

    dump()
    assert nomafx.compare(plain, tmp_path, **options).passed
    finished = support.run("compare", plain.folder, tmp_path)
    assert finished.status
    wanted = " ".join(f"--{key.replace('_', '-')} {value}" for key, value in options.items())
    assert wanted in finished.out + finished.err
    soft[1, 46] ^= 1
    dump()
    result = nomafx.compare(plain, tmp_path, **options)
    assert (result.mismatches, result.first.word) == (1, 48 + 46)


def test_an_x_spoils_only_its_own_lane_and_minus_zero_is_zero():
    word = nomafx.Format.parse("s8.0")
    words = read_words(b"80x3ff", Path("x.hex"), Bus(word, 3, encoding="sign-magnitude"))
    assert (words.values.tolist(), words.undefined.tolist()) == ([-127, 0, 0], [False, True, False])
    with pytest.raises(nomafx.InputError, match="line of 2 s8"):
        read_words(b"10000", Path("x.hex"), Bus(word, 2))


def test_levels_without_zero_use_the_sign_at_every_magnitude():
    bus = Bus(nomafx.Format.parse("s2.0 levels=1,3"), encoding="sign-magnitude")
    raw = np.array([[0, 1, -1, -2]])
    assert bus.word.real(raw).tolist() == [[1, 3, -1, -3]]
    assert encode_words("memb", "x", raw, bus).split() == [b"00", b"01", b"10", b"11"]
    assert read_words(b"00 01 10 11", Path("x.memb"), bus).values.tolist() == [0, 1, -1, -2]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"pack": 0}, "from 1"),
        ({"pack": 10**9}, "past the limit"),
        ({"pack": {"sofft": 2}}, "did you mean 'soft'"),
        ({"lane_width": 7}, "soft: a lane for s8.2"),
        ({"pack": 2, "file_format": "csv"}, "hold single words"),
        ({"encoding": "gray"}, "unknown encoding"),
        ({"input_type": "int16"}, "no --input"),
    ],
)
def test_bad_buses_are_refused(tmp_path, options, message):
    with pytest.raises(nomafx.InputError, match=message):
        nomafx.write_vectors(SCENARIO, tmp_path / "s", **options)
    assert not (tmp_path / "s").exists()
