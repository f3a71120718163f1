"""The manual's code runs, and prints what the pages show. `make docs` checks their links."""

import json
import re
import tomllib

import pytest

import sisframe as sf
from sisframe.benchmarking.children import Crew
from tests import pages

OUT_OF_DATE = "`make docs-output` updates the page. Check that its prose still holds."


def name_of(page):
    return str(page.relative_to(pages.ROOT))


def has_code(page):
    return re.search(r"^```(python|sh)$", pages.text_of(page), re.M)


@pytest.mark.parametrize("page", list(filter(has_code, pages.PAGES)), ids=name_of)
def test_the_code_on_a_page_runs_and_prints_what_is_shown(page, tmp_path, monkeypatch):
    # A benchmark's rows run in this process, which saves seconds for each solver.
    monkeypatch.setattr(Crew, "run", lambda self, job, owner: job(lambda stage: None))
    assert pages.run(page, tmp_path) == pages.text_of(page), OUT_OF_DATE
    for picture in pages.pictures(page):
        assert (tmp_path / picture.name).exists()


def test_a_notebook_has_the_code_and_text_of_its_page():
    assert pages.NOTEBOOKS
    for path in pages.NOTEBOOKS:
        assert json.loads(path.read_text()) == pages.notebook(path.with_suffix(".md")), OUT_OF_DATE


@pytest.mark.parametrize(
    ("shown", "true"),
    [
        ("cost 12\ngap 1e-9 in 0.1 s\nend", True),
        ("cost 12\n...", True),
        ("...\nend", True),
        ("cost 12.001\n...", True),
        ("cost 12.1\n...", False),
        ("loss 12\n...", False),
        ("cost 12\nend", False),
        ("cost 12\ngap 0.05 in 2 s\nend", False),
        ("cost 12", False),
        ("", False),
    ],
)
def test_untrue_output_is_noticed_and_replaced(shown, true, tmp_path):
    printed = "cost 12\ngap 3e-10 in 2 s\nend"
    text = f"```python\nprint({printed!r})\n```\n```output\n{{}}\n```\n".format
    page = tmp_path / "page.md"
    page.write_text(text(shown))
    assert pages.run(page, tmp_path) == text(shown if true else printed)


def test_no_hint_asks_an_index_for_sisframe():
    """It is not on PyPI, where its name could be a stranger's package."""
    sources = [*pages.PAGES, *pages.ROOT.glob("sisframe/**/*.py")]
    hint = re.compile(r"""pip install ["']?sisframe""")
    assert [name_of(path) for path in sources if hint.search(pages.text_of(path))] == []


def test_the_citation_is_of_this_release():
    project = tomllib.loads(pages.text_of(pages.ROOT / "pyproject.toml"))["project"]
    assert project["version"] == sf.__version__
    assert f"\nversion: {sf.__version__}\n" in pages.text_of(pages.ROOT / "CITATION.cff")
