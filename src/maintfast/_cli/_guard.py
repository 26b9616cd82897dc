"""Times benchmarks against another environment, a commit or a saved baseline. The exit status is 1
if one is slower or gives a wrong answer, and 2 if no comparison could be made.
"""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from maintfast._base._errors import InputError, InputTypeError, Name, message_of
from maintfast._base._wording import printable

_OPTIONS = {"paths": "each PATH", "select": "-k"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "paths",
        nargs="*",
        metavar="PATH",
        help="files or folders of pytest-benchmark tests (default: a built-in set)",
    )
    modes = parser.add_mutually_exclusive_group()
    modes.add_argument(
        "--against",
        metavar="COMMIT",
        help="compare with a commit, or a folder that holds a built maintfast (default: HEAD "
        "where a commit can be used, and otherwise the saved baseline)",
    )
    modes.add_argument(
        "--against-python", metavar="PYTHON", help="compare with another Python environment"
    )
    for option, text in [("--baseline", "compare with a saved"), ("--save", "save a")]:
        described = f"{text} baseline (default: .benchmarks/baseline.json)"
        modes.add_argument(option, nargs="?", const=True, metavar="FILE", help=described)
    parser.add_argument(
        "--tolerance",
        default=10.0,
        type=_percentage,
        metavar="PERCENT",
        help="the slowdown that is still allowed (default: 10)",
    )
    parser.add_argument(
        "--no-build",
        action="store_true",
        help="in maintfast's checkout, measure the maintfast that Python imports instead of "
        "building the working tree",
    )
    parser.add_argument("-k", default="", metavar="EXPRESSION", help="select cases, as in pytest")
    parser.add_argument("--json", action="store_true", help="print JSON instead of the table")
    parser.add_argument("--junit", type=Path, metavar="FILE", help="also write JUnit XML")


def _percentage(text: str) -> float:
    if not 0 < float(text) <= 1000:
        raise argparse.ArgumentTypeError(f"must be above 0 and at most 1000, got {text}")
    return float(text)


def _spell(name: Name) -> str:
    return _OPTIONS.get(name.argument, f"--{name.argument.replace('_', '-')}")


def run(arguments: argparse.Namespace, checkout: Path | None = None) -> int:
    """Prints the report and returns the exit status. A checkout is built, and has its own cases."""
    from maintfast.guard import _run

    folder, paths, build = Path.cwd(), arguments.paths, None
    if checkout is not None:
        folder, paths, build = checkout, paths or ["bench"], True
    file = arguments.baseline if arguments.save is None else arguments.save
    if file is True:
        file = folder / _run.DEFAULT_BASELINE
    try:
        if arguments.junit:  # A report of an earlier run must not pass for this one's.
            arguments.junit.parent.mkdir(parents=True, exist_ok=True)
            if arguments.junit.exists():
                arguments.junit.write_bytes(b"")
        guard = _run.Guard(folder, paths, arguments.k, True, False if arguments.no_build else build)
        if arguments.save is not None:
            report = guard.save(file)
        else:
            references = arguments.against, arguments.against_python, file
            report = guard.compare(*references, arguments.tolerance)
        if arguments.junit:
            arguments.junit.write_text(report.to_junit(), encoding="utf-8")
    except (InputError, InputTypeError, OSError) as error:
        # Not on one line, as other errors are, because it may hold a traceback.
        text = printable(message_of(error).spelled(_spell))
        print(f"maintfast: error: {text}".rstrip(), file=sys.stderr)
        return 2
    if arguments.json:
        print(report.to_json())
    else:
        failed = (case for case in report.cases if case.verdict == "failed")
        failures = "".join(f"{case.name} failed:\n{case.details}\n\n" for case in failed)
        print(printable(f"{failures}{report}"))
    return int(not report.passed)


def main_for_checkout(root: Path, argv: Sequence[str] | None = None) -> int:
    """``python -m bench.guard``."""
    parser = argparse.ArgumentParser(prog="python -m bench.guard", description=__doc__)
    add_arguments(parser)
    try:
        return run(parser.parse_args(argv), root)
    except KeyboardInterrupt:
        return 130
