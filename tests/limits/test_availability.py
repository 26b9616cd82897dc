"""The limits of `availability`."""

import math

import pytest
from scipy import stats

import maintfast as mf
from maintfast import availability as av
from tests.availability.units import unit
from tests.limits.harness import MB
from tests.limits.support import above, assert_range, below, refused, rows_of, warns

row = rows_of("Availability")
SERVICED = unit(pm=av.PM(time=0.03, trigger="virtual_age"))


@row("`replications`")
def test_replications_go_from_2_to_a_billion():
    """A unit that is solved exactly takes the largest count without running it."""
    assert av.simulate(unit(), horizon=1, replications=2).replications == 2
    assert av.evaluate(unit(), replications=10**9).exact
    for call in (av.simulate, av.evaluate, av.optimize):
        for count in (1, 10**9 + 1):
            with refused("replications must be a whole number from 2 to 1,000,000,000"):
                call(SERVICED, horizon=1, replications=count)


@row("`points`", memory=800 * MB)
def test_a_curve_has_at_most_ten_million_points():
    with refused("points must be a whole number from 1 to 10,000,000"):
        av.simulate(unit(), horizon=5, points=10**7 + 1)
    run = av.simulate(unit(), horizon=5, points=10**7, replications=2, rng=1)
    assert run.availability.mean() == pytest.approx(run.mean_availability, abs=1e-5)


@row("`horizon`, `interval`")
def test_times_lie_within_100_powers_of_ten():
    def over(horizon):
        lasting = unit(life=mf.Exponential(scale=horizon), repair_time=horizon)
        result = av.evaluate(lasting, horizon=horizon, replications=10_000)
        # Up at first, then down for the rest of the horizon.
        assert result.availability == pytest.approx(1 - math.exp(-1), abs=4 * result.error)

    for horizon in (1e-100, 1e100):
        over(horizon)
    for horizon in (below(1e-100), above(1e100)):
        with refused("horizon must be .*at (least|most)"):
            av.evaluate(unit(), horizon=horizon)
    assert_range(lambda x: av.evaluate(SERVICED, x), "interval", 1e-100, 1e100)


def restless():
    """A unit that fails once per unit of time, on average, and is repaired at once."""
    return unit(life=mf.Exponential(scale=1), repair_time=0)


@row("Failures and PMs in one replication")
def test_a_replication_stops_at_ten_million_actions():
    run = av.simulate(restless(), horizon=9.9e6, replications=2, points=1, rng=1)
    assert run.failures == pytest.approx(9.9e6, rel=0.01)
    with refused("one replication has more than 10,000,000", seconds=30):
        av.simulate(restless(), horizon=1.01e7, replications=2, points=1, rng=1)


@row("Failures and PMs in one replication")
def test_lives_that_shrink_to_nothing_do_not_hang():
    endless = unit(life=stats.uniform(), repair=av.KijimaI(q=1), repair_time=0)
    with refused("one replication has more than 10,000,000", seconds=30):
        av.simulate(endless, horizon=2)


@row("Failures and PMs in one simulation")
def test_a_hopeless_simulation_is_refused_after_a_few_replications():
    for call in (av.simulate, av.evaluate):
        with refused(r"pile up.*the limit is 1e\+11 in all"):
            call(restless(), horizon=10_200, replications=10**7, rng=1)


@row("Collocation nodes in `evaluate`")
def test_too_few_nodes_are_reported():
    """The first age settles far out, and the second life has a kink."""
    for life, q in [(stats.exponweib(1, 20), 0.999999), (stats.triang(0.3), stats.beta(2, 3))]:
        with warns("fell short of the usual accuracy"):
            result = av.evaluate(unit(life=life, repair=av.KijimaII(q=q)))
        assert not result.converged
        assert 0 < result.error < 1e-5


@row("Unknowns of the solution on usage")
def test_a_life_too_narrow_to_solve_is_simulated():
    def every(shape):
        narrow = unit(life=mf.Weibull(shape=shape, scale=1), pm=av.PM(time=0.03, trigger="usage"))
        return av.evaluate(narrow, 1.3, replications=1000)

    assert (every(8).exact, every(300).exact) == (True, False)
    assert every(300).error > 0


@row("Intervals that `optimize` tries")
def test_free_pm_ends_at_the_shortest_interval():
    free = unit(pm=av.PM(time=0, trigger="virtual_age"), life=mf.Weibull(shape=1.5, scale=1))
    with warns("edge of the search"):
        best = av.optimize(free)
    assert best.at_bound
    assert best.interval == pytest.approx(1e-6 * free.life.ppf(1 - math.exp(-0.5)), rel=0.01)
    with warns("edge of the search"):
        best = av.optimize(free, horizon=10_000, replications=2)
    assert best.at_bound
    assert best.interval == pytest.approx(1, rel=0.01)
