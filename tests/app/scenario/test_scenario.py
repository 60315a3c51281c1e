import json

import numpy as np
import pytest

import nomafx
import support
from nomafx.ref.codes import construction
from nomafx.scenario.document import format_document

YAML = """\
scheme: ldpc
code: {file: h.alist}
decoder:
  rule: min-sum
  offset: 0.5
snr_db: [1.5, 2.0]
"""
ALIST = support.alist(construction.peg(6, [2] * 12).matrix())
CODEBOOK = "2 1 2\n0.5 0.25 -0.5 -0.25\n0 1 0 -1\n"

SAVED_AS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-le"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "no last newline": lambda text: text.rstrip().encode(),
    "tabs": lambda text: text.replace("  ", "\t").replace(" ", "\t").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n \n")).encode(),
    "comments": lambda text: ("# é\n" + text.replace("\n", " # 1 2\n")).encode("cp1252"),
}
TABLE_SAVED_AS = SAVED_AS | {
    "title": lambda text: ("Matrix 2, rate 1/2\n" + text).encode(),
    "commas": lambda text: text.replace(" ", ",").encode(),
    "semicolons, decimal commas": lambda text: text.replace(" ", ";").replace(".", ",").encode(),
    "tabs, decimal commas": lambda text: text.replace(" ", "\t").replace(".", ",").encode(),
    "typeset minus": lambda text: text.replace("-", "\u2212").encode(),
}


@pytest.fixture
def load(tmp_path):
    def load(scenario=YAML, settings=None, **files):
        for name, content in {"s.yaml": scenario, "h.alist": ALIST, **files}.items():
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return nomafx.load_scenario(tmp_path / "s.yaml", settings).to_dict()

    return load


@pytest.mark.parametrize("way", SAVED_AS)
def test_a_scenario_as_people_save_it(load, way):
    assert load(SAVED_AS[way](YAML)) == load()


@pytest.mark.parametrize("way", TABLE_SAVED_AS)
def test_a_matrix_and_a_codebook_as_people_save_them(load, way):
    save, sparse = TABLE_SAVED_AS[way], "scheme: sparse\ncodebook: {file: c.cb}"
    assert load(**{"h.alist": save(ALIST)}) == load()
    assert load(sparse, **{"c.cb": save(CODEBOOK)}) == load(sparse, **{"c.cb": CODEBOOK})


def test_keys_and_words_in_any_case(load):
    assert load(YAML.upper().replace("H.ALIST", "h.alist")) == load()


def test_the_traps_of_yaml(load):
    data = load(YAML + "target: {value: 1e-3}\nstop: {max_frames: 1e5}\ndescription: no\nseed: 010")
    assert (data["target"]["value"], data["stop"]["max_frames"]) == (0.001, 100_000)
    assert (data["description"], data["seed"]) == ("no", 10)
    assert load(YAML.replace("[1.5, 2.0]", "1:10:30"))["snr_db"] == [1, 11, 21]
    assert load(YAML.replace("[1.5, 2.0]", "0:0.1:0.3"))["snr_db"] == [0, 0.1, 0.2, 0.3]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("offset", "ofset", "line 5, decoder.ofset: unknown key 'ofset'; did you mean 'offset'?"),
        (
            "  offset: 0.5",
            "  rule: max-log",
            "line 5: the key 'rule' is given twice, first on line 4",
        ),
        ("min-sum", "minsum", "line 4, decoder.rule: unknown value 'minsum'"),
        ("min-sum", "sum-product", "line 3, decoder: offset and scale apply to the rule max-log"),
        ("0.5", "-1", "line 5, decoder.offset: should be greater than or equal to 0, not -1"),
        ("0.5", "0,5", "line 5: '0,5' is ambiguous"),
        ("0.5", ".nan", "decoder.offset: should be a valid number"),
        ("offset: 0.5", "iterations: true", "decoder.iterations: should be a valid integer"),
        ("[1.5, 2.0]", "[1,5, 2,0]", "line 6: [1,5, 2,0] seems to have decimal commas"),
        ("[1.5, 2.0]", "1:30", "line 6, snr_db: '1:30' is not a range start:step:stop"),
        ("[1.5, 2.0]", "0:1e-9:1", "past the limit"),
        ("[1.5, 2.0]", "[1.5", "not valid YAML"),
        ("ldpc", "lpdc", "line 1, scheme: unknown scheme 'lpdc'; did you mean 'ldpc'?"),
        ("ldpc", "!!python/object:os.getcwd []", "line 1: tags such as"),
        ("scheme: ldpc\n", "# a\nMy link\nscheme: ldpc\n", "line 2: 'My link' is not `key: value`"),
        ("scheme: ldpc\n", "", "the key `scheme` is missing"),
        ("code: {file: h.alist}\n", "", "code: this key is required"),
        ("{file: h.alist}", "{file: h.alist, ar3a: {}}", "line 2, code: give one of"),
        ("{file: h.alist}", "{ar3a: {k: 3}}", "line 2, code: k must be a multiple of 2"),
        ("{file: h.alist}", "{file: h.alist, punctured: 12}", "line 2, code: punctured columns"),
        ("2.0]", "2.0]\nformats: {llr: Q3.4}", "line 7, formats.llr: Q3.4 is ambiguous"),
        (
            "2.0]",
            "2.0]\nformats: {lr: s6.2}",
            "line 7, formats.lr: unknown signal 'lr'; did you mean 'llr'?",
        ),
        ("2.0]", "2.0]\nformats: {llr: u6.2}", "formats.llr: llr is signed"),
        ("2.0]", "2.0]\nreceivers: mpa", "line 7, receivers: unknown receiver 'mpa'"),
        ("2.0]", "2.0]\nversion: 2", "version 2 needs a newer nomafx"),
        ("2.0]", "2.0]\n---\nseed: 2", "a second YAML document"),
        (YAML, "", "a scenario is a YAML mapping"),
    ],
)
def test_a_bad_scenario_gets_one_message_with_file_place_and_cause(tmp_path, old, new, message):
    (tmp_path / "h.alist").write_text(ALIST)
    (tmp_path / "s.yaml").write_text(YAML.replace(old, new))
    support.assert_refused(support.run("simulate", tmp_path / "s.yaml"), "s.yaml: ", message)


def test_a_missing_file_and_an_unknown_name(tmp_path):
    (tmp_path / "s.yaml").write_text(YAML)
    support.assert_refused(support.run("simulate", tmp_path / "s.yaml"), "h.alist: cannot be read")
    support.assert_refused(support.run("simulate", "ldpc-ar3"), "did you mean 'ldpc-ar3a'?")
    support.assert_refused(support.run("simulate", tmp_path), "not a regular file")


def test_settings_by_dotted_key(load, tmp_path, monkeypatch):
    changed = load(settings={"decoder.iterations": np.int64(3), "formats.llr.overflow": "wrap"})
    assert (changed["decoder"]["iterations"], changed["decoder"]["offset"]) == (3, 0.5)
    assert changed["formats"]["llr"].endswith("half-away wrap")
    monkeypatch.chdir(tmp_path)
    bundled = nomafx.load_scenario("ldpc-ar3a")
    assert bundled.replace({"code.file": "h.alist"}).to_dict()["code"] == changed["code"]
    assert bundled.replace({"code.ar3a.k": 40}).to_dict()["code"]["matrix"]["columns"] == 100


@pytest.mark.parametrize("bundled", nomafx.list_scenarios(), ids=lambda bundled: bundled.name)
def test_a_bundled_scenario_survives_init_and_being_written_out(bundled, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert support.run("init", bundled.name).status == 0
    support.assert_refused(support.run("init", bundled.name), "already exists")
    resolved = nomafx.load_scenario(f"{bundled.name}.yaml").to_dict()
    assert (resolved["scheme"], tuple(resolved["receivers"])) == (bundled.scheme, bundled.receivers)
    assert nomafx.load_scenario(json.loads(json.dumps(resolved))).to_dict() == resolved
    (tmp_path / "resolved.yaml").write_text(format_document(resolved))
    assert nomafx.load_scenario("resolved.yaml").to_dict() == resolved
