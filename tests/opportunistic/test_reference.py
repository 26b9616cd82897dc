"""Published optima and bounds (Rao and Rao, 2002), and larger ones proven with HiGHS."""

import pytest

from maintfast import opportunistic as op
from maintfast.opportunistic import _demo
from tests.opportunistic.cases import LARGE, TABLES, chalmers, large, problem_of, published

WITH_BOUNDS = [row for row in TABLES if row["published_lp_strong"]]


def assert_proven(plan, cost):
    assert (plan.cost, plan.lower_bound, plan.gap, plan.optimal) == (cost, cost, 0, True)


def test_the_reference_files_are_complete():
    assert (len(TABLES), len(WITH_BOUNDS), len(LARGE)) == (42, 10, 8)


@pytest.mark.parametrize("row", TABLES)
def test_published_optima_are_met_and_proven(row):
    assert_proven(op.optimize(published(row)), row["published_cost"])


@pytest.mark.parametrize("formulation", ["strong", "aggregated"])
@pytest.mark.parametrize("row", TABLES[:4])
def test_both_formulations_prove_published_optima(row, formulation):
    plan = op.optimize(published(row), method="milp", formulation=formulation, time_limit=None)
    assert_proven(plan, row["published_cost"])
    assert plan.method == "milp"


@pytest.mark.parametrize("formulation", ["strong", "aggregated"])
@pytest.mark.parametrize("row", WITH_BOUNDS)
def test_published_lp_bounds_are_met(row, formulation):
    """The paper cuts them off after two decimals."""
    excess = (
        op.relaxation(published(row), formulation=formulation) - row[f"published_lp_{formulation}"]
    )
    assert -1e-9 < excess < 0.01


@pytest.mark.parametrize("unit", [1, 0.1, 1000])
@pytest.mark.parametrize("case", LARGE)
def test_large_optima_are_met_and_proven_in_any_unit(case, unit):
    problem = large(case, unit)
    plan = op.optimize(problem, time_limit=None)
    assert_proven(plan, case["cost"])
    assert op.evaluate(problem, plan.times).cost == case["cost"]


def test_the_chalmers_example_proves_the_best_cost_that_highs_finds():
    assert_proven(op.optimize(chalmers()), 615)


@pytest.mark.parametrize(
    ("costs", "setup_cost", "cost", "cycle"),
    [((1, 1), 10, 12, 7), ((1, 10), 3, 18, 11), ((10, 2), 1, 38, 21), ((2, 10), 1, 109, 77)],
)
def test_published_cycles_are_met_and_proven(costs, setup_cost, cost, cycle):
    plan = op.optimize(problem_of([7, 11], costs, setup_cost, None))
    assert (plan.cost, plan.cycle, plan.optimal) == (cost, cycle, True)
    assert plan.cost_rate == plan.lower_bound == cost / cycle


def test_the_demo_meets_its_published_cost():
    (line,) = _demo.lines()
    assert line.result == f"{line.published}, proven"
