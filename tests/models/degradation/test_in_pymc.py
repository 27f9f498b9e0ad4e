"""The models as plain PyMC models, also where their likelihood is NumPy code."""

import numpy as np
import pymc as pm
import pytest

import bayesalt as ba
from bayesalt.models.degradation.factories import degradation_path, gamma_process, shock_process
from tests.models.degradation.recipes import HEAT, read, table
from tests.support import assert_quantiles

RNG = np.random.default_rng(1)
LEVELS = np.cumsum(RNG.gamma(20, 0.05, (6, 4)), axis=1) * RNG.lognormal(0, 0.2, (6, 1))
DATA = read(table([1.0, 2, 3, 4], LEVELS, temperature_c=[60, 80] * 3).drop([6]))
MODELS = {
    "gamma": lambda: gamma_process(DATA, 10, unit_effects=True, stress=HEAT),
    "shocks": lambda: shock_process(DATA, 10),
    "path": lambda: degradation_path(DATA, "linear", 10, start=0),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
def test_pymc_predicts_and_scores_each_unit(name):
    with MODELS[name]() as model:
        prior = pm.sample_prior_predictive(20, random_seed=1)
        fit = ba.sample(model, seed=1, draws=100, chains=2)
        scored = pm.compute_log_likelihood(fit.idata, extend_inferencedata=False, progressbar=False)
    assert prior.prior_predictive["level"].shape == (1, 20, 6)
    assert scored["level"].values == pytest.approx(fit.log_likelihood()["level"].values)


@pytest.mark.slow
def test_nuts_on_a_numerical_likelihood_agrees_with_the_direct_method():
    direct = ba.sample(MODELS["shocks"](), seed=1).b_life(0.1)
    expected = [direct.quantile(p) for p in (0.25, 0.5, 0.75)]
    nuts = ba.sample(MODELS["shocks"](), "nuts", seed=1, draws=300, tune=200, chains=2)
    assert_quantiles(nuts.b_life(0.1), expected, (0.25, 0.5, 0.75))
    with MODELS["shocks"]():
        plain = pm.sample(200, tune=200, chains=1, random_seed=1, progressbar=False)
    low, high = ba.sample(MODELS["shocks"](), seed=1).parameter("drift").interval(0.4)
    assert low < float(plain.posterior["drift"].median()) < high
