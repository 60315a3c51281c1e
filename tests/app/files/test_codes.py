import io
import json
import warnings
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse

import nomafx
import support
from nomafx.errors import InputError
from nomafx.files.codes import read_code
from nomafx.files.matrices import Reading

CASES = Path(__file__).parent / "codes"
HAMMING = np.array([[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]])
QC = "4 2 3\n0 1 -1 2\n2 -1 0 0\n"
BASE = [[0, 1, 2, -1], [1, -1, 0, 0]]
H = np.block([[np.roll(np.eye(3, dtype=int), s, 1) * (s >= 0) for s in row] for row in BASE])
LISTS = [np.flatnonzero(row) for row in H]


def read(tmp_path, content, name="h.alist", **keys):
    (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return read_code(tmp_path / name, Reading(**keys))


def lines(rows, between=" ", around="{}"):
    return "".join(around.format(between.join(map(str, row))) + "\n" for row in rows)


def saved(save, *values, **named):
    save(stream := io.BytesIO(), *values, **named)
    return stream.getvalue()


def zero_based(matrix, pad):
    head = support.alist(matrix).split("\n")[:4]
    lists = [np.flatnonzero(line).tolist() for line in (*matrix.T, *matrix)]
    widths = [matrix.sum(0).max()] * len(matrix.T) + [matrix.sum(1).max()] * len(matrix)
    padded = [row + pad * (width - len(row)) for row, width in zip(lists, widths, strict=True)]
    return "\n".join([*head, lines(padded)])


@pytest.mark.parametrize("padded", [True, False])
@pytest.mark.parametrize("transposed", [True, False])
def test_alist_padded_or_not_and_transposed(tmp_path, padded, transposed):
    text = support.alist(HAMMING.T if transposed else HAMMING, padded)
    np.testing.assert_array_equal(read(tmp_path, text).graph.matrix(), HAMMING)


def test_a_rank_deficient_alist_carries_more_data(tmp_path):
    assert read(tmp_path, support.alist(np.vstack([HAMMING, HAMMING[0] ^ HAMMING[1]]))).k == 4


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2 3 4 7\n", "2 3 4 6\n", "line 14: row 3 lists column 6, which does not list that row"),
        ("2 3 4 7\n", "2 3 4 8\n", "line 14: 8 in the list of row 3 is outside 1 .. 7"),
        ("2 3 4 7\n", "2 3 4 4\n", "line 14: row 3 lists 4 twice"),
        ("2 3 4 7\n", "2 3\n", "the file ends inside the list of row 3"),
        ("2 3 4 7\n", "2 3 4 7\n5\n", "line 15: numbers follow"),
        ("4 4 4\n", "4 4 3\n", "add up to 12, the row weights to 11"),
        ("4 4 4\n", "4 4.5 4\n", "line 4: expected a whole number, found '4.5'"),
        ("7 3\n", "7000000 3\n", "line 1: 7000000 in the matrix size is outside"),
    ],
)
def test_a_bad_alist_is_refused_with_its_line(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message) as refusal:
        read(tmp_path, support.alist(HAMMING).replace(old, new))
    assert "h.alist" in str(refusal.value)


def test_a_qc_shift_puts_row_k_in_column_k_plus_shift(tmp_path):
    def block(shift):
        return np.roll(np.eye(3, dtype=int), shift, axis=1) * (shift >= 0)

    expected = np.block([[block(s) for s in row] for row in ([0, 1, -1, 2], [2, -1, 0, 0])])
    np.testing.assert_array_equal(read(tmp_path, QC, "h.qc").graph.matrix(), expected)


def test_the_rate_of_a_punctured_qc_code_counts_sent_bits(tmp_path):
    code = read(tmp_path, QC + "\n\n1 0 1 1\n", "h.QC")
    assert (code.punctured, code.rate) == ([3, 4, 5], 6 / 9)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (QC + "1 2 1 1\n", "line 4: the line after the matrix"),
        (QC.replace("-1 2", "-2 2"), "line 2: -2 is neither"),
        (QC.replace("-1 2", "-1"), "line 2: expected 4 numbers, found 3"),
        (QC.replace("4 2 3", "4 5 3"), "line 1: announces 5 rows"),
        (QC.replace("4 2 3", "4 2 999999999"), "past the limit"),
    ],
)
def test_a_bad_qc_file_is_refused_with_its_line(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text, "h.qc")


@pytest.mark.parametrize(
    "name",
    ["clean.qc", "H_dense.txt", "H_rows.txt", "H.mtx", "H.mat", "zero_based.alist", "base_dash.qc"],
)
def test_published_forms_give_one_code(name):
    np.testing.assert_array_equal(read_code(CASES / name).graph.matrix(), H)


SPELLINGS = {
    "commas.csv": lines(H, ","),
    "unspaced.txt": lines(H, ""),
    "sizes.txt": "6 12\n" + lines(H),
    "dense.qc": lines(H),
    "savetxt.txt": saved(np.savetxt, H),
    "ascii.mat": saved(np.savetxt, H, fmt="%16.7e"),
    "exponents.csv": lines(H, ",").replace("1", "1E+00"),
    "cited.alist": "[1] A paper\nH = [A B]\n" + support.alist(H),
    "pandas.csv": lines([range(12), *H], ","),
    "pandas_index.csv": "," + lines([range(12), *([n, *row] for n, row in enumerate(H))], ","),
    "printed.txt": str(H),
    "repr.py": f"import numpy as np\nH = np.{H!r}\n",
    "list.json": json.dumps(H.tolist()),
    "header.h": "const int H[6][12] = { /* rows */\n" + lines(H, ", ", "{{{}}},") + "};\n",
    "bracketed.txt": lines(H, ", ", "[{}]"),
    "script.m": "% a code\nM = 6;\nH = sparse([" + lines(H, " ", "{}; ...") + "]);\nspy(H)\n",
    "pasted.txt": "H = [" + lines(H) + "];",
    "literal.txt": "[" + lines(H, " ", "{};") + "]",
    "rows_from_0.txt": lines(LISTS),
    "rows_sized.txt": "12 6\n" + lines(row + 1 for row in LISTS),
    "rows_counted.txt": lines([3, *row] for row in LISTS),
    "rows_labelled.txt": lines([f"{n}:", *row] for n, row in enumerate(LISTS)),
    "rows_padded.txt": lines([*row + 1, 0] for row in LISTS),
    "triplets.txt": lines([*pair + 1, 1] for pair in np.argwhere(H)),
    "rows_first.qc": "2 4 3\n" + lines(BASE),
    "in_bits.qc": "12 6 3\n" + lines(BASE),
    "dashes.txt": "4 2 3\n" + lines(BASE, "\t").replace("-1", "\u2013"),
    "padded_0.alist": zero_based(H, [0]),
    "padded_minus_1.txt": zero_based(H, [-1]),
    "pattern.mtx": saved(scipy.io.mmwrite, scipy.sparse.coo_array(H), field="pattern"),
    "real.mtx": saved(scipy.io.mmwrite, scipy.sparse.coo_array(H * 1.0)),
    "array.mtx": saved(scipy.io.mmwrite, H),
    "sparse.mat": saved(scipy.io.savemat, {"A": scipy.sparse.csc_array(H * 1.0), "n": 12}),
    "with_g.mat": saved(scipy.io.savemat, {"G": H[::-1], "H": H > 0}, do_compression=True),
    "struct.mat": saved(scipy.io.savemat, {"code": {"H": H, "Z": 3}}),
    "sparse.npz": saved(scipy.sparse.save_npz, scipy.sparse.csr_array(H)),
    "dense.npz": saved(np.savez_compressed, pcm=H, other=H.T),
    "dense.npy": saved(np.save, H.astype(bool)),
    "lists.npy": saved(np.save, np.array(LISTS)),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_other_spellings_give_the_same_code(tmp_path, name):
    with warnings.catch_warnings():
        warnings.simplefilter("error", nomafx.ScenarioWarning)
        np.testing.assert_array_equal(read(tmp_path, SPELLINGS[name], name).graph.matrix(), H)


@pytest.mark.parametrize(
    ("name", "content", "phrase", "keys"),
    [
        ("b.txt", (CASES / "base_no_header.txt").read_text(), "code.lifting", {"lifting": 3}),
        ("b.qc", lines(BASE), "code.lifting", {"lifting": 3}),
        ("b.txt", "2 4\n" + lines(BASE), "code.lifting", {"lifting": 3}),
        ("b.m", "Hb = [0 1 2 -1; 1 -1 0 0];", "code.lifting", {"lifting": 3}),
        ("b.mat", saved(scipy.io.savemat, {"B": np.array(BASE)}), "code.lifting", {"lifting": 3}),
        ("two.npz", saved(np.savez, a=H[::-1], b=H), r"a \(6 x 12\).*code.array", {"array": "b"}),
        ("g.mat", saved(scipy.io.savemat, {"G": H}), "generator", {"array": "G"}),
        ("pairs.txt", lines(np.argwhere(H)), "form: entries", {"form": "entries"}),
        ("r.txt", lines(row[::-1] for row in LISTS), "form: rows", {"form": "rows"}),
        ("c.txt", lines(np.flatnonzero(c) for c in H.T), "form: columns", {"form": "columns"}),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 12 else "",
)
def test_a_refusal_names_the_key_that_settles_it(tmp_path, name, content, phrase, keys):
    with pytest.raises(InputError, match=f"{phrase}.*A code is read from"):
        read(tmp_path, content, name)
    np.testing.assert_array_equal(read(tmp_path, content, name, **keys).graph.matrix(), H)


@pytest.mark.parametrize(
    ("name", "content", "phrase"),
    [
        ("t.csv", (CASES / "base_nr_table.csv").read_text(), "TS 38.212"),
        ("t.csv", "0;0;0;2\n;1;1;0\n;2;2;1\n1;0;1;1\n;2;0;0\n;3;0;0\n", "TS 38.212"),
        ("t.txt", "0 0 5\n0 1 7\n0 2 2\n1 0 1\n1 2 0\n1 3 9\n", "TS 38.212"),
        ("t.csv", (CASES / "dvb_table.csv").read_text(), "DVB-S2 address table"),
        ("h.csv", lines(LISTS, ",")[1:], "line 1: value 1 is empty"),
        ("h.mat", "# Octave" + f"\n# name: A\n{lines(H)}" * 2, "several variables"),
        ("h.txt", "H = [1 1 0\n0 1 x];", "line 2: H is not read"),
        ("tanner.txt", "1 2 4 8 16\n5 10 20 9 18\n25 19 7 14 28\n", "base matrix"),
        ("h.txt", lines(H)[:-3], "line 6: expected 12 numbers, found 11"),
        ("h.txt", "1 5 nine\n" + lines(LISTS), "line 1: .* is not a row"),
        ("h.txt", support.alist(HAMMING)[:-4], "looks like an alist"),
        ("h.txt", str(np.eye(50, 60, dtype=int)), "one whole matrix"),
        ("h.m", "H = [1 1 0; 0 1 1];\nH(1, 1) = 0;", "line 2: H is not read"),
        ("h.mtx", (CASES / "H.mtx").read_text().replace("6 9 1", "6 9 2"), "only ones"),
        ("h.mtx", (CASES / "H.mtx").read_text().replace("6 9 1", "6 9 1.5"), "line 20"),
        ("h.mtx", (CASES / "H.mtx").read_text().replace("12 18", "12 9999999999"), "18 follow"),
        ("h.npy", saved(np.save, H * 0.5), "whole numbers"),
        ("h.npz", saved(scipy.sparse.save_npz, scipy.sparse.coo_array((9, 1 << 40))), "limit"),
        ("h.npz", saved(np.savez_compressed, H=np.ones((1500, 1500), bool)), "limit"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "",
)
def test_a_refusal_names_the_form_or_the_fault(tmp_path, name, content, phrase):
    with pytest.raises(InputError, match=phrase):
        read(tmp_path, content, name)


def test_a_short_first_list_is_no_qc_header(tmp_path):
    rows = [[1, 2, 5], [3, 4, 5, 6], [1, 3, 6, 7]]
    assert read(tmp_path, lines(rows), "h.txt").graph.row_lists()[0] == [0, 1, 4]


def test_a_key_for_another_form_is_refused():
    for name in ("H_dense.txt", "zero_based.alist", "H.mtx"):
        with pytest.raises(InputError, match=r"code\.lifting does not apply"):
            read_code(CASES / name, Reading(lifting=3))


def test_a_tall_matrix_is_transposed_with_a_warning_unless_its_form_is_given(tmp_path):
    with pytest.warns(nomafx.ScenarioWarning, match="transposed"):
        np.testing.assert_array_equal(read(tmp_path, lines(H.T), "h.txt").graph.matrix(), H)
    assert read(tmp_path, lines(H.T), "h.txt", form="dense").graph.rows == 12


def test_shifts_past_the_lifting_wrap_with_a_warning_or_scale_as_in_wimax(tmp_path):
    with pytest.warns(nomafx.ScenarioWarning, match="shifts reach 9 .* WiMAX tables scale"):
        wrapped = read_code(CASES / "base_big_shift.qc").graph.matrix()
    same = read(tmp_path, "4 2 3\n0 2 0 -1\n0 -1 2 0\n", "h.qc")
    np.testing.assert_array_equal(wrapped, same.graph.matrix())
    scaled = read(tmp_path, "31 32 95 -1\n63 -1 0 7\n", "h.txt", lifting=3, shifts="wimax")
    np.testing.assert_array_equal(scaled.graph.matrix(), H)


@pytest.mark.parametrize("counted", [False, True])
def test_a_dvb_table_gives_the_standards_accumulator(tmp_path, counted):
    random, k, checks = np.random.default_rng(1), 7200, 9000
    table = [random.choice(checks, 8 if n < 5 else 3, replace=False).tolist() for n in range(20)]
    written = [[len(row), *row, *[0] * (8 - len(row))] for row in table] if counted else table
    code, data = read(tmp_path, lines(written), "t.txt"), random.integers(0, 2, k, np.int8)
    parity = np.zeros(checks, np.int8)
    for bit in np.flatnonzero(data):
        parity[[(address + bit % 360 * 25) % checks for address in table[bit // 360]]] ^= 1
    np.testing.assert_array_equal(code.encode(data), [*data, *np.bitwise_xor.accumulate(parity)])


def test_a_small_dvb_table_needs_its_length_and_group():
    code = read_code(CASES / "dvb_table.csv", Reading("dvb", lifting=3, length=18))
    assert (code.k, np.flatnonzero(code.graph.matrix()[:, 4]).tolist()) == (9, [2, 4, 7])


def test_a_file_is_read_again_when_a_key_that_reads_it_changes():
    code = {"file": CASES / "base_no_header.txt", "lifting": 3}
    scenario = nomafx.load_scenario({"scheme": "ldpc", "code": code})
    assert scenario.replace({"code.lifting": 5}).to_dict()["code"]["matrix"]["columns"] == 20
    assert set(scenario.to_dict()["code"]) == {"matrix", "punctured"}
    with pytest.raises(InputError, match="beside file only"):
        nomafx.load_scenario("ldpc-ar3a", {"code.lifting": 5})
