"""Any coherent system, from its paths."""

import itertools
import math
import pickle

import numpy as np
import pytest
from scipy import stats

import maintfast as mf
from maintfast._cython import _kernels
from maintfast.copulas import FGM, Clayton, Frank, Gumbel, GumbelBarnett
from maintfast.replacement import evaluate, optimize, simulate
from tests.replacement.systems import BRIDGE, JOINS, OPEN_ENDS, UNLIKE, open_end, system

#: With thetas on both sides of where the vector kernel gives way to the scalar one.
COPULAS = [None, Gumbel(1.8), Gumbel(20), Clayton(1.3), Clayton(12), Frank(4), Frank(29), Frank(45)]
COPULAS += [GumbelBarnett(0.03), FGM(0.9)]
DEVIATION = {"late_cost": 0.02, "early_cost": 0.005, "discount_rate": 2e-4}


def weibulls(count, seed=1):
    rng = np.random.default_rng(seed)
    pairs = zip(rng.uniform(1.5, 4, count), rng.uniform(700, 1500, count), strict=True)
    return [mf.Weibull(shape=shape, scale=scale) for shape, scale in pairs]


def random_paths(rng, count, size):
    """Paths of one size, none of which holds another, that leave no component out."""
    while True:
        paths = [rng.permutation(count)[:size].tolist() for _ in range(2 * count)]
        if len({x for path in paths for x in path}) == count:
            return paths


def by_states(lives, paths, join, copula, age):
    """The reliability, as a sum over the chances of all the states in which the system works."""
    count = len(lives)
    margins = [x.sf(age) if join == "survival_copula" else x.cdf(age) for x in lives]
    inside = np.array(list(itertools.product([False, True], repeat=count)))
    corners = np.where(inside, margins, 1.0)
    chances = (copula.cdf(corners) if copula else corners.prod(axis=1)).reshape([2] * count)
    for axis in range(count):
        each = np.moveaxis(chances, axis, 0)
        each[0] -= each[1]
    works = inside if join == "survival_copula" else ~inside
    return chances.ravel()[np.any([works[:, path].all(axis=1) for path in paths], axis=0)].sum()


@pytest.fixture
def vectors(instruction_set):
    _kernels.use_instruction_set(instruction_set)
    yield
    _kernels.use_instruction_set("")


@pytest.mark.usefixtures("vectors")
def test_meets_the_reference():
    for case in OPEN_ENDS:
        best = optimize(open_end(case))
        assert best.age == pytest.approx(case["age"], rel=1e-6)
        assert best.cost_rate == pytest.approx(case["cost_rate"], rel=3e-9)


@pytest.mark.parametrize("join", JOINS)
@pytest.mark.parametrize("copula", COPULAS, ids=repr)
def test_agrees_with_a_sum_over_all_states(copula, join):
    rng = np.random.default_rng(2)
    nodes, weights = np.polynomial.legendre.leggauss(12)
    shapes = [(3, [[0], [1, 2]]), (5, BRIDGE), (6, random_paths(rng, 6, 3))]
    for count, paths in [*shapes, (12, random_paths(rng, 12, 5))]:
        lives = weibulls(count)
        tested = system(lives, structure=paths, **{join: copula})
        ages = [300, 900, 1400, *(800 + 10 * nodes)]
        exact = np.array([by_states(lives, paths, join, copula, age) for age in ages])
        assert tested.sf(ages) == pytest.approx(exact, abs=2e-11)
        ends = evaluate(tested, [790, 810])
        assert np.diff(ends.mean_cycle)[0] == pytest.approx(10 * weights @ exact[3:], rel=1e-7)
        slope = np.diff(np.log(tested.sf([899.95, 900.05])))[0] * 10
        assert tested.hazard(900) == pytest.approx(-slope, rel=1e-5)


@pytest.mark.parametrize("join", JOINS)
@pytest.mark.parametrize("copula", COPULAS, ids=repr)
def test_the_best_age_of_a_bridge_is_borne_out(copula, join):
    lives = [*UNLIKE, mf.Gamma(shape=4, scale=250), stats.fisk(4, scale=1000)]
    tested = system(lives, structure=BRIDGE, **{join: copula}, **DEVIATION)
    best = optimize(tested)
    around = evaluate(tested, best.age * np.array([0.3, 1 - 1e-4, 1 + 1e-4, 3])).cost_rate
    assert (around > best.cost_rate).all()
    run = simulate(tested, best.age, cycles=40_000, rng=1)
    assert abs(run.cost_rate - best.cost_rate) < 4 * run.cost_rate_se


@pytest.mark.parametrize("join", JOINS)
@pytest.mark.parametrize("copula", [None, Clayton(2), GumbelBarnett(0.05), FGM(-1)], ids=repr)
@pytest.mark.parametrize("needed", [1, 2, 3, 4])
def test_paths_that_spell_a_count_give_its_result(needed, copula, join):
    def solve(structure):
        best = optimize(system(weibulls(4), structure=structure, **{join: copula}))
        return best.age, best.cost_rate

    assert solve(list(itertools.combinations(range(4), needed))) == solve(needed)


def test_half_of_twelve_may_be_spelled_under_any_copula():
    paths = list(itertools.combinations(range(12), 6))
    tested = system(weibulls(12), structure=paths, copula=GumbelBarnett(0.03))
    best = optimize(tested)
    run = simulate(tested, best.age, cycles=5000, rng=1)
    assert abs(run.cost_rate - best.cost_rate) < 4 * run.cost_rate_se


def test_small_chances_of_independent_components_keep_their_digits():
    life = mf.Exponential(scale=1)
    bridge = system([life] * 5, structure=BRIDGE)
    assert evaluate(bridge, 1e-20).failure_probability == pytest.approx(2e-40, rel=1e-12, abs=0)
    assert bridge.sf(100) == pytest.approx(2 * math.exp(-200), rel=1e-12, abs=0)
    assert bridge.mean() == pytest.approx(49 / 60, rel=1e-9)


def test_branches_may_lie_far_apart():
    """Asked in the order of their positions, these would take 2^30 nodes."""
    life = UNLIKE[0]
    pairs = system([life] * 60, structure=[[i, i + 30] for i in range(30)])
    assert pairs.sf(1100) == pytest.approx(1 - (1 - life.sf(1100) ** 2) ** 30, rel=1e-12)


def test_a_fleet_is_its_members():
    def build(scale, theta):
        lives = [mf.Weibull(shape=2, scale=scale), *weibulls(4)]
        return system(lives, structure=BRIDGE, copula=Frank(theta))

    fleet = optimize(build([[500], [2000]], [1, 10, 50]))
    alone = [[optimize(build(scale, theta)).age for theta in (1, 10, 50)] for scale in (500, 2000)]
    assert fleet.age.tolist() == alone


def test_a_path_that_holds_another_is_dropped():
    tested = system(UNLIKE, structure=[[1, 0], (0, 1, 2), {0, 2}, np.array([0, 1]), [2, 0, 0]])
    assert tested.structure == ((0, 1), (0, 2))
    assert tested == system(UNLIKE, structure=np.array([[0, 1], [0, 2]]))
    assert pickle.loads(pickle.dumps(tested)).mean() == tested.mean()


@pytest.mark.parametrize(
    ("paths", "message"),
    [
        ([[0, 1]], r"components\[2\] is in no path"),
        ([[0, 1], [0, 1, 2]], r"components\[2\] is only in paths that hold another"),
        ([[1, 2], [1, 3]], r"structure\[1\]\[1\] must be a whole number from 0 to 2, got 3"),
        ([[0, 1, -1]], "from 0 to 2, got -1"),
        ([[0, 1, 2], []], r"structure\[1\] must have 1 to 3 entries"),
        ([0, 1, 2], r"structure\[0\] must be a path"),
        ([[0, True, 2]], "whole number"),
        ([[0, 1.5, 2]], "whole number"),
    ],
)
def test_bad_paths_are_refused_by_name(paths, message):
    with pytest.raises((ValueError, TypeError), match=message):
        system(UNLIKE, structure=paths)
