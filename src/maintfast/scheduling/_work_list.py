"""A plan as a table of the work to do."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from maintfast._base._cells import first_few
from maintfast._base._display import LISTED, Listing
from maintfast._base._wording import number
from maintfast.scheduling._model import Action, ActionArray, Problem, names_of

if TYPE_CHECKING:
    import pandas as pd


def first_stops(problem: Problem, actions: ActionArray) -> Listing:
    """What is done at each of the first stops, for a plan to print."""
    names, times = names_of(problem), problem.stop_times
    stops = np.flatnonzero(actions.any(axis=0))
    rows = []
    for stop in stops[:LISTED]:
        done = (np.flatnonzero(actions[:, stop] == kind) for kind in (Action.PM, Action.REPLACE))
        cells = (first_few([names[i] for i in each]) if each.size else "-" for each in done)
        rows.append([number(times[stop], 7), *cells])
    return Listing(["time", "pm", "replace"], rows, len(stops))


def work_list(problem: Problem, actions: ActionArray) -> pd.DataFrame:
    """One row per action, in order of time and then of component, at its undiscounted price."""
    import pandas as pd

    stops, rows = np.nonzero(actions.T)
    done = actions[rows, stops]
    prices = np.array([(0, each.pm_cost, each.replacement_cost) for each in problem.components])
    words = np.array([action.name.lower() for action in Action])
    return pd.DataFrame(
        {
            "time": problem.stop_times[stops],
            "component": np.array(names_of(problem), dtype=object)[rows],
            "action": words[done],
            "cost": prices[rows, done],
        }
    )
