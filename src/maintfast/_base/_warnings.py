"""The library's one warning class."""

from __future__ import annotations

import sys
import warnings
from types import FrameType


class MaintfastWarning(UserWarning):
    """A result is in doubt, or rests on an assumption that the user must know of."""

    __module__ = "maintfast"


def warn(message: str, kind: type[MaintfastWarning] = MaintfastWarning) -> None:
    """Warns at the line of the user's code that called into the library.

    ``kind`` is a subclass, for a warning that a caller must tell apart.
    """
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").startswith("maintfast."):
        frame, level = frame.f_back, level + 1
    warnings.warn(kind(message), stacklevel=level)


def percent(share: float) -> str:
    """A share to two digits. 100% is not written as a power of ten."""
    return f"{float(f'{100 * share:.2g}'):g}%"


def warn_if_cut_short(stopped_by: str, gap: float) -> None:
    """Warns if a search for a plan ran out of time or memory, with this gap to its bound."""
    if limit := {"time_limit": "time_limit", "memory": "its memory limit"}.get(stopped_by):
        warn(
            f"the search reached {limit} before it had a proof, so a better plan could save up to "
            f"{percent(gap)}"
        )
