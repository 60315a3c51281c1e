"""Arrays in NumPy's and MATLAB's files."""

import io

import numpy as np
import pytest
from scipy import sparse
from scipy.io import savemat

from nomafx.errors import InputError
from nomafx.files.arrays import dense, parse_arrays

H = np.array([[1.0, 0, 1], [0, 1, 1]])


def saved(save, *arguments, **options):
    stream = io.BytesIO()
    save(stream, *arguments, **options)
    return stream.getvalue()


def plain(data):
    return {name: dense(array).tolist() for name, array in parse_arrays(data).items()}


@pytest.mark.parametrize("compressed", [False, True])
def test_a_mat_file_gives_its_numbers_wherever_they_are(compressed):
    cell = np.empty(2, object)
    cell[:] = "text", H
    content = {"z": H * 1j, "s": sparse.csc_array(H), "t": "text", "c": cell}
    content |= {"code": {"H": H, "name": "mine"}, "b": sparse.csc_array(H > 0)}
    found = plain(saved(savemat, content, do_compression=compressed))
    assert found == dict.fromkeys(["s", "c{2}", "code.H", "b"], H.tolist()) | {
        "z": (H * 1j).tolist()
    }


def test_version_4_and_npz_files():
    assert plain(saved(savemat, {"H": H}, format="4")) == {"H": H.tolist()}
    assert plain(saved(np.savez_compressed, H=H, note="text")) == {"H": H.tolist()}
    for kind in (sparse.csr_array, sparse.csc_matrix, sparse.coo_array):
        assert plain(saved(sparse.save_npz, kind(H))) == {"matrix": H.tolist()}


def test_the_limit_holds_for_what_is_unpacked():
    big = np.zeros(100_000)
    for data in (saved(savemat, {"x": big}, do_compression=True), saved(np.savez_compressed, big)):
        assert len(data) < 10_000
        with pytest.raises(InputError, match="limit of 10,000"):
            parse_arrays(data, 10_000)
    with pytest.raises(InputError, match="past the limit"):
        dense(sparse.coo_array((10**6, 10**6)))


def test_other_files_are_named():
    whole = saved(savemat, {"H": H})
    for data, message in [
        (b"MATLAB 7.3 MAT-file".ljust(600), "v7.3.*-v7"),
        (b"# Created by Octave 8", "Octave's text"),
        (whole[:-9], "damaged"),
        (whole[:176] + b"\x63" + whole[177:], "damaged"),
        (saved(np.savez, x=np.array([{}])), "pickled"),
    ]:
        with pytest.raises(InputError, match=message):
            parse_arrays(data)
