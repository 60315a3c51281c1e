import time

import nomafx
from nomafx.cli import progress
from nomafx.studies import generation

DENSE = {"scheme": "sparse", "codebook": {"signatures": [[1, 1j, 0.5]] * 3}, "symbols": 2}


def test_a_heavy_set_reports_each_frame_and_has_the_same_bytes(tmp_path, monkeypatch):
    nomafx.write_vectors(DENSE, tmp_path / "whole", frames=3, corners=False)
    monkeypatch.setattr(generation, "_STEP_SECONDS", 0)
    steps = {}
    nomafx.write_vectors(
        DENSE, tmp_path / "parts", frames=3, corners=False, progress=steps.__setitem__
    )
    assert "twin, 2 of 3 frames done" in steps
    assert list(steps.values()) == sorted(steps.values())
    assert steps["done"] == 1
    for path in (tmp_path / "whole").iterdir():
        assert path.is_dir() or path.read_bytes() == (tmp_path / "parts" / path.name).read_bytes()


def test_without_a_terminal_only_long_work_is_reported(capsys, monkeypatch):
    with progress.reported_progress() as report:
        report("quick", 0)
    assert not capsys.readouterr().err
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0.01)
    said = []
    monkeypatch.setattr(progress.console, "say", said.append)
    with progress.reported_progress() as report:
        report("twin", 0.5)
        deadline = time.monotonic() + 30
        while "Working: twin (50%)" not in said and time.monotonic() < deadline:
            time.sleep(0.01)
    assert said.count("Working: twin (50%)") == 1
