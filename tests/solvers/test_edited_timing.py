"""Someone adds arrival times to the library in place. No proof and no bound may survive that."""

import json

import pytest

from tests.helpers import borrow_kernels, copy_library, edit, python

# The second inbound truck arrives at 400.
EDITS = {
    "model/schedule.py": (
        "        end = start + ",
        "        start = max(start, 400 * (truck == problem.instance.inbound[1]))\n        end = start + ",
    ),
    "kernels/timing.py": (
        "        start = clock if swap else start\n",
        "        clock = max(clock, 400.0 * (data.truck[gene] == 1))\n        start = clock if swap else start\n",
    ),
}
SOLVE = """
import json, warnings
import crossdock_lib as cd
warnings.simplefilter("ignore")
instance = cd.Instance([[120, 30], [0, 150], [60, 0]], [[100, 90], [80, 90]])
solvers = cd.Exact(), cd.Search(0.01), cd.Genetic(10, 3), cd.Mip(0.2, warm=False)
settings = {"mode": "iti"}, {"mode": "ni", "objective": "makespan"}
results = [cd.solve(instance, solver, **setting) for solver in solvers for setting in settings]
print(json.dumps([result.to_dict() for result in results]))
"""


def assert_withdrawn(folder):
    for result in json.loads(python(SOLVE, folder)):
        assert (result["status"], result["lower_bound"]) == ("feasible", None)
        assert "disagree on this problem" in result["notes"][0]
        assert "timing=" in result["notes"][0]


def test_an_edit_to_the_plain_timing_alone(tmp_path):
    library = copy_library(tmp_path)
    borrow_kernels(library)
    before = json.loads(python(SOLVE, tmp_path))
    assert [result["status"] for result in before[:2]] == ["optimal", "optimal"]
    assert all(result["lower_bound"] and "notes" not in result for result in before)
    edit(library / "model/schedule.py", *EDITS["model/schedule.py"])
    assert_withdrawn(tmp_path)


@pytest.mark.release  # it compiles every kernel again
def test_an_edit_to_the_compiled_timing_and_then_to_both(tmp_path):
    library = copy_library(tmp_path)
    for file in ("kernels/timing.py", "model/schedule.py"):
        edit(library / file, *EDITS[file])
        assert_withdrawn(tmp_path)
