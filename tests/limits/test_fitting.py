"""The limits of the fits to logs and to wear, and of forecasts from a log."""

import math
import threading

import numpy as np
import pandas as pd
import pytest

import maintfast as mf
from maintfast import availability as av
from maintfast import inspection, replacement
from maintfast.records import Log
from tests.fit_support import assert_is_sound, synthetic_log
from tests.limits.harness import MB, process_status
from tests.limits.support import assert_range, below, refused, rows_of, view

row = rows_of("Fitting")
TIMES = np.array([1.0, 3, 4, 7, 9])
RENEWED = av.Unit(life=mf.Exponential(scale=1), repair=av.KijimaII(q=0), repair_time=0)


def log_of(times, failed=True, entry=0, end=None):
    """One unit."""
    return Log(
        units=["A"],
        offsets=[0, len(times)],
        times=times,
        failed=view(failed, len(times)),
        entry=[entry],
        end=[end or times[-1]],
    )


def readings(times=TIMES, levels=(1, 2, 5, 6, 9)):
    return pd.DataFrame({"time": times, "level": levels}, copy=False)


@row('Events and units in `availability.fit` with `pm_q="fit"` and a Kijima model')
def test_both_effects_are_fitted_to_at_most_a_million_events():
    """The limit takes minutes, so that side is shown on a lowered limit."""
    times = np.arange(1.0, 10**6 + 1)
    long = log_of(times, times % 2 == 0)
    with refused("at most 1,000,000 events and units, got 1,000,001: give pm_q a number"):
        av.fit(long, pm_q="fit")
    av._fit._search.MAX_EVENTS_FOR_BOTH = 44
    log = synthetic_log(1, units=4, events=10, model="kijima2", q=0.5, pm_after=80)
    assert_is_sound(av.fit(log, "kijima2", pm_q="fit"))


@row("Weibull shape from `availability.fit`")
def test_a_shape_beyond_its_range_is_no_best_fit():
    def regular(jitter):
        return log_of(np.cumsum(1 + jitter * TIMES))

    assert 5000 < av.fit(regular(5e-5), "renewal").life.shape < 10_000
    with refused("no finite best fit.*Weibull shape of 10,000"):
        av.fit(regular(2e-5), "renewal")
    assert "no finite best fit" in av.fit(regular(2e-5)).candidates.error["renewal"]
    with refused("no finite best fit.*shape falls to 0.01"):
        av.fit(log_of([10.1, 10.2], entry=10, end=99), "minimal_repair")


@row("Time between two events of a unit in `availability.fit`")
def test_events_are_at_least_1e_minus_200_apart():
    assert_is_sound(av.fit(log_of([1e-200, *TIMES]), "minimal_repair"))
    assert_is_sound(av.fit(log_of([1, *TIMES], [True, False, *[True] * 4]), "renewal"))
    with refused("less than 1e-200 apart"):
        av.fit(log_of([below(1e-200), *TIMES]))


@row("Threads that `availability.fit` uses", memory=400 * MB)
def test_a_fit_starts_at_most_12_threads():
    log = synthetic_log(1, units=1000, events=50, model="kijima2", q=0.5)
    counts, done = [], threading.Event()

    def watch():
        while not counts or not done.wait(0.001):
            counts.append(process_status("Threads"))

    watcher = threading.Thread(target=watch)
    watcher.start()
    fit = av.fit(log, "kijima2", threads=1024)
    done.set()
    watcher.join()
    assert_is_sound(fit)
    assert max(counts) <= 12 + 2  # with the caller and the watcher


@row("Parameters of other lives from `availability.fit`")
def test_other_lives_have_no_best_fit_beyond_their_ranges():
    regular, wide = log_of(np.cumsum(1 + 1e-6 * TIMES)), log_of([1e-90, 1e-40, 1, 1e40, 1e90])
    for log, family, where in [
        (regular, "gamma", "gamma shape of 10,000"),
        (regular, "loglogistic", "loglogistic shape of 10,000"),
        (regular, "lognormal", "sigma of 0.0001"),
        (log_of(np.cumsum([1, 2, 4, 7, 12, 12.01])), "bathtub", "closes in on the oldest failure"),
        (wide, "lognormal", "sigma rises to 20"),
    ]:
        with refused(f"no finite best fit.*{where}"):
            av.fit(log, "renewal", family=family)
    assert_range(
        lambda x: av.fit(log_of(1 + TIMES / 1e3), "minimal_repair", shape=x), "shape", 0.01, 10_000
    )


@row("Coefficients of `covariates` in `availability.fit`")
def test_a_log_takes_at_most_50_coefficients():
    log = synthetic_log(1, units=120, events=5, model="kijima2", q=0)
    table = pd.DataFrame(np.random.default_rng(1).normal(size=(120, 51)), index=log.units)
    assert len(av.fit(log, "renewal", covariates=table.iloc[:, :50]).coefficients) == 50
    with refused("1 to 50 columns"):
        av.fit(log, covariates=table)


@row("Units in `availability.forecast`")
def test_a_forecast_takes_at_most_a_million_units():
    """The limit takes seconds, so that side is shown on a lowered limit."""
    with refused("at most 1,000,000"):
        av.forecast(RENEWED, 1, ages=view(0.0, 10**6 + 1))
    av._fit._forecast.MAX_UNITS = 3
    assert av.forecast(RENEWED, 1, ages=[0, 0, 0]).total == pytest.approx(3, rel=0.01)
    with refused("at most 3 units"):
        av.forecast(av.fit(synthetic_log(1, units=4, events=6, model="kijima2", q=0)), 1)


@row("Failures and PMs within the `horizon` of `availability.forecast`")
def test_a_forecast_refuses_too_many_events():
    assert av.forecast(RENEWED, 1000, ages=0).total == pytest.approx(1000, rel=0.02)
    with refused("horizon is too long: a unit could have over 1,000,000"):
        av.forecast(RENEWED, 1.1e6, ages=0)
    with refused("horizon is too long: the fleet would have over 10,000,000"):
        av.forecast(RENEWED, 1100, ages=np.zeros(10_000))


@row("Readings in `inspection.fit`")
def test_at_most_five_million_readings_are_fitted():
    """The limit takes seconds, so that side is shown on a lowered limit."""
    column = view(1.0, 5_000_001)
    with refused("at most 5,000,000 readings", memory=200 * MB):
        inspection.fit(readings(column, column))
    inspection._fit.MAX_READINGS = len(TIMES)
    assert_is_sound(inspection.fit(readings()))


@row("Gamma shape of a rise over the mean time between readings")
def test_wear_that_is_all_but_steady_has_no_best_fit():
    def nearly_steady(jitter):
        return readings(range(5), np.arange(5) + jitter * (np.arange(5) % 2))

    assert inspection.fit(nearly_steady(1.5e-4)).wear.shape == pytest.approx(1.5e-4**-2, rel=0.01)
    with refused("no finite best fit"):
        inspection.fit(nearly_steady(1.4e-4))


@row("Time between two readings of a unit")
def test_readings_are_at_least_1e_minus_100_apart():
    assert_is_sound(inspection.fit(readings([0, 1e-100, 1, 2, 3])))
    with refused("less than 1e-100 apart"):
        inspection.fit(readings([0, below(1e-100), 1, 2, 3]))


@row("Any fitted scale")
def test_a_scale_beyond_its_range_is_no_best_fit():
    for fit in (
        lambda unit: av.fit(log_of(unit * TIMES), "renewal").life,
        lambda unit: replacement.fit(unit * TIMES).life,
        lambda unit: inspection.fit(readings(levels=unit * TIMES**2)).wear,
    ):
        scale = fit(1).scale
        assert fit(2e-100 / scale).scale * 1e100 == pytest.approx(2, rel=1e-4)
        with refused("no finite best fit.*scale would lie outside 1e-100 to 1e100"):
            fit(0.5e-100 / scale)
    with refused("no finite best fit.*scale would lie outside 1e-100 to 1e100"):
        replacement.fit([1e100, 1e100], failed=[True, False], family="exponential")


@row("`confidence` of a fit")
def test_confidence_goes_from_a_half_to_six_nines():
    for fit in (
        lambda x: av.fit(log_of(TIMES), "renewal", confidence=x),
        lambda x: replacement.fit(TIMES, confidence=x),
        lambda x: inspection.fit(readings(), confidence=x),
    ):
        assert_range(fit, "confidence", 0.5, 0.999999)
        narrow, wide = (fit(x).intervals["shape"] for x in (0.5, 0.999999))
        assert wide[0] < narrow[0] < narrow[1] < wide[1] < math.inf


@row("Units drawn by the plot of a wear fit or of a log")
def test_a_plot_shows_the_first_200_units():
    for count in (200, 201):
        levels = np.random.default_rng(1).gamma(2, size=(count, 2)).cumsum(axis=1).ravel()
        table = readings([1, 2] * count, levels).assign(unit=np.repeat(range(count), 2))
        line = inspection.fit(table).plot().lines[0]
        assert np.isfinite(line.get_ydata()).sum() == 400
        assert ("First 200 units" in line.get_label()) == (count > 200)
        ax = mf.read_log(table[["unit", "time"]]).plot()
        assert len(ax.lines[0].get_ydata()) == 400
        assert ("first 200 of 201 units" in ax.get_title()) == (count > 200)
