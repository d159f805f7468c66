"""Save a result in a folder, and bring it back.

Format 2 has result.json, which holds everything. Format 1 has only the three CSV tables.
"""

import csv
import hashlib
import json
import math
import os
import warnings
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import asdict, fields, replace
from pathlib import Path
from typing import Any

from ..errors import InputError, ScheduleError, expanded, naming
from ..model.checker import check
from ..model.instance import Instance
from ..model.problem import FUNCTION_SETTINGS, Problem, name_of
from ..model.rates import Mix, Rate
from ..model.result import Result
from ..model.schedule import Departure, Flow, Schedule, Visit, time_plan
from ..model.settings import as_problem
from .cells import clean
from .staging import staged
from .writing import guarded, write_csv

FORMAT = 2
RESULT_FILES = ("visits.csv", "outbound.csv", "flows.csv", "gantt.png", "result.json")
# The first lines that our tables have had. Format 1 has nothing else to know them by.
_HEADERS = {
    "visits.csv": ["visit,truck,start,end,units,load"],
    "outbound.csv": ["truck,enter,leave", "stay,truck,enter,leave,units,load"],
    "flows.csv": [
        "visit,inbound,outbound,product,units,on_dock,in_truck,deterioration",
        "visit,inbound,stay,outbound,product,units,on_dock,in_truck,deterioration",
    ],
}


def write_result(result: Result, folder: str | Path) -> None:
    """Write visits.csv, outbound.csv, flows.csv, gantt.png and result.json into a folder.

    If one cannot be written, none is changed. Two saves at once take turns. A kill during the save can leave files of
    different results side by side. result.json is whole even then, and `read_result` warns of the others.

    Parameters
    ----------
    result
        What `solve` returned, or the `ni` or the `iti` of a comparison.
    folder
        The path of the folder, which is made if it is missing. An earlier result in it is replaced. Any other file
        with one of the five names is refused, and so is a file of that result that was changed since.
    """
    if not isinstance(result, Result):
        raise InputError(f"write_result takes one Result, such as a comparison's .iti, not a {type(result).__name__}")
    write_results({"": result}, expanded(folder))


def write_results(results: Mapping[str, Result], folder: Path) -> None:
    """Write each result into the subfolder of its name, all or none."""
    from ..plots.gantt import save_gantt  # matplotlib is slow to import

    *tables, chart, whole = RESULT_FILES
    with staged(folder, check=lambda: require_replaceable(folder, results)) as scratch:
        for subfolder, result in results.items():
            own = scratch / subfolder
            own.mkdir(exist_ok=True)
            for name, table in zip(tables, (result.visits, result.outbound, result.flows), strict=True):
                write_csv(table, own / name)
            save_gantt(result.schedule, own / chart)
            saved = _to_json(result) | {"checksums": {name: _checksum(own / name) for name in (*tables, chart)}}
            (own / whole).write_text(json.dumps(saved, default=_plain, ensure_ascii=False), "utf-8")


def require_replaceable(folder: Path, subfolders: Iterable[str]) -> None:
    """Raise if a result in one of these subfolders would replace a file that is not as we wrote it."""
    files = [folder / subfolder / name for subfolder in subfolders for name in RESULT_FILES]
    others = [str(file) for file in files if os.path.lexists(file) and not _is_ours(file)]
    if others:
        raise InputError(
            f"saving would overwrite {', '.join(others)}, which we did not write, or which changed since; "
            "move that away, or name another folder"
        )


def _is_ours(file: Path) -> bool:
    """Whether a file belongs to a result. Its checksum tells, or without one the headers of the three tables."""
    with suppress(OSError, ValueError, LookupError, TypeError):  # a file that we cannot read is not ours
        whole = file.with_name("result.json")
        saved = json.loads(whole.read_text("utf-8-sig")) if whole.exists() else {}
        if file == whole:
            return saved["format"] == FORMAT and "schedule" in saved and "scores" in saved
        if "checksums" in saved:
            return _checksum(file) == saved["checksums"][file.name]
        return all(_header(file.with_name(name)) in headers for name, headers in _HEADERS.items())
    return False


def _header(table: Path) -> str:
    with table.open(encoding="utf-8-sig") as file:
        return file.readline().strip()


def _checksum(file: Path) -> str:
    """A fingerprint of a file, which stays the same if git changes its line ends."""
    return hashlib.sha256(file.read_bytes().replace(b"\r\n", b"\n")).hexdigest()[:16]


def _to_json(result: Result) -> dict[str, Any]:
    settings, schedule = {f.name: getattr(result.problem, f.name) for f in fields(Problem)}, result.schedule
    if settings["decay_law"] is None:
        del settings["decay_law"]  # it is optional in format 2
    if result.problem.has_default_rates:  # in the terms of format 2
        settings |= {"scenario": 1, "mix": replace(result.problem.mix, fast_products=result.problem.fast_products)}
    return {
        "format": FORMAT,
        "instance": asdict(settings.pop("instance")),
        "settings": {name: {"function": name_of(v)} if callable(v) else v for name, v in settings.items()},
        "schedule": {
            name: getattr(schedule, name) for name in ("visits", "outbound", "flows", "waits", "handling_starts")
        },
        "scores": [result.td, result.cost],
        "history": None if result.history is None else result.history.to_dict("tight"),
        "details": _with_plain_keys(dict(result.details)),
        "known": {name: getattr(result, name) for name in ("lower_bound", "proven", "interrupted", "remarks")},
    }


def _with_plain_keys(value: Any) -> Any:
    """Every key becomes text, which is all that JSON has for a key."""
    if isinstance(value, list | tuple):
        return [_with_plain_keys(item) for item in value]
    if isinstance(value, dict):
        return {str(key): _with_plain_keys(item) for key, item in value.items()}
    return value


def _plain(value: Any) -> Any:
    """What JSON has no form for. Something that a user's solver put in `details` is kept as its text."""
    if isinstance(value, Rate | Mix):
        return asdict(value)
    return value.tolist() if hasattr(value, "tolist") else str(value)


def read_result(folder: str | Path, instance: Instance | Problem | None = None, **settings: Any) -> Result:
    """Bring back what `write_result` or `--out` saved, and check it.

    The result comes from result.json. A warning names any table or chart beside it that was not saved with it.

    Parameters
    ----------
    folder
        The path of the folder that holds the result's files.
    instance
        The `Instance` or the `Problem` that was solved. It is needed only for a folder without result.json.
    **settings
        The settings of :class:`Problem`, as they were given to `solve`. They are needed for such a folder, and for an
        objective, a timing or a law of decay that is your own function, which no file can hold.
    """
    folder = expanded(folder)
    with naming(folder):
        if not any((folder / name).is_file() for name in ("result.json", "visits.csv")):
            raise InputError("this is no folder with a result; it has neither result.json nor visits.csv")
        try:
            if (folder / "result.json").exists():
                saved = json.loads((folder / "result.json").read_text("utf-8-sig"))
                result = _from_json(saved, instance, settings)
                _warn_of_other_files(folder, saved.get("checksums", {}))  # they are optional in format 2
                return result
            if instance is None:
                raise InputError("it has no result.json, so give its instance and settings as they were given to solve")
            return _from_tables(folder, as_problem(instance, **settings))
        except ScheduleError as error:
            raise InputError(f"its schedule does not fit this instance and these settings: {error}") from None
        except InputError:
            raise
        except (OSError, ValueError, LookupError, TypeError, csv.Error) as error:
            raise InputError(f"its files are damaged ({type(error).__name__}: {error})") from None


def _warn_of_other_files(folder: Path, checksums: dict[str, str]) -> None:
    present = [name for name in RESULT_FILES if name in checksums and os.access(folder / name, os.R_OK)]
    if others := [name for name in present if _checksum(folder / name) != checksums[name]]:
        warnings.warn(
            f"{folder}: the result was read from result.json, but {', '.join(others)} came from another save or "
            "changed since",
            stacklevel=3,
        )


def _from_json(saved: dict[str, Any], instance: Instance | Problem | None, given: dict[str, Any]) -> Result:
    if saved["format"] != FORMAT:
        raise InputError(f"result.json has format {saved['format']}, which needs a later version of the library")
    if isinstance(instance, Problem):
        given = {name: getattr(instance, name) for name in FUNCTION_SETTINGS} | given
    problem, parts = _saved_problem(saved, given), saved["schedule"]
    meant = instance if isinstance(instance, Problem) else replace(problem, instance=instance or problem.instance)
    if meant.has_default_rates:  # it names no rates, so the saved ones hold
        meant = replace(meant, scenario=problem.scenario, mix=problem.mix, rates=problem.rates)
    if as_problem(meant, **given).key != problem.key:
        raise InputError("it was solved for another instance or other settings than those given; leave them out")
    doors = [Visit(*row) for row in parts["visits"]], [Departure(*row) for row in parts["outbound"]]
    flows = [Flow(*row) for row in parts["flows"]]
    schedule = Schedule(problem, *doors, flows, parts["waits"], parts.get("handling_starts"))
    check(schedule)
    if not all(map(math.isclose, saved["scores"], (schedule.td, schedule.cost))):
        raise InputError("its schedule no longer scores as it did; the file, your function or the library was changed")
    if callable(problem.timing) and not math.isclose(time_plan(problem, Result(schedule).plan).cost, schedule.cost):
        raise InputError("the timing that was given does not lead to the saved schedule")
    history = saved["history"]
    if history is not None:
        import pandas as pd  # slow to import

        history = pd.DataFrame.from_dict(history, "tight")
    known = saved["known"] | {"remarks": tuple(saved["known"]["remarks"])}
    return Result(schedule, history=history, details=saved["details"], **known)


def _saved_problem(saved: dict[str, Any], given: dict[str, Any]) -> Problem:
    settings, mix = dict(saved["settings"]), saved["settings"]["mix"]
    for name in FUNCTION_SETTINGS:
        if isinstance(settings.get(name), dict):
            if not callable(given.get(name)):
                raise InputError(f"its {name} is a function of yours, so pass {name}={settings[name]['function']}")
            settings[name] = given[name]
    settings["mix"] = Mix(**mix | {"fast": Rate(**mix["fast"]), "slow": Rate(**mix["slow"])})
    settings["rates"] = settings["rates"] and {product: Rate(**rate) for product, rate in settings["rates"].items()}
    return Problem(Instance(**saved["instance"] | {"notes": tuple(saved["instance"]["notes"])}), **settings)


def _from_tables(folder: Path, problem: Problem) -> Result:
    """The tables do not say whether the schedule was proven, so it comes back as feasible."""
    instance = problem.instance
    exact = {guarded(name): name for name in (*instance.inbound, *instance.outbound, *instance.products)}
    names = {clean(text): name for text, name in exact.items()}  # the instance's file may have been cleaned on reading

    def name(text: str) -> str:
        return exact.get(text) or names.get(clean(text), text)

    visit_rows, outbound_rows, flow_rows = (_rows(folder / file) for file in RESULT_FILES[:3])
    flows = []
    for row in flow_rows:
        visit = int(row["visit"]) - 1
        flows.append(Flow(visit, name(row["outbound"]), name(row["product"]), int(row["units"])))
    visits = [Visit(name(row["truck"]), float(row["start"]), float(row["end"]), {}) for row in visit_rows]
    for visit, _, product, units in flows:
        visits[visit].load[product] = visits[visit].load.get(product, 0) + units
    outbound = [Departure(name(row["truck"]), float(row["enter"]), float(row["leave"])) for row in outbound_rows]
    schedule = Schedule(problem, visits, outbound, flows)
    check(schedule)
    saved_td = sum(float(row["deterioration"]) for row in flow_rows)
    if problem.has_default_rates and not math.isclose(schedule.td, saved_td, rel_tol=1e-8):
        schedule = replace(schedule, problem=replace(problem, scenario=1))  # the default when format 1 was written
    if not math.isclose(schedule.td, saved_td, rel_tol=1e-8):
        raise InputError("flows.csv shows other losses than these settings give; check the rates or scenario, and V")
    return Result(schedule)


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))
