"""The events of one replication, as a table and as spans of time."""

from __future__ import annotations

from collections import defaultdict
from typing import TYPE_CHECKING

import numpy as np

from maintfast._base._types import Rows
from maintfast.plant._kernel import Happening
from maintfast.plant._plant import Plant
from maintfast.plant._plot import Spells

if TYPE_CHECKING:
    import pandas as pd


def table(plant: Plant, events: Rows) -> pd.DataFrame:
    """One row per event, with the plant's output once all events of that instant are over."""
    import pandas as pd

    flat = plant._flat
    blocks = [
        block.name or f"block of {flat.items[first].name}"
        for block, first in zip(flat.blocks, flat.first_items, strict=True)
    ]
    nodes = [*(item.name for item in flat.items), *blocks]
    names = np.array([*nodes, *(spare.name for spare in plant.spares)], dtype=object)
    is_output = events["what"] == Happening.OUTPUT
    outputs, rows = events[is_output], events[~is_output]
    arrives = rows["what"] == Happening.PART_ARRIVES
    words = np.array([each.name.lower() for each in sorted(Happening)], dtype=object)
    latest = np.searchsorted(outputs["time"], rows["time"], side="right") - 1
    production = outputs["value"][latest]
    return pd.DataFrame(
        {
            "time": rows["time"],
            "name": names[rows["subject"] + len(nodes) * arrives],
            "event": words[rows["what"]],
            "up": production > 0,
            "production": production,
            "parts_left": np.where(
                arrives | (rows["what"] == Happening.PART_TAKEN), rows["value"], np.nan
            ),
        }
    )


#: The spell that each event starts. None is running.
_STARTS = {
    Happening.FAILURE: "waiting_for_person",
    Happening.START_FAILURE: "waiting_for_person",
    Happening.PART_TAKEN: "waiting_for_person",
    Happening.REPAIR_STARTS: "repair",
    Happening.PM_STARTS: "pm",
    Happening.REPAIR_ENDS: None,
    Happening.PM_ENDS: None,
}


def spells(plant: Plant, events: Rows, end: float) -> Spells:
    """The spans of time in which each item is down or switching, and the plant's output."""
    flat = plant._flat
    rows = [*range(len(flat.items)), *flat.first_items]
    found: defaultdict[str, list[tuple[int, float, float]]] = defaultdict(list)
    # What is going on, by the subject and by whether it is a changeover.
    going: dict[tuple[int, bool], tuple[str | None, float]] = {}

    def turn(key: tuple[int, bool], cause: str | None, time: float) -> None:
        before, since = going.get(key, (None, time))
        if before and (time > since or before in ("repair", "pm")):
            found[before].append((rows[key[0]], since, time))
        going[key] = cause, time

    columns = (events[name].tolist() for name in ("time", "what", "subject"))
    for time, what, subject in zip(*columns, strict=True):
        if what in (Happening.FAILURE, Happening.START_FAILURE) and flat.items[subject].spare:
            turn((subject, False), "waiting_for_part", time)
        elif what in _STARTS:
            turn((subject, False), _STARTS[what], time)
        elif what in (Happening.CHANGEOVER, Happening.ON_DUTY, Happening.OFF_DUTY):
            turn((subject, True), "changeover" if what == Happening.CHANGEOVER else None, time)
    for key in list(going):
        turn(key, None, end)
    outputs = events[events["what"] == Happening.OUTPUT]
    names = [item.name for item in flat.items]
    return Spells(names, dict(found), outputs["time"], outputs["value"])
