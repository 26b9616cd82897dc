from tests.api.calls import add

for family, parameters in {
    "Weibull": {"shape": 2, "scale": 3},
    "Gamma": {"shape": 2, "scale": 3},
    "Exponential": {"scale": 3},
    "Lognormal": {"mu": 1, "sigma": 1},
}.items():
    add(family, **parameters)
    for method in ("cdf", "cumulative_hazard", "hazard", "pdf", "sf"):
        add(f"{family}.{method}", x=[1, 2])
    add(f"{family}.ppf", q=[0.1, 0.2])
    add(f"{family}.rvs", size=(2, 2), rng=1)
