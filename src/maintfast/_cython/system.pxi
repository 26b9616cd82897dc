# A fleet as Python packs it, and one system of it as a task works on it.

cpdef enum Method:
    PRODUCT  # independent components, in series or in parallel
    COUNTING  # independent components, or FGM
    CLOSED_FORM
    INCLUSION_EXCLUSION
    FRAILTY

# One row of the packed numbers. Python lays it out by the names in TERMS.
cdef struct Terms:
    double failure
    double preventive
    double late
    double early
    double discount
    double theta
    double rule  # where the frailty's quadrature rule starts in `pool`

TERMS = tuple(<object>Terms(0, 0, 0, 0, 0, 0, 0))

cdef struct Layout:
    size_t assets
    size_t groups  # of identical components
    size_t components
    size_t needed
    Method method
    Kind kind
    bint joins_survival
    const double* counts
    const LifeRow* lives
    const double* tables
    const Terms* terms
    const double* pool  # the subsets of inclusion-exclusion, or the frailty's rules
    size_t pool_size


@cython.final
cdef class Fleet:
    """Checked systems of one structure. It keeps alive the arrays that its layout points into."""

    cdef Layout layout
    cdef object arrays

    def __init__(self, *, const double[::1] counts, size_t needed, int method, int kind,
                 bint joins_survival, const uint8_t[::1] lives, const double[::1] tables,
                 const double[:, ::1] terms, const double[::1] pool):
        self.arrays = counts, lives, tables, terms, pool
        self.layout = Layout(
            terms.shape[0], counts.shape[0], int(sum(counts)), needed, <Method>method, <Kind>kind,
            joins_survival, &counts[0], <const LifeRow*>&lives[0], &tables[0],
            <const Terms*>&terms[0, 0], &pool[0], pool.shape[0],
        )


cdef cppclass Group:
    Life life
    double count
    double log_scale
    # The rest describe one component at the age in hand. Slopes are in the logarithm of the age.
    double log_hazard  # of the cumulative hazard
    double growth  # the slope of `log_hazard`
    double alive
    double failed
    double flow  # the slope of `failed`
    double log_phi
    double phi_slope  # the size of the slope of `log_phi`
    double phi  # relative to the greatest


cdef cppclass System:
    const Layout* layout
    Control* control
    Terms terms
    Copula copula
    bint tabulated
    bint by_norms  # Weibull lives, which `weibull_series` can take a whole panel of
    vector[Group] groups
    vector[double] scratch


cdef void load(System* system, const Layout* layout, size_t asset, Control* control) noexcept nogil:
    cdef const LifeRow* rows = layout.lives + asset * layout.groups
    cdef Group* group
    cdef size_t i
    system.layout = layout
    system.control = control
    system.terms = layout.terms[asset]
    system.copula = Copula(layout.kind, system.terms.theta)
    system.tabulated = False
    if layout.kind == GUMBEL:
        system.by_norms = layout.joins_survival and layout.method != FRAILTY
    else:
        system.by_norms = layout.kind == INDEPENDENT and layout.needed == layout.components
    system.groups.resize(layout.groups)
    system.scratch.resize(2 * layout.components + 4)
    for i in range(layout.groups):
        group = &system.groups[i]
        group.life = unpack_life(rows[i], layout.tables)
        group.count = layout.counts[i]
        group.log_scale = log(group.life.scale)
        system.tabulated |= group.life.family == Family.tabulated
        system.by_norms &= group.life.family == Family.weibull
