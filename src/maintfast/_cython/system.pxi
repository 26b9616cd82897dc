# A fleet as Python packs it, and one system of it as a task works on it.

cdef extern from "replacement/subsets.hpp" namespace "maintfast::replacement" nogil:
    enum: POINTS_AT_ONCE "maintfast::replacement::kPoints"
    const size_t MOST_GROUPS "maintfast::replacement::kMostGroups"
    const size_t WIDEST_VECTOR "maintfast::replacement::kWidestVector"
    const double LARGEST_EXPONENT "maintfast::replacement::kLargestExponent"

    cdef enum class Generator(uint8_t):
        gumbel
        clayton
        frank
        gumbel_barnett

    cdef struct Subsets:
        Generator generator
        double theta
        bint joins_survival
        size_t groups
        const double* rows
        const double* rows_end

    cdef struct Hazards:
        double[POINTS_AT_ONCE] logarithm
        double[POINTS_AT_ONCE] growth

    cdef struct SubsetSums:
        double[POINTS_AT_ONCE] alive
        double[POINTS_AT_ONCE] failed
        double[POINTS_AT_ONCE] flow
        double[POINTS_AT_ONCE] alive_size
        double[POINTS_AT_ONCE] failed_size

    void sum_subsets(const Subsets& subsets, const Hazards* groups, size_t points, SubsetSums& sums)

cpdef enum Method:
    PRODUCT  # independent components, in series or in parallel
    COUNTING  # independent components, or FGM; by the diagram, if there is one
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

# One row of a decision diagram, likewise by the names in NODE. See diagram.pxi.
cdef struct Node:
    int64_t component
    int64_t working  # the node that follows if the component works
    int64_t failed

NODE = tuple(<object>Node(0, 0, 0))

cdef struct Layout:
    size_t assets
    size_t groups  # of identical components
    size_t components
    size_t needed  # 0 where there is a diagram, and each group is then one component
    Method method
    Kind kind
    bint joins_survival
    const double* counts
    const LifeRow* lives
    const double* tables
    const Terms* terms
    const double* pool  # the subsets of inclusion-exclusion, or the frailty's rules
    size_t pool_size
    const Node* nodes
    size_t node_count
    double tilt  # with a diagram, FGM adds this times θ Π u(1 - u) to the reliability


@cython.final
cdef class Fleet:
    """Checked systems of one structure. It keeps alive the arrays that its layout points into."""

    cdef Layout layout
    cdef vector[double] counts
    cdef object arrays

    def __init__(self, *, counts, size_t needed, int method, int kind, bint joins_survival,
                 const uint8_t[::1] lives, const double[::1] tables, const double[::1] terms,
                 const double[::1] pool, const int64_t[:, ::1] nodes, double tilt):
        cdef size_t components = 0, count
        self.arrays = lives, tables, terms, pool, nodes
        for count in counts:
            self.counts.push_back(count)
            components += count
        self.layout = Layout(
            terms.shape[0] * sizeof(double) // sizeof(Terms), self.counts.size(), components,
            needed, <Method>method, <Kind>kind, joins_survival, self.counts.data(),
            <const LifeRow*>&lives[0], &tables[0], <const Terms*>&terms[0], NULL, 0, NULL, 0, tilt,
        )
        if pool is not None:
            self.layout.pool, self.layout.pool_size = &pool[0], pool.shape[0]
        if nodes is not None:
            self.layout.nodes, self.layout.node_count = <const Node*>&nodes[0, 0], nodes.shape[0]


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
    bint by_vectors  # inclusion-exclusion that `sum_subsets` can do
    Subsets subsets
    double least_size  # `sum_subsets` is too coarse for sums of a smaller size
    vector[Hazards] hazards
    vector[Group] groups
    vector[double] scratch


cdef void choose_vectors(System* system) noexcept nogil:
    cdef const Layout* layout = system.layout
    cdef double theta = system.copula.theta
    cdef Generator generator = (
        Generator.gumbel if layout.kind == GUMBEL
        else Generator.clayton if layout.kind == CLAYTON
        else Generator.frank if layout.kind == FRANK else Generator.gumbel_barnett
    )
    system.by_vectors = (layout.method == INCLUSION_EXCLUSION and layout.groups <= MOST_GROUPS
                         and 1e-3 <= theta <= (30 if layout.kind == FRANK else 8))
    if system.by_vectors:
        system.subsets = Subsets(generator, theta, layout.joins_survival, layout.groups,
                                 layout.pool, layout.pool + layout.pool_size)
        system.least_size = 1e22 * exp(
            -LARGEST_EXPONENT / (1 if layout.kind == FRANK else max(theta, 1.0))
        )
        system.hazards.resize(layout.groups)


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
    if layout.nodes:
        system.scratch.resize(3 * <size_t>POINTS_AT_ONCE * (layout.groups + layout.node_count))
    else:
        system.scratch.resize(2 * layout.components + 4)
    choose_vectors(system)
    for i in range(layout.groups):
        group = &system.groups[i]
        group.life = unpack_life(rows[i], layout.tables)
        group.count = layout.counts[i]
        group.log_scale = log(group.life.scale)
        system.tabulated |= group.life.family == Family.tabulated
        system.by_norms &= group.life.family == Family.weibull
