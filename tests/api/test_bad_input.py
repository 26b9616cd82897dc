"""Every argument of every public call refuses bad input by name, unless it has a meaning there.

The calls are found from each ``__all__``, so a new one is tested without being listed. They run
under caps, so a crash, a hang or a huge allocation fails the test and nothing else.
"""

import collections
import datetime
import gc
import inspect
import itertools
import math
import re
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

import maintfast as mf
from maintfast._base._record import Record
from maintfast.records import _log
from tests.api import calls, examples  # noqa: F401 (importing the examples records them)
from tests.api.calls import GOOD, arguments_of, public_calls, resolve
from tests.limits.harness import capped
from tests.limits.support import view

ENDLESS_LIST = []
ENDLESS_LIST.append(ENDLESS_LIST)
BAD = {
    "nan": math.nan,
    "[nan]": [1, math.nan],
    "NA": pd.NA,
    "masked": np.ma.masked_all(2),
    "inf": math.inf,
    "-inf": -math.inf,
    "-1e3": -1e3,
    "-1000": -1000,
    # Empty.
    "[]": [],
    "{}": {},
    "''": "",
    "no rows": np.empty((0, 2)),
    "no frame": pd.DataFrame(),
    # Huge. None of these takes much memory until it is copied.
    "1e300": 1e300,
    "10**400": 10**400,
    "long range": range(10**12),
    "longer range": range(10**30),
    "long view": view(0.5, 10**12),
    "square view": view(0.5, 10**6, 10**6),
    "object view": view(None, 10**12),
    "deep view": view(0.5, *[2] * 40),
    "deep array": np.ones([1] * 40),
    "long rows": [[1], range(10**12)],
    "many rows": [[0.5] * 10**5] * 10**5,
    "endless list": ENDLESS_LIST,
    "endless iterator": itertools.repeat(1),
    # Of the wrong type.
    "None": None,
    "True": True,
    "text": "1x",
    "bytes": b"1",
    "complex": 1j,
    "object": object(),
    "class": mf.Weibull,
    "set": {1, 2},
    "ragged": [[1, 2], [3]],
    "date": datetime.date(2024, 1, 1),
    "duration": np.timedelta64(1, "D"),
}
#: The arguments that may name a file to read.
FILES = {"table", "store", "log", "items", "blocks", "crews", "spares"}
EMPTY = {"[]", "no rows", "no frame"}
#: What has a meaning, by a pattern for the call and its argument. So has None, as a default.
MEANINGFUL = calls.MEANINGFUL | {
    r" (progress|gaps|dayfirst|per_unit|drop_falling|vectorized|maximize)$": {"True"},
    r"Genetic (by_stops|drop_duplicates|polish)$|fit failed$": {"True"},
    r" (name|time_unit|key)$": {"text"},
    r" (name|time_unit)$": {"''"},
    r" (sheet|encoding)$": {"''", "text"},  # a DataFrame needs neither
    r" (labels|columns)$": {"{}"},
    r" (numbers|notes)$": EMPTY | {"{}"},
    r" rng$": {"10**400", "True", "[]", "no rows", "ragged"},  # as in NumPy
    r" (rng|time_limit)$": {"None"},
    r" time_limit$": {"inf"},
    r"Genetic patience$|opportunistic\.Problem\S* horizon$": {"None"},
    r"availability\S* interval$|replacement\S* age$|sf t$| replacement_level$": {"inf"},
    r"scheduling\S* setup_cost$": {"inf"},
    r" x$": EMPTY | {"inf", "-inf", "-1e3", "-1000", "1e300"},
    r"ppf q$": EMPTY,
    r"^\w+\.rvs size$": {"[]"},
    r"wear\S* times$": {"ragged"},
    r"Surface\S* a$|Frank theta$": {"-1e3", "-1000"},
    # A level is any object that the swept function may want.
    r"grid a$": {"inf", "-inf", "-1e3", "-1000", "''", "1e300", "10**400", "None", "True", "text"}
    | {"bytes", "complex", "object", "class", "ragged", "date", "duration"}
    | {"long rows", "many rows", "endless list"},
}
#: Numbers that many arguments accept, and that overflow or underflow most easily.
EDGES = [0, -0.0, 5e-324, 1e-100, 1 - 1e-16, 1, 2**63, 1e100]
SHAPES, SCALES = st.floats(0.01, 1e6), st.floats(1e-100, 1e100)
#: The calls that compute with their arguments. A plot only draws, and a grid only repeats.
COMPUTING = [name for name in public_calls() if not re.search("plot|grid", name)]
#: The word by which a message may name an argument instead.
ALIASES = calls.ALIASES | {
    "over": "factor",
    "response": "column",
    "factors": "column",
    "table": "b|value",
    "times": "length|part",
}


def prepared(name):
    """The callable and its valid keywords, in a child."""
    warnings.simplefilter("ignore", mf.MaintfastWarning)
    # An endless list of names is read up to this limit, which would take seconds each time.
    _log.MAX_ROWS = 1000
    if name == "sweep.load":
        mf.sweep.run(dict, mf.sweep.grid(a=1), store="store", key="any")
    return resolve(name), GOOD.get(name, {})


def has_nan(value):
    if isinstance(value, Record):
        fields = value._shown_fields()
        if isinstance(value, mf.availability.Simulation) and not value.steady:
            fields = {k: x for k, x in fields.items() if not k.startswith("limiting_")}
        return any(map(has_nan, fields.values()))
    if isinstance(value, float | np.ndarray | pd.Series | pd.DataFrame):
        array = np.asarray(value)
        return array.dtype.kind == "f" and bool(np.isnan(array).any())
    return False


def outcome(call, keywords, names):
    """Either "answered" or "refused" if all is well, and otherwise what went wrong."""
    try:
        result = call(**keywords)
    except FileNotFoundError:
        return "refused" if FILES & set(names) else "no file"
    except (ValueError, TypeError, TimeoutError) as error:
        words = "|".join([*names, *(ALIASES[name] for name in names if name in ALIASES)])
        return "refused" if re.search(rf"\b({words})\b", str(error)) else f"unnamed: {error}"
    except Exception as error:
        return repr(error)
    return "NaN" if has_nan(result) and not isinstance(result, mf.sweep.Surface) else "answered"


def meaningful(name, call, argument):
    labels = [x for pattern, x in MEANINGFUL.items() if re.search(pattern, f"{name} {argument}")]
    parameter = inspect.signature(call).parameters.get(argument)
    optional = argument != "a" if parameter is None else parameter.default is None
    return {"None"}.union(*labels) if optional else set().union(*labels)


def faults_of(name):
    call, good = prepared(name)
    faults = collections.defaultdict(list)
    for argument in arguments_of(call):
        allowed = meaningful(name, call, argument)
        for label in BAD:
            if label == "None" and label in allowed and argument in good | {"ax": None}:
                continue  # the default, which need not suit the other keywords
            found = outcome(call, good | {argument: BAD[label]}, [argument])
            if found != ("answered" if label in allowed else "refused"):
                faults[argument, found].append(label)
    return dict(faults)


@pytest.mark.parametrize("name", public_calls())
@capped
def test_each_bad_value_is_refused_by_name_or_has_a_meaning(name):
    if name.endswith(("plot", "plot_profile")):
        assert outcome(*prepared(name), ["ax"]) == "answered"
    faults = faults_of(name)
    assert not faults, faults


def spoiled(value, bad, depth):
    """The value with its last entry, that many levels down, replaced."""
    if depth and isinstance(value, dict) and value:
        last = list(value)[-1]
        return value | {last: spoiled(value[last], bad, depth - 1)}
    if depth and isinstance(value, list | tuple) and value:
        return [*value[:-1], spoiled(value[-1], bad, depth - 1)]
    return [value, bad] if depth else bad


@pytest.mark.parametrize("name", COMPUTING)
@capped
def test_a_number_at_the_edge_gets_an_answer_without_nan_or_an_error(name):
    call, good = prepared(name)
    for argument, number, depth in itertools.product(arguments_of(call), EDGES, range(2)):
        keywords = good | {argument: spoiled(good.get(argument, 1), number, depth)}
        found = outcome(call, keywords, [r"\w+"])
        assert found in {"answered", "refused"}, (found, argument, number, depth)


@capped
def test_bad_values_together_or_deep_inside_do_no_harm():
    gc.unfreeze()  # or an old Hypothesis finds no reference to its own generator, and warns

    @settings(
        derandomize=True,
        database=None,
        deadline=None,
        max_examples=1000,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(st.sampled_from(COMPUTING), st.data())
    def check(name, data):
        call, good = prepared(name)
        arguments, bad = arguments_of(call), {}
        for argument in data.draw(st.lists(st.sampled_from(arguments), min_size=1, max_size=2)):
            value = BAD[data.draw(st.sampled_from(list(BAD)))]
            bad[argument] = spoiled(good.get(argument, 1), value, data.draw(st.integers(0, 3)))
        found = outcome(call, good | bad, arguments)
        assert found in {"answered", "refused"}, (name, found, list(bad))

    check()


@given(
    st.builds(mf.Weibull, shape=SHAPES, scale=SCALES)
    | st.builds(mf.Gamma, shape=SHAPES, scale=SCALES)
    | st.builds(mf.Exponential, scale=SCALES)
    | st.builds(mf.Lognormal, mu=st.floats(-230, 230), sigma=st.floats(1e-6, 20)),
    st.lists(st.floats(allow_nan=False), max_size=9),
)
def test_any_distribution_gives_a_number_at_any_age(life, ages):
    ages = [*ages, *EDGES, math.inf]
    assert life.sf(ages) + life.cdf(ages) == pytest.approx(1)
    for values in (life.pdf(ages), life.hazard(ages), life.ppf(life.cdf(ages)), life.rvs(9, rng=1)):
        assert (values >= 0).all()
