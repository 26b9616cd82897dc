# One panel of a table: four integrands over a stretch of the logarithm of the age.
#
# With R and F the chances of working and of having failed, r the discount rate and w = e^(-rt),
# the integrands are R, wF, wR and rtwF. A panel holds them at Chebyshev points. Those include its
# ends, and R is monotone, so no drop can hide between them however steep it is.

cdef extern from "replacement/arrays.hpp" namespace "maintfast::replacement" nogil:
    # They take DEGREE values, and NODES rows of SUMS weights.
    void exponentials(double* values)
    void logarithms(double* values)
    void weighted_sums(const double* values, const double* weights, double* sums)

cdef enum:
    DEGREE = 24
    NODES = 25
    SUMS = 32
    GAP = 6

cdef enum Integrand:
    ALIVE
    FAILED
    ALIVE_DISCOUNTED
    FAILED_MOMENT
    INTEGRANDS

cdef double[NODES] POINTS  # from -1 to 1
cdef double[NODES] BARYCENTRIC
# What a value of 1 at a point adds to the integral up to each point, then to the last three
# Chebyshev coefficients, and to three that come `GAP` earlier.
cdef double[NODES][SUMS] WEIGHTS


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
            elif 0 <= DEGREE - GAP - k < 3:
                WEIGHTS[j][NODES + 3 + DEGREE - GAP - k] = coefficient


set_weights()

cdef struct Point:
    double log_age
    double age
    double discount
    Chances chances

cdef struct Panel:
    # The points, field by field, so that loops over them compile to vector instructions.
    double[NODES] log_age
    double[NODES] age
    double[NODES] discount
    double[NODES] alive
    double[NODES] failed
    double[NODES] flow
    double[NODES] alive_noise
    double[NODES] failed_noise
    double[INTEGRANDS][NODES] running  # from the panel's start
    double[INTEGRANDS] before
    double failed_noise_sum  # the rounding in the integral of wF, up to the panel's end
    double after  # the integral of R past the panel's end


cdef inline Point point_at(System* system, double log_age) noexcept nogil:
    cdef Point point
    point.log_age = log_age
    point.age = exp(log_age)
    point.discount = exp(-system.terms.discount * point.age) if system.terms.discount > 0 else 1
    point.chances = chances_at(system, point.age, log_age)
    return point


cdef inline Point point_of(const Panel* panel, int j) noexcept nogil:
    return Point(panel.log_age[j], panel.age[j], panel.discount[j], Chances(
        panel.alive[j], panel.failed[j], panel.flow[j], -1, panel.alive_noise[j],
        panel.failed_noise[j],
    ))


cdef inline void set_chances(Panel* panel, int j, Chances chances) noexcept nogil:
    panel.alive[j], panel.failed[j], panel.flow[j] = chances.alive, chances.failed, chances.flow
    panel.alive_noise[j], panel.failed_noise[j] = chances.alive_noise, chances.failed_noise


cdef inline void set_start(Panel* panel, Point point) noexcept nogil:
    panel.log_age[0], panel.age[0], panel.discount[0] = point.log_age, point.age, point.discount
    set_chances(panel, 0, point.chances)


cdef inline void weibull_series(System* system, const double* counts, const double* log_ages,
                                double* alive, double* failed, double* flow) noexcept nogil:
    """`counts` Weibulls of each group in series, at DEGREE ages.

    If they are independent or have Gumbel as survival copula, -ln R is a norm of their levels.
    """
    cdef double theta = system.copula.theta if system.copula.kind == GUMBEL else 1
    cdef double[DEGREE] top, part, total, slope
    cdef double power, log_scale, count, shape
    cdef size_t i
    cdef int j
    for j in range(DEGREE):
        top[j], total[j], slope[j] = -INFINITY, 0, 0
    for i in range(system.layout.groups):
        if counts[i] > 0:
            power, log_scale = theta * system.groups[i].life.shape, system.groups[i].log_scale
            for j in range(DEGREE):
                top[j] = max(top[j], power * (log_ages[j] - log_scale))
    for i in range(system.layout.groups):
        if counts[i] > 0:
            shape, count = system.groups[i].life.shape, counts[i]
            power, log_scale = theta * shape, system.groups[i].log_scale
            for j in range(DEGREE):
                part[j] = power * (log_ages[j] - log_scale) - top[j]
            if system.layout.groups > 1:
                exponentials(part)
            else:
                for j in range(DEGREE):
                    part[j] = 1
            for j in range(DEGREE):
                total[j] += count * part[j]
                slope[j] += count * shape * part[j]
    for j in range(DEGREE):
        slope[j] /= total[j]
    logarithms(total)
    for j in range(DEGREE):
        total[j] = min((top[j] + total[j]) * (1 / theta), 7.0)
    exponentials(total)
    for j in range(DEGREE):
        part[j] = -total[j]
    exponentials(part)
    for j in range(DEGREE):
        alive[j], failed[j], flow[j] = part[j], 1 - part[j], part[j] * total[j] * slope[j]
    for j in range(DEGREE):
        if total[j] < SMALL_LEVEL:
            failed[j] = small_chance(total[j])


cdef void set_by_norms(System* system, Panel* panel) noexcept nogil:
    cdef const Layout* layout = system.layout
    cdef const double* row = layout.pool
    cdef double[DEGREE] alive, failed, flow
    cdef Chances[DEGREE] sums
    cdef int j
    if layout.method != INCLUSION_EXCLUSION:
        weibull_series(system, layout.counts, &panel.log_age[1], &panel.alive[1], &panel.failed[1],
                       &panel.flow[1])
        for j in range(1, NODES):
            panel.alive_noise[j] = panel.failed_noise[j] = 0
        return
    memset(sums, 0, sizeof(sums))
    while row < layout.pool + layout.pool_size:
        weibull_series(system, row + 1, &panel.log_age[1], alive, failed, flow)
        for j in range(DEGREE):
            add_subset(&sums[j], row[0], Chances(alive[j], failed[j], flow[j], -1, 0, 0))
        row += 1 + layout.groups
    for j in range(DEGREE):
        if not settle(&sums[j]):
            age_groups(system, panel.age[j + 1], panel.log_age[j + 1])
            bound(system, &sums[j])
        set_chances(panel, j + 1, sums[j])


cdef void set_by_vectors(System* system, Panel* panel) noexcept nogil:
    cdef SubsetSums sums
    cdef Chances chances
    cdef int j
    for j in range(DEGREE):
        age_groups(system, panel.age[j + 1], panel.log_age[j + 1])
        note_hazards(system, j)
    sum_subsets(system.subsets, system.hazards.data(), DEGREE, sums)
    for j in range(DEGREE):
        if not read_sums(system, &sums, j, &chances):
            chances = chances_at(system, panel.age[j + 1], panel.log_age[j + 1])
        elif not settle(&chances):
            age_groups(system, panel.age[j + 1], panel.log_age[j + 1])
            bound(system, &chances)
        set_chances(panel, j + 1, chances)


cdef void set_by_diagram(System* system, Panel* panel) noexcept nogil:
    """`by_diagram`, at all the points at once."""
    cdef int failed = <int>FAILED_PART * DEGREE, flow = <int>FLOW_PART * DEGREE
    cdef double[DEGREE] levels, noises
    cdef double* row
    cdef Group* group
    cdef size_t i
    cdef int j
    for i in range(system.layout.groups):
        group, row = &system.groups[i], diagram_row(system, i, DEGREE)
        for j in range(DEGREE):
            age_group(group, panel.age[j + 1], panel.log_age[j + 1])
            levels[j], row[flow + j] = group.log_hazard, group.growth
        exponentials(levels)
        for j in range(DEGREE):
            row[j] = -levels[j]
        exponentials(row)
        for j in range(DEGREE):
            row[failed + j] = small_chance(levels[j]) if levels[j] < SMALL_LEVEL else 1 - row[j]
            row[flow + j] *= levels[j] * row[j]
    row = walk_diagram(system, DEGREE)
    for j in range(DEGREE):
        noises[j] = LEAST_COUNTED
    if system.copula.kind == FGM:
        tilt_diagram(system, DEGREE, row, noises)
    for j in range(DEGREE):
        set_chances(
            panel, j + 1, Chances(row[j], row[failed + j], row[flow + j], -1, noises[j], noises[j])
        )


cdef inline void set_points(System* system, Panel* panel, double end) noexcept nogil:
    """All but the first, which the panel before has set."""
    cdef double start = panel.log_age[0], rate = system.terms.discount
    cdef int j
    for j in range(1, NODES):
        panel.log_age[j] = panel.age[j] = start + (end - start) / 2 * (1 + POINTS[j])
    panel.log_age[DEGREE] = panel.age[DEGREE] = end
    exponentials(&panel.age[1])
    for j in range(1, NODES):
        panel.discount[j] = -rate * panel.age[j] if rate > 0 else 1
    if rate > 0:
        exponentials(&panel.discount[1])
    if system.by_vectors:
        set_by_vectors(system, panel)
    elif system.by_norms:
        set_by_norms(system, panel)
    elif system.layout.nodes and system.layout.method == COUNTING:
        set_by_diagram(system, panel)
    else:
        for j in range(1, NODES):
            set_chances(panel, j, chances_at(system, panel.age[j], panel.log_age[j]))


cdef inline double integrate(const double* values, double half, double* running) noexcept nogil:
    """Fills in the running integral, and returns a bound on its error."""
    cdef double[SUMS] sums
    cdef double last = 0, earlier = 0
    cdef int i
    weighted_sums(values, &WEIGHTS[0][0], sums)
    for i in range(NODES):
        running[i] = half * sums[i]
    for i in range(3):
        last += fabs(sums[NODES + i])
        earlier += fabs(sums[NODES + 3 + i])
    # Coefficients that fall quickly show a smooth integrand. Integrating then divides the
    # polynomial's error by its degree, which it does not do at a kink.
    return half * last * (0.04 if last < 0.03 * earlier else 1)


cdef void fill(System* system, int integrands, Panel* panel, double end,
               double* errors) noexcept nogil:
    """Fills a panel whose first point is set, and bounds the error of each integral."""
    cdef double[INTEGRANDS][NODES] values
    cdef double rate = system.terms.discount
    cdef int i, j
    set_points(system, panel, end)
    for j in range(NODES):
        values[<int>ALIVE][j] = panel.age[j] * panel.alive[j]
        values[<int>FAILED][j] = panel.age[j] * panel.discount[j] * panel.failed[j]
    if rate > 0:
        for j in range(NODES):
            values[<int>ALIVE_DISCOUNTED][j] = panel.discount[j] * values[<int>ALIVE][j]
            values[<int>FAILED_MOMENT][j] = rate * values[<int>FAILED][j] * panel.age[j]
    for i in range(integrands):
        errors[i] = integrate(values[i], (end - panel.log_age[0]) / 2, panel.running[i])


cdef void find_noises(const Panel* panel, double rate, double jitter,
                      double* noises) noexcept nogil:
    """How much of each integral is rounding: in the chances, and by `jitter` in the ages."""
    cdef double step = (panel.log_age[DEGREE] - panel.log_age[0]) / <double>NODES
    cdef double alive, failed
    cdef int j
    for j in range(<int>INTEGRANDS):
        noises[j] = 0
    for j in range(NODES):
        alive = panel.alive_noise[j] + jitter * (panel.alive[j] + panel.flow[j])
        failed = panel.failed_noise[j] + jitter * panel.flow[j]
        alive *= step * panel.age[j]
        failed *= step * panel.age[j] * panel.discount[j]
        noises[<int>ALIVE] += alive
        noises[<int>FAILED] += failed
        noises[<int>ALIVE_DISCOUNTED] += alive * panel.discount[j]
        noises[<int>FAILED_MOMENT] += failed * rate * panel.age[j]
