import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

import bayesalt as ba
from bayesalt.system import limit_state, stress_strength
from tests.support import lives

BEAM = {"y": stats.norm(40, 5), "z": stats.norm(50, 2.5), "m": stats.norm(1000, 200)}
EXACT = 1.1769e-3


def beam(y, z, m):
    return y * z - m


def test_form_gives_the_worked_index_and_direction():
    found = limit_state(beam, BEAM, method="form")
    assert (found.index, found.probability) == pytest.approx((3.0491, 1.1477e-3), rel=5e-5)
    assert list(found.direction.values()) == pytest.approx([-0.751, -0.222, 0.622], abs=5e-4)
    assert beam(**found.design_point) == pytest.approx(0, abs=1e-4)
    assert found.cornell_index == pytest.approx(1000 / math.hypot(250, 100, 200))


def test_sorm_removes_most_of_the_error_of_form():
    assert abs(limit_state(beam, BEAM, "sorm").probability - EXACT) < (EXACT - 1.1477e-3) / 10


@pytest.mark.parametrize("method", ["monte_carlo", "importance"])
def test_simulation_agrees_with_the_exact_value(method):
    found = limit_state(beam, BEAM, method, samples=200_000)
    assert found.probability == pytest.approx(EXACT, abs=4 * found.error)


@pytest.mark.parametrize("seed", range(5))
def test_importance_sampling_reaches_one_in_a_billion_on_a_curved_surface(seed):
    variables = {f"x{i}": stats.expon() for i in range(3)}
    limit = stats.gamma(3).isf(1e-9)
    found = limit_state(lambda x0, x1, x2: limit - x0 - x1 - x2, variables, "importance", seed=seed)
    assert found.evaluations <= 100_000
    assert found.probability == pytest.approx(1e-9, rel=0.05, abs=0)


@given(st.floats(-0.7, 0.9), st.floats(0.5, 6))
def test_correlated_lognormals_match_their_closed_form(rho, ratio):
    variables = {"r": stats.lognorm(0.2, scale=ratio), "s": stats.lognorm(0.3)}
    found = limit_state(lambda r, s: r - s, variables, correlation={("r", "s"): rho})
    covariance = math.log1p(rho * math.sqrt(math.expm1(0.04) * math.expm1(0.09)))
    assert found.index == pytest.approx(
        math.log(ratio) / math.sqrt(0.13 - 2 * covariance), abs=1e-5
    )


def test_two_design_points_are_both_counted_or_pointed_out():
    def g(x, limit):
        return limit - math.fabs(x)  # for single numbers only

    variables = {"x": stats.Normal(), "limit": 4}
    with pytest.warns(ba.BayesaltWarning, match="2 design points"):
        limit_state(g, variables)
    found = limit_state(g, variables, "importance", samples=5000)
    assert found.probability == pytest.approx(2 * stats.norm.sf(4), abs=4 * found.error)


def test_a_search_that_does_not_converge_is_an_error():
    with pytest.raises(ba.BayesaltError, match="did not converge"):
        limit_state(lambda x: 1 + x**2, {"x": stats.norm()})


@pytest.mark.parametrize(
    ("variables", "correlation", "message"),
    [
        ({"y": stats.norm()}, None, "exactly the names"),
        (BEAM | {"m": stats.poisson(3)}, None, "continuous SciPy"),
        (BEAM, {("y", "q"): 0.5}, "unknown variable 'q'"),
        (BEAM, {("y", "z"): 0.9, ("y", "m"): 0.9, ("z", "m"): -0.9}, "contradict"),
    ],
)
def test_bad_variables_are_named(variables, correlation, message):
    with pytest.raises(ba.BayesaltError, match=message):
        limit_state(beam, variables, correlation=correlation)


@given(st.floats(0.01, 30), st.floats(0.01, 30), st.floats(-1, 8))
def test_two_normals_match_their_closed_form(load_sd, limit_sd, index):
    limit = 300 + index * math.hypot(load_sd, limit_sd)
    found = stress_strength(stats.norm(300, load_sd), stats.norm(limit, limit_sd))
    assert found.probability.median() / stats.norm.sf(index) == pytest.approx(1)
    assert found.cornell_index.median() == pytest.approx(index, abs=1e-9)
    assert found.safety_factor.median() == pytest.approx(limit / 300)


def test_a_life_serves_as_a_strength():
    load, limit = stats.gumbel_r(50, 6), stats.weibull_min(8, scale=120)
    expected = integrate.quad(lambda x: load.pdf(x) * limit.cdf(x), 0, 400)[0]
    found = stress_strength(load, ba.Life.fixed("weibull", scale=120, shape=8))
    assert found.probability.median() == pytest.approx(expected)
    cornell = (limit.mean() - load.mean()) / math.hypot(limit.std(), load.std())
    assert found.cornell_index.median() == pytest.approx(cornell, rel=1e-5)


def test_a_measured_strength_gives_the_noncentral_t_bound():
    sample = np.random.default_rng(1).normal(460, 20, 12)
    bound = stress_strength(400, sample, draws=20_000).index.lower(0.9)
    seen = math.sqrt(12) * (sample.mean() - 400) / sample.std(ddof=1)
    error = 4 * math.sqrt(0.09 / 20_000)
    assert stats.nct.sf(seen, 11, math.sqrt(12) * bound) == pytest.approx(0.1, abs=error)


def test_a_fit_and_a_sample_of_the_same_values_agree():
    sample = np.random.default_rng(2).lognormal(np.log(460), 0.1, 15)
    fit = ba.sample(ba.models.life(lives(sample), "lognormal", priors="flat"), seed=1)
    a, b = (stress_strength(stats.norm(350, 20), x, "lognormal").index for x in (fit, sample))
    assert a.median() == pytest.approx(b.median(), abs=4 * math.hypot(a.error(), b.error()))


@settings(max_examples=10)
@given(st.floats(0.5, 6), st.floats(0.2, 1.5), st.floats(0, 6.3), st.floats(1.6, 4))
def test_form_finds_the_nearest_point_of_a_wavy_surface(pace, height, phase, level):
    def edge(a):
        return level + height * np.sin(pace * a + phase)

    a = np.linspace(-6, 6, 200_001)
    found = limit_state(lambda a, b: edge(a) - b, {"a": stats.norm(), "b": stats.norm()})
    assert found.index == pytest.approx(np.hypot(a, edge(a)).min(), abs=1e-3)


@pytest.mark.parametrize(("a", "b", "radius"), [(0, -3, 1), (-2, 2, 0.5), (-2, -2, 0.7)])
def test_form_finds_a_nearer_island_of_failure(a, b, radius):
    def g(x, y):
        return np.minimum(4 - x, 3 * ((x - a) ** 2 + (y - b) ** 2 - radius**2))

    found = limit_state(g, {"x": stats.norm(), "y": stats.norm()})
    assert found.index == pytest.approx(math.hypot(a, b) - radius, abs=1e-3)
