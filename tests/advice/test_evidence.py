"""The tests of a model hold their level where it is true, and catch what they are for."""

import numpy as np
import pytest

import maintfast as mf
from maintfast.advice import _evidence

LIFE = mf.Weibull(shape=2.5, scale=1e5)
UNITS, SPAN = 60, 8e5


def runs_of(rng, life=LIFE, speeds=1.0, kept=lambda dates, rng: True):
    """Renewals of a fleet whose clocks run at these speeds, judged under LIFE."""
    gaps = life.rvs((UNITS, 60), rng=rng) / np.reshape(speeds, (-1, 1))
    dates = np.cumsum(gaps, axis=1)
    dates = np.sort(np.where(kept(dates, rng), dates, np.inf), axis=1)
    begun = np.pad(dates, ((0, 0), (1, 0)))[:, :-1]
    used = begun < SPAN
    begun, ended = begun[used], np.minimum(dates, SPAN)[used]
    return _evidence.Runs(
        life=LIFE,
        unit=np.nonzero(used)[0],
        first=begun == 0,
        age=np.zeros(begun.size),
        length=ended - begun,
        begun=begun,
        ended=ended,
        failed=ended < SPAN,
        hazard=LIFE.cumulative_hazard(ended - begun),
    )


TESTS = {
    "residuals": _evidence.residuals,
    "first runs": _evidence.first_runs,
    "jump": lambda runs: _evidence.by_date(runs)[0].test,
    "periods": lambda runs: _evidence.by_date(runs)[1],
    "units": lambda runs: _evidence.by_unit(runs, UNITS, {}).test,
}


@pytest.mark.parametrize("name", TESTS)
def test_a_true_model_is_rejected_no_more_often_than_the_level_says(name):
    """With the parameters known, a test has up to two degrees of freedom too few: 2% gives 4%."""
    rng, logs = np.random.default_rng(1), 150
    small = sum(TESTS[name](runs_of(rng)).p < 0.02 for _ in range(logs))
    most = 0.05
    assert small <= logs * most + 3 * np.sqrt(logs * most * (1 - most))


def test_another_life_fails_by_residual():
    other = mf.Lognormal(mu=np.log(8e4), sigma=0.6)
    assert _evidence.residuals(runs_of(np.random.default_rng(2), other)).failed


def test_a_change_in_reporting_is_dated():
    def kept(dates, rng):
        return (dates > 3e5) | (rng.random(dates.shape) < 0.3)

    jump, _ = _evidence.by_date(runs_of(np.random.default_rng(3), kept=kept))
    assert jump.test.failed
    assert jump.date == pytest.approx(3e5, abs=1e5)


def test_odd_units_and_the_column_that_splits_them_are_named():
    fast = np.arange(UNITS) < 10
    runs = runs_of(np.random.default_rng(4), speeds=1 + fast)
    traits = {"Site": np.tile(["N", "S"], UNITS // 2), "Duty": np.where(fast, "slurry", "water")}
    test, odd, column = _evidence.by_unit(runs, UNITS, traits)
    assert test.failed
    assert column == "Duty"
    assert all(fast[unit] and seen > expected for unit, seen, expected in odd)


def test_a_slight_misfit_passes_however_large_the_log():
    expected = np.full(10, 1e6)
    test = _evidence.binned(expected * np.linspace(0.97, 1.03, 10), expected, 1)
    assert test.p < 1e-100
    assert not test.failed
