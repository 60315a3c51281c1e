"""Output is written whole or not at all, and never over what is not ours."""

import pytest

import support
from nomafx.errors import InputError
from nomafx.files import inventory, output

KIND = inventory.FolderKind("a test", lambda folder: inventory.by_inventory(folder, lambda _: {}))


def write(target, text, force=False):
    with output.replacing(target, KIND, force=force) as folder:
        (folder / "a").write_text(text)
        inventory.write_inventory(folder)


def test_our_folder_is_replaced_and_a_foreign_file_protects_it(tmp_path):
    write(tmp_path / "out", "1")
    write(tmp_path / "out", "2")
    (tmp_path / "out" / "notes.txt").write_text("mine")
    with pytest.raises(InputError, match=r"holds notes\.txt.*--force"):
        write(tmp_path / "out", "3")
    assert (tmp_path / "out" / "a").read_text() == "2"
    write(tmp_path / "out", "4", force=True)
    assert [path.name for path in tmp_path.iterdir()] == ["out"]
    assert not (tmp_path / "out" / "notes.txt").exists()


def test_the_working_folder_is_never_replaced(tmp_path, monkeypatch):
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    for target in (".", ".."):
        support.assert_refused(
            support.run("vectors", "sparse-4x6", "--out", target, "--force"), "cannot be replaced"
        )


def test_a_kill_leaves_the_old_folder_and_the_next_run_tidies_up(tmp_path):
    write(tmp_path / "out", "old")
    script = """
import os, pathlib
from nomafx.files.inventory import FolderKind, by_inventory
from nomafx.files.output import replacing
kind = FolderKind("a test", lambda folder: by_inventory(folder, None))
with replacing(pathlib.Path("out"), kind) as folder:
    (folder / "a").write_text("new")
    os.kill(os.getpid(), 9)
"""
    assert support.python(tmp_path, "-c", script).status == -9
    assert (tmp_path / "out" / "a").read_text() == "old"
    write(tmp_path / "out", "newer")
    assert [path.name for path in tmp_path.iterdir()] == ["out"]


def test_a_write_that_fails_half_way_loses_nothing(tmp_path):
    """A limit on file size fails the write as a full disk does."""
    assert support.run("vectors", "sparse-4x6", "--out", tmp_path / "set").status == 0
    before = support.files_of(tmp_path)
    finished = support.run_capped(
        tmp_path, {"FSIZE": 20_000}, "vectors", "sparse-4x6", "--taps", "--out", "set"
    )
    support.assert_refused(finished, "cannot be written")
    assert support.files_of(tmp_path) == before
