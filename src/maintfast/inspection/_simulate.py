"""A policy's long-run figures by Monte Carlo."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from maintfast._base import _validate
from maintfast._base._record import record
from maintfast._base._runtime import Job, kernel_seed
from maintfast._base._types import FloatArray, Seed
from maintfast.inspection import _kernel, _plot
from maintfast.inspection._figures import FIGURES, Figures, as_field, with_rates
from maintfast.inspection._kernel import Action
from maintfast.inspection._model import Policy, System

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

MIN_INSPECTIONS = 100
#: Both count every unit.
MAX_INSPECTIONS = 10**12
MAX_PATH_LENGTH = 10**7


@record
class Simulation(Figures):
    """Estimates of a policy's long-run figures, each with a standard error in ``<field>_se``.

    Attributes
    ----------
    inspections : int
        The number of inspections behind the estimates.
    path : pandas.DataFrame
        A sample path from new, with one row per inspection and unit: ``time``, ``unit``, the
        ``wear`` found, the ``action`` ("nothing", "pm" or "replace") and ``wear_after``.
    """

    cost_rate_se: float
    failure_probability_se: float
    failure_rate_se: float
    availability_se: float
    pm_rate_se: float
    replacement_rate_se: float
    pm_probability_se: FloatArray = dataclasses.field(repr=False)
    replacement_probability_se: FloatArray = dataclasses.field(repr=False)
    mean_wear_se: FloatArray = dataclasses.field(repr=False)
    inspections: int
    _wear: FloatArray
    _wear_after: FloatArray
    _actions: NDArray[np.int8]

    @property
    def path(self) -> pd.DataFrame:
        """The sample path."""
        import pandas as pd

        length, units = self._wear.shape
        words = [action.name.lower() for action in Action]
        return pd.DataFrame(
            {
                "time": np.repeat(np.arange(1, length + 1) * self.policy.interval, units),
                "unit": np.tile(np.arange(units), length),
                "wear": self._wear.flatten(),
                "action": pd.Categorical(np.array(words)[self._actions.ravel()], words),
                "wear_after": self._wear_after.flatten(),
            }
        )

    def plot(self, ax: Axes | None = None, *, unit: int = 0) -> Axes:
        """Draws one unit's sample path with its levels and actions."""
        unit = _validate.integer("unit", unit, minimum=0, maximum=self._wear.shape[1] - 1)
        path = self._wear[:, unit], self._wear_after[:, unit], self._actions[:, unit]
        return _plot.wear_path(self.policy, unit, *path, ax)


def simulate(
    system: System,
    policy: Policy,
    *,
    inspections: int = 1_000_000,
    path_length: int = 50,
    rng: Seed = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Simulation:
    """The long-run cost and risk of a policy by Monte Carlo, with a sample path.

    The inspections are shared among 64 to 1,024 independent runs, whose spread gives the standard
    errors. Each run first warms up, uncounted, until it has forgotten that its units were new.
    Downtimes enter by their means, and failures by their chance given the wear.

    Parameters
    ----------
    system : System
        The units and the shared costs.
    policy : Policy
        The interval and the levels.
    inspections : int
        The number of inspections of the system to count, at least 100.
    path_length : int
        The number of inspections in the sample path.
    rng
        A seed or a NumPy generator.
    threads
        By default, all the cores that the process may use. The result does not depend on it.
    progress
        Whether to show a progress bar. By default, a long call does on a terminal or in a notebook.

    Raises
    ------
    ValueError
        If a unit's wear has no stationary law, as in `evaluate`.

    Examples
    --------
    >>> from maintfast import inspection
    >>> wear = inspection.GammaWear(shape=1, scale=1)
    >>> unit = inspection.Unit(wear=wear, rate_slope=0.025, pm_cost=20, replacement_cost=60)
    >>> system = inspection.System(units=[unit], inspection_cost=4)
    >>> policy = inspection.Policy(interval=1, pm_level=2, replacement_level=4)
    >>> round(inspection.simulate(system, policy, rng=1).failure_probability, 3)
    0.04
    """
    packed = _kernel.pack(system)
    _kernel.check_policies([policy], system)
    units = len(system.units)
    inspections = _validate.integer(
        "inspections", inspections, minimum=MIN_INSPECTIONS, maximum=MAX_INSPECTIONS // units
    )
    path_length = _validate.integer(
        "path_length", path_length, minimum=1, maximum=MAX_PATH_LENGTH // units
    )
    with Job("Simulating", threads=threads, progress=progress) as job:
        found = _kernel.simulate(packed, policy, inspections, path_length, kernel_seed(rng), job)
    runs, lengths = with_rates(found["runs"], policy.interval), found["lengths"]
    fields: dict[str, Any] = {}
    for name in FIGURES:
        fields[name], fields[f"{name}_se"] = _estimate(runs[name], lengths)
    # Availability is a ratio of means, which the mean of the runs' ratios would overstate.
    downtime, downtime_se = _estimate(runs["downtime"], lengths)
    cycle = policy.interval + downtime
    fields["availability"] = policy.interval / cycle
    fields["availability_se"] = fields["availability"] * (downtime_se / cycle)

    wear, actions = found["wear"].reshape(-1, units), found["actions"].reshape(-1, units)
    factors = np.array([unit.pm_factor for unit in system.units])
    return Simulation(
        policy=policy,
        **fields,
        inspections=inspections,
        _wear=wear,
        _wear_after=wear
        * np.select([actions == Action.NOTHING, actions == Action.PM], [1.0, factors]),
        _actions=actions,
    )


def _estimate(runs: FloatArray, lengths: FloatArray) -> tuple[Any, Any]:
    """The mean over all inspections, and its standard error."""
    weights = lengths / lengths.sum()
    # Scaling keeps the squares in range. Wear that grows without bound is infinite in every run.
    size = runs.max(axis=0)
    usable = np.isfinite(size) & (size > 0)
    scaled = np.divide(runs, size, out=np.ones_like(runs), where=usable)
    mean = 1 + weights @ (scaled - 1)
    spread = np.sqrt(weights**2 @ (scaled - mean) ** 2 * len(runs) / (len(runs) - 1))
    return as_field(mean * size), as_field(spread * np.where(usable, size, 0))
