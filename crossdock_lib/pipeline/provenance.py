"""The platform that made a set of results, as far as it can change their last digits."""

import hashlib
import math
import platform
from functools import cache
from importlib.metadata import version

import numpy as np

FILE = "provenance.json"
PACKAGES = ("numpy", "numba", "pandas", "scipy", "statsmodels", "ortools", "matplotlib", "seaborn")


@cache
def describe() -> dict[str, str]:
    """The system, the packages, and a fingerprint of how this machine's maths libraries round."""
    x = np.random.RandomState(0).uniform(0.001, 5, (400, 20))
    by_python = np.array([math.expm1(-value) for value in x.flat])
    probes = [np.exp(-x), np.log10(x), np.linalg.pinv(x), by_python]
    return {
        "system": f"{platform.system()} {platform.machine()}",
        "python": ".".join(platform.python_version_tuple()[:2]),
        "rounding": hashlib.sha256(b"".join(probe.tobytes() for probe in probes)).hexdigest()[:16],
        **{package: version(package) for package in PACKAGES},
    }
