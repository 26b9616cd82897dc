"""Bad input gets a clear error, and odd but valid input a finite answer."""

import math
import warnings

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import maintfast as mf
from maintfast import availability as av
from tests.availability.units import unit

PM = av.PM(time=0.03, trigger="usage")
BAD = [math.nan, -math.inf, -1, [], 1e300, 10**400, "1", {}, 1j, True, [1, math.nan], [[1], []]]
CALLS = {
    "q": [lambda x: av.KijimaI(q=x), lambda x: av.PM(time=1, trigger="usage", q=x)],
    "time": [lambda x: av.PM(time=x, trigger="usage")],
    "trigger": [lambda x: av.PM(time=1, trigger=x)],
    "cost": [
        lambda x: av.PM(time=1, trigger="usage", cost=x),
        lambda x: simulate().best_replacement(cost=x, downtime_cost=1),
    ],
    "objective": [lambda x: av.optimize(unit(pm=PM), objective=x)],
    "time_limit": [lambda x: av.optimize(unit(pm=PM), time_limit=x)],
    "unit": [av.evaluate, av.optimize, lambda x: av.simulate(x, horizon=1)],
    "interval": [lambda x: av.evaluate(unit(pm=PM), x), lambda x: simulate(interval=x)],
    "points": [lambda x: simulate(points=x)],
}
for field in ("life", "repair", "repair_time", "repair_cost", "downtime_cost", "pm"):
    CALLS[field] = [lambda x, field=field: unit(**{field: x})]
for keyword in ("horizon", "replications", "threads"):
    CALLS[keyword] = [
        lambda x, keyword=keyword: simulate(**{keyword: x}),
        lambda x, keyword=keyword: av.evaluate(unit(), **{keyword: x}),
        lambda x, keyword=keyword: av.optimize(unit(pm=PM), **{keyword: x}),
    ]


def simulate(**changes):
    return av.simulate(unit(pm=PM), **{"horizon": 1, "replications": 9, "points": 9} | changes)


@pytest.mark.parametrize("name", CALLS)
def test_a_bad_value_is_refused_by_name(name):
    for call in CALLS[name]:
        for value in BAD if name in ("interval", "time_limit") else [*BAD, math.inf]:
            with pytest.raises((ValueError, TypeError), match=name):
                call(value)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: av.KijimaII(q=1.2), "q must be .* at most 1, got 1.2"),
        (lambda: av.KijimaII(q=stats.uniform(0, 2)), "reaches 2"),
        (lambda: av.KijimaII(q=mf.Exponential(scale=0.1)), "reaches inf"),
        (lambda: av.PM(time=1, trigger="virtual_age", q=1), "never end"),
        (lambda: unit(life=stats.norm(10, 1)), "life must not take negative values"),
        (lambda: unit(life=stats.poisson(3)), "continuous"),
        (lambda: unit(life=stats.fisk(-1)), "does not allow"),
        (lambda: unit(repair_time=stats.pareto(0.5)), "finite mean"),
        (lambda: unit(repair_time=[1, 2], repair_cost=[1, 2, 3]), r"repair_time \(2,\)"),
        (lambda: av.evaluate(unit(), 1), "needs a unit with PM"),
        (lambda: av.optimize(unit()), "no PM"),
        (lambda: av.optimize(unit(pm=PM), objective="cost"), "all 0"),
        (lambda: av.simulate(unit(repair_time=[1, 2]), horizon=1), "single unit"),
        (lambda: simulate(interval=0), "interval must be .* above 0"),
        (lambda: simulate(rng="seed"), "rng must be"),
        (lambda: simulate(progress="yes"), "progress must be"),
    ],
)
def test_the_error_names_the_cause(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


SIZES = st.sampled_from([1e-100, 1e-9, 0.3, 1, 7, 1e9, 1e100])
SHARES = st.sampled_from([0, 1e-300, 0.5, 1 - 1e-12, 1])


@settings(max_examples=60)
@given(
    family=st.sampled_from([mf.Weibull, mf.Gamma]),
    shape=st.sampled_from([0.01, 0.3, 1, 2, 50, 1e6]),
    scale=SIZES,
    repair=st.builds(av.KijimaI, q=SHARES) | st.builds(av.KijimaII, q=SHARES),
    repair_time=SIZES | st.just(0),
    trigger=st.sampled_from(["virtual_age", "run_time"]),
    pm_time=SIZES | st.just(0),
    pm_q=st.sampled_from([0, 0.5, 1 - 1e-12]),
    interval=SIZES | st.none(),
)
def test_extreme_units_give_a_share_or_an_error(
    family, shape, scale, repair, repair_time, trigger, pm_time, pm_q, interval
):
    extreme = av.Unit(
        life=family(shape=shape, scale=scale),
        repair=repair,
        repair_time=repair_time,
        repair_cost=1,
        pm=av.PM(time=pm_time, trigger=trigger, q=pm_q),
    )
    refusals = []
    for call in (
        lambda: av.evaluate(extreme, interval),
        lambda: av.optimize(extreme),
        lambda: (
            av.evaluate(
                extreme, interval, horizon=max(repair_time, pm_time) or scale, replications=2
            )
            if min(repair_time, pm_time) > 1e-3 * max(repair_time, pm_time)
            else av.evaluate(extreme)
        ),
    ):
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", mf.MaintfastWarning)
                result = call()
        except ValueError as error:
            refusals.append(str(error))
            continue
        assert 0 <= result.availability <= 1
        assert not result.to_frame().isna().any(axis=None)
    assert all("horizon=" in message for message in refusals)
