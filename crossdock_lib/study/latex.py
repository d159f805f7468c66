"""Write a table as LaTeX that fits a plain 12 pt page, and needs no package but booktabs."""

from textwrap import wrap

import pandas as pd

LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "±": r"$\pm$"}
LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "*": "{*}"}
PAGE_CHARACTERS = 72  # that fit the line in the columns of figures, in \scriptsize
HEADING_CHARACTERS = 12  # on one line of a heading


def table(view: pd.DataFrame, caption: str, label: str) -> str:
    """A table of text whose rows are indexed by instance and source. Columns that do not fit go into a further one."""
    view = view.map(lambda text: text.replace(" ± ", "±"))
    widest = max(view.map(len).max(axis=None), HEADING_CHARACTERS)
    fit = max(PAGE_CHARACTERS // widest, 1)
    floats = []
    for part, first in enumerate(range(0, view.shape[1], fit), 1):
        own_label = label if part == 1 else f"{label}-{part}"
        floats.append(_float(view.iloc[:, first : first + fit], caption, own_label))
    return "% Needs \\usepackage{booktabs}.\n" + "".join(floats)


def _float(view: pd.DataFrame, caption: str, label: str) -> str:
    headings = [r"\\".join(map(_escape, wrap(title, HEADING_CHARACTERS))) for title in view.columns]
    lines = [
        r"\begin{table}",
        r"\centering",
        rf"\caption{{{_escape(caption)}}}",
        rf"\label{{{label}}}",
        r"\scriptsize",
        r"\setlength{\tabcolsep}{3pt}",
        rf"\begin{{tabular}}{{l{'r' * view.shape[1]}}}",
        r"\toprule",
        _row(["", *(rf"\shortstack[r]{{{heading}}}" for heading in headings)]),
        r"\midrule",
    ]
    for instance, rows in view.groupby(level=0, sort=False):
        title = instance if instance.startswith("Average") else f"Instance {instance}"
        lines.append(_row([rf"\multicolumn{{{view.shape[1] + 1}}}{{l}}{{\textbf{{{_escape(title)}}}}}"]))
        lines += [_row([_escape(source), *map(_escape, cells)]) for (_, source), cells in rows.iterrows()]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", r"\end{table}", ""])


def _row(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"


def _escape(text: str) -> str:
    return "".join(LATEX.get(c) or ("\\" + c if c in "&%$#_{}" else c) for c in text)
