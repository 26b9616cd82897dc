"""The memory that a call takes at its peak, compiled code included. It needs Linux and glibc."""

import ctypes
import gc
import re
from pathlib import Path


def _bytes(field):
    return 1024 * int(re.search(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[1])


def peak_memory(call):
    """The most resident bytes that the call adds to this process, or None if that is not known."""
    gc.collect()
    try:
        # Otherwise the call could reuse pages that were freed but are still resident.
        ctypes.CDLL(None).malloc_trim(0)
        Path("/proc/self/clear_refs").write_text("5")  # Resets the peak.
    except (AttributeError, OSError):
        return None
    before = _bytes("VmRSS")
    result = call()
    peak = _bytes("VmHWM")
    del result
    return max(peak - before, 0)
