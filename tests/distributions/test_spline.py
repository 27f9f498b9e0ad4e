"""The free baseline's law."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, interpolate, stats

from bayesalt.distributions.scaled import Scaled
from bayesalt.distributions.spline import Spline

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")

KNOTS = np.array([-2.0, -0.7, 0.0, 0.2, 1.5])


def life(slopes, level=-0.5):
    shapes = {"local_shape": np.array([slopes]), "log_hazard_sum": np.array([[level]])}
    return Scaled(Spline(KNOTS), np.log([[100.0]]), shapes)


def test_equal_slopes_give_a_weibull_life_far_into_both_tails():
    ours, t = life([2.5] * 4, level=0.0), np.geomspace(1e-6, 1e4, 30)[None]
    theirs = stats.weibull_min(2.5, scale=100)
    assert ours.log_survival(t) == pytest.approx(theirs.logsf(t), rel=1e-10)
    assert ours.log_density(t) == pytest.approx(theirs.logpdf(t), rel=1e-10)
    assert ours.mean() == pytest.approx(theirs.mean())
    assert ours.log_survival(np.array([[0, np.inf]])).tolist() == [[0, -np.inf]]


def test_it_is_the_natural_cubic_spline_through_its_own_knots():
    def height(u):
        return np.log(-life([0.5, 3, 0.2, 2]).log_survival(100 * np.exp(u)[None]))[0]

    u = np.linspace(-2, 1.5, 50)
    assert height(u) == pytest.approx(
        interpolate.CubicSpline(KNOTS, height(KNOTS), bc_type="natural")(u)
    )


def test_the_density_integrates_to_the_fraction_failed():
    ours = life([0.5, 3, 0.2, 2])
    area = integrate.quad(
        lambda t: np.exp(ours.log_density(np.array([[t]]))[0, 0]), 0, 600, limit=200
    )
    assert area[0] == pytest.approx(-np.expm1(ours.log_survival(np.array([[600.0]]))[0, 0]))


@given(st.lists(st.floats(0.05, 30), min_size=4, max_size=4), st.floats(-8, 3))
def test_quantiles_invert_survival(slopes, level):
    ours, wanted = life(slopes, level), -np.geomspace(1e-9, 50, 40)[None]
    assert ours.log_survival(ours.time_at(wanted)) == pytest.approx(wanted, rel=1e-8)
