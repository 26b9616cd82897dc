"""`simulate` and `compare`, against reference values, closed forms and `availability`."""

import dataclasses
import math
import pickle

import numpy as np
import pytest
from pandas.testing import assert_frame_equal
from scipy import stats

import maintfast as mf
from maintfast import availability as av
from maintfast import plant as pl
from tests.plant.plants import assert_close, exact, from_reference, groups, items, site, unit
from tests.support import assert_ctrl_c_stops, reference

FIGURES = ("mean_availability", "failures", "pms", "cost_rate")
LASTING = unit(1e30)


@pytest.mark.parametrize("case", reference("plant.json")["simulated"], ids=lambda _: "")
def test_meets_the_simulated_reference_cases(case):
    plant = from_reference(case["plant"])
    run = pl.simulate(plant, horizon=case["horizon"], replications=3000, rng=1)
    for name, (mean, error) in case["mean_and_se"].items():
        assert_close(getattr(run, name), getattr(run, f"{name}_se"), mean, error)


@pytest.mark.parametrize(
    ("count", "people", "replications", "mean", "error"),
    [(10, 2, 600, 0.98653, 0.00004), (100, 8, 40, 0.8753, 0.0004)],
)
def test_meets_the_figures_of_the_benchmark_plant(count, people, replications, mean, error):
    run = pl.simulate(groups(count, people), horizon=87_600, replications=replications, rng=2)
    assert_close(run.mean_availability, run.mean_availability_se, mean, error)


@pytest.mark.parametrize("trigger", [None, "usage", "calendar", "run_time", "virtual_age"])
@pytest.mark.parametrize(
    ("life", "repair"),
    [
        (mf.Weibull(shape=2.5, scale=100), av.KijimaI(q=0.3)),
        (mf.Weibull(shape=12, scale=70), av.KijimaII(q=0.6)),
        (mf.Lognormal(mu=4.4, sigma=0.5), av.KijimaII(q=stats.beta(2, 3))),
        (mf.Gamma(shape=3, scale=30), av.KijimaII(q=1)),
        (stats.uniform(20, 130), av.KijimaII(q=0.5)),
    ],
    ids=["weibull", "steep", "lognormal", "gamma", "uniform"],
)
def test_one_item_agrees_with_availability(life, repair, trigger):
    one = av.Unit(
        life=life,
        repair=repair,
        repair_time=mf.Lognormal(mu=2, sigma=0.5),
        repair_cost=9,
        downtime_cost=2,
        pm=trigger and av.PM(time=mf.Gamma(shape=2, scale=1), trigger=trigger, cost=3, q=0.2),
    )
    interval, sizes = trigger and 60, {"horizon": 900, "replications": 2000}
    alone = av.simulate(one, interval, points=1, rng=1, **sizes)
    run = pl.simulate(pl.Plant(layout=items("A", one, interval=interval)[0]), rng=2, **sizes)
    for name in FIGURES:
        assert_close(*(getattr(x, name + end) for x in (run, alone) for end in ("", "_se")))


def test_short_outages_of_a_lasting_item_are_not_missed():
    plant = pl.Plant(layout=items("A", unit(1e6, 4))[0])
    run = pl.simulate(plant, horizon=1e8, replications=2000, points=10, rng=1)
    assert_close(1 - run.mean_availability, run.mean_availability_se, 4 / (1e6 + 4))
    assert 1 - run.availability == pytest.approx(4e-6, rel=4 / math.sqrt(2000 * 10))


def test_the_curve_is_the_mean_over_each_bin():
    """One exponential item is up with probability (1 + exp(-t / 5)) / 2."""
    plant = pl.Plant(layout=items("A", unit(10, mf.Exponential(scale=10)))[0])
    run = pl.simulate(plant, horizon=20, replications=40_000, points=4, rng=1)
    assert run.times.tolist() == [2.5, 7.5, 12.5, 17.5]
    means = 0.5 - np.diff(np.exp(-np.arange(5))) / 2
    assert run.availability == pytest.approx(means, abs=4 * 0.5 / 200)


def test_quantiles_are_those_of_one_replication():
    """The item fails once, at a uniform time, and is not back before the horizon."""
    plant = pl.Plant(layout=items("A", unit(stats.uniform(0, 10), 99))[0])
    run = pl.simulate(plant, horizon=10, replications=10_000, rng=1)
    assert run.production_quantiles == pytest.approx([0.1, 0.5, 0.9], abs=4 * 0.5 / 100)


def test_each_wait_is_a_cause_of_its_own():
    """A cycle is 100 up, 30 for the part, 4 for the person and 6 of repair."""
    item = items("A", unit(exact(100), 6, repair_cost=70, downtime_cost=2), crew="c", spare="s")
    plant = pl.Plant(
        layout=item[0],
        crews=[pl.Crew(name="c", size=2, delay=4, cost=3)],
        spares=[pl.Spare(name="s", stock=0, lead_time=30)],
        production_value=50,
    )
    run = pl.simulate(plant, horizon=1450, replications=2, rng=1)
    hours = {"repair": 60, "pm": 0, "waiting_for_person": 40, "waiting_for_part": 300}
    assert (1450 * run.losses.loc["A"]).to_dict() == pytest.approx(hours | {"changeover": 0})
    assert run.cost_rate == pytest.approx(6 + (700 + 52 * 400) / 1450)
    assert run.items.loc["A", ["wait_for_part", "wait_for_person"]].tolist() == pytest.approx(
        [30, 4]
    )
    assert run.crews.loc["c"].tolist() == pytest.approx([2, 100 / 2900, 10, 0, 0])
    assert run.spares.loc["s"].tolist() == pytest.approx([0, 0, 10, 10, 30])


def test_a_stock_is_on_the_shelf_unless_it_is_on_order():
    plant = pl.Plant(
        layout=items("A", unit(exact(100), 0), spare="s")[0],
        spares=[pl.Spare(name="s", stock=2, lead_time=30, holding_cost=5)],
    )
    run = pl.simulate(plant, horizon=1050, replications=2, rng=1)
    assert run.spares.loc["s"].tolist() == pytest.approx([2, 2 - 300 / 1050, 10, 0, 0])
    assert (run.cost_rate, run.outages, run.production) == (10, 0, 1)


def test_an_item_that_a_reserve_covers_loses_nothing():
    covered = pl.Parallel(members=[*items("A", unit(10, 50)), *items("B", LASTING)])
    run = pl.simulate(
        pl.Plant(layout=pl.Series(members=[covered, *items("C")])), horizon=900, rng=1
    )
    assert run.losses.sum(axis=1).tolist() == pytest.approx([0, 0, 1 - run.production])


def test_a_changeover_is_the_loss_of_the_member_that_takes_over():
    pair = pl.Standby(
        members=[*items("A", unit(exact(100), 20)), *items("B", LASTING)], switch_time=3
    )
    run = pl.simulate(pl.Plant(layout=pair), horizon=1000, replications=2, rng=1)
    assert run.losses.loc["B", "changeover"] == pytest.approx(0.003) == 1 - run.production
    assert (run.failures, run.outages) == (1, 1)  # Nobody switches back.
    assert run.timeline()["event"].tolist() == [
        *("failure", "off_duty", "changeover", "repair_starts", "on_duty", "repair_ends")
    ]
    assert run.timeline()["up"].tolist() == [False] * 4 + [True] * 2


def test_a_member_whose_own_standby_takes_over_stays_on_duty():
    inner = pl.Standby(members=items("AB", unit(exact(100), 20)))
    outer = pl.Standby(members=[inner, *items("C")], switch_time=5)
    run = pl.simulate(pl.Plant(layout=outer), horizon=950, replications=2, rng=1)
    assert (run.items["failures"].tolist(), run.production) == ([5, 4, 0], 1)


def test_pm_waits_for_the_reserve_unless_told_not_to():
    serviced = unit(1e30, pm=av.PM(time=10, trigger="calendar"))
    pair = items("AB", serviced, interval=100)
    for waits, production, pm_wait in ((True, 1, [0, 10]), (False, 0.9, [0, 0])):
        plant = pl.Plant(layout=pl.Parallel(members=pair, pm_waits=waits))
        run = pl.simulate(plant, horizon=1000, replications=2, rng=1)
        assert run.production == pytest.approx(1 - 0.9 * (1 - production))
        assert (run.pms, run.items["pm_wait"].tolist()) == (18, pm_wait)


def test_a_pm_straight_after_a_repair_is_no_second_outage():
    one = unit(exact(95), 10, pm=av.PM(time=2, trigger="calendar"))
    plant = pl.Plant(layout=items("A", one, interval=100)[0])
    run = pl.simulate(plant, horizon=150, replications=2, rng=1)
    assert (run.failures, run.pms, run.outages) == (1, 1, 1)


def test_what_the_plant_lacks_has_a_row_and_a_warning():
    plant = pl.Plant(layout=pl.Parallel(members=items("AB", capacity=0.4)))
    with pytest.warns(mf.MaintfastWarning, match="with all items up, it meets 80% of the demand"):
        run = pl.simulate(plant, horizon=500, replications=50, rng=1)
    assert run.losses.loc["(all items up)", "capacity"] == pytest.approx(0.2)
    assert run.losses.to_numpy().sum() == pytest.approx(1 - run.production)


@pytest.mark.parametrize("count", [3, 7, 10, 49])
def test_equal_shares_meet_the_whole_demand(count):
    members = items(map(str, range(count)), LASTING, capacity=1 / count)
    run = pl.simulate(pl.Plant(layout=pl.Parallel(members=members)), horizon=1, replications=2)
    assert (run.production, len(run.losses)) == (1, count)


def test_one_seed_gives_one_result_on_any_number_of_threads():
    runs = [
        pl.simulate(site(), horizon=30_000, replications=700, rng=5, threads=n) for n in (1, 2, 5)
    ]
    assert runs[0] == runs[1] == runs[2] == pickle.loads(pickle.dumps(runs[0]))
    assert runs[0] != pl.simulate(site(), horizon=30_000, replications=700, rng=6)


def test_adding_an_item_leaves_the_others_draws_alone():
    tables = [
        pl.simulate(pl.Plant(layout=pl.Series(members=items(names))), horizon=900, rng=1).items
        for names in ("AB", "CBDA")
    ]
    assert_frame_equal(tables[0], tables[1].loc[["A", "B"]], check_exact=True)
    assert tables[0]["failures"].nunique() == 2


@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_the_unit_of_time_makes_no_difference(scale):
    def run(s):
        life = mf.Weibull(shape=2, scale=0.9 * s)
        one = unit(life, 0.2 * s, q=0.5, pm=av.PM(time=0.1 * s, trigger="calendar"))
        members = items("ABC", one, interval=0.3 * s, crew="c")
        layout = pl.Standby(members=members, needed=2, switch_time=0.1 * s)
        plant = pl.Plant(layout=layout, crews=[pl.Crew(name="c", size=1, delay=0.1 * s)])
        found = pl.simulate(plant, horizon=9 * s, replications=200, rng=1)
        return found.production, found.outages, found.failures, found.pms

    assert run(scale) == pytest.approx(run(1), rel=1e-9)


def test_durations_of_zero_lose_nothing():
    one = unit(5, 0, pm=av.PM(time=0, trigger="usage"))
    pair = pl.Standby(members=items("AB", one, interval=2, crew="c", spare="s"), start_failure=0.5)
    plant = pl.Plant(
        layout=pair,
        crews=[pl.Crew(name="c", size=1)],
        spares=[pl.Spare(name="s", stock=0, lead_time=0)],
    )
    run = pl.simulate(plant, horizon=100, replications=50, rng=1)
    assert (run.production, run.outages, run.spares.loc["s", "stock_outs"]) == (1, 0, 0)
    assert run.failures > 20


def test_a_timeline_is_one_of_the_replications():
    run = pl.simulate(site(), horizon=30_000, replications=3, rng=1)
    failures = [(run.timeline(i)["event"] == "failure").sum() for i in range(3)]
    assert np.mean(failures) == pytest.approx(run.failures)
    whole = run.timeline(1)
    assert_frame_equal(run.timeline(1, until=9000.5), whole[whole["time"] < 9000.5])


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_stops_one_long_replication(threads):
    plant = groups(100, 8)
    assert_ctrl_c_stops(
        lambda: pl.simulate(plant, horizon=1e9, replications=2, threads=threads), after=0.15
    )


def test_progress_reaches_the_end(capsys):
    pl.compare(site(), dict.fromkeys("ab", pl.Policy()), horizon=9, replications=2, progress=True)
    assert "100%" in capsys.readouterr().err


def test_a_policy_is_the_same_as_a_changed_plant():
    plant = site()
    policy = pl.Policy(intervals={"P1": None, "P2": 900}, stocks={"seal": 0}, crews={"fitters": 1})
    standby, fans = plant.layout.members
    pumps = [dataclasses.replace(x, interval=policy.intervals[x.name]) for x in standby.members]
    changed = site(
        layout=pl.Series(members=[dataclasses.replace(standby, members=pumps), fans]),
        crews=[dataclasses.replace(plant.crews[0], size=1)],
        spares=[dataclasses.replace(plant.spares[0], stock=0)],
    )
    sizes = {"horizon": 30_000, "replications": 100, "rng": 1}
    assert (
        pl.simulate(plant, policy, **sizes)._columns() == pl.simulate(changed, **sizes)._columns()
    )


def test_compare_pairs_the_replications():
    sizes = {"horizon": 87_600, "replications": 1000, "rng": 1}
    policies = {
        "now": pl.Policy(),
        "later": pl.Policy(intervals={"P1": 3200, "P2": 3200}),
        "no seal": pl.Policy(stocks={"seal": 0}),
        "one fitter": pl.Policy(crews={"fitters": 1}),
    }
    both = pl.compare(site(), policies, **sizes)
    table = both.to_frame()
    assert both.runs["no seal"] == pl.simulate(site(), policies["no seal"], **sizes)
    assert table["cost_rate_difference"].tolist() == pytest.approx(
        (table["cost_rate"] - table.loc["now", "cost_rate"]).tolist()
    )
    assert table.loc["now", "production_difference_se"] == 0
    assert table.loc["later", "failures_difference_se"] < table.loc["later", "failures_se"] / 4
    assert both.best == "one fitter"
