"""The limits of `advise`."""

import contextlib
import io

import maintfast as mf
from maintfast._cli import main
from maintfast.advice import _advise, _terms
from tests.fit_support import synthetic_log
from tests.limits.support import refused, rows_of

row = rows_of("Advice")


def advise(options, q=0.5):
    """The exit status and the error message, on a synthetic log."""
    log = synthetic_log(1, units=5, events=10, model="kijima1", q=q)
    log.to_frame().to_csv("log.csv", index=False)
    with contextlib.redirect_stderr(io.StringIO()) as errors:
        status = main(f"advise log.csv --repair-cost 3 --pm-cost 1 {options}".split())
    return status, errors.getvalue()


@row("`resamples`")
def test_advice_takes_40_to_10000_resamples():
    for count in (39, 10_001):
        status, message = advise(f"--resamples {count}")
        assert status == 2
        assert "--resamples must be a whole number from 40 to 10,000" in message
    for count in (40, _terms.MAX_RESAMPLES):
        assert advise(f"--resamples {count} --model renewal --pm-q 0") == (0, "")


@row("`horizon`")
def test_a_horizon_with_too_many_failures_is_refused():
    log = synthetic_log(1, units=5, events=10, model="kijima1", q=0.5)
    between = log.exposure / log.failures
    status, message = advise(f"--horizon {100_001 * between}")
    assert status == 2
    assert "at most 100,000 mean times between failures" in message
    status, message = advise(f"--model minimal_repair --horizon {99_999 * between}")
    assert status == 2
    assert "fails too often" in message


@row("Groups that are ranked")
def test_at_most_1000_groups_are_ranked():
    """So many take minutes, so that side is shown on a lowered limit."""

    def rank(count):
        table = {"unit": [f"U{i}" for i in range(count)], "hours": [5.0] * count}
        log = mf.read_log(table | {"class": table["unit"]}, by="class", gaps=True, end=9)
        return mf.advice.rank(log, repair_time=2, pm_time=1)

    with refused("at most 1,000 groups"):
        rank(1001)
    _advise.MAX_GROUPS = 2
    assert len(rank(2)) == 2
