"""maintfast: when should this equipment be maintained or replaced?

Each package covers one decision and is loaded on first use.
"""

from __future__ import annotations

import importlib as _importlib
import typing as _typing

from maintfast._base._warnings import MaintfastWarning
from maintfast.distributions import Exponential, Gamma, Lognormal, Weibull

if _typing.TYPE_CHECKING:
    from maintfast import (
        advice,
        availability,
        copulas,
        guard,
        inspection,
        life,
        opportunistic,
        plant,
        records,
        replacement,
        scheduling,
        sweep,
        wear,
    )
    from maintfast.advice import advise
    from maintfast.records import read_log

    __version__: str

__all__ = [
    "Exponential",
    "Gamma",
    "Lognormal",
    "MaintfastWarning",
    "Weibull",
    "advice",
    "advise",
    "availability",
    "copulas",
    "guard",
    "inspection",
    "life",
    "opportunistic",
    "plant",
    "read_log",
    "records",
    "replacement",
    "scheduling",
    "sweep",
    "wear",
]


def __getattr__(name: str) -> object:
    if name == "__version__":
        return _importlib.import_module("importlib.metadata").version(__name__)
    if package := {"read_log": "records", "advise": "advice"}.get(name):
        return getattr(_importlib.import_module(f"{__name__}.{package}"), name)
    if name in __all__:
        return _importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
