# A structure given by its paths, as a binary decision diagram.
#
# Each node asks whether one component works, and leads to earlier nodes. Node 0 stands for a failed
# system and node 1 for a working one. The last is the root.

# A row of the scratch holds these, each at `width` ages, for a component or a node.
cdef enum:
    ALIVE_PART
    FAILED_PART
    FLOW_PART
    PARTS


cdef inline double* diagram_row(System* system, size_t row, size_t width) noexcept nogil:
    """The components come first, and then the nodes."""
    return system.scratch.data() + row * <size_t>PARTS * width


cdef inline double* walk_diagram(System* system, size_t width) noexcept nogil:
    """The root's row, from those of independent components. Both tails keep their precision."""
    cdef const Layout* layout = system.layout
    cdef size_t failed = FAILED_PART * width, flow = FLOW_PART * width
    cdef double* out = diagram_row(system, layout.groups, width)
    cdef const double* own
    cdef const double* up
    cdef const double* down
    cdef size_t i, j
    memset(out, 0, 2 * <size_t>PARTS * width * sizeof(double))
    for j in range(width):
        out[failed + j] = out[<size_t>PARTS * width + j] = 1
    for i in range(2, layout.node_count):
        own = diagram_row(system, layout.nodes[i].component, width)
        up = diagram_row(system, layout.groups + layout.nodes[i].working, width)
        down = diagram_row(system, layout.groups + layout.nodes[i].failed, width)
        out = diagram_row(system, layout.groups + i, width)
        for j in range(width):
            out[j] = own[j] * up[j] + own[failed + j] * down[j]
            out[failed + j] = own[j] * up[failed + j] + own[failed + j] * down[failed + j]
            out[flow + j] = (
                own[j] * up[flow + j] + own[failed + j] * down[flow + j]
                + own[flow + j] * (up[j] * down[failed + j] - down[j] * up[failed + j])
            )
    return out


cdef inline void tilt_diagram(System* system, size_t width, double* root,
                              double* noises) noexcept nogil:
    """FGM adds a multiple of Π u(1 - u), as all its proper subsets are independent."""
    cdef size_t failed = FAILED_PART * width, flow = FLOW_PART * width
    cdef const double* own
    cdef double gain, slope, both
    cdef size_t i, j
    for j in range(width):
        gain, slope = system.copula.theta * system.layout.tilt, 0
        for i in range(system.layout.groups):
            own = diagram_row(system, i, width) + j
            both = own[0] * own[failed]
            slope = slope * both + gain * own[flow] * (own[0] - own[failed])
            gain *= both
        root[j] = max(root[j] + gain, 0.0)
        root[failed + j] = max(root[failed + j] - gain, 0.0)
        root[flow + j] = max(root[flow + j] - slope, 0.0)
        noises[j] += EPSILON * system.layout.groups * fabs(gain)


cdef inline double life_by_diagram(const Layout* layout, double* lives) noexcept nogil:
    """The system's life, from its components'. It needs room for the nodes after those."""
    cdef double* nodes = lives + layout.groups
    cdef const Node* node
    cdef size_t i
    nodes[0], nodes[1] = -INFINITY, INFINITY
    for i in range(2, layout.node_count):
        node = &layout.nodes[i]
        nodes[i] = max(nodes[node.failed], min(lives[node.component], nodes[node.working]))
    return nodes[layout.node_count - 1]
