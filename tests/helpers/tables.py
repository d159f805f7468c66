"""Small tables that the tests of the readers share, and ways to save them."""

from crossdock_lib import read_instance
from tests.helpers.workbooks import old_excel, open_document, workbook

HEADER = ["side", "truck", "product", "quantity"]
SUPPLY, DEMAND = [[120, 0, 30], [40, 90, 0]], [[100, 20, 30], [60, 70, 0]]
TOP = ["truck", "figs", "kale", "plums"]
INBOUND, OUTBOUND = [["A", 120, None, 30], ["B", 40, 90, None]], [["X", 100, 20, 30], ["Y", 60, 70, None]]
MATRIX = [["side", *TOP], *(["inbound", *row] for row in INBOUND), *(["outbound", *row] for row in OUTBOUND)]
LONG = [HEADER, *([*row[:2], *lot] for row in MATRIX[1:] for lot in zip(TOP[1:], row[2:], strict=True) if lot[1])]
RATES = [
    ["product", "rate_truck", "rate_dock"],
    ["berries", 4e-5, 1.2e-4],
    ["lettuce", 2e-5, 5e-5],
    ["apples", 2e-6, 4e-6],
]


def csv(rows, encoding="utf-8"):
    return "".join(",".join("" if v is None else str(v) for v in row) + "\n" for row in rows).encode(encoding)


WORKBOOKS = {"xlsx": lambda rows: workbook(loads=rows), "xls": old_excel, "ods": open_document}
FORMATS = WORKBOOKS | {
    "csv": csv,
    "semicolons": lambda rows: csv(rows).replace(b",", b";"),
    "padded tabs": lambda rows: csv([[*row, *[None] * (6 - len(row))] for row in rows]).replace(b",", b"\t"),
}


def changed(rows, row, column, value):
    rows = [list(one) for one in rows]
    rows[row][column] = value
    return rows


def notes(result):
    return "\n".join(result.notes)


def read(content, **said):
    """The instance, which must have the quantities above."""
    instance = read_instance(content, **said)
    assert (instance.supply.tolist(), instance.demand.tolist()) == (SUPPLY, DEMAND)
    return instance


def with_column(heading, values):
    return [[*row, value] for row, value in zip(MATRIX, [heading, *values], strict=True)]
