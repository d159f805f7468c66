"""The package as installed elsewhere, and what users made with the last release, which git supplies."""

import ast
import importlib
import json
import os
import subprocess
import sys
import sysconfig
import venv

import pandas as pd
import pytest

import crossdock_lib as cd
from crossdock_lib.pipeline.notebooks import build

from .helpers import EXAMPLES, ROOT, python

pytestmark = pytest.mark.release
RELEASE = "2ba4661"  # format version 1


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True)
    assert archive.returncode == 0, f"these tests need the git history back to {RELEASE}"
    folder = tmp_path_factory.mktemp("release")
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    return folder


def test_the_released_notebooks_run_unchanged_on_this_library(release, tmp_path):
    assert build(release, tmp_path, release / "data" / "examples" / "quick.yml")
    assert len(list(tmp_path.glob("notebooks/*.ipynb"))) == 11
    assert pd.read_csv(tmp_path / "data" / "results" / "claims.csv").verdict.notna().all()


def test_every_released_public_name_is_still_there(release):
    """The kernels and the readers' inner steps are left out: docs/code.md promises nothing for them."""
    missing = []
    for file in (release / "crossdock_lib").rglob("*.py"):
        parts = file.relative_to(release).with_suffix("").parts
        if not {"kernels", "cells", "layouts", "source", "totals"} & set(parts):
            module = importlib.import_module(".".join(part for part in parts if part != "__init__"))
            defined = [n.name for n in ast.parse(file.read_text("utf-8")).body if hasattr(n, "name")]
            missing += [f"{module.__name__}.{n}" for n in defined if not n.startswith("_") and not hasattr(module, n)]
    assert missing == []


WRITE = """
import json, sys
import crossdock_lib as cd
assert "release" in cd.__file__
instance, rates = cd.read_instance("data/examples/market.csv"), cd.read_rates("data/examples/market_rates.csv")
plan = cd.Plan([*reversed(cd.Problem(instance).batches[::2]), *instance.inbound], instance.outbound)
result = cd.Result(cd.time_plan(cd.Problem(instance, rates=rates, changeover=7.5), plan))
cd.write_result(result, "saved")
cd.write_instance(instance, "saved.csv")
files = ["saved.csv", "data/examples/market.csv", "data/examples/course.txt", "data/instances/instance_05.csv"]
print(json.dumps([result.to_dict(), {file: cd.read_instance(file).digest for file in files}]))
"""


def test_the_released_files_and_result_folders_open(release):
    then, digests = json.loads(python(WRITE, release))
    assert {file: cd.read_instance(release / file).digest for file in digests} == digests
    rates = cd.read_rates(release / "data" / "examples" / "market_rates.csv")
    instance = cd.read_instance(release / "saved.csv")
    now = cd.read_result(release / "saved", instance, rates=rates, changeover=7.5).to_dict()
    assert (now["total_deterioration"], now["visits"]) == (pytest.approx(then["total_deterioration"]), then["visits"])
    assert [stay["leave"] for stay in now["outbound"]] == [stay["leave"] for stay in then["outbound"]]
    with pytest.raises(cd.InputError, match="give its instance and settings"):
        cd.read_result(release / "saved")
    with pytest.raises(cd.InputError, match="other losses"):
        cd.read_result(release / "saved", instance, changeover=7.5)


def test_the_wheel_solves_and_reproduces_outside_the_checkout(tmp_path):
    def call(*command):
        environment = {"PATH": os.environ["PATH"], "HOME": str(tmp_path)}
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    call(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT)
    venv.create(tmp_path / "env")
    interpreter, crossdock = tmp_path / "env" / "bin" / "python", tmp_path / "env" / "bin" / "crossdock"
    call(
        sys.executable,
        "-m",
        "pip",
        "--python",
        interpreter,
        "install",
        "--no-deps",
        "--no-index",
        *tmp_path.glob("*.whl"),
    )
    # The dependencies are borrowed from this environment. A path in a .pth file does not bring the checkout along.
    next(tmp_path.glob("env/lib/*/site-packages")).joinpath("borrowed.pth").write_text(sysconfig.get_path("purelib"))
    assert call(interpreter, "-c", "import crossdock_lib; print(crossdock_lib.__file__)").startswith(str(tmp_path))

    call(crossdock, "examples")
    assert json.loads(call(crossdock, "solve", "data/examples/course.txt", "--json"))["status"] == "optimal"
    call(crossdock, "reproduce", "copy", "--params", EXAMPLES / "quick.yml")
    for folder in ("data/results", "figures", "notebooks"):
        made, committed = ({path.name for path in (base / folder).glob("[!.]*")} for base in (tmp_path / "copy", ROOT))
        assert made == committed
    claims = pd.read_csv(tmp_path / "copy" / "data" / "results" / "claims.csv")
    assert list(claims)[:6] == ["claim", "paper", "ours", "rule", "verdict", "evidence"]
    repeated = claims[claims.claim.str.contains("The best of 3 runs")]
    assert repeated.verdict.tolist() == ["does not hold"]  # a population of 30 cannot solve the model well
