import pandas as pd

import maintfast as mf
from maintfast import availability as av
from tests.api.calls import ALIASES, MEANINGFUL, add

MEANINGFUL |= {
    r"plant\.\w+ (stops|pm_waits)$": {"True"},
    r"plant\.Item (crew|spare)$": {"text", "''"},  # until a plant looks the name up
    r"plant\.Item interval$": {"inf"},
    r"plant\.Item priority$": {"-1e3", "-1000"},
    r"plant\.Plant (crews|spares)$": {"[]", "no rows", "no frame"},
    r"plant\.Policy \w+$": {"{}"},
    r"plant\.Plant\.from_table (blocks|crews|spares)$": {"no frame"},
}
ALIASES |= {"until": "horizon"}

unit = av.Unit(
    life=mf.Weibull(shape=2, scale=3),
    repair=av.KijimaII(q=0.5),
    repair_time=0.5,
    pm=av.PM(time=0.05, trigger="virtual_age"),
)
item = add("plant.Item", name="A", unit=unit, interval=1)
for kind in ("Series", "Parallel", "Standby"):
    add(f"plant.{kind}", members=[item])
add("plant.KofN", members=[item], needed=1)
add("plant.Crew", name="fitters", size=1)
add("plant.Spare", name="seal", stock=1, lead_time=2)
plant = add("plant.Plant", layout=item, production_value=1)
add(
    "plant.Plant.from_table",
    items=pd.DataFrame([{"name": "A", "shape": 2, "scale": 3, "repair_time": 1}]),
)
policy = add("plant.Policy", intervals={"A": 2})
add("plant.simulate", plant=plant, horizon=20, replications=5, rng=1)
add("plant.evaluate", plant=plant)
add("plant.compare", plant=plant, policies={"other": policy}, horizon=20, replications=5, rng=1)
add("plant.optimize", plant=plant, horizon=5, vary=["stocks"], replications=5)
