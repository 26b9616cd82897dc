# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""Copulas, and the reliability, integrals and best replacement age of a system.

The parts are compiled as one unit, so that the inner loops inline across them. Each uses only
those above it. Python has checked every argument.
"""

cimport cython
from cpython.object cimport PyObject
from libc.math cimport (
    INFINITY, M_LN2, M_PI, NAN, cos, exp, expm1, fabs, floor, log, log1p, pow, sin, sqrt,
)
from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memcpy, memset
from libcpp.algorithm cimport nth_element
from libcpp.optional cimport optional

import numpy as np

include "common.pxi"
include "copula.pxi"
include "sampling.pxi"
include "system.pxi"
include "diagram.pxi"
include "reliability.pxi"
include "dependence.pxi"
include "panel.pxi"
include "cycle.pxi"
include "table.pxi"
include "search.pxi"
include "caps.pxi"
include "weibull.pxi"
include "weibull_rule.pxi"
include "verbs.pxi"
include "simulation.pxi"
