"""Schedule trucks of fresh produce through a cross-dock, after Tao, Liu and Pan (2025).

Read or generate an instance, `solve` or `compare` it, and look at the result; or `run` a `grid` of cases.
The public names are listed in `api.py`. They are imported on first use, so that the command starts quickly.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .api import *  # noqa: F403


def __getattr__(name: str) -> Any:
    if name.isidentifier() and find_spec(f"{__name__}.{name}") and name != "__init__":
        return import_module(f"{__name__}.{name}")
    api = import_module(f"{__name__}.api")
    if name == "__all__" or name in api.__all__:
        return getattr(api, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __getattr__("__all__")
