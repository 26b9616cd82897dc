"""No end of an interval is set by a bound of the search, however thin the data."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special

from maintfast import inspection, life
from tests.life.support import drop, log_likelihood


@np.errstate(all="ignore")
def highest(function, low, high):
    """The best of a wide grid, and then Brent's method between its neighbours."""
    grid = np.sinh(np.linspace(np.arcsinh(low), np.arcsinh(high), 41))
    best = int(np.argmax([function(x) for x in grid]))
    bounds = grid[max(best - 1, 0)], grid[min(best + 1, 40)]
    found = optimize.minimize_scalar(
        lambda x: -function(x), bounds=bounds, method="bounded", options={"xatol": 1e-9}
    )
    return -found.fun


@np.errstate(divide="ignore")
def logs_of(fit, name):
    return np.log(fit.intervals[name])


def assert_ends_at_the_floor(profile, ends, floor, limits):
    """An open end must still be above the floor at the limit of what a float holds."""
    for end, limit in zip(ends, limits, strict=True):
        if math.isfinite(end):
            assert profile(end) == pytest.approx(floor, abs=2e-3)
        else:
            assert profile(limit) > floor


def test_three_failures_among_two_hundred_units():
    fit = life.fit([5, 20, 60, 1000], [1, 1, 1, 0], counts=[1, 1, 1, 197], family="lognormal")
    assert fit.intervals["mu"][1] == pytest.approx(95.3, abs=0.05)
    assert fit.intervals["sigma"][1] == pytest.approx(39.5, abs=0.05)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("family", ["weibull", "lognormal", "loglogistic", "gamma"])
def test_a_few_early_failures_in_a_large_fleet(family, seed):
    rng = np.random.default_rng(seed)
    count, end = rng.integers(2, 5), 10 ** rng.uniform(3, 6)
    data = {
        "times": np.append(end * 10 ** rng.uniform(-2.5, -0.3, count), end),
        "failed": np.arange(count + 1) < count,
        "counts": np.append(np.ones(count), rng.integers(50, 3000)),
    }
    confidence = [0.95, 0.999][seed % 2]
    fit = life.fit(**data, family=family, confidence=confidence)
    floor = fit.log_likelihood - drop(confidence)

    def height(log_form, log_scale):
        if family == "lognormal":
            return log_likelihood(family, data, sigma=math.exp(log_form), mu=log_scale)
        return log_likelihood(family, data, shape=math.exp(log_form), scale=math.exp(log_scale))

    if family == "lognormal":
        forms, scales, reach = logs_of(fit, "sigma"), fit.intervals["mu"], 1e6
    else:
        forms, scales, reach = logs_of(fit, "shape"), logs_of(fit, "scale"), 700
    over_scales = lambda x: highest(lambda y: height(x, y), -5, reach)  # noqa: E731
    assert_ends_at_the_floor(over_scales, forms, floor, (-12, 12))
    over_forms = lambda y: highest(lambda x: height(x, y), -9, 9)  # noqa: E731
    assert_ends_at_the_floor(over_forms, scales, floor, (-reach, reach))


def test_units_that_all_entered_late_may_leave_the_shape_open_below():
    """As the shape falls to 0 the hazard tends to c / t, which fits these nearly as well."""
    fit = life.fit([12, 15, 22, 30], [1, 1, 1, 0], entry=10, counts=[1, 1, 1, 2])
    spans = np.log(np.array([12, 15, 22, 30, 30]) / 10).sum()
    assert 3 * math.log(3 / spans) - 3 - math.log(12 * 15 * 22) > fit.log_likelihood - drop(0.95)
    assert fit.intervals["shape"][0] == fit.intervals["scale"][0] == 0
    assert fit.quantile(0.5).low == fit.survival(20).low == 0


@pytest.mark.parametrize("seed", range(6))
def test_a_few_rises_of_wear_that_is_nearly_steady_or_very_erratic(seed):
    rng = np.random.default_rng(seed)
    count = 2 + seed // 2
    spread = np.linspace(-1, 1, count) * rng.uniform(1, 1.2)
    rises, confidence = np.exp([2.2e-4, 8][seed % 2] * spread), 0.9999
    table = pd.DataFrame({"time": np.arange(count + 1), "level": np.append(0, rises.cumsum())})
    fit = inspection.fit(table, confidence=confidence)

    def height(log_shape, log_mean):
        shape, logs = math.exp(log_shape), np.log(rises) - log_mean
        terms = shape * (log_shape + logs - np.exp(logs)) - special.gammaln(shape)
        return np.sum(terms - np.log(rises))

    def at_scale(log_scale):
        near = np.logaddexp(0, math.log(rises.mean()) - log_scale)
        return highest(lambda x: height(near + x, near + x + log_scale), -15, 3)

    floor = fit.log_likelihood - drop(confidence)
    at_shape = lambda x: height(x, math.log(rises.mean()))  # noqa: E731
    assert_ends_at_the_floor(at_shape, logs_of(fit, "shape"), floor, (-700, 700))
    assert_ends_at_the_floor(at_scale, logs_of(fit, "scale"), floor, (-700, 700))


@pytest.mark.parametrize("seed", range(30))
def test_no_point_above_the_floor_lies_outside_the_intervals(seed):
    """With late entry the likelihood can have a second ridge, at small shapes."""
    rng = np.random.default_rng(seed)
    times = 1e3 * rng.weibull(rng.choice([0.5, 3]), 5)
    entry, failed = times * rng.random(5), times <= np.sort(times)[1]
    counts = np.where(failed, 1, rng.choice([1, 300]))
    shapes = np.geomspace(1e-3, 50, 400)
    rises = (times[:, None] / 1e3) ** shapes - (entry[:, None] / 1e3) ** shapes
    log_rates = np.log(2 / (counts @ rises))
    heights = (
        2 * (np.log(shapes / 1e3) + log_rates - 1)
        + (shapes - 1) * np.log(times[failed] / 1e3).sum()
    )
    if shapes[heights.argmax()] < 0.01:
        with pytest.raises(ValueError, match="no finite best fit"):
            life.fit(times, failed, entry, counts)
        return
    fit = life.fit(times, failed, entry, counts)
    above = heights > fit.log_likelihood - drop(0.95)
    for name, logs in ("shape", np.log(shapes)), ("scale", math.log(1e3) - log_rates / shapes):
        low, high = logs_of(fit, name)
        assert low <= logs[above].min() < logs[above].max() <= high
