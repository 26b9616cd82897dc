# The cost of replacing at one age, read from a table.

# All that the cost of replacing at one age depends on.
cdef struct Cycle:
    Point point
    double length  # ∫[0,T] R
    double discounted_length
    double discounted_failure  # the mean of w(X) where X <= T
    double lateness  # the mean of w(X) (T - X) where X <= T
    double life_left  # ∫[T,∞] R
    double failed_noise_sum  # the rounding in the integral of wF


cdef cppclass Table:
    vector[Panel] panels
    double log_first  # the table is accurate from this age on
    double error  # relative


cdef inline Cycle cycle_of(const Terms* terms, const Panel* panel, Point point, double alive,
                           double failed, double discounted, double moment,
                           double left) noexcept nogil:
    """From the four integrals. The discounted failure and lateness follow by parts."""
    cdef double lost = terms.discount * failed
    return Cycle(
        point, alive, discounted, point.discount * point.chances.failed + lost,
        failed + point.age * lost - moment, fabs(left), panel.failed_noise_sum,
    )


cdef inline int discounted_row(const Terms* terms) noexcept nogil:
    return ALIVE_DISCOUNTED if terms.discount > 0 else ALIVE


cdef inline Cycle cycle_at_node(const Terms* terms, const Panel* panel, int node) noexcept nogil:
    cdef const double* alive = panel.running[<int>ALIVE]
    cdef int row = discounted_row(terms)
    return cycle_of(
        terms, panel, point_of(panel, node),
        panel.before[<int>ALIVE] + alive[node],
        panel.before[<int>FAILED] + panel.running[<int>FAILED][node],
        panel.before[row] + panel.running[row][node],
        panel.before[<int>FAILED_MOMENT] + panel.running[<int>FAILED_MOMENT][node],
        panel.after + (alive[DEGREE] - alive[node]),
    )


cdef Cycle cycle_within(System* system, const Panel* panel, double log_age) noexcept nogil:
    cdef double[NODES] shares
    cdef double[INTEGRANDS] sums
    cdef double start = panel.log_age[0], end = panel.log_age[DEGREE]
    cdef double position = 2 * (log_age - start) / (end - start) - 1
    cdef double total = 0, part = 0
    cdef int i, j
    for j in range(NODES):
        shares[j] = BARYCENTRIC[j] / (position - POINTS[j] + 1e-40)
    for j in range(NODES):
        total += shares[j]
    total = 1 / total
    for i in range(<int>INTEGRANDS - 1, -1, -1):
        part = 0
        if panel.running[i][DEGREE] != 0:
            for j in range(NODES):
                part += shares[j] * total * panel.running[i][j]
        sums[i] = panel.before[i] + part
    return cycle_of(
        &system.terms, panel, point_at(system, log_age), sums[<int>ALIVE], sums[<int>FAILED],
        sums[discounted_row(&system.terms)], sums[<int>FAILED_MOMENT],
        panel.after + (panel.running[<int>ALIVE][DEGREE] - part),
    )


cdef Cycle cycle_at(System* system, Table* table, double age) noexcept nogil:
    """At any age from the table's first on, infinity included."""
    cdef double log_age = log(age)
    cdef size_t low = 0, high = table.panels.size(), middle
    cdef Cycle cycle
    while low < high:
        middle = (low + high) // 2
        if table.panels[middle].log_age[DEGREE] < log_age:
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
        cycle.lateness = INFINITY if system.terms.late > 0 else 0
        cycle.discounted_failure += cycle.point.discount * cycle.point.chances.alive
        cycle.point = Point(INFINITY, INFINITY, 0, Chances(0, 1, 0, -1, 0, 0))
    return cycle


cdef inline double replacing_rate(const Terms* terms, const Cycle* cycle) noexcept nogil:
    """The cost rate without deviation costs."""
    cdef double cost = (terms.failure * cycle.discounted_failure
                        + terms.preventive * cycle.point.discount * cycle.point.chances.alive)
    return cost * (1 / cycle.discounted_length)


cdef inline double cost_rate(const Terms* terms, const Cycle* cycle) noexcept nogil:
    cdef double per_time = 1 / cycle.discounted_length
    return (replacing_rate(terms, cycle) + terms.late * cycle.lateness * per_time
            + terms.early * cycle.point.discount * cycle.life_left * per_time)


cdef inline double cost_slope(const Terms* terms, const Cycle* cycle, double rate) noexcept nogil:
    """The derivative of the cost rate, times the discounted length."""
    cdef const Point* point = &cycle.point
    return terms.late * cycle.discounted_failure + point.discount * (
        (terms.failure - terms.preventive) * (point.chances.flow / point.age)
        - (rate + terms.early + terms.discount * terms.preventive) * point.chances.alive
        - terms.early * (terms.discount * cycle.life_left)
    )
