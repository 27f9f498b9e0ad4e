import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import bayesalt as ba
from bayesalt.distributions.composite.combined import Mixture
from bayesalt.distributions.first_passage.passage import WienerPassage
from bayesalt.distributions.lifetime import Lifetime
from tests.support import lives


class SurvivalOnly(Lifetime):
    def __init__(self, law):
        self.law, self.size = law, law.size

    def log_survival(self, t):
        return self.law.log_survival(t)


@given(st.floats(-12, 20), st.floats(0.3, 200), st.floats(1e-9, 0.999))
def test_survival_alone_gives_the_quantile_mean_and_hazard(log_scale, shape, p):
    known = ba.Life.fixed("weibull", scale=np.exp(log_scale), shape=shape)
    derived = ba.Life(SurvivalOnly(known.law))
    law = stats.weibull_min(shape, scale=np.exp(log_scale))
    t = law.ppf(p)
    for life in (known, derived):
        assert life.quantile(p)[0] / t == pytest.approx(1, rel=1e-8)
        assert life.mean()[0] / law.mean() == pytest.approx(1, rel=1e-7)
        assert life.hazard(t)[0] * law.sf(t) / law.pdf(t) == pytest.approx(1, rel=1e-5)


def test_residual_life_agrees_with_quadrature():
    law = stats.lognorm(0.8, scale=20)
    expected = integrate.quad(law.sf, 30, np.inf)[0] / law.sf(30)
    life = ba.Life.fixed("lognormal", median=20, sigma=0.8)
    assert life.residual_life(30).median() == pytest.approx(expected)


def test_a_mixture_weighs_its_parts():
    parts = [ba.Life.fixed("exponential", rate=rate).law for rate in (1.0, 0.01)]
    life = ba.Life(Mixture(parts, np.array([[0.2, 0.8]])))
    survival = 0.2 * np.exp(-2) + 0.8 * np.exp(-0.02)
    assert life.reliability(2).median() == pytest.approx(survival)
    assert life.hazard(2)[0] == pytest.approx((0.2 * np.exp(-2) + 0.008 * np.exp(-0.02)) / survival)
    assert life.mttf().median() == pytest.approx(80.2)


def test_first_passage_does_not_overflow():
    life = ba.Life(WienerPassage(10, np.array([[0.01]]), np.array([[0.005]])))
    assert life.unreliability(1000).median() == pytest.approx(0.503154, abs=1e-6)
    assert life.mttf().median() == pytest.approx(1000)


def test_a_life_may_never_end():
    life = ba.Life(WienerPassage(1, np.array([[-0.5]]), np.array([[1.0]])))
    assert life.never_fails().median() == pytest.approx(1 - np.exp(-1))
    assert life.b_life(0.5).median() == life.mttf().median() == np.inf
    assert life.b_life(0.1).median() < np.inf


def test_small_and_near_certain_values_keep_their_digits():
    life = ba.Life.fixed("exponential", rate=1e-7)
    assert "0.99999990" in repr(life.reliability(1))
    assert "3.0000e-7" in repr(life.unreliability(3))


def test_an_estimate_gives_equal_tails_and_one_sided_bounds():
    estimate = ba.Estimate(stats.norm.ppf((np.arange(4000) + 0.5) / 4000, 100, 10), "x", chains=4)
    assert estimate.interval(0.9) == pytest.approx(stats.norm.interval(0.9, 100, 10), rel=1e-5)
    assert estimate.lower(0.9) == pytest.approx(stats.norm.ppf(0.1, 100, 10), rel=1e-5)
    assert estimate.prob_above(100) == 0.5
    assert estimate.draws.shape == (4, 1000)
    assert repr(estimate) == "x: 100.0 (90 % interval 84 to 116)"


def test_a_mean_with_a_heavy_tail_is_not_passed_off_as_stable():
    with pytest.warns(ba.BayesaltWarning, match="no firm upper limit"):
        ba.Estimate(1 / np.random.default_rng(1).exponential(size=4000)).mean()


def test_a_summary_gives_no_mean_where_the_posterior_has_none():
    table = ba.sample(ba.models.life(lives([], [1000] * 20)), seed=1).summary()
    assert np.isnan(table.loc["scale", "mean"])
    assert np.isfinite(table.loc["scale", "median"])
    assert "scale has no stable mean" in repr(table)
