"""The policy map, a history of wear, and a fit beside its records."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from maintfast._base import _plotting
from maintfast._base._wording import number

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_FIT_PERIODS = 10_000_000
_MAX_PERIODS = 5000
_ACTIONS = ("Go on", "Replace part 1", "Replace part 2", "Replace both")
#: One for each action. They stay distinct for colour-blind readers.
_COLOURS = ("#eeeeee", _plotting.PM, _plotting.OTHER, _plotting.MODEL)


def policy_map(policy: NDArray[np.int8], cost_rate: float, ax: Axes | None) -> Axes:
    ax = _plotting.axes(ax)
    from matplotlib.colors import ListedColormap
    from matplotlib.patches import Patch

    ax.imshow(
        policy.T,
        cmap=ListedColormap(_COLOURS),
        vmin=-0.5,
        vmax=3.5,
        origin="lower",
        extent=(0.5, policy.shape[0] + 0.5, 0.5, policy.shape[1] + 0.5),
        aspect="auto",
        interpolation="nearest",
    )
    keys = [Patch(color=c, label=name) for c, name in zip(_COLOURS, _ACTIONS, strict=True)]
    ax.legend(handles=keys, loc="upper left", bbox_to_anchor=(1, 1))
    ax.locator_params(integer=True)
    title = f"Replacement policy: cost {number(cost_rate, 4)} per period"
    ax.set(title=title, xlabel="Wear level of part 1", ylabel="Wear level of part 2")
    return _plotting.plain_ticks(ax)


def history(levels: NDArray[np.int32], cost_rate: float, ax: Axes | None) -> Axes:
    ax = _plotting.axes(ax)
    shown = levels[: _MAX_PERIODS + 1]
    for part, style in ((1, "-"), (2, "--")):  # Parts that wear alike would hide each other.
        ax.plot(shown[:, part - 1], style, color=_COLOURS[part], label=f"Part {part}")
    ax.locator_params(integer=True)
    cut = f", first {_MAX_PERIODS:,} periods" if len(shown) < len(levels) else ""
    labels = (
        f"Wear from new{cut}: cost {number(cost_rate, 4)} per period",
        "Time (periods)",
        "Wear level",
    )
    return _plotting.finish(ax, *labels, loc="upper left", bbox_to_anchor=(1, 1))


def lives(
    recorded: Sequence[NDArray[Any]],
    fitted: Sequence[NDArray[Any]],
    names: Sequence[str],
    error: float,
    ax: Axes | None,
) -> Axes:
    ax = _plotting.axes(ax)
    for seen, model, name, colour in zip(recorded, fitted, names, _COLOURS[1:3], strict=True):
        counts = np.arange(1, seen.size + 1)
        label = _plotting.plain(name)
        ax.plot(counts, seen, "o", color=colour, label=f"Recorded, {label}")
        ax.plot(counts[: model.size], model[: seen.size], color=colour, label=f"Fitted, {label}")
    ax.locator_params(axis="x", integer=True)
    title = f"Recorded and fitted lives, squared error {number(error, 6)}"
    return _plotting.finish(ax, title, "Replacement number", "Life (periods)")
