import pandas as pd

from tests.api.calls import INSTANCES, MEANINGFUL, add

table = pd.DataFrame({"unit": "A", "time": [9, 15, 19, 26, 28, 31], "event": "failure"})
add("records.read_table", table=table)
add("read_log", table=table)
log = add("records.read_log", table=table)
add("records.Log", **log._fields())
add("records.combine", failures=log, pms=log)
INSTANCES["records.MeanFailures"], INSTANCES["records.Trend"] = log.mean_failures(), log.trend()
add("records.MeanFailures.at", t=20)
MEANINGFUL[r"read_log where$"] = {"{}"}
