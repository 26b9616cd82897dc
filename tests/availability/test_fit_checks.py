"""Late entry at an unknown age, the test of fit, and draws from the likelihood, by simulation."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import maintfast as mf
from maintfast import availability as av
from maintfast.availability import _fit
from tests import fit_support
from tests.fit_support import QuickWeibull, synthetic_log, watched_log

SPREAD = np.random.default_rng(0).uniform(size=1500)


def old_fleet(seed, units=200, **options):
    entry = 1000 + 4000 * SPREAD[:units]
    return watched_log(seed, QuickWeibull(4, 150), units=units, span=320, entry=entry, **options)


@pytest.mark.parametrize(
    "truth", [{"q": 0}, {"q": 0.5}, {"q": 0.03, "model": "kijima1"}, {"q": 0.5, "pm_every": 180}]
)
def test_units_that_enter_old_give_their_true_life(truth):
    log = old_fleet(1, units=1000, **truth)
    fit = av.fit(log, truth.get("model", "kijima2"), entry="unknown", confidence=0.999)
    for name, value in {"shape": 4, "scale": 150, "q": truth["q"]}.items():
        assert fit.intervals[name][0] <= value <= fit.intervals[name][1]
    assert fit.life.scale == pytest.approx(150, rel=0.15)
    assert av.log_likelihood(log, fit.life, fit.repair, entry="unknown") == pytest.approx(
        fit.log_likelihood
    )


def test_an_unknown_age_under_renewal_leaves_the_gaps_after_the_first_failure():
    log = old_fleet(2, q=0)
    fit = av.fit(log, "renewal", entry="unknown")
    histories = np.split(log.times, log.offsets[1:-1])
    gaps = [np.diff([*times, end]) for times, end in zip(histories, log.end, strict=True)]
    failed = [np.arange(x.size) < x.size - 1 for x in gaps]
    peer = mf.life.fit(np.concatenate(gaps), np.concatenate(failed))
    assert fit.log_likelihood == pytest.approx(peer.log_likelihood, abs=1e-6)


def test_all_models_count_the_same_events_and_agree_where_they_meet():
    log = old_fleet(3, units=60, q=0.5, pm_every=180)
    fits = _fit.fit_all(log, families=["weibull", "gamma"], pm_q=0.3, entry="unknown")
    assert len({fit._spells().counted.tobytes() for fit in fits.values()}) == 1
    life = mf.Weibull(shape=3, scale=100)
    for q in (0, 1):
        one, two = (
            av.log_likelihood(log, life, kind(q=q), 1.0 * q, entry="unknown")
            for kind in (av.KijimaI, av.KijimaII)
        )
        assert one == pytest.approx(two)


def test_an_unknown_age_changes_nothing_for_units_watched_from_new():
    log = synthetic_log(4, units=5, events=8, model="kijima2", q=0.4)
    assert av.fit(log, entry="unknown") == av.fit(log)


def test_says_so_where_an_unknown_age_leaves_no_failure():
    log = mf.read_log(pd.DataFrame({"unit": list("ABC"), "time": [12, 15, 19]}), start=10, end=20)
    with pytest.raises(_fit.NoFailureError, match="entry='virtual'"):
        av.fit(log, entry="unknown")


def test_the_stretches_of_a_log():
    rows = [(2, "start"), (6, "failure"), (6, "pm"), (10, "failure"), (13, "end")]
    log = mf.read_log(pd.DataFrame(rows, columns=["time", "event"]))
    fit = av.fit(log, "minimal_repair", shape=2, pm_q=0.5)
    spells = fit._spells()
    assert np.c_[spells.start, spells.stop, spells.age].tolist() == [
        [2, 6, 2],
        [6, 10, 3],
        [10, 13, 7],
    ]
    assert (list(spells.failed), list(spells.after_failure)) == ([1, 1, 0], [0, 0, 1])
    np.testing.assert_allclose(spells.hazard, 2 * np.array([32, 40, 51]) / 123)
    assert list(fit.virtual_age) == [10]
    assert math.isnan(fit.goodness)


@pytest.mark.parametrize(
    ("model", "design"),
    [
        ("kijima2", {"units": 4, "span": 500, "q": 0.4}),
        ("renewal", {"units": 300, "span": 10 + 60 * SPREAD[:300]}),
        ("minimal_repair", {"units": 40, "span": 60, "q": 1, "entry": 200 * SPREAD[:40]}),
    ],
    ids=["short", "nine in ten censored", "late entry"],
)
def test_the_test_of_fit_rejects_a_true_model_one_time_in_twenty(model, design):
    logs = (watched_log(seed, QuickWeibull(2.5, 100), **design) for seed in range(400))
    p_values = np.array([av.fit(log, model, threads=1).goodness for log in logs])
    fit_support.assert_covers(p_values > 0.05, 0.95)
    fit_support.assert_covers(p_values > 0.5, 0.5)


def test_the_test_of_fit_sees_a_wrong_life_and_a_wrong_repair():
    log = watched_log(5, stats.lognorm(0.8, scale=200), units=400, span=600)
    assert av.fit(log).goodness < 0.001 < av.fit(log, family="lognormal").goodness
    log = watched_log(5, QuickWeibull(2.5, 100), units=30, span=600, q=0.6)
    assert av.fit(log, "renewal").goodness < 0.001 < av.fit(log, "kijima2").goodness
    assert av.fit(log, "minimal_repair").goodness < 0.001


def test_the_residuals_of_a_true_model_follow_the_diagonal():
    fit = av.fit(watched_log(6, QuickWeibull(2.5, 100), units=300, span=300, q=0.4), "kijima2")
    ax = fit.plot_residuals()
    x, y = ax.lines[1].get_data()
    # Nelson and Aalen's variance is about (exp(x) - 1) over the number of failures.
    assert np.all((np.abs(y - x) < 4 * np.sqrt(np.expm1(x) / fit.failures) + 0.003)[x < 3])
    assert "No sign" in ax.get_title()
    fit_support.assert_is_labelled(ax)


@pytest.mark.parametrize(("shape", "q"), [(2.5, 0.4), (2.5, 0), (1, 0)])
def test_draws_have_the_moments_of_the_normalised_likelihood(shape, q):
    """By quadrature, at an inner q, at a bound, and where the log hardly fixes q."""
    log = watched_log(7, QuickWeibull(shape, 100), units=12, span=500, q=q)
    fit = av.fit(log, "kijima2")
    qs, shapes = np.meshgrid(
        (np.arange(60) + 0.5) / 60, fit.life.shape * np.geomspace(0.4, 2.5, 90)
    )
    heights = np.empty(qs.shape)
    for j, each in enumerate(qs[0]):
        spells = _fit._history.spells(fit._history, True, each, 0.0)
        ends, k = spells.age + spells.stop - spells.start, shapes[:, :1]
        # The integral over the scale is in proportion to the maximum over it.
        heights[:, j] = log.failures * np.log(k[:, 0] / np.sum(ends**k - spells.age**k, axis=1))
        heights[:, j] += (k[:, 0] - 1) * np.log(ends[spells.failed]).sum()
    weights = np.exp(heights - heights.max())
    life, repair, pm_q = fit._draws(2000, 1)
    for drawn, grid in [(repair.q, qs), (life.shape, shapes)]:
        mean = np.average(grid, weights=weights)
        spread = math.sqrt(np.average((grid - mean) ** 2, weights=weights))
        assert drawn.mean() == pytest.approx(mean, abs=0.3 * spread)
        assert drawn.std() == pytest.approx(spread, rel=0.2)
    assert not pm_q.any()
    assert fit._draws(5, 2)[0] == fit._draws(5, 2)[0]
