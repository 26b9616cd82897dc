"""One policy for many tables of rates."""

from __future__ import annotations

import dataclasses
import hashlib
from collections.abc import Iterator
from typing import Any

from maintfast._base._record import record, saving
from maintfast._base._runtime import Job
from maintfast._base._types import FloatArray, IntArray
from maintfast._base._validate import read_only
from maintfast._base._warnings import warn
from maintfast.wear import _kernel, _optimize
from maintfast.wear._model import Problem
from maintfast.wear._policy import Actions, PolicyResult, replace_at_limit


@record
class EnsembleOptimum(PolicyResult):
    """The policy that does best on average over equally good tables of rates.

    Attributes
    ----------
    value_from_new : float or None
        The mean discounted cost from two new parts. None without a discount factor.
    cost_rate : float
        The mean cost per period.
    cost_rate_range : (float, float)
        The least and the greatest cost per period of this policy over the ensemble. It is no
        confidence interval: the true rates need not be in the ensemble.
    recorded_cost_rate : float
        What the recorded history cost per period, up to its last record.
    saving : float
        ``1 - mean cost / mean baseline``, against replacing only at the limit. The cost is
        `value_from_new`, or `cost_rate` without a discount factor.
    baseline_value_from_new : float or None
        The mean discounted cost of replacing only at the limit. None without a discount factor.
    baseline_cost_rate : float
        The mean cost per period of replacing only at the limit.
    discount_factor : float or None
    converged : bool
        Whether the best policy of each member was proven.
    policy : array of int8, shape limits
        The action at levels ``(i, j)`` is ``policy[i - 1, j - 1]``.
    cost_rates : array of float, shape (members,)
        The cost per period of this policy for each member.
    """

    value_from_new: float | None
    cost_rate: float
    cost_rate_range: tuple[float, float]
    recorded_cost_rate: float
    saving: float
    baseline_value_from_new: float | None = None
    baseline_cost_rate: float
    discount_factor: float | None
    converged: bool
    cost_rates: FloatArray = dataclasses.field(repr=False)

    def _columns(self) -> dict[str, Any]:
        low, high = self.cost_rate_range
        return super()._columns() | {"cost_rate_low": low, "cost_rate_high": high}


def best_on_average(
    problem: Problem, ensemble: IntArray, factor: float | None, recorded: float, job: Job
) -> EnsembleOptimum:
    """The best of replace-at-limit and the members' own best policies. `problem` has the costs."""
    quiet = Job("", threads=1, progress=False)
    unproven: list[float] = []

    def candidates() -> Iterator[Actions]:
        seen = set()
        for done, rates in enumerate(ensemble):
            job.report(done / len(ensemble))
            member = dataclasses.replace(problem, rates=rates)
            best = _optimize.solve(member, factor, "value_iteration", _optimize.TOLERANCE, quiet)
            if not best.converged:
                unproven.append(best.error)
            if (digest := hashlib.sha256(best.policy.data).digest()) not in seen:
                seen.add(digest)
                yield best.policy

    def costs(policy: Actions) -> tuple[float, FloatArray]:
        each = _kernel.costs_from_new(problem, ensemble, policy, factor, quiet)
        objective = each["cost_rate" if factor is None else "value_from_new"]
        return float(objective.mean()), each["cost_rate"]

    policy = replace_at_limit(problem.limits)
    least, rates = baseline, baseline_rates = costs(policy)
    for candidate in candidates():
        cost, candidate_rates = costs(candidate)
        if cost < least:
            policy, least, rates = candidate, cost, candidate_rates
    if unproven:
        warn(
            f"the members' policies are proven best only to within a cost of {max(unproven):.3g}; "
            "for a discount_factor this near 1, pass discount_factor=None"
        )
    low, high = float(rates.min()), float(rates.max())
    return EnsembleOptimum(
        policy=policy,
        value_from_new=None if factor is None else least,
        cost_rate=min(max(float(rates.mean()), low), high),
        cost_rate_range=(low, high),
        recorded_cost_rate=recorded,
        saving=saving(least, baseline),
        baseline_value_from_new=None if factor is None else baseline,
        baseline_cost_rate=float(baseline_rates.mean()),
        discount_factor=factor,
        converged=not unproven,
        cost_rates=read_only(rates),
    )
