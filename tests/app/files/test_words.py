"""The files that users bring and take."""

import io
import subprocess
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import support
from nomafx.errors import InputError
from nomafx.files.readers import read_words
from nomafx.files.writers import SUFFIXES, encode_words, npy_bytes
from nomafx.fixed.numbers.format import Format

S6 = Format.parse("s6.2")
VALUES = [-32, -1, 0, 10, 31]
COE = """; a comment
MEMORY_INITIALIZATION_RADIX = 16; more
Memory_Initialization_Vector =
20, 3f,
; skip
00 0a,1f; end"""
MIF = """% a
b %
DEPTH=5; WIDTH=6; -- c
ADDRESS_RADIX=UNS;DATA_RADIX=DEC;
CONTENT
BEGIN
[0..4]: 0;
0: -32 -1;
3: 10;4: 31;
END;"""


def read(content, name="x.hex", word=S6, expected=5, radix=None):
    data = content.encode() if isinstance(content, str) else content
    return read_words(data, Path(name), word, expected, radix)


def written(file_format):
    return encode_words(file_format, "llr", np.array([VALUES]), S6)


@given(
    st.sampled_from(sorted(SUFFIXES)),
    st.booleans(),
    st.integers(2, 32),
    st.integers(1, 40),
    support.seeds,
)
def test_every_format_reads_back(file_format, signed, width, count, seed):
    word = Format(signed, width, 0)
    values = np.random.default_rng(seed).integers(word.lowest_code, word.high + 1, (2, count))
    values[0, 0], values[1, 0] = word.lowest_code, word.high
    data = encode_words(file_format, "x", values, word)
    words = read(data, "x" + SUFFIXES[file_format], word, values.size)
    assert words.values.tolist() == values.ravel().tolist()
    assert not words.undefined.any()


def test_written_text_is_twos_complement_and_ends_with_a_newline():
    assert written("memh") == b"20\n3f\n00\n0a\n1f\n"
    assert written("memb") == b"100000\n111111\n000000\n001010\n011111\n"
    assert written("coe") == (
        b"memory_initialization_radix=16;\nmemory_initialization_vector=\n20,\n3f,\n00,\n0a,\n1f;\n"
    )
    assert written("mif").decode().splitlines() == [
        *("DEPTH = 5;", "WIDTH = 6;", "ADDRESS_RADIX = HEX;", "DATA_RADIX = HEX;", "CONTENT BEGIN"),
        *("0 : 20;", "1 : 3F;", "2 : 00;", "3 : 0A;", "4 : 1F;", "END;"),
    ]


def test_raw_llrs_are_one_sign_extended_byte_each():
    assert written("raw") == bytes([0xE0, 0xFF, 0, 10, 31])
    assert np.load(io.BytesIO(written("npy"))).tolist() == [VALUES]


def test_the_c_header_compiles(tmp_path):
    (tmp_path / "llr.h").write_bytes(written("c"))
    (tmp_path / "t.c").write_text(
        '#include "llr.h"\nint main(void) { return nomafx_llr[3] - nomafx_llr[0]; }\n'
    )
    subprocess.run(["cc", "-std=c99", "-Wall", "-Werror", "t.c"], cwd=tmp_path, check=True)
    assert subprocess.run([tmp_path / "a.out"], check=False).returncode == 42


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("x.hex", "20 3F\t00\n\n0A 1f"),
        ("x.hex", "// 0x00000000\n20\n3f /* two\nlines */ 0_0\n0a // ten\n1f\n"),
        ("x.hex", "@3 0a 1f @0 20 3f 00"),
        ("x.hex", "0x20\r\n0X3F\r\n0x0\r\n0xA\r\n0x1f\r\n"),
        ("x.hex", "e0 ff 00 0a 1f"),
        ("x.hex", "ffe0 ffff 0000 000a 001f"),
        ("x.hex", "ffffffe0 ffffffff 00000000 0000000a 0000001f"),
        ("x.hex", "Decoder output, run 7\n20 3f 00 0a 1f"),
        ("x.hex", "\ufeff20 3f 00 0a 1f"),
        ("x.hex", "20 3f 00 0a 1f".encode("utf-16")),
        ("x.hex", "20 3f 00 0a 1f".encode("utf-16-le")),
        ("x.hex", "20 3f 00 0a 1f".encode("utf-16-be")),
        ("x.hex", "-32\n-1\n0\n10\n31\n"),
        ("x.hex", "100000 111111 000000 001010 011111"),
        ("x.txt", "20 3f 00 0a 1f"),
        ("x.txt", "  -32\n   -1\n    0\n   10\n   31\n"),
        ("x.memb", "1110_0000 11111111 0 1010 011111"),
        ("x.bin", "// 0x0\n100000\n111111\n000000\n001010\n011111\n"),
        ("x.bin", np.array(VALUES, "<i2").tobytes()),
        ("x.raw", np.array(VALUES, "<i4").tobytes()),
        ("x.raw", bytes([0x20, 0x3F, 0, 10, 31])),
        ("x.npy", npy_bytes(np.array(VALUES, ">i8"))),
        ("x.npy", npy_bytes(np.array(VALUES, float))),
        ("x.CSV", "llr\n-32\n-1\n0\n10\n31\n"),
        ("x.csv", '"-32";"-1";0\r\n10;31;\r\n'),
        ("x.coe", COE),
        ("x.coe", "memory_initialization_radix=10;\nmemory_initialization_vector=32,63,0,10,31;"),
        ("x.mif", MIF),
        ("x.mif", "100000\n111111\n000000\n001010\n011111\n"),
    ],
)
def test_dumps_as_tools_write_them(name, content):
    words = read(content, name)
    assert (words.values.tolist(), words.undefined.any()) == (VALUES, False)


def test_x_z_and_skipped_addresses_are_undefined():
    assert read("xx 0Z 01 @4 02").undefined.tolist() == [True, True, False, True, False]
    assert read("0x 01").undefined.tolist() == [True, False]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("x.hex", "00\n40\n", "x.hex: line 2: '40' does not fit the signal's 6 bits"),
        ("x.hex", "00\n/* c\n*/ 0fe0\n", "line 3: '0fe0' does not fit"),
        ("x.hex", "00\n1g\n", "line 2: '1g' is not a hexadecimal word"),
        ("x.hex", "@ffffffff 00", "far past the end"),
        ("x.dec", "32 -1", "does not fit"),
        ("x.txt", "10 11", "decimal or hexadecimal; say which with --radix"),
        ("x.hex", b"\x01\x00\x00\x07" * 9, "a binary file"),
        ("x.npy", npy_bytes(np.array([0.25])), "0.25 is not a raw word"),
        ("x.npy", npy_bytes(np.zeros(9))[:-8], "announces"),
        ("x.npy", b"not numpy", "not a valid .npy"),
        ("x.mif", "CONTENT BEGIN\n[0..ffffffff] : 0;\nEND;", "line 2: expected `address : data;`"),
    ],
)
def test_bad_dumps_are_refused(name, content, message):
    with pytest.raises(InputError, match=message):
        read(content, name)


def test_no_pickle_is_loaded(tmp_path):
    class Touches:
        def __reduce__(self):
            return (tmp_path / "loaded").touch, ()

    np.save(tmp_path / "x.npy", np.array([Touches()]), allow_pickle=True)
    with pytest.raises(InputError, match="pickled data is never loaded"):
        read((tmp_path / "x.npy").read_bytes(), "x.npy")
    assert not (tmp_path / "loaded").exists()
