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


cdef Minimum refine(System* system, const Panel* panel, int node) noexcept nogil:
    """The minimum just before a node, by the false position of Anderson and Björck."""
    cdef Terms* terms = &system.terms
    cdef Minimum best, trial
    cdef double[2] ends, slopes
    cdef double log_age, slope, shrink, width
    cdef int side, step, last = -1
    for side in range(1, -1, -1):
        best.cycle = cycle_at_node(terms, panel, node - 1 + side)
        best.rate = cost_rate(terms, &best.cycle)
        ends[side] = best.cycle.point.log_age
        slopes[side] = cost_slope(terms, &best.cycle, best.rate)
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


cdef inline void scan(Terms terms, const Panel* panel, double* rates,
                      double* slopes) noexcept nogil:
    cdef Cycle cycle
    cdef int node
    for node in range(NODES):
        cycle = cycle_at_node(&terms, panel, node)
        rates[node] = cost_rate(&terms, &cycle)
        slopes[node] = cost_slope(&terms, &cycle, rates[node])


cdef void find_minima(System* system, Table* table, vector[Minimum]& minima) noexcept nogil:
    """All local minima, youngest first.

    One is listed once the cost rate has risen clear of it, and the next must lie clear below the
    peak between them. So rounding errors on a level stretch give none.
    """
    cdef Terms* terms = &system.terms
    cdef double clear = 1 + LEAST_DIP, peak = 0, rate = 0
    cdef double[NODES] rates, slopes
    cdef bint falling = False, was_falling, pending = False
    cdef const Panel* panel
    cdef Minimum found, lowest
    cdef Cycle cycle
    cdef size_t i
    cdef int node, least_node = 0
    cdef size_t least_panel = 0
    cdef double least = INFINITY
    minima.clear()
    for i in range(table.panels.size()):
        panel = &table.panels[i]
        scan(system.terms, panel, rates, slopes)
        for node in range(i > 0, NODES):
            if panel.log_age[node] < table.log_first:
                continue
            rate, was_falling, falling = rates[node], falling, slopes[node] < 0
            if rate < least:
                least, least_panel, least_node = rate, i, node
            if was_falling and not falling:
                found = refine(system, panel, node)
                if found.rate * clear < peak and not (pending and lowest.rate < found.rate):
                    lowest, pending = found, True
            if pending and rate > lowest.rate * clear:
                cycle = cycle_at_node(terms, panel, node)
                if rate > lowest.rate * (clear + 4 * rounding(terms, &cycle)):
                    minima.push_back(lowest)
                    pending, peak = False, rate
            elif pending and rate * clear < lowest.rate:
                pending = False
            peak = max(peak, rate)
    if terms.late > 0 and pending:
        minima.push_back(lowest)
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
