"""Worker processes on this machine, from joblib's loky. They wait a while for the next sweep."""

from __future__ import annotations

import contextlib
import os
import sys
import threading
from collections.abc import Iterator

from maintfast._base import _platform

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


def _surroundings() -> tuple[object, ...]:
    return os.getcwd(), list(sys.path), dict(os.environ)


def _module_specs() -> dict[str, object]:
    """An object for each loaded module, which reloading the module replaces."""
    specs = {}
    for name, module in sys.modules.copy().items():
        with contextlib.suppress(AttributeError):  # Plain access would wake a lazy module.
            specs[name] = object.__getattribute__(module, "__spec__")
    return specs


class Pool:
    """It is not joblib's shared pool, because Ctrl-C must be free to kill the workers."""

    def __init__(self, workers: int) -> None:
        self._workers = workers
        self._surroundings = _surroundings()
        self._specs: dict[str, object] = {}
        self._timer: threading.Timer | None = None
        self._start()

    def _start(self) -> None:
        from joblib.externals.loky import ProcessPoolExecutor

        limits = {name: os.environ.get(name, "1") for name in _THREAD_LIMITS}
        self.executor = ProcessPoolExecutor(
            self._workers, initializer=_platform.serve, initargs=(os.getpid(),), env=limits
        )

    def restart(self) -> None:
        """Ends the workers. New ones start when there is work for them."""
        self.close()
        self._start()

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

    def wake(self, least: int, most: int) -> bool:
        """Whether these workers are alive, and would behave as new ones would."""
        if self._timer is not None:
            self._timer.cancel()
        reloaded = any(self._specs.get(name, s) is not s for name, s in _module_specs().items())
        if reloaded or self._surroundings != _surroundings() or not least <= self._workers <= most:
            return False
        try:
            self.executor.submit(int).result()
        except RuntimeError:
            return False
        return True

    def close(self) -> None:
        self.executor.shutdown(kill_workers=True)


_idle: list[Pool] = []
_platform.after_fork(_idle.clear)


@contextlib.contextmanager
def local_pool(least: int, most: int) -> Iterator[Pool]:
    """Processes that no other sweep is using. An exception in the block kills them."""
    try:
        pool = _idle.pop()
    except IndexError:
        pool = Pool(least)
    else:
        if not pool.wake(least, most):
            pool.close()
            pool = Pool(least)
    try:
        yield pool
    except BaseException:
        pool.close()
        raise
    pool.rest()
