"""The least cost at each of several caps on risk."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from maintfast._base import _validate
from maintfast._base._errors import InputError, InputTypeError, Name
from maintfast._base._record import Result, record
from maintfast._base._types import BoolArray, FloatArray
from maintfast.replacement import _plot
from maintfast.replacement._model import LEAST_AGE, System, check_single
from maintfast.replacement._optimize import Optimum, checked_caps, optimize

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

MAX_CAPS = 1000


@record
class Frontier(Result):
    """The cheapest age for each cap, in the order in which the caps were given.

    Attributes
    ----------
    capped
        ``"failure_probability"`` or ``"failure_rate"``.
    caps, age, cost_rate, failure_probability, failure_rate, at_bound
        The caps, and the figures of the best age under each.
    converged
        Whether all of the `optima` are.
    optima
        The full results.
    """

    capped: str
    caps: FloatArray
    age: FloatArray
    cost_rate: FloatArray
    failure_probability: FloatArray
    failure_rate: FloatArray
    at_bound: BoolArray
    converged: bool
    optima: tuple[Optimum, ...] = dataclasses.field(repr=False)

    def to_frame(self) -> pd.DataFrame:
        """One row for each cap, with its age and figures."""
        import pandas as pd

        table = pd.DataFrame([best._columns() for best in self.optima])
        table.insert(0, f"max_{self.capped}", self.caps)
        return table

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws the least cost against the cap, with the age at each."""
        return _plot.frontier(self.capped, self.caps, self.cost_rate, self.age, self.at_bound, ax)


def frontier(
    system: System,
    *,
    max_failure_probability: ArrayLike | None = None,
    max_failure_rate: ArrayLike | None = None,
    period: float | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Frontier:
    """The least cost rate under each of several caps: the price of safety.

    Parameters
    ----------
    system
        One system, not a fleet.
    max_failure_probability, max_failure_rate
        A list of up to 1,000 caps, as in `optimize`. Give exactly one of the two.
    period, threads, progress
        As in `optimize`.

    Raises
    ------
    ValueError
        If any cap cannot be met.

    Examples
    --------
    >>> import maintfast as mf
    >>> pump = mf.replacement.System(
    ...     components=mf.Weibull(shape=2.5, scale=1000), failure_cost=5, preventive_cost=1
    ... )
    >>> curve = mf.replacement.frontier(pump, max_failure_probability=[0.01, 0.05, 0.5])
    >>> curve.age.round().tolist(), curve.at_bound.tolist()
    ([159.0, 305.0, 493.0], [True, True, False])
    """
    check_single(system)
    given = checked_caps(max_failure_probability, max_failure_rate)
    if len(given) != 1:
        names = Name("max_failure_probability"), " and ", Name("max_failure_rate")
        raise InputTypeError("give exactly one of ", *names)
    [(figure, checked)] = given.items()
    caps = np.atleast_1d(checked)
    if caps.ndim > 1 or len(caps) > MAX_CAPS:
        raise InputError(
            Name(f"max_{figure}"),
            f" must be a list of at most {MAX_CAPS:,} caps, got shape {caps.shape}",
        )
    if period is not None:
        period = _validate.positive("period", period, least=LEAST_AGE)
    best = optimize(
        system, **{f"max_{figure}": caps}, period=period, threads=threads, progress=progress
    )
    figures = "age", "cost_rate", "failure_probability", "failure_rate", "at_bound"
    return Frontier(
        capped=figure,
        caps=caps,
        **{name: getattr(best, name) for name in figures},
        converged=bool(np.all(best.converged)),
        optima=tuple(best._under_cap(i) for i in range(len(caps))),
    )
