"""The strong formulation of opportunistic replacement, as people write it for HiGHS."""

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp


def strong_formulation(problem):
    """The arguments of ``scipy.optimize.milp``, for whole lives and constant costs.

    Only the stops are binary. Once they are fixed, each part's constraints form an interval matrix,
    so its replacements come out whole.
    """
    count, periods = len(problem.parts), int(problem.horizon) + 1
    times = np.arange(periods)
    windows = []
    for part in problem.parts:
        starts = times[times + part.life < periods, None]
        rows = [(times > starts) & (times <= starts + part.life)]
        if part.life - part.age < periods:
            rows.append([times <= part.life - part.age])
        windows.append(sparse.csr_array(np.vstack(rows).astype(float)))
    cover = sparse.block_diag([*windows, sparse.csr_array((0, periods))])
    each_time = sparse.vstack([sparse.eye_array(periods)] * count)
    link = sparse.hstack([sparse.eye_array(count * periods), -each_time])
    return {
        "c": np.repeat([*(part.cost for part in problem.parts), problem.setup_cost], periods),
        "integrality": np.repeat([0] * count + [1], periods),
        "bounds": Bounds(0, 1),
        "constraints": [LinearConstraint(cover, lb=1), LinearConstraint(link, ub=0)],
    }


def highs(formulation, time_limit):
    """HiGHS's lower bound and best cost. It stops at its default gap of 0.01%."""
    result = milp(**formulation, options={"time_limit": time_limit})
    return result.mip_dual_bound or 0, result.fun or np.inf
