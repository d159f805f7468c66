"""A cell is read as its author meant it."""

import io

import pytest

from crossdock_lib import InputError, read_instance, read_rates, solve
from crossdock_lib.files import blocks, cells, choice, headers, layouts, source
from tests.helpers.workbooks import old_excel, open_document, with_xml_replaced, workbook

from .test_reading import HEADER, csv, notes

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
RATES = [
    ["product", "rate_truck", "rate_dock"],
    ["berries", 4e-5, 1.2e-4],
    ["lettuce", 2e-5, 5e-5],
    ["apples", 2e-6, 4e-6],
]
PLAIN_ANSWER, WITH_RATES = (0.8855936, 800), (10.51107, 810)
CODES = {"berries": 417, "lettuce": 520, "apples": 633}
STRICT = b"schemas.openxmlformats.org/spreadsheetml/2006/main", b"purl.oclc.org/ooxml/spreadsheetml/main"


def changed(rows, row, column, value):
    rows = [list(one) for one in rows]
    rows[row][column] = value
    return rows


def with_faulty_styles(content):
    return with_xml_replaced(content, b'<fill><patternFill patternType="gray125" /></fill>', b"<fill />")


def answer(content, rates=None, **said):
    result = solve(read_instance(content, **said), rates=rates and read_rates(rates))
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

    with pytest.raises(TypeError):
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


def test_the_documented_matrix_with_two_trucks_a_side():
    content = b"side,truck,apples,pears\nin,A,100,50\nin,B,50,100\nout,X,50,100\nout,Y,100,50\n"
    assert answer(content) == (0.3933709, 475)
    assert "--columns" in notes(read_instance(content))


def test_a_round_thousand():
    lots = 'in,A,figs,"1,000"\nin,B,nuts,"1,200"\nout,X,figs,400\nout,Y,figs,600\nout,X,nuts,"1,200"'
    assert answer(csv([HEADER]) + lots.encode()) == (10.51893, 2450)


def never_computed(rows, row, column):
    return with_xml_replaced(workbook(loads=changed(rows, row, column, 777)), b"<v>777</v>", b"<f>18*10</f><v>0</v>")


REMARKS = [[*HEADER, "remark"], *([*row, ""] for row in LOADS[1:])]
REFUSED = {
    "never computed": (never_computed(LOADS, 1, 3), "cell D2 is a formula with no saved value"),
    "never computed, faulty styles": (with_faulty_styles(never_computed(LOADS, 1, 3)), "cell D2 is a formula"),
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
    "5,000 products": (csv([["side", "truck", *range(5000)], ["in", "A", *[1] * 5000]]), "limit of 1,000 products"),
    "a cell repeated in an ods": (
        open_document(LOADS, '<table:table-row table:number-rows-repeated="9999"><table:table-cell '
        'table:number-columns-repeated="999"/><table:table-cell office:value="1"/></table:table-row>'),
        "limit of 3,000,000 cells",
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
def test_one_truck_too_many_is_refused_before_the_rows_are_cleaned(save, monkeypatch):
    rows = [HEADER, *(["in", truck, product, 5] for truck in range(1001) for product in range(12))]
    monkeypatch.setattr(source, "QUICK_BYTES", 0)
    monkeypatch.setattr(cells, "Cleaner", None)
    with pytest.raises(InputError, match="limit of 1,000 inbound trucks"):
        read_instance(save(rows))


def test_a_sample_counts_no_truck_for_the_wrong_side(monkeypatch):
    monkeypatch.setattr(source, "QUICK_BYTES", 0)
    rows = [HEADER, ["in", "I0", "figs", 1], ["out", "O0", "figs", 1]]
    for product, trucks in (("figs", range(1, 500)), ("nuts", range(1, 1000))):
        for side, letter in (("in", "I"), ("out", "O")):  # each group opens with cells that were all seen before
            rows += [[side, f"{letter}0", "figs", 1], *(["", f"{letter}{n}", product, 1] for n in trucks)]
    assert read_instance(csv(rows)).supply.shape == (1000, 2)


def test_rates_that_were_never_computed_are_refused():
    with pytest.raises(InputError, match="rate_dock in cell C2 is a formula with no saved value"):
        read_rates(never_computed(RATES, 1, 2))


def test_what_may_be_wrong_gets_a_note():
    rounded = csv(LOADS).replace(b"berries", b"5.06012E+12").replace(b"lettuce", b"5.06012E+12")
    assert "rounded" in read_instance(rounded).notes[0]
    assert "may be a percentage" in notes(read_rates(csv([[*RATES[0], "freshness"], [*RATES[1], 95], *RATES[2:]])))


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


def test_each_step_alone():
    _, tables = source.load(b"side,truck,a,b\nin,A,1,2\nout,X,1,2", None, headers.is_header, [])
    [block] = found = headers.find_blocks(tables, None, {}, [])
    assert (block.names, blocks.is_remark(block.rows[0])) == (["side", "truck", "a", "b"], False)
    assert layouts.as_matrix(found, []).units == 3
    with pytest.raises(InputError, match="no columns named product and quantity"):
        layouts.as_long(found, [])
    with pytest.raises(InputError, match="not course text"):
        layouts.as_course("side,truck", [])
    assert "would also balance" in choice.doubts_about_matrix(found)[0]
