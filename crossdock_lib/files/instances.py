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
        product, or "course" for course text. By default the content decides.
    columns
        Your own headings for any of "side", "truck", "product" and "quantity", such as {"product": "sku"}.

    Returns
    -------
    Instance
        It is named after the file. Its `notes` tell whatever was ignored or guessed.

    Raises
    ------
    InputError
        If the file cannot be read, its layout cannot be told, or supply differs from demand.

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
