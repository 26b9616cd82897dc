from tests.api.calls import add

rates, times = [[[1, 2], [2, 3]]] * 2, [[4, 8, 12], [5, 9]]
problem = add("wear.Problem", rates=rates, limits=(9, 9), costs=(1, 2))
policy = add("wear.optimize", problem=problem).policy.tolist()
add("wear.evaluate", problem=problem, policy=policy)
add("wear.simulate", problem=problem, policy=policy, periods=9)
add("wear.squared_error", rates=rates, times=times, limits=(9, 9))
add("wear.fit", times=times, limits=(9, 9), steps=9, restarts=1, ensemble_size=1, rng=1)
add("wear.Fit.problem", costs=(1, 2))
add("wear.Fit.optimize", costs=(1, 2))
for result in ("Evaluation", "Optimum", "EnsembleOptimum"):
    add(f"wear.{result}.action", i=1, j=1)
