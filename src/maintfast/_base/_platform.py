"""All that differs between Linux, macOS and Windows.

It imports only the standard library, because the guard's workers load it by its path into
environments that hold another maintfast.
"""

from __future__ import annotations

import contextlib
import errno
import functools
import math
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pathlib import Path

#: The library that holds C's ``stdout``, for ctypes.
C_LIBRARY = "ucrtbase" if sys.platform == "win32" else None
#: Whether Python writes to a terminal by calls of its own, which fail on a pipe in its place.
HAS_CONSOLES = sys.platform == "win32"
#: Whether the shell takes single quotes, as cmd.exe does not.
SINGLE_QUOTES = sys.platform != "win32"
#: Windows waits on at most 63 objects at once, and loky needs three of them for itself.
MAX_PROCESSES = 60 if sys.platform == "win32" else 1024
_OWN_GROUPS, _GROUPS = "/proc/self/cgroup", "/sys/fs/cgroup"
_SECONDS_TO_WAIT_FOR_READERS = 10.0


if sys.platform == "win32":
    import ctypes
    import msvcrt
    from ctypes import wintypes

    @functools.cache
    def _kernel32() -> Any:
        """With types for every argument, since ctypes would cut a handle to 32 bits."""
        dll = ctypes.WinDLL("kernel32")
        handle, word, address = wintypes.HANDLE, wintypes.DWORD, ctypes.c_void_p
        for name, result, *arguments in [
            ("GetCurrentProcess", handle),
            ("GetCurrentThread", handle),
            ("GetProcessAffinityMask", wintypes.BOOL, handle, address, address),
            ("SetThreadAffinityMask", ctypes.c_size_t, handle, ctypes.c_size_t),
            ("OpenProcess", handle, word, wintypes.BOOL, word),
            ("WaitForSingleObject", word, handle, word),
            ("QueryInformationJobObject", wintypes.BOOL, handle, word, address, word, address),
        ]:
            function = getattr(dll, str(name))
            function.restype, function.argtypes = result, arguments
        return dll

    def _affinity() -> tuple[int, int]:
        """The masks of the process and of the system, in one group of up to 64 cores, or zeros."""
        dll, own, system = _kernel32(), ctypes.c_size_t(), ctypes.c_size_t()
        dll.GetProcessAffinityMask(dll.GetCurrentProcess(), ctypes.byref(own), ctypes.byref(system))
        return own.value, system.value

    def _allowed_cores() -> int:
        own, system = _affinity()
        return own.bit_count() if own and own != system else os.cpu_count() or 1

    def _quotas() -> Iterator[float]:
        """A job object, such as a container's, can cap its share of all processors."""
        rate_control, enabled, hard_cap, min_max = 15, 0x1, 0x4, 0x10
        found = (wintypes.DWORD * 2)()
        if _kernel32().QueryInformationJobObject(None, rate_control, found, 8, None):
            flags, rate = found
            if flags & enabled and flags & (hard_cap | min_max):
                yield (rate >> 16 if flags & min_max else rate) * (os.cpu_count() or 1) / 10_000

    @contextlib.contextmanager
    def on_core(turn: int) -> Iterator[None]:
        """Keeps this thread on one of its cores, which take turns."""
        dll, (own, _) = _kernel32(), _affinity()
        cores = [1 << bit for bit in range(own.bit_length()) if own >> bit & 1]
        thread = dll.GetCurrentThread()
        before = dll.SetThreadAffinityMask(thread, cores[turn % len(cores)]) if cores else 0
        try:
            yield
        finally:
            if before:
                dll.SetThreadAffinityMask(thread, before)

    def work_clock() -> float:
        """Seconds to time a call by. Processor time moves in steps of 16 ms here, so wall time."""
        return time.perf_counter()

    def try_lock(descriptor: int) -> bool:
        """Locks a file until `unlock` or the end of the process. False if another holds it."""
        # A locked byte cannot be read, even past the end, so take one that no copy will ask for.
        os.lseek(descriptor, 2**30, os.SEEK_SET)
        try:
            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        except PermissionError:
            return False
        return True

    def unlock(descriptor: int) -> None:
        """Closes a file and frees its lock, which closing alone may not do at once."""
        with contextlib.suppress(OSError):
            msvcrt.locking(descriptor, msvcrt.LK_UNLCK, 1)
        os.close(descriptor)

    def sync_folder(folder: Path) -> None:
        """Nothing: Python cannot open a folder here, and NTFS keeps a journal of renames."""

    def after_fork(action: Callable[[], object]) -> None:
        """Nothing: Windows does not fork."""

    def _wait_for_end(parent: int) -> None:
        # The parent's id stays the same after it has died, so wait on a handle.
        synchronize, for_ever = 0x00100000, 0xFFFFFFFF
        if handle := _kernel32().OpenProcess(synchronize, False, parent):
            _kernel32().WaitForSingleObject(handle, for_ever)

else:

    def _allowed_cores() -> int:
        if sys.platform == "linux":
            return len(os.sched_getaffinity(0))
        return os.cpu_count() or 1

    def _quotas() -> Iterator[float]:
        """Those of this process's control group and the groups above it, in both versions."""
        groups = {""}
        for line in _text(_OWN_GROUPS).splitlines():
            controllers, _, group = line.partition(":")[2].partition(":")
            while group.strip("/") and (not controllers or "cpu" in controllers.split(",")):
                groups.add(group)
                group = group.rpartition("/")[0]
        for group in groups:
            old = f"{_GROUPS}/cpu{group}/cpu.cfs"
            for text in (
                _text(f"{_GROUPS}{group}/cpu.max"),
                f"{_text(f'{old}_quota_us')} {_text(f'{old}_period_us')}",
            ):
                with contextlib.suppress(ValueError, ZeroDivisionError):  # "max", or no such file
                    quota, period = map(int, text.split())
                    yield quota / period

    @contextlib.contextmanager
    def on_core(turn: int) -> Iterator[None]:
        """Keeps this thread on one of its cores, which take turns. macOS cannot."""
        with contextlib.ExitStack() as stack:
            if sys.platform == "linux":
                cores = sorted(os.sched_getaffinity(0))
                os.sched_setaffinity(0, [cores[turn % len(cores)]])
                stack.callback(os.sched_setaffinity, 0, cores)
            yield

    def work_clock() -> float:
        """Seconds to time a call by: processor time, which other processes do not take."""
        return time.process_time()

    def try_lock(descriptor: int) -> bool:
        """Locks a file until `unlock` or the end of the process. False if another holds it."""
        import fcntl

        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
        return True

    def unlock(descriptor: int) -> None:
        """Closes a file. Its lock ends once no forked process has it open either."""
        os.close(descriptor)

    def sync_folder(folder: Path) -> None:
        """Makes a rename in the folder outlast a power failure, where the file system can."""
        descriptor = os.open(folder, os.O_RDONLY)
        with contextlib.suppress(OSError):
            os.fsync(descriptor)
        os.close(descriptor)

    def after_fork(action: Callable[[], object]) -> None:
        """Has every forked child call this first."""
        os.register_at_fork(after_in_child=action)

    def _wait_for_end(parent: int) -> None:
        while os.getppid() == parent:
            time.sleep(0.5)


def _text(path: str) -> str:
    try:
        with open(path, encoding="utf-8", errors="replace") as file:
            return file.read()
    except OSError:
        return ""


@functools.cache
def _quota() -> int:
    """The cores that a quota keeps busy. Finding it takes longer than many a kernel."""
    return min((math.ceil(quota) for quota in _quotas() if quota > 0), default=sys.maxsize)


after_fork(_quota.cache_clear)


def usable_cores() -> int:
    """The number of cores that this process may run on, and that its quota lets it keep busy."""
    return min(_allowed_cores(), _quota())


def processor_name() -> str:
    """The model of this machine's processor."""
    import platform
    import re

    model = re.search(r"model name\s*: (.*)", _text("/proc/cpuinfo"))
    return model[1] if model else platform.processor() or platform.machine()


def lacks_locks(error: OSError) -> bool:
    """Whether `try_lock` raised this because the file system has no locks."""
    return error.errno in (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, errno.EINVAL)


def patiently(action: Callable[[], Any]) -> Any:
    """Replaces, removes or reads a file. Windows refuses while another process is at it."""
    deadline = time.monotonic() + _SECONDS_TO_WAIT_FOR_READERS
    while True:
        try:
            return action()
        except PermissionError:
            if sys.platform != "win32" or time.monotonic() > deadline:
                raise
            time.sleep(0.02)


def serve(parent: int) -> None:
    """Makes this a worker process: it leaves Ctrl-C to its parent, and ends when that does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        _wait_for_end(parent)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def came_from_signal(error: BaseException) -> bool:
    """Whether a signal's handler raised this, and not the code that it interrupted."""
    import traceback

    handlers = (signal.getsignal(number) for number in signal.valid_signals())
    codes = {getattr(getattr(each, "func", each), "__code__", None) for each in handlers}
    return any(frame.f_code in codes for frame, _ in traceback.walk_tb(error.__traceback__))
