"""Synthetic lifetimes, and likelihoods by their definition. None shares code with the library."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats

from tests.support import public_data, reference

TRUTHS = {
    "weibull": {"shape": 2.2, "scale": 50},
    "exponential": {"scale": 50},
    "gamma": {"shape": 3, "scale": 15},
    "lognormal": {"mu": 3.7, "sigma": 0.6},
    "loglogistic": {"shape": 3, "scale": 40},
    "weibull3": {"shape": 2.2, "scale": 35, "location": 15},
    "bathtub": {"early_shape": 0.5, "early_scale": 400, "shape": 5, "scale": 55},
}


def level(family, t, shape=1, scale=1, mu=0, sigma=1, location=0, early_shape=1, early_scale=1):
    """The cumulative hazard."""
    if family == "lognormal":
        return -special.log_ndtr((mu - np.log(t)) / sigma)
    if family == "gamma":
        failed = special.gammainc(shape, t / scale)
        return -np.where(
            failed < 0.5, np.log1p(-failed), np.log(special.gammaincc(shape, t / scale))
        )
    power = (np.maximum(t - location, 0) / scale) ** shape
    if family == "loglogistic":
        return np.log1p(power)
    return power + (t / early_scale) ** early_shape if family == "bathtub" else power


def log_density(family, t, **p):
    shape, scale = p.get("shape", 1), p.get("scale")
    if family == "lognormal":
        z = (np.log(t) - p["mu"]) / p["sigma"]
        return -z * z / 2 - np.log(t * p["sigma"] * math.sqrt(2 * math.pi))
    if family == "gamma":
        return shape * np.log(t / scale) - t / scale - special.gammaln(shape) - np.log(t)
    since = t - p.get("location", 0)
    hazard = shape / scale * (since / scale) ** (shape - 1) * (since > 0)
    if family == "loglogistic":
        hazard /= 1 + (t / scale) ** shape
    if family == "bathtub":
        hazard += p["early_shape"] / t * (t / p["early_scale"]) ** p["early_shape"]
    return np.log(hazard) - level(family, t, **p)


@np.errstate(all="ignore")
def log_likelihood(family, data, **p):
    times = np.asarray(data["times"], float)
    failed, entry, counts, after = (
        np.broadcast_to(data.get(name, default), times.shape)
        for name, default in [("failed", 1), ("entry", 0.0), ("counts", 1), ("after", math.nan)]
    )
    ends, starts = level(family, times, **p), level(family, np.maximum(after, entry), **p)
    failures = np.where(
        np.isnan(after), log_density(family, times, **p), np.log(-np.expm1(starts - ends)) - starts
    )
    total = counts @ (np.where(failed, failures, -ends) + level(family, entry, **p))
    return total if np.isfinite(total) else -1e300


def greatest(function, start):
    """Nelder and Mead's maximum of a function of named numbers, all but `mu` positive."""
    if not start:
        return function()

    def loss(x):
        pairs = zip(start, x, strict=True)
        return -function(**{k: y if k == "mu" else np.exp(y) for k, y in pairs})

    first = np.array([x if name == "mu" else math.log(x) for name, x in start.items()])
    simplex = first + np.vstack([np.zeros(first.size), 0.02 * np.eye(first.size)])
    options = {"xatol": 1e-5, "fatol": 1e-9, "initial_simplex": simplex, "maxfev": 3000}
    with np.errstate(all="ignore"):
        return -optimize.minimize(loss, first, method="Nelder-Mead", options=options).fun


def drop(confidence):
    return stats.chi2.ppf(confidence, 1) / 2


@np.errstate(divide="ignore")
def ages_at(family, levels, **p):
    """By interpolation on a fine grid."""
    ages = p.get("location", 0) + np.geomspace(1e-9, 2e3 if family == "gamma" else 1e6, 3000)
    logs = np.log(ages - p.get("location", 0))
    return p.get("location", 0) + np.exp(
        np.interp(np.log(levels), np.log(level(family, ages, **p)), logs)
    )


def lifetimes(family, size, rng, *, late=False, inspected=0.0, watched=(20, 80), **p):
    """Units watched for a limited time. Half may enter late, and a share is seen every 10 or so."""
    rng, p = np.random.default_rng(rng), p or TRUTHS[family]
    entry = rng.uniform(0, 30, size) * (rng.random(size) < 0.5 * late)
    with np.errstate(divide="ignore"):
        ages = ages_at(family, level(family, entry, **p) + rng.exponential(size=size), **p)
    spans, gaps = rng.uniform(*watched, size), rng.uniform(7, 13, size)
    hidden = rng.random(size) < inspected
    end = entry + np.where(hidden, np.ceil(spans / gaps) * gaps, spans)
    failed, seen = ages < end, entry + np.floor((ages - entry) / gaps) * gaps
    data = {"times": np.where(failed, np.where(hidden, seen + gaps, ages), end), "failed": failed}
    if late:
        data["entry"] = entry
    if inspected:
        data["after"] = np.where(hidden & failed, seen, math.nan)
    return data


def cases(*kinds, repair=None):
    chosen = [case for case in reference("life.json")["cases"] if case["kind"] in kinds]
    chosen = [case for case in chosen if case.get("repair") == repair]
    return pytest.mark.parametrize("case", chosen, ids=[case["name"] for case in chosen])


def table_of(case):
    return pd.read_csv(public_data(case["data"]))


def data_of(case):
    """A reference case's lifetimes, as keywords."""
    if isinstance(inline := case["data"], dict):
        if "time" in inline:
            return {"times": inline["time"], "failed": inline.get("failed")}
        pairs = list(zip(inline["lower"], inline["upper"], strict=True))
        return {
            "times": [upper or lower for lower, upper in pairs],
            "failed": [upper is not None for _, upper in pairs],
            "after": inline["lower"],
            "counts": inline.get("count"),
        }
    table = table_of(case)
    data = {"times": table["upper" if "upper" in table else table.columns[0]]}
    data |= {"entry": table.get("entry"), "counts": table.get("count")}
    if "event" in table:
        data["failed"] = ~table["event"].isin([0, "Right", "Censored"])
        if (left := table["event"] == "Left").any():
            data["after"] = np.where(left, 0, table.get("lower", math.nan))
    return data
