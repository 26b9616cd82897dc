# Lays out the panels of one system's table, over all the ages that matter.

cdef extern from * nogil:
    """
    // The bound on a panel's error, relative to the integral so far.
    constexpr double kTolerance = 1e-10;
    // The table ends where what is left of the mean is this share of it.
    constexpr double kLeftOver = 1e-13;
    constexpr double kLogAgeLimit = 700;
    constexpr double kNarrowest = 1e-11, kWidest = 12;
    constexpr double kHazardTableError = 1e-10;
    // The tail of R is followed no further than to this share of the mean, times the tolerance.
    constexpr double kLeastScale = 1e-30;
    """
    const double TOLERANCE "kTolerance"
    const double LEFT_OVER "kLeftOver"
    const double LOG_AGE_LIMIT "kLogAgeLimit"
    const double NARROWEST "kNarrowest"
    const double WIDEST "kWidest"
    const double HAZARD_TABLE_ERROR "kHazardTableError"
    const double LEAST_SCALE "kLeastScale"


cdef inline double power_at(const Point* point) noexcept nogil:
    """The power of the age with which F grows."""
    return point.chances.flow / point.chances.failed if point.chances.failed > 0 else 0


cdef inline bint follows_failures(const Terms* terms) noexcept nogil:
    """Where failures are very dear, the search needs its points to follow even a tiny F."""
    return terms.failure > 1e4 * terms.preventive


cdef Point first_point(System* system, double least_age, double* floor) noexcept nogil:
    """An age below which failures are too rare for any minimum to lie, and at most `least_age`.

    `floor` becomes a size below which the integral of F needs no relative accuracy.
    """
    cdef Terms* terms = &system.terms
    cdef double n = system.layout.components
    cdef double young = INFINITY, old = 0, excess, failed
    cdef size_t i
    for i in range(system.layout.groups):
        # At most half the systems have failed by `young`, and at least half by `old`.
        young = min(young, system.groups[i].life.age_at(0.5 / n))
        if terms.discount > 0:
            old = max(old, system.groups[i].life.age_at(log(2 * n)))
    cdef double fixed = terms.preventive + terms.early * young / 4
    cdef double age = min(young / 2, least_age)
    if terms.discount > 0:
        age = min(age, 0.5 / terms.discount)
    cdef Point point = point_at(system, max(log(age), -LOG_AGE_LIMIT))
    while fixed > 0 and point.log_age > -LOG_AGE_LIMIT:
        failed = point.chances.failed + point.chances.failed_noise
        excess = (terms.failure * max(failed, point.chances.flow)
                  + terms.late * point.age * failed) / (0.05 * fixed)
        if not excess > 1:
            break
        age = point.log_age - clamp(log(excess) / power_at(&point), 0, 30) - 0.05
        point = point_at(system, max(age, -LOG_AGE_LIMIT))
    # A steep rise of F just below that age could still hide a minimum, but not this far below.
    point = point_at(system, point.log_age - 0.125)
    # Every cycle costs at least `least`, and the integral of F adds to that at the rate `weight`.
    cdef double least = min(terms.failure, terms.preventive) * exp(-terms.discount * old) / 2
    cdef double weight = terms.late + terms.discount * terms.failure
    if follows_failures(terms):
        weight += 100 * terms.failure / point.age
    floor[0] = max(point.age * point.chances.failed, clamp(least / weight, 1e-290, INFINITY))
    return point


cdef Point head(System* system, Point point, double negligible, double* sums) noexcept nogil:
    """Goes down to where the integral of F is negligible, and takes F as a power below there."""
    cdef double rate = system.terms.discount
    cdef double excess = point.age * point.chances.failed / negligible
    while excess > 1 and point.log_age > -LOG_AGE_LIMIT:
        excess = clamp(log(excess) / (1 + power_at(&point)), 0, 30) + 0.05
        point = point_at(system, max(point.log_age - excess, -LOG_AGE_LIMIT))
        excess = point.age * point.chances.failed / negligible
    cdef double failed = point.age * point.chances.failed / (1 + power_at(&point))
    sums[<int>ALIVE] = point.age - failed
    sums[<int>FAILED] = point.discount * failed
    sums[<int>FAILED_MOMENT] = rate * point.age * sums[<int>FAILED]
    sums[<int>ALIVE_DISCOUNTED] = discounted_time(point.age, rate) - sums[<int>FAILED]
    return point


cdef inline double discounted_time(double age, double rate) noexcept nogil:
    return age if rate * age < EPSILON else -expm1(-rate * age) / rate


cdef double horizon(System* system) noexcept nogil:
    """The logarithm of the greatest age at which all lives can be trusted."""
    cdef double limit = LOG_AGE_LIMIT
    cdef size_t i
    if system.tabulated:
        # A hazard table ends 100 doublings past its median.
        limit = -INFINITY
        for i in range(system.layout.groups):
            limit = max(limit, log(system.groups[i].life.age_at(M_LN2)) + 100 * M_LN2)
    return min(limit, LOG_AGE_LIMIT)


cdef inline double alive_scale(const Terms* terms, const Point* point,
                               double length) noexcept nogil:
    """What an error in the integral of R is measured against. A high early cost magnifies it."""
    if terms.early == 0:
        return length
    return clamp(
        min(terms.failure, terms.preventive) / terms.early + point.age * point.chances.alive,
        LEAST_SCALE * length, length,
    )


cdef bint finished(const Terms* terms, const Panel* panel, const Point* point) noexcept nogil:
    if point.chances.alive > LEFT_OVER:
        return False
    cdef Cycle cycle = cycle_at_node(terms, panel, DEGREE)
    if point.age * point.chances.alive > LEFT_OVER * alive_scale(terms, point, cycle.length):
        return False
    # However small a late cost is, it makes the cost rate rise in the end.
    return not (terms.late > 0 and cost_slope(terms, &cycle, cost_rate(terms, &cycle)) < 0)


cdef inline double usual_width(const Point* point) noexcept nogil:
    """The width of a panel from here that would suit a Weibull life with the same R and hazard."""
    cdef const Chances* chances = &point.chances
    if not (chances.alive > 1e-300 and chances.failed > 1e-300):
        return WIDEST
    cdef double level = -log(chances.alive) if chances.failed > 1e-4 else chances.failed
    cdef double shape = chances.flow / (chances.alive * level)
    return min(max(2 - 0.6 * log(level), 2.9) / shape, WIDEST)


cdef double excess_error(const Terms* terms, int integrands, const Panel* panel,
                         const double* errors, double* allowed) noexcept nogil:
    """The greatest ratio of an error to what is allowed."""
    cdef double[INTEGRANDS] noises
    cdef double excess = 0
    cdef int i
    for i in range(integrands):
        excess = max(excess, errors[i] / allowed[i])
    if excess <= 1 or panel.log_age[DEGREE] - panel.log_age[0] > 2:
        return excess
    # Rounding that narrower panels would not cure is no reason to narrow them.
    find_noises(panel, terms.discount, EPSILON * max(fabs(panel.log_age[0]), 1.0), noises)
    excess = 0
    for i in range(integrands):
        excess = max(excess, errors[i] / (allowed[i] + 30 * noises[i]))
    return excess


cdef void close(System* system, Table* table, double tolerance) noexcept nogil:
    """Sums R from the old end, and estimates the table's error."""
    cdef double[INTEGRANDS] noises
    cdef Panel* panel = &table.panels.back()
    cdef double unsure = panel.age[DEGREE] * panel.alive[DEGREE], after = 0, failed_noise = 0
    cdef Py_ssize_t i
    for i in range(<Py_ssize_t>table.panels.size() - 1, -1, -1):
        panel = &table.panels[i]
        panel.after = after
        after += panel.running[<int>ALIVE][DEGREE]
    after += panel.before[<int>ALIVE]
    if system.layout.method > CLOSED_FORM or system.copula.kind == FGM:
        for i in range(<Py_ssize_t>table.panels.size()):
            find_noises(&table.panels[i], 0, 0, noises)
            unsure += noises[<int>ALIVE]
            failed_noise += noises[<int>FAILED]
            table.panels[i].failed_noise_sum = failed_noise
    table.error = tolerance + unsure / after
    if system.tabulated:
        table.error += HAZARD_TABLE_ERROR


cdef void tabulate(System* system, double least_age, Table* table) noexcept nogil:
    """Lays panels from young to old, each as wide as the tolerance allows."""
    cdef Terms* terms = &system.terms
    cdef double[INTEGRANDS] errors, allowed
    cdef Panel panel
    cdef double floor, excess, end
    cdef double tolerance = TOLERANCE, limit = horizon(system), growth = 4
    cdef Point first = first_point(system, least_age, &floor)
    cdef Point last = head(system, first, TOLERANCE * min(floor, first.age), panel.before)
    cdef double width = min(first.log_age - last.log_age, WIDEST)
    cdef int i, integrands = 2 if terms.late > 0 or follows_failures(terms) else 1
    if terms.discount > 0:
        integrands = INTEGRANDS if terms.late > 0 else FAILED_MOMENT
    table.panels.clear()
    table.panels.reserve(6)
    table.log_first = first.log_age
    memset(panel.running, 0, sizeof(panel.running))
    panel.after = panel.failed_noise_sum = 0
    set_start(&panel, last)
    width = max(width, usual_width(&last), NARROWEST)
    while True:
        if not system.by_norms or system.layout.components > 4:
            system.control.checkpoint()
        end = min(panel.log_age[0] + width, limit)
        fill(system, integrands, &panel, end, errors)
        last = point_of(&panel, DEGREE)
        allowed[<int>ALIVE] = alive_scale(
            terms, &last, max(panel.before[<int>ALIVE], first.age / 2)
        )
        allowed[<int>ALIVE_DISCOUNTED] = max(panel.before[<int>ALIVE_DISCOUNTED], first.age / 4)
        allowed[<int>FAILED] = max(panel.before[<int>FAILED], floor, 1e-280 * last.age)
        allowed[<int>FAILED_MOMENT] = allowed[<int>FAILED]
        for i in range(integrands):
            allowed[i] = max(allowed[i] * tolerance, 1e-305)
        excess = excess_error(terms, integrands, &panel, errors, allowed)
        if excess > 1 and width > NARROWEST:
            width *= clamp(0.9 * pow(excess, -1 / 24.0), 0.3, 0.8) if growth > 1 else 0.4
            growth = 1
            continue
        table.panels.push_back(panel)
        if end >= limit or finished(terms, &panel, &last):
            break
        if table.panels.size() % 4096 == 0:
            tolerance *= 10  # so that even a very rough life comes to an end
        for i in range(integrands):
            panel.before[i] += panel.running[i][DEGREE]
        set_start(&panel, last)
        width *= clamp(pow(excess, -1 / 16.0), 1, growth)
        width = max(min(width, usual_width(&last)), NARROWEST)
        growth = 4
    close(system, table, tolerance)
