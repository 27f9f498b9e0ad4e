import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import bayesalt as ba
from bayesalt.distributions.first_passage.rising_processes import (
    GammaRises,
    InverseGaussianRises,
    RisingPassage,
    Shocks,
)
from tests.paths import assert_follows, draw

PROCESSES = [GammaRises(), InverseGaussianRises(), Shocks()]


def simulated_rises(process, clocks, sigma, rng, n):
    """Steps with a drift of 1."""
    shape = (n, len(clocks))
    if isinstance(process, GammaRises):
        return rng.gamma(clocks / sigma**2, sigma**2, shape)
    if isinstance(process, InverseGaussianRises):
        return rng.wald(clocks, clocks**2 / sigma**2, shape)
    return rng.gamma(rng.poisson(2 * clocks / sigma**2, shape), sigma**2 / 2)


@pytest.mark.parametrize("process", PROCESSES, ids=lambda each: each.title)
@pytest.mark.parametrize(("sigma", "unit_sd"), [(0.1, None), (1.5, None), (0.03, 0.3), (1, 0.7)])
def test_passage_follows_simulated_paths(process, sigma, unit_sd):
    rng, times = np.random.default_rng(2), np.linspace(0.05, 2.5, 50)
    wear = np.cumsum(
        simulated_rises(process, np.diff(times**1.5, prepend=0), sigma, rng, 20_000), 1
    )
    resistance = rng.gamma(unit_sd**-2, unit_sd**2, (20_000, 1)) if unit_sd else 1
    law = RisingPassage(process, 1.0, draw(1), draw(sigma), 1.5, unit_sd=unit_sd)
    with np.errstate(all="ignore"):
        assert_follows(law.quickened(), times, (wear / resistance >= 1).mean(axis=0))


@pytest.mark.parametrize("process", PROCESSES, ids=lambda each: each.title)
@pytest.mark.parametrize(("sigma", "unit_sd"), [(0.05, 0.2), (0.2, 0.05)])
def test_early_failures_over_units_match_quadrature(process, sigma, unit_sd):
    with np.errstate(all="ignore"):
        life = ba.Life(
            RisingPassage(process, 1.0, draw(1), draw(sigma), unit_sd=unit_sd).quickened()
        )
        time = life.quantile(1e-6)[0]
        z = np.linspace(1e-3, 3, 3000)
        failed = -np.expm1(process.log_survival(np.full(z.shape, time), z, 1.0, sigma))
    expected = integrate.trapezoid(failed * stats.gamma.pdf(z, unit_sd**-2, scale=unit_sd**2), z)
    assert expected == pytest.approx(1e-6, rel=5e-3)


def test_shock_tails_match_the_sum_over_the_number_of_shocks():
    shocks, times = np.arange(1, 3000)[:, None], np.array([1e-9, 0.01, 0.3, 1.0, 2.5])
    chances = stats.poisson.pmf(shocks, 200 * times)
    life = ba.Life(RisingPassage(Shocks(), 1.0, draw(1), draw(0.1)))
    failed = (chances * stats.gamma.sf(200, shocks)).sum(axis=0)
    assert life.unreliability(times[2:4]).values[0] == pytest.approx(failed[2:4], rel=1e-6, abs=0)
    survived = (chances * stats.gamma.cdf(200, shocks)).sum(axis=0)[-1]
    assert life.reliability(2.5).median() == pytest.approx(survived, rel=1e-6, abs=0)
    assert (life.unreliability(times[:2]).values < 1e-60).all()


def test_the_mean_life_under_shocks_counts_the_last_shock_too():
    life = ba.Life(RisingPassage(Shocks(), 1.0, draw(1), draw(0.8)))
    assert life.mean()[0] == pytest.approx(1 + 0.8**2 / 2, rel=1e-5)


def test_gamma_survival_stays_finite_past_the_smallest_float():
    life = ba.Life(RisingPassage(GammaRises(), 1.0, draw(1), draw(0.05)))
    assert -1e6 < life.log_survival(100.0)[0] < life.log_survival(10.0)[0] < -1000


@given(st.sampled_from(PROCESSES), st.floats(0.002, 5), st.floats(0.3, 3), st.booleans())
def test_quantiles_invert_survival(process, sigma, power, mixed):
    with np.errstate(all="ignore"):
        law = RisingPassage(
            process, 1.0, draw(1), draw(sigma), power, unit_sd=0.3 if mixed else None
        )
        life, fractions = ba.Life(law.quickened()), np.array([1e-6, 0.1, 0.999])
    found = -np.expm1(life.log_survival(life.quantile(fractions)[0]))[0]
    assert found == pytest.approx(fractions, rel=1e-6)
    assert life.log_survival([0, np.inf])[0] == pytest.approx([0, -np.inf], abs=1e-9) or mixed
