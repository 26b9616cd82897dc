"""Plots show the numbers in their results."""

import math

import pytest
from matplotlib import pyplot

import maintfast as mf
from maintfast.replacement import evaluate, optimize, simulate
from tests.replacement.systems import system


def drawn(result):
    ax = result.plot()
    assert all([ax.get_title(), ax.get_xlabel(), ax.get_ylabel()])
    return ax, {line.get_label(): line.get_xydata() for line in ax.lines}


def test_the_optimum_lies_at_the_bottom_of_the_curve():
    lives = [mf.Weibull(shape=12, scale=1), mf.Weibull(shape=1.8, scale=4)]
    best = optimize(system(lives, structure="parallel", preventive_cost=20))
    ax, lines = drawn(best)
    assert lines["Best: age 2.127"].tolist() == [[best.age, best.cost_rate]]
    assert lines["Cost rate"][:, 1].min() == pytest.approx(best.cost_rate)
    assert lines["Other local minima"][0, 0] == best.local_minima[0]
    assert lines["Run to failure"][0, 1] == pytest.approx(best.run_to_failure_cost_rate)
    assert ax.get_ylim()[1] < 3 * best.cost_rate


def test_never_replacing_is_said():
    assert "Best: run to failure" in drawn(optimize(system(mf.Exponential(scale=1))))[1]


def test_a_fleet_has_a_point_per_member_and_counts_the_rest():
    ax, lines = drawn(optimize(system(failure_cost=[5, 50, 100])))
    assert len(lines["Best"]) == 2
    assert "1 of 3 run to failure" in ax.get_title()


def test_an_evaluation_marks_its_ages_on_the_given_axes():
    result = evaluate(system(late_cost=1), [300, 600, math.inf])
    assert drawn(result)[1]["Evaluated"][:, 0].tolist() == [300, 600]
    ax = pyplot.subplots()[1]
    assert result.plot(ax) is ax


def test_a_simulation_ends_at_its_estimate():
    result = simulate(system(), 500, cycles=5000, rng=1)
    assert drawn(result)[1]["Estimate so far"][-1].tolist() == [5000, result.cost_rate]
