import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import bayesalt as ba
from bayesalt.distributions.laws import LAWS
from bayesalt.priors import defaults
from bayesalt.priors.weak import LogitBeta, Plateau
from bayesalt.stress import Design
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


@pytest.mark.parametrize("law", LAWS)
def test_the_unit_of_time_moves_only_the_anchor(law):
    hours, seconds = (lives(k * np.array([310, 720, 800]), [k * 1000] * 9) for k in (1, 3600))
    assert defaults.shape_priors(LAWS[law], hours) == defaults.shape_priors(LAWS[law], seconds)
    first, second = (defaults.scale_prior(LAWS[law], data, Design()) for data in (hours, seconds))
    assert (first.prior, 3600 * first.time) == (second.prior, pytest.approx(second.time))


def test_a_test_stopped_at_a_failure_gets_the_prior_with_exact_coverage():
    assert defaults.spread_prior(lives([3, 5, 9], [9] * 20), Design()).power == 1
    assert defaults.spread_prior(lives([3, 5, 9], [10] * 20), Design()).power < 0.4


def test_a_large_fleet_at_one_level_does_not_move_the_anchor():
    def centre(fleet):
        frame = pd.DataFrame({"t": [900, 400, 90], "f": [0, 1, 1], "n": [fleet, 5, 5]})
        data = ba.read_life(frame.assign(v=[1, 2, 4]), time="t", failed="f", count="n")
        return defaults.anchor(data, Design.of(data.table, ba.InversePower("v")))

    assert centre(5) == centre(50_000)


def test_default_priors_survive_saving_and_can_be_passed_back(tmp_path):
    data = lives([310, 720, 800], [1000] * 9)
    fit = fitted(data)
    fit.save(tmp_path / "fit.nc")
    again = fitted(data, priors=ba.load(tmp_path / "fit.nc").priors)
    assert again.b_life().median() == fit.b_life().median()
