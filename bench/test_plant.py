"""The plant simulator, beside RePyability's compiled engine and beside itself."""

import joblib
import pytest

import maintfast as mf
from bench.memory import peak_memory
from maintfast import availability as av
from maintfast import plant as pl
from tests.plant.plants import assert_close, groups, items, site, unit

HORIZON = 87_600
#: By the number of groups: the people, the replications, and the mean availability with its error.
SIZES = {10: (2, 2000, 0.98653, 0.00004), 100: (8, 200, 0.8753, 0.0004)}
each_size = pytest.mark.parametrize("count", SIZES)


def simulation(plant, replications, *, horizon=HORIZON, threads=1):
    return lambda: pl.simulate(
        plant, horizon=horizon, replications=replications, rng=1, threads=threads
    )


def check(run, count):
    assert_close(run.mean_availability, run.mean_availability_se, *SIZES[count][2:])


def check_losses(run):
    assert 0 < run.losses.to_numpy().sum() == pytest.approx(1 - run.production)


def per_action(seconds, run):
    return seconds / run.replications / (run.failures + run.pms)


@each_size
def test_simulate(benchmark, count):
    people, replications = SIZES[count][:2]
    check(benchmark(simulation(groups(count, people), replications // 5)), count)


def test_simulate_standby_spares_and_pm(benchmark):
    check_losses(benchmark(simulation(site(), 3000)))


def test_optimize(benchmark):
    best = benchmark(pl.optimize, site(), horizon=20_000, vary=["stocks", "crews"], threads=1)
    assert best.policy.crews == {"fitters": 1}


@each_size
def test_against_repyability(ratios, count):
    rival = pytest.importorskip("bench.baselines.plant")
    people, replications = SIZES[count][:2]
    replications //= 1 if ratios.timing else 10
    diagram = rival.groups(count, people)
    rival.mean_availability(diagram, HORIZON, 2)  # compiles it
    (theirs, ours), (mean, run) = ratios.race(
        lambda: rival.mean_availability(diagram, HORIZON, replications),
        simulation(groups(count, people), replications),
        rounds=3,
    )
    check(run, count)
    assert_close(run.mean_availability, run.mean_availability_se, mean, run.mean_availability_se)
    ratios.report(f"plant, {count} groups: RePyability / ours", theirs / ours, at_least=6)
    ratios.report(f"plant, {count} groups: ns per failure", 1e9 * per_action(ours, run))


@each_size
def test_two_threads(ratios, count):
    if joblib.cpu_count() < 2:
        pytest.skip("needs two cores")
    people, replications = SIZES[count][:2]
    plant, replications = groups(count, people), replications * 2 if ratios.timing else 20
    (one, two), runs = ratios.race(*(simulation(plant, replications, threads=n) for n in (1, 2)))
    assert runs[0] == runs[1]
    check(runs[1], count)
    ratios.report(f"plant, {count} groups: one thread / two", one / two, at_least=1.7)


@each_size
def test_kijima_repair_and_pm(ratios, count):
    """Without PM, Kijima repair overloads the crew. On one calendar, all PMs queue at once."""
    people, replications = SIZES[count][:2]
    replications //= 4 if ratios.timing else 20
    plants = {"": groups(count, people)}
    plants["Kijima I"] = groups(count, people, repair=av.KijimaI(q=0.01))
    plants["Kijima II"] = groups(count, people, repair=av.KijimaII(q=0.4))
    for trigger in ("usage", "run_time", "virtual_age", "calendar"):
        pm = av.PM(time=8, trigger=trigger)
        plant = groups(count, people, repair=av.KijimaII(q=0.4), pm=pm, interval=800)
        plants[f"Kijima II and {trigger} PM"] = plant
    seconds, runs = ratios.race(*(simulation(plant, replications) for plant in plants.values()))
    check(runs[0], count)
    costs = list(map(per_action, seconds, runs))
    for name, cost, run in list(zip(plants, costs, runs, strict=True))[1:]:
        check_losses(run)
        assert run.failures + run.pms > 1.1 * runs[0].failures
        ratios.report(f"plant, {count} groups: {name}, per action", cost / costs[0], at_most=1.3)


def wide(kind, count):
    """One block of many items, of which a tenth may be down. Their calendars are the same."""
    one = unit(mf.Weibull(shape=2, scale=1000), 20, pm=av.PM(time=8, trigger="calendar"))
    names, needed = map(str, range(count)), count * 9 // 10
    members = items(names, one, interval=800, capacity=1 / needed, crew="crew")
    crew = pl.Crew(name="crew", size=count // 5)
    return pl.Plant(layout=kind(members=members, needed=needed), crews=[crew])


@pytest.mark.parametrize("kind", [pl.KofN, pl.Standby], ids=lambda kind: kind.__name__)
def test_cost_of_an_event_in_a_wide_block(ratios, kind):
    """A logarithm gives 1.5, and the rest is the processor's caches."""
    total = 8000 if ratios.timing else 2000
    seconds, runs = ratios.race(*(simulation(wide(kind, n), total // n) for n in (100, 1000)))
    for run in runs:
        check_losses(run)
    small, large = map(per_action, seconds, runs)
    ratios.report(
        f"plant, {kind.__name__}: per action, 1,000 items / 100", large / small, at_most=2
    )


def test_memory_does_not_grow_with_the_horizon(ratios):
    plant, times = groups(10, 2), 1000 if ratios.timing else 100
    simulation(plant, 2)()
    short, long = (peak_memory(simulation(plant, 2, horizon=HORIZON * n)) for n in (1, times))
    if short is not None:
        assert long < short + 1e6
        ratios.report("plant: MB more for 1,000 times the horizon", (long - short) / 1e6, at_most=1)
