"""What a student's solver adds to the notebooks of Tables 5 to 8."""

import shutil
import tempfile
import time
from pathlib import Path

import nbformat

from crossdock_lib.pipeline.notebooks import build
from tests.helpers import ROOT


def with_annealer():
    """notebooks 05 to 07 with notebook 10's annealer as `own_solver`, over their time without it; no stored runs"""
    tutorial = nbformat.read(ROOT / "notebooks" / "10_your_own_experiment.ipynb", 4)
    [annealer] = [cell.source for cell in tutorial.cells if "def annealer(" in cell.source]
    seconds = {}
    for name, parameters in (("without", "# none"), ("with", "own_solver: my_search:annealer")):
        with tempfile.TemporaryDirectory() as folder:
            root = Path(folder)
            for part in ("data", "notebooks"):
                shutil.copytree(ROOT / part, root / part)
            (root / "notebooks" / "my_search.py").write_text(f"import crossdock_lib as cd\n{annealer}\n")
            (root / "mine.yml").write_text(parameters)
            began = time.perf_counter()
            assert build(root, root / "out", root / "mine.yml", wanted=["07"])
            seconds[name] = time.perf_counter() - began
    print(
        f"{seconds['with']:.0f} s against {seconds['without']:.0f} s, ratio {seconds['with'] / seconds['without']:.2f}"
    )
