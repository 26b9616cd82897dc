"""The door to the kernels. See ``cpp/bindings/scheduling.cpp``."""

from typing import TypeAlias

from maintfast._core import scheduling

Packed: TypeAlias = scheduling.Packed
METHODS = {method.name: method for method in scheduling.Method}
NOTHING: int = scheduling.NOTHING
PM: int = scheduling.PM
REPLACE: int = scheduling.REPLACE
MAX_ENUMERATED_CHOICES = scheduling.MAX_ENUMERATED_CHOICES
evaluate, simulate, optimize = scheduling.evaluate, scheduling.simulate, scheduling.optimize
