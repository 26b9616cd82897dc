"""The ``maintfast`` command. Each subcommand is a module with ``add_arguments`` and ``run``."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from maintfast._cli import _advise, _demo, _describe, _guard, _info, _plant

_COMMANDS = {
    "describe": (_describe, "show what a file holds, and how it would be read"),
    "advise": (_advise, "read a maintenance log and print the best PM interval"),
    "plant": (_plant, "simulate a whole plant from a workbook"),
    "guard": (_guard, "check that nothing got slower"),
    "demo": (_demo, "solve a published case of each model"),
    "info": (_info, "print the version, instruction set and thread count"),
}
_MISTAKE, _INTERRUPTED, _PIPE_CLOSED = 2, 130, 141


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message} (see '{self.prog} --help')")


def main(argv: Sequence[str] | None = None) -> int:
    """Runs the command. A user's mistake gives one line on standard error and status 2."""
    parser = _Parser(prog="maintfast", description="When to maintain or replace equipment.")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, (module, summary) in _COMMANDS.items():
        module.add_arguments(commands.add_parser(name, help=summary, description=module.__doc__))
    try:
        arguments = parser.parse_args(argv)
        status: int = _COMMANDS[arguments.command][0].run(arguments) or 0
        sys.stdout.flush()
    except BrokenPipeError:
        # Python flushes once more on exit, which must not fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _PIPE_CLOSED
    except (ValueError, TypeError, OSError, ImportError) as error:
        print("maintfast: error:", " ".join(str(error).splitlines()), file=sys.stderr)
        return _MISTAKE
    except KeyboardInterrupt:
        return _INTERRUPTED
    return status
