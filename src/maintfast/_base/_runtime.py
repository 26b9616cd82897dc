"""The keywords that long calls share: ``rng``, ``threads``, ``progress`` and ``time_limit``."""

from __future__ import annotations

import contextlib
import contextvars
import functools
import math
import sys
import time
from collections.abc import Iterator
from typing import Any, Self

import numpy as np

from maintfast._base import _sizes, _validate
from maintfast._base._platform import usable_cores as usable_cores
from maintfast._base._types import Seed

MAX_THREADS = 1024
_MAX_SEED_ENTRIES = 10_000
_SECONDS_BEFORE_BAR = 1.0

_in_worker = contextvars.ContextVar("maintfast_in_worker", default=False)


def generator(rng: Seed) -> np.random.Generator:
    """``numpy.random.default_rng``, with errors that name the argument."""
    _sizes.check("rng", rng, _MAX_SEED_ENTRIES)
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(
            "rng must be None, a whole number of at least 0 or a NumPy generator, "
            f"got {_validate.show(rng)}"
        ) from None


def kernel_seed(rng: Seed) -> int:
    """The 64 bits from which a kernel derives all its streams."""
    return _seed_from_int(rng) if type(rng) is int else _draw_seed(rng)


def _draw_seed(rng: Seed) -> int:
    return int(generator(rng).integers(2**64, dtype=np.uint64))


# Making a generator takes longer than many a kernel.
_seed_from_int = functools.lru_cache(maxsize=16)(_draw_seed)


def thread_count(threads: int | None) -> int:
    """The threads to use: by default all usable cores, but one inside a sweep's worker."""
    if threads is None:
        return 1 if _in_worker.get() else min(usable_cores(), MAX_THREADS)
    return _validate.integer("threads", threads, minimum=1, maximum=MAX_THREADS)


@contextlib.contextmanager
def sweep_worker() -> Iterator[None]:
    """Within this block, calls default to one thread and no progress bar."""
    token = _in_worker.set(True)
    try:
        yield
    finally:
        _in_worker.reset(token)


def in_sweep_worker() -> bool:
    """Whether a row of a sweep is making this call."""
    return _in_worker.get()


def someone_is_watching() -> bool:
    """Whether progress would show on a terminal or in a notebook."""
    on_terminal = sys.stderr is not None and sys.stderr.isatty()
    return not _in_worker.get() and (on_terminal or "ipykernel" in sys.modules)


class Job:
    """The settings of one long call, and its progress bar. Use it as a context manager.

    Bindings read `threads` and `time_limit`, and call `report` about every 50 ms.
    """

    __slots__ = ("_bar", "_label", "_progress", "_started", "threads", "time_limit")

    def __init__(
        self,
        label: str,
        *,
        threads: int | None,
        progress: bool | None,
        time_limit: float | None = None,
    ) -> None:
        # Some kernels take 10 µs, so the commonest case skips two calls.
        self.threads = 1 if type(threads) is int and threads == 1 else thread_count(threads)
        self.time_limit = (
            math.inf
            if time_limit is None
            else _validate.number("time_limit", time_limit, above=0, infinite=True)
        )
        self._progress = None if progress is None else _validate.flag("progress", progress)
        self._label = label
        self._started = time.monotonic()
        self._bar: Any = None

    def elapsed(self) -> float:
        """Seconds since the job began."""
        return time.monotonic() - self._started

    def report(self, share: float) -> None:
        """Shows that this share of the work is done."""
        if self._progress is None and self.elapsed() >= _SECONDS_BEFORE_BAR:
            self._progress = someone_is_watching()
        if not self._progress:
            return
        if self._bar is None:
            from tqdm import tqdm

            layout = "{l_bar}{bar}| {elapsed}<{remaining}"
            self._bar = tqdm(desc=self._label, total=1.0, initial=share, bar_format=layout)
        self._bar.update(min(share, 1.0) - self._bar.n)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        if self._progress and error is None:
            self.report(1.0)
        if self._bar is not None:
            self._bar.close()
