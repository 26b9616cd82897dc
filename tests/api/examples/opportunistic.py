import pandas as pd

from tests.api.calls import add

part = add("opportunistic.Part", life=3, cost=1)
problem = add("opportunistic.Problem", parts=[part], setup_cost=1, horizon=7)
table = pd.DataFrame({"life": [3], "cost": [1]})
add("opportunistic.Problem.from_table", table=table, setup_cost=1, horizon=7)
add("opportunistic.evaluate", problem=problem, times=[[3, 6]])
add("opportunistic.optimize", problem=problem)
add("opportunistic.relaxation", problem=problem)
