"""A table with two readings is refused in one line, an ordinary one is not, and two spellings are one label."""

import numpy as np
import pytest

from crossdock_lib import InputError, Instance, Rate, read_instance, read_rates, write_instance
from tests.helpers.tables import FORMATS, HEADER, INBOUND, OUTBOUND, RATES, TOP, csv, notes, read, with_column
from tests.helpers.workbooks import workbook

LOADS = [["in", "A", 90, 35], ["in", "B", 25, 70], ["in", "C", 15, 10]]
LOADS += [["out", "X", 60, 45], ["out", "Y", 50, 55], ["out", "Z", 20, 15]]
CODES = [["in", "A", 701, 32], ["in", "B", 702, 18], ["out", "X", 702, 18], ["out", "Y", 701, 32]]


def with_third(heading, value):
    return [["side", "truck", "figs", "kale", heading], *([*row, value(*row[2:])] for row in LOADS)]


def with_totals(name):
    return [["side", "truck", "figs", "kale"], *LOADS, ["in", name, 130, 115], ["out", name, 130, 115]]


def lots_of(instance):
    return {key: units for key, units in instance.to_frame().stack().items() if units}


TWO_READINGS = {
    "codes": ([["side", "truck", "Kod", "Antal"], *CODES], "--columns product=Kod,quantity=Antal", 1453),
    "one code": (
        [["side", "truck", "Kod", "Antal"], *([*row[:2], 701, row[3]] for row in CODES)],
        "--columns product=Kod,quantity=Antal",
        1452,
    ),
    "weight": (with_third("kg", lambda figs, kale: 3 * figs + 8 * kale), "'kg' .* follows from the other", 1555),
    "date": (with_third("Day", lambda figs, kale: 46200), "'Day' .* the same on every truck", 138_845),
    "column of totals": (with_third("Week 7", lambda figs, kale: figs + kale), "'Week 7' .* name it Total", 490),
    "lettered total": (with_third("T", lambda figs, kale: figs + kale), "'T' .* name it Total", 490),
    "rows of totals": (with_totals("Vecka 7"), "truck 'Vecka 7' .* name it Total", 490),
    "total of one truck": (
        [["side", "truck", "figs"], ["in", "A", 100], ["in", "Razem", 100], ["out", "X", 100], ["out", "Razem", 100]],
        "truck 'Razem' .* name it Total",
        200,
    ),
}


@pytest.mark.parametrize("kind", FORMATS)
@pytest.mark.parametrize("case", TWO_READINGS)
def test_two_readings_are_refused_until_the_layout_is_stated(case, kind):
    rows, message, units = TWO_READINGS[case]
    with pytest.raises(InputError, match=f"{message}.*--layout matrix") as refusal:
        read_instance(FORMATS[kind](rows))
    assert "\n" not in str(refusal.value)
    assert read_instance(FORMATS[kind](rows), layout="matrix").units == units


def test_sheets_that_balance_either_way_round():
    def sheets(corner):
        return workbook(
            Inbound=[[corner, "V1", "V2"], ["figs", 15, 25], ["kale", 35, 5]],
            Outbound=[[corner, "V1", "V2"], ["figs", 30, 10], ["kale", 20, 20]],
        )

    with pytest.raises(InputError, match="has products for rows.*turn the table round.*--layout matrix"):
        read_instance(sheets(None))
    assert read_instance(sheets("truck")).products == read_instance(sheets(None), layout="matrix").products


@pytest.mark.parametrize("kind", ["csv", "semicolons", "xlsx"])
def test_a_point_before_three_digits(kind):
    with pytest.raises(InputError, match="row 2: .*2.000 is ambiguous: 2000 or a decimal"):
        read_instance(FORMATS[kind]([HEADER, ["in", "A", "figs", "2.000"], ["out", "X", "figs", "2.000"]]))


@pytest.mark.parametrize("code", ["4.00638E+12", "4,00638E+12", "4E+12"])
def test_rounded_barcodes(code):
    with pytest.raises(InputError, match="has rounded it.*format that column as text"):
        read_instance(csv([HEADER, ["in", "A", f'"{code}"', 5], ["out", "X", f'"{code}"', 5]]))


def test_a_product_that_is_headed_like_a_row_number():
    with pytest.raises(InputError, match="column 'ID' is ambiguous.*another name"):
        read_instance(csv(with_column("ID", [8, 5, 13, None])))
    for numbers in ([1, 2, 1, 2], [1, 2, 3, 4], [2, 1, 1, 2], [507, 311, 48, 90]):
        assert read(csv(with_column("ID", numbers))).notes == ("these columns were ignored: ID",)


@pytest.mark.parametrize(
    ("name", "title"),
    [("Inbound 2", []), ("Outbound (old)", []), ("Supply2", []), ("入库2", []), ("More", ["Inbound"])],
)
def test_a_further_sheet_that_looks_like_a_side(name, title):
    sheets = {"Inbound": [TOP, *INBOUND], "Outbound": [TOP, *OUTBOUND]}
    with pytest.raises(InputError, match="further sheets look like a side.*delete them") as refusal:
        read_instance(workbook(**sheets, **{name: [title, TOP, ["Q", 1, 2, 3]]}))
    assert repr(name) in str(refusal.value)
    read(workbook(**sheets, **{name: [title, ["To be filled in"]]}))


def random_matrix(rng, step, most_steps):
    while True:
        inbound, outbound, products = rng.integers(2, 6, size=3)
        supply = rng.integers(0, most_steps + 1, size=(inbound, products))
        demand = np.array([rng.multinomial(total, [1 / outbound] * outbound) for total in supply.sum(axis=0)]).T
        if supply.any(axis=0).all() and supply.any(axis=1).all() and demand.any(axis=1).all():
            names = ["dates", "figs", "kale", "nuts", "rye"][:products]
            return Instance(step * supply, step * demand, products=names)


@pytest.mark.parametrize(("step", "most_steps", "allowed"), [(1, 200, 0), (10, 20, 0), (100, 3, 2)])
def test_ordinary_matrices_are_hardly_ever_refused(step, most_steps, allowed):
    rng, refused = np.random.default_rng(step), 0
    for _ in range(300):
        instance = random_matrix(rng, step, most_steps)
        try:
            again = read_instance(instance.to_frame())
        except InputError as error:
            assert len(instance.products) == 2 or "long table" not in str(error)
            refused += 1
        else:
            assert (again.digest, again.notes) == (instance.digest, ())
    assert refused <= allowed


def test_three_products_are_no_long_table_even_if_the_sides_mirror_each_other():
    rows = [[*row, extra] for row, extra in zip(CODES, [9, 44, 44, 9], strict=True)]
    instance = read_instance(csv([["side", "truck", "figs", "kale", "nuts"], *rows]))
    assert (instance.units, instance.notes) == (1506, ())


# Labels.


def two_trucks(first, second):
    return csv(
        [HEADER, ["in", first, "figs", 1], ["in", second, "kale", 2], ["out", "X", "Figs", 1], ["out", "X", "k ale", 2]]
    )


@pytest.mark.parametrize(("first", "second"), [("Oak Farm", "OAK FARM"), ("Oak Farm", "OakFarm"), ("007", "7")])
def test_two_spellings_are_one_label(first, second):
    instance = read_instance(two_trucks(first, second))
    assert (instance.inbound, instance.carries(first)) == ((first,), {"figs": 1, "kale": 2})
    assert f"{first!r} and {second!r}" in notes(instance)


@pytest.mark.parametrize(("first", "second"), [("St. Ives", "St Ives"), ("A-1", "A–1"), ("A-1", "A−1"), ("B-", "B")])
def test_labels_that_differ_only_in_punctuation_may_be_one_or_two(first, second):
    with pytest.raises(InputError, match="differ only in punctuation; spell them alike, or rename one"):
        read_instance(two_trucks(first, second))


@pytest.mark.parametrize(("first", "second"), [("1-12", "11-2"), ("1.1", "11"), ("A-1", "A-①"), ("B+", "B")])
def test_other_labels_are_two(first, second):
    assert set(read_instance(two_trucks(first, second)).inbound) == {first, second}


STORED = {
    "case and spaces": ["Oak Farm", "oak farm", "OakFarm"],
    "punctuation and zeros": ["A-1", "A1", "01", "1"],
    "barcodes": ["4.00638E+12", "4.00639E+12", "草莓"],
    "separators": ["a;b;c;d;e;f", "g;h;i;j;k;l", "m;n;o;p;q;r"],
    "numbered total": ["figs", "kale", "Week 7"],
    "names that hint at totals": ["All", "Dim sum", "Total Fresh"],
}


@pytest.mark.parametrize("above", ["", "# no totals\n"])
@pytest.mark.parametrize("case", STORED)
def test_a_stored_file_keeps_its_labels(case, above, tmp_path):
    labels = STORED[case]
    loads = np.array([[11, 30, 41, 5], [23, 47, 70, 6], [34, 77, 111, 7], [8, 9, 10, 12]])[: len(labels), : len(labels)]
    if case != "numbered total":
        loads[0, 0] += 1
    lots = {
        (side, truck, product): loads[i, k]
        for side in ("inbound", "outbound")
        for i, truck in enumerate(labels)
        for k, product in enumerate(labels)
    }
    text = above + csv([HEADER, *([*key, units] for key, units in lots.items())]).decode()
    assert lots_of(read_instance(text.encode("ascii" if text.isascii() else "utf-8-sig"))) == lots
    write_instance(Instance(loads, loads, labels, labels, labels), tmp_path / "loads.csv")
    assert lots_of(read_instance(tmp_path / "loads.csv")) == lots


def test_a_stored_file_that_was_saved_again_is_read_like_any_other(tmp_path):
    write_instance(Instance([[1], [2]], [[3]], ["Oak Farm", "oak farm"]), tmp_path / "loads.csv")
    assert read_instance((tmp_path / "loads.csv").read_bytes().replace(b"\n", b"\r\n")).inbound == ("Oak Farm",)


# Rates.


@pytest.mark.parametrize(
    "rows",
    [
        *(
            [["product", f"rate_truck ({unit})", "rate_dock"], *RATES[1:]]
            for unit in ("per day", "per hour", "1/h", "/d", "h-1", "每天", "pro Tag", "daily")
        ),
        [["Decay per day"], *RATES],
        [[*RATES[0], "unit"], *([*row, "1/day"] for row in RATES[1:])],
    ],
    ids=lambda rows: str(rows[0]),
)
def test_rates_per_day_or_hour(rows):
    with pytest.raises(InputError, match="divide rates per day by 1,440 and rates per hour by 60"):
        read_rates(csv(rows))


def test_rates_that_were_converted_and_a_remark_with_a_comma():
    rows = [["Per minute (converted from per day)"], *RATES, ["Source: our lab", "Monday"]]
    assert read_rates(csv(rows)) == {product: Rate(*rates) for product, *rates in RATES[1:]}


def test_a_freshness_above_1_beside_an_empty_one():
    header = [*RATES[0], "freshness"]
    with pytest.raises(InputError, match="row 3: the freshness is empty.*berries is above 1; fill it in"):
        read_rates(csv([header, [*RATES[1], 90], RATES[2]]))
    assert [rate.freshness for rate in read_rates(csv([header, [*RATES[1], 0.9], RATES[2]])).values()] == [0.9, 1]
    assert [rate.freshness for rate in read_rates(csv([header, [*RATES[1], 3], [*RATES[2], 1]])).values()] == [3, 1]


def test_two_spellings_of_a_product_cannot_have_two_rates():
    with pytest.raises(InputError, match="row 5: product Apples is ambiguous"):
        read_rates(csv([*RATES, ["Apples", 0.1, 0.2]]))
