"""Find the parts of a file that hold an instance: one table with a side column, or else one for each side."""

import re
from collections import Counter
from typing import NamedTuple

from ..errors import InputError
from . import blocks, cells

# Words in a sheet's name or a title. The looser ones may mean either side, as in "Advance Shipping Notice".
FIRM_WORDS = "inbound|outbound|入库|出库"
ALL_WORDS = f"{FIRM_WORDS}|supply|demand|receiving|shipping"


class Part(NamedTuple):
    """A sheet, or the rows of one that stand under a title."""

    rows: list[cells.Row]
    side: str = ""  # unless a column gives it
    kind: str = "sheet"


def find_parts(tables: cells.Tables, notes: list[str]) -> list[Part]:
    """The sheets of the two sides; or else the one sheet that holds both, by a side column or under two titles."""
    whole = [name for name, rows in tables.items() if _has_headings(rows, {"side"})]
    if sides := _sheet_sides(tables):
        used = {name: [Part(tables[name], "" if name in whole else side)] for name, side in sides.items()}
        told = [name for name in sides if name not in whole and not cells.side(name)]
        notes += [f"sheet {name!r} was read as the {sides[name]} side" for name in told]
    elif whole:
        with_trucks = [name for name in whole if _has_headings(tables[name], {"side", "truck"})]
        used = {name: [Part(tables[name])] for name in with_trucks or whole}
    else:
        used = {name: parts for name, rows in tables.items() if (parts := _stacked(rows, notes))}
        used = used or {name: [Part(rows)] for name, rows in tables.items()}
    if not sides and len(used) > 1:
        raise InputError("ambiguous workbook; name one sheet inbound and one outbound, or keep one sheet for both")
    if further := [repr(name) for name, rows in tables.items() if name not in used and _looks_like_side(name, rows)]:
        raise InputError(
            f"ambiguous workbook, further sheets look like a side: {', '.join(further)}; "
            f"move their rows to {' and '.join(map(repr, used))}, or delete them"
        )
    notes += [f"sheet {name!r} was not read" for name in tables if name not in used]
    return [part for parts in used.values() for part in parts]


def _has_headings(rows: list[cells.Row], headings: set[str]) -> bool:
    """Whether a sheet has a header with these headings."""
    top = [
        row.filled
        for row in rows[: blocks.HEADER_ROWS]
        if len(row.filled) != 2 or not cells.side(row.filled[1])  # "side, inbound" is the filter of a pivot table
    ]
    return any(headings <= set(map(cells.heading, texts)) for texts in top)


def _looks_like_side(name: str, rows: list[cells.Row]) -> bool:
    """Whether a sheet has a table of numbers, and a name such as "Inbound 2" or a title that tells a side."""
    title = rows[0].filled[0] if len(rows[0].filled) == 1 else ""
    told = cells.side(name.rstrip("0123456789")) or _told_side(name, FIRM_WORDS) or _told_side(title, FIRM_WORDS)
    return bool(told) and any(cells.is_number(text) for row in rows for text in row.filled[1:])


def _sheet_sides(tables: cells.Tables) -> dict[str, str]:
    """The sheet of each side, by the surest sign that picks exactly one for each; or none."""
    named = {name: side for name in tables if (side := cells.side(name))}
    exact = {name: side for name, side in named.items() if re.fullmatch(FIRM_WORDS, name.strip().casefold())}
    told, firm = _sheets_that_tell(tables, ALL_WORDS), _sheets_that_tell(tables, FIRM_WORDS)
    if len(told) == 2 and len(firm) == 1:  # then the one with only a loose word is the other side
        [other_side] = cells.SIDES.keys() - firm.values()
        told = {name: firm.get(name, other_side) for name in told}
    return next((sides for sides in (exact, named, told) if sorted(sides.values()) == list(cells.SIDES)), {})


def _sheets_that_tell(tables: cells.Tables, words: str) -> dict[str, str]:
    """The side that each sheet's name gives, or else its title or corner cell."""
    firsts = {
        name: rows[0].filled[0]
        for name, rows in tables.items()
        if any(len(row.filled) > 1 for row in rows)  # a sheet with no table has no side
    }
    return {name: side for name in firsts if (side := _told_side(name, words) or _told_side(firsts[name], words))}


def _told_side(text: str, words: str) -> str | None:
    told = set(map(cells.side, [text, *re.findall(words, text.casefold())])) - {None}
    return told.pop() if len(told) == 1 else None


def _stacked(rows: list[cells.Row], notes: list[str]) -> list[Part]:
    """The tables of the two sides, if one stands above the other and each has its side in its title or corner."""
    for starts in (_starts(rows, FIRM_WORDS), _starts(rows, ALL_WORDS)):
        if len(starts) != 2:
            continue
        (first, upper_side), (cut, lower_side) = starts.items()
        # In a pivot table that holds both sides, each is a row of sums, and the first stands under the header.
        in_pivot = first and len(rows[first - 1].filled) >= len(rows[first].filled) > 1
        halves = {upper_side: rows[:cut], lower_side: rows[cut:]}
        if not in_pivot and all(sum(len(row.filled) > 1 for row in half) > 1 for half in halves.values()):
            told = {side: rows[place].filled[0] for place, side in starts.items()}
            notes += [
                f"the table under {title[:40]!r} was read as the {side} side"
                for side, title in told.items()
                if not cells.side(title)
            ]
            titles = [rows[place] for place in starts if len(rows[place].filled) == 1]
            return [Part([row for row in half if row not in titles], side, "table") for side, half in halves.items()]
    return []


def _starts(rows: list[cells.Row], words: str) -> dict[int, str]:
    """The places at which the side changes: the last title before a table, or a corner such as "Inbound truck"."""
    starts: dict[int, str] = {}
    title: tuple[int, str] | None = None
    uses = Counter(row.filled[0] for row in rows)  # a side on many rows is a column, and no corner
    for place, row in enumerate(rows):
        first, *others = row.filled
        is_corner = not title and uses[first] == 1 and re.match(words, first.casefold()) and cells.side(first)
        if (is_corner or not others) and (side := _told_side(first, words)):
            title = place, side
        if others and title:
            if title[1] != next(reversed(starts.values()), ""):
                starts[title[0]] = title[1]
            title = None
    return starts
