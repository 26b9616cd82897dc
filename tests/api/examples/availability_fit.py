import maintfast as mf
from maintfast import availability as av
from tests.api.calls import MEANINGFUL, add
from tests.api.examples.records import log

fit = add("availability.fit", log=log, model="kijima1")
add("availability.Fit.unit", repair_time=1)
add("availability.Fit.life_at")
add("availability.forecast", fit=fit, horizon=5)
add(
    "availability.log_likelihood",
    log=log,
    life=mf.Weibull(shape=2, scale=10),
    repair=av.KijimaI(q=0.5),
)
MEANINGFUL[r"availability\.Fit\.unit covariates$"] = {"{}"}
