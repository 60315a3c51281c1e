import pytest

import golden
import nomafx

SETS = sorted(path.parent for path in golden.FOLDER.glob("*/manifest.json"))


@pytest.mark.parametrize("folder", SETS, ids=lambda folder: folder.name)
def test_a_golden_set_replays_on_every_engine(folder):
    replays = nomafx.verify(folder).replays
    assert len(replays) >= 2
    assert [replay.engine for replay in replays if not replay.passed] == []


def test_every_receiver_has_a_golden_set_and_they_stay_small():
    assert {name for name, *_ in golden.wanted()} <= {folder.name for folder in SETS}
    assert sum(path.stat().st_size for path in golden.FOLDER.rglob("*") if path.is_file()) < 5e6


@pytest.mark.parametrize("folder", SETS, ids=lambda folder: folder.name)
def test_the_frames_of_a_golden_set_are_still_drawn_alike(folder):
    vectors = nomafx.open_vectors(folder)
    manifest = vectors.manifest
    frame, samples = manifest["frames"][0], manifest["signals"][0]
    drawn = nomafx.draw(manifest["scenario"], frame["snr_db"], [frame["index"]])[samples["name"]]
    word = nomafx.Format.parse("{format} {rounding} {overflow}".format(**samples))
    gain = manifest["scenario"].get("decoder", {}).get("gain") or 1
    assert (word.quantise(gain * drawn)[0] == vectors.raw(samples["name"])[0]).all()
