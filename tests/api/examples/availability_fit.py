from tests.api.calls import add
from tests.api.examples.records import log

add("availability.fit", log=log, model="kijima1")
add("availability.Fit.unit", repair_time=1)
