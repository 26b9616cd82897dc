"""The gain against the interval, and the fit over the data."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from maintfast._base import _plotting
from maintfast._base._record import saving
from maintfast._base._types import FloatArray
from maintfast._base._wording import number
from maintfast.advice import _gains, _story, _words
from maintfast.advice._decide import CONFIDENCE, Decision, terms_of
from maintfast.advice._models import Models

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINTS = 120
#: The logged curve ends where fewer runs than this are left, as it then only jumps about.
_LEAST_AT_RISK = 3


def gain(decision: Decision, ax: Axes | None) -> Axes:
    """The saving against the interval, with the advice and today's practice marked."""
    ax = _plotting.axes(ax)
    log, present, best = decision.log, decision.present, decision.interval
    marked = [x for x in (best, present.interval if present else math.inf) if math.isfinite(x)]
    low, high = (
        (min(marked) / 4, max(marked) * 4) if marked else decision.scales.gap * np.array([0.1, 5])
    )
    if not math.isfinite(best):
        high = max(high, 3 * decision.scales.gap)
    intervals, curve, band = _curves(decision, float(low), float(high))
    if band is not None:
        ax.fill_between(
            intervals,
            *100 * band,
            color=_plotting.PM,
            alpha=0.18,
            linewidth=0,
            label=f"{CONFIDENCE:.0%} range",
        )
    ax.plot(intervals, 100 * curve, color=_plotting.PM, label="With PM")
    ax.axhline(0, color=_plotting.BASELINE, linewidth=1, linestyle="--", label="With no PM")

    def mark(name: str, interval: float, colour: str, rise: int) -> None:
        level = 100 * float(np.interp(math.log(interval), np.log(intervals), curve))
        ax.plot([interval], [level], "o", color=colour, zorder=3)
        ax.annotate(
            _plotting.plain(f"{name}: {_words.time(log, interval)}"),
            (interval, level),
            xytext=(0, rise),
            textcoords="offset points",
            ha="center",
            color=colour,
            fontweight="bold",
            bbox={"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 1},
        )

    if math.isfinite(best):
        mark("Best guess" if decision.doubt else "Advised", best, _plotting.BEST, 9)
    if present and decision.terms.trigger in ("usage", "calendar"):
        mark("Today", present.interval, _plotting.MODEL, -17)
    top = 100 * max(float((curve if band is None else band[1]).max()), 0.05)
    today = 100 * np.interp(np.log(marked), np.log(intervals), curve).min(initial=0)
    floor = -0.3 * top if math.isfinite(best) else -max(50.0, 0.3 * top)
    floor = min(floor, 1.4 * today)
    ax.set_xscale("log")
    ax.set(xlim=intervals[[0, -1]], ylim=(floor, top + 0.15 * (top - floor)))
    ticks = np.outer(
        10.0 ** np.arange(math.floor(math.log10(low)), math.log10(high)), [1, 2, 5]
    ).ravel()
    ticks = ticks[(intervals[0] <= ticks) & (ticks <= intervals[-1])]
    ax.set_xticks(ticks, list(map(number, ticks)))
    ax.tick_params(axis="x", which="minor", labelbottom=False)
    ax.yaxis.set_major_formatter("{x:g}%")
    ax.set(
        title="What PM saves at each interval",
        xlabel=_plotting.plain(f"PM interval ({log.time_unit or 'time units'})"),
        ylabel=f"{_story.loss_name(decision).capitalize()} saved",
    )
    ax.legend(frameon=False, loc="best", fontsize="small")
    return ax


def _curves(
    decision: Decision, low: float, high: float
) -> tuple[FloatArray, FloatArray, FloatArray | None]:
    """Intervals, the leading model's savings at them, and their range where that is cheap."""
    leader = decision.leader
    if not isinstance(leader.gains, _gains.Curves):
        intervals = np.geomspace(low, high, _POINTS // 2)
        terms = terms_of(leader.trial, decision.terms)
        both = _gains.figures(
            Models.of(leader.fit),
            terms,
            decision.scales,
            intervals,
            decision.horizon,
            _gains.EFFORT // 10,
        )
        return intervals, saving(*map(terms.loss, both)), None
    intervals = np.geomspace(
        max(low, leader.gains.fine[0]), min(high, leader.gains.fine[-1]), _POINTS
    )
    each = [x.gains.savings(intervals) for x in decision.candidates]  # type: ignore[arg-type]
    estimates, draws = np.array([x[0] for x in each]), np.concatenate([x[1:] for x in each])
    spreads = (_gains.Spread(*pair) for pair in zip(estimates.T, draws.T, strict=True))
    band = np.transpose([spread.range(CONFIDENCE) for spread in spreads])
    return intervals, estimates[0], band


def fit(decision: Decision, ax: Axes | None) -> Axes:
    """Nelson and Aalen's estimate of the cumulative hazard by virtual age, and the model's."""
    ax = _plotting.axes(ax)
    leader = decision.leader
    runs = leader.trial.reading.runs(leader.fit)
    reached = runs.age + runs.length
    ages = np.sort(reached[runs.failed])
    at_risk = np.searchsorted(np.sort(runs.age), ages) - np.searchsorted(np.sort(reached), ages)
    shown = np.flatnonzero(at_risk >= min(_LEAST_AT_RISK, at_risk.max()))[-1] + 1
    first = float(runs.age.min())
    ages = np.append(first, ages[:shown])
    levels = leader.fit.life.cumulative_hazard(first) + np.append(
        0, np.cumsum(1 / np.maximum(at_risk[:shown], 1))
    )
    some = np.unique(
        np.linspace(0, shown, 1000).astype(int) if shown > 1000 else np.arange(shown + 1)
    )
    ax.step(ages[some], levels[some], where="post", color=_plotting.FAILURE, label="Logged")
    grid = np.linspace(first, ages[-1], _POINTS)
    label = f"Fitted {_words.family(leader.fit)} life"
    ax.plot(grid, leader.fit.life.cumulative_hazard(grid), color=_plotting.MODEL, label=label)
    ax.xaxis.set_major_formatter(lambda x, _: number(x, 6))
    ax.set(
        title="A curve that bends upwards shows wear-out",
        xlabel=_plotting.plain(
            f"Age, less what repairs and PMs undid ({decision.log.time_unit or 'time units'})"
        ),
        ylabel="Cumulative hazard",
    )
    ax.legend(frameon=False, fontsize="small")
    return ax
