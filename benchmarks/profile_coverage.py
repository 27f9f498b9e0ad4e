"""How often 90 % intervals hold the truth in simulated step and ramp tests, by default priors."""

from __future__ import annotations

import sys
import warnings

import numpy as np

import bayesalt as ba

USE = {"v": 10}
KNOWN = {"stress": ba.InversePower("v"), "reference": USE}
TRUTHS = {
    "weibull": {"scale": 40_000, "shape": 1.5, "exponent": 5},
    "lognormal": {"median": 30_000, "sigma": 0.6, "exponent": 5},
}
PLANS = {
    "two step patterns": {
        "slow": ba.Profile.steps([0, 500, 800], {"v": [20, 25, 30]}),
        "fast": ba.Profile.steps([0, 40, 80], {"v": [30, 35, 40]}),
    },
    "two ramps from 0": {
        "slow": ba.Profile.ramp([0, 1000], {"v": [0, 32]}),
        "fast": ba.Profile.ramp([0, 100], {"v": [0, 70]}),
    },
}


def covered(law: str, plan: str, seed: int) -> list[bool]:
    """For one test of 40 units: the exponent, the scatter, and B10 at half the lowest step."""
    truth, profiles = TRUTHS[law], PLANS[plan]
    data = ba.simulate(law, truth, at=profiles, units=20, until=900, seed=seed, **KNOWN)
    model = ba.models.accelerated_life(data, law, KNOWN["stress"], profiles=profiles)
    fit = ba.sample(model, seed=seed, draws=500)
    scatter = list(truth)[1]
    b10 = ba.Life.fixed(law, **KNOWN, **truth).quantile(0.1)[0]
    pairs = [(fit.parameter(name), truth[name]) for name in ("exponent", scatter)]
    pairs.append((fit.b_life(0.1, USE), b10))
    return [x.lower(0.95) < value < x.upper(0.95) for x, value in pairs]


def main(runs: int = 200) -> None:
    warnings.simplefilter("ignore", ba.BayesaltWarning)
    print(f"{runs} tests a row; the standard error is {np.sqrt(0.09 / runs):.3f}.\n")
    print("| law | plan | exponent | scatter | B10 at use |\n|---|---|---|---|---|")
    for row, (law, plan) in enumerate((law, plan) for law in TRUTHS for plan in PLANS):
        shares = np.mean([covered(law, plan, row * runs + run) for run in range(runs)], axis=0)
        print(f"| {law} | {plan} | {' | '.join(f'{x:.3f}' for x in shares)} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
