"""The best replacement age by SciPy's `quad` inside `minimize_scalar`.

It is written as a careful user would write it for speed. The integrand is plain float arithmetic,
several times quicker than NumPy or `scipy.stats` on single numbers. The mean is integrated once, so
each step of the search takes one integral. The tolerances are those that maintfast promises, and
the search is local.
"""

import math

from scipy.integrate import quad
from scipy.optimize import minimize_scalar


def gumbel_series(weibulls, theta):
    """The reliability of (shape, scale) pairs in series, with a Gumbel survival copula."""
    powers = [(shape * theta, scale) for shape, scale in weibulls]

    def reliability(t):
        return math.exp(-(sum((t / scale) ** power for power, scale in powers) ** (1 / theta)))

    return reliability


def gumbel_two_of_three(weibulls, theta):
    """The same, where two of three must work."""
    powers, root = [(shape * theta, scale) for shape, scale in weibulls], 1 / theta

    def reliability(t):
        a, b, c = ((t / scale) ** power for power, scale in powers)
        pairs = sum(math.exp(-(total**root)) for total in (a + b, a + c, b + c))
        return pairs - 2 * math.exp(-((a + b + c) ** root))

    return reliability


def optimize(reliability, *, failure_cost, preventive_cost, late_cost, early_cost):
    """The best age and its cost rate."""
    mean = quad(reliability, 0, math.inf, epsabs=0, epsrel=1e-9)[0]

    def cost_rate(age):
        length = quad(reliability, 0, age, epsabs=0, epsrel=1e-9)[0]
        replacing = failure_cost - (failure_cost - preventive_cost) * reliability(age)
        return (replacing + late_cost * (age - length) + early_cost * (mean - length)) / length

    found = minimize_scalar(
        cost_rate, bounds=(0, 3 * mean), method="bounded", options={"xatol": 1e-6 * mean}
    )
    return found.x, found.fun
