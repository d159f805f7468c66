"""`run` in a real IPython shell with `%autoreload 2`, while the user edits a file between two cells."""

import json
import os
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest

from tests.helpers import ROOT, copy_library, edit

pytestmark = pytest.mark.release  # each test starts a shell and several sets of workers

MODEL = """
FACTOR = 1


def cost(schedule):
    return 1 * FACTOR * schedule.makespan


def listed(problem, seed):
    return problem.instance.inbound, problem.instance.outbound[::1]
"""
# Each line is a cell, and the value of its last expression is the answer.
SHELL = """
import json, sys
from IPython.core.interactiveshell import InteractiveShell

answers, sys.stdout = sys.stdout, sys.stderr
shell = InteractiveShell.instance()
for line in sys.stdin:
    done = shell.run_cell(json.loads(line))
    error = done.error_before_exec or done.error_in_exec
    print(json.dumps(repr(error) if error else done.result), file=answers, flush=True)
"""
START = """
import crossdock_lib as cd
import my_model
from crossdock_lib import study
from my_model import cost

instance = cd.Instance([[10, 0], [0, 30]], [[10, 0], [0, 30]])

def costs(run=cd.run):
    cases = cd.grid(instance, my_model.listed, range(4), objective=cost)
    return sorted(set(run(cases, jobs=2).cost))

def solved():
    return cd.solve(instance, my_model.listed, objective=cost).cost
"""
LISTED, REVERSED = 215, 300  # the makespans with the outbound trucks in either order


@contextmanager
def ipython(folder):
    """A function that runs a cell."""
    (folder / "my_model.py").write_text(MODEL)
    shutil.copytree(ROOT / "data", folder / "data", ignore=shutil.ignore_patterns("results"))  # for `study.run`
    environment = os.environ | {"IPYTHONDIR": str(folder / "ipython")}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", SHELL], cwd=folder, env=environment, **pipes) as shell:

        def cell(code):
            print(json.dumps(code), file=shell.stdin, flush=True)
            return json.loads(shell.stdout.readline())

        assert cell("%load_ext autoreload\n%autoreload 2") is None
        assert cell(START) is None
        yield cell


def save(file, old, new):
    """Edit a file, as a person would: Python's byte code takes two saves in one second for the same."""
    later = max(file.stat().st_mtime, time.time()) + 2
    edit(file, old, new)
    os.utime(file, (later, later))


def test_run_gives_the_table_of_the_edited_code(tmp_path):
    edits = [
        ("return 1 *", "return 1000 *", 1000 * LISTED),
        ("FACTOR = 1", "FACTOR = 2", 2000 * LISTED),
        ("[::1]", "[::-1]", 2000 * REVERSED),
        ("FACTOR = 2", "FACTOR = int('3')", 3000 * REVERSED),  # for this one, IPython reloads the whole module
    ]
    with ipython(tmp_path) as cell:
        assert cell("costs(), costs(study.run)") == [[LISTED], [LISTED]]
        for old, new, expected in edits:
            save(tmp_path / "my_model.py", old, new)
            assert cell("costs(), costs(study.run), solved()") == [[expected], [expected], expected]


def test_an_edit_reruns_only_the_users_solver(tmp_path):
    both = "study.run(cd.grid(instance, [cd.Genetic(10, 2), my_model.listed]), jobs=2, work=True).to_dict('records')"
    with ipython(tmp_path) as cell:
        ours, theirs = cell(both)
        save(tmp_path / "my_model.py", "[::1]", "[::-1]")
        ours_again, theirs_again = cell(both)
    assert ours_again["seconds"] == ours["seconds"]  # so it came from the store
    assert (theirs["makespan"], theirs_again["makespan"]) == (LISTED, REVERSED)


def test_an_edit_that_the_shell_has_not_loaded_is_refused(tmp_path):
    with ipython(tmp_path) as cell:
        assert cell("costs()") == [LISTED]
        save(tmp_path / "my_model.py", "return 1 *", "return 2 *")
        assert cell("%autoreload 0") is None  # it loads that edit first, but not the next
        save(tmp_path / "my_model.py", "return 2 *", "return 3 *")
        assert "reload it" in cell("costs()")
        assert cell("%autoreload 2") is None
        assert cell("costs()") == [3 * LISTED]
        save(tmp_path / "my_model.py", "return 3 *", "return 4 * * *")
        assert "reload it" in cell("costs()")


def test_an_edit_to_the_library_neither_reads_nor_fills_the_store(tmp_path):
    schedule = copy_library(tmp_path) / "model" / "schedule.py"
    stored = "study.run(cd.grid(instance, cd.Genetic(10, 2), {}), jobs=1).status[0]"
    with ipython(tmp_path) as cell:
        assert cell(stored.format(0)) == "feasible"
        save(schedule, "return math.fsum(self.losses)", "return 1000 * math.fsum(self.losses)")
        for seed in (0, 1):
            assert "restart the kernel" in cell(stored.format(seed))
