"""How the cost of a degradation fit with unit effects grows with the number of units."""

from __future__ import annotations

import json
import resource
import subprocess
import sys
import time

import numpy as np
import pandas as pd

import bayesalt as ba

READINGS = 50
MODELS = {
    "wiener": ("wiener", {}),
    "wiener, power trend": ("wiener", {"trend": "power"}),
    "gamma_process": ("gamma_process", {}),
    "inverse_gaussian_process": ("inverse_gaussian_process", {}),
}


def simulated(units: int) -> ba.DegradationData:
    rng = np.random.default_rng(1)
    steps = rng.uniform(0.5, 1.5, (units, READINGS))
    wear = np.cumsum(rng.gamma(10 * steps, 0.1), axis=1) / rng.gamma(25, 0.04, (units, 1))
    columns = {"t": np.cumsum(steps, axis=1).ravel(), "y": wear.ravel()}
    frame = pd.DataFrame({"unit": np.repeat(np.arange(units), READINGS), **columns})
    return ba.read_degradation(frame, "t", "y", "unit")


def measure(name: str) -> dict[str, float]:
    """CPU seconds to build and fit at each size, and this process's peak memory."""
    kind, options = MODELS[name]
    found = {}
    for units in (10, 100, 1000):  # the first pays for the imports
        data, began = simulated(units), time.process_time()
        fit = ba.sample(getattr(ba.models, kind)(data, 100, unit_effects=True, **options), seed=1)
        found[str(units)] = time.process_time() - began
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return found | {
        "gigabytes": peak / (1e9 if sys.platform == "darwin" else 1e9 / 1024),
        "ess": fit.diagnostics["ess_bulk"],
    }


def main() -> None:
    print("| model, 50 readings a unit | 100 units | 1,000 units | ratio | peak memory | ESS |")
    print("|---|---|---|---|---|---|")
    for name in MODELS:
        command = [sys.executable, "-m", "benchmarks.degradation", name]
        found = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
        few, many = found["100"], found["1000"]
        print(
            f"| {name} | {few:.2f} s | {many:.2f} s | {many / few:.1f} | "
            f"{found['gigabytes']:.2f} GB | {found['ess']:,.0f} |",
            flush=True,
        )


if __name__ == "__main__":
    if len(sys.argv) > 1:
        print(json.dumps(measure(sys.argv[1])))
    else:
        main()
