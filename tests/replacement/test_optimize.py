"""The search, against dense grids, first-order conditions and invariances."""

import dataclasses
import math
import multiprocessing
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

import maintfast as mf
from maintfast import copulas
from maintfast._cython import _kernels
from maintfast.replacement import evaluate, optimize
from tests.replacement.systems import UNLIKE, powers_of_ten, system, systems
from tests.support import FORK

TWO_MINIMA = [mf.Weibull(shape=12, scale=1), mf.Weibull(shape=1.8, scale=4)]


@settings(max_examples=150)
@given(systems())
def test_no_age_on_a_dense_grid_is_better_and_every_dip_is_listed(tested):
    best = optimize(tested)
    ages = tested.mean() * np.geomspace(1e-5, 1e3, 3000)
    rates = evaluate(tested, ages).cost_rate
    assert best.cost_rate <= rates.min() * (1 + 1e-9)
    assert evaluate(tested, best.age).cost_rate == pytest.approx(best.cost_rate, rel=1e-9)
    dips = ages[1:-1][rates[1:-1] * (1 + 1e-9) < np.minimum(rates[:-2], rates[2:])]
    for dip in dips:
        assert any(abs(math.log(age / dip)) < 0.01 for age in best.local_minima)
    for age in best.local_minima:
        before, at, after = evaluate(tested, age * np.array([0.999, 1, 1.001])).cost_rate
        assert at <= min(before, after) * (1 + 1e-12)


@settings(max_examples=150)
@given(
    count=st.integers(2, 30),
    series=st.booleans(),
    shape=st.floats(1.5, 8),
    theta=st.floats(1, 20),
    preventive=st.floats(1, 30),
    late=st.floats(0, 20),
    early=st.floats(0, 5),
)
def test_like_components_under_gumbel_have_one_minimum(
    count, series, shape, theta, preventive, late, early
):
    """Niu and Yan prove it unique where the components' hazards rise."""
    tested = system(
        [mf.Weibull(shape=shape, scale=2.5)] * count,
        structure="series" if series else "parallel",
        preventive_cost=preventive,
        late_cost=late,
        early_cost=early,
        **{"survival_copula" if series else "copula": copulas.Gumbel(theta)},
    )
    best = optimize(tested)
    assert best.local_minima == (best.age,)


@pytest.mark.parametrize("copies", [1, 2], ids=["by series", "by table"])
def test_a_fleet_of_weibulls_meets_the_first_order_condition(copies, instruction_set):
    rng = np.random.default_rng(1)
    shape, scale = 1 + 10 ** rng.uniform(-0.5, 2, 2000), 10 ** rng.uniform(-6, 6, 2000)
    cost = 3 + 10 ** rng.uniform(0, 9, 2000)
    lives = [mf.Weibull(shape=shape, scale=scale * copies ** (1 / shape))] * copies
    _kernels.use_instruction_set(instruction_set)
    try:
        best = optimize(system(lives, failure_cost=cost, preventive_cost=1))
    finally:
        _kernels.use_instruction_set("")
    level = (best.age / scale) ** shape
    mean = scale * special.gamma(1 + 1 / shape)
    rate = (1 - (cost - 1) * np.expm1(-level)) / (mean * special.gammainc(1 / shape, level))
    np.testing.assert_allclose(best.cost_rate, rate, rtol=1e-9)
    np.testing.assert_allclose((cost - 1) * shape * level / best.age, rate, rtol=1e-7)
    np.testing.assert_allclose(best.run_to_failure_cost_rate, cost / mean, rtol=1e-9)
    np.testing.assert_allclose(best.saving, 1 - rate * mean / cost, atol=1e-9)


@given(systems(), powers_of_ten(-1.5, 1))
def test_a_period_gives_the_best_multiple(tested, share):
    period = share * tested.mean()
    best = optimize(tested, period=period)
    rates = evaluate(tested, period * np.append(np.arange(1, 3000), math.inf)).cost_rate
    assert best.cost_rate <= rates.min() * (1 + 1e-9)
    assert best.age == best.periods * period
    assert evaluate(tested, best.age).cost_rate == pytest.approx(best.cost_rate, rel=1e-9)


def test_periods_broadcast_and_may_never_pay():
    best = optimize(system(), period=[1e-20, 100, 1e5])
    assert best.age[0] == pytest.approx(optimize(system()).age, rel=1e-9)
    rates = evaluate(system(), 100 * np.arange(1, 20)).cost_rate
    assert best.periods[1:].tolist() == [1 + np.argmin(rates), math.inf]
    assert best.local_minima is None
    assert optimize(system()).periods is None


@pytest.mark.parametrize(
    ("life", "late"),
    [(UNLIKE[0], 0), (mf.Lognormal(mu=5, sigma=0.1), 0), (mf.Exponential(scale=1), 1e-20)],
)
def test_free_replacement_comes_at_the_first_period(life, late):
    assert optimize(system(life, preventive_cost=0, late_cost=late), period=0.5).periods == 1


@pytest.mark.parametrize("unit", [1e-90, 1e-6, 1e6, 1e90])
def test_the_unit_of_time_changes_nothing_else(unit):
    def solve(unit):
        lives = [mf.Weibull(shape=x.shape, scale=x.scale * unit) for x in UNLIKE]
        rates = {"late_cost": 0.02, "early_cost": 0.005, "discount_rate": 1e-3}
        rates = {name: rate / unit for name, rate in rates.items()}
        return optimize(system(lives, structure=2, copula=copulas.Frank(5), **rates))

    best, scaled = solve(1), solve(unit)
    assert scaled.age / unit == pytest.approx(best.age, rel=1e-8)
    assert scaled.cost_rate * unit == pytest.approx(best.cost_rate, rel=1e-9)


def test_an_asset_with_no_optimum_does_not_spoil_the_others():
    fleet = system(mf.Weibull(shape=[2.5, 1, 0.8, 2.5], scale=900), failure_cost=[100] * 3 + [5])
    best = optimize(fleet)
    assert best.age.tolist() == [optimize(system()).age, math.inf, math.inf, math.inf]
    np.testing.assert_array_equal(best.cost_rate[1:], best.run_to_failure_cost_rate[1:])
    assert best.to_frame().shape == (4, 10)


@pytest.mark.parametrize("late", [1e-30, 1e-8, 1, 1e8])
def test_any_late_cost_makes_the_age_finite(late):
    """With a mean life of 1, the slope is 0 where late (F² / R - T + F) = preventive."""
    age = optimize(system(mf.Exponential(scale=1), late_cost=late)).age
    assert late * (math.expm1(age) - age) == pytest.approx(12, rel=1e-6)


def test_the_saving_leaves_out_deviation_costs():
    best = optimize(system(late_cost=0.3, early_cost=0.05, discount_rate=1e-3))
    at_best, never = evaluate(system(discount_rate=1e-3), [best.age, math.inf]).cost_rate
    assert best.run_to_failure_cost_rate == pytest.approx(never, rel=1e-9)
    assert best.saving == pytest.approx(1 - at_best / never, rel=1e-8)


def test_a_local_minimum_can_lose_to_running_to_failure():
    best = optimize(system(mf.Lognormal(mu=0, sigma=1), preventive_cost=7.5))
    assert best.age == math.inf
    assert evaluate(best._system, best.local_minima).cost_rate[0] > best.cost_rate


def test_finds_a_minimum_at_a_jump_in_the_hazard():
    best = optimize(system(stats.expon(loc=5, scale=2)))
    assert (best.age, best.cost_rate) == pytest.approx((5, 12 / 5), rel=1e-9)


def test_finds_a_minimum_before_a_very_sharp_drop():
    lives = [mf.Weibull(shape=1e6, scale=1), mf.Exponential(scale=3)]
    best = optimize(system(lives, structure="parallel"))
    assert (best.age, best.cost_rate) == pytest.approx((1, 12), rel=1e-4)


def test_a_search_that_rounding_misleads_says_so():
    lives = [mf.Gamma(shape=600, scale=0.0016), mf.Weibull(shape=1e4, scale=0.2), UNLIKE[0]]
    tested = system(lives, structure=1, survival_copula=copulas.Frank(1), failure_cost=1e89)
    with pytest.warns(mf.MaintfastWarning, match="may be off"):
        assert not optimize(tested).converged


def solve_fleet(threads):
    fleet = system(TWO_MINIMA, structure="parallel", preventive_cost=np.linspace(5, 30, 300))
    return optimize(fleet, threads=threads)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_threads_and_forks_give_the_same_result():
    expected = solve_fleet(1)
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(solve_fleet, [2, 3, 7])) == [expected] * 3
    with multiprocessing.get_context(FORK).Pool(1) as pool:
        assert pool.apply_async(solve_fleet, [2]).get(timeout=120) == expected


def test_a_result_has_all_its_fields_and_prints_them():
    best = optimize(system())
    assert dataclasses.replace(best).__dict__ == best.__dict__
    assert "run_to_failure_cost_rate" in repr(best)
    assert best.to_frame().loc[0, "age"] == best.age


def test_shows_progress_when_asked(capsys):
    optimize(system(), progress=True)
    assert "Optimising: 100%" in capsys.readouterr().err
