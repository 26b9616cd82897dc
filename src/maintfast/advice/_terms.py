"""What the user asks: what maintenance takes, and what is to be made least."""

from __future__ import annotations

import dataclasses
from typing import Any, Literal

import numpy as np

from maintfast import availability as av
from maintfast._base import _validate
from maintfast._base._errors import InputError, Keyword, Message, Name
from maintfast._base._runtime import thread_count
from maintfast._base._types import Numbers
from maintfast.advice._models import Models
from maintfast.records import Log
from maintfast.records._durations import in_unit

MIN_RESAMPLES, MAX_RESAMPLES, DEFAULT_RESAMPLES = 40, 10_000, 200
#: The horizon, in mean times between failures of the log.
MAX_FAILURES_IN_HORIZON = 100_000
TRIGGERS = ("usage", "calendar", "run_time", "virtual_age")
REPAIRS = ("minimal_repair", "renewal", "kijima1", "kijima2")
AMOUNTS = ("repair_time", "pm_time", "repair_cost", "pm_cost")


@dataclasses.dataclass(frozen=True, kw_only=True)
class Terms:
    """The checked arguments of `advise`. ``logged`` names the amounts that came from the log."""

    objective: Literal["availability", "cost"]
    repair_time: float = 0.0
    pm_time: float = 0.0
    repair_cost: float = 0.0
    pm_cost: float = 0.0
    downtime_cost: float
    logged: tuple[str, ...]
    trigger: str
    repairs: tuple[str, ...]
    pm_q: float | Literal["fit"] | None
    horizon: float | None
    resamples: int
    seed: int
    threads: int

    def with_visits(self, after_repair: float, after_pm: float) -> Terms:
        """The terms where each repair and each PM brings this many further repairs."""
        return dataclasses.replace(
            self,
            repair_time=self.repair_time * (1 + after_repair),
            repair_cost=self.repair_cost * (1 + after_repair),
            pm_time=self.pm_time + after_pm * self.repair_time,
            pm_cost=self.pm_cost + after_pm * self.repair_cost,
        )

    def unit(self, models: Models, trigger: str | None = None) -> av.Unit:
        """The unit of a model, or a fleet of several."""
        trigger = trigger or self.trigger
        # A PM that leaves all the age would never end under this trigger.
        pm_q = np.minimum(models.pm_q, 0.999) if trigger == "virtual_age" else models.pm_q
        return av.Unit(
            life=models.life,
            repair=models.repair,
            repair_time=self.repair_time,
            repair_cost=self.repair_cost,
            downtime_cost=self.downtime_cost,
            pm=av.PM(time=self.pm_time, cost=self.pm_cost, trigger=trigger, q=pm_q),
        )

    @property
    def pm_share(self) -> float:
        """What one PM adds to the loss, as a share of what one repair adds."""
        if self.objective == "availability":
            return self.pm_time / self.repair_time
        pm = self.pm_cost + self.downtime_cost * self.pm_time
        return pm / (self.repair_cost + self.downtime_cost * self.repair_time)

    def loss(self, figures: av.Evaluation) -> Numbers:
        """What is to be made least: the cost rate, or the share of time down."""
        return figures.cost_rate if self.objective == "cost" else 1 - figures.availability

    def loss_at(self, failures: Numbers, pms: Numbers) -> Numbers:
        """The same, from the failures and PMs per unit of running time."""
        down = self.repair_time * failures + self.pm_time * pms
        if self.objective == "availability":
            return down / (1 + down)
        spent = self.repair_cost * failures + self.pm_cost * pms + self.downtime_cost * down
        return spent / (1 + down)


def checked(log: Log, whole: Log, given: dict[str, Any]) -> Terms:
    """The terms for a log. ``whole`` is the log that it is a group of, or itself."""
    amounts, logged = _amounts(log, whole, given)
    downtime_cost = 0.0
    if given["downtime_cost"] is not None:
        if len(amounts) < len(AMOUNTS):
            raise InputError(Name("downtime_cost"), " needs both times and both costs")
        downtime_cost = _validate.number("downtime_cost", given["downtime_cost"], minimum=0)
    model = _validate.choice("model", given["model"], ("best", *REPAIRS))
    resamples = DEFAULT_RESAMPLES if given["resamples"] is None else given["resamples"]
    return Terms(
        objective="cost" if "pm_cost" in amounts else "availability",
        **amounts,
        downtime_cost=downtime_cost,
        logged=logged,
        trigger=_validate.choice("trigger", given["trigger"], TRIGGERS),
        repairs=REPAIRS if model == "best" else (model,),
        pm_q=_pm_q(given["pm_q"]),
        horizon=None if given["horizon"] is None else _horizon(log, given["horizon"]),
        resamples=_validate.integer(
            "resamples", resamples, minimum=MIN_RESAMPLES, maximum=MAX_RESAMPLES
        ),
        seed=_validate.integer("seed", given["seed"], minimum=0, maximum=2**64),
        threads=thread_count(given["threads"]),
    )


def _amounts(log: Log, whole: Log, given: dict[str, Any]) -> tuple[dict[str, Any], tuple[str, ...]]:
    """The times and costs in use, and the names of those that came from the log."""
    amounts: dict[str, float] = {}
    logged: list[str] = []
    for what in ("time", "cost"):
        names = f"repair_{what}", f"pm_{what}"
        own = {name: _amount(name, given[name], log) for name in names if given[name] is not None}
        # Who gives times alone asks for availability, whatever costs the log has.
        if what == "cost" and not own and given["downtime_cost"] is None and logged != [*amounts]:
            continue
        # Whether there are times or costs at all must not differ between a log's groups.
        means = {name: _mean(log, name) or _mean(whole, name) for name in names if name not in own}
        if all(_mean(whole, name) for name in means):
            amounts |= means | own
            logged += means
        elif own:
            raise InputError(Name(names[0]), " and ", Name(names[1]), " go together, so give both")
    if not amounts:
        lacking = [name for name in AMOUNTS[:2] if not _mean(whole, name)]
        raise InputError(
            *("the log was read. Now give ", Name(lacking[0])),
            Message(" and ", Name(lacking[1])) if lacking[1:] else "",
            f", in {log.time_unit or 'its unit of time'}, or ",
            *(Name("repair_cost"), " and ", Name("pm_cost")),
        )
    return amounts, tuple(logged)


def _amount(name: str, value: Any, log: Log) -> float:
    number = in_unit(name, value, log.time_unit) if name.endswith("time") else value
    return _validate.positive(name, number)


def _mean(log: Log, name: str) -> float:
    """The mean of a log's own times or costs, or 0 where it has none."""
    values = getattr(log, f"{name}s")
    return max(float(np.mean(values)), 0.0) if values is not None and len(values) else 0.0


def _pm_q(value: Any) -> float | Literal["fit"] | None:
    if value is None:
        return None
    if not isinstance(value, str):
        return _validate.number("pm_q", value, minimum=0, below=1)
    if value != "fit":
        raise InputError(
            Name("pm_q"),
            f" must be a number from 0 to below 1, or 'fit', got {_validate.show(value)}",
        )
    return "fit"


def _horizon(log: Log, value: Any) -> float:
    horizon = _validate.positive("horizon", in_unit("horizon", value, log.time_unit))
    expected = horizon * log.failures / (log.exposure or 1)
    if expected > MAX_FAILURES_IN_HORIZON:
        raise InputError(
            Name("horizon"),
            f" may span at most {MAX_FAILURES_IN_HORIZON:,} mean times between failures, but it "
            f"spans {expected:.3g}",
        )
    return horizon


def pm_effect(log: Log, terms: Terms) -> float | Literal["fit"]:
    """What a fit is told of PM: to estimate it wherever the log can show it and it is not given."""
    shown = bool(np.any(~log.failed & (log.times < log.end[log._owners()])))
    if terms.pm_q == "fit" and not shown:
        raise InputError(Keyword("pm_q", "fit"), " needs a log in which a unit ran on after a PM")
    if terms.pm_q is None:
        return "fit" if shown else 0.0
    return terms.pm_q
