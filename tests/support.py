"""Helpers that tests of every scheme share."""

import contextlib
import io
import json
import math
import os
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import assume
from hypothesis import strategies as st

import nomafx
from nomafx.cli.main import main
from nomafx.fixed.corners import corner_frames
from nomafx.fixed.kernels import native
from nomafx.fixed.numbers.format import MAX_LIMITED_WIDTH, ROUNDINGS, Format
from nomafx.ref.blocks.decoder import Decoder
from nomafx.ref.blocks.expression import parse_expression
from nomafx.ref.codes.graph import Graph
from nomafx.scenario.loading import model_of
from nomafx.schemes.decoders import DecoderSettings

ROOT = Path(__file__).resolve().parents[1]
OVERFLOWS = ("saturate", "symmetric", "wrap")
"""Those that every signal may have."""
SERIAL = nomafx.Execution(workers=1)


def public_data(name):
    """A file of the public codes and curves, which the project does not ship."""
    path = Path(os.environ.get("NOMAFX_DATA", ROOT.parent / "shared" / "data")) / name
    if not path.exists():
        pytest.skip(f"no public data at {path}; set NOMAFX_DATA")
    return path


def require_tool(name):
    """The path of a system tool. In CI its absence is a failure."""
    if path := shutil.which(name):
        return path
    return (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")


class Finished(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def run(*arguments):
    """The command line, in this process."""
    out, err = io.StringIO(), io.StringIO()
    redirected = contextlib.redirect_stdout(out), contextlib.redirect_stderr(err)
    with redirected[0], redirected[1], pytest.raises(SystemExit) as stop:
        main([str(argument) for argument in arguments])
    return Finished(stop.value.code or 0, out.getvalue(), err.getvalue())


def assert_refused(finished, *phrases):
    """Exit status 2, and one line that says all the phrases."""
    assert (finished.status, finished.out) == (2, ""), finished
    assert len(finished.err.splitlines()) == 1, finished.err
    for phrase in phrases:
        assert str(phrase) in finished.err


def assert_rate(point, metric, expected, expected_events=math.inf, sigmas=4):
    """A measured rate agrees with a value that itself rests on that many independent events."""
    measured = getattr(point, metric)
    low, high = point.fer_ci if metric == "fer" else point.ber_ci
    spread = math.hypot(math.log(high / low) / 4, expected_events**-0.5)
    assert abs(math.log(measured / expected)) <= sigmas * spread, (measured, expected)


def assert_engines_agree(receiver, raw):
    """The twin and every C build give the same taps and outputs, with and without taps."""
    expected = receiver.run(raw, "twin", taps=True)
    for isa in native.available_isas():
        for taps in (True, False):
            for name, values in receiver.run(raw, "c", taps=taps, isa=isa).items():
                np.testing.assert_array_equal(values, expected[name], f"{name} on {isa}")
    return expected


def random_inputs(receiver, frames, seed):
    """Raw inputs over each word's whole range, at a level that changes from frame to frame."""
    rng, raw = np.random.default_rng(seed), {}
    for signal in receiver.named("input"):
        word = signal.format
        values = rng.integers(word.lowest_code, word.high + 1, (frames, *signal.shape))
        shifts = rng.integers(-word.width, word.width, (frames,) + (1,) * len(signal.shape))
        raw[signal.name] = values >> np.maximum(shifts, 0)
    return raw


def stressed_inputs(model, frames, seed):
    """Raw inputs of a scenario: noisy frames at its SNRs, random words, and the corner frames."""
    fixed, snrs = model.fixed, model.settings.snr_db
    noisy = fixed.quantise(model.draw(snrs[seed % len(snrs)], np.arange(frames)).inputs)
    first = {name: values[:1] for name, values in noisy.items()}
    parts = [noisy, random_inputs(fixed, frames, seed), *corner_frames(fixed, first, seed).values()]
    return {name: np.concatenate([part[name] for part in parts]) for name in noisy}


def fixed_model(scenario, receiver=None):
    """A scenario's model. Formats too wide to be exact make hypothesis draw again."""
    try:
        return model_of(nomafx.load_scenario(scenario), receiver, fixed=True)
    except nomafx.InputError as error:
        assume(not any(word in error.cause for word in ("intermediate", "max* table", "tabulated")))
        raise


batch_sizes = st.sampled_from([1, 2, 7, 16, 33, 64, 70])
seeds = st.integers(0, 2**32)


@st.composite
def formats(draw, defaults, bp=False):
    """Formats for the keys of `defaults`: near them, tiny, or anything, with any modes. With `bp`,
    also the levels and the infinite posterior of binary BP."""
    limits = not draw(st.integers(0, 3))
    style = draw(st.sampled_from(["modes", "one", "near", "tiny", "any", "saturating"]))
    chosen, shared = {}, draw(st.integers(-1, 3))
    odd_one = draw(st.sampled_from(sorted(defaults)))
    for key, text in defaults.items():
        word = Format.parse(text)
        width, fraction = word.width, word.fraction
        modes = draw(st.sampled_from(ROUNDINGS)), draw(st.sampled_from(OVERFLOWS))
        if style == "near":
            width, fraction = width + draw(st.integers(-2, 2)), fraction + draw(st.integers(-2, 2))
        elif style == "tiny":
            width, fraction = draw(st.integers(2, 5)), draw(st.integers(0, 2))
        elif style == "saturating":
            width, fraction = draw(st.sampled_from([2, 4, 7, 8, 9, 15, 16])), shared
            modes = modes[0], draw(st.sampled_from(OVERFLOWS[:2]))
        elif style == "any" or (style == "one" and key == odd_one):
            width = draw(st.integers(2, 16) | st.sampled_from([16, 24, 32]))
            fraction = draw(st.integers(-1, min(width, 8)))
        elif style == "one":
            modes = word.rounding, word.overflow
        word = Format(word.signed, min(max(width, 2), 32), fraction, *modes)
        chosen[key] = draw(_limited(word)) if limits and draw(st.booleans()) else word
    if bp and draw(st.booleans()):
        chosen |= {key: draw(_levelled(chosen[key])) for key in ("v2c", "c2v")}
    if bp and 3 <= chosen["posterior"].width <= MAX_LIMITED_WIDTH and not draw(st.integers(0, 2)):
        sticky = replace(chosen["posterior"], overflow="sticky", bounds=None)
        chosen["posterior"] = draw(st.just(sticky) | _limited(sticky))
    return chosen


@st.composite
def _limited(draw, word):
    if word.overflow == "wrap" or word.width > MAX_LIMITED_WIDTH:
        return word
    top = max(word.top - draw(st.integers(0, 7) | st.integers(0, word.top)), 1)
    low = max(draw(st.sampled_from([-top, -top, -top - 1, -(top + 1) // 2])), word.low)
    return replace(word, bounds=(low * word.signed, top))


@st.composite
def _levelled(draw, word):
    if not draw(st.integers(0, 2)):
        return word
    most = draw(st.sampled_from([7, 31, 127, 300]))
    levels = draw(st.sets(st.integers(1, most), min_size=1, max_size=7)) | draw(st.sets(st.just(0)))
    return Format(True, 4, word.fraction, word.rounding, levels=tuple(sorted(levels)))


_EXPRESSIONS = ["m - (m >> 2)", "(m * 52428) >> 16", "m > 3 ? m - 2 : m >> 1", "min(m + 1, 9)", "m"]
_curves = st.sampled_from([parse_expression(text) for text in _EXPRESSIONS]) | st.lists(
    st.integers(0, 12) | st.integers(0, 300), min_size=1, max_size=20
).map(tuple)


@st.composite
def decoders(draw, early_stop=None, corrections=3):
    """With a correction of their own for up to that many iterations."""
    rule = draw(st.sampled_from(["sum-product", "max-log"]))
    own = {}
    if not draw(st.integers(0, 2)):
        own["fraction"] = draw(st.integers(1, 3))
        if rule == "max-log":
            own["correction"] = tuple(draw(st.lists(_curves, min_size=1, max_size=corrections)))
        else:
            own["maxstar"] = tuple(sorted(draw(st.lists(st.integers(0, 6), min_size=1)))[::-1])
    elif rule == "max-log":
        own["offset"] = draw(st.sampled_from([0, 0.25, 0.5, 3]))
        own["scale"] = draw(st.sampled_from([1, 1, 0.75, 0.8, 0.5]))
    return Decoder(
        rule=rule,
        schedule=draw(st.sampled_from(["flooding", "layered"])),
        iterations=draw(st.integers(1, 4)),
        early_stop=draw(st.booleans()) if early_stop is None else early_stop,
        zero_decides=draw(st.sampled_from([1, 0])),
        **own,
    )


@st.composite
def bp_decoders(draw, rows, converter=False):
    """With the structures of binary BP; behind a `converter`, with a gain and either polarity."""
    decoder, own = draw(decoders()), {}
    layered = decoder.schedule == "layered"
    syndromes = ["exact", "exact", "before-update", "v2c", *["after-update"] * layered]
    own["syndrome"] = draw(st.sampled_from(syndromes))
    if layered and draw(st.booleans()):
        own["rebuild"] = "v2c"
    elif not draw(st.integers(0, 3)):
        own["v2c_scale"] = draw(st.sampled_from([0.875, 0.5, (1, 0.875), (0.25, 0.75), (0.5, 1)]))
    if layered and draw(st.booleans()):
        blocks = draw(st.sampled_from([n for n in range(rows, 0, -1) if not rows % n]))
        own["layers"] = tuple(draw(st.permutations(range(blocks))))
    if converter and draw(st.booleans()):
        own["polarity"] = "positive-is-1"
        own["gain"] = draw(st.sampled_from([1, 0.7, 1.3]))
    return replace(decoder, **own)


def section_of(decoder):
    """The keys of a scenario for one of `decoders`."""
    texts = {parse_expression(text): text for text in _EXPRESSIONS}
    keys = {key: getattr(decoder, key) for key in DecoderSettings.model_fields}
    keys["correction"] = [texts.get(curve, curve) for curve in decoder.correction] or None
    return keys | {"maxstar": decoder.maxstar or None}


def buildable(build):
    """A receiver; a stated limit on its formats or tables makes hypothesis draw again."""
    try:
        receiver = build()
        receiver.require_exact()
    except nomafx.InputError as error:
        assume(not any(word in error.cause for word in ("intermediate", "max* table", "tabulated")))
        raise
    return receiver


@st.composite
def graphs(draw, max_rows, max_columns, max_degree):
    """Irregular graphs with more columns than rows; a row may be empty, a column may not."""
    rows = draw(st.integers(1, max_rows))
    columns = draw(st.integers(rows + 1, max(min(max_columns, rows * max_degree), rows + 1)))
    rng = np.random.default_rng(draw(seeds))
    lists = [set() for _ in range(rows)]
    for column in [*range(columns), *rng.integers(0, columns, draw(st.integers(0, 2 * columns)))]:
        if free := [row for row in lists if len(row) < max_degree]:
            free[rng.integers(len(free))].add(int(column))
    return Graph.from_rows(columns, [sorted(row) for row in lists] + [[]] * draw(st.integers(0, 1)))


def random_tree(rng, rows, max_degree):
    """A connected graph without cycles: each new row hangs on one earlier column."""
    lists, columns = [], 1
    for _ in range(rows):
        fresh = int(rng.integers(1, max_degree))
        lists.append([int(rng.integers(columns)), *range(columns, columns + fresh)])
        columns += fresh
    return Graph.from_rows(columns, lists)


def alist(matrix, padded=True):
    """The text of an alist file."""
    halves = [[list(np.flatnonzero(line) + 1) for line in lines] for lines in (matrix.T, matrix)]
    widths = [max(map(len, half)) for half in halves]
    rows = [map(len, halves), widths, *(map(len, half) for half in halves)]
    for half, width in zip(halves, widths, strict=True):
        rows += [line + [0] * (width - len(line)) * padded for line in half]
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


def files_of(folder):
    """The bytes of everything in a folder."""
    return {
        path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()
    }


SMALL_LDPC = {
    "scheme": "ldpc",
    "code": {"peg": {"columns": 48, "rows": 24}},
    "decoder": {"schedule": "layered", "iterations": 5},
    "snr_db": [2, 3],
    "target": {"metric": "fer", "value": 0.05},
}


def python(folder, *arguments):
    """This Python, in a process of its own."""
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    return Finished(done.returncode, done.stdout, done.stderr)


def run_capped(folder, limits, *arguments):
    """The command line under resource limits, such as {"CPU": 10}."""
    caps = [f"r.setrlimit(r.RLIMIT_{name}, ({cap}, {cap}))" for name, cap in limits.items()]
    script = "; ".join(["import resource as r", *caps, "import nomafx.__main__"])
    return python(folder, "-c", script, *arguments)
