"""How long a user waits."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from crossdock_lib import solve
from tests.helpers import OPTIMA, ROOT, copy_library, real

from .solvers import timed

FIVE = ROOT / "data" / "instances" / "instance_05.csv"
CROSSDOCK = [sys.executable, "-c", "import sys; from crossdock_lib.cli import main; sys.exit(main())"]


def commands():
    """whole commands on instance 5, in units of `python -c "import numba"`"""

    def seconds(*command, repeats=1):
        times = []
        for _ in range(repeats):
            began = time.perf_counter()
            subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
            times.append(time.perf_counter() - began)
        return median(times)

    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    with tempfile.TemporaryDirectory() as folder:
        library = copy_library(Path(folder))  # which has no compiled code yet
        unit = seconds(sys.executable, "-c", "import numba", repeats=9)
        times = {"first solve": seconds(*CROSSDOCK, "solve", FIVE)}
        times["later solves"] = seconds(*CROSSDOCK, "solve", FIVE, repeats=9)
        times["--help"] = seconds(*CROSSDOCK, "--help", repeats=9)
        with (library / "kernels" / "genetic.py").open("a") as source:
            source.write("# an edit\n")
        times["ga, after an edit to it"] = seconds(*CROSSDOCK, "solve", FIVE, "--method", "ga")
        times["auto, after that edit"] = seconds(*CROSSDOCK, "solve", FIVE)
    print(f"the unit: {unit:.2f} s")
    for name, value in times.items():
        print(f"{name}: {value:.2f} s, ratio {value / unit:.2f}")


def own_model():
    """TD as a plain Python objective on instance 5, 3 seeds"""
    for method in ("auto", "exact", "search", "ga"):
        runs = [
            timed(lambda *call, s=s: solve(*call, seed=s, objective=lambda x: x.td), real(5), method) for s in range(3)
        ]
        gaps = [round(100 * (result.td / OPTIMA[5, 1][1] - 1), 1) for result, _ in runs]
        print(f"{method}: at most {max(seconds for _, seconds in runs):.1f} s, {gaps}% above the optimum")
