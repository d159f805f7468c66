"""A verdict has to follow its evidence. The notebooks' own test cells run here, on committed results that we change."""

import re

import nbformat
import pandas as pd
import pytest

from crossdock_lib import gains, generate_instance, roles, study, write_instance
from crossdock_lib.study import changes, report, rules, statistics, tables, taguchi, verdicts
from crossdock_lib.study.statistics import Interval
from tests.helpers import ROOT

NOTEBOOKS = {
    path.stem[:2]: path.stem
    for path in sorted(ROOT.glob("notebooks/*.ipynb"))
    if (ROOT / "data" / "results" / f"verdicts_{path.stem[:2]}.csv").exists()
}
KNOWN_ITI, ALL_ITI = "mode == 'iti' and not stand_in", "mode == 'iti'"


def pairs_of(name, *extra):
    return gains(study.load_table(name), *extra)


def variables_of_08():
    pairs, trade_off = pairs_of("runs_random", "shape", "match"), study.load_table("runs_trade_off")
    wins = tables.double_wins(trade_off.assign(slack=trade_off.solver.replace("any", "inf").astype(float)))
    return {
        "pairs": pairs,
        "first": pairs.query("scenario == 1"),
        "on_sample": "",
        "by_algorithm": pairs_of("runs_random_ga"),
        "slope": statistics.match_slope(pairs),
        "by_u": pairs_of("runs_batch"),
        "by_d": pairs_of("runs_long_changeover"),
        "wins": wins,
        "slack": wins.slack.max(),
    }


def variables_of_04():
    runs = study.load_table("runs_factorial")
    runs[taguchi.FACTORS] = runs.solver.str.split(expand=True)
    return {"all_runs": runs.assign(cost=runs.td), "pooled": ""}


def variables_of_07():
    runs = study.load_table("runs_scenarios")
    return {"exact": roles.best(runs), "seeded": roles.algorithm(runs)}


# What each notebook has computed when its tests run.
VARIABLES = {
    "02": lambda: {"counts": study.load_table("batch_counts"), "instances": []},
    "04": variables_of_04,
    "05": lambda: {"pairs": pairs_of("runs_scenarios")},
    "06": lambda: {"by_d": pairs_of("runs_changeover"), "by_v": pairs_of("runs_transfer")},
    "07": variables_of_07,
    "08": variables_of_08,
}


def decide(number):
    """Run a notebook's imports and its tests, and give the verdicts by claim and question."""
    cells = nbformat.read(ROOT / "notebooks" / f"{NOTEBOOKS[number]}.ipynb", 4).cells
    imports = next(cell.source for cell in cells if "study.setup()" in cell.source).split("study.setup()")[0]
    names = VARIABLES[number]() | {"study": study}
    verdicts._records.clear()
    for code in [imports, *(cell.source for cell in cells if "test" in cell.metadata.get("tags", []))]:
        exec(code, names)
    verdicts.save(f"verdicts_{number}")
    return study.load_table(f"verdicts_{number}").set_index(["claim", "question"]).verdict


def change(root, table, rows, column, value):
    file = root / "data" / (f"{table}.csv" if "/" in table else f"results/{table}.csv")
    table = pd.read_csv(file)
    table[column] = table[column].mask(table.eval(rows), table.eval(value))
    table.to_csv(file, index=False)


def joined():
    return report.join(sorted(NOTEBOOKS.values(), reverse=True))


@pytest.mark.parametrize("number", VARIABLES)
def test_the_cells_give_the_committed_verdicts(number):
    committed = study.load_table(f"verdicts_{number}").dropna(subset="verdict")
    assert decide(number).to_dict() == committed.set_index(["claim", "question"]).verdict.to_dict()


@pytest.mark.parametrize(
    ("number", "claim", "table", "rows", "column", "value", "verdict"),
    [
        ("08", "td_gain", "runs_random_ga", ALL_ITI, "td", "td * 1.3", "does not hold"),
        ("08", "td_gain", "runs_random_ga", ALL_ITI, "td", "td * 1.15", "undecided"),
        ("08", "td_size", "runs_random_ga", ALL_ITI, "td", "td * 0.8", "does not hold"),
        ("08", "never_worse", "runs_random", ALL_ITI, "td", "td * 1.01", "does not hold"),
        ("07", "never_worse", "runs_scenarios", ALL_ITI, "td", "td * 1.2", "does not hold"),
        ("08", "makespan_gain", "runs_random", ALL_ITI, "makespan", "makespan + 200", "does not hold"),
        ("08", "makespan_size", "runs_random_ga", ALL_ITI, "makespan", "makespan * 0.79", "holds"),
        ("08", "both_at_once", "runs_trade_off", KNOWN_ITI, "makespan", "makespan + 500", "undecided"),
        ("08", "scenario_order", "runs_random", f"{ALL_ITI} and scenario == 3", "td", "td * 0.9", "does not hold"),
        ("08", "matching_loads", "runs_random", "td > 0", "match", "1 - match", "does not hold"),
        ("06", "changeover", "runs_changeover", f"{ALL_ITI} and D == 100", "td", "td * 0.9", "does not hold"),
        ("06", "changeover", "runs_changeover", f"{KNOWN_ITI} and D == 100", "status", "solver", "undecided"),
        ("06", "changeover_slows", "runs_changeover", f"{ALL_ITI} and D == 125", "td", "td * 1.1", "does not hold"),
        ("08", "changeover_limit", "runs_long_changeover", "mode == 'ni'", "td", "td * 1.1", "undecided"),
        ("06", "transfer", "runs_transfer", f"{ALL_ITI} and V == 100", "td", "td * 0.9", "does not hold"),
        ("06", "transfer_slows", "runs_transfer", f"{ALL_ITI} and V == 125", "td", "td * 1.1", "does not hold"),
        ("06", "changeover_matters_more", "runs_transfer", f"{ALL_ITI} and V == 0", "td", "td / 2", "does not hold"),
        ("08", "batch_size", "runs_batch", f"{ALL_ITI} and U == 10", "td", "td * 1.06", "undecided"),
        ("02", "batch_count", "batch_counts", "U == 100", "batches", "2 * batches", "does not hold"),
        ("04", "sigma", "runs_factorial", "solver.str.startswith('0.6')", "td", "td * 0.97", "holds"),
        ("05", "profiles", "runs_scenarios", f"{KNOWN_ITI} and scenario == 2", "td", "td / 2", "does not hold"),
        ("07", "algorithm", "gaps", "runs > 0", "median_gap", "median_gap / 10", "holds"),
        ("07", "algorithm_repeated", "gaps", "runs > 0", "best_gap", "best_gap + 2", "does not hold"),
        ("02", "consistency", "published/table6", "s2_td_ni == 4.04", "s2_td_iti", "s2_td_iti - 0.1", "does not hold"),
        ("02", "possible_makespans", "published/table5", "td_ni > 0", "makespan_iti", "makespan_ni + 0", "holds"),
        ("02", "possible_losses", "published/table2", "instance == 7", "total_units", "total_units - 600", "holds"),
    ],
)
def test_a_verdict_follows_its_evidence(root, number, claim, table, rows, column, value, verdict):
    assert joined().verdict[claim] != verdict
    change(root, table, rows, column, value)
    if claim == "possible_losses":  # the instance's file must keep the sizes of Table 2
        write_instance(generate_instance(5, 6, 8, 1010), root / "data" / "instances" / "instance_07.csv")
    decide(number)
    assert joined().verdict[claim] == verdict


def test_two_instances_answer_their_own_question_and_cannot_veto_the_general_one(root):
    tested = ["td_gain", "td_size", "scenario_order"]
    assert set(joined().on_its_instances[tested]) == {"holds"}
    change(root, "runs_scenarios", KNOWN_ITI, "td", "td * 1.3")
    decide("05")
    claims = joined().loc[tested]
    assert (set(claims.on_its_instances), set(claims.verdict)) == ({"does not hold"}, {"holds"})
    assert report.verb(claims.loc["td_size"]).startswith("replicates, though our figures differ")


def test_the_best_schedules_answer_no_question_on_the_algorithm(root):
    change(root, "runs_scenarios", f"{ALL_ITI} and solver == 'ga'", "td", "td * 1.3")
    assert set(decide("05")[["td_size", "scenario_order"]]) == {"does not hold"}


def test_no_claim_reads_the_rows_of_a_further_solver(root):
    before = decide("05")
    runs = study.load_table("runs_scenarios")
    further = roles.algorithm(runs).assign(solver="mine", solver_role=roles.EXTRA, seed=runs.seed + 10)
    further["td"] *= further["mode"].map({"ni": 1, "iti": 9})
    study.save_table("runs_scenarios", pd.concat([runs, further]))
    assert decide("05").equals(before)


def test_new_quantities_test_the_model_and_are_not_counted_as_fitted(root):
    write_instance(generate_instance(3, 3, 8, 890, seed=99), root / "data" / "instances" / "instance_03.csv")
    change(root, "runs_scenarios", "instance == 3", "stand_in", "instance != 3")
    assert decide("05")["printed_values", "in general"] == "does not hold"


def test_one_changed_table_withholds_every_verdict_and_keeps_the_figures(root):
    study.load_table("runs_batch").query("U in [75, 100]").to_csv(root / "data/results/runs_batch.csv", index=False)
    assert set(decide("08")) == {"no verdict"}
    changes.forget()
    claims = joined()
    assert changes.differences() == ["batch [75, 100] (ours: [10, 25, 50, 75, 100, 150, 200])"]
    assert {*claims.verdict, *claims.on_its_instances} == {"no verdict"}
    assert not any(claims.remark) and not any(claims.readings)
    assert "13.3 (12.2 to 14.5). It must lie within 10.4 to 17.4." in report.entries(claims)


def test_the_report_counts_the_readings_that_agree():
    claim = joined().loc["td_size"]
    assert claim.readings == "3 of 6"
    assert claim.remark.endswith("Under first-docking, whole-visit and printed-first-docking, it does not hold.")


def test_every_link_of_the_report_leads_to_a_heading_with_the_claims_test_under_it():
    for key, claim in joined().iterrows():
        assert claim.evidence
        for link in claim.evidence:
            file, anchor = link.split("#")
            cells = nbformat.read(ROOT / "notebooks" / file, 4).cells
            [at] = [n for n, cell in enumerate(cells) if f"###-{anchor}\n" in cell.source.replace(" ", "-")]
            assert cells[at + 1].metadata.tags == ["test"]
            assert re.search(rf'record\(\s*"{key}"', cells[at + 1].source)


def test_the_headline_sets_our_two_instances_beside_the_papers_rows_for_them():
    table = report.main_gains(pairs_of("runs_scenarios").query("scenario == 1"), pairs_of("runs_random_ga"))
    assert list(table.paper[::2]) == pytest.approx([(16.35 + 12.54) / 2, 13.9])
    assert (table.low < table["mean"]).all()


def test_an_interval_across_a_threshold_decides_nothing():
    yes, unsure, no = rules.HOLDS, rules.UNDECIDED, rules.FAILS
    intervals = [Interval(low + 1, low, low + 2) for low in (-3, -1, 1, 4, 6)]
    assert [rules.above(one, 0).verdict for one in intervals] == [no, unsure, yes, yes, yes]
    assert [rules.at_most(one, 0).verdict for one in intervals] == [yes, unsure, no, no, no]
    assert [rules.within(one, 0, 5).verdict for one in intervals] == [no, unsure, yes, unsure, no]


@pytest.mark.parametrize("curve", [pd.Series(dtype=float), pd.Series([float("nan")] * 3)])
def test_without_a_figure_nothing_can_be_checked(curve):
    tests = [rules.falls(curve), rules.slows(curve), rules.near(curve, curve), rules.above(curve.mean(), 0)]
    assert {(test.figure, test.verdict) for test in tests} == {("(no figure)", "cannot be checked")}
