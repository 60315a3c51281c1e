import hashlib
import json
import shutil

import numpy as np
import pytest

import nomafx
import support
from nomafx.files.writers import SUFFIXES


@pytest.fixture(scope="module")
def scenario():
    return nomafx.load_scenario(support.SMALL_LDPC)


@pytest.fixture
def vectors(scenario, tmp_path):
    return nomafx.write_vectors(scenario, tmp_path / "set", frames=3)


def edit_manifest(folder, change):
    manifest = json.loads((folder / "manifest.json").read_text())
    change(manifest)
    (folder / "manifest.json").write_text(json.dumps(manifest))


@pytest.mark.parametrize("polarity", ["positive-is-0", "positive-is-1"])
@pytest.mark.parametrize("file_format", SUFFIXES)
def test_a_set_in_any_format_verifies_and_matches_itself(scenario, tmp_path, file_format, polarity):
    options = {"frames": 2, "taps": True, "file_format": file_format, "polarity": polarity}
    vectors = nomafx.write_vectors(scenario, tmp_path / "set", **options)
    assert nomafx.verify(vectors.folder).passed
    with pytest.warns(UserWarning, match="compared with itself"):
        assert nomafx.compare(vectors, vectors.folder).passed
    assert vectors.raw("llr").min() == -32


def test_the_other_polarity_negates_llrs_and_nothing_else(scenario, tmp_path, vectors):
    other = nomafx.write_vectors(scenario, tmp_path / "other", frames=3, polarity="positive-is-1")
    for name, sign in (("llr", -1), ("soft", -1), ("bits", 1)):
        np.testing.assert_array_equal(other.raw(name)[:3], sign * vectors.raw(name)[:3])
    np.testing.assert_array_equal(other.reference("soft")[:3], -vectors.reference("soft")[:3])


def test_the_same_command_writes_the_same_bytes_on_any_instruction_set(
    scenario, tmp_path, vectors, monkeypatch
):
    monkeypatch.setenv("NOMAFX_ISA", "portable")
    nomafx.write_vectors(scenario, tmp_path / "again", frames=3)
    assert support.files_of(tmp_path / "again") == support.files_of(vectors.folder)


def test_a_set_holds_the_simulated_frames_then_the_corners(scenario, vectors):
    kinds = [frame["kind"] for frame in vectors.manifest["frames"]]
    llr, corner = vectors.raw("llr"), kinds.index
    assert kinds[:3] == ["noisy"] * 3
    drawn = nomafx.draw(scenario, 3, [1])
    np.testing.assert_array_equal(llr[1], nomafx.receive(scenario, drawn)["llr"][0])
    exact = nomafx.receive(scenario, drawn, engine="ref")["soft"][0]
    np.testing.assert_allclose(vectors.reference("soft")[1], exact, rtol=1e-6)
    assert [set(llr[corner(kind)]) for kind in ("all-zero", "full-scale", "most-negative")] == [
        {0},
        {31},
        {-32},
    ]
    assert vectors.raw("bits")[corner("all-zero")].all()
    assert not vectors.raw("converged")[corner("no-convergence")]
    assert vectors.manifest["coverage"]["saturations"]["v2c"] > 0


def test_a_set_needs_none_of_the_files_it_was_made_from(tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "h.qc").write_text("4 2 3\n0 1 -1 2\n2 -1 0 0\n1 0 1 1\n")
    (tmp_path / "in" / "s.yaml").write_text("scheme: ldpc\ncode: {file: h.qc}")
    assert support.run("vectors", tmp_path / "in" / "s.yaml", "--out", tmp_path / "set").status == 0
    shutil.rmtree(tmp_path / "in")
    assert support.run("verify", tmp_path / "set").status == 0
    assert str(tmp_path) not in (tmp_path / "set" / "manifest.json").read_text()


def test_verify_finds_a_changed_result_and_a_changed_tap(vectors):
    path = vectors.folder / "bits.hex"
    path.write_text(path.read_text().replace("0", "1", 1))
    support.assert_refused(support.run("verify", vectors.folder), "bits.hex", "SHA-256")
    support.assert_refused(support.run("compare", vectors.folder, vectors.folder), "SHA-256")

    def rehash(manifest):
        entry = next(signal for signal in manifest["signals"] if signal["name"] == "bits")
        entry["sha256"] = hashlib.sha256(path.read_bytes()).hexdigest()
        manifest["taps_sha256"]["c2v"] = "0"

    edit_manifest(vectors.folder, rehash)
    finished = support.run("verify", vectors.folder)
    assert finished.status == 1
    assert "First mismatch: bits" in finished.out
    assert "tap c2v" in finished.out


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda m: m["signals"][0].update(file="../llr.hex"), "inside the set's folder"),
        (lambda m: m["signals"][0].update(file="/llr.hex"), "inside the set's folder"),
        (lambda m: m["signals"][0].update(width=7), "contradicts"),
        (lambda m: m["signals"][0].update(shape=[1 << 40, 48]), "past the limit"),
        (lambda m: m["signals"].pop(), "converged is not as the scenario makes it"),
        (lambda m: m.update(signals=[]), "damaged manifest"),
        (lambda m: m.update(format_version=3), "needs a newer nomafx"),
        (lambda m: m["scenario"].update(code={"file": "../h.alist"}), "cannot name a file"),
        (lambda m: m["scenario"].update(seed=-1), "seed"),
    ],
)
def test_a_damaged_manifest_is_refused(vectors, change, message):
    edit_manifest(vectors.folder, change)
    support.assert_refused(support.run("verify", vectors.folder), "manifest.json", message)


def test_a_link_out_of_the_set_is_refused(vectors, tmp_path):
    (vectors.folder / "llr.hex").rename(tmp_path / "outside")
    (vectors.folder / "llr.hex").symlink_to(tmp_path / "outside")
    support.assert_refused(support.run("verify", vectors.folder), "leaves the set's folder")


def test_line_ends_changed_by_a_checkout_do_no_harm(vectors):
    for path in (*vectors.folder.glob("*.hex"), vectors.folder / "manifest.json"):
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    assert nomafx.verify(vectors.folder).passed


def spreadsheet(path, values):
    path.write_text(
        "\n".join(";".join(map(str, row)) for row in values).replace(".", ","), "utf-16"
    )


class TestOwnSamples:
    llr = np.linspace(-9, 9, 96).round(2).reshape(2, 48)

    @pytest.mark.parametrize(
        ("name", "save"),
        [
            ("x.npy", np.save),
            ("x.npy", lambda path, x: np.save(path, x.ravel())),
            ("x.csv", lambda path, x: np.savetxt(path, x, "%g", ",")),
            ("x.csv", lambda path, x: np.savetxt(path, x.ravel(), "%g", header="LLR", comments="")),
            ("x.csv", spreadsheet),
        ],
    )
    def test_real_values_are_quantised(self, scenario, tmp_path, name, save):
        save(tmp_path / name, self.llr)
        vectors = nomafx.write_vectors(scenario, tmp_path / "set", inputs=tmp_path / name)
        expected = np.clip(np.sign(self.llr) * np.floor(np.abs(self.llr) * 4 + 0.5), -31, 31)
        np.testing.assert_array_equal(vectors.raw("llr"), expected)
        assert nomafx.verify(vectors.folder).passed

    def test_hex_words_pass_unchanged(self, scenario, tmp_path, vectors):
        again = nomafx.write_vectors(
            scenario, tmp_path / "again", inputs=vectors.folder / "llr.hex"
        )
        assert nomafx.compare(vectors, again.folder).passed

    @pytest.mark.parametrize(
        ("values", "message"),
        [
            (np.where(np.arange(48) == 7, np.nan, llr), r"position \[0, 7\]: nan"),
            (llr.T, "is it transposed"),
            (llr[:, :47], "94 values are not whole frames of llr: 48 sent_bit"),
            (llr.astype(int), "--units real or --units raw"),
            (llr * 1j, "holds complex values"),
        ],
    )
    def test_unusable_samples_are_refused(self, scenario, tmp_path, values, message):
        np.save(tmp_path / "x.npy", values)
        with pytest.raises(nomafx.InputError, match=rf"x\.npy: .*{message}"):
            nomafx.write_vectors(scenario, tmp_path / "set", inputs=tmp_path / "x.npy")
        assert not (tmp_path / "set").exists()

    @pytest.mark.parametrize(
        ("text", "message"),
        [
            ("0.5\ninf\n", "line 2: value 1 is 'inf'"),
            ("NaN\n1.5\n", "line 1: value 1 is 'NaN'"),
            ("1,5\n2,25\n", "decimal comma or two"),
        ],
    )
    def test_unusable_text_is_refused(self, scenario, tmp_path, text, message):
        (tmp_path / "x.csv").write_text(text * 24)
        with pytest.raises(nomafx.InputError, match=message):
            nomafx.write_vectors(scenario, tmp_path / "set", inputs=tmp_path / "x.csv")

    @pytest.mark.parametrize("header", ["", "LLRs of run 7\n"])
    @pytest.mark.parametrize("cell", ["n/a", "#DIV/0!", "about 1.5", "1.5%"])
    @pytest.mark.parametrize("separator", [",", " "])
    def test_a_spoilt_first_row_is_not_taken_for_a_title(
        self, scenario, tmp_path, header, cell, separator
    ):
        rows = [[cell, *map(str, self.llr[0, 1:])], map(str, self.llr[1])]
        (tmp_path / "x.csv").write_text(header + "\n".join(map(separator.join, rows)))
        with pytest.raises(nomafx.InputError, match=r"x\.csv: line"):
            nomafx.write_vectors(scenario, tmp_path / "set", inputs=tmp_path / "x.csv")

    def test_complex_samples_take_the_noise_scale_from_the_snr(self, tmp_path):
        drawn = nomafx.draw("sparse-4x6", 7, 3)
        np.save(tmp_path / "y.npy", drawn["samples"] @ [1, 1j])
        command = "vectors", "sparse-4x6", "--out", tmp_path / "set", "--input", tmp_path / "y.npy"
        support.assert_refused(support.run(*command), "noise_scale depends on the SNR")
        fading = "--set", "channel=rayleigh", "--set", "formats={}"
        support.assert_refused(support.run(*command, *fading), "--input gains=FILE")
        assert support.run(*command, "--snr", 7).status == 0
        soft = nomafx.open_vectors(tmp_path / "set").raw("soft")
        np.testing.assert_array_equal(soft, nomafx.receive("sparse-4x6", drawn)["soft"])


@pytest.mark.parametrize(
    ("scheme", "key", "file", "target"),
    [
        ("ldpc", "code", "codes/WIMAX_288_576.alist", 0.003),
        ("sparse", "codebook", "codebooks/CS1.cb", 0.01),
    ],
)
def test_the_main_job_on_a_users_own_files(tmp_path, scheme, key, file, target):
    scenario = {"scheme": scheme, key: {"file": str(support.public_data(file))}}
    scenario |= {"decoder": {"iterations": 6}, "target": {"value": target}}
    (tmp_path / "s.yaml").write_text(json.dumps(scenario))
    assert support.run("vectors", tmp_path / "s.yaml", "--out", tmp_path / "set").status == 0
    assert support.run("verify", tmp_path / "set").status == 0
    words = (tmp_path / "set" / "bits.hex").read_text().split()
    words[1000] = str(1 - int(words[1000]))
    (tmp_path / "bits.hex").write_text("\n".join(words))
    finished = support.run("compare", tmp_path / "set", tmp_path, "--json", "--budget", 0)
    assert (finished.status, finished.json["first"]["word"]) == (1, 1000)
    (loss,) = support.run("loss", tmp_path / "s.yaml", "--json", "--workers", 1).json["losses"]
    assert loss["total_ci"][0] < 0.2
    assert loss["total_ci"][1] > -0.05
