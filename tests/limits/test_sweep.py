"""The limits of `sweep`."""

import itertools
import os
import warnings
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor

import pandas as pd
import pytest

from maintfast import sweep
from maintfast.sweep import _dispatch, _fit, _limits, _tables
from tests.limits.harness import MB
from tests.limits.support import refused, rows_of, view, warns

row = rows_of("Sweeps")
ONE_ROW = sweep.grid(x=1)


def many(count, value):
    return {f"x{i}": value for i in range(count)}


def blank(rows, columns):
    return pd.DataFrame(view(0.0, rows, columns), columns=list(many(columns, 0)), copy=False)


@row("A design for `sweep`")
def test_a_design_is_bounded_by_its_rows_columns_and_cells():
    """The most rows or cells take gigabytes, so that side is shown on lowered limits."""
    for call in (
        lambda: sweep.grid(a=range(10**4), b=range(10**4 + 1)),
        lambda: sweep.grid(a=range(10**30)),
        lambda: sweep.grid(**many(1001, 1)),
        lambda: sweep.grid(**many(8, range(10))),
        lambda: sweep.latin_hypercube(500_001, **many(1000, (0, 1))),
        lambda: sweep.sobol(2, **many(1001, (0, 1))),
        lambda: sweep.run(dict, blank(10**8 + 1, 1)),
        lambda: sweep.run(dict, blank(1, 1001)),
        lambda: sweep.run(dict, blank(500_001, 1000)),
    ):
        with refused("at most 100,000,000 rows, 1,000 columns and 500,000,000 cells"):
            call()
    with refused("size must be a whole number from 1 to 100,000,000"):
        sweep.sobol(10**8 + 1, a=(0, 1))
    _limits.MAX_ROWS, _limits.MAX_CELLS = 2, 2000
    design = sweep.sobol(2, **many(1000, (0, 1)), rng=1)
    assert sweep.run(lambda **x: len(x), design, workers=1).value.tolist() == [1000, 1000]


@row("Levels of one `sweep.grid` factor, unless an array or range")
def test_a_factor_lists_at_most_a_million_levels():
    assert len(sweep.grid(a=[1] * 10**6)) == 10**6
    assert len(sweep.grid(a=range(10**6 + 1))) == 10**6 + 1
    for levels in ([1] * (10**6 + 1), itertools.repeat(1)):
        with refused("a may list at most 1,000,000 levels"):
            sweep.grid(a=levels)


@row("`sweep.central_composite`", memory=600 * MB)
def test_a_composite_design_has_20_factors_and_a_million_centres():
    assert sweep.central_composite(**many(20, (0, 1))).shape == (2**20 + 41, 20)
    assert len(sweep.central_composite(centers=10**6, a=(0, 1))) == 10**6 + 4
    with refused("at most 20 factors"):
        sweep.central_composite(**many(21, (0, 1)))
    with refused("centers must be a whole number from 0 to 1,000,000"):
        sweep.central_composite(centers=10**6 + 1, a=(0, 1))


@row("Different outputs of a swept function")
def test_a_function_has_at_most_1000_outputs():
    assert sweep.run(lambda x: many(1000, x), ONE_ROW).shape == (1, 1001)
    with warns("1 of 1 rows failed.*at most 1,000 different outputs"):
        sweep.run(lambda x: many(1001, x), ONE_ROW)
    with refused("at most 1,000 different outputs"):
        sweep.run(lambda x: {str(x): 1}, sweep.grid(x=range(1001)), workers=1)


@row("`workers` in `sweep.run`")
def test_workers_are_bounded_and_no_more_start_than_there_are_rows():
    with ThreadPoolExecutor(1) as threads:
        for executor, most in [(None, 1024), (threads, 100_000)]:
            assert sweep.run(lambda x: x, ONE_ROW, workers=most, executor=executor).value[0] == 1
            with refused(f"workers must be a whole number from 1 to {most:,}"):
                sweep.run(lambda x: x, ONE_ROW, workers=most + 1, executor=executor)


@row("A failed row's message")
def test_a_message_is_cut_at_2000_characters():
    def fail(length):
        raise OSError("x" * (length - len("OSError: ")))

    with warns("3 of 3 rows failed"):
        table = sweep.run(fail, sweep.grid(length=[1999, 2000, 2001]), workers=1)
    assert table.exception.str.len().tolist() == [1999, 2000, 2000]


@row("Different warnings repeated from a sweep's rows")
def test_ten_warnings_are_repeated_and_the_rest_counted():
    for count, rest in [(10, []), (12, ["the rows gave 2 more warnings, which are not shown"])]:
        with warnings.catch_warnings(record=True, action="always") as caught:
            sweep.run(
                lambda x: warnings.warn(str(x), stacklevel=1), sweep.grid(x=range(count)), workers=1
            )
        assert [str(each.message) for each in caught] == [*map(str, range(10)), *rest]


def bowl(runs, factors, degree):
    """The surface fitted to a response that peaks where each factor is 0.3."""
    table = sweep.latin_hypercube(runs, **many(factors, (0, 1)), rng=1)
    table = pd.concat([table, -((table - 0.3) ** 2).sum(axis=1).rename("y")], axis=1)
    return sweep.fit_surface(table, response="y", factors=list(table)[:-1], degree=degree)


@row("`sweep.fit_surface`")
def test_a_surface_is_bounded_by_its_degree_terms_and_rows():
    """The most rows take many seconds, so that side is shown on a lowered limit."""
    for rows, factors, degree, message in [
        (10, 1, 7, "degree must be a whole number from 1 to 6"),
        (600, 500, 1, "factors must have 1 to 499 entries"),
        (600, 31, 2, "at most 500 terms"),
        (200_001, 499, 1, "rows times terms may be at most 100,000,000"),
    ]:
        table = blank(rows, factors + 1)
        with refused(message):
            sweep.fit_surface(table, response="x0", factors=list(table)[1:], degree=degree)
    assert bowl(10, 1, 6).r_squared == pytest.approx(1)
    _fit.MAX_MODEL_CELLS = 510 * 500
    assert len(bowl(510, 499, 1).coefficients) == 500


@row("A table for a surface's `predict` or `validate`")
def test_a_surface_predicts_for_as_many_rows_as_a_design_has():
    """The limits take gigabytes, so that side is shown on a lowered limit."""
    for factors, most in [(1, 100_000_000), (10, 50_000_000)]:
        surface = bowl(20, factors, 1)
        table = many(factors, 0.5) | {"x0": view(0.5, most + 1), "y": 1}
        for call in (surface.predict, surface.validate):
            with refused(f"x0 may have at most {most:,} entries"):
                call(table)
    _tables.MAX_CELLS = 100
    assert len(surface.predict(table | {"x0": view(0.5, 10)})) == 10


@row("A proven optimum of a quadratic surface")
def test_an_optimum_is_proven_for_ten_factors():
    for factors in (10, 11):
        best = bowl(100, factors, 2).optimize()
        assert best.optimal == (factors == 10)
        assert list(best.settings.values()) == pytest.approx([0.3] * factors, abs=1e-5)


@row("Rows that kill their worker before any row ends")
def test_a_sweep_gives_up_after_20_crashes():
    """Each crash starts new workers, so this is shown on a lowered limit."""
    assert _dispatch.MAX_CRASHES == 20
    _dispatch.MAX_CRASHES = 1
    with pytest.raises(BrokenExecutor, match=r"every row so far killed its worker: row 0 \(x=1\)"):
        sweep.run(lambda x: os._exit(3), ONE_ROW, workers=2)
