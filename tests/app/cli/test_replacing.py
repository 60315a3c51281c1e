"""No command destroys work: what may be replaced unasked, and what not even with --force."""

import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest

import nomafx
import support

WRITERS = {
    "set": "vectors --frames 1",
    "report": "simulate --snr 2 --max-frames 20 --workers 1",
    "rtl": "export --target rtl --frames 1",
    "c": "export --target c --frames 1",
}


def write(kind, *options, scenario="s.yaml", out="out"):
    return support.run(*WRITERS[kind].split(), scenario, "--out", out, *options)


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("written")
    (folder / "s.yaml").write_text(json.dumps(support.SMALL_LDPC))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(folder / "cache"))
        for kind in WRITERS:
            assert write(kind, scenario=folder / "s.yaml", out=folder / kind).status == 0
    return folder


@pytest.fixture(autouse=True)
def _workplace(written, tmp_path, monkeypatch):
    shutil.copytree(written, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def assert_kept(kind, phrase, *options, **where):
    before = support.files_of(Path())
    support.assert_refused(write(kind, *options, **where), phrase)
    assert support.files_of(Path()) == before


def as_version_1(folder):
    """With an inventory of bare names, which is written last."""
    listing = Path(folder, ".nomafx-files")
    listing.write_text("".join(f"{name}\n" for name in json.loads(listing.read_text())["sha256"]))


@pytest.mark.parametrize("kind", WRITERS)
def test_an_edit_of_any_file_protects_the_folder(kind):
    for path in sorted(p for p in Path(kind).rglob("[!.]*") if p.is_file())[::3]:
        data = path.read_bytes()
        path.write_bytes(data + b"\n")
        assert_kept(kind, "--force", out=kind)
        path.write_bytes(data)
    assert write(kind, out=kind).status == 0


def test_a_changed_value_in_a_manifest_is_an_edit():
    path = Path("set/manifest.json")
    path.write_text(path.read_text().replace('"generator": "', '"generator": "my '))
    assert_kept("set", "manifest.json was changed", out="set")


def test_only_the_same_kind_is_replaced():
    for kind, out in (("report", "rtl"), ("report", "set"), ("set", "c"), ("c", "report")):
        assert_kept(kind, "as nomafx writes it", out=out)
    support.assert_refused(support.run("loss", "s.yaml", "--out", "report"), "report of `loss`")


@pytest.mark.parametrize("name", ["set", "set/bits.hex"])
def test_write_protection_counts(name):
    Path(name).chmod(0o555)
    assert_kept("set", "write-protected", out="set")
    assert write("set", "--force", out="set").status == 0
    assert not list(Path().glob(".*"))


@pytest.mark.parametrize("kind", ["set", "report", "c"])
def test_force_spares_inputs_and_repositories(kind):
    Path("out/deep").mkdir(parents=True)
    shutil.copy("s.yaml", "out/deep/s.yaml")
    Path("into.yaml").symlink_to("out/deep/s.yaml")
    Path("out/back.yaml").symlink_to("../s.yaml")
    Path("through.yaml").symlink_to("out/back.yaml")
    Path("alias").symlink_to("out")
    Path("out/h.alist").write_text(support.alist(np.hstack([np.eye(4, dtype=int)] * 2)))
    Path("named.yaml").write_text("{scheme: ldpc, code: {file: alias/h.alist}, snr_db: 2}")
    for scenario in ("out/deep/s.yaml", "into.yaml", "through.yaml", "named.yaml"):
        assert_kept(kind, "input", "--force", scenario=scenario)
    assert_kept(kind, "input", "--force", "--set", "code.file=out/h.alist", out="alias")
    Path("out/deep/.git").mkdir()
    assert_kept(kind, ".git", "--force")
    assert_kept(kind, ".git", "--force", out="out/deep/.git/objects")


def test_samples_and_swept_files_are_inputs():
    finished = support.run("vectors", "s.yaml", "--input", "set/llr.hex", "--out", "set", "--force")
    support.assert_refused(finished, "input", "llr.hex")
    Path("set/h.alist").write_text("")
    finished = support.run("sweep", "s.yaml", "code.file", "set/h.alist", "--out", "set", "--force")
    support.assert_refused(finished, "input", "h.alist")


def test_the_api_remembers_where_a_scenario_came_from(tmp_path, monkeypatch):
    scenario = nomafx.load_scenario("report/scenario.yaml").replace({"seed": 3})
    result = nomafx.simulate(scenario, execution=support.SERIAL)
    monkeypatch.chdir("set")
    with pytest.raises(nomafx.InputError, match="input"):
        nomafx.write_report(result, tmp_path / "report", force=True)
    other = nomafx.simulate(support.SMALL_LDPC | {"snr_db": 0}, execution=support.SERIAL)
    assert nomafx.write_report(other, tmp_path / "report").exists()


def test_outputs_are_checked_before_the_study(monkeypatch):
    monkeypatch.setattr(nomafx, "simulate", None, raising=False)
    Path("s.png").symlink_to("s.yaml")
    assert_kept("report", "cannot be written", out="s.yaml/out")
    assert_kept("report", "cannot be written", "--plot", "s.yaml/x.png")
    assert_kept("report", "is an input", "--plot", "s.png", "--force")
    assert_kept("report", "needs a folder", "--plot", "x.png", out="x.png")


@pytest.mark.parametrize("name", ["scenario.yaml", "curves.png", "points.csv", "result.json"])
def test_a_report_without_hashes_is_judged_by_its_content(name):
    path = Path("report", name)
    path.write_bytes(path.read_bytes() + b" \n")
    as_version_1("report")
    assert_kept("report", f"{name} was changed", out="report")


def test_a_report_without_hashes_is_replaced_and_what_is_in_doubt_kept(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "own"))
    as_version_1("report")
    page = Path("report/report.html")
    text, time = page.read_text(), page.stat().st_mtime
    os.utime(page, (time, time + 3600))
    assert_kept("report", "report.html was changed", out="report")
    os.utime(page, (time, time))
    assert write("report", "--set", "seed=9", out="report").status == 0
    (kept,) = Path("own/nomafx/replaced").glob("report-*/report.html")
    assert kept.read_text() == text != page.read_text()
