"""The logs of the cases in ``life.json``."""

import warnings

import pandas as pd
import pytest

import maintfast as mf
from tests.support import public_data, reference

_OPTIONS = {
    "offroad_engines.csv": {"labels": {-1: "failure", 1: "pm"}},
    "valve_seats.csv": {"labels": {"replacement": "failure"}},
    "braking_grids.csv": {"labels": {"replacement": "failure"}},
    "halfbeak.csv": {"labels": {"report": "failure"}},
    "grampus.csv": {"time": "kilohours"},
    "lhd_machines.csv": {"unit": "machine", "time": "t", "event": False},
}


def cases(kind, keep=lambda case: True):
    found = [x for x in reference("life.json")["cases"] if x["kind"] == kind and keep(x)]
    assert found
    return pytest.mark.parametrize("case", found, ids=[x["name"] for x in found])


def log_of(case):
    if not isinstance(case["data"], str):
        return mf.read_log(pd.DataFrame(case["data"]))
    # Some have failures at one instant, which the reference merges too.
    with warnings.catch_warnings(action="ignore", category=mf.MaintfastWarning):
        return mf.read_log(public_data(case["data"]), **_OPTIONS[case["data"]])
