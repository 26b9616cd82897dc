"""The door to the kernels, which return results' fields by name."""

from typing import Any

import numpy as np

from maintfast._core import wear

evaluate, simulate, optimize = wear.evaluate, wear.simulate, wear.optimize
costs_from_new, renewal_edges = wear.costs_from_new, wear.renewal_edges
squared_error, anneal, landscape = wear.squared_error, wear.anneal, wear.landscape


def frozen(fields: dict[str, Any]) -> dict[str, Any]:
    """The same fields, whose arrays can no longer be written to."""
    for value in fields.values():
        if type(value) is np.ndarray:
            value.setflags(write=False)
    return fields
