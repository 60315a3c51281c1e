"""The faults that other NR receivers have shipped, each seeded in a copy of the twin.

The default vector set of a system that meets the fault must catch it by its outputs alone.
"""

from dataclasses import replace
from functools import cached_property

import nr_cases
import numpy as np
import pytest

import nomafx
from nomafx.files.writers import word_lines
from nomafx.fixed.nr.receiver import NrReceiver
from nomafx.ref.codes.nr import BASE_GRAPHS, LIFTINGS
from nomafx.ref.nr.crc import CRC_24A, NO_CRC
from nomafx.ref.nr.matching import RateMatching, whole_buffer
from nomafx.scenario.loading import model_of


def small(**keys):
    decoder = {"rule": "min-sum", "offset": 0.25, "schedule": "layered", "iterations": 4}
    return {"scheme": "nr", "decoder": decoder, "snr_db": [2, 4, 6, 8], **keys}


def block(k, coded_bits, **keys):
    """Base graph 2 at Z = 6: 60 systematic bits, and a buffer of 300."""
    return small(code_block={"base_graph": 2, "lifting": 6, "k": k}, coded_bits=coded_bits, **keys)


def copy_of(sound, kind=NrReceiver, matching=None):
    system = sound.system
    if matching:
        system = replace(system, matching=matching, block_rows=matching.block_rows)
    copy = kind(system, sound.demapper.fading, sound.choices, sound.formats)
    copy.require_exact = sound.require_exact  # it has no kernel of its own
    return copy


def with_matching(kind):
    return lambda sound: copy_of(sound, matching=kind(*fields_of(sound.system.matching)))


def fields_of(matching):
    return [getattr(matching, name) for name in RateMatching.__dataclass_fields__]


def with_segments(**changes):
    def seeded(sound):
        matching = sound.system.matching
        segments = replace(matching.segments, **changes)
        whole = matching.buffer == whole_buffer(matching.segments)
        buffer = whole_buffer(segments) if whole else matching.buffer
        return copy_of(sound, matching=replace(matching, segments=segments, buffer=buffer))

    return seeded


def lifts_by_ten_columns(sound):
    lifting = next(z for z in LIFTINGS if 10 * z >= sound.system.segments.k)
    return with_segments(lifting=lifting)(sound)


class FillersEndAtKb(RateMatching):
    @property
    def fillers(self):
        return range(super().fillers.start, 8 * self.segments.lifting - self.first_column)


class FillersAreSent(RateMatching):
    fillers = range(1, 1)


class SkipsOneOfNoFillers(RateMatching):
    @property
    def fillers(self):
        own = super().fillers
        return range(own.start, max(own.stop, own.start + 1))


class MissesFillersThatItStartsIn(RateMatching):
    """It jumps only when it steps onto the first filler."""

    def selection(self, version):
        inside = range(self.start(version), self.fillers.stop)
        missed = inside if inside.start in self.fillers[1:] else ()
        return np.array([*missed, *super().selection(version)])


class ReadsAllBeforeTheFillers(NrReceiver):
    """It takes the systematic bits in one run, and so reads past the end of a short block."""

    def combine(self, path, turn, buffer, llr):
        sent, run = llr.shape[1], self.system.matching.fillers.start
        buffer[:, 0, sent:run] = llr[:, : run - sent]
        return super().combine(path, turn, buffer, llr)


class NeverWraps(RateMatching):
    @cached_property
    def laps(self):
        return RateMatching.laps.func(self)[:1]


class DropsAWholeLastLap(RateMatching):
    """It takes what is left modulo the buffer."""

    @cached_property
    def laps(self):
        return RateMatching.laps.func(self)[: -1 if self.coded_bits % self.lap == 0 else None]


class KeepsOldSoftBits(NrReceiver):
    """Frames come one by one, and a new one clears only what its first transmission writes."""

    held = None

    def empty_buffer(self, frames):
        if self.held is None:
            self.held = super().empty_buffer(1)
        self.held[:, :, self.system.matching.positions[0]] = 0
        return self.held

    def twin(self, path, inputs):
        for frame in np.arange(len(inputs["samples"]))[:, None]:
            super().twin(path.only(frame), {name: x[frame] for name, x in inputs.items()})


class ClipsNearlyAllLlrs(NrReceiver):
    """It leaves out the constellation's scale, which makes its LLRs many times too large."""

    def llrs(self, path, turn, inputs):
        return self.formats["llr"].limit(13 * super().llrs(path, turn, inputs))


def skipping(checks):
    class SkipsTheLastChecks(NrReceiver):
        def accepts(self, bits):
            graph = self.system.code.graph
            parity = np.add.reduceat(bits[graph.edge_column], graph.row_start[:-1]) % 2
            return ~parity[: graph.rows - checks].any(axis=0)

    return with_twin(SkipsTheLastChecks)


def with_twin(kind):
    return lambda sound: copy_of(sound, kind)


def sized(size, rate):
    return small(transport_block=size, rate=rate, coded_bits=size // 16 * 20)


FAULTS = {
    "fillers-sent": ("nr-256qam", with_matching(FillersAreSent)),
    "no-fillers": (block(60, 120), with_matching(SkipsOneOfNoFillers)),
    "start-in-fillers": (
        block(30, 60, buffer=150, rv=[0, 1]),
        with_matching(MissesFillersThatItStartsIn),
    ),
    "fewer-than-before-fillers": (block(50, 30, rv=[0, 1, 2]), with_twin(ReadsAllBeforeTheFillers)),
    "exactly-twice": (block(50, 180, buffer=100), with_matching(DropsAWholeLastLap)),
    "clipped": ("nr-256qam", with_twin(ClipsNearlyAllLlrs)),
    "last-layer": ("nr-256qam", skipping(48)),
    "last-check": (block(60, 120), skipping(1)),
    "292": (sized(292, 0.8), with_segments(base=BASE_GRAPHS[1], lifting=14)),
}
SLOW_FAULTS = {
    "kb-6-as-10": ("nr-qpsk", lifts_by_ten_columns),
    "kb-8-as-10": ("nr-harq", lifts_by_ten_columns),
    "10-as-kb": ("nr-harq", with_matching(FillersEndAtKb)),
    "more-than-the-buffer": ("nr-qpsk", with_matching(NeverWraps)),
    "left-over": ("nr-harq", with_twin(KeepsOldSoftBits)),
    "kb-9-as-10": (sized(552, 0.5), lifts_by_ten_columns),
    "3824-graph": (sized(3824, 0.67), with_segments(base=BASE_GRAPHS[1], lifting=176)),
    "3824-crc": (sized(3824, 0.8), with_segments(crc=CRC_24A)),
    "8424-segmented": (sized(8424, 0.8), with_segments(blocks=2, lifting=208)),
    "8448-unsegmented": (sized(8448, 0.8), with_segments(blocks=1, lifting=384, crc=NO_CRC)),
    "last-check-256qam": (block(60, 120, modulation="256qam"), skipping(1)),
    "last-check-of-all": (small(transport_block=176, coded_bits=1472), skipping(1)),
}


@pytest.fixture(scope="module")
def default_sets(tmp_path_factory):
    made = {}

    def default_set(scenario):
        if repr(scenario) not in made:
            loaded = nr_cases.quietly(scenario)
            vectors = nomafx.write_vectors(loaded, tmp_path_factory.mktemp("sets") / "set")
            made[repr(scenario)] = vectors, model_of(loaded).fixed
        return made[repr(scenario)]

    return default_set


def passes(vectors, dut, folder):
    """Outputs that the fault gives another shape are not dumped, as they would fail at once."""
    inputs = {s.name: vectors.raw(s.name) for s in dut.named("input")}
    outputs = dut.run(inputs, "twin")
    for signal in dut.named("output"):
        if outputs[signal.name].shape == vectors.raw(signal.name).shape:
            words = word_lines(outputs[signal.name].astype(np.int64), signal.format.width)
            (folder / f"{signal.name}.hex").write_bytes(words)
    return nomafx.compare(vectors, folder, budget=0).passed


@pytest.mark.parametrize(
    "name", [*FAULTS, *(pytest.param(name, marks=pytest.mark.slow) for name in SLOW_FAULTS)]
)
def test_the_default_set_catches(name, default_sets, tmp_path):
    scenario, seeded = (FAULTS | SLOW_FAULTS)[name]
    vectors, sound = default_sets(scenario)
    assert not passes(vectors, seeded(sound), tmp_path)


@pytest.mark.parametrize(
    "harmless",
    [
        skipping(0),
        with_segments(),
        with_matching(DropsAWholeLastLap),
        with_matching(MissesFillersThatItStartsIn),
    ],
)
def test_a_copy_that_does_not_meet_its_fault_passes(harmless, default_sets, tmp_path):
    vectors, sound = default_sets(block(60, 120))
    assert passes(vectors, harmless(sound), tmp_path)
