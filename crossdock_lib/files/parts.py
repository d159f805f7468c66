"""Find the parts of a file that hold an instance: one table with a side column, or else one for each side."""

import re
from collections import Counter
from typing import NamedTuple

from ..errors import InputError
from . import cells
from .cells import Row
from .delimited import HEADER_ROWS
from .source import Tables

# Words in a sheet's name or a title. The looser ones may mean either side, as in "Advance Shipping Notice".
FIRM_WORDS = "inbound|outbound|入库|出库"
ALL_WORDS = f"{FIRM_WORDS}|supply|demand|receiving|shipping"


class Part(NamedTuple):
    """A sheet, or the rows of one that stand under a title."""

    rows: list[Row]
    side: str = ""  # unless a column gives it
    kind: str = "sheet"


def find_parts(tables: Tables, notes: list[str]) -> list[Part]:
    """The sheets of the two sides; or else the one sheet that holds both, by a side column or under two titles."""
    whole = _sheets_with(tables, {"side"})
    if sides := _sheet_sides(tables):
        used = {name: [Part(tables[name], "" if name in whole else side)] for name, side in sides.items()}
        for name, [part] in used.items():
            if part.side and not cells.side(name):
                notes.append(f"sheet {name!r} was read as the {part.side} side")
    elif whole:
        used = {name: [Part(tables[name])] for name in _sheets_with(tables, {"side", "truck"}) or whole}
    else:
        used = {name: parts for name, rows in tables.items() if (parts := _stacked(rows, notes))}
        used = used or {name: [Part(rows)] for name, rows in tables.items()}
    if not sides and len(used) > 1:
        raise InputError("ambiguous workbook; name one sheet inbound and one outbound, or give just one a side column")
    notes += [f"sheet {name!r} was not read" for name in tables if name not in used]
    return [part for parts in used.values() for part in parts]


def _sheets_with(tables: Tables, headings: set[str]) -> list[str]:
    def has_them(rows: list[Row]) -> bool:
        top = [row for row in rows[:HEADER_ROWS] if not _is_filter(row)]
        return any(headings <= set(map(cells.heading, row.cells)) for row in top)

    return [name for name, rows in tables.items() if has_them(rows)]


def _is_filter(row: Row) -> bool:
    """Whether a row picks a side, as "side, inbound" does above a pivot table."""
    return len(row.filled) == 2 and bool(cells.side(row.filled[1]))


def _sheet_sides(tables: Tables) -> dict[str, str]:
    """The sheet of each side, by the surest sign that picks exactly one for each; or none."""
    named = {name: side for name in tables if (side := cells.side(name))}
    exact = {name: side for name, side in named.items() if re.fullmatch(FIRM_WORDS, name.strip().casefold())}
    told, firm = _sheets_that_tell(tables, ALL_WORDS), _sheets_that_tell(tables, FIRM_WORDS)
    if len(told) == 2 and len(firm) == 1:  # then the one with only a loose word is the other side
        [other_side] = cells.SIDES.keys() - firm.values()
        told = {name: firm.get(name, other_side) for name in told}
    return next((sides for sides in (exact, named, told) if sorted(sides.values()) == list(cells.SIDES)), {})


def _sheets_that_tell(tables: Tables, words: str) -> dict[str, str]:
    """The side that each sheet's name gives, or else its title or corner cell. A sheet with no table has none."""
    sides = {}
    for name, rows in tables.items():
        side = _told_side(name, words) or _told_side(rows[0].filled[0], words)
        if side and any(len(row.filled) > 1 for row in rows):
            sides[name] = side
    return sides


def _told_side(text: str, words: str) -> str | None:
    told = set(map(cells.side, [text, *re.findall(words, text.casefold())])) - {None}
    return told.pop() if len(told) == 1 else None


def may_be_stacked(text: str) -> bool:
    """Whether a text has words for both sides, as the titles of two tables would."""
    return len(set(map(cells.side, re.findall(ALL_WORDS, text.casefold())))) == 2


def _stacked(rows: list[Row], notes: list[str]) -> list[Part]:
    """The tables of the two sides, if one stands above the other and each has its side in its title or corner."""
    for words in (FIRM_WORDS, ALL_WORDS):
        starts = _starts(rows, words)
        if len(starts) != 2:
            continue
        (first, upper_side), (cut, lower_side) = starts.items()
        if _starts_with_subtotal(rows[first:cut]) and any(len(row.filled) > 1 for row in rows[:first]):
            continue  # both sides stand in one pivot table, under its header
        parts = [Part(rows[:cut], upper_side, "table"), Part(rows[cut:], lower_side, "table")]
        if all(sum(len(row.filled) > 1 for row in part.rows) > 1 for part in parts):
            for place, side in starts.items():
                if not cells.side(title := rows[place].filled[0]):
                    notes.append(f"the table under {title[:40]!r} was read as the {side} side")
            titles = [rows[place] for place in starts if len(rows[place].filled) == 1]
            return [part._replace(rows=[row for row in part.rows if row not in titles]) for part in parts]
    return []


def _starts_with_subtotal(rows: list[Row]) -> bool:
    """Whether the numbers in the first row are the sums of those below them."""
    first, *below = rows

    def column_sum(column: int) -> float:
        return sum(cells.as_float(row.cells[column]) or 0 for row in below if column < len(row.cells))

    numbers = {column: cells.as_float(text) for column, text in enumerate(first.cells) if cells.as_float(text)}
    return bool(numbers) and all(number == column_sum(column) for column, number in numbers.items())


def _starts(rows: list[Row], words: str) -> dict[int, str]:
    """The places at which the side changes: the last title before a table, or a corner such as "Inbound truck"."""
    starts: dict[int, str] = {}
    current = ""
    title: tuple[int, str] | None = None
    uses = Counter(row.filled[0] for row in rows)  # a side on many rows is a column, and no corner
    for place, row in enumerate(rows):
        first, *others = row.filled
        if not others:
            if side := _told_side(first, words):
                title = place, side
            continue
        if not title and uses[first] == 1 and re.match(words, first.casefold()) and (side := cells.side(first)):
            title = place, side
        if title and title[1] != current:
            starts[title[0]] = current = title[1]
        title = None
    return starts
