"""The manual's examples run, its links lead somewhere, and it covers what is public."""

import re
import shlex
from pathlib import Path

import matplotlib
import pytest

import mpoi_lp as mp
from docs.generated_pages import reference_pages
from tests.support.commands import mpoi

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page):
    return re.findall(r"(?ms)(?<!<!-- not run -->\n)^```python\n(.*?)^```", page.read_text(encoding="utf-8"))


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, monkeypatch):
    matplotlib.use("agg")
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "example"}
    for number, code in enumerate(examples(page), 1):
        exec(compile(code, f"{page.name}, example {number}", "exec"), namespace)
    assert "mp" in namespace


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8"))
            assert anchor in [
                re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings
            ]


def test_the_reference_has_an_entry_for_every_public_name():
    text = "\n".join(reference_pages().values())
    entries = re.findall(r"(?m)^\.\. (?:auto\w+|data):: (?:mpoi_lp\.)?(\S+)", text)
    public = {*mp.__all__, *(f"plot.{name}" for name in mp.plot.__all__)} - {"plot"}
    assert sorted(entries) == sorted(public)


def test_the_readme_lists_every_page():
    listed = set(re.findall(r"\]\(docs/([\w-]+\.md)", (ROOT / "README.md").read_text(encoding="utf-8")))
    assert listed == {page.name for page in PAGES} - {"README.md", "index.md"}


def test_the_decision_pages_spreadsheet_and_commands_work(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs" / "decision.md").read_text(encoding="utf-8")
    Path("sites.csv").write_text(re.search(r"(?s)```text\n(.*?)```", page)[1], encoding="utf-8")
    assert mp.load("sites.csv", at_most=1) == mp.load("sites")
    results = [mpoi(*shlex.split(line)) for line in re.findall(r"(?m)^mpoi (.*)", page)]
    assert [result.exit_code for result in results] == [0] * 5
    assert "Advance north" in results[-1].stdout


def test_the_readme_shows_the_demos_real_output(monkeypatch):
    monkeypatch.setenv("COLUMNS", "100")
    shown = re.search(r"(?s)```text\n(.*?)```", (ROOT / "README.md").read_text(encoding="utf-8"))[1]
    printed, decimal = mpoi("compare", "drug-pipeline").stdout, r"\d+\.\d+"
    assert re.sub(decimal, "#", shown).split() == re.sub(decimal, "#", printed).split()
    # NumPy may change its random streams, which moves a mean by its standard error of 0.3 to 0.5%.
    numbers = [[float(number) for number in re.findall(decimal, text)] for text in (shown, printed)]
    assert numbers[0] == pytest.approx(numbers[1], rel=0.03)
