"""The time to plan from a fit, against the time to import PyMC."""

from __future__ import annotations

import subprocess
import sys
import timeit
import warnings
from functools import partial

import numpy as np

import bayesalt as ba

IMPORT = "import time; t = time.perf_counter(); import pymc; print(time.perf_counter() - t)"


def main() -> None:
    warnings.simplefilter("ignore", ba.BayesaltWarning)
    command = [sys.executable, "-c", IMPORT]
    importing = min(float(subprocess.check_output(command)) for _ in range(3))
    frame = ba.datasets.load("paperclips").query("angle_deg > 45")
    model = ba.models.lognormal_basquin(ba.read_life(frame, time="cycles"), "angle_deg")
    known = {
        "prior": ba.sample(model, seed=1),
        "at": {"angle_deg": 45},
        "test_at": {"angle_deg": 60},
    }
    need = ba.Requirement(reliability=0.9, time=5.8)
    grid = partial(ba.plan.plan_map, need, range(3, 53), np.geomspace(2, 8, 50), **known)
    tasks = {
        "map of 50 by 50 plans, no failure": grid,
        "map of 50 by 50 plans, 2 failures": partial(grid, failures=2),
        "one plan with all its figures": partial(ba.plan.demonstrate, need, 20, **known),
        "cheapest plan": partial(ba.plan.cheapest, need, 10, 50, places=30, **known),
    }
    print(f"| from a fit of 8,000 draws | seconds | over `import pymc` ({importing:.2f} s) |")
    print("|---|---|---|")
    for name, task in tasks.items():
        seconds = min(timeit.repeat(task, number=1, repeat=3))
        print(f"| {name} | {seconds:.2f} | {seconds / importing:.2f} |")


if __name__ == "__main__":
    main()
