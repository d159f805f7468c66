"""Dead workers, damaged stores and Ctrl-C: one clear line, and nothing lost."""

import _thread
import os
import signal
import sqlite3
import subprocess
import sys
import threading
import time
from contextlib import closing

import matplotlib
import pytest
from matplotlib import font_manager

from crossdock_lib import Genetic, InputError, Plan, RunError, generate_instance, grid, run, solve
from crossdock_lib.experiments import workers
from crossdock_lib.plots import style
from crossdock_lib.solvers.runtime import clock
from tests.helpers import EXAMPLES, real

COMMAND = [sys.executable, "-c", "import sys; from crossdock_lib.cli import main; sys.exit(main())"]


def dying(problem, seed):
    os._exit(1)


def process_id(problem, seed):
    from crossdock_lib import Result, time_plan

    return Result(time_plan(problem, Plan("1234", "12345")), details={"process": os.getpid()})


def stored(path):
    with closing(sqlite3.connect(path)) as db:
        return db.execute("SELECT count(*) FROM runs").fetchone()[0]


def test_a_dead_local_worker_is_reported():
    with pytest.raises(RunError, match="worker process died"):
        run(grid(real(1), dying, range(2)), jobs=2)


def test_a_cluster_of_one_thread_does_the_work_and_reports_a_dead_worker(tmp_path):
    import dask
    from distributed import LocalCluster

    options = {"n_workers": 1, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with dask.config.set({"distributed.scheduler.allowed-failures": 0}), LocalCluster(**options) as cluster:
        how = {"scheduler": cluster.scheduler_address, "store": tmp_path / "runs"}
        assert run(grid(real(1), process_id), **how).process[0] != os.getpid()
        run(grid(real(1), Genetic(10, 2), range(3)), **how)
        with pytest.raises(RunError, match="gave up on a run"):
            run(grid(real(1), dying), **how)
    assert stored(tmp_path / "runs") == 3


@pytest.mark.parametrize("offset", [0, 4096, -300])
def test_a_damaged_store_is_named(tmp_path, offset):
    file, cases = tmp_path / "runs", grid(real(1), Genetic(10, 2), range(30))
    run(cases, store=file, jobs=1)
    data = bytearray(file.read_bytes())
    data[offset : offset + 200] = b"\xff" * 200
    file.write_bytes(data)
    with pytest.raises(InputError, match="only a cache, so remove it"):
        run(cases, store=file, jobs=1)


@pytest.mark.parametrize("method", ["exact", "search", "mip"])
def test_ctrl_c_returns_the_best_so_far(method):
    instance = generate_instance(9, 10, 6, 5000)
    solve(real(1), method, mode="ni", objective="makespan", time_limit=0.2)  # compile and import first
    solve(instance, "search", time_limit=0.2)  # only a large instance compiles the beam
    timer = threading.Timer(1, _thread.interrupt_main)
    timer.start()
    try:
        result = solve(instance, method, time_limit=120)
    finally:
        timer.cancel()
    assert (result.interrupted, result.status) == (True, "feasible")


@pytest.mark.parametrize("kernels_done", [1, 3, 8])
def test_ctrl_c_between_two_kernels_keeps_the_best_so_far(kernels_done, monkeypatch):
    solve(real(5), "exact")
    costs, original = [], clock.Clock.run

    def then_ctrl_c(self, *arguments, **options):
        costs.append(original(self, *arguments, **options))
        if len(costs) == kernels_done:
            signal.raise_signal(signal.SIGINT)
        return costs[-1]

    monkeypatch.setattr(clock.Clock, "run", then_ctrl_c)
    result = solve(real(5), "exact")
    assert result.interrupted
    assert result.td <= min(cost for cost in costs if isinstance(cost, float)) + 1e-9


def test_ctrl_c_during_compilation_gets_one_line(tmp_path):
    command = [*COMMAND, "solve", EXAMPLES / "market.csv", "--method", "ga"]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    with subprocess.Popen(command, env=environment, stderr=subprocess.PIPE, text=True) as process:
        assert process.stderr.readline().startswith("Compiling")
        process.send_signal(signal.SIGINT)
        assert (process.stderr.read(), process.wait()) == ("crossdock: stopped before there was an answer\n", 130)


def test_a_broken_choice_of_screen_does_not_stop_a_chart(tmp_path):
    command = [*COMMAND, "solve", EXAMPLES / "market.csv", "--out", tmp_path]
    done = subprocess.run(command, env=os.environ | {"MPLBACKEND": "nonsense"}, capture_output=True)
    assert done.returncode == 0
    assert (tmp_path / "gantt.png").exists()


def test_a_font_installed_after_matplotlib_made_its_list_is_found(tmp_path, monkeypatch):
    from fontTools.ttLib import TTFont

    font = TTFont(f"{matplotlib.get_data_path()}/fonts/ttf/DejaVuSans.ttf")
    for record in font["name"].names:
        record.string = "Noto Sans CJK SC"
    font.save(tmp_path / "new.ttf")
    listed = [entry for entry in font_manager.fontManager.ttflist if not entry.name.startswith(style.CJK_FONTS)]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", listed)
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: [str(tmp_path / "new.ttf")])
    assert style._fonts.__wrapped__() == ["DejaVu Sans", "Noto Sans CJK SC"]


def test_a_result_that_was_lost_with_its_worker_is_computed_again():
    from distributed import LocalCluster, wait

    options = {"n_workers": 1, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**options) as cluster, cluster.get_client() as client:
        futures = client.map(lambda n: time.sleep(0.3) or n, range(3))
        wait(futures)
        [process] = client.run(os.getpid).values()
        os.kill(process, signal.SIGKILL)  # it holds all the results; the cluster starts another worker
        deadline = time.monotonic() + 20
        while all(future.status != "lost" for future in futures):
            assert time.monotonic() < deadline
            time.sleep(0.005)
        assert sorted(workers._results(client, futures)) == [0, 1, 2]


@pytest.mark.parametrize("method", ["auto", "search", "ga", "mip"])
def test_numbas_switch_for_debugging_gets_one_line(method):
    command = [*COMMAND, "solve", EXAMPLES / "market.csv", "--method", method]
    done = subprocess.run(command, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, capture_output=True, text=True)
    [line] = done.stderr.splitlines()
    assert "kernels need compiling, so unset NUMBA_DISABLE_JIT" in line
