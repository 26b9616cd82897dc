"""Distributions of lifetimes and durations.

They have the method names of ``scipy.stats``, plus ``hazard`` and ``cumulative_hazard``. Parameters
may be arrays, which describe a fleet and broadcast against each method's argument.
"""

from maintfast.distributions._families import Exponential, Gamma, Lognormal, Weibull

__all__ = ["Exponential", "Gamma", "Lognormal", "Weibull"]
