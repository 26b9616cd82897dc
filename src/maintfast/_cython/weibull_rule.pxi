# One Weibull life with discounting or deviation costs needs no table either: a fixed rule will do.
#
# With h the hazard, w = e^(-rT), D the discounted chance of failure and m the mean life left at T,
# the cost rate C rises just where it is below the marginal cost
#     M = (failure - preventive) h + late D / (w R) - early (1 + r m) - r preventive.
# If h rises then so does M, and the cost rate has one minimum at most.

cdef extern from "replacement/weibull.hpp" namespace "maintfast::replacement" nogil:
    cdef struct WeibullRule:
        pass

    cdef struct WeibullSums:
        double life
        double discounted_life
        double discount
        double lateness

    enum: RULE_POINTS "maintfast::replacement::kRulePoints"
    WeibullRule weibull_rule()
    void age_shares(const WeibullRule& rule, double shape, double* ages)
    WeibullSums weibull_sums(const WeibullRule& rule, const double* ages, double level,
                             double decay)

cdef extern from * nogil:
    """
    // The rule is good to about 1e-13 up to this shape, this discount rate times the scale, and, at
    // a finite age, this cumulative hazard and this discount rate times the age.
    constexpr double kRuleShape = 100, kRuleDiscount = 20, kRuleReach = 12;
    // That, times the 100 by which it may be magnified.
    constexpr double kRuleError = 1e-11;
    """
    const double RULE_SHAPE "kRuleShape"
    const double RULE_DISCOUNT "kRuleDiscount"
    const double RULE_REACH "kRuleReach"
    const double RULE_ERROR "kRuleError"

cdef WeibullRule RULE = weibull_rule()

cdef struct Asset:
    const Terms* terms
    double shape
    double scale
    double mean
    double[RULE_POINTS] ages  # at the rule's points, as shares of the age of replacement

# The marginal cost's lead (M - C) ∫wR, less its value at age 0. It rises from 0.
cdef struct Lead:
    double value
    double slope  # in the logarithm of the age
    double size  # of the terms that cancel in it


cdef inline Cycle cycle_by_rule(const Asset* asset, double age, double level) noexcept nogil:
    cdef double decay = asset.terms.discount * age, lost
    cdef WeibullSums sums = weibull_sums(RULE, asset.ages, level, decay)
    cdef Cycle cycle = plain_cycle(age, level, 0)
    cdef double alive = cycle.point.chances.alive
    split(decay, &cycle.point.discount, &lost)
    cycle.length = age * (sums.life + alive)
    cycle.discounted_length = age * (
        sums.discounted_life + alive * (lost / decay if decay > EPSILON else 1)
    )
    cycle.discounted_failure = sums.discount
    cycle.lateness = age * sums.lateness
    cycle.life_left = asset.mean - cycle.length
    return cycle


cdef inline Cycle endless_cycle(const Asset* asset) noexcept nogil:
    """The rule stops where either survival or the discount has made the rest negligible."""
    cdef Cycle never = plain_cycle(INFINITY, INFINITY, asset.mean), cut
    cdef double rate = asset.terms.discount, level = FAR, age
    never.lateness = INFINITY if asset.terms.late > 0 else 0
    if rate > 0:
        age = asset.scale * pow(level, 1 / asset.shape)
        if rate * age > 40 + 4 * asset.shape:
            age = (40 + 4 * asset.shape) / rate
            level = pow(age / asset.scale, asset.shape)
        cut = cycle_by_rule(asset, age, level)
        never.discounted_length = cut.discounted_length
        never.discounted_failure = cut.discounted_failure
    return never


cdef inline Lead lead_at(const Asset* asset, const Cycle* cycle, double level) noexcept nogil:
    cdef const Terms* terms = asset.terms
    cdef double age = cycle.point.age, span = cycle.discounted_length
    cdef double discount = cycle.point.discount, per_alive = 1 / cycle.point.chances.alive
    cdef double growth = asset.shape * level  # the hazard times the age
    cdef double extra = terms.failure - terms.preventive
    cdef double exposure = growth * (span / age)
    cdef double odds = cycle.discounted_failure * per_alive / discount
    cdef double decay = terms.discount * span, left = cycle.life_left * per_alive
    return Lead(
        extra * (exposure - cycle.discounted_failure)
        + terms.late * (odds * span - cycle.lateness)
        + terms.early * (asset.mean - discount * cycle.life_left - span - decay * left),
        extra * (asset.shape - 1) * exposure
        + terms.late * span * (growth + odds * (growth + terms.discount * age))
        + terms.early * decay * (age - growth * left),
        extra * exposure + terms.early * asset.mean * (1 + decay * per_alive),
    )


cdef bint find_by_rule(const Asset* asset, Cycle* cycle) noexcept nogil:
    """Newton's method on logarithmic axes, from where each cost alone would put a young optimum."""
    cdef const Terms* terms = asset.terms
    cdef double shape = asset.shape, goal = terms.preventive + terms.early * asset.mean
    if not goal > 1e-20 * (terms.failure + terms.late * asset.scale):
        return False
    # These ages are logarithms of shares of the scale.
    cdef double oldest = log(RULE_REACH) / shape
    if terms.discount * asset.scale > 1:
        oldest = min(oldest, log(RULE_REACH / (terms.discount * asset.scale)))
    cdef double age = log(goal / ((terms.failure - terms.preventive) * (shape - 1))) / shape
    if terms.late > 0:
        age = min(age, log(goal / (terms.late * asset.scale)) / (shape + 1))
    cdef double level, step
    cdef Lead lead
    for _ in range(20):
        age = min(age, oldest)
        level = exp(shape * age)
        cycle[0] = cycle_by_rule(asset, asset.scale * exp(age), level)
        lead = lead_at(asset, cycle, level)
        if not (0 < lead.value < INFINITY and 0 < lead.slope < INFINITY):
            return False
        step = log(goal / lead.value) * (lead.value / lead.slope)
        if fabs(step) * shape < 1e-11:
            return lead.size < 1e4 * lead.slope
        if age == oldest and step > 0:
            return False
        age += clamp(step, -3, 3)
    return False


cdef bint solve_by_rule(System* system, vector[Minimum]& minima, Cycle* never) noexcept nogil:
    """Returns whether the system is such a one, with a clear minimum in the rule's reach."""
    cdef Terms* terms = &system.terms
    cdef Life* life = &system.groups[0].life
    if not (is_wearing_weibull(system) and life.shape <= RULE_SHAPE and 1e-100 < life.scale < 1e100
            and terms.discount * life.scale <= RULE_DISCOUNT):
        return False
    cdef Asset asset
    asset.terms, asset.shape, asset.scale = terms, life.shape, life.scale
    asset.mean = life.scale * exp(log_gamma(1 + 1 / life.shape))
    age_shares(RULE, life.shape, asset.ages)
    cdef Minimum best
    if not find_by_rule(&asset, &best.cycle):
        return False
    best.rate = cost_rate(terms, &best.cycle)
    # The life left is a difference, whose error an early cost magnifies.
    cdef double magnified = terms.early * best.cycle.point.discount * asset.mean
    if not magnified < 100 * best.rate * best.cycle.discounted_length < INFINITY:
        return False
    never[0] = endless_cycle(&asset)
    if not best.rate * (1 + 100 * LEAST_DIP) < cost_rate(terms, never):
        return False
    minima.clear()
    minima.push_back(best)
    return True
