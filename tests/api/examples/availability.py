import maintfast as mf
from tests.api.calls import add

add("availability.KijimaI", q=0.5)
unit = add(
    "availability.Unit",
    life=mf.Weibull(shape=2, scale=3),
    repair=add("availability.KijimaII", q=0.5),
    repair_time=0.5,
    pm=add("availability.PM", time=0.05, trigger="virtual_age"),
)
add("availability.evaluate", unit=unit, interval=1)
add("availability.optimize", unit=unit)
add("availability.simulate", unit=unit, horizon=20, replications=50, points=20, rng=1)
add("availability.Simulation.best_replacement", cost=1, downtime_cost=1)
