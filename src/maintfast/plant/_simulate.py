"""What a plant produces over a horizon, and what loses the rest, by Monte Carlo."""

from __future__ import annotations

import os
from dataclasses import field
from typing import TYPE_CHECKING, Any

import numpy as np

from maintfast._base import _validate
from maintfast._base._record import Result, record
from maintfast._base._runtime import Job, kernel_seed
from maintfast._base._types import FloatArray, Rows, Seed
from maintfast.plant import _figures, _kernel, _plant, _plot, _report, _text, _timeline
from maintfast.plant._kernel import State
from maintfast.plant._plant import Plant, Settings
from maintfast.plant._resources import Policy

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

MAX_POINTS = 1_000_000
DEFAULT_POINTS = 200
#: The row of `losses` for what the plant lacks with all items up.
CAPACITY_ROW = "(all items up)"
_CAUSES = {
    "repair": [State.REPAIR],
    "pm": [State.PM],
    "waiting_for_person": [State.NEEDS_PERSON, State.CALLED],
    "waiting_for_part": [State.NEEDS_PART],
    "changeover": [State.UP],
}


def _per(amounts: FloatArray, counts: FloatArray) -> FloatArray:
    """The amount per occurrence, or 0 where there was none."""
    shares: FloatArray = np.divide(amounts, counts, out=np.zeros(len(counts)), where=counts > 0)
    return shares


@record
class Simulation(Result):
    """What a plant does from time 0 to a horizon. Each ``_se`` field is a standard error.

    Attributes
    ----------
    mean_availability
        The share of the time that the layout is up.
    production
        The share of the demand that is met.
    production_quantiles
        Of one replication's production, at 10%, 50% and 90%.
    outages, failures, pms
        Means per replication: how often the layout goes down, and totals over all items.
    cost_rate
        Per unit of time: repairs, PM, each item's time down, crews, stocks and lost production.
    times, availability
        The curve: the middle of each bin, and the mean availability over that bin.
    horizon, replications
        As given to `simulate`.
    """

    mean_availability: float
    mean_availability_se: float
    production: float
    production_se: float
    production_quantiles: FloatArray
    outages: float
    outages_se: float
    failures: float
    failures_se: float
    pms: float
    pms_se: float
    cost_rate: float
    cost_rate_se: float
    horizon: float
    replications: int
    times: FloatArray = field(repr=False)
    availability: FloatArray = field(repr=False)
    _plant: Plant
    _settings: Settings
    _seed: int
    #: Means per replication, by the names of the kernel's ItemTotals.
    _items: dict[str, FloatArray]
    _on_shelf: FloatArray
    _lacking: float

    def _table(self, kind: str, columns: dict[str, Any]) -> pd.DataFrame:
        import pandas as pd

        owners = self._plant._flat.items if kind == "item" else getattr(self._plant, f"{kind}s")
        return pd.DataFrame(columns, index=pd.Index([x.name for x in owners], name=kind))

    def _time_in(self, *states: State) -> FloatArray:
        time: FloatArray = self._items["time"][:, list(states)].sum(axis=1)
        return time

    def _summed(self, kind: str, values: FloatArray) -> FloatArray:
        """Values of the items, added up for each crew or each spare."""
        places = {x.name: i for i, x in enumerate(getattr(self._plant, f"{kind}s"))}
        owners = [places.get(getattr(x, kind), len(places)) for x in self._plant._flat.items]
        return np.bincount(owners, values, len(places) + 1)[:-1].astype(float)

    @property
    def items(self) -> pd.DataFrame:
        """Each item's availability, its counts per replication, and its mean waits.

        ``wait_for_part`` and ``wait_for_person`` are per failure, and the second includes the
        crew's delay. ``pm_wait`` is the time with a PM due but not started, per PM.
        """
        failures, pms = self._items["failures"], self._items["pms"]
        columns = {
            "availability": np.maximum(1 - self._time_in(*State) / self.horizon, 0),
            "failures": failures,
            "pms": pms,
            "wait_for_part": _per(self._time_in(*_CAUSES["waiting_for_part"]), failures),
            "wait_for_person": _per(self._time_in(*_CAUSES["waiting_for_person"]), failures),
            "pm_wait": _per(self._items["pm_wait"], pms),
        }
        return self._table("item", columns)

    @property
    def crews(self) -> pd.DataFrame:
        """Each crew's size, the share of its time that it is ``busy``, and its jobs in one run.

        ``wait`` is how long a repair waits for a free person, on average.
        """
        work = self._summed("crew", self._time_in(State.CALLED, State.REPAIR, State.PM))
        repairs = self._summed("crew", self._items["failures"])
        columns = {
            "size": self._settings.crews,
            "busy": np.minimum(work / self.horizon / self._settings.crews, 1),
            "repairs": repairs,
            "pms": self._summed("crew", self._items["pms"]),
            "wait": _per(self._summed("crew", self._time_in(State.NEEDS_PERSON)), repairs),
        }
        return self._table("crew", columns)

    @property
    def spares(self) -> pd.DataFrame:
        """Each spare's stock, the mean number ``on_shelf``, and its orders per replication.

        ``stock_outs`` counts the failures that had to wait for a part, and ``wait`` is their mean.
        """
        stock_outs = self._summed("spare", self._items["stock_outs"])
        columns = {
            "stock": self._settings.stocks,
            "on_shelf": self._on_shelf / self.horizon,
            "orders": self._summed("spare", self._items["failures"]),
            "stock_outs": stock_outs,
            "wait": _per(self._summed("spare", self._time_in(State.NEEDS_PART)), stock_outs),
        }
        return self._table("spare", columns)

    @property
    def losses(self) -> pd.DataFrame:
        """Lost production by item and cause. The cells sum to ``1 - production``.

        At each moment, a block shares its loss among its members in proportion to what each falls
        short by. In a series, only the shortfall below what the series could pass counts. While a
        standby member switches over, the loss of its place is its own changeover. A crew's delay
        counts as waiting for a person. What the plant lacks with all items up has a row of its
        own, and the column ``capacity``.
        """
        lost = self._items["lost"] / self.horizon
        table = self._table("item", {k: lost[:, x].sum(axis=1) for k, x in _CAUSES.items()})
        if self._lacking > 0:
            table["capacity"] = 0.0
            table.loc[CAPACITY_ROW] = [0.0] * len(_CAUSES) + [self._lacking / self.horizon]
        return table

    def _events(self, replication: int, until: float | None) -> tuple[Rows, float]:
        number = _validate.integer(
            "replication", replication, minimum=0, maximum=self.replications - 1
        )
        end = self.horizon if until is None else _validate.positive("until", until)
        end = min(end, self.horizon)
        with Job("Tracing", threads=1, progress=False) as job:
            packed = _kernel.pack(self._plant, self._settings)
            return _kernel.trace(packed, end, self._seed, number, job), end

    def timeline(self, replication: int = 0, *, until: float | None = None) -> pd.DataFrame:
        """The events of one of the replications, counted from 0, as a table.

        Each row has the ``time``, the ``name`` of an item, block or spare, and the ``event``.
        ``up`` and ``production`` are the plant's once all events at that time are over.
        ``parts_left`` is given where a part is taken or arrives. `until` ends the table early.
        """
        return _timeline.table(self._plant, self._events(replication, until)[0])

    def to_frame(self) -> pd.DataFrame:
        """The curve, with one row per bin."""
        import pandas as pd

        return pd.DataFrame({"time": self.times, "availability": self.availability})

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws the largest losses of production as ranked bars, split by cause."""
        return _plot.losses(self.losses, ax)

    def plot_availability(self, ax: Axes | None = None) -> Axes:
        """Draws the curve of availability over time."""
        return _plot.curve(self.times, self.availability, self.mean_availability, self.horizon, ax)

    def plot_timeline(
        self, ax: Axes | None = None, *, replication: int = 0, until: float | None = None
    ) -> Axes:
        """Draws what each item does in one `replication`, up to the horizon or to `until`."""
        events, end = self._events(replication, until)
        return _plot.timeline(_timeline.spells(self._plant, events, end), end, ax)

    def report(self, path: str | os.PathLike[str]) -> None:
        """Writes the figures, the tables and the plots to `path`, as one HTML file."""
        self._write_report(path, None)

    def _write_report(self, path: str | os.PathLike[str], advice: _text.Advice | None) -> None:
        tables = {"Items": self.items, "Crews": self.crews, "Spares": self.spares}
        plots = (self.plot, self.plot_availability, self.plot_timeline)
        contents = _report.Contents(self._plant, self._fields(), self.losses, tables, *plots)
        _report.write(path, contents, advice)


def summarise(
    plant: Plant, settings: Settings, horizon: float, seed: int, run: tuple[Rows, _kernel.Results]
) -> tuple[Simulation, _figures.Sample]:
    """The result of one call of the kernel, and the figures of each of its replications."""
    outcomes, results = run
    count, totals, part_down = len(outcomes), results.items, results.part_down
    sample = _figures.sample(plant, settings, horizon, outcomes[:, 0])
    down = (part_down + np.cumsum(results.whole_steps)) / count
    means: dict[str, Any] = _figures.estimates(sample.figures())
    result = Simulation(
        **means,
        production_quantiles=np.quantile(1 - sample.lost, [0.1, 0.5, 0.9]),
        horizon=horizon,
        replications=count,
        times=horizon * ((np.arange(len(down)) + 0.5) / len(down)),
        availability=np.clip(1 - down, 0, 1),
        _plant=plant,
        _settings=settings,
        _seed=seed,
        _items={name: totals[name] / count for name in totals.dtype.names or ()},
        _on_shelf=results.on_shelf / count,
        _lacking=results.lacking / count,
    )
    return result, sample


def simulate(
    plant: Plant,
    policy: Policy | None = None,
    *,
    horizon: float,
    replications: int = 10_000,
    points: int = DEFAULT_POINTS,
    rng: Seed = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Simulation:
    """Simulates a plant from time 0 up to a horizon, many times over.

    Time grows with the number of failures and PMs, and memory does not grow with the horizon. Each
    item, crew and spare has its own random numbers, which its name and the seed decide.

    Parameters
    ----------
    plant
        The `Plant`. It starts with all items up and all stocks full.
    policy
        A `Policy` that overrules the plant's own intervals, stocks or crews.
    horizon
        How long each replication lasts, in the plant's own unit of time.
    replications
        How many times it is run.
    points
        The number of equal bins of the curve.
    rng
        A seed or a NumPy generator.
    threads
        By default, all the cores that the process may use. The result does not depend on it.
    progress
        Whether to show a progress bar. By default, a long call does on a terminal or in a notebook.

    Warns
    -----
    MaintfastWarning
        Where the plant falls short of the demand even with all items up.

    Examples
    --------
    >>> import maintfast as mf
    >>> from maintfast import availability as av, plant as pl
    >>> unit = av.Unit(life=mf.Exponential(scale=90), repair=av.KijimaII(q=0), repair_time=10)
    >>> fans = [pl.Item(name=name, unit=unit, capacity=0.5) for name in ("F1", "F2")]
    >>> run = pl.simulate(pl.Plant(layout=pl.Parallel(members=fans)), horizon=5000, rng=1)
    >>> round(run.mean_availability, 2), round(run.production, 2)
    (0.99, 0.9)
    >>> run.losses["repair"].round(2).to_dict()
    {'F1': 0.05, 'F2': 0.05}
    """
    settings = _plant.settings(plant, policy)
    horizon = _validate.positive("horizon", horizon)
    replications = _kernel.checked_replications(replications)
    points = _validate.integer("points", points, minimum=1, maximum=MAX_POINTS)
    seed = kernel_seed(rng)
    with Job("Simulating", threads=threads, progress=progress) as job:
        packed = _kernel.pack(plant, settings)
        run = _kernel.simulate(packed, horizon, replications, seed, job, bins=points)
    _plant.warn_of_capacity(plant)
    return summarise(plant, settings, horizon, seed, run)[0]
