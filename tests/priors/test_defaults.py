import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special, stats

import bayesalt as ba
from bayesalt.distributions.laws import LAWS
from bayesalt.priors import Anchored
from bayesalt.priors.weak import LogitBeta, Plateau
from benchmarks.designs import designs
from benchmarks.importance import values_at, weighted_draws
from tests.support import assert_quantiles, lives


def fitted(data, law="weibull", **options):
    return ba.sample(ba.models.life(data, law, **options), seed=1)


@given(st.floats(1e-3, 0.5), st.floats(1, 50), st.floats(-2, 2), st.floats(0.02, 0.98))
def test_the_square_of_a_plateau_is_generalised_inverse_gaussian(low, high, power, p):
    prior = Plateau(low, high, power).distribution
    square = stats.geninvgauss(power / 2, 2 * low / high, scale=low * high)
    x = prior.ppf(p)
    assert prior.logpdf(x) == pytest.approx(square.logpdf(x * x) + np.log(2 * x), abs=1e-8)
    below = integrate.quad(lambda y: prior.pdf(np.exp(y)) * np.exp(y), np.log(low / 9), np.log(x))
    assert below[0] == pytest.approx(p, abs=1e-5)


@given(st.floats(0.2, 3), st.floats(0.2, 3), st.floats(-8, 8))
def test_a_logit_beta_is_the_log_of_a_beta_prime(a, b, x):
    prior, odds = LogitBeta(a, b, 1.0).distribution, stats.betaprime(a, b)
    assert prior.logpdf(x + 1) == pytest.approx(odds.logpdf(np.exp(x)) + x)
    assert prior.cdf(x + 1) == pytest.approx(odds.cdf(np.exp(x)))
    assert prior.ppf(prior.cdf(x + 1)) == pytest.approx(x + 1, abs=1e-4)


@pytest.mark.parametrize("prior", [Plateau(0.2, 1000, -0.4), LogitBeta(0.4, 0.7, 1.0)])
def test_pymc_has_the_same_density_and_draws(prior):
    import pymc as pm

    from bayesalt.sampling.graph.program import Program

    with pm.Model():
        variable = prior.declare("x")
    assert Program([], [pm.logp(variable, 1.75)])()[0] == pytest.approx(
        prior.distribution.logpdf(1.75)
    )
    arguments = (np.random.default_rng(1), *prior.arguments, (4000,))
    assert stats.kstest(variable.owner.op.rng_fn(*arguments), prior.distribution.cdf).pvalue > 0.001


def test_with_no_censoring_the_bounds_are_close_to_the_exact_ones():
    logs = np.array([4.1, 4.4, 4.5, 4.7, 4.8, 5.0, 5.1, 5.6])
    count, sd = len(logs), logs.std(ddof=1)
    pivot = stats.nct(count - 1, stats.norm.ppf(0.9) * np.sqrt(count))
    exact = np.exp(logs.mean() - sd * pivot.ppf([0.9, 0.5, 0.1]) / np.sqrt(count))
    b10 = fitted(lives(np.exp(logs)), "lognormal").b_life(0.1)
    assert_quantiles(b10, exact, probs=(0.1, 0.5, 0.9))


def test_tight_lives_give_a_shape_in_the_hundreds():
    assert 200 < fitted(lives([995, 998, 1000, 1001, 1003])).parameter("shape").median() < 600


@pytest.mark.parametrize("count", [3, 30])
def test_equal_lives_do_not_collapse_the_scatter(count):
    assert fitted(lives([500] * count), "lognormal").parameter("sigma").lower(0.99) > 0.01


@pytest.mark.parametrize("law", ["weibull", "lognormal", "exponential"])
@pytest.mark.parametrize("units", [5, 20, 1000])
def test_with_no_failure_the_bound_is_near_the_success_run(law, units):
    bound = fitted(lives([], [1000] * units), law).life().unreliability(1000).upper(0.9)
    assert 0.9 < bound / (1 - 0.1 ** (1 / units)) < 1.4


def test_default_priors_survive_saving_and_can_be_passed_back(tmp_path):
    data = lives([310, 720, 800], [1000] * 9)
    fit = fitted(data)
    fit.save(tmp_path / "fit.nc")
    again = fitted(data, priors=ba.load(tmp_path / "fit.nc").priors)
    assert again.b_life().median() == fit.b_life().median()


@pytest.mark.parametrize("law", LAWS)
def test_the_unit_of_time_moves_only_the_time_of_each_prior(law):
    hours, seconds = (
        ba.models.life(lives(k * np.array([310, 720, 800]), [k * 1000] * 9), law).spec.priors
        for k in (1, 3600)
    )
    for first, second in zip(hours.values(), seconds.values(), strict=True):
        if isinstance(first, Anchored):
            assert second.time == pytest.approx(3600 * first.time, rel=1e-4)
            first, second = first.prior, second.prior
        assert second.interval() == pytest.approx(first.interval(), rel=1e-3)


@pytest.mark.parametrize("law", ["normal", "lognormal", "weibull"])
def test_a_staircase_keeps_to_the_strengths_that_it_tried(law):
    """Simulated: normal strengths of mean 50 and deviation 1.5, so B10 is 48.1."""
    rng, level, rows = np.random.default_rng(3), 50.0, []
    for strength in rng.normal(50, 1.5, 30):
        rows.append((0, level) if strength < level else (level, np.inf))
        level += -1.5 if strength < level else 1.5
    fit = fitted(ba.read_life(pd.DataFrame(rows, columns=["a", "b"]), lower="a", upper="b"), law)
    assert fit.b_life(0.5).interval() == pytest.approx((50, 50), abs=2)
    assert fit.b_life(0.1).median() == pytest.approx(48.1, abs=2)


@pytest.mark.parametrize(("size", "step"), [(40, 2), (400, 3)])
def test_rounding_does_not_pin_a_threshold_to_the_lowest_value(size, step):
    exact = 70 + 12 * np.random.default_rng(size).weibull(2.5, size)
    rounded = step * np.round(exact / step)
    assert (rounded == rounded.min()).sum() > 1
    low, high = fitted(lives(rounded), "weibull3").parameter("threshold").interval(0.95)
    assert low < 70.5 and 69.5 < high < rounded.min()


def test_the_quick_sampler_of_the_benchmark_gives_the_products_bounds():
    for design in designs(5, seed=3):
        model, rng = design.model(np.random.default_rng(1)), np.random.default_rng(1)
        points, logs = weighted_draws(model.spec, rng, 20_000)
        with np.errstate(all="ignore"):
            life = model.spec.lifetime(values_at(model.spec, points), design.at)
            b10 = life.time_at(np.log([[0.9]]))[:, 0]
        weights = special.softmax(logs)
        expected = np.quantile(b10, [0.1, 0.9], weights=weights, method="inverted_cdf")
        found = ba.sample(model, seed=1, draws=500).b_life(0.1, design.at)
        assert_quantiles(found, expected, (0.1, 0.9))
