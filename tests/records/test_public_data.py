"""The public files: as the manual loads them, as independent readings count them, and bare."""

import contextlib
import re
from pathlib import Path

import pandas as pd
import pytest

import maintfast as mf
from tests.records.support import histories, quietly
from tests.support import public_data, reference

MANUAL = Path(__file__).parents[2] / "docs" / "records.md"
EXPORTS = reference("exports.json")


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


def assert_counts(log, expected):
    for name, value in expected.items():
        found = getattr(log, name)
        if name == "groups":
            assert list(found) == list(value)
            for group in value:
                assert_counts(found[group], value[group])
        elif name.endswith("_times"):
            assert found.size == value["count"]
            assert found.sum() == pytest.approx(value["sum"], rel=1e-6)
        elif name == "exposure":
            assert found == pytest.approx(value, rel=1e-6)
        else:
            assert (len(found) if name == "units" else found) == value


@pytest.mark.parametrize("case", EXPORTS["exports"], ids=lambda x: f"{x['file']}-{x['reading']}")
def test_an_export_gives_the_counts_of_an_independent_reading(case):
    log = quietly(mf.read_log, public_data(f"exports/{case['file']}"), **case["options"])
    assert log.time_unit == case["time_unit"]
    assert_counts(log, case["expected"])
    assert case["reading"] == "least" or not log.questions


def test_two_files_give_the_counts_of_an_independent_reading():
    case = EXPORTS["combined"]
    files = zip(map(public_data, case["files"]), case["options"], strict=True)
    logs = [quietly(mf.read_log, path, **options) for path, options in files]
    assert_counts(mf.records.combine(*logs), case["expected"])


@pytest.mark.parametrize(
    ("file", "causes"),
    [
        ("exports/alpine_disk_failures.csv", ["'SSC'.*'Slot'.*unit="]),
        ("exports/cincinnati_fleet_work_orders.csv", ["downtime_hrs_user", "'OPEN'.*where="]),
        ("exports/edp_turbine_failures.csv", ["'Component'.*event=False"]),
        ("exports/lanl_node_outages.csv", ["event="]),
        ("exports/mta_elevator_outages.csv", ["unit='elevator'", "event='reason'", "first_missed"]),
        ("exports/pnnl_cluster_repairs.csv", ["unit='Hardware Identifier'", "'Action Taken'"]),
        ("exports/wind_turbine_alarms.csv", ["'stop_cat'.*event="]),
        ("proschan_aircon.csv", ["gaps=True"]),
        ("pdm_maint.csv", ["'comp'.*event="]),
        ("lhd_machines.csv", ["'machine', 'system'.*unit="]),
        ("generator_fans.csv", ["life.fit"]),
        ("metal_wear.csv", ["inspection.fit"]),
    ],
)
def test_with_no_options_a_file_that_needs_some_names_the_cause(file, causes):
    try:
        said = quietly(mf.read_log, public_data(file)).questions
    except ValueError as error:
        said = [str(error)]
    assert [cause for cause in causes if not re.search(cause, "\n".join(said))] == []


def test_an_alarm_that_stayed_on_is_named_by_its_row():
    path = public_data("exports/wind_turbine_alarms.csv")
    with pytest.warns(mf.MaintfastWarning, match="joins .* stops.*finish=False") as caught:
        mf.read_log(path, finish="time_off", labels={"fault_*": "failure", "*": "ignore"})
    row = pd.read_csv(path).iloc[int(re.search(r"row (\d+)", str(caught[0].message))[1]) - 2]
    assert pd.Timestamp(row["time_off"]) - pd.Timestamp(row["time_on"]) > pd.Timedelta(days=30)


def test_a_finish_and_the_downtime_beside_it_give_one_log():
    options = {"unit": ["System", "nodenum"], "event": False, "time_unit": "minutes"}
    path = public_data("exports/lanl_node_outages.csv")
    table = mf.records.read_table(path)
    minutes = (table.iloc[:, 17] - table.iloc[:, 16]).dt.total_seconds() / 60
    table = table[minutes == table["Down Time"]]
    assert len(table) > 4000
    one = quietly(mf.read_log, table, finish="Prob Fixed", **options)
    other = quietly(mf.read_log, table, downtime="Down Time", downtime_unit="min", **options)
    assert histories(one) == histories(other)
