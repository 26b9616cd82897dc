"""What a log shows with no model: whether failures speed up, and how many a unit has had."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from maintfast._base import _plotting, _validate
from maintfast._base._display import Listing
from maintfast._base._record import Result, record
from maintfast._base._types import BoolArray, Figures, FloatArray, IntArray
from maintfast._base._wording import number

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_LEVEL = 0.05
_NORMAL_QUANTILE = 1.959963984540054
_MOST_POINTS_DRAWN = 2000


class Events(Protocol):
    """The arrays of a log."""

    @property
    def offsets(self) -> IntArray: ...
    @property
    def times(self) -> FloatArray: ...
    @property
    def failed(self) -> BoolArray: ...
    @property
    def entry(self) -> FloatArray: ...
    @property
    def end(self) -> FloatArray: ...
    @property
    def time_unit(self) -> str | None: ...


@record
class Trend(Result):
    """Two tests of whether failures come at a steady rate, pooled over the units.

    Attributes
    ----------
    laplace, laplace_p : float
        Laplace's statistic, which is standard normal at a steady rate and above 0 where failures
        speed up, and its two-sided p-value.
    military, military_p : float
        The statistic of MIL-HDBK-189, which is chi-square at a steady rate and below its
        `degrees_of_freedom` where failures speed up, and its two-sided p-value.
    degrees_of_freedom : int
        Twice `failures_used`.
    failures_used : int
        The failures, but for any at which a unit's history ends.
    sentence : str
        The finding in words, at the 5% level.
    """

    laplace: float
    laplace_p: float
    military: float
    military_p: float
    degrees_of_freedom: int
    failures_used: int
    sentence: str
    _shares: FloatArray

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws how the failures are spread over their units' time under observation.

        At a steady rate they follow the diagonal, and if they speed up they sag below it.
        """
        ax = _plotting.axes(ax)
        count = self._shares.size
        drawn = _thinned(count)
        ax.plot([0, 100], [0, 100], "--", color=_plotting.BASELINE, label="A steady rate")
        ax.step(
            np.r_[0, 100 * np.sort(self._shares)[drawn], 100],
            np.r_[0, 100 * (drawn + 1) / count, 100],
            where="post",
            color=_plotting.FAILURE,
            label="Log",
        )
        return _plotting.finish(
            ax,
            self.sentence.replace(" (", "\n(").removesuffix("."),
            "Share of a unit's time under observation (%)",
            "Share of the failures (%)",
            loc="upper left",
        )


class MeanFailuresAt(NamedTuple):
    """The mean number of failures per unit by some time, and its standard error."""

    mean: Figures
    standard_error: Figures


@record
class MeanFailures(Result):
    """The mean cumulative number of failures per unit, by Nelson's estimate.

    Attributes
    ----------
    times : array
        The distinct times of failure, in rising order.
    mean : array
        The estimate at each, with the failures at that time.
    standard_error : array
        Lawless and Nadeau's. It comes from the differences between units, so it needs no model
        but several units. With one, it is 0.
    at_risk : array of int
        The units under observation at each time.
    start, end : float
        The first entry, from which failures are counted, and the last end.
    """

    times: FloatArray
    mean: FloatArray
    standard_error: FloatArray
    at_risk: IntArray
    start: float
    end: float
    _time_unit: str | None

    def at(self, t: ArrayLike) -> MeanFailuresAt:
        """The ``mean`` and ``standard_error`` at a time ``t``, or at each of an array of them.

        Past `end` the log says nothing, and both are NaN.
        """
        t = _validate.numbers("t", t, minimum=0)
        passed = np.searchsorted(self.times, t, side="right")

        def read(values: FloatArray) -> Figures:
            found = np.where(np.greater(t, self.end), math.nan, np.r_[0.0, values][passed])
            return found if found.ndim else float(found)

        return MeanFailuresAt(read(self.mean), read(self.standard_error))

    def _columns(self) -> dict[str, float]:
        last = self.at(self.end)
        return {"end": self.end, **{name: float(x) for name, x in last._asdict().items()}}

    def to_frame(self) -> pd.DataFrame:
        """One row per ``time`` of failure, with ``mean``, ``standard_error`` and ``at_risk``."""
        import pandas as pd

        names = ("mean", "standard_error", "at_risk")
        return pd.DataFrame({"time": self.times} | {name: getattr(self, name) for name in names})

    def _rows(self) -> dict[str, str]:
        return {}

    def _listing(self) -> Listing:
        times = np.linspace(self.start, self.end, 5)[1:].tolist()
        rows = [[number(float(x), 4) for x in (time, *self.at(time))] for time in times]
        return Listing(["time", "mean", "standard_error"], rows, len(rows))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws the estimate, with 95% bounds at each time where there are several units."""
        ax = _plotting.axes(ax)
        times = np.r_[self.start, self.times[_thinned(self.times.size)], self.end]
        means, errors = map(np.asarray, self.at(times))
        label = f"Log: {number(means[-1])} per unit by {number(self.end, 4)}"
        ax.step(times, means, where="post", color=_plotting.FAILURE, label=label)
        if np.any(errors > 1e-6 * means):
            # Bounds on the logarithm stay above 0.
            factor = np.exp(_NORMAL_QUANTILE * errors / np.where(means > 0, means, 1))
            style: dict[str, Any] = {"color": _plotting.FAILURE, "alpha": 0.15, "linewidth": 0}
            ax.fill_between(
                times, means / factor, means * factor, step="post", label="95% bounds", **style
            )
        unit = f" ({_plotting.plain(self._time_unit)})" if self._time_unit else ""
        return _plotting.finish(
            ax,
            "Mean cumulative failures",
            f"Time{unit}",
            "Mean failures per unit",
            loc="upper left",
        )


def _thinned(count: int) -> IntArray:
    """The indices of the points to draw, with the last."""
    return np.linspace(0, count - 1, min(count, _MOST_POINTS_DRAWN)).round().astype(np.int64)


def _failures(log: Events) -> tuple[FloatArray, IntArray]:
    """The time and the unit of each failure."""
    owners = np.repeat(np.arange(log.entry.size), np.diff(log.offsets))
    return log.times[log.failed], owners[log.failed]


def trend(log: Events) -> Trend:
    """At a steady rate, a unit's failures are uniform between its entry and its end."""
    from scipy import special

    times, owners = _failures(log)
    used = times < log.end[owners]
    times, owners = times[used], owners[used]
    if not times.size:
        raise ValueError(
            "a test of trend needs a failure before the end of its unit's history, and the log "
            "has none"
        )
    spans = (log.end - log.entry)[owners]
    runs = times - log.entry[owners]
    shares, weights = runs / spans, spans / spans.max()
    laplace = float(np.sum((shares - 0.5) * weights) / math.sqrt(np.sum(weights**2) / 12))
    military = 2 * float(np.sum(np.log(spans) - np.log(runs)))
    tails = special.gammainc(times.size, military / 2), special.gammaincc(times.size, military / 2)
    laplace_p, military_p = math.erfc(abs(laplace) / math.sqrt(2)), 2 * float(min(tails))
    return Trend(
        laplace=laplace,
        laplace_p=laplace_p,
        military=military,
        military_p=military_p,
        degrees_of_freedom=2 * times.size,
        failures_used=times.size,
        sentence=_sentence([(laplace_p, laplace > 0), (military_p, tails[0] < tails[1])]),
        _shares=shares,
    )


def _sentence(tests: list[tuple[float, bool]]) -> str:
    """From each test's p-value, and whether it leans towards a rising rate."""
    rising = [leaning for p, leaning in tests if p < _LEVEL]
    if not rising:
        finding = "The log shows no trend in the rate of failures"
    elif len(set(rising)) > 1:
        finding = "The rate of failures is not steady, but neither only rises nor only falls"
    else:
        verb = "come" if len(rising) == len(tests) else "may come"
        finding = f"Failures {verb} {'more' if rising[0] else 'less'} often as units get older"
    laplace, military = ("p < 0.0001" if p < 1e-4 else f"p = {p:.2g}" for p, _ in tests)
    return f"{finding} (Laplace {laplace}, MIL-HDBK-189 {military})."


def mean_failures(log: Events) -> MeanFailures:
    """The variance is the sum of the squares of the units' residuals.

    At each time, a unit at risk adds its failures less the mean, over the number at risk, to its
    residual. Only the change in that sum is worked out, so the work is that of a sort.
    """
    failures, owners = _failures(log)
    times, places, counts = np.unique(failures, return_inverse=True, return_counts=True)
    entered, left = (np.searchsorted(times, x, side="right") for x in (log.entry, log.end))

    def running(first: IntArray, weights: FloatArray | None = None) -> FloatArray:
        return np.cumsum(np.bincount(first, weights, times.size + 1), dtype=np.float64)[:-1]

    at_risk = running(entered) - running(left)
    rises = counts / at_risk
    due = np.r_[0, np.cumsum(rises / at_risk)]
    had = np.r_[0, np.cumsum(1 / at_risk[places])]
    firsts = np.searchsorted(owners, np.arange(log.entry.size + 1))
    origins = had[firsts[:-1]] - due[entered]
    before = had[:-1] - origins[owners] - due[places]
    # All residuals add up to 0, so those of the units at risk are minus those of the units gone.
    gone = running(left, had[firsts[1:]] - origins - due[left])
    changes = 2 * (np.bincount(places, before, times.size) + rises * gone) + rises * (1 - rises)
    watched = log.end > log.entry if np.any(log.end > log.entry) else slice(None)
    return MeanFailures(
        times=_validate.read_only(times),
        mean=_validate.read_only(np.cumsum(rises)),
        standard_error=_validate.read_only(np.sqrt(np.maximum(np.cumsum(changes / at_risk), 0))),
        at_risk=_validate.read_only(at_risk.astype(np.int64)),
        start=float(log.entry[watched].min()),
        end=float(log.end[watched].max()),
        _time_unit=log.time_unit,
    )
