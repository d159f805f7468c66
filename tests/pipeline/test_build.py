"""The build, on a compendium of two tiny notebooks; and the Makefile."""

import json
import os
import shutil
import subprocess
import threading

import nbformat
import pytest
from filelock import FileLock

from crossdock_lib import InputError, Problem
from crossdock_lib.pipeline import __main__ as back_end
from crossdock_lib.pipeline import notebooks, parameters, reproduce, stamps
from crossdock_lib.pipeline.notebooks import build, read_study
from crossdock_lib.pipeline.verify import compare, verify
from tests.helpers import ROOT, edit, real

FIRST = """import pandas as pd
from crossdock_lib import study
study.setup()
study.save_table("t", pd.DataFrame({"exact": [float(changeover)], "seeded": [10.0]}), {"seeded": 0.5})
assert changeover != 13
"""


@pytest.fixture
def root(tmp_path):
    (tmp_path / "notebooks").mkdir()
    shutil.copytree(ROOT / "data", tmp_path / "data", ignore=shutil.ignore_patterns("results"))
    cells = [nbformat.v4.new_code_cell("changeover = 75", metadata={"tags": ["parameters"]})]
    first = nbformat.v4.new_notebook(cells=[*cells, nbformat.v4.new_code_cell(FIRST)])
    second = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell("import sys; print(len(sys.prefix))")])
    second.metadata.needs = ["01"]
    for name, notebook in (("01_first", first), ("02_second", second)):
        notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3", "language": "python"}
        nbformat.write(notebook, tmp_path / "notebooks" / f"{name}.ipynb")
    return tmp_path


def outputs(root):
    return {path: path.read_bytes() for path in [*root.glob("notebooks/*"), *root.glob("data/results/*.*")]}


@pytest.mark.release
def test_a_build_repeats_exactly_and_skips_what_is_fresh(root, capsys, monkeypatch):
    shadow = root / "jupyter" / "kernels" / "python3"
    shadow.mkdir(parents=True)
    (shadow / "kernel.json").write_text(json.dumps({"argv": ["false"], "display_name": "theirs", "language": "python"}))
    monkeypatch.setenv("JUPYTER_DATA_DIR", str(root / "jupyter"))
    assert build(root, root, wanted=["02"])
    assert build(root, root)
    assert capsys.readouterr().out.count("up to date") == 2
    before = outputs(root)
    shutil.rmtree(root / ".cache")  # as in a fresh clone
    assert build(root, root)
    assert "up to date" not in capsys.readouterr().out
    assert outputs(root) == before


@pytest.mark.parametrize("damage", [b"", b"\xff\x00", b"[]", b'{"inputs": 1', b"{}"])
def test_a_damaged_stamp_is_not_fresh(tmp_path, damage):
    stamps.write(tmp_path, "01_first", "inputs")
    assert stamps.is_fresh(tmp_path, "01_first", "inputs")
    stamps.stamp_file(tmp_path, "01_first").write_bytes(damage)
    assert not stamps.is_fresh(tmp_path, "01_first", "inputs")


@pytest.mark.release
def test_reproduce_clears_what_a_killed_run_left_and_nothing_else(root, tmp_path_factory, monkeypatch):
    monkeypatch.setattr(reproduce, "SOURCE", root)
    monkeypatch.setattr(reproduce, "PARTS", ("notebooks", "data"))
    folder = tmp_path_factory.mktemp("copy")
    (folder / ".staging-0123" / "docs").mkdir(parents=True)
    (folder / ".mine").touch()
    with pytest.raises(InputError, match="is not empty"):
        reproduce.reproduce(folder)
    (folder / ".mine").unlink()
    assert reproduce.reproduce(folder) == 0
    assert {path.name for path in folder.iterdir()} == {".cache", ".reproduced", "data", "notebooks"}


@pytest.mark.release
def test_changed_and_failed_studies_leave_the_outputs_alone(root):
    assert build(root, root, wanted=["01"])
    before = outputs(root)
    (root / "my.yml").write_text("changeover: 20")
    assert build(root, root / "mine", root / "my.yml", wanted=["01_first"])
    table = root / "mine" / "data" / "results" / "t.csv"
    assert table.read_text() == "exact,seeded\n20,10\n"
    (root / "my.yml").write_text("changeover: 13")
    assert not build(root, root / "mine", root / "my.yml")
    assert table.read_text() == "exact,seeded\n20,10\n"
    assert outputs(root) == before


def add(root, name, code, needs=()):
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)], metadata={"needs": list(needs)})
    nbformat.write(notebook, root / "notebooks" / f"{name}.ipynb")


@pytest.mark.release
def test_a_new_notebook_is_told_what_it_misses_and_follows_its_modules(root, capsys):
    add(root, "01_mine", "import helper; print(helper.VALUE)")
    (root / "notebooks" / "helper.py").write_text("VALUE = 1")
    (root / "my.yml").write_text("changeover: 20")
    assert build(root, root / "out", root / "my.yml", wanted=["01_mine"])
    warnings = capsys.readouterr().err
    assert "01_mine has no cell tagged `parameters`" in warnings
    assert "do not take changeover, which are for 01" in warnings
    (root / "notebooks" / "helper.py").write_text("VALUE = 22")
    assert build(root, root / "out", root / "my.yml", wanted=["01_mine"])
    assert nbformat.read(root / "out" / "notebooks" / "01_mine.ipynb", 4).cells[0].outputs[0].text == "22\n"


@pytest.mark.release
def test_a_dead_kernel_gets_one_line_also_at_its_start(root, capsys, monkeypatch):
    add(root, "03_dies", "import os; os._exit(1)")
    assert not build(root, root, wanted=["03"])
    assert "its kernel died" in capsys.readouterr().err.splitlines()[-1]
    (root / "notebooks" / "ipykernel_launcher.py").write_text("raise SystemExit(1)")
    assert not build(root, root, wanted=["01"])
    assert "its kernel died" in capsys.readouterr().err.splitlines()[-1]


@pytest.mark.release
def test_an_exit_in_a_cell_is_not_taken_for_ctrl_c(root):
    add(root, "03_exits", "import sys; sys.exit()")
    with pytest.raises(InputError, match=r"a cell of 03_exits.ipynb called sys.exit\(\)"):
        build(root, root, wanted=["03"])


@pytest.mark.release
def test_a_copy_of_a_notebook_cannot_overwrite_the_originals_table(root):
    assert build(root, root, wanted=["01"])
    shutil.rmtree(root / ".cache")  # as in a fresh clone
    copy = shutil.copy(root / "notebooks" / "01_first.ipynb", root / "notebooks" / "14_copy.ipynb")
    edit(copy, "changeover = 75", "changeover = 20")
    with pytest.raises(InputError, match="14_copy and 01_first both save data/results/t.csv"):
        build(root, root, wanted=["14"])
    assert (root / "data" / "results" / "t.csv").read_text() == "exact,seeded\n75,10\n"
    edit(copy, r"save_table(\"t\"", r"save_table(\"mine\"")
    assert build(root, root, wanted=["01", "14"])


@pytest.mark.release
def test_a_notebook_that_was_edited_in_a_studys_folder_is_kept(root):
    add(root, "03_mine", "print(1)")
    assert build(root, root / "out", wanted=["03"])
    add(root, "03_mine", "print(2)")
    assert build(root, root / "out", wanted=["03"])
    edit(root / "out" / "notebooks" / "03_mine.ipynb", "print(2)", "print('my work')")
    with pytest.raises(InputError, match="03_mine.ipynb was edited"):
        build(root, root / "out", wanted=["03"])
    assert "my work" in (root / "out" / "notebooks" / "03_mine.ipynb").read_text()


def test_a_build_waits_for_another_into_the_same_folder(root, monkeypatch):
    ran = []
    monkeypatch.setattr(notebooks, "_update", lambda name, *rest: ran.append(name) or True)
    second = threading.Thread(target=build, args=(root, root), kwargs={"wanted": ["01"]})
    waiting = threading.Event()
    monkeypatch.setattr(notebooks, "print", lambda *words, **how: waiting.set(), raising=False)
    with FileLock(root / ".cache" / "build.lock"):
        second.start()
        assert waiting.wait(60) and not ran
    second.join()
    assert ran == ["01_first"]


def test_a_file_beside_a_notebook_counts_among_its_data(root):
    notebook = read_study(root, None)[0]["01_first"]
    found = set()
    for text in ("1", "2"):
        (root / "notebooks" / "loads.csv").write_text(text)
        found.add(stamps.inputs(root, notebook, {}, []))
    assert len(found) == 2


def test_a_tilde_in_out_is_the_home_folder(root, monkeypatch):
    asked = []
    monkeypatch.setattr(back_end, "build", lambda root, out, *rest: asked.append(out))
    monkeypatch.setattr("sys.argv", ["pipeline", "run", "--out", "~/study"])
    monkeypatch.setenv("HOME", str(root))
    back_end.main()
    assert asked == [root / "study"]


def test_reproduce_keeps_a_folders_study_and_names_another_release(root, tmp_path_factory, monkeypatch, capsys):
    asked = []
    monkeypatch.setattr(reproduce, "build", lambda root, out, *rest: asked.append(out) or True)
    folder = tmp_path_factory.mktemp("copy")
    (root / "my.yml").write_text("changeover: 20")
    for params in (None, root / "my.yml", None):
        reproduce.reproduce(folder, params)
    assert (asked, capsys.readouterr().err) == ([folder, folder / "runs" / "my", folder], "")
    (folder / ".reproduced").unlink()  # no earlier release wrote it
    reproduce.reproduce(folder)
    [line] = capsys.readouterr().err.splitlines()
    assert line.startswith(f"warning: another release made {folder}")


@pytest.mark.release
def test_a_table_that_is_saved_again_loses_its_file_of_settings(root):
    record = root / "data" / "results" / "settings" / "t.json"
    record.parent.mkdir(parents=True)
    record.write_text("{}")
    assert build(root, root, wanted=["01"])
    assert not record.exists()


def test_numbers_in_a_parameter_file_mean_what_they_say(tmp_path):
    (tmp_path / "my.yml").write_text("proof_budget: 2e7\nchangeover: 075\nfast_rates: [5e-6, 1.5e-5]")
    changes = parameters.read_changes(tmp_path / "my.yml", parameters.RULES)
    assert changes == {"proof_budget": 20_000_000, "changeover": 75, "fast_rates": [5e-6, 1.5e-5]}


@pytest.mark.release
def test_verify(root, capsys):
    assert build(root, root)
    shutil.copytree(root, root / "fresh")
    table = root / "data" / "results" / "t.csv"
    assert compare(root, root / "fresh") == []
    edit(table, "75,10", "75.00000000001,10.4")
    assert not verify(root, root)
    assert "byte for byte" in capsys.readouterr().out
    edit(root / "data" / "results" / "provenance.json", '"system": "', '"system": "another ')
    assert compare(root, root / "fresh") == []
    assert "within their spread" in capsys.readouterr().out
    edit(table, "75.00000000001,10.4", "75.000001,10.6")
    assert [fault.split()[1] for fault in compare(root, root / "fresh")] == ["exact", "seeded"]
    table.unlink()
    assert compare(root, root / "fresh") == ["t.csv is missing"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("populaton: 10", "unknown parameter populaton; did you mean population"),
        ("population: 1", "population must be"),
        ("seeds: true", "seeds must be"),
        ("seeds: 3\nseeds: 4", "seeds is given twice"),
        ("changeovers: [0, -5]", "changeovers must be"),
        ("changeovers: 5", "changeovers must be a list"),
        ("sigma: [0.5, 0.5, 0.5, 7]", "sigma must be"),
        ("instances: [1, 1]", "instances has 1 twice"),
        ("instances: [1, 99]", "instances: instance 99"),
        ("timing: printd", "timing must be one of"),
        ("fast_products: [1, 9]", "on instance .*fast_products names 9"),
        ("changeover: 1:15", "changeover must be"),
        ("- 1", "expected lines like"),
        ("a: [", "not valid YAML"),
    ],
)
def test_bad_parameters_are_named_before_anything_runs(tmp_path, text, message):
    (tmp_path / "my.yml").write_text(text)
    with pytest.raises(InputError, match=message):
        build(ROOT, tmp_path / "out", tmp_path / "my.yml")
    assert not (tmp_path / "out").exists()


def test_every_parameter_has_a_rule_and_one_default():
    seen = {}
    for notebook in read_study(ROOT, None)[0].values():
        assert sum("parameters" in cell.metadata.get("tags", []) for cell in notebook.cells) == 1
        for name, value in parameters.defaults(notebook).items():
            assert seen.setdefault(name, value) == value or name == "rates_file"  # the tutorial has its own
    assert set(seen) == set(parameters.RULES)


@pytest.mark.parametrize("ours", [True, False])
def test_make_uses_a_conda_environment_only_if_it_is_ours(tmp_path, ours):
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin" / ("crossdock" if ours else "other")).touch()
    environment = {"PATH": os.environ["PATH"], "CONDA_PREFIX": str(tmp_path)}
    plan = subprocess.run(["make", "-nB", "05"], cwd=ROOT, env=environment, capture_output=True, text=True).stdout
    assert "crossdock_lib.pipeline run 05" in plan
    assert (f"{tmp_path}/bin/python" in plan, "-m venv" in plan) == (ours, not ours)


@pytest.mark.release
def test_a_saved_notebook_does_not_keep_the_parameters_of_its_last_run(root):
    (root / "my.yml").write_text("changeover: 20")
    table = root / "data" / "results" / "t.csv"
    assert build(root, root, root / "my.yml", wanted=["01"])
    assert table.read_text() == "exact,seeded\n20,10\n"
    assert build(root, root, wanted=["01"])
    assert table.read_text() == "exact,seeded\n75,10\n"


def test_linked_data_counts_and_editors_files_do_not(root, tmp_path_factory):
    def stamp():
        return stamps.inputs(root, read_study(root, None)[0]["01_first"], {}, [])

    elsewhere = tmp_path_factory.mktemp("elsewhere")
    (root / "data" / "mine").symlink_to(elsewhere)
    (elsewhere / "back").symlink_to(root / "data")
    (elsewhere / "loads.csv").write_text("1")
    before = stamp()
    (root / "data" / ".ipynb_checkpoints").mkdir()
    (root / "data" / ".ipynb_checkpoints" / "origins-checkpoint.csv").write_text("1")
    (root / "notebooks" / ".#helper.py").symlink_to("nobody@nowhere")
    assert stamp() == before
    (elsewhere / "loads.csv").write_text("2")
    assert stamp() != before


@pytest.mark.release
def test_a_notebook_imports_from_the_users_pythonpath(root, monkeypatch, capsys):
    add(root, "03_mine", "import far_away; print(far_away.VALUE)")
    (root / "lib").mkdir()
    monkeypatch.chdir(root)
    monkeypatch.setenv("PYTHONPATH", "lib")
    for value in ("1", "22"):
        (root / "lib" / "far_away.py").write_text(f"VALUE = {value}")
        assert build(root, root / "out", wanted=["03"])
        assert nbformat.read(root / "out" / "notebooks" / "03_mine.ipynb", 4).cells[0].outputs[0].text == f"{value}\n"


def test_names_in_a_parameter_file_are_taken_as_written(tmp_path):
    (tmp_path / "my.yml").write_text("instances: [5, 1_2, 2024-13-01, 1.10]\nscenario: 1.0\nproof_budget: 20_000")
    changes = parameters.read_changes(tmp_path / "my.yml", parameters.RULES)
    assert changes == {"instances": [5, "1_2", "2024-13-01", "1.10"], "scenario": 1, "proof_budget": 20_000}
    assert repr(Problem(real(1), scenario=changes["scenario"]).scenario) == "1"
