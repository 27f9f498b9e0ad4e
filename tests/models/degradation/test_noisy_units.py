"""Units whose wear is lost in the noise, against a dense grid over their effects."""

import numpy as np
import pytest
from scipy import special, stats

import bayesalt as ba
from bayesalt.models.degradation import unit_effects
from tests.models.degradation.recipes import readings

TIMES, ERROR, SPREAD = np.array([1.0, 2.0, 3.0]), 3.0, 1.7


def levels(seed):
    rng = np.random.default_rng(seed)
    return rng.lognormal(0, SPREAD, (25, 1)) * TIMES + ERROR * rng.standard_normal((25, 3))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("start_sd", [0.0, 1.5])
def test_the_likelihood_of_each_unit_is_that_of_a_dense_grid(seed, start_sd):
    y, known = levels(seed), {"rate": 1.0, "rate_sd": SPREAD, "sigma": ERROR}
    if start_sd:
        known |= {"start": 0.0, "start_sd": start_sd, "correlation_rate_start": 0.0}
    options = {} if start_sd else {"start": 0}
    spec = ba.models.degradation_path(readings(TIMES, *y), "linear", 3000, **options).spec
    found = spec.log_likelihood({k: np.array([[x]]) for k, x in known.items()}, spec.rows())[0]
    z = np.arange(-8, 6, 0.001)
    errors = y[:, None] - np.exp(SPREAD * z)[:, None] * TIMES
    given = stats.multivariate_normal(cov=ERROR**2 * np.eye(3) + start_sd**2).logpdf(errors)
    expected = special.logsumexp(given + stats.norm.logpdf(z), axis=1) + np.log(0.001)
    np.testing.assert_allclose(found, expected, atol=0.01)


def test_a_fit_warns_if_its_quadrature_is_too_rough(monkeypatch):
    model = ba.models.degradation_path(readings(TIMES, *levels(0)), "linear", 3000, start=0)

    def warns():
        fit = ba.sample(model, seed=1, draws=200)
        return "rough_likelihood" in [each.code for each in fit.warnings]

    assert not warns()
    monkeypatch.setattr(unit_effects, "_MANY", 6)
    assert warns()
