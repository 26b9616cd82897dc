"""From the kernel's totals to the figures of each replication, and to their means."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from maintfast._base._types import FloatArray, Rows
from maintfast.plant._plant import Plant, Settings, standing_cost


class Sample(NamedTuple):
    """One entry per replication. `down` and `lost` are shares, and the two costs are rates."""

    down: FloatArray
    lost: FloatArray
    outages: FloatArray
    failures: FloatArray
    pms: FloatArray
    upkeep: FloatArray  # all cost but lost production
    cost: FloatArray

    def figures(self) -> dict[str, FloatArray]:
        """By the names that results have for them."""
        return {
            "mean_availability": 1 - self.down,
            "production": 1 - self.lost,
            "outages": self.outages,
            "failures": self.failures,
            "pms": self.pms,
            "cost_rate": self.cost,
        }


def sample(
    plant: Plant, settings: Settings, span: float, end: Rows, start: Rows | None = None
) -> Sample:
    """What happened in the span of time between two sets of totals, by default from time 0."""

    def total(name: str) -> FloatArray:
        return np.array(end[name] - (0.0 if start is None else start[name]))

    down, lost = (np.clip(total(name) / span, 0, 1) for name in ("down", "lost"))
    upkeep = total("cost") / span + standing_cost(plant, settings)
    counts = map(total, ("outages", "failures", "pms"))
    return Sample._make([down, lost, *counts, upkeep, upkeep + plant.production_value * lost])


def estimate(values: FloatArray) -> tuple[float, float]:
    """The mean and its standard error. Values of any size are safe to square here."""
    mean = float(values.mean())
    spread = float(np.abs(values - mean).max())
    if spread == 0:
        return mean, 0.0
    return mean, spread * float(((values - mean) / spread).std(ddof=1)) / math.sqrt(len(values))


def estimates(figures: dict[str, FloatArray], suffix: str = "") -> dict[str, float]:
    """Each figure's mean under its name with the suffix, and its standard error beside it."""
    found = {}
    for name, values in figures.items():
        found[name + suffix], found[f"{name}{suffix}_se"] = estimate(values)
    return found
