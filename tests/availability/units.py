"""Units that several test files use."""

import math

import maintfast as mf
from maintfast import availability as av


def unit_of(row, life=None):
    """The unit of a row of the published tables."""
    return av.Unit(
        life=life or mf.Weibull(shape=row["shape"], scale=1),
        repair=av.KijimaII(q=row["q"]),
        repair_time=row["repair_time"],
        pm=av.PM(time=row["pm_time"], trigger="virtual_age") if row["pm_time"] else None,
    )


def unit(**changes):
    """The last unit of the published study, with any of its fields changed."""
    fields = {
        "life": mf.Weibull(shape=3, scale=1),
        "repair": av.KijimaII(q=0.8),
        "repair_time": 0.15,
    }
    return av.Unit(**fields | changes)


def trigger_unit(row):
    """The unit of a row of availability_triggers.csv."""
    return av.Unit(
        life=mf.Weibull(shape=2, scale=100),
        repair=(av.KijimaI if row["kijima"] == 1 else av.KijimaII)(q=0.5),
        repair_time=mf.Lognormal(mu=1, sigma=0.5),
        pm=av.PM(time=mf.Weibull(shape=3, scale=2), trigger=row["trigger"], q=row["pm_q"]),
    )


def assert_within_errors(value, expected, *errors, slack=0.0):
    """Within 4 combined standard errors."""
    assert abs(value - expected) <= 4 * math.hypot(*errors) + slack
