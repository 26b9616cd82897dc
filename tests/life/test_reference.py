"""The independently computed values of tests/reference/life.json."""

import numpy as np
import pytest

import maintfast as mf
from maintfast import life
from tests.life.support import cases, data_of, table_of


def assert_meets(fit, expected):
    assert fit.converged
    assert fit.log_likelihood == pytest.approx(expected["log_likelihood"], abs=1e-6, rel=5e-10)
    assert vars(fit.life) == pytest.approx({k: expected[k] for k in vars(fit.life)}, rel=1e-5)


@cases("interval_fit")
def test_inspections(case):
    assert_meets(life.fit(**data_of(case)), case["expected"])


@cases("weibull3")
def test_a_failure_free_period(case):
    assert_meets(life.fit(**data_of(case), family="weibull3"), case["expected"])


@cases("fixed_shape")
def test_a_known_shape(case):
    data, shape, expected = data_of(case), case["shape"], case["expected"]
    if "scale" in expected:
        fit = life.fit(**data, shape=shape)
        assert vars(fit.life) == pytest.approx({"shape": shape} | expected, rel=1e-9)
        assert list(fit.intervals) == ["scale"]
        assert fit.aic == 2 - 2 * fit.log_likelihood
    else:
        bound = life.least_scale(data["times"], shape=shape, confidence=case["confidence"])
        assert bound == pytest.approx(expected["scale_lower"], rel=1e-9)


@cases("b_life", "survival_bounds")
def test_likelihood_ratio_bounds(case):
    fit, expected = life.fit(**data_of(case), confidence=case["confidence"]), case["expected"]
    assert_meets(fit, expected)
    found = fit.quantile(case["fraction"]) if "life" in expected else fit.survival(case["age"])
    wanted = expected.get("life") or expected["survival"], expected["low"], expected["high"]
    assert (found.value, found.low, found.high) == pytest.approx(wanted, rel=1e-6)


@cases("modes")
def test_failure_modes(case):
    table, expected = table_of(case), case["expected"]
    fit = life.fit_modes(table["miles"], table["mode"].where(table["event"] == "Failure"))
    assert list(fit.fits) == list(expected["modes"])
    for mode, values in expected["modes"].items():
        assert_meets(fit.fits[mode], values)
    assert fit.log_likelihood == pytest.approx(expected["log_likelihood"], abs=1e-6)
    assert fit.life.sf(case["ages"]) == pytest.approx(expected["survival"], rel=1e-6)


@cases("covariates")
def test_covariates(case):
    fit = life.fit(**data_of(case), covariates=table_of(case)[case["columns"]])
    assert_meets(fit, case["expected"])
    expected = dict(zip(case["columns"], case["expected"]["coefficients"], strict=True))
    assert fit.coefficients == pytest.approx(expected, rel=1e-5)


@cases("kaplan_meier")
def test_kaplan_meier(case):
    curve, ages, expected = life.kaplan_meier(**data_of(case)), case["ages"], case["expected"]
    assert curve.sf(ages) == pytest.approx(expected["survival"], rel=1e-9)
    assert curve.standard_error(ages) == pytest.approx(expected["standard_error"], rel=1e-8)


@cases("forecast", repair="none")
def test_first_failures_among_survivors(case):
    data, expected = data_of(case), case["expected"]
    fit = life.fit(**data)
    assert_meets(fit, expected)
    ages, counts = (np.asarray(data[name])[~data["failed"]] for name in ("times", "counts"))
    known, doubted = (life.forecast(x, ages, case["horizon"], counts) for x in (fit.life, fit))
    assert known.total == doubted.total == pytest.approx(expected["failures"], rel=1e-5)
    assert known.range == (expected["low"], expected["high"])
    assert doubted.range[0] <= known.range[0] < known.range[1] < doubted.range[1]


@cases("forecast", repair="renewal")
def test_a_used_part_that_is_replaced_at_each_failure(case):
    part = mf.Weibull(shape=case["shape"], scale=case["scale"])
    found = life.forecast(part, case["age"], case["horizon"], renew=True)
    assert found.failures == found.total == pytest.approx(case["expected"]["failures"], rel=1e-6)
