"""Time and memory of whole commands."""

import contextlib
import json
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

from crossdock_lib import generate_instance, solve, write_instance
from crossdock_lib.model.problem import batch_count
from tests.helpers import ROOT


def measure(command, cwd):
    """A command's output, its seconds, and the peak resident memory of all its processes together, in MB."""
    with tempfile.TemporaryFile("w+") as output:
        began, peak = time.perf_counter(), 0
        process = psutil.Popen(command, cwd=cwd, stdout=output)
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                peak = max(peak, sum(p.memory_info().rss for p in [process, *process.children(recursive=True)]))
            time.sleep(0.1)
        if process.returncode:
            sys.exit(f"{command} failed")
        output.seek(0)
        return output.read(), time.perf_counter() - began, peak / 2**20


def growth():
    """`crossdock solve --out` on generated instances, start-up included"""
    crossdock = Path(sys.executable).with_name("crossdock")
    with tempfile.TemporaryDirectory() as folder:
        for shape in [(5, 5, 8, 1000), (20, 20, 16, 20_000), (100, 100, 20, 230_000), (1000, 1000, 40, 2_000_000)]:
            instance = generate_instance(*shape, seed=1)
            write_instance(instance, Path(folder, "instance.csv"))
            for method in ("search", "auto"):
                command = [crossdock, "solve", "instance.csv", "--method", method, "--json", "--out", "out"]
                text, seconds, peak = measure(command, folder)
                answer = json.loads(text)
                td = answer["total_deterioration"]
                gap = 1 - answer["lower_bound"] / td
                size = f"{shape[0]} x {shape[1]} trucks, {batch_count(instance, 100)} batches"
                print(f"{size}, {method}: {seconds:.1f} s, {peak:.0f} MB, TD {td:.6g}, gap {gap:.0%}")


LIMITED = """
import sys, time, crossdock_lib as cd
cd.solve(cd.generate_instance(12, 12, 4, 4000), sys.argv[1], time_limit=0.3)  # load the kernels
instance = cd.generate_instance(1000, 1000, 1000, 2_000_000, density=0.049, seed=1)
began = time.perf_counter()
result = cd.solve(instance, sys.argv[1], time_limit=10)
print(f"{len(result.problem.batches)} batches, TD {result.td:.6g}, {time.perf_counter() - began:.1f} s", end="")
"""


def time_limit():
    """`solve` with a limit of 10 s, on 1,000 trucks a side and 1,000 products; the goal is 12 s and 600 MB"""
    solve(generate_instance(12, 12, 4, 4000), time_limit=0.3)  # compile here, where its memory is not counted
    for method in ("auto", "search", "ga"):
        text, _, peak = measure([sys.executable, "-c", LIMITED, method], ROOT)
        print(f"{method}: {text}, {peak:.0f} MB")


def cold_build():
    """`make all` in a fresh clone of HEAD, with no .venv, compiled code or stored runs"""
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["git", "clone", "--quiet", ROOT, folder], check=True)
        text, seconds, peak = measure(["make", "all"], folder)
        steps = re.findall(r"(?m)^(\S+): done in (\d+) s", text)
        print(*(f"{name}: {time} s" for name, time in steps), sep="\n")
        print(f"making .venv, and the rest: {seconds - sum(int(time) for _, time in steps):.0f} s")
        print(f"make all: {seconds:.0f} s, at most {peak:.0f} MB")
        changed = subprocess.run(["git", "status", "--short"], cwd=folder, capture_output=True, text=True).stdout
        print(f"git status: {changed or 'clean'}")
