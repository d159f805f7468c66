"""A cell is read as its author meant it."""

import io

import pytest

from crossdock_lib import InputError, read_instance, read_rates, solve
from crossdock_lib.files import cells, entries, xlsx
from tests.helpers.tables import (
    HEADER,
    RATES,
    changed,
    csv,
    notes,
)
from tests.helpers.workbooks import old_excel, open_document, with_xml_replaced, workbook

LOADS = [
    HEADER,
    ["inbound", "Hill Farm", "berries", 180],
    ["inbound", "Hill Farm", "apples", 120],
    ["inbound", "River Farm", "lettuce", 210],
    ["inbound", "River Farm", "apples", 40],
    ["outbound", "Airport", "berries", 80],
    ["outbound", "Airport", "lettuce", 100],
    ["outbound", "Airport", "apples", 30],
    ["outbound", "Market", "berries", 100],
    ["outbound", "Market", "lettuce", 110],
    ["outbound", "Market", "apples", 130],
]
PLAIN_ANSWER, WITH_RATES = (0.8855936, 800), (10.51107, 810)
CODES = {"berries": 417, "lettuce": 520, "apples": 633}
STRICT = b"schemas.openxmlformats.org/spreadsheetml/2006/main", b"purl.oclc.org/ooxml/spreadsheetml/main"


def with_faulty_styles(content):
    return with_xml_replaced(content, b'patternType="gray125"', b'patternType="dots"')


def answer(content, rates=None, **said):
    decay = {"rates": read_rates(rates)} if rates else {"scenario": 1}
    result = solve(read_instance(content, **said), **decay)
    return pytest.approx((result.td, result.makespan), rel=1e-6)


def side_sheet(side):
    return [HEADER[1:], *(row[1:] for row in LOADS if row[0] == side)]


SAME_LOADS = {
    "clean": csv(LOADS),
    "invisible character": csv(changed(LOADS, 2, 1, "Hill Farm\u200b")),
    "joiner in a Latin name": csv(changed(LOADS, 2, 1, "Hill\u200d Farm")),
    "two spaces": csv(changed(LOADS, 2, 1, "Hill  Farm")),
    "wrapped name": workbook(loads=changed(LOADS, 2, 1, "Hill\nFarm")),
    "faulty styles": with_faulty_styles(workbook(loads=LOADS)),
    "strict": with_xml_replaced(workbook(loads=LOADS), *STRICT),
    "ods": open_document(
        LOADS, '<table:table-row table:number-rows-repeated="1048000"><table:table-cell/></table:table-row>'
    ),
    "empty cell in an ods": open_document(changed(changed(LOADS, 2, 0, None), 2, 1, None)),
    "xls": old_excel(changed(LOADS, 2, 1, None), merged=[(1, 2, 1)]),
    "shipping notice": workbook(
        **{"Advance Shipping Notice": side_sheet("inbound"), "Outbound": side_sheet("outbound")}
    ),
    "error in a remark": workbook(loads=[[*HEADER, "remark"], *([*row, "#REF!"] for row in LOADS[1:])]),
    "remark on two lines": csv([[*HEADER, "remark"], [*LOADS[1], '"call first,\nask for Ann"'], *LOADS[2:]]),
}


@pytest.mark.parametrize("kind", SAME_LOADS)
def test_the_same_loads(kind):
    assert answer(SAME_LOADS[kind]) == PLAIN_ANSWER


def test_openpyxl_really_rejects_those_styles():
    import openpyxl

    with pytest.raises(ValueError):
        openpyxl.load_workbook(io.BytesIO(SAME_LOADS["faulty styles"]))


@pytest.mark.parametrize(
    "rates",
    [
        RATES,
        changed(RATES, 1, 0, "berries\u200b"),
        [["product", '"rate_truck\n(per min)"', '"rate_dock\n(per min)"'], *RATES[1:]],
    ],
    ids=["clean", "invisible character", "wrapped headings"],
)
def test_the_same_rates(rates):
    assert answer(csv(LOADS), csv(rates)) == WITH_RATES


@pytest.mark.parametrize("digits", [5, 3])
def test_codes_keep_the_zeros_that_they_show_and_match_rates_without_them(digits):
    def five_digits(sheet):
        for cell in sheet["C"]:
            cell.number_format = "00000"

    content = workbook(five_digits, loads=[HEADER, *([*row[:2], CODES[row[2]], row[3]] for row in LOADS[1:])])
    assert read_instance(content).products == ("00417", "00520", "00633")
    assert (
        answer(content, csv([RATES[0], *([f"{CODES[row[0]]:0{digits}}", *row[1:]] for row in RATES[1:])])) == WITH_RATES
    )


def test_an_export_with_a_glossary():
    rows = [[side, f"{CODES[product]:018}", truck, units] for side, truck, product, units in LOADS[1:]]
    content = workbook(
        Results=[["Created by", "planner"], ["Direction", "Product", "Trailer", "Cases"], *rows],
        Glossary=[["term", "meaning"], ["Direction", "in or out"]],
    )
    assert answer(content, columns={"truck": "Trailer", "quantity": "Cases"}) == (1.030367, 800)


def test_a_matrix_that_also_balances_as_a_long_table_needs_its_layout():
    content = b"side,truck,apples,pears\nin,A,100,50\nin,B,50,100\nout,X,50,100\nout,Y,100,50\n"
    with pytest.raises(InputError, match="--columns product=apples,quantity=pears.*--layout matrix"):
        read_instance(content)
    assert answer(content, layout="matrix") == (0.3933709, 475)


def test_a_round_thousand():
    lots = 'in,A,figs,"1,000"\nin,B,nuts,"1,200"\nout,X,figs,400\nout,Y,figs,600\nout,X,nuts,"1,200"'
    assert answer(csv([HEADER]) + lots.encode()) == (10.51893, 2450)


def never_computed(rows, row, column):
    return with_xml_replaced(workbook(loads=changed(rows, row, column, 777)), b"<v>777</v>", b"<f>18*10</f><v>0</v>")


REMARKS = [[*HEADER, "remark"], *([*row, ""] for row in LOADS[1:])]
REFUSED = {
    "never computed": (never_computed(LOADS, 1, 3), "cell D2 is a formula with no saved value"),
    "failed look-up": (workbook(loads=changed(LOADS, 2, 1, "#N/A")), "truck in cell B3 is #N/A"),
    "and faulty styles": (with_faulty_styles(workbook(loads=changed(LOADS, 2, 1, "#N/A"))), "cell B3 is #N/A"),
    "error in a CSV": (csv(changed(LOADS, 2, 2, "#¿NOMBRE?")), "product in cell C3"),
    "error in a matrix": (b"side,truck,figs,nuts\nin,A,5,#DIV/0!\nout,X,5,#DIV/0!", "cell D2 is #DIV/0!"),
    "error in an xls": (old_excel(LOADS, error_at=(2, 1)), "truck in cell B3 is #N/A"),
    "open quote": (csv(changed(REMARKS, 4, 4, '"rush order')), "row 5: a quotation mark"),
    "ditto marks": (csv(changed(changed(REMARKS, 2, 4, '"'), 4, 4, '"')).replace(b",", b"\t"), "row 3: a quotation"),
    "text with a point": (workbook(loads=changed(LOADS, 1, 3, "1.000")), "1.000 is ambiguous"),
    "two quantities": (csv([[*HEADER[:3], "Qty", "Units"], *LOADS[1:]]), "'Qty' and 'Units'.*--columns"),
    "100,000 columns": (csv([["side", "truck", *range(10**5)], ["in", "A", *[1] * 10**5]]), "columns.*limit"),
    "5,000 products": (csv([["side", "truck", *range(5000)], ["in", "A", *[1] * 5000]]), "5,000 products.*limit"),
    "a cell repeated in an ods": (
        open_document(LOADS, '<table:table-row table:number-rows-repeated="9999"><table:table-cell '
        'table:number-columns-repeated="999"/><table:table-cell office:value-type="float" office:value="1"/>'
        '</table:table-row>'),
        "limit of 10,000,000 cells",
    ),
    "a far corner": (
        workbook(lambda sheet: sheet.cell(1_000_000, 90, 1), loads=LOADS), "row 1,000,000 and column 90.*limit",
    ),
    "a far column": (
        workbook(lambda sheet: [sheet.cell(row, 16_000, 1) for row in range(1, 200)], loads=LOADS),
        "limit of 3,000,000 cells",
    ),
}  # fmt: skip


@pytest.mark.parametrize("kind", REFUSED)
def test_what_would_give_a_wrong_answer_is_refused(kind):
    content, message = REFUSED[kind]
    with pytest.raises(InputError, match=message):
        read_instance(content)


@pytest.mark.parametrize("save", [csv, lambda rows: workbook(loads=rows)])
def test_one_truck_too_many_is_refused_before_the_marks_and_the_quantities_are_read(save, monkeypatch):
    rows = [HEADER, *(["in", truck, "figs", 5] for truck in range(1001))]
    monkeypatch.setattr(xlsx, "read_marks", lambda data: pytest.fail("the marks were read"))
    monkeypatch.setattr(entries, "assemble", None)
    with pytest.raises(InputError, match="1,001 inbound trucks are more than the limit of 1,000"):
        read_instance(save(rows))


def test_no_truck_is_counted_for_the_wrong_side():
    rows = [HEADER, ["in", "I0", "figs", 1], ["out", "O0", "figs", 1]]
    for product, trucks in (("figs", range(1, 500)), ("nuts", range(1, 1000))):
        for side, letter in (("in", "I"), ("out", "O")):
            rows += [[side, f"{letter}0", "figs", 1], *(["", f"{letter}{n}", product, 1] for n in trucks)]
    assert read_instance(csv(rows)).supply.shape == (1000, 2)


def test_rates_that_were_never_computed_are_refused():
    with pytest.raises(InputError, match="rate_dock in cell C2 is a formula with no saved value"):
        read_rates(never_computed(RATES, 1, 2))


def test_a_workbook_whose_marks_cannot_be_read_says_so():
    assert "only the saved values" in notes(read_instance(SAME_LOADS["faulty styles"]))


@pytest.mark.parametrize("label", ["می\u200cخواهم", "അവന്\u200d", "👩\u200d🌾", "#3", "a\nb"])
def test_a_label_keeps_what_its_script_needs(label):
    assert cells.clean(f"\u200e {label}\u200b") == label


def test_an_upload_can_be_read_twice():
    upload = io.BytesIO(csv(LOADS))
    assert read_instance(upload).digest == read_instance(upload).digest

    class Stream:
        def read(self, size):
            return b""

    with pytest.raises(InputError, match="was read before"):
        read_instance(Stream())


def test_a_missing_example_points_to_the_command(tmp_path):
    with pytest.raises(InputError, match="crossdock examples"):
        read_instance(tmp_path / "data" / "examples" / "market.csv")
