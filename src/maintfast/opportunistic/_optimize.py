"""The search for the cheapest plan."""

from __future__ import annotations

from maintfast._base import _validate
from maintfast._base._runtime import Job
from maintfast._base._warnings import verdict
from maintfast.opportunistic import _kernel, _milp, _repeating
from maintfast.opportunistic._evaluate import appraise
from maintfast.opportunistic._kernel import Grid
from maintfast.opportunistic._model import Problem
from maintfast.opportunistic._results import Evaluation, Plan
from maintfast.opportunistic._work import Found

#: The bytes that the dynamic programme may hold.
MEMORY_LIMIT = 2**30


def optimize(
    problem: Problem,
    *,
    method: str = "auto",
    formulation: str = "strong",
    time_limit: float | None = 60,
    progress: bool | None = None,
) -> Plan:
    """Finds the cheapest plan.

    With no horizon, that is the plan of least present cost if there is a ``discount_rate``, and
    otherwise the repeating one with the least cost per unit of time. Every plan is checked against
    the life limits before it is returned.

    Parameters
    ----------
    problem
        The parts, the horizon and the set-up cost.
    method : {"auto", "dp", "milp"}
        ``"dp"`` is a dynamic programme for constant costs, which may be discounted. ``"milp"`` is a
        mixed-integer programme on HiGHS. It needs a horizon, is far slower, and covers costs that
        change with time. ``"auto"`` takes the dynamic programme wherever it applies.
    formulation : {"strong", "aggregated"}
        The form of the mixed-integer programme; see `relaxation`.
    time_limit : float or None, default 60
        Seconds after which the best plan so far is returned. ``None`` sets no limit.
    progress
        Whether to show a progress bar. By default, a long call does on a terminal or in a notebook.

    Warns
    -----
    MaintfastWarning
        If ``time_limit`` or the dynamic programme's 1 GiB of memory runs out before a proof. The
        plan still keeps every limit, and its ``lower_bound`` is valid.

    Examples
    --------
    >>> from maintfast import opportunistic as op
    >>> parts = [op.Part(life=3, cost=1), op.Part(life=4, cost=2), op.Part(life=5, cost=3)]
    >>> problem = op.Problem(parts=parts, setup_cost=4, horizon=22)
    >>> plan = op.optimize(problem)
    >>> plan.cost, plan.optimal
    (64.0, True)
    >>> for_ever = op.Problem(parts=parts, setup_cost=4, horizon=None, discount_rate=0.05)
    >>> round(op.optimize(for_ever).cost, 2)
    59.1
    """
    _validate.instance("problem", problem, Problem)
    method = _method(problem, _validate.choice("method", method, ("auto", "dp", "milp")))
    _validate.choice("formulation", formulation, _milp.FORMULATIONS)
    for_ever = problem._discounted_for_ever
    if for_ever:
        problem = problem._cut_short()
    with Job("Optimising", threads=1, progress=progress, time_limit=time_limit) as job:
        if problem.horizon is None:
            return _plan(*_repeating.best_cycle(problem, MEMORY_LIMIT, job), method)
        grid = Grid(problem, problem.horizon)
        found = _search(grid, job) if method == "dp" else _milp.best_plan(grid, formulation, job)
    evaluation = appraise(problem, found.work, None, for_ever=for_ever)
    return _plan(evaluation, found.lower_bound, found.stopped_by, method)


def _method(problem: Problem, method: str) -> str:
    if method == "milp" and problem.horizon is None:
        raise ValueError("method='milp' needs a horizon, got horizon=None; use method='dp'")
    if method == "dp" and problem._costs_change:
        raise ValueError("method='dp' cannot take costs that change with time; use method='milp'")
    if method == "auto":
        return "milp" if problem._costs_change else "dp"
    return method


def _search(grid: Grid, job: Job) -> Found:
    found = _kernel.best_plan(grid.engine, MEMORY_LIMIT, job)
    return Found(grid.work(found.work), found.lower_bound, found.stopped_by)


def _plan(evaluation: Evaluation, bound: float, stopped_by: str, method: str) -> Plan:
    cost = evaluation.cost if evaluation.cost_rate is None else evaluation.cost_rate
    proof = verdict(cost, bound, "proof" if bound >= cost else stopped_by)
    return Plan(**evaluation._fields(), **proof, method=method)
