"""The best policy."""

from __future__ import annotations

from maintfast._base import _validate
from maintfast._base._record import record
from maintfast._base._runtime import Job
from maintfast._base._warnings import warn
from maintfast.wear import _kernel, _linear
from maintfast.wear._evaluate import Evaluation, with_saving
from maintfast.wear._model import Problem, checked_discount_factor

METHODS = ("value_iteration", "policy_iteration", "lp")
TOLERANCE = 1e-9


@record
class Optimum(Evaluation):
    """The best policy, with all the fields of its `Evaluation`.

    Attributes
    ----------
    error : float
        With a discount factor, every entry of `values` is within this of both the least possible
        cost and the true cost of `policy`. Without, `cost_rate` is within this of the least.
    converged : bool
        Whether `error` is within the tolerance.
    method : str
        As given to `optimize`.
    iterations : int
        The greedy passes made. For ``"lp"``, those that followed the linear programme.
    """

    error: float
    converged: bool
    method: str
    iterations: int


def optimize(
    problem: Problem,
    *,
    discount_factor: float | None = None,
    method: str = "value_iteration",
    tolerance: float = TOLERANCE,
    progress: bool | None = None,
) -> Optimum:
    """The policy of least discounted cost, or of least cost per period.

    With the discount factor ``α``, the least cost ``u`` solves::

        go(i, j) = α * u(levels after one period from (i, j))
        u(i, j)  = min(go(i, j), costs[0] + go(1, j), costs[1] + go(i, 1), joint_cost + go(1, 1))

    where a part at its limit must be replaced. Ties go to the lowest action.

    Parameters
    ----------
    problem
        The rates of wear, the limits and the costs.
    discount_factor : float, optional
        Above 0 and below 1. Without it, the cost per period is minimised.
    method : {"value_iteration", "policy_iteration", "lp"}
        Value iteration works in place on the levels just after a replacement, and sums each greedy
        policy exactly. Policy iteration is Howard's, over all levels. ``"lp"`` has HiGHS solve the
        linear programme for the levels that new parts can reach; value iteration then checks that
        answer and extends it to the others. All three give the same result.
    tolerance : float
        The `error` allowed, as a share of the largest value, or of the cost rate.
    progress
        Whether to show a progress bar. By default, a long call does on a terminal or in a notebook.

    Warns
    -----
    MaintfastWarning
        If rounding keeps the error above the tolerance, as it does when ``α`` is very near 1.

    Examples
    --------
    >>> from maintfast import wear
    >>> rates = [[[1, 2], [1, 2]], [[1, 1], [3, 3]]]
    >>> problem = wear.Problem(rates=rates, limits=(20, 20), costs=(100, 120), joint_cost=150)
    >>> best = wear.optimize(problem)
    >>> round(best.cost_rate, 2), best.action(10, 20)
    (11.54, 3)
    """
    _validate.instance("problem", problem, Problem)
    factor = checked_discount_factor(discount_factor)
    method = _validate.choice("method", method, METHODS)
    tolerance = _validate.number("tolerance", tolerance, above=0, below=1)
    with Job("Optimising", threads=1, progress=progress) as job:
        best = solve(problem, factor, method, tolerance, job)
    if not best.converged:
        warn_of_error(best)
    return best


def solve(
    problem: Problem, factor: float | None, method: str, tolerance: float, job: Job
) -> Optimum:
    """`optimize` for checked arguments, without its warning."""
    start = _linear.solve(problem, factor, job).choices if method == "lp" else None
    fields = _kernel.optimize(problem, factor, tolerance, method == "policy_iteration", start, job)
    return Optimum(**with_saving(fields), method=method)


def warn_of_error(best: Optimum) -> None:
    advice = "" if best.discount_factor is None else ", or discount_factor=None if it is near 1"
    warn(
        f"the policy is proven best only to within a cost of {best.error:.3g}, which is above the "
        f"tolerance; pass a larger tolerance{advice}"
    )
