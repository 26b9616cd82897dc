"""Policies side by side, on common random numbers."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import field
from typing import TYPE_CHECKING

from maintfast._base import _validate
from maintfast._base._display import LISTED, Listing
from maintfast._base._errors import InputError, InputTypeError, Name
from maintfast._base._record import Result, record
from maintfast._base._runtime import kernel_seed
from maintfast._base._types import Seed
from maintfast._base._validate import show
from maintfast.plant import _figures, _kernel, _plant, _plot, _simulate, _text
from maintfast.plant._plant import Plant
from maintfast.plant._resources import Policy
from maintfast.plant._simulate import Simulation

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

MAX_POLICIES = 1000


@record
class Comparison(Result):
    """Each policy's figures, and its paired difference from the first policy.

    Attributes
    ----------
    best
        The name of the policy with the least cost rate, and of those the most production. Read its
        difference against the standard error before you act on it.
    runs
        Each policy's `Simulation`, by its name.
    horizon, replications
        As given to `compare`.
    """

    best: str
    horizon: float
    replications: int
    runs: dict[str, Simulation] = field(repr=False)
    _figures: dict[str, dict[str, float]]

    def to_frame(self) -> pd.DataFrame:
        """One row per policy. Each figure ``x`` has ``x_se``, ``x_difference`` and its ``_se``."""
        import pandas as pd

        return pd.DataFrame.from_dict(self._figures, orient="index").rename_axis("policy")

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws each policy's difference in cost rate, or in production if nothing has a cost."""
        return _plot.comparison(self._figures, self.best, ax)

    def _listing(self) -> Listing:
        lines: list[list[str]] = []
        for name, row in list(self._figures.items())[:LISTED]:
            cells = [name]
            for figure in ("production", "cost_rate"):
                change = row[f"{figure}_difference"], row[f"{figure}_difference_se"]
                cells.append(_text.with_error(row[figure], row[f"{figure}_se"]))
                cells.append(_text.with_error(*change, sign=True) if lines else "")
            lines.append(cells)
        headers = ["policy", "production", "difference", "cost_rate", "difference"]
        return Listing(headers, lines, len(self._figures))


def compare(
    plant: Plant,
    policies: Mapping[str, Policy],
    *,
    horizon: float,
    replications: int = 10_000,
    rng: Seed = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Comparison:
    """Simulates each policy on the same random numbers, so that their differences are sharp.

    Parameters
    ----------
    plant
        The `Plant`.
    policies
        A `Policy` for each name. The others are compared with the first. ``Policy()`` is the plant
        as given.
    horizon, replications, rng, threads, progress
        As for `simulate`, which gives the same figures from the same seed.

    Examples
    --------
    >>> import maintfast as mf
    >>> from maintfast import availability as av, plant as pl
    >>> unit = av.Unit(life=mf.Exponential(scale=100), repair=av.KijimaII(q=0), repair_time=10)
    >>> site = pl.Plant(
    ...     layout=pl.Item(name="pump", unit=unit, spare="seal"),
    ...     spares=[pl.Spare(name="seal", stock=0, lead_time=50, holding_cost=1)],
    ...     production_value=100,
    ... )
    >>> options = {"now": pl.Policy(), "one seal": pl.Policy(stocks={"seal": 1})}
    >>> both = pl.compare(site, options, horizon=5000, rng=1)
    >>> both.best, both.to_frame()["production_difference"].round(1).tolist()
    ('one seal', [0.0, 0.2])
    """
    if not isinstance(policies, Mapping):
        raise InputTypeError(
            Name("policies"), f" must be a dict of Policy by name, got {show(policies)}"
        )
    if not 1 <= len(policies) <= MAX_POLICIES:
        raise InputError(Name("policies"), f" must have 1 to {MAX_POLICIES:,} entries")
    chosen = {
        _validate.instance("each key of policies", name, str): _plant.settings(
            plant, policy, f"policies[{show(name)}]"
        )
        for name, policy in policies.items()
    }
    horizon = _validate.positive("horizon", horizon)
    replications = _kernel.checked_replications(replications)
    seed = kernel_seed(rng)
    packed = _kernel.pack(plant, next(iter(chosen.values())))
    runs, rows, first = {}, {}, None
    with _kernel.Stages("Comparing", threads=threads, progress=progress) as job:
        for i, (name, settings) in enumerate(chosen.items()):
            job.span = (i / len(chosen), (i + 1) / len(chosen))
            run = _kernel.simulate(
                packed.under(settings),
                horizon,
                replications,
                seed,
                job,
                bins=_simulate.DEFAULT_POINTS,
            )
            runs[name], sample = _simulate.summarise(plant, settings, horizon, seed, run)
            figures = sample.figures()
            first = first or figures
            changes = {figure: values - first[figure] for figure, values in figures.items()}
            rows[name] = _figures.estimates(figures) | _figures.estimates(changes, "_difference")
    _plant.warn_of_capacity(plant)
    best = min(runs, key=lambda name: (runs[name].cost_rate, -runs[name].production))
    return Comparison(
        best=best, horizon=horizon, replications=replications, runs=runs, _figures=rows
    )
