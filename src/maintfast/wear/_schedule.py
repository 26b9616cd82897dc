"""How the annealing cools."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from maintfast._base import _validate

MAX_STEPS = 10**10
_STEPS = 300_000
_HOT, _COLD = 0.1, 0.005


class Schedule(NamedTuple):
    steps: int
    #: None: the temperature that accepts half of the moves.
    temperature: float | None
    cooling: float
    cooling_interval: int
    #: Whether the temperature is a share of the present error.
    relative: bool


def checked_schedule(
    schedule: Any, steps: Any, temperature: Any, cooling: Any, cooling_interval: Any
) -> Schedule:
    """The named schedule, with whichever settings are given in place of its own."""
    relative = _validate.choice("schedule", schedule, ("relative", "published")) == "relative"
    if steps is None:
        steps = _STEPS if relative else 30_000
    steps = _validate.integer("steps", steps, minimum=1, maximum=MAX_STEPS)
    interval = _validate.integer("cooling_interval", cooling_interval, minimum=1, maximum=MAX_STEPS)
    if temperature is not None:
        temperature = _validate.number("temperature", temperature, above=0)
    elif relative:
        temperature = _HOT
    if cooling is not None:
        cooling = _validate.number("cooling", cooling, above=0, maximum=1)
    elif relative:
        cooling = math.pow(min(_COLD / temperature, 1), interval / steps)
    else:
        cooling = 0.999
    return Schedule(steps, temperature, cooling, interval, relative)
