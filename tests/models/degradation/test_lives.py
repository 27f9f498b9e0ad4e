"""Lives against simulated units, and fits against the truth that made their data."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats

import bayesalt as ba
from bayesalt.analysis.readings import share_in_band
from bayesalt.models.degradation.factories import (
    degradation_path,
    gamma_process,
    inverse_gaussian_process,
    shock_process,
)
from tests.models.degradation import recipes
from tests.models.degradation.recipes import HEAT, acceleration, read, readings, table
from tests.paths import assert_follows, draw, wiener_failed

TIMES = np.array([1.0, 2, 3, 4])
LEVELS = np.array([[1.0, 2.2, 2.9, 4.1], [0.8, 1.7, 3.0, 3.8], [1.3, 2.1, 3.3, 4.6]])
PLAIN = readings(TIMES, *LEVELS)
N = 200_000


def life_of(model, at=None, **parameters):
    with np.errstate(all="ignore"):
        return model.spec.lifetime({name: draw(x) for name, x in parameters.items()}, at)


def assert_has_lives(law, lives):
    """The law follows simulated lives, in the body and at one failure in a thousand."""
    times = np.quantile(lives, np.r_[0.001, np.linspace(0.02, 0.9, 30)], method="lower")
    times = times[np.isfinite(times)]
    failed = (lives[:, None] <= times).mean(axis=0)
    assert_follows(law, times, failed, len(lives))
    found = ba.Life(law).unreliability(times[0]).median()
    assert found == pytest.approx(failed[0], abs=4 * np.sqrt(failed[0] / len(lives)))


def effects(sds, correlation):
    covariance = np.outer(sds, sds) * correlation
    return np.random.default_rng(1).multivariate_normal(np.zeros(len(sds)), covariance, N).T


@pytest.mark.parametrize("correlation", [-0.9, 0.5])
def test_paris_life_follows_the_integral_of_the_growth_law(correlation):
    model = degradation_path(
        readings(TIMES, *(1 + LEVELS)), {"law": "paris", "stress_range": 80}, 20, start=1
    )
    rate, m = np.exp(effects([0.4, 0.2], [[1, correlation], [correlation, 1]])) * [[0.5], [4]]
    log_lengths = np.linspace(0, np.log(20), 41)[:, None]
    lives = integrate.simpson(np.exp(log_lengths * (1 - m / 2)) / rate, x=log_lengths[:, 0], axis=0)
    spreads = {
        "rate_sd": 0.4,
        "paris_exponent_sd": 0.2,
        "correlation_rate_paris_exponent": correlation,
    }
    law = life_of(model, rate=0.5, paris_exponent=4, sigma=1, **spreads)
    assert_has_lives(law, lives)
    assert ba.Life(law).mean()[0] == pytest.approx(lives.mean(), abs=4 * lives.std() / N**0.5)
    constants = model.spec.curve.constants({"rate": 0.5, "paris_exponent": 4, "start": 1}, {})
    assert constants["paris_coefficient"] * (80 * np.pi**0.5) ** 4 == pytest.approx(0.5)


def test_three_correlated_effects_give_the_simulated_life():
    model = degradation_path(PLAIN, "corrosion", 10, unit_effects=["rate", "power", "start"])
    third = 0.5 * -0.4 + 0.3 * np.sqrt((1 - 0.5**2) * (1 - 0.4**2))  # from the partial one
    rate, power, start = effects(
        [0.3, 0.15, 0.8], [[1, 0.5, -0.4], [0.5, 1, third], [-0.4, third, 1]]
    )
    span = model.spec.span
    lives = span * ((9 - start) / (2 * span**0.7 * np.exp(rate))) ** (1 / (0.7 * np.exp(power)))
    spreads = {"rate_sd": 0.3, "power_sd": 0.15, "start_sd": 0.8, "correlation_rate_power": 0.5}
    spreads |= {"correlation_rate_start": -0.4, "correlation_power_start": 0.3}
    assert_has_lives(life_of(model, rate=2, power=0.7, start=1, sigma=1, **spreads), lives)


def test_relaxation_that_levels_off_above_the_threshold_never_fails():
    model = degradation_path(
        readings(TIMES, *(10 - LEVELS)), "gittus", 4, start=10, unit_effects=["rate", "limit"]
    )
    rate, limit = effects([0.3, 1.0], np.eye(2)) + np.array([[np.log(0.2)], [3]])
    with np.errstate(invalid="ignore"):
        lives = (np.log((10 - limit) / (4 - limit)) / np.exp(rate)) ** (1 / 0.8)
    spreads = {"rate_sd": 0.3, "limit_sd": 1, "correlation_rate_limit": 0}
    law = life_of(model, rate=0.2, power=0.8, limit=3, sigma=1, **spreads)
    assert_has_lives(law, np.where(limit < 4, lives, np.inf))
    assert ba.Life(law).never_fails().median() == pytest.approx(stats.norm.sf(1), rel=1e-3)


def test_a_destructive_life_is_the_share_of_units_past_the_threshold():
    data = read(table(TIMES[:, None], np.array([[80.0], [70], [66], [55]])))
    model = degradation_path(data, "square_root", 40, transform="log")
    life = ba.Life(life_of(model, rate=0.2, transformed_start=4.5, sigma=0.16))
    times = np.array([0, 0.1, 4, 16, 40])
    expected = stats.norm.cdf(np.log(40), 4.5 - 0.2 * np.sqrt(times), 0.16)
    assert life.unreliability(times).values[0] == pytest.approx(expected, rel=0.01, abs=0)


@pytest.mark.parametrize("start_sd", [0.2, 2])
def test_a_start_that_varies_spreads_the_first_passage(start_sd):
    model, times = ba.models.wiener(PLAIN, 10, start="by_unit"), np.linspace(0.2, 20, 100)
    failed = wiener_failed(times, 1, 0.2, distance=lambda rng, n: rng.normal(9, start_sd, n))
    assert_follows(life_of(model, drift=1, sigma=0.2, start=1, start_sd=start_sd), times, failed)


def test_a_profile_speeds_the_noise_with_the_trend():
    model = ba.models.wiener(readings(TIMES, *LEVELS, temperature_c=[60, 60, 80]), 1, stress=HEAT)
    steps, times = ba.Profile.steps([0, 0.3], {"temperature_c": [60, 80]}), np.linspace(0.01, 2, 99)
    ages = np.minimum(times, 0.3) + np.maximum(times - 0.3, 0) * acceleration(80, 0.5, 60)
    law = life_of(model, steps, drift=1, sigma=1, activation_energy=0.5)
    assert_follows(law, times, wiener_failed(ages, 1, 1))


def assert_recovers(fit, **truth):
    for name, value in truth.items():
        low, high = fit.parameter(name).interval(0.999)
        assert low < value < high, (name, low, value, high)


def test_the_bundled_data_are_what_their_recipes_give():
    for name, recipe in [("seal_wear", recipes.seal_wear), ("crack_growth", recipes.crack_growth)]:
        assert np.allclose(ba.datasets.load(f"{name}_simulated"), recipe())


def test_accelerated_wear_recovers_its_truth():
    data = ba.read_degradation(recipes.seal_wear(), "hours", "wear_um", "seal")
    fit = ba.sample(gamma_process(data, 150, unit_effects=True, stress=HEAT), seed=1)
    assert_recovers(fit, drift=0.05, sigma=0.2, unit_sd=0.15, activation_energy=0.55)
    factor = fit.acceleration_factor({"temperature_c": 100}, {"temperature_c": 50}).values
    assert factor == pytest.approx(acceleration(100, fit.values["activation_energy"][:, 0], 50))


@pytest.mark.parametrize(
    ("factory", "extra"),
    [
        (ba.models.wiener, {"drift_sd": 0.15, "error_sd": 0.2}),
        pytest.param(inverse_gaussian_process, {"unit_sd": 0.2}, marks=pytest.mark.slow),
        (shock_process, {}),
        pytest.param(gamma_process, {"error_sd": 0.2}, marks=pytest.mark.slow),
    ],
)
def test_simulated_step_stress_data_give_back_their_parameters_and_fill_the_band(factory, extra):
    steps = {
        "up": ba.Profile.steps([0, 2.5], {"temperature_c": [60, 90]}),
        "cool": {"temperature_c": 60},
    }
    options = {
        "unit_effects": bool(set(extra) - {"error_sd"}),
        "measurement_error": "error_sd" in extra,
    }
    options |= {"trend": "power", "stress": HEAT, "profiles": steps, "start": 0}
    blank = read(table(TIMES, np.tile(LEVELS, (40, 1)), profile=["up", "cool"] * 60))
    truth = {"drift": 1, "sigma": 0.3, "power": 0.8, "activation_energy": 0.4, **extra}
    values = {name: np.array([x]) for name, x in truth.items()}
    data = factory(blank, 10, **options).spec.simulate(values, np.random.default_rng(1))
    fit = ba.sample(factory(data, 10, **options), "direct", seed=1, draws=500)
    assert_recovers(fit, **truth)
    assert share_in_band(fit, 0.8) == pytest.approx(0.8, abs=3 * np.sqrt(0.16 / 120))


@pytest.mark.slow
def test_archard_and_norton_give_their_handbook_constants():
    rng, loads = np.random.default_rng(1), np.repeat([20.0, 40, 80], 4)
    factors, errors = np.exp(rng.normal(0, 0.1, (12, 1))), rng.normal(0, 1, (12, 4))
    volume = 3e-4 * loads[:, None] * 50 * TIMES / 600 * factors + 2e-5 * errors
    archard = {"law": "archard", "load": "load", "speed": 50, "hardness": 600}
    fit = ba.sample(
        degradation_path(read(table(TIMES, volume, load=loads)), archard, 0.02, start=0),
        seed=1,
        draws=500,
    )
    assert_recovers(fit, wear_coefficient=3e-4, rate_sd=0.1)
    assert fit.acceleration_factor({"load": 60}, {"load": 10}).values == pytest.approx(6)
    strain = 0.002 + (loads[:, None] / 400) ** 3 * TIMES * factors + 5e-5 * errors
    norton = {"law": "norton", "stress": "load", "primary_time": 5}
    data = read(table(5 + TIMES, strain, load=loads))
    fit = ba.sample(degradation_path(data, norton, 0.01, start=0.002), seed=1, draws=500)
    assert_recovers(fit, exponent=3, norton_stress=400)
    median = fit.b_life(0.5, {"load": 40}).values
    assert median == pytest.approx(5 + 0.008 / fit.values["rate"][:, 0], rel=1e-4)


def line(t, slope):
    return slope * t


def test_a_function_of_the_users_matches_the_built_in_path_and_loads_back(tmp_path):
    priors = {"slope": ba.LogNormal(1, 1)}
    own = ba.sample(
        degradation_path(PLAIN, line, 10, parameters={"slope": 2}, priors=priors), seed=1, draws=500
    )
    built = degradation_path(PLAIN, "linear", 10, start=0).spec
    values = {"rate": own.values["slope"], "rate_sd": own.values["slope_sd"], **own.values}
    expected = own.log_likelihood()["level"].values.reshape(-1, 3)
    assert built.log_likelihood(values, built.rows()) == pytest.approx(expected, abs=1e-4)
    exact = 10 / values["rate"] * np.exp(stats.norm.ppf(0.1) * values["rate_sd"])
    own.save(tmp_path / "fit.nc")
    loaded = ba.load(tmp_path / "fit.nc", functions={"line": line})
    assert loaded.b_life(0.1).values == pytest.approx(exact[:, 0], rel=1e-3)


@pytest.mark.parametrize(
    ("factory", "options"),
    [
        (ba.models.wiener, {"unit_effects": True, "start": 0.1, "transform": "log"}),
        (gamma_process, {"trend": "power"}),
        (inverse_gaussian_process, {}),
        (shock_process, {"priors": "flat"}),
        (degradation_path, {"path": "paris", "start": 0.9, "unit_effects": ["rate"]}),
    ],
)
def test_a_saved_fit_predicts_alike_and_its_priors_pass_back(factory, options, tmp_path):
    model = factory(PLAIN, threshold=ba.Between(9, 11), **options)
    fit = ba.sample(model, "direct", seed=1, draws=200)
    fit.save(tmp_path / "fit.nc")
    assert np.array_equal(ba.load(tmp_path / "fit.nc").b_life(0.1).values, fit.b_life(0.1).values)
    other = replace(PLAIN, value=PLAIN.value * 1.1)
    again = factory(other, threshold=ba.Between(9, 11), **options | {"priors": fit.priors})
    assert again.spec.priors == fit.priors


def test_an_uncertain_threshold_keeps_its_prior_and_moves_the_life():
    fit = ba.sample(ba.models.wiener(PLAIN, ba.Normal(10, 1)), seed=1)
    assert fit.parameter("threshold").interval() == pytest.approx((8.355, 11.645), abs=0.15)
    assert fit.mttf().values == pytest.approx((fit.values["threshold"] / fit.values["drift"])[:, 0])


def test_a_transform_of_the_users_may_fall():
    plain = ba.sample(ba.models.wiener(PLAIN, 10), seed=1)
    data = replace(PLAIN, value=1 / (1 + PLAIN.value))
    turned = ba.sample(ba.models.wiener(data, 1 / 11, start=1, transform=np.reciprocal), seed=1)
    assert turned.b_life(0.1).median() == pytest.approx(plain.b_life(0.1).median(), rel=0.01)
    assert turned.spec.scale.reading(np.array([1.5, 40])) == pytest.approx(
        [1 / 1.5, 1 / 40], rel=1e-5
    )


@pytest.mark.parametrize(
    "factory", [pytest.param(ba.models.wiener, marks=pytest.mark.slow), gamma_process]
)
def test_lots_are_pooled_on_the_clock(factory):
    rng, speeds = np.random.default_rng(1), np.repeat([0.6, 0.8, 1, 1.3, 1.7], 6)
    levels = np.cumsum(rng.gamma(25 * speeds[:, None], 0.04, (30, 4)), axis=1)
    data = read(table(TIMES, levels, lot=np.repeat(list("abcde"), 6)))
    fit = ba.sample(factory(data, 10, group="lot"), seed=1, draws=500)
    for lot, speed in [("a", 0.6), ("e", 1.7)]:
        low, high = fit.mttf({"lot": lot}).interval(0.999)
        assert low < 10 / speed < high
    assert ba.remaining_life(fit, 30).median() == pytest.approx(
        (10 - levels[-1, -1]) / 1.7, rel=0.1
    )
