"""A plan as a table of the work to do."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from maintfast.scheduling._model import Action, ActionArray, Problem, names_of

if TYPE_CHECKING:
    import pandas as pd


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
