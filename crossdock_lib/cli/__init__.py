"""The `crossdock` command: its options and its exit status. `commands.py` does the work."""

import argparse
import atexit
import errno
import gc
import os
import sys
import threading
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from ..errors import InputError, RunError, ScheduleError, expanded
from ..model.choices import METHOD_NAMES, MODES, OBJECTIVES
from ..model.readings import READINGS

FILE = {"type": expanded, "metavar": "FILE", "help": "CSV, a workbook or course text"}
ORDER = "trucks in docking order, as A,B,C; where they may return, A:apples or A:apples:100 is a part of A's load"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")

    def print_help(self, file: Any = None) -> None:
        print(self.format_help(), end="", file=file, flush=True)  # argparse's own would hide a failure to write


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="crossdock", description="Schedule fresh produce through a cross-dock.")
    parser.add_argument("--version", action="store_true", help="print the version")
    commands: Any = parser.add_subparsers(dest="command")
    solve = commands.add_parser("solve", help="find a schedule")
    compare = commands.add_parser("compare", help="NI against ITI, with the gain PD")
    evaluate = commands.add_parser("evaluate", help="time an order that you give")
    compare.add_argument("files", nargs="+", **FILE)
    for command in (solve, evaluate):
        command.add_argument("files", nargs=1, **FILE)
        returning = "which trucks may return: none (ni), inbound (iti, the default), outbound (oti) or all (full)"
        command.add_argument("--mode", type=str.lower, choices=MODES, default="iti", help=returning)
    evaluate.add_argument("--inbound", required=True, metavar="ORDER", help=ORDER)
    evaluate.add_argument("--outbound", required=True, metavar="ORDER", help="likewise")
    for command in (solve, compare):
        _add_method(command.add_argument)
    for command in (solve, compare, evaluate):
        _add_settings(command)
        _add_files(command.add_argument)
    examples = commands.add_parser("examples", help="copy the example files to a folder")
    examples.add_argument("folder", type=expanded, nargs="?", default=Path("data/examples"), help="(data/examples)")
    copy = commands.add_parser("reproduce", help="copy the compendium to a folder and run it")
    copy.add_argument("folder", type=expanded, metavar="DIR", help="a new folder, or an earlier reproduction")
    copy.add_argument("--params", type=expanded, metavar="FILE", help="changed parameters, as YAML")
    copy.add_argument("--scheduler", metavar="ADDRESS", help="of a Dask cluster")
    return parser


def _add_method(add: Any) -> None:
    add("--method", type=str.lower, choices=METHOD_NAMES, default="auto", help="auto (default) proves what it can")
    add("--seed", type=int, default=0, metavar="N", help="for the methods that draw at random (0)")
    add("--time-limit", type=float, metavar="S", help="seconds for each schedule (10 for auto and mip)")


def _add_settings(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("--objective", type=str.lower, choices=OBJECTIVES, help="td (default) is total deterioration")
    add("--timing", type=str.lower, choices=READINGS, help="the reading of the paper (standard)")
    add("--changeover", type=float, metavar="D", help="time to swap trucks at a door (75)")
    add("--transfer", type=float, metavar="V", help="time to cross the dock (100)")
    add("--batch", type=int, metavar="U", help="batch size (100)")
    add("--unit-time", type=float, metavar="T", help="time to unload or load one unit (1)")
    rates = command.add_mutually_exclusive_group().add_argument
    rates("--scenario", type=int, choices=(1, 2, 3), help="the first 25%%, 50%% or 75%% of products decay fast")
    rates("--rates", type=expanded, metavar="FILE", help="columns product, rate_truck, rate_dock[, freshness]")


def _add_files(add: Any) -> None:
    add("--layout", type=str.lower, metavar="NAME", help="long, matrix or course, where a file could be several")
    add("--columns", metavar="LIST", help="your headings, as product=sku,quantity=pallets")
    add("--encoding", metavar="NAME", help="of the files, where it cannot be detected")
    add("--json", action="store_true", help="print only JSON")
    add("--out", type=expanded, metavar="DIR", help="write the schedule as CSV and JSON, and its chart")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command. Returns 0, 1 if the work failed, 2 for bad input, 130 if stopped with no answer."""
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")  # labels may not fit the terminal's encoding
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: say(f"warning: {message}")  # type: ignore[assignment]
            status = _run(_parser().parse_args(arguments), own_process=arguments is None)
        sys.stdout.flush()
    except (InputError, ScheduleError, RunError) as error:
        say(f"error: {error}")
        return 1 if isinstance(error, RunError) else 2
    except KeyboardInterrupt:
        say("stopped before there was an answer")
        if any(thread.name == "compiler" for thread in threading.enumerate()):
            sys.stdout.flush()
            os._exit(130)  # Python cannot shut down safely while the compiler is at work
        return 130
    except BrokenPipeError:  # as after `| head`
        _discard_output()
        return 0
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        say(f"error: the output cannot be written ({error.strerror})")
        _discard_output()
        return 1
    return status


def _discard_output() -> None:
    """Or else Python would try to write the rest as it exits, and fail again."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _run(options: argparse.Namespace, own_process: bool) -> int:
    """Each command imports only what it needs."""
    os.environ.pop("MPLBACKEND", None)  # charts only go to files, so a broken choice of screen must not matter
    if options.version:
        from importlib.metadata import version

        print(f"crossdock {version('crossdock-compendium')}")
    elif options.command is None:
        raise InputError("name a command (see crossdock --help)")
    elif options.command == "examples":
        from ..pipeline.bundle import copy_examples

        print(*copy_examples(options.folder), sep="\n")
    elif options.command == "reproduce":
        from ..pipeline.reproduce import reproduce

        return reproduce(options.folder, options.params, options.scheduler)
    else:
        if own_process:
            _skip_needless_work()
        from .commands import answer

        answer(options, say)
    return 0


def _skip_needless_work() -> None:
    """Spare a solve two things that take longer than a small proof."""
    # numba imports SciPy's linear algebra if it can, though no kernel uses it.
    sys.modules["scipy.linalg.cython_blas"] = None  # type: ignore[assignment]
    atexit.register(gc.freeze)  # or Python would search all of numba's objects for garbage as it exits


def say(message: str) -> None:
    """One line on standard error."""
    one_line = "".join(c if c.isprintable() else " " for c in message)
    print(f"crossdock: {one_line}", file=sys.stderr, flush=True)
