"""The course text format: `i N`, `o N`, `n N`, then `r truck product units` and `s truck product units`."""

import re

from ..errors import InputError
from ..instance import check_size
from .cells import Entry, quantity
from .source import naming

START = re.compile(r"""(?im)^[ \t"]*[ion]"?[ \t]*([,;|]?)[\s"]*[0-9][\d.,]*["\s,;|]*[ionrs](?![a-z])""")
SIZES = {"i": 1, "o": 1, "n": 1, "r": 3, "s": 3}  # how many numbers follow each letter
COUNTS = {"i": "inbound trucks", "o": "outbound trucks", "n": "products"}


def entries(start: re.Match[str], notes: list[str]) -> list[Entry]:
    """The quantities. Each truck and product that is declared gets a zero too, so that an empty one is noted."""
    if re.search(r"(?im)^[ \t]*[rs][\s,;]+\d", above := start.string[: start.start()]):
        raise InputError("the counts i, o and n must come first")
    if above.strip():
        notes.append("the text above the counts was ignored")
    counts: dict[str, int] = {}
    found = []
    for where, key, values in _records(start.string, start):
        with naming(where):
            if key not in SIZES:
                raise InputError(f"expected i, o, n, r or s, not {key[:40]!r}")
            if len(values) != SIZES[key]:
                raise InputError(f"a number is missing or one too many in {' '.join([key, *values[:6]])!r}")
            numbers = [quantity(value, False) for value in values[:2]]
            if key in COUNTS:
                if counts.setdefault(key, numbers[0]) != numbers[0]:
                    raise InputError(f"the number of {COUNTS[key]} is given twice, differently")
                check_size(*(counts.get(name, 0) for name in COUNTS))
                continue
            for count, index in zip(("i" if key == "r" else "o", "n"), numbers, strict=True):
                if not 1 <= index <= counts.get(count, 0):
                    raise InputError(f"{index} is not among the {counts.get(count, 0)} {COUNTS[count]} declared so far")
            found.append(Entry(where, key, str(numbers[0]), str(numbers[1]), values[2]))
    for side, count in (("r", "i"), ("s", "o")):
        found += [Entry("", side, str(n + 1), "1", "0") for n in range(counts.get(count, 0))]
    return found + [Entry("", "r", "1", str(n + 1), "0") for n in range(counts.get("n", 0))]


def _records(text: str, start: re.Match[str]) -> list[tuple[str, str, list[str]]]:
    """Each letter with its row and its numbers. It does not matter whether the line ends survived."""
    body = re.sub(f'#.*|["{start[1]}]', " ", text[start.start() :])
    records: list[tuple[str, str, list[str]]] = []
    for row, line in enumerate(body.split("\n"), text.count("\n", 0, start.start()) + 1):
        earlier = len(records)
        for word, value in re.findall(r"([^\W\d]+)|(\S[\d.,]*(?:[eE][+-]?\d+)?)", line):
            if value:
                records[-1][2].append(value)
            else:
                on_line = len(records) - earlier + 1
                records.append((f"row {row}, record {on_line}" if on_line > 1 else f"row {row}", word.lower(), []))
    return records
