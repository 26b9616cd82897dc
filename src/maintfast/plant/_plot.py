"""Plots of a plant's results."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from maintfast._base import _plotting
from maintfast._base._types import FloatArray
from maintfast._base._wording import number
from maintfast.plant._text import CAUSES, percent

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_COLOURS = {
    "repair": _plotting.FAILURE,
    "pm": _plotting.PM,
    "waiting_for_person": _plotting.OTHER,
    "waiting_for_part": "#CC79A7",
    "changeover": "#56B4E9",
    "capacity": _plotting.BASELINE,
}
_MOST_BARS = 15
_MOST_NAMES = 40
_LOST = "Lost production, % of the demand"


class Spells(NamedTuple):
    """One replication: by cause, each span's item, start and end, and the steps of the output."""

    names: list[str]
    spans: dict[str, list[tuple[int, float, float]]]
    times: FloatArray
    outputs: FloatArray


def short(name: object, most: int = 28) -> str:
    """A user's name as a label of one line."""
    text = " ".join("".join(c if c.isprintable() else " " for c in str(name)).split())
    return _plotting.plain(text if len(text) <= most else text[: most - 1] + "…")


def _label_bars(ax: Axes, names: Sequence[object], ends: Sequence[float], texts: list[str]) -> None:
    """Names the rows from the top down, and writes a text after each bar."""
    ax.set_yticks(range(len(names)), [short(name) for name in names])
    ax.set_ylim(len(names) - 0.4, -0.6)
    for row, (end, text) in enumerate(zip(ends, texts, strict=True)):
        ax.annotate(text, (end, row), xytext=(4, 0), textcoords="offset points", va="center")
    ax.set_xlim(0, 1.2 * max(ends) or 1)


def losses(table: pd.DataFrame, ax: Axes | None) -> Axes:
    drawn = _plotting.axes(ax)
    order = np.argsort(-table.to_numpy().sum(axis=1), kind="stable")
    cells, names = 100 * table.to_numpy()[order], list(table.index[order])
    if len(names) > _MOST_BARS:
        rest = len(names) - _MOST_BARS + 1
        cells = np.vstack([cells[:-rest], cells[-rest:].sum(axis=0)])
        names = [*names[:-rest], f"{rest:,} others"]
    ends = np.zeros(len(names))
    for cause, widths in zip(table.columns, cells.T, strict=True):
        if widths.any():
            style = {"color": _COLOURS[cause], "label": CAUSES[cause]}
            drawn.barh(range(len(names)), widths, left=ends, **style)  # type: ignore[arg-type]
            ends = ends + widths
    _label_bars(drawn, names, ends.tolist(), [f"{number(end)}%" for end in ends])
    title = f"{number(float(ends.sum()))}% of the production is lost"
    return _plotting.finish(drawn, title, _LOST, "Item", loc="upper left", bbox_to_anchor=(1, 1))


def curve(times: FloatArray, shares: FloatArray, mean: float, end: float, ax: Axes | None) -> Axes:
    drawn = _plotting.axes(ax)
    edges = np.linspace(0, end, len(times) + 1)
    drawn.stairs(shares, edges, baseline=None, color=_plotting.MODEL, label="mean in each bin")
    drawn.axhline(mean, color=_plotting.BEST, linestyle="--", label=f"overall {percent(mean)}")
    drawn.set_xlim(0, end)
    drawn.ticklabel_format(axis="y", useOffset=False)
    return _plotting.finish(drawn, "Availability of the plant", "Time", "Availability")


def timeline(spells: Spells, end: float, ax: Axes | None) -> Axes:
    drawn = _plotting.axes(ax)
    from matplotlib.collections import PolyCollection

    count = len(spells.names)
    for cause in (cause for cause in _COLOURS if cause in spells.spans):
        boxes = [
            [(start, row - 0.35), (stop, row - 0.35), (stop, row + 0.35), (start, row + 0.35)]
            for row, start, stop in spells.spans[cause]
        ]
        # The edge keeps a short spell in sight.
        bars = PolyCollection(boxes, color=_COLOURS[cause], linewidth=0.8, label=CAUSES[cause])
        bars.set_zorder(3 if cause in ("repair", "pm") else 2)
        drawn.add_collection(bars)
    height = max(1.0, count / 8)
    floor = -0.4 - 0.3 * height
    levels = floor - height * np.append(spells.outputs, spells.outputs[-1])
    times = np.append(spells.times, end)
    drawn.step(times, levels, where="post", color=_plotting.MODEL, linewidth=0.9)
    drawn.axhline(floor, color="0.85", linewidth=0.8, zorder=0)
    named = range(0, count, math.ceil(count / _MOST_NAMES))
    labels = ["output 100%", "0%", *(short(spells.names[row]) for row in named)]
    drawn.set_yticks([floor - height, floor, *named], labels, fontsize=10 if count < 15 else 6)
    drawn.set(xlim=(0, end), ylim=(count - 0.4, floor - 1.3 * height))
    return _plotting.finish(
        drawn, "One replication", "Time", "Item", loc="upper left", bbox_to_anchor=(1, 1)
    )


def comparison(rows: Mapping[str, Mapping[str, float]], best: str, ax: Axes | None) -> Axes:
    drawn = _plotting.axes(ax)
    by_cost = any(row["cost_rate"] for row in rows.values())
    figure, scale = ("cost_rate", 1) if by_cost else ("production", 100)
    for place, (name, row) in enumerate(rows.items()):
        change, error = (scale * row[f"{figure}_difference{x}"] for x in ("", "_se"))
        colour = _plotting.BEST if name == best else _plotting.BASELINE
        drawn.errorbar(change, place, xerr=1.96 * error, fmt="o", color=colour, capsize=3)
        text = "+" * (change > 0) + number(change)
        drawn.annotate(
            text, (change, place), xytext=(0, 7), textcoords="offset points", ha="center"
        )
    drawn.axvline(0, color="0.85", zorder=0)
    drawn.set_yticks(range(len(rows)), [short(name) for name in rows])
    drawn.set_ylim(len(rows) - 0.5, -0.5)
    drawn.margins(x=0.15)
    what = _plotting.COST_RATE if by_cost else "Production in % of the demand"
    label = f"{what}, less that of {short(next(iter(rows)))} (95% range)"
    return _plotting.finish(drawn, f"Best: {short(best)}", label, "Policy")


def optimum(figures: Sequence[float], saving: float, objective: str, ax: Axes | None) -> Axes:
    drawn = _plotting.axes(ax)
    drawn.barh([0, 1], figures, color=[_plotting.BASELINE, _plotting.BEST], height=0.6)
    _label_bars(drawn, ["as given", "best"], figures, [number(x, 4) for x in figures])
    title = f"The best policy {'saves' if saving >= 0 else 'adds'} {number(100 * abs(saving))}%"
    label = _plotting.COST_RATE if objective == "cost" else _LOST
    return _plotting.finish(drawn, title, label, "Policy")


def evaluation(
    importance: Mapping[str, float] | None, availability: float, production: float, ax: Axes | None
) -> Axes:
    drawn = _plotting.axes(ax)
    title = f"Long run: up {percent(availability)}, production {percent(production)}"
    if importance is None:
        bars = [
            ("time down", 100 * (1 - availability)),
            ("production lost", 100 * (1 - production)),
        ]
        labels = ("%", "Loss")
    else:
        bars = sorted(importance.items(), key=lambda pair: -pair[1])[:_MOST_BARS]
        labels = ("Birnbaum importance", "Item")
    names, widths = zip(*bars, strict=True)
    drawn.barh(range(len(bars)), widths, color=_plotting.FAILURE)
    _label_bars(drawn, names, widths, [number(x) for x in widths])
    return _plotting.finish(drawn, title, *labels)
