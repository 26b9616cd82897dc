"""Plants that tests and benchmarks share."""

import itertools
import math
import random

import maintfast as mf
from maintfast import availability as av
from maintfast import plant as pl


def assert_close(found, error, expected, other_error=0.0):
    """Within four standard errors of the difference."""
    assert abs(found - expected) <= 4 * math.hypot(error, other_error) + 1e-9 * abs(expected)


def unit(life=100.0, repair_time=10.0, q=0.0, **more):
    """A number for the life is the mean of an exponential one."""
    life = mf.Exponential(scale=life) if isinstance(life, int | float) else life
    return av.Unit(life=life, repair=av.KijimaII(q=q), repair_time=repair_time, **more)


def exact(life):
    """A life that is this number to five digits."""
    return mf.Weibull(shape=1e6, scale=life)


def items(names, of=None, **fields):
    return [pl.Item(name=name, unit=of or unit(), **fields) for name in names]


def _duration(value):
    if not isinstance(value, list):
        return value
    if value[0] == "exponential":
        return mf.Exponential(scale=value[1])
    return mf.Lognormal(mu=value[1], sigma=value[2])


def _node(fields):
    fields = dict(fields)
    if kind := fields.pop("kind", None):
        block = {"series": pl.Series, "standby": pl.Standby, "k_of_n": pl.KofN}[kind]
        return block(members=[_node(member) for member in fields.pop("members")], **fields)
    pm = None
    if trigger := fields.pop("trigger", None):
        pm = av.PM(trigger=trigger, time=_duration(fields.pop("pm_time")), q=fields.pop("pm_q", 0))
    built = av.Unit(
        life=mf.Weibull(shape=fields.pop("shape"), scale=fields.pop("scale")),
        repair=(av.KijimaI if fields.pop("kijima", 2) == 1 else av.KijimaII)(q=fields.pop("q", 0)),
        repair_time=_duration(fields.pop("repair_time")),
        pm=pm,
    )
    return pl.Item(unit=built, **fields)


def from_reference(fields):
    """A plant in the form of reference/plant.json."""

    def built(kind, each):
        return [kind(name=k, **{f: _duration(v) for f, v in x.items()}) for k, x in each.items()]

    return pl.Plant(
        layout=_node(fields["layout"]),
        crews=built(pl.Crew, fields.get("crews", {})),
        spares=built(pl.Spare, fields.get("spares", {})),
    )


def groups(count, people, *, repair=None, pm=None, interval=None):
    """The benchmark plant: groups of two out of three in series, with one crew."""
    repair_time = mf.Lognormal(mu=3, sigma=0.6)

    def group(g):
        member = av.Unit(
            life=mf.Weibull(shape=1.5 + 0.25 * (g % 5), scale=1000 + 100 * (g % 10)),
            repair=repair or av.KijimaII(q=0),
            repair_time=repair_time,
            pm=pm,
        )
        names = [f"{g}{letter}" for letter in "abc"]
        return pl.KofN(members=items(names, member, crew="crew", interval=interval), needed=2)

    layout = pl.Series(members=[group(g) for g in range(count)])
    return pl.Plant(layout=layout, crews=[pl.Crew(name="crew", size=people)])


def site(**changes):
    """Two pumps on standby and three fans, with a crew, a spare and costs."""
    pump = av.Unit(
        life=mf.Weibull(shape=2.2, scale=6000),
        repair=av.KijimaII(q=0.4),
        repair_time=mf.Lognormal(mu=3, sigma=0.6),
        repair_cost=9000,
        pm=av.PM(time=8, cost=1500, trigger="usage"),
    )
    fan = unit(mf.Weibull(shape=1.5, scale=4000), 30, repair_cost=2000, downtime_cost=5)
    pumps = items(["P1", "P2"], pump, interval=3000, crew="fitters", spare="seal")
    fans = items(["F1", "F2", "F3"], fan, capacity=0.5, crew="fitters")
    blocks = [pl.Standby(members=pumps, switch_time=0.5), pl.Parallel(members=fans)]
    fields = {
        "layout": pl.Series(members=blocks),
        "crews": [pl.Crew(name="fitters", size=2, delay=4, cost=60)],
        "spares": [pl.Spare(name="seal", stock=1, lead_time=1000, holding_cost=0.2)],
        "production_value": 4000,
    }
    return pl.Plant(**fields | changes)


def random_plant(seed):
    """Nested blocks of every kind, with round intervals and durations so that events often tie."""
    rng = random.Random(seed)
    pick, names = rng.choice, (f"U{i}" for i in itertools.count())

    def duration(*usual):
        return pick([*usual, mf.Weibull(shape=pick([1, 2]), scale=max(usual))])

    def item():
        trigger = pick([None, "usage", "calendar", "calendar", "run_time", "virtual_age"])
        pm = trigger and av.PM(
            trigger=trigger, time=duration(0, 2, 2, 5), q=pick([0, 0, 0.3]), cost=2
        )
        built = av.Unit(
            life=mf.Weibull(shape=pick([0.8, 1, 1.7, 3, 9]), scale=rng.uniform(70, 200)),
            repair=pick([av.KijimaI, av.KijimaII])(q=pick([0, 0.05, 0.3])),
            repair_time=duration(0, 8, 15),
            repair_cost=7,
            downtime_cost=pick([0, 3]),
            pm=pm,
        )
        return pl.Item(
            name=next(names),
            unit=built,
            interval=pm and pick([40, 40, 80]),
            capacity=pick([1, 1, 1.5, 0.75, 0.5, 0.25]),
            crew=pick([None, "A", "A", "B"]),
            spare=pick([None, None, "x", "y"]),
            priority=pick([0, 0, 1, -1]),
            age=pick([0, 0, 0, 50]),
        )

    def node(depth):
        if depth == 3 or rng.random() < 0.3 * depth:
            return item()
        members = [node(depth + 1) for _ in range(pick([1, 2, 2, 3, 3]))]
        shared = {"members": members, "stops": rng.random() < 0.3, "pm_waits": rng.random() < 0.7}
        kind = pick([pl.Series, pl.Parallel, pl.KofN, pl.Standby, pl.Standby])
        if kind in (pl.KofN, pl.Standby):
            shared["needed"] = rng.randint(1, max(len(members) - pick([0, 1, 1]), 1))
        if kind is pl.Standby:
            shared |= {"switch_time": pick([0, 2, 3]), "start_failure": pick([0, 0.3])}
        return kind(**shared)

    return pl.Plant(
        layout=node(0),
        crews=[pl.Crew(name=x, size=pick([1, 2]), delay=duration(0, 0, 2), cost=1) for x in "AB"],
        spares=[
            pl.Spare(name=x, stock=pick([0, 1, 2]), lead_time=duration(0, 30), holding_cost=0.5)
            for x in "xy"
        ],
        production_value=20,
    )
