"""Fingerprint source files, so that compiled code and stored runs are dropped when those change."""

import hashlib
from collections.abc import Iterable
from pathlib import Path


def modules_in(folder: Path) -> list[Path]:
    """The files under a folder that Python could import. Editors' checkpoints, locks and backups are not among them."""
    files = folder.rglob("*.py")
    return sorted(file for file in files if all(map(str.isidentifier, file.relative_to(folder).with_suffix("").parts)))


def fingerprint(files: Iterable[Path]) -> str:
    """A hash of source files."""
    return hashlib.sha256(b"\0".join(file.read_bytes() for file in sorted(files))).hexdigest()[:16]
