# What the kernels borrow from C++, and arithmetic in logarithms.

cdef extern from "common/life.hpp" namespace "maintfast" nogil:
    cdef enum class Family(int64_t):
        weibull
        tabulated

    cdef cppclass Life:
        Family family
        double shape
        double scale
        double cumulative_hazard(double age) const
        double hazard(double age) const
        double age_at(double level) const

    struct LifeRow:
        pass

    Life unpack_life(const LifeRow& row, const double* tables)

cdef extern from "common/special.hpp" namespace "maintfast" nogil:
    double log_gamma(double x)

cdef extern from "common/dispatch.hpp":
    void choose_instruction_set "maintfast::use_instruction_set"(const char* name) except +

cdef extern from "common/random.hpp" namespace "maintfast" nogil:
    cdef cppclass Random:
        Random(uint64_t seed, uint64_t stream)
        double uniform()
        double exponential()

cdef extern from "common/control.hpp" namespace "maintfast" nogil:
    cdef cppclass Control:
        # Its C++ exception unwinds the task and is caught in run_tasks.
        void checkpoint()

# Cython's own declaration would catch std::bad_alloc inside a task, and go on without a result.
cdef extern from "<vector>" namespace "std" nogil:
    cdef cppclass vector[T]:
        T& operator[](size_t)
        T& back()
        T* data()
        size_t size()
        bint empty()
        void clear()
        void reserve(size_t)
        void resize(size_t)
        void push_back(const T&)

ctypedef void (*Task)(void*, size_t, size_t, Control&) noexcept nogil

cdef extern from "tasks.hpp" namespace "maintfast::cython":
    bint run_tasks(PyObject* job, int threads, size_t count, size_t chunk, Task task,
                   void* work) except +*

cdef extern from * nogil:
    """
    constexpr double kEpsilon = 0x1p-52;
    // Past this, exp(-x) is lost beside 1.
    constexpr double kFar = 37;
    // Below this, the series for 1 - exp(-x) is exact to the last digit.
    constexpr double kSmallLevel = 0.07;
    """
    const double EPSILON "kEpsilon"
    const double FAR "kFar"
    const double SMALL_LEVEL "kSmallLevel"


def use_instruction_set(str name not None):
    """For tests. This module has its own copy of the choice that `_core` makes."""
    choose_instruction_set(name.encode())


cdef int run(job, size_t count, size_t chunk, Task task, void* work) except -1:
    run_tasks(<PyObject*>job, job.threads, count, chunk, task, work)
    return 0


cdef inline double clamp(double x, double least, double most) noexcept nogil:
    """NaN becomes `least`."""
    return min(x, most) if x > least else least


cdef inline double softplus(double x) noexcept nogil:
    """ln(1 + e^x)"""
    return x if x > FAR else log1p(exp(x))


cdef inline double log_expm1(double x) noexcept nogil:
    """ln(e^x - 1)"""
    return x if x > FAR else log(expm1(x))


cdef inline double opposite(double level) noexcept nogil:
    """-ln(1 - p), for the probability p = e^-level."""
    return -log1p(-exp(-level)) if level > M_LN2 else -log(-expm1(-level))


cdef inline double small_chance(double x) noexcept nogil:
    """1 - e^-x, by its series."""
    cdef double square = x * x
    return x * ((1 - x * (1 / 2.0)) + square * (1 / 6.0 - x * (1 / 24.0)) + square * square * (
        (1 / 120.0 - x * (1 / 720.0)) + square * (1 / 5040.0 - x * (1 / 40320.0))
        + square * square * (1 / 362880.0)))


cdef inline void split(double level, double* chance, double* rest) noexcept nogil:
    """e^-level and 1 - e^-level, each to nearly full relative precision."""
    if level < SMALL_LEVEL:
        rest[0] = small_chance(level)
        chance[0] = 1 - rest[0]
    else:
        chance[0] = exp(-level) if level < 745 else 0
        rest[0] = 1 - chance[0]
