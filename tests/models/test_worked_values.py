"""Values recomputed from Tebbi (2005), Brissaud and others (2007) and Cab Innovation's note."""

import numpy as np
import pytest
from scipy import stats

import bayesalt as ba
from tests.support import assert_quantiles


@pytest.fixture(scope="module")
def paperclips():
    return ba.read_life(ba.datasets.load("paperclips"), time="cycles")


def test_paperclip_line_through_the_two_severe_angles(paperclips):
    severe = paperclips.where({"angle_deg": [90, 180]})
    model = ba.models.lognormal_basquin(
        severe, "angle_deg", priors="flat", reference={"angle_deg": 1}
    )
    peak = ba.maximum_likelihood(model)
    found = np.log(peak["median"]), peak["exponent"], peak["sigma"]
    assert found == pytest.approx((4.2545, 0.5177, 0.3342), abs=1e-4)
    median = ba.sample(model, seed=1).b_life(0.5, at={"angle_deg": 45})
    assert_quantiles(median, np.exp([2.106, 2.284, 2.461]))


def test_paperclip_line_through_all_angles(paperclips):
    fit = ba.sample(ba.models.lognormal_basquin(paperclips, "angle_deg", priors="flat"), seed=1)
    assert_quantiles(fit.b_life(0.5, at={"angle_deg": 45}), np.exp([2.308, 2.383, 2.457]))


def test_hazard_ratio_of_two_temperatures():
    data = ba.read_life(ba.datasets.load("two_temperatures"), time="time")
    heat = [ba.Arrhenius("temperature_c", degrees="C")]
    fit = ba.sample(ba.models.accelerated_life(data, "exponential", heat, priors="flat"), seed=1)
    hot, cool = {"temperature_c": 45}, {"temperature_c": 25}
    assert_quantiles(fit.hazard_ratio(hot, cool), [1.019, 2.165, 4.599])
    assert_quantiles(fit.acceleration_factor(hot, cool), [1.019, 2.165, 4.599])


@pytest.mark.parametrize(
    ("noise", "expected"),
    [("time", (32.458, 1.9564, 4.894, -32.515)), ("trend", (35.580, 1.4739, 8.693, -37.717))],
)
def test_clutch_likelihood_peak(noise, expected):
    frame = ba.datasets.load("clutch").assign(time=lambda d: d.km / 1e5)
    data = ba.read_degradation(frame, time="time", value="thickness_pct")
    model = ba.models.wiener(data, threshold=20, start=100, trend="power", noise=noise)
    peak = ba.maximum_likelihood(model)
    found = [peak[name] for name in ("drift", "power", "sigma", "log_likelihood")]
    assert found == pytest.approx(expected, abs=1e-3)


def test_valve_intervals_cover_the_true_effects_at_their_stated_rate():
    rng, truth, runs = np.random.default_rng(1), np.array([1.276, -0.140, 0.901]), 25
    frame, factors = ba.datasets.load("valves_simulated"), ["pressure", "leak", "size"]
    covered = 0
    for seed in range(runs):
        hazards = np.exp(frame[factors].to_numpy() @ truth)
        frame["hours"] = 165_905 * (rng.standard_exponential(len(frame)) / hazards) ** (1 / 1.784)
        model = ba.models.weibull_cox(ba.read_life(frame, time="hours"), covariates=factors)
        low, high = ba.sample(model, "direct", seed=seed, draws=500).parameter("effect").interval()
        covered += int(((low < truth) & (truth < high)).sum())
    assert covered >= stats.binom.ppf(0.001, 3 * runs, 0.9)
