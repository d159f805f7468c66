"""The data, the tables and the statistics of the replication."""

import itertools

import numpy as np
import pandas as pd
import pytest
from statsmodels.formula.api import ols

from crossdock_lib import InputError, Instance, Problem, gains, generate_instance, plots, study, write_instance
from crossdock_lib.study import audit, latex, statistics
from crossdock_lib.study.tables import best_by_mode, best_runs, carry_down, paper_tables, publish, side_by_side
from tests.helpers import real


def test_origins_name_the_real_instances_and_the_seeded_stand_ins(root):
    origins = pd.read_csv(root / "data" / "origins.csv", dtype=str, index_col="instance")
    for name, *shape in study.published(2).itertuples():
        made = real(int(name)) if name in ("1", "5") else generate_instance(*shape, seed=int(name))
        assert origins.digest[name] == made.digest
        assert (origins.origin[name] == "stand-in") == made.stand_in
        assert (len(made.inbound), len(made.outbound), len(made.products), made.units) == tuple(shape)


def test_the_mark_follows_the_file(root):
    file = root / "data" / "instances" / "instance_03.csv"
    write_instance(generate_instance(3, 3, 8, 890, seed=3), file)
    file.write_bytes(file.read_text().replace(",", ";").encode("utf-16"))
    assert study.instances([3])[0].stand_in
    write_instance(Instance([[5]], [[5]]), file)
    [replaced] = study.instances([3])
    assert (replaced.stand_in, study.origin(replaced)) == (False, "supplied by the user")


def test_a_table_by_hand(root):
    tds = {("ga", 0): (10, 9), ("ga", 1): (10, 7), ("exact", 0): (10, 6)}
    rows = [
        {"instance": name, "stand_in": name != "1", "mode": mode, "solver": solver, "seed": seed, "td": td}
        | {"lower_bound": 5 if (name, td) == ("a&b_$", 6) else td, "status": "optimal", "makespan": 1}
        for name in ("1", "a&b_$")
        for (solver, seed), pair in tds.items()
        for mode, td in zip(("ni", "iti"), pair, strict=True)
    ]
    runs = pd.DataFrame(rows).assign(scenario=1, D=75, V=100, U=100)
    columns = {"td_pd": ("D == 75", "td_pd")}
    [table] = paper_tables(5, gains(runs), columns)
    first = table.iloc[0]
    assert (first.td_pd, first.td_pd_sd, first.td_pd_exact, first.td_pd_paper) == pytest.approx(
        (20, 200**0.5, 40, 16.35)
    )
    assert table.stand_in.tolist() == [False, True, True]
    publish(5, gains(runs), columns, "100% made up.")
    text = (root / "data" / "results" / "table5.tex").read_text()
    assert r"a\&b\_\$ (stand-in) & 20.00" in text
    assert r"\label{tab:table5}" in text
    compared = side_by_side(table).iloc[:, 0]
    assert compared["Instance 1"].to_dict() == {
        "The paper": "16.35",
        "Our algorithm": "20.00 ± 14.14",
        "Our best": "40.00",
    }
    assert compared["Average (with stand-ins)", "Our best"] == "40.00 (40.00 to 45.00)"
    assert len(compared) == 5


def test_a_long_table_goes_on_in_another_and_names_the_engine_that_it_needs():
    def typeset(names):
        return latex.table(pd.DataFrame({"TD": "1.00"}, index=names), "Müller's σ.", "tab:x")

    long = typeset([f"day{n}" for n in range(30)])
    assert (long.count("begin{table}"), long.count("day")) == (2, 30)
    assert "xelatex" not in long
    assert "xelatex" in typeset(["苹果"]).splitlines()[0]


def test_a_schedule_carries_down_to_batch_sizes_that_divide_its_own():
    runs = pd.DataFrame({"U": [10, 75, 100], "td": [5.0, 6.0, 4.0], "makespan": [1, 2, 3]}).assign(
        instance="1", mode="iti"
    )
    assert carry_down(runs)[["td", "makespan"]].to_numpy().tolist() == [[4, 3], [6, 2], [4, 3]]


def test_a_named_index_is_saved():
    study.save_table("mine", pd.DataFrame({"gap": [1.5]}, index=pd.Index(["ga"], name="solver")))
    assert study.load_table("mine").to_dict("list") == {"solver": ["ga"], "gap": [1.5]}


def test_statistics_by_hand():
    assert statistics.mean_interval([1, 2, 3]) == pytest.approx((2, 2 - 4.3027 / 3**0.5, 2 + 4.3027 / 3**0.5), abs=1e-4)
    assert statistics.load_match(Instance([[4, 0], [0, 4]], [[4, 0], [0, 4]])) == 1
    assert statistics.load_match(Instance([[4, 0], [0, 4]], [[2, 2], [2, 2]])) == 0.5
    pairs = pd.DataFrame({"instance": ["1-1", "1-2", "2-1"], "td_pd": [0, 10, 20]})
    assert set(statistics.study_averages(pairs, "td_pd")) == {10, 15}


def test_a_wider_mode_takes_over_a_better_schedule():
    tds = [("ni", 10), ("iti", 6), ("oti", 8), ("oti", 9), ("full", 7)]
    runs = pd.DataFrame(tds, columns=["mode", "td"]).assign(instance="1", scenario=1, D=0, V=0, U=1, status="feasible")
    best = best_by_mode(runs.assign(makespan=runs.td, objective="td"))
    with pytest.raises(InputError, match="arbitrary with the makespan"):
        best_by_mode(runs.assign(makespan=runs.td, objective="makespan"))
    assert best[["td", "gain", "agree"]].to_numpy().tolist() == [[10, 0, 1], [6, 40, 1], [8, 20, 0.5], [6, 40, 0]]


def test_gains_keep_readings_apart():
    rows = [("standard", "ni", 10), ("standard", "iti", 9), ("printed", "ni", 20), ("printed", "iti", 10)]
    runs = pd.DataFrame(rows, columns=["timing", "mode", "td"]).assign(makespan=1, lower_bound=0, status="feasible")
    runs = runs.assign(instance="1", stand_in=False, scenario=1, D=0, V=0, U=1, solver="exact", seed=0)
    assert gains(runs).td_pd.tolist() == [10, 50]


def test_the_best_of_several_runs_takes_the_freshest_in_each_mode():
    rows = [(0, "ni", 10, 100), (0, "iti", 9, 70), (1, "ni", 12, 50), (1, "iti", 8, 90)]
    runs = pd.DataFrame(rows, columns=["seed", "mode", "td", "makespan"]).assign(lower_bound=0, status="feasible")
    best = best_runs(gains(runs.assign(instance="1", stand_in=False, scenario=1, D=0, V=0, U=1, solver="ga")))
    assert best[["td_pd", "makespan_pd"]].to_numpy().tolist() == [[20, 10]]


def test_the_further_cells_leave_out_those_of_table_5_and_the_stand_ins():
    by_d = pd.DataFrame({"instance": ["1", "1", "1", "2"], "D": [0, 75, 300, 0], "td_pd": 20.0})
    by_d["stand_in"] = by_d.instance == "2"
    cells = audit.further_cells(by_d, by_d[:1].rename(columns={"D": "V"}))
    assert list(cells.error) == pytest.approx([20.48 - 20, 20 - 18.78])


def test_the_listed_baseline_by_hand():
    pairs = pd.DataFrame({"instance": ["5"], "stand_in": False, "makespan_iti": 887})
    table = statistics.listed_baseline(pairs, [Problem(real(5), mode="ni")])
    assert (table.listed[0], table.gain[0]) == (1774, 50)


def test_friedmans_p_value_is_that_of_trying_every_order():
    curves = pd.DataFrame([[1, 2, 3], [1, 3, 2], [5, 5, 9], [2, 1, 3]])
    ranks = curves.rank(axis=1).to_numpy()
    spreads = [np.sum(orders, axis=0).var() for orders in itertools.product(*map(itertools.permutations, ranks))]
    assert statistics.friedman_p(curves) == pytest.approx(np.mean(np.array(spreads) > ranks.sum(axis=0).var() - 1e-9))
    assert round(statistics.friedman_p(audit.scenario_pds().drop("average")), 2) == 0.44


@pytest.mark.filterwarnings("error")
def test_the_paired_test_leaves_out_gaps_that_are_equal_but_for_rounding():
    ours = pd.Series([0.1 + 0.2, 0.3 + 1e-13, 1, 1, 1, 1, 1])
    theirs = pd.Series([0.3, 0.3, 2, 3, 4, 5, 6])
    assert list(study.paired_test(ours, theirs)) == [5, 0, pytest.approx(2 / 2**5)]
    assert list(study.paired_test(ours[:3], theirs[:3])) == [1, 0, 1]


def test_the_interval_of_a_slope_takes_students_t_for_few_instances():
    rng = np.random.RandomState(0)
    pairs = pd.DataFrame({"instance": np.repeat(range(6), 3), "scenario": [1, 2, 3] * 6, "shape": "1"})
    pairs = pairs.assign(match=rng.rand(18), td_pd=rng.rand(18))
    fit = ols("td_pd ~ match + C(scenario)", pairs).fit(cov_type="cluster", cov_kwds={"groups": pairs.instance})
    slope = statistics.match_slope(pairs)
    assert slope.high - slope.mean == pytest.approx(2.5706 * fit.bse["match"] / 10, rel=1e-4)  # t with 5 degrees


def test_figure_6_has_a_colour_for_a_fourth_scenario():
    pairs = gains(study.load_table("runs_scenarios"))
    pairs = pd.concat([pairs, pairs.query("scenario == 3").assign(scenario=4)], ignore_index=True)
    theirs, ours = plots.scenarios(pairs, audit.scenario_pds(pairs)).axes
    colours = [line.get_color() for line in ours.lines]
    assert len(set(colours)) == 4
    assert [line.get_color() for line in theirs.lines] == colours[:3]
