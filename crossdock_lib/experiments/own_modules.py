"""A worker must not run another version of the user's own modules than this process does."""

import hashlib
import sys

from ..errors import RunError
from ..imported import edited, own_names, text_of


def own_modules() -> dict[str, str]:
    """The imported modules that are neither installed nor ours, each with a fingerprint of the version in use."""
    return {name: version for name in own_names() if (version := _version(name))}


def _version(name: str) -> str | None:
    text = text_of(name)
    return None if text is None else hashlib.sha256(text).hexdigest()


def forget_outdated(modules: dict[str, str]) -> None:
    """On a worker: drop the edited modules that the caller has yet to import, as it would read their files anew."""
    for name in edited():
        if name not in modules:
            sys.modules.pop(name, None)


def require_same(modules: dict[str, str], on_cluster: bool = True) -> None:
    """On a worker: raise if it has imported another version of any of the caller's `own_modules`."""
    for name, expected in modules.items():
        if _version(name) in (expected, None):
            continue
        advice = f"if you have edited it, reload it with importlib.reload({name})"
        if on_cluster:
            advice = f"copy it there, and restart the workers; {advice}"
        raise RunError(f"a worker has another version of your module {name} than this process; {advice}")
