"""Bad input gives a right answer or a clear error, never a crash, a hang or a NaN."""

import math
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import maintfast as mf
from maintfast import wear

TABLE = [[1, 2], [2, 3]]
FIELDS = {"rates": (TABLE, TABLE), "limits": (9, 9), "costs": (1, 2), "joint_cost": 2.5}
PROBLEM = wear.Problem(**FIELDS)
RECORDS = {"times": ([4, 8, 12], [5, 9]), "limits": (9, 9), "period": 1, "parts": None}
SEARCH = RECORDS | {"steps": 50, "restarts": 2, "ensemble_size": 1, "rng": 1}
FIT = wear.fit(**SEARCH)
BEST = wear.optimize(PROBLEM)


def unset(names):
    return dict.fromkeys(names.split())


CALLS = {
    "problem": (lambda **fields: wear.optimize(wear.Problem(**fields)), FIELDS),
    "discounted": (lambda **f: wear.optimize(wear.Problem(**f), discount_factor=0.9), FIELDS),
    "lp": (lambda **fields: wear.optimize(wear.Problem(**fields), method="lp"), FIELDS),
    "optimize": (
        wear.optimize,
        {"problem": PROBLEM, "method": "lp", "tolerance": 1e-9} | unset("discount_factor progress"),
    ),
    "evaluate": (wear.evaluate, {"problem": PROBLEM, "policy": None, "discount_factor": 0.9}),
    "simulate": (wear.simulate, {"problem": PROBLEM, "policy": None, "periods": 9}),
    "squared_error": (wear.squared_error, RECORDS | {"rates": FIELDS["rates"]}),
    "fit": (
        wear.fit,
        SEARCH
        | {"schedule": "relative", "cooling_interval": 20}
        | unset("bands max_rate temperature cooling time_limit threads progress"),
    ),
    "fit.optimize": (
        FIT.optimize,
        {"costs": (1, 2)} | unset("joint_cost discount_factor progress"),
    ),
    "action": (BEST.action, {"i": 1, "j": 1}),
    "plot": (lambda ax: BEST.plot(0 if ax is None else ax), {"ax": 0}),
}
ODD = [
    *(math.nan, math.inf, -math.inf, -1, 0, 1, 2.5, 5e-324, 1e-100, 1e99, 1e308, 2**63, 10**400),
    *(None, True, "", "12", b"12", 1j, [], (), {}, {1, 2}, [[]], [[1], [1, 2]], object()),
    *(np.array(3), np.empty((2, 0)), np.ones((2, 2, 2, 2)), np.ma.masked_all(2)),
]


def check(call, arguments):
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", mf.MaintfastWarning)
            result = call(**arguments)
    except (ValueError, TypeError) as error:
        message = str(error)
    else:
        fields = result._columns().values() if hasattr(result, "_columns") else [result]
        assert all(math.isfinite(value) for value in fields if isinstance(value, float))
        return
    assert any(name in message for name in arguments), message
    assert "incompatible function arguments" not in message


def spoiled(value, odd, depth):
    """The value with its last entry, that many levels down, replaced."""
    if depth and isinstance(value, list | tuple):
        return [*value[:-1], spoiled(value[-1], odd, depth - 1)]
    return odd


@pytest.mark.parametrize(
    ("name", "argument"), [(name, key) for name, (_, good) in CALLS.items() for key in good]
)
def test_every_argument_survives_odd_values(name, argument):
    call, good = CALLS[name]
    for depth in range(4 if isinstance(good[argument], tuple) else 1):
        for odd in ODD:
            check(call, good | {argument: spoiled(good[argument], odd, depth)})


@settings(max_examples=300)
@given(data=st.data())
def test_odd_values_together_do_no_harm(data):
    call, good = CALLS[data.draw(st.sampled_from(list(CALLS)))]
    odd = st.sampled_from(ODD) | st.floats(max_value=40) | st.integers(-3, 40)
    names = data.draw(st.sets(st.sampled_from([k for k in good if k != "steps"]), max_size=2))
    depths = st.integers(0, 3)
    check(
        call, good | {k: spoiled(good[k], data.draw(odd), data.draw(depths)) for k in sorted(names)}
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"rates": (TABLE, [[1, 0], [1, 1]])}, r"rates\[1\]\[0, 1\] must be .* at least 1"),
        ({"rates": ([[-1]], [[1]])}, r"rates\[0\]\[0, 0\] must be .* at least 1"),
        ({"rates": ([[1.5]], [[1]])}, r"rates\[0\]\[0, 0\] must be a whole number, got 1.5"),
        ({"rates": (TABLE, [[1]])}, r"same shape, got \(2, 2\) and \(1, 1\)"),
        ({"rates": np.ones((2, 2, 10))}, "part 2 more bands than levels"),
        ({"costs": (1, -2)}, r"costs\[1\]"),
    ],
)
def test_a_bad_problem_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        wear.Problem(**FIELDS | change)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"times": ([4, 3], [5])}, r"sorted .* times\[0\]\[1\] is 3, after 4"),
        ({"times": ([4], [5, 5])}, r"sorted .* times\[1\]\[1\] is 5, after 5"),
        ({"times": ([0, 4], [5])}, "above 0"),
        ({"times": ([4], [])}, r"times\[1\] must not be empty"),
    ],
)
def test_a_bad_search_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        wear.fit(**SEARCH | change)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: wear.evaluate(PROBLEM, np.zeros((9, 9))), r"action 0 at levels \(1, 9\)"),
        (lambda: wear.evaluate(PROBLEM, np.full((9, 8), 3)), "shape of the limits"),
        (lambda: wear.optimize(PROBLEM, discount_factor=1), "discount_factor=None"),
        (lambda: BEST.action(0, 1), "i must be a whole number from 1 to 9"),
    ],
)
def test_a_bad_call_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
