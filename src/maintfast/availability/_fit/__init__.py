"""Models of repair fitted to a maintenance log, their checks, and forecasts from them."""

from maintfast.availability._fit._forecast import Forecast, forecast
from maintfast.availability._fit._history import NoFailureError, NoPMError, Spells
from maintfast.availability._fit._likelihood import log_likelihood
from maintfast.availability._fit._models import FAMILIES, MODELS
from maintfast.availability._fit._result import Fit
from maintfast.availability._fit._search import fit, fit_all

__all__ = [
    "FAMILIES",
    "MODELS",
    "Fit",
    "Forecast",
    "NoFailureError",
    "NoPMError",
    "Spells",
    "fit",
    "fit_all",
    "forecast",
    "log_likelihood",
]
