"""The whole NR receiver against its twin."""

from dataclasses import replace

import nr_cases
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exports
import linters
import nomafx
import support
from drawn import few, possible, simulate
from nomafx.fixed.nr.receiver import NrReceiver
from nomafx.hdl_models.design import Choices as Wishes
from nomafx.hdl_models.selection import whole_receiver
from nomafx.ref.blocks.decoder import Decoder
from nomafx.ref.codes.nr import BASE_GRAPHS
from nomafx.ref.nr.crc import CRC_16, CRC_24A
from nomafx.ref.nr.link import NrLink
from nomafx.ref.nr.matching import RateMatching
from nomafx.ref.nr.receiver import Choices
from nomafx.ref.nr.segmentation import Segmentation
from nomafx.ref.nr.system import System
from nomafx.ref.sampler import Sampler
from nomafx.scenario.loading import settings_of

SEGMENTED = [
    Segmentation(2, BASE_GRAPHS[2], 4, CRC_16, 2),
    Segmentation(12, BASE_GRAPHS[2], 4, CRC_24A, 3),
    Segmentation(22, BASE_GRAPHS[1], 3, CRC_16, 2),
]
"""The standard segments only thousands of bits. Here the CRC of the second fills two blocks."""

SINGLE = st.builds(Segmentation.of, st.integers(1, 8), st.just(0.5)) | st.builds(
    Segmentation, st.integers(1, 20), st.sampled_from(list(BASE_GRAPHS.values())), st.just(2)
)


def system_of(matching, scrambler=None):
    return System(matching, matching.block_rows, scrambler)


def formats_of(order):
    keys = {"scheme": "nr", "transport_block": 8, "coded_bits": 48}
    return settings_of(nr_cases.quietly(keys, {"modulation": nr_cases.MODULATIONS[order]})).formats


def noisy(receiver, snr_db, frames, seed):
    demapper = receiver.demapper
    link = NrLink(
        receiver.system,
        bool(demapper and demapper.fading),
        demapper=None if demapper else "max-log",
    )
    return receiver.quantise(link.draw(Sampler(seed, np.arange(frames)), snr_db).inputs)


def on(receiver, *parts, packets=False):
    inputs = {key: np.concatenate([part[key] for part in parts]).astype(int) for key in parts[0]}
    return exports.standing_alone(whole_receiver(receiver, Wishes(packets=packets)), inputs)


@pytest.mark.slow
def test_blocks_that_pass_are_kept_and_a_code_block_has_no_crc(tmp_path):
    decoder = Decoder("max-log", schedule="layered", iterations=3)
    system = system_of(RateMatching(SEGMENTED[1], 4 * 38, 4, 1, (0, 2, 3), 60), 1 << 30 | 5)
    segmented = NrReceiver(system, True, Choices(decoder, True, "sum-product"), formats_of(4))
    frames = noisy(segmented, 15, 12, 1)
    corners = segmented.corners({key: values[:1] for key, values in frames.items()})
    system = system_of(RateMatching(Segmentation(3, BASE_GRAPHS[2], 2), 40, 1, 1, (0, 3), 30))
    plain = NrReceiver(system, False, Choices(decoder, False, None), formats_of(1))
    designs = [
        on(segmented, frames, *corners.values(), packets=True),
        on(plain, noisy(plain, 0, 8, 1)),
    ]

    found = segmented.run(designs[0].cut, "twin")
    passed, again = (
        found["block_crc"][:, 0].sum(axis=1),
        (found["iterations"][:, 1] > 0).sum(axis=1),
    )
    assert {(1, 2), (2, 1), (3, 0), (3, 3)} <= set(zip(passed, again, strict=True))

    exports.write_bench(tmp_path, designs, taps=False)
    linters.assert_clean(tmp_path)
    exports.assert_passes(nomafx.cosim(tmp_path, simulator="verilator"))


@pytest.mark.slow
def test_every_bundled_scenario_with_a_short_code():
    designs = []
    for entry in nomafx.list_scenarios():
        for name in entry.receivers if entry.scheme == "nr" else ():
            receiver = exports.fixed_of(exports.small(entry.name), name)
            designs.append(
                on(receiver, noisy(receiver, 14, 1, 1), support.random_inputs(receiver, 1, 1))
            )
    assert len(designs) >= 4
    simulate(designs, 1)


@st.composite
def systems(draw):
    segments = draw(st.sampled_from(SEGMENTED) | SINGLE)
    order, blocks = draw(st.sampled_from(list(nr_cases.MODULATIONS))), segments.blocks
    layers = draw(st.integers(1, 2))
    units = draw(st.integers(blocks, max(blocks * 2 * segments.k // order // layers, blocks)))
    versions = tuple(draw(st.lists(st.integers(0, 3), min_size=1, max_size=3)))
    z, parity = segments.lifting, (segments.base.systematic - 2) * segments.lifting
    least = 1 if segments.k > 2 * z else parity + 1
    buffer = draw(st.integers(parity + 1, parity + 6 * z) | st.integers(least, parity + 1))
    matching = RateMatching(segments, units * order * layers, order, layers, versions, buffer)
    return system_of(matching, draw(st.none() | st.integers(0, 2**31 - 1)))


@pytest.mark.slow
@few
@given(systems(), st.data(), support.seeds)
def test_drawn_systems_rules_and_formats(system, data, seed):
    decoder = data.draw(support.bp_decoders(system.code.graph.rows))
    decoder = replace(decoder, iterations=min(decoder.iterations, 2))
    on_crc = system.segments.has_crc and data.draw(st.booleans())
    demapper = data.draw(st.sampled_from(["sum-product", "max-log", None]))
    choices = Choices(replace(decoder, syndrome="exact") if on_crc else decoder, on_crc, demapper)
    usual = {key: str(word) for key, word in formats_of(system.modulation.bits).items()}
    formats, fading = data.draw(support.formats(usual, bp=True)), data.draw(st.booleans())
    receiver = support.buildable(lambda: NrReceiver(system, fading, choices, formats))
    possible(lambda: receiver.kernel)
    frames = noisy(receiver, 14, 1, seed), support.random_inputs(receiver, 1, seed)
    simulate([on(receiver, *frames)], seed)
