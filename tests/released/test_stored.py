"""What users stored with a released version still opens whole.

Each folder in stored/ was written by a release of that format, and must never be written again. The results hold one
plan for market.csv: `own_rates` with market_rates.csv and a changeover of 7.5, and `no_rates` with no setting. The
studies are notebook 05 on instance 1, with 2 seeds, a population of 30, 5 generations and `slow_rates: [0, 0]`.
"""

from pathlib import Path

import pandas as pd
import pytest

import crossdock_lib as cd
from crossdock_lib import study
from crossdock_lib.study import changes
from crossdock_lib.study.workspace import Workspace
from tests.helpers import EXAMPLES, ROOT

STORED = Path(__file__).with_name("stored")
FORMATS = ["format_1", "format_2", "format_2_with_checksums"]
SCORES = {"own_rates": (23.591780278485505, 1675), "no_rates": (4.385591035339505, 2080)}  # as those releases gave them


def settings_of(result):
    return {"rates": cd.read_rates(EXAMPLES / "market_rates.csv"), "changeover": 7.5} if result == "own_rates" else {}


@pytest.mark.parametrize("release", FORMATS)
def test_an_instance_opens(release):
    assert cd.read_instance(STORED / release / "instance.csv").digest == "30824e149e464bb5"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", SCORES)
@pytest.mark.parametrize("release", FORMATS)
def test_a_result_opens_with_the_instance_and_the_settings_that_it_was_solved_with(release, name):
    instance = cd.read_instance(STORED / release / "instance.csv")
    result = cd.read_result(STORED / release / name, instance, **settings_of(name))
    assert (result.td, result.makespan) == pytest.approx(SCORES[name])


@pytest.mark.parametrize("name", SCORES)
@pytest.mark.parametrize("release", FORMATS[1:])
def test_a_result_of_format_2_needs_nothing_else(release, name):
    result = cd.read_result(STORED / release / name)
    assert (result.td, result.makespan) == pytest.approx(SCORES[name])


def test_a_result_of_format_1_says_what_it_needs():
    folder = STORED / "format_1"
    with pytest.raises(cd.InputError, match="give its instance and settings"):
        cd.read_result(folder / "own_rates")
    with pytest.raises(cd.InputError, match="other losses"):
        cd.read_result(folder / "own_rates", cd.read_instance(folder / "instance.csv"), changeover=7.5)


@pytest.mark.parametrize("folder", ["study", "study_with_settings_folder"])
def test_a_changed_study_loads_whole_and_does_not_pass_for_the_papers(folder, tmp_path, monkeypatch):
    monkeypatch.setenv("CROSSDOCK_BUILD", Workspace(ROOT, STORED / folder, tmp_path, tmp_path / "runs").to_json())
    for file in (STORED / folder).glob("data/results/*.csv"):
        stored = pd.read_csv(file, dtype={"instance": str})
        pd.testing.assert_frame_equal(study.load_table(file.stem)[stored.columns], stored, check_dtype=False)
    runs = study.load_table("runs_scenarios")
    assert runs.groupby("solver").population.max().fillna(0).to_dict() == {"exact": 0, "ga": 30}
    assert {"slow_rates [0, 0] (ours: [1e-06, 2e-06])", "population 30 (ours: 1000)"} < set(changes.differences())
    assert study.beside(5, runs).empty
