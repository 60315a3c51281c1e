import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import nomafx
import support
from nomafx.files.text import decode
from nomafx.scenario.document import format_document, parse_document

PIECES = [*"019,.;e_+- \t\n\r#:'\"[]{}\\~?", "\u2212", "\u2019", "\u201c", "\xa0", "\x85", "\udce9"]
PIECES += ["null", "nUll", "[1,2, 5]", "---", "word " * 25]
TEXTS = st.text() | st.lists(st.sampled_from(PIECES), max_size=8).map("".join)


@given(TEXTS)
@example("see [1,2, 5]")
@example("1e3")
@example("1,5")
@example("09")
@example("it\u2019s: 3 \u2212 2")
@example("caf\udce9")
def test_any_text_comes_back_from_a_written_document(text):
    data = {"description": text, "code": {"file": text}, "rows": [[text, 1], [2, text]], "n": 1e-9}
    saved = format_document(data)
    assert parse_document(saved, "s").data == data
    assert parse_document(decode(saved.encode(), "s"), "s").data == data


@pytest.mark.parametrize("text", ["1e3", "2024", "1,5", "see [1,2, 5]", '"see [1,2, 5]"'])
def test_a_description_is_text_with_or_without_quotes(text, tmp_path):
    (tmp_path / "s.yaml").write_text(format_document(support.SMALL_LDPC) + f"description: {text}")
    assert nomafx.load_scenario(tmp_path / "s.yaml").to_dict()["description"] == text.strip('"')


@pytest.mark.parametrize("text", ["a: [1,5; 2,0]", 'a: {é: "#", b: [[1], [1,5, 2,0]]}'])
def test_decimal_commas_in_a_real_list_are_refused(text):
    with pytest.raises(nomafx.InputError, match=r"s: line 2: \[1,5. 2,0\] seems to have decimal"):
        parse_document("# é\n" + text, "s")


def test_an_escape_past_unicode_is_refused():
    with pytest.raises(nomafx.InputError, match="not valid YAML"):
        parse_document(r'a: "\udce9 \UFFFFFFFF"', "s")
