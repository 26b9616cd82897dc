"""A published study of availability under Kijima II repair, from start to finish.

It simulates a three-factor design without PM and a five-factor design with PM, fits a quadratic
surface to each, and checks both on random points. Then it lets the second surface choose PM
intervals, and measures what that loses against `availability.optimize`.

    python examples/availability_study.py --store study
"""

from __future__ import annotations

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

import maintfast as mf
from maintfast import availability as av
from maintfast import sweep

WITHOUT_PM = {"shape": (1.5, 3), "q": (0.4, 0.8), "repair_time": (0.05, 0.15)}
WITH_PM = {**WITHOUT_PM, "interval": (0.37, 1.44), "pm_time": (0.01, 0.03)}
RANDOM_POINTS = 50


def make_unit(shape: float, q: float, repair_time: float, pm_time: float | None) -> av.Unit:
    return av.Unit(
        life=mf.Weibull(shape=shape, scale=1),
        repair=av.KijimaII(q=q),
        repair_time=repair_time,
        pm=None if pm_time is None else av.PM(time=pm_time, trigger="virtual_age"),
    )


def simulated_limit(
    shape: float,
    q: float,
    repair_time: float,
    replications: int,
    rng: np.random.Generator,
    interval: float | None = None,
    pm_time: float | None = None,
) -> dict[str, float]:
    unit = make_unit(shape, q, repair_time, pm_time)
    run = av.simulate(unit, interval, horizon=200, replications=replications, rng=rng)
    return {"availability": run.limiting_availability}


def fit_and_check(
    name: str, ranges: dict[str, tuple[float, float]], fraction: int, options: argparse.Namespace
) -> tuple[sweep.Surface, pd.DataFrame]:
    """The surface of one design, and the random points that it was checked on."""

    def simulate(design: pd.DataFrame, part: str, seed: int) -> pd.DataFrame:
        store = options.store and options.store / f"{name}_{part}"
        design = design.assign(replications=options.replications)
        return sweep.run(simulated_limit, design, rng=seed, store=store, workers=options.workers)

    table = simulate(sweep.central_composite(alpha=1.5, fraction=fraction, **ranges), "design", 1)
    surface = sweep.fit_surface(table, response="availability", factors=list(ranges))
    points = sweep.latin_hypercube(RANDOM_POINTS, rng=2, **ranges)
    check = surface.validate(simulate(points, "check", 3))
    print(f"{len(ranges)} factors, {len(table)} runs", surface, "", sep="\n")
    print(surface.anova.to_string(float_format="{:.4g}".format, na_rep=""), "", sep="\n")
    print(check, "", sep="\n")
    return surface, points


def compare_intervals(surface: sweep.Surface, units: pd.DataFrame) -> pd.DataFrame:
    """For each unit, the surface's PM interval beside the best one, both evaluated exactly."""

    def compare(**settings: float) -> dict[str, float]:
        unit = make_unit(**settings)
        chosen = surface.optimize(over="interval", **settings).settings["interval"]
        reached, best = av.evaluate(unit, chosen).availability, av.optimize(unit)
        return {
            "surface_interval": chosen,
            "best_interval": best.interval,
            "surface_availability": reached,
            "best_availability": best.availability,
            "loss": 1 - reached / best.availability,
        }

    return sweep.run(compare, units, workers=1)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--replications", type=int, default=153_664, help="for each run")
    parser.add_argument("--store", type=Path, help="a folder from which the study can resume")
    parser.add_argument("--workers", type=int, help="the number of processes")
    options = parser.parse_args(arguments)

    fit_and_check("without_pm", WITHOUT_PM, 0, options)
    surface, points = fit_and_check("with_pm", WITH_PM, 1, options)
    table = compare_intervals(surface, points.drop(columns="interval"))
    print(table.head(10).to_string(float_format="{:.4f}".format, index=False))
    print(
        f"\nOver {len(table)} units, the surface's interval loses {table.loss.mean():.2%} of the "
        f"best availability on average, and {table.loss.max():.2%} at worst."
    )


if __name__ == "__main__":
    main()
