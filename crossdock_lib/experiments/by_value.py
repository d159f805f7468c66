"""Send the user's code to a worker as it is in this process, and notice where that does not work.

A worker that imported a module of the user's would run what the file holds. That may differ from what the user has
here, after an edit, a reload or an assignment. So those modules travel by value, and a worker may import none of them.
"""

import os
import pickle
import sys
import threading
from collections.abc import Callable
from contextlib import ExitStack
from functools import lru_cache
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle
import numpy as np

# The folders of Python's own modules, and of NumPy and the packages that were installed with it.
_INSTALLED = (f"{Path(os.__file__).parent}{os.sep}", f"{Path(np.__file__).parents[1]}{os.sep}")
_LOCK = threading.Lock()  # the threads of a Dask worker share their modules
_forgotten: list[str] = []  # the name of each module that this worker has had to forget


def own_modules() -> dict[str, ModuleType]:
    """The imported modules that are neither installed nor ours, by name."""
    modules = sys.modules.copy()
    return {name: modules[name] for name in _own_among(tuple(modules))}


@lru_cache(maxsize=1)  # a worker asks for every job, and its thousands of modules seldom change
def _own_among(names: tuple[str, ...]) -> list[str]:
    return [name for name in names if _is_own(name, sys.modules.get(name)) and name.split(".")[0] != "crossdock_lib"]


def _is_own(name: str, module: Any) -> bool:
    names = getattr(module, "__dict__", {})  # this does not wake a lazy module
    if names.get("__name__") != name or name in ("__main__", "__mp_main__"):  # a second name, or a script
        return False
    if isinstance(names.get("__file__"), str):
        places = [names["__file__"]] if names["__file__"].endswith(".py") else []  # compiled code cannot be sent
    else:  # a folder of modules without an __init__.py
        places = getattr(names.get("__spec__"), "submodule_search_locations", None) or []
    installed = (
        place.startswith(_INSTALLED) or "site-packages" in place or "dist-packages" in place for place in places
    )
    return not all(installed)


def pack(job: Callable[[], Any], modules: dict[str, ModuleType]) -> bytes | str:
    """A job as bytes, with all that it uses of these modules; or else a text that says why it cannot be sent."""
    try:
        with ExitStack() as stack:
            for name in modules.keys() - cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(modules[name])
                stack.callback(cloudpickle.unregister_pickle_by_value, modules[name])
            return cloudpickle.dumps(job)
    except Exception as error:  # a lock or an open file, for example
        return f"your code cannot be sent ({error})"


def unpack_and_run(packed: bytes | str) -> bytes | str:
    """On a worker: the pickled answer of a packed job; or else a text that says why the caller must do it."""
    if isinstance(packed, str):
        return packed
    known = len(_forget_own_modules())
    try:
        job = pickle.loads(packed)
        # This is not cloudpickle, which would send the copies of the user's classes back, over the originals.
        answer = b"" if _forget_own_modules()[known:] else pickle.dumps(job())
    except Exception as error:
        return f"a worker met {error!r}"
    imported = _forget_own_modules()[known:]
    return f"a worker had to import {imported[0]} from its file" if imported else answer


def _forget_own_modules() -> list[str]:
    """Drop the user's modules, so that any further use of one shows. Returns all that were ever dropped."""
    with _LOCK:
        for name in own_modules():
            del sys.modules[name]
            _forgotten.append(name)
        return list(_forgotten)
