"""Problems from parts lists."""

import pandas as pd
import pytest

from maintfast import opportunistic as op

PARTS = [op.Part(life=3.5, cost=1, age=2, name="disc"), op.Part(life=4, cost=2, name="seal")]


def test_a_file_as_people_save_it_gives_the_parts(tmp_path):
    path = tmp_path / "parts.csv"
    path.write_text("Part;Life;Cost;Age\n disc;3,5;1;2\n\nseal;4;2;\n", encoding="utf-8-sig")
    options = {"setup_cost": 4, "horizon": 22, "reserve": 1, "discount_rate": 0.1}
    assert op.Problem.from_table(path, **options) == op.Problem(parts=PARTS, **options)


def test_other_headers_can_be_named():
    table = pd.DataFrame({"name": ["disc", "seal"], "LL": [3.5, 4], "cost": [1, 2], "CSN": [2, 0]})
    columns = {"life": "LL", "age": "CSN"}
    problem = op.Problem.from_table(table, setup_cost=4, horizon=None, columns=columns)
    assert list(problem.parts) == PARTS


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"age": [0, 5]}, "row.*column 'age': age of 'seal' is 5, .* older than its life"),
        ({"cost": [1, -2]}, "row.*column 'cost': cost of 'seal' must be"),
        ({"life": [3, None]}, "row.*life"),
    ],
)
def test_a_bad_cell_is_refused_by_row_and_column(change, message):
    table = pd.DataFrame({"name": ["disc", "seal"], "life": [3, 4], "cost": [1, 2]} | change)
    with pytest.raises(ValueError, match=f"(?i){message}"):
        op.Problem.from_table(table, setup_cost=4, horizon=22)
