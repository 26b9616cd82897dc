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


def gumbel_bridge(weibulls, theta):
    """The same for a bridge of five, whose middle component is the third."""
    powers, root = [(shape * theta, scale) for shape, scale in weibulls], 1 / theta

    def reliability(t):
        a, b, c, d, e = [(t / scale) ** power for power, scale in powers]
        whole = a + b + c + d + e
        paths = a + d, b + e, a + c + e, b + c + d
        fours = whole - a, whole - b, whole - c, whole - d, whole - e
        return (
            sum([math.exp(-(total**root)) for total in paths])
            - sum([math.exp(-(total**root)) for total in fours])
            + 2 * math.exp(-(whole**root))
        )

    return reliability


def frank_bridge(weibulls, theta):
    """That bridge with a Frank survival copula."""
    norm = math.expm1(-theta)

    def reliability(t):
        a, b, c, d, e = [
            math.expm1(-theta * math.exp(-((t / scale) ** shape))) / norm
            for shape, scale in weibulls
        ]
        paths = a * d, b * e, a * c * e, b * c * d
        fours = b * c * d * e, a * c * d * e, a * b * d * e, a * b * c * e, a * b * c * d
        return (
            sum([math.log1p(norm * product) for product in fours])
            - sum([math.log1p(norm * product) for product in paths])
            - 2 * math.log1p(norm * a * fours[0])
        ) / theta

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
