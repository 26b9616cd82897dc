import functools
import importlib
import math
import multiprocessing
import os
import pickle
import subprocess
import sys
import threading
import time
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import maintfast as mf
from maintfast import sweep
from maintfast._base import _runtime
from maintfast._base._record import Result, record
from maintfast.sweep import _dispatch
from tests.support import assert_ctrl_c_stops
from tests.sweep.support import expected, noisy

DESIGN = sweep.grid(x=range(40))


@record
class Answer(Result):
    x: float
    proven: bool
    method: str
    curve: np.ndarray
    _hidden: float = 0.0


def test_one_seed_gives_one_table_on_any_workers():
    table = expected(40)
    assert_frame_equal(sweep.run(noisy, DESIGN, rng=1, workers=2), table, check_exact=True)
    assert_frame_equal(sweep.run(noisy, DESIGN, rng=1), table, check_exact=True)
    spawn = multiprocessing.get_context("spawn")
    for executor in ThreadPoolExecutor(3), ProcessPoolExecutor(1, mp_context=spawn):
        with executor:
            other = sweep.run(lambda x, rng: noisy(x, rng), DESIGN, rng=1, executor=executor)
        assert_frame_equal(other, table, check_exact=True)


def test_a_rows_stream_depends_only_on_the_seed_and_its_position():
    def draws(design, seed):
        return sweep.run(lambda x, rng: rng.random(), design, rng=seed, workers=1).value.tolist()

    assert draws(DESIGN[::-1][:10], 1) == draws(DESIGN, 1)[:10]
    assert len({*draws(DESIGN, 1), *draws(DESIGN, 2), *draws(DESIGN, None)}) == 120


def test_a_rows_generator_spawns_and_pickles_like_any_other():
    def draws(x, rng):
        copy = pickle.loads(pickle.dumps(rng))
        first, second = rng.spawn(1)[0], rng.spawn(1)[0]
        assert copy.random() == rng.random()
        point = sweep.sobol(1, rng=rng, a=(0, 1)).a[0]
        return {"own": rng.random(), "first": first.random(), "second": second.random(), "a": point}

    table = sweep.run(draws, DESIGN[:5], rng=1, workers=1)
    assert np.unique(table.drop(columns="x")).size == 20
    assert_frame_equal(sweep.run(draws, DESIGN[:5], rng=1, workers=1), table)


def test_the_streams_of_neighbouring_rows_are_uniform_and_uncorrelated():
    rows = 10_000
    draws = sweep.run(
        lambda x, rng: rng.random(), sweep.grid(x=range(rows)), rng=1, workers=1
    ).value
    assert abs(draws.mean() - 0.5) < 4 / math.sqrt(12 * rows)
    assert abs(draws.autocorr()) < 4 / math.sqrt(rows)


def test_rng_goes_only_to_a_function_that_asks_for_it():
    @functools.wraps(noisy)
    def decorated(**row):
        return noisy(**row)

    assert_frame_equal(sweep.run(decorated, DESIGN, rng=1, workers=1), expected(40))
    assert set(sweep.run(lambda **row: ",".join(row), DESIGN, workers=1).value) == {"x"}
    fixed = functools.partial(lambda x, rng: rng, rng=7)
    assert set(sweep.run(fixed, DESIGN, workers=1).value) == {7}


def test_the_table_keeps_the_designs_index_order_and_types():
    design = pd.DataFrame(
        {
            "n": np.array([3, 1], np.int32),
            "kind": pd.Categorical(["b", "a"]),
            "day": pd.to_datetime(["2020-01-02", "2021-01-02"]),
            "life": [mf.Exponential(scale=2), mf.Exponential(scale=5)],
        },
        index=["same", "same"],
    )
    table = sweep.run(lambda n, kind, day, life: f"{kind * n} {day.year} {life.mean():g}", design)
    assert_frame_equal(table, design.assign(value=["bbb 2020 2", "a 2021 5"]))
    table.iloc[0, 0] = 9
    assert design.iloc[0, 0] == 3


def test_a_result_gives_its_scalar_fields_and_a_clash_gets_a_suffix():
    def solve(x):
        return Answer(x=x / 2, proven=True, method="exact", curve=np.arange(3))

    table = sweep.run(solve, DESIGN, workers=1)
    assert_frame_equal(table, DESIGN.assign(x_result=DESIGN.x / 2, proven=True, method="exact"))


def test_no_output_is_lost_to_a_clash_of_names():
    table = sweep.run(lambda x: {"x": 1, "x_result": 2, "exception": 3}, DESIGN[:1])
    assert table.to_dict("records") == [
        {"x": 0, "x_result_result": 1, "x_result": 2, "exception_result": 3}
    ]


def test_rows_that_raise_are_reported_and_the_others_go_on():
    with pytest.warns(mf.MaintfastWarning, match="4 of 40 rows failed.*row 0.*ZeroDivision"):
        table = sweep.run(lambda x: {"y": 10 // (x % 10), "odd": x % 2 == 1}, DESIGN, workers=2)
    failed = DESIGN.x % 10 == 0
    assert list(table) == ["x", "y", "odd", "exception"]
    assert table.exception[failed].str.startswith("ZeroDivisionError: ").all()
    assert table.exception[~failed].isna().all()
    assert table[failed][["y", "odd"]].isna().all(axis=None)
    assert table.y[~failed].tolist() == [10 // (x % 10) for x in range(40) if x % 10]
    assert table[table.odd].x.tolist() == list(range(1, 40, 2))


def test_large_integers_stay_exact_beside_a_failed_row():
    with pytest.warns(mf.MaintfastWarning):
        table = sweep.run(lambda x: (2**62 + 1) // x, DESIGN[:2], workers=1)
    assert int(table.value[1]) == 2**62 + 1


@pytest.mark.parametrize("workers", [1, 2])
def test_warnings_of_rows_reach_the_caller_once_and_fail_no_row(workers):
    def doubtful(x):
        warnings.warn("in doubt", mf.MaintfastWarning, stacklevel=1)
        return x

    with pytest.warns(mf.MaintfastWarning, match="in doubt") as caught:
        table = sweep.run(doubtful, DESIGN, workers=workers)
    assert len(caught) == 1
    assert table.value.tolist() == list(range(40))


def test_a_flood_of_warnings_is_counted_and_the_callers_filters_are_restored():
    def chatty(x):
        warnings.warn(f"row {x}", stacklevel=1)

    with ThreadPoolExecutor(4) as threads, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("default")
        filters = list(warnings.filters)
        sweep.run(chatty, DESIGN, executor=threads)
        assert warnings.filters == filters
    assert len(caught) == 11
    assert "30 more warnings" in str(caught[-1].message)


@pytest.mark.parametrize("workers", [1, 2])
def test_kernels_default_to_one_thread_inside_a_row(workers):
    table = sweep.run(lambda x: _runtime.thread_count(None), DESIGN, workers=workers)
    assert set(table.value) == {1}
    assert _runtime.thread_count(None) == _runtime.usable_cores()


def test_rows_go_out_in_chunks_with_a_bounded_number_in_flight(monkeypatch):
    monkeypatch.setattr(_dispatch, "MAX_CHUNK_ROWS", 50)
    futures, in_flight = [], []

    class Counting(ThreadPoolExecutor):
        def submit(self, *arguments):
            futures.append(super().submit(*arguments))
            in_flight.append(sum(not future.done() for future in futures))
            return futures[-1]

    with Counting(2) as executor:
        sweep.run(lambda x: time.sleep(1e-5), sweep.grid(x=range(3000)), executor=executor)
    assert max(in_flight) <= 4
    assert 60 <= len(futures) < 1500


def test_a_chunk_that_runs_out_of_time_hands_back_its_other_rows(monkeypatch):
    take = _dispatch.Chunks.take

    def hurried(self, workers):
        chunk = take(self, workers)
        chunk.seconds = -1
        return chunk

    table, calls = expected(40), []
    monkeypatch.setattr(_dispatch.Chunks, "take", hurried)
    again = sweep.run(lambda x, rng: calls.append(x) or noisy(x, rng), DESIGN, rng=1, workers=1)
    assert_frame_equal(again, table)
    assert calls == list(range(40))


@pytest.mark.parametrize("workers", [1, 2])
def test_a_vectorized_sweep_gives_the_table_of_a_plain_one(workers):
    def both(a, b):
        return {"sum": a + b, "big": a > 50, "twice": 2 * a, "method": "direct"}

    design = sweep.grid(a=range(100), b=np.linspace(0, 1, 20))
    table = sweep.run(both, design, vectorized=True, workers=workers)
    assert_frame_equal(table, sweep.run(both, design, workers=1), check_exact=True)


def test_a_vectorized_function_gets_arrays_in_few_calls():
    sizes = []
    design = sweep.grid(x=range(100_000))
    sweep.run(lambda x: sizes.append(x.size), design, vectorized=True, workers=1)
    assert sum(sizes) == 100_000
    assert len(sizes) < 100


def test_a_bad_row_does_not_spoil_its_vectorized_chunk():
    def root(x):
        x -= 3
        return [math.sqrt(each) for each in x]

    with pytest.warns(mf.MaintfastWarning, match="3 of 40 rows"):
        table = sweep.run(root, DESIGN, vectorized=True, workers=1)
    assert table.value[3:].tolist() == np.sqrt(np.arange(37)).tolist()
    assert table.exception.notna().tolist() == [True] * 3 + [False] * 37


@pytest.mark.parametrize("workers", [1, 2])
def test_ctrl_c_stops_a_sweep_and_the_next_one_works(workers):
    sweep.run(noisy, DESIGN, workers=workers)
    assert_ctrl_c_stops(lambda: sweep.run(lambda x: time.sleep(600), DESIGN, workers=workers))
    assert_frame_equal(sweep.run(noisy, DESIGN, rng=1, workers=workers), expected(40))


def test_a_worker_that_dies_fails_its_row_and_the_same_call_finishes_it(store, tmp_path):
    fuse = tmp_path / "fuse"
    fuse.touch()

    def fragile(x, rng):
        if x == 30 and fuse.exists():
            os._exit(1)
        return noisy(x, rng)

    with pytest.warns(mf.MaintfastWarning, match="1 of 40 rows failed.*row 30.*killed its worker"):
        sweep.run(fragile, DESIGN, rng=1, workers=2, store=store)
    fuse.unlink()
    assert_frame_equal(sweep.run(fragile, DESIGN, rng=1, workers=2, store=store), expected(40))


def test_waiting_workers_are_not_used_with_code_that_has_been_reloaded(tmp_path, monkeypatch):
    source = tmp_path / "edited_model.py"
    source.write_text("def model(x): return 1")
    monkeypatch.syspath_prepend(tmp_path)
    module = importlib.import_module("edited_model")
    assert set(sweep.run(module.model, DESIGN, workers=2).value) == {1}
    source.write_text("def model(x): return 200")
    importlib.reload(module)
    assert set(sweep.run(module.model, DESIGN, workers=2).value) == {200}
    del sys.modules["edited_model"]


def test_a_function_that_cannot_be_pickled_is_refused_with_a_way_out():
    lock = threading.Lock()
    with pytest.raises(TypeError, match="cannot be sent to other processes.*workers=1"):
        sweep.run(lambda x: lock.locked(), DESIGN, workers=2)
    assert not sweep.run(lambda x: lock.locked(), DESIGN, workers=1).value.any()


def test_the_progress_bar_reaches_the_end(capsys):
    sweep.run(noisy, DESIGN, workers=1, progress=True)
    assert "Sweeping: 100%" in capsys.readouterr().err


def test_the_package_loads_lightly_and_needs_pyarrow_only_for_a_store(tmp_path):
    script = """
import sys
sys.modules["pyarrow"] = None
from maintfast import sweep
assert not {"pandas", "scipy", "joblib", "distributed", "matplotlib"} & set(sys.modules)
def double(x): return 2 * x
print(sweep.run(double, sweep.grid(x=[1, 2]), workers=2).value.tolist())
sweep.run(double, sweep.grid(x=[1, 2]), store="study")
"""
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, cwd=tmp_path
    )
    assert done.stdout == "[2, 4]\n"
    assert "needs pyarrow, from maintfast's 'files' extra" in done.stderr
    assert not (tmp_path / "study").exists()
