"""Run any function over a table of parameters, and fit a response surface that stands in for it.

A design is a DataFrame with one row per run. `run` spreads its rows over this machine's cores or
a Dask cluster, and can keep finished rows in a store so that an interrupted sweep resumes.
"""

from maintfast.sweep._designs import central_composite, grid, latin_hypercube, sobol
from maintfast.sweep._fit import fit_surface
from maintfast.sweep._run import load, run
from maintfast.sweep._surface import Optimum, Surface, Validation

__all__ = [
    "Optimum",
    "Surface",
    "Validation",
    "central_composite",
    "fit_surface",
    "grid",
    "latin_hypercube",
    "load",
    "run",
    "sobol",
]
