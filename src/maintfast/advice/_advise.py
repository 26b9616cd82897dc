"""From a log to advice, for the whole of it or group by group."""

from __future__ import annotations

import dataclasses
import math
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from maintfast._base import _html, _validate
from maintfast._base._errors import InputError, InputTypeError, Keyword, Message, Name, message_of
from maintfast._base._optional import require
from maintfast._base._runtime import Job
from maintfast._fitting._result import NoBestFitError
from maintfast.advice import _checks, _output, _story, _survey, _terms
from maintfast.advice._advice import Advice, ranking_table
from maintfast.advice._decide import decide
from maintfast.advice._output import Case, Rank
from maintfast.advice._standing import MIN_FAILURES
from maintfast.availability._fit._history import NoFailureError
from maintfast.records import Log, read_log
from maintfast.records._durations import Duration
from maintfast.records._table import Source

if TYPE_CHECKING:
    import pandas as pd

MAX_GROUPS = 1000
PLOT_FORMATS = (".png", ".svg", ".pdf", ".jpg")


class NoAdviceError(InputError):
    """A log has no failure, or no model has a best fit to it."""


def advise(
    log: Log | Source,
    *,
    repair_time: Duration | None = None,
    pm_time: Duration | None = None,
    repair_cost: float | None = None,
    pm_cost: float | None = None,
    downtime_cost: float | None = None,
    trigger: str = "usage",
    pm_q: float | Literal["fit"] | None = None,
    model: str = "best",
    horizon: Duration | None = None,
    resamples: int | None = None,
    seed: int = 0,
    report: str | os.PathLike[str] | None = None,
    plot: str | os.PathLike[str] | None = None,
    threads: int | None = None,
    progress: bool | None = None,
    **reading: Any,
) -> Advice:
    """Says whether PM pays and how often to do it, after checking what the log can bear.

    It reads the log in every way that the file leaves open, fits five lives with four kinds of
    repair to each reading, and drops the readings whose best model fails a test. It then advises
    the interval that loses least under the worst of the models that are left. The verdict is firm
    only if that is good advice under each of them.

    Parameters
    ----------
    log
        A `records.Log`, or a path or table for `maintfast.read_log`. If it has groups, they are
        ranked as by `rank`, and the advice is for the first.
    repair_time, pm_time
        Mean times down, in the log's unit or as in ``"8h"``. By default, those in the log.
    repair_cost, pm_cost
        Mean costs. With them, the objective is cost and not availability. The log's own serve
        unless only times are given.
    downtime_cost
        The cost per unit of time down. It needs both times and both costs.
    trigger
        What the interval counts, as in `availability.PM`.
    pm_q
        The share of the age that a PM leaves, or ``"fit"``. By default it is fitted where the log
        has PMs, and 0 otherwise.
    model
        What a repair does, as in `availability.fit`. By default the log decides.
    horizon
        Plans for this time from new, in place of the long run.
    resamples
        How many models are drawn from the likelihoods for the ranges: 200 by default.
    seed
        The seed of those draws and of any simulation.
    report, plot
        Files to save: the HTML report, and a picture of the fit and the saving.
    threads, progress
        As for every long call.
    **reading
        The keywords of `maintfast.read_log`.

    Examples
    --------
    >>> import maintfast as mf
    >>> lives = mf.Weibull(shape=3, scale=100).rvs(300, rng=1)
    >>> advice = mf.advise({"days": lives}, gaps=True, repair_time=3, pm_time="12h")
    >>> advice.verdict, int(round(advice.interval, -1))
    ('pm_pays', 50)
    """
    given = dict(locals())
    saved = None if report is None else _html.checked_path("report", report)
    drawn = None if plot is None else _plot_path(plot)
    # The log comes before the terms, so that a new user can sort out the file before any costs.
    whole = _read(log, reading)
    with Job("Advising", threads=threads, progress=progress) as job:
        case = _first(whole, given, job) if whole.groups else _case(whole, whole, given, job.report)
    advice = Advice._of(dataclasses.replace(case, made_by=_call(log, given)))
    if saved:
        advice.to_html(saved)
    if drawn:
        _output.save_plot(case.decision, drawn)
    return advice


def rank(log: Log | Source, **keywords: Any) -> pd.DataFrame:
    """Advises on each group of a log, and lists the groups with the largest gain first.

    Parameters
    ----------
    log
        A `records.Log` with groups, or a path or table together with ``by=``.
    **keywords
        Those of `advise`. A time or a cost may also be a dict by group. One that is not given
        comes from the group's own rows, or else from the whole log's.

    Returns
    -------
    DataFrame
        One row per ``group``, with its ``verdict``, ``interval`` and ``saving``, today's
        ``current_interval`` and the ``current_saving`` against it, the counts, and the ``advice``
        in words. ``gain`` is what following the advice saves on today, per unit of time and in all
        the group's units: cost, or the mean number of units down. It is NaN unless the verdict is
        firm, and such groups come last.

    Examples
    --------
    >>> import numpy as np
    >>> import maintfast as mf
    >>> shapes = np.repeat([0.7, 4.0], 300)
    >>> table = {"unit": np.repeat(["F1", "P1"], 300), "class": np.repeat(["fan", "pump"], 300)}
    >>> table["days"] = mf.Weibull(shape=shapes, scale=100).rvs(rng=1)
    >>> ranking = mf.advice.rank(table, gaps=True, by="class", repair_time=3, pm_time=1)
    >>> ranking["verdict"].to_dict()
    {'pump': 'pm_pays', 'fan': 'pm_does_not_pay'}
    """
    given = _DEFAULTS | keywords
    whole = _read(log, {name: x for name, x in keywords.items() if name not in _DEFAULTS})
    if not whole.groups:
        raise InputError("the log has no groups to rank. Read it with ", Keyword("by"))
    if given["report"] is not None or given["plot"] is not None:
        return ranking_table(advise(whole, **{x: given[x] for x in _DEFAULTS})._case.ranking)
    with Job("Ranking", threads=given["threads"], progress=given["progress"]) as job:
        return ranking_table([row for row, _ in _ranked(whole, given, job)])


_DEFAULTS: dict[str, Any] = dict(advise.__kwdefaults__ or {})


def _read(log: Log | Source, reading: dict[str, Any]) -> Log:
    if not isinstance(log, Log):
        return read_log(log, **reading)
    if reading:
        raise InputTypeError(
            Name(next(iter(reading))), " is no argument for a log that is read already"
        )
    return log


def _plot_path(plot: object) -> Path:
    """Finds out before the work is done whether the plot can be saved."""
    path = _html.writable("plot", plot, PLOT_FORMATS)
    require("matplotlib", extra="plot", purpose="Plotting")
    return path


def _case(log: Log, whole: Log, given: dict[str, Any], report: Callable[[float], None]) -> Case:
    terms = _terms.checked(log, whole, given)
    if not log.failures:
        raise NoAdviceError("the log has no failure, so it cannot say whether PM pays")
    try:
        survey = _survey.survey(log, terms, report)
    except (NoBestFitError, NoFailureError) as error:
        thin = "the data are too thin to tell: " * (log.failures < MIN_FAILURES)
        raise NoAdviceError(thin, message_of(error)) from None
    decision = decide(log, terms, survey)
    checks = _checks.checks(decision)
    return Case(decision=decision, checks=checks, headline=_story.headline(decision, checks))


def _ranked(whole: Log, given: dict[str, Any], job: Job) -> list[tuple[Rank, Case | NoAdviceError]]:
    """Each group's row and case, the largest gain first, and then the most failures."""
    groups = whole.groups
    if len(groups) > MAX_GROUPS:
        raise InputError(
            Name("by"), f" may give at most {MAX_GROUPS:,} groups, got {len(groups):,}"
        )
    by_group = {x: given[x] for x in _terms.AMOUNTS if isinstance(given[x], Mapping)}
    for name, values in by_group.items():
        for group in values:
            _validate.choice(f"each key of {name}", group, list(groups))
    found: list[tuple[Rank, Case | NoAdviceError]] = []
    for done, (group, log) in enumerate(groups.items()):
        job.report(done / len(groups))
        own = given | {name: values.get(group) for name, values in by_group.items()}
        try:
            case = _case(log, whole, own, lambda _: None)
            found.append((_row(group, case), case))
        except NoAdviceError as error:
            counts = len(log.units), log.failures, log.pms
            verdict = "too_thin" if log.failures < MIN_FAILURES else "doubtful"
            found.append((Rank(group, verdict, *[math.nan] * 5, *counts, message_of(error)), error))  # type: ignore[arg-type, call-arg]
    if len({x.decision.terms.objective for _, x in found if isinstance(x, Case)}) > 1:
        raise InputError(
            "to be ranked, all groups need ",
            Name("repair_cost"),
            " and ",
            Name("pm_cost"),
            ", or none",
        )

    def order(pair: tuple[Rank, object]) -> tuple[float, int]:
        return math.inf if math.isnan(pair[0].gain) else -pair[0].gain, -pair[0].failures

    return sorted(found, key=order)


def _row(group: str, case: Case) -> Rank:
    decision = case.decision
    log, present = decision.log, decision.present

    share = max(present.saving if present else decision.saving, 0.0)
    logged = decision.terms.loss_at(
        log.failures / log.exposure, 1 / present.interval if present else 0
    )
    return Rank(
        group=group,
        verdict=decision.verdict,
        gain=math.nan if decision.doubt else len(log.units) * logged * share,
        interval=decision.interval,
        saving=decision.saving,
        current_interval=present.interval if present else math.nan,
        current_saving=present.saving if present else math.nan,
        units=len(log.units),
        failures=log.failures,
        pms=log.pms,
        advice=case.headline,
    )


def _first(whole: Log, given: dict[str, Any], job: Job) -> Case:
    """The case of the first group that has one, with the ranking of all."""
    ranked = _ranked(whole, given, job)
    for row, case in ranked:
        if isinstance(case, Case):
            return dataclasses.replace(case, group=row.group, ranking=tuple(x for x, _ in ranked))
    raise NoAdviceError(
        f"no group can be advised on. For {ranked[0][0].group!r}, ", Message(ranked[0][0].advice)
    )


def _call(log: object, given: dict[str, Any]) -> str:
    """The call in Python, without the arguments that were left alone."""
    source = repr(os.fspath(log)) if isinstance(log, str | os.PathLike) else "log"
    changed = {x: given[x] for x in _DEFAULTS if given[x] is not None and given[x] != _DEFAULTS[x]}
    keywords = (f"{name}={value!r}" for name, value in (changed | given["reading"]).items())
    return f"maintfast.advise({', '.join([source, *keywords])})"
