# The copulas. A probability u is carried as its level, -ln u, which keeps both tails precise.
#
# All but FGM are Archimedean: φ(C) = Σ φ(u). The generator φ overflows under strong dependence,
# so only its logarithm is formed.

cpdef enum Kind:
    INDEPENDENT
    GUMBEL
    CLAYTON
    FRANK
    GUMBEL_BARNETT
    FGM

cdef struct Copula:
    Kind kind
    double theta

cdef struct Sloped:
    double value
    double slope


cdef inline double log_bernoulli(double z) noexcept nogil:
    """ln(z / (e^z - 1))"""
    if fabs(z) < 1e-8:
        return -z / 2
    return log(z) - z if z > FAR else log(z / expm1(z))


cdef inline double frank_share(double theta, double u, double log_u, double rest) noexcept nogil:
    """ln((e^(-θu) - 1) / (e^-θ - 1)), where `rest` is 1 - u."""
    cdef double size = fabs(theta)
    cdef double tilt = min(theta, 0.0) * rest
    if size * u < EPSILON:
        return log_u + log(-size / expm1(-size)) + tilt
    return log(expm1(-size * u) / expm1(-size)) + tilt


cdef Sloped frank_generator(double theta, double level, double log_level) noexcept nogil:
    cdef Sloped out
    cdef double u, rest
    split(level, &u, &rest)
    cdef double log_rest = log_level if level < EPSILON else log(rest)
    cdef double log_gap = frank_share(-theta, rest, log_rest, u)  # ln(1 - e^-φ)
    if log_gap < -FAR:
        out.value = log_gap
    elif log_gap < -M_LN2:
        out.value = log(-log1p(-exp(log_gap)))
    else:
        out.value = log(-frank_share(theta, u, -level, rest))
    out.slope = exp(log_level - out.value + log_bernoulli(theta * u))
    return out


cdef inline double frank_quantile(double theta, double log_p, double log_rest) noexcept nogil:
    """The u at which `frank_share` is ln p, where `log_rest` is ln(1 - p)."""
    if theta < 0:
        return softplus(log_p + log_expm1(-theta)) / -theta
    cdef double part = exp(log_p) * expm1(-theta)
    if part > -0.5:
        return -log1p(part) / theta
    cdef double other = log_p - theta
    return -(max(log_rest, other) + softplus(-fabs(log_rest - other))) / theta


cdef Sloped frank_inverse(double theta, double log_sum) noexcept nogil:
    cdef Sloped out
    cdef double total = exp(log_sum)
    cdef double log_gap = log_sum if log_sum < -FAR else -opposite(total)
    cdef double u = frank_quantile(theta, -total, log_gap)
    if u > 0.5:
        out.value = -log1p(-frank_quantile(-theta, log_gap, -total))
    elif u > 1e-150:
        out.value = -log(u)
    else:
        out.value = total + log_bernoulli(-theta)
    out.slope = exp(log_sum - log_bernoulli(theta * u))
    return out


cdef inline Sloped generator(Copula copula, double level, double log_level) noexcept nogil:
    """ln φ, and its derivative in the logarithm of the level."""
    cdef Sloped out
    cdef double z = copula.theta * level
    cdef double phi
    if copula.kind == GUMBEL:
        out.value, out.slope = copula.theta * log_level, copula.theta
    elif copula.kind == FRANK:
        out = frank_generator(copula.theta, level, log_level)
    elif z < EPSILON:
        out.value, out.slope = log(copula.theta) + log_level, 1
    elif copula.kind == GUMBEL_BARNETT:
        phi = log1p(z)
        out.value, out.slope = log(phi), z / (1 + z) / phi
    elif z > FAR:
        out.value, out.slope = z, z
    else:
        phi = expm1(z)
        out.value, out.slope = log(phi), z + z / phi
    return out


cdef inline Sloped inverse(Copula copula, double log_sum) noexcept nogil:
    """The level at which ln φ is `log_sum`, and its derivative in `log_sum`."""
    cdef Sloped out
    cdef double total
    cdef double per_theta = 1 / copula.theta
    if copula.kind == GUMBEL:
        out.value = exp(log_sum * per_theta)
        out.slope = out.value * per_theta
    elif copula.kind == FRANK:
        out = frank_inverse(copula.theta, log_sum)
    elif copula.kind == GUMBEL_BARNETT:
        total = min(exp(log_sum), 450.0)
        out.value = expm1(total) * per_theta
        out.slope = total * (out.value + per_theta)
    elif log_sum > FAR:
        out.value, out.slope = log_sum * per_theta, per_theta
    else:
        total = exp(log_sum)
        out.value, out.slope = log1p(total) * per_theta, total / (1 + total) * per_theta
    return out


cdef double joint(Copula copula, const double* u, size_t count) noexcept nogil:
    """C(u)"""
    cdef double product = 1, log_rests = 0, log_sum = -INFINITY, least = 1
    cdef double level, term
    cdef size_t i
    for i in range(count):
        least = min(least, u[i])
    if least == 0 or least == 1:
        return least
    if copula.kind == FGM:
        for i in range(count):
            product *= u[i]
            log_rests += log1p(-u[i])
        return product * (1 + copula.theta + copula.theta * expm1(log_rests))
    for i in range(count):
        if u[i] < 1:
            level = -log(u[i])
            term = generator(copula, level, log(level)).value
            log_sum = max(log_sum, term) + softplus(-fabs(log_sum - term))
    return min(exp(-inverse(copula, log_sum).value), least)


cdef struct Points:
    Kind kind
    const double* thetas
    size_t theta_step
    const double* u
    size_t dimension
    double* out


cdef void cdf_task(void* work, size_t begin, size_t end, Control& _control) noexcept nogil:
    cdef Points* points = <Points*>work
    cdef Copula copula
    cdef size_t i
    copula.kind = points.kind
    for i in range(begin, end):
        copula.theta = points.thetas[i * points.theta_step]
        points.out[i] = joint(copula, points.u + i * points.dimension, points.dimension)


def cdf(int kind, const double[::1] thetas, const double[:, ::1] u, job):
    """The copula at each row of `u`, with one theta or one for each row."""
    result = np.empty(u.shape[0])
    cdef double[::1] out = result
    cdef Points points = Points(
        <Kind>kind, &thetas[0], thetas.shape[0] > 1, &u[0, 0], u.shape[1], &out[0]
    )
    run(job, u.shape[0], 1 + 16384 // u.shape[1], cdf_task, &points)
    return result
