# The global search: every change of sign in the cost rate's slope, over all points of the table.

cdef extern from * nogil:
    """
    // A dip in the cost rate counts only if it is deeper than this share of it.
    constexpr double kLeastDip = 1e-11;
    constexpr double kLogAgeTolerance = 1e-12;
    """
    const double LEAST_DIP "kLeastDip"
    const double LOG_AGE_TOLERANCE "kLogAgeTolerance"

cdef struct Minimum:
    Cycle cycle
    double rate

# The cost rate at a node of a panel or, where `node` is -1, between two.
cdef struct Reading:
    int node
    double log_age
    double rate
    double slope

# What a pass from young to old has seen so far.
cdef struct Pass:
    Reading last
    double peak  # since the last minimum listed
    bint pending  # whether `lowest` is waiting to be listed
    Minimum lowest


cdef Cycle cycle_of_reading(System* system, const Panel* panel, Reading reading) noexcept nogil:
    if reading.node < 0:
        return cycle_within(system, panel, reading.log_age)
    return cycle_at_node(&system.terms, panel, reading.node)


cdef Minimum refine(System* system, const Panel* panel, Reading before,
                    Reading after) noexcept nogil:
    """The minimum between two readings, by the false position of Anderson and Björck."""
    cdef Terms* terms = &system.terms
    cdef Minimum best, trial
    cdef double[2] ends, slopes
    cdef double log_age, slope, shrink, width
    cdef int side, step, last = -1
    best.cycle, best.rate = cycle_of_reading(system, panel, before), before.rate
    ends[0], ends[1] = before.log_age, after.log_age
    slopes[0], slopes[1] = before.slope, after.slope
    for step in range(200):
        width = ends[1] - ends[0]
        if width <= 2 * LOG_AGE_TOLERANCE:
            break
        # Slow progress means a jump in the hazard, which only halving finds.
        log_age = 0.5 if step > 7 and step % 2 else slopes[0] / (slopes[0] - slopes[1])
        log_age = ends[0] + clamp(log_age * width, LOG_AGE_TOLERANCE, width - LOG_AGE_TOLERANCE)
        trial.cycle = cycle_within(system, panel, log_age)
        trial.rate = cost_rate(terms, &trial.cycle)
        slope = cost_slope(terms, &trial.cycle, trial.rate)
        side = slope >= 0
        if side == last:
            shrink = 1 - slope / slopes[side]
            slopes[1 - side] *= shrink if shrink > 0 else 0.5
        ends[side], slopes[side], last = log_age, slope, side
        if side == 0:
            best = trial
    return best


cdef inline void scan(Terms terms, const Panel* panel, double* rates, double* slopes,
                      double* gradients) noexcept nogil:
    """A gradient is the derivative of the cost rate in the logarithm of the age."""
    cdef Cycle cycle
    cdef int node
    for node in range(NODES):
        cycle = cycle_at_node(&terms, panel, node)
        rates[node] = cost_rate(&terms, &cycle)
        slopes[node] = cost_slope(&terms, &cycle, rates[node])
        gradients[node] = slopes[node] * (cycle.point.age * (1 / cycle.discounted_length))


cdef inline void find_bends(const double* log_ages, const double* rates, const double* gradients,
                            double* bends) noexcept nogil:
    """Positive where the rate changes by so little since the node before that it may have turned.

    Elsewhere the cubic through the two rates, with gradients of one sign, is monotone.
    """
    cdef double both
    cdef int node
    bends[0] = 0
    for node in range(1, NODES):
        both = (gradients[node - 1] + gradients[node]) * (log_ages[node] - log_ages[node - 1])
        bends[node] = both * (both - 3 * (rates[node] - rates[node - 1]))


cdef double hidden_turn(const double* log_ages, const double* rates,
                        const double* gradients) noexcept nogil:
    """Where the slope may change sign and back between two nodes, as a share of the way, or 0.

    That is where the cubic goes most against both gradients.
    """
    cdef double width = log_ages[1] - log_ages[0]
    cdef double first = gradients[0] * width, second = gradients[1] * width
    cdef double both = first + second, bend = 3 * both - 6 * (rates[1] - rates[0])
    if not (first * second > 0 and fabs(both) > 100 * LEAST_DIP * rates[0]):
        return 0
    cdef double share = 0.5 + 0.5 * (first - second) / bend
    cdef double least = first + share * (second - first - bend * (1 - share))
    return share if 0 < share < 1 and least / both < 0.01 else 0


cdef inline void visit(System* system, const Panel* panel, Reading reading, Pass* seen,
                       vector[Minimum]& minima) noexcept nogil:
    """A minimum is listed once the cost rate has risen clear of it, and the next must lie clear
    below the peak between them. So rounding errors on a level stretch give none.
    """
    cdef double clear = 1 + LEAST_DIP
    cdef Minimum found
    cdef Cycle cycle
    if seen.last.slope < 0 and not reading.slope < 0:
        found = refine(system, panel, seen.last, reading)
        if found.rate * clear < seen.peak and not (seen.pending and seen.lowest.rate < found.rate):
            seen.lowest, seen.pending = found, True
    if seen.pending and reading.rate > seen.lowest.rate * clear:
        cycle = cycle_of_reading(system, panel, reading)
        if reading.rate > seen.lowest.rate * (clear + 4 * rounding(&system.terms, &cycle)):
            minima.push_back(seen.lowest)
            seen.pending, seen.peak = False, reading.rate
    elif seen.pending and reading.rate * clear < seen.lowest.rate:
        seen.pending = False
    seen.peak, seen.last = max(seen.peak, reading.rate), reading


cdef void visit_between(System* system, const Panel* panel, double log_age, Pass* seen,
                        vector[Minimum]& minima) noexcept nogil:
    cdef Cycle cycle = cycle_within(system, panel, log_age)
    cdef Reading reading = Reading(-1, log_age, cost_rate(&system.terms, &cycle), 0)
    reading.slope = cost_slope(&system.terms, &cycle, reading.rate)
    visit(system, panel, reading, seen, minima)


cdef void find_minima(System* system, Table* table, vector[Minimum]& minima) noexcept nogil:
    """All local minima, youngest first."""
    cdef Terms* terms = &system.terms
    cdef double rate = 0, share, log_age
    cdef double[NODES] rates, slopes, gradients, bends
    cdef const Panel* panel
    cdef Pass seen
    cdef size_t i
    cdef int node, least_node = 0
    cdef size_t least_panel = 0
    cdef double least = INFINITY
    seen.last, seen.peak, seen.pending = Reading(0, 0, 0, 0), 0, False
    minima.clear()
    for i in range(table.panels.size()):
        panel = &table.panels[i]
        scan(system.terms, panel, rates, slopes, gradients)
        find_bends(panel.log_age, rates, gradients, bends)
        seen.last.node = 0  # A panel starts where the one before it ends.
        for node in range(i > 0, NODES):
            log_age, rate = panel.log_age[node], rates[node]
            if log_age < table.log_first:
                continue
            if rate < least:
                least, least_panel, least_node = rate, i, node
            if bends[node] > 0 and panel.log_age[node - 1] >= table.log_first:
                share = hidden_turn(
                    &panel.log_age[node - 1], &rates[node - 1], &gradients[node - 1]
                )
                if share > 0:
                    share *= log_age - seen.last.log_age
                    visit_between(system, panel, seen.last.log_age + share, &seen, minima)
            visit(system, panel, Reading(node, log_age, rate, slopes[node]), &seen, minima)
    if terms.late > 0 and seen.pending:
        minima.push_back(seen.lowest)
    if terms.preventive + terms.early == 0:
        return  # The cost rate may rightly be least at the table's first age.
    for i in range(minima.size()):
        least = INFINITY if minima[i].rate <= least * (1 + 100 * LEAST_DIP) else least
    if least < INFINITY and (terms.late > 0 or least * (1 + 100 * LEAST_DIP) < rate):
        # Rounding has swamped the slope, so the best point is all that is known.
        minima.clear()
        minima.push_back(
            Minimum(cycle_at_node(terms, &table.panels[least_panel], least_node), least)
        )
        table.error = 1


cdef inline double rounding(const Terms* terms, const Cycle* cycle) noexcept nogil:
    """The relative error that rounding in the chances and in the tail leaves in the cost rate."""
    cdef const Chances* chances = &cycle.point.chances
    cdef double noise = cycle.point.discount * (
        terms.failure * chances.failed_noise + terms.preventive * chances.alive_noise
        + terms.early * cycle.length * (LEAST_SCALE * TOLERANCE)
    )
    if cycle.failed_noise_sum > 0:
        noise += cycle.failed_noise_sum * (terms.discount * terms.failure + terms.late)
    if noise == 0:
        return 0
    return clamp(noise / (cost_rate(terms, cycle) * cycle.discounted_length), 0, 1)


cdef inline Minimum at_multiple(System* system, Table* table, double period,
                                double periods) noexcept nogil:
    cdef Minimum out
    out.cycle = cycle_at(system, table, periods * period)
    out.rate = cost_rate(&system.terms, &out.cycle)
    out.cycle.point.age = periods * period
    return out


cdef void to_multiples(System* system, Table* table, double period, vector[Minimum]& minima,
                       vector[Minimum]& multiples) noexcept nogil:
    """The best multiple of a period beside each minimum, and the first if the rate rises there."""
    cdef Minimum here, later
    cdef double periods, done = 0, clear = 1 + LEAST_DIP
    cdef size_t i
    multiples.clear()
    here = at_multiple(system, table, period, 1)
    later = at_multiple(system, table, period, 2)
    if later.rate <= here.rate * clear and here.rate <= later.rate * clear:
        later = at_multiple(system, table, period, INFINITY)  # The start is level.
    if here.rate * clear < later.rate:
        multiples.push_back(here)
        done = 1
    for i in range(minima.size()):
        periods = max(floor(minima[i].cycle.point.age / period), 1.0)
        if periods < 1e15:
            here = at_multiple(system, table, period, periods)
            later = at_multiple(system, table, period, periods + 1)
            if later.rate < here.rate:
                here, periods = later, periods + 1
        else:
            here = minima[i]  # The multiples are closer together than the age is known.
        if periods > done:
            multiples.push_back(here)
            done = periods


cdef Minimum cheapest(const Terms* terms, const Cycle* never,
                      vector[Minimum]& minima) noexcept nogil:
    cdef Minimum best = Minimum(never[0], cost_rate(terms, never))
    cdef double bar = best.rate / (1 + LEAST_DIP)
    cdef size_t i
    for i in range(minima.size()):
        if minima[i].rate < bar:
            best, bar = minima[i], minima[i].rate
    return best
