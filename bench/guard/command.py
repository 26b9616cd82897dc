"""The guard's command line and its table."""

import argparse
import statistics
import sys
from pathlib import Path

from bench.guard import GuardError, baseline, builds, judge
from bench.guard.measure import CALIBRATION, measure

ROOT = Path(__file__).resolve().parents[2]
DEFAULT_BASELINE = ROOT / ".benchmarks" / "baseline.json"
_FAILING = ("slower", "failed")


def _parser():
    parser = argparse.ArgumentParser(
        prog="python -m bench.guard",
        description="Times the benchmarks against a commit or a saved baseline. The exit status "
        "is 1 if one is slower or gives a wrong answer, and 2 if no comparison could be made.",
    )
    modes = parser.add_mutually_exclusive_group()
    modes.add_argument(
        "--against",
        default="HEAD",
        metavar="COMMIT",
        help="compare with a commit, or a folder that holds a built maintfast (default: HEAD)",
    )
    file = {"nargs": "?", "const": DEFAULT_BASELINE, "type": Path, "metavar": "FILE"}
    modes.add_argument("--baseline", **file, help="compare with a saved baseline")
    modes.add_argument(
        "--save", **file, help="save a baseline (default: .benchmarks/baseline.json)"
    )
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
        help="measure the maintfast that Python imports, instead of building the working tree",
    )
    parser.add_argument("-k", default="", metavar="EXPRESSION", help="select cases, as in pytest")
    return parser


def _percentage(text):
    if not 0 < float(text) <= 1000:
        raise argparse.ArgumentTypeError(f"must be above 0 and at most 1000, got {text}")
    return float(text)


def table(cases, tolerance=None):
    """The results as text. Without a tolerance, the cases were not compared with anything."""
    rows = [("benchmark", "time", "change", "passes", "verdict")]
    for case in cases:
        compared = tolerance is not None and not case.problem
        verdict = case.verdict(tolerance) if compared else case.problem or ""
        rows.append(
            (
                case.name.removeprefix("bench/test_").replace(".py::test_", "."),
                f"{1000 * statistics.median(case.seconds):.2f} ms" if case.seconds else "",
                f"{case.ratio - 1:+.1%}" if compared else "",
                str(len(case.seconds)),
                verdict.upper() if verdict in _FAILING else verdict,
            )
        )
    width = max(len(row[0]) for row in rows)
    lines = (f"{row[0]:<{width}}  {row[1]:>10}  {row[2]:>7}  {row[3]:>6}  {row[4]}" for row in rows)
    return "\n".join(line.rstrip() for line in lines)


def _guard(options):
    saved = baseline.load(options.baseline) if options.baseline else None
    calibrated = options.baseline or options.save
    reference = CALIBRATION if calibrated else builds.reference(ROOT, options.against)
    build = None if options.no_build else builds.working_tree(ROOT)

    def one_pass(names, effort):
        what = "all cases" if names is None else f"{len(names)} again"
        print(f"Measuring {what}", file=sys.stderr)
        readings = measure(ROOT, build, reference, ["bench", "-k", options.k], names, effort)
        return readings if saved is None else baseline.relative_to(saved, readings)

    tolerance = None if options.save else options.tolerance / 100
    cases = judge.survey(one_pass) if options.save else judge.compare(one_pass, tolerance)
    failed = [case for case in cases if case.problem == "failed"]
    for case in failed:
        print(f"{case.name} failed:\n{case.details}\n")
    print(table(cases, tolerance), end="\n\n")

    timed = [case for case in cases if not case.problem]
    if not timed and not failed:
        raise GuardError("every case was new or skipped, so nothing was checked")
    if options.save:
        if not failed:
            baseline.save(options.save, cases)
        print("Nothing saved" if failed else f"Saved {len(timed)} cases to {options.save}")
        return int(bool(failed))
    slower = [case for case in timed if case.verdict(tolerance) == "slower"]
    print(
        f"Compared {len(timed)} of {len(cases)} with {options.baseline or options.against}: "
        f"{len(slower)} slower by over {options.tolerance:g}%, {len(failed)} failed"
    )
    return int(bool(slower or failed))


def main(arguments=None):
    """Runs the guard and returns its exit status."""
    options = _parser().parse_args(arguments)
    try:
        return _guard(options)
    except (GuardError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
