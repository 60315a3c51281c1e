"""Local workers are forked only where that is safe, and never run the caller's script again."""

import subprocess
import sys

import pytest

import nomafx
import support

SCRIPT = """\
import os, sys, threading
import nomafx, nomafx.studies.simulation
print("started", flush=True)
forks = []
os.register_at_fork(before=lambda: forks.append(1))
{setting}
(point,) = nomafx.simulate({scenario!r}, execution=nomafx.Execution(workers=2)).points
print(point.frames, point.bit_errors, bool(forks))
"""
CALLERS = {
    "plain": "",
    "threaded": "threading.Thread(target=threading.Event().wait, daemon=True).start()",
    "macos": "nomafx.studies.workers.sys = type('sys', (), {'platform': 'darwin'})",
}


@pytest.mark.parametrize("caller", CALLERS)
def test_a_script_without_a_guard_runs_once_and_forks_only_if_it_may(caller, tmp_path):
    scenario = support.SMALL_LDPC | {"snr_db": 3}
    (tmp_path / "s.py").write_text(SCRIPT.format(setting=CALLERS[caller], scenario=scenario))
    done = subprocess.run(
        [sys.executable, tmp_path / "s.py"], capture_output=True, text=True, timeout=120
    )
    (point,) = nomafx.simulate(scenario, execution=support.SERIAL).points
    forked = caller == "plain" and sys.platform == "linux"
    assert (done.stderr, done.returncode) == ("", 0)
    assert done.stdout == f"started\n{point.frames} {point.bit_errors} {forked}\n"
