"""The command line, and what results look like."""

import json
import math
import os
import re
import shutil
import subprocess
import sys

import pandas as pd
import pytest

from crossdock_lib import Instance, read_result, solve, write_instance
from crossdock_lib.cli import main
from crossdock_lib.pipeline import reproduce
from crossdock_lib.solvers.runtime import compiling
from tests.helpers import EXAMPLES, OPTIMA, python, real

MARKET, RATES = EXAMPLES / "market.csv", EXAMPLES / "market_rates.csv"


@pytest.fixture
def crossdock(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(compiling, "QUIET_SECONDS", math.inf)  # or the first test to need a kernel would announce it
    write_instance(real(5), "five.csv")

    def call(*arguments):
        return main(list(map(str, arguments))), *capsys.readouterr()

    return call


def test_json(crossdock):
    status, out, err = crossdock("solve", "five.csv", "--json")
    answer = json.loads(out)
    assert (status, err) == (0, "")
    assert list(answer) == ["total_deterioration", "makespan", "status", "lower_bound", "visits", "outbound", "rates"]
    assert answer["total_deterioration"] == answer["lower_bound"] == pytest.approx(OPTIMA[5, 1][1])
    assert (answer["status"], answer["makespan"], answer["outbound"][-1]["leave"]) == ("optimal", 1585, 1585)
    assert list(answer["visits"][0]) == ["truck", "start", "end", "load"]
    assert sum(sum(visit["load"].values()) for visit in answer["visits"]) == 960


@pytest.mark.parametrize("method", ["auto", "exact", "search", "ga", "mip"])
def test_every_method(crossdock, method):
    _, out, _ = crossdock("solve", "five.csv", "--mode", "ni", "--objective", "makespan", "--method", method, "--json")
    answer = json.loads(out)
    assert answer["lower_bound"] <= answer["makespan"] == 1579
    assert answer["status"] == ("feasible" if method in ("search", "ga") else "optimal")


def test_settings_reach_the_solver(crossdock):
    flags = "--changeover", 7.5, "--transfer", 0, "--batch", 150, "--unit-time", 0.5, "--scenario", 3
    expected = solve(real(5), changeover=7.5, transfer=0, batch=150, unit_time=0.5, scenario=3)
    assert json.loads(crossdock("solve", "five.csv", "--json", *flags)[1]) == expected.to_dict()


def test_text_says_which_rates(crossdock):
    assert (
        "scenario 1 assumed: fast (5e-06 in a truck, 1e-05 on the dock) for 1, 2;" in crossdock("solve", "five.csv")[1]
    )
    assert "all products decay alike" in crossdock("solve", MARKET)[1]
    assert "as given" in crossdock("solve", MARKET, "--rates", RATES)[1]


def test_compare(crossdock, tmp_path):
    assert "PD = 15.43% (both proven optimal)" in crossdock("compare", "five.csv")[1]
    lines = crossdock("compare", "five.csv", EXAMPLES / "course.txt", "--json", "--out", "both")[1].splitlines()
    assert [list(json.loads(line)) for line in lines] == [["ni", "iti", "pd"]] * 2
    assert len(list(tmp_path.glob("both/*/*/gantt.png"))) == 4


@pytest.mark.filterwarnings("ignore:no installed font")
def test_labels_stay_text(crossdock, tmp_path):
    instance = Instance([[5, 5]], [[5, 5]], ["=cmd()"], ["<b>草莓"], [r"$\nonsense$", "_x"], name="<i>")
    write_instance(instance, "odd.csv")
    assert crossdock("solve", "odd.csv", "--out", "out")[0] == 0
    assert pd.read_csv("out/visits.csv").truck[0] == "'=cmd()"
    assert pd.read_csv("out/flows.csv").outbound[0] == "<b>草莓"
    assert (tmp_path / "out" / "gantt.png").read_bytes().startswith(b"\x89PNG")
    result = solve(instance)
    assert "<i>" not in result._repr_html_()
    assert [text.get_text() for text in result.gantt().get_legend().get_texts()][:2] == list(instance.products)


def test_notes_leave_the_json_alone(crossdock, tmp_path):
    (tmp_path / "empty.csv").write_text(MARKET.read_text() + "inbound,Idle,,,,\n")
    _, out, err = crossdock("solve", "empty.csv", "--json")
    assert json.loads(out)["status"] == "optimal"
    assert "inbound truck Idle is empty" in err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["missing.csv"], "missing.csv: cannot be read"),
        (["."], "cannot be read"),
        (["five.csv", "--batch", "0"], "batch"),
        (["five.csv", "--batch", "x"], "--batch"),
        (["five.csv", "--changeover", "-1"], "changeover"),
        (["five.csv", "--transfer", "inf"], "transfer"),
        (["five.csv", "--time-limit", "0"], "time_limit"),
        (["five.csv", "--seed", "-1"], "seed"),
        (["five.csv", "--mode", "both"], "--mode"),
        (["five.csv", "--encoding", "klingon"], "klingon"),
        (["five.csv", "--rates", RATES], "market_rates.csv: no rates for product 1, 2"),
        (["five.csv", "--rates", RATES, "--scenario", "2"], "not allowed with"),
        (["five.csv", "--out", "five.csv"], "cannot be written"),
    ],
)
def test_bad_input_gets_one_line_and_writes_nothing(crossdock, tmp_path, arguments, cause):
    status, out, err = crossdock("solve", "--out", "out", *arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err
    assert [path.name for path in tmp_path.iterdir()] == ["five.csv"]


def test_the_first_line_says_what_was_read(crossdock):
    first = crossdock("solve", "five.csv", "--timing", "printed", "--mode", "ni")[1].splitlines()[0]
    assert first.endswith("a long table: 5 inbound trucks, 3 outbound, 8 products, 960 units")


def test_evaluate_times_a_given_order(crossdock):
    answer = json.loads(crossdock("evaluate", "five.csv", "--inbound", "1,2,3,4,5", "--outbound", "1,2,3", "--json")[1])
    assert (answer["total_deterioration"], answer["makespan"]) == (pytest.approx(3.746981647), 1774)
    write_instance(real(1), "one.csv")
    orders = "--inbound", "1:4,2:1,3:1,3:2,3:4,1:1,1:2,4,2,3,1", "--outbound", "1,4,3,2,5"
    assert crossdock("evaluate", "one.csv", *orders, "--timing", "whole-visit", "--out", "out")[0] == 0
    assert read_result("out").td == pytest.approx(2.239375441)


@pytest.mark.parametrize(
    ("order", "cause"),
    [
        (["1,2,3,4"], "leaves out truck 5"),
        (["1,2,3,4,9"], "no truck '9'"),
        (["1,1,2,3,4,5"], "nothing left"),
        (["2:1,1,2,3,4,5", "--mode", "ni"], "truck 2 returns to its door"),
        (["1:1:50,2,1,3,4,5"], "not in problem.batches"),
    ],
)
def test_evaluate_refuses_an_impossible_order(crossdock, order, cause):
    status, out, err = crossdock("evaluate", "five.csv", "--outbound", "1,2,3", "--inbound", *order)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err


def test_examples_and_version(crossdock, tmp_path):
    assert re.fullmatch(r"crossdock \d+\.\d+\.\d+\n", crossdock("--version")[1])
    assert crossdock("examples")[0] == crossdock("solve", "data/examples/market.csv")[0] == 0
    (tmp_path / "data" / "examples" / "market.csv").write_text("mine")
    assert "differs from the example" in crossdock("examples")[2]


def test_help_imports_no_large_package(tmp_path):
    code = "import sys, crossdock_lib.cli; print(sys.modules.keys() & {'numpy', 'pandas', 'numba'})"
    assert python(code, tmp_path) == "set()"


def test_the_input_is_never_overwritten(crossdock):
    write_instance(real(1), "flows.csv")
    assert "would overwrite" in crossdock("solve", "flows.csv", "--out", ".")[2]


@pytest.mark.parametrize(("command", "mine"), [("solve", "outbound.csv"), ("compare", "iti/result.json")])
def test_a_file_of_the_users_is_never_overwritten(crossdock, tmp_path, command, mine):
    (tmp_path / mine).parent.mkdir(exist_ok=True)
    (tmp_path / mine).write_text("mine")
    before = set(tmp_path.rglob("*"))
    status, out, err = crossdock(command, "five.csv", "--out", ".")
    assert (status, out, (tmp_path / mine).read_text(), set(tmp_path.rglob("*"))) == (2, "", "mine", before)
    assert f"would overwrite {mine}," in err


def test_paths_may_start_in_the_home_folder(crossdock, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(shutil.copytree(EXAMPLES, tmp_path / "home")))
    assert crossdock("solve", "~/market.csv", "--rates=~/market_rates.csv", "--out=~/plan")[0] == 0
    assert read_result("~/plan").td == read_result(tmp_path / "home" / "plan").td
    assert not (tmp_path / "~").exists()


def test_long_labels_stay_apart_in_a_chart():
    trucks = [f"Fresh Produce Company {gate} gate of the main yard" for gate in ("north", "south")]
    products = [f"{'x' * 30}{letter}{'x' * 30}" for letter in "ab"]
    ax = solve(Instance([[5, 0], [0, 5]], [[5, 5]], trucks, products=products)).gantt()
    north, south, _ = (text.get_text() for text in ax.get_yticklabels())
    assert "north" in north and "south" in south
    assert len({text.get_text() for text in ax.get_legend().get_texts()[:2]}) == 2


def test_reproduce_leaves_a_used_folder_alone(crossdock, tmp_path):
    assert "not empty" in crossdock("reproduce", ".")[2]
    (tmp_path / "bad.yml").write_text("seeds: 0")
    assert "seeds must be" in crossdock("reproduce", "new", "--params", "bad.yml")[2]
    assert not (tmp_path / "new").exists()


def test_reproduce_finishes_a_first_copy_that_was_killed_between_any_two_renames(tmp_path, monkeypatch):
    def files_in(folder):
        return {str(path.relative_to(folder)) for path in folder.glob("[!.]*/*")}

    def move_and_copy(source, target):
        move(source, target)
        moments.append(shutil.copytree(tmp_path / "whole", tmp_path / str(len(moments))))

    names = {"data/a.csv", "data/origins.csv", "data/z.csv", "notebooks/01.ipynb"}
    for name in names:
        (tmp_path / "source" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "source" / name).write_text("ours")
    monkeypatch.setattr(reproduce, "SOURCE", tmp_path / "source")
    monkeypatch.setattr(reproduce, "PARTS", ("data", "notebooks"))
    for step in ("read_study", "build", "where_to_look"):
        monkeypatch.setattr(reproduce, step, lambda *_: True)
    move, moments = os.replace, []
    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", move_and_copy)
        reproduce.reproduce(tmp_path / "whole")
    assert len(moments) == len(names) + 1  # and the record of the release
    for folder in filter(files_in, moments):
        edited = folder / min(files_in(folder))
        edited.write_text("mine")
        assert reproduce.reproduce(folder) == 0
        assert (files_in(folder), edited.read_text()) == (names, "mine")
        edited.unlink()  # now that the copy is whole, a file that the user removes stays away
        (folder / "data" / "origins.csv").touch()
        reproduce.reproduce(folder)
        assert edited.exists() == (edited.name == "origins.csv")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="it needs a device that is always full")
@pytest.mark.parametrize(
    "arguments", [["--help"], ["--version"], pytest.param(["solve", MARKET, "--json"], marks=pytest.mark.release)]
)
def test_a_full_disk_under_standard_output_gets_one_line(arguments):
    command = [sys.executable, "-c", "import sys; from crossdock_lib.cli import main; sys.exit(main())", *arguments]
    buffered = os.environ | {"PYTHONUNBUFFERED": ""}
    with open("/dev/full", "w") as full:
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True, env=buffered)
    assert done.returncode == 1
    assert done.stderr.splitlines()[-1] == "crossdock: error: the output cannot be written (No space left on device)"
    assert "Traceback" not in done.stderr
