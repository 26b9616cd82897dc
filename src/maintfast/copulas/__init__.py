"""Copulas: ways in which the lives of components depend on each other."""

from maintfast.copulas._families import FGM, Clayton, Copula, Frank, Gumbel, GumbelBarnett

__all__ = ["FGM", "Clayton", "Copula", "Frank", "Gumbel", "GumbelBarnett"]
