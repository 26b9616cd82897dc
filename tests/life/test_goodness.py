"""The size and the power of the test of fit, by simulation."""

import math

import numpy as np
import pytest

from maintfast import life
from tests.life.support import lifetimes

FOR_EVER = 999, 1000


def grouped(seed):
    edges = np.array([0, 15, 30, 45, 60, math.inf])
    counts = np.random.default_rng(seed).multinomial(200, -np.diff(np.exp(-((edges / 50) ** 2.2))))
    times, failed = np.minimum(edges[1:], 60), edges[1:] < math.inf
    return {"times": times, "failed": failed, "after": edges[:-1], "counts": counts}


def inspected_once(seed):
    rng = np.random.default_rng(seed)
    times = rng.uniform(10, 80, 100)
    return {"times": times, "failed": 50 * rng.weibull(2.2, 100) < times, "after": 0}


def with_a_covariate(seed):
    data, x = lifetimes("weibull", 60, seed), np.linspace(-1, 1, 60)
    return data | {"times": data["times"] * np.exp(x), "covariates": {"x": x}}


DESIGNS = {
    "complete": lambda seed: lifetimes("weibull", 15, seed, watched=FOR_EVER),
    "heavy censoring": lambda seed: lifetimes("weibull", 400, seed, watched=(5, 20)),
    "late entry": lambda seed: (
        lifetimes("lognormal", 50, seed, late=True) | {"family": "lognormal"}
    ),
    "inspections": lambda seed: lifetimes("weibull", 60, seed, late=True, inspected=0.8),
    "inspected once": inspected_once,
    "counts": grouped,
    "covariates": with_a_covariate,
}


@pytest.mark.parametrize("design", DESIGNS)
def test_a_true_family_is_rejected_one_time_in_twenty(design):
    """Minus the logarithm of a uniform p-value has a mean and a deviation of 1."""
    runs = 200
    p = np.array([life.fit(**DESIGNS[design](seed)).goodness for seed in range(runs)])
    assert np.mean(p < 0.05) == pytest.approx(0.05, abs=3 * math.sqrt(0.05 * 0.95 / runs))
    assert np.mean(-np.log(p)) == pytest.approx(1, abs=3 / math.sqrt(runs))


@pytest.mark.parametrize(
    ("truth", "fitted", "size", "design"),
    [
        ("lognormal", "weibull", 150, {"watched": FOR_EVER}),
        ("weibull", "lognormal", 150, {"watched": FOR_EVER}),
        ("weibull", "exponential", 60, {"late": True}),
        ("bathtub", "weibull", 60, {}),
        ("bathtub", "weibull", 150, {"late": True, "inspected": 1}),
    ],
)
def test_a_wrong_family_is_mostly_rejected(truth, fitted, size, design):
    fits = [life.fit(**lifetimes(truth, size, seed, **design), family=fitted) for seed in range(20)]
    rejected = [fit for fit in fits if fit.goodness < 0.05]
    assert len(rejected) >= 16
    assert "the data contradict this family" in repr(rejected[0])


def test_counts_stand_for_repeated_rows():
    data = lifetimes("weibull", 30, 1, late=True, inspected=0.5)
    repeated = {name: np.repeat(column, 2) for name, column in data.items()}
    assert life.fit(**data, counts=2).goodness == pytest.approx(life.fit(**repeated).goodness, 1e-3)
