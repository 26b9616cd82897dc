from tests.api.calls import GOOD, add

add("sweep.central_composite", a=(0, 1))
add("sweep.latin_hypercube", size=4, rng=1, a=(0, 1))
add("sweep.sobol", size=4, rng=1, a=(0, 1))
design = add("sweep.grid", a=[0, 1, 2], b=[0, 1, 3])
table = add("sweep.run", function=lambda a, b: 2**a - b**3, design=design, workers=1)
add("sweep.fit_surface", table=table, response="value", factors=["a", "b"], degree=1)
add("sweep.Surface.predict", table={"a": [1], "b": [1]})
add("sweep.Surface.validate", table={"a": [1], "b": [1], "value": [1]})
add("sweep.Surface.optimize", over=["b"], a=1)
GOOD["sweep.Surface.plot"] = {"over": ["b"], "a": 1}
GOOD["sweep.load"] = {"store": "store"}
