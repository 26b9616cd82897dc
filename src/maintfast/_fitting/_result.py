"""What the three ``fit`` verbs share: their result, and the choice among models."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from statistics import NormalDist
from typing import TYPE_CHECKING, Any, TypeVar

from maintfast._base import _validate
from maintfast._base._errors import InputError, message_of
from maintfast._base._record import Result, record
from maintfast._base._warnings import warn

if TYPE_CHECKING:
    import pandas as pd

Interval = tuple[float, float]
C = TypeVar("C", bound="ChosenFit")

#: The p-value below which the data contradict a fit.
_MISFIT = 0.05
_SAME_FOR_ALL = ("confidence", "failures")


class NoBestFitError(InputError):
    """The likelihood has no maximum among the parameters that a model may take."""


def likelihood_drop(confidence: float) -> float:
    """How far the log-likelihood falls from its maximum to the ends of a confidence interval."""
    return NormalDist().inv_cdf((1 + confidence) / 2) ** 2 / 2


def checked_confidence(confidence: float) -> float:
    """The confidence level of the intervals."""
    return _validate.number("confidence", confidence, minimum=0.5, maximum=0.999999)


def aic(log_likelihood: float, parameters: int) -> float:
    """Akaike's information criterion."""
    return 2 * parameters - 2 * log_likelihood


def short(value: float) -> str:
    """Four digits, with no exponent below a million."""
    return f"{float(f'{value:.4g}'):g}"


@record
class FitResult(Result):
    """The fields of every fit. It prints each estimate beside its interval."""

    log_likelihood: float
    aic: float
    intervals: dict[str, Interval]
    confidence: float
    converged: bool
    at_bound: bool

    def _estimates(self) -> dict[str, float]:
        """The model's parameters, whether estimated or fixed."""
        raise NotImplementedError

    def _columns(self) -> dict[str, Any]:
        scalars = super()._columns()
        columns: dict[str, Any] = {name: x for name, x in scalars.items() if isinstance(x, str)}
        for name, value in self._estimates().items():
            columns[name] = value
            if name in self.intervals:
                columns[f"{name}_low"], columns[f"{name}_high"] = self.intervals[name]
        return columns | scalars

    def _remarks(self) -> dict[str, str]:
        """More lines to print, such as the model's formula."""
        return {}

    def _rows(self) -> dict[str, str]:
        ends = {f"{name}_{end}" for name in self.intervals for end in ("low", "high")}
        lines = {
            name: f"{value:.7g}" if isinstance(value, float) else str(value)
            for name, value in self._columns().items()
            if name != "confidence" and name not in ends
        }
        for name, (low, high) in self.intervals.items():
            lines[name] += f"  ({100 * self.confidence:g}% interval {short(low)} to {short(high)})"
        return lines | self._remarks()

    def _doubts(self) -> set[str]:
        remarks = set(self._remarks())
        misfit = "goodness" in remarks and getattr(self, "goodness", 1.0) < _MISFIT
        return super()._doubts() | remarks & {"note"} | ({"goodness"} if misfit else set())


@record
class ChosenFit(FitResult):
    """A fit that may have been chosen from several."""

    #: The fits, best first, and then a row for each model that has none. A fit's row is made only
    #: when it is read, since its intervals may be.
    _candidates: tuple[ChosenFit | dict[str, Any], ...] = ()

    @property
    def candidates(self) -> pd.DataFrame:
        """Every model that was tried, indexed by name, the least AIC first.

        The columns are those of `to_frame`, with ``delta_aic``, the AIC above the least, and
        ``error``, which is empty unless the model has no best fit and then says why.
        """
        import pandas as pd

        def row(each: ChosenFit) -> dict[str, Any]:
            columns = {name: x for name, x in each._columns().items() if name not in _SAME_FOR_ALL}
            return columns | {"delta_aic": max(each.aic - self.aic, 0.0), "error": ""}

        table = pd.DataFrame([x if isinstance(x, dict) else row(x) for x in self._candidates])
        last = ["log_likelihood", "aic", "delta_aic", "converged", "at_bound", "error"]
        table = table[[*table.columns.drop(last), *last]]
        return table.set_index(table.columns[0])


def choose(key: str, outcomes: Mapping[str, C | NoBestFitError]) -> C:
    """The fit of least AIC, holding all the outcomes as its candidates. Of equals, the first.

    ``key`` is the field that holds a candidate's name.
    """
    fits = [each for each in outcomes.values() if not isinstance(each, NoBestFitError)]
    errors = {name: x for name, x in outcomes.items() if isinstance(x, NoBestFitError)}
    if not fits:
        raise InputError(message_of(next(iter(errors.values()))))
    least = min(each.aic for each in fits)
    fits.sort(key=lambda each: round(each.aic - least, 8))
    rows = [
        {key: name, "converged": False, "at_bound": False, "error": str(error)}
        for name, error in errors.items()
    ]
    return dataclasses.replace(fits[0], _candidates=(*fits, *rows))


def warn_of_doubt(fit: FitResult, count: int, noun: str, estimates: int | None = None) -> None:
    """Warns if the search did not settle, or if there are fewer observations than estimates."""
    estimates = len(fit.intervals) if estimates is None else estimates
    if not fit.converged:
        warn("the search for the greatest likelihood did not converge")
    elif count < estimates:
        warn(
            f"{estimates} parameters were estimated from {count} {noun}"
            f"{'s' * (count != 1)}, so neither they nor their intervals can be relied on"
        )
