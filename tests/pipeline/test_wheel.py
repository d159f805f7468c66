"""The package as installed elsewhere."""

import json
import os
import re
import subprocess
import sys
import sysconfig
import venv

import pandas as pd
import pytest

from crossdock_lib.kernels.jit import CACHE
from crossdock_lib.kernels.sources import fingerprint, modules_in
from tests.helpers import EXAMPLES, ROOT, borrow_kernels

pytestmark = pytest.mark.release


def test_the_wheel_solves_and_reproduces_outside_the_checkout(tmp_path):
    def call(*command):
        environment = {"PATH": os.environ["PATH"], "HOME": str(tmp_path), "NUMBA_CACHE_DIR": str(CACHE)}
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

    # Every module is there, so the kernels may come compiled from the checkout. `make lowest` compiles a wheel's own.
    [installed] = tmp_path.glob("env/lib/*/site-packages/crossdock_lib")
    assert fingerprint(modules_in(installed)) == fingerprint(modules_in(ROOT / "crossdock_lib"))
    borrow_kernels(installed)

    call(crossdock, "examples")
    assert json.loads(call(crossdock, "solve", "data/examples/course.txt", "--json"))["status"] == "optimal"
    call(crossdock, "reproduce", "copy", "--params", EXAMPLES / "quick.yml")
    for folder in ("data/results", "figures", "notebooks"):
        made, committed = ({path.name for path in (base / folder).glob("[!.]*")} for base in (tmp_path / "copy", ROOT))
        assert made == committed
    claims = pd.read_csv(tmp_path / "copy" / "data" / "results" / "claims.csv")
    assert list(claims)[:6] == ["claim", "paper", "ours", "rule", "verdict", "evidence"]
    assert set(claims.verdict) == {"no verdict"}
    readme = tmp_path / "copy" / "README.md"
    assert readme.read_text("utf-8").splitlines()[3].startswith("**This is a changed study:")
    assert "population 30 (ours: 1000)" in readme.read_text("utf-8")
    for notebook in (tmp_path / "copy").glob("notebooks/*.ipynb"):
        assert not re.search(r"\*\*Verdict|\bnan\b%| nan\b|\"stderr\"", notebook.read_text("utf-8")), notebook.name
    assert "py.typed" in {path.name for path in tmp_path.glob("env/lib/*/site-packages/crossdock_lib/*")}
