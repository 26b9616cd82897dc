import pandas as pd

import maintfast as mf
from tests.api.calls import add

numbers = {"pm_factor": 0.5, "failure_cost": 9, "pm_cost": 1, "replacement_cost": 2}
part = add("scheduling.Component", life=mf.Weibull(shape=2, scale=3), **numbers)
problem = add("scheduling.Problem", components=[part], horizon=6, periods=3)
table = pd.DataFrame([{"shape": 2, "scale": 3} | numbers])
add("scheduling.Problem.from_table", table=table, horizon=6, periods=3)
add("scheduling.Genetic")
add("scheduling.evaluate", problem=problem, actions=[[0, 1]])
add("scheduling.optimize", problem=problem, rng=1)
add("scheduling.simulate", problem=problem, actions=[[0, 1]], replications=9, rng=1)
add("scheduling.Simulation.quantile", p=[0.1, 0.2])
