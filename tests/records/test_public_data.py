"""The manual's way of loading each public file, run as it is printed there."""

import contextlib
import re
from pathlib import Path

import pytest

import maintfast as mf
from tests.support import public_data, reference

MANUAL = Path(__file__).parents[2] / "docs" / "records.md"


@pytest.fixture(scope="module")
def loaded():
    (code,) = re.findall(r"```py\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.DOTALL)
    folders = [public_data(name).parent for name in re.findall(r"\w+\.csv", code)]
    names = {"mf": mf}
    with contextlib.chdir(folders[0]), pytest.warns(mf.MaintfastWarning, match="Merged"):
        exec(code, names)
    return names


@pytest.mark.parametrize(
    ("name", "file", "model", "settings"),
    [
        ("engines", "offroad_engines.csv", "kijima1", "pm_q=0"),
        ("excavators", "excavator_work_orders.csv", "kijima2", "PM02"),
        ("aircraft", "proschan_aircon.csv", "kijima1", ""),
        ("valves", "valve_seats.csv", "kijima1", ""),
        ("systems", "mettas_zhao.csv", "kijima1", ""),
        ("machines", "pdm_failures.csv", "kijima1", ""),
        ("transformers", "power_transformer.csv", "weibull", ""),
        ("lasers", "gaas_laser.csv", "gamma_process", ""),
    ],
)
def test_the_manual_loads_a_file_as_the_independent_fit_did(loaded, name, file, model, settings):
    (expected,) = (
        row["value"]
        for row in reference("fits.csv")
        if (row["file"], row["model"], row["parameter"]) == (file, model, "log_likelihood")
        and settings in row["settings"]
        and row["source"].startswith("independent")
    )
    value = loaded[name]
    fit = mf.availability.fit(value, model) if isinstance(value, mf.records.Log) else value
    assert fit.log_likelihood == pytest.approx(expected, abs=1e-5)
