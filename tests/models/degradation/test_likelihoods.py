"""Each likelihood against one that is worked out in another way."""

import numpy as np
import pytensor
import pytest
from scipy import integrate, signal, special, stats

import bayesalt as ba
from bayesalt.models.degradation.factories import (
    degradation_path,
    gamma_process,
    inverse_gaussian_process,
    shock_process,
)
from bayesalt.sampling.graph.density import Density
from bayesalt.sampling.graph.program import Program
from tests.models.degradation.recipes import HEAT, acceleration, paris_length, read, readings, table

TIMES = np.array([0.5, 1.0, 2.5, 3.0, 4.5])
WEAR = np.array([0.7, 1.1, 3.4, 3.6, 5.9])
RISING = [gamma_process, inverse_gaussian_process, shock_process]


def log_likelihood(model, **parameters):
    values = {name: np.array([[float(x)]]) for name, x in parameters.items()}
    with np.errstate(all="ignore"):
        return model.spec.log_likelihood(values, model.spec.rows())[0]


def step_density(factory, rise, clock, drift, sigma):
    mean, variance = drift * clock, sigma**2 * clock
    if factory is gamma_process:
        return stats.gamma.pdf(rise, mean**2 / variance, scale=variance / mean)
    if factory is inverse_gaussian_process:
        return stats.invgauss.pdf(rise, variance / mean**2, scale=mean**3 / variance)
    shocks = np.arange(1, 200).reshape(-1, *[1] * np.ndim(rise))
    sizes = stats.gamma.pdf(rise, shocks, scale=variance / mean / 2)
    return (stats.poisson.pmf(shocks, 2 * mean**2 / variance) * sizes).sum(axis=0)


@pytest.mark.parametrize("noise", ["time", "trend"])
@pytest.mark.parametrize("extra", [{}, {"error_sd": 0.3}, {"error_sd": 0.3, "start_sd": 0.5}])
def test_wiener_readings_are_jointly_normal_with_uneven_times_and_stress(noise, extra):
    frame = table(TIMES, 9 - np.array([WEAR, 0.4 * WEAR]), temperature_c=[80, 60]).drop([5, 8])
    options = {"measurement_error": bool(extra), "start": "by_unit" if "start_sd" in extra else 9}
    model = ba.models.wiener(
        read(frame), 0, trend="power", noise=noise, unit_effects=True, stress=HEAT, **options
    )
    parameters = {"drift": 0.6, "sigma": 0.4, "power": 1.3, "drift_sd": 0.2, "start": 9}
    found = log_likelihood(model, activation_energy=0.4, **parameters, **extra)
    for (_, unit), value in zip(frame.groupby("unit"), found, strict=True):
        ages = unit.t.to_numpy() * acceleration(unit.temperature_c, 0.4, 60)
        trend, clock = ages**1.3, ages if noise == "time" else ages**1.3
        covariance = 0.4**2 * np.minimum.outer(clock, clock) + 0.2**2 * np.outer(trend, trend)
        covariance += extra.get("start_sd", 0) ** 2 + extra.get("error_sd", 0) ** 2 * np.eye(
            len(ages)
        )
        assert value == pytest.approx(
            stats.multivariate_normal.logpdf(unit.y, 9 - 0.6 * trend, covariance)
        )


@pytest.mark.parametrize("factory", RISING)
@pytest.mark.parametrize("unit_sd", [None, 0.05, 0.5])
def test_rising_likelihoods_match_scipy_and_quadrature(factory, unit_sd):
    model = factory(readings(TIMES, WEAR), 10, start=0, trend="power", unit_effects=bool(unit_sd))
    rises, clocks = np.diff(WEAR, prepend=0), np.diff(TIMES**1.2, prepend=0)

    def given(z):
        return np.prod(z * step_density(factory, z * rises, clocks, 0.8, 0.5))

    expected = given(1.0)
    if unit_sd:
        law = stats.gamma(unit_sd**-2, scale=unit_sd**2)
        expected = integrate.quad(lambda z: law.pdf(z) * given(z), 0, 6, points=[0.8, 1])[0]
    found = log_likelihood(model, drift=0.8, sigma=0.5, power=1.2, unit_sd=unit_sd or 1)
    assert found[0] == pytest.approx(np.log(expected), abs=1e-3)


def test_a_flat_step_between_shocks_has_the_chance_of_no_shock():
    model = shock_process(readings([1, 3], [1.2, 1.2]), 10)
    expected = np.log(step_density(shock_process, 1.2, 1, 0.8, 0.9)) - 2 * 2 * 0.8**2 / 0.9**2
    assert log_likelihood(model, drift=0.8, sigma=0.9)[0] == pytest.approx(expected)


def filtered_on_a_grid(factory, times, values, drift, sigma, error):
    """The exact likelihood with measurement error, by convolution on a fine lattice."""
    step = 0.004
    x = np.arange(0, values.max() + 8 * error, step)
    state, total = (x == 0) * 1.0, 0.0
    for clock, value in zip(np.diff(times, prepend=0), values, strict=True):
        kernel = np.r_[0, step_density(factory, x[1:], clock, drift, sigma) * step]
        beyond = integrate.quad(
            lambda r, c=clock: step_density(factory, r, c, drift, sigma), x[-1], np.inf
        )[0]
        kernel[0] = 1 - beyond - kernel.sum()
        state = signal.fftconvolve(state, kernel)[: len(x)] * stats.norm.pdf(value, x, error)
        total, state = total + np.log(state.sum()), state / state.sum()
    return total


@pytest.mark.parametrize("factory", RISING)
@pytest.mark.parametrize(("sigma", "error"), [(0.4, 0.05), (0.4, 0.4), (1.5, 0.05), (1.0, 0.3)])
def test_tracking_through_error_is_close_to_the_exact_filter(factory, sigma, error):
    values = np.array([0.7, 1.1, 3.4, 3.35, 5.9]) if error > 0.1 or sigma > 1 else WEAR
    model = factory(readings(TIMES, values), 10, start=0, measurement_error=True)
    found = log_likelihood(model, drift=1.2, sigma=sigma, error_sd=error)[0]
    exact = filtered_on_a_grid(factory, TIMES, values, 1.2, sigma, error)
    assert found == pytest.approx(exact, abs=0.02 * len(TIMES))  # the bound that the manual gives


@pytest.mark.parametrize("factory", RISING)
def test_a_vanishing_error_gives_the_likelihood_of_exact_readings(factory):
    data, values = readings(TIMES, WEAR), {"drift": 0.8, "sigma": 0.5, "unit_sd": 0.3}
    exact = log_likelihood(factory(data, 10, start=0, unit_effects=True), **values)
    noisy = factory(data, 10, start=0, unit_effects=True, measurement_error=True)
    assert log_likelihood(noisy, error_sd=1e-5, **values) == pytest.approx(exact, abs=5e-3)


@pytest.mark.parametrize("count", [1, 3, 8])
def test_correlated_paris_effects_integrate_as_on_a_fine_grid(count):
    cycles = np.linspace(0, 160, 9)[-count:]
    lengths = paris_length(cycles, 2.0, 0.011, 3.4) * np.exp(0.01 * np.cos(cycles))
    model = degradation_path(
        readings(cycles, lengths), "paris", 15, start=2, transform="log",
        unit_effects=True, destructive=False,
    )  # fmt: skip
    spreads = {"rate_sd": 0.15, "paris_exponent_sd": 0.08, "correlation_rate_paris_exponent": -0.5}
    found = log_likelihood(model, rate=0.012, paris_exponent=3.2, sigma=0.03, **spreads)[0]
    a, b = np.meshgrid(*[np.linspace(-6, 6, 601)] * 2)
    rate, exponent = 0.012 * np.exp(0.15 * a), 3.2 * np.exp(0.08 * b) + 1e-9
    paths = np.nan_to_num(paris_length(cycles[:, None, None], 2.0, rate, exponent), nan=1e9)
    heights = stats.lognorm.logpdf(lengths[:, None, None], 0.03, scale=paths).sum(axis=0)
    heights += stats.multivariate_normal(cov=[[1, -0.5], [-0.5, 1]]).logpdf(np.dstack([a, b]))
    assert found == pytest.approx(special.logsumexp(heights) + 2 * np.log(0.02), abs=0.01)


def test_a_transform_brings_its_jacobian():
    model = ba.models.wiener(readings([2], [3.0]), 10, start=1, transform="log")
    expected = stats.lognorm.logpdf(3.0, 0.4 * 2**0.5, scale=np.exp(0.5 * 2))
    assert log_likelihood(model, drift=0.5, sigma=0.4)[0] == pytest.approx(expected, abs=1e-6)


def test_stepped_stress_runs_the_clock_of_trend_and_noise():
    steps = ba.Profile.steps([0, 2], {"temperature_c": [60, 80]})
    stepped = gamma_process(
        readings(TIMES, WEAR), 10, start=0, trend="power", stress=HEAT, profiles=steps
    )
    ages = np.minimum(TIMES, 2) + np.maximum(TIMES - 2, 0) * acceleration(80, 0.4, 60)
    plain = gamma_process(readings(ages, WEAR), 10, start=0, trend="power")
    values = {"drift": 0.5, "sigma": 0.5, "power": 1.2}
    found = log_likelihood(stepped, activation_energy=0.4, **values)
    assert found == pytest.approx(log_likelihood(plain, **values))


@pytest.mark.parametrize(
    ("factory", "options"),
    [
        (ba.models.wiener, {"trend": "power"}),
        (ba.models.wiener, {"measurement_error": True}),
        (gamma_process, {"trend": "power"}),
        (inverse_gaussian_process, {}),
        (shock_process, {}),
        (degradation_path, {"path": "power"}),
    ],
)
def test_gradients_match_finite_differences(factory, options):
    frame = table(TIMES, np.array([WEAR, 0.6 * WEAR, 0.8 * WEAR**1.1])).drop([5])
    density = Density(factory(read(frame), threshold=10, unit_effects=True, **options))
    logp, point = density.model.logp(), density.start + 0.1
    slopes = Program(density.variables, pytensor.grad(logp, density.variables))(*point)
    moves = 1e-3 * np.eye(density.size)
    expected = (density(point + moves) - density(point - moves)) / 2e-3
    assert np.array(slopes) == pytest.approx(expected, rel=2e-3, abs=2e-3)
