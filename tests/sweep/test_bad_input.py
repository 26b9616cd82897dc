"""Bad input gives a right answer or a clear error."""

import contextlib
import math
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import maintfast as mf
from maintfast import sweep

SCALARS = [math.nan, math.inf, -math.inf, -1, 0, 1e-320, 1e99, 1e308, 10**400, True, 1j, None]
OTHERS = ["", "a", b"a", [], {}, (), object(), np.empty(0), np.ones((2, 2)), pd.DataFrame()]
BAD = st.one_of(
    st.sampled_from(SCALARS + OTHERS),
    st.tuples(st.sampled_from(SCALARS), st.sampled_from(SCALARS)),
    st.lists(st.sampled_from([*SCALARS, "a", "b"]), max_size=3),
)
DESIGN = sweep.grid(a=[0.0, 1, 2], b=[0.0, 1, 3])
TABLE = DESIGN.assign(y=[1.0, 4, 2, 8, 5, 7, 3, 9, 6])
SURFACE = sweep.fit_surface(TABLE, response="y", factors=["a", "b"])


def add(a, b):
    return a + b


def numbers_of(result):
    if isinstance(result, sweep.Surface):
        result = result.coefficients.to_frame()
    if isinstance(result, sweep.Optimum | sweep.Validation):
        result = result.to_frame()
    if isinstance(result, pd.DataFrame):
        return result.select_dtypes("number").to_numpy(float)
    return result if isinstance(result, np.ndarray) else result.get_xlim()


CALLS = [
    (sweep.central_composite, {"alpha": 1.5, "fraction": 0, "centers": 1, "a": (0, 1)}),
    (sweep.latin_hypercube, {"size": 4, "rng": 1, "a": (0, 1)}),
    (sweep.sobol, {"size": 4, "rng": 1, "a": (0, 1)}),
    (sweep.fit_surface, {"table": TABLE, "response": "y", "factors": ["a", "b"], "degree": 2}),
    (SURFACE.predict, {"table": TABLE}),
    (SURFACE.validate, {"table": TABLE}),
    (
        SURFACE.optimize,
        {
            "over": "a",
            "maximize": True,
            "b": 1,
        },
    ),
    (SURFACE.plot, {"ax": None, "over": "a", "b": 1}),
    (
        sweep.run,
        {"function": add, "design": DESIGN[:1], "vectorized": False}
        | dict.fromkeys(["workers", "executor", "key", "rng", "progress"]),
    ),
]


@contextlib.contextmanager
def answer_or_clear_error():
    quiet = warnings.catch_warnings(action="ignore", category=mf.MaintfastWarning)
    with quiet, contextlib.suppress(ValueError, TypeError):
        yield


@pytest.mark.parametrize(
    ("call", "good", "name"),
    [pytest.param(c, good, n, id=f"{c.__name__}-{n}") for c, good in CALLS for n in good],
)
@settings(max_examples=30)
@given(bad=BAD)
def test_every_argument(call, good, name, bad):
    with answer_or_clear_error():
        assert np.isfinite(numbers_of(call(**{**good, name: bad}))).all()
    if call == SURFACE.plot:
        pytest.importorskip("matplotlib.pyplot").close("all")


@given(BAD)
def test_a_grids_levels(bad):
    with answer_or_clear_error():
        levels = sweep.grid(a=bad).a
        assert len(levels)
        assert all(level is None for level in levels[levels.isna()])


@pytest.mark.parametrize("column", ["a", "y"])
@pytest.mark.parametrize("bad", [*SCALARS, "text"], ids=lambda bad: str(bad)[:9])
def test_every_cell_of_a_table(column, bad):
    table = TABLE.astype(float if type(bad) is float else object)
    table.loc[4, column] = bad
    for call in (
        lambda: sweep.fit_surface(table, response="y", factors=["a", "b"]),
        lambda: SURFACE.predict(table),
        lambda: SURFACE.validate(table),
    ):
        with answer_or_clear_error():
            assert np.isfinite(numbers_of(call())).all()


@pytest.mark.parametrize("vectorized", [False, True])
@given(returned=st.one_of(BAD, st.dictionaries(st.sampled_from(["y", 1, "\ud800"]), BAD)))
def test_whatever_a_function_returns_becomes_a_value_or_a_failed_row(vectorized, returned):
    with warnings.catch_warnings(record=True, action="always") as caught:
        table = sweep.run(lambda a, b: returned, DESIGN[:1], vectorized=vectorized)
    assert len(caught) == ("exception" in table)
    assert all(
        x is None or isinstance(x, bool | int | float | str) for x in table.astype(object).iloc[0]
    )


@pytest.mark.parametrize("bad", [1, math.nan, b"a", "", [], "s3://bucket/study"])
def test_a_store_must_be_a_folders_path(bad):
    for call in lambda: sweep.run(add, DESIGN, store=bad), lambda: sweep.load(bad):
        with pytest.raises((TypeError, ValueError), match="store must be the path of a folder"):
            call()


def test_a_missing_store_is_named(store):
    with pytest.raises(FileNotFoundError, match="no sweep's store"):
        sweep.load(store)
    store.touch()
    with pytest.raises(ValueError, match="is a file"):
        sweep.run(add, DESIGN, store=store)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sweep.central_composite(fraction=1, a=(0, 1), b=(0, 1)), "fraction must be"),
        (lambda: sweep.central_composite(a=(1, 0)), "a must be a range"),
        (lambda: sweep.run(add, DESIGN[:0]), "must have rows"),
        (lambda: sweep.run(add, DESIGN[["a", "b", "a"]]), "two columns named 'a'"),
        (lambda: sweep.run(add, DESIGN.assign(exception=1)), "no column named 'exception'"),
        (lambda: sweep.run(add, TABLE), "does not fit the design's columns.*'y'"),
        (lambda: sweep.run(lambda rng: 1, sweep.grid(rng=1)), "no column named 'rng'"),
        (lambda: sweep.run(lambda a, b, rng: 1, DESIGN, vectorized=True), "may not take rng"),
        (lambda: sweep.fit_surface(TABLE, response="z", factors="a"), "no column 'z'"),
        (lambda: sweep.fit_surface(TABLE * 1e-200, response="y", factors="a"), "rescale"),
        (lambda: SURFACE.optimize(over="a"), "give a value for b"),
        (lambda: SURFACE.optimize(over="a", a=1, b=1), "both in over and fixed"),
        (lambda: SURFACE.optimize(over="c"), "must be one of 'a', 'b'"),
    ],
)
def test_mistakes_are_refused_by_name(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
