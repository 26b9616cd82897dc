"""The gamma process fit against reference fits, SciPy's density and known parameters."""

import io
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from maintfast import inspection
from maintfast.records import read_table
from tests import fit_support
from tests.fit_support import BAD_VALUES, greatest, positive
from tests.support import public_data

TRUTH = {"shape": 0.8, "scale": 1.5}


def synthetic_readings(rng, units=6, readings=9):
    """Readings at uneven times, and the steps and rises between them."""
    rng = np.random.default_rng(rng)
    steps = rng.integers(1, 9, (units, readings))
    rises = rng.gamma(TRUTH["shape"] * steps, TRUTH["scale"])
    table = pd.DataFrame(
        {
            "unit": np.repeat([f"belt {i}" for i in range(units)], readings),
            "time": steps.cumsum(axis=1).ravel(),
            "level": rises.cumsum(axis=1).ravel(),
        }
    )
    return table, steps[:, 1:], rises[:, 1:]


def csv(*lines):
    return io.StringIO("\n".join(lines))


@pytest.mark.parametrize(
    ("name", "model", "settings", "expected"), fit_support.reference_fits(["gamma_process"])
)
def test_meets_the_independent_fits_of_public_readings(name, model, settings, expected):
    table = public_data(name)
    if "grams=100" in settings:
        table = read_table(table).query("grams == 100")
    if name == "gaas_laser.csv":
        fit = inspection.fit(table, time="hours", level="increase")
    else:
        fit = inspection.fit(table, time="cycles", level="microns", drop_falling=True)
    assert fit.log_likelihood == pytest.approx(expected["log_likelihood"], abs=1e-5)
    assert dict(fit.to_frame().iloc[0][list(expected)]) == pytest.approx(expected, rel=1e-5)
    assert fit.converged


def test_the_maximum_and_the_intervals_are_those_of_scipys_density():
    table, steps, rises = synthetic_readings(1)
    fit = inspection.fit(table, confidence=0.9)

    def height(shape, scale):
        return stats.gamma.logpdf(rises, shape * steps, scale=scale).sum()

    assert fit.rises == rises.size
    assert fit.log_likelihood == pytest.approx(greatest(height, [1, 1], [(0.01, 99)] * 2), abs=1e-7)
    assert fit.log_likelihood == pytest.approx(height(**vars(fit.wear)), abs=1e-9)
    assert fit.aic == 4 - 2 * fit.log_likelihood
    for shape, scale in zip(*fit.intervals.values(), strict=True):
        ends = [
            greatest(lambda x, shape=shape: height(shape, x), [1], [(0.01, 99)]),
            greatest(lambda x, scale=scale: height(x, scale), [1], [(0.01, 99)]),
        ]
        assert ends == pytest.approx([fit.log_likelihood - fit_support.drop(0.9)] * 2, abs=1e-3)


def test_intervals_cover_known_parameters():
    hits = []
    for seed in range(200):
        ends = inspection.fit(synthetic_readings(seed, units=10)[0], confidence=0.8).intervals
        hits.append([ends[name][0] <= x <= ends[name][1] for name, x in TRUTH.items()])
    fit_support.assert_covers(hits, 0.8)


def test_row_order_dates_and_spelling_change_nothing(tmp_path):
    table = synthetic_readings(2)[0]
    expected = inspection.fit(table).wear
    messy = table.sample(frac=1, random_state=1).set_axis(["Belt", "Read on", "Loss"], axis=1)
    days = pd.to_timedelta(messy["Read on"], unit="D")
    messy["Read on"] = (pd.Timestamp("2024-03-01") + days).dt.strftime("%d.%m.%Y")
    path = tmp_path / "belts.csv"
    messy.to_csv(path, sep=";", decimal=",", index=False, encoding="utf-16")
    columns = {"unit": "Belt", "time": "Read on", "level": "Loss"}
    assert vars(inspection.fit(path, **columns).wear) == pytest.approx(vars(expected), rel=1e-6)
    weekly = inspection.fit(path, **columns, time_unit="weeks").wear
    assert (weekly.shape, weekly.scale) == pytest.approx((7 * expected.shape, expected.scale))


@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_the_units_of_time_and_wear_only_rescale_the_fit(factor):
    table = synthetic_readings(3)[0]
    wear = inspection.fit(table).wear
    scaled = inspection.fit(table.assign(time=table.time * factor, level=table.level * factor)).wear
    assert (scaled.shape * factor, scaled.scale / factor) == pytest.approx((wear.shape, wear.scale))


def test_a_reading_that_does_not_rise_is_named_or_dropped():
    rising = ["unit,time,wear", "A,0,0", "B,0,1", "A,1,2", "B,1,5", "B,5,7", "A,3,2.5"]
    falling = [*rising, "B,2,4", "B,3,4.5", "B,4,5", "A,1,2"]
    with pytest.raises(
        ValueError, match=r"row 8, column 'wear'.*unit 'B'.*5 in row 5.*drop_falling"
    ):
        inspection.fit(csv(*falling[:-1]))
    fit = inspection.fit(csv(*falling), drop_falling=True)
    assert fit.wear == inspection.fit(csv(*rising)).wear
    assert (fit.rises, fit.dropped) == (4, 4)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["time,wear", "0,0", "1,2"], "at least two rises"),
        (["time,wear", "0,0", "1,0.1", "3,0.3", "4,0.4"], "no finite best fit.*one steady rate"),
        (["time,wear", "0,0", "1,2", "1,3"], "row 4.*same time in row 3.*pass unit="),
        (["time,wear", "0,0", "1,", "2,3"], "row 3, column 'wear'"),
        (["time,wear", "0,0", "-1,2", "2,3"], "row 3, column 'time'"),
        (["time,a,b", "0,0,0", "1,2,2", "2,3,3"], "Pass level="),
        (["a,wear", "0,0", "1,2", "2,3"], "Pass time="),
    ],
)
def test_readings_that_cannot_be_fitted_are_refused_in_plain_words(lines, message):
    with pytest.raises(ValueError, match=message):
        inspection.fit(csv(*lines), drop_falling=True)


@pytest.mark.parametrize("name", ["unit", "time", "level", "drop_falling", "dates", "confidence"])
def test_a_bad_argument_is_named(name):
    table = synthetic_readings(4)[0]
    for value in BAD_VALUES:
        with pytest.raises((ValueError, TypeError), match=name):
            inspection.fit(table, **{name: value})


@settings(max_examples=80)
@given(st.lists(st.tuples(st.sampled_from("AAB"), positive, positive), min_size=3, max_size=8))
def test_any_readings_give_a_sound_fit_or_a_plain_error(rows):
    table = pd.DataFrame(rows, columns=["unit", "time", "level"])
    table[["time", "level"]] = np.sort(table[["time", "level"]], axis=0)
    fit_support.sound_or_refused(lambda: inspection.fit(table, drop_falling=True))


def test_the_result_prints_pickles_and_plots_over_the_readings():
    table, _, rises = synthetic_readings(5, units=201, readings=3)
    fit = inspection.fit(table.rename(columns={"level": "$^$"}))
    assert "95% interval" in repr(fit)
    assert pickle.loads(pickle.dumps(fit)) == fit
    ax = fit.plot()
    drawn = ax.lines[0].get_ydata().reshape(200, 4)
    np.testing.assert_allclose(drawn[:, 1:3], rises[:200].cumsum(axis=1))
    assert ax.lines[0].get_label() == "First 200 units"
    times, means = ax.lines[1].get_data()
    np.testing.assert_allclose(means, fit.wear.shape * fit.wear.scale * times)
    fit_support.assert_is_labelled(ax)
