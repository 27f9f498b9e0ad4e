"""Grouped data, simulated or published."""

import numpy as np
import pandas as pd

import bayesalt as ba
from tests.support import public


def batches(groups, units, sd, shape=2.0, until=np.inf, seed=0):
    """Weibull lives of scale 1,000, whose logarithm has a normal effect by ``batch``."""
    rng, batch = np.random.default_rng(seed), np.repeat(range(groups), units)
    times = 1000 * np.exp(sd * rng.standard_normal(groups))[batch] * rng.weibull(shape, len(batch))
    frame = pd.DataFrame({"t": np.minimum(times, until), "failed": times < until, "batch": batch})
    return ba.read_life(frame, "t", "failed")


def capacitors():
    return ba.read_life(ba.datasets.load("capacitor_batches_simulated"), "hours", "failed")


def accelerated(data, distribution="weibull", **options):
    stress = [ba.Arrhenius("temperature_c", degrees="C")]
    return ba.models.accelerated_life(data, distribution, stress=stress, **options)


def sites(**columns):
    return ba.read_counts(ba.datasets.load("generator_sites_simulated"), **columns)


def kidney():
    data = ba.read_life(public("kidney"), "days", "failed")
    return lambda **options: ba.models.weibull_cox(data, ["age_years", "female"], **options)


def one_draw(**values):
    return {name: np.reshape(value, (1, -1)).astype(float) for name, value in values.items()}


def assert_clean(fit):
    assert fit.diagnostics["r_hat"] < 1.01
    assert fit.diagnostics.get("divergences", 0) == 0
    assert min(fit.diagnostics["ess_bulk"], fit.diagnostics["ess_tail"]) > 400


def assert_same_law(first, second):
    """Three quantiles of one estimate have their rank in the other, to four standard errors."""
    for prob in (0.05, 0.5, 0.95):
        error = np.sqrt(1.5 * prob * (1 - prob) * (1 / first.ess + 1 / second.ess))
        rank = 1 - second.prob_above(first.quantile(prob))
        assert abs(rank - prob) < 4 * error, (first.name, prob, rank)
