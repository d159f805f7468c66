"""The library's imports run one way, and use the paths of today. Former paths lead to the same objects."""

import ast
import graphlib
import importlib
import re
import subprocess
import sys

import nbformat
import pytest

from crossdock_lib.former_paths import FORMER
from crossdock_lib.kernels.sources import modules_in
from crossdock_lib.study.claims import CLAIMS

from .helpers import ROOT, python

MODULES = {
    ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): file
    for file in modules_in(ROOT / "crossdock_lib")
}


def imports_of(module):
    """The library's modules that one imports anywhere: at its top, in a function, or for type hints."""
    package = module if MODULES[module].name == "__init__.py" else module.rpartition(".")[0]
    for node in ast.walk(ast.parse(MODULES[module].read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            source = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{source}.{n.name}" if f"{source}.{n.name}" in MODULES else source for n in node.names)


def test_no_file_imports_one_that_imports_it_back():
    graph = {module: set(imports_of(module)) for module in MODULES}
    assert set().union(*graph.values()) <= MODULES.keys()  # so none is a former path
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(MODULES)


@pytest.mark.parametrize("former", FORMER)
def test_a_former_path_leads_to_the_object_of_today(former):
    def found(path):
        module, _, name = f"crossdock_lib.{path}".partition(":")
        return getattr(importlib.import_module(module), name) if name else importlib.import_module(module)

    assert found(former) is found(FORMER[former])


def test_the_former_back_end_still_runs():
    done = subprocess.run([sys.executable, "-m", "crossdock_lib.build", "run", "99"], cwd=ROOT, capture_output=True)
    assert (done.returncode, done.stderr.strip()) == (2, b"error: there is no notebook 99")


def test_the_command_starts_without_the_slow_imports():
    code = "import sys, crossdock_lib.cli; print({'numpy', 'numba', 'pandas'} & set(sys.modules))"
    assert python(code, ROOT) == "set()"


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.stem)
def test_notebooks_import_from_the_three_public_places(path):
    code = "\n".join(cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "code")
    lines = [line for line in code.splitlines() if "to show its source" not in line]
    sources = set(re.findall(r"(?m)^(?:from|import) (crossdock_lib[\w.]*)", "\n".join(lines)))
    assert sources <= {"crossdock_lib", "crossdock_lib.study", "crossdock_lib.plots"}


def test_every_claim_says_its_statement_and_its_test():
    assert all(len(claim.__doc__.split("\n\n")) == 2 for claim in CLAIMS)
