import shutil

import pytest

from crossdock_lib.study.workspace import Workspace
from tests.helpers import EXAMPLES, ROOT


@pytest.fixture(autouse=True)
def root(tmp_path, monkeypatch):
    """A copy of the compendium's data, with the committed results and a user's instance named fruit."""
    shutil.copytree(ROOT / "data", tmp_path / "data")
    shutil.copy(EXAMPLES / "market.csv", tmp_path / "data" / "instances" / "fruit.csv")
    (tmp_path / "notebooks").mkdir()
    monkeypatch.setenv("CROSSDOCK_BUILD", Workspace(tmp_path, tmp_path, tmp_path, tmp_path / "runs").to_json())
    return tmp_path
