"""The inspection model simulated with NumPy, vectorised over replications."""

import numpy as np

#: Enough that NumPy's overhead per call is small, and few enough that the arrays stay in cache.
REPLICATIONS = 2000
WARM_UP = 10


def simulate(system, policy, inspections, rng):
    """The cost rate and failure probability under gamma wear, each as (mean, standard error)."""
    rng = np.random.Generator(np.random.SFC64(rng))
    units, interval, downtime = system.units, policy.interval, system.downtime_cost

    def column(value):
        return np.array([[value(unit)] for unit in units])

    scale = column(lambda unit: unit.wear.scale)
    removed = column(lambda unit: 1 - unit.pm_factor)
    slopes = -interval * np.array([unit.rate_slope for unit in units])
    base_survival = np.exp(-interval * sum(unit.base_rate for unit in units))
    wear = np.zeros((len(units), REPLICATIONS))
    rise = np.empty_like(wear)
    pms, replacements = np.zeros((2, *wear.shape), dtype=np.int32)
    pm_setups, replacement_setups = np.zeros((2, REPLICATIONS), dtype=np.int32)
    survival = np.zeros(REPLICATIONS)
    steps = inspections // REPLICATIONS
    for step in range(-WARM_UP, steps):
        # A scalar shape takes NumPy's fast path.
        for unit, row in zip(units, rise, strict=True):
            rng.standard_gamma(unit.wear.shape * interval, out=row)
        rise *= scale
        wear += rise
        replaced = wear > policy.replacement_level
        maintained = (wear > policy.pm_level) ^ replaced
        if step >= 0:
            survival += np.exp(slopes @ wear)
            pms += maintained
            replacements += replaced
            pm_setups += maintained.any(axis=0)
            replacement_setups += replaced.any(axis=0)
        wear *= ~replaced - removed * maintained

    pm_costs = column(lambda unit: unit.pm_cost + downtime * unit.pm_time)
    replacement_costs = column(
        lambda unit: unit.replacement_cost + downtime * unit.replacement_time
    )
    actions = (pm_costs * pms + replacement_costs * replacements).sum(axis=0)
    setups = system.pm_setup_cost * pm_setups + system.replacement_setup_cost * replacement_setups
    inspecting = system.inspection_cost + downtime * system.inspection_time
    cost_rates = (inspecting + (actions + setups) / steps) / interval
    failures = 1 - base_survival * survival / steps
    return [(x.mean(), x.std(ddof=1) / np.sqrt(REPLICATIONS)) for x in (cost_rates, failures)]
