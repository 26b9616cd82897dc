# The running integrals of one system, tabulated once on panels in the logarithm of the age.
#
# With R and F the chances of working and of having failed, r the discount rate and w = e^(-rt),
# the integrands are R, wF, wR and rtwF. A panel holds them at Chebyshev points. Those include its
# ends, and R is monotone, so no drop can hide between them however steep it is.

cdef enum:
    DEGREE = 24
    NODES = 25

cdef enum Integrand:
    ALIVE
    FAILED
    ALIVE_DISCOUNTED
    FAILED_MOMENT
    INTEGRANDS

cdef extern from * nogil:
    """
    // The bound on a panel's last Chebyshev coefficients, relative to the integral so far.
    constexpr double kTolerance = 1e-10;
    // The table ends where what is left of the mean is this share of it.
    constexpr double kLeftOver = 1e-13;
    constexpr double kLogAgeLimit = 700;
    """
    const double TOLERANCE "kTolerance"
    const double LEFT_OVER "kLeftOver"
    const double LOG_AGE_LIMIT "kLogAgeLimit"

cdef double[NODES] POINTS  # from -1 to 1
cdef double[NODES] BARYCENTRIC
# What a value of 1 at a point adds to the integral up to each point, and to the last coefficients.
cdef double[NODES][NODES + 3] WEIGHTS


cdef double chebyshev_integral(int k, double angle) noexcept nogil:
    if k == 1:
        return cos(2 * angle) / 4
    return (cos((k + 1) * angle) / (k + 1) - cos((k - 1) * angle) / (k - 1)) / 2


cdef void set_weights() noexcept nogil:
    cdef double[NODES] integrals
    cdef double coefficient, degree = DEGREE
    cdef int i, j, k
    for j in range(NODES):
        POINTS[j] = sin(M_PI * (j / degree - 0.5))
        BARYCENTRIC[j] = (-1.0 if j % 2 else 1.0) * (1.0 if j % DEGREE else 0.5)
    for k in range(NODES):
        for i in range(NODES):
            integrals[i] = (chebyshev_integral(k, M_PI * (1 - i / degree))
                            - chebyshev_integral(k, M_PI))
        for j in range(NODES):
            coefficient = (cos(M_PI * (k * (DEGREE - j) % (2 * DEGREE)) / degree)
                           * fabs(2 * BARYCENTRIC[j] * BARYCENTRIC[k]) / degree)
            for i in range(NODES):
                WEIGHTS[j][i] += coefficient * integrals[i]
            if k > DEGREE - 3:
                WEIGHTS[j][NODES + DEGREE - k] = coefficient


set_weights()

cdef struct Point:
    double log_age
    double age
    double discount
    Chances chances

cdef struct Panel:
    Point[NODES] points
    double[INTEGRANDS][NODES] running  # from the panel's start
    double[INTEGRANDS] before
    double after  # the integral of R past the panel's end

# All that the cost of replacing at one age depends on.
cdef struct Cycle:
    Point point
    double length  # ∫[0,T] R
    double discounted_length
    double discounted_failure  # the mean of w(X) where X <= T
    double lateness  # the mean of w(X) (T - X) where X <= T
    double life_left  # ∫[T,∞] R


cdef cppclass Table:
    vector[Panel] panels
    int integrands  # how many of the four are in use
    double log_first  # the table is accurate from this age on
    double error  # relative


cdef inline Point point_at(System* system, double log_age) noexcept nogil:
    cdef Point point
    point.log_age = log_age
    point.age = exp(log_age)
    point.discount = exp(-system.terms.discount * point.age) if system.terms.discount > 0 else 1
    point.chances = chances_at(system, point.age, log_age)
    return point


cdef inline Cycle cycle_of(const Terms* terms, const Point* point, const double* sums,
                           double life_left) noexcept nogil:
    cdef Cycle cycle = Cycle(
        point[0], sums[<int>ALIVE], sums[<int>ALIVE], point.chances.failed, sums[<int>FAILED],
        max(life_left, 0.0),
    )
    cdef double lost = terms.discount * sums[<int>FAILED]
    if terms.discount > 0:
        # Both follow from integration by parts.
        cycle.discounted_length = sums[<int>ALIVE_DISCOUNTED]
        cycle.discounted_failure = point.discount * point.chances.failed + lost
        cycle.lateness += point.age * lost - sums[<int>FAILED_MOMENT]
    return cycle


cdef inline Cycle cycle_at_node(const Terms* terms, const Panel* panel, int node) noexcept nogil:
    cdef double[INTEGRANDS] sums
    cdef int i
    for i in range(<int>INTEGRANDS):
        sums[i] = panel.before[i] + panel.running[i][node]
    cdef const double* alive = panel.running[<int>ALIVE]
    return cycle_of(terms, &panel.points[node], sums, panel.after + (alive[DEGREE] - alive[node]))


cdef Cycle cycle_within(System* system, const Panel* panel, double log_age) noexcept nogil:
    cdef double[NODES] shares
    cdef double[INTEGRANDS] sums
    cdef double start = panel.points[0].log_age, end = panel.points[DEGREE].log_age
    cdef double position = 2 * (log_age - start) / (end - start) - 1
    cdef double total = 0, part = 0
    cdef int i, j
    for j in range(NODES):
        shares[j] = BARYCENTRIC[j] / (position - POINTS[j] + 1e-40)
        total += shares[j]
    for i in range(<int>INTEGRANDS - 1, -1, -1):
        part = 0
        if panel.running[i][DEGREE] != 0:
            for j in range(NODES):
                part += shares[j] / total * panel.running[i][j]
        sums[i] = panel.before[i] + part
    cdef Point point = point_at(system, log_age)
    return cycle_of(
        &system.terms, &point, sums, panel.after + (panel.running[<int>ALIVE][DEGREE] - part)
    )


cdef Cycle cycle_at(System* system, Table* table, double age) noexcept nogil:
    """At any age from the table's first on, infinity included."""
    cdef double log_age = log(age)
    cdef size_t low = 0, high = table.panels.size(), middle
    cdef Cycle cycle
    while low < high:
        middle = (low + high) // 2
        if table.panels[middle].points[DEGREE].log_age < log_age:
            low = middle + 1
        else:
            high = middle
    if low < table.panels.size():
        return cycle_within(system, &table.panels[low], log_age)
    cycle = cycle_at_node(&system.terms, &table.panels.back(), DEGREE)
    if age < INFINITY:
        cycle.lateness += cycle.discounted_failure * (age - cycle.point.age)
        cycle.point = point_at(system, log_age)
    else:
        cycle.lateness = INFINITY
        cycle.discounted_failure += cycle.point.discount * cycle.point.chances.alive
        cycle.point = Point(INFINITY, INFINITY, 0, Chances(0, 1, 0, -1, 0, 0))
    return cycle


cdef inline double replacing_cost(const Terms* terms, const Cycle* cycle) noexcept nogil:
    """The mean cost of a cycle without deviation costs."""
    return (terms.failure * cycle.discounted_failure
            + terms.preventive * cycle.point.discount * cycle.point.chances.alive)


cdef inline double cost_rate(const Terms* terms, const Cycle* cycle) noexcept nogil:
    cdef double per_time = 1 / cycle.discounted_length
    cdef double rate = replacing_cost(terms, cycle) * per_time
    if terms.late > 0:
        rate += terms.late * (cycle.lateness * per_time)
    if terms.early > 0:
        rate += terms.early * (cycle.point.discount * cycle.life_left * per_time)
    return rate


cdef inline double cost_slope(const Terms* terms, const Cycle* cycle, double rate) noexcept nogil:
    """The derivative of the cost rate, times the discounted length."""
    cdef const Point* point = &cycle.point
    return terms.late * cycle.discounted_failure + point.discount * (
        (terms.failure - terms.preventive) * (point.chances.flow / point.age)
        - (rate + terms.early + terms.discount * terms.preventive) * point.chances.alive
        - terms.early * (terms.discount * cycle.life_left)
    )


cdef inline double power_at(const Point* point) noexcept nogil:
    """The power of the age with which F grows."""
    return point.chances.flow / point.chances.failed if point.chances.failed > 0 else 0


cdef Point first_point(System* system, double least_age, double* floor) noexcept nogil:
    """An age below which failures are too rare for any minimum to lie, and at most `least_age`.

    `floor` becomes the size of F that is too small to matter to any cost rate.
    """
    cdef Terms* terms = &system.terms
    cdef double n = system.layout.components
    cdef double young = INFINITY, old = 0, excess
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
        excess = (terms.failure * max(point.chances.failed, point.chances.flow)
                  + terms.late * point.age * point.chances.failed) / (0.05 * fixed)
        if not excess > 1:
            break
        age = point.log_age - clamp(log(excess) / power_at(&point), 0, 30) - 0.05
        point = point_at(system, max(age, -LOG_AGE_LIMIT))
    # A steep rise of F just below that age could still hide a minimum, but not this far below.
    point = point_at(system, point.log_age - 0.125)
    cdef double share = min(terms.failure, terms.preventive) / (
        terms.failure + terms.late * point.age
    )
    floor[0] = max(point.chances.failed, 0.01 * clamp(share, 0, 1) * exp(-terms.discount * old))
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


cdef inline double integrate(const double* values, double half, double* running) noexcept nogil:
    """Fills in the running integral, and returns a bound on its error."""
    cdef double[NODES + 3] sums
    cdef int i, j
    for i in range(NODES + 3):
        sums[i] = values[DEGREE] * WEIGHTS[DEGREE][i]
    for j in range(0, DEGREE, 4):
        for i in range(NODES + 3):
            sums[i] += ((values[j] * WEIGHTS[j][i] + values[j + 1] * WEIGHTS[j + 1][i])
                        + (values[j + 2] * WEIGHTS[j + 2][i] + values[j + 3] * WEIGHTS[j + 3][i]))
    for i in range(NODES):
        running[i] = half * sums[i]
    return half * (fabs(sums[NODES]) + fabs(sums[NODES + 1]) + fabs(sums[NODES + 2]))


cdef void fill(System* system, int integrands, Panel* panel, double end, double* errors,
               double* noises) noexcept nogil:
    """Fills a panel whose first point is set. Gives each integral's error, and its rounding."""
    cdef double[INTEGRANDS][NODES] values
    cdef double start = panel.points[0].log_age
    cdef double half = (end - start) / 2
    cdef double jitter = EPSILON * max(fabs(start), 1.0)
    cdef double alive_noise, failed_noise, weight
    cdef Point* point
    cdef int i, j
    for j in range(1, DEGREE):
        panel.points[j] = point_at(system, start + half * (1 + POINTS[j]))
    panel.points[DEGREE] = point_at(system, end)
    for i in range(<int>INTEGRANDS):
        noises[i] = 0
    for j in range(NODES):
        point = &panel.points[j]
        weight = point.age * point.discount
        values[<int>ALIVE][j] = point.age * point.chances.alive
        values[<int>FAILED][j] = weight * point.chances.failed
        alive_noise = point.chances.alive_noise + jitter * (point.chances.alive + point.chances.flow)
        failed_noise = point.chances.failed_noise + jitter * point.chances.flow
        noises[<int>ALIVE] += point.age * alive_noise
        noises[<int>FAILED] += weight * failed_noise
        if integrands > ALIVE_DISCOUNTED:
            values[<int>ALIVE_DISCOUNTED][j] = weight * point.chances.alive
            noises[<int>ALIVE_DISCOUNTED] += weight * alive_noise
            weight *= system.terms.discount
            values[<int>FAILED_MOMENT][j] = weight * point.age * point.chances.failed
            noises[<int>FAILED_MOMENT] += weight * point.age * failed_noise
    for i in range(integrands):
        errors[i] = integrate(values[i], half, panel.running[i])
        noises[i] *= 2 * half / <double>NODES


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


cdef inline double alive_scale(const Terms* terms, const Point* point, double length) noexcept nogil:
    """What an error in the integral of R is measured against. A high early cost magnifies it."""
    if terms.early == 0:
        return length
    return clamp(
        min(terms.failure, terms.preventive) / terms.early + point.age * point.chances.alive,
        1e-30 * length, length,
    )


cdef bint finished(const Terms* terms, const Panel* panel) noexcept nogil:
    cdef const Point* point = &panel.points[DEGREE]
    if point.chances.alive > LEFT_OVER:
        return False
    cdef Cycle cycle = cycle_at_node(terms, panel, DEGREE)
    if point.age * point.chances.alive > LEFT_OVER * alive_scale(terms, point, cycle.length):
        return False
    # However small a late cost is, it makes the cost rate rise in the end.
    return not (terms.late > 0 and cost_slope(terms, &cycle, cost_rate(terms, &cycle)) < 0)


cdef void tabulate(System* system, double least_age, Table* table) noexcept nogil:
    """Lays panels from young to old, each as wide as the tolerance allows."""
    cdef Terms* terms = &system.terms
    cdef double[INTEGRANDS] errors, noises, scales
    cdef Panel panel
    cdef double floor, excess, error, end, unsure = 0
    cdef double tolerance = TOLERANCE, limit = horizon(system), growth = 2
    cdef Point first = first_point(system, least_age, &floor)
    cdef int i
    floor = max(floor * first.age, 1e-290)
    table.panels.clear()
    table.log_first = first.log_age
    table.error = 0
    if terms.discount > 0:
        table.integrands = INTEGRANDS if terms.late > 0 else FAILED_MOMENT
    else:
        # Where failures are very dear, the search needs the points to follow a tiny F too.
        table.integrands = 2 if terms.late > 0 or terms.failure > 1e4 * terms.preventive else 1
    memset(panel.running, 0, sizeof(panel.running))
    panel.after = 0
    panel.points[0] = head(system, first, TOLERANCE * floor, panel.before)
    cdef double width = clamp(first.log_age - panel.points[0].log_age, 1, 12)
    while True:
        system.control.checkpoint()
        end = min(panel.points[0].log_age + width, limit)
        fill(system, table.integrands, &panel, end, errors, noises)
        scales[<int>ALIVE] = alive_scale(
            terms, &panel.points[DEGREE], max(panel.before[<int>ALIVE], first.age / 2)
        )
        scales[<int>ALIVE_DISCOUNTED] = max(panel.before[<int>ALIVE_DISCOUNTED], first.age / 4)
        scales[<int>FAILED] = max(panel.before[<int>FAILED], floor)
        scales[<int>FAILED_MOMENT] = scales[<int>FAILED]
        excess = 0
        for i in range(table.integrands):
            # Rounding that narrower panels would not cure is no reason to narrow them.
            error = tolerance * scales[i] + 30 * noises[i] * (width < 2)
            excess = max(excess, errors[i] / error)
        if excess > 1 and width > 1e-11:
            width *= clamp(0.9 * pow(excess, -1 / 14.0), 0.25, 0.8)
            growth = 1
            continue
        table.panels.push_back(panel)
        unsure += noises[<int>ALIVE]
        if end >= limit or finished(terms, &panel):
            break
        if table.panels.size() % 4096 == 0:
            tolerance *= 10  # so that even a very rough life comes to an end
        for i in range(table.integrands):
            panel.before[i] += panel.running[i][DEGREE]
        panel.points[0] = panel.points[DEGREE]
        width = clamp(width * clamp(0.8 * pow(excess, -1 / 20.0), 0.5, growth), 1e-11, 12)
        growth = 2
    for i in range(<int>table.panels.size() - 2, -1, -1):
        table.panels[i].after = (table.panels[i + 1].after
                                 + table.panels[i + 1].running[<int>ALIVE][DEGREE])
    unsure += panel.points[DEGREE].age * panel.points[DEGREE].chances.alive
    table.error = tolerance / 10 + unsure / (
        panel.before[<int>ALIVE] + panel.running[<int>ALIVE][DEGREE]
    )
    if system.tabulated:
        table.error += 1e-10
