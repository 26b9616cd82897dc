"""The limits of `plant`."""

import io
import math
import pickle

import pytest
from scipy import stats

from maintfast import availability as av
from maintfast import plant as pl
from tests.limits.harness import MB
from tests.limits.support import above, assert_range, below, refused, rows_of, warns
from tests.plant.plants import items, unit

row = rows_of("Plant")
ITEM = items("A")[0]
ONE = pl.Plant(layout=ITEM)
#: It fails once per unit of time, on average, and is repaired at once.
RESTLESS = unit(1, 0)


@row("Items, blocks or spares in a plant", memory=1200 * MB)
def test_a_plant_has_at_most_100_000_of_each():
    most = items(map(str, range(100_000)), unit(1e9))
    run = pl.simulate(pl.Plant(layout=pl.Series(members=most)), horizon=1e5, replications=2, rng=1)
    assert run.failures == pytest.approx(10, abs=4 * math.sqrt(5))
    with refused("members may have at most 100,000"):
        pl.Series(members=[*most, ITEM])
    block = pl.Series(members=[ITEM] * 400)
    with refused("members may hold at most 100,000 items"):
        pl.Series(members=[block] * 400)
    with refused("at most 100,000 items, and as many blocks"):
        pl.Series(members=[pl.Series(members=[ITEM])] * 100_000)
    with refused("spares may have at most 100,000"):
        pl.Plant(layout=ITEM, spares=[pl.Spare(name="s", stock=0, lead_time=1)] * 100_001)


@row("Blocks within blocks")
def test_blocks_nest_64_deep():
    layout = ITEM
    for _ in range(64):
        layout = pl.Parallel(members=[layout])
    plant = pl.Plant(layout=layout)
    assert pickle.loads(pickle.dumps(plant)) == plant
    assert pl.evaluate(plant).availability == pytest.approx(100 / 110)
    runs = [pl.simulate(each, horizon=900, replications=9, rng=1) for each in (plant, ONE)]
    assert runs[0]._columns() == runs[1]._columns()
    with refused("nested at most 64 blocks deep"):
        pl.Series(members=[layout])
    chain = "name,kind,parent\n" + "".join(f"b{i},series,b{i + 1}\n" for i in range(2000))
    with refused("in blocks, row 66.* at most 64 blocks deep", memory=200 * MB):
        pl.Plant.from_table(
            io.StringIO("name,block,mtbf,mttr\nA,b0,9,1\n"), io.StringIO(chain + "b2000,series,\n")
        )


@row("Crews in a plant, and policies in `compare`")
def test_there_are_at_most_1000_crews_and_policies():
    crews = [pl.Crew(name=str(i), size=1) for i in range(1001)]
    assert len(pl.Plant(layout=ITEM, crews=crews[:-1]).crews) == 1000
    with refused("crews may have at most 1,000"):
        pl.Plant(layout=ITEM, crews=crews)
    with refused("policies must have 1 to 1,000"):
        pl.compare(ONE, {crew.name: pl.Policy() for crew in crews}, horizon=1)


@row("People in a crew, and parts in a stock")
def test_a_count_is_at_most_a_million():
    for build in (lambda n: pl.Crew(name="c", size=n), lambda n: pl.Policy(stocks={"s": n})):
        build(10**6)
        with refused("must be a whole number from . to 1,000,000"):
            build(10**6 + 1)


@row("`replications`, `points`")
def test_replications_and_points():
    with refused("replications must be a whole number from 2 to 10,000,000"):
        pl.simulate(ONE, horizon=1, replications=10**7 + 1)
    with refused("points must be a whole number from 1 to 1,000,000"):
        pl.simulate(ONE, horizon=1, points=10**6 + 1)
    run = pl.simulate(ONE, horizon=900, replications=2, points=10**6, rng=1)
    assert run.availability.mean() == pytest.approx(run.mean_availability)


@row("`horizon`, `interval`, `capacity`")
def test_times_lie_within_100_powers_of_ten():
    for horizon in (1e-100, 1e100):
        plant = pl.Plant(layout=items("A", unit(horizon, horizon))[0])
        run = pl.simulate(plant, horizon=horizon, rng=1)
        assert run.production == pytest.approx(1 - math.exp(-1), abs=4 * run.production_se)
    for horizon in (below(1e-100), above(1e100)):
        with refused("horizon must be .*at (least|most)"):
            pl.simulate(ONE, horizon=horizon)
    assert_range(lambda x: pl.Policy(intervals={"A": x}), "interval", 1e-100, 1e100)
    assert_range(lambda x: items("A", capacity=x), "capacity", 1e-100, 1e100)


@row("Failures and PMs in one replication")
def test_nothing_hangs_where_time_stands_still():
    shrinking = av.Unit(life=stats.uniform(), repair=av.KijimaI(q=1), repair_time=0)
    with refused("item 'B' has more than 10,000,000 failures and PMs", seconds=30):
        pl.simulate(pl.Plant(layout=items("B", shrinking)[0]), horizon=2, threads=1)
    never_starts = pl.Standby(members=items("BC", RESTLESS), start_failure=1)
    with refused("item '[BC]' has", seconds=30):
        pl.simulate(pl.Plant(layout=never_starts), horizon=50, threads=1, rng=1)


@row("Failures and PMs in one replication")
def test_a_replication_is_judged_by_its_pace():
    plant = pl.Plant(layout=pl.Series(members=items(map(str, range(200)), RESTLESS)))
    with refused("on course for more than 1,000,000,000", seconds=30):
        pl.simulate(plant, horizon=5.1e6, threads=1)


@row("Failures and PMs in one simulation")
def test_a_hopeless_simulation_is_refused_after_a_few_replications():
    with refused(r"more than 1e\+11 failures and PMs, most of them of item 'B'"):
        pl.simulate(pl.Plant(layout=items("B", RESTLESS)[0]), horizon=1.1e6, replications=10**5)


@row("Events in a timeline", memory=600 * MB)
def test_a_timeline_has_at_most_two_million_events():
    run = pl.simulate(pl.Plant(layout=items("B", RESTLESS)[0]), horizon=7e5, replications=2, rng=1)
    with refused("at most 2,000,000 events. Pass a smaller until=", memory=400 * MB):
        run.timeline()
    assert len(run.timeline(until=1000)) == pytest.approx(3000, rel=0.2)


@row("Combinations of flows in `evaluate`", memory=600 * MB)
def test_too_many_different_flows_are_simulated():
    sizes = [1 / (12 + math.sqrt(i + 0.5)) for i in range(24)]
    fans = [pl.Item(name=str(x), unit=ITEM.unit, capacity=x) for x in sizes]
    result = pl.evaluate(pl.Plant(layout=pl.Parallel(members=fans)), replications=2)
    assert "too many different flows" in result.method
    assert (result.exact, result.production) == (False, pytest.approx(1, abs=0.01))


@row("Failures and PMs in one long run of `evaluate`")
def test_an_item_too_slow_for_the_long_run_is_named():
    plant = pl.Plant(layout=pl.Series(members=[ITEM, *items("B", unit(1e15))], stops=True))
    with warns("item 'B' has had too few cycles"):
        assert not pl.evaluate(plant, replications=2).steady


@row("Intervals that `optimize` tries")
def test_free_pm_ends_at_the_shortest_interval():
    free = unit(stats.weibull_min(1.5), 0.1, repair_cost=1, pm=av.PM(time=0, trigger="usage"))
    with warns("shortest that is tried"):
        best = pl.optimize(pl.Plant(layout=items("A", free)[0]), horizon=5, time_limit=20)
    assert (best.at_bound, best.policy.intervals) == (True, {"A": 0.001})
