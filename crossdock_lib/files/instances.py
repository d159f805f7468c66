"""Read an instance in any of the known layouts."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

from ..errors import InputError, naming, one_of
from ..model.instance import Instance
from . import (
    blocks,
    cells,
    choice,
    coincidences,
    course,
    delimited,
    entries,
    headers,
    layouts,
    limits,
    source,
    stored,
    totals,
)

LAYOUTS = ("long", "matrix", "course")


def read_instance(
    path: source.Source,
    encoding: str | None = None,
    *,
    layout: str | None = None,
    columns: Mapping[str, str] | None = None,
) -> Instance:
    """Read what each inbound truck carries and what each outbound truck needs.

    docs/data.md describes the formats and the limits.

    Parameters
    ----------
    path
        A CSV file, a workbook (.xlsx, .ods or .xls) or course text: as a path, an open file or bytes. A DataFrame will
        do as well. Its quantities are whole numbers of units, such as boxes or pallets.
    encoding
        The encoding of a text file, such as "gbk". By default it is detected.
    layout
        "long" for a row for each product on each truck, "matrix" for a row for each truck and a column for each
        product, or "course" for course text. By default the content decides, and a table with two readings is refused.
    columns
        Your own headings for any of "side", "truck", "product" and "quantity", such as {"product": "sku"}.

    Returns
    -------
    Instance
        It is named after the file. Its `notes` tell whatever was ignored or merged.

    Raises
    ------
    InputError
        If the file cannot be read, can be read in two ways, or supply differs from demand.

    Examples
    --------
    >>> import crossdock_lib as cd
    >>> table = b'''side,truck,apples,pears
    ... inbound,Hill Farm,120,80
    ... outbound,Market,120,30
    ... outbound,School,,50'''
    >>> instance = cd.read_instance(table)
    >>> instance.outbound
    ('Market', 'School')
    >>> instance.carries("Hill Farm")
    {'apples': 120, 'pears': 80}
    """
    return read_with_layout(path, encoding, layout=layout, columns=columns)[0]


def read_with_layout(
    path: source.Source,
    encoding: str | None = None,
    *,
    layout: str | None = None,
    columns: Mapping[str, str] | None = None,
) -> tuple[Instance, str]:
    """What `read_instance` returns, and the layout in plain words."""
    columns = {} if columns is None else columns
    _check_options(layout, columns)
    notes: list[str] = []
    with naming(name := source.name_of(path)):
        data, text, tables = source.load(path, encoding, notes, partial(_check_limits, layout=layout, columns=columns))
        if layout == "course" or (not layout and not columns and _is_course_text(text)):
            instance, words = entries.assemble(course.entries(text, notes), notes), "course text"
        else:
            is_stored = stored.is_stored(data)
            tables = tables or {"": delimited.split(text, "," if is_stored else delimited.SEPARATORS)}
            no_totals = _take_no_totals_line(tables)
            found = headers.find_blocks(tables, layout, columns, notes)
            limits.check_counts(found)
            instance, words = _read_table(found, layout, notes, no_totals, is_stored)
    return replace(instance, name=Path(name).stem, notes=tuple(dict.fromkeys(notes))), words


def _check_limits(tables: cells.Tables, layout: str | None, columns: Mapping[str, str]) -> None:
    """Count the trucks and the products in a workbook's bare values. Any other fault is left for later."""
    try:
        found = headers.find_blocks(tables, layout, columns, notes=[])
    except InputError:
        return
    limits.check_counts(found)


def _is_course_text(text: str) -> bool:
    """Whether a text has the counts i, o and n, and no table's header."""
    top = [re.split(f"[{delimited.SEPARATORS}]", line) for line in delimited.first_lines(text)]
    return not any(map(headers.is_header, top)) and bool(course.START.search(text))


def _read_table(
    found: list[blocks.Block], layout: str | None, notes: list[str], no_totals: bool, is_stored: bool
) -> tuple[Instance, str]:
    """The instance in a table, and its layout in plain words. A `layout` that the user states is not questioned."""
    words = " and ".join(sorted({"a long table" if "product" in block.names else "a matrix" for block in found}))
    if not layout and words == "a matrix":
        choice.check_matrix(found)
    quantities = layouts.entries_of(found, notes)
    entries.check_cells(quantities)
    instance = entries.assemble(totals.drop_totals(quantities, notes, no_totals, is_stored), notes, is_stored)
    if not layout and not no_totals:
        coincidences.check_unnamed_totals(instance, is_stored)
        if words == "a matrix":
            coincidences.check_columns(instance)
    return instance, f"{words} with a {found[-1].kind} for each side" if found[-1].side else words


def _take_no_totals_line(tables: cells.Tables) -> bool:
    """Remove the line that says a file has no totals, and tell whether it was there."""
    marked = [rows for rows in tables.values() if rows[1:] and " ".join(rows[0].filled) == stored.NO_TOTALS]
    for rows in marked:
        del rows[0]
    return bool(marked)


def _check_options(layout: str | None, columns: Mapping[str, str]) -> None:
    if layout is not None:
        one_of("layout", layout, LAYOUTS)
    if not isinstance(columns, Mapping) or not all(isinstance(text, str) and text for text in columns.values()):
        raise InputError(f"columns must map our names to your headings, like {{'product': 'sku'}}, not {columns!r}")
    for name in columns:
        one_of("a name in columns", name, blocks.COLUMNS)
    if layout == "course" and columns:
        raise InputError("course text has no columns")
