"""The models that a log can be fitted with, and what their estimates are called."""

from __future__ import annotations

import math
from typing import TypeAlias

import numpy as np

from maintfast._base import _validate
from maintfast._base._errors import Keyword, Message
from maintfast._base._types import Numbers
from maintfast.availability._fit import _kernel
from maintfast.availability._fit._kernel import Edge, Estimate, Family, Model
from maintfast.availability._model import KijimaI, KijimaII
from maintfast.distributions import Gamma, Lognormal, Weibull
from maintfast.distributions._tabulated import Bathtub, LogLogistic

FittedLife: TypeAlias = Weibull | Lognormal | Gamma | LogLogistic | Bathtub

#: Each model's kind of repair, and its q unless that is estimated. Of equals, the first is chosen.
MODELS: dict[str, tuple[type[KijimaI | KijimaII], float | None]] = {
    "minimal_repair": (KijimaII, 1.0),
    "renewal": (KijimaII, 0.0),
    "kijima1": (KijimaI, None),
    "kijima2": (KijimaII, None),
}
FAMILIES: dict[str, type[FittedLife]] = {
    "weibull": Weibull,
    "lognormal": Lognormal,
    "gamma": Gamma,
    "loglogistic": LogLogistic,
    "bathtub": Bathtub,
}
#: A second mode that is steeper than this needs this many failures.
_SPIKE_SHAPE, _SPIKE_FAILURES = 12, 10


def model_of(family: str, name: str, pm_q: float | None, shape: float | None) -> Model:
    kind, q = MODELS[name]
    return Model(Family[family.upper()], kind is KijimaII, q, pm_q, shape)


def _exp(x: Numbers) -> Numbers:
    if isinstance(x, float):
        return math.exp(x) if x < 709 else math.inf
    return np.exp(x)


def parameters(family: str, at: Estimate) -> dict[str, Numbers]:
    """The fields of the life."""
    if family == "lognormal":
        return {"mu": at.log_scale, "sigma": 1 / at.shape if np.all(at.shape) else math.inf}
    found = {"shape": at.shape, "scale": _exp(at.log_scale)}
    if family == "bathtub":
        return {"early_shape": at.early_shape, "early_scale": _exp(at.early_log_scale)} | found
    return found


def sources(family: str) -> dict[str, str]:
    """The field of an estimate from which each field of the life comes."""
    if family == "lognormal":
        return {"mu": "log_scale", "sigma": "shape"}
    early = {"early_shape": "early_shape", "early_scale": "early_log_scale"}
    return (early if family == "bathtub" else {}) | {"shape": "shape", "scale": "log_scale"}


def life(family: str, at: Estimate) -> FittedLife:
    return FAMILIES[family](**parameters(family, at))


def _is_spike(at: Estimate, failures: int) -> bool:
    """Whether a bathtub's second mode is a maximum beside the unbounded one, and as meaningless."""
    few = (1 - at.early_share) * failures < _SPIKE_FAILURES
    return bool(at.shape > (_SPIKE_SHAPE if few else 0.9 * _kernel.MAX_BATHTUB_SHAPE))


def obstacle(family: str, at: Estimate, failures: int, columns: tuple[str, ...]) -> Message | None:
    """Why this is no best fit, and what helps."""
    own = "Weibull" if family == "weibull" else family
    other = Message(". Try ", Keyword("family", "weibull")) if family != "weibull" else ""
    log_scales = [at.log_scale, *([at.early_log_scale] if family == "bathtub" else [])]
    if at.edge is Edge.COEFFICIENT:
        return Message(
            f"the likelihood still rises as the coefficient of {columns[at.column]!r} runs off, as "
            "it does when a group of units has no failure. Merge that group with another, or "
            "leave the column out of ",
            Keyword("covariates"),
        )
    if at.edge is Edge.ONE_MODE:
        return Message("the log shows no second mode of failure", other)
    if family == "bathtub" and (at.edge is Edge.NARROW or _is_spike(at, failures)):
        return Message(
            "its second mode closes in on the oldest failures, where the likelihood has no bound",
            other,
        )
    if at.edge is Edge.NARROW:
        where = f"sigma of {1 / at.shape:g}" if family == "lognormal" else f"shape of {at.shape:,g}"
        return Message(
            "every failure can be put at one virtual age that no unit outlived, so the likelihood "
            f"still rises at a {own} {where}. More failures are needed, or a known Weibull ",
            Keyword("shape"),
        )
    if at.edge is Edge.WIDE:
        where = (
            f"sigma rises to {_kernel.MAX_SIGMA:g}"
            if family == "lognormal"
            else f"shape falls to {_kernel.MIN_SHAPE:g}"
        )
        fixed = Message(". Give a known ", Keyword("shape"))
        return Message(f"the likelihood still rises as the {own} {where}", other or fixed)
    if at.edge is Edge.SCALE or max(map(abs, log_scales)) > math.log(_validate.LARGEST):
        centred = ". Subtract a usual value from each covariate, as it is that of a unit at 0"
        cause = f"the {own} scale would lie outside 1e-100 to 1e100"
        return Message(cause, centred if columns else other)
    return None
