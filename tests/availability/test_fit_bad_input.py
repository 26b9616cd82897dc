"""Any log or argument gives a sound fit or a plain error."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import maintfast as mf
from maintfast import availability as av
from maintfast.availability import _fit
from maintfast.records import Log
from tests.fit_support import BAD_VALUES, positive, sound_or_refused, synthetic_log

LOG = synthetic_log(1, units=4, events=6, model="kijima2", q=0.5, pm_after=80)


@pytest.mark.parametrize(
    "name",
    [
        "log",
        "model",
        "family",
        "shape",
        "covariates",
        "entry",
        "pm_q",
        "confidence",
        "threads",
        "progress",
    ],
)
def test_a_bad_argument_is_named(name):
    for value in BAD_VALUES:
        with pytest.raises((ValueError, TypeError), match=name):
            av.fit(**{"log": LOG, name: value})


@pytest.mark.parametrize("name", ["repair_time", "repair_cost", "downtime_cost", "pm"])
def test_a_bad_argument_of_the_unit_is_named(name):
    fit = av.fit(LOG)
    for value in BAD_VALUES:
        with pytest.raises((ValueError, TypeError), match=name):
            fit.unit(**{"repair_time": 1, name: value})


@pytest.mark.parametrize(
    ("times", "events", "options", "message"),
    [
        ([5, 9], ["pm", "end"], {}, "no failure"),
        ([5], ["failure"], {}, "no finite best fit.*More failures"),
        ([5, 10, 15], ["failure"] * 3, {"model": "renewal"}, "no finite best fit"),
        ([5, 9, 10], ["failure", "failure", "pm"], {"pm_q": "fit"}, "ran on after a PM"),
    ],
)
def test_a_log_with_no_best_fit_is_refused_in_plain_words(times, events, options, message):
    log = mf.read_log(pd.DataFrame({"time": times, "event": events}))
    with pytest.raises(ValueError, match=message):
        av.fit(log, **options)


@st.composite
def logs(draw):
    """Each unit's entry, events and end are distinct numbers in rising order."""
    units = draw(st.lists(st.sets(positive, min_size=2, max_size=7), min_size=1, max_size=3))
    units = [sorted(moments) for moments in units]
    times = [time for moments in units for time in moments[1:-1]]
    return Log(
        units=list("ABC"[: len(units)]),
        offsets=np.cumsum([0] + [len(moments) - 2 for moments in units]),
        times=times,
        failed=[draw(st.sampled_from([True, True, False])) for _ in times],
        entry=[draw(st.sampled_from([0, moments[0]])) for moments in units],
        end=[draw(st.sampled_from(moments[-2:])) for moments in units],
    )


@settings(max_examples=150)
@given(logs(), st.sampled_from(["best", *_fit.MODELS]), st.sampled_from([0, 0.5, 1, "fit"]))
def test_any_log_gives_a_sound_fit_or_a_plain_error(log, model, pm_q):
    sound_or_refused(lambda: av.fit(log, model, pm_q=pm_q, threads=1))


@settings(max_examples=60)
@given(logs(), st.sampled_from(list(_fit.FAMILIES)), st.sampled_from(["virtual", "unknown"]))
def test_any_log_gives_a_sound_fit_of_any_family_or_a_plain_error(log, family, entry):
    def checked():
        fit = av.fit(log, family=family, entry=entry, threads=1)
        assert not fit.goodness < 0
        assert fit.intervals  # They may warn of an open end, which is ignored here.
        return fit

    sound_or_refused(checked)
