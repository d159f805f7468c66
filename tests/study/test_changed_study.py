"""A result is described by its rows, and a published value stands only beside a row that is the paper's case."""

import re
import shutil
from dataclasses import replace

import nbformat
import pandas as pd
import pytest
import yaml
from nbformat.v4 import new_code_cell, new_notebook

import crossdock_lib as cd
from crossdock_lib import plots, study
from crossdock_lib.pipeline.notebooks import build, read_study
from crossdock_lib.study import audit, changes, optimality, report, statistics, tables
from tests.helpers import EXAMPLES, ROOT, edit

RESULTS = "data/results"
COLUMNS = {"td_pd": ("scenario == 1", "td_pd")}
USUAL = {"timing": "standard", "fast_rates": [5e-6, 1e-5], "slow_rates": [1e-6, 2e-6], "fast_products": "first"}
SWEEPS = {5: "runs_scenarios", 6: "runs_scenarios", 7: "runs_changeover", 8: "runs_transfer"}


def edited(root, name, old, new, parameters):
    """Type something into one of our notebooks, and run it."""
    notebook = nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", 4)
    [cell] = [cell for cell in notebook.cells if old in cell.source]
    cell.source = cell.source.replace(old, new)
    notebook.metadata.pop("needs", None)
    return ran(root, name, notebook, parameters)


def ran(root, name, notebook, parameters="# none"):
    """All that a notebook says, with its answer first."""
    nbformat.write(notebook, root / "notebooks" / f"{name}.ipynb")
    (root / "my.yml").write_text(parameters)
    assert build(root, root, root / "my.yml", wanted=[name])
    cells = nbformat.read(root / "notebooks" / f"{name}.ipynb", 4).cells
    shown = [output.get("data", {}) for cell in cells for output in cell.get("outputs", [])]
    return [data.get("text/markdown", data.get("text/html", "")) for data in shown]


def test_the_committed_study_is_ours(root):
    recorded = yaml.safe_load((root / "data" / "design.yml").read_text())["tables"]
    assert {file.stem for file in (root / RESULTS).glob("runs_*.csv")} | {"batch_counts"} == set(recorded)
    for file in (root / RESULTS).glob("*.csv"):
        study.load_table(file.stem)
    assert changes.differences() == []
    assert changes.is_ours()


def test_a_notebook_without_tables_gets_no_verdict():
    assert not changes.has_our_tables()


@pytest.mark.parametrize(
    ("table", "change", "named"),
    [
        ("runs_scenarios", {"V": 50}, "transfer 50 (ours: 100)"),
        ("runs_scenarios", {"population": 30}, "population 30 (ours: 1000)"),
        ("runs_scenarios", {"sigma": "[0.9, 0.8, 0.1, 0.2]"}, "sigma1 0.9 (ours: 0.6)"),
        ("runs_scenarios", {"objective": "makespan"}, "objective makespan (ours: td)"),
        ("runs_scenarios", {"timing": "printed"}, "timing printed (ours: standard)"),
        ("runs_scenarios", {"rates_file": "my.csv"}, "rates_file my.csv (ours: none)"),
        ("runs_scenarios", "scenario < 3", "scenario [1, 2] (ours: [1, 2, 3])"),
        ("runs_scenarios", "seed < 3", "seeds 3 (ours: 10)"),
        ("runs_scenarios", "solver == 'ga'", "solver algorithm (ours: [algorithm, best])"),
        ("runs_scenarios", "instance == '5'", "instances 5 (ours: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10])"),
        ("runs_changeover", "D > 75", "changeover [100, 125] (ours: [0, 25, 50, 75, 100, 125])"),
        ("runs_batch", "U in [75, 100]", "batch [75, 100] (ours: [10, 25, 50, 75, 100, 150, 200])"),
        ("runs_l9", "solver < '0.7'", "sigma1 [0.5, 0.6] (ours: [0.5, 0.6, 0.7])"),
        ("runs_random", "instance.str.endswith('-1')", "samples 1 (ours: 20)"),
        ("runs_density", "density < 0.5", "density 0.3 (ours: [0.3, 0.5, 0.7, 1])"),
        ("runs_trade_off", "solver in ['0', 'any']", "solver [0, any] (ours: [0, 0.01, 0.02, 0.05, 0.1, any])"),
        ("runs_readings", "timing == 'printed'", "timing printed (ours: [standard, per-unit,"),
        ("runs_modes_random", "mode != 'oti'", "mode [ni, iti, full] (ours: [ni, iti, oti, full])"),
    ],
)
def test_each_change_is_named(table, change, named):
    runs = study.load_table(table)
    study.save_table(table, runs.query(change) if isinstance(change, str) else runs.assign(**change))
    [found] = changes.differences()
    assert found.startswith(named)
    assert not changes.has_our_tables()
    study.save_table(table, runs)
    assert changes.is_ours()


def test_the_original_quantities_keep_the_verdicts_but_other_sizes_do_not(root):
    file = root / "data" / "instances" / "instance_03.csv"
    cd.write_instance(cd.generate_instance(3, 3, 8, 890, seed=99), file)
    runs = study.load_table("runs_scenarios")
    assert (changes.has_our_tables(), changes.is_ours(), len(study.beside(5, runs))) == (True, False, 11)
    cd.write_instance(cd.generate_instance(3, 3, 8, 500, seed=99), file)
    runs = study.load_table("runs_scenarios")
    assert "3 (not the paper's)" in str(changes.differences())
    assert {"3", "average"}.isdisjoint(study.beside(5, runs).index)


STUDENTS_CELLS = """
from crossdock_lib import study
from crossdock_lib.study import rules, verdicts
study.answer_here()
#
runs = study.load_table("runs_scenarios")
verdicts.record("td_gain", {"The gain": rules.above(5, 0)})
study.explain("We know why.")
study.key_numbers({"Runs": len(runs)})
study.finding("We found a gain.")
#
study.save_runs("runs_changeover", study.load_table("runs_changeover").assign(V=5))
verdicts.save("verdicts_mine")
"""


@pytest.mark.release
def test_a_later_changed_table_withdraws_the_verdicts_and_findings_above_it(root):
    said = ran(root, "14_mine", new_notebook(cells=[new_code_cell(code) for code in STUDENTS_CELLS.split("\n#\n")]))
    assert said[0].startswith("**This is a changed study:** transfer 5 (ours: 100).")
    assert "| Runs | 660 |" in said[0] and "We found" not in said[0]
    assert said[1:] == ["- The gain: **5**. It must be above 0.\n\n*A changed study gets no verdict.*", ""]
    assert list(study.load_table("verdicts_mine").verdict) == ["no verdict"]


@pytest.mark.release
def test_the_makespan_typed_into_notebook_05_gives_no_gain_in_td_and_no_published_row(root):
    typed = '"iti"], objective="makespan", **dock)'
    said = edited(root, "05_ni_against_iti", '"iti"], **dock)', typed, "instances: [1]\nseeds: 2")
    assert "objective makespan (ours: td)" in said[0]
    assert not re.search(r">1\.95<|1851|Verdict|\bnan\b|TD, scenario", "".join(said))
    assert study.load_table("table5")[["td_pd", "td_pd_paper"]].isna().all(axis=None)
    assert "objective makespan (ours: td)" in (root / RESULTS / "table5.tex").read_text()


def test_the_headline_figure_leaves_out_the_gain_that_means_nothing():
    pairs = [
        cd.gains(study.load_table(name).assign(objective="makespan")) for name in ("runs_scenarios", "runs_random_ga")
    ]
    [panel] = plots.paired_bars(report.main_gains(*pairs), "ours").axes
    assert (panel.get_title(), len(panel.patches)) == ("A shorter makespan", 2)


def test_products_with_names_decay_alike_unless_the_user_says_otherwise(root):
    model, [fruit] = study.model(**USUAL), study.instances(["fruit"])
    renamed = replace(fruit, products=["zucchini", *fruit.products[1:]])
    cases = study.grid([fruit, replace(renamed, name="renamed")], "exact", mode="ni", scenario=[1, 3], **model)
    runs = study.run(cases, jobs=1)
    alike = cd.solve(fruit, mode="ni", rates=dict.fromkeys(fruit.products, cd.Rate(5e-6, 1e-5)))
    assert list(runs.td) == pytest.approx([alike.td] * 4)
    assert "On instance fruit, all products decay alike" in study.describe(model, [fruit])
    assert "all decay alike" in tables.full_caption("Mine.", runs)
    study.save_runs("mine", runs)
    assert study.problem(fruit, **study.model_of("mine")).decay == alike.problem.decay


def test_a_misspelt_product_stops_a_notebook_and_a_build(root):
    with pytest.raises(cd.InputError, match="names strawbs, which no instance"):
        study.model(**USUAL | {"fast_products": ["strawbs"]})
    shutil.copytree(ROOT / "notebooks", root / "notebooks", dirs_exist_ok=True)
    (root / "my.yml").write_text("instances: [fruit]\nfast_products: [strawbs]")
    with pytest.raises(cd.InputError, match="names strawbs, which no"):
        read_study(root, root / "my.yml", ["06"])


def test_rates_that_only_the_tutorials_instance_has_do_not_stop_a_build(root, monkeypatch):
    (root / "notebooks" / "rates.csv").write_text("product,rate_truck,rate_dock\nquinces,1e-6,2e-6")
    (root / "notebooks" / "loads.csv").write_text("side,truck,product,quantity\nin,A,quinces,5\nout,X,quinces,5")
    shutil.copytree(ROOT / "notebooks", root / "notebooks", dirs_exist_ok=True)
    (root / "my.yml").write_text("rates_file: rates.csv")
    with pytest.raises(cd.InputError, match="rates_file names quinces, which no instance"):
        read_study(root, root / "my.yml", ["05"])
    (root / "my.yml").write_text("rates_file: rates.csv\ninstance_file: loads.csv")
    read_study(root, root / "my.yml")
    assert list(study.model(**USUAL, rates_file="rates.csv")["rates"]) == ["quinces"]
    (root / "my.yml").write_text("instance_file: loads.csv")
    read_study(root, root / "my.yml")


def test_rates_for_no_instance_stop_a_notebook_that_names_them_in_a_cell(root, monkeypatch):
    (root / "notebooks" / "rates.csv").write_text("product,rate_truck,rate_dock\nquinces,1e-6,2e-6")
    shutil.copytree(ROOT / "notebooks", root / "notebooks", dirs_exist_ok=True)
    edit(root / "notebooks" / "05_ni_against_iti.ipynb", r"rates_file = \"\"", r"rates_file = \"rates.csv\"")
    with pytest.raises(cd.InputError, match="rates_file names quinces, which no instance"):
        read_study(root, None, ["05"])
    monkeypatch.delenv("CROSSDOCK_BUILD")  # as in JupyterLab
    monkeypatch.chdir(root)
    with pytest.raises(cd.InputError, match="rates_file names quinces, which no instance"):
        study.model(**USUAL, rates_file="rates.csv")


def test_a_product_code_keeps_its_zeros_and_a_readers_note_is_shown(root, capsys):
    text = "A title\nside,truck,product,quantity\nin,A,00417,5\nin,A,00500,5\nout,X,00417,5\nout,X,00500,5"
    (root / "data" / "instances" / "codes.csv").write_text(text)
    shutil.copytree(ROOT / "notebooks", root / "notebooks", dirs_exist_ok=True)
    (root / "my.yml").write_text("instances: [codes]\nfast_products: [00417]")
    fast_products = read_study(root, root / "my.yml", ["07"])[1]["05_ni_against_iti"]["fast_products"]
    [codes] = study.instances(["codes"])
    assert list(study.problem(codes, **study.model(**USUAL | {"fast_products": fast_products})).fast_products) == [
        "00417"
    ]
    assert capsys.readouterr().err == f"note: instance codes: {codes.notes[0]}\n"


def test_a_row_carries_what_sets_it_apart_and_nothing_else():
    [five], mix = study.instances([5]), cd.Mix(cd.Rate(1e-4, 2e-4), fast_products="last")
    cases = study.grid(five, {"ga": cd.Genetic(10, 2), "exact": cd.Exact()}, mode=["ni", "iti"], mix=mix)
    runs = study.run(cases, jobs=1)
    assert set(runs) - set(cd.run(cases, jobs=1)) == {"fast_rates", "fast_products", "population", "generations"}
    study.save_runs("mine", runs)
    for table in (cd.gains(runs), cd.gains(study.load_table("mine"))):
        assert table.population.fillna(0).tolist() == [10, 0]
        assert set(table.fast_rates) == {"[0.0001, 0.0002]"}
    assert study.model_of("mine")["mix"] == mix
    assert changes.differences() == ["a table of your own, mine"]


def test_each_mode_may_have_its_own_algorithm():
    sizes = {"ni": 1000, "iti": 10}
    cases = [study.grid(study.instances([1]), cd.Genetic(size), mode=mode)[0] for mode, size in sizes.items()]
    pairs = cd.gains(study.run(cases, jobs=1))
    assert (pairs.td_pd.notna().all(), pairs.population.tolist()) == (True, ["1000 in NI, 10 in ITI"])
    assert study.beside(5, pairs).empty


def test_a_run_is_set_only_against_the_optimum_of_its_own_problem():
    runs = study.load_table("runs_scenarios").query("instance == '1' and scenario == 1 and mode == 'ni'")
    both = optimality.distinct(pd.concat([runs, runs, runs.assign(fast_rates="[1.0, 2.0]", td=100 * runs.td)]))
    gaps = optimality.with_gaps(both.query("solver == 'ga'"), both.query("solver == 'exact'")).gap
    assert (len(gaps), gaps.abs().max()) == (20, 0)


@pytest.mark.parametrize(
    ("cells", "tables_shown"),
    [
        ({"timing": "printed", "fast_products": "last", "mutate_outbound": False}, [5, 6, 7, 8]),
        ({"U": 50}, []),
        ({"scenario": 2}, [6]),
        ({"fast_rates": "[5e-05, 0.0001]"}, []),
        ({"fast_products": "['1']"}, []),
        ({"population": 30}, []),
    ],
)
def test_a_published_table_stands_only_beside_its_own_cases(cells, tables_shown):
    shown = [n for n, name in SWEEPS.items() if len(study.beside(n, study.load_table(name).assign(**cells)))]
    assert shown == tables_shown


def test_a_sweep_gets_the_published_values_of_the_cases_that_it_passes():
    by_d = study.load_table("runs_changeover")
    assert study.beside(5, by_d).equals(study.published(5))
    assert list(study.beside(8, by_d).dropna(axis=1)) == ["pd_V100"]
    assert study.beside(5, by_d.query("D != 75")).empty


def test_an_own_instance_gets_no_published_row_and_no_average():
    runs = study.load_table("runs_scenarios")
    fruit = runs.query("instance == '1'").assign(instance="fruit")
    assert study.beside(5, fruit).empty
    assert list(study.beside(5, pd.concat([runs, fruit])).index) == list(study.published(2).index)
    assert list(study.beside(5, study.load_table("runs_random")).index) == ["average"]


def test_a_sweep_shows_the_paper_only_where_both_have_a_value():
    def drawn(name):
        pairs = cd.gains(study.load_table("runs_changeover").query("instance == '1' and D < 50"))
        pairs = pairs.assign(instance=name, D=pairs.D.replace(25, 300))
        figure = plots.sensitivity(pairs, "D", audit.by_value(study.beside(7, pairs)), "D")
        lines = [list(one.get_xdata()) for one in figure.axes[0].lines if one.get_label() == "the paper"]
        return lines, "the paper" in [text.get_text() for text in figure.legends[0].texts]

    assert drawn("1") == ([[0]], True)
    assert drawn("fruit") == ([], False)


@pytest.mark.parametrize(
    "own", [{"fast_products": ["strawberries"]}, {"rates_file": str(EXAMPLES / "market_rates.csv")}]
)
def test_own_products_reach_the_instances_that_have_them(own):
    model, data = study.model(**USUAL | own), study.instances(["fruit", 5])
    fruit, five = (study.problem(instance, **model) for instance in data)
    assert "strawberries" in fruit.fast_products and "apples" not in fruit.fast_products
    assert five.key == cd.Problem(data[1]).key
    assert "strawberries" in study.describe(model, data).split("On instance fruit")[1]
    runs = study.run(study.grid(data, "exact", scenario=[1, 2], mode=["ni", "iti"], **model), jobs=1)
    assert list(cd.gains(runs).scenario) == [1, 2, 1, 2]
    assert list(study.beside(5, runs).index) == ["5"]
    study.save_runs("mine", runs)
    assert study.problem(data[0], **study.model_of("mine")).key == fruit.key


def test_a_notebook_that_is_not_run_cannot_stop_the_build(root):
    shutil.copytree(ROOT / "notebooks", root / "notebooks", dirs_exist_ok=True)
    cd.write_instance(cd.Instance([[5]], [[5]], products=["apples"]), root / "data" / "instances" / "one.csv")
    (root / "notebooks" / "rates.csv").write_text("product,rate_truck,rate_dock\napples,0.001,0.002")
    (root / "my.yml").write_text("instances: [one]\nrates_file: rates.csv")
    assert read_study(root, root / "my.yml", ["05"])
    with pytest.raises(cd.InputError, match="10_your_own_experiment.*no rates"):
        read_study(root, root / "my.yml")


def sampled(shapes, density):
    sample = statistics.sample(shapes, 2, density)
    runs = study.run(study.grid(sample, cd.Search(0.001), mode=["ni", "iti"]), jobs=1)
    return statistics.describe(runs, sample)


@pytest.mark.parametrize(
    "changed", [lambda shapes: shapes.assign(inbound_trucks=3), lambda shapes: shapes[:3]], ids=["other", "fewer"]
)
def test_a_sample_is_the_papers_only_with_all_its_sizes(changed):
    runs = sampled(changed(study.published(2)), 0.5).assign(solver="ga")
    study.save_runs("runs_random_ga", runs, ["shape", "match"])
    assert study.beside(5, cd.gains(runs)).empty
    assert re.search("sample_sizes|instances", str(changes.differences()))


def test_a_samples_density_is_the_one_that_generated_it():
    runs = sampled(study.published(2), 0.3)
    study.save_runs("runs_random", runs)
    assert "density 0.3 (ours: 0.5)" in changes.differences()
    assert list(study.beside(5, runs).index) == ["average"]


def test_another_file_under_a_number_of_the_papers_is_marked(root):
    shutil.copy(EXAMPLES / "market.csv", root / "data" / "instances" / "instance_03.csv")
    runs = study.load_table("runs_scenarios").query("instance in ['1', '3']").assign(stand_in=False)
    tables.publish(5, cd.gains(runs), COLUMNS, "Mine.")
    text = (root / RESULTS / "table5.tex").read_text()
    assert "\n3 (not the paper's) & " in text and "\n1 & " in text


def test_the_papers_tables_take_one_value_of_a_setting():
    runs = study.load_table("runs_scenarios")
    with pytest.raises(cd.InputError, match="^these tables take one value of changeover, but the design has 0 and 75$"):
        tables.paper_tables(5, cd.gains(pd.concat([runs.assign(D=0), runs])), COLUMNS)
