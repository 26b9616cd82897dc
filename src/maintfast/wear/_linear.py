"""The best policy from new as a linear programme.

A renewal is a pair of levels just after a replacement. An edge from renewal ``s`` waits ``t``
periods, pays ``c`` and leads to renewal ``r``. Write a renewal's value as ``g / (1 - α) + h``, with
``h = 0`` for two new parts. The least cost is then the largest ``g`` for which every edge has::

    h[s] + g * (1 + α + ... + α ** (t - 1)) <= α ** t * (c + h[r])

This form stays well scaled as ``α`` nears 1, and at 1 it makes ``g`` the least cost per period.
"""

from __future__ import annotations

import functools
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from maintfast._base._runtime import Job
from maintfast._base._side_thread import run_aside
from maintfast._base._types import IntArray
from maintfast.wear import _kernel
from maintfast.wear._model import Problem

MAX_STATES = 250_000


class Vertex(NamedTuple):
    #: The value from new, or the cost per period.
    cost: float
    #: For each renewal, the position of the chosen edge among its own.
    choices: IntArray


def solve(problem: Problem, factor: float | None, job: Job) -> Vertex:
    from scipy import optimize, sparse

    if math.prod(problem.limits) > MAX_STATES:
        raise ValueError(
            f"method='lp' takes at most {MAX_STATES:,} pairs of levels, got limits "
            f"{problem.limits}; use method='value_iteration'"
        )
    graph = _kernel.renewal_edges(problem, job)
    source, target = graph["source"], graph["target"]
    count = int(source[-1]) + 1
    first_edges = np.searchsorted(source, np.arange(count))
    links = sparse.csr_array((np.ones(source.size), (source, target)), shape=(count, count))
    reached = sparse.csgraph.breadth_first_order(links, 0, return_predecessors=False)
    edges = np.flatnonzero(np.isin(source, reached))
    source, target = source[edges], target[edges]
    periods, cost = graph["periods"][edges], graph["cost"][edges]

    kept: NDArray[Any]
    span: NDArray[Any]
    if factor is None:
        kept, span = np.ones(edges.size), periods
    else:
        kept, span = factor**periods, -np.expm1(periods * math.log(factor)) / (1 - factor)
    rows = np.tile(np.arange(edges.size), 3)
    columns = np.concatenate([source, target, np.full(edges.size, count)])
    entries = np.concatenate([np.ones(edges.size), -kept, span])
    scale = cost.max() or 1.0
    objective = np.zeros(count + 1)
    objective[count] = -1
    bounds = [(0, 0), *[(None, None)] * count]
    programme = functools.partial(
        optimize.linprog,
        objective,
        A_ub=sparse.csr_array((entries, (rows, columns)), shape=(edges.size, count + 1)),
        b_ub=kept * cost / scale,
        bounds=bounds,
    )
    # The programme always has a solution, but tiny coefficients can mislead HiGHS's presolve.
    for method, presolve in (("highs", True), ("highs-ds", False), ("highs-ipm", False)):
        attempt = functools.partial(programme, method=method, options={"presolve": presolve})
        found: Any = run_aside(attempt, job)  # This job has no time limit, so there is a result.
        if found.success:
            break
    else:
        raise ValueError(
            f"HiGHS could not solve this problem ({found.message}); use method='value_iteration'"
        )

    # The edges in use have a dual weight. Elsewhere take the one with the least slack.
    order = np.lexsort((found.slack, found.ineqlin.marginals, source))
    renewals, best = np.unique(source[order], return_index=True)
    choices = np.zeros(count, dtype=np.int64)
    choices[renewals] = edges[order[best]] - first_edges[renewals]
    return Vertex(found.x[count] * scale / (1 if factor is None else 1 - factor), choices)
