"""Counts are the same however the work is split, interrupted or lost."""

import contextlib
import json
import signal
import subprocess
import sys
import time
import tracemalloc

import numpy as np
import pytest

import nomafx
import support
from nomafx.scenario.loading import model_of
from nomafx.studies import checkpoint, runner, workers


def points(scenario, engine="c", **execution):
    return nomafx.simulate(scenario, engine=engine, execution=nomafx.Execution(**execution)).points


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.mark.parametrize("engine", ["ref", "twin", "c"])
def test_a_run_stops_at_the_very_frame_with_any_number_of_workers(engine):
    scenario = nomafx.load_scenario(support.SMALL_LDPC, {"snr_db": 3, "stop.frame_errors": 25})
    errors = model_of(scenario).errors(3, np.arange(2000), "ref" if engine == "ref" else "c")
    frames = np.flatnonzero(errors)[24] + 1
    for count in (1, 3):
        (point,) = points(scenario, engine, workers=count)
        assert (point.frames, point.bit_errors) == (frames, errors[:frames].sum())


class Interrupt(Exception):
    pass


@pytest.mark.parametrize("study", [nomafx.simulate, nomafx.loss])
def test_a_study_resumes_to_the_same_result_and_another_does_not_touch_it(
    study, tmp_path, monkeypatch
):
    scenario, blocks = nomafx.load_scenario(support.SMALL_LDPC, {"stop.frame_errors": 15}), []
    monkeypatch.setattr(checkpoint, "INTERVAL_S", 0)
    monkeypatch.setattr(checkpoint, "_PATIENCE", 0)
    monkeypatch.setattr(runner, "_BLOCK_SECONDS", 0)

    def run(chosen, limit=None):
        def progress(label, share):
            blocks.append(label)
            if len(blocks) == limit:
                raise Interrupt

        blocks.clear()
        how = nomafx.Execution(workers=1, checkpoints=tmp_path, progress=progress)
        return nomafx.to_dict(study(chosen, execution=how))

    other = scenario.replace({"decoder.iterations": 4})
    unbroken_other, unbroken, total = run(other), run(scenario), len(blocks)
    with pytest.raises(Interrupt):
        run(scenario, total // 2)
    assert run(other) == unbroken_other
    assert run(scenario) == unbroken
    assert len(blocks) == total - total // 2
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_the_same_command_resumes_after_a_signal(stop, tmp_path, monkeypatch):
    """The run that is stopped uses the slow portable build, which gives the same counts."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    command = ["simulate", "sparse-4x6", "--snr", "9", "--max-frames", "150000", "--json"]
    command += ["--frame-errors", "99999"]
    unbroken = support.run(*command, "--workers", 1).json
    with monkeypatch.context() as slow:
        slow.setenv("NOMAFX_ISA", "portable")
        process = subprocess.Popen(
            [sys.executable, "-m", "nomafx", *command, "--workers", "2"],
            stderr=subprocess.PIPE,
            text=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
    try:
        wait_for(lambda: list(tmp_path.glob("nomafx/[!.]*.json")))
        process.send_signal(stop)
        assert "Traceback" not in process.communicate(timeout=60)[1]
    finally:
        process.kill()
    (saved,) = tmp_path.glob("nomafx/[!.]*.json")
    (tally,) = json.loads(saved.read_text())["tallies"].values()
    assert 0 < tally["frames"] < 150_000
    assert support.run(*command, "--workers", 1).json == unbroken
    assert not saved.exists()


def test_a_damaged_checkpoint_is_not_used(tmp_path):
    (tmp_path / "c.json").write_text('{"format_version": 1, "check": "0", "tallies": {"a": {}}}')
    with pytest.warns(UserWarning, match="starting afresh"):
        assert checkpoint.Checkpoint(tmp_path / "c.json").tallies == {}


def test_memory_does_not_grow_with_the_frames():
    def peak(frames):
        stop = {"max_frames": frames, "frame_errors": frames}
        scenario = nomafx.load_scenario(support.SMALL_LDPC, {"snr_db": 4, "stop": stop})
        with contextlib.ExitStack() as stack:
            tracemalloc.start()
            stack.callback(tracemalloc.stop)
            points(scenario, workers=1)
            return tracemalloc.get_traced_memory()[1]

    assert peak(2_000_000) < peak(200_000) + 4 * 1_800_000  # under 4 bytes a frame


@pytest.fixture
def cluster(tmp_path):
    """Starts a scheduler on the loopback that cannot import nomafx, and workers."""
    distributed = pytest.importorskip("distributed")
    with contextlib.ExitStack() as stack:

        def start(*arguments, has_nomafx):
            common = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
            hide = "" if has_nomafx else "import sys; sys.modules['nomafx'] = None; "
            dask = sys.executable, "-c", hide + "from dask.__main__ import main; main()"
            command = [*dask, *arguments, *common, "--scheduler-file", "s.json"]
            process = subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL)
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        def cluster(count, has_nomafx=True):
            scheduler = start("scheduler", "--port", "0", has_nomafx=False)
            worker = "worker", "--nthreads", "1", "--no-nanny"
            started = [start(*worker, has_nomafx=has_nomafx) for _ in range(count)]
            with distributed.Client(scheduler_file=tmp_path / "s.json", timeout=60) as client:
                client.wait_for_workers(count, timeout=60)
                return client.scheduler.address, scheduler, started

        yield cluster


LONG = support.SMALL_LDPC | {"stop": {"max_frames": 1_000_000, "frame_errors": 1_000_000}}


def killing(process):
    return lambda label, share: process.kill() if share > 0.2 else None


def test_a_cluster_gives_the_same_counts_although_a_worker_is_killed(cluster, tmp_path):
    (tmp_path / "h.qc").write_text("6 3 7\n0 1 2 3 4 5\n0 2 4 6 1 3\n0 3 6 2 5 1\n")
    scenario = nomafx.load_scenario(LONG | {"code": {"file": tmp_path / "h.qc"}})
    (tmp_path / "h.qc").unlink()
    address, _, started = cluster(2)
    remote = points(scenario, scheduler=address, progress=killing(started[0]))
    assert remote == points(scenario, workers=1)
    assert [worker.poll() for worker in started] == [-signal.SIGKILL, None]


@pytest.mark.slow
def test_a_run_ends_when_the_last_worker_has_left(cluster, monkeypatch):
    address, _, (worker,) = cluster(1)
    monkeypatch.setattr(workers, "CLUSTER_TIMEOUT_S", 3)
    with (
        pytest.warns(UserWarning, match="the last worker has left"),
        pytest.raises(nomafx.InputError, match="no worker left; the same command resumes"),
    ):
        points(LONG, scheduler=address, progress=killing(worker))


@pytest.mark.slow
def test_a_run_ends_when_the_scheduler_has_gone(cluster, monkeypatch):
    address, scheduler, _ = cluster(1)
    monkeypatch.setattr(workers, "CLUSTER_TIMEOUT_S", 3)
    with pytest.raises(nomafx.InputError, match="the cluster failed"):
        points(LONG, scheduler=address, progress=killing(scheduler))


@pytest.mark.slow
def test_a_worker_without_nomafx_is_named(cluster):
    address, *_ = cluster(1, has_nomafx=False)
    finished = support.run("simulate", "sparse-4x6", "--scheduler", address)
    support.assert_refused(finished, "a worker cannot import nomafx")
