import maintfast as mf
from tests.api.calls import add

lives = [mf.Weibull(shape=2, scale=3)] * 2
system = add("replacement.System", components=lives, failure_cost=9, preventive_cost=1)
add("replacement.System.sf", t=[1, 2])
add("replacement.System.hazard", t=[1, 2])
add("replacement.evaluate", system=system, age=[1, 2])
add("replacement.optimize", system=system)
add("replacement.frontier", system=system, max_failure_probability=[0.1])
add("replacement.simulate", system=system, age=2, cycles=100, rng=1)
add("replacement.fit", times=[3, 5, 9], failed=[1, 1, 0], entry=[0, 1, 0], counts=[1, 2, 1])
