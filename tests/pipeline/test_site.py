"""The static site: the committed compendium, and a small one that holds the awkward cases."""

import re
import shutil
from urllib.parse import unquote

import nbformat
import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from crossdock_lib import InputError
from crossdock_lib.pipeline.site import render
from tests.helpers import ROOT

pytestmark = pytest.mark.release  # they render whole notebooks

ORDER = ["09_a", "00_a", "01_a", "08_a", "11_a", "12_a", "10_a", "13_a", "14_a", "mine"]
SENTENCES = "## An Answer\n\n| a |\n|--|\n| $x_1$ |\n\n[next](00_a.ipynb#Title) [table](../data/results/t.csv)"
FORMULA = r"\begin{aligned} a &= b \\ c &= d \end{aligned} \tag{3}"


def read(page):
    return BeautifulSoup(page.read_text("utf-8"), "html.parser")


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    root, out = tmp_path_factory.mktemp("root"), tmp_path_factory.mktemp("out")
    files = {root / "README.md": "# Home", root / "docs/new.md": "# New"}
    files |= {root / "data/results/t.csv": "committed", out / "data/results/t.csv": "changed"}
    shown = [{"text/markdown": SENTENCES}, {"text/html": '<table><tr><td><a href="01_a.ipynb">1</a></td></tr></table>'}]
    code = new_code_cell("raise SystemExit", outputs=[new_output("display_data", data) for data in shown])
    cells = {"09_a": [new_markdown_cell(f"# Report\nText\n$${FORMULA}$$"), code], "mine": [new_code_cell("1")]}
    for name in ORDER:
        notebook = new_notebook(cells=cells.get(name, [new_markdown_cell("# Title")]))
        files[out / "notebooks" / f"{name}.ipynb"] = nbformat.writes(notebook)
    for path, text in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    first = render(root, out)
    assert first == out / "site" / "index.html"
    assert {path.name for path in out.iterdir()} == {"data", "notebooks", "site"}
    return first.parent


def test_the_sidebar_is_in_reading_order(small):
    links = [link["href"] for link in read(small / "index.html").select("nav.bd-links a")]
    pages = ["docs/new.html", "docs/reference.html"]
    assert links == ["#", *(f"notebooks/{name}.html" for name in ORDER), *pages]


def test_code_is_folded_and_its_outputs_are_not(small):
    page = read(small / "notebooks" / "09_a.html").article
    assert [code.text.strip() for code in page.select("details:not([open]) pre")] == ["raise SystemExit"]
    assert len(page.select("pre")) == 1
    assert len(page.select("table")) == 2
    assert not page.select("details table")


def test_generated_text_keeps_its_headings_formulas_and_links(small):
    page = read(small / "notebooks" / "09_a.html").article
    assert page.select_one("#an-answer h2")
    assert [formula.text.strip() for formula in page.select(".math")] == [rf"\[{FORMULA}\]", r"\(x_1\)"]
    notebook, table, raw = (link["href"] for link in page.select("a:not(.headerlink)"))
    assert (notebook, raw) == ("00_a.html#title", "01_a.html")
    assert (small / "notebooks" / table).read_text() == "changed"


def test_missing_and_damaged_notebooks_are_refused(tmp_path):
    with pytest.raises(InputError, match="no notebooks"):
        render(ROOT, tmp_path)
    (tmp_path / "notebooks").mkdir()
    (tmp_path / "notebooks" / "01_a.ipynb").write_text("{")
    with pytest.raises(InputError, match="01_a.ipynb"):
        render(ROOT, tmp_path)
    assert not (tmp_path / "site").exists()


def test_the_site_has_working_links_and_needs_no_network(tmp_path, capfd):
    shutil.copytree(ROOT / "notebooks", tmp_path / "notebooks")
    site = render(ROOT, tmp_path).parent
    assert not capfd.readouterr().err  # Sphinx warns of every link that leads nowhere
    for path in [*site.glob("*.html"), *site.glob("[!_]*/**/*.html")]:
        for tag in read(path).select("[href], [src]"):
            link = unquote(re.split("[#?]", tag.get("href", tag.get("src")))[0])
            if re.match("https?:|mailto:", link):
                assert tag.name == "a", f"{path.name} loads {link}"
            elif link:
                assert (path.parent / link).is_file(), f"{path.name} links to {link}"
    for path in ROOT.glob("notebooks/*.ipynb"):
        outputs = [output for cell in nbformat.read(path, 4).cells for output in cell.get("outputs", [])]
        pictures = sum("image/png" in output.get("data", {}) for output in outputs)
        assert len(read(site / "notebooks" / f"{path.stem}.html").select(".cell_output img")) == pictures
    alts = [
        picture["alt"] for path in site.glob("notebooks/*.html") for picture in read(path).select("article a > img")
    ]
    assert len(set(alts)) == len(alts) > 25
    assert "The gain against the changeover time D" in alts
    report = read(site / "notebooks" / "09_replication_report.html").article
    for link in report.select('a[href*=".html"]'):
        page, anchor = link["href"].split("#")
        assert read(site / "notebooks" / page).find(id=anchor), link
    test = read(site / "notebooks" / "08_generalisation.html").find(id="claim-2-the-size-of-the-gain-in-freshness")
    assert not test.select("details")
    assert "within(gain, low, high)" in test.text and "10.4 to 17.4" in test.text
    assert "MARGIN = 0.25" in report.text
    assert not read(site / "notebooks" / "13_change_the_model.html").select("details.hide")
    assert not list(site.rglob("headline.html"))
    reference = read(site / "docs" / "reference.html")
    assert "changeover" in reference.find(id="crossdock_lib.solve").text
    assert reference.find(id="crossdock_lib.Schedule.peak_stock")
    model = read(site / "notebooks" / "01_model.html")
    assert len(model.select(".math")) > 30
    assert model.select('script[src*="_static/mathjax/"]')
