"""Fits a Weibull life and the effect of repair to a maintenance log."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from maintfast._base import _validate
from maintfast._base._record import record
from maintfast._base._runtime import Job
from maintfast._base._types import Distribution, FloatArray, Numbers
from maintfast._base._warnings import warn
from maintfast._core import kijima_fit as kernels
from maintfast._fitting import _result
from maintfast.availability import _fit_plot
from maintfast.availability._model import PM, KijimaI, KijimaII, Unit
from maintfast.distributions import Weibull
from maintfast.records import Log

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

#: Each model's kind of repair, and its q unless that is estimated. Of equals, the first is chosen.
_MODELS: dict[str, tuple[type[KijimaI | KijimaII], float | None]] = {
    "minimal_repair": (KijimaII, 1.0),
    "renewal": (KijimaII, 0.0),
    "kijima1": (KijimaI, None),
    "kijima2": (KijimaII, None),
}
#: The most events for which q and pm_q are estimated together, at about 100 times the work.
MAX_EVENTS_FOR_BOTH = 1_000_000


@record
class Fit(_result.ChosenFit):
    """A Weibull life and the effects of repair and PM, fitted to a log.

    Attributes
    ----------
    model : str
        ``"kijima1"``, ``"kijima2"``, ``"minimal_repair"`` or ``"renewal"``.
    life : Weibull
        The time to a new unit's first failure, in the log's unit of time.
    repair : KijimaI or KijimaII
        The repair, with its ``q``. Minimal repair is ``KijimaII(q=1)``, and renewal
        ``KijimaII(q=0)``.
    pm_q : float
        The factor by which a PM multiplies the virtual age, as given or as estimated.
    failures : int
        The number of failures in the log.
    log_likelihood, aic : float
        The greatest log-likelihood, and twice the number of estimates minus twice that.
    intervals : dict of str to (float, float)
        Profile-likelihood intervals for ``"shape"`` and ``"scale"``, and for ``"q"`` and
        ``"pm_q"`` where they were estimated.
    confidence : float
        The intervals' level.
    converged : bool
        Whether the search met its tolerances.
    at_bound : bool
        Whether an estimate of ``q`` or ``pm_q`` is 0 or 1.
    """

    model: str
    life: Weibull
    repair: KijimaI | KijimaII
    pm_q: float
    failures: int
    _profile: FloatArray
    _log: Log

    def _estimates(self) -> dict[str, float]:
        life = {"shape": self.life.shape, "scale": self.life.scale}
        return life | {"q": self.q, "pm_q": self.pm_q}

    @property
    def q(self) -> float:
        """The effect of a repair, from 0 (as good as new) to 1 (as bad as old)."""
        q: Any = self.repair.q
        return float(q)

    @property
    def profile(self) -> pd.DataFrame:
        """The greatest ``log_likelihood`` at each ``q``. One row if the model fixes ``q``."""
        import pandas as pd

        return pd.DataFrame(self._profile, columns=["q", "log_likelihood"], copy=True)

    def unit(
        self,
        *,
        repair_time: Distribution | Numbers,
        repair_cost: Numbers = 0.0,
        downtime_cost: Numbers = 0.0,
        pm: PM | None = None,
    ) -> Unit:
        """A `Unit` with the fitted life and repair, and these times and costs.

        A ``pm`` whose ``q`` is left at 0 takes this fit's `pm_q`.
        """
        if pm is not None and np.ndim(_validate.instance("pm", pm, PM).q) == 0 and pm.q == 0:
            pm = dataclasses.replace(pm, q=self.pm_q)
        return Unit(
            life=self.life,
            repair=self.repair,
            repair_time=repair_time,
            repair_cost=repair_cost,
            downtime_cost=downtime_cost,
            pm=pm,
        )

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws the mean number of failures per unit against time, as logged and as fitted.

        The fitted curve adds up the hazard of the units, given their earlier repairs and PMs.
        """
        return _fit_plot.failures(self, ax)

    def plot_profile(self, ax: Axes | None = None) -> Axes:
        """Draws the greatest log-likelihood at each ``q``, with the estimate and its interval."""
        if "q" not in self.intervals:
            raise ValueError(
                f"the {self.model} model fixes q, so it has no profile: fit with model='kijima1' "
                "or model='kijima2'"
            )
        return _fit_plot.profile(self, ax)


def fit(
    log: Log,
    model: str = "best",
    *,
    pm_q: float | Literal["fit"] = 0.0,
    confidence: float = 0.95,
    threads: int | None = None,
    progress: bool | None = None,
) -> Fit:
    """Fits a Weibull life and the effect of repair to a log, by maximum likelihood.

    A unit that runs from virtual age ``v`` for a time ``x`` adds ``H(v) - H(v + x)`` to the
    log-likelihood, and ``ln h(v + x)`` more if it then fails. The likelihood often has several
    maxima in ``q``, so it is profiled over all of [0, 1], and each peak is refined.

    Parameters
    ----------
    log
        From `maintfast.read_log`. All its units share one life and one kind of repair.
    model
        ``"kijima1"`` or ``"kijima2"``, which estimate ``q``; ``"minimal_repair"`` (``q = 1``);
        ``"renewal"`` (``q = 0``); or ``"best"``, which takes the one of least AIC.
    pm_q
        The factor from 0 to 1 by which a PM multiplies the virtual age, or ``"fit"`` to estimate
        it.
    confidence
        The level of the intervals, from 0.5 to 0.999999.
    threads
        By default, all the cores that the process may use. The result does not depend on it.
    progress
        Whether to show a progress bar. By default, a long call does on a terminal or in a notebook.

    Raises
    ------
    ValueError
        If the log has no failure, or no model that was asked for has a finite best fit.

    Warns
    -----
    MaintfastWarning
        If the log cannot show what a repair does, or has fewer failures than the fit has
        estimates.
    """
    if not isinstance(log, Log):
        raise TypeError(f"log must be a Log from maintfast.read_log, got {_validate.show(log)}")
    model = _validate.choice("model", model, ["best", *_MODELS])
    names = list(_MODELS) if model == "best" else [model]
    known_pm_q = _checked_pm_q(pm_q, log, names)
    confidence = _result.checked_confidence(confidence)
    rows = [(_MODELS[name][0] is KijimaII, _MODELS[name][1], known_pm_q) for name in names]
    with Job("Fitting", threads=threads, progress=progress) as job:
        raws = kernels.fit(log, rows, _result.likelihood_drop(confidence), job)
    outcomes = {
        name: _refusal(name, raw) or _wrap(name, raw, log, known_pm_q is None, confidence)
        for name, raw in zip(names, raws, strict=True)
    }
    best = _result.choose("model", outcomes)
    if any(_MODELS[name][1] is None for name in names) and not _runs_on_after(log, log.failed):
        warn("no unit ran on after a failure, so the log says nothing of what a repair does")
    else:
        _result.warn_of_doubt(best, best.failures, "failure")
    return best


def _runs_on_after(log: Log, events: np.ndarray[Any, Any]) -> bool:
    """Whether any of these events comes before the end of its unit's observation."""
    return bool(np.any(events & (log.times < np.repeat(log.end, np.diff(log.offsets)))))


def _checked_pm_q(pm_q: float | str, log: Log, names: list[str]) -> float | None:
    """The effect of PM, or None if it is to be estimated."""
    if not isinstance(pm_q, str):
        return _validate.number("pm_q", pm_q, minimum=0, maximum=1)
    if pm_q != "fit":
        raise ValueError(f"pm_q must be a number from 0 to 1 or 'fit', got {_validate.show(pm_q)}")
    if not _runs_on_after(log, ~log.failed):
        raise ValueError("pm_q='fit' needs a log in which a unit ran on after a PM")
    size = log.times.size + len(log.units)
    if size > MAX_EVENTS_FOR_BOTH and any(_MODELS[name][1] is None for name in names):
        raise ValueError(
            f"q and pm_q can be estimated together from at most {MAX_EVENTS_FOR_BOTH:,} events and "
            f"units, got {size:,}: give pm_q a number"
        )
    return None


def _refusal(name: str, raw: dict[str, Any]) -> _result.NoBestFitError | None:
    if raw["shape"] >= kernels.MAX_SHAPE:
        cause = (
            "every failure can be put at one virtual age that no unit outlived, so the likelihood "
            f"still rises at a Weibull shape of {kernels.MAX_SHAPE:,g}. More failures are needed"
        )
    elif raw["shape"] <= kernels.MIN_SHAPE:
        cause = f"the likelihood still rises as the Weibull shape falls to {kernels.MIN_SHAPE:g}"
    elif not _validate.SMALLEST <= raw["scale"] <= _validate.LARGEST:
        cause = "the Weibull scale would lie outside 1e-100 to 1e100"
    else:
        return None
    return _result.NoBestFitError(f"the {name} model has no finite best fit to this log: {cause}")


def _wrap(name: str, raw: dict[str, Any], log: Log, fits_pm: bool, confidence: float) -> Fit:
    kind, known_q = _MODELS[name]
    effects = ["q"] * (known_q is None) + ["pm_q"] * fits_pm
    profile = raw["profile"] if known_q is None else np.array([known_q, raw["log_likelihood"]])
    return Fit(
        model=name,
        life=Weibull(shape=raw["shape"], scale=raw["scale"]),
        repair=kind(q=raw["q"]),
        pm_q=raw["pm_q"],
        failures=log.failures,
        log_likelihood=raw["log_likelihood"],
        aic=_result.aic(raw["log_likelihood"], 2 + len(effects)),
        intervals={each: raw["intervals"][each] for each in ["shape", "scale", *effects]},
        confidence=confidence,
        converged=raw["converged"],
        at_bound=any(raw[each] in (0, 1) for each in effects),
        _profile=profile.reshape(-1, 2),
        _log=log,
    )
