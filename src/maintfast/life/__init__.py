"""Life data: fits, tests of fit and forecasts."""

from maintfast.life._estimate import Estimate
from maintfast.life._fit import fit
from maintfast.life._fit_result import Fit
from maintfast.life._forecast import forecast
from maintfast.life._forecast_result import Forecast
from maintfast.life._kaplan_meier import KaplanMeier, kaplan_meier
from maintfast.life._least_scale import least_scale
from maintfast.life._modes import ModesFit, fit_modes

__all__ = [
    "Estimate",
    "Fit",
    "Forecast",
    "KaplanMeier",
    "ModesFit",
    "fit",
    "fit_modes",
    "forecast",
    "kaplan_meier",
    "least_scale",
]
