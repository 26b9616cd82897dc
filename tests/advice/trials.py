"""Runs `advise` on the logs of a synthetic plant, and judges it."""

import math
import tempfile
import warnings
from pathlib import Path

import maintfast as mf
from tests.advice.scenarios import judge


def advice_on(kind, seed, reading=None, **keywords):
    """The advice on one log of a kind of plant."""
    with tempfile.TemporaryDirectory() as folder:
        kind.write(path := Path(folder) / "log.csv", seed)
        # The reader warns of failures that share a time stamp.
        with warnings.catch_warnings(action="ignore", category=mf.MaintfastWarning):
            log = mf.read_log(path, **reading or {})
    given = {"repair_time": kind.repair_time, "pm_time": kind.pm_time, "seed": seed, "threads": 1}
    return mf.advise(log, **given | keywords)


def judgement(kind, advice):
    """Right, wrong or undecided."""
    return judge(kind, advice.verdict, advice.interval)


def covers(kind, advice):
    """Whether the range holds what the advised interval truly saves, tabulated to 0.1%."""
    truth = kind.truth.saving(advice.interval) if math.isfinite(advice.interval) else 0.0
    return advice.saving_range[0] - 0.0005 <= truth <= advice.saving_range[1] + 0.0005
