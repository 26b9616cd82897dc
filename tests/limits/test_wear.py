"""The limits of `wear`."""

import numpy as np
import pytest

from maintfast import wear
from maintfast.wear import _fit, _linear
from tests.limits.support import refused, rows_of, warns

row = rows_of("Wear")
TABLE = [[1, 2], [2, 3]]
TIMES = [4, 8, 12], [5, 10]


def problem_of(*limits, rates=(TABLE, TABLE)):
    return wear.Problem(rates=rates, limits=limits, costs=(1, 2), joint_cost=2.5)


def fit(times=TIMES, **changes):
    brief = {"limits": (9, 9), "steps": 20, "restarts": 1, "ensemble_size": 1, "rng": 1}
    return wear.fit(times, **brief | changes)


@row("Each of `limits`")
def test_a_part_has_2_to_10000_levels():
    assert wear.optimize(problem_of(2, 10_000)).converged
    for limits in [(1, 9), (9, 10_001)]:
        with refused(r"limits\[.\] must be a whole number from 2 to 10,000"):
            problem_of(*limits)


@row("Pairs of levels, `limits[0] * limits[1]`")
def test_a_problem_has_at_most_ten_million_states():
    assert wear.optimize(problem_of(10_000, 1000), discount_factor=0.99).converged
    for call in (lambda: problem_of(10_000, 1001), lambda: fit(limits=(10_000, 1001))):
        with refused("at most 10,000,000 pairs of levels"):
            call()


@row('`wear.optimize(method="lp")`: pairs of levels')
def test_the_linear_programme_has_at_most_250000_states():
    """HiGHS takes ten seconds at the limit, so that side is shown on a lowered limit."""
    with refused("at most 250,000 pairs of levels"):
        wear.optimize(problem_of(501, 500), method="lp")
    _linear.MAX_STATES = 2500
    assert wear.optimize(problem_of(50, 50), method="lp").converged


@row("`wear.optimize`: greedy passes")
def test_passes_end_even_if_the_tolerance_cannot_be_met():
    """No known problem reaches the compiled limit: a policy that comes up again ends it first."""
    for method in ("value_iteration", "policy_iteration"):
        with warns("above the tolerance"):
            best = wear.optimize(
                problem_of(300, 300), discount_factor=1 - 1e-15, tolerance=1e-300, method=method
            )
        assert not best.converged
        assert best.iterations <= 100_000


@row("`wear.optimize`: `discount_factor` at the default tolerance")
def test_rounding_spoils_the_proof_for_a_discount_factor_near_1():
    assert wear.optimize(problem_of(90, 90), discount_factor=0.999997).converged
    with warns("discount_factor=None"):
        assert not wear.optimize(problem_of(90, 90), discount_factor=0.999999).converged


@row("A rate, and `max_rate`")
def test_a_rate_is_at_most_a_million():
    assert wear.optimize(problem_of(9, 9, rates=[[[10**6]]] * 2)).cost_rate == 2.5
    assert fit(max_rate=10**6).max_rate == 10**6
    with refused(r"rates\[0\]\[0, 0\] must be .* at most 1e\+06"):
        problem_of(9, 9, rates=[[[10**6 + 1]]] * 2)
    with refused("max_rate must be a whole number from 1 to 1,000,000"):
        fit(max_rate=10**6 + 1)


@row("`wear.simulate`: `periods`")
def test_a_history_has_at_most_ten_million_periods():
    problem = problem_of(90, 90)
    with refused("periods must be a whole number from 1 to 10,000,000"):
        wear.simulate(problem, periods=10**7 + 1)
    run = wear.simulate(problem, periods=10**7)
    assert run.cost_rate == pytest.approx(wear.evaluate(problem).cost_rate, rel=1e-4)
    ax = run.plot()
    assert "first 5,000 periods" in ax.get_title()
    assert ax.lines[0].get_xdata().max() == 5000


@row("`wear.fit`, `wear.squared_error`: records per part")
def test_a_part_has_at_most_10000_records():
    rates, times = [[[2]]] * 2, 4 * np.arange(1, 10_002)
    assert wear.squared_error(rates, [times[:-1]] * 2, limits=(9, 9)) == 0
    assert fit([times[:-1]] * 2, bands=1).squared_error == 0
    for call in (fit, lambda x: wear.squared_error(rates, x, limits=(9, 9))):
        with refused(r"times\[1\] may have at most 10,000 records"):
            call([[4], times])


@row("`wear.fit`: `bands` per part")
def test_a_part_has_at_most_100_bands():
    assert fit(bands=100, limits=(100, 100)).rates.shape == (2, 100, 100)
    with refused("bands must be a whole number from 1 to 100"):
        fit(bands=101, limits=(200, 200))
    with refused("more bands than levels"):
        fit(bands=10)


@row("`wear.fit`: `restarts`, `ensemble_size`")
def test_a_search_has_at_most_1000_restarts_and_members():
    small = {"times": ([2, 4], [2, 4]), "limits": (3, 3), "bands": 2}
    assert len(fit(**small, restarts=1000).restart_errors) == 1000
    assert 1 <= len(fit(**small, ensemble_size=1000).ensemble) <= 1000
    for name in ("restarts", "ensemble_size"):
        with refused(f"{name} must be a whole number from 1 to 1,000"):
            fit(**{name: 1001})


@row("`wear.fit`: restarts × `steps`")
def test_a_search_takes_at_most_1e10_steps():
    """The limit takes hours, so that side is shown on a lowered limit."""
    with refused("restarts × steps may be at most 10,000,000,000"):
        fit(restarts=10, steps=10**9 + 1)
    _fit.MAX_STEPS = 1000
    assert fit(restarts=10, steps=100).converged
