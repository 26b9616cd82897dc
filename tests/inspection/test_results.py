"""Results print, pickle, tabulate and plot."""

import math
import pickle

import pytest

from maintfast.inspection import _demo, evaluate, frontier, optimize, simulate
from tests.inspection.systems import PAIR, POLICY, policy

CANDIDATES = [POLICY, policy(0.5, [3, 2], [6, math.inf])]
CALLS = {
    "evaluate": lambda: evaluate(PAIR, CANDIDATES[1]),
    "simulate": lambda: simulate(PAIR, POLICY, inspections=1000, rng=1),
    "search": lambda: optimize(PAIR, max_failure_rate=0.2, interval=1, per_unit=True),
    "candidates": lambda: optimize(PAIR, max_failure_probability=0.1, candidates=CANDIDATES),
    "frontier": lambda: frontier(PAIR, max_failure_rate=[0.1, 0.2], interval=1),
}


@pytest.mark.parametrize("name", CALLS)
def test_a_result_prints_pickles_tabulates_and_plots(name):
    result = CALLS[name]()
    assert "cost_rate" in repr(result)
    assert pickle.loads(pickle.dumps(result)) == result
    assert {"interval", "cost_rate", "failure_probability"} <= set(result.to_frame())
    ax = result.plot()
    assert all([ax.get_title(), ax.get_xlabel(), ax.get_ylabel(), ax.has_data()])
    assert result.plot(ax) is ax


def test_the_path_plot_shows_that_units_levels_and_actions():
    result = simulate(PAIR, policy(1, [2, 1], [4, 2]), inspections=100, rng=1)
    drawn = {line.get_label(): list(line.get_ydata()) for line in result.plot(unit=1).lines}
    path = result.path.query("unit == 1")
    assert (drawn["PM level"][0], drawn["Replacement level"][0]) == (1, 2)
    assert drawn["PM"] == list(path.query("action == 'pm'")["wear"])
    assert drawn["Replacement"] == list(path.query("action == 'replace'")["wear"])


def test_the_cost_plot_adds_up():
    result = evaluate(PAIR, POLICY)
    inspection, *actions = (bar.get_height() for bar in result.plot().patches)
    assert inspection == pytest.approx(5)
    assert inspection + sum(actions) == pytest.approx(result.cost_rate)


def test_the_demo_reaches_its_reference():
    (line,) = _demo.lines()
    assert "26.528" in line.result
    assert "26.528" in line.published
