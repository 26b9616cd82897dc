from maintfast import copulas
from tests.api.calls import add

for family in set(copulas.__all__) - {"Copula"}:
    tau = add(f"copulas.{family}", theta=1).tau
    add(f"copulas.{family}.from_tau", tau=tau)
    add(f"copulas.{family}.cdf", u=[0.1, 0.2])
    add(f"copulas.{family}.rvs", size=2, rng=1)
