import maintfast as mf
from tests.api.calls import GOOD, INSTANCES, MEANINGFUL, add

data = {"times": [3, 5, 9], "failed": [1, 1, 0], "entry": [0, 1, 0], "counts": [1, 2, 1]}
fit = INSTANCES["replacement.Fit"] = add("life.fit", **data)
add("life.Fit.quantile", fraction=[0.1, 0.5])
add("life.Fit.survival", age=[1, 2])
for method in ("quantile", "survival"):
    GOOD[f"replacement.Fit.{method}"] = GOOD[f"life.Fit.{method}"]
add("life.kaplan_meier", **data)
for method in ("sf", "standard_error", "survival"):
    add(f"life.KaplanMeier.{method}", t=[1, 4])
add("life.least_scale", times=[3, 5], shape=2)
add("life.fit_modes", times=[3, 5, 9, 4, 12], modes=["a", "b", "a", "b", "a"])
add("life.forecast", fit=mf.Weibull(shape=2, scale=9), ages=[1, 4], horizon=3)

MEANINGFUL[r"life\.(kaplan_meier|fit_modes) failed$|life\.forecast renew$"] = {"True"}
MEANINGFUL[r"(life|replacement)\.fit after$"] = {"nan"}
MEANINGFUL[r"life\.KaplanMeier\.\w+ t$|Fit\.survival age$"] = {"inf"}
