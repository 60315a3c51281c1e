"""The manual's examples run, and its links lead somewhere.

A page's `sh` and `python` blocks run in order in one empty folder. `bash` blocks are long runs.
"""

import json
import re
import subprocess
import sys

import pytest

import nomafx
import support
from nomafx.schemes.table import SCHEMES

PAGES = sorted([support.ROOT / "README.md", *support.ROOT.glob("docs/**/*.md")])
SPECIFICATION = ["System", "Keys", "Signals", "Tables", "Dataflow", "Ties", "Limits"]


def blocks(page):
    return re.findall(r"(?ms)^```(sh|python)\n(.*?)^```", page.read_text())


def name(page):
    return str(page.relative_to(support.ROOT))


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=name)
def test_the_examples_run(page, tmp_path):
    for language, code in blocks(page):
        command = ["bash", "-ec", code] if language == "sh" else [sys.executable, "-c", code]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
        assert done.returncode == 0, code + done.stdout + done.stderr


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_the_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text().lower())
            assert anchor in [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings]


def test_every_public_name_is_in_the_manual():
    page = (support.ROOT / "docs" / "python-api.md").read_text()
    assert not [name for name in nomafx.__all__ if not re.search(rf"\b{name}\b", page)]


def sections(folder, scheme):
    text = (support.ROOT / "docs" / folder / f"{scheme}.md").read_text()
    return dict(re.findall(r"(?ms)^## (.*?)\n(.*?)(?=^## |\Z)", text))


@pytest.mark.parametrize("scheme", SCHEMES)
def test_every_scheme_has_two_pages_of_one_shape(scheme):
    assert list(sections("schemes", scheme)) == SPECIFICATION
    assert list(sections("papers", scheme))[:2] == ["Claims", "Measurements"]


@pytest.mark.parametrize(
    "manifest",
    sorted(support.ROOT.glob("vectors/golden/*/manifest.json")),
    ids=lambda path: path.parent.name,
)
def test_a_specification_names_every_signal_and_table(manifest):
    held = json.loads(manifest.read_text())
    page = sections("schemes", held["scenario"]["scheme"])
    for kind in ("signals", "tables"):
        assert not [x["name"] for x in held[kind] if f"`{x['name']}`" not in page[kind.title()]]


@pytest.mark.slow
@pytest.mark.parametrize("script", ["ccd", "idma", "losses", "mwrc", "ncma", "nr", "sparse"])
def test_the_tables_that_the_manual_asks_for_exist(script):
    asked = rf"python benchmarks/{script}\.py((?: [a-z0-9][\w-]*)*)"
    names = {
        x for page in PAGES for run in re.findall(asked, page.read_text()) for x in run.split()
    }
    command = [sys.executable, support.ROOT / "benchmarks" / f"{script}.py", "no-such-table"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 2
    assert names <= set(done.stderr.partition("choose from ")[2].strip().split(", "))
