# The calls that take a fleet and the same number of arguments for each of its systems.

# The fields of a result, under the names that they have in Python. An evaluation ends at `error`.
cdef struct Figures:
    double age
    double cost_rate
    double failure_probability
    double failure_rate
    double preventive_rate
    double mean_cycle
    double error
    double cost_rate_without_deviation
    double run_to_failure_cost_rate
    double saving

cdef Figures NO_FIGURES
cdef tuple OPTIMUM = tuple(<object>NO_FIGURES)
cdef tuple EVALUATION = OPTIMUM[:OPTIMUM.index("error") + 1]

# What a search under caps adds to them.
cdef struct Verdict:
    double at_bound
    double met
    double least_failure_probability
    double least_failure_rate

cdef tuple CAPPED = OPTIMUM + tuple(<object>Verdict(0, 0, 0, 0))

cdef struct Batch:
    const Layout* layout
    const double* arguments  # ages or periods, system by system
    size_t each  # arguments per system
    size_t count
    size_t columns
    double* out  # one row of `count` numbers per column
    vector[double]* minima  # where there is one item only
    const double* max_probabilities  # beside the arguments, in a search under caps
    const double* max_rates


cdef inline Figures figures_of(const Terms* terms, const Cycle* cycle, double error) noexcept nogil:
    cdef Figures figures = NO_FIGURES
    figures.age = cycle.point.age
    figures.cost_rate = cost_rate(terms, cycle)
    figures.failure_probability = cycle.point.chances.failed
    figures.failure_rate = cycle.point.chances.failed / cycle.length
    figures.preventive_rate = cycle.point.chances.alive / cycle.length
    figures.mean_cycle = cycle.length
    figures.error = error + rounding(terms, cycle)
    return figures


cdef inline Figures optimum_of(const Terms* terms, const Cycle* best, const Cycle* never,
                               double error) noexcept nogil:
    cdef Figures figures = figures_of(terms, best, error)
    cdef double rate = replacing_rate(terms, best), baseline = replacing_rate(terms, never)
    figures.cost_rate_without_deviation = rate
    figures.run_to_failure_cost_rate = baseline
    figures.saving = 0 if rate == baseline else 1 - rate / baseline
    return figures


cdef inline void store(Batch* batch, size_t item, const void* fields, size_t first,
                       size_t count) noexcept nogil:
    """Copies so many numbers from a struct to the columns from `first` on."""
    cdef size_t i
    for i in range(count):
        memcpy(batch.out + (first + i) * batch.count + item,
               <const char*>fields + i * sizeof(double), sizeof(double))


cdef inline void list_minima(Batch* batch, vector[Minimum]& minima) noexcept nogil:
    cdef size_t i
    if batch.minima:
        for i in range(minima.size()):
            batch.minima.push_back(minima[i].cycle.point.age)


cdef bint enter(Batch* batch, size_t item, size_t begin, System* system,
                Control* control) noexcept nogil:
    """Loads the item's system, unless the item before had the same one."""
    if item > begin and item % batch.each:
        if item % 16 == 0:
            control.checkpoint()
        return False
    load(system, batch.layout, item // batch.each, control)
    return True


cdef double least_of(Batch* batch, const double* values, size_t item) noexcept nogil:
    """Of all that the item's system has, so that a result does not depend on its task."""
    cdef const double* arguments = values + item - item % batch.each
    cdef double least = INFINITY
    cdef size_t i
    for i in range(batch.each):
        least = min(least, arguments[i])
    return least


cdef void evaluate_task(void* work, size_t begin, size_t end, Control& control) noexcept nogil:
    cdef Batch* batch = <Batch*>work
    cdef System system
    cdef Table table
    cdef Cycle cycle
    cdef Figures figures
    cdef size_t item
    for item in range(begin, end):
        if enter(batch, item, begin, &system, &control):
            tabulate(&system, least_of(batch, batch.arguments, item), &table)
        cycle = cycle_at(&system, &table, batch.arguments[item])
        cycle.point.age = batch.arguments[item]  # as given, not as the exponential of its logarithm
        figures = figures_of(&system.terms, &cycle, table.error)
        store(batch, item, &figures, 0, batch.columns)


cdef void optimize_task(void* work, size_t begin, size_t end, Control& control) noexcept nogil:
    """An infinite period stands for none."""
    cdef Batch* batch = <Batch*>work
    cdef System system
    cdef Terms* terms = &system.terms
    cdef Table table
    cdef vector[Minimum] minima, multiples
    cdef vector[Minimum]* candidates = &minima
    cdef Minimum best
    cdef Cycle never
    cdef Figures figures
    cdef double period
    cdef size_t item
    for item in range(begin, end):
        if enter(batch, item, begin, &system, &control):
            period = least_of(batch, batch.arguments, item)
            if period == INFINITY and solve_weibull(&system, minima, &never):
                table.error = WEIBULL_ERROR
            elif period == INFINITY and solve_by_rule(&system, minima, &never):
                table.error = RULE_ERROR
            else:
                tabulate(&system, period, &table)
                find_minima(&system, &table, minima)
                never = cycle_at(&system, &table, INFINITY)
        if batch.arguments[item] < INFINITY:
            to_multiples(&system, &table, batch.arguments[item], minima, multiples)
            candidates = &multiples
        best = cheapest(terms, &never, candidates[0])
        figures = optimum_of(terms, &best.cycle, &never, table.error)
        store(batch, item, &figures, 0, batch.columns)
    list_minima(batch, candidates[0])


cdef void capped_task(void* work, size_t begin, size_t end, Control& control) noexcept nogil:
    cdef Batch* batch = <Batch*>work
    cdef System system
    cdef Table table
    cdef vector[Minimum] minima, multiples
    cdef vector[Minimum]* candidates = &minima
    cdef vector[Probe] probes
    cdef Minimum best
    cdef Cycle never
    cdef Choice choice
    cdef Figures figures
    cdef Verdict verdict
    cdef Risks caps
    cdef double period
    cdef size_t item, columns = sizeof(Figures) // sizeof(double)
    for item in range(begin, end):
        if enter(batch, item, begin, &system, &control):
            period = least_of(batch, batch.arguments, item)
            caps = Risks(least_of(batch, batch.max_probabilities, item),
                         least_of(batch, batch.max_rates, item))
            tabulate(&system, period if period < INFINITY else youngest_needed(&system, caps),
                     &table)
            find_minima(&system, &table, minima)
            find_probes(&system, &table, caps.rate < INFINITY, probes)
            never = cycle_at(&system, &table, INFINITY)
        period = batch.arguments[item]
        caps = Risks(batch.max_probabilities[item], batch.max_rates[item])
        if period < INFINITY:
            to_multiples(&system, &table, period, minima, multiples)
            candidates = &multiples
        best = cheapest(&system.terms, &never, candidates[0])
        verdict = Verdict(0, 1, 0, 0)
        if not within(risks_of(&system, &best.cycle), caps):
            choice = choose_within(&system, &table, minima, probes, caps, period)
            verdict = Verdict(1, choice.found, choice.least.probability, choice.least.rate)
            if choice.found:
                best = choice.best
        figures = optimum_of(&system.terms, &best.cycle, &never, table.error)
        store(batch, item, &figures, 0, columns)
        store(batch, item, &verdict, columns, batch.columns - columns)
    list_minima(batch, candidates[0])


cdef void survival_task(void* work, size_t begin, size_t end, Control& control) noexcept nogil:
    cdef Batch* batch = <Batch*>work
    cdef System system
    cdef double age
    cdef size_t item
    for item in range(begin, end):
        enter(batch, item, begin, &system, &control)
        age = batch.arguments[item]
        batch.out[item] = min(chances_at(&system, age, log(age)).alive, 1.0) if age > 0 else 1


cdef void hazard_task(void* work, size_t begin, size_t end, Control& control) noexcept nogil:
    cdef Batch* batch = <Batch*>work
    cdef System system
    cdef size_t item
    for item in range(begin, end):
        enter(batch, item, begin, &system, &control)
        batch.out[item] = hazard_at(&system, batch.arguments[item])


cdef tuple run_batch(Fleet fleet, const double[::1] arguments, tuple names, Task task, job,
                     const double* max_probabilities=NULL, const double* max_rates=NULL,
                     vector[double]* minima=NULL):
    """The names of the columns, and an array with a row for each."""
    cdef size_t count = arguments.shape[0], columns = len(names)
    cdef size_t each = count // fleet.layout.assets
    result = np.empty((columns, count))
    cdef double[:, ::1] out = result
    cdef Batch batch = Batch(&fleet.layout, &arguments[0], each, count, columns, &out[0, 0], minima,
                             max_probabilities, max_rates)
    # Few enough systems per task to share out, and enough ages to be worth a table.
    cdef size_t systems = max(1, 64 // (fleet.layout.components * each))
    run(job, count, min(systems * each, max(4096, each // 64)), task, &batch)
    return names, result


def survival(Fleet fleet not None, ages, job):
    return run_batch(fleet, ages, ("survival",), survival_task, job)


def hazard(Fleet fleet not None, ages, job):
    """It is NaN where rounding has swamped it."""
    return run_batch(fleet, ages, ("hazard",), hazard_task, job)


def evaluate(Fleet fleet not None, ages, job):
    return run_batch(fleet, ages, EVALUATION, evaluate_task, job)


def optimize(Fleet fleet not None, periods, job):
    return run_batch(fleet, periods, OPTIMUM, optimize_task, job)


def optimize_capped(Fleet fleet not None, periods, const double[::1] max_probabilities,
                    const double[::1] max_rates, job, list local_minima):
    """Where there is one item only, the ages of its minima are added to `local_minima`."""
    cdef vector[double] minima
    found = run_batch(fleet, periods, CAPPED, capped_task, job, &max_probabilities[0],
                      &max_rates[0], &minima if max_rates.shape[0] == 1 else NULL)
    local_minima.extend([minima[i] for i in range(minima.size())])
    return found


def optimize_one(Fleet fleet not None, double period, job):
    """The figures of a single system by name, and the ages of its `local_minima`."""
    cdef Figures figures = NO_FIGURES
    cdef vector[double] minima
    cdef Batch batch = Batch(&fleet.layout, &period, 1, 1, len(OPTIMUM), <double*>&figures, &minima,
                             NULL, NULL)
    run(job, 1, 1, optimize_task, &batch)
    fields = <object>figures
    fields["local_minima"] = tuple([minima[i] for i in range(minima.size())])
    return fields
