"""What the Makefile installs, and when. pip is replaced by a script that records its orders."""

import os
import shutil
import subprocess
import sys
import tomllib

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.helpers import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
INTEL_MAC = {"sys_platform": "darwin", "platform_machine": "x86_64"}
LINUX = {"sys_platform": "linux", "platform_machine": "x86_64"}
PIP = """import sys
lists = [open(name).read() for option, name in zip(sys.argv, sys.argv[1:]) if option == "-r"]
print("pip got:", *sys.argv[1:], *"".join(lists).split())
"""
# Stands in for `python -m venv`, which spends seconds on installing pip.
VENV = """import subprocess, sys
subprocess.run([sys.executable, "-I", "-m", "venv", "--without-pip", *sys.argv[1:]], check=True)
"""


@pytest.fixture
def make(tmp_path):
    for name in ("Makefile", "pyproject.toml", "requirements.txt"):
        shutil.copy(ROOT / name, tmp_path)
    (tmp_path / "pip.py").write_text(PIP)
    (tmp_path / "venv.py").write_text(VENV)

    def call(*words, pretend=""):
        (tmp_path / "sitecustomize.py").write_text(f"import platform, sys\n{pretend}")
        environment = {"PATH": os.environ["PATH"], "PYTHONPATH": str(tmp_path), "PYTHON": sys.executable}
        return subprocess.run(["make", "-s", *words], cwd=tmp_path, env=environment, capture_output=True, text=True)

    return call


def applicable(lines, machine):
    wanted = [Requirement(line) for line in lines if not line.startswith("#")]
    return [one for one in wanted if not one.marker or one.marker.evaluate(machine)]


@pytest.mark.parametrize("python", ["3.11", "3.12", "3.13"])
@pytest.mark.parametrize("machine", [LINUX, INTEL_MAC], ids=["linux", "intel mac"])
def test_every_declared_package_has_one_pin_within_its_bounds(machine, python):
    machine = machine | {"python_version": python, "python_full_version": f"{python}.9"}
    pins = applicable((ROOT / "requirements.txt").read_text().splitlines(), machine)
    declared = sum(PROJECT["optional-dependencies"].values(), PROJECT["dependencies"])
    for wanted in applicable(declared, machine):
        (pin,) = (pin for pin in pins if pin.name == canonicalize_name(wanted.name))
        assert str(pin.specifier).removeprefix("==") in wanted.specifier, wanted


def test_the_bounds_leave_colabs_packages_in_place_and_bring_jupyterlab():
    bounds = {one.name: one.specifier for one in applicable(PROJECT["dependencies"], LINUX)}
    colab = {"ipykernel": "6.17.1", "ipython": "7.34.0", "ipywidgets": "7.7.1", "pandas": "2.2.2"}
    assert all(version in bounds[name] for name, version in colab.items())
    assert "jupyterlab" in bounds


def test_the_study_installs_no_tools_and_an_extra_is_installed_once(make):
    first = make(".venv/installed").stdout
    assert all(word in first for word in ("-c requirements.txt", "papermill", "-e ."))
    assert not any(word in first for word in ("jupyterlab", "dask", "pytest", "myst"))
    assert "myst-nb" in make(".venv/with-html").stdout
    assert make(".venv/with-html").stdout == ""


@pytest.mark.parametrize(
    ("words", "extra"),
    [("all SCHEDULER=x", "cluster"), ("html", "html"), ("lab", "lab"), ("lint", "dev"), ("test-release", "dev")],
)
def test_a_target_installs_what_it_needs(make, words, extra):
    assert f".venv/with-{extra}" in make("-n", *words.split()).stdout
    assert ".venv/with-" not in make("-n", "all").stdout


@pytest.mark.parametrize(
    "pretend",
    [
        "sys.version_info = (3, 10, 0)",
        "sys.version_info = (3, 15, 0)",
        "sys.version_info, sys.platform, platform.machine = (3, 14, 0), 'darwin', lambda: 'x86_64'",
    ],
)
def test_an_unsupported_python_is_refused_before_anything_is_made(make, tmp_path, pretend):
    done = make("all", pretend=pretend)
    assert done.returncode
    assert done.stderr.startswith("Python 3.11 to 3.1")
    assert not (tmp_path / ".venv").exists()


@pytest.mark.parametrize("finished", [False, True])
def test_another_interpreter_replaces_the_old_one(make, tmp_path, finished):
    python = tmp_path / ".venv" / "bin" / "python"
    python.parent.mkdir(parents=True)
    python.write_text("#!/bin/sh\necho another Python\n")
    python.chmod(0o755)
    if finished:
        (tmp_path / ".venv" / "installed").touch()
    assert make(".venv/installed").returncode == 0
    assert sys.version in subprocess.check_output([python, "-VV"], text=True)


def test_an_update_keeps_what_the_user_installed(make, tmp_path):
    make(".venv/installed")
    (tmp_path / ".venv" / "mine").touch()
    assert "pip got" in make("-W", "requirements.txt", ".venv/installed").stdout
    assert (tmp_path / ".venv" / "mine").exists()


@pytest.mark.skipif(sys.version_info >= (3, 13), reason="the lowest versions have no wheels for this Python")
def test_lowest_asks_for_every_lower_bound_exactly(make):
    words = make(".cache/lowest/installed").stdout.split()
    for wanted in applicable(PROJECT["dependencies"], LINUX):
        (lowest,) = (bound.version for bound in wanted.specifier if bound.operator == ">=")
        assert f"{wanted.name}=={lowest}" in words
