"""Render the notebooks and the docs, with Sphinx and MyST-NB, as a static site that needs no network."""

import re
import shutil
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from ..errors import InputError
from ..files.staging import staged
from ..study.workspace import RESULTS
from .notebooks import HEADLINE

SETTINGS = Path(__file__).with_name("sphinx_site")
LINKABLE = ("docs", "data", "figures", "crossdock_lib", "tests", ".ci")
# The sidebar. A page is listed under the first pattern that fits it.
CONTENTS = {
    "Start here": ["notebooks/09_*", "notebooks/00_*"],
    "The study": ["notebooks/0[1-8]_*", "notebooks/1[12]_*"],
    "Tutorials": ["notebooks/1[03]_*"],
    "More notebooks": ["notebooks/*"],
    "Reference": ["docs/**/*.md", "data/README.md", "docs/reference.rst"],
}


def render(root: Path, out: Path) -> Path:
    """Write `out`/site from the notebooks as they stand, and return its first page. Warns of broken links."""
    notebooks = sorted(out.glob("notebooks/[!.]*.ipynb"))
    if not notebooks:
        raise InputError(f"{out} has no notebooks; run `make all` first")
    if not find_spec("myst_nb"):
        raise InputError('the site needs Sphinx and MyST-NB: pip install ".[html]"')
    with tempfile.TemporaryDirectory() as scratch, staged(out / "site") as site:
        source, built = Path(scratch, "source"), Path(scratch, "site")  # MyST-NB also writes beside the site
        (source / "notebooks").mkdir(parents=True)
        for folder in filter(Path.is_dir, [base / name for base in (root, out) for name in LINKABLE]):
            shutil.copytree(folder, source / folder.name, ignore=shutil.ignore_patterns("__py*"), dirs_exist_ok=True)
        for file in filter(Path.is_file, root.glob("[!.]*")):
            shutil.copy(file, source)
        for path in notebooks:
            is_tutorial = any(path.match(f"{pattern}.ipynb") for pattern in CONTENTS["Tutorials"])
            _fold(path, source / "notebooks" / path.name, show_code=is_tutorial)
        (source / "docs").mkdir(exist_ok=True)
        shutil.copy(SETTINGS / "reference.rst", source / "docs")
        (source / "README.md").write_text(_readme(root, out) + _sidebar(source), "utf-8")
        options = ["--quiet", "--conf-dir", str(SETTINGS), "--doctree-dir", scratch]
        if subprocess.run([sys.executable, "-m", "sphinx", *options, source, built]).returncode:
            raise InputError("Sphinx could not build the site; its message is above")
        shutil.copytree(built, site, dirs_exist_ok=True)
        shutil.copy(site / "README.html", site / "index.html")
    return out / "site" / "index.html"


def _readme(root: Path, out: Path) -> str:
    """The first page. That of a changed study has its own headline, which opens with the changes."""
    text, headline = (root / "README.md").read_text("utf-8"), out / RESULTS / "headline.md"
    if headline.exists():
        text = HEADLINE.sub(lambda _: headline.read_text("utf-8"), text)
    return f"{text}\n\nThe [API reference](docs/reference.rst) describes every public function and class."


def _fold(path: Path, target: Path, show_code: bool) -> None:
    """Copy a notebook with its code folded, but for tests. Generated sentences become text, whose headings count."""
    try:
        notebook, cells = nbformat.read(path, as_version=4), []
    except (ValueError, nbformat.ValidationError):
        raise InputError(f"{path.name}: this is not a readable notebook") from None
    section = path.stem
    for cell in notebook.cells:
        is_open = show_code or "test" in cell.metadata.get("tags", [])
        tags = [] if is_open else ["hide-input"]
        cells.append(new_code_cell(cell.source, metadata={"tags": tags}) if "outputs" in cell else cell)
        if cell.cell_type == "markdown":
            section = [section, *re.findall("^#+ (.*)", cell.source, re.M)][-1]
        for output in cell.get("outputs", []):
            if "text/markdown" in output.get("data", {}):
                cells.append(new_markdown_cell(output.data["text/markdown"]))
            else:
                metadata = {"tags": ["remove-input"], "mystnb": {"image": {"alt": _alt(output, section)}}}
                cells.append(new_code_cell("...", outputs=[output], metadata=metadata))
    if not any(cell.cell_type == "markdown" and re.search("^#+ ", cell.source, re.M) for cell in cells):
        cells.insert(0, new_markdown_cell(f"# {path.stem}"))  # the sidebar lists only pages with a title
    nbformat.write(new_notebook(cells=cells, metadata={"language_info": {"name": "ipython3"}}), target)


def _alt(output: Any, section: str) -> str:
    """What a picture shows: as `study.save_figure` was told, or else the section that it stands in."""
    return output.get("metadata", {}).get("image/png", {}).get("alt") or f"The chart of the section “{section}”"


def _sidebar(source: Path) -> str:
    """The table of contents, as MyST directives."""
    text, listed = "\n\n```{toctree}\n:hidden:\nHome <self>\n```\n", []
    for caption, patterns in CONTENTS.items():
        found = [path.relative_to(source).as_posix() for pattern in patterns for path in sorted(source.glob(pattern))]
        if pages := [page for page in found if page not in listed]:
            text += "\n".join(["```{toctree}", ":hidden:", f":caption: {caption}", *pages, "```\n"])
        listed += pages
    return text
