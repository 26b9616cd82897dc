"""The exact cost of a policy."""

from __future__ import annotations

from dataclasses import field
from typing import Any

from maintfast._base import _validate
from maintfast._base._record import record, saving
from maintfast._base._runtime import Job
from maintfast._base._types import FloatArray
from maintfast.wear import _kernel
from maintfast.wear._model import Problem, checked_discount_factor
from maintfast.wear._policy import PolicyResult, checked_policy


@record
class Evaluation(PolicyResult):
    """What a policy costs.

    Attributes
    ----------
    value_from_new : float or None
        The discounted cost from two new parts. None without a discount factor.
    cost_rate : float
        The undiscounted cost per period over the cycle that the policy settles into from new.
    cycle : int
        The periods in that cycle.
    saving : float
        ``1 - cost / baseline``, against replacing only at the limit. The cost is `value_from_new`,
        or `cost_rate` without a discount factor.
    baseline_value_from_new : float or None
        The discounted cost from new of replacing only at the limit. None without a discount factor.
    baseline_cost_rate : float
        The cost rate of replacing only at the limit.
    discount_factor : float or None
        What a cost counts for when it comes one period later.
    policy : array of int8, shape limits
        The action at levels ``(i, j)`` is ``policy[i - 1, j - 1]``.
    values : array of float, shape limits, or None
        The discounted cost from each pair of levels, indexed like `policy`.
    """

    value_from_new: float | None
    cost_rate: float
    cycle: int
    saving: float
    baseline_value_from_new: float | None = None
    baseline_cost_rate: float
    discount_factor: float | None
    values: FloatArray | None = field(repr=False)


def with_saving(fields: dict[str, Any]) -> dict[str, Any]:
    """The fields of an `Evaluation`, from those that a kernel returns."""
    cost = "cost_rate" if fields["discount_factor"] is None else "value_from_new"
    fields["saving"] = saving(fields[cost], fields[f"baseline_{cost}"])
    return _kernel.frozen(fields)


def evaluate(
    problem: Problem, policy: Any = None, *, discount_factor: float | None = None
) -> Evaluation:
    """The exact cost of a policy.

    Wear is deterministic, so every history ends in a cycle, whose cost has a closed form.

    Parameters
    ----------
    problem
        The rates of wear, the limits and the costs.
    policy : array of int, shape limits, optional
        The action at levels ``(i, j)`` is ``policy[i - 1, j - 1]``. A result that holds a policy
        works too. By default, replace only at the limit.
    discount_factor : float, optional
        Above 0 and below 1. Without it, only the cost per period is found.

    Examples
    --------
    >>> from maintfast import wear
    >>> rates = [[[1, 2], [1, 2]], [[1, 1], [3, 3]]]
    >>> problem = wear.Problem(rates=rates, limits=(20, 20), costs=(100, 120), joint_cost=150)
    >>> round(wear.evaluate(problem).cost_rate, 2)
    20.83
    """
    _validate.instance("problem", problem, Problem)
    actions = checked_policy(policy, problem.limits)
    factor = checked_discount_factor(discount_factor)
    with Job("Evaluating", threads=1, progress=False) as job:
        fields = _kernel.evaluate(problem, actions, factor, job)
    return Evaluation(policy=actions, **with_saving(fields))
