"""The genetic algorithm."""

import math

import numpy as np
import pytest

from maintfast import scheduling
from maintfast.scheduling import Genetic
from tests.scheduling import cases


def evolve(problem, genetic=None, rng=1):
    return scheduling.optimize(problem, method="genetic", genetic=genetic, rng=rng, time_limit=None)


@pytest.mark.parametrize("genetic", [None, Genetic(polish=False)], ids=["default", "unpolished"])
def test_reaches_the_optimum_of_the_example_in_nine_of_ten_seeds(genetic):
    costs = [evolve(cases.example(), genetic, seed).cost for seed in range(10)]
    assert np.isclose(costs, cases.OPTIMUM, rtol=1e-9).sum() >= 9


def test_the_published_settings_run_every_generation_and_fall_short():
    plan = evolve(cases.example(), Genetic.published())
    assert (len(plan.history), plan.stopped_by, plan.optimal) == (1000, "generations", False)
    assert plan.lower_bound < cases.OPTIMUM < plan.cost - 0.01 < 152.90


def test_history_falls_to_the_cost_of_the_plan(instruction_set):
    plan = evolve(cases.example(), Genetic.published(generations=40))
    assert (np.diff(plan.history) <= 0).all()
    assert plan.history[0] > plan.history[-1] == plan.cost


def test_stops_when_its_patience_runs_out():
    plan = evolve(cases.example(), Genetic(patience=20, by_stops=False, polish=False))
    assert plan.stopped_by == "stall"
    assert np.count_nonzero(plan.history == plan.cost) == 21


@pytest.mark.parametrize("by_stops", [False, True])
def test_never_uses_a_barred_stop(by_stops):
    problem = cases.example(13, setup_cost=[1, math.inf, math.inf] * 4)
    plan = evolve(problem, Genetic(by_stops=by_stops, polish=False))
    assert plan.cost == pytest.approx(scheduling.optimize(problem, method="enumerate").cost)


def test_seeds_differ_and_repeat():
    first, again, other = (
        evolve(cases.example(), Genetic.published(generations=3), seed) for seed in (1, 1, 2)
    )
    assert first == again != other


def test_other_methods_have_no_history():
    assert scheduling.optimize(cases.example(4)).history is None
