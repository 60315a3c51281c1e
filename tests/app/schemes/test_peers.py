"""The bundled look-alikes against what the real decoders computed."""

import numpy as np
import pytest

import exports
import nomafx
import support
from nomafx.hdl_models.selection import whole_receiver

PEERS = {
    "srsran": ("peers/bg2-z16.qc", "srsran-llr", "srsran-avx2"),
    "srsran-generic": ("peers/bg2-z16.qc", "srsran-llr", "srsran-generic"),
    "aff3ct-oms": ("codes/WIMAX_288_576.alist", "aff3ct-llr", "aff3ct-oms"),
    "aff3ct-nms": ("codes/WIMAX_288_576.alist", "aff3ct-llr", "aff3ct-nms"),
}


def peer(name):
    code, llr, results = PEERS[name]
    scenario = nomafx.load_scenario(f"ldpc-like-{name}", {"code.file": support.public_data(code)})
    kinds = ("soft", "bits") if "aff3ct" in name else ("soft",)
    expected = {kind: np.load(support.public_data(f"peers/{results}-{kind}.npy")) for kind in kinds}
    return scenario, support.public_data(f"peers/{llr}.npy"), expected


@pytest.mark.parametrize("name", PEERS)
def test_a_look_alike_equals_its_decoder_on_every_word(name, tmp_path):
    scenario, llr, expected = peer(name)
    vectors = nomafx.write_vectors(scenario, tmp_path / "set", inputs=llr, units="raw")
    for kind, words in expected.items():
        np.testing.assert_array_equal(vectors.raw(kind), words)
    assert nomafx.verify(tmp_path / "set").passed


@pytest.mark.slow
@pytest.mark.parametrize("name", PEERS)
def test_its_rtl_does_too(name, tmp_path):
    scenario, llr, expected = peer(name)
    design = whole_receiver(exports.fixed_of(scenario))
    exports.write_bench(tmp_path, [exports.standing_alone(design, {"llr": np.load(llr)})])
    exports.assert_passes(nomafx.cosim(tmp_path))
    vectors = nomafx.open_vectors(tmp_path / "parts" / f"{design.part.name}_0")
    for kind, words in expected.items():
        np.testing.assert_array_equal(vectors.raw(kind), words)
