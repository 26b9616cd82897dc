import itertools
import math
import pickle

import numpy as np
import pandas as pd
import pytest

import maintfast as mf
from maintfast import wear
from tests.support import assert_ctrl_c_stops
from tests.wear.cases import GEARS, SEARCH, plain_times, random_problem

TIMES = GEARS["gears_2"]["times"]
NOISY = GEARS["gears_1"]["times_completed"]
QUICK = SEARCH | {"steps": 2000, "restarts": 3, "ensemble_size": 4, "rng": 1}


@pytest.fixture(scope="module")
def fitted():
    return wear.fit(TIMES, **SEARCH, rng=1)


def assert_sound(fit, times, **options):
    """Every member is distinct, allowed, and has the stated error."""
    assert len(np.unique(fit.ensemble, axis=0)) == len(fit.ensemble)
    assert 1 <= fit.ensemble.min() <= fit.ensemble.max() <= fit.max_rate
    assert np.all(np.diff(fit.ensemble, axis=2) >= 0)
    assert np.all(np.diff(fit.ensemble, axis=3) >= 0)
    for rates in [fit.rates, *fit.ensemble]:
        assert wear.squared_error(rates, times, limits=fit.limits, **options) == fit.squared_error


@pytest.mark.parametrize(
    ("name", "records", "error"),
    [
        *((name, "times", case["squared_error"]) for name, case in GEARS.items()),
        ("gears_1", "times_completed", 205),
    ],
)
def test_the_published_rates_have_their_known_errors(name, records, error):
    case = GEARS[name]
    assert wear.squared_error(case["rates"], times=case[records], limits=(90, 90)) == error


@pytest.mark.parametrize("seed", range(20))
def test_the_error_matches_a_plain_simulation(seed):
    problem, rng = random_problem(seed, rising=False), np.random.default_rng(seed)
    gaps = [rng.uniform(1, 20, rng.integers(1, 15)) for _ in range(2)]
    simulated = [np.diff(times, prepend=0) for times in plain_times(problem, 450)]
    expected = sum(np.sum((a[: b.size] - b) ** 2) for a, b in zip(simulated, gaps, strict=True))
    times = [each.cumsum() for each in gaps]
    assert wear.squared_error(problem.rates, times, limits=problem.limits) == pytest.approx(
        expected
    )


def test_defaults_fit_the_second_gears_exactly_in_9_of_10_seeds():
    errors = [wear.fit(TIMES, **SEARCH, rng=seed).squared_error for seed in range(10)]
    assert errors.count(0) >= 9


def test_defaults_beat_the_published_fit_of_the_first_gears():
    fit = wear.fit(NOISY, **SEARCH, rng=1)
    assert fit.squared_error <= 90
    assert len(fit.restart_errors) == 16
    assert len(fit.ensemble) == 32
    assert fit.converged
    assert not fit.optimal
    assert_sound(fit, NOISY)


@pytest.mark.parametrize("seed", range(8))
def test_defaults_fit_logs_made_from_random_tables(seed):
    rng = np.random.default_rng(seed)
    trend = 1 + 0.7 * np.add.outer(range(10), range(10)) if seed % 2 else 5
    rates = np.clip(rng.normal(trend, 3, (2, 10, 10)), 1, 14).astype(int)
    problem = wear.Problem(rates=np.sort(np.sort(rates, axis=1)), limits=(90, 90), costs=(1, 1))
    times = wear.simulate(problem, periods=300).times
    assert wear.fit(times, **SEARCH, rng=seed).squared_error <= 2


def test_a_near_miss_earns_more_restarts():
    times = ([4, 8.25, 12.25], [4, 8.25, 12.25])
    fit = wear.fit(times, limits=(9, 9), bands=1, steps=200, rng=1)
    assert fit.squared_error == 2 / 16
    assert len(fit.restart_errors) == 96


def test_a_small_search_finds_the_least_error_of_all_tables():
    times, limits = ([5, 9, 12, 17], [6, 9, 14]), (9, 11)
    every = (np.reshape(cells, (2, 2)) for cells in itertools.product((1, 2, 3, 4), repeat=4))
    rising = [t for t in every if np.diff(t).min() >= 0 and np.diff(t, axis=0).min() >= 0]
    least = min(
        wear.squared_error(two, times, limits=limits) for two in itertools.product(rising, rising)
    )
    fit = wear.fit(times, limits=limits, bands=2, max_rate=4, steps=5000, rng=1)
    assert fit.squared_error == least


@pytest.mark.parametrize("bands", [1, (3, 7), (20, 13), 90])
def test_reusing_simulated_stretches_never_changes_an_error(bands):
    """Tables of over 128 cells share the bits that mark a stretch as stale."""
    assert_sound(wear.fit(NOISY, **QUICK | {"bands": bands}), NOISY)


def test_one_seed_gives_one_result_on_any_threads():
    assert wear.fit(NOISY, **QUICK, threads=1) == wear.fit(NOISY, **QUICK, threads=3)
    assert wear.fit(NOISY, **QUICK) != wear.fit(NOISY, **QUICK | {"rng": 2})


def test_the_published_schedule_is_on_offer():
    options = SEARCH | {"schedule": "published", "restarts": 2, "ensemble_size": 1, "rng": 1}
    fit = wear.fit(NOISY, **options)
    assert fit.evaluations == 2 * 30_000
    assert fit == wear.fit(NOISY, **options, steps=30_000, cooling=0.999, cooling_interval=20)
    assert_sound(fit, NOISY)


def test_the_published_first_temperature_follows_its_formula():
    """Both parts last 2 periods at rate 1, and 1 at rate 2, so each rate moves the error by 1.

    From the worst or a mixed table at least as many moves fall as rise. From the best none does.
    """
    options = {"limits": (3, 3), "bands": 1, "max_rate": 2, "schedule": "published", "steps": 1}
    fit = wear.fit(([2], [1.5]), **options, restarts=40, rng=1)
    assert sorted(set(fit.temperatures)) == [1, pytest.approx(1 / math.log(2))]


def test_the_landscape_of_a_search_with_two_errors():
    """Part 1 gives an error of 0 or 1 with equal chance, and part 2 always gives 1/4."""
    fit = wear.fit(([2], [1.5]), limits=(3, 3), bands=1, max_rate=2, steps=100, rng=1)
    # Each bound is four standard errors. A step flips part 1's rate with probability 1/4.
    assert 1 / fit.landscape.amplitude == pytest.approx(0.75, abs=4 * 0.5 / math.sqrt(1000))
    assert fit.landscape.walk_length == pytest.approx(0.5, abs=4 * 0.5 / math.sqrt(50))
    assert fit.landscape.autocorrelation == pytest.approx(0.5, abs=4 * math.sqrt(0.75 / 20_000))


def test_a_flat_landscape_has_finite_measures():
    assert wear.fit(([2], [2]), limits=(3, 3), max_rate=1, rng=1).landscape == (0, 0, 1)


def test_equally_good_tables_call_for_different_costs(fitted):
    assert fitted.optimal
    assert_sound(fitted, TIMES)
    problems = (wear.Problem(rates=r, limits=(90, 90), costs=(100, 300)) for r in fitted.ensemble)
    assert np.ptp([wear.optimize(problem).cost_rate for problem in problems]) > 1


@pytest.mark.parametrize("factor", [0.95, None])
def test_the_ensemble_gets_the_candidate_of_least_mean_cost(fitted, factor):
    chosen = fitted.optimize(costs=(100, 300), joint_cost=400, discount_factor=factor)
    problems = [wear.Problem(rates=r, limits=(90, 90), costs=(100, 300)) for r in fitted.ensemble]

    def mean_cost(policy):
        results = [wear.evaluate(each, policy, discount_factor=factor) for each in problems]
        return np.mean([each.value_from_new if factor else each.cost_rate for each in results])

    means = [mean_cost(wear.optimize(each, discount_factor=factor)) for each in problems]
    assert mean_cost(chosen) == pytest.approx(min(means))
    assert chosen.saving == pytest.approx(1 - min(means) / mean_cost(None))
    rates = [wear.evaluate(each, chosen).cost_rate for each in problems]
    assert chosen.cost_rate_range == (min(rates), max(rates))
    assert chosen.cost_rate == pytest.approx(np.mean(rates))
    assert chosen.to_frame()["cost_rate_high"].tolist() == [max(rates)]
    assert chosen.recorded_cost_rate == pytest.approx(25.44, abs=0.005)


def test_the_recorded_cost_takes_the_joint_cost_where_times_coincide(fitted):
    chosen = fitted.optimize(costs=(100, 300), joint_cost=350)
    assert chosen.recorded_cost_rate == pytest.approx((7 * 100 + 6 * 300 + 350) / 114)


def test_names_the_three_missing_records_of_the_first_gears():
    named = "part 1 between 133 and 172.*part 1 between 412 and 447.*part 2 between 267 and 306"
    with pytest.warns(mf.MaintfastWarning, match=named):
        fit = wear.fit(GEARS["gears_1"]["times"], **QUICK)
    assert [gap[:3] for gap in fit.long_gaps] == [(1, 133, 172), (1, 412, 447), (2, 267, 306)]


@pytest.mark.parametrize("dropped", [0, 1, 5, 8])
def test_any_dropped_record_but_the_last_is_noticed(dropped):
    times = np.arange(1, 11) * 20
    with pytest.warns(mf.MaintfastWarning, match="part 2"):
        fit = wear.fit((times, np.delete(times, dropped)), **QUICK)
    assert fit.long_gaps == (wear.LongGap(2, 20 * dropped, 20 * dropped + 40, 20),)


def test_a_long_first_life_of_both_parts_is_no_missing_record():
    assert wear.fit(([30, 44, 58, 72], [32, 47, 62, 77]), **QUICK).long_gaps == ()


def test_times_in_the_wrong_unit_are_noticed_and_period_mends_them():
    hours = [np.multiply(times, 24) for times in TIMES]
    with pytest.warns(mf.MaintfastWarning, match="life of 504 periods.*check period"):
        assert wear.fit(hours, **QUICK).at_bound
    fit = wear.fit(hours, **QUICK, period=24)
    np.testing.assert_array_equal(fit.ensemble, wear.fit(TIMES, **QUICK).ensemble)
    assert fit.optimize(costs=(100, 300)).recorded_cost_rate == pytest.approx(2900 / 114)


def gear_table():
    units = ["pinion"] * len(TIMES[0]) + ["wheel"] * len(TIMES[1])
    return pd.DataFrame({"unit": units, "time": [*TIMES[0], *TIMES[1]], "event": "failure"})


def test_a_log_of_two_units_fits_like_its_times():
    log = mf.read_log(gear_table())
    fit = wear.fit(log, **QUICK)
    assert fit.parts == ("pinion", "wheel")
    np.testing.assert_array_equal(fit.ensemble, wear.fit(TIMES, **QUICK).ensemble)
    assert_sound(fit, log)
    assert_sound(wear.fit(log, **QUICK, parts=("wheel", "pinion")), TIMES[::-1])


def test_a_dated_log_needs_the_start_that_both_parts_share():
    table = gear_table()
    table["time"] = pd.Timestamp("2024-01-01") + pd.to_timedelta(7 * table["time"], unit="D")
    log = mf.read_log(table, time_unit="days", start="2024-01-01")
    assert_sound(wear.fit(log, **QUICK, period=7), TIMES)
    with pytest.warns(mf.MaintfastWarning, match="start="):
        wear.fit(mf.read_log(table, time_unit="days"), **QUICK, period=7)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (("shaft", 5, "failure"), "two units.*parts="),
        (("wheel", 30, "pm"), "'wheel' has a PM at 30"),
        (("wheel", 3, "start"), "'wheel' enters the log at 3"),
    ],
)
def test_a_log_that_the_model_cannot_explain_is_refused(row, message):
    table = gear_table()
    table.loc[len(table)] = row
    with pytest.raises(ValueError, match=message):
        wear.fit(mf.read_log(table), **QUICK)


def test_a_time_limit_returns_the_best_so_far():
    with pytest.warns(mf.MaintfastWarning, match="reached time_limit"):
        fit = wear.fit(NOISY, **SEARCH, steps=10**8, time_limit=0.05, rng=1)
    assert not fit.converged
    assert_sound(fit, NOISY)


def test_ctrl_c_stops_it():
    assert_ctrl_c_stops(lambda: wear.fit(NOISY, **SEARCH, steps=10**8))


def test_ctrl_c_stops_the_largest_search_and_its_landscape():
    times = np.random.default_rng(1).integers(900, 1100, (2, 10_000)).cumsum(axis=1)
    options = {"limits": (3000, 3000), "bands": 100, "ensemble_size": 1, "rng": 1}
    assert_ctrl_c_stops(lambda: wear.fit(times, **options))
    fit = wear.fit(times, **options, steps=1, restarts=1)
    assert_ctrl_c_stops(lambda: fit.landscape)


def test_the_result_prints_pickles_and_plots(fitted):
    copy = pickle.loads(pickle.dumps(fitted))
    assert (copy, copy.landscape) == (fitted, fitted.landscape)
    assert "squared_error" in repr(fitted)
    assert fitted.to_frame()["squared_error"].tolist() == [0]
    lives = [line.get_ydata().tolist() for line in fitted.plot().lines]
    assert lives == [np.diff(times, prepend=0).tolist() for times in TIMES for _ in range(2)]
