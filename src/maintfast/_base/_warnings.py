"""The library's one warning class."""

from __future__ import annotations

import sys
import warnings
from types import FrameType
from typing import Any

from maintfast._base._errors import Message, Name
from maintfast._base._record import saving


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


def quietly() -> warnings.catch_warnings[None]:
    """A block without the library's warnings, for a caller that tells of the doubts itself."""
    return warnings.catch_warnings(action="ignore", category=MaintfastWarning)


def percent(share: float) -> str:
    """A share to two digits. 100% is not written as a power of ten."""
    return f"{float(f'{100 * share:.2g}'):g}%"


def warn_if_cut_short(stopped_by: str, gap: float) -> None:
    """Warns if a search for a plan ran out of time or memory, with this gap to its bound."""
    if stopped_by in ("time_limit", "memory"):
        limit = "its memory limit" if stopped_by == "memory" else Name("time_limit")
        doubt = f" before it had a proof, so a better plan could save up to {percent(gap)}"
        warn(Message("the search reached ", limit, doubt))


def verdict(cost: float, bound: float, stopped_by: str) -> dict[str, Any]:
    """The fields in which a plan says how far it is proven. It warns if a limit cut in."""
    optimal = stopped_by == "proof"
    bound = cost if optimal else min(bound, cost)
    gap = saving(bound, cost)
    warn_if_cut_short(stopped_by, gap)
    return {"lower_bound": bound, "gap": gap, "optimal": optimal, "stopped_by": stopped_by}
