"""How often a free baseline's 90 % intervals hold the truth, on lives that follow no usual law."""

from __future__ import annotations

import warnings

import numpy as np
import pandas as pd

import bayesalt as ba

RUNS, UNITS = 100, 120
EFFECT, EXPONENT = 0.8, 2.0

GRID = np.geomspace(1e-9, 1e3, 40_001)
HAZARDS = {  # cumulative, on GRID
    "bathtub": 0.25 * GRID**0.5 + (GRID / 1.2) ** 5,
    "log-logistic": np.log1p(GRID**3),
    "weak fifth": -np.logaddexp(np.log(0.2) - (GRID / 0.1) ** 1.5, np.log(0.8) - (GRID / 1.2) ** 4),
}
PROFILES = {
    "low": ba.Profile.constant({"volts": 1.5}),
    "step": ba.Profile.steps([0, 0.15], {"volts": [1.0, 2.5]}),
    "ramp": ba.Profile.ramp([0, 1], {"volts": [1.0, 4.0]}),
}


def age(law, hazard):
    """The age at which the baseline's cumulative hazard reaches this value."""
    return np.exp(np.interp(np.log(hazard), np.log(HAZARDS[law]), np.log(GRID)))


def censored(lives, rng, **columns):
    """About a fifth of the units survive, some of them taken off test early."""
    ends = np.quantile(lives, 0.9) * np.minimum(rng.uniform(0.3, 3, UNITS), 1)
    frame = pd.DataFrame({"time": np.minimum(lives, ends), "failed": lives <= ends, **columns})
    return ba.read_life(frame, time="time", failed="failed")


def proportional(law, rng):
    x = rng.standard_normal(UNITS)
    data = censored(age(law, rng.standard_exponential(UNITS) / np.exp(EFFECT * x)), rng, x=x)
    models = ba.models.cox(data, ["x"]), ba.models.weibull_cox(data, ["x"])
    return models, {"x": 0}, "effect[x]", EFFECT


def accelerated(data, beside="weibull", **options):
    law = ba.InversePower("volts")
    models = [ba.models.accelerated_life(data, d, law, **options) for d in ("flexible", beside)]
    return models, {"volts": 1}, "exponent", EXPONENT


def constant(law, rng):
    volts = np.resize([1.5, 2.0, 3.0], UNITS)
    lives = age(law, rng.standard_exponential(UNITS)) / volts**EXPONENT
    return accelerated(censored(lives, rng, volts=volts))


def profiled(law, rng, used=("low", "step")):
    ages, names = age(law, rng.standard_exponential(UNITS)), np.resize(used, UNITS)
    # The inverse of ∫ volts² dt under each profile.
    ramp = np.where(ages < 7, (np.cbrt(9 * ages + 1) - 1) / 3, 1 + (ages - 7) / 16)
    step = np.where(ages < 0.15, ages, 0.15 + (ages - 0.15) / 2.5**2)
    lives = np.select([names == "ramp", names == "step"], [ramp, step], ages / 1.5**2)
    return accelerated(censored(lives, rng, profile=names), "loglogistic", profiles=PROFILES)


CASES = [
    ("`cox`", proportional, "bathtub"),
    ("`cox`", proportional, "log-logistic"),
    ("flexible, three levels", constant, "weak fifth"),
    ("flexible, three levels", constant, "bathtub"),
]


def coverage(simulate, law, runs=RUNS):
    """By run, for the free baseline and the named law: the coefficient, B10, B50 and R at B25."""
    rng, hits = np.random.default_rng(1), np.zeros((runs, 2, 4))
    b10, b25, median = age(law, -np.log([0.9, 0.75, 0.5]))
    for run in range(runs):
        models, use, name, coefficient = simulate(law, rng)
        for row, model in zip(hits[run], models, strict=True):
            fit = ba.sample(model, "direct", seed=run, draws=450)
            life = fit.life(use)
            found = fit.parameter(name), life.b_life(0.1), life.b_life(0.5), life.reliability(b25)
            for i, truth in enumerate([coefficient, b10, median, 0.75]):
                low, high = found[i].interval(0.9)
                row[i] += low <= truth <= high
    return hits


def show(title, law, hits):
    cells = (f"{free:.2f} ({named:.2f})" for free, named in hits.mean(axis=0).T)
    print(f"| {title} | {law} | {' | '.join(cells)} |", flush=True)


def step_test():
    """The true law stands beside it, and shows how much of a shortfall is chance."""
    hits = coverage(profiled, "log-logistic", 5 * RUNS)
    for runs in (RUNS, len(hits)):
        show(f"flexible, a step test, {runs} runs", "log-logistic", hits[:runs])


def main():
    warnings.simplefilter("ignore", ba.BayesaltWarning)
    print(
        f"{RUNS} simulated tests of {UNITS} units a row; a Weibull baseline's share in brackets.\n"
    )
    print("| model | true life | coefficient | B10 | median | reliability at B25 |")
    print("|---|---|---|---|---|---|")
    for title, simulate, law in CASES:
        show(title, law, coverage(simulate, law))
    step_test()


if __name__ == "__main__":
    main()
