"""The committed notebooks, and the examples in the docs."""

import re
import shutil
from itertools import takewhile

import nbformat
import pytest

from tests.helpers import ROOT

NOTEBOOKS = sorted(ROOT.glob("notebooks/*.ipynb"))


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_notebooks_are_committed_with_clean_outputs(path):
    cells = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    assert all(cell.execution_count for cell in cells)
    outputs = [output for cell in cells for output in cell.outputs]
    assert outputs
    assert "The answer appears here" not in str(outputs)
    assert not [o for o in outputs if o.output_type == "error" or o.get("name") == "stderr"]
    assert str(ROOT) not in path.read_text("utf-8")


def test_the_readme_and_the_report_come_to_the_point():
    def words(text):
        return len(re.findall(r"[^\s|]*\w[^\s|]*", re.sub(r"<!--.*?-->|</?\w[^>]*>|\]\(\S+\)", " ", text)))

    assert words((ROOT / "README.md").read_text("utf-8").split("    make all")[0]) <= 220
    shown = []
    for cell in nbformat.read(ROOT / "notebooks" / "09_replication_report.ipynb", 4).cells:
        shown += [cell.source] if cell.cell_type == "markdown" else []
        shown += [o.data.get("text/markdown", o.data.get("text/html", "")) for o in cell.get("outputs", [])]
    before, _ = "\n".join(shown).split("## Appendix")
    assert words(before) <= 1500


@pytest.mark.release
def test_the_solutions_to_the_exercises_run(monkeypatch):
    monkeypatch.chdir(ROOT / "notebooks")
    cells, names = nbformat.read("10_your_own_experiment.ipynb", 4).cells, {"__name__": "__main__"}
    text = "".join(cell.source for cell in cells if cell.cell_type == "markdown")
    solutions = re.findall(r"<details>.*?```python\n(.*?)```", text, re.S)
    assert len(solutions) >= 6
    assert all("assert " in solution for solution in solutions)
    needed = takewhile(lambda cell: "## Compare your algorithm" not in cell.source, cells)
    for code in [cell.source for cell in needed if cell.cell_type == "code"] + solutions:
        exec(code, names)


def test_the_examples_in_the_docs_run(monkeypatch, tmp_path):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    pages = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    examples = [re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.S) for page in pages]
    assert any(examples)
    for blocks in examples:
        exec("\n".join(blocks), {"__name__": "__main__"})
