"""Worker processes on this machine, from joblib's loky. They wait a while for the next sweep."""

from __future__ import annotations

import contextlib
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Executor

_IDLE_SECONDS = 60.0
_THREAD_LIMITS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
    "NUMEXPR_NUM_THREADS",
)


def _start_worker(parent: int) -> None:
    """Leaves Ctrl-C to the parent, and ends this worker if the parent is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _surroundings(workers: int) -> tuple[object, ...]:
    return workers, os.getcwd(), list(sys.path), dict(os.environ)


def _module_specs() -> dict[str, object]:
    """An object for each loaded module, which reloading the module replaces."""
    specs = {}
    for name, module in sys.modules.copy().items():
        with contextlib.suppress(AttributeError):  # Plain access would wake a lazy module.
            specs[name] = object.__getattribute__(module, "__spec__")
    return specs


class _Pool:
    """It is not joblib's shared pool, because Ctrl-C must be free to kill the workers."""

    def __init__(self, workers: int) -> None:
        from joblib.externals.loky import ProcessPoolExecutor

        limits = {name: os.environ.get(name, "1") for name in _THREAD_LIMITS}
        self.executor = ProcessPoolExecutor(
            workers, initializer=_start_worker, initargs=(os.getpid(),), env=limits
        )
        self._surroundings = _surroundings(workers)
        self._specs: dict[str, object] = {}
        self._timer: threading.Timer | None = None

    def rest(self) -> None:
        self._specs = _module_specs()
        self._timer = threading.Timer(_IDLE_SECONDS, self._expire)
        self._timer.daemon = True
        _idle.append(self)
        self._timer.start()

    def _expire(self) -> None:
        with contextlib.suppress(ValueError):  # A sweep has just taken it.
            _idle.remove(self)
            self.close()

    def wake(self, workers: int) -> bool:
        """Whether these workers are alive, and would behave as new ones would."""
        if self._timer is not None:
            self._timer.cancel()
        reloaded = any(self._specs.get(name, s) is not s for name, s in _module_specs().items())
        if reloaded or self._surroundings != _surroundings(workers):
            return False
        try:
            self.executor.submit(int).result()
        except RuntimeError:
            return False
        return True

    def close(self) -> None:
        self.executor.shutdown(kill_workers=True)


_idle: list[_Pool] = []
os.register_at_fork(after_in_child=_idle.clear)


@contextlib.contextmanager
def local_pool(workers: int) -> Iterator[Executor]:
    """Processes that no other sweep is using. An exception in the block kills them."""
    try:
        pool = _idle.pop()
    except IndexError:
        pool = _Pool(workers)
    else:
        if not pool.wake(workers):
            pool.close()
            pool = _Pool(workers)
    try:
        yield pool.executor
    except BaseException:
        pool.close()
        raise
    pool.rest()
