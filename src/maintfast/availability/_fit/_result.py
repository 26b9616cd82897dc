"""A fit to a log. What takes longer than the estimate is worked out when it is first read."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from maintfast._base import _runtime, _validate
from maintfast._base._errors import InputError, Keyword
from maintfast._base._record import record
from maintfast._base._runtime import Job
from maintfast._base._types import Distribution, FloatArray, Numbers, Seed
from maintfast._base._warnings import warn
from maintfast._fitting import _result
from maintfast._fitting._result import Interval
from maintfast.availability._fit import _covariates, _goodness, _history, _kernel, _models, _plot
from maintfast.availability._fit._covariates import Design
from maintfast.availability._fit._history import Spells
from maintfast.availability._fit._kernel import Estimate, History, Model
from maintfast.availability._fit._models import FittedLife
from maintfast.availability._model import PM, KijimaI, KijimaII, Unit
from maintfast.distributions._life import Life
from maintfast.records import Log

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


class Rival(NamedTuple):
    """A model that was tried and not chosen: its fit, or why it has none."""

    family: str
    model: str
    fit: Fit | None
    error: str = ""


class _LazyIntervals:
    """Like ``functools.cached_property``, whose frame would take the blame for a warning."""

    def __get__(self, fit: Any, owner: type | None = None) -> Any:
        if fit is None:
            return self
        return vars(fit).setdefault("intervals", fit._find_intervals())


_LAZY: Any = _LazyIntervals()


@record
class Fit(_result.FitResult):
    """A life and the effects of repair and PM, fitted to a log.

    Attributes
    ----------
    model : str
        ``"kijima1"``, ``"kijima2"``, ``"minimal_repair"`` or ``"renewal"``.
    family : str
        That of the life.
    life : distribution
        The time to a new unit's first failure, in the log's unit of time. With covariates it is
        that of a unit whose numbers are all 0, in the first category of each: see `life_at`.
    repair : KijimaI or KijimaII
        The repair, with its ``q``. Minimal repair is ``KijimaII(q=1)``, and renewal
        ``KijimaII(q=0)``.
    pm_q : float
        The factor by which a PM multiplies the virtual age, as given or as estimated.
    coefficients : dict of str to float
        The log of the factor on the hazard, per unit of each covariate.
    failures : int
        The number of failures in the log.
    log_likelihood, aic : float
        The greatest log-likelihood, and twice the number of estimates minus twice that.
    intervals : dict of str to (float, float)
        Profile-likelihood intervals for all that was estimated: the life's parameters, ``"q"``,
        ``"pm_q"`` and the coefficients. They are worked out when first read or printed.
    confidence : float
        The intervals' level.
    converged : bool
        Whether the search met its tolerances.
    at_bound : bool
        Whether an estimate of ``q`` or ``pm_q`` is 0 or 1.
    """

    intervals: dict[str, Interval] = dataclasses.field(init=False, default=_LAZY)
    model: str
    family: str
    life: FittedLife
    repair: KijimaI | KijimaII
    pm_q: float
    coefficients: dict[str, float]
    failures: int
    _history: History
    _design: Design | None
    _model: Model
    _estimate: Estimate
    #: The names of what was estimated.
    _estimated: tuple[str, ...]
    _threads: int | None
    _rivals: tuple[Rival, ...] = ()

    @classmethod
    def _of(
        cls,
        family: str,
        name: str,
        history: History,
        design: Design | None,
        model: Model,
        at: Estimate,
        confidence: float,
        threads: int | None,
    ) -> Fit:
        effects = [each for each in ("q", "pm_q") if getattr(model, each) is None]
        coefficients = _covariates.named(design, at.coefficients)
        own = _models.sources(family) if model.shape is None else ["scale"]
        estimated = (*own, *effects, *coefficients)
        return cls(
            model=name,
            family=family,
            life=_models.life(family, at),
            repair=_models.MODELS[name][0](q=at.q),
            pm_q=at.pm_q,
            coefficients=coefficients,
            failures=history.log.failures,
            log_likelihood=at.log_likelihood,
            aic=_result.aic(at.log_likelihood, len(estimated)),
            confidence=confidence,
            converged=at.converged,
            at_bound=any(getattr(at, each) in (0, 1) for each in effects),
            _history=history,
            _design=design,
            _model=model,
            _estimate=at,
            _estimated=estimated,
            _threads=threads,
        )

    def _fields(self) -> dict[str, Any]:
        """Those that decide whether two fits are equal."""
        names = (field.name for field in dataclasses.fields(self) if field.init)
        return {name: getattr(self, name) for name in names if name != "_threads"}

    def _estimates(self) -> dict[str, float]:
        life = _models.parameters(self.family, self._estimate)
        return life | {"q": self.q, "pm_q": self.pm_q} | self.coefficients

    def _remarks(self) -> dict[str, str]:
        formula = self.life._formula
        if self._design:
            first = [f"{name}={each[0]}" for name, each in self._design.levels.items() if each]
            formula += ", with the hazard times exp(x @ coefficients)"
            formula += f" and relative to {', '.join(first)}" if first else ""
        return {"formula": formula}

    @property
    def _log(self) -> Log:
        return self._history.log

    @functools.cached_property
    def _region(self) -> _kernel.Region:
        drop = _result.likelihood_drop(self.confidence)
        with Job("Finding intervals", threads=self._threads, progress=None) as job:
            return _kernel.region(self._history, self._model, self._estimate, drop, job)

    def _find_intervals(self) -> dict[str, Interval]:
        def named(at: Estimate) -> dict[str, float]:
            coefficients = _covariates.named(self._design, at.coefficients)
            return _models.parameters(self.family, at) | {"q": at.q, "pm_q": at.pm_q} | coefficients

        region = self._region
        each = self._estimates(), named(region.low), named(region.high)
        values = {name: [side[name] for side in each] for name in self._estimated}
        sources = _models.sources(self.family).items()
        cut = [name for name, source in sources if getattr(region.cut_short, source)]
        cut += [
            x
            for x, flag in zip(self.coefficients, region.cut_short.coefficients, strict=True)
            if flag
        ]
        if cut:
            warn(
                f"the interval of {' and of '.join(cut)} is left open where the search could "
                "follow the likelihood no further, so it may be wider than it need be"
            )
        return {name: (min(found), max(found)) for name, found in values.items()}

    @property
    def q(self) -> float:
        """The effect of a repair, from 0 (as good as new) to 1 (as bad as old)."""
        return float(self._estimate.q)

    @property
    def profile(self) -> pd.DataFrame:
        """The greatest ``log_likelihood`` at each ``q``. One row if the model fixes ``q``."""
        import pandas as pd

        if self._model.q is not None:
            return pd.DataFrame({"q": [self.q], "log_likelihood": [self.log_likelihood]})
        return pd.DataFrame({"q": self._region.profile_q, "log_likelihood": self._region.profile})

    @property
    def candidates(self) -> pd.DataFrame:
        """Every model that was tried, the least AIC first.

        The index is the ``model``, or the ``family`` and ``model`` if several families were
        tried. The columns are those of `to_frame`, with ``delta_aic``, the AIC above the least,
        and ``error``, which is empty unless the model has no best fit and then says why.
        """
        import pandas as pd

        rows = []
        for family, model, fit, error in [Rival(self.family, self.model, self), *self._rivals]:
            row: dict[str, Any] = {"converged": False, "at_bound": False}
            if fit is not None:
                row = fit._columns() | {"delta_aic": max(fit.aic - self.aic, 0.0)}
            rows.append(row | {"family": family, "model": model, "error": error})
        table = pd.DataFrame(rows).drop(columns=["confidence", "failures"])
        last = ["log_likelihood", "aic", "delta_aic", "converged", "at_bound", "error"]
        table = table[[*table.columns.drop(last), *last]]
        if table["family"].nunique() > 1:
            return table.set_index(["family", "model"])
        return table.drop(columns="family").set_index("model")

    @property
    def virtual_age(self) -> FloatArray:
        """Each unit's virtual age at the end of its history, in the order of the log's units."""
        return self._last_ages(self.q, self.pm_q) + _history.clocks(self._history)[0]

    @functools.cached_property
    def goodness(self) -> float:
        """The p-value of a test of fit, which is small where the model does not fit the log.

        The test compares the failures with the fitted hazard by the time since the last event, by
        virtual age and by the unit's clock. It allows for censoring, late entry and the estimates.
        It is NaN where the log has too few failures to test the model.
        """
        return _goodness.p_value(self._spells(), self._factors(), self._variants(), self._history)

    def life_at(self, /, **values: object) -> Life:
        """The life of a unit with these ``values``, one for each column of the covariates.

        Examples
        --------
        >>> import pandas as pd
        >>> import maintfast as mf
        >>> events = pd.DataFrame({"unit": list("AAAABB"), "time": [20, 45, 60, 90, 50, 85]})
        >>> loads = pd.DataFrame({"load": [2.0, 1.0]}, index=["A", "B"])
        >>> fit = mf.availability.fit(mf.read_log(events, end=100), "renewal", covariates=loads)
        >>> bool(fit.life_at(load=2).mean() < fit.life_at(load=1).mean())
        True
        """
        return self._life_at("values", values)

    def unit(
        self,
        *,
        repair_time: Distribution | Numbers,
        repair_cost: Numbers = 0.0,
        downtime_cost: Numbers = 0.0,
        pm: PM | None = None,
        covariates: Mapping[str, object] | None = None,
    ) -> Unit:
        """A `Unit` with the fitted life and repair, and these times and costs.

        A ``pm`` whose ``q`` is left at 0 takes this fit's `pm_q`. ``covariates`` holds the values
        for `life_at`. Without it the unit has `life`.
        """
        if pm is not None and np.ndim(_validate.instance("pm", pm, PM).q) == 0 and pm.q == 0:
            pm = dataclasses.replace(pm, q=self.pm_q)
        life: Distribution = self.life
        if covariates is not None:
            life = self._life_at("covariates", covariates)
        return Unit(
            life=life,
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
        shown = _models.parameters(self.family, self._estimate) | {"q": self.q}
        return _plot.failures(
            ax, self._log, self._spells(), self._factors(), self.life, self._title(), shown
        )

    def plot_profile(self, ax: Axes | None = None) -> Axes:
        """Draws the greatest log-likelihood at each ``q``, with the estimate and its interval."""
        if self._model.q is not None:
            raise InputError(
                f"the {self.model} model fixes q, so it has no profile: fit with ",
                Keyword("model", "kijima1"),
                " or ",
                Keyword("model", "kijima2"),
            )
        best = self.q, self.log_likelihood
        return _plot.profile(ax, self._region, best, self.confidence, self._title())

    def plot_residuals(self, ax: Axes | None = None) -> Axes:
        """Draws the fitted cumulative hazards between events against unit exponentials.

        If the model holds, the points follow the diagonal. Runs that end with no failure count as
        censored.
        """
        spells = self._spells()
        residuals, failed = spells.hazard[spells.counted], spells.failed[spells.counted]
        return _plot.residuals(ax, residuals, failed, self.goodness, self._title())

    def _life_at(self, argument: str, values: Mapping[str, object]) -> Life:
        scaled = self._estimate.coefficients
        return _covariates.life_at(self.life, self._design, scaled, argument, values)

    def _title(self) -> str:
        return _plot.title(self.family, self.model)

    def _last_ages(self, q: float, pm_q: float) -> FloatArray:
        """Each unit's virtual age just after its last event."""
        return _kernel.ages(self._history, self._model.kijima2, q, pm_q, last_only=True)

    def _factors(self, at: Estimate | None = None) -> FloatArray:
        """On each unit's hazard. For arrays of estimates there is a row for each."""
        at = at or self._estimate
        if not at.coefficients:
            return np.ones((*np.shape(at.q), self._log.entry.size))
        factors: FloatArray = np.exp(np.transpose(at.coefficients) @ self._history.covariates.T)
        return factors

    def _spells(self) -> Spells:
        spells = _history.spells(self._history, self._model.kijima2, self.q, self.pm_q)
        rises = _history.rises(self.life, spells.age, spells.stop - spells.start)
        return spells._replace(hazard=rises * self._factors()[spells.unit])

    def _variants(self) -> list[_goodness.Variant]:
        """The fitted model, and then one for each estimate but the coefficients, a little moved."""
        best, sources = self._estimate, _models.sources(self.family)
        found = [_goodness.Variant(self.life, None)]
        for name in self._estimated[: len(self._estimated) - len(self.coefficients)]:
            field = sources.get(name, name)
            value = getattr(best, field)
            if name in sources:
                step = value * 1e-5 if field.endswith("shape") else 1e-5 / best.shape
                life = _models.life(self.family, best._replace(**{field: value + step}))
                found.append(_goodness.Variant(life, None))
            else:
                at = best._replace(**{field: value + (1e-6 if value < 0.5 else -1e-6)})
                ages = _history.spells(self._history, self._model.kijima2, at.q, at.pm_q).age
                found.append(_goodness.Variant(self.life, ages))
        return found

    def _sample(self, count: int, rng: Seed, job: Job) -> Estimate:
        """Arrays of models from about the normalised likelihood, by importance resampling."""
        random = _runtime.generator(rng)
        seed = _runtime.kernel_seed(random)
        drawn, logs = _kernel.draws(self._history, self._model, self._estimate, count, seed, job)
        weights = np.exp(logs - logs.max())
        # Cutting the greatest weights trades a little bias for a bounded variance.
        masses = np.cumsum(np.minimum(weights, weights.mean() * np.sqrt(weights.size)))
        marks = (np.arange(count) + random.random()) / count * masses[-1]
        return drawn.take(random.permutation(np.searchsorted(masses[:-1], marks)))

    def _draws(self, count: int, rng: Seed) -> tuple[FittedLife, KijimaI | KijimaII, FloatArray]:
        """The life, repair and ``pm_q`` of such a sample, as arrays. A model may come twice."""
        with Job("Drawing", threads=self._threads, progress=False) as job:
            drawn = self._sample(count, rng, job)
        return _models.life(self.family, drawn), type(self.repair)(q=drawn.q), drawn.pm_q
