"""Bad or extreme input gives a right answer or a clear error."""

import dataclasses
import math
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import maintfast as mf
from maintfast.inspection import GammaWear, PoissonWear, evaluate, frontier, optimize, simulate
from tests.inspection.systems import PAIR, POLICY, TOTALS, UNIT, policy, system_of, unit
from tests.support import assert_ctrl_c_stops

SHOCKS = PoissonWear(rate=2, step=0.5)
BAD = [math.nan, -math.inf, -1, 1e300, 10**400, [], "1", {}, 1j, [[1, 2]]]
RECORDS = [UNIT.wear, SHOCKS, UNIT, PAIR, POLICY]
COMMON = {"system": PAIR, "threads": 1, "progress": False}
SEARCH = {"max_failure_probability": 0.1, "interval": 1, "per_unit": False, "time_limit": 60}
CALLS = [
    (evaluate, COMMON | {"policy": POLICY}),
    (simulate, COMMON | {"policy": POLICY, "inspections": 100, "path_length": 1}),
    (optimize, COMMON | SEARCH),
    (optimize, COMMON | {"max_failure_rate": 1, "candidates": [POLICY]}),
    (frontier, COMMON | SEARCH),
]


@pytest.mark.parametrize(("good", "name"), [(x, name) for x in RECORDS for name in x._fields()])
def test_every_field_rejects_bad_values_by_name(good, name):
    for bad in [*BAD, None, True, *([] if name.endswith("level") else [math.inf])]:
        with pytest.raises((ValueError, TypeError), match=name):
            dataclasses.replace(good, **{name: bad})


@pytest.mark.parametrize(("call", "good", "name"), [(*c, name) for c in CALLS for name in c[1]])
def test_every_argument_rejects_bad_values_by_name(call, good, name):
    for bad in [*BAD, *([] if name == "time_limit" else [math.inf])]:
        with pytest.raises((ValueError, TypeError), match=name):
            call(**good | {name: bad})


EXTREME = st.sampled_from([0, 1e-100, 1e-9, 1e-3, 0.3, 1, 7, 1e9, 1e100])


@st.composite
def extreme_systems(draw):
    """The example unit with one to three of its numbers made extreme."""
    changed = st.dictionaries(
        st.sampled_from(["pace", "jump", "base_rate", "rate_slope", "pm_cost", "pm_time"]),
        EXTREME,
        min_size=1,
        max_size=3,
    )
    fields = draw(changed)
    pace, jump = fields.pop("pace", 1) or 1, fields.pop("jump", 1) or 1
    poisson = draw(st.booleans())
    wear = PoissonWear(rate=pace, step=jump) if poisson else GammaWear(shape=pace, scale=jump)
    factor = draw(st.sampled_from([0, 5e-324, 1e-12, 0.4, 1]))
    return system_of(unit(wear=wear, pm_factor=factor, **fields), downtime_cost=draw(EXTREME))


def sound_or_refused(call):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mf.MaintfastWarning)
        try:
            result = call()
        except ValueError:
            return None
    assert all(0 <= getattr(result, name) < math.inf for name in TOTALS)
    assert result.failure_probability <= 1
    assert not any(math.isnan(x) for x in result._columns().values() if isinstance(x, float))
    return result


@settings(max_examples=300)
@given(extreme_systems(), st.sampled_from([1e-100, 0.3, 1, 1e9]), EXTREME, EXTREME, st.booleans())
def test_extreme_policies_are_solved_or_refused(system, interval, first, second, never):
    low, high = sorted([first, math.inf if never else second])
    chosen = policy(interval, low, high)
    exact = sound_or_refused(lambda: evaluate(system, chosen))
    if exact is None or exact.pm_probability[0] + exact.replacement_probability[0] < 0.01:
        return
    estimate = sound_or_refused(lambda: simulate(system, chosen, inspections=20_000, rng=1))
    if estimate is not None and interval * dataclasses.astuple(system.units[0].wear)[0] > 0.01:
        gap = abs(estimate.failure_rate - exact.failure_rate)
        assert gap <= 6 * estimate.failure_rate_se + 1e-6 * exact.failure_rate


@settings(max_examples=40)
@given(extreme_systems(), EXTREME, st.sampled_from(["failure_probability", "failure_rate"]))
def test_extreme_searches_meet_the_cap_or_are_refused(system, cap, name):
    best = sound_or_refused(lambda: optimize(system, **{f"max_{name}": cap}, time_limit=0.1))
    assert best is None or getattr(best, name) <= cap


@pytest.mark.parametrize("call", [evaluate, simulate])
@pytest.mark.parametrize(
    ("wearing", "chosen", "message"),
    [
        (UNIT, policy(1, math.inf, math.inf), "no stationary law.*both its levels"),
        (unit(pm_factor=1), policy(1, 2, math.inf), "no stationary law.*pm_factor is 1"),
        (UNIT, policy(1, [1, 2], 4), "one for each of the system's 1 units"),
    ],
)
def test_a_policy_that_cannot_be_solved_is_explained(call, wearing, chosen, message):
    with pytest.raises(ValueError, match=message):
        call(system_of(wearing), chosen)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: policy(1, 5, 4), "pm_level must not be above replacement_level, got 5.0 and 4.0"),
        (lambda: policy(1, [1, 5], 4), "for unit 1"),
        (lambda: policy(1, [1, 2], [3, 4, 5]), "same length"),
        (lambda: policy(1, 1e-200, 4), "0 or at least"),
        (lambda: unit(pm_factor=1.1), "at most 1"),
        (lambda: simulate(PAIR, POLICY, rng=-1), "rng"),
        (lambda: simulate(PAIR, POLICY, inspections=100).plot(unit=2), "unit"),
        (lambda: optimize(PAIR), "exactly one"),
        (lambda: optimize(PAIR, max_failure_probability=0.1, max_failure_rate=1), "exactly one"),
        (lambda: optimize(PAIR, max_failure_probability=1), "below 1"),
        (lambda: optimize(PAIR, max_failure_probability=0), "least failure probability"),
        (lambda: optimize(PAIR, max_failure_rate=1, interval=1, candidates=[POLICY]), "combined"),
    ],
)
def test_mistakes_are_explained(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


MANY = system_of(*(unit(pm_cost=1 + i) for i in range(1000)))


@pytest.mark.parametrize(
    "call",
    [
        lambda: simulate(PAIR, POLICY, inspections=10**11),
        lambda: evaluate(MANY, policy(1e-3, 1e-9, 3)),
        lambda: evaluate(
            system_of(*(unit(wear=SHOCKS, pm_factor=0.9 + i / 1e4) for i in range(500))),
            policy(1, 3, 9),
        ),
        lambda: optimize(MANY, max_failure_rate=100, per_unit=True),
        lambda: frontier(PAIR, max_failure_rate=np.linspace(0.1, 0.3, 1000)),
    ],
)
def test_ctrl_c_stops_long_calls(call):
    assert_ctrl_c_stops(call)


def test_ctrl_c_stops_a_long_fit():
    """At the limit a fit takes ten seconds, most of them on irregular times between readings."""
    rng = np.random.default_rng(1)
    table = pd.DataFrame(rng.uniform(1, 2, (500_000, 2)).cumsum(axis=0), columns=["time", "level"])
    mf.inspection.fit(table[:9])  # so that the imports are done
    assert_ctrl_c_stops(lambda: [mf.inspection.fit(table) for _ in range(20)], after=0.6)
