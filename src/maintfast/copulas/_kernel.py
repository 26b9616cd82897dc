"""The door to the compiled copulas. See ``maintfast/_cython/copula.pxi``."""

from maintfast._cython._kernels import Kind, cdf, rvs

__all__ = ["Kind", "cdf", "rvs"]
