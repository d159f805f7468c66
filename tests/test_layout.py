"""The library's imports run one way."""

import ast
import graphlib
import importlib.util
import re

import nbformat
import pytest

from crossdock_lib.kernels.sources import modules_in
from tests.helpers import ROOT, python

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
    assert set().union(*graph.values()) <= MODULES.keys()
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(MODULES)


def test_the_command_starts_without_the_slow_imports():
    code = "import sys, crossdock_lib.cli; print({'numpy', 'numba', 'pandas'} & set(sys.modules))"
    assert python(code, ROOT) == "set()"


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.stem)
def test_notebooks_import_from_the_three_public_places(path):
    code = "\n".join(cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "code")
    lines = [line for line in code.splitlines() if "to show its source" not in line]
    sources = set(re.findall(r"(?m)^(?:from|import) (crossdock_lib[\w.]*)", "\n".join(lines)))
    assert all(re.fullmatch(r"crossdock_lib(\.plots|\.study(\.\w+)?)?", source) for source in sources)
