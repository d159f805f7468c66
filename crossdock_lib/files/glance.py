"""A quick sample of a large table, in which too many trucks or products show before every row is cleaned."""

from collections.abc import Callable, Iterable

from . import cells
from .cells import Row

MOST_CELLS = 40_000  # in a sample
Glance = Callable[[dict[str, list[Row]]], None]  # looks at a sample of each table, and may refuse the file


def sample(rows: Iterable[list[str]]) -> list[Row]:
    """The first rows that have a cell which is new in its column.

    After a change of side or a further header, every cell counts as new again. So each row of the sample stands
    under the same header and the same side as it does in the file.
    """
    seen: set[tuple[int, str]] = set()
    kept, room = [], MOST_CELLS
    for texts in rows:
        if seen.issuperset(enumerate(texts)):
            continue
        room -= len(texts)
        if room < 0:
            break
        cleaned = list(map(cells.clean, texts))
        new = [cleaned[column] for column, text in enumerate(texts) if (column, text) not in seen]
        if any(cells.side(text) or cells.heading(text) for text in new):
            seen.clear()
        seen.update(enumerate(texts))
        if any(cleaned):
            kept.append(Row("", cleaned))
    return kept
