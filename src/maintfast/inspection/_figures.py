"""The long-run figures that every result of this package reports."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np

from maintfast._base._record import Result, record
from maintfast._base._types import FloatArray
from maintfast._base._validate import read_only
from maintfast.inspection._model import Policy


@record
class Figures(Result):
    """The figures of a policy. All rates are per unit of operating time.

    Attributes
    ----------
    policy : Policy
        The policy.
    cost_rate : float
        The mean cost of an inspection and its actions, divided by the interval.
    failure_probability : float
        The mean chance that the system fails within one interval.
    failure_rate : float
        The mean of the sum of the units' failure rates.
    availability : float
        ``interval / (interval + mean downtime per inspection)``.
    pm_rate, replacement_rate : float
        The number of each action per unit of time, over all units.
    pm_probability, replacement_probability : ndarray of shape (units,)
        The chance that an inspection leads to that action on each unit.
    mean_wear : ndarray of shape (units,)
        The mean wear that an inspection finds.
    """

    policy: Policy
    cost_rate: float
    failure_probability: float
    failure_rate: float
    availability: float
    pm_rate: float
    replacement_rate: float
    pm_probability: FloatArray = dataclasses.field(repr=False)
    replacement_probability: FloatArray = dataclasses.field(repr=False)
    mean_wear: FloatArray = dataclasses.field(repr=False)

    def _columns(self) -> dict[str, Any]:
        shared = {name: x for name, x in self.policy._fields().items() if isinstance(x, float)}
        return shared | super()._columns()


FIGURES = tuple(field.name for field in dataclasses.fields(Figures) if field.name != "policy")


def with_rates(raw: Mapping[str, FloatArray], intervals: Any) -> dict[str, FloatArray]:
    """A kernel's columns, and those that follow from them."""
    return {
        **raw,
        "availability": intervals / (intervals + raw["downtime"]),
        "pm_rate": raw["pm_probability"].sum(axis=1) / intervals,
        "replacement_rate": raw["replacement_probability"].sum(axis=1) / intervals,
    }


def as_field(value: Any) -> Any:
    """A float, or a read-only array with one entry per unit."""
    return read_only(np.array(value)) if np.ndim(value) else float(value)
