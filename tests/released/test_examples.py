"""A program that follows the released docs still runs. examples/ holds their Python code, page by page."""

import shutil
from pathlib import Path

import pytest

from tests.helpers import ROOT

EXAMPLES = Path(__file__).with_name("examples")


@pytest.mark.release
@pytest.mark.parametrize("page", sorted(EXAMPLES.glob("*.txt")), ids=lambda page: page.stem)
def test_the_released_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    (tmp_path / "notebooks").mkdir()
    monkeypatch.chdir(tmp_path / "notebooks" if page.stem.startswith("notebook") else tmp_path)
    names = {"__name__": "__main__"}
    exec(page.read_text("utf-8"), names)
    assert names["result"].td > 0
