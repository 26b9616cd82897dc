"""A small, valid call of everything public, on synthetic data."""

import dataclasses
import enum
import functools
import inspect
import warnings

import pandas as pd

import maintfast as mf
from maintfast import copulas
from maintfast._record import Result
from maintfast.records._table import Options


def _functions_of(kind):
    members = inspect.getmembers(kind, lambda x: inspect.isfunction(x) or inspect.ismethod(x))
    return {name: member for name, member in members if not name.startswith("_")}


def _is_built_by_users(kind):
    outputs = Result | tuple | enum.Enum | Warning
    return inspect.isclass(kind) and not (issubclass(kind, outputs) or inspect.isabstract(kind))


def arguments_of(function):
    """The parameters, with ``**options`` spelled out, and ``a`` for any other keyword."""
    names = []
    for name, parameter in inspect.signature(function).parameters.items():
        if parameter.kind is parameter.VAR_KEYWORD:
            names += Options.__annotations__ if name == "options" else ["a"]
        elif name != "self":
            names.append(name)
    return names


def public_calls():
    """The name of each function, constructor and method in an ``__all__`` that takes arguments."""
    modules = {"": mf} | {
        f"{name}.": member for name in mf.__all__ if inspect.ismodule(member := getattr(mf, name))
    }
    found = {}
    for prefix, module in modules.items():
        for name in module.__all__:
            member = getattr(module, name)
            if inspect.isfunction(member) or _is_built_by_users(member):
                found[prefix + name] = member
            if inspect.isclass(member) and not inspect.isabstract(member):
                found |= {f"{prefix}{name}.{k}": x for k, x in _functions_of(member).items()}
    return sorted(name for name, function in found.items() if arguments_of(function))


#: The keywords of a valid call, by the call's name. A call that is absent needs none.
GOOD = {}
#: An instance of each class, to call its methods on.
INSTANCES = {}


def resolve(name):
    """The callable of this name. A method is bound."""
    owner, _, method = name.rpartition(".")
    if owner in INSTANCES:
        return getattr(INSTANCES[owner], method)
    return functools.reduce(getattr, name.split("."), mf)


def add(name, /, **keywords):
    """Records a valid call and makes it. The result serves as the instance of its class."""
    GOOD[name] = keywords
    with warnings.catch_warnings(action="ignore", category=mf.MaintfastWarning):
        result = resolve(name)(**keywords)
    if dataclasses.is_dataclass(result):
        package = type(result).__module__.split(".")[1].replace("distributions", "")
        INSTANCES.setdefault(f"{package}.{type(result).__name__}".lstrip("."), result)
    return result


def _add_shared():
    for family, parameters in {
        "Weibull": {"shape": 2, "scale": 3},
        "Gamma": {"shape": 2, "scale": 3},
        "Exponential": {"scale": 3},
        "Lognormal": {"mu": 1, "sigma": 1},
    }.items():
        add(family, **parameters)
        for method in ("cdf", "cumulative_hazard", "hazard", "pdf", "sf"):
            add(f"{family}.{method}", x=[1, 2])
        add(f"{family}.ppf", q=[0.1, 0.2])
        add(f"{family}.rvs", size=(2, 2), rng=1)
    for family in set(copulas.__all__) - {"Copula"}:
        tau = add(f"copulas.{family}", theta=1).tau
        add(f"copulas.{family}.from_tau", tau=tau)
        add(f"copulas.{family}.cdf", u=[0.1, 0.2])
        add(f"copulas.{family}.rvs", size=2, rng=1)
    table = pd.DataFrame({"unit": "A", "time": [9, 15, 19, 26, 28, 31], "event": "failure"})
    add("records.read_table", table=table)
    add("read_log", table=table)
    log = add("records.read_log", table=table)
    add("records.Log", **log._fields())


def _add_availability():
    add("availability.KijimaI", q=0.5)
    unit = add(
        "availability.Unit",
        life=INSTANCES["Weibull"],
        repair=add("availability.KijimaII", q=0.5),
        repair_time=0.5,
        pm=add("availability.PM", time=0.05, trigger="virtual_age"),
    )
    add("availability.evaluate", unit=unit, interval=1)
    add("availability.optimize", unit=unit)
    add("availability.simulate", unit=unit, horizon=20, replications=50, points=20, rng=1)
    add("availability.Simulation.best_replacement", cost=1, downtime_cost=1)
    add("availability.fit", log=INSTANCES["records.Log"], model="kijima1")
    add("availability.Fit.unit", repair_time=1)


def _add_replacement():
    lives = [INSTANCES["Weibull"]] * 2
    system = add("replacement.System", components=lives, failure_cost=9, preventive_cost=1)
    add("replacement.System.sf", t=[1, 2])
    add("replacement.System.hazard", t=[1, 2])
    add("replacement.evaluate", system=system, age=[1, 2])
    add("replacement.optimize", system=system)
    add("replacement.simulate", system=system, age=2, cycles=100, rng=1)
    add("replacement.fit", times=[3, 5, 9], failed=[1, 1, 0], entry=[0, 1, 0], counts=[1, 2, 1])


def _add_scheduling():
    numbers = {"pm_factor": 0.5, "failure_cost": 9, "pm_cost": 1, "replacement_cost": 2}
    part = add("scheduling.Component", life=INSTANCES["Weibull"], **numbers)
    problem = add("scheduling.Problem", components=[part], horizon=6, periods=3)
    table = pd.DataFrame([{"shape": 2, "scale": 3} | numbers])
    add("scheduling.Problem.from_table", table=table, horizon=6, periods=3)
    add("scheduling.Genetic")
    add("scheduling.evaluate", problem=problem, actions=[[0, 1]])
    add("scheduling.optimize", problem=problem, rng=1)
    add("scheduling.simulate", problem=problem, actions=[[0, 1]], replications=9, rng=1)
    add("scheduling.Simulation.quantile", p=[0.1, 0.2])


def _add_opportunistic():
    part = add("opportunistic.Part", life=3, cost=1)
    problem = add("opportunistic.Problem", parts=[part], setup_cost=1, horizon=7)
    table = pd.DataFrame({"life": [3], "cost": [1]})
    add("opportunistic.Problem.from_table", table=table, setup_cost=1, horizon=7)
    add("opportunistic.evaluate", problem=problem, times=[[3, 6]])
    add("opportunistic.optimize", problem=problem)
    add("opportunistic.relaxation", problem=problem)


def _add_wear():
    rates, times = [[[1, 2], [2, 3]]] * 2, [[4, 8, 12], [5, 9]]
    problem = add("wear.Problem", rates=rates, limits=(9, 9), costs=(1, 2))
    policy = add("wear.optimize", problem=problem).policy.tolist()
    add("wear.evaluate", problem=problem, policy=policy)
    add("wear.simulate", problem=problem, policy=policy, periods=9)
    add("wear.squared_error", rates=rates, times=times, limits=(9, 9))
    add("wear.fit", times=times, limits=(9, 9), steps=9, restarts=1, ensemble_size=1, rng=1)
    add("wear.Fit.problem", costs=(1, 2))
    add("wear.Fit.optimize", costs=(1, 2))
    for result in ("Evaluation", "Optimum", "EnsembleOptimum"):
        add(f"wear.{result}.action", i=1, j=1)


def _add_inspection():
    add("inspection.GammaWear", shape=1, scale=1)
    shocks = add("inspection.PoissonWear", rate=1, step=1)
    unit = add("inspection.Unit", wear=shocks, rate_slope=0.03, pm_cost=2, replacement_cost=6)
    system = add("inspection.System", units=[unit], inspection_cost=1)
    policy = add("inspection.Policy", interval=1, pm_level=[2], replacement_level=[4])
    add("inspection.evaluate", system=system, policy=policy)
    add("inspection.simulate", system=system, policy=policy, inspections=100, rng=1)
    brief = {"interval": 1, "time_limit": 0.05}
    add("inspection.optimize", system=system, max_failure_probability=0.1, **brief)
    add("inspection.frontier", system=system, max_failure_rate=[0.1], **brief)
    add("inspection.fit", table=pd.DataFrame({"time": [0, 1, 2, 4], "level": [0, 2, 3, 9]}))


def _add_sweep():
    add("sweep.central_composite", a=(0, 1))
    add("sweep.latin_hypercube", size=4, rng=1, a=(0, 1))
    add("sweep.sobol", size=4, rng=1, a=(0, 1))
    design = add("sweep.grid", a=[0, 1, 2], b=[0, 1, 3])
    table = add("sweep.run", function=lambda a, b: 2**a - b**3, design=design, workers=1)
    add("sweep.fit_surface", table=table, response="value", factors=["a", "b"], degree=1)
    add("sweep.Surface.predict", table={"a": [1], "b": [1]})
    add("sweep.Surface.validate", table={"a": [1], "b": [1], "value": [1]})
    add("sweep.Surface.optimize", over=["b"], a=1)
    GOOD["sweep.Surface.plot"] = {"over": ["b"], "a": 1}
    GOOD["sweep.load"] = {"store": "store"}


_add_shared()
_add_availability()
_add_replacement()
_add_scheduling()
_add_opportunistic()
_add_wear()
_add_inspection()
_add_sweep()
