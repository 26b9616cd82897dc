"""What the three ``fit`` verbs share: their result, and the choice among models."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from statistics import NormalDist
from typing import TYPE_CHECKING, Any, TypeVar

from maintfast._base import _validate
from maintfast._base._record import Result, record
from maintfast._base._warnings import warn

if TYPE_CHECKING:
    import pandas as pd

Interval = tuple[float, float]
C = TypeVar("C", bound="ChosenFit")

_SAME_FOR_ALL = ("confidence", "failures")


class NoBestFitError(ValueError):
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

    def __repr__(self) -> str:
        lines = {
            name: f"{value:.7g}" if isinstance(value, float) else str(value)
            for name, value in self._columns().items()
            if name != "confidence" and not name.endswith(("_low", "_high"))
        }
        for name, (low, high) in self.intervals.items():
            lines[name] += f"  ({100 * self.confidence:g}% interval {short(low)} to {short(high)})"
        width = max(map(len, lines))
        return "\n".join(["Fit", *(f"  {name:<{width}}  {text}" for name, text in lines.items())])


@record
class ChosenFit(FitResult):
    """A fit that may have been chosen from several."""

    _candidates: tuple[dict[str, Any], ...] = ()

    @property
    def candidates(self) -> pd.DataFrame:
        """Every model that was tried, indexed by name, the least AIC first.

        The columns are those of `to_frame`, with ``delta_aic``, the AIC above the least, and
        ``error``, which is empty unless the model has no best fit and then says why.
        """
        import pandas as pd

        table = pd.DataFrame(list(self._candidates))
        last = ["log_likelihood", "aic", "delta_aic", "converged", "at_bound", "error"]
        table = table[[*table.columns.drop(last), *last]]
        return table.set_index(table.columns[0])


def choose(key: str, outcomes: Mapping[str, C | NoBestFitError]) -> C:
    """The fit of least AIC, holding all the outcomes as its candidates. Of equals, the first.

    ``key`` is the field that holds a candidate's name.
    """
    fits = [each for each in outcomes.values() if not isinstance(each, NoBestFitError)]
    errors = {name: str(x) for name, x in outcomes.items() if isinstance(x, NoBestFitError)}
    if not fits:
        raise ValueError(next(iter(errors.values())))
    least = min(each.aic for each in fits)
    fits.sort(key=lambda each: round(each.aic - least, 8))
    rows = [
        {name: x for name, x in each._columns().items() if name not in _SAME_FOR_ALL}
        | {"delta_aic": max(each.aic - fits[0].aic, 0.0), "error": ""}
        for each in fits
    ]
    rows += [
        {key: name, "converged": False, "at_bound": False, "error": text}
        for name, text in errors.items()
    ]
    return dataclasses.replace(fits[0], _candidates=tuple(rows))


def warn_of_doubt(fit: FitResult, count: int, noun: str) -> None:
    """Warns if the search did not settle, or if there are fewer observations than estimates."""
    if not fit.converged:
        warn("the search for the greatest likelihood did not converge")
    elif count < len(fit.intervals):
        warn(
            f"{len(fit.intervals)} parameters were estimated from {count} {noun}"
            f"{'s' * (count != 1)}, so neither they nor their intervals can be relied on"
        )
