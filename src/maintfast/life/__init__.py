"""Life data: fits, tests of fit and forecasts."""

from maintfast.life._fit import Fit, fit
from maintfast.life._forecast_result import Forecast

__all__ = ["Fit", "Forecast", "fit"]
