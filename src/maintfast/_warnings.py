"""The library's one warning class."""

from __future__ import annotations

import sys
import warnings
from types import FrameType


class MaintfastWarning(UserWarning):
    """A result is in doubt, or rests on an assumption that the user must know of."""

    __module__ = "maintfast"


def warn(message: str) -> None:
    """Warns at the line of the user's code that called into the library."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").startswith("maintfast."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, MaintfastWarning, stacklevel=level)
