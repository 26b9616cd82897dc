"""What a sweep costs beyond the work of its rows, and how it scales."""

import itertools
import time
import tracemalloc

import numpy as np
import pytest

import maintfast as mf
from maintfast import availability as av
from maintfast import replacement, sweep


def draw(a, b, rng):
    return {"sum": a + b, "draw": rng.random()}


def add(a, b):
    return {"sum": a + b}


def design_of(rows):
    return sweep.grid(a=np.arange(rows // 100), b=np.linspace(0, 1, 100))


def check_sums(table, rows):
    assert len(table) == rows
    assert np.array_equal(table["sum"], table.a + table.b)


def test_run_rows(benchmark):
    check_sums(benchmark(sweep.run, add, design_of(5_000), workers=1), 5_000)


def test_fit_surface(benchmark):
    table = sweep.latin_hypercube(10_000, rng=1, **dict.fromkeys("abcde", (1, 2)))
    table["y"] = 3 * table.a * table.b - table.e**2
    surface = benchmark(sweep.fit_surface, table, response="y", factors=list("abcde"))
    assert surface.coefficients[["a*b", "e^2", "c"]].tolist() == pytest.approx([3, -1, 0], abs=1e-9)


def test_two_workers_beside_one(ratios):
    replications = 30_000 if ratios.timing else 500

    def limit(shape, q, repair_time, rng):
        life, repair = mf.Weibull(shape=shape, scale=1), av.KijimaII(q=q)
        unit = av.Unit(life=life, repair=repair, repair_time=repair_time)
        wall, processor = time.perf_counter(), time.process_time()
        run = av.simulate(unit, horizon=200, replications=replications, rng=rng)
        return {
            "simulated": run.mean_availability,
            "exact": av.evaluate(unit).availability,
            "processor": time.process_time() - processor,
            "wall": time.perf_counter() - wall,
        }

    design = sweep.sobol(64, rng=1, shape=(1.5, 3), q=(0.4, 0.8), repair_time=(0.05, 0.15))
    (one, two), (serial, parallel) = ratios.race(
        lambda: sweep.run(limit, design, rng=1, workers=1),
        lambda: sweep.run(limit, design, rng=1, workers=2),
        rounds=3,
    )
    assert parallel.simulated.equals(serial.simulated)
    # The mean includes the first few units of time, in which a new unit is up more often.
    np.testing.assert_allclose(serial.simulated, serial.exact, atol=0.005)
    ratios.report("sweep: speed of two workers / one", one / two, at_least=1.7)
    cores = serial.processor.sum() / serial.wall.sum()
    ratios.report("sweep: cores used by one worker's kernels", cores, at_most=1.05)


@pytest.mark.parametrize("workers", [1, 2])
def test_overhead_and_growth(ratios, tmp_path, workers):
    """The whole time of a sweep whose rows do almost nothing, with random streams and a store."""
    rows = 10_000 if ratios.timing else 1_000
    stores = (tmp_path / str(i) for i in itertools.count())

    def sweeping(design):
        return lambda: sweep.run(draw, design, rng=1, workers=workers, store=next(stores))

    (small, large), tables = ratios.race(
        sweeping(design_of(rows)), sweeping(design_of(10 * rows)), rounds=3
    )
    check_sums(tables[1], 10 * rows)
    assert tables[0].equals(tables[1][:rows])
    label = f"sweep, workers={workers}"
    ratios.report(f"{label}: microseconds per row", 1e6 * large / (10 * rows), at_most=50)
    ratios.report(f"{label}: time at ten times the rows", large / small, at_most=12)


def best_age(shape, failure_cost):
    life = mf.Weibull(shape=shape, scale=10)
    system = replacement.System(components=life, failure_cost=failure_cost, preventive_cost=1)
    return replacement.optimize(system)


def test_vectorized_sweep_beside_the_direct_call(ratios):
    """Both sides use every core: the direct call as threads, the sweep as processes."""
    side = 1000 if ratios.timing else 100
    design = sweep.grid(shape=np.linspace(1.5, 4, side), failure_cost=np.linspace(2, 20, side))
    (direct, swept), (best, table) = ratios.race(
        lambda: best_age(design["shape"].to_numpy(), design.failure_cost.to_numpy()),
        lambda: sweep.run(best_age, design, vectorized=True),
        rounds=2,
    )
    np.testing.assert_allclose(table.age, best.age, rtol=1e-6)
    np.testing.assert_allclose(table.cost_rate, best.cost_rate, rtol=1e-9)
    ratios.report("sweep: time of a million vectorised rows / direct", swept / direct, at_most=1.5)


@pytest.mark.parametrize("vectorized", [False, True])
def test_memory(ratios, tmp_path, vectorized):
    """Python's and NumPy's allocations. Arrow's buffers, for one chunk at a time, are not seen."""
    rows = (1_000_000 if vectorized else 200_000) if ratios.timing else 10_000
    design = design_of(rows)
    sweep.run(add, design[:1], store=tmp_path / "imports")
    tracemalloc.start()
    try:
        table = sweep.run(add, design, workers=1, vectorized=vectorized, store=tmp_path / "store")
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    check_sums(table, rows)
    what = f"sweep, vectorized={vectorized}: peak memory / table"
    ratios.report(what, peak / table.memory_usage().sum(), at_most=4)
