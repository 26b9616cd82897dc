"""The warnings of this package, each of a class that a caller can tell apart."""

from __future__ import annotations

from typing import Any

import numpy as np

from maintfast._base._errors import Keyword, Message
from maintfast._base._warnings import MaintfastWarning, warn


class NoSteadyStateWarning(MaintfastWarning):
    """The long-run figures are limits that the unit may never come near."""


class DistantLongRunWarning(NoSteadyStateWarning):
    """The unit does settle, but only after far more lives than anyone keeps it for."""


class AccuracyWarning(MaintfastWarning):
    """A solution or a search fell short of its usual accuracy."""


class SearchEdgeWarning(MaintfastWarning):
    """The best interval is the shortest or the longest that was tried."""


def members(flags: Any) -> str:
    """Names those whom a warning concerns, or gives an empty string if there are none."""
    if isinstance(flags, bool):
        return "this unit" if flags else ""
    count = np.count_nonzero(flags)
    return f"{count:,} of {flags.size:,} units" if count else ""


def warn_of_long_run(figures: dict[str, Any]) -> None:
    """Warns where long-run figures are only limits, far off, or less accurate than promised."""
    if who := members(figures["steady"] ^ True):
        text = (
            f"the virtual age grows without bound for {who}, so there is no steady state. The "
            "figures are limits that may take very long to reach. Pass "
        )
        warn(
            Message(text, Keyword("horizon"), " for the means over that time"), NoSteadyStateWarning
        )
    if who := members(figures["distant"]):
        text = (
            f"the long run is very far off for {who}: over the first 100 median lives, failures "
            "still come at quite another rate. Pass "
        )
        rest = " for the means over the time that matters"
        warn(Message(text, Keyword("horizon"), rest), DistantLongRunWarning)
    if who := members(figures["converged"] ^ True):
        text = f"the solution fell short of the usual accuracy for {who}. See the field `error`"
        warn(text, AccuracyWarning)
