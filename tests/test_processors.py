"""Frames, float outputs and files have the same bytes whichever kernels the libraries take.

Run as a script, this file prints the hashes that the tests compare.
"""

import hashlib
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest

import nomafx
import processors
from nomafx.scenario.loading import model_of
from nomafx.schemes.table import scheme_class

SHORT = {"ccd": {"code.ira.length": 40}, "ncma": {"code.ar3a.k": 40}}
FOR_FILES = {"ldpc": "ldpc-ar3a", "sparse": "sparse-4x6", "ccd": "ccd-2x2-q3", "ncma": "ncma-2user"}
VARIANTS = [
    ("ncma-2user", {"channel": "rayleigh", "phases": "symbol", "gains": ["1@30", "0.7@-100"]}),
    ("idma-4s1r", {"m": 0.7, "channel": "complex", "relay_links": "real"}),
    ("idma-4s1r", {"m": 5000}),
    ("mwrc-6x2", {"power": "sum", "order": "v-blast"}),
    ("mwrc-6x2", {"users": 3, "antennas": 4, "modulation": "qpsk"}),
    ("mwrc-6x2", {"snr_db": [100], "exchange.downlink": "rayleigh"}),
]
"""What no bundled scenario reaches."""


def cases():
    """Every scenario with its main receiver, and every other receiver once."""
    schemes, seen = {entry.name: entry.scheme for entry in nomafx.list_scenarios()}, set()
    for name, settings in [*((name, {}) for name in schemes), *VARIANTS]:
        scheme = schemes[name]
        scenario = nomafx.load_scenario(name, SHORT.get(scheme, {}) | settings)
        others = scheme_class(scheme).RECEIVERS if scheme != "sparse" else ()
        receivers = [scenario.receivers[0], *(others if scheme not in seen else ())]
        for receiver in dict.fromkeys(receivers):
            yield f"{name} {settings} {receiver}", scenario, receiver
        seen.add(scheme)


def digest(data):
    return hashlib.sha256(data).hexdigest()


def arrays():
    """Every bit of the float64 values, as rounding to a format would hide nearly all faults."""
    for label, scenario, receiver in cases():
        model = model_of(scenario, receiver)
        count = 100 if scenario.scheme == "mwrc" else 2
        frames = model.draw(model.settings.snr_db[-1], range(count))
        outputs = model.reproducible_reference(frames.inputs)
        for name, values in (frames.inputs | frames.hidden | outputs).items():
            yield f"{label} {name}", digest(np.ascontiguousarray(values).tobytes())


def files():
    """A set inside an export, for each scheme."""
    for scheme, name in {entry.scheme: entry.name for entry in nomafx.list_scenarios()}.items():
        brief = {"decoder.iterations": 3} if scheme in FOR_FILES else {}
        scenario = nomafx.load_scenario(FOR_FILES.get(scheme, name), SHORT.get(scheme, {}) | brief)
        with tempfile.TemporaryDirectory() as folder:
            nomafx.export(scenario, Path(folder, "c"), target="c", frames=2)
            for path in filter(Path.is_file, Path(folder).rglob("*")):
                yield f"{scheme} {path.relative_to(folder)}", digest(path.read_bytes())


def differences(what, kinds):
    runs = [
        subprocess.Popen(
            [sys.executable, __file__, what],
            env=processors.environment(kind),
            stdout=subprocess.PIPE,
        )
        for kind in ("own", *kinds)
    ]
    own, *others = map(json.loads, [run.communicate()[0] for run in runs])
    assert len(own) > 50 and all(other.keys() == own.keys() for other in others)
    return [key for key in own if any(other[key] != own[key] for other in others)]


def test_frames_and_float_outputs_do_not_depend_on_the_processor():
    assert differences("arrays", ["plain"]) == []


@pytest.mark.slow
def test_sets_and_exports_do_not_depend_on_the_processor():
    assert differences("files", ["plain"]) == []


@pytest.mark.slow
def test_frames_and_float_outputs_do_not_depend_on_the_width_of_the_registers():
    assert differences("arrays", ["avx2"]) == []


@pytest.mark.filterwarnings("ignore::nomafx.ScenarioWarning")
def test_a_frame_has_the_same_bits_alone_as_in_a_batch():
    for label, scenario, receiver in cases():
        if receiver == scenario.receivers[0]:
            model = model_of(scenario, receiver)
            alone, together = (model.draw(7.3, frames).inputs for frames in ([2], range(4)))
            assert all((alone[name][0] == together[name][2]).all() for name in alone), label


if __name__ == "__main__":
    print(json.dumps(dict({"arrays": arrays, "files": files}[sys.argv[1]]())))
