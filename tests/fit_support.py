"""Helpers for the tests and benchmarks of the three fits. None shares code with the library."""

import math
import warnings

import numpy as np
import pytest
from hypothesis import strategies as st
from scipy import optimize, stats

from maintfast import MaintfastWarning
from maintfast.records import Log
from tests.support import reference


def reference_fits(models):
    """The independent fits of these models, as parameters of ``file, model, settings, values``."""
    fits = {}
    for row in reference("fits.csv"):
        if row["model"] in models:
            key = row["file"], row["model"], row["settings"]
            fits.setdefault(key, {})[row["parameter"]] = row["value"]
    return [
        pytest.param(*key, values, id=f"{key[0]}-{key[1]}-{key[2][:24]}")
        for key, values in fits.items()
    ]


def assert_covers(hits, confidence):
    """The share of intervals that held the truth is within four standard errors of their level."""
    error = math.sqrt(confidence * (1 - confidence) / len(hits))
    assert np.mean(hits, axis=0) == pytest.approx(confidence, abs=4 * error)


def drop(confidence):
    return stats.chi2.ppf(confidence, 1) / 2


def greatest(function, start, bounds=None):
    """A general optimiser's maximum of a function of a list."""
    options = {"xatol": 1e-7, "fatol": 1e-10}
    with np.errstate(all="ignore"):
        found = optimize.minimize(
            lambda x: -function(*x), start, method="Nelder-Mead", bounds=bounds, options=options
        )
    return -found.fun


def synthetic_log(
    rng, *, units, events, model, q, shape=2.5, scale=100.0, pm_after=math.inf, pm_q=0.0, entry=0.0
):
    """Units that each run until their last event. PM follows ``pm_after`` without a failure."""
    rng = np.random.default_rng(rng)
    age = np.full(units, entry)
    gaps = np.empty((units, events))
    for k in range(events):
        life = scale * ((age / scale) ** shape + rng.exponential(size=units)) ** (1 / shape) - age
        gaps[:, k] = run = np.minimum(life, pm_after)
        repaired = age + q * run if model == "kijima1" else q * (age + run)
        age = np.where(life < pm_after, repaired, pm_q * (age + run))
    times = entry + np.cumsum(gaps, axis=1)
    return Log(
        units=[f"unit {i}" for i in range(units)],
        offsets=np.arange(units + 1) * events,
        times=times.ravel(),
        failed=(gaps < pm_after).ravel(),
        entry=np.full(units, entry),
        end=times[:, -1],
    )


def kijima_log_likelihood(log, model, shape, scale, q, pm_q=0.0):
    """The log-likelihood by its definition, one event at a time."""
    total = 0.0
    times, failed = log.times.tolist(), log.failed.tolist()
    for i, (clock, end) in enumerate(zip(log.entry.tolist(), log.end.tolist(), strict=True)):
        age = clock
        for k in range(log.offsets[i], log.offsets[i + 1]):
            run, clock = times[k] - clock, times[k]
            total -= ((age + run) / scale) ** shape - (age / scale) ** shape
            if failed[k]:
                total += math.log(shape / scale) + (shape - 1) * math.log((age + run) / scale)
                age = age + q * run if model == "kijima1" else q * (age + run)
            else:
                age = pm_q * (age + run)
        total -= ((age + end - clock) / scale) ** shape - (age / scale) ** shape
    return total


def assert_is_labelled(ax):
    ax.figure.canvas.draw()
    assert ax.get_title()
    assert ax.get_xlabel()
    assert ax.get_ylabel()


def assert_is_sound(fit):
    """A finite likelihood, with every estimate inside its interval."""
    assert math.isfinite(fit.log_likelihood)
    row = fit.to_frame().iloc[0]
    for name, (low, high) in fit.intervals.items():
        assert math.isfinite(row[name])
        assert low <= row[name] <= high


def sound_or_refused(call):
    """Whether the call gave a sound fit. The only other outcome is an error with a message."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", MaintfastWarning)
        try:
            fit = call()
        except (ValueError, TypeError) as error:
            fit, message = None, str(error)
    if fit is None:
        # An error of Python's own, such as "math domain error", names no cause.
        assert len(message.split()) > 3
        assert not message.startswith(("f(a)", "Optimization", "The "))
        return False
    assert_is_sound(fit)
    return True


#: Values that are wrong for most arguments.
BAD_VALUES = [
    math.nan,
    math.inf,
    -math.inf,
    -1,
    1e300,
    10**400,
    "",
    "text",
    b"1",
    [],
    [[1, 2], [3]],
    {},
    1j,
    object(),
]

#: Positive numbers, from ordinary ones that often repeat to the most extreme.
positive = st.one_of(
    st.integers(1, 6).map(float), st.floats(1e-3, 1e3), st.floats(5e-324, 1e100, exclude_min=True)
)


def watched_log(
    rng,
    life,
    *,
    units,
    span,
    model="kijima2",
    q=0.0,
    pm_every=math.inf,
    pm_q=0.0,
    entry=0.0,
    factors=1.0,
):
    """Units with any SciPy life, which run from new and are watched for ``span`` from ``entry``.

    PM comes at each multiple of ``pm_every``. Each of these, and the factors on the hazard, may be
    an array by unit.
    """
    rng = np.random.default_rng(rng)
    entry, span, pm_every, factors = (
        np.broadcast_to(x, units).astype(float) for x in (entry, span, pm_every, factors)
    )
    live, rows = np.arange(units), []
    age, clock, due = np.zeros(units), np.zeros(units), pm_every.copy()
    while live.size:
        left = life.sf(age[live]) * np.exp(-rng.exponential(size=live.size) / factors[live])
        run = life.isf(left) - age[live]
        failed = clock[live] + run < due[live]
        run = np.where(failed, run, due[live] - clock[live])
        repaired = age[live] + q * run if model == "kijima1" else q * (age[live] + run)
        age[live] = np.where(failed, repaired, pm_q * (age[live] + run))
        clock[live] += run
        due[live[~failed]] += pm_every[live[~failed]]
        inside = clock[live] < (entry + span)[live]
        seen = inside & (clock[live] > entry[live])
        rows.append(np.c_[live[seen], clock[live[seen]], failed[seen]])
        live = live[inside]
    owners, times, failed = np.concatenate(rows).T
    order = np.lexsort([times, owners])
    return Log(
        units=[f"unit {i}" for i in range(units)],
        offsets=np.searchsorted(owners[order], np.arange(units + 1)),
        times=times[order],
        failed=failed[order] > 0,
        entry=entry,
        end=entry + span,
    )


class QuickWeibull:
    """What `watched_log` needs of a life, without SciPy's overhead."""

    def __init__(self, shape, scale):
        self.shape, self.scale = shape, scale

    def sf(self, age):
        return np.exp(-((age / self.scale) ** self.shape))

    def isf(self, share):
        return self.scale * (-np.log(share)) ** (1 / self.shape)
