"""The cost of replacing at a given age, by Monte Carlo."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from maintfast._base import _validate
from maintfast._base._record import Result, record
from maintfast._base._runtime import Job, kernel_seed
from maintfast._base._types import FloatArray, Seed
from maintfast._base._warnings import warn
from maintfast.replacement import _kernel, _plot
from maintfast.replacement._model import LEAST_AGE, System, check_single

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: The most component lives that one call may draw.
MAX_DRAWS = 10_000_000_000
#: With fewer failures than this, a standard error cannot be trusted.
_FEW_FAILURES = 10


@record
class Simulation(Result):
    """Estimates of the long-run result of replacing at an age.

    Attributes
    ----------
    age
        The age of replacement.
    cost_rate, cost_rate_se
        The cost per unit of time, with deviation costs and discounting, and its standard error.
    failure_probability, failure_probability_se
        The share of cycles that ended in a failure, and its standard error.
    failure_rate, preventive_rate
        Replacements of each kind per unit of time. They are not discounted.
    mean_cycle
        The mean time between replacements.
    cycles
        The number of cycles simulated.
    """

    age: float
    cost_rate: float
    cost_rate_se: float
    failure_probability: float
    failure_probability_se: float
    failure_rate: float
    preventive_rate: float
    mean_cycle: float
    cycles: int
    #: Rows of the cycles so far and the cost rate over them.
    _history: FloatArray

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws how the estimate of the cost rate settles as cycles are added."""
        return _plot.history(self._history, self.cost_rate_se, ax)


def simulate(
    system: System,
    age: float,
    *,
    cycles: int = 100_000,
    rng: Seed = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Simulation:
    """Simulates replacement at failure or at ``age``, drawing the lives from the copula.

    The cost rate is the ratio of total cost to total time, and its standard error comes from the
    delta method. The call warns if it saw too few failures for that to hold.

    Parameters
    ----------
    system
        One system, not a fleet.
    age
        Above 0. Without a ``late_cost``, ``math.inf`` runs to failure.
    cycles
        The number of independent cycles, each from a new system to its replacement.
    rng
        A seed or a NumPy generator.
    threads
        By default, all the cores that the process may use. The result does not depend on it.
    progress
        Whether to show a progress bar. By default, a long call does on a terminal or in a notebook.

    Examples
    --------
    >>> import maintfast as mf
    >>> pump = mf.replacement.System(
    ...     components=mf.Weibull(shape=2.5, scale=1000), failure_cost=5, preventive_cost=1
    ... )
    >>> round(mf.replacement.simulate(pump, 500, rng=1).failure_probability, 2)
    0.16
    """
    check_single(system)
    age = _validate.positive("age", age, least=LEAST_AGE, infinite=True)
    if age == math.inf and system.late_cost > 0:
        raise ValueError("age must be finite where late_cost is above 0, got inf")
    count = len(system.components)
    cycles = _validate.integer("cycles", cycles, minimum=2, maximum=MAX_DRAWS // count)
    roots = system._copula._sampling_roots(count) if system._copula else np.empty(0)
    fleet = system._pack(exact=False)
    with Job("Simulating", threads=threads, progress=progress) as job:
        blocks = _kernel.simulate(fleet, roots, age, cycles, kernel_seed(rng), job)
    return _summary(blocks, age, cycles)


def _summary(blocks: dict[str, FloatArray], age: float, cycles: int) -> Simulation:
    sizes, costs, lengths = blocks["cycles"], blocks["cost"], blocks["discounted_length"]
    with np.errstate(all="ignore"):
        elapsed = np.cumsum(sizes * lengths)
        rates = np.cumsum(sizes * costs) / elapsed
        rate = rates[-1]
        # The squares of cost - rate * length, within the blocks and between them.
        cross = 2 * blocks["cost_length"] - rate * blocks["length_length"]
        within = blocks["cost_cost"] - rate * cross
        squares = np.sum(within + sizes * (costs - rate * lengths) ** 2)
        error = np.sqrt(np.maximum(squares, 0) * cycles / (cycles - 1)) / elapsed[-1]
    if not np.isfinite(error):
        raise ValueError("the costs or the lives are too extreme to simulate: their sums overflow")
    failed, time = float(blocks["failures"].sum()), float(blocks["length"].sum())
    if failed < _FEW_FAILURES:
        warn(
            f"only {failed:.0f} of {cycles:,} cycles ended in a failure, so the standard errors "
            "may be far too small; use more cycles"
        )
    share = failed / cycles
    stride = max(len(sizes) // 256, 1)
    return Simulation(
        age=age,
        cost_rate=float(rate),
        cost_rate_se=float(error),
        failure_probability=share,
        failure_probability_se=math.sqrt(share * (1 - share) / (cycles - 1)),
        failure_rate=failed / time,
        preventive_rate=(cycles - failed) / time,
        mean_cycle=time / cycles,
        cycles=cycles,
        _history=np.stack([np.cumsum(sizes), rates], axis=1)[::-stride][::-1].copy(),
    )
