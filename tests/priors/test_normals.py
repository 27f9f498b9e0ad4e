import numpy as np
import pytest
from scipy import stats

from bayesalt.priors.normals import Normals

PROBS = np.array([0.01, 0.05, 0.5, 0.95, 0.99])


def test_normal_draws_need_one_part():
    points = np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.9], [0.9, 1]], 8000)
    points = [1, -2e-6] + points * [2, 1e-6]
    fit = Normals.fitted(points, 8000)
    assert len(fit.weights) == 1
    assert fit.covariance == pytest.approx(
        np.array([[4, 1.8e-6], [1.8e-6, 1e-12]]), rel=0.06, abs=0
    )


def test_a_skewed_and_curved_posterior_keeps_its_tails():
    rng = np.random.default_rng(0)
    x = np.log(rng.gamma(2, size=8000))
    fit = Normals.fitted(
        np.column_stack([x, np.exp(-x / 2) + 0.2 * rng.standard_normal(8000)]), 8000
    )
    x, y = fit.draw(100_000, rng).T
    error = 4 * np.sqrt(PROBS * (1 - PROBS) / 8000)
    assert np.all(abs(stats.gamma(2).cdf(np.exp(np.quantile(x, PROBS))) - PROBS) < error)
    assert np.all(abs(stats.norm.cdf(np.quantile(y - np.exp(-x / 2), PROBS) / 0.2) - PROBS) < error)


def test_the_density_is_the_weighted_sum_of_its_parts():
    means, covariances = np.array([[0.0, 1], [2, -1]]), np.array([[[1, 0.5], [0.5, 2]], np.eye(2)])
    mixture, point = Normals(np.array([0.3, 0.7]), means, covariances), np.array([[0.4, 0.2]])
    parts = [
        stats.multivariate_normal(*each).pdf(point) for each in zip(means, covariances, strict=True)
    ]
    assert np.exp(mixture.log_density(point)) == pytest.approx(mixture.weights @ parts)
    wider = mixture.widened(4)
    assert (wider.mean, wider.covariance) == (
        pytest.approx(mixture.mean),
        pytest.approx(4 * mixture.covariance),
    )
