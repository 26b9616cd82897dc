# The chance that a system works at one age, where that takes a sum over subsets or over a
# frailty, and the choice among all the methods.

cdef inline void add_subset(Chances* out, double weight, Chances term) noexcept nogil:
    out.alive += weight * term.alive
    out.failed += weight * term.failed
    out.flow += weight * term.flow
    out.alive_noise += EPSILON * fabs(weight) * term.alive
    out.failed_noise += EPSILON * fabs(weight) * term.failed


cdef Chances by_inclusion_exclusion(System* system) noexcept nogil:
    """Each row of the pool is a weight, then a subset. The weights add up to 1."""
    cdef double top = set_generators(system)
    cdef const double* row = system.layout.pool
    cdef Chances out = Chances(0, 0, 0, -1, 0, 0)
    while row < system.layout.pool + system.layout.pool_size:
        add_subset(&out, row[0], all_of(system, row + 1, top))
        row += 1 + system.layout.groups
    return out


cdef inline void note_hazards(System* system, int point) noexcept nogil:
    """Keeps the groups' present age as one of the points of `sum_subsets`."""
    cdef size_t i
    for i in range(system.layout.groups):
        system.hazards[i].logarithm[point] = system.groups[i].log_hazard
        system.hazards[i].growth[point] = system.groups[i].growth


cdef inline bint read_sums(System* system, const SubsetSums* sums, int point,
                           Chances* out) noexcept nogil:
    """Returns whether they are as good as those of `by_inclusion_exclusion`."""
    out[0] = Chances(sums.alive[point], sums.failed[point], sums.flow[point], -1,
                     EPSILON * sums.alive_size[point], EPSILON * sums.failed_size[point])
    return min(sums.alive_size[point], sums.failed_size[point]) > system.least_size


cdef Chances by_subsets(System* system) noexcept nogil:
    cdef SubsetSums sums
    cdef Chances out
    cdef int lane
    if system.layout.pool_size > 4096:
        system.control.checkpoint()
    if system.by_vectors:
        for lane in range(<int>WIDEST_VECTOR):
            note_hazards(system, lane)
        sum_subsets(system.subsets, system.hazards.data(), 1, sums)
        if read_sums(system, &sums, 0, &out):
            return out
    return by_inclusion_exclusion(system)


cdef Chances given_frailty(System* system, double log_frailty) noexcept nogil:
    cdef Group* group
    cdef double level
    cdef size_t i
    for i in range(system.layout.groups):
        group = &system.groups[i]
        level = exp(min(group.log_phi + log_frailty, 7.0))
        if system.layout.joins_survival:
            split(level, &group.alive, &group.failed)
            group.flow = group.alive * level * group.phi_slope
        else:
            split(level, &group.failed, &group.alive)
            group.flow = group.failed * level * group.phi_slope
    return by_diagram(system) if system.layout.nodes else by_counting(system)


cdef Chances by_frailty(System* system) noexcept nogil:
    """Given the frailty, the components are independent.

    A rule is its length, then rows of ln V, the weight, and the weights up to and from that row.
    The outcome is certain at both ends, so only the rows between are visited.
    """
    cdef const double* rule = system.layout.pool + <size_t>system.terms.rule
    cdef size_t count = <size_t>rule[0], low = 0, high = count, middle
    cdef bint survival = system.layout.joins_survival
    cdef Chances out = Chances(0, 0, 0, -1, 4 * EPSILON, 4 * EPSILON)
    cdef Chances given
    cdef double before, after = 0
    rule += 1
    system.control.checkpoint()
    set_generators(system)
    while low < high:
        middle = (low + high) // 2
        given = given_frailty(system, rule[4 * middle])
        if (given.failed if survival else given.alive) < 1e-18:
            low = middle + 1
        else:
            high = middle
    before = rule[4 * low - 2] if low else 0
    for middle in range(low, count):
        given = given_frailty(system, rule[4 * middle])
        if (given.alive if survival else given.failed) < 1e-18:
            after = rule[4 * middle + 3]
            break
        out.alive += rule[4 * middle + 1] * given.alive
        out.failed += rule[4 * middle + 1] * given.failed
        out.flow += rule[4 * middle + 1] * given.flow
    out.alive += before if survival else after
    out.failed += after if survival else before
    return out


cdef inline bint settle(Chances* out) noexcept nogil:
    """Makes the lesser chance decide both. Returns whether it stands clear of its rounding."""
    if out.alive < out.failed:
        out.failed, out.failed_noise = 1 - out.alive, out.alive_noise
    else:
        out.alive, out.alive_noise = 1 - out.failed, out.failed_noise
    out.flow = max(out.flow, 0.0)
    return min(out.alive, out.failed) > 1e3 * out.alive_noise


cdef double pivotal_hazard(System* system) noexcept nogil:
    """The `log_hazard` of the component that fails the system, if the weakest fail first."""
    cdef double pivot = INFINITY, stronger
    cdef size_t i, j
    if system.layout.nodes:
        for i in range(system.layout.groups):
            system.scratch[i] = -system.groups[i].log_hazard
        return -life_by_diagram(system.layout, system.scratch.data())
    for i in range(system.layout.groups):
        stronger = 0
        for j in range(system.layout.groups):
            if system.groups[j].log_hazard <= system.groups[i].log_hazard:
                stronger += system.groups[j].count
        if stronger >= system.layout.needed:
            pivot = min(pivot, system.groups[i].log_hazard)
    return pivot


cdef void bound(System* system, Chances* out) noexcept nogil:
    """Holds chances that rounding swamps to what any copula allows, so that both tails vanish.

    The system works only if one of its n - k + 1 weakest components does, and fails only if one
    of its k strongest does. Of paths, neither set has more than n.
    """
    cdef size_t n = system.layout.components, k = system.layout.needed
    cdef double alive, failed
    split(exp(pivotal_hazard(system)), &alive, &failed)
    alive, failed = min(alive * (n - k + 1), 1.0), min(failed * (k if k else n), 1.0)
    if out.alive < out.failed:
        out.alive, out.alive_noise = clamp(out.alive, 0, alive), min(out.alive_noise, alive)
    else:
        out.failed, out.failed_noise = clamp(out.failed, 0, failed), min(out.failed_noise, failed)
    settle(out)
    if min(out.alive, out.failed) == 0:
        out.flow = 0


cdef inline Chances chances_at(System* system, double age, double log_age) noexcept nogil:
    cdef Method method = system.layout.method
    cdef Chances out
    age_groups(system, age, log_age)
    if method == PRODUCT:
        return by_product(system)
    if method == CLOSED_FORM:
        return all_of(system, system.layout.counts, set_generators(system))
    if method == COUNTING:
        set_margins(system)
        if system.layout.nodes:
            return by_diagram(system)
        out = by_counting(system)
        if system.copula.kind == FGM:
            add_fgm(system, &out)
        return out
    out = by_frailty(system) if method == FRAILTY else by_subsets(system)
    if not settle(&out):
        bound(system, &out)
    return out


cdef double hazard_at(System* system, double age) noexcept nogil:
    """The system's hazard, or NaN where rounding has swamped its chance of working."""
    cdef double total = 0, near, nearer
    cdef bint adds = (system.layout.method == PRODUCT
                      and system.layout.needed == system.layout.components)
    cdef size_t i
    if adds or age <= 0:
        for i in range(system.layout.groups):
            total += system.groups[i].count * system.groups[i].life.hazard(age)
        if adds or total == 0:
            return total
        # Near 0 the hazard follows a power of the age, whose sign decides the limit.
        near = hazard_at(system, system.groups[0].life.scale * 1e-40)
        nearer = hazard_at(system, system.groups[0].life.scale * 1e-90)
        if total == INFINITY and nearer > 1.001 * near:
            return INFINITY
        return 0 if nearer < near / 2 else nearer
    cdef Chances chances = chances_at(system, age, log(age))
    if chances.rate >= 0:
        for i in range(system.layout.groups):
            if system.groups[i].log_hazard >= MOST_LOG_HAZARD:
                return NAN
        return chances.rate / age
    if chances.alive <= 1e7 * chances.alive_noise + 1e-300:
        return NAN
    return chances.flow / chances.alive / age
