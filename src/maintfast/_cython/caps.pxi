# The cheapest age within caps on risk.
#
# The chance of failure only rises with the age, but the failure rate may turn any number of times.
# The best age is a local minimum of the cost, an age at which a cap is just met, or infinity.

cdef extern from * nogil:
    """
    constexpr double kLeastLogAge = -460;
    // A hazard table takes smaller chances for 0.
    constexpr double kLeastTabulated = 1e-15;
    // An age on a cap stays this share inside it, so that rounding does not carry it across.
    constexpr double kInsideCap = 1e-12;
    """
    const double LEAST_LOG_AGE "kLeastLogAge"
    const double LEAST_TABULATED "kLeastTabulated"
    const double INSIDE_CAP "kInsideCap"

# Of a cycle, or as caps, of which an infinite one stands for none.
cdef struct Risks:
    double probability
    double rate

cdef struct Probe:
    double log_age
    Risks risks

cdef struct Choice:
    Risks caps
    double period
    bint found
    Minimum best
    Risks least  # the rate is the least among the ages that meet the cap on the probability


cdef inline double most_failed(System* system, const Chances* chances) noexcept nogil:
    """The chance of failure with its rounding, so that no cap is met by rounding alone."""
    cdef double unseen = LEAST_TABULATED if system.tabulated else 1e-300
    return min(chances.failed + chances.failed_noise + unseen, 1.0)


cdef inline Risks risks_of(System* system, const Cycle* cycle) noexcept nogil:
    cdef double failed = most_failed(system, &cycle.point.chances)
    return Risks(failed, failed / cycle.length)


cdef inline bint within(Risks risks, Risks caps) noexcept nogil:
    return risks.probability <= caps.probability and risks.rate <= caps.rate


cdef double youngest_needed(System* system, Risks caps) noexcept nogil:
    """An age that meets the caps, or else one below which the risks cannot be told."""
    cdef double young = INFINITY, step = 1, failed
    cdef Point point
    cdef size_t i
    for i in range(system.layout.groups):
        young = min(young, system.groups[i].life.age_at(0.5 / system.layout.components))
    young = clamp(log(young), LEAST_LOG_AGE, LOG_AGE_LIMIT)
    while young > LEAST_LOG_AGE:
        point = point_at(system, young)
        failed = most_failed(system, &point.chances)
        if within(Risks(2 * failed, 4 * failed / point.age), caps):
            break
        if failed > 2 * point.chances.failed:
            break
        young = max(young - step, LEAST_LOG_AGE)
        step *= 1.5
    return exp(young)


cdef inline double rate_trend(const Cycle* cycle) noexcept nogil:
    """From -1 to 1, with the sign of the failure rate's slope."""
    cdef const Chances* chances = &cycle.point.chances
    cdef double rise = chances.flow * (cycle.length / cycle.point.age)
    cdef double fall = chances.failed * chances.alive
    return (rise - fall) / (rise + fall) if fall > 1e3 * chances.failed_noise else 0


cdef Probe turn_of_rate(System* system, Table* table, double low, double high,
                        bint rises_first) noexcept nogil:
    cdef Cycle cycle
    cdef double middle = low
    for _ in range(24):
        middle = (low + high) / 2
        cycle = cycle_at(system, table, exp(middle))
        if (rate_trend(&cycle) > 0) == rises_first:
            low = middle
        else:
            high = middle
    return Probe(middle, risks_of(system, &cycle))


cdef void find_probes(System* system, Table* table, bint on_rate,
                      vector[Probe]& probes) noexcept nogil:
    """The risks at rising ages, between which they are monotone."""
    cdef Cycle cycle = cycle_at(system, table, exp(table.log_first))
    cdef double before = rate_trend(&cycle), trend
    cdef size_t i
    cdef int node
    probes.clear()
    probes.push_back(Probe(table.log_first, risks_of(system, &cycle)))
    for i in range(table.panels.size()):
        for node in range(1, NODES):
            if table.panels[i].log_age[node] <= table.log_first:
                continue
            cycle = cycle_at_node(&system.terms, &table.panels[i], node)
            trend = rate_trend(&cycle)
            if on_rate and before * trend < 0 and fabs(before - trend) > 1e-6:
                probes.push_back(turn_of_rate(
                    system, table, probes.back().log_age, cycle.point.log_age, before > 0
                ))
            probes.push_back(Probe(cycle.point.log_age, risks_of(system, &cycle)))
            before = trend


cdef double edge_of_caps(System* system, Table* table, Risks caps, double inside,
                         double outside) noexcept nogil:
    """The age at which the caps are just met, between two logarithms of ages."""
    cdef Cycle cycle
    cdef double middle
    for _ in range(44):
        middle = (inside + outside) / 2
        cycle = cycle_at(system, table, exp(middle))
        if within(risks_of(system, &cycle), caps):
            inside = middle
        else:
            outside = middle
    return exp(inside)


cdef void offer(System* system, Table* table, Choice* choice, double age) noexcept nogil:
    cdef Minimum trial = at_multiple(system, table, age, 1)
    cdef Risks risks = risks_of(system, &trial.cycle)
    choice.least.probability = min(choice.least.probability, risks.probability)
    if risks.probability <= choice.caps.probability:
        choice.least.rate = min(choice.least.rate, risks.rate)
    if within(risks, choice.caps):
        if not choice.found or trial.rate * (1 + LEAST_DIP) < choice.best.rate:
            choice.best, choice.found = trial, True


cdef void offer_near(System* system, Table* table, Choice* choice, double age) noexcept nogil:
    """Offers the age, or the multiples of the period on either side of it."""
    cdef double periods = max(floor(age / choice.period), 1.0)
    if choice.period < INFINITY and periods < 1e15:
        offer(system, table, choice, periods * choice.period)
        offer(system, table, choice, (periods + 1) * choice.period)
    else:
        offer(system, table, choice, age)


cdef void offer_edges(System* system, Table* table, vector[Probe]& probes, Risks caps,
                      Choice* choice) noexcept nogil:
    """Offers each age at which the risks cross these caps."""
    cdef size_t i, inner
    caps = Risks(caps.probability * (1 - INSIDE_CAP), caps.rate * (1 - INSIDE_CAP))
    for i in range(1, probes.size()):
        if within(probes[i - 1].risks, caps) != within(probes[i].risks, caps):
            inner = within(probes[i].risks, caps)
            offer_near(system, table, choice, edge_of_caps(
                system, table, caps, probes[i - 1 + inner].log_age, probes[i - inner].log_age
            ))


cdef Choice choose_within(System* system, Table* table, vector[Minimum]& minima,
                          vector[Probe]& probes, Risks caps, double period) noexcept nogil:
    cdef Choice choice
    cdef size_t i, last = probes.size() - 1
    choice.caps, choice.period, choice.found = caps, period, False
    choice.least = Risks(INFINITY, INFINITY)
    offer(system, table, &choice, INFINITY)
    if period < INFINITY:
        offer(system, table, &choice, period)
    for i in range(minima.size()):
        offer_near(system, table, &choice, minima[i].cycle.point.age)
    offer_edges(system, table, probes, Risks(caps.probability, INFINITY), &choice)
    offer_edges(system, table, probes, Risks(INFINITY, caps.rate), &choice)
    if not choice.found:
        # All that is left to learn is how low the risks can be.
        for i in range(probes.size()):
            if i == 0 or (probes[i - 1].risks.rate > probes[i].risks.rate
                          <= probes[min(i + 1, last)].risks.rate):
                offer_near(system, table, &choice, exp(probes[i].log_age))
    return choice
