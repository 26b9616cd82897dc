"""The benchmark plant in RePyability, for its compiled engine."""

import surpyval
from repyability import RepairableRBD
from repyability.rbd.helper_classes import PerfectReliability


def groups(count, people):
    """Each group's three members meet in a node that never fails and needs two of them."""
    repair = surpyval.LogNormal.from_params([3, 0.6])
    edges, components, needed, before = [], {}, {}, "start"
    for g in range(count):
        after = "end" if g == count - 1 else f"after {g}"
        life = surpyval.Weibull.from_params([1000 + 100 * (g % 10), 1.5 + 0.25 * (g % 5)])
        for name in (f"{g}{letter}" for letter in "abc"):
            components[name] = {"reliability": life, "repairability": repair}
            edges += [(before, name), (name, after)]
        components |= {} if after == "end" else {after: PerfectReliability}
        needed[after], before = 2, after
    return RepairableRBD(edges, components, k=needed, repair_crews=people)


def mean_availability(diagram, horizon, replications):
    """Plain replications on one thread, with a curve on a grid, which is its quickest."""
    result = diagram.availability(
        horizon,
        mc_samples=replications,
        seed=1,
        engine="numba",
        n_jobs=1,
        curve_points=200,
        control_variate=False,
        conditional=False,
    )
    return result.sample_mean_availability
