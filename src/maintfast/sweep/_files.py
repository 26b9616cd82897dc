"""Atomic writes, and the lock that keeps a store to one sweep at a time."""

from __future__ import annotations

import contextlib
import itertools
import os
from collections.abc import Iterator
from pathlib import Path

from maintfast._base import _platform
from maintfast._base._warnings import warn

# Readers of Parquet folders skip names that begin with a dot or an underscore.
LOCK = "_lock"
UNFINISHED = ".unfinished"

_held: set[int] = set()


def write_atomically(path: Path, content: bytes | memoryview) -> None:
    """Leaves either the whole new file or what was there before, even if the power fails."""
    unfinished = path.with_name(UNFINISHED)
    try:
        with unfinished.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        _platform.patiently(lambda: unfinished.replace(path))
    except BaseException:
        with contextlib.suppress(OSError):
            unfinished.unlink()
        raise
    _platform.sync_folder(path.parent)


def set_aside(path: Path) -> None:
    """Gives a file a name that readers skip, and that no other file has."""
    names = (path.with_name(f"_damaged-{count}-{path.name}") for count in itertools.count(1))
    free = next(name for name in names if not name.exists())
    _platform.patiently(lambda: path.rename(free))


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Holds the folder's lock. The system frees it when the process ends, however that happens."""
    descriptor = os.open(folder / LOCK, os.O_RDWR | os.O_CREAT, 0o666)
    _held.add(descriptor)
    try:
        try:
            if not _platform.try_lock(descriptor):
                raise ValueError(f"the store {folder} is in use by another run")
        except OSError as error:
            if not _platform.lacks_locks(error):
                raise
            warn(f"the file system of {folder} has no locks, so run one sweep on it at a time")
        yield
    finally:
        if descriptor in _held:
            _held.remove(descriptor)
            _platform.unlock(descriptor)


def _let_go() -> None:
    """A forked worker shares its parent's locks, and would hold them after the parent had died."""
    while _held:
        os.close(_held.pop())


_platform.after_fork(_let_go)
