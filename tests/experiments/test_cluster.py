"""A cluster of real processes, of which one lacks the library."""

import json
import os
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

import pytest

from crossdock_lib import Genetic, RunError, grid, run
from tests.helpers import ROOT, real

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
            command, environment = [sys.executable, "-c", DASK, lacks, *arguments, *local], {"PYTHONPATH": str(ROOT)}
            process = stack.enter_context(subprocess.Popen(command, cwd=folder, env=os.environ | environment))
            stack.callback(process.kill)

        start(scheduler_lacks, "scheduler", "--port", "0")
        start(worker_lacks, "worker", "--no-nanny", "--nthreads", "1")
        deadline = time.monotonic() + 60
        while not (file.exists() and file.read_text().endswith("}")):
            assert time.monotonic() < deadline
            time.sleep(0.05)
        yield json.loads(file.read_text())["address"]


def test_a_worker_that_lacks_the_library_is_reported_and_lives_on(tmp_path):
    from distributed import Client

    with cluster(tmp_path, "", "crossdock_lib") as address:
        with pytest.raises(RunError, match="^a worker cannot load this library .*crossdock_lib.*there$"):
            run(grid(real(1), Genetic(4, 1)), scheduler=address)
        with Client(address) as client:
            assert client.submit(abs, -3).result(timeout=30) == 3


@pytest.mark.filterwarnings("error:some cases ran")
def test_the_scheduler_needs_no_library_and_nobody_needs_the_users_module(tmp_path):
    with cluster(tmp_path, "crossdock_lib tests", "tests") as address:
        assert run(grid(real(1), Genetic(4, 1), objective=seven), scheduler=address).cost[0] == 7


def seven(schedule):
    return 7
