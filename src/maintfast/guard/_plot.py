"""The plot of a comparison."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from maintfast._base._plotting import BASELINE, BEST, FAILURE, axes, plain
from maintfast._base._wording import number

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def bars(rows: Sequence[tuple[str, float, str]], tolerance: float | None, ax: Axes | None) -> Axes:
    """A bar for each name, figure and verdict: changes in percent, or else milliseconds."""
    is_new, ax = ax is None, axes(ax)
    if is_new:
        ax.figure.set_figheight(max(3, 1 + 0.22 * len(rows)))  # type: ignore[union-attr]
    colours = [{"slower": FAILURE, "faster": BEST}.get(verdict, BASELINE) for *_, verdict in rows]
    drawn = ax.barh(range(len(rows)), [figure for _, figure, _ in rows], color=colours)
    labels = [number(x) if tolerance is None else f"{x:+.1f}%" for _, x, _ in rows]
    ax.bar_label(drawn, labels, padding=2, fontsize="small")
    ax.set_yticks(range(len(rows)), [plain(name) for name, *_ in rows], fontsize="small")
    ax.invert_yaxis()
    ax.use_sticky_edges = tolerance is None
    ax.margins(x=0.2, y=0.02)
    ax.set_title("Time of each benchmark" if tolerance is None else "Change against the reference")
    ax.set_xlabel("Time (ms)" if tolerance is None else "Change in time (%)")
    if tolerance is not None:
        ax.axvline(tolerance, color=BASELINE, linestyle="--", label="Tolerance")
        ax.legend()
    return ax
