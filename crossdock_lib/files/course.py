"""The course text format: `i N`, `o N`, `n N`, then `r truck product units` and `s truck product units`."""

import re

from ..errors import InputError, naming
from ..model.instance import check_size
from .cells import OTHER_TEXT, quantity
from .entries import Entry

START = re.compile(r"""(?im)^[ \t"]*[ion]"?[ \t]*([,;|]?)[\s"]*[0-9](?:[\d.,]*[\d.])?["\s,;|]*[ionrs](?![a-z])""")
LETTERS = re.compile(r"(?!(?<=\d)[eE][+-]?\d)([^\W\d]+)")  # which start a record, unless they are an exponent's e
SIZES = {"i": 1, "o": 1, "n": 1, "r": 3, "s": 3}  # how many numbers follow each letter
COUNTS = {"i": "inbound trucks", "o": "outbound trucks", "n": "products"}


def entries(text: str, notes: list[str]) -> list[Entry]:
    """The quantities. Each truck and product that is declared gets a zero too, so that an empty one is noted."""
    if not (start := START.search(text)):
        raise InputError("this is not course text, which starts with i N and has no columns")
    above, body = text[: start.start()], text[start.start() :]
    if re.search(r"(?im)^[ \t]*[rs][\s,;]+\d", above):
        raise InputError("the counts i, o and n must come first")
    if above.strip():
        notes.append("the text above the counts was ignored")
    body = re.sub(f'#.*|["{start[1]}]', " ", body)  # without comments, quotation marks and separators
    counts: dict[str, int] = {}
    found, row = [], above.count("\n") + 1
    _, *parts = LETTERS.split(body)
    for letter, rest in zip(parts[::2], parts[1::2], strict=True):
        key, values = letter.lower(), rest.split()
        where = f"row {row}"
        row += rest.count("\n")
        with naming(f"{where}: {' '.join([letter, *values])[:40]!r}"):
            if len(values) != SIZES.get(key):
                raise InputError("expected i, o or n with one number, or r or s with three")
            numbers = [quantity(value, OTHER_TEXT) for value in values[:2]]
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
