"""Write a table as LaTeX that fits a plain 12 pt page at the normal size, and needs no package but booktabs."""

import unicodedata
from itertools import groupby
from textwrap import wrap

import pandas as pd

LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "±": r"$\pm$"}
LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "*": "{*}", "σ": r"$\sigma$"}
PAGE_CHARACTERS = 73  # on a line, counting two between columns
_PAGE_LINES = 26  # of a table's body, which leaves room for its headings and a long caption
_LABEL_CHARACTERS = 24  # on one line of a cell of text
HEADING_CHARACTERS = 9  # on one line of a heading
_ACCENTS = "\u0300\u0301\u0302\u0303\u0308\u030a\u0327"  # which pdflatex can put on a Latin letter


def table(view: pd.DataFrame, caption: str, label: str) -> str:
    """A table of text, whose index names its rows. What does not fit the page goes on in further tables.

    The columns may have two levels, of which the first groups them.
    """
    names = [" ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in view.index]
    headings = [heading if isinstance(heading, tuple) else ("", heading) for heading in view.columns]
    columns = [(("", view.index.name or ""), names), *zip(headings, view.to_numpy().T.tolist(), strict=True)]
    rows = zip(*(cells for _, cells in columns), strict=True)
    tallest = [max(len(wrap(cell, _LABEL_CHARACTERS)) or 1 for cell in row) for row in rows]
    widths = [_width(title, cells) for (_, title), cells in columns]
    floats: list[str] = []
    for across in _pages(widths[1:], PAGE_CHARACTERS - widths[0]):
        for down in _pages(tallest, _PAGE_LINES):
            part = [(heading, cells[down]) for heading, cells in [columns[0], *columns[1:][across]]]
            own = (f"{caption} (Continued.)", f"{label}-{len(floats) + 1}") if floats else (caption, label)
            floats.append(_float(part, *own))
    text = "".join(floats)
    return f"% Needs \\usepackage{{booktabs}}{_engine(text)}.\n{text}"


def _width(title: str, cells: list[str]) -> int:
    lines = [*wrap(title, HEADING_CHARACTERS), *(line for cell in cells for line in wrap(cell, _LABEL_CHARACTERS))]
    return max(map(len, lines), default=0) + 2


def _pages(sizes: list[int], room: int) -> list[slice]:
    """Cut rows or columns into runs whose sizes fit the room together."""
    starts = [0]
    for n in range(1, len(sizes)):
        if sum(sizes[starts[-1] : n + 1]) > room:
            starts.append(n)
    return [slice(start, end) for start, end in zip(starts, [*starts[1:], len(sizes)], strict=True)]


def _engine(text: str) -> str:
    """What else a text needs if it has characters that pdflatex does not know."""
    parts = set(unicodedata.normalize("NFD", text))
    if all(part.isascii() or part in f"{_ACCENTS}ßæÆøØœŒłŁ–—" for part in parts):
        return ""
    return r", and xelatex or lualatex with a font that has these names (for Chinese, \usepackage{ctex})"


def _float(columns: list[tuple[tuple[str, str], list[str]]], caption: str, label: str) -> str:
    headings = [heading for heading, _ in columns]
    sides = ["l", *(_side(cells) for _, cells in columns[1:])]
    titles = [_stacked(title, HEADING_CHARACTERS, "b", side) for (_, title), side in zip(headings, sides, strict=True)]
    cells = [[_stacked(cell, _LABEL_CHARACTERS, "t", "l") for cell in own] for _, own in columns]
    lines = [
        r"\begin{table}",
        r"\centering",
        rf"\caption{{{_escape(caption)}}}",
        rf"\label{{{label}}}",
        r"\smallskip",
        r"\setlength{\tabcolsep}{4pt}",
        rf"\begin{{tabular}}{{{''.join(sides)}}}",
        r"\toprule",
        *_groups([group for group, _ in headings]),
        _row(titles),
        r"\midrule",
        *(_row(list(row)) for row in zip(*cells, strict=True)),
    ]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", r"\end{table}", ""])


def _side(cells: list[str]) -> str:
    """A column of words is set to the left, and one of numbers to the right."""
    has_words = any(cell[:1].isalpha() for cell in cells)
    return "l" if has_words else "r"


def _groups(groups: list[str]) -> list[str]:
    """The line of headings that span several columns, and the rules under them."""
    cells, rules, first = [], [], 1
    for group, same in groupby(groups):
        count = len(list(same))
        cells.append(rf"\multicolumn{{{count}}}{{c}}{{{_escape(group)}}}")
        rules += [rf"\cmidrule(lr){{{first}-{first + count - 1}}}"] if group else []
        first += count
    return [_row(cells), " ".join(rules)] if rules else []


def _stacked(text: str, width: int, anchor: str, side: str) -> str:
    """A cell, on several lines if it is long."""
    lines = [_escape(line) for line in wrap(text, width)]
    if len(lines) < 2:
        return "".join(lines)
    return rf"\begin{{tabular}}[{anchor}]{{@{{}}{side}@{{}}}}" + r"\\".join(lines) + r"\end{tabular}"


def _row(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"


def _escape(text: str) -> str:
    if text[:1] == "-" and text[1:2].isdigit():
        return f"$-${_escape(text[1:])}"
    return "".join(LATEX.get(c) or ("\\" + c if c in "&%$#_{}" else c) for c in text)
