"""The example study, with fewer replications."""

import re
import runpy

import pandas as pd
import pytest

from maintfast import sweep
from tests.support import reference
from tests.sweep.support import ROOT

STUDY = runpy.run_path(str(ROOT / "examples" / "availability_study.py"))
REPLICATIONS = 1024
#: Even one instant of each replication would give no larger a standard error. The mean over at
#: least 100 units of time, in which a unit forgets its past within about 2, gives a seventh.
STANDARD_ERROR = 0.5 / REPLICATIONS**0.5 / 7


def rows(group):
    return pd.DataFrame([r for r in reference("availability_limits.csv") if r["group"] == group])


def test_the_study_simulates_the_published_runs(store, capsys):
    STUDY["main"](["--replications", str(REPLICATIONS), "--store", str(store), "--workers", "1"])
    for name, group, runs in (
        ("without_pm", "design_3_factors", 15),
        ("with_pm", "design_5_factors", 27),
    ):
        table = sweep.load(store / f"{name}_design").merge(rows(group).dropna(axis=1))
        assert len(table) == runs
        assert (table.availability - table.exact).abs().max(skipna=False) < 4 * STANDARD_ERROR
        assert sweep.load(store / f"{name}_check").availability.count() == 50
    assert re.search(r"Over 50 units, .* loses \d\.\d\d%", capsys.readouterr().out)


def test_the_surfaces_intervals_lose_the_published_share_of_availability():
    factors = list(STUDY["WITH_PM"])
    surface = sweep.fit_surface(rows("design_5_factors"), response="published", factors=factors)
    units = pd.DataFrame(reference("availability_best_pm.csv"))
    table = STUDY["compare_intervals"](surface, units[["shape", "q", "repair_time", "pm_time"]])
    assert table.best_availability.tolist() == pytest.approx(units.exact_availability, abs=1e-7)
    assert (table.loss > 0).all()
    assert table.loss.mean() == pytest.approx(0.0016, abs=0.00005)
