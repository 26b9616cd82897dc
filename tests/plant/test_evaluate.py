"""`evaluate`, against closed forms and against a sum over all states of the items."""

import itertools
import math

import pytest

import maintfast as mf
from maintfast import availability as av
from maintfast import plant as pl
from tests.plant.plants import assert_close, from_reference, items, unit
from tests.support import reference

MEMORYLESS = unit(100, mf.Exponential(scale=10), repair_cost=30, downtime_cost=2)
WORN = unit(mf.Weibull(shape=3, scale=100), 15, q=0.5, pm=av.PM(time=3, trigger="virtual_age"))


@pytest.mark.parametrize("case", reference("plant.json")["closed_forms"], ids=lambda x: x["about"])
def test_meets_the_closed_forms(case):
    result = pl.evaluate(from_reference(case["plant"]), replications=20)
    assert_close(result.availability, result.error, case["long_run_availability"])
    assert result.error < 1e-3
    assert (result.exact, result.steady, result.importance) == (False, True, None)
    assert "warm-up" in result.method


def test_two_crews_and_their_costs():
    """Each pair has its own person, and so is 0, 1 or 2 down in the ratio 1 : 0.2 : 0.02."""
    pairs = [pl.Parallel(members=items(x, MEMORYLESS, crew=x)) for x in ("AB", "CD")]
    crews = [pl.Crew(name=name, size=1, cost=4) for name in ("AB", "CD")]
    plant = pl.Plant(layout=pl.Series(members=pairs), crews=crews, production_value=100)
    result, up = pl.evaluate(plant, replications=20), (1.2 / 1.22) ** 2
    assert_close(result.availability, result.error, up)
    cost = 2 * (4 + 30 * 0.022 / 1.22 + 2 * 0.24 / 1.22) + 100 * (1 - up)
    assert_close(result.cost_rate, result.cost_rate_error, cost)


def test_trains_on_standby():
    """A train fails at 0.02 and only while on duty, so 0, 1 or 2 are down as 1 : 0.2 : 0.02."""
    trains = [pl.Series(members=items(names, MEMORYLESS)) for names in ("AB", "CD")]
    result = pl.evaluate(pl.Plant(layout=pl.Standby(members=trains)), replications=20)
    assert_close(result.availability, result.error, 1.2 / 1.22)


def flow(node, up):
    if isinstance(node, pl.Item):
        return node.capacity * up[node.name]
    flows = [flow(member, up) for member in node.members]
    if isinstance(node, pl.Series):
        return min(flows)
    return sum(flows) * (sum(x > 0 for x in flows) >= getattr(node, "needed", 1))


def test_independent_items_are_combined_exactly():
    sizes = dict(zip("ABCDEFGH", [0.3, 0.45, 0.5, 0.6, 0.7, 0.9, 2, 0.4], strict=True))
    given = {
        name: pl.Item(name=name, unit=unit(20 + 9 * i, 7, repair_cost=i), capacity=size)
        for i, (name, size) in enumerate(sizes.items())
    }
    given["G"] = pl.Item(name="G", unit=WORN, interval=50, capacity=2)
    a, b, c, d, e, f, g, h = given.values()
    train = pl.Series(members=[e, f])
    blocks = [pl.KofN(members=[a, b, c, d], needed=3), pl.Parallel(members=[train, h]), g]
    plant = pl.Plant(layout=pl.Series(members=blocks), production_value=40)
    alone = {name: av.evaluate(item.unit, item.interval) for name, item in given.items()}

    def mean(of, **fixed):
        chances = {name: x.availability for name, x in alone.items()} | fixed
        states = (dict(zip(given, x, strict=True)) for x in itertools.product((0, 1), repeat=8))
        return sum(
            math.prod(p if up[name] else 1 - p for name, p in chances.items())
            * of(flow(plant.layout, up))
            for up in states
        )

    result = pl.evaluate(plant)
    assert result.exact
    assert result.availability == pytest.approx(mean(bool), abs=1e-12)
    assert result.production == pytest.approx(mean(lambda x: min(x, 1)), abs=1e-12)
    upkeep = sum(x.cost_rate for x in alone.values())
    assert result.cost_rate == pytest.approx(upkeep + 40 * (1 - result.production))
    birnbaum = {name: mean(bool, **{name: 1}) - mean(bool, **{name: 0}) for name in given}
    assert result.importance.to_dict() == pytest.approx(birnbaum, abs=1e-12)
    run = pl.simulate(plant, horizon=3e5, replications=20, rng=1)
    assert_close(run.production, run.production_se, result.production)


def test_pm_that_waits_is_simulated_and_pm_that_does_not_is_exact():
    pair = items("AB", WORN, interval=50)
    free = pl.evaluate(pl.Plant(layout=pl.Parallel(members=pair, pm_waits=False)))
    assert free.exact
    assert 1 - free.availability == pytest.approx((1 - av.evaluate(WORN, 50).availability) ** 2)
    plant = pl.Plant(layout=pl.Parallel(members=pair))
    waiting = pl.evaluate(plant, replications=10)
    assert "PM waits" in waiting.method
    assert waiting.availability > free.availability + 4 * waiting.error
    assert pl.evaluate(plant, pl.Policy(intervals={"A": None, "B": None})).exact


def test_items_on_one_calendar_are_not_independent():
    """They are down together for a tenth of the time, not for a hundredth."""
    pair = items("AB", unit(1e9, pm=av.PM(time=10, trigger="calendar")), interval=100)
    result = pl.evaluate(pl.Plant(layout=pl.Parallel(members=pair, pm_waits=False)), replications=4)
    assert result.availability == pytest.approx(0.9, abs=1e-4)
    assert (result.exact, result.steady) == (False, True)


def test_an_age_that_no_repair_undoes_counts_for_ever():
    stuck = av.Unit(life=mf.Weibull(shape=2, scale=1), repair=av.KijimaI(q=0), repair_time=0.1)
    result = pl.evaluate(pl.Plant(layout=items("A", stuck, age=1)[0]), replications=10)
    life = math.e * math.sqrt(math.pi) / 2 * math.erfc(1)
    assert_close(result.availability, result.error, life / (life + 0.1))


@pytest.mark.parametrize("crew", [None, "c"])
def test_a_plant_that_never_settles_says_so(crew):
    ageing = av.Unit(life=mf.Weibull(shape=2, scale=100), repair=av.KijimaI(q=0.1), repair_time=1)
    plant = pl.Plant(layout=items("A", ageing, crew=crew)[0], crews=[pl.Crew(name="c", size=1)])
    with pytest.warns(mf.MaintfastWarning, match="(still drift|'A' never settles).* Use simulate"):
        assert not pl.evaluate(plant, replications=10).steady
