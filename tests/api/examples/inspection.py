import pandas as pd

from tests.api.calls import add

add("inspection.GammaWear", shape=1, scale=1)
shocks = add("inspection.PoissonWear", rate=1, step=1)
unit = add("inspection.Unit", wear=shocks, rate_slope=0.03, pm_cost=2, replacement_cost=6)
system = add("inspection.System", units=[unit], inspection_cost=1)
policy = add("inspection.Policy", interval=1, pm_level=[2], replacement_level=[4])
add("inspection.evaluate", system=system, policy=policy)
add("inspection.simulate", system=system, policy=policy, inspections=100, rng=1)
add("inspection.GammaWear.life", level=3)
add("inspection.stationary", system=system, policy=policy)
add("inspection.Stationary.cdf", x=[1, 2])
add("inspection.Stationary.ppf", q=[0.1, 0.5])
brief = {"interval": 1, "time_limit": 0.05}
add("inspection.optimize", system=system, max_failure_probability=0.1, **brief)
add("inspection.frontier", system=system, max_failure_rate=[0.1], **brief)
add("inspection.fit", table=pd.DataFrame({"time": [0, 1, 2, 4], "level": [0, 2, 3, 9]}))
