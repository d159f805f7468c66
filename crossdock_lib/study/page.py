"""What a notebook says: its answer at the top, and paragraphs that are built from its results."""

from collections.abc import Iterable, Mapping, Sequence
from textwrap import dedent
from typing import Any

import pandas as pd
from IPython import get_ipython
from IPython.display import display

from . import changes
from .words import escape, listed

WAITING = "*The answer appears here when the notebook has run.*"

_top: dict[str, Any] = {"place": None, "finding": "", "numbers": "", "empty": ""}  # the answer's place and its parts
_worded: list[tuple[Any, str]] = []  # each place that speaks of our study, with what it says of a changed one


def say(text: str, *more: str) -> None:
    """Show one or more paragraphs of Markdown."""
    display(_markdown([text, *more]), raw=True)


def _markdown(paragraphs: Iterable[str]) -> dict[str, str]:
    return {"text/markdown": "\n\n".join(dedent(text).strip() for text in paragraphs if text)}


def say_unless_changed(text: str, otherwise: str = "") -> None:
    """Show a text that needs our tables. It gives way to the other one, also if a later table turns out changed."""
    shown = text if changes.has_our_tables() else otherwise
    _worded.append((display(_markdown([shown]), raw=True, display_id=True), otherwise))


def explain(text: str) -> None:
    """Show a text that explains our findings, if the study is ours."""
    if changes.is_ours():
        say_unless_changed(text)


def answer_here() -> None:
    """Start a notebook, and keep a place for its answer: a line on any changes, a `finding`, and its `key_numbers`."""
    changes.forget()
    _worded.clear()
    _top.update(place=display(_markdown([WAITING]), raw=True, display_id=True), finding="", numbers="", empty=WAITING)


def keep_a_place() -> None:
    """In a notebook that has no place for an answer, keep one for the line that names changes."""
    if get_ipython() and not _top["empty"]:
        _top["place"] = display(_markdown([]), raw=True, display_id=True)


def finding(text: str) -> None:
    """Word the notebook's answer. A changed study does not show it."""
    _top["finding"] = text
    update()


def key_numbers(numbers: Mapping[str, Any] | pd.DataFrame, digits: int = 1) -> None:
    """Put a small table into the notebook's answer: figures under their names, or a whole table with named rows."""
    if not isinstance(numbers, pd.DataFrame):
        numbers = pd.Series(numbers, dtype=object).to_frame("")
    numbers = numbers.dropna(how="all").dropna(how="all", axis=1)
    rows = [["", *numbers.columns], *numbers.itertuples()]
    _top["numbers"] = markdown_table([[_cell(value, digits) for value in row] for row in rows]) if len(numbers) else ""
    update()


def _cell(value: Any, digits: int) -> str:
    if pd.isna(value):
        return ""
    return f"{value:z.{digits}f}" if isinstance(value, float) else escape(value)


def markdown_table(rows: Sequence[Sequence[str]]) -> str:
    """A table whose first row holds its headings."""
    headings, *body = rows
    alignment = [":--"] * len(headings)
    return "\n".join(f"| {' | '.join(row)} |" for row in [headings, alignment, *body])


def answer() -> str:
    """The notebook's answer as it stands, in Markdown."""
    opening = _top["finding"]
    if changes.differences():
        opening = f"**This is a changed study:** {escape(listed(changes.differences()))}. It gets no verdicts."
    return _markdown([opening, _top["numbers"]])["text/markdown"]


def update() -> None:
    """Bring the page into line with the tables that the notebook has saved and loaded."""
    if changes.differences():
        _top["finding"] = ""
        for place, otherwise in _worded:
            _replace(place, otherwise)
        _worded.clear()
    _replace(_top["place"], answer() or _top["empty"])


def _replace(place: Any, text: str) -> None:
    if place:  # a script has none
        place.update(_markdown([text]), raw=True)
