# The calls that take a fleet and the same number of arguments for each of its systems.

cdef enum Column:
    AGE
    COST_RATE
    FAILURE_PROBABILITY
    FAILURE_RATE
    PREVENTIVE_RATE
    MEAN_CYCLE
    ERROR
    RUN_TO_FAILURE
    SAVING
    COLUMNS

cdef struct Batch:
    const Layout* layout
    const double* arguments  # ages or periods, system by system
    size_t each  # arguments per system
    size_t count
    double* out  # one row of `count` numbers per column
    vector[double]* minima  # where there is one item only


cdef void write_cycle(Batch* batch, size_t item, System* system, double error,
                      const Cycle* cycle) noexcept nogil:
    cdef double* out = batch.out + item
    cdef size_t step = batch.count
    out[AGE * step] = cycle.point.age
    out[COST_RATE * step] = cost_rate(&system.terms, cycle)
    out[FAILURE_PROBABILITY * step] = cycle.point.chances.failed
    out[FAILURE_RATE * step] = cycle.point.chances.failed / cycle.length
    out[PREVENTIVE_RATE * step] = cycle.point.chances.alive / cycle.length
    out[MEAN_CYCLE * step] = cycle.length
    out[ERROR * step] = error + rounding(&system.terms, cycle)


cdef inline void write_saving(Batch* batch, size_t item, double rate,
                              double baseline) noexcept nogil:
    batch.out[RUN_TO_FAILURE * batch.count + item] = baseline
    batch.out[SAVING * batch.count + item] = 0 if rate == baseline else 1 - rate / baseline


cdef bint enter(Batch* batch, size_t item, size_t begin, System* system,
                Control* control) noexcept nogil:
    """Loads the item's system, unless the item before had the same one."""
    if item > begin and item % batch.each:
        if item % 16 == 0:
            control.checkpoint()
        return False
    load(system, batch.layout, item // batch.each, control)
    return True


cdef double least_argument(Batch* batch, size_t item) noexcept nogil:
    """Of all that the item's system has, so that a result does not depend on its task."""
    cdef const double* arguments = batch.arguments + item - item % batch.each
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
    cdef size_t item
    for item in range(begin, end):
        if enter(batch, item, begin, &system, &control):
            tabulate(&system, least_argument(batch, item), &table)
        cycle = cycle_at(&system, &table, batch.arguments[item])
        cycle.point.age = batch.arguments[item]  # as given, not as the exponential of its logarithm
        write_cycle(batch, item, &system, table.error, &cycle)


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
    cdef double period
    cdef size_t item, i
    for item in range(begin, end):
        if enter(batch, item, begin, &system, &control):
            period = least_argument(batch, item)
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
        write_cycle(batch, item, &system, table.error, &best.cycle)
        write_saving(batch, item, replacing_rate(terms, &best.cycle), replacing_rate(terms, &never))
    if batch.minima:
        for i in range(candidates.size()):
            batch.minima.push_back(candidates[0][i].cycle.point.age)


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


cdef object run_batch(Fleet fleet, const double[::1] arguments, size_t columns, Task task, job):
    cdef size_t count = arguments.shape[0]
    cdef size_t each = count // fleet.layout.assets
    result = np.empty((columns, count))
    cdef double[:, ::1] out = result
    cdef Batch batch = Batch(&fleet.layout, &arguments[0], each, count, &out[0, 0], NULL)
    # Few enough systems per task to share out, and enough ages to be worth a table.
    cdef size_t systems = max(1, 64 // (fleet.layout.components * each))
    run(job, count, min(systems * each, max(4096, each // 64)), task, &batch)
    return result


def survival(Fleet fleet not None, ages, job):
    """The chance of working at each age, as one row."""
    return run_batch(fleet, ages, 1, survival_task, job)


def hazard(Fleet fleet not None, ages, job):
    """The hazard at each age, as one row. It is NaN where rounding has swamped it."""
    return run_batch(fleet, ages, 1, hazard_task, job)


def evaluate(Fleet fleet not None, ages, job):
    """One row for each of the columns up to the error."""
    return run_batch(fleet, ages, ERROR + 1, evaluate_task, job)


def optimize(Fleet fleet not None, periods, job):
    """One row for each column."""
    return run_batch(fleet, periods, COLUMNS, optimize_task, job)


def optimize_one(Fleet fleet not None, double period, job):
    """The columns of a single system by name, and the ages of its `local_minima`."""
    cdef double[COLUMNS] out
    cdef vector[double] minima
    cdef Batch batch = Batch(&fleet.layout, &period, 1, 1, &out[0], &minima)
    run(job, 1, 1, optimize_task, &batch)
    return {
        "age": out[<int>AGE],
        "cost_rate": out[<int>COST_RATE],
        "failure_probability": out[<int>FAILURE_PROBABILITY],
        "failure_rate": out[<int>FAILURE_RATE],
        "preventive_rate": out[<int>PREVENTIVE_RATE],
        "mean_cycle": out[<int>MEAN_CYCLE],
        "error": out[<int>ERROR],
        "run_to_failure_cost_rate": out[<int>RUN_TO_FAILURE],
        "saving": out[<int>SAVING],
        "local_minima": tuple([minima[i] for i in range(minima.size())]),
    }
