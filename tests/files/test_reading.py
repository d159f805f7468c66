"""The readers refuse what is ambiguous, note what they ignore or guess, and do as they are told."""

import gzip
import io
import pickle
import random

import pandas as pd
import pytest

from crossdock_lib import InputError, Rate, read_instance, read_rates, solve
from crossdock_lib.files.instances import read_with_layout
from tests.helpers import EXAMPLES
from tests.helpers.tables import (
    HEADER,
    csv,
    notes,
)
from tests.helpers.workbooks import with_xml_replaced, workbook

PLAIN = [
    HEADER,
    ["inbound", "A", "figs", 30],
    ["inbound", "B", "nuts", 20],
    ["outbound", "X", "figs", 10],
    ["outbound", "X", "nuts", 20],
    ["outbound", "Y", "figs", 20],
]
GROUPED = [*PLAIN[:2], [None, None, "nuts", 20], PLAIN[2], ["outbound", "X", "figs", 30]]
GROUPED += [[None, None, "nuts", 20], ["outbound", "Y", "nuts", 20]]
CODES = [["inbound", "A", 101, 30], ["inbound", "B", 102, 20], ["outbound", "X", 102, 20], ["outbound", "Y", 101, 30]]
REPEATING = [*CODES[:3], ["outbound", "X", 101, 30]]
SYMBOLS = workbook(
    inbound=[["i", "k", "val"], [1, 1, 30], [1, 2, 10], [2, 1, 5], [2, 2, 40]],
    outbound=[["j", "k", "val"], [1, 1, 20], [1, 2, 25], [2, 1, 15], [2, 2, 25]],
)
PRODUCT_FIRST = workbook(
    inbound=[["p", "i", "val"], [1, 1, 30], [2, 2, 20]],
    outbound=[["p", "k", "val"], [1, 1, 10], [2, 1, 20], [1, 2, 20]],
)
RATES = [["product", "rate_truck", "rate_dock"], ["figs", 0.1, 0.25], ["nuts", 0.03, 0.1]]


def merged(rows):
    frame, stream = pd.read_csv(io.BytesIO(csv(rows))).ffill(), io.BytesIO()
    frame.set_index(HEADER[:3]).to_excel(stream, engine="openpyxl")
    return stream.getvalue()


@pytest.mark.parametrize(
    ("content", "said", "units", "td", "makespan"),
    [
        (csv([["side", "truck", "sku", "pallets"], *CODES]), {}, 50, 0.040979114, 225),
        (csv([["side", "truck", "item", "amount"], *CODES]), {}, 50, 0.040979114, 225),
        (SYMBOLS, {"columns": {"product": "k", "quantity": "val"}}, 85, 0.095641064, 350),
        (csv(GROUPED), {}, 70, 0.049374757, 245),
        (merged(GROUPED), {}, 70, 0.049374757, 245),
        (merged(PLAIN), {}, 50, 0.049464814, None),
    ],
    ids=["sku", "item", "symbols", "blank repeats", "merged cells", "other merged cells"],
)
def test_known_answers(content, said, units, td, makespan):
    instance = read_instance(content, **said)
    result = solve(instance, scenario=1)
    assert (instance.units, result.td) == (units, pytest.approx(td, abs=1e-9))
    assert makespan in (None, result.makespan)
    assert instance.notes


@pytest.mark.parametrize(
    "content",
    [
        SYMBOLS,
        PRODUCT_FIRST,
        csv([["side", "truck", "Ware", "Menge"], *REPEATING]),
        csv([["side", "truck", "code", "Sum of boxes"], *REPEATING]),
        csv([["side", "truck", "Ware", "Menge", "kg"], *([*row, row[3] * 9] for row in REPEATING)]),
        csv([["side", "truck", "towar", "ilość"], *REPEATING, ["Razem", None, None, 100]]),
        csv([["side", "truck", "fruit", 2024], *PLAIN[1:]]),
        csv([["side", "truck", "品番", "個数"], ["in", "A", "Dim sum", 40], ["out", "X", "Dim sum", 40]]),
    ],
    ids=["symbols", "product first", "German", "pivot", "weights", "total", "a year", "Dim sum"],
)
def test_a_long_table_with_unknown_headings_is_refused(content):
    with pytest.raises(InputError, match="looks like a long table.*--columns.*--layout matrix"):
        read_instance(content)


def test_numbered_products_are_a_matrix():
    assert read_instance(csv([["side", "truck", "P1", "P2"], *CODES])).units == 253


def test_the_user_settles_it():
    content = csv([["side", "truck", "Ware", "Menge"], *CODES])
    assert read_instance(content, layout="matrix").units == 253
    long = read_instance(content, columns={"product": "ware", "quantity": "Menge"})
    assert (long.units, long.notes) == (50, ())
    assert read_instance(PRODUCT_FIRST, columns={"product": "p", "quantity": "val"}).needs("1") == {"1": 10, "2": 20}


def test_a_stated_column_beats_one_with_our_heading():
    content = csv([["Tor", "LKW", "product", "quantity", "kg"], *([*row, row[3] * 2] for row in CODES)])
    instance = read_instance(content, columns={"side": "Tor", "truck": "LKW", "quantity": "kg"})
    assert instance.units == 100
    assert "ignored: other quantity" in notes(instance)


@pytest.mark.parametrize(
    ("content", "said", "message"),
    [
        (csv(PLAIN), {"layout": "wide"}, "layout must be one of long, matrix, course"),
        (csv(PLAIN), {"layout": "course"}, "not course text"),
        (csv(PLAIN), {"layout": "matrix"}, "a matrix has no column named product"),
        (csv(PLAIN), {"columns": "product=sku"}, "columns must map"),
        (csv(PLAIN), {"columns": {"product": None}}, "columns must map"),
        (csv(PLAIN), {"columns": {"weight": "kg"}}, "must be one of side, truck, product, quantity"),
        (csv(PLAIN), {"columns": {"product": "sku"}}, "no column is headed 'sku'"),
        (csv(PLAIN), {"layout": "matrix", "columns": {"product": "truck"}}, "a matrix has no column named product"),
        (b"i 1 o 1 n 1 r 1 1 5 s 1 1 5", {"layout": "course", "columns": {"truck": "r"}}, "has no columns"),
        (PRODUCT_FIRST, {"layout": "long"}, "no column named truck or product or quantity"),
        ({"content": b""}, {}, "expected a path, an open file, bytes or a DataFrame, not dict"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_arguments(content, said, message):
    with pytest.raises(InputError, match=message):
        read_instance(content, **said)


def test_a_row_with_no_truck_is_a_total_only_if_it_can_be_nothing_else():
    sums = [[None, None, "figs", 30], [None, None, "nuts", 20]]
    assert read_instance(csv([*PLAIN, *sums])).units == 50
    doubled = [*PLAIN[:2], sums[0], ["outbound", "X", "figs", 30], sums[0]]
    with pytest.raises(InputError, match="row 3: .*may be a load or a total"):
        read_instance(csv(doubled))


@pytest.mark.parametrize("names", [("Итого", "Итого"), ("Razem przyjęcia", "Razem wydania")])
def test_totals_under_an_unknown_name_are_refused_until_the_layout_is_stated(names):
    sides = zip(("inbound", "outbound"), names, strict=True)
    content = csv([*PLAIN, *([side, name, *lot] for side, name in sides for lot in (("figs", 30), ("nuts", 20)))])
    with pytest.raises(InputError, match="equals the sum of the others; name it Total.*--layout long"):
        read_instance(content)
    assert read_instance(content, layout="long").units == 100


def test_a_matrix_with_the_column_numbers_of_pandas():
    assert read_instance(b"side,truck,0,1\nin,A,88,104\nout,X,88,104\n").products == ("0", "1")


def test_text_needs_no_encoding():
    frame = pd.DataFrame([["in", "A", "草莓", 1], ["out", "X", "草莓", 1]], columns=HEADER)
    assert read_instance(frame).products == ("草莓",)
    with pytest.raises(InputError, match="takes no encoding"):
        read_instance(frame, "gbk")


def test_ignored_columns_are_named():
    instance = read_instance(csv([[*HEADER, "arrival", "due"], *([*row, 900, None] for row in PLAIN[1:])]))
    assert (instance.units, instance.notes) == (50, ("these columns were ignored: arrival, due",))


def test_a_matrix_column_that_is_no_product():
    text = "side,truck,arrival,figs,nuts\nin,A,0,30,\nin,B,400,,20\nout,X,60,10,20\nout,Y,500,20,\n"
    instance = read_instance(text.encode())
    assert (instance.products, instance.notes) == (("figs", "nuts"), ("these columns were ignored: arrival",))
    with pytest.raises(InputError, match="Ankunft has 160 too few.*remove any that is not one"):
        read_instance(text.replace("arrival", "Ankunft").encode())


def test_hidden_rows_are_read_with_a_note():
    rows = [*PLAIN, ["inbound", "C", "old", 9], ["outbound", "Z", "old", 9]]
    instance = read_instance(workbook(lambda sheet: sheet.row_dimensions.group(7, 8, hidden=True), loads=rows))
    assert instance.units == 59
    assert "sheet 'loads' has hidden rows" in notes(instance)


def test_a_formula_result_that_is_whole_but_for_rounding():
    content = workbook(loads=[HEADER, ["inbound", "A", "figs", 777], ["outbound", "X", "figs", 110]])
    stored = with_xml_replaced(content, b"<v>777</v>", b"<f>100*1.1</f><v>110.00000000000001</v>")
    assert read_instance(stored).units == 110


@pytest.mark.parametrize(
    ("encoding", "labels"),
    [
        ("cp1251", ["Северная ферма", "Столовая", "яблоки"]),
        ("shift_jis", ["北海道農場", "東京市場", "りんご"]),
        ("euc_kr", ["제주 농장", "서울 식당", "토마토"]),
        ("gbk", ["山东农场", "北京超市", "猕猴桃"]),
        ("cp1252", ["Müller’s", "Café – Süd", "Größe"]),
    ],
)
def test_labels_come_out_as_typed_and_the_guess_is_noted(encoding, labels):
    farm, shop, product = labels
    instance = read_instance(csv([HEADER, ["in", farm, product, 1], ["out", shop, product, 1]], encoding))
    rates = read_rates(csv([RATES[0], *([label, 0, 0] for label in labels)], encoding))
    assert [*instance.inbound, *instance.outbound, *instance.products] == list(rates) == labels
    assert "not UTF-8" in notes(instance) and "not UTF-8" in notes(rates)


OTHER_FORMATS = [
    (b"param r default 0 := [1,1] 5 ;\n", r"AMPL.*cd.Instance\(supply, demand\)"),
    (b'{"supply": [[5]], "demand": [[5]]}', r"JSON.*cd.Instance\(supply, demand\)"),
    (b"\xd0\xcf\x11\xe0" + bytes(500), r"readable .xls .*cd.Instance\(supply, demand\)"),
    (gzip.compress(csv(PLAIN), mtime=0), "a binary file"),
    (pickle.dumps(PLAIN), "a binary file"),
    (random.Random(1).randbytes(2000), "a binary file"),
]


@pytest.mark.parametrize(("content", "message"), OTHER_FORMATS, ids=[message for _, message in OTHER_FORMATS])
def test_other_formats_are_named_and_not_blamed_on_the_encoding(content, message):
    with pytest.raises(InputError, match=message) as refusal:
        read_instance(content)
    assert "encoding" not in str(refusal.value)


SOURCES = {
    "bytes": csv,
    "bytearray": lambda rows: bytearray(csv(rows)),
    "upload": lambda rows: memoryview(workbook(sheet=rows)),
    "binary file": lambda rows: io.BytesIO(csv(rows)),
    "text file": lambda rows: io.StringIO(csv(rows).decode()),
    "frame": lambda rows: pd.DataFrame(rows[1:], columns=rows[0]),
    "frame with an index": lambda rows: pd.DataFrame(rows[1:], columns=rows[0]).set_index("product"),
}


@pytest.mark.parametrize("kind", SOURCES)
def test_any_kind_of_source(kind):
    instance, rates = read_instance(SOURCES[kind](PLAIN)), read_rates(SOURCES[kind](RATES))
    assert (instance.needs("X"), instance.notes) == ({"figs": 10, "nuts": 20}, ())
    assert (rates, rates.notes) == ({"figs": Rate(0.1, 0.25), "nuts": Rate(0.03, 0.1)}, ())


def test_an_open_file_gives_its_name_and_stays_open():
    with open(EXAMPLES / "market.csv", encoding="utf-8") as file:
        assert (read_instance(file).name, file.closed) == ("market", False)
    with pytest.raises(InputError, match="market.csv: cannot be read"):
        read_instance(file)


def test_the_layout_is_named_and_clean_files_have_no_notes():
    sheets = workbook(inbound=[["truck", "figs"], ["A", 5]], outbound=[["truck", "figs"], ["X", 5]])
    found = [read_with_layout(each) for each in (csv(PLAIN), EXAMPLES / "market.csv", EXAMPLES / "course.txt", sheets)]
    layouts = ["a long table", "a matrix", "course text", "a matrix with a sheet for each side"]
    assert [(instance.notes, words) for instance, words in found] == [((), words) for words in layouts]


def test_rates_note_what_they_ignore():
    header = ["product", "rate_truck (per min)", "rate_dock (per min)", "origin"]
    rates = read_rates(workbook(rates=[["Rates"], header, *RATES[1:]], other=[["hello"]]))
    assert rates["figs"] == Rate(0.1, 0.25)
    for part in ("unit in 'rate_truck (per min)'", "unit in 'rate_dock (per min)'", "origin", "row 1", "'other'"):
        assert part in notes(rates)


def test_rates_in_per_cent_are_refused():
    with pytest.raises(InputError, match="rates cannot be in %"):
        read_rates(csv([["product", "rate_truck (%)", "rate_dock (%)"], *RATES[1:]]))


def test_totals_of_both_kinds_under_an_unknown_name_are_refused():
    sides = {"in": {"Hof": (4, 9), "Farm": (7, 2)}, "out": {"Markt": (10, 3), "Schule": (1, 8)}}
    rows = ["side,truck,product,quantity"]
    for side, trucks in sides.items():
        for truck, (figs, nuts) in trucks.items():
            rows += [
                f"{side},{truck},figs,{figs}",
                f"{side},{truck},nuts,{nuts}",
                f"{side},{truck},Razem,{figs + nuts}",
            ]
        rows += [f"{side},Razem,figs,11", f"{side},Razem,nuts,11"]
    with pytest.raises(InputError, match="'Razem' is ambiguous"):
        read_instance("\n".join(rows).encode())
