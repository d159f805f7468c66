"""Spreadsheets as people keep them: their spellings, remarks, layouts and formats."""

import io
import zipfile

import pytest
import xlwt

from crossdock_lib import InputError, Problem, Rate, compare, read_instance, read_rates
from crossdock_lib.files.instances import read_with_layout
from crossdock_lib.files.workbooks import read_workbook
from tests.helpers.tables import (
    FORMATS,
    HEADER,
    INBOUND,
    LONG,
    MATRIX,
    OUTBOUND,
    RATES,
    TOP,
    WORKBOOKS,
    changed,
    csv,
    notes,
    read,
    with_column,
)
from tests.helpers.workbooks import old_excel, open_document, with_xml_replaced, workbook

# Spellings.


@pytest.mark.parametrize(("first", "second"), [("货车（1）", "货车(1)"), ("货车(1)", "货车（1）"), ("ｶﾞｽ", "ガス")])
def test_labels_that_differ_in_width_are_one_and_keep_their_first_spelling(first, second):
    loads = [["in", first, "梨", 120], ["in", second, "葱", 80], ["in", "货车(2)", "葱", 50]]
    instance = read_instance(csv([HEADER, *loads, ["out", "东", "梨", 120], ["out", "西", "葱", 130]]))
    assert set(instance.inbound) == {first, "货车(2)"}
    assert instance.carries(first) == {"梨": 120, "葱": 80}
    assert f"{first!r} and {second!r} were read as two spellings" in notes(instance)
    assert compare(instance).pd > 0


def test_a_product_matches_in_another_width_on_the_other_side_and_in_the_rates():
    instance = read_instance(csv([HEADER, ["out", "X", "梨（大）", 5], ["in", "A", "梨(大)", 5]]))
    rates = read_rates(csv([RATES[0], ["梨(大)", 0.1, 0.2]]))
    assert Problem(instance, rates=rates).rates == {"梨（大）": Rate(0.1, 0.2)}
    assert "two spellings" in notes(instance)
    with pytest.raises(InputError, match="row 3: .*other rates"):
        read_rates(csv([RATES[0], ["梨(大)", 0.1, 0.2], ["梨（大）", 0.1, 0.3]]))


# Remarks.


@pytest.mark.parametrize("save", [csv, WORKBOOKS["xlsx"]])
@pytest.mark.parametrize(
    "line",
    ["入库，C，葱，80", "in；C；figs；80", "入库、C、葱、80箱", "，，葱，80", "in Hill Farm figs 80", "in;C;figs;80"],
)
def test_data_in_one_cell_is_refused_by_its_row(save, line):
    with pytest.raises(InputError, match="row 3: "):
        read_instance(save([*LONG[:2], [line], *LONG[2:]]))


@pytest.mark.parametrize("line", ["C，5，7，9", "C 5 7 9", "C;5;7;9"])
def test_so_it_is_on_a_sheet_of_one_side_and_in_rates(line):
    with pytest.raises(InputError, match="row 4: this looks like data"):
        read_instance(workbook(inbound=[TOP, *INBOUND, [line]], outbound=[TOP, *OUTBOUND]))
    with pytest.raises(InputError, match="row 5: this looks like data"):
        read_rates(csv([*RATES, [line]]))


def test_prices_above_the_header_get_a_note_and_the_file_still_opens():
    plain = read_instance(workbook(inbound=[TOP, *INBOUND], outbound=[TOP, *OUTBOUND]))
    priced = read_instance(workbook(inbound=[["Price", 2, 3.5, 4], TOP, *INBOUND], outbound=[TOP, *OUTBOUND]))
    assert priced.digest == plain.digest
    assert "row 1: this looks like data" in priced.notes[0]


def test_data_above_the_header_or_after_a_hash_is_refused():
    for content in (
        csv([MATRIX[2], *MATRIX]),
        workbook(inbound=[INBOUND[0], TOP, INBOUND[1]], outbound=[TOP, *OUTBOUND]),
    ):
        with pytest.raises(InputError, match="row 1: .*above the header"):
            read_instance(content)
    with pytest.raises(InputError, match="row 3: .*starts with #"):
        read_instance(b"remark,side,truck,figs\n,in,A,5\n# late,in,B,5\n,out,X,5\n# late,out,Y,5")


@pytest.mark.parametrize(
    "line", ["来源：张三，李四，2020", "共4辆车，3种产品", "Printed 19 March 2026", "Prices in 2026", "# in;C;5;5;5"]
)
def test_prose_is_still_a_remark(line):
    above = [["Supply and demand in week 3"], ["Week", 3], ["D", 75, "V", 100], ["Supply", None, 280], [line]]
    assert "remarks were ignored" in notes(read(csv([*above, *MATRIX, [line]])))
    if not line.startswith("来源"):
        read(workbook(inbound=[*above, TOP, *INBOUND, [line]], outbound=[TOP, *OUTBOUND]))


# Columns.


@pytest.mark.parametrize(
    "values",
    [
        *([date] * 4 for date in ("19.03.2026", "2026-03-19", "3/19/26", "2026年3月19日", "19-Mar", "8:30", "North")),
        ["2026-03-19", "2026-03-20", "2026-03-19", "2026-03-20"],
        ["chilled", "2 drivers", None, None],
        [None, "2 drivers", None, None],
        ["1st call", "2 drivers", "late", None],
    ],
    ids=str,
)
def test_a_column_of_dates_or_words_is_ignored_with_no_other_advice(values):
    assert read(csv(with_column("more", values))).notes == ("these columns were ignored: more",)


@pytest.mark.parametrize(
    ("values", "row"),
    [([5, "1O", 5, 10], 3), ([5, "n/a", "n/a", "n/a"], 3), (["5 kg", None, "5 kg", None], 2), ([5, "5.0.0", 5, 5], 3)],
)
def test_a_mistyped_quantity_is_refused_by_its_cell(values, row):
    with pytest.raises(InputError, match=f"row {row}: truck ., product nuts: .*not a number"):
        read_instance(csv(with_column("nuts", values)))


def test_dates_that_lost_their_format():
    read(csv(with_column("日期", [46100] * 4)))
    with pytest.raises(InputError, match="column 'Date' is ambiguous, it is the same on every truck"):
        read_instance(csv(with_column("Date", [46100] * 4)))


def test_one_product_with_its_weight_is_refused():
    rows = [["side", "truck", "Ware", "Menge", "kg"], ["in", "A", "figs", 3, 75], ["in", "B", "figs", 4, 100]]
    with pytest.raises(InputError, match="product=Ware,quantity=Menge"):
        read_instance(csv([*rows, ["out", "X", "figs", 7, 175]]))


# Sheets and layouts.


@pytest.mark.parametrize("other", ["Cover", "Shipping costs"])
def test_exact_names_decide(other):
    sheets = {other: [["Supply chains"], TOP, ["Q", 1, 2, 3]], "Inbound": [TOP, *INBOUND], "Outbound": [TOP, *OUTBOUND]}
    assert read(workbook(**sheets)).notes == (f"sheet {other!r} was not read",)


def under_product(rows):
    return [["Truck", "Product"], [None, 1, 2, 3], *rows]


STACKED = {
    "titles": [["Inbound trucks"], TOP, *INBOUND, [], ["Outbound trucks"], TOP, *OUTBOUND],
    "outbound first": [["Supply chains"], ["表2 出库车的需求"], TOP, *OUTBOUND, ["表1 入库车的装载"], TOP, *INBOUND],
    "loose titles": [["Supply"], ["(boxes)"], [None, *TOP[1:]], *INBOUND, ["Demand"], [None, *TOP[1:]], *OUTBOUND],
    "corners": [["Inbound truck", *TOP[1:]], *INBOUND, ["Outbound truck", *TOP[1:]], *OUTBOUND],
    "totals": [["Inbound"], TOP, *INBOUND, ["Total", 160, 90, 30], ["Outbound"], TOP, *OUTBOUND, ["Source: ours"]],
    "merged headings": [["Inbound"], *under_product(INBOUND), ["Outbound"], *under_product(OUTBOUND)],
    "long": [["Inbound"], *(row[1:] for row in LONG[:5]), ["Outbound"], *(row[1:] for row in [HEADER, *LONG[5:]])],
}


@pytest.mark.parametrize("kind", FORMATS)
@pytest.mark.parametrize("layout", STACKED)
def test_one_table_above_the_other(layout, kind):
    assert read(FORMATS[kind](STACKED[layout])).inbound == ("A", "B")


def test_stacked_tables_say_how_they_were_read():
    instance, words = read_with_layout(workbook(Cover=[[None, "Shipping course"]], Data=STACKED["outbound first"]))
    assert words == "a matrix with a table for each side"
    assert "'表2 出库车的需求' was read as the outbound side" in notes(instance)
    with pytest.raises(InputError, match="no header row|no column named side"):
        read_instance(csv([TOP, *INBOUND, TOP, *OUTBOUND]))


@pytest.mark.parametrize("kind", FORMATS)
@pytest.mark.parametrize("upper", [["产品"], ["Quantity"], [], ["Fruit", None, "Product"], ["Product"] * 3], ids=str)
def test_a_heading_merged_over_the_products(upper, kind):
    instance = read(FORMATS[kind]([["side", "truck", *upper], [None, None, 1, 2, 3], *MATRIX[1:]]))
    assert instance.products == ("1", "2", "3")


def test_totals_or_a_remark_under_the_header_are_no_second_row_of_it():
    read(csv([HEADER, [None, None, "(name)"], *LONG[1:]]))
    assert read(csv([MATRIX[0], [None, None, 160, 90, 30], *MATRIX[1:]])).products == tuple(TOP[1:])


# The formats of workbooks.


def test_an_escaped_character_and_a_code_with_and_without_its_zeros():
    def five_digits(sheet):
        sheet["B4"].number_format = "00000"

    rows = changed(changed(changed(LONG, 2, 1, "A_x000D_\n"), 3, 1, 417), 4, 1, 417)
    content = workbook(five_digits, loads=rows)
    assert read_instance(content).inbound == ("00417", "A")


@pytest.mark.parametrize("number", [14, 22, *range(27, 37), *range(50, 59), 71, 81])
def test_a_date_in_a_built_in_format(number):
    def as_dates(sheet):
        for cell in sheet["F"]:
            cell.number_format = "mm-dd-yy"

    rows = with_column("日期", [46100] * 4)
    content = with_xml_replaced(workbook(as_dates, loads=rows), b'numFmtId="14"', b'numFmtId="%d"' % number)
    assert read(content).notes == ("these columns were ignored: 日期",)

    def in_old_excel(sheet):
        for row in range(1, 5):
            sheet.write(row, 5, 46100, xlwt.easyxf(num_format_str="M/D/YY"))

    style_record = b"\xe0\x00\x14\x00%c\x00%c\x00"  # with its font and its number format
    content = dated = old_excel(rows, change=in_old_excel)
    for font in range(12):
        content = content.replace(style_record % (font, 14), style_record % (font, number))
    assert number == 14 or content != dated
    assert read(content).notes == ("these columns were ignored: 日期",)


@pytest.mark.parametrize("code", ['0 "days"', r'0\ "pcs"', "[Red]#,##0", "0.00E+00", "General", r"0\ \d"])
def test_a_number_with_letters_in_its_format_is_no_date(code):
    def formatted(sheet):
        for cell in sheet["C"]:
            cell.number_format = code

    read(workbook(formatted, loads=MATRIX))


@pytest.mark.parametrize("code", ["0 pcs", "#,##0 kg"])
def test_a_number_whose_format_reads_as_a_date_is_not_dropped(code):
    def formatted(sheet):
        for cell in sheet["C"]:
            cell.number_format = code

    with pytest.raises(InputError, match="cell C2 is a number with a format that reads as a date"):
        read_instance(workbook(formatted, loads=MATRIX))


@pytest.mark.parametrize("kind", WORKBOOKS)
def test_a_value_gives_the_same_text_in_every_format(kind):
    values = [0, 7, -3, 2.5, 1e-7, 10**12, None, "figs", "草莓", "007"]
    [row] = read_workbook(WORKBOOKS[kind]([values]), [], lambda tables: None)["loads"]
    assert row.cells == ["0", "7", "-3", "2.5", "1e-07", "1000000000000", "", "figs", "草莓", "007"]


def test_a_text_in_runs_and_with_a_reading_aid():
    runs = b'<r><t>fi</t></r><r><rPr><b/></rPr><t>gs</t></r><rPh sb="0" eb="1"><t>aid</t></rPh>'
    plain = workbook(loads=MATRIX)
    content = with_xml_replaced(plain, b"<t>figs</t>", runs)
    assert b"rPh" in content and read(content).products[0] == "figs"


def test_empty_rows_do_not_count():
    def far_rows(sheet):
        sheet.row_dimensions[1_048_576].height = 12
        sheet.cell(1_000_000, 1, "Checked")

    read(workbook(far_rows, inbound=[TOP, *INBOUND], outbound=[TOP, *OUTBOUND], a=[], b=[]))
    gap = '<table:table-row table:number-rows-repeated="1000000"><table:table-cell/></table:table-row>'
    remark = "<table:table-row><table:table-cell><text:p>Checked</text:p></table:table-cell></table:table-row>"
    assert "row 1000006" in notes(read(open_document(MATRIX, gap + remark)))


def test_an_archive_with_backslashes():
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook(loads=MATRIX))) as before, zipfile.ZipFile(stream, "w") as after:
        for name in before.namelist():
            after.writestr(name.replace("/", "\\"), before.read(name))
    read(stream.getvalue())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_web_page_is_named(encoding):
    with pytest.raises(InputError, match="HTML.*save the table as CSV or .xlsx"):
        read_instance("\n<html><table><tr><td>side</td><td>truck</td></tr></table></html>".encode(encoding))


def test_hidden_rows_count_in_every_format():
    def hide(sheet):
        sheet.row(2).hidden = True

    collapsed = b'<table:table-row table:visibility="collapse">'
    read(old_excel(MATRIX, change=hide))
    assert "has hidden rows" in notes(read(with_xml_replaced(open_document(MATRIX), b"<table:table-row>", collapsed)))
    assert all(read(save(MATRIX)).notes == () for save in WORKBOOKS.values())


@pytest.mark.parametrize("truck", [1, "1号车"])
def test_a_merged_truck_in_every_format_but_no_merged_quantity(truck):
    def saved(rows, column):
        spanned = b'<table:table-cell table:number-rows-spanned="2"><text:p>%s</text:p></table:table-cell>'
        yield old_excel(rows, merged=[(1, 2, column)])
        yield open_document(changed(rows, 1, column, spanned % str(rows[1][column]).encode()))
        yield workbook(lambda sheet: sheet.merge_cells(None, 2, column + 1, 3, column + 1), loads=rows)

    for content in saved(changed(changed(LONG, 1, 1, truck), 2, 1, None), 1):
        assert read(content).inbound == (str(truck), "B")
    for content in saved(changed(LONG, 2, 3, None), 3):
        with pytest.raises(InputError, match="row 3: .*the quantity is missing"):
            read_instance(content)


def test_formulas_and_errors_in_an_xls_and_an_ods():
    never = b'<table:table-cell table:formula="of:=5*2"/>'
    with pytest.raises(InputError, match="cell F2 is a formula with no saved value; recalculate"):
        read_instance(open_document(with_column("nuts", [never] * 4)))
    error = b'<table:table-cell table:formula="of:=1/0" office:value="0"><text:p>#DIV/0!</text:p></table:table-cell>'
    for content in (old_excel(MATRIX, error_at=(1, 3)), open_document(changed(MATRIX, 1, 3, error))):
        with pytest.raises(InputError, match="cell D2 is #"):
            read_instance(content)


def test_a_formula_that_gives_an_empty_text_is_an_empty_cell():
    read(
        open_document(changed(MATRIX, 1, 3, b'<table:table-cell table:formula="of:=T(0)"><text:p/></table:table-cell>'))
    )
    read(old_excel(changed(MATRIX, 1, 3, xlwt.Formula('""'))))


# Rates.


@pytest.mark.parametrize("total", [["Total", 0.3, 0.5, 2], ["合计", 0.3, 0.5, None], [None, 0.3, 0.5, 2]], ids=str)
def test_a_row_of_totals_among_rates(total):
    rows = [[*RATES[0], "freshness"], ["figs", 0.1, 0.2, 1], ["kale", 0.2, 0.3, 1]]
    for content in (csv([*rows, total]), workbook(rates=[*rows, ["Total", "=SUM(B2:B3)", "=SUM(C2:C3)"]])):
        rates = read_rates(content)
        assert list(rates) == ["figs", "kale"]
        assert "totals were left out" in notes(rates) and "percentage" not in notes(rates)


def test_a_product_named_sum_keeps_its_rates():
    rates = read_rates(csv([*RATES, ["Sum", 0.1, 0.2]]))
    assert rates["Sum"] == Rate(0.1, 0.2)


def test_rates_that_are_all_zero_get_a_note():
    assert "nothing decays; if they are formulas, recalculate" in notes(read_rates(csv([RATES[0], ["figs", 0, 0]])))
    assert read_rates(csv([RATES[0], ["figs", 0, 0.1]])).notes == ()
