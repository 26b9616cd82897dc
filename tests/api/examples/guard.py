import sys
from pathlib import Path

from maintfast import guard
from tests.api.calls import GOOD, INSTANCES, MEANINGFUL

# Each answered call starts processes, so these are recorded without being made.
quick = {
    "paths": [str(Path(__file__).parents[2] / "guard/quick/case.py")],
    "select": "gamma_hazard",
}
GOOD["guard.save"] = quick | {"baseline": "baseline.json"}
GOOD["guard.compare"] = quick | {
    "against": None,
    "against_python": sys.executable,
    "baseline": None,
    "tolerance": 1000,
}
MEANINGFUL[r"guard\S* paths$"] = {"[]"}
MEANINGFUL[r"guard\S* select$"] = {"''"}
MEANINGFUL[r"guard\.save baseline$"] = {"text"}
case = guard.Case(name="a", verdict="ok", seconds=0.01, change=0.02, passes=1, details="")
INSTANCES["guard.Report"] = guard.Report(cases=(case,), reference="HEAD", tolerance=10.0)
