"""The `crossdock` command."""

import argparse
import json
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from .errors import InputError
from .files import read_instance, read_rates, write_result
from .files.source import naming
from .files.writing import RESULT_FILES, nearest_folder, staged
from .kernels.jit import CACHE
from .problem import MODES, OBJECTIVES, Problem
from .result import Result
from .solvers import METHODS, compare, solve

SETTINGS = ("objective", "changeover", "transfer", "batch", "unit_time", "scenario")
MAX_NOTES = 20


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="crossdock", description="Schedule fresh produce through a cross-dock.")
    commands = parser.add_subparsers(dest="command", required=True)
    one = commands.add_parser("solve", help="find a schedule")
    one.add_argument("files", nargs=1, type=Path, metavar="FILE", help="CSV, .xlsx or course text")
    one.add_argument(
        "--mode", type=str.lower, choices=MODES, default="iti", help="iti (default) lets inbound trucks return"
    )
    both = commands.add_parser("compare", help="NI against ITI, with PD")
    both.add_argument("files", nargs="+", type=Path, metavar="FILE", help="CSV, .xlsx or course text")
    for command in (one, both):
        add = command.add_argument
        add(
            "--method",
            type=str.lower,
            choices=METHODS,
            default="auto",
            help="auto (default) proves the optimum if it can",
        )
        add("--objective", type=str.lower, choices=OBJECTIVES, help="td (default) is total deterioration")
        add("--changeover", type=float, metavar="D", help="time to swap trucks at a door (75)")
        add("--transfer", type=float, metavar="V", help="time to cross the dock (100)")
        add("--batch", type=int, metavar="U", help="batch size (100)")
        add("--unit-time", type=float, metavar="T", help="time to unload or load one unit (1)")
        rates = command.add_mutually_exclusive_group().add_argument
        rates(
            "--scenario",
            type=int,
            choices=(1, 2, 3),
            help="25%% (default), 50%% or 75%% of products decay fast",
        )
        rates("--rates", type=Path, metavar="FILE", help="columns product, rate_truck, rate_dock[, freshness]")
        add("--seed", type=int, default=0, metavar="N", help="for the methods that draw at random (0)")
        add("--time-limit", type=float, metavar="S", help="seconds for each schedule (10 for auto and mip)")
        add("--encoding", metavar="NAME", help="of the files, where it cannot be detected")
        add("--json", action="store_true", help="print only JSON")
        add("--out", type=Path, metavar="DIR", help="write the schedule as CSV, and its chart")
    copy = commands.add_parser("reproduce", help="copy the compendium to a folder and run it")
    copy.add_argument("folder", type=Path, metavar="DIR", help="a new folder, or an earlier reproduction")
    copy.add_argument("--params", type=Path, metavar="FILE", help="changed parameters, as YAML")
    copy.add_argument("--scheduler", metavar="ADDRESS", help="of a Dask cluster")
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command. Returns 0, 1 if a notebook failed, 2 for bad input, 130 if stopped with no answer."""
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")  # labels may not fit the terminal's encoding
    try:
        options = _parser().parse_args(arguments)
        if options.command == "reproduce":
            from .build.reproduce import reproduce  # papermill is slow to import

            return reproduce(options.folder, options.params, options.scheduler)
        jobs = _jobs(options)
        if sys.stderr.isatty() and not (CACHE and any(Path(CACHE).rglob("exact.*"))):
            _say("the first run compiles the solvers, which takes about a minute")
        for problem, out in jobs:
            _answer(options, problem, out)
        sys.stdout.flush()
    except InputError as error:
        _say(f"error: {error}")
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # as after `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


def _say(message: str) -> None:
    one_line = "".join(c if c.isprintable() else " " for c in message)
    print(f"crossdock: {one_line}", file=sys.stderr)


def _jobs(options: argparse.Namespace) -> list[tuple[Problem, Path | None]]:
    """Each file's problem and output folder. All input is checked before any is solved."""
    settings = {name: value for name in SETTINGS if (value := getattr(options, name)) is not None}
    if options.rates:
        settings["rates"] = read_rates(options.rates, options.encoding)
    inputs = {path.resolve() for path in [*options.files, options.rates] if path}
    jobs: list[tuple[Problem, Path | None]] = []
    for file in options.files:
        instance = read_instance(file, options.encoding)
        with naming(f"{file} with {options.rates}" if options.rates else file):
            problem = Problem(instance, mode=getattr(options, "mode", "iti"), **settings)
        out = options.out and (options.out / file.stem if len(options.files) > 1 else options.out)
        if out:
            nearest_folder(out)
            folders = [out] if options.command == "solve" else [out / mode for mode in MODES]
            targets = {(folder / name).resolve() for folder in folders for name in RESULT_FILES}
            if inputs & targets or any(out == other for _, other in jobs):
                raise InputError(f"{file}: writing to {out} would overwrite an input or another file's output")
        jobs.append((problem, out))
    return jobs


def _answer(options: argparse.Namespace, problem: Problem, out: Path | None) -> None:
    how: dict[str, Any] = {"method": options.method, "seed": options.seed, "time_limit": options.time_limit}
    if options.command == "solve":
        result = solve(problem, **how)
        results, data, text = {"": result}, result.to_dict(), _with_tables(result)
    else:
        both = compare(problem, **how)
        results, text = {"ni": both.ni, "iti": both.iti}, f"{both}\n"
        data = {mode: result.to_dict() for mode, result in results.items()} | {"pd": both.pd}
    if out:
        with staged(out) as scratch:
            for folder, result in results.items():
                write_result(result, scratch / folder)
    notes = problem.instance.notes
    for note in notes[:MAX_NOTES] + (f"and {len(notes) - MAX_NOTES} more notes",) * (len(notes) > MAX_NOTES):
        _say(f"note: {problem.instance.name}: {note}")
    print(json.dumps(data) if options.json else text)


def _with_tables(result: Result) -> str:
    visits, outbound = (table.to_string(index=False) for table in (result.visits, result.outbound))
    return f"{result}\n\nInbound door\n{visits}\n\nOutbound door\n{outbound}"
