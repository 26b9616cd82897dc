"""Any input gives a right answer or a clear error."""

import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import maintfast as mf
from maintfast import scheduling
from tests.scheduling import cases
from tests.support import assert_ctrl_c_stops

PROBLEM = cases.example(4)
PART = PROBLEM.components[0]
PLAN = [[0, 1, 2], [2, 0, 1]]
NEVER_VALID = [math.nan, -math.inf, -1, [], 10**400, 1j, object(), [[1, 2], [3]], b"1"]
SOMETIMES_VALID = [math.inf, 1e300, "text", None, True, [1, 2], 0, 0.5, 1e-300, 1e100]


def rebuilding(record):
    names = [field.name for field in dataclasses.fields(record)]
    return lambda **change: dataclasses.replace(record, **change), names


CALLS = {
    "Component": rebuilding(PART),
    "Problem": rebuilding(PROBLEM),
    "Genetic": rebuilding(scheduling.Genetic()),
    "evaluate": (
        lambda **change: scheduling.evaluate(**{"problem": PROBLEM, "actions": PLAN} | change),
        ["problem", "actions", "threads", "progress"],
    ),
    "simulate": (
        lambda **change: scheduling.simulate(
            **{"problem": PROBLEM, "actions": PLAN, "replications": 10} | change
        ),
        ["problem", "actions", "replications", "rng", "threads", "progress"],
    ),
    "optimize": (
        lambda **change: scheduling.optimize(**{"problem": PROBLEM} | change),
        ["problem", "method", "genetic", "time_limit", "rng", "threads", "progress"],
    ),
    "quantile": (
        lambda p: scheduling.simulate(PROBLEM, PLAN, replications=10, rng=1).quantile(p),
        ["p"],
    ),
}
ARGUMENTS = [(call, name) for call, (_, names) in CALLS.items() for name in names]


@pytest.mark.parametrize(("call", "name"), ARGUMENTS)
def test_a_bad_value_is_refused_by_name(call, name):
    # NumPy takes any list of whole numbers, of any size, as a seed.
    for value in NEVER_VALID if name != "rng" else [math.nan, -1, "text", object()]:
        with pytest.raises((ValueError, TypeError), match=name):
            CALLS[call][0](**{name: value})


@pytest.mark.filterwarnings("ignore:the search reached time_limit")
@pytest.mark.parametrize(("call", "name"), ARGUMENTS)
def test_an_odd_value_is_refused_or_gives_a_finite_cost(call, name):
    for value in SOMETIMES_VALID:
        try:
            made = CALLS[call][0](**{name: value})
            if call == "Component":
                made = cases.example(4, components=[made])
            if call == "Genetic":
                made = scheduling.optimize(PROBLEM, method="genetic", genetic=made)
            if isinstance(made, scheduling.Problem):
                made = scheduling.optimize(made)
        except (ValueError, TypeError):
            continue
        assert 0 <= getattr(made, "cost", made) < math.inf


sizes = st.sampled_from([1e-100, 1e-30, 1e-6, 0.3, 1, 1, 7, 7, 1e6, 1e30, 1e100])
amounts = st.just(0) | sizes
shapes = st.sampled_from([0.01, 0.5, 1, 1.001, 2, 9, 300])
lives = (
    st.builds(mf.Weibull, shape=shapes, scale=sizes)
    | st.builds(mf.Gamma, shape=shapes, scale=sizes)
    | st.builds(
        mf.Lognormal,
        mu=st.sampled_from([-230, -14, -1, 0, 2, 14, 230]),
        sigma=st.sampled_from([0.01, 0.5, 4, 20]),
    )
    | st.sampled_from([cases.HUMP, cases.BATHTUB, cases.SHIFTED, cases.BOUNDED])
)
parts = st.fixed_dictionaries(
    {
        "life": lives,
        "pm_factor": st.sampled_from([0, 1e-300, 0.5, 1]),
        "failure_cost": amounts,
        "pm_cost": amounts,
        "replacement_cost": amounts,
        "age": st.sampled_from([0, 0, 0.4, 30, 1e5]),
    }
)


@settings(max_examples=150)
@given(
    parts=st.lists(parts, min_size=1, max_size=2),
    horizon=sizes,
    periods=st.integers(1, 5),
    setup_cost=amounts | st.just(math.inf),
    discounting=st.sampled_from([0, 1e-20, 1, 199]),
)
def test_extreme_problems_are_solved_or_refused(parts, horizon, periods, setup_cost, discounting):
    try:
        problem = scheduling.Problem(
            components=[scheduling.Component(**x | {"age": x["age"] * horizon}) for x in parts],
            horizon=horizon,
            periods=periods,
            setup_cost=setup_cost,
            discount_rate=discounting / horizon,
        )
        best = scheduling.optimize(problem, method="enumerate", time_limit=None)
    except ValueError:
        return
    plan = scheduling.optimize(problem, method="exact", time_limit=None)
    assert plan.cost == pytest.approx(best.cost, rel=1e-8, abs=1e-250)
    brief = scheduling.Genetic(population=4, generations=2, crossovers=2, mutations=2)
    evolved = scheduling.optimize(problem, method="genetic", genetic=brief, rng=1)
    assert 0 <= evolved.lower_bound <= best.cost * (1 + 1e-8) + 1e-250
    stack = scheduling.evaluate(problem, [best.actions, best.actions])
    assert stack.cost == pytest.approx(best.cost, rel=1e-7, abs=1e-250)
    try:
        run = scheduling.simulate(problem, best.actions, replications=10, rng=1)
    except ValueError:
        return
    assert math.isfinite(run.cost + run.cost_se)


@pytest.mark.parametrize(
    ("actions", "message"),
    [
        ([[0, 1, 3], [0, 0, 0]], r"actions\[0, 2\] must be 0 .* got 3"),
        ([[0, 0, 0], [-1, 0, 0]], r"actions\[1, 0\] .* got -1"),
        ([[0, 257, 0], [0, 0, 0]], "got 257"),
        ([[0, 0.5, 0], [0, 0, 0]], "got 0.5"),
        ([[0, math.nan, 0], [0, 0, 0]], "got nan"),
        (np.zeros((2, 4)), r"shape \(2, 3\)"),
        (np.zeros((1, 1, 2, 3)), r"shape \(2, 3\)"),
        (np.zeros((0, 2, 3)), "must stack 1 to"),
        (np.ma.masked_equal(PLAN, 1), "masked"),
    ],
)
def test_bad_actions_are_explained(actions, message):
    with pytest.raises(ValueError, match=message):
        scheduling.evaluate(PROBLEM, actions)


def test_a_large_stack_of_floats_is_converted_piece_by_piece():
    problem = cases.plant(100)
    plans = cases.random_plans(problem, 1000)
    floats = plans.astype(float)
    assert scheduling.evaluate(problem, floats) == scheduling.evaluate(problem, plans)
    floats[987, 6, 5] = 0.5
    with pytest.raises(ValueError, match=r"actions\[987, 6, 5\] .* got 0.5"):
        scheduling.evaluate(problem, floats)
    endless = np.broadcast_to(0.0, (190_000, 100, 51))
    assert_ctrl_c_stops(lambda: scheduling.evaluate(problem, endless))


def test_quantiles_take_any_shape_and_any_number_of_shares():
    run = scheduling.simulate(PROBLEM, PLAN, replications=1000, rng=1)
    shares = np.linspace(0, 1, 2001)
    expected = np.quantile(run.costs, shares, method="inverted_cdf")
    assert np.array_equal(run.quantile(shares.reshape(3, 23, 29)), expected.reshape(3, 23, 29))


def test_set_up_costs_must_match_the_stops():
    with pytest.raises(ValueError, match="one for each of the 3 stops"):
        dataclasses.replace(PROBLEM, setup_cost=[1, 1, 1, 1])


def test_a_component_cannot_start_past_the_end_of_its_life():
    with pytest.raises(ValueError, match="age must be one that this life can reach"):
        dataclasses.replace(PART, life=cases.BOUNDED, age=16)


def test_searches_that_are_ill_set_are_refused():
    with pytest.raises(ValueError, match="only for method='genetic'"):
        scheduling.optimize(PROBLEM, genetic=scheduling.Genetic())
    with pytest.raises(ValueError, match="must not both be 0"):
        scheduling.Genetic(crossovers=0, mutations=0)


def test_what_cannot_be_simulated_is_refused():
    with pytest.raises(ValueError, match=r"actions\[:, 1\] must be 0"):
        scheduling.simulate(cases.example(4, setup_cost=[1, math.inf, 1]), PLAN)
    with pytest.raises(ValueError, match="shape"):
        scheduling.simulate(PROBLEM, [PLAN])
