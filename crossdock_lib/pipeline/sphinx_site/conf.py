"""Sphinx's settings for `make html`. They make MyST read Markdown as Jupyter and GitHub do."""

import re
from typing import Any

from docutils import nodes  # type: ignore[import-untyped]

project = html_title = "Fresh produce through a cross-dock"
root_doc = "README"
extensions = ["myst_nb", "sphinx-mathjax-offline", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
suppress_warnings = ["toc.not_included", "myst.header"]
exclude_patterns = [
    "data/results/*.md",  # the headline, which the first page holds
    "crossdock_lib/**.rst",  # the API reference, whose page is its copy in docs/
]
smartquotes = False  # it would turn --option into a dash
highlight_language = "none"

myst_enable_extensions = ["amsmath", "dollarmath", "html_image", "strikethrough"]
myst_dmath_double_inline = True
myst_dmath_allow_labels = False
myst_heading_anchors = 6
nb_execution_mode = "off"
nb_code_prompt_show = "Show code"
nb_code_prompt_hide = "Hide code"

default_role = "code"  # a docstring marks code as Markdown does
autodoc_typehints = "none"
autodoc_member_order = "bysource"
add_module_names = False

html_theme = "sphinx_book_theme"
html_theme_options = {
    "use_download_button": False,
    "use_fullscreen_button": False,
    "footer_content_items": [],
    "navbar_persistent": [],
    "secondary_sidebar_items": ["page-toc"],
}
html_context = {"default_mode": "light"}
html_static_path = ["site.css"]
html_css_files = ["site.css"]
html_copy_source = False


def _keep_formulas_whole(app: Any, page: Any) -> None:
    """Sphinx wraps a formula of several lines in `split`, where `\\tag` and `align` are errors."""
    for node in page.findall(nodes.math_block):
        if not node.get("nowrap"):
            node[:] = [nodes.Text(rf"\[{node.astext()}\]")]
        node["no-wrap"], node["number"] = True, None


def _relink_html(app: Any, name: str, template: str, context: dict[str, Any], page: Any) -> None:
    """MyST leaves the links in raw HTML, as in a table, pointing at the pages' sources."""
    if page:
        context["body"] = re.sub(r'(href="[^":]+)\.(?:ipynb|md)(?=["#])', r"\1.html", context["body"])


def _link_pictures(app: Any, name: str, template: str, context: dict[str, Any], page: Any) -> None:
    """A click on a picture opens it at its full size."""
    if page:
        context["body"] = re.sub(r'<img [^>]*?src="([^"]+)"[^>]*>', r'<a href="\1">\g<0></a>', context["body"])


def _lower_anchors(app: Any, name: str, source: list[str]) -> None:
    """Jupyter's link to a heading keeps its capitals and its punctuation, and MyST's does not."""

    def as_in_myst(link: re.Match[str]) -> str:
        anchor = re.sub(r"[^\w-]", "", link[2].lower())
        return f"{link[1]}#{anchor})"

    source[0] = re.sub(r"(\]\([\w./-]*)#([\w.,:?'%=-]+)\)", as_in_myst, source[0])


def _skip_bare_fields(app: Any, what: str, name: str, member: Any, skip: bool, options: Any) -> bool | None:
    """A named tuple's signature shows its fields, whose docstrings only number them."""
    return str(member.__doc__).startswith("Alias for field number") or None


def setup(app: Any) -> None:
    app.connect("autodoc-skip-member", _skip_bare_fields)
    app.connect("source-read", _lower_anchors)
    app.connect("doctree-read", _keep_formulas_whole)
    app.connect("html-page-context", _relink_html)
    app.connect("html-page-context", _link_pictures)
