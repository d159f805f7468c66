"""Read an instance in any of the known layouts."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

from ..errors import InputError, naming, one_of
from ..model.instance import Instance
from . import choice, course, delimited, headers, layouts, limits, parts, source, totals
from .blocks import ABOVE_HEADER
from .source import Source

LAYOUTS = ("long", "matrix", "course")


def read_instance(
    path: Source, encoding: str | None = None, *, layout: str | None = None, columns: Mapping[str, str] | None = None
) -> Instance:
    """Read an instance from a path, an open file, bytes or a DataFrame.

    What was ignored or guessed is in the instance's `notes`; a table that cannot be told is refused.
    To say what it is, give a `layout` from `LAYOUTS`, or `columns` such as {"product": "sku", "quantity": "pallets"}.
    """
    return read_with_layout(path, encoding, layout=layout, columns=columns)[0]


def read_with_layout(
    path: Source, encoding: str | None = None, *, layout: str | None = None, columns: Mapping[str, str] | None = None
) -> tuple[Instance, str]:
    """What `read_instance` returns, and the layout in plain words."""
    columns = {} if columns is None else columns
    _check_options(layout, columns)
    notes: list[str] = []

    def is_header(texts: list[str]) -> bool:
        return headers.is_header(headers.renamed(texts, columns))

    glance = partial(limits.check_sample, layout=layout, columns=columns)
    with naming(name := source.name_of(path)):
        text, tables = source.load(path, encoding, is_header, notes, glance)
        if not tables and not course.START.search(text) and parts.may_be_stacked(text):
            tables = {"": delimited.split_without_header(text, notes)}
        no_totals = _take_no_totals_line(tables)
        if tables and layout != "course":
            blocks = headers.find_blocks(tables, layout, columns, notes)
            limits.check_counts(blocks)
            try:
                instance, words = choice.read_table(blocks, layout, notes, no_totals)
            except InputError as error:
                left_out = [note for note in notes if note.endswith(ABOVE_HEADER)]
                raise InputError("; ".join([*left_out[:1], str(error)])) from None
        elif layout == "course" and columns:
            raise InputError("course text has no columns")
        elif layout == "course" or (not layout and not columns and course.START.search(text)):
            instance, words = layouts.as_course(text, notes), "course text"
        else:
            raise InputError(f"no header row found, and no course text that starts with i N; {headers.NAME_THEM}")
        if not no_totals:
            totals.check_unnamed_totals(instance, layout, notes)
    return replace(instance, name=Path(name).stem, notes=tuple(dict.fromkeys(notes))), words


def _take_no_totals_line(tables: source.Tables) -> bool:
    """Remove the line that says a file has no totals, and tell whether it was there."""
    marked = [rows for rows in tables.values() if "".join(rows[0].cells) == totals.NO_TOTALS and rows[1:]]
    for rows in marked:
        del rows[0]
    return bool(marked)


def _check_options(layout: str | None, columns: Mapping[str, str]) -> None:
    if layout is not None:
        one_of("layout", layout, LAYOUTS)
    if not isinstance(columns, Mapping) or not all(isinstance(text, str) and text for text in columns.values()):
        raise InputError(f"columns must map our names to your headings, like {{'product': 'sku'}}, not {columns!r}")
    for name in columns:
        one_of("a name in columns", name, headers.COLUMNS)
