"""The likelihood of censored and truncated lifetimes in each family, and its maximum."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from maintfast._base._types import FloatArray
from maintfast._fitting import _likelihood, _result
from maintfast._fitting._likelihood import Estimate, Section, ShapeSearch
from maintfast._fitting._result import Interval
from maintfast.distributions import Exponential, Gamma, Lognormal, Weibull
from maintfast.distributions._kernel import Family, PackedLives, cumulative_hazard, life_rows
from maintfast.life._lifetimes import Lifetimes

Life: TypeAlias = Weibull | Exponential | Gamma | Lognormal

_SHAPES = 0.01, 1e6
_SIGMAS = 1e-6, 20.0
#: Ctrl-C is noticed between the parts of a long sum.
_PART = 5_000


class FamilyFit(NamedTuple):
    life: Life
    log_likelihood: float
    intervals: dict[str, Interval]
    converged: bool


def _sum(term: Callable[[FloatArray], FloatArray], values: FloatArray, counts: FloatArray) -> float:
    parts = (slice(first, first + _PART) for first in range(0, values.size, _PART))
    total = sum(float(counts[part] @ term(values[part])) for part in parts)
    return total if math.isfinite(total) else -1e300


def _search(
    data: Lifetimes,
    section: Callable[[float], Section],
    shapes: Interval,
    drop: float,
    name: str = "shape",
) -> Estimate:
    if data.shortest_failure == data.longest:
        raise _result.NoBestFitError(
            f"no unit failed before the longest time, {data.longest:g}, so an ever narrower "
            "distribution there fits ever better. More failures are needed, or family='exponential'"
        )
    search = ShapeSearch(section, shapes, data.mean_log + data.log_longest)
    return search.estimate(1.0, 1 / math.sqrt(data.failures), drop, name)


def _power_section(data: Lifetimes, shape: float, log_sum: float) -> Section:
    """A Weibull's section, from ln of the sum of ``time**shape - entry**shape``."""
    n = data.failures
    best = data.log_longest + (log_sum - math.log(n)) / shape
    top = n * (math.log(n * shape) - log_sum - 1 + (shape - 1) * data.mean_log - data.log_longest)
    return _likelihood.rate_section(top, best, n, shape)


def exponential(data: Lifetimes, drop: float) -> FamilyFit:
    log_likelihood, step, _ = _power_section(data, 1.0, math.log(data.exposure / data.longest))
    best = _likelihood.checked_log_scale(math.log(data.exposure) - math.log(data.failures))
    top = log_likelihood(best)
    low, high = _likelihood.interval(log_likelihood, best, top - drop, step, (-math.inf, math.inf))
    life = Exponential(scale=data.exposure / data.failures)
    return FamilyFit(life, top, {"scale": (math.exp(low), math.exp(high))}, converged=True)


def weibull(data: Lifetimes, drop: float) -> FamilyFit:
    late = data.entry > 0
    new_logs, new_counts = data.logs[~late], data.counts[~late]
    late_logs, late_counts = data.logs[late], data.counts[late]
    with np.errstate(over="ignore"):
        spans = np.log1p((data.times[late] - data.entry[late]) / data.entry[late])

    def section(shape: float) -> Section:
        total = new_counts @ np.exp(shape * new_logs)
        total -= late_counts @ (np.exp(shape * late_logs) * np.expm1(-shape * spans))
        return _power_section(data, shape, math.log(total))

    found = _search(data, section, _SHAPES, drop)
    return _shape_and_scale(Weibull, found)


def gamma(data: Lifetimes, drop: float) -> FamilyFit:
    ages, counts = data.survivals()
    n, mean_log = data.failures, data.mean_log + data.log_longest

    def section(shape: float) -> Section:
        life = PackedLives(life_rows(Family.GAMMA, shape, 1.0, shape=()))
        constant = -mean_log - math.lgamma(shape)

        def log_likelihood(log_scale: float) -> float:
            rate = math.exp(-log_scale)
            density = constant + shape * (mean_log - log_scale) - data.mean_failure * rate
            return n * density + _sum(lambda x: -cumulative_hazard(life, x * rate), ages, counts)

        best = None if ages.size else math.log(data.mean_failure) - math.log(shape)
        return Section(log_likelihood, 1 / math.sqrt(n * shape), best)

    return _shape_and_scale(Gamma, _search(data, section, _SHAPES, drop))


def lognormal(data: Lifetimes, drop: float) -> FamilyFit:
    from scipy.special import log_ndtr

    ages, counts = data.survivals()
    logs = np.log(ages)
    n, mean_log = data.failures, data.mean_log + data.log_longest

    def section(sigma: float) -> Section:
        constant = -mean_log - math.log(sigma * math.sqrt(2 * math.pi))

        def log_likelihood(mu: float) -> float:
            density = constant - (data.log_variance + (mean_log - mu) ** 2) / (2 * sigma**2)
            return n * density + _sum(lambda part: log_ndtr((mu - part) / sigma), logs, counts)

        return Section(log_likelihood, sigma / math.sqrt(n), None if ages.size else mean_log)

    found = _search(data, section, _SIGMAS, drop, "sigma")
    return FamilyFit(
        Lognormal(mu=found.log_scale, sigma=found.shape),
        found.log_likelihood,
        {"mu": found.log_scale_interval, "sigma": found.shape_interval},
        found.converged,
    )


def _shape_and_scale(family: type[Weibull | Gamma], found: Estimate) -> FamilyFit:
    life = family(shape=found.shape, scale=math.exp(found.log_scale))
    return FamilyFit(life, found.log_likelihood, found.intervals(), found.converged)


FAMILIES: dict[str, Callable[[Lifetimes, float], FamilyFit]] = {
    "weibull": weibull,
    "exponential": exponential,
    "gamma": gamma,
    "lognormal": lognormal,
}
