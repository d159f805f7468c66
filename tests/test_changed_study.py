"""A study knows whether it is the paper's, and shows a published value only beside the same settings."""

import json
import shutil

import nbformat
import pandas as pd
import pytest

import crossdock_lib as cd
from crossdock_lib import plots, study
from crossdock_lib.pipeline import parameters
from crossdock_lib.pipeline.notebooks import build, read_study
from crossdock_lib.study import audit, changes, claims, findings, report, tables
from crossdock_lib.study.workspace import Workspace

from .helpers import EXAMPLES, ROOT

TEN = list(range(1, 11))


@pytest.fixture(autouse=True)
def root(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    shutil.copy(EXAMPLES / "market.csv", tmp_path / "data" / "instances" / "fruit.csv")
    (tmp_path / "notebooks").mkdir()
    monkeypatch.setenv("CROSSDOCK_BUILD", Workspace(tmp_path, tmp_path, tmp_path, tmp_path / "runs").to_json())
    return tmp_path


def line(**variables):
    changes.watch(variables)
    return changes.opening_line(changes.in_force())


def test_the_notebooks_defaults_are_the_papers_study():
    for notebook in read_study(ROOT, None)[0].values():
        assert line(**parameters.defaults(notebook)) == ""


def test_each_change_is_named():
    text = line(population=30, timing="printed", changeover=75.0, sigma=(0.6, 0.8, 0.1, 0.2))
    assert "population 30 (the paper: 1000)" in text
    assert "timing printed (the paper is silent" in text
    assert "changeover" not in text and "sigma" not in text


def test_a_cell_that_is_run_again_counts_and_so_does_what_was_run():
    changes.watch(variables := {"transfer": 100})
    variables["transfer"] = 5
    study.run(study.grid(study.instances([1]), cd.Genetic(10, 2), unit_time=2), jobs=1)
    names = [change.name for change in changes.differences(changes.in_force())]
    assert names == ["transfer", "unit_time", "population", "generations"]


def test_a_table_hands_its_settings_on():
    changes.watch({"batch": 50})
    study.save_table("mine", pd.DataFrame({"x": [1]}))
    assert line(batch=100) == ""
    study.load_table("mine")
    assert "batch 50" in changes.opening_line(changes.in_force())


def test_the_original_quantities_are_no_change_but_other_sizes_are(root):
    file = root / "data" / "instances" / "instance_03.csv"
    cd.write_instance(cd.generate_instance(3, 3, 8, 890, seed=99), file)
    assert (line(instances=TEN), len(study.beside(5, TEN))) == ("", 11)
    cd.write_instance(cd.generate_instance(3, 3, 8, 500, seed=99), file)
    assert "instance 3 has other sizes" in line(instances=TEN)
    assert {"3", "average"}.isdisjoint(study.beside(5, TEN).index)


@pytest.mark.parametrize(
    ("variables", "tables_shown"),
    [
        ({"timing": "printed", "seeds": 3, "fast_products": "last"}, [5, 6, 7, 8]),
        ({"changeover": 40}, [7]),
        ({"scenario": 2}, [5, 6]),
        ({"fast_rates": [5e-5, 1e-4]}, []),
        ({"fast_products": [1]}, []),
        ({"population": 30}, []),
    ],
)
def test_a_published_table_stands_only_beside_its_own_settings(variables, tables_shown):
    changes.watch(variables)
    assert [n for n in (5, 6, 7, 8) if len(study.beside(n, TEN))] == tables_shown
    assert len(audit.fit(claims.exact_gains("runs_scenarios"))) == (12 if 5 in tables_shown else 0)


def test_an_own_instance_gets_no_published_row_and_no_average():
    assert list(study.beside(5, [5, "fruit"]).index) == ["5"]
    assert study.beside(5, ["fruit"]).empty
    assert "average" not in study.beside(5, [*TEN, "fruit"]).index


def test_a_sweep_shows_the_paper_only_where_both_have_a_value():
    def drawn(paper):
        solvers = {"ga": cd.Genetic(10, 2), "exact": cd.Exact()}
        runs = cd.run(cd.grid(study.instances([1]), solvers, range(2), mode=["ni", "iti"], changeover=[0, 300]), jobs=1)
        figure = plots.sensitivity(cd.gains(runs), "D", paper, "D")
        lines = [list(one.get_xdata()) for one in figure.axes[0].lines if one.get_label() == "the paper"]
        return lines, "the paper" in [text.get_text() for text in figure.legends[0].texts]

    assert drawn(study.beside(7, [1])) == ([[0]], True)
    assert drawn(study.beside(7, ["fruit"])) == ([], False)


def test_a_claim_whose_settings_were_changed_cannot_be_checked(root):
    (root / changes.record_file("runs_scenarios")).write_text(json.dumps({"population": 30}))
    claim = claims.td_gain()
    assert (claim.verdict, claim.on_its_instances, claim.ours) == ("cannot be checked", "cannot be checked", {})
    assert "population 30 (the paper: 1000)" in claim.remark
    assert claims.batch_count().verdict == "holds"

    runs = study.load_table("runs_scenarios")
    runs.assign(td=runs.td.mask(runs["mode"] == "iti", 2 * runs.td)).to_csv(root / "data/results/runs_scenarios.csv")
    text = report.headline(report.to_frame([claim]))
    assert text.startswith("**This is a changed study:** population 30")
    assert "On instances 1 and 5 the loss rises by" in text
    assert not any(figure in text for figure in ("13.9%", "14.4%", "21.9%"))
    assert findings.like_beside_like("td_pd").paper.isna().all()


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


def test_the_study_takes_own_products_and_refuses_misspelt_ones(root):
    shutil.copytree(ROOT / "notebooks", root / "notebooks", dirs_exist_ok=True)
    small = "instances: [fruit]\nseeds: 2\npopulation: 20\ngenerations: 5\nchangeovers: [0, 300]\ntransfers: [0, 50]\n"
    (root / "my.yml").write_text(small + "fast_products: [strawbs]")
    with pytest.raises(cd.InputError, match="names strawbs, which no instance"):
        build(root, root / "out", root / "my.yml", wanted=["06"])
    (root / "my.yml").write_text(small + "fast_products: [strawberries]")
    assert build(root, root / "out", root / "my.yml", wanted=["06"])
    cells = nbformat.read(root / "out" / "notebooks" / "06_sensitivity.ipynb", 4).cells
    said = [output.get("data", {}).get("text/markdown", "") for cell in cells for output in cell.get("outputs", [])]
    assert said[0].startswith("**This is a changed study:** instances [fruit]")
    assert "The paper has" not in said[0]
    assert "On instance fruit, product strawberries is fast." in "".join(said)
    assert pd.read_csv(root / "out" / "data" / "results" / "table7.csv").pd_D0_paper.isna().all()
