# Replacement cycles by Monte Carlo. It shares none of the integrals, and so checks them.

cdef struct Block:
    double cycles
    double failures
    double length
    double cost
    double discounted_length
    # Sums of products about the block's means.
    double cost_cost
    double cost_length
    double length_length

cdef tuple BLOCK = tuple(<object>Block(0, 0, 0, 0, 0, 0, 0, 0))

cdef struct Simulation:
    const Layout* layout
    Sampler sampler
    double age
    uint64_t seed
    size_t block_size
    Block* blocks


cdef double draw_life(System* system, const Sampler* sampler, Random* random) noexcept nogil:
    cdef const Layout* layout = system.layout
    cdef double* values = system.scratch.data()
    cdef size_t fatal = layout.components - layout.needed
    cdef size_t i, done = 0
    draw(sampler, random, values)
    if not layout.joins_survival:
        for i in range(layout.components):
            values[i] = opposite(values[i])
    # Identical components fail in the order of their cumulative hazards.
    if layout.groups > 1:
        for i in range(layout.groups):
            for _ in range(<size_t>layout.counts[i]):
                values[done] = system.groups[i].life.age_at(values[done])
                done += 1
    if layout.nodes:
        return life_by_diagram(layout, values)
    nth_element(values, values + fatal, values + layout.components)
    return values[fatal] if layout.groups > 1 else system.groups[0].life.age_at(values[fatal])


cdef void simulate_task(void* work, size_t begin, size_t end, Control& control) noexcept nogil:
    cdef Simulation* simulation = <Simulation*>work
    cdef Block block = Block(0, 0, 0, 0, 0, 0, 0, 0)
    cdef double age = simulation.age
    cdef double life, length, cost, cost_step, length_step, share
    cdef System system
    cdef Terms* terms = &system.terms
    cdef optional[Random] random
    cdef size_t cycle
    load(&system, simulation.layout, 0, &control)
    random.emplace(simulation.seed, begin)
    for cycle in range(end - begin):
        if cycle % 32 == 0:
            control.checkpoint()
        life = draw_life(&system, &simulation.sampler, &random.value())
        length = min(life, age)
        block.cycles += 1
        block.length += length
        if life <= age:
            block.failures += 1
            cost = terms.failure + (terms.late * (age - life) if terms.late > 0 else 0)
        else:
            cost = terms.preventive + (terms.early * (life - age) if terms.early > 0 else 0)
        if terms.discount > 0:
            cost *= exp(-terms.discount * length)
            length = discounted_time(length, terms.discount)
        # Welford's updates.
        share = 1 / block.cycles
        cost_step, length_step = cost - block.cost, length - block.discounted_length
        block.cost += cost_step * share
        block.discounted_length += length_step * share
        block.cost_cost += cost_step * (cost - block.cost)
        block.cost_length += cost_step * (length - block.discounted_length)
        block.length_length += length_step * (length - block.discounted_length)
    simulation.blocks[begin // simulation.block_size] = block


def simulate(Fleet fleet not None, const double[::1] roots, double age, size_t cycles,
             uint64_t seed, job):
    """Each field of `Block`, for each block of cycles. `cost` and `discounted_length` are means."""
    cdef size_t block_size = min(cycles // 128 + 1, 65536)
    result = np.empty(((cycles - 1) // block_size + 1, len(BLOCK)))
    cdef double[:, ::1] out = result
    cdef const Layout* layout = &fleet.layout
    cdef Sampler sampler = Sampler(
        Copula(layout.kind, layout.terms[0].theta), layout.components, &roots[0]
    )
    cdef Simulation simulation = Simulation(
        layout, sampler, age, seed, block_size, <Block*>&out[0, 0]
    )
    run(job, cycles, block_size, simulate_task, &simulation)
    return dict(zip(BLOCK, result.T))
