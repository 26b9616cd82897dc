"""Parts lists in; work lists and plots out."""

import dataclasses
import io
import math

import pandas as pd
import pytest

import maintfast as mf
from maintfast import scheduling
from tests.scheduling import cases

ACTIONS = [[0, 1, 2], [2, 0, 1]]
PARTS = (
    "Component;Shape;Scale;PM factor;Failure cost;PM cost;Replacement cost;Age\n"
    "pump;1,5;2;0,4;10;1,5;3;0,5\n"
    "fan;2;3;0,25;15;2,5;5;\n"
)


def named(name):
    first, second = cases.example().components
    return cases.example(4, components=[dataclasses.replace(first, name=name), second])


def test_reads_a_parts_list_as_a_spreadsheet_saves_it(tmp_path):
    path = tmp_path / "parts.csv"
    path.write_text(PARTS, encoding="utf-8-sig")
    first, second = cases.example().components
    parts = [
        dataclasses.replace(first, name="pump", age=0.5),
        dataclasses.replace(second, name="fan"),
    ]
    read = scheduling.Problem.from_table(path, horizon=12, periods=52, setup_cost=1)
    assert read == cases.example(components=parts)


def test_reads_a_data_frame_with_headers_of_its_own():
    table = pd.DataFrame(cases.REFERENCE[0]["components"]).rename(columns={"pm_cost": "Service"})
    read = scheduling.Problem.from_table(
        table,
        horizon=12,
        periods=4,
        setup_cost=1,
        discount_rate=0.1,
        columns={"pm_cost": "Service"},
    )
    assert read == cases.example(4, discount_rate=0.1)


def test_a_bad_cell_is_named_by_row_and_column():
    table = io.StringIO(PARTS.replace("0,25", "25"))
    with pytest.raises(ValueError, match="3, column 'PM factor': pm_factor must be"):
        scheduling.Problem.from_table(table, horizon=12, periods=4)


def test_the_work_list_is_in_order_of_time():
    frame = scheduling.evaluate(named("pump"), ACTIONS).to_frame()
    assert frame.to_dict("list") == {
        "time": [3, 6, 9, 9],
        "component": ["component 2", "pump", "pump", "component 2"],
        "action": ["replace", "pm", "replace", "pm"],
        "cost": [5, 1.5, 3, 2.5],
    }


@pytest.mark.parametrize("periods", [1, 52])
def test_the_work_list_of_a_plan_adds_up_to_its_cost(periods):
    plan = scheduling.optimize(cases.example(periods), time_limit=None)
    frame = plan.to_frame()
    assert frame["time"].unique().tolist() == plan.stops.tolist()
    assert frame["cost"].sum() + plan.stop_count + plan.failure_cost == pytest.approx(plan.cost)


def test_a_stack_has_one_row_per_plan_and_a_simulation_one_in_all():
    stack = scheduling.evaluate(cases.example(4), [ACTIONS] * 3).to_frame()
    assert stack["setup_cost"].tolist() == [3, 3, 3]
    run = scheduling.simulate(cases.example(4), ACTIONS, replications=10, rng=1)
    assert run.to_frame()["cost"].tolist() == [run.cost]


def test_the_timeline_marks_each_action_and_keeps_names_as_text():
    ax = scheduling.evaluate(named(r"$\bad{$"), ACTIONS).plot()
    ax.figure.canvas.draw()
    marks = {line.get_label(): line.get_xydata().tolist() for line in ax.lines}
    assert marks == {"PM": [[6, 0], [9, 1]], "Replace": [[9, 0], [3, 1]]}


def test_the_title_of_a_plan_says_whether_it_is_proven():
    assert (
        scheduling.optimize(cases.example(4), time_limit=None)
        .plot()
        .get_title()
        .endswith("optimal")
    )
    with pytest.warns(mf.MaintfastWarning, match="time_limit"):
        hurried = scheduling.optimize(cases.example(), time_limit=1e-9)
    assert "to gain" in hurried.plot().get_title()


def test_a_stack_plots_its_finite_costs():
    problem = cases.example(4, setup_cost=[math.inf, 1, 1])
    stack = scheduling.evaluate(problem, [ACTIONS, [[0, 0, 0]] * 2, [[0, 2, 0]] * 2])
    _, dear, cheap = stack.cost
    assert stack.plot().lines[0].get_xydata().tolist() == [[cheap, 0], [cheap, 0.5], [dear, 1]]
    assert not scheduling.evaluate(problem, [ACTIONS]).plot().lines


def test_a_simulation_plots_the_share_of_runs_within_each_cost():
    problem = cases.example(4, discount_rate=0.1)
    run = scheduling.simulate(problem, ACTIONS, replications=5000, rng=1)
    steps = run.plot().lines[0].get_xydata()[1:]
    assert steps[-1, 1] == 1
    assert all(share == (run.costs <= cost).mean() for cost, share in steps)
