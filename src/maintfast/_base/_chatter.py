"""Keeps HiGHS's debugging lines off standard output.

Some releases of HiGHS print them with ``printf``, whatever its options say. So while it solves,
file descriptor 1 is a pipe, from which a thread passes on everything but those lines.
"""

from __future__ import annotations

import contextlib
import ctypes
import functools
import os
import re
import threading
from collections.abc import Callable, Iterator

from maintfast._base import _platform

_START = b"HighsMipSolverData::"
_LINE = re.compile(_START + rb"[^\n]*\n")
#: A child process that was started meanwhile keeps the pipe open, so its end is not waited for.
_SECONDS_TO_DRAIN = 0.1


@functools.cache
def _flush_of_c() -> Callable[[], object]:
    """Flushes C's own ``stdout``, which would otherwise hold the lines until the process ends."""
    library = ctypes.CDLL(_platform.C_LIBRARY)
    for name in ("stdout", "__stdoutp"):
        with contextlib.suppress(ValueError):
            return functools.partial(library.fflush, ctypes.c_void_p.in_dll(library, name))
    return functools.partial(library.fflush, None)


def _pass_on(pipe: int, output: int) -> None:
    held = b""
    with contextlib.suppress(OSError), open(pipe, "rb", 0) as source, open(output, "wb") as target:
        while chunk := source.read(1 << 16):
            text = _LINE.sub(b"", held + chunk)
            # An unfinished line waits for its end only if it may be one of HiGHS's.
            last = text[text.rfind(b"\n") + 1 :]
            held = last if _START.startswith(last[: len(_START)]) else b""
            target.write(text[: len(text) - len(held)])
            target.flush()
        target.write(held)


@contextlib.contextmanager
def _diverted() -> Iterator[None]:
    flush = _flush_of_c()
    with contextlib.ExitStack() as undo:
        original = os.dup(1)
        undo.callback(os.close, original)
        reading, writing = os.pipe()
        reader = threading.Thread(target=_pass_on, args=(reading, os.dup(1)), daemon=True)
        reader.start()
        undo.callback(reader.join, _SECONDS_TO_DRAIN)
        undo.callback(os.dup2, original, 1)
        undo.callback(flush)
        os.dup2(writing, 1)
        os.close(writing)
        yield


class _Filter:
    """A context that several threads may be in at once. The last to leave restores the output."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._diversion = contextlib.ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            self._users += 1
            # Python cannot write to a Windows console through a pipe, and other threads may try.
            risky = _platform.HAS_CONSOLES and os.isatty(1) and threading.active_count() > 1
            if self._users == 1 and not risky:
                with contextlib.suppress(OSError):  # There may be no standard output.
                    self._diversion.enter_context(_diverted())

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._diversion.close()


without_chatter = _Filter()
# Another thread may hold the lock at that moment.
_platform.after_fork(lambda: setattr(without_chatter, "_lock", threading.Lock()))
