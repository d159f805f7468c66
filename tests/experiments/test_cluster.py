"""A cluster of real processes, of which one lacks the library or a module of the user's."""

import importlib
import json
import os
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

import pytest

from crossdock_lib import Genetic, RunError, grid, run
from tests.helpers import real

# Runs the `dask` command where the modules named in the first argument cannot be imported.
DASK = """
import sys
sys.modules.update(dict.fromkeys(sys.argv.pop(1).split()))
from dask.__main__ import main
main()
"""


@contextmanager
def cluster(folder, scheduler_lacks, worker_lacks):
    file = folder / "scheduler.json"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", file]
    with ExitStack() as stack:

        def start(lacks, *arguments):
            command, environment = [sys.executable, "-c", DASK, lacks, *arguments, *local], {"PYTHONPATH": str(folder)}
            process = stack.enter_context(subprocess.Popen(command, cwd=folder, env=os.environ | environment))
            stack.callback(process.kill)

        start(scheduler_lacks, "scheduler", "--port", "0")
        start(worker_lacks, "worker", "--no-nanny", "--nthreads", "1")
        deadline = time.monotonic() + 60
        while not (file.exists() and file.read_text().endswith("}")):
            assert time.monotonic() < deadline
            time.sleep(0.05)
        yield json.loads(file.read_text())["address"]


@pytest.fixture
def my_costs(tmp_path, monkeypatch):
    (tmp_path / "my_costs.py").write_text("def cost(schedule):\n    return 7\n")
    monkeypatch.syspath_prepend(tmp_path)
    yield importlib.import_module("my_costs")
    del sys.modules["my_costs"]


@pytest.mark.parametrize("module", ["my_costs", "crossdock_lib"])
@pytest.mark.parametrize("place", ["scheduler", "worker"])
def test_what_is_missing_is_named_and_the_worker_lives_on(tmp_path, my_costs, place, module):
    from distributed import Client

    lacks = (module, "") if place == "scheduler" else ("", module)
    with cluster(tmp_path, *lacks) as address:
        with pytest.raises(RunError, match=rf"^the {place} at tcp://127.0.0.1:\d+ lacks the module {module}\b.*there$"):
            run(grid(real(1), Genetic(4, 1), objective=my_costs.cost), scheduler=address)
        with Client(address) as client:
            assert client.submit(abs, -3).result(timeout=30) == 3


def test_a_module_that_a_worker_misses_only_in_the_run_is_named(tmp_path):
    def imports_late(schedule):
        return importlib.import_module("my_costs").cost(schedule)

    with (
        cluster(tmp_path, "", "my_costs") as address,
        pytest.raises(RunError, match="worker lacks the module my_costs"),
    ):
        run(grid(real(1), Genetic(4, 1), objective=imports_late), scheduler=address)
