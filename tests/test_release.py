"""The package as installed elsewhere, and what users made with earlier releases, which git supplies."""

import importlib
import inspect
import json
import os
import pickle
import subprocess
import sys
import sysconfig
import venv

import pandas as pd
import pytest

import crossdock_lib as cd
from crossdock_lib import study
from crossdock_lib.pipeline.notebooks import build
from crossdock_lib.study import changes, claims
from crossdock_lib.study.workspace import Workspace

from .helpers import EXAMPLES, ROOT, python
from .test_round_trips import SHAPES, cases, lots_of, warns_of_another_reading

pytestmark = pytest.mark.release
RELEASES = {"2ba4661": 1, "434bc81": 2, "64a3917": 2, "f4493ed": 2}  # with the format of each one's result folders
# What docs/code.md called internal: the kernels, and the inner steps of the readers.
READERS_STEPS = [
    "blocks", "cells", "choice", "course", "delimited", "entries", "glance", "headers", "layouts", "limits", "ods",
    "parts", "sheet_xml", "sheets", "source", "totals", "workbooks", "xls",
]  # fmt: skip
INTERNAL = ("crossdock_lib.kernels", *(f"crossdock_lib.files.{step}" for step in READERS_STEPS))


def unpack(commit, folder):
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True)
    assert archive.returncode == 0, f"these tests need the git history back to {commit}"
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    return folder


@pytest.fixture(scope="module", params=RELEASES)
def release(request, tmp_path_factory):
    return unpack(request.param, tmp_path_factory.mktemp(f"release-{request.param}", numbered=False))


def test_the_released_notebooks_run_unchanged_on_this_library(release, tmp_path):
    assert build(release, tmp_path, release / "data" / "examples" / "quick.yml")
    assert len(list(tmp_path.glob("notebooks/*.ipynb"))) == len(list(release.glob("notebooks/*.ipynb")))
    assert pd.read_csv(tmp_path / "data" / "results" / "claims.csv").verdict.notna().all()


def test_the_released_study_loads_whole(release, tmp_path, monkeypatch):
    monkeypatch.setenv("CROSSDOCK_BUILD", Workspace(release, release, tmp_path, tmp_path / "runs").to_json())
    for file in release.glob("data/results/*.csv"):
        assert study.load_table(file.stem).shape == pd.read_csv(file).shape
    assert changes.opening_line() == ""
    if release.name.endswith(("64a3917", "f4493ed")):
        assert [claim().verdict for claim in claims.CLAIMS] == list(study.load_table("claims").verdict)


DESCRIBE = """
import importlib, inspect, json, pathlib, sys, unittest.mock
for package in ("latex2mathml", "latex2mathml.converter", "mistune", "nbconvert"):  # which only the first site needed
    sys.modules[package] = unittest.mock.MagicMock()
found = {}
for file in pathlib.Path("crossdock_lib").rglob("*.py"):
    if "sphinx_site" in file.parts:
        continue
    module = importlib.import_module(".".join(file.with_suffix("").parts).removesuffix(".__init__"))
    assert "release" in module.__file__
    own = {n: v for n, v in vars(module).items() if getattr(v, "__module__", None) == module.__name__}
    own |= {name: getattr(module, name) for name in getattr(module, "__all__", [])}
    for name, value in list(own.items()):
        if inspect.isclass(value):
            own |= {f"{name}.{member}": getattr(value, member) for member in vars(value)}
    found[module.__name__] = names = {}
    for name, value in own.items():
        if not any(part.startswith("_") and part != "__call__" for part in name.split(".")):
            built_in = inspect.isclass(value) and issubclass(value, (Exception, dict, str))
            signed = inspect.isfunction(value) or (inspect.isclass(value) and not built_in)
            parameters = inspect.signature(value).parameters.values() if signed else []
            names[name] = [(p.name, p.kind.name, p.default is not p.empty) for p in parameters] if signed else None
print(json.dumps(found))
"""


def signature_faults(now, then):
    """How a call that fitted the released signature could fail today."""
    signature = inspect.signature(now)
    positional = [name for name, kind, _ in then if kind == "POSITIONAL_OR_KEYWORD"]
    named = [(name, optional) for name, kind, optional in then if not kind.startswith("VAR")]
    kinds = {parameter.kind.name for parameter in signature.parameters.values()}
    faults = [f"lost *{name}" for name, kind, _ in then if kind.startswith("VAR") and kind not in kinds]
    if list(signature.parameters)[: len(positional)] != positional:
        faults.append("its positional arguments have changed")
    for arguments in ([name for name, _ in named], [name for name, optional in named if not optional]):
        try:
            signature.bind(**dict.fromkeys(arguments))
        except TypeError as error:
            faults.append(str(error))
    return faults


def test_every_released_path_name_and_signature_still_works(release):
    faults = []
    for path, names in json.loads(python(DESCRIBE, release)).items():
        module = importlib.import_module(path)
        for name, parameters in {} if path.startswith(INTERNAL) else names.items():
            found = module
            for part in name.split("."):
                found = getattr(found, part, faults)
            if found is faults:
                faults.append(f"{path}.{name} is gone")
            elif parameters is not None:
                faults += [f"{path}.{name}: {fault}" for fault in signature_faults(found, parameters)]
    assert faults == []


WRITE = """
import json, pickle, sys
import crossdock_lib as cd
assert "release" in cd.__file__
instance, rates = cd.read_instance("data/examples/market.csv"), cd.read_rates("data/examples/market_rates.csv")
plan = cd.Plan([*reversed(cd.Problem(instance).batches[::2]), *instance.inbound], instance.outbound)
result = cd.Result(cd.time_plan(cd.Problem(instance, rates=rates, changeover=7.5), plan))
cd.write_result(result, "saved")
cd.write_instance(instance, "saved.csv")
with open("saved.pickle", "wb") as file:
    pickle.dump((result, cd.grid(instance, cd.Genetic(10, 2))), file)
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
    if RELEASES[release.name.removeprefix("release-")] == 1:
        with pytest.raises(cd.InputError, match="give its instance and settings"):
            cd.read_result(release / "saved")
        with pytest.raises(cd.InputError, match="other losses"):
            cd.read_result(release / "saved", instance, changeover=7.5)
    else:
        assert cd.read_result(release / "saved").to_dict() == then
    result, runs = pickle.loads((release / "saved.pickle").read_bytes())
    assert result.to_dict()["visits"] == then["visits"]
    assert cd.run(runs, jobs=1).td[0] == cd.solve(instance, cd.Genetic(10, 2)).td


READ = """
import json, pathlib
import crossdock_lib as cd
found = {}
for file in pathlib.Path("generated").iterdir():
    try:
        found[file.name] = [[*key, units] for key, units in cd.read_instance(file).to_frame().stack().items() if units]
    except cd.InputError:
        pass
print(json.dumps(found))
"""


def test_each_generated_file_that_a_release_read_rightly_still_opens(release):
    """FILES_PER_SHAPE in the environment makes this longer."""
    (release / "generated").mkdir()
    truths = {}
    for shape in SHAPES:
        for content, _, lots in cases(shape, int(os.environ.get("FILES_PER_SHAPE", 25))):
            if isinstance(content, bytes):
                truths[name := f"{shape} {len(truths)}"] = lots
                (release / "generated" / name).write_bytes(content)
    then = {name: {tuple(row[:3]): row[3] for row in rows} for name, rows in json.loads(python(READ, release)).items()}
    faults = []
    for name, lots in truths.items():
        try:
            instance = cd.read_instance(release / "generated" / name)
        except cd.InputError as error:
            if then.get(name) == lots:
                faults.append(f"refused: {error}")
        else:
            if lots_of(instance) != lots and (then.get(name) == lots or not warns_of_another_reading(instance)):
                faults.append(f"misread: {name}")
    assert sum(then.get(name) == lots for name, lots in truths.items()) > len(truths) / 3
    assert faults == []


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
    assert claims.verdict[0] == "cannot be checked"
    readme = tmp_path / "copy" / "README.md"
    assert readme.read_text("utf-8").splitlines()[3].startswith("**This is a changed study:**")
    assert "population 30 (the paper: 1000)" in readme.read_text("utf-8")
    assert "py.typed" in {path.name for path in tmp_path.glob("env/lib/*/site-packages/crossdock_lib/*")}
