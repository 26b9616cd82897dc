"""Bad input is refused by name. Extreme input gets a sound answer, or a warning."""

import math
import warnings

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from scipy import stats

import maintfast as mf
from maintfast.copulas import FGM, Clayton, Frank, Gumbel, GumbelBarnett
from maintfast.replacement import evaluate, optimize, simulate
from tests.replacement.systems import JOINS, UNLIKE, powers_of_ten, system
from tests.support import assert_ctrl_c_stops

LIFE = UNLIKE[0]
BAD = [math.nan, -math.inf, -1, 1e300, 10**400, [], [1, math.nan], "2", 1j, {}, object()]
NUMBERS = ["failure_cost", "preventive_cost", "late_cost", "early_cost", "discount_rate"]
FIELDS = [*NUMBERS, "components", "structure", *JOINS]
CALLS = [
    *((name, lambda x, name=name: system(**{name: x})) for name in FIELDS),
    ("components", lambda x: system([LIFE, x])),
    ("t", lambda x: system().sf(x)),
    ("t", lambda x: system().hazard(x)),
    ("system", lambda x: evaluate(x, 1)),
    ("age", lambda x: evaluate(system(), x)),
    ("threads", lambda x: evaluate(system(), 1, threads=x)),
    ("system", optimize),
    ("period", lambda x: optimize(system(), period=x)),
    ("progress", lambda x: optimize(system(), progress=x)),
    ("system", lambda x: simulate(x, 1)),
    ("age", lambda x: simulate(system(), x)),
    ("cycles", lambda x: simulate(system(), 1, cycles=x)),
    ("ax", lambda x: optimize(system()).plot(x)),
]


@pytest.mark.parametrize(("name", "call"), CALLS, ids=[name for name, _ in CALLS])
def test_every_argument_refuses_nonsense(name, call):
    for bad in BAD if name == "t" or name == "age" else [*BAD, math.inf]:
        with pytest.raises((ValueError, TypeError), match=name):
            call(bad)


def middle(count, copula):
    return system([LIFE] * count, structure=2, copula=copula)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: middle(3, GumbelBarnett(0.5)), "above 0 and at most 0.381966 for 3 components"),
        (lambda: middle(3, Frank(-1)), "above 0 for 3 components"),
        (lambda: system(UNLIKE, copula=FGM(0), survival_copula=FGM(0)), "not both"),
        (lambda: system(UNLIKE, structure=4), "from 1 to 3"),
        (lambda: system(stats.pareto(0.9)), "finite mean"),
        (lambda: system(failure_cost=[1, 2], late_cost=[1, 2, 3]), "broadcast"),
        (lambda: evaluate(system(), 0), "above 0"),
        (lambda: optimize(system(preventive_cost=[1, 0])), "for free"),
        (lambda: simulate(system(late_cost=1), math.inf), "must be finite"),
        (lambda: simulate(system(late_cost=[1, 2]), 1), "one system"),
        (lambda: simulate(system(), [1, 2]), "one number"),
        (lambda: simulate(system(), 1, rng="a"), "rng"),
        (lambda: simulate(system(late_cost=1e100), 1e100, cycles=300), "overflow"),
    ],
)
def test_a_refusal_says_what_is_allowed(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


ANY_SIZE = powers_of_ten(-100, 100) | powers_of_ten(-3, 3)
EXTREME_LIVES = st.one_of(
    st.builds(mf.Weibull, shape=powers_of_ten(-2, 6), scale=ANY_SIZE),
    st.builds(mf.Gamma, shape=powers_of_ten(-2, 4), scale=ANY_SIZE),
    st.builds(mf.Lognormal, mu=st.floats(-230, 230), sigma=powers_of_ten(-6, 1.3)),
)
EXTREME_COPULAS = st.one_of(
    st.none(),
    st.builds(Gumbel, powers_of_ten(0, 8)),
    st.builds(Clayton, powers_of_ten(-19, 8)),
    st.builds(Frank, powers_of_ten(-19, 8)),
    st.builds(GumbelBarnett, powers_of_ten(-19, -0.5)),
    st.builds(FGM, st.floats(-1, 1)),
)


@settings(max_examples=150, phases=[Phase.generate])
@given(
    lives=st.lists(EXTREME_LIVES, min_size=1, max_size=3),
    needed=st.integers(1, 3),
    dependence=st.dictionaries(st.sampled_from(JOINS), EXTREME_COPULAS, max_size=1),
    numbers=st.dictionaries(st.sampled_from(NUMBERS), ANY_SIZE | st.just(0)),
    period=st.none() | ANY_SIZE,
)
def test_extreme_systems_get_a_sound_answer(lives, needed, dependence, numbers, period):
    tested = system(lives, structure=min(needed, len(lives)), **dependence, **numbers)
    if tested.preventive_cost == 0:
        period = period or 1
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mf.MaintfastWarning)
        best = optimize(tested, period=period)
        ages = np.geomspace(1e-100, 1e100, 200)
        others = evaluate(tested, ages if period is None else np.ceil(ages[:-1] / period) * period)
    assert not best.to_frame().isna().any(axis=None)
    assert not others.to_frame().isna().any(axis=None)
    assert best.age > 0
    assert 0 <= best.failure_probability <= 1
    if best.converged:
        rivals = others.cost_rate[others.converged]
        assert 0 <= best.cost_rate <= rivals.min(initial=math.inf) * (1 + 1e-8) + 1e-150


@pytest.mark.parametrize(
    "call",
    [
        lambda: optimize(system(UNLIKE * 300, structure=400, late_cost=np.ones(10_000))),
        lambda: optimize(system(UNLIKE * 33, structure=50, copula=Gumbel(2), late_cost=[1] * 999)),
        lambda: evaluate(system(UNLIKE * 300, structure=400), np.linspace(900, 1100, 1_000_000)),
        lambda: simulate(system(UNLIKE * 300), 10, cycles=10_000_000),
    ],
    ids=["counting", "frailty", "evaluate", "simulate"],
)
def test_ctrl_c_stops_a_long_call(call):
    assert_ctrl_c_stops(call)
