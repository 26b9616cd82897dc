"""Trials of the guard: is it quiet when nothing changed, and does it catch 25%?

``python -m bench.guard.trials`` runs the built-in cases on the maintfast that Python imports. To
slow it, a copy of the package burns a quarter more time in each call of `availability.simulate`.
"""

import argparse
import shutil
import sys
import tempfile
import time
from pathlib import Path

import maintfast
from maintfast import _core
from maintfast.guard import _judge
from maintfast.guard._measure import measure
from maintfast.guard._session import Side

SLOWDOWN = """

def simulate(*arguments, _simulate=simulate, **keywords):
    from maintfast._base._platform import work_clock

    start = work_clock()
    result = _simulate(*arguments, **keywords)
    end = start + 1.25 * (work_clock() - start)
    while work_clock() < end:
        pass
    return result
"""
SLOWED = "availability.simulate"


def copy_of_the_package(folder):
    """An editable install keeps its compiled modules apart from its sources."""
    for source in {Path(maintfast.__file__).parent, Path(_core.__file__).parent}:
        shutil.copytree(source, folder / "maintfast", dirs_exist_ok=True)
    return folder


def trial(now, before, select, slowed):
    """Whether just the slowed cases were marked."""
    sides = [Side(Path.cwd(), [], build=build) for build in (now, before)]
    start = time.monotonic()
    cases = _judge.compare(lambda names, effort: measure(*sides, select, names, effort), 0.1)
    expected = {case.name for case in cases if slowed and case.name.startswith(SLOWED)}
    marked = {case.name for case in cases if case.verdict(0.1) in ("slower", "failed")}
    others = [case.ratio - 1 for case in cases if not case.problem and case.name not in expected]
    caught = [f"{case.ratio - 1:+.1%}" for case in cases if case.name in expected]
    right = marked == expected and slowed == bool(expected)
    print(
        f"{'slowed' if slowed else 'unchanged'}: {'right' if right else f'WRONG {marked}'},",
        f"{len(others)} unchanged cases from {min(others, default=0):+.1%} to",
        f"{max(others, default=0):+.1%}, slowed {caught}, {time.monotonic() - start:.0f} s",
        flush=True,
    )
    return right


def main():
    parser = argparse.ArgumentParser(prog="python -m bench.guard.trials", description=__doc__)
    parser.add_argument("--quiet", type=int, default=10, help="runs with nothing changed")
    parser.add_argument("--slowed", type=int, default=3, help="runs with the slowdown")
    parser.add_argument("-k", default="", help="select cases")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        before, same, slow = (copy_of_the_package(Path(name, each)) for each in "abc")
        with (slow / "maintfast/availability/__init__.py").open("a") as file:
            file.write(SLOWDOWN)
        right = [trial(same, before, options.k, False) for _ in range(options.quiet)]
        right += [trial(slow, before, options.k, True) for _ in range(options.slowed)]
    print(f"{sum(right)} of {len(right)} trials were right")
    return int(not all(right))


if __name__ == "__main__":
    sys.exit(main())
