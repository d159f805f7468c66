"""Where a notebook finds its data and puts its outputs."""

import json
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import pandas as pd

from ..errors import InputError
from ..files import read_instance
from ..model.instance import Instance, loose_key

ENDINGS = (".csv", ".xlsx", ".txt", ".ods", ".xls")
RESULTS = Path("data", "results")
OWN_ORIGIN = "supplied by the user"
DENSITIES: WeakKeyDictionary[Instance, float] = WeakKeyDictionary()  # with which `statistics.sample` drew each instance


@dataclass(frozen=True)
class Workspace:
    """The folders of one notebook's run."""

    root: Path  # the compendium
    read: Path  # where earlier notebooks left their outputs
    write: Path
    store: Path
    scheduler: str | None = None

    def to_json(self) -> str:
        """The value of CROSSDOCK_BUILD, by which a build tells its notebooks."""
        return json.dumps(vars(self), default=str)


def here() -> Workspace:
    """The build's workspace. Outside a build, outputs go to runs/lab and leave the committed ones alone."""
    if text := os.environ.get("CROSSDOCK_BUILD"):
        fields = json.loads(text)
        root, read, write, store = (Path(fields[name]) for name in ("root", "read", "write", "store"))
        return Workspace(root, read, write, store, fields["scheduler"])
    for root in (Path.cwd(), *Path.cwd().parents):
        if (root / "data" / "origins.csv").exists():
            return Workspace(root, root, root / "runs" / "lab", root / ".cache" / "runs.sqlite")
    raise InputError("this needs the compendium's data; start in its folder (`crossdock reproduce` makes one)")


def instances(names: Iterable[int | str], root: Path | None = None) -> list[Instance]:
    """Read instances from data/instances by name: 5 stands for instance_05.csv, "mine" for mine.csv."""
    root = root or here().root
    found = []
    for name in map(str, names):
        file = _file_of(name, root)
        instance = _read(file, file.read_bytes())
        found.append(replace(instance, name=name, stand_in=origin(instance, root) == "stand-in"))
    return found


@cache
def _read(file: Path, content: bytes) -> Instance:
    """A notebook asks many times. With the `content` among the arguments, an edited file is read again."""
    return read_instance(file)


def _file_of(name: str, root: Path) -> Path:
    stems = [f"instance_{name:0>2}", name] if name.isdigit() else [name]
    files = [root / "data" / "instances" / f"{stem}{ending}" for stem in stems for ending in ENDINGS]
    files = [file for file in files if file.exists()]
    if len(files) != 1:
        what = f"both {files[0].name} and {files[1].name}" if files else f"no {stems[0]}.csv, .xlsx or .txt"
        raise InputError(f"instance {name}: data/instances has {what}")
    return files[0]


def origin(instance: Instance, root: Path | None = None) -> str:
    """Where an instance came from. It is known by its quantities, so a replaced file loses its old mark."""
    origins = pd.read_csv((root or here().root) / "data" / "origins.csv", dtype=str)
    return dict(zip(origins.digest, origins.origin, strict=True)).get(instance.digest, OWN_ORIGIN)


def published(table: int) -> pd.DataFrame:
    """One of the paper's Tables 2 and 5-8, by instance, as printed. To set one beside ours, use `beside`."""
    path = here().root / "data" / "published" / f"table{table}.csv"
    return pd.read_csv(path, dtype={"instance": str}, index_col="instance")


def of_the_paper(names: Iterable[int | str]) -> list[str]:
    """Those of the instances that have the number and the sizes of one of the paper's: its own, or their stand-ins."""
    sizes = published(2)
    numbered = [name for name in dict.fromkeys(map(str, names)) if name in sizes.index]
    return [one.name for one in instances(numbered) if sizes_of(one) == tuple(sizes.loc[one.name])]


def with_marks(names: Sequence[str]) -> list[str]:
    """Names of instances, with a mark on each that has the number of one of the paper's but other sizes."""
    others = set(published(2).index) - set(of_the_paper(names))
    return [f"{name} (not the paper's)" if name in others else name for name in names]


def sizes_of(instance: Instance) -> tuple[int, int, int, int]:
    """What Table 2 says of an instance: its inbound trucks, outbound trucks, products and units."""
    return len(instance.inbound), len(instance.outbound), len(instance.products), instance.units


def shares_products(instance: Instance, products: Iterable[object]) -> bool:
    """Whether an instance has any of these products, in any spelling."""
    return not {loose_key(str(name)) for name in products}.isdisjoint(map(loose_key, instance.products))


def require_products(parameter: str, products: Any, found: Iterable[Instance]) -> None:
    """Raise if a parameter names products and none of these instances has any of them, as after a misspelling."""
    if products and not isinstance(products, str) and not any(shares_products(one, products) for one in found):
        raise InputError(f"{parameter} names {', '.join(map(str, products))}, which no instance of the study has")
