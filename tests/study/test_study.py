"""The data, the tables and the statistics of the replication."""

import shutil

import numpy as np
import pandas as pd
import pytest

from crossdock_lib import InputError, Instance, Problem, gains, generate_instance, study, write_instance
from crossdock_lib.study import audit, latex, statistics, taguchi
from crossdock_lib.study.claims import Claim
from crossdock_lib.study.claims.verdicts import above, within
from crossdock_lib.study.statistics import Interval
from crossdock_lib.study.tables import best_by_mode, best_runs, carry_down, paper_table, publish, side_by_side
from crossdock_lib.study.workspace import Workspace
from tests.helpers import ROOT, real


@pytest.fixture(autouse=True)
def root(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data", tmp_path / "data", ignore=shutil.ignore_patterns("results"))
    monkeypatch.setenv("CROSSDOCK_BUILD", Workspace(tmp_path, tmp_path, tmp_path, tmp_path / "runs").to_json())
    return tmp_path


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
    table = paper_table(gains(runs), study.published(5), {"td_pd": ("D == 75", "td_pd")})
    first = table.iloc[0]
    assert (first.td_pd, first.td_pd_sd, first.td_pd_exact, first.td_pd_paper) == pytest.approx(
        (20, 200**0.5, 40, 16.35)
    )
    assert table.stand_in.tolist() == [False, True, True]
    publish("mine", table, "100% made up.")
    text = (root / "data" / "results" / "mine.tex").read_text()
    assert r"a\&b\_\$ (stand-in) & 20.00" in text
    assert r"\label{tab:mine}" in text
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


def test_l9_is_the_papers_table_4():
    rows = ["".join(map(str, row)) for row in taguchi.l9([[1, 2, 3]] * 4)]
    assert " ".join(rows) == "1111 1222 1333 2123 2231 2312 3132 3213 3321"


def test_taguchi_finds_a_planted_effect():
    rng, settings = np.random.RandomState(0), taguchi.l9([[0.1, 0.2, 0.3]] * 4)
    rows = [
        {"instance": name, "solver": taguchi.name(s), "td": size * (1.1 - 0.05 * (s[2] == 0.2) + rng.normal(0, 0.002))}
        for s in settings * 3
        for name, size in (("a", 1), ("b", 50))
    ]
    runs = taguchi.responses(pd.DataFrame(rows), pd.Series({"a": 1, "b": 50}))
    anova, table = taguchi.anova(runs), taguchi.summary(runs)
    assert taguchi.pick(table)[2] == 0.2
    assert table.sn[0] == pytest.approx(-20 * np.log10(1.1), abs=0.02)
    assert anova.index[anova.p < 1e-3].tolist() == ["sigma3"]
    assert taguchi.largest_effect(runs)[0] == pytest.approx(100 * (1.1 / 1.05 - 1), abs=0.2)
    assert taguchi.matters(runs) is True
    assert taguchi.matters(runs.assign(td=runs.td / runs.response)) is False
    named_c = runs.rename(columns={"sigma3": "C"})
    assert taguchi.anova(named_c, ["sigma1", "sigma2", "C", "sigma4"]).p["C"] == anova.p["sigma3"]
    assert anova.df["residual"] == 54 - 10
    better = taguchi.confirm(runs, taguchi.name(settings[0])).loc[taguchi.name(settings[1])]
    assert better.low < better.difference == pytest.approx(-5, abs=0.4)


def test_taguchi_refuses_a_list_of_settings_and_a_fourth_level():
    with pytest.raises(InputError, match="not a list"):
        taguchi.experiment(real(1), [{"population": 10}], range(2), scenario=[1, 2, 3])
    with pytest.raises(InputError, match="three different levels"):
        taguchi.design({"population": [10, 20, 30, 40]})


def test_statistics_by_hand():
    assert statistics.mean_interval([1, 2, 3]) == pytest.approx((2, 2 - 4.3027 / 3**0.5, 2 + 4.3027 / 3**0.5), abs=1e-4)
    assert statistics.load_match(Instance([[4, 0], [0, 4]], [[4, 0], [0, 4]])) == 1
    assert statistics.load_match(Instance([[4, 0], [0, 4]], [[2, 2], [2, 2]])) == 0.5
    pairs = pd.DataFrame({"shape": ["1", "1", "2"], "td_pd": [0, 10, 20]})
    assert set(statistics.study_averages(pairs, "td_pd")) == {10, 15}


def test_the_audit_of_the_published_tables():
    assert round(audit.friedman_p(), 2) == 0.41
    assert audit.impossible_makespans().least_with_loading.to_dict() == {"7": 2085, "10": 1255}
    assert audit.impossible_makespans().least_as_printed.to_dict() == {"7": 2010, "10": 1180}
    assert audit.repeated_cells().loc["5"].tolist() == [12.54, 12.96, 12.96]


def test_the_audit_of_losses_and_variances():
    low = audit.impossible_losses()
    assert low.least.to_dict() == {"7": pytest.approx(1610 * (805.5e-6 + 200e-6), rel=1e-3)}
    gains = [16.35, 9.02, 20.32, 15.38, 12.54, 11.28, 2.12, 20.28, 15.59, 16.57]
    assert audit.variances().computed["td_pd"] == pytest.approx(np.var(gains))


def test_an_interval_across_a_threshold_decides_nothing():
    assert [above(Interval(0, low, low + 2), 1) for low in (-2, 0, 2)] == [False, None, True]
    assert [within(Interval(0, low, low + 2), 0, 5) for low in (-3, -1, 1, 4, 6)] == [False, None, True, None, False]


def test_a_wider_mode_takes_over_a_better_schedule():
    tds = [("ni", 10), ("iti", 6), ("oti", 8), ("oti", 9), ("full", 7)]
    runs = pd.DataFrame(tds, columns=["mode", "td"]).assign(instance="1", scenario=1, D=0, V=0, U=1, status="feasible")
    best = best_by_mode(runs.assign(makespan=runs.td))
    assert best[["td", "gain", "agree"]].to_numpy().tolist() == [[10, 0, 1], [6, 40, 1], [8, 20, 0.5], [6, 40, 0]]


def test_gains_keep_readings_apart():
    rows = [("standard", "ni", 10), ("standard", "iti", 9), ("printed", "ni", 20), ("printed", "iti", 10)]
    runs = pd.DataFrame(rows, columns=["timing", "mode", "td"]).assign(makespan=1, lower_bound=0, status="feasible")
    runs = runs.assign(instance="1", stand_in=False, scenario=1, D=0, V=0, U=1, solver="exact", seed=0)
    assert gains(runs).td_pd.tolist() == [10, 50]


def test_the_audit_would_notice_a_slip(root):
    file, before = root / "data" / "published" / "table6.csv", audit.arithmetic_slips()
    file.write_text(file.read_text().replace("4.04,3.92", "4.04,3.82"))
    assert audit.arithmetic_slips() == before + 1


@pytest.mark.parametrize(
    ("tests", "verdict"),
    [
        ([True, True], "holds"),
        ([False, True], "does not hold"),
        ([None, True], "undecided"),
        ([None, False], "does not hold"),
        ([False, False], "does not hold"),
        ([], "cannot be checked"),
    ],
)
def test_verdicts(tests, verdict):
    assert Claim("", "", {}, "", tests, "").verdict == verdict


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
