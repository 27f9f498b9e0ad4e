"""Flat-prior posteriors against quantiles that were computed without PyMC."""

import numpy as np
import pandas as pd
import pytest

import bayesalt as ba
from tests.support import assert_quantiles, public, reference_posterior

BOUNDS = {"lower": "lower_hours", "upper": "upper_hours", "count": "count"}
HEAT = [ba.Arrhenius("temperature_c", degrees="C")]
CASES = {
    "shock_absorber": ({"time": "kilometers"}, None),
    "ball_bearing": ({"time": "million_revolutions"}, None),
    "turbine_wheel": (BOUNDS, None),
    "power_transformer": ({"time": "age_years", "entry": "entry_age_years"}, None),
    "device_a": ({"time": "hours", "count": "count"}, HEAT),
    "ic_device": (BOUNDS, HEAT),
    "laminate_panel": ({"time": "kilocycles"}, [ba.InversePower("stress_mpa")]),
}
NUTS = pytest.param("nuts", marks=pytest.mark.slow)


def flat_model(name):
    columns, stress = CASES[name]
    data = ba.read_life(public(name), failed="failed", **columns)
    distribution = reference_posterior(name)["distribution"]
    if stress:
        return ba.models.accelerated_life(data, distribution, stress=stress, priors="flat")
    return ba.models.life(data, distribution, priors="flat")


def check_case(name, method):
    expected = reference_posterior(name)
    fit = ba.sample(flat_model(name), method, seed=1)
    assert fit.method == method
    assert not {w.code for w in fit.warnings} & {"r_hat", "few_draws", "divergences", "pareto_k"}
    assert_quantiles(fit.b_life(0.10, at=expected.get("at")), expected["b10"])
    if expected["distribution"] == "weibull":
        assert_quantiles(fit.parameter("shape"), 1 / np.array(expected["sigma"][::-1]))
    else:
        assert_quantiles(fit.parameter("sigma"), expected["sigma"])


@pytest.mark.parametrize("method", ["direct", NUTS])
@pytest.mark.parametrize("name", CASES)
def test_b10_and_sigma_match_the_reference(name, method):
    check_case(name, method)


@pytest.mark.slow
def test_nuts_matches_the_reference_on_inspection_data_with_a_stress():
    check_case("ic_device", "nuts")


@pytest.mark.parametrize("method", ["direct", NUTS])
def test_laser_drift_and_failures_match_the_reference(method):
    expected = reference_posterior("gaas_laser")
    frame = pd.read_csv(public("gaas_laser")).assign(time=lambda d: d.hours / 1000)
    data = ba.read_degradation(frame, time="time", value="current_increase_pct", unit="unit")
    fit = ba.sample(ba.models.wiener(data, threshold=10, priors="flat"), method, seed=1)
    assert_quantiles(fit.parameter("drift"), expected["drift_per_1000h"])
    assert_quantiles(fit.life().unreliability(4), expected["fraction_failed_by_4000h"])


def test_likelihood_peaks_at_the_published_estimates():
    peak = ba.maximum_likelihood(flat_model("device_a"))
    assert (peak["activation_energy"], peak["sigma"]) == pytest.approx((0.6279, 0.9778), abs=1e-4)
    peak = ba.maximum_likelihood(flat_model("power_transformer"))
    assert (peak["shape"], peak["scale"]) == pytest.approx((3.466, 81.443), abs=1e-3)
    cage = ba.read_life(public("bearing_cage"), time="hours", failed="failed", count="count")
    assert ba.maximum_likelihood(ba.models.life(cage))["shape"] == pytest.approx(2.035, abs=1e-3)
