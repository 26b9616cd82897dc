"""The ``maintfast`` command. Each subcommand is a module with ``add_arguments`` and ``run``."""

from __future__ import annotations

import argparse
import os
import shlex
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from maintfast._base._errors import message_of
from maintfast._cli import _advise, _demo, _describe, _guard, _info, _plant
from maintfast._cli._spelling import spelled

_COMMANDS = {
    "describe": (_describe, "show what a file holds, and how it would be read"),
    "advise": (_advise, "read a maintenance log and print the best PM interval"),
    "plant": (_plant, "simulate a whole plant from a workbook"),
    "guard": (_guard, "check that nothing got slower"),
    "demo": (_demo, "solve a published case of each model"),
    "info": (_info, "print the version, instruction set and thread count"),
}
_MISTAKE, _INTERRUPTED, _PIPE_CLOSED = 2, 130, 141
MAX_OPTION_BYTES = 10_000_000


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message} (see '{self.prog} --help')")


def main(argv: Sequence[str] | None = None) -> int:
    """Runs the command. A user's mistake gives one line on standard error and status 2."""
    parser = _Parser(
        prog="maintfast",
        description="When to maintain or replace equipment.",
        epilog="Options can be kept in a file and given as @FILE.",
    )
    commands = parser.add_subparsers(dest="command", required=True)
    for name, (module, summary) in _COMMANDS.items():
        module.add_arguments(commands.add_parser(name, help=summary, description=module.__doc__))
    options: set[str] = set()
    try:
        arguments = parser.parse_args(_expanded(sys.argv[1:] if argv is None else argv))
        options = _options(commands.choices[arguments.command])
        status: int = _COMMANDS[arguments.command][0].run(arguments) or 0
        sys.stdout.flush()
    except BrokenPipeError:
        # Python flushes once more on exit, which must not fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _PIPE_CLOSED
    except (ValueError, TypeError, OSError, ImportError) as error:
        message = spelled(message_of(error), options)
        print("maintfast: error:", " ".join(message.splitlines()), file=sys.stderr)
        return _MISTAKE
    except KeyboardInterrupt:
        return _INTERRUPTED
    return status


def _options(parser: argparse.ArgumentParser) -> set[str]:
    """The options of a command and of the commands under it."""
    found = set(parser._option_string_actions)
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            found.update(*map(_options, action.choices.values()))
    return found


def _expanded(words: Sequence[str]) -> list[str]:
    """The words, with the options in FILE in place of each @FILE.

    Unlike argparse's own way, it leaves a value that only starts with @ alone.
    """
    found: list[str] = []
    for word in words:
        is_file = word.startswith("@") and os.path.isfile(word[1:])
        found += _words_of(Path(word[1:])) if is_file else [word]
    return found


def _words_of(path: Path) -> list[str]:
    """Words as a shell splits them, but a backslash is no escape, so that Windows paths work."""
    try:
        if path.stat().st_size > MAX_OPTION_BYTES:
            raise ValueError(f"it may have at most {MAX_OPTION_BYTES:,} bytes")
        data = path.read_bytes()
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        lines = (line.strip().removesuffix(" \\") for line in text.splitlines())
        words = shlex.shlex("\n".join(x for x in lines if not x.startswith("#")), posix=True)
        words.whitespace_split, words.commenters, words.escape = True, "", ""
        return list(words)
    except ValueError as error:
        raise ValueError(f"cannot read the options in {str(path)!r}: {error}") from None
