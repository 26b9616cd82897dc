import pandas as pd

from tests.api.calls import ALIASES, GOOD, add

table = pd.DataFrame({"unit": "A", "time": [9, 15, 19, 26, 28, 31], "event": "failure"})
terms = {"repair_time": 2, "pm_time": 1, "repair_cost": 5, "pm_cost": 1, "resamples": 40}
for name in ("advise", "advice.advise"):
    add(name, log=table, model="renewal", **terms)
add("advice.rank", log=table.assign(kind="pump"), by="kind", model="renewal", **terms)
GOOD["advice.Advice.to_html"] = {}
ALIASES["log"] = "table|log"
