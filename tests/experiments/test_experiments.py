"""The runner, its store, and the cache of compiled code."""

import pandas as pd
import pytest

from crossdock_lib import Exact, Genetic, InputError, Plan, Result, RunError, ScheduleError, grid, run, solve
from crossdock_lib.experiments import runner, store
from tests.helpers import OPTIMA, copy_library, python, real

SMALL = Genetic(20, 10)


def cases(**changes):
    return grid([real(1), real(5)], **{"solver": SMALL, "seed": range(3), "mode": ["ni", "iti"]} | changes)


def listed(problem, seed):
    return Plan(problem.instance.inbound, problem.instance.outbound)


@pytest.fixture
def calls(monkeypatch):
    """The seeds of the runs that are really computed."""
    seen, original = [], runner.run_solver
    monkeypatch.setattr(runner, "run_solver", lambda *call: seen.append(call[2]) or original(*call))
    return seen


def test_results_do_not_depend_on_workers_or_company():
    table = run(cases(), jobs=1)
    pd.testing.assert_frame_equal(table, run(cases(), jobs=2), check_exact=True)
    assert table.td.iloc[-1] == solve(real(5), SMALL, seed=2).td
    assert table.td.nunique() > 6


def test_a_dask_cluster_gives_the_same_table():
    from distributed import LocalCluster

    study = cases(solver=[SMALL, listed])
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        remote = run(study, scheduler=cluster.scheduler_address)
        with cluster.get_client() as client:
            assert all(client.run(lambda dask_worker: dask_worker.state.executed_count).values())
    pd.testing.assert_frame_equal(remote, run(study, jobs=1), check_exact=True)


def test_only_new_cases_are_computed(tmp_path, calls):
    options = {"store": tmp_path / "runs.sqlite", "jobs": 1}
    first = run(cases(), **options)
    pd.testing.assert_frame_equal(first, run(cases(), **options))
    assert len(calls) == 12
    for n, change in enumerate(
        [{"seed": range(3, 6)}, {"changeover": 5}, {"scenario": 2}, {"solver": Genetic(20, 11)}], 2
    ):
        run(cases(**change), **options)
        assert len(calls) == 12 * n


def test_a_stopped_study_resumes_and_keeps_no_cut_run(tmp_path, calls, monkeypatch):
    options, counted = {"store": tmp_path / "runs.sqlite", "jobs": 1}, runner.run_solver

    def ctrl_c_in_the_sixth(*call):
        return Result(counted(*call).schedule, interrupted=len(calls) == 6)

    monkeypatch.setattr(runner, "run_solver", ctrl_c_in_the_sixth)
    with pytest.raises(KeyboardInterrupt):
        run(cases(), **options)
    assert len(run(cases(), **options)) == 12
    assert len(calls) == 13


@pytest.mark.parametrize("solver", [listed, Exact(time_limit=5)])
def test_runs_that_may_not_repeat_are_never_stored(solver, tmp_path, calls):
    for _ in range(2):
        run(grid(real(1), solver), store=tmp_path / "runs.sqlite", jobs=1)
    assert len(calls) == 2


def test_kept_results_survive_the_store(tmp_path):
    fresh, stored = (run(grid(real(1), SMALL), store=tmp_path / "runs.sqlite", jobs=1, keep=True) for _ in range(2))
    assert stored.result[0].to_dict() == fresh.result[0].to_dict()
    assert stored.result[0].history.equals(fresh.result[0].history)


def test_a_students_solver_is_measured_against_the_optimum():
    row = run(grid(real(5), {"mine": lambda problem, seed: listed(problem, seed)}, mode="ni"), gap=True).iloc[0]
    assert (row.solver, row.status) == ("mine", "feasible")
    assert row.gap == pytest.approx(100 * (3.746981647 / OPTIMA[5, 1][0] - 1))


def test_a_students_mistakes_are_explained():
    with pytest.raises(ScheduleError, match="must return Plan"):
        run(grid(real(1), lambda problem, seed: None))
    with pytest.raises(ScheduleError, match="NI allows one visit"):
        solve(real(1), lambda problem, seed: solve(problem, mode="iti"), mode="ni")
    with pytest.raises(InputError, match="same name"):
        grid(real(1), [SMALL, Genetic()])
    with pytest.raises(InputError, match="method must be one of"):
        grid(real(1), "anneal")


def test_editing_the_algorithm_changes_the_key_and_editing_a_plot_does_not(tmp_path):
    library, keys = copy_library(tmp_path), []
    for file in ("plots/gantt.py", "plots/gantt.py", "kernels/genetic.py", "model/schedule.py"):
        with (library / file).open("a") as source:
            source.write("# an edit\n")
        keys.append(python("from crossdock_lib.experiments.store import CODE; print(CODE)", tmp_path))
    assert keys[0] == keys[1]
    assert len(set(keys)) == 3


KEPT = (
    "from crossdock_lib.kernels.genetic import roulette; from crossdock_lib.kernels.rng import stream;"
    "from crossdock_lib.kernels.jit import CACHE; import numpy as np;"
    "print(roulette(stream(1), np.ones(1000), 1.0), bool(roulette.stats.cache_hits), CACHE is None)"
)


def test_an_edit_to_a_callee_in_another_file_recompiles_the_caller(tmp_path):
    rng = copy_library(tmp_path) / "kernels" / "rng.py"
    first, cached = (python(KEPT, tmp_path).split() for _ in range(2))
    assert (first[1], cached[:2]) == ("False", [first[0], "True"])
    rng.write_text(rng.read_text().replace("int(uniform(rng) * count)", "7"))
    assert python(KEPT, tmp_path).split()[0] == "7" != first[0]


def test_an_edit_to_the_genetic_algorithm_recompiles_it_alone(tmp_path):
    kernels, folders = copy_library(tmp_path) / "kernels", []
    code = "from crossdock_lib.kernels import jit; print(*(jit.cache_folder(str(jit.HERE / f)).name for f in %r))"
    for file in ("jit.py", "genetic.py", "readings.py"):
        with (kernels / file).open("a") as source:
            source.write("# an edit\n")
        folders.append(set(python(code % ["genetic.py", "exact.py", "search.py"], tmp_path).split()))
    assert [name.split("-")[0] for name in folders[1] - folders[0]] == ["genetic"]
    assert len(folders[2] - folders[1]) == 3


def test_kernels_run_where_no_cache_can_be_written(tmp_path):
    blocked = copy_library(tmp_path) / "kernels" / "__pycache__"
    blocked.write_text("a file, so that no folder can be made here")
    assert python(KEPT, tmp_path, HOME=str(blocked), NUMBA_CACHE_DIR="").endswith("False True")


def test_editors_files_in_the_library_change_nothing(tmp_path):
    library, code = copy_library(tmp_path), "from crossdock_lib.experiments.store import CODE; print(CODE)"
    before = python(code, tmp_path)
    (library / "model" / ".ipynb_checkpoints").mkdir()
    (library / "model" / ".ipynb_checkpoints" / "plan-checkpoint.py").write_text("# saved")
    (library / "kernels" / ".#timing.py").symlink_to("nobody@nowhere")
    assert python(code, tmp_path) == before


@pytest.mark.parametrize(("ending", "kept"), [(".nbi", 0), (".nbc", 0.5)])
def test_a_damaged_cache_is_compiled_again_and_mended(tmp_path, ending, kept):
    first = python(KEPT, tmp_path, NUMBA_CACHE_DIR=str(tmp_path))
    for file in tmp_path.rglob(f"*{ending}"):
        file.write_bytes(file.read_bytes()[: int(kept * file.stat().st_size)])
    assert python(KEPT, tmp_path, NUMBA_CACHE_DIR=str(tmp_path)) == first
    assert python(KEPT, tmp_path, NUMBA_CACHE_DIR=str(tmp_path)).split()[1] == "True"


def test_a_cache_that_cannot_be_written_does_not_stop_a_kernel(tmp_path):
    first = python(KEPT, tmp_path, NUMBA_CACHE_DIR=str(tmp_path))
    for file in list(tmp_path.rglob("*.nb[ic]")):
        file.unlink()
        file.mkdir()  # which stops even the superuser
    assert python(KEPT, tmp_path, NUMBA_CACHE_DIR=str(tmp_path)) == first


def test_a_store_may_be_in_the_home_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    run(grid(real(1), SMALL), store="~/mine/runs", jobs=1)
    assert (tmp_path / "mine" / "runs").is_file()


def test_an_edit_to_the_library_stops_a_run_and_so_does_a_worker_with_other_code(monkeypatch):
    monkeypatch.setattr(store, "CODE", ("as it was imported",))
    with pytest.raises(RunError, match="the library has changed"):
        run(grid(real(1), SMALL), jobs=1)
    monkeypatch.setattr(store, "_code_on_disk", lambda: store.CODE)
    with pytest.raises(RunError, match="a worker has other library code"):
        run(grid(real(1), SMALL), jobs=2)
