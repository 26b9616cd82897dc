"""The cost of a given plan, its work list and its plot."""

import math
import pickle

import numpy as np
import pytest

from maintfast import opportunistic as op
from tests.opportunistic.cases import problem_of, with_every_option

PARTS = [op.Part(life=3, cost=1, age=1, name="$disc$"), op.Part(life=5, cost=2)]
PROBLEM = op.Problem(parts=PARTS, setup_cost=4, horizon=8)
REPEATING = op.Problem(parts=PARTS, setup_cost=4, horizon=None)
TIMES = [[2, 4, 7], [4]]


def test_the_cost_is_one_set_up_per_stop_plus_the_parts():
    found = op.evaluate(PROBLEM, TIMES)
    assert (found.cost, found.setup_cost, found.replacement_cost) == (17, 12, 5)
    assert (found.stop_count, found.replacement_count, found.stops.tolist()) == (3, 4, [2, 4, 7])


def test_the_saving_is_against_replacing_when_due():
    assert op.evaluate(PROBLEM, [[8, 2, 5], [5]]).saving == 0
    assert op.evaluate(PROBLEM, [[2, 5, 8], [4]]).saving == pytest.approx(1 - 21 / 17)


def test_costs_are_read_at_their_time_and_discounted():
    problem = problem_of([3], [[0, 10, 20, 30]], [0, 1, 2, 3], 3, discount_rate=0.5)
    assert op.evaluate(problem, [[2]]).cost == pytest.approx(22 * math.exp(-1))
    with pytest.raises(ValueError, match="part 1 is replaced at time 1.5, but .* whole times"):
        op.evaluate(problem, [[1.5]])


def test_times_that_differ_by_rounding_are_one_stop():
    found = op.evaluate(problem_of([0.3, 0.3], [1, 1], 10, 0.3), [[0.1 + 0.2], [0.3]])
    assert (found.cost, found.stop_count) == (12, 1)


@pytest.mark.parametrize(
    ("times", "message"),
    [
        ([[3, 6], [5]], r"part 1 \('\$disc\$'\) .* limit of 3 at time 2, but is not .* until 3"),
        ([[2, 6], [5]], "part 1 .* at time 5, but is not replaced until 6"),
        ([[2, 5], [5]], "part 1 .* at time 8, but must last past the horizon, 8"),
        ([[2, 4, 8], []], "part 2 reaches its life limit of 5 at time 5, but must last"),
        ([[2, 5, 9], [5]], "part 1 .* time 9, outside 0 to the horizon, 8"),
        ([[2, 5, 8], [-1, 4]], "part 2 is replaced at time -1, outside"),
        ([[2, 5, 8], [5, 5]], "part 2 is replaced twice at time 5"),
        ([[2, 5, 8]], "one list for each of the 2 parts, got 1"),
    ],
)
def test_a_broken_limit_is_refused_by_part_and_time(times, message):
    with pytest.raises(ValueError, match=message):
        op.evaluate(PROBLEM, times)


def test_a_plan_is_refused_exactly_when_a_part_outlives_its_limit():
    verdicts = []
    for seed in range(300):
        problem = with_every_option(seed, parts=2, longest=6, horizon=10)
        rng = np.random.default_rng(seed)
        chosen = rng.random((len(problem.parts), int(problem.horizon) + 1)) < 0.6
        sound = True
        for part, row in zip(problem.parts, chosen, strict=True):
            age = part.age - 1
            for replaced in row:
                sound &= age + 1 <= part.life
                age = 0 if replaced else age + 1
            sound &= part.life - age > problem.reserve
        verdicts.append(sound)
        times = [np.flatnonzero(row) for row in chosen]
        if sound:
            assert op.evaluate(problem, times).replacement_count == chosen.sum()
        else:
            with pytest.raises(ValueError, match="reaches its life limit"):
                op.evaluate(problem, times)
    assert 50 < sum(verdicts) < 250


def test_a_cycle_is_checked_across_its_end():
    assert op.evaluate(REPEATING, [[3, 5], [5]]).cost_rate == 12 / 5
    assert op.evaluate(REPEATING, [[0, 3], [0]], cycle=5) == op.evaluate(REPEATING, [[3, 5], [5]])
    with pytest.raises(ValueError, match="part 1 .* at time 1, but is not replaced until 2"):
        op.evaluate(REPEATING, [[2, 3], [3]], cycle=5)
    with pytest.raises(ValueError, match="part 2 .* never replaced"):
        op.evaluate(REPEATING, [[3], []])


def test_the_work_list_shows_the_life_thrown_away():
    assert op.evaluate(PROBLEM, TIMES).to_frame().to_dict("list") == {
        "time": [2, 4, 4, 7],
        "part": ["$disc$", "$disc$", "part 2", "$disc$"],
        "age": [3, 2, 4, 3],
        "life_lost": [0, 1, 1, 0],
        "cost": [1, 1, 2, 1],
        "setup_cost": [4, 4, 0, 4],
    }
    assert op.evaluate(REPEATING, [[3, 5], [5]]).to_frame()["life_lost"].tolist() == [0, 1, 0]


def test_the_work_list_adds_up_to_the_cost():
    for seed in range(20):
        plan = op.optimize(with_every_option(seed, parts=4, longest=12, horizon=10))
        frame = plan.to_frame()
        assert frame["cost"].sum() + frame["setup_cost"].sum() == pytest.approx(plan.cost)


def test_the_plot_marks_early_replacements_apart():
    ax = op.evaluate(PROBLEM, TIMES).plot()
    ax.figure.canvas.draw()
    marks = {line.get_label(): line.get_xydata().tolist() for line in ax.lines}
    assert marks == {"When due": [[2, 0], [7, 0]], "Early": [[4, 0], [4, 1]]}
    assert "3 stops" in ax.get_title()
    assert "One cycle" in op.optimize(REPEATING).plot().get_title()
    assert "0 stops" in op.optimize(problem_of([5], [1], 1, 0)).plot().get_title()


@pytest.mark.parametrize("problem", [PROBLEM, REPEATING])
def test_a_plan_pickles_and_prints(problem):
    plan = op.optimize(problem)
    assert pickle.loads(pickle.dumps(plan)) == plan
    assert repr(plan).split()[:2] == ["Plan", "cost"]
    with pytest.raises(ValueError, match="read-only"):
        plan.times[0][0] = 0
