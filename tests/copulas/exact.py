"""The copulas' printed formulas in decimal arithmetic, with digits to spare for cancellation."""

import decimal
import math
from decimal import Decimal

from maintfast import copulas

#: One member of each family that is valid for up to four components.
MEMBERS = [
    copulas.Gumbel(1.8),
    copulas.Clayton(2),
    copulas.Frank(5),
    copulas.GumbelBarnett(0.2),
    copulas.FGM(-0.9),
]


def digits(count=80):
    return decimal.localcontext(prec=count, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)


def cdf(copula, u):
    """With None, the components are independent."""
    u = list(map(Decimal, u))
    if copula is None:
        return math.prod(u)
    theta = Decimal(copula.theta)
    match copula:
        case copulas.Gumbel():
            return (-(sum(u.count(x) * (-x.ln()) ** theta for x in set(u)) ** (1 / theta))).exp()
        case copulas.Clayton():
            return (1 + sum(u.count(x) * (x**-theta - 1) for x in set(u))) ** (-1 / theta)
        case copulas.Frank():
            top = math.prod(((-theta * x).exp() - 1) ** u.count(x) for x in set(u))
            return -(1 + top / ((-theta).exp() - 1) ** (len(u) - 1)).ln() / theta
        case copulas.GumbelBarnett():
            return ((1 - math.prod(1 - theta * x.ln() for x in u)) / theta).exp()
    return math.prod(u) * (1 + theta * math.prod(1 - x for x in u))
