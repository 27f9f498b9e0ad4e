"""The time to fit each kind of life model, as a multiple of a plain Weibull fit by NUTS."""

from __future__ import annotations

import time
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

import bayesalt as ba

UNITS = 60
VOLTS = ba.InversePower("v")
WEIBULL = {"scale": 100, "shape": 2}
LAWS = {
    "weibull3": {"scale": 70, "shape": 2, "threshold": 30},
    "loglogistic": {"median": 100, "shape": 3},
    "normal": {"mean": 100, "sigma": 25},
    "gamma": {"scale": 25, "shape": 4},
    "birnbaum_saunders": {"median": 100, "shape": 0.5},
    "inverse_gaussian": {"mean": 100, "cv": 0.5},
}


def plain(name: str, truth: dict[str, Any]) -> Callable[[], Any]:
    data = ba.simulate(name, truth, units=UNITS, until=130, seed=1)
    return lambda: ba.models.life(data, name)


def stressed(laws: Any, truth: dict[str, Any], at: Any, **options: Any) -> Callable[[], Any]:
    cells = list(at.values()) if isinstance(at, dict) else at
    known = {"stress": laws, "reference": cells[0] if isinstance(at, list) else {"v": 1}}
    units = UNITS // len(cells)
    data = ba.simulate("weibull", WEIBULL | truth, at=at, units=units, until=130, seed=1, **known)
    profiles = at if isinstance(at, dict) else None
    return lambda: ba.models.accelerated_life(data, stress=laws, profiles=profiles, **options)


def covaried(profile: ba.Profile) -> Callable[[], Any]:
    at = {"steady": ba.Profile.constant({"v": 0}), "varying": profile}
    truth = WEIBULL | {"effect": {"v": 0.7}}
    data = ba.simulate("weibull", truth, at=at, units=UNITS // 2, until=130, seed=1)
    return lambda: ba.models.weibull_cox(data, ["v"], profiles=at)


def cases() -> dict[str, Callable[[], Any]]:
    """For each model, a function that builds it. All have 60 simulated units."""
    hours = np.arange(100_000) * 1.3e-3
    log = {"t": hours, "v": 1.3 + 0.4 * np.sin(hours / 3) + 0.1 * np.sin(977 * hours)}
    profiles = {
        "steps": ba.Profile.steps([0, 30, 60], {"v": [1, 1.3, 1.7]}),
        "ramp": ba.Profile.ramp([0, 130], {"v": [0, 3]}),
        "cycle": ba.Profile.cycle([3, 5], {"v": [1.7, 1]}),
        "100,000 readings": ba.Profile.measured(pd.DataFrame(log), "t", repeat=True),
    }
    grid = [{"c": c, "v": v} for c in (80, 100) for v in (1, 1.2, 1.5)]
    line, power = [{"v": v} for v in (1, 1.3, 1.7)], {"exponent": 3}
    eyring = {"activation_energy": 0.5, "slope": 2, "interaction": 0.1}
    valves = ba.read_life(ba.datasets.path("valves_simulated"), time="hours")
    factors = ["pressure", "leak", "size"]
    return {
        **{name: plain(name, truth) for name, truth in LAWS.items()},
        "generalised Eyring": stressed(ba.GeneralisedEyring("c", "v", "C"), eyring, grid),
        "curvature and scatter": stressed(
            [VOLTS, ba.Interaction(VOLTS, VOLTS)], power | {"curvature": 0}, line, scatter=True
        ),
        "Weibull-Cox with an interaction": lambda: ba.models.weibull_cox(
            valves, [*factors, "pressure:size"]
        ),
        "hazards on a lognormal baseline": lambda: ba.models.proportional_hazards(
            valves, "lognormal", factors
        ),
        **{
            f"stress: {name}": stressed(
                VOLTS, power, {"steady": ba.Profile.constant({"v": 1}), name: profile}
            )
            for name, profile in profiles.items()
        },
        **{f"covariate: {name}": covaried(profile) for name, profile in profiles.items()},
    }


def seconds(build: Callable[[], Any], method: str) -> tuple[float, float, Any]:
    """The CPU time to build and to sample, and the fit."""
    start = time.process_time()
    model = build()
    built = time.process_time()
    fit = ba.sample(model, method, seed=1)
    return built - start, time.process_time() - built, fit


def main() -> None:
    warnings.simplefilter("ignore", ba.BayesaltWarning)
    weibull = plain("weibull", WEIBULL)
    base = min(seconds(weibull, "nuts")[1] for _ in range(3))
    print(f"A plain Weibull by NUTS takes {base:.2f} s of CPU, once its sampler is loaded.\n")
    print("| model | method chosen | sampling | building | effective draws |")
    print("|---|---|---|---|---|")
    for name, build in cases().items():
        building, sampling, fit = seconds(build, "auto")
        ratios = f"{sampling / base:.1f} | {building / base:.1f}"
        print(
            f"| {name} | {fit.method} | {ratios} | {fit.diagnostics['ess_bulk']:,.0f} |", flush=True
        )


if __name__ == "__main__":
    main()
