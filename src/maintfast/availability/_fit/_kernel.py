"""The door to ``cpp/kijima_fit``. The bindings read and write these fields by name."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from maintfast._base._runtime import Job
from maintfast._base._types import FloatArray, IntArray, Numbers
from maintfast._core import kijima_fit as compiled
from maintfast.records import Log

Family, Edge, Clock = compiled.Family, compiled.Edge, compiled.Clock
MIN_SHAPE, MAX_SHAPE = compiled.MIN_SHAPE, compiled.MAX_SHAPE
MAX_SIGMA, MAX_BATHTUB_SHAPE = compiled.MAX_SIGMA, compiled.MAX_BATHTUB_SHAPE
MAX_EVENTS = compiled.MAX_EVENTS


class History(NamedTuple):
    """A log, and how it is read. ``Log`` and ``Past`` in ``spells.hpp`` describe the fields."""

    log: Log
    unseen: FloatArray = np.empty(0)
    skipped: IntArray = np.empty(0, np.int64)
    repair_rate: float = 0.0
    pm_rate: float = 0.0
    #: One row per unit, with each column divided by its spread.
    covariates: FloatArray = np.empty((0, 0))


class Model(NamedTuple):
    """What is None is estimated."""

    family: compiled.Family
    kijima2: bool
    q: float | None
    pm_q: float | None
    shape: float | None = None


class Estimate(NamedTuple):
    """A model's parameters, or arrays of them. A lognormal's ``shape`` is 1 / sigma."""

    shape: Numbers
    log_scale: Numbers
    q: Numbers
    pm_q: Numbers
    coefficients: tuple[Numbers, ...] = ()
    early_shape: Numbers = math.nan
    early_log_scale: Numbers = math.nan
    log_likelihood: float = math.nan
    converged: bool = True
    edge: compiled.Edge = Edge.NONE
    #: The coefficient that runs off, at that edge.
    column: int = 0
    #: What lets a later search start from here.
    pilot_shape: float = 1.0
    pilot_log_scale: float = 0.0
    early_share: float = 1.0

    def take(self, rows: slice | IntArray) -> Estimate:
        """Some entries of an estimate whose parameters are arrays."""
        fields: dict[str, Numbers] = {
            name: x[rows] for name, x in self._asdict().items() if isinstance(x, np.ndarray)
        }
        return Estimate(**fields, coefficients=tuple(x[rows] for x in self.coefficients))


class Region(NamedTuple):
    """The least and greatest of each parameter, and the profile over ``q``."""

    low: Estimate
    high: Estimate
    #: Whether an end is open only because the search could go no further.
    cut_short: Estimate
    profile_q: FloatArray
    profile: FloatArray


class Outlook(NamedTuple):
    """A fleet under one or more models. ``forecast.hpp`` describes the fields."""

    grid: FloatArray
    levels: FloatArray
    kijima2: bool
    q: FloatArray
    pm_q: FloatArray
    ages: FloatArray
    factors: FloatArray
    since_event: FloatArray
    since_pm: FloatArray
    horizon: float
    interval: float
    clock: compiled.Clock
    usual_events: float = 0.0


class Expected(NamedTuple):
    """By unit. ``hazard`` is the cumulative hazard that it meets if it does not fail."""

    failures: FloatArray
    events: FloatArray
    hazard: FloatArray


def fit(history: History, models: list[Model], job: Job) -> list[Estimate]:
    return [Estimate(**each) for each in compiled.fit(history, models, job)]


def region(history: History, model: Model, best: Estimate, drop: float, job: Job) -> Region:
    found = compiled.region(history, model, best, drop, job)
    profile_q, profile, coefficients = map(found.pop, ("profile_q", "profile", "coefficients"))

    def side(key: str) -> Estimate:
        own = {name: ends[key] for name, ends in found.items()}
        return Estimate(**own, coefficients=tuple(ends[key] for ends in coefficients))

    return Region(side("low"), side("high"), side("cut_short"), profile_q, profile)


def draws(
    history: History, model: Model, best: Estimate, count: int, seed: int, job: Job
) -> tuple[Estimate, FloatArray]:
    """About twice ``count`` models, and the logs of the weights that make them a sample."""
    found = compiled.draws(history, model, best, count, seed, job)
    log_weights = found.pop("log_weight")
    return Estimate(**found), log_weights


def log_likelihood(history: History, model: Model, at: Estimate, job: Job) -> float:
    """As the search computes it."""
    return compiled.log_likelihood(history, model, at, job)


def ages(
    history: History, kijima2: bool, q: float, pm_q: float, *, last_only: bool = False
) -> FloatArray:
    """The virtual age after each unit's past and each of its events, or only after its last."""
    return compiled.ages(history, kijima2, q, pm_q, last_only)


def expect(outlook: Outlook, paths: int, seed: int, job: Job) -> Expected:
    return Expected(**compiled.expect(outlook, paths, seed, job))


def totals(outlook: Outlook, repeats: int, seed: int, job: Job) -> FloatArray:
    return compiled.totals(outlook, repeats, seed, job)
