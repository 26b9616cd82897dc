"""Life data: fits, tests of fit and forecasts."""

from maintfast.life._fit import Fit, fit

__all__ = ["Fit", "fit"]
