# The commonest case needs no table: one Weibull life, with no deviation costs and no discounting.

cdef extern from * nogil:
    """
    constexpr double kWeibullError = 1e-13;
    """
    const double WEIBULL_ERROR "kWeibullError"


cdef inline bint is_wearing_weibull(System* system) noexcept nogil:
    """Whether it is one Weibull life whose hazard clearly rises, and failure costs extra."""
    return (system.layout.components == 1 and system.by_norms and system.groups[0].life.shape > 1.01
            and system.terms.failure > system.terms.preventive)


cdef inline bint is_plain(const Terms* terms) noexcept nogil:
    return terms.late == 0 and terms.early == 0 and terms.discount == 0


cdef inline Cycle plain_cycle(double age, double level, double length) noexcept nogil:
    cdef Chances chances = Chances(0, 0, 0, -1, 0, 0)
    split(level, &chances.alive, &chances.failed)
    return Cycle(Point(0, age, 1, chances), length, length, chances.failed, 0, 0, 0)


cdef inline double length_ratio(double level, double power) noexcept nogil:
    """∫[0,T] R divided by T R(T), as the series of the incomplete gamma function."""
    cdef double term = 1, total = 1
    while term > 1e-17 * total:
        power += 1
        term *= level / power
        total += term
    return total


cdef bint solve_weibull(System* system, vector[Minimum]& minima, Cycle* never) noexcept nogil:
    """Returns whether the system is such a one, and its minimum clear enough to be found here.

    The best age solves h ∫R - F = preventive / (failure - preventive). On logarithmic axes the
    left side is nearly straight in the cumulative hazard, so Newton's method takes few steps.
    """
    cdef Terms* terms = &system.terms
    cdef Life* life = &system.groups[0].life
    if not (is_wearing_weibull(system) and life.shape < 1e3 and is_plain(terms)
            and terms.preventive > 1e-20 * terms.failure):
        return False
    cdef double power = 1 / life.shape
    cdef double goal = terms.preventive / (terms.failure - terms.preventive)
    cdef double level = goal / (life.shape - 1)
    cdef double alive, failed, exposure, step = 1
    for _ in range(30):
        if level > 12:
            return False
        if fabs(step) < 1e-7:
            break
        split(level, &alive, &failed)
        exposure = life.shape * level * alive * length_ratio(level, power)
        step = log(goal / (exposure - failed)) * (exposure - failed) / ((1 - power) * exposure)
        level *= exp(step)
    else:
        return False
    cdef double age = life.scale * pow(level, power)
    cdef Minimum best
    best.cycle = plain_cycle(age, level, age * exp(-level) * length_ratio(level, power))
    best.rate = cost_rate(terms, &best.cycle)
    never[0] = plain_cycle(INFINITY, INFINITY, life.scale * exp(log_gamma(1 + power)))
    minima.clear()
    minima.push_back(best)
    return True
