"""Results are saved whole or not at all, and come back as they were."""

import json
import os
import shutil
import time
from concurrent.futures import ThreadPoolExecutor

import matplotlib
import numpy as np
import pytest

import crossdock_lib as cd
from crossdock_lib.files.staging import staged
from tests.helpers import EXAMPLES, ROOT, edit, real, with_arrivals


def returns_cost(schedule):
    return schedule.td + schedule.returns


@pytest.mark.parametrize(
    "settings",
    [
        {"method": "exact", "scenario": 2, "changeover": 7.5},
        {"method": cd.Genetic(20, 5), "mode": "full", "timing": "printed", "mix": cd.Mix(fast_products=[2, 3])},
        {"method": cd.Mip(0.05), "mode": "ni", "rates": {str(k): cd.Rate(k / 1e6, 1e-5, 0.5) for k in range(1, 5)}},
    ],
)
def test_a_result_comes_back(settings, tmp_path):
    result = cd.solve(real(1), **settings)
    cd.write_result(result, tmp_path)
    back = cd.read_result(tmp_path)
    assert (back.to_dict(), back.problem.key, repr(back)) == (result.to_dict(), result.problem.key, repr(result))
    assert (back.details, back.plan) == (result.details, result.plan)
    assert result.history is None or back.history.equals(result.history)


def test_details_are_saved_whatever_their_keys(tmp_path):
    details = {np.int64(3): np.float32(0.5), "moves": [{np.uint8(1): 2, (0, 1): 4}]}
    cd.write_result(cd.Result(cd.solve(real(1)).schedule, details=details), tmp_path)
    assert cd.read_result(tmp_path).details == {"3": 0.5, "moves": [{"1": 2, "(0, 1)": 4}]}


def test_an_own_function_has_to_be_handed_back(tmp_path):
    result = cd.solve(real(1), cd.Search(0.01), objective=returns_cost)
    cd.write_result(result, tmp_path)
    with pytest.raises(cd.InputError, match="pass objective=returns_cost"):
        cd.read_result(tmp_path)
    assert cd.read_result(tmp_path, objective=returns_cost).cost == result.cost


def test_an_own_timing_has_to_be_the_same(tmp_path):
    timing = with_arrivals({"1": 500})
    result = cd.solve(real(1), cd.Search(0.01), mode="ni", timing=timing)
    cd.write_result(result, tmp_path)
    assert cd.read_result(tmp_path, timing=timing).td == result.td
    with pytest.raises(cd.InputError, match="does not lead to the saved schedule"):
        cd.read_result(tmp_path, timing=with_arrivals({"1": 5000}))


def test_a_folder_that_does_not_fit_is_refused(tmp_path):
    with pytest.raises(cd.InputError, match="no folder with a result"):
        cd.read_result(tmp_path)
    cd.write_result(cd.solve(real(1)), tmp_path)
    with pytest.raises(cd.InputError, match="other settings"):
        cd.read_result(tmp_path, changeover=10)
    edit(tmp_path / "result.json", '"transfer": 100.0', '"transfer": 50.0')
    with pytest.raises(cd.InputError, match="no longer scores"):
        cd.read_result(tmp_path)
    (tmp_path / "result.json").write_text(json.dumps({"format": 99}))
    with pytest.raises(cd.InputError, match="later version"):
        cd.read_result(tmp_path)


@pytest.mark.parametrize("locked", ["visits.csv", "outbound.csv", "flows.csv", "gantt.png", "result.json"])
def test_one_locked_file_leaves_all_as_they_were(locked, tmp_path, monkeypatch):
    cd.write_result(cd.solve(real(1)), tmp_path)
    before, move = {path: path.read_bytes() for path in tmp_path.iterdir()}, os.replace

    def as_on_windows(source, target):
        if target == tmp_path / locked:
            raise PermissionError(13, "Permission denied")
        move(source, target)

    monkeypatch.setattr(os, "replace", as_on_windows)
    with pytest.raises(cd.InputError, match=f"{locked}.*open in another program"):
        cd.write_result(cd.solve(cd.read_instance(EXAMPLES / "market.csv")), tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.filterwarnings("error")
def test_a_save_that_is_broken_off_at_any_point_is_told(tmp_path, monkeypatch):
    folder, later, move, moments = tmp_path / "result", cd.solve(real(1), changeover=5), os.replace, []
    cd.write_result(cd.solve(real(1)), folder)
    edit(folder / "result.json", '"checksums"', '"unknown"')  # as earlier releases saved it
    assert cd.read_result(folder).problem.changeover == 75

    def move_and_copy(source, target):
        move(source, target)
        moments.append(shutil.copytree(folder, tmp_path / str(len(moments))))

    monkeypatch.setattr(os, "replace", move_and_copy)
    cd.write_result(later, folder)
    *broken_off, finished = moments
    assert len(broken_off) == 4
    for moment in broken_off:
        with pytest.warns(UserWarning, match="came from another save") as caught:
            assert cd.read_result(moment).td == later.td
        for file in finished.glob("[!.]*"):
            differs = file.read_bytes() != (moment / file.name).read_bytes()
            assert differs == (file.name in str(caught[0].message).partition(" but ")[2])
    (finished / "gantt.png").unlink()
    (finished / "flows.csv").write_bytes((finished / "flows.csv").read_bytes().replace(b"\n", b"\r\n"))
    assert cd.read_result(finished).td == later.td


STORED = ROOT / "tests" / "released" / "stored"
NAMES = ["visits.csv", "outbound.csv", "flows.csv", "gantt.png", "result.json"]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("release", ["format_1", "format_2", "format_2_with_checksums"])
def test_a_result_of_any_format_is_replaced_and_other_files_stay(release, tmp_path):
    folder, result = shutil.copytree(STORED / release / "no_rates", tmp_path / "result"), cd.solve(real(1))
    (folder / "notes.txt").write_text("mine")
    cd.write_result(result, folder)
    assert cd.read_result(folder).td == result.td
    assert set(contents(folder)) == {*NAMES, "notes.txt"}


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("earlier", [None, "format_2_with_checksums"])
def test_any_other_file_is_refused_by_name(name, earlier, tmp_path, monkeypatch):
    monkeypatch.setattr("crossdock_lib.plots.gantt.save_gantt", lambda schedule, path: path.touch())  # for speed
    if earlier:
        shutil.copytree(STORED / earlier / "no_rates", tmp_path, dirs_exist_ok=True)
    (tmp_path / name).write_text('{"format": 2}' if name == "result.json" else "truck,enter,leave\nmine,1,2\n")
    before = contents(tmp_path)
    with pytest.raises(cd.InputError, match=f"would overwrite .*{name},"):
        cd.write_result(cd.solve(real(1)), tmp_path)
    assert contents(tmp_path) == before


def test_the_tables_of_trucks_that_return_are_known_without_checksums(tmp_path):
    result = cd.solve(real(1), lambda problem, seed: cd.Plan("1234", "12345"), mode="full")
    cd.write_result(result, tmp_path)
    (tmp_path / "result.json").unlink()
    cd.write_result(result, tmp_path)
    assert cd.read_result(tmp_path).td == result.td


@pytest.mark.parametrize("renames", [1, 5])
def test_ctrl_c_just_after_a_rename_leaves_all_as_it_was(renames, tmp_path, monkeypatch):
    shutil.copytree(STORED / "format_2" / "no_rates", tmp_path, dirs_exist_ok=True)
    result, before, move, moved = cd.solve(real(1)), contents(tmp_path), os.replace, []

    def move_then_ctrl_c(source, target):
        move(source, target)
        moved.append(target)
        if len(moved) == renames:
            raise KeyboardInterrupt

    monkeypatch.setattr(os, "replace", move_then_ctrl_c)
    with pytest.raises(KeyboardInterrupt):
        cd.write_result(result, tmp_path)
    assert contents(tmp_path) == before


def test_two_writers_take_turns_and_an_open_staging_holds_up_neither(tmp_path, monkeypatch):
    move, writers = os.replace, []

    def slow_move(source, target):
        writers.append(source.read_text())
        time.sleep(0.02)  # the other writer's chance
        move(source, target)

    def write(text):
        with staged(tmp_path) as scratch:
            for name in NAMES:
                (scratch / name).write_text(text)

    monkeypatch.setattr(os, "replace", slow_move)
    with staged(tmp_path), ThreadPoolExecutor(2) as pool:
        list(pool.map(write, "ab"))
    assert "".join(writers) in ("aaaaabbbbb", "bbbbbaaaaa")
    assert contents(tmp_path) == dict.fromkeys(NAMES, writers[-1].encode())


def test_the_saved_chart_ignores_the_users_style(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    result = cd.solve(real(1))
    cd.write_result(result, "~/plain")
    with matplotlib.rc_context({"text.usetex": True, "axes.facecolor": "red", "savefig.bbox": "tight"}):
        cd.write_result(result, "~/styled")
        assert matplotlib.rcParams["text.usetex"]
    assert contents(tmp_path / "styled") == contents(tmp_path / "plain")
