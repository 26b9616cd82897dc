"""Runs a solver that cannot be interrupted, such as HiGHS, while staying free for Ctrl-C."""

from __future__ import annotations

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

from maintfast._base._chatter import without_chatter
from maintfast._base._runtime import Job

T = TypeVar("T")

#: HiGHS looks at the clock only now and then. It is left behind this long after the time limit.
_GRACE_SECONDS = 2.0


def run_aside(solve: Callable[[], T], job: Job) -> T | None:
    """The result, or None once the job's time is well past. An abandoned solver runs on."""
    future: Future[T] = Future()

    def run() -> None:
        try:
            future.set_result(solve())
        except Exception as error:
            future.set_exception(error)

    with without_chatter:
        # No daemon: one that leaves compiled code while Python shuts down aborts the process.
        threading.Thread(target=run, name="maintfast-highs").start()
        while not wait([future], timeout=0.05).done:
            if job.elapsed() > job.time_limit + _GRACE_SECONDS:
                return None
            job.report(job.elapsed() / job.time_limit)
    return future.result()
