"""A verdict has to follow its evidence. Each case changes the committed results so that it must change too."""

import re
import shutil

import pandas as pd
import pytest

from crossdock_lib import study
from crossdock_lib.study import claims, findings, report
from crossdock_lib.study.claims import headline, trends, verdicts
from crossdock_lib.study.workspace import Workspace
from tests.helpers import ROOT


@pytest.fixture(autouse=True)
def results(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.setenv("CROSSDOCK_BUILD", Workspace(tmp_path, tmp_path, tmp_path, tmp_path / "runs").to_json())
    for file in (tmp_path / "data" / "results").glob("runs_readings*"):  # they only slow these tests down
        file.unlink()
    return tmp_path / "data" / "results"


def change(file, rows, column, value):
    table = pd.read_csv(file)
    table[column] = table[column].mask(table.eval(rows), table.eval(value))
    table.to_csv(file, index=False)


KNOWN_ITI, ALL_ITI = "mode == 'iti' and not stand_in", "mode == 'iti'"


@pytest.mark.parametrize(
    ("claim", "table", "rows", "column", "value", "verdict"),
    [
        (claims.td_gain, "runs_random_ga", ALL_ITI, "td", "td * 1.3", "does not hold"),
        (claims.td_gain, "runs_random_ga", ALL_ITI, "td", "td * 1.15", "undecided"),
        (claims.td_size, "runs_random_ga", ALL_ITI, "td", "td * 0.8", "does not hold"),
        (claims.always_better, "runs_tie", ALL_ITI, "td", "td * 1.01", "does not hold"),
        (claims.makespan_gain, "runs_random", ALL_ITI, "makespan", "makespan + 200", "does not hold"),
        (claims.makespan_size, "runs_random_ga", ALL_ITI, "makespan", "makespan * 0.79", "holds"),
        (claims.both_at_once, "runs_trade_off", KNOWN_ITI, "makespan", "makespan + 500", "undecided"),
        (claims.scenario_order, "runs_random", f"{ALL_ITI} and scenario == 3", "td", "td * 0.9", "does not hold"),
        (claims.matching_loads, "runs_random", "td > 0", "match", "1 - match", "does not hold"),
        (claims.changeover, "runs_changeover", f"{ALL_ITI} and D == 100", "td", "td * 0.9", "does not hold"),
        (claims.changeover, "runs_changeover", f"{KNOWN_ITI} and D == 100", "status", "solver", "undecided"),
        (claims.changeover_slows, "runs_changeover", f"{ALL_ITI} and D == 125", "td", "td * 1.1", "does not hold"),
        (claims.changeover_limit, "runs_long_changeover", "mode == 'ni'", "td", "td * 1.1", "undecided"),
        (claims.changeover_matters_more, "runs_transfer", f"{ALL_ITI} and V == 0", "td", "td / 2", "does not hold"),
        (claims.batch_size_matters, "runs_batch", f"{ALL_ITI} and U == 10", "td", "td * 1.04", "undecided"),
        (claims.sigma, "runs_factorial", "solver.str.startswith('0.6')", "td", "td * 0.97", "undecided"),
        (claims.algorithm, "gaps", "runs > 0", "median_gap", "median_gap / 10", "holds"),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_a_verdict_follows_its_evidence(results, claim, table, rows, column, value, verdict):
    assert claim().verdict != verdict
    change(results / f"{table}.csv", rows, column, value)
    assert claim().verdict == verdict


@pytest.mark.parametrize("claim", [claims.td_gain, claims.td_size, claims.scenario_order])
def test_two_instances_answer_their_own_question_and_cannot_veto_the_general_one(results, claim):
    assert (claim().on_its_instances, claim().verdict) == ("holds", "holds")
    change(results / "runs_scenarios.csv", KNOWN_ITI, "td", "td * 1.3")
    assert (claim().on_its_instances, claim().verdict) == ("does not hold", "holds")


def test_our_two_instances_stand_beside_the_papers_rows_for_them():
    assert list(findings.like_beside_like("td_pd").paper) == pytest.approx([(16.35 + 12.54) / 2, 13.9])


def test_the_findings_are_worded_by_their_verdicts(results):
    assert "The gain in freshness replicates" in findings.findings()[0]
    change(results / "runs_random_ga.csv", ALL_ITI, "td", "td * 1.3")
    assert "The gain in freshness does not replicate" in findings.findings()[0]


def test_a_gain_can_hold_while_its_size_is_undecided(results):
    change(results / "runs_random_ga.csv", ALL_ITI, "td", "td * 1.03")
    assert "The gain in freshness holds, but its size is undecided." in findings.findings()[0]


def test_the_interval_of_a_loss_runs_in_the_sense_of_its_word(results):
    change(results / "runs_random_ga.csv", ALL_ITI, "makespan", "makespan * 1.1")
    claim = claims.makespan_size()
    figures = re.fullmatch(r"(\S+)% longer \(95% interval (\S+) to (\S+)\)", claim.ours[claim.quoted])
    mean, low, high = map(float, figures.groups())
    assert 0 < low < mean < high


def test_like_levels_are_no_match_for_a_claim_on_a_shape():
    assert claims.transfer().on_its_instances == claims.changeover_slows().on_its_instances == "holds"
    assert claims.transfer_slows().on_its_instances == "does not hold"


def test_a_printed_rule_follows_its_constant(monkeypatch):
    for module in (verdicts, headline):
        monkeypatch.setattr(module, "MARGIN", 0.05)
    monkeypatch.setattr(trends, "FADED", 2.5)
    rules = [claim().rule for claim in claims.CLAIMS]
    assert not any("quarter" in rule or "{" in rule for rule in rules)
    assert sum("within 5% of the paper's" in rule for rule in rules) == 8
    assert "below 2.5%" in claims.changeover_limit().rule
    assert claims.td_size().verdict != "holds"


def test_the_makespans_story_follows_its_rows(results):
    assert "ITI makespans replicate" in findings.makespan_story()[0]
    assert "less than 2.66 and 3.52, where it prints 1.95 and 2.72" in findings.makespan_story()[1]
    change(results / "table5.csv", "instance == '5'", "makespan_iti", "makespan_iti * 1.2")
    change(results / "listed_order.csv", "instance > 0", "their least TD", "td_ni")
    change(results / "listed_baseline.csv", "stand_in", "gain", "gain / 3")
    table, conflict, baseline = findings.makespan_story()
    assert "ITI makespans do not replicate" in table
    assert "cannot belong" not in conflict
    assert "explain little" in baseline and "0.0% average" in baseline


@pytest.mark.parametrize("kept", ["stand_in", "instance == '5'", "instance == 'none of the paper'"])
def test_every_claim_copes_with_few_of_the_papers_instances_or_none(results, kept):
    for name in (
        "table2",
        "batch_counts",
        "gaps",
        *(
            f"runs_{x}"
            for x in ["scenarios", "changeover", "transfer", "batch", "long_changeover", "trade_off", "factorial"]
        ),
    ):
        table = study.load_table(name)
        table.loc[~table.eval(kept), "instance"] += "-mine"
        table.to_csv(results / f"{name}.csv", index=False)
    table = report.to_frame([claim() for claim in claims.CLAIMS])
    assert not table.ours.str.contains("nan|mine").any()
    assert (table.on_its_instances[0] == "cannot be checked") == (kept != "instance == '5'")
    assert (table.verdict[8] == "cannot be checked") == ("none" in kept)
