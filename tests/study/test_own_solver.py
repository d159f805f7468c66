"""A student's solver goes through Tables 5 to 8 under its own name. What a solver is never depends on that name."""

import shutil

import nbformat
import pandas as pd
import pytest
from scipy.stats import wilcoxon

import crossdock_lib as cd
from crossdock_lib import roles, study
from crossdock_lib.pipeline import stamps
from crossdock_lib.pipeline.notebooks import build, read_study
from crossdock_lib.study import changes, claims, optimality, report, saved, tables
from crossdock_lib.study.workspace import Workspace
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
def root(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    shutil.copytree(ROOT / "notebooks", tmp_path / "notebooks")
    (tmp_path / "notebooks" / "my_search.py").write_text(MODULE)
    monkeypatch.setenv("CROSSDOCK_BUILD", Workspace(tmp_path, tmp_path, tmp_path, tmp_path / "runs").to_json())
    return tmp_path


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
    paper = study.beside(5, pairs)
    table = tables.paper_table(pairs, paper, COLUMNS)
    tables.publish("table5", table, "Mine.", tables.extra_tables(pairs, paper, COLUMNS))
    return table


def caption(root, name):
    return (root / RESULTS / f"{name}.tex").read_text()


def test_names_and_further_solvers_leave_the_papers_table_as_it_is(root):
    usual = published_with({"ga": cd.Genetic()})
    assert roles.COLUMN not in study.load_table("runs_scenarios")
    further = {"ga": cd.Search(0.001), "my small one": cd.Genetic(10, 2)}
    renamed = published_with(further | {"exact": cd.Genetic()}, exact_name="proof")
    pd.testing.assert_frame_equal(renamed, usual)
    assert "algorithm search" not in changes.opening_line() and "population" not in changes.opening_line()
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
    assert f"2 runs of the solver {next(iter(solvers))}. This is a changed study: algorithm" in caption(root, "table5")
    assert claims.td_size().on_its_instances == "cannot be checked"


def test_two_solvers_cannot_share_a_name():
    with pytest.raises(cd.InputError, match="two solvers are called exact"):
        published_with({"exact": cd.Search()})


def test_no_claim_reads_the_rows_of_a_further_solver(root):
    tested = [claims.td_gain, claims.td_size, claims.scenario_order, claims.changeover, claims.algorithm_repeated]
    for file in (root / RESULTS).glob("runs_readings*"):  # they only slow this test down
        file.unlink()
    before = [claim() for claim in tested]
    for name, figure in (("runs_scenarios", "td"), ("runs_changeover", "td"), ("gaps", "best_gap")):
        rows = study.load_table(name)
        further = roles.algorithm(rows).query("instance == '1'").assign(solver="mine", solver_role=roles.EXTRA)
        further[figure] *= further["mode"].map({"ni": 1, "iti": 9})
        pd.concat([rows, further]).to_csv(root / RESULTS / f"{name}.csv", index=False)
    pd.testing.assert_frame_equal(report.to_frame([claim() for claim in tested]), report.to_frame(before))
    assert changes.opening_line() == saved.mixed_studies() == ""


def test_the_best_schedules_answer_no_question_on_the_algorithm(root):
    runs = study.load_table("runs_scenarios")
    spoiled = (runs.solver == "ga") & (runs["mode"] == "iti")
    runs.assign(td=runs.td.mask(spoiled, 1.3 * runs.td)).to_csv(root / RESULTS / "runs_scenarios.csv", index=False)
    assert claims.td_size().on_its_instances == claims.scenario_order().on_its_instances == "does not hold"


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
    [text] = optimality.paired_tests(runs)
    assert "the solver mine has a mean gap of 1.1%, against 2.7% for the genetic algorithm" in text
    assert f"ahead on 4 and behind on 1 (p = {wilcoxon(*gaps.values()).pvalue:.2g})" in text
    assert text.endswith("20 evaluations, against 9,000.")
    [uncounted] = optimality.paired_tests(runs.assign(evaluations=runs.evaluations.where(runs.solver == "ga")))
    assert "evaluations" not in uncounted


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
    answer = nbformat.read(root / "mine" / "notebooks" / "07_optimality.ipynb", 4).cells[1].outputs[0].data
    assert "Under ITI, the solver shuffler has a mean gap" in answer["text/markdown"]
    assert "A run takes 20 evaluations" in answer["text/markdown"]
