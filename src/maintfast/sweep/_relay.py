"""Carries the warnings that rows give back to the caller.

Left alone, they would be lost on a cluster, and a filter that turns warnings into errors would
fail a row in the caller's process that succeeds in a worker.
"""

from __future__ import annotations

import contextlib
import contextvars
import threading
import warnings
from collections.abc import Iterator
from typing import Any

from maintfast._base import _platform
from maintfast._base._warnings import MaintfastWarning, warn

_MAX_KEPT = 10


class Relay:
    """The first few different warnings, and a count of the rest."""

    def __init__(self) -> None:
        self._kept: dict[tuple[str, type[Warning]], tuple[str, int]] = {}
        self._dropped = 0

    def add(self, text: str, category: type[Warning], filename: str, line: int) -> None:
        """Takes one warning."""
        if len(self._kept) < _MAX_KEPT or (text, category) in self._kept:
            self._kept.setdefault((text, category), (filename, line))
        else:
            self._dropped += 1

    def extend(self, other: Relay) -> None:
        """Takes the warnings of a chunk."""
        for what, where in other._kept.items():
            self.add(*what, *where)
        self._dropped += other._dropped

    def repeat(self) -> None:
        """Gives the warnings again, under the caller's filters."""
        for (text, category), (filename, line) in self._kept.items():
            warnings.warn_explicit(text, category, filename, line)
        if self._dropped:
            warn(f"the rows gave {self._dropped:,} more warnings, which are not shown")


_current: contextvars.ContextVar[Relay | None] = contextvars.ContextVar("relay", default=None)


class _Hook:
    """One change to the process's warning filters, shared by all the threads that run rows."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._undo = contextlib.ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            self._users += 1
            if self._users > 1:
                return
            self._undo.enter_context(warnings.catch_warnings(action="always"))
            show_as_usual = warnings.showwarning

            def show(message: Any, category: Any, filename: str, lineno: int, *rest: Any) -> None:
                if (relay := _current.get()) is None:
                    show_as_usual(message, category, filename, lineno, *rest)
                else:
                    relay.add(str(message), _portable(category), filename, lineno)

            warnings.showwarning = show  # type: ignore[assignment]

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users = max(self._users - 1, 0)
            if not self._users:
                self._undo.close()


def _portable(category: type[Warning]) -> type[Warning]:
    """The nearest class that is sure to pickle, and to take a message as its one argument."""
    return next(c for c in category.__mro__ if c is MaintfastWarning or c.__module__ == "builtins")


_hook = _Hook()
_platform.after_fork(_hook.reset)


@contextlib.contextmanager
def collect() -> Iterator[Relay]:
    """Gathers the warnings that this thread gives within the block."""
    relay = Relay()
    token = _current.set(relay)
    try:
        with _hook:
            yield relay
    finally:
        _current.reset(token)
