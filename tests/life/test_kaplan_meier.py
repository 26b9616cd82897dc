"""The Kaplan-Meier estimate and its likelihood-ratio bounds."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

import maintfast as mf
from maintfast import life
from tests.fit_support import assert_is_labelled
from tests.life.support import drop, lifetimes


def test_without_censoring_the_bounds_are_those_of_a_binomial():
    table = life.kaplan_meier(np.arange(1, 21), confidence=0.9).to_frame()[:-1]
    left = 20 - table["age"]
    assert table["survival"].tolist() == pytest.approx(left / 20)
    for end in "low", "high":
        falls = stats.binom.logpmf(left, 20, left / 20) - stats.binom.logpmf(left, 20, table[end])
        assert falls == pytest.approx(drop(0.9), abs=1e-5)


def test_with_censoring_and_late_entry_the_bounds_are_those_of_a_search_over_hazards():
    curve = life.kaplan_meier(
        [2, 3, 5, 5, 8, 9], [1, 0, 1, 0, 1, 0], [0, 0, 2, 0, 4, 0], [1, 2, 2, 1, 1, 3]
    )
    assert (curve.at_risk.tolist(), curve.failures.tolist()) == ([7, 7, 4], [1, 2, 1])
    found = curve.survival(6)

    def height(first, share):
        return stats.binom.logpmf([6, 5], 7, [first, share / first]).sum()

    for end in found.low, found.high:
        best = optimize.minimize_scalar(lambda x, end=end: -height(x, end), bounds=(end, 1))
        assert height(6 / 7, found.value) + best.fun == pytest.approx(drop(0.95), abs=1e-5)


def test_the_bounds_of_a_long_table_are_interpolated_closely():
    curve = life.kaplan_meier(**lifetimes("weibull", 3000, 1, late=True))
    table = curve.to_frame()[7::53]
    exact = curve.survival(table["age"])
    for end in "low", "high":
        assert (abs(table[end] - getattr(exact, end)) < 0.002 * (exact.high - exact.low)).all()


def test_where_no_unit_has_failed_or_none_was_watched_the_lower_bound_says_so():
    curve = life.kaplan_meier([10], failed=False, counts=30)
    found = curve.survival([0, 5, 11])
    assert found.value.tolist() == found.high.tolist() == [1, 1, 1]
    assert found.low == pytest.approx([1, math.exp(-drop(0.95) / 30), 0])
    assert "not reached" in repr(curve)
    assert curve.to_frame().empty
    assert_is_labelled(curve.plot())


def test_warns_where_late_entry_empties_the_risk_set():
    with pytest.warns(mf.MaintfastWarning, match="all the units at risk failed at age 2"):
        life.kaplan_meier([2, 7, 9], entry=[0, 5, 5])
