"""A result is described by its rows, and a published value stands only beside a row that is the paper's case."""

import json
import shutil

import nbformat
import pandas as pd
import pytest
from nbformat.v4 import new_code_cell, new_notebook

import crossdock_lib as cd
from crossdock_lib import plots, study
from crossdock_lib.pipeline.notebooks import build, read_study
from crossdock_lib.study import audit, changes, claims, findings, optimality, report, saved, statistics, tables
from crossdock_lib.study.workspace import Workspace
from tests.helpers import EXAMPLES, ROOT

RESULTS = "data/results"
SWEEPS = {5: "runs_scenarios", 6: "runs_scenarios", 7: "runs_changeover", 8: "runs_transfer"}


@pytest.fixture(autouse=True)
def root(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    shutil.copy(EXAMPLES / "market.csv", tmp_path / "data" / "instances" / "fruit.csv")
    (tmp_path / "notebooks").mkdir()
    monkeypatch.setenv("CROSSDOCK_BUILD", Workspace(tmp_path, tmp_path, tmp_path, tmp_path / "runs").to_json())
    return tmp_path


def with_cells(root, name, **cells):
    """Make a committed table say that it was run with other settings."""
    study.load_table(name).assign(**cells).to_csv(root / RESULTS / f"{name}.csv", index=False)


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


def test_the_committed_tables_are_the_papers_study(root):
    for file in (root / RESULTS).glob("*.csv"):
        study.load_table(file.stem)
    assert changes.opening_line() == saved.mixed_studies() == ""
    assert {"batch", "population"}.isdisjoint(saved.settings_of("runs_batch"))


@pytest.mark.release
@pytest.mark.parametrize(
    ("new", "named", "states_td"),
    [
        ("dict(changeover=400,", "changeover 400 (the paper: 75)", True),
        ('dict(objective="makespan", changeover=changeover,', "objective makespan (the paper: td)", False),
    ],
    ids=["D", "objective"],
)
def test_a_value_typed_into_notebook_08_leaves_the_papers_figure_unchecked(root, new, named, states_td):
    small = "samples: 2\nfast_samples: 2\ndensities: [0.5]\ndensity_samples: 2\nsample_budget: 2000\ninstances: [1]\n"
    small += "batches: [100]\nlong_changeovers: [125]\nslacks: [0]"
    said = edited(root, "08_generalisation", "dict(changeover=changeover,", new, small)
    assert named in said[0]
    assert ("% less" in said[0]) == states_td
    assert "Had the authors" not in "".join(said)
    assert "13.9" not in said[0] and "paper reports" not in said[0]
    claim = claims.td_size()
    assert (claim.verdict, claim.on_its_instances) == ("cannot be checked", "holds")
    assert "13.9%" not in report.headline()


@pytest.mark.release
@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("transfer=transfer,", "transfer=50,", "transfer 50 (the paper: 100)"),
        ("generations, sigma)", "generations, (0.9, 0.9, 0.1, 0.1))", "sigma [0.9, 0.9, 0.1, 0.1] (the paper: [0.6,"),
        ('"iti"], **dock)\n\n', '"iti"], objective="makespan", **dock)\n\n', "objective makespan (the paper: td)"),
        ("batch=batch, **model", "rates={k: Rate(1e-4, 2e-4) for k in '1234'}, **model", "a rate of its own"),
    ],
    ids=["V", "sigma", "objective", "rates"],
)
def test_a_value_typed_into_notebook_05_removes_the_published_rows(root, old, new, named):
    new = new.replace("Rate(", "__import__('crossdock_lib').Rate(")
    said = edited(root, "05_ni_against_iti", old, new, "instances: [1]\nseeds: 2")
    assert named in said[0]
    assert not any(figure in "".join(said) for figure in (">1.95<", "1851", "The paper's lose"))
    assert study.load_table("table5").td_pd_paper.isna().all()
    caption = (root / RESULTS / "table5.tex").read_text()
    assert named.replace("[", "{[}") in caption
    assert "stand-in" not in caption and ("scenario 1" in caption) == ("rate" not in named)
    assert "Tables 5-6" in saved.mixed_studies()


STUDENTS_CELLS = """
from crossdock_lib import Problem, study
from crossdock_lib.study import changes
study.setup()  # before the parameters
#
changeover, batch = 40, 100
data = study.instances(range(1, 11))
def solved():
    return study.run(study.grid(data, "exact", mode="ni", changeover=changeover), jobs=1)
runs = solved()
#
changeover = 75
study.save_runs("mine", runs)
study.say("Then: " + changes.opening_line())
#
study.run(study.grid(data[0], "exact", mode="ni", unit_time=2), jobs=1)
for batch in Problem(data[0]).batches:
    pass
study.save_runs("mine", solved())
study.say("Now: " + changes.opening_line())
#
study.save_runs("other", solved().assign(V=5))
"""


@pytest.mark.release
def test_the_opening_line_follows_the_saved_rows_and_not_the_variables(root):
    said = ran(root, "14_mine", new_notebook(cells=[new_code_cell(code) for code in STUDENTS_CELLS.split("\n#\n")]))
    assert said == [
        "**This is a changed study:** transfer 5 (the paper: 100).",
        "Then: **This is a changed study:** changeover 40 (the paper: 75).",
        "Now:",
    ]


@pytest.mark.release
def test_notebook_07_speaks_only_of_the_instances_that_it_was_given(root):
    quick = "search_seeds: 2\nsmall_cases: 1\nmip_budget: 0.01"
    said = edited(root, "07_optimality", "scenarios.instance.unique()", "[1, 5]", quick)
    gaps = pd.read_csv(ROOT / RESULTS / "gaps.csv").query("solver == 'ga' and not stand_in")
    assert "52 of the 52 cases" in said[0]
    assert f"a worst of {gaps.worst_gap.max():.1f}%" in said[0]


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
    assert "fast_products last (the paper is silent" in changes.opening_line()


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


def test_the_original_quantities_are_no_change_but_other_sizes_are(root):
    file, runs = root / "data" / "instances" / "instance_03.csv", study.load_table("runs_scenarios")
    cd.write_instance(cd.generate_instance(3, 3, 8, 890, seed=99), file)
    assert (changes.opening_line(), len(study.beside(5, runs))) == ("", 11)
    cd.write_instance(cd.generate_instance(3, 3, 8, 500, seed=99), file)
    assert "instance 3 has other sizes" in changes.opening_line()
    assert {"3", "average"}.isdisjoint(study.beside(5, runs).index)


def test_new_quantities_test_the_model_and_are_not_counted_as_fitted(root):
    cd.write_instance(cd.generate_instance(3, 3, 8, 890, seed=99), root / "data" / "instances" / "instance_03.csv")
    runs = study.load_table("runs_scenarios")
    with_cells(root, "runs_scenarios", stand_in=runs.stand_in & (runs.instance != "3"))
    fit = audit.fit(claims.exact_gains("runs_scenarios"))
    assert fit.groupby("instance").fitted.all().to_dict() == {"1": True, "3": False, "5": True}
    claim = claims.printed_values()
    assert claim.verdict == "does not hold" and "needs the quantities" not in claim.remark
    assert "**Our model fails its test on new data.** On instance 3," in report.abstract()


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
        figure = plots.sensitivity(pairs, "D", study.beside(7, pairs), "D")
        lines = [list(one.get_xdata()) for one in figure.axes[0].lines if one.get_label() == "the paper"]
        return lines, "the paper" in [text.get_text() for text in figure.legends[0].texts]

    assert drawn("1") == ([[0]], True)
    assert drawn("fruit") == ([], False)


def test_a_changed_report_gives_its_own_figures_and_says_so_once(root):
    for file in (root / RESULTS).glob("*.csv"):
        if file.stem.startswith("runs_") or file.stem in ("gaps", "listed_baseline"):
            with_cells(root, file.stem, fast_rates="[1.0, 2.0]")
    runs = study.load_table("runs_scenarios")
    with_cells(root, "runs_scenarios", td=runs.td.mask(runs["mode"] == "iti", 2 * runs.td))
    found = [claim() for claim in claims.CLAIMS]
    checked = [number for number, claim in enumerate(found, 1) if claim.verdict != "cannot be checked"]
    assert checked == [16, 21, 22, 23, 24]  # the count of batches, and what needs only the printed tables
    text = report.headline() + report.conclusions(found)
    assert text.startswith("**This is a changed study:** fast_rates [1, 2]")
    assert "the freshness lost is 74.9% more on instances 1 and 5" in text
    assert not any(figure in text for figure in ("13.9%", "14.4%", "21.9%"))
    assert findings.like_beside_like("td_pd").paper.isna().all()
    assert "this study" not in report.article({"All": found}).lower()


def test_a_trend_needs_every_column_of_its_table(root):
    study.load_table("runs_changeover").query("D != 50").to_csv(root / RESULTS / "runs_changeover.csv", index=False)
    assert (claims.changeover().verdict, claims.transfer().verdict) == ("cannot be checked", "holds")
    assert "changeovers [0, 25, 75, 100, 125]" in changes.opening_line()


@pytest.mark.release
def test_a_study_of_64a3917_keeps_its_settings_until_it_is_run_again(root):
    record = root / saved.record_file("runs_scenarios")
    record.parent.mkdir()
    record.write_text(
        json.dumps({"changeover": 40, "population": 30, "slow_rates": [0, 0], "sigma": [0.6, 0.8, 0.1, 0.2]})
    )
    runs = study.load_table("runs_scenarios")
    assert runs.groupby("solver").population.max().fillna(0).to_dict() == {"exact": 0, "ga": 30}
    assert changes.opening_line().endswith(
        "** slow_rates [0, 0] (the paper: [1e-06, 2e-06]) and population 30 (the paper: 1000)."
    )
    cell = new_code_cell(
        "import pandas, crossdock_lib.study as s; s.save_table('runs_scenarios', pandas.DataFrame({'x': [1]}))"
    )
    for name in ("l9", "changeover", "transfer", "random_ga"):
        (root / RESULTS / f"runs_{name}.csv").unlink()
    ran(root, "14_mine", new_notebook(cells=[cell]))
    assert not record.exists()


@pytest.mark.parametrize(
    "own", [{"fast_products": ["strawberries"]}, {"rates_file": str(EXAMPLES / "market_rates.csv")}]
)
def test_own_products_reach_the_instances_that_have_them(own):
    usual = {"timing": "standard", "fast_rates": [5e-6, 1e-5], "slow_rates": [1e-6, 2e-6], "fast_products": "first"}
    model, data = study.model(**usual | own), study.instances(["fruit", 5])
    fruit, five = (study.problem(instance, **model) for instance in data)
    assert "strawberries" in fruit.fast_products and "apples" not in fruit.fast_products
    assert five.key == cd.Problem(data[1]).key
    assert "strawberries" in study.describe(model, data).split("On instance fruit")[1]
    runs = study.run(study.grid(data, "exact", scenario=[1, 2], mode=["ni", "iti"], **model), jobs=1)
    assert list(tables.gains(runs).scenario) == [1, 2, 1, 2]
    assert list(study.beside(5, runs).index) == ["5"]
    study.save_runs("mine", runs)
    assert study.problem(data[0], **study.model_of("mine")).key == fruit.key


@pytest.mark.release
def test_the_study_takes_own_products_and_refuses_misspelt_ones(root, capsys):
    shutil.copytree(ROOT / "notebooks", root / "notebooks", dirs_exist_ok=True)
    small = "instances: [fruit]\nseeds: 2\npopulation: 20\ngenerations: 5\nchangeovers: [0, 300]\ntransfers: [0, 50]\n"
    (root / "my.yml").write_text(small + "fast_products: [strawbs]")
    with pytest.raises(cd.InputError, match="names strawbs, which no instance"):
        build(root, root, root / "my.yml", wanted=["06"])
    notebook = nbformat.read(root / "notebooks" / "06_sensitivity.ipynb", 4)
    said = ran(root, "06_sensitivity", notebook, small + "fast_products: [strawberries]\nsamples: 2\nslacks: [0]")
    assert said[0].startswith("**This is a changed study:** instances [fruit]")
    assert "The paper has" not in said[0]
    assert "On instance fruit, product strawberries is fast." in "".join(said)
    assert study.load_table("table7").pd_D0_paper.isna().all()
    unused, mixed = [line for line in capsys.readouterr().err.splitlines() if line.startswith("warning")]
    assert "do not take samples, slacks" in unused
    assert "population is 1000 in Table 4, Tables 5-6 and the random sample, but 20 in Table 7 and Table 8" in mixed


def test_a_notebook_that_is_not_run_cannot_stop_the_build(root):
    shutil.copytree(ROOT / "notebooks", root / "notebooks", dirs_exist_ok=True)
    cd.write_instance(cd.Instance([[5]], [[5]], products=["apples"]), root / "data" / "instances" / "one.csv")
    (root / "notebooks" / "rates.csv").write_text("product,rate_truck,rate_dock\napples,0.001,0.002")
    (root / "my.yml").write_text("instances: [one]\nrates_file: rates.csv")
    assert read_study(root, root / "my.yml", ["05"])
    with pytest.raises(cd.InputError, match="10_your_own_experiment.*no rates"):
        read_study(root, root / "my.yml")


def test_the_repairs_are_measured_on_the_rows_of_each_reading():
    runs = pd.read_csv(ROOT / RESULTS / "runs_readings_random.csv").query("solver == 'ga'")
    td = runs.pivot(index=["timing", "instance"], columns="mode", values="td")
    gain = (100 * (1 - td.iti / td.ni)).groupby("timing").mean()
    text = findings.repairs()
    assert f"{gain['standard']:.1f}% with all three repairs, and {gain['printed-first-docking']:.1f}% with none" in text
    assert f"{gain['printed']:.1f}% with only the first, and {gain['first-docking']:.1f}% with only the other" in text


def test_only_our_own_study_is_explained(root):
    def said():
        return findings.by_generator() + report.abstract() + report.to_markdown([claims.td_gain()])

    explanations = ["our own choice gives the largest", "a favourable draw", "Readings that agree", "half as large"]
    ours = said()
    assert all(words in ours for words in explanations)
    with_cells(root, "runs_random", timing="printed")
    changed = said()
    assert not any(words in changed for words in explanations)
    assert findings.by_timing() == findings.repairs() == ""


def sampled(shapes, density):
    sample = statistics.sample(shapes, 2, density)
    runs = study.run(study.grid(sample, cd.Search(0.001), mode=["ni", "iti"]), jobs=1)
    return statistics.describe(runs, sample, 0.5)


@pytest.mark.parametrize(
    "changed", [lambda shapes: shapes.assign(inbound_trucks=3), lambda shapes: shapes[:3]], ids=["other", "fewer"]
)
def test_a_sample_is_the_papers_only_with_all_its_sizes(changed):
    runs = sampled(changed(study.published(2)), 0.5).assign(solver="ga")
    study.save_runs("runs_random_ga", runs, ["shape", "match"])
    study.save_runs("runs_random", runs.assign(solver="exact"), ["shape", "match"])
    assert study.beside(5, cd.gains(runs)).empty
    assert claims.td_size().verdict == "cannot be checked"
    assert "other sizes than the ten of Table 2" in changes.opening_line()


def test_a_samples_density_is_the_one_that_generated_it():
    runs = sampled(study.published(2), 0.3)
    study.save_runs("runs_random", runs)
    assert "density 0.3 (the paper is silent" in changes.opening_line()
    assert list(study.beside(5, runs).index) == ["average"]


def test_the_report_states_no_gain_in_td_of_the_shortest_schedules(root):
    for name in ("runs_scenarios", "runs_random", "runs_random_ga", "runs_density"):
        with_cells(root, name, objective="makespan")
    text = report.headline() + findings.by_generator() + tables.ties(claims.exact_gains("runs_scenarios"))
    assert "WithinMakespan" in text and "% shorter" in text
    assert not any(words in text for words in ("% less", "gain is", "schedules gain", "loses less"))


def test_the_headline_figure_leaves_out_only_the_gain_that_means_nothing(root):
    with_cells(root, "runs_scenarios", objective="makespan")
    freshness, makespan = report.headline_figure().axes
    rows = [label.get_text().splitlines()[0] for label in freshness.get_yticklabels()]

    def with_bars(panel):
        return {rows[round(bar.get_center()[1])] for bar in panel.patches}

    assert with_bars(freshness) == {"200 random stand-ins"}
    assert with_bars(makespan) == {"200 random stand-ins", "Instances 1 and 5"}


def test_a_study_in_another_folder_can_be_checked_from_anywhere(root, tmp_path_factory, monkeypatch):
    with_cells(root, "runs_scenarios", V=5)
    monkeypatch.delenv("CROSSDOCK_BUILD")
    monkeypatch.chdir(tmp_path_factory.mktemp("elsewhere"))
    assert "5 in Tables 5-6" in saved.mixed_studies(root)


def table_5(runs):
    pairs = cd.gains(runs)
    return tables.paper_table(pairs, study.beside(5, pairs), {"td_pd": ("scenario == 1", "td_pd")})


def test_another_file_under_a_number_of_the_papers_is_marked(root):
    shutil.copy(EXAMPLES / "market.csv", root / "data" / "instances" / "instance_03.csv")
    runs = study.load_table("runs_scenarios").query("instance in ['1', '3']").assign(stand_in=False)
    tables.publish("table5", table_5(runs), "Mine.")
    text = (root / RESULTS / "table5.tex").read_text()
    assert "\n3 (not the paper's) & " in text and "\n1 & " in text


def test_the_papers_tables_take_one_value_of_a_setting():
    runs = study.load_table("runs_scenarios")
    with pytest.raises(cd.InputError, match="^these tables take one value of changeover, but the design has 0 and 75$"):
        table_5(pd.concat([runs.assign(D=0), runs]))


def test_no_sentence_or_caption_holds_a_missing_figure_or_a_negative_zero(root, monkeypatch):
    shown = []
    monkeypatch.setattr("crossdock_lib.study.outputs.display", lambda data, raw: shown.append(data["text/markdown"]))
    study.say("We made 10 runs on instance nan. It is nan% less.", "- The mean of 0 runs\n- A banana costs 1.5.")
    gap = "(These runs give no figure here.)"
    assert shown == [f"We made 10 runs on instance nan. {gap}\n\n- {gap}\n- A banana costs 1.5."]
    study.save_latex("mine", pd.DataFrame({"a": ["x"], "b": [-0.001]}), "Mine. We miss by nan points.")
    text = (root / RESULTS / "mine.tex").read_text()
    assert f"{{Mine. {gap}}}" in text and "x & 0.00" in text
