"""A student's solver goes through Tables 5 to 8 under its own name. What a solver is never depends on that name."""

import re
import shutil

import nbformat
import pandas as pd
import pytest

import crossdock_lib as cd
from crossdock_lib import roles, study
from crossdock_lib.pipeline import stamps
from crossdock_lib.pipeline.notebooks import build, read_study
from crossdock_lib.study import changes, optimality, saved, tables
from tests.helpers import ROOT

RESULTS = "data/results"
COLUMNS = {"td_pd": ("scenario == 1", "td_pd")}
MODULE = """
import random

import crossdock_lib as cd


def shuffler(problem, seed):
    score, rng = cd.Scorer(problem), random.Random(seed)
    while score.evaluations < 20:
        score(*(rng.sample(range(size), size) for size in score.sizes))
    return score.result()
"""


@pytest.fixture(autouse=True)
def with_notebooks(root):
    shutil.copytree(ROOT / "notebooks", root / "notebooks", dirs_exist_ok=True)
    (root / "notebooks" / "my_search.py").write_text(MODULE)


def genetic(problem, seed):
    """A function of a student's that happens to have the name of our algorithm."""
    return cd.Search(0.001)(problem, seed)


def published_with(solvers, exact_name="exact"):
    data, design = study.instances([1]), {"mode": ["ni", "iti"]}
    heuristics, proofs = (
        study.grid(data, solvers, range(2), **design),
        study.grid(data, {exact_name: cd.Exact()}, **design),
    )
    study.save_runs("runs_scenarios", study.run(study.with_roles(heuristics, proofs), jobs=1))
    pairs = cd.gains(study.load_table("runs_scenarios"))
    tables.publish(5, pairs, COLUMNS, "Mine.")
    return study.load_table("table5")


def caption(root, name):
    return (root / RESULTS / f"{name}.tex").read_text()


def test_names_and_further_solvers_leave_the_papers_table_as_it_is(root):
    usual = published_with({"ga": cd.Genetic()})
    assert roles.COLUMN not in study.load_table("runs_scenarios")
    further = {"ga": cd.Search(0.001), "my small one": cd.Genetic(10, 2)}
    renamed = published_with(further | {"exact": cd.Genetic()}, exact_name="proof")
    pd.testing.assert_frame_equal(renamed, usual)
    assert [found.split()[0] for found in changes.differences()] == ["instances", "seeds", "scenario"]
    assert "2 runs of the genetic algorithm." in caption(root, "table5")
    assert "2 runs of the solver my small one." in caption(root, "table5_my_small_one")
    compared = tables.side_by_side(usual, tables.saved_extras("table5", "runs_scenarios")).loc["Instance 1"]
    assert list(compared.index) == [
        "The paper",
        "Our algorithm",
        "The solver ga",
        "The solver my small one",
        "Our best",
    ]


@pytest.mark.parametrize(
    "solvers", [{"annealer": cd.Search(0.001)}, {"ga": cd.Search(0.001)}, {"search": cd.Search(0.001)}, {"ga": genetic}]
)
def test_a_solver_that_replaces_the_algorithm_gets_its_tables(root, solvers):
    table = published_with(solvers)
    assert table.td_pd.notna().all() and table.td_pd_paper.isna().all()
    assert f"2 runs of the solver {next(iter(solvers))}. This is a changed study:" in caption(root, "table5")
    assert "(ours: genetic)" in caption(root, "table5")


def test_a_smaller_algorithm_leaves_the_papers_values_in_the_table_of_a_further_solver():
    table = published_with({"ga": cd.Genetic(10, 2), "mine": cd.Search(0.001)})
    assert table.td_pd_paper.isna().all()
    assert study.load_table("table5_mine").td_pd_paper[0] == 16.35


def test_two_solvers_cannot_share_a_name():
    with pytest.raises(cd.InputError, match="two solvers are called exact"):
        published_with({"exact": cd.Search()})


def test_the_paired_test_takes_each_instance_once():
    gaps = {"ga": [5, 4, 3, 2, 1, 1], "mine": [1, 1, 1, 1, 1.5, 1]}
    rows = [
        {"instance": str(n), "solver": solver, "seed": seed, "gap": gap + noise}
        for solver, values in gaps.items()
        for n, gap in enumerate(values)
        for seed, noise in enumerate([-1, 1])
    ]
    runs = pd.DataFrame(rows).assign(stand_in=False, mode="iti")
    runs["solver_role"] = runs.solver.map({"ga": roles.ALGORITHM, "mine": roles.EXTRA})
    runs["evaluations"] = runs.solver.map({"ga": 9000, "mine": 20})
    [row] = optimality.paired_tests(runs).itertuples()
    assert row == ("mine against the genetic algorithm, ITI", 6.5 / 6, 16 / 6, 4, 1, "0.12", 20, 9000)  # p is 4 of 32


@pytest.mark.parametrize(
    ("address", "cause"),
    [
        ("my_serch:shuffler", "No module named 'my_serch'"),
        ("my_search:shufler", "has no attribute 'shufler'"),
        ("my_search:random", "it is no function"),
        ("my_search", "must name a module and a function"),
    ],
)
def test_a_missing_solver_stops_the_build_in_one_line(root, address, cause):
    (root / "my.yml").write_text(f"own_solver: {address}")
    with pytest.raises(cd.InputError, match=cause) as caught:
        read_study(root, root / "my.yml", ["07"])
    assert "\n" not in str(caught.value)


def test_an_edit_to_the_solvers_module_outdates_the_notebook(root):
    notebook = nbformat.read(root / "notebooks" / "05_ni_against_iti.ipynb", 4)
    (root / "notebooks" / "other.py").write_text(MODULE)
    before = stamps.inputs(root, notebook, {"own_solver": "other:shuffler"}, [])
    (root / "notebooks" / "other.py").write_text(MODULE.replace("20", "30"))
    assert stamps.inputs(root, notebook, {"own_solver": "other:shuffler"}, []) != before


@pytest.mark.release
def test_own_solver_goes_through_notebooks_05_to_07(root):
    small = "instances: [1, 5]\nseeds: 2\nchangeovers: [0, 75]\ntransfers: [0, 100]\n"
    small += "search_seeds: 2\nsmall_cases: 1\nmip_budget: 0.01\n"
    (root / "my.yml").write_text(small + "own_solver: my_search:shuffler")
    assert build(root, root / "mine", root / "my.yml", wanted=["07"])
    for number in (5, 6, 7, 8):
        ours, own = (saved.read_table(f"table{number}{end}", root / "mine") for end in ("", "_shuffler"))
        assert list(own.drop(columns="solver")) == list(ours)
        assert "2 runs of the solver shuffler" in caption(root / "mine", f"table{number}_shuffler")
    assert own.pd_V0_paper[0] == study.published(8).pd_V0["1"]
    text = (root / "mine" / "notebooks" / "07_optimality.ipynb").read_text("utf-8")
    assert re.search(r"shuffler against the genetic algorithm, ITI.*<td>20\.0</td>", text)
