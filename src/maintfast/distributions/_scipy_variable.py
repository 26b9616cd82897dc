"""SciPy's random variables, such as ``stats.Uniform(a=1, b=2)``, as frozen distributions."""

from __future__ import annotations

import contextlib
from typing import Any

import numpy as np
from scipy import stats

from maintfast._base._errors import InputTypeError, Name


def _integrates(variable: Any) -> bool:
    """Whether a variable, or one that it is made of, has a formula for its density alone."""
    inner = getattr(variable, "components", None) or [getattr(variable, "_dist", None)]
    if any(hasattr(each, "iccdf") and _integrates(each) for each in inner):
        return True
    if hasattr(variable, "components"):
        return False
    for function in (variable.cdf, variable.ccdf):
        with contextlib.suppress(NotImplementedError):
            function(np.clip(1.0, *variable.support()), method="formula")
            return False
    return True


class _Variable(stats.rv_continuous):  # type: ignore[misc]
    def __init__(self, variable: Any, **keywords: Any) -> None:
        self.variable = variable
        #: Whether SciPy would run a quadrature for every age.
        self.only_density = _integrates(variable)
        super().__init__(**keywords)

    def _updated_ctor_param(self) -> dict[str, Any]:
        """SciPy builds a copy from these when it freezes a distribution."""
        return {**super()._updated_ctor_param(), "variable": self.variable}

    def _pdf(self, x: Any) -> Any:
        return self.variable.pdf(x)

    def _logpdf(self, x: Any) -> Any:
        return self.variable.logpdf(x)

    def _cdf(self, x: Any) -> Any:
        return self.variable.cdf(x)

    def _sf(self, x: Any) -> Any:
        return self.variable.ccdf(x)

    def _ppf(self, q: Any) -> Any:
        return self.variable.icdf(q)


def frozen_variable(name: str, variable: Any) -> Any:
    """The variable with the methods of a frozen distribution, or as it is if it is discrete."""
    if any(kind.__name__ == "DiscreteDistribution" for kind in type(variable).__mro__):
        return variable
    lower, upper = variable.support()
    if np.ndim(lower):
        raise InputTypeError(
            Name(name),
            " must have one value per parameter. For a fleet, use a frozen distribution such as "
            "scipy.stats.fisk([2, 3], scale=10)",
        )
    with np.printoptions(precision=17, floatmode="unique"):
        label = " ".join(repr(variable).split())
    return _Variable(variable, a=float(lower), b=float(upper), name=label)()
