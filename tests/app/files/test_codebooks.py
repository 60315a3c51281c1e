import io
from pathlib import Path

import numpy as np
import pytest
import scipy.io

import nomafx
from nomafx.errors import InputError
from nomafx.files.codebooks import read_codebook
from nomafx.files.mfiles import parse_assignments

CASES = Path(__file__).parent / "codes"
USERS = [
    [[0.6 + 0.8j, -0.6 - 0.8j], [0, 0]],
    [[0.7j, -0.7j], [0.7, -0.7]],
    [[0, 0], [0.8 - 0.6j, -0.8 + 0.6j]],
]
CB = np.dstack(USERS)
SCRIPT = (CASES / "CB.m").read_text()


def table(codebook):
    found = np.zeros((codebook.graph.rows, codebook.order, codebook.graph.columns), complex)
    found[codebook.graph.edge_row, :, codebook.graph.edge_column] = codebook.words
    return found


def read(tmp_path, name, content, **keys):
    (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return table(read_codebook(tmp_path / name, **keys))


def saved(save, *values, **named):
    save(stream := io.BytesIO(), *values, **named)
    return stream.getvalue()


SPELLINGS = {
    "CB.m": SCRIPT,
    "CB_literals.cb": (CASES / "CB_literals.cb").read_text(),
    "numpy.cb": "3 2 2\n" + saved(np.savetxt, np.vstack(USERS)).decode(),
    "shown.cb": "3 2 2\n"
    + "".join(f"{a.real} + {a.imag}i  {b}\n" for a, b in np.vstack(USERS)).replace("+ -", "- "),
    "script.txt": SCRIPT,
    "function.m": f"function CB = book()\nK = 2; CB = zeros(K, 2, 3);\n{SCRIPT}end\n",
    "simulation.m": f"% CB = 1\n{SCRIPT}for n = 1:3\n y = f(CB(:,:,n))'; disp('CB = 0'); end",
    "commented.m": f"{SCRIPT}%{{\nCB(:,:,1) = [1 1; 1 1];\n%}}\n",
    "cleared.m": f"CB(:,:,4) = [1 1; 1 1];\nclear all\n{SCRIPT}",
    "fields.m": SCRIPT.replace("CB", "PAR.CB"),
    "cells.m": SCRIPT.replace("(:,:,", "{").replace(") =", "} ="),
    "numbered.m": SCRIPT.replace("(:,:,", "").replace(") =", " ="),
    "joined.m": SCRIPT.replace("(:,:,", "").replace(") =", " =") + "C = cat(3, CB1, CB2, CB3)",
    "scaled.m": SCRIPT + "CB = 4 * CB;\nCB = CB ./ sqrt(16);",
    "workspace.mat": saved(scipy.io.savemat, {"C1": CB[..., 0], "CB": CB, "EbN0": 3}),
    "wide.mat": saved(scipy.io.savemat, {"CODEBOOK": np.hstack(USERS)}),
    "book.npy": saved(np.save, CB),
    "book.npz": saved(np.savez, book=CB),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_every_form_gives_the_same_codebook(tmp_path, name):
    np.testing.assert_array_equal(read(tmp_path, name, SPELLINGS[name]), CB)


def test_a_mat_file_is_resources_by_codewords_by_users():
    expected = scipy.io.loadmat(CASES / "CB.mat")["CB"]
    np.testing.assert_array_equal(table(read_codebook(CASES / "CB.mat")), expected)


@pytest.mark.parametrize("order", [(2, 0, 1), (2, 1, 0), (1, 0, 2), (0, 2, 1), (1, 2, 0)])
def test_other_axes_are_refused_with_the_key_that_reads_them(tmp_path, order):
    axes = [("resources", "codewords", "users")[axis] for axis in order]
    np.save(tmp_path / "b.npy", CB.transpose(order))
    with pytest.raises(InputError, match=rf"codebook.axes: \[{', '.join(axes)}\]"):
        read_codebook(tmp_path / "b.npy")
    np.testing.assert_array_equal(table(read_codebook(tmp_path / "b.npy", axes=axes)), CB)


def test_a_scenario_names_one_of_several_arrays(tmp_path):
    scipy.io.savemat(tmp_path / "b.mat", {"Old": CB / 2, "New": CB})
    scenario = {"scheme": "sparse", "codebook": {"file": tmp_path / "b.mat"}}
    with pytest.raises(InputError, match=r"Old \(2 x 2 x 3\), New .* codebook.array"):
        nomafx.load_scenario(scenario)
    chosen = nomafx.load_scenario(scenario, {"codebook.array": "New"})
    assert chosen.to_dict()["codebook"]["codewords"]["words"][0][0] == "0.6+0.8j"


@pytest.mark.parametrize(
    ("more", "phrase"),
    [
        ("CB = CB / norm(CB(:));", "line 4: CB is not read: 'norm' would have to be run"),
        ("for k = 1:3\n  CB(:,:,k) = 2 * CB(:,:,k);\nend", "line 5: .* loop"),
        ("if big, CB = CB * 2; end", "condition"),
        ("if (big) CB = CB * 2; end", "condition"),
        ("CB(1,1,1) = 0;", "line 4"),
        ("[CB, n] = improve(CB);", "line 4"),
        ("CB *= 2;", "line 4"),
        ("load other.mat", "load may change it"),
        ("for i = 1:2, end\nCB = CB * i;", "'i' is not known"),
        ("A = CB; CB = rotate(A);", "rotate"),
        ("CB(:,:,4) = [1 2 3; 4 5 6];", "differ in size"),
        ("CB(:,:,99999999) = [1 2; 3 4];", "limit"),
        ("CB = zeros(99999, 99999, 99999);", "limit"),
        ("CB = " + "(" * 999 + "1" + ")" * 999, "limit"),
        ("CB = CB / 0;", "not finite"),
    ],
    ids=lambda text: text[:20],
)
def test_what_only_matlab_could_work_out_is_refused(tmp_path, more, phrase):
    with pytest.raises(InputError, match=f"{phrase}.*A codebook is read from"):
        read(tmp_path, "CB.m", SCRIPT + more)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("[1 -2]", [[1, -2]]),
        ("[1 - 2, 1-2 1- 2]", [[-1, -1, -1]]),
        ("[1 +2i; 1 + 2i (3)]", [[1, 2j], [1 + 2j, 3]]),
        ("[-0.5-1j*0.25 ... on\n 1e-1i\n 2 3;]", [[-0.5 - 0.25j, 0.1j], [2, 3]]),
        ("[1i 2]'", [[-1j], [2]]),
        ("[1i 2].'", [[1j], [2]]),
        ("-2^2 * [1 2] ./ [2 4i]", [[-2, 2j]]),
        ("2^-1 * exp(j*pi/2) + 1./4", [[0.25 + 0.5j]]),
        ("complex([1 2], [3 4])", [[1 + 3j, 2 + 4j]]),
    ],
)
def test_literals_have_matlabs_meaning(text, value):
    found = parse_assignments(f"x = {text};").known["x"]
    assert found.shape == np.shape(value)
    np.testing.assert_allclose(found, value, atol=1e-15)
