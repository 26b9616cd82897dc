"""The advice as text, as JSON and as a picture."""

from __future__ import annotations

import math
import textwrap
from pathlib import Path
from typing import Any

from maintfast._base._optional import require
from maintfast.advice import _resample
from maintfast.advice._study import CONFIDENCE, MIN_FAILURES, Advice, settles

_WIDTH = 88
_MODELS = {
    "kijima1": "Kijima I: a repair undoes {:.0%} of the wear since the last repair or PM",
    "kijima2": "Kijima II: a repair undoes {:.0%} of all wear so far",
    "minimal_repair": "Minimal repair: a repair leaves the unit as bad as old",
    "renewal": "Renewal: a repair makes the unit as good as new",
}
_TRIGGERS = {
    "usage": "every {} of running",
    "calendar": "every {} by the calendar",
    "run_time": "after {} of running without a repair or PM",
    "virtual_age": "when the virtual age reaches {}",
}


def fields(advice: Advice, notes: list[str], doubts: list[str]) -> Any:
    """The advice as plain data, with None for every number that is not finite."""
    log, fit, plan, question = advice.log, advice.fit, advice.plan, advice.question
    costed, timed = question.objective == "cost", any(question.times)
    return _finite(
        {
            "verdict": advice.verdict,
            "advice": _headline(advice),
            "interval": plan.interval,
            "interval_range": advice.interval_range,
            "saving": plan.saving,
            "saving_range": advice.saving_range,
            "objective": question.objective,
            "trigger": question.trigger,
            "time_unit": log.time_unit,
            "horizon": advice.horizon,
            "availability": plan.with_pm.availability if timed else None,
            "availability_without_pm": plan.without_pm.availability if timed else None,
            "cost_rate": plan.with_pm.cost_rate if costed else None,
            "cost_rate_without_pm": plan.without_pm.cost_rate if costed else None,
            "model": fit.model,
            "shape": fit.life.shape,
            "scale": fit.life.scale,
            "q": fit.q,
            "pm_q": fit.pm_q,
            "log_likelihood": fit.log_likelihood,
            "aic": fit.aic,
            "intervals": fit.intervals,
            "converged": fit.converged and plan.optimum.converged,
            "confidence": CONFIDENCE,
            "resamples": advice.resamples,
            "refitted": advice.refitted,
            "seed": question.seed,
            "units": len(log.units),
            "failures": log.failures,
            "pms": log.pms,
            "notes": notes,
            "warnings": doubts,
        }
    )


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _finite(each) for name, each in value.items()}
    if isinstance(value, tuple):
        return list(map(_finite, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value


def text(advice: Advice, notes: list[str], doubts: list[str]) -> str:
    """The advice for people: the answer first, then what it rests on."""
    sections = {
        "Advice": [_headline(advice), *_table(_figures(advice)), *_basis(advice)],
        "Fit": _fit(advice),
        "Log": [advice.log.summary.partition("\n")[0] + ".", *notes],
        "Warnings": doubts,
    }
    return "\n\n".join(
        "\n".join([title, *map(_wrapped, lines)]) for title, lines in sections.items() if lines
    )


def _wrapped(line: str) -> str:
    indent = "  "
    return textwrap.fill(
        line, _WIDTH, initial_indent=indent, subsequent_indent=indent, break_on_hyphens=False
    )


def _number(value: float, digits: int = 3) -> str:
    """A number to a few significant digits, with no exponent unless it is extreme."""
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:,.0f}" if 1000 <= abs(rounded) < 1e12 else f"{rounded:g}"


def _interval(value: float) -> str:
    return "never" if math.isinf(value) else _number(value)


def _time(advice: Advice, value: float, digits: int = 3) -> str:
    return f"{_number(value, digits)} {advice.log.time_unit or 'time units'}"


def _headline(advice: Advice) -> str:
    plan, failures = advice.plan, advice.log.failures
    loss = "cost" if advice.question.objective == "cost" else "downtime"
    pays = math.isfinite(plan.interval)
    when = _TRIGGERS[advice.question.trigger].format(_time(advice, plan.interval))
    if advice.verdict == "pm_pays":
        return f"Do PM {when}. That saves {plan.saving:.1%} of the {loss}."
    if advice.verdict == "pm_does_not_pay":
        reason = (
            "failures do not become more likely with age"
            if advice.fit.life.shape <= 1
            else f"it adds at least as much {loss} as it saves"
        )
        return f"PM does not pay: {reason}. Repair on failure."
    if failures < MIN_FAILURES:
        cause = f"{failures} failure{'s are' if failures > 1 else ' is'} too few to trust a fit"
    elif math.isnan(advice.saving_range[0]) or advice.refitted < 0.9 * advice.resamples:
        cause = "many logs like this one have no usable fit"
    else:
        cause = f"some logs like this one give {'no' if pays else 'a real'} saving"
    guess = f"PM {when}" if pays else "no PM"
    return f"The data are too thin to tell whether PM pays: {cause}. The best guess is {guess}."


def _table(rows: list[tuple[str, str, str]]) -> list[str]:
    first, second = (max(len(row[i]) for row in rows) for i in (0, 1))
    return [
        f"  {name:<{first}}  {value:<{second}}  {aside}".rstrip() for name, value, aside in rows
    ]


def _figures(advice: Advice) -> list[tuple[str, str, str]]:
    plan, question = advice.plan, advice.question
    pays, costed = math.isfinite(plan.interval), question.objective == "cost"
    intervals = savings = "no range"
    if not math.isnan(advice.interval_range[0]):
        level = f"{CONFIDENCE:.0%} range "
        intervals = level + " to ".join(map(_interval, advice.interval_range))
        savings = level + " to ".join(f"{x:.1%}" for x in advice.saving_range)
    rows = [
        ("best interval", _time(advice, plan.interval) if pays else "never", intervals),
        (f"{'cost' if costed else 'downtime'} saved", f"{plan.saving:.1%}", savings),
    ]
    both = (plan.with_pm, plan.without_pm)
    if any(question.times):
        # Enough decimals to show three digits of the downtime.
        decimals = min(max(-math.floor(math.log10(max(1 - plan.with_pm.availability, 1e-9))), 2), 8)
        with_pm, without = (f"{each.availability:.{decimals}%}" for each in both)
        rows.append(("availability", with_pm, f"{without} with no PM" * pays))
    if costed:
        with_pm, without = (_number(each.cost_rate, 4) for each in both)
        rows.append(("cost per unit of time", with_pm, f"{without} with no PM" * pays))
    return rows


def _basis(advice: Advice) -> list[str]:
    lines = []
    if advice.horizon:
        span = f"the first {_time(advice, advice.horizon, 6)} from new"
        if advice.question.horizon is None:
            span += ", the longest history in the log. Set another horizon with --horizon"
        lines.append(
            f"The figures are means over {span}."
            if settles(advice.fit)
            else f"Without PM this unit never settles, so the two are compared over {span}."
        )
        if math.isinf(advice.plan.interval) and math.isfinite(advice.plan.optimum.interval):
            long_run = _time(advice, advice.plan.optimum.interval)
            lines.append(f"For a unit that is kept much longer, the best interval is {long_run}.")
    if not advice.horizon and not settles(advice.fit):
        lines.append(
            "Without PM this unit never settles, and would fail over 10,000 times within the "
            "longest history in the log. The figures are the limits of the long run."
        )
    source = (
        "of units drawn from this one"
        if _resample.draws_units(advice.log)
        else "simulated from the fit"
    )
    failed = advice.resamples - advice.refitted
    lost = f", of which {failed:,} had no usable fit" if failed else ""
    lines.append(f"The ranges are from a bootstrap: {advice.resamples:,} logs {source}{lost}.")
    return lines


def _fit(advice: Advice) -> list[str]:
    fit = advice.fit
    estimates = {"shape": fit.life.shape, "scale": fit.life.scale, "q": fit.q, "pm_q": fit.pm_q}
    rows = [
        (name, _number(estimates[name], 4), f"{CONFIDENCE:.0%} interval {low} to {high}")
        for name, ends in fit.intervals.items()
        for low, high in [map(_number, ends)]
    ]
    rows.append(("log-likelihood", f"{fit.log_likelihood:.3f}", ""))
    lines = [f"Weibull life. {_MODELS[fit.model].format(1 - fit.q)}.", *_table(rows)]
    if "pm_q" not in fit.intervals:
        effect = f"leave {fit.pm_q:.0%} of the age" if fit.pm_q else "make the unit as good as new"
        remedy = " Estimate that with --pm-q fit." if advice.log.pms else ""
        lines.append(f"A PM is assumed to {effect}.{remedy}")
    return lines


def save_plot(advice: Advice, path: Path) -> None:
    """Saves the fit over the log, beside the objective against the interval."""
    figures = require("matplotlib.figure", extra="plot", purpose="--plot")
    figure = figures.Figure(figsize=(12, 4.8), layout="constrained")
    left, right = figure.subplots(1, 2)
    advice.fit.plot(left)
    advice.plan.optimum.plot(right)
    figure.savefig(path)
