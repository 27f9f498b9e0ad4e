"""Simulation-based calibration of pooled models, and of one that is broken on purpose.

The broken one is fitted to data whose groups lie three times as far apart as the model says.
"""

from __future__ import annotations

import argparse

import numpy as np
import pandas as pd

import bayesalt as ba
from bayesalt.checks.calibration import simulated, simulation_calibration

SD = {"group_sd": ba.Gamma(1, 1.5)}
WEIBULL = {"scale": ba.LogNormal(1000, 0.5), "shape": ba.LogNormal(2, 0.3), **SD}
NARROW = {"group_sd": ba.HalfNormal(0.5)}


def lives(groups, units):
    """A design: its test stops at 1,500."""
    batch = np.repeat(range(groups), units)
    times = np.linspace(100, 1500, len(batch))
    load = np.resize([1.0, 3.0], len(batch))
    frame = pd.DataFrame({"t": times, "failed": times < 1500, "batch": batch, "load": load})
    return ba.read_life(frame, "t", "failed")


def counts(**size):
    frame = pd.DataFrame({"f": 1, "n": [20, 50, 100, 200] * 2, "site": range(8)})
    return ba.read_counts(frame, "f", **size)


def models():
    return {
        "Weibull, 4 groups of 5, censored": ba.models.life(
            lives(4, 5), group="batch", priors=WEIBULL
        ),
        "shape by group, 6 groups of 8": ba.models.life(
            lives(6, 8), group=ba.Group("batch", shape=True), priors=WEIBULL | NARROW
        ),
        "correlated slopes, 6 groups of 8": ba.models.accelerated_life(
            lives(6, 8),
            stress=ba.InversePower("load"),
            group=ba.Group("batch", slopes="load", correlated=True),
            priors=WEIBULL | NARROW | {"exponent": ba.Normal(1, 0.5)},
        ),
        "gamma-Poisson, 8 groups": ba.models.exponential_gamma(
            counts(exposure="n"), ba.Gamma(3, 60), group="site"
        ),
        "beta-binomial, 8 groups": ba.models.binomial_beta(
            counts(trials="n"), ba.Beta(38, 2), group="site"
        ),
    }


def too_far_apart(model):
    def simulate(values, rng):
        return simulated(model.spec, {**values, "group_effect": 3 * values["group_effect"]}, rng)

    return simulate


def main(runs=60, only=""):
    cases = [(name, model, None, runs) for name, model in models().items()]
    first = cases[0][1]
    cases.insert(1, ("the same, broken", first, too_far_apart(first), max(runs // 2, 20)))
    print("| model | runs | p-value | passes |\n|---|---|---|---|")
    for name, model, simulate, count in (case for case in cases if only in case[0]):
        check = simulation_calibration(model, count, simulate=simulate)
        verdict = "no" if check.flagged else "yes"
        print(f"| {name} | {check.details['runs']} | {check.value:.2g} | {verdict} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=60)
    parser.add_argument("--only", default="", help="a part of the name of a model")
    main(**vars(parser.parse_args()))
