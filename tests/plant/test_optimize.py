"""`optimize`, against brute force on small plants."""

import itertools
import math

import pytest

import maintfast as mf
from maintfast import availability as av
from maintfast import plant as pl
from maintfast.plant import _optimize
from tests.plant.plants import items, unit
from tests.support import assert_ctrl_c_stops

HORIZON = 1200
WORN = unit(
    mf.Weibull(shape=2.6, scale=150),
    mf.Exponential(scale=12),
    q=0.3,
    repair_cost=60,
    pm=av.PM(time=4, trigger="usage", cost=25),
)


@pytest.fixture(autouse=True)
def _less_effort(monkeypatch):
    """A short time limit would do the same, but could run out on a busy machine."""
    monkeypatch.setattr(_optimize, "_ACTIONS_PER_RUN", 250)


def small(interval=None, stock=0, people=3):
    trio = items("ABC", WORN, interval=interval, capacity=0.5, crew="c", spare="s")
    return pl.Plant(
        layout=pl.KofN(members=trio, needed=2),
        crews=[pl.Crew(name="c", size=people, delay=3, cost=0.9)],
        spares=[pl.Spare(name="s", stock=stock, lead_time=60, holding_cost=0.25)],
        production_value=60,
    )


def judged(policies):
    table = pl.compare(small(), policies, horizon=HORIZON, replications=600, rng=9).to_frame()
    return table.assign(upkeep=table["cost_rate"] - 60 * (1 - table["production"]))


@pytest.fixture(scope="module")
def grid():
    settings = itertools.product([35, 50, 70, 100, 140, None], range(4), (1, 2, 3))
    return judged(
        {
            str(x): pl.Policy(
                intervals=dict.fromkeys("ABC", x[0]), stocks={"s": x[1]}, crews={"c": x[2]}
            )
            for x in settings
        }
    )


def test_the_least_cost_matches_brute_force(grid):
    best = pl.optimize(small(), horizon=HORIZON)
    found, least = judged({"found": best.policy}).iloc[0], grid["cost_rate"].min()
    assert found["cost_rate"] < least + 2 * found["cost_rate_se"]
    assert best.saving == pytest.approx(1 - best.cost_rate / best.baseline_cost_rate)
    assert best.saving == pytest.approx(
        1 - found["cost_rate"] / grid.loc["(None, 0, 3)", "cost_rate"], abs=0.02
    )
    assert 0 < best.saving_se < 0.01
    assert (best.changed, best.feasible, best.converged, best.at_bound) == (True, True, True, False)
    assert len(best.to_frame()) == 5


def test_a_floor_on_production_matches_brute_force(grid):
    floor = (
        grid.loc[grid["cost_rate"].idxmin(), "production"] * 0.4 + 0.6 * grid["production"].max()
    )
    best = pl.optimize(small(), horizon=HORIZON, min_production=floor)
    found = judged({"found": best.policy}).iloc[0]
    assert found["production"] > floor - 3 * found["production_se"]
    assert found["cost_rate"] < 1.03 * grid.loc[grid["production"] >= floor, "cost_rate"].min()


def test_a_budget_matches_brute_force(grid):
    best = pl.optimize(small(), horizon=HORIZON, objective="production", budget=3.2)
    found = judged({"found": best.policy}).iloc[0]
    assert found["upkeep"] < 3.2 * 1.005
    most = grid.loc[grid["upkeep"] <= 3.2, "production"].max()
    assert found["production"] > most - 3 * found["production_se"]
    assert best.saving == pytest.approx(1 - (1 - best.production) / (1 - best.baseline_production))


def test_one_item_gets_its_own_best_interval():
    one = unit(WORN.life, 12, repair_cost=60, pm=av.PM(time=4, trigger="run_time", cost=25))
    best = pl.optimize(pl.Plant(layout=items("A", one)[0]), horizon=30_000)
    cost = av.evaluate(one, best.policy.intervals["A"]).cost_rate
    assert cost == pytest.approx(av.optimize(one, objective="cost").cost_rate, rel=0.01)


def test_pm_that_does_not_pay_is_dropped():
    steady = unit(100, 5, repair_cost=9, pm=av.PM(time=2, trigger="calendar", cost=4))
    best = pl.optimize(pl.Plant(layout=items("A", steady, interval=50)[0]), horizon=HORIZON)
    assert best.policy.intervals["A"] >= HORIZON


def test_only_what_may_vary_does():
    best = pl.optimize(small(70), horizon=HORIZON, vary=["stocks"])
    assert (best.policy.intervals, best.policy.crews, list(best.policy.stocks)) == ({}, {}, ["s"])


def test_the_plants_own_policy_stays_unless_the_gain_is_clear():
    """Under an exponential life, a PM that is free and instant changes nothing."""
    same = unit(100, 5, repair_cost=9, pm=av.PM(time=0, trigger="usage"))
    best = pl.optimize(pl.Plant(layout=items("A", same, interval=70)[0]), horizon=HORIZON)
    assert (best.policy.intervals, best.changed, best.saving) == ({"A": 70}, False, 0)


def test_a_gain_that_fresh_replications_cannot_show_is_not_taken():
    best = pl.optimize(small(60, 2, 2), horizon=HORIZON, vary=["intervals"], replications=2)
    assert best.policies_tried > 5
    assert (best.changed, best.policy.intervals) == (False, dict.fromkeys("ABC", 60))


def test_the_figures_are_those_of_simulate_on_any_number_of_threads():
    one, two = (pl.optimize(small(), horizon=300, vary=["stocks"], threads=n) for n in (1, 2))
    assert one == two
    sizes = {"horizon": 300, "replications": one.run.replications, "rng": 0}
    assert one.run == pl.simulate(small(), one.policy, **sizes)


def test_a_limit_that_cannot_be_met_warns():
    with pytest.warns(mf.MaintfastWarning, match="no policy was found that meets min_production"):
        best = pl.optimize(small(), horizon=HORIZON, vary=["stocks"], min_production=0.9999)
    assert not best.feasible
    assert best.production > best.baseline_production


def test_a_search_that_runs_out_of_time_says_so():
    with pytest.warns(mf.MaintfastWarning, match="reached time_limit"):
        best = pl.optimize(small(), horizon=HORIZON, time_limit=1e-9)
    assert (best.converged, best.changed) == (False, False)
    assert best.policy.intervals == dict.fromkeys("ABC", math.inf)


def test_ctrl_c_stops_a_search():
    assert_ctrl_c_stops(lambda: pl.optimize(small(), horizon=1e8, vary=["crews"]), after=0.15)
