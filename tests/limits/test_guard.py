"""The limits of `guard`."""

import sys
from pathlib import Path

from maintfast import guard
from maintfast.guard import _session
from tests.limits.support import refused, rows_of

row = rows_of("The guard")


@row("Arguments of `guard.compare` and `guard.save`")
def test_paths_the_selection_and_the_tolerance_are_bounded():
    for keywords, message in [
        ({"paths": ["."] * 10_001}, "paths may have at most 10,000 entries"),
        ({"select": "a" * 1001}, "select may have at most 1,000 characters"),
        ({"tolerance": 1001}, "tolerance must be"),
    ]:
        with refused(message):
            guard.compare(**keywords)
    with refused("cannot read the baseline"):
        guard.compare(["."] * 10_000, select="a" * 1000, tolerance=1000, baseline="absent")


@row("One step of a benchmark under the guard")
def test_a_benchmark_that_hangs_is_given_up():
    """Ten minutes are too long to wait, so this is shown on a lowered limit."""
    _session.PATIENCE_SECONDS = 1
    Path("test_hang.py").write_text("import time; time.sleep(600)")
    with refused("no answer for 1 s while collecting"):
        guard.compare("test_hang.py", against_python=sys.executable)
