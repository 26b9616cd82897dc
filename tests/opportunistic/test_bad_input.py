"""Bad input gets a clear error, and odd input a right answer."""

import contextlib
import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from maintfast import opportunistic as op
from tests.opportunistic.cases import problem_of

NO_NUMBERS = [math.nan, math.inf, -math.inf, -1, 1e308, 10**400, "3", b"3", [], {}, 1j, True]
NO_NUMBERS += [[[1, 2], [3]], [[1.0]], [math.nan], object()]
ODD_NUMBERS = [0, 5e-324, 1e-100, 1e-17, 0.1 + 0.2, 1, 2.5, np.float32(3), 7, 2**53, 1e100]
PROBLEM = problem_of([3, 4], [1, 2], 4, 8)
REPEATING = problem_of([3, 4], [1, 2], 4, None)


def build(life=3, cost=1, age=0, name=None, setup_cost=4, horizon=8, others=(4,), **options):
    parts = [op.Part(life=life, cost=cost, age=age, name=name)]
    parts += [op.Part(life=other, cost=2) for other in others]
    return op.Problem(parts=parts, setup_cost=setup_cost, horizon=horizon, **options)


FIELDS = ["life", "cost", "age", "setup_cost", "horizon", "reserve", "discount_rate"]
CALLS = [(name, lambda bad, name=name: build(**{name: bad})) for name in FIELDS] + [
    ("parts", lambda bad: op.Problem(parts=bad, setup_cost=1, horizon=1)),
    ("problem", op.optimize),
    ("problem", op.relaxation),
    ("problem", lambda bad: op.evaluate(bad, [[3]])),
    ("method", lambda bad: op.optimize(PROBLEM, method=bad)),
    ("formulation", lambda bad: op.optimize(PROBLEM, formulation=bad)),
    ("formulation", lambda bad: op.relaxation(PROBLEM, formulation=bad)),
    ("times|part 1", lambda bad: op.evaluate(PROBLEM, bad)),
    ("part 2", lambda bad: op.evaluate(PROBLEM, [[3, 6], bad])),
    ("part 2", lambda bad: op.evaluate(PROBLEM, [[3, 6], [bad]])),
    ("cycle", lambda bad: op.evaluate(REPEATING, [[3], [3]], cycle=bad)),
]


@pytest.mark.parametrize(("name", "call"), CALLS)
def test_what_is_no_usable_value_is_refused_by_name(name, call):
    for bad in NO_NUMBERS:
        with pytest.raises((ValueError, TypeError), match=name):
            call(bad)


@pytest.mark.parametrize("call", [op.optimize, op.relaxation])
def test_bad_run_options_are_refused_by_name(call):
    for bad in [0, -1, math.nan, "1", [], [1, 2]]:
        for name in ("time_limit", "progress"):
            with pytest.raises((ValueError, TypeError), match=name):
                call(PROBLEM, **{name: bad})


@settings(max_examples=400)
@given(
    st.dictionaries(st.sampled_from(FIELDS), st.sampled_from(ODD_NUMBERS), max_size=4),
    st.lists(st.sampled_from(ODD_NUMBERS[2:]), max_size=2),
    st.booleans(),
)
def test_odd_numbers_get_a_right_answer_or_an_error(fields, others, repeats):
    with contextlib.suppress(ValueError):
        problem = None
        problem = build(**{"horizon": None if repeats else 8, "others": others, **fields})
    if problem is None:
        return
    lives = {part.life for part in problem.parts}
    if problem.horizon is None and len(lives) > 2 and max(lives) > 1e6 * min(lives):
        return
    plan = op.optimize(problem, time_limit=None)
    assert plan.optimal
    assert math.isfinite(plan.cost)
    assert -1e-9 < plan.saving <= 1
    if problem.horizon is not None:
        assert op.evaluate(problem, plan.times).cost == plan.cost
        assert op.optimize(problem, method="milp").cost == pytest.approx(plan.cost, rel=1e-9)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"age": 3.5, "name": "disc"}, "age of 'disc' is 3.5, .* older than its life of 3"),
        ({"life": 0, "name": "disc"}, "life of 'disc' must be .* above 0"),
        ({"reserve": 3, "name": "disc"}, r"less than every life, .* part 1 \('disc'\) has a life"),
        ({"reserve": 0.3, "life": 0.1 + 0.2}, "less than every life"),
        ({"reserve": 1, "horizon": None}, "reserve needs a horizon"),
        ({"discount_rate": 1e-9, "horizon": None}, "while costs still matter"),
        ({"cost": [1] * 9, "horizon": None}, "need a horizon"),
        ({"cost": [1] * 8}, "cost of part 1 must be one number, or 9 for the times 0 to 8, got 8"),
        ({"setup_cost": [1] * 9, "life": 2.5}, "life of part 1 must be a whole number"),
        ({"setup_cost": [1] * 9, "age": 0.5}, "age of part 1 must be a whole number"),
        ({"setup_cost": [1] * 9, "horizon": 8.5}, "horizon must be a whole number"),
    ],
)
def test_fields_that_do_not_fit_together_are_refused(fields, message):
    with pytest.raises(ValueError, match=message):
        build(**fields)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: build(name=7), "name must be of type str"),
        (lambda: op.optimize(build(cost=range(9)), method="dp"), "change with time"),
        (lambda: op.optimize(REPEATING, method="milp"), "needs a horizon"),
        (lambda: op.relaxation(REPEATING), "needs a horizon"),
        (lambda: op.evaluate(PROBLEM, [[3, 6], [3, 6]], cycle=6), "only for .* horizon=None"),
        (lambda: op.evaluate(REPEATING, [[], [0]]), "after time 0, or a cycle"),
        (lambda: op.evaluate(PROBLEM, itertools.repeat([3])), "2 parts, got more"),
        (lambda: op.optimize(PROBLEM).plot(ax="left"), "ax must be"),
    ],
)
def test_calls_that_make_no_sense_are_refused(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
