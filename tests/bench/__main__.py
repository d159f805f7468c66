import os
import platform
import sys

from crossdock_lib import solve
from tests.helpers import real

from . import large, own_solver, rivals, scale, solvers, waiting

PARTS = {
    "ga": solvers.genetic,
    "scorer": solvers.scorer,
    "search": solvers.search,
    "exact": solvers.exact,
    "own": waiting.own_model,
    "waiting": waiting.commands,
    "large": large.ten_seconds,
    "pymoo": rivals.against_pymoo,
    "cpsat": rivals.against_cp_sat,
    "scale": scale.growth,
    "limit": scale.time_limit,
    "annealer": own_solver.with_annealer,
    "build": scale.cold_build,
    "best": large.ten_minutes,
}

if unknown := set(sys.argv[1:]) - set(PARTS):
    sys.exit(f"unknown part {', '.join(unknown)}; choose from {', '.join(PARTS)}")
print(f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
for method in ("ga", "search", "exact"):
    solve(real(1), method)  # compile before any clock starts
for name in sys.argv[1:] or [part for part in PARTS if part != "best"]:
    print(f"\n== {name}: {PARTS[name].__doc__}", flush=True)
    PARTS[name]()
