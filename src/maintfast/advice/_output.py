"""The advice as text, as plain data and as a page."""

from __future__ import annotations

import contextlib
import dataclasses
import functools
import math
import textwrap
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from maintfast import availability as av
from maintfast._base import _html
from maintfast._base._display import aligned
from maintfast._base._optional import require
from maintfast._base._warnings import quietly
from maintfast._base._wording import number
from maintfast.advice import _plot, _story, _words
from maintfast.advice._checks import Check
from maintfast.advice._decide import CONFIDENCE, Decision
from maintfast.life import Forecast

_WIDTH = 88
#: Writes a message with its arguments as keywords, or as the command's options.
Spell = Callable[[str], str]


class Rank(NamedTuple):
    """One group's row. ``gain`` is the loss saved per unit of time in all its units."""

    group: str
    verdict: str
    gain: float
    interval: float
    saving: float
    current_interval: float
    current_saving: float
    units: int
    failures: int
    pms: int
    advice: str


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False)
class Case:
    """All that is told of one log. With a ``ranking``, it is that of the first group."""

    decision: Decision
    checks: dict[str, Check]
    headline: str
    ranking: tuple[Rank, ...] = ()
    group: str | None = None
    #: The call or the command that made it.
    made_by: str = ""

    @functools.cached_property
    def at_risk(self) -> Forecast | None:
        """The forecast over one interval, unless the fitted unit fails too often for one."""
        decision, terms = self.decision, self.decision.terms
        span = decision.interval if math.isfinite(decision.interval) else decision.scales.gap
        # The verdict has already weighed the doubts of the fit.
        with (
            quietly(),
            contextlib.suppress(ValueError),
        ):
            return av.forecast(decision.leader.fit, span, rng=terms.seed, threads=terms.threads)
        return None


def data(case: Case, spell: Spell, raised: Sequence[str]) -> Any:
    """The advice as plain data, with None for every number that is not finite."""
    decision = case.decision
    log, terms, present, fit = decision.log, decision.terms, decision.present, decision.leader.fit
    # The keys of a fit describe a Weibull life, whichever family leads.
    weibull: Any = next((x for x in decision.leader.trial.fits if x.family == "weibull"), None)
    costed, timed = terms.objective == "cost", terms.repair_time > 0
    risks = case.at_risk.to_frame().to_dict("records") if case.at_risk else []
    return _finite(
        {
            "verdict": decision.verdict,
            "advice": spell(case.headline),
            "interval": decision.interval,
            "interval_range": decision.interval_range,
            "saving": decision.saving,
            "saving_range": decision.saving_range,
            "current": present and present._asdict(),
            "objective": terms.objective,
            "trigger": terms.trigger,
            "time_unit": log.time_unit,
            "horizon": decision.horizon,
            "availability": decision.with_pm.availability if timed else None,
            "availability_without_pm": decision.without_pm.availability if timed else None,
            "cost_rate": decision.with_pm.cost_rate if costed else None,
            "cost_rate_without_pm": decision.without_pm.cost_rate if costed else None,
            "model": weibull and weibull.model,
            "shape": weibull and weibull.life.shape,
            "scale": weibull and weibull.life.scale,
            **{
                name: getattr(weibull, name, None)
                for name in ("q", "pm_q", "log_likelihood", "aic", "intervals")
            },
            "leading": {
                "family": fit.family,
                "model": fit.model,
                **fit._estimates(),
                "aic": fit.aic,
            },
            "converged": bool(fit.converged and decision.with_pm.converged),
            "confidence": CONFIDENCE,
            "resamples": terms.resamples,
            "refitted": decision.evaluated,
            "seed": terms.seed,
            "units": len(log.units),
            "failures": log.failures,
            "pms": log.pms,
            "checks": [
                {
                    "check": name,
                    "outcome": outcome,
                    "finding": spell(finding),
                    "remedy": spell(remedy),
                }
                for name, (outcome, finding, remedy) in case.checks.items()
            ],
            "questions": list(map(spell, log.questions)),
            "at_risk": risks,
            "group": case.group,
            "ranking": [x._asdict() | {"advice": spell(x.advice)} for x in case.ranking] or None,
            "notes": list(map(spell, log.notes)),
            "warnings": list(map(spell, raised)),
        }
    )


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _finite(each) for name, each in value.items()}
    if isinstance(value, tuple | list):
        return list(map(_finite, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _ranking(case: Case) -> list[list[str]]:
    """The ranking as a table of text, with its headers."""
    log, costed = case.decision.log, case.decision.terms.objective == "cost"
    unit = log.time_unit or "time units"
    gain = (
        f"saved per {(log.time_unit or 'unit of time').removesuffix('s')}"
        if costed
        else "units kept up"
    )
    rows = [["group", "verdict", "failures", f"today ({unit})", f"advised ({unit})", "saves", gain]]
    for each in case.ranking:
        firm, today = not math.isnan(each.gain), not math.isnan(each.current_interval)
        share = each.current_saving if today else each.saving
        rows.append(
            [
                each.group,
                each.verdict.replace("_", " ").replace("pm", "PM"),
                f"{each.failures:,}",
                number(each.current_interval) if today else "no PM" * (not each.pms),
                *(
                    [_words.interval(each.interval), f"{share:.1%}", number(each.gain)]
                    if firm
                    else [""] * 3
                ),
            ]
        )
    return rows


def text(case: Case, spell: Spell, raised: Sequence[str] = ()) -> str:
    """The advice for people: the answer first, then what it rests on."""
    decision = case.decision
    model, estimates = _story.model(decision)
    risk, units = _story.risks(decision, case.at_risk) if case.at_risk else ("", [])

    def wrapped(*lines: str, indent: int = 2) -> list[str]:
        wrapper = textwrap.TextWrapper(_WIDTH, " " * indent, " " * indent)
        wrapper.break_on_hyphens = wrapper.break_long_words = False
        return [wrapper.fill(spell(line)) for line in lines if line]

    checks = []
    quiet = [name for name, check in case.checks.items() if check.outcome == "passed"]
    for name, (outcome, finding, remedy) in case.checks.items():
        if outcome in ("failed", "adjusted") or remedy:
            checks.append(f"  {name}: {outcome.replace('_', ' ')}")
            checks += wrapped(f"{spell(finding)} {spell(remedy)}", indent=4)
            quiet = [each for each in quiet if each != name]
    sections = {
        "Ranking": _table(_ranking(case)) if case.ranking else [],
        "Advice" if case.group is None else f"Advice for {case.group}": [
            *wrapped(case.headline, *_story.guesses(decision)),
            *_table(_story.figures(decision)),
            *wrapped(*_story.basis(decision)),
        ],
        "Checks": checks + wrapped(f"Passed: {', '.join(quiet)}." * bool(quiet)),
        "Most at risk": [*wrapped(risk), *_table(units)],
        "Fit": [*wrapped(model), *_table(estimates)],
        "Log": wrapped(*_log(case)),
        "Warnings": wrapped(*raised),
    }
    return "\n\n".join("\n".join([title, *lines]) for title, lines in sections.items() if lines)


def _log(case: Case) -> list[str]:
    log = case.decision.log
    return [log.summary.partition("\n")[0] + ".", *(x for x in log.notes if x not in log.questions)]


def _table(rows: Sequence[Sequence[str]]) -> list[str]:
    return aligned(rows, indent=4)


def page(case: Case, spell: Spell) -> str:
    """The report, as one HTML file."""
    decision = case.decision

    def picture(draw: Callable[..., object], alt: str) -> _html.Picture:
        return _html.picture(functools.partial(draw, decision), alt=alt, inches=(5.2, 3.3))

    return _html.render(
        "maintfast.advice",
        "advice.html",
        case=case,
        spell=spell,
        doubt=decision.doubt is not None,
        ranking=_ranking(case) if case.ranking else None,
        guesses=_story.guesses(decision),
        figures=_story.figures(decision),
        basis=_story.basis(decision),
        model=_story.model(decision),
        risks=_story.risks(decision, case.at_risk) if case.at_risk else None,
        log=_log(case),
        gain=picture(_plot.gain, "The saving against the PM interval"),
        fit=picture(_plot.fit, "The fitted life over the logged failures"),
    )


def save_plot(decision: Decision, path: Path) -> None:
    """Saves the fit over the log, beside the saving against the interval."""
    figures = require("matplotlib.figure", extra="plot", purpose="Plotting")
    figure = figures.Figure(figsize=(12, 4.8), layout="constrained")
    left, right = figure.subplots(1, 2)
    _plot.fit(decision, left)
    _plot.gain(decision, right)
    figure.savefig(path)
