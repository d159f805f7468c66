"""Keep track of the user's own modules, of which a worker must not run another version than this process does."""

import sys
import sysconfig
from functools import cache
from pathlib import Path

from ..errors import RunError
from ..kernels.sources import fingerprint

_NOT_THE_USERS = (sysconfig.get_path("stdlib"), str(Path(__file__).parents[1] / "_").removesuffix("_"))


def own_modules() -> dict[str, str]:
    """The imported modules that are neither installed nor ours, each with a fingerprint of its file."""
    found = {}
    for name, module in list(sys.modules.items()):
        file = getattr(module, "__dict__", {}).get("__file__")
        if not isinstance(file, str) or name in ("__main__", "__mp_main__") or file.startswith(_NOT_THE_USERS):
            continue
        if "site-packages" not in file and "dist-packages" not in file and Path(file).is_file():
            found[name] = fingerprint([Path(file)])
    return found


@cache
def _as_first_seen(name: str) -> str:
    """A worker keeps the version that it imported, whatever happens to the file later."""
    return fingerprint([Path(str(sys.modules[name].__file__))])


def require_same(modules: dict[str, str]) -> None:
    """On a worker: raise if it has imported another version of any of the caller's `own_modules`."""
    for name, expected in modules.items():
        if getattr(sys.modules.get(name), "__file__", None) and _as_first_seen(name) != expected:
            raise RunError(
                f"a worker has another version of your module {name}; copy it there, and restart the workers"
            )
