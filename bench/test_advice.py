"""How often the advice is right on synthetic plants whose best PM is known, and its speed."""

import collections
import dataclasses

import pytest

import maintfast as mf
from tests.advice.scenarios import KINDS
from tests.advice.trials import advice_on, covers, judgement
from tests.advice.troubles import TROUBLES

#: Two logs of about 1,000 events: one with no PM, and one whose PMs must be fitted too.
TIMED = {
    "wear_out": dataclasses.replace(KINDS["wear_out"], units=92),
    "effective_pm": dataclasses.replace(KINDS["effective_pm"], units=78),
}


def tally(ratios, kinds):
    """Judges 20 logs of each kind, and reports each kind's counts."""
    found = {}
    for name, kind in kinds.items():
        found[name] = counts = collections.Counter()
        for seed in range(20 if ratios.timing else 1):
            advice = advice_on(kind, seed)
            counts.update(["logs", judgement(kind, advice)], covered=covers(kind, advice))
        ratios.report(f"advise, {name}: firm and right, of 20", counts["right"])
        ratios.report(f"advise, {name}: wrong, of 20", counts["wrong"], at_most=3)
    return found


def percent(tallies, what):
    total = sum(tallies, collections.Counter())
    return 100 * total[what] / total["logs"]


def test_the_verdicts_on_twelve_kinds_of_plant(ratios):
    found = tally(ratios, KINDS)
    clean, troubled = (
        [found[x] for x in KINDS if KINDS[x].clean is each] for each in (True, False)
    )
    ratios.report("advise: % wrong", percent(found.values(), "wrong"), at_most=3)
    ratios.report("advise: % of clean logs firm and right", percent(clean, "right"), at_least=90)
    ratios.report("advise: % of troubled logs the same", percent(troubled, "right"), at_least=70)
    ratios.report("advise: % of clean logs in range", percent(clean, "covered"), at_least=90)
    assert percent(found.values(), "wrong") <= 3


def test_the_verdicts_on_other_troubles(ratios):
    assert percent(tally(ratios, TROUBLES).values(), "wrong") <= 3


@pytest.mark.parametrize("name", TIMED)
def test_advise_as_a_command(benchmark, name, tmp_path, capsys):
    """Every release has the command, so the guard can compare any two."""
    from maintfast._cli import main

    kind = TIMED[name]
    kind.write(path := tmp_path / "log.csv", seed=1)
    times = ["--repair-time", str(kind.repair_time), "--pm-time", str(kind.pm_time)]
    assert benchmark(main, ["advise", str(path), *times]) == 0
    assert "Do PM every" in capsys.readouterr().out
    assert 900 < mf.read_log(path).times.size < 1100
