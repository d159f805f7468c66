"""Render the notebooks and the docs as a static site that needs no network and no scripts."""

import html
import os
import re
import shutil
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import nbformat
from latex2mathml.converter import convert
from nbconvert import HTMLExporter

from ..errors import InputError
from ..files.writing import staged

CODE_OR_MATHS = re.compile(r"```.*?```|`[^`\n]*`|\$\$(.+?)\$\$|\$([^$\n]+)\$", re.S)
LINK = re.compile(r'\b(href|src)="(?![a-z]+:|#)([^"#]+)')
STYLE = """<style>
body { max-width: 72rem; margin: auto !important }
nav { font: 14px sans-serif; padding: 0.5rem 0 1rem }
nav a { margin-right: 0.8rem; color: #0072B2; white-space: nowrap }
.highlight pre { white-space: pre-wrap !important } .jp-RenderedMarkdown .highlight { margin: 0 2em 1em }
math[display=block] { margin: 1em 0 } math { font-size: 1.1em }
.jp-RenderedHTMLCommon table { margin-left: 0; table-layout: auto }
.jp-RenderedMarkdown :is(td, th) { text-align: left; max-width: none }
.jp-InputPrompt, .jp-OutputPrompt { display: none !important }
</style></head>"""


def render(root: Path, out: Path) -> Path:
    """Write `out`/site from the notebooks as they stand, and return its first page."""
    notebooks = [path.relative_to(out) for path in sorted(out.glob("notebooks/[0-9][0-9]_*.ipynb"))]
    if not notebooks:
        raise InputError(f"{out} has no notebooks; run `make all` first")
    exporter, todo, seen = HTMLExporter(), [Path("README.md"), *notebooks], set()
    with staged(out / "site") as site:
        while todo:
            path = todo.pop()
            if path in seen:
                continue
            seen.add(path)
            source = next((base / path for base in (out, root) if (base / path).is_file()), None)
            if source is None or ".." in path.parts:
                raise InputError(f"a page links to {path}, which is no file of the compendium")
            target = site / _page(path)
            target.parent.mkdir(parents=True, exist_ok=True)
            if _page(path) == path:
                shutil.copy(source, target)
                continue
            page, links = _relink(_to_html(exporter, source, _menu(path, notebooks)), path)
            target.write_text(page, "utf-8")
            todo += links
    return out / "site" / "index.html"


def _page(path: Path) -> Path:
    if path.suffix not in (".md", ".ipynb"):
        return path
    return path.with_name("index.html") if path.name == "README.md" else path.with_suffix(".html")


def _menu(page: Path, notebooks: list[Path]) -> str:
    entries = {Path("README.md"): "home"} | {path: path.stem.replace("_", " ") for path in notebooks}
    links = (f'<a href="{os.path.relpath(p, page.parent)}">{html.escape(text)}</a>' for p, text in entries.items())
    return f"<nav>{' '.join(links)}</nav>"


def _to_html(exporter: Any, source: Path, menu: str) -> str:
    if source.suffix == ".md":
        notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell(source.read_text("utf-8"))])
    else:
        notebook = nbformat.read(source, as_version=4)
    formulas: list[str] = []

    def set_aside(match: re.Match[str]) -> str:
        if not (match[1] or match[2]):
            return match[0]
        formulas.append(convert(match[1] or match[2], display="block" if match[1] else "inline"))
        return f"FORMULA{len(formulas) - 1}X"

    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = CODE_OR_MATHS.sub(set_aside, cell.source)
        for output in cell.get("outputs", []):
            if "image/png" in output.get("data", {}):
                output.metadata.setdefault("alt", "A chart, described in the text around it")
    page, _ = exporter.from_notebook_node(notebook, {"metadata": {"name": source.stem}})
    page = re.sub(r"<script\b.*?</script>", "", page, flags=re.S).replace("</head>", STYLE, 1)
    page = page.replace("<main>", f"{menu}<main>", 1)
    return re.sub(r"FORMULA(\d+)X", lambda match: formulas[int(match[1])], page)


def _relink(page: str, path: Path) -> tuple[str, list[Path]]:
    """Point a page's links at rendered pages, and list what it links to."""
    links = [Path(os.path.normpath(path.parent / unquote(target))) for _, target in LINK.findall(page)]
    return LINK.sub(lambda match: f'{match[1]}="{_page(Path(match[2])).as_posix()}', page), links
