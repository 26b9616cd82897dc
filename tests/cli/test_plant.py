"""``maintfast plant``."""

import json

import pytest

from maintfast import plant as pl
from maintfast._cli import main

QUICK = ["site.xlsx", "--horizon", "20000", "--replications", "200"]


@pytest.fixture(autouse=True)
def _with_the_template(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["plant", "--template", "site.xlsx"]) == 0
    capsys.readouterr()


def test_prints_the_answer_first_and_the_ten_largest_losses(capsys):
    assert main(["plant", *QUICK]) == 0
    out = capsys.readouterr().out
    assert out.startswith("The plant meets 99.")
    rows = out.partition("Largest losses\n")[2].splitlines()[1:]
    shares = [float(row.split()[-1].rstrip("%")) for row in rows]
    assert len(rows) == 10
    assert shares == sorted(shares, reverse=True)


def test_json_holds_the_fields_of_simulate(capsys):
    assert main(["plant", *QUICK, "--json", "--seed", "3", "--production-value", "7"]) == 0
    found = json.loads(capsys.readouterr().out)
    plant = pl.Plant.from_table("site.xlsx", production_value=7)
    run = pl.simulate(plant, horizon=20_000, replications=200, rng=3)
    assert found.items() >= run._columns().items()
    assert sum(x["lost"] for x in found["losses"]) == pytest.approx(1 - run.production)
    assert [row["name"] for row in found["items"]] == run.items.index.tolist()


def test_optimize_says_what_to_change_in_text_json_and_the_report(tmp_path, capsys):
    search = ["plant", *QUICK, "--optimize", "--vary", "crews"]
    assert main([*search, "--report", "site.html"]) == 0
    assert "Make one change" in capsys.readouterr().out
    assert "Make one change" in (tmp_path / "site.html").read_text("utf-8")
    assert main([*search, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["optimum"]["policy"]["crews"] == {"fitters": 1}


def test_warnings_are_part_of_the_output(tmp_path, capsys):
    (tmp_path / "one.csv").write_text("name,mtbf,mttr,capacity\nfan,90,10,0.5\n")
    assert main(["plant", "one.csv", "--horizon", "100"]) == 0
    assert "Warning: the plant lacks capacity" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "--template site.xlsx"),
        (["site.xlsx"], "give --horizon"),
        (["site.xlsx", "--horizon", "-1"], "--horizon must be"),
        (["absent.xlsx", "--horizon", "1"], "cannot read 'absent.xlsx'"),
        (["--template", "site.xlsx"], "exists already"),
        (["--template", "site.csv"], "must end in .xlsx"),
        ([*QUICK, "--budget", "5"], "--budget goes with --optimize"),
        ([*QUICK, "--optimize", "--budget", "5"], "--budget goes with --objective production"),
        ([*QUICK, "--report", "site.pdf"], "--report must end in .html"),
    ],
)
def test_a_mistake_is_one_line(words, message, capsys):
    assert main(["plant", *words]) == 2
    out, error = capsys.readouterr()
    assert message in error
    assert (out, error.count("\n")) == ("", 1)
