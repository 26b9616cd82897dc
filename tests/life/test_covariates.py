"""Proportional hazards on numbers and categories."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import maintfast as mf
from maintfast import life
from tests.life.support import drop, lifetimes, log_likelihood


@pytest.fixture(scope="module")
def plant():
    rng = np.random.default_rng(1)
    table = pd.DataFrame({"heat": rng.normal(60, 8, 120), "site": rng.choice(list("ABC"), 120)})
    stretch = np.exp(-(0.05 * table["heat"] + (table["site"] == "C")) / 2.2).to_numpy()
    data = lifetimes("weibull", 120, 2, late=True, inspected=0.4)
    data = {name: x if name == "failed" else x * stretch for name, x in data.items()}
    return data, table, life.fit(**data, covariates=table)


def test_the_maximum_intervals_and_bounds_are_those_of_the_definition(plant):
    data, table, fit = plant
    columns = np.array([table["heat"] - 70, table["site"] == "B", table["site"] == "C"])
    unit = {"heat": 70, "site": "A"}
    own = fit.life_at(**unit)
    best = np.array([own.shape, math.log(own.ppf(0.1)), *fit.coefficients.values()])

    def height(x):
        scales = np.exp(x[1] - (math.log(-math.log(0.9)) + x[2:] @ columns) / x[0])
        return log_likelihood("weibull", data, shape=x[0], scale=scales)

    def profile(place, value):
        found = optimize.minimize(
            lambda x: -height(np.insert(x, place, value)), np.delete(best, place)
        )
        return -found.fun

    assert list(fit.intervals) == ["shape", "scale", "heat", "site=B", "site=C"]
    assert fit.aic == 10 - 2 * fit.log_likelihood
    assert [height(best), profile(0, best[0])] == pytest.approx([fit.log_likelihood] * 2, abs=1e-7)
    b10 = fit.quantile(0.1, at=unit)
    ends = {1: np.log([b10.low, b10.high]), 2: fit.intervals["heat"], 4: fit.intervals["site=C"]}
    for place, pair in ends.items():
        falls = [fit.log_likelihood - profile(place, end) for end in pair]
        assert falls == pytest.approx([drop(0.95)] * 2, abs=1e-4)
    assert fit.survival(b10.low, at=unit).low == pytest.approx(0.9)


def test_the_life_is_that_of_the_baseline(plant):
    *_, fit = plant
    assert vars(fit.life_at(heat=0, site="A")) == pytest.approx(vars(fit.life))
    factor = math.exp(50 * fit.coefficients["heat"] + fit.coefficients["site=C"])
    assert fit.life_at(heat=50, site="C").hazard(9) == pytest.approx(factor * fit.life.hazard(9))
    assert fit.quantile(1 - math.exp(-1)).low == pytest.approx(fit.intervals["scale"][0], rel=1e-5)
    assert "relative to site=A" in repr(fit)
    assert pickle.loads(pickle.dumps(fit)) == fit


def test_a_categorical_column_keeps_its_order_and_may_hold_numbers(plant):
    data, table, fit = plant
    sites = pd.Categorical(table["site"].map({"A": 1, "B": 2, "C": 3}), [3, 9, 1, 2])
    other = life.fit(**data, covariates={"heat": table["heat"], "site": sites})
    assert other.coefficients["site=1"] == pytest.approx(-fit.coefficients["site=C"])
    assert other.life_at(heat=60, site=2).scale == pytest.approx(
        fit.life_at(heat=60, site="B").scale
    )


def test_exponential_groups_have_their_own_mean_lives():
    fit = life.fit(
        [2, 4, 9, 21], family="exponential", covariates={"new": [False, False, True, True]}
    )
    assert [fit.life_at(new=x).scale for x in (False, True)] == pytest.approx([3, 15])


def test_a_forecast_takes_each_units_covariates(plant):
    *_, fit = plant
    units = pd.DataFrame({"site": ["C", "A"], "heat": [70, 50]})
    found = life.forecast(fit, [5, 5], 4, counts=500, covariates=units)
    own = [life.forecast(fit.life_at(**row), 5, 4).total for row in units.to_dict("records")]
    assert found.probability == pytest.approx(own)
    assert found.range[0] < found.total < found.range[1]
    with pytest.raises(ValueError, match="covariates="):
        life.forecast(fit, [5, 5], 4)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"x": [1, 2, math.nan, 4, 5, 6]}, "'x' must hold finite numbers, got nan in row 2"),
        ({"x": ["a", "b", None, "a", "b", "a"]}, "'x' has no value in row 2"),
        ({"x": [1, 2, "n/a", 4, 5, 6]}, "only numbers or only text, got 'n/a' in row 2"),
        ({"x": [1, 2, 3]}, "one value per unit"),
        ({"x": [0.1] * 6}, "the same for all units"),
        ({"x": list("aabbcc")}, "no failure where it is 'c'"),
        ({"x": [0, 0, 0, 0, 1, 1]}, "separate the failures from the survivors"),
        ({"x": [1, 3, 2, 5, 4, 2], "y": [3, 7, 5, 11, 9, 5]}, "'y' follows from the columns"),
        ({"shape": [1, 3, 2, 5, 4, 2]}, "rename it"),
        ({"year": 1e5 + np.array([1, 3, 2, 5, 4, 2])}, "Subtract a typical value from 'year'"),
    ],
)
def test_covariates_that_cannot_be_used_are_refused_by_name(table, message):
    with pytest.raises(ValueError, match=message):
        life.fit([3, 5, 9, 11, 12, 14], [1, 1, 1, 1, 0, 0], covariates=table)


def test_a_unit_must_have_the_fits_covariates(plant):
    data, table, fit = plant
    with pytest.raises(ValueError, match=r"must give the covariates \['heat', 'site'\]"):
        fit.life_at(heat=3)
    with pytest.raises(ValueError, match="'site' must be one of .* got 'D'"):
        fit.life_at(heat=3, site="D")
    with pytest.raises(ValueError, match="covariates need a family of 'weibull'"):
        life.fit(**data, covariates=table, family="gamma")
    assert isinstance(life.fit(**data, covariates=table, family="best").life, mf.Weibull)
