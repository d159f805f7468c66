"""A workbook gives what its sheets show, whichever program saved it.

The files in saved_by_libreoffice/ were saved by LibreOffice 7.4, each in three formats:

- `matrix` is MATRIX with a column of dates, counted from 1904, and one of times that are shown as 06.30. Row 3 is
  hidden, row 5 is struck through, and the only formula gives an empty text.
- `long` has formulas for two quantities, a code that is shown as 00417, and two trucks that are shown as N-1 and S-1.
  Truck A is merged over two rows, and hides the name Spare. On a second sheet, a rate is struck through and corrected.
"""

import struct
import subprocess
import sys
from datetime import datetime
from pathlib import Path

import pytest
import xlwt
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Font

from crossdock_lib import InputError, read_instance, read_rates
from crossdock_lib.files.workbooks import read_workbook
from tests.helpers.tables import (
    FORMATS,
    HEADER,
    INBOUND,
    LONG,
    MATRIX,
    OUTBOUND,
    TOP,
    changed,
    csv,
    notes,
    read,
    with_column,
)
from tests.helpers.workbooks import old_excel, open_document, with_xml_replaced, workbook

SAVED = Path(__file__).parent / "saved_by_libreoffice"
each_format = pytest.mark.parametrize("ending", ["xlsx", "xls", "ods"])
each_format_with_marks = pytest.mark.parametrize("ending", ["xlsx", "ods"])


def saved(name):
    return (SAVED / name).read_bytes()


def replaced(content, old, new):
    assert old in content
    return content.replace(old, new)


def ods_cell(attributes, text=None):
    paragraph = "" if text is None else f"<text:p>{text}</text:p>"
    return f"<table:table-cell {attributes}>{paragraph}</table:table-cell>".encode()


# Files that a spreadsheet program saved.


@each_format_with_marks
def test_a_row_that_libreoffice_struck_through(ending):
    with pytest.raises(InputError, match="sheet 'Loads', row 5, cell .5: this is struck through"):
        read_instance(saved(f"matrix.{ending}"))


def test_an_xls_is_read_by_its_saved_values_and_merged_cells():
    assert read(saved("matrix.xls")).notes == ("these columns were ignored: ETA, day",)
    instance = read_instance(saved("long.xls"))
    assert (instance.inbound, instance.outbound) == (("A",), ("1",))
    assert instance.carries("A") == {"417": 120, "plums": 30}


def first_sheet(name):
    return [row.cells for row in read_workbook(saved(name), [], lambda tables: None)["Loads"]]


@each_format
def test_dates_from_1904_an_empty_text_and_times_with_a_point(ending):
    assert first_sheet(f"matrix.{ending}")[1] == ["inbound", "A", "120", "", "30", "2026-03-19", "06:30:00"]


@each_format_with_marks
def test_a_long_table_from_libreoffice(ending):
    assert first_sheet(f"long.{ending}")[1:3] == [["inbound", "A", "00417", "120"], ["inbound", "", "plums", "30"]]
    with pytest.raises(InputError, match="outbound truck 1 is ambiguous, its cells have different number formats"):
        read_instance(saved(f"long.{ending}"))


@each_format_with_marks
def test_a_rate_that_is_partly_struck_through(ending):
    with pytest.raises(InputError, match="rate_dock in cell C2 is struck through"):
        read_rates(saved(f"long.{ending}"))


# An .xls that bends its format, or is damaged.


def miscounted(content):
    """An .xls whose table of strings claims one more than it has."""
    count = content.index(b"\x04\x00\x00side") - 4
    [strings] = struct.unpack_from("<I", content, count)
    return content[:count] + struct.pack("<I", strings + 1) + content[count + 4 :]


def test_an_xls_that_miscounts_its_strings_gives_its_values():
    content = miscounted(old_excel(changed(changed(LONG, 2, 0, None), 2, 1, "Spare"), merged=[(1, 2, 0), (1, 2, 1)]))
    assert read(content).inbound == ("A", "B")


def test_there_an_error_is_not_filled_from_the_row_above():
    with pytest.raises(InputError, match="row 4: the truck in cell B4 is #N/A"):
        read_instance(miscounted(old_excel(changed(LONG, 3, 0, None), error_at=(3, 1))))


def test_and_a_date_is_no_quantity():
    def dates(sheet):
        for row in range(1, 5):
            sheet.write(row, 5, datetime(2026, 3, 19), xlwt.easyxf(num_format_str="M/D/YY"))

    assert "ignored: day" in notes(read(miscounted(old_excel(with_column("day", [0] * 4), change=dates))))


READ_WITHIN_LIMITS = """
import resource, sys, tracemalloc
import crossdock_lib.files
resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
resource.setrlimit(resource.RLIMIT_AS, (2**32, 2**32))
tracemalloc.start()
try:
    crossdock_lib.read_instance(sys.stdin.buffer)
except crossdock_lib.InputError as error:
    print(tracemalloc.get_traced_memory()[1], error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the limit on memory is Linux's")
def test_a_cycle_of_sectors_is_refused_without_filling_the_memory():
    cycle = replaced(saved("matrix.xls"), struct.pack("<4i", 1, 2, 3, 4), struct.pack("<4i", 1, 0, 3, 4))
    done = subprocess.run([sys.executable, "-c", READ_WITHIN_LIMITS], input=cycle, capture_output=True, check=True)
    peak, message = done.stdout.split(maxsplit=1)
    assert b"not a readable .xls" in message
    assert int(peak) < 100 * 2**20


def test_a_file_that_cannot_be_read_is_called_by_its_format():
    for ending in ("xlsx", "xls", "ods"):
        with pytest.raises(InputError, match=f"not a readable .{ending} workbook.*save the table as CSV or .xlsx"):
            read_instance(saved(f"long.{ending}")[:900])


# What an .ods may hold.


def with_table(content, xml):
    return with_xml_replaced(content, b"</office:spreadsheet>", xml + b"</office:spreadsheet>")


def test_an_impossible_date_does_not_keep_an_ods_from_opening():
    date = ods_cell('office:value-type="date" office:date-value="32767-12-31"', "#FMT")
    other_sheet = b'<table:table table:name="phones"><table:table-row>%s</table:table-row></table:table>' % date
    assert read(with_table(open_document(MATRIX), other_sheet)).notes == ("sheet 'phones' was not read",)
    assert read(open_document(with_column("day", [date] * 4))).notes == ("these columns were ignored: day",)


def test_a_time_that_is_a_label():
    truck = ods_cell('office:value-type="time" office:time-value="PT06H30M00S"', "6:30 AM")
    assert read(open_document(changed(MATRIX, 1, 1, truck))).inbound == ("06:30:00", "B")


def test_the_cache_of_a_link_is_no_sheet_but_a_linked_sheet_is():
    header = b"<table:table-row>%s</table:table-row>" % b"".join(ods_cell("", text) for text in HEADER)
    cache = b"""<table:table table:name="'file:///a.ods'#loads"><table:table-source/>%s</table:table>""" % header
    older = (
        b"<table:dde-links><table:dde-link><table:table>%s</table:table></table:dde-link></table:dde-links>" % header
    )
    linked = with_xml_replaced(open_document(MATRIX), b'name="loads">', b'name="loads"><table:table-source/>')
    assert read(with_table(linked, cache + older)).notes == ()


@pytest.mark.parametrize(("runs", "rows"), [(1, 1_048_000), (3, 50_000)])
def test_a_value_that_is_filled_down_is_refused(runs, rows):
    filled = (
        f'<table:table-row table:number-rows-repeated="{rows}">{ods_cell("", "outbound").decode()}</table:table-row>'
    )
    with pytest.raises(InputError, match="sheet 'loads', row .*: a value is filled down to row"):
        read_instance(open_document(MATRIX, filled * runs))


# Merged cells, number formats and struck-through text.


def test_a_quantity_under_a_merged_one_is_no_load():
    rows = changed(MATRIX, 1, 3, 55)
    merge = b'</sheetData><mergeCells><mergeCell ref="C2:D2"/></mergeCells>'
    spanning = ods_cell('table:number-columns-spanned="2" office:value="120"')
    for content in (
        with_xml_replaced(workbook(loads=rows), b"</sheetData>", merge),
        open_document(changed(rows, 1, 2, spanning)),
        old_excel(rows, change=lambda sheet: sheet.merged_ranges.append((1, 1, 2, 3))),
    ):
        assert read(content).notes == ()


def test_a_copy_under_a_merged_label_needs_no_note():
    merge = b'</sheetData><mergeCells><mergeCell ref="B2:B3"/></mergeCells>'
    assert read(with_xml_replaced(workbook(loads=LONG), b"</sheetData>", merge)).notes == ()


@pytest.mark.parametrize(
    ("label", "formats", "refused"),
    [
        (1, ['"N-"0', '"S-"0'], True),
        (1, ['"N-"0', "General"], True),
        (1, ["000", "0000"], False),
        (1, ["#,##0.00", "General"], False),
        (1.1, ["0.0", "0.000"], True),
        ("A", ['"N-"@', '"S-"@'], True),
        (1, ['"N-"0', '"N-"0'], False),
        (1, ["0", "General"], False),
        ("A", ["@", '"S-"0'], False),
    ],
    ids=str,
)
def test_a_label_that_is_shown_in_two_ways_is_refused(label, formats, refused):
    def formatted(sheet):
        sheet["B2"].number_format, sheet["B3"].number_format = formats
        sheet["D4"].number_format = '0 "boxes"'  # the same quantity in two ways is no matter

    rows = [
        HEADER,
        ["in", label, "figs", 5],
        ["in", label, "kale", 7],
        ["out", "X", "figs", 5],
        ["out", "X", "kale", 7],
    ]
    if refused:
        with pytest.raises(InputError, match=f"inbound truck {label} .*different number formats; type them as text"):
            read_instance(workbook(formatted, loads=rows))
    else:
        assert read_instance(workbook(formatted, loads=rows)).supply.tolist() == [[5, 7]]


def test_so_is_a_product_that_two_sheets_show_in_two_ways():
    def formatted(sheet):
        sheet["B1"].number_format = f'"{sheet.title}-"0'

    top = ["truck", 1, 2, 3]
    with pytest.raises(InputError, match="product 1 .*different number formats"):
        read_instance(workbook(formatted, inbound=[top, *INBOUND], outbound=[top, *OUTBOUND]))


def corrected(old, new):
    return CellRichText(TextBlock(InlineFont(strike=True), old), TextBlock(InlineFont(strike=False), new))


@pytest.mark.parametrize(("rows", "column", "cell"), [(LONG, 3, "D2"), (MATRIX, 2, "C2")])
def test_a_quantity_that_is_partly_struck_through_is_refused(rows, column, cell):
    with pytest.raises(InputError, match=f"cell {cell}: this is struck through"):
        read_instance(workbook(loads=changed(rows, 1, column, corrected("150", " 120"))))


def test_so_it_is_if_the_first_piece_has_the_font_of_the_cell():
    def strike(sheet):
        sheet["C2"].font = Font(strike=True)

    quantity = CellRichText("150", TextBlock(InlineFont(b=True), " 120"))
    with pytest.raises(InputError, match="cell C2: this is struck through"):
        read_instance(workbook(strike, loads=changed(MATRIX, 1, 2, quantity)))


def test_what_is_struck_through_matters_only_where_it_is_used():
    rows = [*with_column("remark", ["late", corrected("late", " in time"), None, None]), [corrected("Draft", " final")]]
    read(workbook(loads=rows, other=[[corrected("1", "2")]]))
    with pytest.raises(InputError, match="cell B2: this is struck through"):
        read_instance(workbook(loads=changed(rows, 1, 1, corrected("Abbey", " Farm"))))


def test_a_cancelled_load_and_its_order_are_refused_by_their_rows():
    def strike(sheet):
        for cell in (*sheet[3], *sheet[5]):
            cell.font = Font(strike=True)

    with pytest.raises(InputError, match="row 3, .*row 5, .*struck through.*delete what does not count"):
        read_instance(workbook(strike, loads=MATRIX))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b"<table:table-row>", b'<table:table-row table:default-cell-style-name="own">'),
        (b'name="loads">', b'name="loads"><table:table-column table:default-cell-style-name="own"/>'),
    ],
)
def test_an_ods_may_strike_by_a_row_or_a_column_and_by_a_named_style(old, new):
    styles = (
        '<style:style style:family="table-cell" style:name="own" style:parent-style-name="cancelled"/>'
        '<style:style style:family="table-cell" style:name="cancelled">'
        '<style:text-properties style:text-line-through-style="solid"/></style:style>'
    )
    with pytest.raises(InputError, match="row 2, .*row 3, .*struck through"):
        read_instance(with_xml_replaced(open_document(MATRIX, styles=styles), old, new))


# Formulas.


def with_cell_d2(xml):
    content = workbook(loads=changed(MATRIX, 1, 3, 777))
    return with_xml_replaced(content, b'<c r="D2" t="n"><v>777</v></c>', b'<c r="D2" %s</c>' % xml)


@pytest.mark.parametrize(
    "content",
    [
        *(with_cell_d2(b't="%s"><f>5*2</f>' % kind) for kind in (b"n", b"str", b"s", b"b", b"e", b"inlineStr")),
        with_cell_d2(b't="b"><f>5*2</f><v/>'),
        *(
            open_document(changed(MATRIX, 1, 3, ods_cell(f'table:formula="of:=5*2" office:value-type="{kind}"', text)))
            for kind, text in [("float", None), ("float", ""), ("string", None)]
        ),
    ],
    ids=range(10),
)
def test_a_formula_with_no_saved_value_is_refused_whatever_its_type(content):
    with pytest.raises(InputError, match="cell D2 is a formula with no saved value"):
        read_instance(content)


def test_a_saved_zero_beside_computed_formulas_is_refused_if_the_workbook_asks_to_be_computed():
    content = with_xml_replaced(with_cell_d2(b"><f>5-5</f><v>0</v>"), b"<v>120</v>", b"<f>10*12</f><v>120</v>")
    with pytest.raises(InputError, match="cell D2 is a formula with no saved value"):
        read_instance(content)
    assert read(with_xml_replaced(content, b'fullCalcOnLoad="1"', b"")).notes == ()


# Remarks and pivot tables.


@pytest.mark.parametrize("remark", ["Applied filters:\nDepot is West\nDay is Monday", "Filters:\nWeek is 1, 2, or 3"])
def test_a_remark_of_several_lines(remark):
    for content in (
        workbook(loads=[*LONG, ["Total", None, None, 560], [], [remark]]),
        workbook(inbound=[[remark], TOP, *INBOUND, [remark]], outbound=[TOP, *OUTBOUND]),
        csv(MATRIX) + f'"{remark}"'.encode(),
    ):
        assert "remarks were ignored" in notes(read(content))


def test_data_among_the_lines_of_a_remark_is_refused():
    with pytest.raises(InputError, match="row 6: this looks like data"):
        read_instance(workbook(loads=[*MATRIX, ["Late:\nin,C,5,0,0\nout,Z,5,0,0"]]))


ENGLISH = ("Sum of quantity", "Column Labels", "Row Labels", "Grand Total")
LANGUAGES = [
    ENGLISH,
    ("Summe von Menge", "Spaltenbeschriftungen", "Zeilenbeschriftungen", "Gesamtergebnis"),
    ("求和项:数量", "列标签", "行标签", "总计"),
    ("Сумма по полю Кол-во", "Названия столбцов", "Названия строк", "Общий итог"),
    ("Somme de quantité", "Étiquettes de colonnes", "Étiquettes de lignes", "Total général"),
]


def with_sum(row):
    return [*row, sum(filter(None, row[1:]))]


def pivot(trucks, words=ENGLISH, products=TOP[1:], total=(160, 90, 30)):
    values, columns, rows, margin = words
    return [[], [], [values, columns], [rows, *products, margin], *map(with_sum, [*trucks, [margin, *total]])]


@pytest.mark.parametrize("products", [TOP[1:], [101, 102, 103]], ids=str)
@pytest.mark.parametrize("words", LANGUAGES, ids=lambda words: words[-1])
def test_a_pivot_table_for_each_side(words, products):
    instance = read(workbook(Inbound=pivot(INBOUND, words, products), Outbound=pivot(OUTBOUND, words, products)))
    assert instance.inbound == ("A", "B")
    assert instance.products == tuple(map(str, products))
    assert f"totals were left out: {words[-1]!r}" in notes(instance)


def test_a_pivot_table_under_the_filter_that_picks_its_side():
    inbound = [["side", "inbound"], ["week", 3], *pivot(INBOUND), ["Source: ours"]]
    read(workbook(inbound=inbound, outbound=[["side", "outbound"], *pivot(OUTBOUND)]))


def test_a_last_truck_that_is_named_like_the_last_product_is_no_total():
    top = ["Lkw", "figs", "kale", "rest"]
    inbound = [top, ["A", 120, 0, 20], ["rest", 40, 90, 10]]
    instance = read_instance(workbook(inbound=inbound, outbound=[top, *OUTBOUND]))
    assert instance.carries("rest") == {"figs": 40, "kale": 90, "rest": 10}


@pytest.mark.parametrize("kind", FORMATS)
def test_both_sides_in_one_pivot_table_need_a_side_column(kind):
    rows = pivot([["inbound", 160, 90, 30], *INBOUND, ["outbound", 160, 90, 30], *OUTBOUND], total=(320, 180, 60))
    with pytest.raises(InputError, match="no header row with a side column"):
        read_instance(FORMATS[kind](rows))


def test_with_no_header_above_it_a_corner_is_one_whatever_the_codes_of_its_products():
    rows = [["Inbound", 160, 90, 30], *INBOUND, ["Outbound", 160, 90, 30], *OUTBOUND]
    assert read_instance(workbook(loads=rows)).products == ("30", "90", "160")
