"""Solvers that cannot be interrupted."""

import subprocess
import sys


def test_python_waits_for_an_abandoned_solver_before_it_shuts_down():
    """HiGHS aborts the process if it returns while the interpreter is shutting down."""
    program = """
import threading
from maintfast._base import _side_thread
from maintfast._base._runtime import Job

def solve():
    threading.main_thread().join()
    print("solver ended")

_side_thread._GRACE_SECONDS = 0
print(_side_thread.run_aside(solve, Job("", threads=1, progress=False, time_limit=1e-9)))
"""
    printed = subprocess.check_output([sys.executable, "-c", program], text=True)
    assert printed.splitlines() == ["None", "solver ended"]
