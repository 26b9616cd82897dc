"""What the six packages promise to do alike. See docs/conventions.md."""

import inspect
import pickle

import pytest

import maintfast as mf
from maintfast import availability as av
from maintfast import inspection, opportunistic, replacement, scheduling, wear

LIFE = mf.Weibull(shape=3, scale=2)
COMPONENT = scheduling.Component(
    life=LIFE, pm_factor=0.4, failure_cost=10, pm_cost=1.5, replacement_cost=3
)
UNIT = inspection.Unit(
    wear=inspection.GammaWear(shape=1, scale=1), rate_slope=0.02, pm_cost=20, replacement_cost=60
)
#: Each package's problem, the options that `optimize` needs, and the field with the policy.
CASES = {
    av: (
        av.Unit(
            life=LIFE,
            repair=av.KijimaII(q=0.8),
            repair_time=0.15,
            repair_cost=9,
            pm=av.PM(time=0.03, trigger="virtual_age", cost=1),
        ),
        {},
        "interval",
    ),
    replacement: (
        replacement.System(components=LIFE, failure_cost=9, preventive_cost=1),
        {},
        "age",
    ),
    scheduling: (
        scheduling.Problem(components=[COMPONENT] * 2, horizon=6, periods=8, setup_cost=1),
        {"time_limit": None},
        "actions",
    ),
    opportunistic: (
        opportunistic.Problem(
            parts=[opportunistic.Part(life=3, cost=1), opportunistic.Part(life=4, cost=2)],
            setup_cost=4,
            horizon=10,
        ),
        {},
        "times",
    ),
    wear: (
        wear.Problem(rates=([[1, 2], [2, 4]], [[1, 3], [2, 4]]), limits=(20, 20), costs=(1, 3)),
        {},
        "policy",
    ),
    inspection: (
        inspection.System(units=[UNIT], inspection_cost=4),
        {"max_failure_probability": 0.1, "interval": 1},
        "policy",
    ),
}


def best_of(package):
    problem, options, _ = CASES[package]
    return package.optimize(problem, **options)


@pytest.mark.parametrize("package", CASES, ids=lambda package: package.__name__)
class TestEveryPackage:
    def test_the_best_policy_is_its_own_evaluation_with_more_fields(self, package):
        problem, _, field = CASES[package]
        best = best_of(package)
        again = package.evaluate(problem, getattr(best, field))
        assert isinstance(best, package.Evaluation)
        figures = {name: x for name, x in again._columns().items() if not name.endswith("error")}
        assert {"cost", "cost_rate"} & set(figures)
        assert {name: best._columns()[name] for name in figures} == pytest.approx(figures, rel=1e-6)

    def test_a_result_pickles_prints_tabulates_and_plots(self, package):
        best = best_of(package)
        assert pickle.loads(pickle.dumps(best)) == best
        assert repr(best).startswith(f"{type(best).__name__}\n  ")
        assert len(best.to_frame()) > 0
        ax = best.plot()
        assert all([ax.get_title(), ax.get_xlabel(), ax.get_ylabel()])
        assert best.plot(ax) is ax

    def test_shared_keywords_come_last_and_in_one_order(self, package):
        shared = ["time_limit", "rng", "threads", "progress"]
        for verb in {"fit", "evaluate", "simulate", "optimize"} & set(package.__all__):
            parameters = inspect.signature(getattr(package, verb)).parameters
            taken = [name for name in shared if name in parameters]
            assert list(parameters)[len(parameters) - len(taken) :] == taken, verb
            assert all(parameters[name].kind is inspect.Parameter.KEYWORD_ONLY for name in taken)


@pytest.mark.parametrize("package", [scheduling, opportunistic], ids=lambda x: x.__name__)
def test_both_kinds_of_plan_have_the_same_fields_with_the_same_meaning(package):
    plan, problem = best_of(package), CASES[package][0]
    assert plan.stops.tolist() == plan.to_frame()["time"].unique().tolist()
    assert plan.stop_count == len(plan.stops) > 0
    assert plan.setup_cost == plan.stop_count * problem.setup_cost
    assert 0 < plan.replacement_cost < plan.cost < plan.baseline_cost
    assert plan.saving == pytest.approx(1 - plan.cost / plan.baseline_cost)
    assert (plan.stopped_by, plan.optimal, plan.gap) == ("proof", True, 0)


@pytest.mark.parametrize("package", [scheduling, opportunistic], ids=lambda x: x.__name__)
def test_a_plan_that_time_cut_short_says_so(package):
    problem = {
        scheduling: scheduling.Problem(
            components=[COMPONENT] * 2, horizon=12, periods=52, setup_cost=1
        ),
        opportunistic: opportunistic.Problem(
            parts=[opportunistic.Part(life=15 + 7 * j, cost=5 + 11 * j) for j in range(9)],
            setup_cost=150,
            horizon=400,
        ),
    }[package]
    with pytest.warns(mf.MaintfastWarning, match="reached time_limit before it had a proof"):
        plan = package.optimize(problem, time_limit=1e-9)
    assert (plan.stopped_by, plan.optimal) == ("time_limit", False)
