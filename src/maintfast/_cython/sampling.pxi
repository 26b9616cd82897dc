# Draws from the copulas, as levels -ln u.

cdef struct Sampler:
    Copula copula
    size_t dimension
    const double* roots  # of the Touchard polynomials of degree 1, 2, ..., for Gumbel-Barnett


cdef double log_gamma_variate(double shape, Random* random) noexcept nogil:
    """Marsaglia and Tsang's method, in logarithms because small shapes underflow."""
    cdef double boost = 0, normal, step, log_cube
    if shape < 1:
        boost = -random.exponential() / shape
        shape += 1
    cdef double centre = shape - 1 / 3.0
    while True:
        normal = sqrt(2 * random.exponential())
        normal *= cos(2 * M_PI * random.uniform())
        step = normal / sqrt(9 * centre)
        if step > -1:
            log_cube = 3 * log1p(step)
            if -random.exponential() < normal * normal / 2 + centre * (log_cube - expm1(log_cube)):
                return log(centre) + log_cube + boost


cdef double log_frailty(Copula copula, Random* random) noexcept nogil:
    """ln V, for the variable V whose Laplace transform is the inverse of the generator."""
    cdef double theta = copula.theta
    cdef double angle, level, wait
    if copula.kind == CLAYTON:
        return log_gamma_variate(1 / theta, random)
    wait = random.exponential()
    if copula.kind == FRANK:
        # A logarithmic variate is geometric, given a uniform one.
        level = theta * random.uniform()
        return log(wait) + level if level > 2 * FAR else log(floor(1 + wait / opposite(level)))
    if theta == 1:
        return 0
    # Kanter's form of a positive stable variate.
    angle = M_PI * random.uniform()
    return (log(sin(angle / theta)) - theta * log(sin(angle))
            + (theta - 1) * log(sin(angle * (theta - 1) / theta) / wait))


cdef void draw_gumbel_barnett(const Sampler* sampler, Random* random,
                              double* levels) noexcept nogil:
    """Inverts the distribution of each coordinate, given the k before it.

    With y = Π(1 + θ level) / θ so far, y grows by more than d with probability
    e^-d Π(1 + d / (y - root)), over the roots of the Touchard polynomial of degree k. Its
    logarithm is concave, so Newton's method converges from above.
    """
    cdef double theta = sampler.copula.theta
    cdef double y = 1 / theta
    cdef const double* roots = sampler.roots
    cdef double wait, growth, ratio, slope, step
    cdef size_t k, i
    for k in range(sampler.dimension):
        wait = random.exponential()
        growth = wait + 1
        for _ in range(100):
            ratio, slope = 1, -1
            for i in range(k):
                ratio *= 1 + growth / (y - roots[i])
                slope += 1 / (y + growth - roots[i])
            step = (log(ratio) - growth + wait) / slope
            growth -= step
            if fabs(step) <= 1e-8 * growth + 1e-14:
                break
        levels[k] = max(growth, EPSILON) / (theta * y)
        y += growth
        roots += k


cdef void draw_fgm(const Sampler* sampler, Random* random, double* levels) noexcept nogil:
    """All but one are independent. The last has the density 1 + tilt * (1 - 2u)."""
    cdef double tilt = sampler.copula.theta
    cdef double u
    cdef size_t i
    for i in range(sampler.dimension - 1):
        u = random.uniform()
        tilt *= 1 - 2 * u
        levels[i] = -log(u)
    u = random.uniform()
    levels[sampler.dimension - 1] = log(
        (1 + tilt + sqrt((1 + tilt) * (1 + tilt) - 4 * tilt * u)) / (2 * u)
    )


cdef void draw(const Sampler* sampler, Random* random, double* levels) noexcept nogil:
    cdef Copula copula = sampler.copula
    cdef double shared
    cdef size_t i
    if copula.kind == INDEPENDENT:
        for i in range(sampler.dimension):
            levels[i] = random.exponential()
    elif copula.kind == GUMBEL_BARNETT:
        draw_gumbel_barnett(sampler, random, levels)
    elif copula.kind == FGM:
        draw_fgm(sampler, random, levels)
    else:
        # Marshall and Olkin's method. Frank's copula with -θ is that of (U, 1 - V) with θ.
        copula.theta = fabs(copula.theta)
        shared = log_frailty(copula, random)
        for i in range(sampler.dimension):
            levels[i] = inverse(copula, log(random.exponential()) - shared).value
        if sampler.copula.theta < 0:
            levels[1] = opposite(levels[1])


cdef struct Sample:
    Sampler sampler
    uint64_t seed
    double* out


cdef void sample_task(void* work, size_t begin, size_t end, Control& _control) noexcept nogil:
    cdef Sample* sample = <Sample*>work
    cdef size_t dimension = sample.sampler.dimension
    cdef optional[Random] random
    cdef size_t i
    random.emplace(sample.seed, begin)
    for i in range(begin, end):
        draw(&sample.sampler, &random.value(), sample.out + i * dimension)
    for i in range(begin * dimension, end * dimension):
        sample.out[i] = clamp(exp(-sample.out[i]), 1e-300, 1 - EPSILON / 2)


def rvs(int kind, double theta, const double[::1] roots, size_t size, size_t dimension,
        uint64_t seed, job):
    """Points of the copula, one in each row."""
    result = np.empty((size, dimension))
    cdef double[:, ::1] out = result
    cdef Sample sample = Sample(
        Sampler(Copula(<Kind>kind, theta), dimension, &roots[0]), seed, &out[0, 0]
    )
    run(job, size, 1 + 4096 // dimension, sample_task, &sample)
    return result
