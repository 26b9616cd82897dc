"""Fits a life and the effect of repair to a maintenance log."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Literal

from maintfast._base import _validate
from maintfast._base._errors import InputError, Keyword, Name
from maintfast._base._runtime import Job
from maintfast._base._warnings import warn
from maintfast._fitting import _result
from maintfast._fitting._result import NoBestFitError
from maintfast.availability._fit import _covariates, _history, _kernel, _models
from maintfast.availability._fit._history import NoFailureError, NoPMError
from maintfast.availability._fit._models import FAMILIES, MODELS
from maintfast.availability._fit._result import Fit, Rival
from maintfast.records import Log

if TYPE_CHECKING:
    import pandas as pd

#: The most events for which q and pm_q are estimated together, at about 15 times the work.
MAX_EVENTS_FOR_BOTH = 1_000_000


def fit(
    log: Log,
    model: str = "best",
    *,
    family: str | Sequence[str] = "weibull",
    shape: float | None = None,
    covariates: pd.DataFrame | None = None,
    entry: Literal["virtual", "unknown"] = "virtual",
    pm_q: float | Literal["fit"] = 0.0,
    confidence: float = 0.95,
    threads: int | None = None,
    progress: bool | None = None,
) -> Fit:
    """Fits a life and the effect of repair to a log, by maximum likelihood.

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
    family
        Of the life: ``"weibull"``, ``"lognormal"``, ``"gamma"``, ``"loglogistic"`` or
        ``"bathtub"``, the sum of two Weibull hazards. A list takes the least AIC of those named,
        and ``"best"`` of all five.
    shape
        A Weibull shape to hold fixed, for a log too thin to estimate it.
    covariates
        A table indexed by unit, with columns of numbers or categories. A unit's hazard is that of
        the life times ``exp(x @ coefficients)``.
    entry
        How to read a late entry. ``"virtual"`` takes the time of entry as the unit's virtual age,
        which it is only if all earlier repairs were minimal. ``"unknown"`` uses each such unit's
        first events only to settle its virtual age.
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

    Examples
    --------
    >>> import pandas as pd
    >>> import maintfast as mf
    >>> hours = [1020, 1250, 1600, 2050, 2710, 2780, 3220, 3690]
    >>> log = mf.read_log(pd.DataFrame({"hours": hours}), end=4000)
    >>> fit = mf.availability.fit(log, "renewal", family=["weibull", "lognormal"])
    >>> fit.family, round(fit.life.shape, 2)
    ('weibull', 1.83)
    """
    _history.checked_log(log)
    model = _validate.choice("model", model, ["best", *MODELS])
    names = list(MODELS) if model == "best" else [model]
    outcomes = fit_all(
        log,
        families=_checked_families(family),
        models=names,
        pm_q=pm_q,
        entry=entry,
        threads=threads,
        shape=shape,
        covariates=covariates,
        confidence=confidence,
        progress=progress,
    )
    best = _choose(outcomes)
    if any(MODELS[name][1] is None for name in names) and not _history.runs_on_after(
        log, failure=True
    ):
        warn("no unit ran on after a failure, so the log says nothing of what a repair does")
    else:
        failures = _history.counted_failures(best._history)
        _result.warn_of_doubt(best, failures, "failure", len(best._estimated))
    return best


def fit_all(
    log: Log,
    *,
    families: Iterable[str] = tuple(FAMILIES),
    models: Iterable[str] = tuple(MODELS),
    pm_q: float | str = 0.0,
    entry: str = "virtual",
    threads: int | None = None,
    shape: float | None = None,
    covariates: pd.DataFrame | None = None,
    confidence: float = 0.95,
    progress: bool | None = False,
) -> dict[tuple[str, str], Fit | NoBestFitError]:
    """Each family under each model, by those two names. All count the same events. None warns.

    It raises `NoFailureError` and `NoPMError`, which concern the log and not one model.
    """
    families, models = list(families), list(models)
    known_pm_q = _checked_pm_q(pm_q, log, models)
    confidence = _result.checked_confidence(confidence)
    shape = _checked_shape(shape, families)
    history = _history.read(log, entry, known_pm_q)
    if not (failures := _history.counted_failures(history)):
        raise _no_failure(log)
    design = None
    if covariates is not None:
        design, history = _covariates.by_unit(covariates, history)
    keys = [(family, name) for family in families for name in models]
    wanted = [_models.model_of(*key, known_pm_q, shape) for key in keys]
    with Job("Fitting", threads=threads, progress=progress) as job:
        estimates = _kernel.fit(history, wanted, job)
    outcomes: dict[tuple[str, str], Fit | NoBestFitError] = {}
    for (family, name), model, at in zip(keys, wanted, estimates, strict=True):
        if cause := _models.obstacle(family, at, failures, () if design is None else design.names):
            outcomes[family, name] = NoBestFitError(
                f"the {name} model has no finite best fit to this log: ", cause
            )
        else:
            outcomes[family, name] = Fit._of(
                family, name, history, design, model, at, confidence, threads
            )
    return outcomes


def _choose(outcomes: dict[tuple[str, str], Fit | NoBestFitError]) -> Fit:
    """The fit of least AIC, holding all the outcomes as its candidates. Of equals, the first."""
    fits = [each for each in outcomes.values() if isinstance(each, Fit)]
    errors = {key: x for key, x in outcomes.items() if isinstance(x, NoBestFitError)}
    if not fits:
        raise next(iter(errors.values()))
    if len(outcomes) == 1:
        return fits[0]
    least = min(each.aic for each in fits)
    fits.sort(key=lambda each: round(each.aic - least, 8))
    rivals = [Rival(each.family, each.model, each) for each in fits[1:]]
    rivals += [Rival(*key, None, str(error)) for key, error in errors.items()]
    return dataclasses.replace(fits[0], _rivals=tuple(rivals))


def _no_failure(log: Log) -> NoFailureError:
    if not log.failures:
        return NoFailureError("the log has no failure to fit", argument="log")
    return NoFailureError(
        "the log has no failure to fit under ",
        Keyword("entry", "unknown"),
        ", which needs a late unit's first event to settle its age. If the units had not been "
        "repaired before they entered, pass ",
        Keyword("entry", "virtual"),
    )


def _checked_families(family: str | Sequence[str]) -> list[str]:
    if isinstance(family, str):
        family = _validate.choice("family", family, [*FAMILIES, "best"])
        return list(FAMILIES) if family == "best" else [family]
    named = _validate.items("family", family, str, maximum=100)
    return list(dict.fromkeys(_validate.choice("family", each, FAMILIES) for each in named))


def _checked_shape(shape: float | None, families: list[str]) -> float | None:
    if shape is None:
        return None
    shape = _validate.number("shape", shape, minimum=_kernel.MIN_SHAPE, maximum=_kernel.MAX_SHAPE)
    if families != ["weibull"]:
        raise InputError(
            Name("shape"), " holds a Weibull's shape, so it needs ", Keyword("family", "weibull")
        )
    return shape


def _checked_pm_q(pm_q: float | str, log: Log, names: list[str]) -> float | None:
    """The effect of PM, or None if it is to be estimated."""
    if not isinstance(pm_q, str):
        return _validate.number("pm_q", pm_q, minimum=0, maximum=1)
    if pm_q != "fit":
        raise InputError(
            Name("pm_q"), f" must be a number from 0 to 1 or 'fit', got {_validate.show(pm_q)}"
        )
    if not _history.runs_on_after(log, failure=False):
        raise NoPMError(Keyword("pm_q", "fit"), " needs a log in which a unit ran on after a PM")
    size = log.times.size + len(log.units)
    if size > MAX_EVENTS_FOR_BOTH and any(MODELS[name][1] is None for name in names):
        raise InputError(
            f"q and pm_q can be estimated together from at most {MAX_EVENTS_FOR_BOTH:,} events and "
            f"units, got {size:,}: give ",
            Name("pm_q"),
            " a number",
        )
    return None
