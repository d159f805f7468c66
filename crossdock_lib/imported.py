"""Remember what the files of the user's own modules held when this process imported them.

Python keeps running that version after a file is edited, whereas a worker that starts later imports the new one.
IPython's `%autoreload` brings a module up to date without importing it, so we ask it which files it has loaded.
"""

import os
import sys
from collections.abc import Sequence
from importlib.machinery import PathFinder
from types import ModuleType
from typing import Any

_NOT_THE_USERS = (os.path.dirname(os.__file__) + os.sep, os.path.dirname(__file__) + os.sep)
_texts: dict[str, bytes | None] = {}  # by the module's name


def install() -> None:
    """Note the modules that are imported already, and from now on every import and reload."""
    for name in own_names():
        text_of(name)
    sys.meta_path.insert(0, _Listener())


def own_names() -> list[str]:
    """The imported modules that are neither installed nor ours."""
    return [name for name in list(sys.modules) if _is_own(name)]


def text_of(name: str) -> bytes | None:
    """What a module's file held when it was last loaded; None if it has not been imported from a file."""
    file = _file_of(name)
    if file is None:
        return None
    if name not in _texts or _is_autoreloaded(name, file):
        _texts[name] = _read(file)
    return _texts[name]


def last_load(name: str) -> tuple[int, float | None]:
    """A mark that changes whenever a module is reloaded: Python then renews its spec, and IPython its time."""
    return id(sys.modules[name].__spec__), _autoreload_times().get(name)


def autoreloader() -> Any:
    """The object behind IPython's `%autoreload`; None unless that extension is loaded."""
    if "IPython.extensions.autoreload" not in sys.modules:
        return None
    shell = sys.modules["IPython"].get_ipython()
    magics = shell and shell.magics_manager.registry.get("AutoreloadMagics")
    return getattr(magics, "_reloader", None)


def _autoreload_times() -> dict[str, float]:
    """For each module, the time of the file that `%autoreload` saw last. Without one, an edit needs a reload."""
    return getattr(autoreloader(), "modules_mtimes", {})


def _is_autoreloaded(name: str, file: str) -> bool:
    """Whether `%autoreload` has loaded the file as it is now."""
    seen = _autoreload_times().get(name)
    if seen is None or file in autoreloader().failed:
        return False
    return os.path.exists(file) and os.path.getmtime(file) == seen


def edited() -> list[str]:
    """The user's modules whose files have changed since they were imported."""
    return [name for name, text in list(_texts.items()) if _is_own(name) and _read(str(_file_of(name))) != text]


def _is_own(name: str) -> bool:
    file = _file_of(name)
    if file is None or name in ("__main__", "__mp_main__"):
        return False
    if name in sys.stdlib_module_names and not file.endswith(".py"):  # Windows keeps these apart, in DLLs
        return False
    return _is_the_users(file)


def _file_of(name: str) -> str | None:
    file = getattr(sys.modules.get(name), "__dict__", {}).get("__file__")  # this does not wake a lazy module
    return file if isinstance(file, str) else None


def _is_the_users(path: str) -> bool:
    return not path.startswith(_NOT_THE_USERS) and "site-packages" not in path and "dist-packages" not in path


def _read(file: str) -> bytes | None:
    try:
        with open(file, "rb") as source:
            return source.read()
    except OSError:
        return None


class _Listener:
    """Python asks this about every module that it is to import or reload. It leaves the finding to the others."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> None:
        if name in sys.modules and target is None:  # someone only asks where it is
            return
        _texts.pop(name, None)
        if path is None or any(_is_the_users(os.path.join(folder, "")) for folder in path):
            spec = PathFinder.find_spec(name, path)
            if spec and spec.origin and _is_the_users(spec.origin):
                _texts[name] = _read(spec.origin)
