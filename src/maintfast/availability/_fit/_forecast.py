"""What repairable units will do next, from their present virtual ages."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from maintfast import life as lifetimes
from maintfast._base import _runtime, _validate
from maintfast._base._errors import InputError, InputTypeError, Keyword, Name
from maintfast._base._record import record, unpack_fleet
from maintfast._base._runtime import Job
from maintfast._base._types import Distribution, Figures, Numbers, Seed
from maintfast._fitting import _result
from maintfast.availability._fit import _history, _kernel, _models
from maintfast.availability._fit._kernel import Clock, Estimate, Outlook
from maintfast.availability._fit._result import Fit
from maintfast.availability._model import KijimaII, Unit, checked_interval
from maintfast.distributions import _lives

if TYPE_CHECKING:
    import pandas as pd

MAX_UNITS = 1_000_000
#: The most failures and PMs, with one more for each unit, in one future of the fleet.
MAX_FLEET_EVENTS = 10_000_000
#: Events to simulate for the expected failures and for the range, if the least below allow.
_EXPECTED_WORK, _RANGE_WORK = 50_000, 100_000
_LEAST_PATHS, _LEAST_FUTURES, _MOST_FUTURES = 32, 400, 20_000
_MODELS = 200
#: The most pairs of a model and a unit that are held at once.
_BATCH = 1_000_000
_CLOCKS = {
    "usage": Clock.SINCE_PM,
    "calendar": Clock.SINCE_PM,
    "run_time": Clock.SINCE_EVENT,
    "virtual_age": Clock.VIRTUAL_AGE,
}


@record
class Forecast(lifetimes.Forecast):
    """What repairable units will do within a horizon of running time.

    It has the fields of `maintfast.life.Forecast`. ``remaining_life`` is the median time to a
    unit's next failure if it gets no PM first.

    Attributes
    ----------
    interval : float
        The running time between PMs, or infinity for none.
    """

    interval: float

    @property
    def virtual_age(self) -> Figures:
        """Each unit's present virtual age: another name for `ages`."""
        return self.ages

    def to_frame(self) -> pd.DataFrame:
        """One row per unit, the most at risk first, indexed by its position in `virtual_age`.

        The columns are ``unit`` for a log's units, ``virtual_age``, ``probability``, ``failures``
        and ``remaining_life``.
        """
        return super().to_frame().rename(columns={"age": "virtual_age"})


def forecast(
    fit: Fit | Unit,
    horizon: float,
    interval: float | None = None,
    *,
    ages: ArrayLike | None = None,
    confidence: float = 0.95,
    rng: Seed = 0,
    threads: int | None = None,
) -> Forecast:
    """Forecasts the failures of working units, each of which is repaired at once and runs on.

    Parameters
    ----------
    fit
        A `Fit`, whose logged units go on from their present virtual ages. Or a `Unit`, with
        ``ages``.
    horizon
        The running time ahead. Time down for repair or PM is not part of it.
    interval
        The interval of PM, or None for no PM. For a fit it is the running time since a unit's
        last PM, or since new, and a unit that is overdue gets its PM at once. A `Unit` has its own
        trigger, whose clock starts now.
    ages
        Virtual ages just after a repair, one per unit. With a fit that has no covariates, they
        take the place of the logged units.
    confidence
        The level of the range of the total. From a fit, it includes the doubt in the parameters.
    rng
        The seed of the simulation. By default a call always gives the same result.
    threads
        By default, all the cores that the process may use. The result does not depend on it.

    Examples
    --------
    >>> import maintfast as mf
    >>> from maintfast import availability as av
    >>> life = mf.Weibull(shape=3, scale=100)
    >>> unit = av.Unit(life=life, repair=av.KijimaII(q=0.4), repair_time=0)
    >>> ahead = av.forecast(unit, 50, ages=[0, 80])
    >>> ahead.probability.round(2), round(ahead.total, 1)
    (array([0.12, 0.81]), 1.1)
    """
    _validate.instance("fit", fit, Fit, Unit)
    horizon = _validate.positive("horizon", horizon)
    period = (
        math.inf if interval is None else _validate.positive("interval", interval, infinite=True)
    )
    confidence = _result.checked_confidence(confidence)
    random = _runtime.generator(rng)
    given = None if ages is None else _validate.numbers("ages", ages, minimum=0, entries=MAX_UNITS)
    if isinstance(fit, Fit):
        start = _of_fit(fit, given, horizon, period)
    else:
        start = _of_unit(fit, given, horizon, period)
    life, now = fit.life, start.ages[0] + start.since_event
    levels = _history.level(life, now)
    if not np.all(levels < math.inf):
        raise InputError(Name("ages"), f" must be ages that a unit can reach, got {now.max():g}")
    factors = start.factors[0]
    outlook = _tabulated(start, life, now.max(), 512, 1e-6)
    with Job("Forecasting", threads=threads, progress=None) as job:
        events = _events(outlook, random, job)
        paths = max(_LEAST_PATHS, int(_EXPECTED_WORK / events))
        expected = _kernel.expect(outlook, paths, _runtime.kernel_seed(random), job)
        # A unit needs no draws of its parameters, which leaves time for more futures.
        work = _RANGE_WORK * (1 if isinstance(fit, Fit) else 4)
        futures = int(np.clip(work / events, _LEAST_FUTURES, _MOST_FUTURES))
        if isinstance(fit, Fit):
            batches = _drawn(fit, start, given is None, events, fit._sample(_MODELS, random, job))
            futures = -(-futures // _MODELS)
        else:
            batches = iter([outlook._replace(usual_events=events)])
        counts = [_kernel.totals(x, futures, _runtime.kernel_seed(random), job) for x in batches]
    failures, hazards = expected.failures, expected.hazard
    ends = np.quantile(
        np.concatenate(counts), [(1 - confidence) / 2, (1 + confidence) / 2], method="inverted_cdf"
    )
    if not np.isfinite([failures.max(), *ends]).all():
        raise _too_long(f"the range would reach past {_kernel.MAX_EVENTS:,.0f} failures and PMs")
    if period == math.inf:
        # The table's error matters only where the horizon is short, and then it is in proportion.
        exact = factors * _history.rises(life, now, np.full(now.size, horizon))
        close = (hazards > 0) & (exact < 1e3)
        failures = failures * np.divide(exact, hazards, out=np.ones(now.size), where=close)
        hazards = exact
    probability = -np.expm1(-hazards)
    failures = np.maximum(failures, probability)
    median = np.maximum(_history.age_at(life, levels + math.log(2) / factors) - now, 0)
    shape = now.shape if given is None else np.shape(given)
    return Forecast(
        horizon=horizon,
        interval=period,
        total=float(failures.sum()),
        range=(int(ends[0]), int(ends[1])),
        confidence=confidence,
        probability=unpack_fleet(probability, shape),
        failures=unpack_fleet(failures, shape),
        remaining_life=unpack_fleet(median, shape),
        ages=unpack_fleet(now, shape),
        units=fit._log.units if isinstance(fit, Fit) and given is None else None,
    )


def _just_repaired(ages: Figures, horizon: float, interval: float, **model: Any) -> Outlook:
    """With no table of the life yet."""
    flat = np.reshape(ages, (1, -1))
    return Outlook(
        grid=np.empty(0),
        levels=np.empty(0),
        ages=flat,
        factors=np.ones(flat.shape),
        since_event=np.zeros(flat.size),
        since_pm=np.zeros(flat.size),
        horizon=horizon,
        interval=interval,
        **model,
    )


def _of_fit(fit: Fit, ages: Figures | None, horizon: float, interval: float) -> Outlook:
    if ages is not None and fit.coefficients:
        raise InputError(
            Name("ages"),
            " says nothing of covariates: pass fit.unit(covariates=...) in place of the fit",
        )
    if ages is None and len(fit._log.units) > MAX_UNITS:
        raise InputError(Name("fit"), f" may have at most {MAX_UNITS:,} units in a forecast")
    start = _just_repaired(
        fit._last_ages(fit.q, fit.pm_q) if ages is None else ages,
        horizon,
        interval,
        kijima2=fit._model.kijima2,
        q=np.array([fit.q]),
        pm_q=np.array([fit.pm_q]),
        clock=Clock.SINCE_PM,
    )
    if ages is not None:
        return start
    since_event, since_pm = _history.clocks(fit._history)
    return start._replace(factors=fit._factors()[None], since_event=since_event, since_pm=since_pm)


def _of_unit(unit: Unit, ages: Figures | None, horizon: float, interval: float) -> Outlook:
    if ages is None:
        raise InputError(
            "a Unit has no history: pass the virtual ages as ", Keyword("ages"), ", with 0 for new"
        )
    checked_interval(unit, interval)
    q: Numbers = unit.repair.q
    pm_q = unit.pm.q if unit.pm else 0.0
    if any(map(_lives.shape_of, (unit.life, q, pm_q))):
        raise InputTypeError(
            Name("fit"), " must have one life and one effect of repair and of PM, not arrays"
        )
    if _lives.is_distribution(q):
        q = np.clip(_lives.age_at(q, -np.log1p(-(np.arange(4096) + 0.5) / 4096)), 0, 1)
    return _just_repaired(
        ages,
        horizon,
        interval,
        kijima2=isinstance(unit.repair, KijimaII),
        q=np.atleast_1d(q),
        pm_q=np.array([pm_q]),
        clock=_CLOCKS[unit.pm.trigger if unit.pm else "usage"],
    )


def _tabulated(
    start: Outlook, life: Distribution, oldest: float, cells: int, least: float
) -> Outlook:
    """With the cumulative hazard at ``cells`` ages per doubling, from a level of ``least``."""
    top = math.floor(math.log2(oldest + start.horizon)) + 1
    young = np.min(_history.age_at(life, least / start.factors.max()))
    young = min(young, start.horizon / 16, start.interval / 16)
    bottom = math.floor(math.log2(max(young, 2.0 ** (top - 80))))
    steps = 1 + np.arange(cells) / cells
    grid = np.r_[0, np.ldexp(steps, np.arange(bottom, top)[:, None]).ravel(), 2.0**top]
    levels = _history.level(life, grid[:, None]).T
    return start._replace(grid=grid, levels=np.ascontiguousarray(np.minimum(levels, 1e200)))


def _events(outlook: Outlook, random: np.random.Generator, job: Job) -> float:
    """About how many events one future of the fleet has, from a few of its units."""
    count = outlook.since_pm.size
    some = np.unique(np.linspace(0, count - 1, 32).astype(int))
    fields = {
        name: getattr(outlook, name)[..., some]
        for name in ("ages", "factors", "since_event", "since_pm")
    }
    trial = _kernel.expect(outlook._replace(**fields), 2, _runtime.kernel_seed(random), job)
    events = float(trial.events.mean()) * count
    if events == math.inf:
        raise _too_long(f"a unit could have over {_kernel.MAX_EVENTS:,.0f} failures and PMs")
    if events > MAX_FLEET_EVENTS:
        raise _too_long(f"the fleet would have over {MAX_FLEET_EVENTS:,} failures and PMs")
    return events


def _too_long(cause: str) -> InputError:
    return InputError(Name("horizon"), f" is too long: {cause} within it")


def _drawn(
    fit: Fit, start: Outlook, logged: bool, events: float, sample: Estimate
) -> Iterator[Outlook]:
    """The fleet under each model of the sample, in batches. Each has its own virtual ages."""
    count = start.since_pm.size
    size = max(_BATCH // count, 1)
    # The table's error is well below the spread of the total, which shrinks as the fleet grows.
    cells, least = (16, 1e-2) if events < 3000 else (128, 1e-4)
    for first in range(0, _MODELS, size):
        at = sample.take(slice(first, first + size))
        if logged:
            pairs = zip(at.q.tolist(), at.pm_q.tolist(), strict=True)
            ages, factors = np.array([fit._last_ages(*pair) for pair in pairs]), fit._factors(at)
        else:
            ages, factors = np.repeat(start.ages, at.q.size, 0), np.ones((at.q.size, count))
        batch = start._replace(
            q=at.q, pm_q=at.pm_q, ages=ages, factors=factors, usual_events=events
        )
        oldest = float(np.max(ages + start.since_event))
        yield _tabulated(batch, _models.life(fit.family, at), oldest, cells, least)
