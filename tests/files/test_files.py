"""Files as people have them."""

import io
import re
import tracemalloc
import zipfile

import numpy as np
import pandas as pd
import pytest

from crossdock_lib import InputError, Instance, Rate, read_instance, read_rates, write_instance
from crossdock_lib.files.writing import write_csv
from tests.helpers import EXAMPLES
from tests.helpers.workbooks import workbook

LONG = """side,truck,product,quantity
inbound,1,P2,1200
inbound,1,P10,5
inbound,2,P10,15
outbound,A,P2,200
outbound,B,P2,1000
outbound,B,P10,20
"""
MATRIX = "side,truck,P2,P10\ninbound,1,1200,5\ninbound,2,,15\noutbound,A,200,\noutbound,B,1000,20\n"
COURSE = "i 2\no 2\nn 2\nr 1 1 1200\nr 1 2 5\nr 2 2 15\ns 1 1 200\ns 2 1 1000\ns 2 2 20\n"
EXPECTED = Instance([[1200, 5], [0, 15]], [[200, 0], [1000, 20]], ["1", "2"], ["A", "B"], ["P2", "P10"])
INBOUND = [["truck", "P2", "P10"], [1, 1200, 5], [2, None, 15.0]]
OUTBOUND = [["truck", "P10", "P2"], ["A", None, 200], ["B", 20, 1000]]


@pytest.fixture
def read(tmp_path):
    def save_and_read(content, reader=read_instance, **options):
        (tmp_path / "file").write_bytes(content.encode() if isinstance(content, str) else content)
        return reader(tmp_path / "file", **options)

    return save_and_read


def columns_reversed(text):
    return "\n".join(",".join(line.split(",")[::-1]) for line in text.splitlines())


def rows_reversed(text):
    header, *rows = text.splitlines()
    return "\n".join([header, *rows[::-1]])


SAVED_AS = {
    "plain": lambda text: text,
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "utf-16, no mark": lambda text: text.encode("utf-16-be"),
    "windows": lambda text: text.replace("\n", "\r\n"),
    "bare returns": lambda text: text.replace("\n", "\r"),
    "decimal comma": lambda text: "sep=;\n" + text.replace(",", ";").replace(";15", ";15,0"),
    "decimal point": lambda text: text.replace(",15", ",15.0").replace("inbound,1,", "inbound,1.0,"),
    "thousands": lambda text: text.replace("1200", '"1,200"').replace("1000", "1 000"),
    "case and spaces": lambda text: text.upper().replace(",", " , "),
    "title, gaps, source": lambda text: "Trucks, week 3\n\n" + text.replace("\n", "\n,,,\n") + "Source: the yard\n",
    "trailing separators": lambda text: text.replace("\n", ",,\n"),
    "spaces after the separator": lambda text: "Loads of the week\nAll in boxes\n" + text.replace(",", "; "),
    "bars, and prose": lambda text: "From the yard office, for Monday\n" + text.replace(",", "|") + "Checked by Ann\n",
    "a remark with a comma": lambda text: text + "Source: yard office, Monday\n",
    "aligned with spaces": lambda text: re.sub(",(?=[,\n])", ",0", text).replace(",", "   "),
    "an end-of-file mark": lambda text: text + "\x1a",
    "full-width digits": lambda text: text.replace(",1,", ",１,").replace("15", "１５"),
    "a column of remarks": lambda text: text.replace("\n", ",checked 2 times\n"),
    "an index": lambda text: "\n".join(f"{n or ''},{line}" for n, line in enumerate(text.splitlines())),
    "row numbers": lambda text: "\n".join(f"{n or 'No.'},{line}" for n, line in enumerate(text.splitlines())),
    "arrival times": lambda text: text.replace("\n", ",08:00\n").replace("08:00", "arrival", 1),
    "merged sides": lambda text: re.sub(r"(?<=[5,]\n)inbound|(?<=200\n)inbound|outbound(?=,B)", "", text),
    "column order": columns_reversed,
    "row order": rows_reversed,
    "header repeated": lambda text: text.replace("outbound,A", text.split("\n")[0] + "\noutbound,A"),
    "chinese": lambda t: t.replace("side", "方向").replace("inbound", "入库").replace("outbound", "出库").encode("gbk"),
}


@pytest.mark.parametrize("text", [LONG, MATRIX], ids=["long", "matrix"])
@pytest.mark.parametrize("how", SAVED_AS)
def test_the_same_instance_however_it_is_saved(read, text, how):
    assert read(SAVED_AS[how](text)).to_frame().equals(EXPECTED.to_frame())


@pytest.mark.parametrize("end", ["\n", "\r", "\t\t\r", "", " "])
def test_course_text_with_any_line_ends(read, end):
    assert read(COURSE.replace(" ", "\t").replace("\n", end)).digest == EXPECTED.digest


@pytest.mark.parametrize(
    "content",
    [
        workbook(inbound=INBOUND, outbound=OUTBOUND),
        workbook(Notes=[["hello"]], 出库=OUTBOUND, 入库=[["Week 3"], [], [None, "P2", "P10"], *INBOUND[1:]]),
        workbook(Sheet1=[["Outbound trucks"], *OUTBOUND], Sheet2=[["Inbound trucks"], *INBOUND]),
        workbook(inbound=INBOUND, outbound=[["TRUCK", "p10", "p2"], *OUTBOUND[1:]]),
        workbook(Data=[line.split(",") for line in LONG.splitlines()]),
        workbook(Supply=[*INBOUND, ["Total", "=SUM(B2:B3)", "=SUM(C2:C3)"]], Demand=[*OUTBOUND, [None, 20, 1200]]),
    ],
    ids=["two sheets", "title and empty corner", "sides in titles", "case", "one sheet", "totals"],
)
def test_workbooks(read, content):
    assert read(content).to_frame().equals(EXPECTED.to_frame())


@pytest.mark.parametrize(
    "text",
    [
        LONG + "Total,,,2440\n",
        LONG + ",,,2440\n",
        LONG + "inbound,Total,P2,1200\ninbound,1,Subtotal,1205\n",
        MATRIX + "inbound,合计,1200,20\noutbound,TOTAL,1200,20\n",
        MATRIX + "Total inbound,,1200,20\n",
        MATRIX + ",Total,999,20\n",
        "side,truck,P2,P10,Weekly sum\nin,1,1200,5,1205\nin,2,,15,15\nout,A,200,,200\nout,B,1000,20,1020",
        "side,truck,P2,P10,Sum\nin,1,1200,5,1205\nin,2,,15,15\nin,Total,1200,20,1220\nout,A,200,,200\nout,B,1000,20,1020",
        "side,truck,P2,P10,\nin,1,1200,5,1205\nin,2,,15,15\nout,A,200,,200\nout,B,1000,20,1020",
        "side,truck,P2,P10,All\nin,1,1200,5,1205\nin,2,,15,15\nout,A,200,,200\nout,B,1000,20,1020\nAll,,2400,40,2440",
    ],
)
def test_totals_are_never_data(read, text):
    instance = read(text)
    assert instance.to_frame().equals(EXPECTED.to_frame())
    assert "totals were left out" in instance.notes[0]


def test_a_name_that_only_resembles_a_total_is_data(read):
    instance = read(MATRIX.replace("P2", "Dim sum") + "inbound,Total,1200,20\n")
    assert (instance.products, instance.digest) == (("Dim sum", "P10"), EXPECTED.digest)


def test_a_total_is_judged_with_the_names_that_only_resemble_one(read):
    text = "side,truck,Dim sum,figs,All\nin,A,20,5,25\nin,B,30,,30\nout,X,10,5,15\nout,Y,40,,40\n"
    assert read(text).products == ("Dim sum", "figs")


def test_an_unheaded_column_of_totals_beside_named_products(read):
    assert read("side,truck,figs,nuts,\nin,A,39,6,45\nin,B,,7,7\nout,X,14,,14\nout,Y,25,13,38\n").units == 52


def test_an_unheaded_column_inside_a_long_table_is_ignored(read):
    instance = read("side,,truck,product,quantity\nin,7,A,figs,5\nout,8,X,figs,5\n")
    assert (instance.units, instance.notes) == (5, ("these columns were ignored: index",))


def test_a_no_break_space_does_not_make_a_second_truck(read):
    rows = [line.split(",") for line in LONG.replace("B,P2", "Big\xa0Inn,P2").replace("B,", "Big Inn,").splitlines()]
    for content in ("\n".join(map(",".join, rows)), workbook(loads=rows)):
        assert read(content).outbound == ("A", "Big Inn")


def test_repeats_add_up_and_empty_trucks_go(read):
    instance = read(LONG.replace(",15", ",10\ninbound,2,P10,5\ninbound,3,P2,0"))
    assert instance.to_frame().equals(EXPECTED.to_frame())
    assert "row 5 repeats inbound truck 2, product P10" in instance.notes[0]
    assert "inbound truck 3 is empty" in instance.notes[1]
    assert "inbound truck 3 is empty" in read(COURSE.replace("i 2", "i 3")).notes[0]
    assert "outbound truck C is empty" in read(MATRIX + "outbound,C,,\n").notes[0]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("草莓", "gbk"), ("A车", "gbk"), ("Piña", "cp1252"), ("Größe", "cp1252"), ("Müller’s", "cp1252")],
)
def test_legacy_encodings(read, name, encoding):
    assert name in read(LONG.replace("P2", name).encode(encoding)).products


def test_utf_8_far_down_in_a_file(read):
    assert "Piña" in read(LONG + "inbound,1,P2,0\n" * 20_000 + "in,1,Piña,1\nout,A,Piña,1\n").products


def test_a_path_may_start_at_home(tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.chdir(tmp_path)
    write_instance(EXPECTED, "~/loads.csv")
    (tmp_path / "rates.csv").write_text("product,rate_truck,rate_dock\nP2,0.1,0.2\n")
    assert (tmp_path / "loads.csv").read_text() == LONG
    assert read_instance("~/loads.csv").digest == EXPECTED.digest
    assert read_rates("~/rates.csv") == {"P2": Rate(0.1, 0.2)}


def test_a_named_encoding(read):
    assert "Яблоко" in read(LONG.replace("P2", "Яблоко").encode("cp1251"), encoding="cp1251").products


def test_any_label_survives_writing_and_is_no_formula(tmp_path):
    labels = ["=1+1", "'=x", "-5", "@a", 'say "hi", then', "NA", "007", "草莓", "$x$", "#3", "a\nb", "1e3"]
    write_instance(Instance([[1]] * len(labels), [[len(labels)]], labels), tmp_path / "labels.csv")
    assert sorted(read_instance(tmp_path / "labels.csv").inbound) == sorted(labels)
    assert ",'=1+1," in (tmp_path / "labels.csv").read_text("utf-8")


@pytest.mark.parametrize("name", ["Sum", "合计", "All", "melons"])
@pytest.mark.parametrize("third", [[3, 4, 5], [3, 7, 10]], ids=["no sum", "the sum"])
@pytest.mark.parametrize("kind", ["product", "truck"])
def test_what_looks_like_a_total_opens_again(tmp_path, name, third, kind):
    loads, labels = np.array([[1, 3, 4], [2, 4, 6], third]), ["figs", "kale", name]
    instance = Instance(loads, loads, labels, labels)
    if kind == "product":
        instance = Instance(loads.T, loads.T, products=labels)
    write_instance(instance, tmp_path / "loads.csv")
    opened = read_instance(tmp_path / "loads.csv")
    assert opened.to_frame().stack().to_dict() == instance.to_frame().stack().to_dict()
    assert opened.notes == ()


@pytest.mark.parametrize(("label", "fault"), [("", "truck is missing"), ("#N/A", "#N/A"), ("A ", "read as one")])
def test_what_would_not_open_again_is_not_written(tmp_path, label, fault):
    with pytest.raises(InputError, match=f"would not open again.*{fault}"):
        write_instance(Instance([[1], [2]], [[3]], ["A", label]), tmp_path / "loads.csv")
    assert not list(tmp_path.iterdir())


def test_an_ordinary_instance_is_written_as_a_plain_table(tmp_path):
    write_instance(EXPECTED, tmp_path / "loads.csv")
    assert (tmp_path / "loads.csv").read_bytes() == LONG.encode()


def test_a_carriage_return_in_a_label_starts_no_row(tmp_path):
    write_csv(pd.DataFrame({"truck": ["A\r=1+1", 'B"\r\n"', "C"], "units": [1, 2, 3]}), tmp_path / "table.csv")
    assert (tmp_path / "table.csv").read_bytes() == b'truck,units\n"A\r=1+1",1\n"B""\r\n""",2\nC,3\n'


BAD = [
    (LONG.replace(",15", ",-15"), "row 4: .*-15 is negative"),
    (LONG.replace(",15", ",1.5"), "row 4: .*fractional"),
    (LONG.replace(",15", ","), "row 4: truck 2, product P10: the quantity is missing"),
    (LONG.replace(",15", ",many"), "row 4: .*not a number"),
    (LONG.replace(",15", ",nan"), "row 4: .*not a number"),
    (LONG.replace(",15", ",1e99"), "row 4: .*limit"),
    (LONG.replace(",15", ",15,5"), "row 4: '5' stands under no heading"),
    (LONG.replace(",15", ",18"), "product P10 has 3 too many"),
    (LONG.replace("inbound,2", "sideways,2"), "row 4: the side must be"),
    (LONG.replace("inbound,2", "inbound,"), "row 4: the truck is missing"),
    (LONG.replace("2,P10,15", "2,,15"), "row 4: the product is missing"),
    (LONG.replace("quantity", "weight"), "row 1: .*no column named quantity"),
    (LONG.replace("side,", "kind,"), "row 1: .*no column named side"),
    (LONG.replace(",", ";").replace("1200", "1.200"), "row 2: .*1.200 is ambiguous: 1200 or a decimal"),
    (LONG.split("outbound")[0], "no outbound truck"),
    (MATRIX.replace("P10", "P2"), "row 1: ambiguous header"),
    (MATRIX + "inbound,Total,7,7\n", "row 6: 'Total' is ambiguous"),
    ("side,truck,a,b,Ladung\nin,1,1,2,3\nin,2,4,,4\nout,1,5,2,7\n", "product 'Ladung' is ambiguous"),
    (
        "side,truck,fruit,boxes\nin,A,figs,1\nout,X,nuts,1\n",
        "long table with products under 'fruit' and units under 'boxes'",
    ),
    ("side,truck,bok choy,choy sum\nin,A,5,5\nout,X,5,5\n", "it may be a load or a total"),
    ("side,truck,product,qty\nin,A,figs,5\nin,A,All,5\nout,X,figs,5\nout,X,All,5\n", "row 3: .*a load or a total"),
    ("side,truck,a,b\nin,A,1,2\nin,B,3,\nin,Alle,4,2\nout,X,4,2\nout,Alle,4,2\n", "truck 'Alle' is ambiguous"),
    (COURSE.replace("r 2 2 15", "r 2 2"), "row 6: 'r 2 2': expected .* r or s with three"),
    (COURSE.replace("r 2 2 15", "r 3 2 15"), "row 6: .*3 is not among the 2 inbound"),
    (COURSE.replace("15\n", "-15\n").replace("\n", ""), "row 1: truck 2, product 2: .*negative"),
    (COURSE.replace("i 2", "i 999999999"), "limit of 1,000"),
    (LONG + "".join(f"inbound,T{n},P2,1\n" for n in range(1000)), "limit of 1,000"),
    (workbook(Sheet1=INBOUND, Sheet2=OUTBOUND), "ambiguous workbook"),
    (workbook(inbound=[*INBOUND[:2], [2, None, "=3*5"]], outbound=OUTBOUND), "sheet 'inbound', row 3: .*formula"),
    (workbook(inbound=INBOUND, outbound=OUTBOUND)[:900], "not a readable .xlsx"),
    (b"", "empty"),
    (bytes(range(256)), "neither a text file|not .* text"),
    (b"just some words\n", "no header row"),
    (b"x" * (10 * 2**20 + 1), "larger than the limit"),
]


@pytest.mark.parametrize(("content", "message"), BAD, ids=[message for _, message in BAD])
def test_bad_files_name_the_file_the_row_and_the_cause(read, content, message):
    with pytest.raises(InputError, match=f"file: .*({message})"):
        read(content)


@pytest.mark.parametrize("number", ["9" * 2_000_000, "1" + ",000" * 500_000], ids=len)
@pytest.mark.parametrize("place", ["i 2", "r 2 2 15"])
def test_a_number_of_millions_of_digits_is_refused_in_little_memory(read, number, place):
    tracemalloc.start()
    with pytest.raises(InputError, match="too long for a number") as refusal:
        read(COURSE.replace(place, place + number))
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 30 * len(number) and len(str(refusal.value)) < 400


def test_a_workbook_that_unpacks_to_too_much(read):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(51 * 2**20))
    with pytest.raises(InputError, match="unpacks to more"):
        read(stream.getvalue())


def test_rates(read):
    assert read_rates(EXAMPLES / "market_rates.csv")["lettuce"] == Rate(2e-5, 5e-5, 0.95)
    german = "Rates\nRate Dock;PRODUCT;rate_truck\n1,0E-05;草莓;0,000005\n".encode("gbk")
    assert read(german, read_rates, encoding="gbk") == {"草莓": Rate(5e-6, 1e-5)}
    assert read(workbook(r=[["product", "rate_truck", "rate_dock"], [1.0, 1e-6, 0]]), read_rates) == {
        "1": Rate(1e-6, 0)
    }


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("\na,-1,1", "row 2: the rate_truck -1 is negative"),
        ("\na,1,", "row 2: the rate_dock is missing"),
        ("\na,0,5,0,1", "row 2: '0; 1' stands under no heading"),
        ("\na,1,1\na,1,2", "row 3: product a is ambiguous"),
        (",freshnes\na,1,1,1", "did you mean freshness"),
    ],
)
def test_bad_rates(read, rows, message):
    with pytest.raises(InputError, match=message):
        read("product,rate_truck,rate_dock" + rows, read_rates)
