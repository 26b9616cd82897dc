"""Atomic writes, and the lock that keeps a store to one sweep at a time."""

from __future__ import annotations

import contextlib
import errno
import os
from collections.abc import Iterator
from pathlib import Path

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
        unfinished.replace(path)
    except BaseException:
        with contextlib.suppress(OSError):
            unfinished.unlink()
        raise
    folder = os.open(path.parent, os.O_RDONLY)
    with contextlib.suppress(OSError):  # Not every file system can sync a folder.
        os.fsync(folder)
    os.close(folder)


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Holds the folder's lock. The system frees it when the process ends, however that happens."""
    import fcntl

    descriptor = os.open(folder / LOCK, os.O_RDWR | os.O_CREAT, 0o666)
    _held.add(descriptor)
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise ValueError(f"the store {folder} is in use by another run") from None
        except OSError as error:
            if error.errno not in (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP):
                raise
            warn(f"the file system of {folder} has no locks, so run one sweep on it at a time")
        yield
    finally:
        if descriptor in _held:
            _held.remove(descriptor)
            os.close(descriptor)


def _let_go() -> None:
    """A forked worker shares its parent's locks, and would hold them after the parent had died."""
    while _held:
        os.close(_held.pop())


os.register_at_fork(after_in_child=_let_go)
