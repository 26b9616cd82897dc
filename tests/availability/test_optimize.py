"""`optimize` against reference values, closed forms and a fine grid."""

import math
import pickle
import warnings

import numpy as np
import pytest
from scipy import stats

import maintfast as mf
from maintfast import availability as av
from tests.availability.units import assert_within_errors, unit, unit_of
from tests.support import assert_ctrl_c_stops, reference

BEST = reference("availability_best_pm.csv")
TRIGGERS = ["virtual_age", "run_time", "usage", "calendar"]


@pytest.mark.parametrize("tabulated", [False, True])
@pytest.mark.parametrize("row", BEST)
def test_meets_the_reference_intervals(row, tabulated):
    best = av.optimize(unit_of(row, stats.exponweib(1, row["shape"]) if tabulated else None))
    assert best.interval == pytest.approx(row["exact_interval"], rel=1e-4)
    assert best.availability == pytest.approx(row["exact_availability"], abs=1e-8)
    assert best.saving == pytest.approx(
        1 - (1 - best.availability) / (1 - best.without_pm.availability)
    )
    assert (best.exact, best.converged, best.at_bound) == (True, True, False)


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
@pytest.mark.parametrize("pm_cost", [1e-6, 1, 1e4])
def test_minimal_repair_has_the_textbook_optimum(scale, pm_cost):
    minimal = av.Unit(
        life=mf.Weibull(shape=3, scale=scale),
        repair=av.KijimaI(q=1),
        repair_time=0,
        repair_cost=5,
        pm=av.PM(time=0, trigger="usage", cost=pm_cost),
    )
    best = av.optimize(minimal, objective="cost")
    assert best.interval == pytest.approx(scale * (pm_cost / (5 * 2)) ** (1 / 3), rel=1e-5)
    assert (best.without_pm.cost_rate, best.saving) == (math.inf, 1)


@pytest.mark.parametrize("objective", ["availability", "cost"])
@pytest.mark.parametrize("seed", range(12))
def test_no_interval_on_a_fine_grid_is_better(seed, objective):
    rng = np.random.default_rng(seed)
    shape = rng.uniform(1.2, 8)
    lives = [mf.Weibull(shape=shape, scale=1), mf.Lognormal(mu=0, sigma=1 / shape), stats.chi(5)]
    case = av.Unit(
        life=lives[seed % 3],
        repair=av.KijimaII(q=rng.uniform(0, 0.9)),
        repair_time=0.2,
        repair_cost=10,
        downtime_cost=100,
        pm=av.PM(
            time=rng.uniform(0.01, 0.2),
            trigger=TRIGGERS[seed % 2],
            cost=rng.uniform(0, 10),
            q=rng.uniform(0, 0.5),
        ),
    )
    best = av.optimize(case, objective=objective)
    grid = av.evaluate(case, [*np.geomspace(0.02, 30, 200), math.inf])
    if objective == "cost":
        assert best.cost_rate <= grid.cost_rate.min() * (1 + 1e-7)
    else:
        assert best.availability >= grid.availability.max() - 1e-7


def test_finds_the_better_of_two_dips():
    """Failures come in two waves, and PM is best just before the second."""
    grid = np.linspace(0, 6, 601)
    density = 0.1 * stats.norm.pdf(grid, 1, 0.1) + 0.9 * stats.norm.pdf(grid, 4, 0.3)
    life = stats.rv_histogram(((density[1:] + density[:-1]) / 2, grid))
    case = unit(life=life, repair=av.KijimaII(q=0), pm=av.PM(time=0.01, trigger="virtual_age"))
    ages = grid[1:-1]
    up = np.cumsum(life.sf(ages - 0.005)) * 0.01
    availability = up / (up + 0.15 * life.cdf(ages) + 0.01 * life.sf(ages))
    assert availability[70] > max(availability[40], availability[110])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mf.MaintfastWarning)  # A histogram's steps slow the solver.
        best = av.optimize(case)
    assert best.interval == pytest.approx(ages[availability.argmax()], abs=0.03)


@pytest.mark.parametrize("horizon", [None, 12])
@pytest.mark.parametrize("trigger", ["usage", "calendar"])
def test_an_optimum_over_cycles_is_as_good_as_any_on_a_grid(trigger, horizon):
    case = unit(repair=av.KijimaI(q=0.6), pm=av.PM(time=0.03, trigger=trigger))
    best = av.optimize(case, horizon=horizon, replications=20_000)
    grid = av.evaluate(case, np.linspace(0.3, 0.8, 21), horizon=horizon, replications=20_000, rng=1)
    top = grid.availability.argmax()
    assert best.availability > grid.availability[top] - 4 * math.hypot(best.error, grid.error[top])
    again = av.evaluate(case, best.interval, horizon=horizon, replications=20_000, rng=2)
    assert_within_errors(best.availability, again.availability, best.error, again.error)
    assert best.exact == (trigger == "usage" and horizon is None)


@pytest.mark.parametrize("trigger", TRIGGERS)
@pytest.mark.parametrize(
    "changes",
    [
        {"life": mf.Exponential(scale=1)},
        {"life": mf.Weibull(shape=0.7, scale=1)},
        {"repair": av.KijimaII(q=0.1), "repair_time": 0.05},
    ],
)
def test_interval_is_infinite_where_pm_does_not_pay(trigger, changes):
    best = av.optimize(unit(**changes, pm=av.PM(time=0.2, trigger=trigger)), replications=10_000)
    assert (best.interval, best.saving, best.at_bound) == (math.inf, 0, False)
    assert (
        best.availability
        == best.without_pm.availability
        == av.evaluate(unit(**changes)).availability
    )


def test_without_a_steady_state_it_asks_for_a_horizon():
    aging = unit(repair=av.KijimaI(q=0.5), pm=av.PM(time=0.03, trigger="run_time"))
    with pytest.raises(ValueError, match="horizon="):
        av.optimize(aging)
    best = av.optimize(aging, horizon=10, replications=2000)
    assert best.availability > best.without_pm.availability
    with pytest.raises(ValueError, match="member 1 of the fleet"):
        av.optimize(unit(repair=av.KijimaI(q=[0, 0.5]), pm=aging.pm))


def test_a_fleet_of_ten_thousand_is_one_call():
    columns = {key: np.tile([row[key] for row in BEST], 1000) for key in BEST[0]}
    scale = np.geomspace(1e-3, 1e3, 10_000)
    fleet = av.Unit(
        life=mf.Weibull(shape=columns["shape"], scale=scale),
        repair=av.KijimaII(q=columns["q"]),
        repair_time=columns["repair_time"] * scale,
        pm=av.PM(time=columns["pm_time"] * scale, trigger="virtual_age"),
    )
    best = av.optimize(fleet)
    assert best.interval / scale == pytest.approx(columns["exact_interval"], rel=1e-4)
    assert best == av.optimize(fleet, threads=7)
    assert len(best.to_frame()) == len(best.plot().lines[1].get_ydata()) == 10_000


def test_time_limit_gives_the_best_so_far():
    with pytest.warns(mf.MaintfastWarning, match="time_limit"):
        best = av.optimize(unit_of(BEST[0]), time_limit=1e-9)
    assert best.converged is False
    assert best.without_pm.availability <= best.availability <= BEST[0]["exact_availability"]


def test_ctrl_c_stops_a_long_search():
    case = unit(pm=av.PM(time=0.03, trigger="calendar"))
    assert_ctrl_c_stops(lambda: av.optimize(case, replications=1e9))


def test_result_pickles_and_plots_its_objective():
    best = pickle.loads(pickle.dumps(av.optimize(unit_of(BEST[0]))))
    curve, without_pm, marker = best.plot().lines
    expected = av.evaluate(unit_of(BEST[0]), curve.get_xdata()).availability
    assert curve.get_ydata() == pytest.approx(expected)
    assert without_pm.get_ydata()[0] == best.without_pm.availability
    assert marker.get_xdata() == [best.interval]


@pytest.mark.parametrize("trigger", ["virtual_age", "usage", "calendar"])
def test_the_search_stops_short_of_the_end_of_a_bounded_life(trigger):
    pm = av.PM(time=0.3, trigger=trigger)
    bounded = unit(life=stats.uniform(), repair=av.KijimaI(q=0.9), pm=pm)
    best = av.optimize(bounded, replications=4000)
    assert best.without_pm.availability == 0
    assert best.availability > av.evaluate(bounded, best.interval / 2).availability


@pytest.mark.parametrize("shape", [19, 34])
def test_the_search_does_not_overshoot_a_steep_hazard(shape):
    """One long step past the optimum would meet millions of failures in each cycle."""
    pm = av.PM(time=0.05, trigger="usage")
    steep = unit(life=mf.Weibull(shape=shape, scale=1), repair=av.KijimaI(q=0.99), pm=pm)
    minimal_repair_optimum = (0.05 / (0.15 * (shape - 1))) ** (1 / shape)
    best = av.optimize(steep, replications=10_000)
    assert best.interval == pytest.approx(minimal_repair_optimum, rel=0.01)
