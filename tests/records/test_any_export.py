"""Any mix of columns, cells and options gives a sound log or an error of the reader's own."""

import contextlib
import io
import random

import numpy as np
import pytest

import maintfast as mf
from maintfast._base._errors import InputError, InputTypeError
from maintfast.records._description import describe

pytestmark = pytest.mark.filterwarnings("ignore::maintfast.MaintfastWarning")

DATES = [f"2024-01-{day:02}" for day in (1, 2, 2, 5, 9, 20, 31)]
NUMBERS = ["0", "1", "2.5", "7", "7", "30", "400"]
CELLS = {
    **dict.fromkeys(["Tag", "Site", "Class", "Component"], ("A", "A", "B", "C")),
    **dict.fromkeys(["Date", "Finish", "Closed"], DATES),
    **dict.fromkeys(["Hours", "End", "Downtime (h)", "Cost"], NUMBERS),
    "Installed": ["2020-01-01"],
    "Time": ["08:00", "23:30", "1:00 PM"],
    "Event": ["failure"] * 6 + ["pm"] * 3 + ["start", "end", "X"],
    "Status": ["Done", "Open"],
}
OPTIONS = {
    "unit": ["Tag", ["Site", "Tag"], False],
    "time": ["Date", "Hours", ["Date", "Time"]],
    "finish": ["Finish", "End", "Time", False],
    "downtime": ["Downtime (h)", "Time"],
    "cost": ["Cost"],
    "meter": ["Hours"],
    "installed": ["Installed"],
    "by": ["Class", "Component", "Event"],
    "where": [{"Status": "Done"}, {"Tag": "A*"}],
    "merge_within": [0, 2, "8h"],
    "rollover": [0, 500],
    "drop_falling": [True],
    "gaps": [True],
    "period": [(1, 20), (None, 5), ("2024-01-03", "2024-01-10"), ("2025-01-01", None)],
    "start": [0, "2023-12-01"],
    "end": [500, "2024-03-01"],
    "units": [list("ABCD")],
}


def any_export(rng):
    headers = [header for header in CELLS if rng.random() < 0.6] or ["Date"]
    rows = [
        ["" if rng.random() < 0.01 else rng.choice(CELLS[header]) for header in headers]
        for _ in range(rng.randint(1, 7))
    ]
    options = {name: rng.choice(values) for name, values in OPTIONS.items() if rng.random() < 0.15}
    absent = [header for header in CELLS if header not in headers]
    options = {k: x for k, x in options.items() if not any(h in str(x) for h in absent)}
    if "Event" in headers:
        options["labels"] = {"*": "ignore"}
    return "\n".join(map(",".join, [headers, *rows])), options


def assert_sound(log):
    for each in (log, *log.groups.values()):
        work = np.concatenate([each.repair_times, each.pm_times])
        assert np.isfinite([*work, *each.repair_costs, each.exposure]).all()
        assert (work >= 0).all()
        assert (each.repair_times.size <= each.failures, each.pm_times.size <= each.pms) == (1, 1)
        if (calendar := each._calendar) is not None:
            assert np.isfinite([*calendar.events, *calendar.entry, *calendar.end]).all()
            assert (calendar.events.size, calendar.end.size) == (each.times.size, len(each.units))
            assert calendar.date(calendar.last)[:2] == "20"


@pytest.mark.parametrize("seed", range(2))
def test_any_export_is_read_or_refused(seed):
    rng, read = random.Random(seed), 0
    for i in range(100):
        text, options = any_export(rng)
        with contextlib.suppress(InputError, InputTypeError):
            if i % 5 == 0:
                assert describe(io.StringIO(text), options).columns
        with contextlib.suppress(InputError, InputTypeError):
            log = mf.read_log(io.StringIO(text), **options)
            assert_sound(log)
            read += 1
            twice = mf.records.combine(log, log)
            assert_sound(twice)
            assert twice.exposure == pytest.approx(log.exposure)
    assert read > 10
