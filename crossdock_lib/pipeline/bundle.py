"""The compendium's files that come with the package, and where a notebook finds modules."""

import os
import shutil
from pathlib import Path

from ..errors import InputError
from ..files.staging import staged

LIBRARY = Path(__file__).parents[1]
SOURCE = LIBRARY / "compendium" if (LIBRARY / "compendium").is_dir() else LIBRARY.parent  # a wheel, or a checkout


def copy_examples(folder: Path) -> list[Path]:
    """Copy the example files into a folder, and list them. A file that was changed there is never overwritten."""
    files = sorted(path for path in (SOURCE / "data" / "examples").iterdir() if path.is_file())
    with staged(folder) as scratch:
        for file in files:
            if (folder / file.name).is_file() and (folder / file.name).read_bytes() != file.read_bytes():
                raise InputError(f"{folder / file.name} exists and differs from the example; name another folder")
            shutil.copyfile(file, scratch / file.name)
    return [folder / file.name for file in files]


def python_path() -> list[Path]:
    """The folders on the user's PYTHONPATH. They are made absolute, because a notebook runs in another folder."""
    return [Path(folder).absolute() for folder in os.environ.get("PYTHONPATH", "").split(os.pathsep) if folder]
