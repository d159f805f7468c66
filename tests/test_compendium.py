"""The committed notebooks, and the package as installed elsewhere."""

import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import venv

import nbformat
import pandas as pd
import pytest

from .helpers import EXAMPLES, ROOT

NOTEBOOKS = sorted(ROOT.glob("notebooks/*.ipynb"))


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_notebooks_are_committed_with_clean_outputs(path):
    cells = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    assert all(cell.execution_count for cell in cells)
    outputs = [output for cell in cells for output in cell.outputs]
    assert outputs
    assert not [o for o in outputs if o.output_type == "error" or o.get("name") == "stderr"]
    assert str(ROOT) not in path.read_text("utf-8")


def test_the_solutions_to_the_exercises_run(monkeypatch):
    monkeypatch.chdir(ROOT / "notebooks")
    cells, names = nbformat.read("10_your_own_experiment.ipynb", 4).cells, {"__name__": "__main__"}
    text = "".join(cell.source for cell in cells if cell.cell_type == "markdown")
    solutions = re.findall(r"<details>.*?```python\n(.*?)```", text, re.S)
    assert len(solutions) >= 6
    assert all("assert " in solution for solution in solutions)
    for code in [cell.source for cell in cells if cell.cell_type == "code"] + solutions:
        exec(code, names)


def test_the_examples_in_the_docs_run(monkeypatch, tmp_path):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    pages = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    examples = [re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.S) for page in pages]
    assert any(examples)
    for blocks in examples:
        exec("\n".join(blocks), {"__name__": "__main__"})


def test_the_wheel_solves_and_reproduces_outside_the_checkout(tmp_path):
    def call(*command):
        environment = {"PATH": os.environ["PATH"], "HOME": str(tmp_path)}
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    call(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT)
    venv.create(tmp_path / "env")
    python, crossdock = tmp_path / "env" / "bin" / "python", tmp_path / "env" / "bin" / "crossdock"
    call(sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", "--no-index", *tmp_path.glob("*.whl"))
    # The dependencies are borrowed from this environment. A path in a .pth file does not bring the checkout along.
    next(tmp_path.glob("env/lib/*/site-packages")).joinpath("borrowed.pth").write_text(sysconfig.get_path("purelib"))
    assert call(python, "-c", "import crossdock_lib; print(crossdock_lib.__file__)").startswith(str(tmp_path))

    assert json.loads(call(crossdock, "solve", EXAMPLES / "course.txt", "--json"))["status"] == "optimal"
    call(crossdock, "reproduce", "copy", "--params", EXAMPLES / "quick.yml")
    for folder in ("data/results", "figures", "notebooks"):
        made, committed = ({path.name for path in (base / folder).glob("[!.]*")} for base in (tmp_path / "copy", ROOT))
        assert made == committed
    claims = pd.read_csv(tmp_path / "copy" / "data" / "results" / "claims.csv")
    assert list(claims) == ["claim", "paper", "ours", "rule", "verdict", "evidence"]
    assert claims.verdict[9] == "does not hold"  # a population of 30 cannot solve the model well
