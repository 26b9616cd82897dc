# The chance that a system works at one age, where a formula or a count gives it.

cdef struct Chances:
    double alive
    double failed
    double flow  # the density times the age
    double rate  # the hazard times the age, where a formula gives it in spite of underflow; else -1
    # Rounding errors, where they are not simply in proportion to the value.
    double alive_noise
    double failed_noise

cdef extern from * nogil:
    """
    // Cumulative hazards are kept between these powers of e, so that no infinity arises.
    constexpr double kLeastLogHazard = -1e5, kMostLogHazard = 600;
    // Counting drops smaller probabilities, because subnormal numbers are slow.
    constexpr double kLeastCounted = 1e-200;
    """
    const double LEAST_LOG_HAZARD "kLeastLogHazard"
    const double MOST_LOG_HAZARD "kMostLogHazard"
    const double LEAST_COUNTED "kLeastCounted"


cdef inline void age_group(Group* group, double age, double log_age) noexcept nogil:
    cdef double level
    if group.life.family == Family.weibull:
        group.log_hazard = group.life.shape * (log_age - group.log_scale)
        group.growth = group.life.shape
    else:
        level = group.life.cumulative_hazard(age)
        group.log_hazard = log(level)
        group.growth = clamp(age * group.life.hazard(age) / level, 0, 1e20) if level > 0 else 0
    group.log_hazard = clamp(group.log_hazard, LEAST_LOG_HAZARD, MOST_LOG_HAZARD)


cdef inline void age_groups(System* system, double age, double log_age) noexcept nogil:
    cdef size_t i
    for i in range(system.layout.groups):
        age_group(&system.groups[i], age, log_age)


cdef inline Sloped failure_level(const Group* group) noexcept nogil:
    """-ln of a component's chance of having failed, and the size of its logarithm's slope."""
    cdef double level = exp(group.log_hazard)
    cdef double alive, failed
    cdef Sloped out
    if group.log_hazard < -FAR:
        out.value, out.slope = -group.log_hazard, group.growth / -group.log_hazard
    elif level > FAR:
        out.value, out.slope = exp(-level), group.growth * level
    else:
        split(level, &alive, &failed)
        out.value = -log1p(-alive) if alive < 0.03 else -log(failed)
        out.slope = group.growth * level * alive / (failed * out.value)
    return out


cdef inline void set_margins(System* system) noexcept nogil:
    cdef Group* group
    cdef double level
    cdef size_t i
    for i in range(system.layout.groups):
        group = &system.groups[i]
        level = exp(group.log_hazard)
        split(level, &group.alive, &group.failed)
        group.flow = group.growth * level * group.alive


cdef inline double set_generators(System* system) noexcept nogil:
    """Returns the greatest ln φ."""
    cdef Group* group
    cdef Sloped level, phi
    cdef double log_level, top = -INFINITY
    cdef size_t i
    for i in range(system.layout.groups):
        group = &system.groups[i]
        if system.layout.joins_survival:
            log_level = group.log_hazard
            level.value = 0 if system.copula.kind == GUMBEL else exp(log_level)
            level.slope = group.growth
        else:
            level = failure_level(group)
            log_level = log(level.value) if level.value > 1e-300 else -exp(group.log_hazard)
        phi = generator(system.copula, level.value, log_level)
        group.log_phi, group.phi_slope = phi.value, phi.slope * level.slope
        top = max(top, phi.value)
    for i in range(system.layout.groups):
        group = &system.groups[i]
        group.phi = relative(group.log_phi, top)
    return top


cdef inline double relative(double log_phi, double top) noexcept nogil:
    return 1 if log_phi >= top else 0 if log_phi < top - 600 else exp(log_phi - top)


cdef inline Chances from_level(Sloped level, bint of_survival) noexcept nogil:
    """The chances where e^-level is that of working, or that of having failed."""
    cdef Chances out
    if of_survival:
        split(level.value, &out.alive, &out.failed)
        out.flow = out.alive * level.slope if out.alive > 0 else 0
        out.rate = level.slope
    else:
        split(level.value, &out.failed, &out.alive)
        out.flow = out.failed * level.slope if out.failed > 0 else 0
        out.rate = -1
    out.alive_noise = out.failed_noise = 0
    return out


cdef inline Chances by_product(System* system) noexcept nogil:
    cdef bint series = system.layout.needed == system.layout.components
    cdef Sloped total = Sloped(0, 0)
    cdef Sloped level
    cdef Group* group
    cdef size_t i
    for i in range(system.layout.groups):
        group = &system.groups[i]
        level = Sloped(exp(group.log_hazard), group.growth) if series else failure_level(group)
        total.value += group.count * level.value
        total.slope += group.count * level.value * level.slope
    return from_level(total, series)


cdef inline Chances all_of(System* system, const double* counts, double top) noexcept nogil:
    """The copula over `counts` components of each group, as the chances of a system of them."""
    cdef double total = 0, slope = 0, part
    cdef Group* group
    cdef size_t i
    for i in range(system.layout.groups):
        group = &system.groups[i]
        total += counts[i] * group.phi
        slope += counts[i] * group.phi * group.phi_slope
    if total < 1e-200:
        # These are all far below the greatest, so they need a scale of their own.
        total, slope, top = 0, 0, -INFINITY
        for i in range(system.layout.groups):
            if counts[i] > 0:
                top = max(top, system.groups[i].log_phi)
        for i in range(system.layout.groups):
            part = counts[i] * relative(system.groups[i].log_phi, top)
            total += part
            slope += part * system.groups[i].phi_slope
    cdef Sloped level = inverse(system.copula, top + log(total))
    level.slope *= slope / total
    return from_level(level, system.layout.joins_survival)


cdef Chances by_counting(System* system) noexcept nogil:
    """Independent components, from their margins. Nothing is subtracted.

    It counts the working or the failed ones, whichever settles the matter sooner. `chance[j]` is
    that of a count of j so far. `pivotal[j]` sums each component's flow times the chance of a
    count of j among the others.
    """
    cdef size_t fatal = system.layout.components - system.layout.needed + 1
    cdef bint counts_failed = fatal <= system.layout.needed
    cdef Py_ssize_t last = min(fatal, system.layout.needed) - 1
    cdef double* chance = system.scratch.data() + 1
    cdef double* pivotal = chance + last + 2
    cdef Py_ssize_t low = 0, high = 0, j
    cdef double reached = 0, short = 0, yes, no, flow
    cdef Group* group
    cdef size_t i
    for j in range(-1, last + 1):
        chance[j] = pivotal[j] = 0
    chance[0] = 1
    for i in range(system.layout.groups):
        group = &system.groups[i]
        yes = group.failed if counts_failed else group.alive
        no = group.alive if counts_failed else group.failed
        flow = group.flow
        for _ in range(<size_t>group.count):
            reached += chance[last] * yes
            high = min(high + 1, last)
            for j in range(high, low - 1, -1):
                pivotal[j] = pivotal[j] * no + pivotal[j - 1] * yes + chance[j] * flow
                chance[j] = chance[j] * no + chance[j - 1] * yes
            while low <= high and chance[low] + pivotal[low] < LEAST_COUNTED:
                chance[low] = pivotal[low] = 0
                low += 1
            while high >= low and chance[high] + pivotal[high] < LEAST_COUNTED:
                chance[high] = pivotal[high] = 0
                high -= 1
    for j in range(low, high + 1):
        short += chance[j]
    if not counts_failed:
        reached, short = short, reached
    return Chances(short, reached, pivotal[last], -1, LEAST_COUNTED, LEAST_COUNTED)


cdef void add_fgm(System* system, Chances* out) noexcept nogil:
    """FGM moves ±θ Π u(1 - u) to each pattern of failures. The signs leave one binomial."""
    cdef size_t n = system.layout.components, k = system.layout.needed
    cdef double size = log_gamma(n) - log_gamma(k) - log_gamma(n - k + 1)
    cdef double slope = 0
    cdef Group* group
    cdef size_t i
    for i in range(system.layout.groups):
        group = &system.groups[i]
        if group.alive * group.failed < LEAST_COUNTED:
            return
        size += group.count * log(group.alive * group.failed)
        slope += group.count * (group.flow / group.failed - group.flow / group.alive)
    cdef size_t flips = n - k if system.layout.joins_survival else k
    cdef double gain = system.copula.theta * exp(size) * (-1 if flips % 2 else 1)
    out.alive = max(out.alive + gain, 0.0)
    out.failed = max(out.failed - gain, 0.0)
    out.flow = max(out.flow - gain * slope, 0.0)
    out.alive_noise += EPSILON * (1 - size) * fabs(gain)
    out.failed_noise = out.alive_noise


cdef Chances by_diagram(System* system) noexcept nogil:
    """Components that are independent or under FGM, from their margins."""
    cdef double noise = LEAST_COUNTED
    cdef double* row
    cdef size_t i
    for i in range(system.layout.groups):
        row = diagram_row(system, i, 1)
        row[<int>ALIVE_PART] = system.groups[i].alive
        row[<int>FAILED_PART] = system.groups[i].failed
        row[<int>FLOW_PART] = system.groups[i].flow
    row = walk_diagram(system, 1)
    if system.copula.kind == FGM:
        tilt_diagram(system, 1, row, &noise)
    return Chances(
        row[<int>ALIVE_PART], row[<int>FAILED_PART], row[<int>FLOW_PART], -1, noise, noise
    )
