"""A worker must not run another version of the user's own modules than this process does."""

import hashlib
import sys

from ..errors import RunError
from ..imported import edited, own_texts


def own_modules() -> dict[str, str]:
    """The imported modules that are neither installed nor ours, each with a fingerprint of the version in use."""
    return {name: hashlib.sha256(text).hexdigest() for name, text in own_texts().items()}


def forget_outdated(modules: dict[str, str]) -> None:
    """On a worker: drop the edited modules that the caller has yet to import, as it would read their files anew."""
    for name in edited():
        if name not in modules:
            sys.modules.pop(name, None)


def require_same(modules: dict[str, str], on_cluster: bool = True) -> None:
    """On a worker: raise if it has imported another version of any of the caller's `own_modules`."""
    for name, version in own_modules().items():
        if modules.get(name, version) == version:
            continue
        advice = f"if you have edited it, reload it with importlib.reload({name})"
        if on_cluster:
            advice = f"copy it there, and restart the workers; {advice}"
        raise RunError(f"a worker has another version of your module {name} than this process; {advice}")
