"""The long-run law of the wear that an inspection finds."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from maintfast._base import _validate
from maintfast._base._record import Result, record
from maintfast._base._runtime import Job
from maintfast._base._types import Figures, FloatArray
from maintfast.distributions._life import checked_points, checked_shares
from maintfast.inspection import _kernel, _plot
from maintfast.inspection._evaluate import ACCURACY, warn_if_rough
from maintfast.inspection._model import PoissonWear, Policy, System

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

#: Wear this close to a level, relatively, is equal to it.
_TIE = 1e-9
#: A table or a plot takes this many even steps of wear, and as many of probability.
_STEPS = 200
#: They leave out this share of the law at its upper end.
_TAIL = 1e-6


@record
class Stationary(Result):
    """The long-run law of the wear that an inspection finds on one unit, before any action.

    Attributes
    ----------
    unit : int
        The unit's position in the system.
    pm_level, replacement_level : float
        Its levels.
    pm_probability, replacement_probability : float
        The chance that an inspection leads to each action on it.
    error : float
        An estimate of the absolute error of `cdf`.
    converged : bool
        Whether `error` is at most 1e-5. The call warns if not.
    """

    unit: int
    pm_level: float
    replacement_level: float
    pm_probability: float
    replacement_probability: float
    error: float
    converged: bool
    _mean: float
    #: Whether the points below are atoms. Otherwise straight lines join them.
    _discrete: bool
    _wear: FloatArray
    _cdf: FloatArray

    def cdf(self, x: ArrayLike) -> Figures:
        """The chance that an inspection finds a wear of at most ``x``."""
        chances: Figures = self._cdf_at(checked_points("x", x))[()]
        return chances

    def _cdf_at(self, wear: Any) -> Any:
        if not self._discrete:
            return np.asarray(np.interp(wear, self._wear, self._cdf))
        atoms = np.searchsorted(self._wear / (1 + _TIE), wear, side="right")
        return np.where(atoms > 0, self._cdf[atoms - 1], 0.0)

    def ppf(self, q: ArrayLike) -> Figures:
        """The least wear at which `cdf` reaches ``q``. Wear has no bound, so 1 gives infinity."""
        shares = checked_shares("q", q)
        return np.where(shares < 1, self._quantiles(shares), math.inf)[()]

    def _quantiles(self, shares: Any) -> Any:
        after = np.searchsorted(self._cdf, shares)
        if self._discrete:
            return self._wear[after]
        before = np.maximum(after - 1, 0)
        rise = np.maximum(self._cdf[after] - self._cdf[before], np.finfo(float).tiny)
        width = self._wear[after] - self._wear[before]
        return self._wear[before] + width * ((shares - self._cdf[before]) / rise)

    def mean(self) -> float:
        """The mean wear that an inspection finds."""
        return self._mean

    def _shown_fields(self) -> dict[str, Any]:
        median, high = self._quantiles(np.array([0.5, 0.95])).tolist()
        summary = {"unit": self.unit, "mean": self._mean, "median": median, "95% below": high}
        return summary | super()._shown_fields()

    def _columns(self) -> dict[str, Any]:
        return super()._columns() | {"mean": self._mean}

    def _grid(self) -> Any:
        """Rising values of the wear that trace the law."""
        end = self._quantiles(1 - _TAIL)
        if self._discrete:
            return self._wear[self._wear <= end]
        levels = [x for x in (self.pm_level, self.replacement_level) if x < math.inf]
        quantiles = self._quantiles(np.arange(1, _STEPS) / _STEPS)
        return np.unique([*np.linspace(0, end, _STEPS + 1), *quantiles, *levels])

    def to_frame(self) -> pd.DataFrame:
        """The ``cdf`` at rising values of ``wear``, and the ``probability`` since the row before.

        Under Poisson wear each row is an atom. The rows end where the ``cdf`` is within 1e-6 of 1.
        """
        import pandas as pd

        wear = self._grid()
        cdf = self._cdf_at(wear)
        return pd.DataFrame({"wear": wear, "cdf": cdf, "probability": np.diff(cdf, prepend=0)})

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws the distribution function with both levels, and the chance of each action."""
        wear = self._grid()
        actions = {
            "PM": (self.pm_level, self.pm_probability),
            "Replacement": (self.replacement_level, self.replacement_probability),
        }
        return _plot.law(self.unit, wear, self._cdf_at(wear), self._discrete, actions, ax)


def stationary(
    system: System, policy: Policy, unit: int = 0, *, progress: bool | None = None
) -> Stationary:
    """The long-run law of the wear that an inspection finds on one unit.

    Parameters
    ----------
    system : System
        The units.
    policy : Policy
        The interval and the levels.
    unit : int
        The unit's position in ``system.units``.
    progress
        Whether to show a progress bar. By default, a long call does on a terminal or in a notebook.

    Raises
    ------
    ValueError
        If the unit's wear has no stationary law because nothing brings it down.

    Examples
    --------
    >>> from maintfast import inspection
    >>> wear = inspection.GammaWear(shape=1, scale=1)
    >>> unit = inspection.Unit(wear=wear, rate_slope=0.025, pm_cost=20, replacement_cost=60)
    >>> system = inspection.System(units=[unit], inspection_cost=4)
    >>> policy = inspection.Policy(interval=1, pm_level=2, replacement_level=4)
    >>> law = inspection.stationary(system, policy)
    >>> law.cdf([2, 4]).round(4).tolist(), round(law.mean(), 4)
    ([0.6667, 0.9549], 1.6667)
    """
    packed = _kernel.pack(system)
    _kernel.check_policies([policy], system)
    unit = _validate.integer("unit", unit, minimum=0, maximum=len(system.units) - 1)
    with Job("Solving", threads=1, progress=progress) as job:
        found = _kernel.stationary(packed, policy, unit, job)
    pm_level, replacement_level = policy._levels_of(unit)
    pm, replacement = found["pm_probability"], found["replacement_probability"]
    fields: dict[str, Any] = {
        "unit": unit,
        "pm_level": pm_level,
        "replacement_level": replacement_level,
        "pm_probability": pm,
        "replacement_probability": replacement,
        "_mean": found["mean"],
        "_discrete": isinstance(system.units[unit].wear, PoissonWear),
        "_wear": _validate.read_only(found["wear"]),
        "_cdf": _validate.read_only(found["cdf"]),
    }
    # The actions' chances come from other equations, so they check the law.
    beyond = 1 - Stationary(**fields, error=0, converged=True)._cdf_at(
        [pm_level, replacement_level]
    )
    error = max(found["error"], float(np.abs(beyond - [pm + replacement, replacement]).max()))
    warn_if_rough(error)
    return Stationary(**fields, error=error, converged=error <= ACCURACY)
