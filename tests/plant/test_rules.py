"""Random plants, against a plain simulator of the rules and against what must always be so."""

import collections

import numpy as np
import pytest

from maintfast import plant as pl
from tests.plant import slow
from tests.plant.plants import random_plant

pytestmark = pytest.mark.filterwarnings("ignore:the plant lacks capacity")
HORIZON = 400


def assert_agrees_with_the_slow_simulator(plant, rng):
    run = pl.simulate(plant, horizon=HORIZON, replications=2, rng=rng)
    both = [slow.Replication(plant, HORIZON, rng, number) for number in range(2)]

    def near(values):
        return pytest.approx(np.mean(list(values), axis=0), abs=1e-7)

    assert run.items["failures"].tolist() == near([x.failures for x in r.items] for r in both)
    assert run.items["pms"].tolist() == near([x.pms for x in r.items] for r in both)
    shares = ([1 - x.down / HORIZON for x in r.items] for r in both)
    assert run.items["availability"].tolist() == near(shares)
    assert run.outages == near(r.figures["outages"] for r in both)
    assert 1 - run.mean_availability == near(r.figures["down"] / HORIZON for r in both)
    assert 1 - run.production == near(r.figures["lost"] / HORIZON for r in both)
    for cell, lost in run.losses.stack().items():
        assert lost == near(r.losses[cell] / HORIZON for r in both), cell
    standing = sum(x.size for x in plant.crews) + 0.5 * sum(x.stock for x in plant.spares)
    costs = (
        sum(7 * x.failures + 2 * x.pms + x.unit.downtime_cost * x.down for x in r.items)
        + 20 * r.figures["lost"]
        for r in both
    )
    assert run.cost_rate - standing == near(cost / HORIZON for cost in costs)


@pytest.mark.parametrize("seed", range(50))
def test_the_kernel_does_what_the_rules_say(seed):
    assert_agrees_with_the_slow_simulator(random_plant(seed), seed)


def test_so_does_every_instruction_set(instruction_set):
    assert_agrees_with_the_slow_simulator(random_plant(3), 1)


@pytest.mark.parametrize("seed", range(100, 130))
def test_what_must_always_be_so(seed):
    plant = random_plant(seed)
    run = pl.simulate(plant, horizon=HORIZON, replications=50, points=37, rng=seed)
    assert run.losses.to_numpy().sum() == pytest.approx(1 - run.production, abs=1e-12)
    assert (run.losses.to_numpy() >= 0).all()
    assert run.production <= run.mean_availability + 1e-12
    assert run.availability.mean() == pytest.approx(run.mean_availability, abs=1e-12)
    assert run.items["failures"].sum() == pytest.approx(run.failures)
    assert (run.spares["stock_outs"] <= run.spares["orders"]).all()
    assert (run.spares["on_shelf"] <= run.spares["stock"] + 1e-12).all()

    given = {item.name: item for item in plant._flat.items}
    sizes = {crew.name: crew.size for crew in plant.crews}
    shelf = {spare.name: spare.stock for spare in plant.spares}
    at_work = collections.defaultdict(set)
    events = run.timeline(7)
    assert events["time"].is_monotonic_increasing
    for name, event, left in zip(
        events["name"], events["event"], events["parts_left"], strict=True
    ):
        if event in ("person_called", "repair_starts", "pm_starts"):
            at_work[crew := given[name].crew].add(name)
            assert crew is None or len(at_work[crew]) <= sizes[crew]
        elif event in ("repair_ends", "pm_ends"):
            at_work[given[name].crew].remove(name)
        elif event in ("part_taken", "part_arrives"):
            spare = name if event == "part_arrives" else given[name].spare
            shelf[spare] += 1 if event == "part_arrives" else -1
            assert left == shelf[spare] >= 0
