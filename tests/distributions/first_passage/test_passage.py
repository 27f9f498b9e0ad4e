import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import bayesalt as ba
from bayesalt.distributions.first_passage.curved_wiener import curved_passage
from bayesalt.distributions.first_passage.passage import WienerPassage
from tests.paths import assert_follows, draw, wiener_failed


def normal(mean, sd):
    return lambda rng, n: rng.normal(mean, sd, n)


@pytest.mark.parametrize(
    ("drift", "sigma", "power", "drift_sd", "age", "end"),
    [
        (1, 0.07, 2, 0, 0, 1.3),
        (1, 1, 2, 0, 0, 3),
        (1, 1, 0.5, 0, 0, 30),
        (1, 0.3, 0.3, 0, 0, 100),
        (-0.5, 1, 2, 0, 0, 4),
        (1, 1, 3, 1, 0, 4),
        (1, 0.5, 0.6, 0.6, 0, 30),
        (0.3, 1, 2, 0, 2, 3),
    ],
)
@pytest.mark.parametrize("noise", ["time", "trend"])
def test_wiener_passage_follows_simulated_paths(noise, drift, sigma, power, drift_sd, age, end):
    times = np.geomspace(end / 1e4 if power < 1 else end / 100, end, 150)
    clock = None if noise == "time" else lambda t: (age + t) ** power
    failed = wiener_failed(times, normal(drift, drift_sd), sigma, power, clock=clock, age=age)
    make = curved_passage if noise == "time" else WienerPassage
    law = make(1.0, draw(drift), draw(sigma), power, drift_sd=drift_sd, age=age)
    assert_follows(law, times, failed)


def test_a_noisy_path_fails_more_often_than_it_is_found_past_the_threshold():
    life = ba.Life(curved_passage(1.0, draw(1), draw(1), 2.0))
    assert life.unreliability(0.7).median() > 1.3 * stats.norm.sf(1, 0.7**2, 0.7**0.5)


@pytest.mark.parametrize("sigma", [0.001, 0.3, 3])
def test_both_laws_are_inverse_gaussian_far_into_the_tails_when_the_trend_is_straight(sigma):
    fractions = np.array([1e-12, 1e-4, 0.5, 0.9999])
    reference = stats.invgauss(sigma**2, scale=1 / sigma**2)
    for make, error in [(WienerPassage, 1e-6), (curved_passage, 5e-3)]:
        life = ba.Life(make(1.0, draw(1), draw(sigma), 1.0))
        times = life.quantile(fractions)[0]
        assert reference.cdf(times) == pytest.approx(fractions, rel=error, abs=0)
        hazards = reference.pdf(times) / reference.sf(times)
        assert life.hazard(times)[0] == pytest.approx(hazards, rel=10 * error, abs=0)


def test_the_mean_under_a_power_trend_matches_quadrature():
    for make in (WienerPassage, curved_passage):
        life = ba.Life(make(1.0, draw(1), draw(0.5), 1.7))
        area = integrate.quad(lambda t, life=life: np.exp(life.log_survival(t)[0]), 0, 30)[0]
        assert life.mean()[0] == pytest.approx(area, rel=1e-5)


def test_a_unit_at_the_threshold_has_no_life_left():
    for make in (WienerPassage, curved_passage):
        life = ba.Life(make(draw(-0.1), draw(1), draw(0.5), 1.7, age=2.0))
        assert (life.quantile(0.9)[0], life.mean()[0]) == pytest.approx((0, 0), abs=1e-200)


@given(st.floats(-2, 5), st.floats(0.01, 3), st.floats(0.3, 4), st.sampled_from([0.0, 0.4]))
def test_survival_falls_from_one_and_is_never_undefined(drift, sigma, power, drift_sd):
    times = np.r_[0, np.geomspace(1e-9, 1e9, 80), np.inf]
    for make in (WienerPassage, curved_passage):
        life = ba.Life(make(1.0, draw(drift), draw(sigma), power, drift_sd=drift_sd))
        survival = np.exp(life.log_survival(times)[0])
        assert survival[0] == pytest.approx(1) and (np.diff(survival) <= 1e-12).all()
        assert life.quantile(0.1)[0] > 0 and life.mean()[0] > 0
