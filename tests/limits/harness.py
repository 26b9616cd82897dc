"""Runs a test in a child process, under caps on memory and processor time.

One server imports the library once, and forks a child for each test. The server has one thread,
so forking is safe whatever earlier tests have left running in pytest's own process.
"""

import atexit
import contextlib
import faulthandler
import functools
import gc
import importlib
import math
import os
import pickle
import re
import signal
import subprocess
import sys
import tempfile
import time
import traceback
import warnings
from pathlib import Path

import pytest

if sys.platform != "win32":
    import resource

ROOT = Path(__file__).parents[2]
MB = 2**20
#: What a test may add to the memory of the warmed-up server, and its processor time.
MEMORY, SECONDS = 256 * MB, 60
#: Ends a child that waits for ever, and so uses no processor time.
_WALL_SECONDS = 900
_ENVIRONMENT = {
    "MPLBACKEND": "Agg",
    # These libraries would otherwise start threads on import, or reserve gigabytes.
    "OPENBLAS_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    "JE_ARROW_MALLOC_CONF": "background_thread:false",
    "ARROW_DEFAULT_MEMORY_POOL": "system",
}


def process_status(field):
    """A number from the kernel's account of this process. Sizes are in KiB."""
    return int(re.search(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[1])


@contextlib.contextmanager
def caps(memory, seconds):
    """Lets the block add this many bytes to the process, and use this much processor time."""
    wanted = {
        resource.RLIMIT_DATA: 1024 * process_status("VmData") + memory,
        resource.RLIMIT_CPU: math.ceil(time.process_time() + seconds),
    }
    before = {kind: resource.getrlimit(kind) for kind in wanted}
    for kind, limit in wanted.items():
        resource.setrlimit(kind, (limit, before[kind][1]))
    try:
        yield
    finally:
        for kind, limits in before.items():
            resource.setrlimit(kind, limits)


def capped(test=None, *, memory=MEMORY, seconds=SECONDS):
    """Makes a module's test run in a capped child, in an empty folder, with warnings as errors.

    The test takes no fixtures. What it changes, such as a constant, ends with the child.
    """
    if test is None:
        return functools.partial(capped, memory=memory, seconds=seconds)

    @functools.wraps(test)
    def in_child(**arguments):
        __tracebackhide__ = True
        if sys.platform != "linux":
            pytest.skip("only Linux caps the memory that a process maps")
        status, output = _ask((test.__module__, test.__name__, arguments, memory, seconds))
        if status:
            ending = f"was ended by {signal.Signals(-status).name}" if status < 0 else "failed"
            pytest.fail(f"the capped child {ending}:\n{output}", pytrace=False)

    return in_child


@functools.cache
def _server():
    server = subprocess.Popen(
        [sys.executable, "-m", __name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        cwd=ROOT,
        env=os.environ | _ENVIRONMENT,
    )
    atexit.register(server.communicate)
    return server


def _ask(request):
    server = _server()
    pickle.dump(request, server.stdin)
    server.stdin.flush()
    return pickle.load(server.stdout)


def _warm_up():
    """Imports what the library loads on first use, so that no test pays for it."""
    import maintfast

    for name in maintfast.__all__:
        getattr(maintfast, name)
    for name in ("scipy.stats", "pandas", "pyarrow.parquet", "openpyxl", "tqdm"):
        importlib.import_module(name)
    pyplot = importlib.import_module("matplotlib.pyplot")
    pyplot.close(pyplot.subplots()[0])
    # The BLAS of NumPy and that of SciPy each map a large buffer on first use.
    linalg = importlib.import_module("scipy.linalg")
    square = linalg.hilbert(300)
    linalg.qr(square @ square)


def _run_child(test, arguments, memory, seconds):
    # Each thread has a stack, so the memory of `threads=None` would depend on the machine.
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    faulthandler.enable()
    faulthandler.register(signal.SIGXCPU, chain=True)
    signal.alarm(_WALL_SECONDS)
    warnings.simplefilter("error")
    try:
        with caps(memory, seconds):
            test(**arguments)
    except BaseException:
        traceback.print_exc()
        return 1
    return 0


def _run(module, name, *settings):
    test = getattr(importlib.import_module(module), name).__wrapped__
    gc.freeze()  # or the child's first collection would copy every page
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as output:
        if not (child := os.fork()):
            status = 1
            try:
                os.chdir(folder)
                for stream in (sys.stdout, sys.stderr):
                    os.dup2(output.fileno(), stream.fileno())
                status = _run_child(test, *settings)
            finally:
                os._exit(status)
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        output.seek(0)
        return status, output.read().decode(errors="replace")


def _serve():
    _warm_up()
    while sys.stdin.buffer.peek():
        request = pickle.load(sys.stdin.buffer)
        try:
            reply = _run(*request)
        except Exception:
            reply = 1, traceback.format_exc()
        pickle.dump(reply, sys.stdout.buffer)
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    _serve()
