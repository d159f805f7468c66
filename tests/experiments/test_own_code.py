"""`run` gives the table of the user's code as the user has it: by default, on workers, and on a cluster."""

import importlib
import os
import sys

import joblib
import pytest

import crossdock_lib as cd
from tests.helpers import copy_library, python

ONE = cd.Instance([[5]], [[5]])
COST = "\ndef cost(schedule):\n    return {}\n"


def listed(problem, seed):
    """The only plan, with the process that gave it."""
    return cd.Result(cd.time_plan(problem, cd.Plan("1", "1")), details={"process": os.getpid()})


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Writes a module of the user's, and imports or reloads it."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)  # which takes two saves in one second for the same

    def write(name, text, load=True):
        file = tmp_path / f"{name.replace('.', '/')}.py"
        file.parent.mkdir(exist_ok=True)
        file.write_text(text)
        importlib.invalidate_caches()
        if load:
            return importlib.reload(sys.modules[name]) if name in sys.modules else importlib.import_module(name)

    yield write
    for name in [name for name in sys.modules if name.startswith("my_")]:
        del sys.modules[name]


# Each situation yields an objective and its right value, before and after the user changes something.


def assigned(write):
    model = write("my_model", "LIMIT = 1" + COST.format("LIMIT"))
    yield model.cost, 1
    model.LIMIT = 5
    yield model.cost, 5


def changed_dict(write):
    model = write("my_model", "DUE = {'A': 1}" + COST.format("DUE['A']"))
    yield model.cost, 1
    model.DUE["A"] = 5
    yield model.cost, 5


def reloaded(write):
    yield write("my_model", COST.format(1)).cost, 1
    yield write("my_model", COST.format(5)).cost, 5


def edited_and_not_reloaded(write):
    model = write("my_model", COST.format(1))
    write("my_model", "no Python at all", load=False)
    yield model.cost, 1


def copied_from_a_reloaded_module(write):
    write("my_limits", "LIMIT = 1")
    model = write("my_model", "from my_limits import LIMIT" + COST.format("LIMIT"))
    write("my_limits", "LIMIT = 5")
    yield model.cost, 1


def assigned_in_another_module(write):
    limits = write("my_limits", "LIMIT = 1")
    model = write("my_model", "import my_limits" + COST.format("my_limits.LIMIT"))
    limits.LIMIT = 5
    yield model.cost, 5


def in_a_folder_without_init(write):
    limits = write("my_folder.limits", "LIMIT = 1")
    model = write("my_model", "import my_folder.limits" + COST.format("my_folder.limits.LIMIT"))
    limits.LIMIT = 5
    yield model.cost, 5


def data_read_at_import(write):
    write("my_data", "1", load=False)
    text = "import pathlib\nLIMIT = int(pathlib.Path(__file__).with_stem('my_data').read_text())"
    model = write("my_model", text + COST.format("LIMIT"))
    write("my_data", "5", load=False)
    yield model.cost, 1


def replaced_helper(write):
    model = write("my_model", "def helper():\n    return 1" + COST.format("helper()"))
    model.helper = lambda: 5
    yield model.cost, 5


def class_attribute(write):
    model = write(
        "my_model", "class Cost:\n    limit = 1\n    def __call__(self, schedule):\n        return self.limit"
    )
    yield model.Cost(), 1
    model.Cost.limit = 5
    yield model.Cost(), 5


def cached_helper(write):
    text = "import functools\nLIMIT = 1\n@functools.cache\ndef helper():\n    return LIMIT"
    model = write("my_model", text + COST.format("helper()"))
    model.LIMIT = 5
    yield model.cost, 5


def imported_in_the_function(write):
    write("my_limits", "LIMIT = 1", load=False)
    model = write("my_model", "def cost(schedule):\n    import my_limits\n    return my_limits.LIMIT")
    yield model.cost, 1
    importlib.import_module("my_limits").LIMIT = 5
    yield model.cost, 5


def holding_a_lock(write):
    yield write("my_model", "import threading\nLOCK = threading.Lock()" + COST.format("5 + LOCK.locked()")).cost, 5


SENT = [
    assigned, changed_dict, reloaded, edited_and_not_reloaded, copied_from_a_reloaded_module,
    assigned_in_another_module, in_a_folder_without_init, data_read_at_import, replaced_helper, class_attribute,
]  # fmt: skip
NOT_SENT = [cached_helper, imported_in_the_function, holding_a_lock]


def processes(objective, right, **how):
    """Where the runs were done. They must have the right cost, as they have with `jobs=1`."""
    cases = cd.grid(ONE, listed, range(3), objective=objective)
    table = cd.run(cases, **how)
    assert list(table.cost) == list(cd.run(cases, jobs=1).cost) == [right] * 3
    return set(table.process)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("situation", SENT + NOT_SENT)
def test_by_default_the_users_code_runs_in_their_process(situation, write):
    for objective, right in situation(write):
        assert processes(objective, right) == {os.getpid()}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("situation", SENT)
def test_workers_get_the_users_code_as_it_is_here(situation, write):
    for objective, right in situation(write):
        assert os.getpid() not in processes(objective, right, jobs=2)


@pytest.mark.parametrize("situation", NOT_SENT)
def test_what_cannot_be_sent_runs_here(situation, write):
    for objective, right in situation(write):
        with pytest.warns(UserWarning, match="ran in your own process"):
            assert processes(objective, right, jobs=2) == {os.getpid()}


def test_a_worker_that_can_import_the_users_file_never_answers_from_it(write, tmp_path):
    write("my_limits", "LIMIT = 1").LIMIT = 5

    def finds_the_file(schedule):
        sys.path.append(str(tmp_path))
        return importlib.import_module("my_limits").LIMIT

    for _ in range(2):
        with pytest.warns(UserWarning, match="had to import my_limits"):
            processes(finds_the_file, 5, jobs=2)
    assert os.getpid() not in processes(lambda schedule: 7, 7, jobs=2)


@pytest.mark.parametrize("in_processes", [True, False])
@pytest.mark.filterwarnings("ignore:some cases ran in your own process")
def test_a_cluster_gives_the_same_values(write, in_processes):
    from distributed import LocalCluster

    options = {"n_workers": 1, "threads_per_worker": 2, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(processes=in_processes, protocol="tcp://", **options) as cluster:
        for situation in (cached_helper, assigned, reloaded, imported_in_the_function):
            for objective, right in situation(write):
                stayed = os.getpid() in processes(objective, right, scheduler=cluster.scheduler_address)
                assert stayed == (situation in NOT_SENT or not in_processes)


def test_by_default_our_cases_go_to_workers_and_minus_one_sends_all(monkeypatch):
    from crossdock_lib.experiments import runner

    done_here, original = [], runner.run_solver
    monkeypatch.setattr(runner, "run_solver", lambda *call: done_here.append(call[0]) or original(*call))
    monkeypatch.setattr(joblib, "effective_n_jobs", {-1: 2}.get)
    cases = cd.grid(ONE, [cd.Genetic(2, 1), listed])
    assert list(cd.run(cases).solver) == list(cd.run(cases, jobs=-1).solver) == ["genetic", "listed"]
    assert done_here == [listed]


def test_the_users_own_pool_stays_open(write):
    with joblib.parallel_config("loky", inner_max_num_threads=3), joblib.Parallel(2) as parallel:
        assert parallel(joblib.delayed(abs)(-n) for n in range(3)) == [0, 1, 2]
        for objective, right in reloaded(write):
            processes(objective, right, jobs=2)
        assert parallel(joblib.delayed(abs)(-n) for n in range(3)) == [0, 1, 2]


@pytest.mark.parametrize("jobs", [0, 1.5, "2", True])
def test_a_bad_number_of_jobs_is_named(jobs):
    with pytest.raises(cd.InputError, match="jobs must be"):
        cd.run(cd.grid(ONE, listed), jobs=jobs)


SESSION = """
import os, pathlib
from IPython.core.interactiveshell import InteractiveShell

def save(file, old, new):
    file, later = pathlib.Path(file), os.path.getmtime(file) + 2
    file.write_text(file.read_text().replace(old, new))
    os.utime(file, (later, later))

cell = InteractiveShell.instance().run_cell
cell("%load_ext autoreload\\n%autoreload 2")
cell('''
import crossdock_lib as cd
from my_model import cost
cases = cd.grid(cd.Instance([[5]], [[5]]), lambda problem, seed: ("1", "1"), objective=cost)
''')
costs = "print([int(cd.run(cases, jobs=jobs).cost[0]) for jobs in (None, 2)])"
cell(costs)
save("my_model.py", "return 1", "return 5")
cell(costs)
save("crossdock_lib/model/schedule.py", "return math.fsum(", "return 1000 * math.fsum(")
cell("try: cd.run(cases, store='runs')\\nexcept cd.RunError as error: print(error)")
"""


@pytest.mark.release  # it starts a shell and its workers
def test_autoreload_brings_in_the_users_edit_and_an_edit_to_the_library_stops_the_run(tmp_path):
    copy_library(tmp_path)
    (tmp_path / "my_model.py").write_text(COST.format(1))
    before, after, refusal = python(SESSION, tmp_path, IPYTHONDIR=str(tmp_path / "ipython")).splitlines()
    assert (before, after) == ("[1, 1]", "[5, 5]")
    assert "restart the kernel" in refusal
    assert not (tmp_path / "runs").exists()
