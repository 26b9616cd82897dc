"""A plant that is wrong gets an error that names the item, and one that is right travels."""

import math
import pickle

import pytest

import maintfast as mf
from maintfast import plant as pl
from maintfast import sweep
from tests.plant.plants import groups, items, site, unit
from tests.sweep.test_dask import client  # noqa: F401

A, B = items("AB")


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: items(["P1"], interval=5), "item 'P1': interval needs a unit with PM"),
        (lambda: items(["P1"], capacity=0), "item 'P1': capacity must be .* above 0"),
        (lambda: items(["P1"], age=math.nan), "item 'P1': age must be"),
        (lambda: pl.KofN(members=[A, B], needed=3, name="fans"), "block 'fans': needed is 3"),
        (lambda: pl.Standby(members=[A], start_failure=2), "start_failure must be .* at most 1"),
        (lambda: pl.Series(members=[]), "members must not be empty"),
        (lambda: pl.Crew(name="fitters", size=0), "crew 'fitters': size must be"),
        (lambda: pl.Spare(name="seal", stock=1.5, lead_time=1), "spare 'seal': stock must be"),
        (lambda: pl.Plant(layout=pl.Series(members=[A, A])), "more than one .* is named 'A'"),
        (lambda: pl.Plant(layout=pl.Series(members=[A], name="A")), "more than one .* named 'A'"),
        (lambda: pl.Plant(layout=items([" "])[0]), "name of some item or block is empty"),
        (lambda: site(crews=[]), "item 'P1' names the crew 'fitters', which is not in crews"),
        (lambda: site(spares=[pl.Spare(name="seals", stock=1, lead_time=1)]), "mean 'seals'"),
        (lambda: site(crews=2 * site().crews), "more than one crew is named 'fitters'"),
        (lambda: pl.Policy(stocks={"seal": -1}), r"stocks\['seal'\] must be"),
        (lambda: pl.evaluate(site(), pl.Policy(crews={"x": 1})), "policy names the crew 'x'"),
        (lambda: pl.evaluate(site(), pl.Policy(intervals={"F1": 9})), "item 'F1': interval needs"),
        (lambda: pl.optimize(site(), horizon=1, budget=5), "budget goes with objective="),
        (lambda: pl.optimize(pl.Plant(layout=A), horizon=1), "nothing in the plant has a cost"),
    ],
)
def test_a_mistake_is_named(build, message):
    with pytest.raises(ValueError, match=message):
        build()


def test_an_item_is_not_a_fleet():
    with pytest.raises(TypeError, match="item 'P1': unit must be a single unit"):
        items(["P1"], unit(mf.Weibull(shape=[2, 3], scale=1)))


def test_a_plant_pickles_compares_and_hashes():
    copy = pickle.loads(pickle.dumps(site()))
    assert copy == site() != site(production_value=1)
    assert hash(copy) == hash(site())
    assert pl.simulate(copy, horizon=900, rng=1) == pl.simulate(site(), horizon=900, rng=1)


def test_a_large_plant_and_its_results_print_briefly():
    plant = groups(100, 8)
    policy = pl.Policy(intervals={item.name: None for item in plant._flat.items})
    both = pl.compare(plant, {"now": policy}, horizon=900, replications=2)
    for value in (plant, plant.layout, policy, both, both.runs["now"]):
        assert len(repr(value)) < 700
        assert "array" not in repr(value)
        assert len(value._repr_html_()) < 4000


def test_a_sweep_over_plants_runs_on_dask(client):  # noqa: F811
    plants = [site(production_value=value) for value in (1000, 4000)]
    policies = [pl.Policy(stocks={"seal": stock}) for stock in (0, 1)]
    design = sweep.grid(plant=plants, policy=policies, horizon=[9000], replications=[50])
    tables = [
        sweep.run(pl.simulate, design, rng=1, **where)
        for where in ({"executor": client}, {"workers": 1})
    ]
    assert tables[0]["cost_rate"].tolist() == tables[1]["cost_rate"].tolist()
    assert tables[0]["cost_rate"].nunique() == 4
