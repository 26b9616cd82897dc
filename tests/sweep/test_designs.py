import itertools

import numpy as np
import pytest

import maintfast as mf
from maintfast import sweep
from tests.support import reference

THREE = {"shape": (1.5, 3), "q": (0.4, 0.8), "repair_time": (0.05, 0.15)}
FIVE = {**THREE, "interval": (0.37, 1.44), "pm_time": (0.01, 0.03)}


@pytest.mark.parametrize(
    ("group", "ranges", "fraction", "runs"),
    [("design_3_factors", THREE, 0, 15), ("design_5_factors", FIVE, 1, 27)],
)
def test_central_composite_gives_the_published_settings_exactly(group, ranges, fraction, runs):
    rows = [row for row in reference("availability_limits.csv") if row["group"] == group]
    design = sweep.central_composite(alpha=1.5, fraction=fraction, **ranges)
    assert list(design) == list(ranges)
    assert len(design) == runs
    assert sorted(design.to_numpy().tolist()) == sorted([row[n] for n in ranges] for row in rows)


@pytest.mark.parametrize(("factors", "fraction"), [(5, 1), (6, 1), (8, 2), (10, 3), (11, 4)])
def test_a_fraction_keeps_main_effects_and_interactions_orthogonal(factors, fraction):
    ranges = {f"x{i}": (-1, 1) for i in range(factors)}
    design = sweep.central_composite(fraction=fraction, centers=3, **ranges).to_numpy()
    corners = design[: 2 ** (factors - fraction)]
    assert len(design) == len(corners) + 2 * factors + 3
    pairs = [a * b for a, b in itertools.combinations(corners.T, 2)]
    model = np.column_stack([np.ones(len(corners)), corners, *pairs])
    assert np.array_equal(model.T @ model, len(corners) * np.eye(model.shape[1]))


def test_the_smallest_fraction_still_keeps_the_factors_apart():
    corners = sweep.central_composite(fraction=4, **dict.fromkeys("abcdefg", (-1, 1)))[:8]
    assert np.array_equal(corners.T @ corners, 8 * np.eye(7))


def test_the_default_alpha_makes_the_design_rotatable():
    """Rotatability asks that a pure fourth moment be three times a mixed one."""
    design = sweep.central_composite(a=(-1, 1), b=(-1, 1), c=(-1, 1))
    assert (design.a**4).sum() == pytest.approx(3 * (design.a**2 * design.b**2).sum())


def test_grid_gives_every_combination_and_keeps_each_level_as_it_is():
    life = mf.Weibull(shape=2, scale=1)
    levels = {
        "n": range(2),
        "name": ["a", "b"],
        "interval": [None, 0.5],
        "structure": ["series", 2],
        "pair": [(1, 2), (3, 4)],
        "x": np.array([0.5, 1.5]),
    }
    design = sweep.grid(**levels, life=life, trigger="usage")
    rows = list(design.itertuples(index=False, name=None))
    assert rows == list(itertools.product(*levels.values(), [life], ["usage"]))
    assert design.n.dtype == np.int64


@pytest.mark.parametrize("make", [sweep.latin_hypercube, sweep.sobol])
def test_space_filling_designs_put_one_run_in_each_slice_and_follow_the_seed(make):
    design = make(32, rng=1, a=(10, 42), b=(-32, 0))
    assert sorted(np.floor(design.a)) == list(range(10, 42))
    assert sorted(np.floor(design.b)) == list(range(-32, 0))
    assert design.equals(make(32, rng=1, a=(10, 42), b=(-32, 0)))
    assert not design.equals(make(32, rng=2, a=(10, 42), b=(-32, 0)))


def test_sobol_warns_when_its_points_cannot_be_balanced():
    with pytest.warns(mf.MaintfastWarning, match="power of two, such as 64"):
        design = sweep.sobol(50, rng=1, a=(0, 1))
    assert design.equals(sweep.sobol(64, rng=1, a=(0, 1))[:50])
