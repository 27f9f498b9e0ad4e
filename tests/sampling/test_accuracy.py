"""Speed costs no accuracy: each method against quadrature, or a posterior known exactly."""

import functools

import numpy as np
import pymc as pm
import pytest
from scipy import stats

import bayesalt as ba
from bayesalt.sampling import nuts_model
from bayesalt.sampling.graph.density import Density
from tests.support import assert_quantiles, lives

FAILURES = {6: [310, 450, 620, 720, 850, 940], 1: [450], 0: []}
PRIORS = {"shape": ba.LogNormal(1.5, 0.8), "scale": ba.LogNormal(2000, 1.9)}


def weibull(failures, priors=PRIORS):
    return ba.models.life(lives(failures, [1000] * (10 - len(failures))), priors=priors)


@functools.cache
def by_quadrature(count):
    """Quantiles of the shape and of B10, on a grid, from SciPy's densities alone."""
    log_shape = np.log(1.5) + 0.8 * np.linspace(-6, 6, 700)[:, None]
    log_scale = np.log(2000) + 1.9 * np.linspace(-3, 6, 1500)
    law = stats.weibull_min(np.exp(log_shape), scale=np.exp(log_scale))
    with np.errstate(all="ignore"):
        height = sum(law.logpdf(t) for t in FAILURES[count]) + (10 - count) * law.logsf(1000)
    height += stats.norm.logpdf(log_shape, np.log(1.5), 0.8)
    height += stats.norm.logpdf(log_scale, np.log(2000), 1.9)
    weights = np.nan_to_num(np.exp(height - np.nanmax(height))).ravel()
    return [
        np.quantile(grid.ravel(), [0.05, 0.5, 0.95], weights=weights, method="inverted_cdf")
        for grid in np.broadcast_arrays(np.exp(log_shape), law.ppf(0.1))
    ]


def assert_agrees(fit, count):
    shape, b10 = by_quadrature(count)
    assert min(fit.diagnostics["ess_bulk"], fit.diagnostics["ess_tail"]) > 400
    assert_quantiles(fit.parameter("shape"), shape, rounding=0.007)  # half a step of the grid
    assert_quantiles(fit.b_life(0.1), b10, rounding=0.007)


@pytest.mark.parametrize("count", FAILURES)
@pytest.mark.parametrize("method", ["direct", pytest.param("nuts", marks=pytest.mark.slow)])
def test_few_failures_agree_with_quadrature(method, count):
    assert_agrees(ba.sample(weibull(FAILURES[count]), method, seed=1), count)


@pytest.mark.slow
def test_a_compiled_model_is_reused_for_other_data_and_priors(monkeypatch):
    monkeypatch.setattr(nuts_model, "_models", {})
    other = {"shape": ba.LogNormal(7.1, 0.3), "scale": ba.LogNormal(300, 0.7)}
    ba.sample(weibull([11, 12, 13, 14, 15, 16], other), "nuts", seed=1, draws=50, tune=50)
    (first,) = nuts_model._models.values()
    assert_agrees(ba.sample(weibull(FAILURES[6], PRIORS), "nuts", seed=1), 6)
    assert list(nuts_model._models.values()) == [first]


def funnel(width):
    with pm.Model() as model:
        neck = pm.Normal("neck", 0, 3)
        pm.Normal("x", 0, np.exp(neck / 2), shape=width)
    return model


@pytest.mark.parametrize("width", [1, 2, 4])
@pytest.mark.slow
def test_on_a_funnel_the_direct_method_is_right_or_hands_over(width):
    fit = ba.sample(funnel(width), seed=width)
    if fit.method == "direct":
        assert_quantiles(fit.parameter("neck"), stats.norm(0, 3).ppf([0.05, 0.5, 0.95]))
    else:
        assert ba.sample(funnel(width), "direct", seed=width).warnings


def two_peaks():
    """A quarter of the mass lies near −3, and the rest in a narrower peak near 3."""
    with pm.Model() as model:
        x = pm.Flat("x")
        left = np.log(0.25) + pm.logp(pm.Normal.dist(-3, 0.3), x)
        pm.Potential("peaks", pm.math.logaddexp(left, np.log(0.75) + pm.logp(NARROW, x)))
    return model


NARROW = pm.Normal.dist(3, 0.1)


def test_two_peaks_are_each_given_their_weight():
    fit = ba.sample(two_peaks(), seed=1)
    error = np.sqrt(0.25 * 0.75 / fit.diagnostics["ess_bulk"])
    assert (fit.method, fit.diagnostics["modes"]) == ("direct", 2)
    assert fit.parameter("x").prob_above(0) == pytest.approx(0.75, abs=4 * error)


@pytest.mark.slow
def test_nuts_warns_of_two_peaks():
    fit = ba.sample(two_peaks(), "nuts", seed=1, draws=200, tune=200)
    assert "several_modes" in {warning.code for warning in fit.warnings}


def test_many_rows_give_the_exact_posterior_of_a_lognormal():
    logs = np.random.default_rng(1).normal(7, 0.5, 25_000)
    fit = ba.sample(ba.models.life(lives(np.exp(logs)), "lognormal", priors="flat"), seed=1)
    count, probs = len(logs), np.array([0.05, 0.5, 0.95])
    centre = stats.t(count - 1, logs.mean(), stats.sem(logs)).ppf(probs)
    sigma = np.sqrt(count * logs.var() / stats.chi2(count - 1).isf(probs))
    assert min(fit.diagnostics["ess_bulk"], fit.diagnostics["ess_tail"]) >= 1000
    assert_quantiles(fit.parameter("median"), np.exp(centre), rounding=0)
    assert_quantiles(fit.parameter("sigma"), sigma, rounding=0)


def test_merged_rows_in_blocks_give_the_likelihood_of_the_rows_as_they_are():
    rng = np.random.default_rng(1)
    failures, survivors = rng.weibull(2, 30_000).round(4) + 0.01, rng.uniform(1, 2, 999).round(2)
    density = Density(ba.models.life(lives(failures, survivors)), prior=False)
    points = density.start + 0.1 * rng.standard_normal((9, 2))
    found = density.constrain(points)
    law = stats.weibull_min(found["shape"][:, None], scale=found["scale"][:, None])
    expected = law.logpdf(failures).sum(axis=1) + law.logsf(survivors).sum(axis=1)
    assert density.rows == len(set(failures)) + len(set(survivors))
    assert density(points) == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize("by", ["mask", "bound"])
def test_shapes_may_move_with_the_parameters(by):
    values = np.array([-1.0, 0.5, 2.0])
    with pm.Model() as model:
        x = pm.Normal("x")
        below = values < x if by == "mask" else slice((values < x).sum())
        pm.Potential("count", pm.math.constant(values)[below].shape[0] * 0.5)
    points = np.array([[-2.0], [0.0], [3.0]])
    expected = stats.norm.logpdf(points[:, 0]) + np.array([0, 0.5, 1.5])
    assert Density(model)(points) == pytest.approx(expected)
