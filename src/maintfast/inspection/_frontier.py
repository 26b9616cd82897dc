"""The least cost at each of several caps on risk."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from maintfast._base import _validate
from maintfast._base._record import Result, record
from maintfast._base._runtime import Job
from maintfast._base._types import FloatArray
from maintfast.inspection import _kernel, _plot
from maintfast.inspection._figures import as_field
from maintfast.inspection._model import System
from maintfast.inspection._optimize import Cap, Optimum, checked_caps, search, warn_of_doubt

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

MAX_CAPS = 1000


@record
class Frontier(Result):
    """The cheapest policy for each cap, in the order in which the caps were given.

    Attributes
    ----------
    capped : str
        ``"failure_probability"`` or ``"failure_rate"``.
    caps, cost_rate, failure_probability, failure_rate : ndarray of shape (caps,)
        The caps, and the figures of the best policy under each.
    converged : bool
        Whether all of the `optima` are.
    optima : tuple of Optimum
        The full results.
    """

    capped: str
    caps: FloatArray
    cost_rate: FloatArray
    failure_probability: FloatArray
    failure_rate: FloatArray
    converged: bool
    optima: tuple[Optimum, ...] = dataclasses.field(repr=False)

    def to_frame(self) -> pd.DataFrame:
        """One row for each cap, with its policy and figures."""
        import pandas as pd

        table = pd.concat([best.to_frame() for best in self.optima], ignore_index=True)
        table.insert(0, f"max_{self.capped}", self.caps)
        return table

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws the least cost against the cap."""
        return _plot.frontier(self.capped, self.caps, self.cost_rate, ax)


def frontier(
    system: System,
    *,
    max_failure_probability: ArrayLike | None = None,
    max_failure_rate: ArrayLike | None = None,
    interval: float | None = None,
    per_unit: bool = False,
    time_limit: float | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Frontier:
    """The least cost rate under each of several caps: the price of safety.

    It runs `optimize` for each cap. A looser cap never costs more than a tighter one.

    Parameters
    ----------
    system : System
        The units and the shared costs.
    max_failure_probability, max_failure_rate : sequence of float, optional
        The caps. Give exactly one of the two.
    interval, per_unit, threads, progress
        As in `optimize`.
    time_limit : float, optional
        The seconds to share among all the searches.

    Raises
    ------
    ValueError
        If any cap cannot be met.

    Examples
    --------
    >>> from maintfast import inspection
    >>> wear = inspection.GammaWear(shape=1, scale=1)
    >>> unit = inspection.Unit(wear=wear, rate_slope=0.025, pm_cost=20, replacement_cost=60)
    >>> system = inspection.System(units=[unit], inspection_cost=4)
    >>> curve = inspection.frontier(system, max_failure_rate=[0.05, 0.1], interval=1)
    >>> curve.cost_rate.round(2).tolist()
    [9.36, 6.54]
    """
    packed = _kernel.pack(system)
    figure, checked = checked_caps(max_failure_probability, max_failure_rate)
    caps = np.atleast_1d(checked)
    if caps.ndim > 1 or len(caps) > MAX_CAPS:
        raise ValueError(
            f"max_{figure} must be a list of at most {MAX_CAPS:,} caps, got shape {caps.shape}"
        )
    per_unit = _validate.flag("per_unit", per_unit)
    ascending = np.unique(caps).tolist()
    found: dict[float, Optimum] = {}
    tighter = None
    doubts = []
    with Job("Optimising", threads=threads, progress=progress, time_limit=time_limit) as whole:
        for done, value in enumerate(ascending):
            seconds = max(whole.time_limit - whole.elapsed(), 1e-9) / (len(ascending) - done)
            job = Job("", threads=whole.threads, progress=False, time_limit=seconds)
            best, doubt = search(system, packed, Cap(figure, value), interval, per_unit, job)
            if tighter is not None and tighter.cost_rate < best.cost_rate:
                converged = best.converged and tighter.converged
                best = dataclasses.replace(tighter, converged=converged, _cap=best._cap)
            found[value] = tighter = best
            doubts.append(doubt)
            whole.report((done + 1) / len(ascending))
    optima = tuple(found[value] for value in caps.tolist())
    warn_of_doubt(optima, doubts)
    return Frontier(
        capped=figure,
        caps=as_field(caps),
        cost_rate=as_field([best.cost_rate for best in optima]),
        failure_probability=as_field([best.failure_probability for best in optima]),
        failure_rate=as_field([best.failure_rate for best in optima]),
        converged=all(best.converged for best in optima),
        optima=optima,
    )
