"""The random fatigue limit against adaptive quadrature of its definition."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from bayesalt.distributions.fatigue.fatigue_limits import FixedLimit, RandomLimit

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")

LAMINATE = {"intercept": 30.272, "exponent": 5.1, "log_limit": 5.366}


def law(stress, sigma=0.289, limit_sigma=0.031, **others):
    given = {**LAMINATE, "sigma": sigma, "limit_sigma": limit_sigma, **others}
    return RandomLimit(np.log([stress]), **{k: np.array([[v]]) for k, v in given.items()})


def by_definition(kernel, cycles, stress, sigma, limit_sigma):
    """∫ kernel(z) over the limit's score, split where z passes through 0."""

    def integrand(u):
        excess = stress - np.exp(5.366 + limit_sigma * u)
        return stats.norm.pdf(u) * kernel((np.log(cycles) - 30.272 + 5.1 * np.log(excess)) / sigma)

    top = min((np.log(stress) - 5.366) / limit_sigma, 12)
    limits = stress - np.exp((30.272 - np.log(cycles) + sigma * np.array([-6, 0, 6])) / 5.1)
    breaks = (np.log(limits[limits > 0]) - 5.366) / limit_sigma
    breaks = [each for each in breaks if -14 < each < top]
    return integrate.quad(integrand, -14, top, points=breaks or None, epsabs=0, limit=200)[0]


@pytest.mark.parametrize("stress", [205, 230, 380])
@pytest.mark.parametrize(("sigma", "limit_sigma"), [(0.289, 0.031), (0.005, 0.05), (0.8, 0.02)])
def test_density_and_probability_match_quadrature_whichever_scatter_rules(
    stress, sigma, limit_sigma
):
    life = law(stress, sigma, limit_sigma)
    mortal = -np.expm1(life.log_never()[0, 0])
    for share in (1e-8, 0.3, 0.99):
        t = life.time_at(np.log1p(-np.array([[share * mortal]])))
        arguments = t[0, 0], stress, sigma, limit_sigma
        assert by_definition(stats.norm.cdf, *arguments) == pytest.approx(share * mortal, rel=1e-4)
        density = by_definition(stats.norm.pdf, *arguments) / sigma / t[0, 0]
        assert life.log_density(t)[0, 0] == pytest.approx(np.log(density), abs=1e-4)


def test_a_vanishing_spread_of_limits_gives_the_stromeyer_curve():
    median = np.exp(30.272 - 5.1 * np.log(300 - np.exp(5.366)))
    t = median * np.array([[0.2, 1.0, 5.0]])
    expected = stats.lognorm(0.289, scale=median).logsf(t)
    assert law(300, limit_sigma=1e-7).log_survival(t) == pytest.approx(expected, rel=1e-6)


def test_specimens_whose_limit_is_above_the_stress_never_fail():
    life = law(np.exp(5.366))
    assert np.exp(life.log_survival(np.array([[0, 1e300, np.inf]])))[0] == pytest.approx(
        [1, 0.5, 0.5]
    )
    assert np.isfinite(life.time_at(np.log([[0.51, 0.49]]))).tolist() == [[True, False]]
    assert np.isinf(life.random(np.random.default_rng(1), 4000)).mean() == pytest.approx(
        0.5, abs=0.03
    )
    assert np.isinf(life.mean()).all()


def test_under_a_fixed_limit_nothing_fails():
    life = FixedLimit(np.zeros((2, 1)), np.ones((2, 1)), np.array([[True], [False]]))
    assert life.time_at(np.log([[0.5]]))[:, 0] == pytest.approx([1, np.inf])
    assert life.log_survival(np.array([[np.inf]]))[:, 0].tolist() == [-np.inf, 0]
    assert life.mean() == pytest.approx([np.exp(0.5), np.inf])


@given(st.floats(150, 600), st.floats(0.01, 1), st.floats(0.003, 0.3), st.floats(1, 12))
def test_survival_falls_from_one_to_the_endless_share(stress, sigma, limit_sigma, exponent):
    life = law(stress, sigma, limit_sigma, exponent=exponent)
    survival = np.exp(life.log_survival(np.geomspace(1e-300, 1e300, 3000)[None]))[0]
    assert survival[0] == pytest.approx(1)
    assert (np.diff(survival) < 1e-4).all()
    assert survival[-1] == pytest.approx(np.exp(life.log_never()[0, 0]), abs=1e-4)


def test_far_above_every_limit_the_mean_is_that_of_the_specimens():
    life = law(380)
    drawn = life.random(np.random.default_rng(1), 100_000)
    assert life.mean()[0] == pytest.approx(drawn.mean(), abs=4 * drawn.std() / np.sqrt(drawn.size))
