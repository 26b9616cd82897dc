"""Helpers for tests and benchmarks."""

import csv
import functools
import gc
import json
import math
import os
import signal
import sys
import threading
import time
from pathlib import Path

import pytest

WINDOWS = sys.platform == "win32"
posix_only = pytest.mark.skipif(WINDOWS, reason="Windows has no fork, and no such limit or signal")
#: How to start a child with this process's memory, or else a new one.
FORK = "spawn" if WINDOWS else "fork"
REFERENCE = Path(__file__).parent / "reference"
#: Public data sets, which their licences keep out of this repository.
PUBLIC_DATA = Path(os.environ.get("MAINTFAST_DATA", Path(__file__).parents[2] / "shared" / "data"))


def _cell(text):
    try:
        return float(text)
    except ValueError:
        return text or None


def reference(name):
    """A reference file: parsed JSON, or a CSV's rows as dicts of floats, text and None."""
    with (REFERENCE / name).open(encoding="utf-8", newline="") as file:
        if name.endswith(".json"):
            return json.load(file)
        return [{key: _cell(text) for key, text in row.items()} for row in csv.DictReader(file)]


def public_data(name):
    """The path of a public data set. The test is skipped where it is absent."""
    path = PUBLIC_DATA / name
    if not path.exists():
        pytest.skip(f"{name} is not in the folder named by MAINTFAST_DATA")
    return path


def assert_ctrl_c_stops(call, *, after=0.3, within=0.2, again=30):
    """Sends SIGINT during a call that would run for long, and checks how soon it stops.

    The delay is the calling thread's processor time, so a busy machine cannot fail the check.
    A call that misses the signal may never end, so it gets another every `again` seconds, and its
    delay counts as infinite.
    """
    clock = time.process_time
    if sys.platform == "linux":
        thread = time.pthread_getcpuclockid(threading.get_ident())
        clock = functools.partial(time.clock_gettime, thread)
    # On Windows, os.kill would end the process.
    send = signal.raise_signal if WINDOWS else functools.partial(os.kill, os.getpid())
    sent = []
    over = threading.Event()

    def press():
        while not over.wait(again if sent else after):
            sent.append(clock())
            send(signal.SIGINT)

    # A shell starts background commands with SIGINT ignored.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    # Python drops an exception raised in a callback of the collector, and Hypothesis installs one.
    gc.disable()
    presser = threading.Thread(target=press)
    presser.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            call()
        delay = clock() - sent[0] if len(sent) == 1 else math.inf
    finally:
        over.set()
        presser.join()
        gc.enable()
        signal.signal(signal.SIGINT, previous)
    assert delay <= within, f"Ctrl-C took {delay:.2f} s to stop the call"
