"""`python -m crossdock_lib.pipeline`, in the compendium's folder: the Makefile's back end."""

import argparse
import sys
from pathlib import Path

from ..errors import InputError, expanded
from .notebooks import build, where_to_look
from .verify import verify


def main() -> int:
    """Returns 0, 1 if a notebook or the verification failed, 2 for bad input, 130 after Ctrl-C."""
    parser = argparse.ArgumentParser(prog="python -m crossdock_lib.pipeline")
    parser.add_argument("action", choices=["run", "verify", "html"])
    parser.add_argument("notebooks", nargs="*", help="numbers or names; all if none is given")
    parser.add_argument("--params", type=expanded)
    parser.add_argument("--out", type=expanded)
    parser.add_argument("--scheduler")
    options, root = parser.parse_args(), Path.cwd()
    out = (options.out or (Path("runs", options.params.stem) if options.params else root)).resolve()
    try:
        if options.params and out == root.resolve():
            raise InputError("a changed study may not overwrite the committed one; choose another OUT")
        if options.action == "html":
            from .site import render  # slow to import

            print(f"Open {render(root, out)}")
            return 0
        if options.action == "verify":
            return 0 if verify(root, out, options.params, options.scheduler) else 1
        if not build(root, out, options.params, options.scheduler, options.notebooks):
            return 1
        if not options.notebooks:
            print(where_to_look(out))
        return 0
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("Stopped. The same command resumes from the finished runs.", file=sys.stderr)
        return 130


if __name__ == "__main__":
    sys.exit(main())
