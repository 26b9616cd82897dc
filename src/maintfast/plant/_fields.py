"""The sheets of a plant's workbook, and their columns."""

from __future__ import annotations

from maintfast.plant._sheet import DURATION, FLAG, NUMBER, TEXT, TIME, Field

_DURATION = "a number, or a distribution such as lognormal(3, 0.6)"

SHEETS = {
    "items": {
        "name": Field(TEXT, "The item's own name", "item itemname tag equipment asset", True),
        "block": Field(TEXT, "The block that it is in", "parent blockname"),
        "shape": Field(NUMBER, "Of a Weibull life; above 1 it wears out", "weibullshape beta"),
        "scale": Field(TIME, "Of a Weibull life", "weibullscale eta"),
        "life": Field(
            DURATION, "In place of shape and scale: a distribution such as exponential(5000)"
        ),
        "mtbf": Field(TIME, "In place of those: the mean of a life that does not wear", "mttf"),
        "kijima": Field(TEXT, "1 or 2: a repair undoes the last run's wear, or all; by default 2"),
        "q": Field(
            NUMBER, "The wear that a repair leaves: 0 as new (default), 1 as old", "repairq"
        ),
        "repair_time": Field(DURATION, f"Time down for a repair: {_DURATION}", "mttr", True),
        "repair_cost": Field(NUMBER, "Of one repair, with its part"),
        "downtime_cost": Field(NUMBER, "Per unit of time that this item is down"),
        "trigger": Field(
            TEXT, "For PM: usage, calendar, run_time or virtual_age; empty if none", "pmtrigger"
        ),
        "interval": Field(TIME, "Between PMs; empty for no PM at present", "pminterval"),
        "pm_time": Field(DURATION, f"Time down for a PM: {_DURATION}"),
        "pm_cost": Field(NUMBER, "Of one PM"),
        "pm_q": Field(NUMBER, "The wear that a PM leaves: 0 as new (default), 1 as old"),
        "capacity": Field(NUMBER, "Its share of the plant's demand; by default 1"),
        "crew": Field(TEXT, "The crew that works on it, if any"),
        "spare": Field(TEXT, "The part that each repair uses, if any", "sparepart"),
        "priority": Field(NUMBER, "A higher one is served first; by default 0"),
        "age": Field(TIME, "Its virtual age at the start; by default 0", "currentage initialage"),
    },
    "blocks": {
        "name": Field(TEXT, "The block's own name", "block blockname", True),
        "kind": Field(TEXT, "series, parallel, k_of_n or standby", "type", True),
        "parent": Field(TEXT, "The block that it is in; empty for the whole plant", "parentblock"),
        "needed": Field(NUMBER, "For k_of_n and standby: how many members must be up", "k"),
        "stops": Field(FLAG, "yes if nothing in it ages while it is down; by default no"),
        "pm_waits": Field(FLAG, "no if a PM may take it down although it has a reserve"),
        "switch_time": Field(TIME, "For standby: how long a member takes to take over"),
        "start_failure": Field(NUMBER, "For standby: the probability of failing to take over"),
    },
    "crews": {
        "name": Field(TEXT, "The crew's name", "crew crewname", True),
        "size": Field(NUMBER, "The number of people", "people", True),
        "delay": Field(DURATION, f"Before each repair: {_DURATION}"),
        "cost": Field(NUMBER, "Per person and unit of time"),
    },
    "spares": {
        "name": Field(TEXT, "The part's name", "spare sparename part", True),
        "stock": Field(NUMBER, "The parts kept; each failure orders one", "", True),
        "lead_time": Field(DURATION, f"Until an order arrives: {_DURATION}", "", True),
        "holding_cost": Field(NUMBER, "Per part of the stock and unit of time"),
    },
    "plant": {
        "production_value": Field(NUMBER, "Of a unit of time at full output", "", True),
    },
}
