"""Simulated data follow the model, and fits of them find the truth."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import bayesalt as ba
from bayesalt.analysis.censoring import observe
from bayesalt.analysis.simulation import simulate
from bayesalt.stress import Profile
from tests.support import lives, public

TRUTHS = {
    "weibull3": {"scale": 50, "shape": 2, "threshold": 100},
    "loglogistic": {"median": 150, "shape": 3},
    "normal": {"mean": 150, "sigma": 20},
    "gamma": {"scale": 10, "shape": 15},
    "birnbaum_saunders": {"median": 150, "shape": 0.5},
    "inverse_gaussian": {"mean": 150, "cv": 0.5},
}
POWER = {"stress": ba.InversePower("v"), "reference": {"v": 1}}


def assert_recovered(fit, truth):
    assert not {each.code for each in fit.warnings} & {"r_hat", "few_draws", "divergences"}
    for name, value in truth.items():
        low, high = fit.parameter(name).interval(0.998)
        assert low < value < high, name


@pytest.mark.parametrize("name", TRUTHS)
def test_each_law_is_recovered_from_a_censored_step_test(name):
    truth = TRUTHS[name] | {"exponent": 2}
    profiles = {"low": {"v": 1}, "raised": Profile.steps([0, 60], {"v": [1, 2]})}
    data = simulate(name, truth, at=profiles, units=40, until=170, seed=1, **POWER)
    model = ba.models.accelerated_life(data, name, profiles=profiles, **POWER)
    assert_recovered(ba.sample(model, seed=1, draws=500), truth)


@pytest.mark.parametrize(
    "failures", [[100, 100.1, 101, 104, 130, 400], [100] * 3 + [101, 140, 900]]
)
@pytest.mark.parametrize("priors", [None, "flat"])
def test_a_threshold_near_the_first_failure_has_a_proper_posterior(failures, priors):
    fit = ba.sample(ba.models.life(lives(failures), "weibull3", priors=priors), seed=1)
    threshold = fit.parameter("threshold")
    assert threshold.values.max() <= 100 and threshold.lower(0.9) < 99.99
    assert not {each.code for each in fit.warnings} & {"r_hat", "few_draws"}


def test_alloy_threshold_agrees_with_a_grid():
    data = ba.read_life(public("alloy_t7987"), time="kilocycles", failed="failed", count="count")
    fit = ba.sample(ba.models.life(data, "weibull3", priors="flat"), seed=1)
    gap = np.geomspace(1e-3, 94, 90)[:, None, None, None]
    shape, scale = np.geomspace(0.7, 4, 40)[:, None, None], np.geomspace(55, 210, 50)[:, None]
    x = (data.lower - (94 - gap)) / scale
    log = (data.failed * np.log(shape / scale * x ** (shape - 1)) - x**shape) @ data.count
    weights = np.exp(log - log.max()).sum(axis=(1, 2)) * gap.ravel()
    shares = (np.cumsum(weights) - weights / 2) / weights.sum()
    for p in (0.1, 0.5, 0.9):
        found = np.interp(94 - fit.parameter("threshold").quantile(p), gap.ravel(), shares)
        assert found == pytest.approx(1 - p, abs=4 * np.sqrt(p * (1 - p) / 1000))


def test_a_model_gives_its_own_units_again_with_new_lives():
    frame = pd.DataFrame({"t": [5, 9], "v": [1, 2], "n": [900, 600], "since": [0, 4]})
    data = ba.read_life(frame, time="t", count="n", entry="since")
    model = ba.models.accelerated_life(data, **POWER)
    new = simulate(model, {"scale": 20, "shape": 2, "exponent": 1}, seed=1)
    assert (new.units, new.entry.sum()) == (1500, 2400)
    scale = 20 / new.table.numbers("v")
    hazards = (new.lower / scale) ** 2 - (new.entry / scale) ** 2
    assert stats.kstest(hazards, "expon").pvalue > 0.001
    assert simulate(model, {"scale": 20, "shape": 2, "exponent": 1}, failures=7).failures == 7


def test_counts_and_groups_are_simulated():
    counts = ba.read_counts(pd.DataFrame({"r": [1] * 400, "t": 10.0}), failures="r", exposure="t")
    new = simulate(ba.models.exponential_gamma(counts), {"rate": 0.5}, seed=1)
    assert new.failures.mean() == pytest.approx(5, abs=4 * np.sqrt(5 / 400))
    data = lives(np.arange(1.0, 401), lot=np.repeat(np.arange(40), 10))
    model = ba.models.life(data, "lognormal", group="lot")
    new = simulate(model, {"median": 10, "sigma": 0.01, "group_sd": 1}, seed=1)
    by_lot = np.log(new.lower).reshape(40, 10)
    assert by_lot.std(axis=1).max() < 0.03 and 0.6 < by_lot.mean(axis=1).std() < 1.4


def test_a_wiener_process_is_recovered_from_its_simulated_readings():
    frame = pd.DataFrame({"unit": np.repeat(range(10), 8), "t": np.tile(range(1, 9), 10)})
    data = ba.read_degradation(frame.assign(x=frame.t**1.1), time="t", value="x", unit="unit")
    truth = {"drift": 2.0, "sigma": 0.4}
    new = simulate(ba.models.wiener(data, threshold=30), truth, seed=1)
    assert new.table.origin == "simulated data"
    assert_recovered(ba.sample(ba.models.wiener(new, threshold=30), seed=1), truth)


def test_a_free_baseline_is_simulated_from_named_parameters():
    data = ba.read_life(ba.datasets.path("paperclips"), time="cycles")
    model = ba.models.accelerated_life(data, "flexible", ba.Basquin("angle_deg"))
    bends = dict.fromkeys(ba.sample(model, seed=1, draws=100).parameter("bend").to_dict(), 0.0)
    new = simulate(model, {"level": 0, "shape": 8, "bend": bends, "exponent": 2}, seed=1)
    slope = stats.linregress(np.log(new.table.numbers("angle_deg")), np.log(new.lower))
    assert slope.slope == pytest.approx(-2, abs=4 * slope.stderr)


@given(
    st.integers(0, 99), st.sampled_from([None, 0.7, [0.5, 1.5, 4]]), st.sampled_from([None, 2.0])
)
def test_what_is_recorded_brackets_the_true_life(seed, inspect, until):
    true = np.random.default_rng(seed).exponential(2, 30)
    data = observe(true, pd.DataFrame(index=range(30)), inspect=inspect, until=until)
    assert ((data.lower <= true) & (true <= data.upper)).all()
    columns = (
        {"lower": "lower", "upper": "upper"} if inspect else {"time": "time", "failed": "failed"}
    )
    again = ba.read_life(data.table.frame, **columns)
    assert (again.lower.tolist(), again.upper.tolist()) == (
        data.lower.tolist(),
        data.upper.tolist(),
    )


@pytest.mark.parametrize(
    ("parameters", "options", "message"),
    [
        (None, {}, "Give the true parameters"),
        ({"scale": 1}, {}, "lacks shape"),
        ({"scale": 1, "shap": 1}, {}, "Did you mean 'shape'"),
        ({"scale": 1, "shape": -1}, {}, "above zero"),
        ({"scale": 1, "shape": 1}, {"until": [1, 2]}, "each of the 3 units"),
        ({"scale": 1, "shape": 1}, {"failures": 4}, "that many units"),
        ({"scale": [1, 2, 3], "shape": 1}, {}, "one number"),
        ({"scale": 1, "shape": 1}, {"untill": 4}, "untill"),
    ],
)
def test_bad_arguments_are_refused(parameters, options, message):
    with pytest.raises(ba.BayesaltError, match=message):
        simulate(ba.models.life(lives([1, 2, 3])), parameters, **options)


@pytest.mark.slow
@pytest.mark.parametrize("plan", ["two step patterns", "two ramps from 0"])
def test_intervals_cover_the_truth_in_step_and_ramp_tests(plan):
    from benchmarks.profile_coverage import covered

    hits = np.sum([covered("weibull", plan, seed) for seed in range(50)], axis=0)
    assert (hits >= stats.binom.ppf(0.001, 50, 0.9)).all()


@pytest.mark.slow
def test_the_interval_of_a_threshold_covers_the_truth():
    truth, hits = {"scale": 50, "shape": 1.2, "threshold": 100}, 0
    for seed in range(60):
        model = ba.models.life(simulate("weibull3", truth, units=40, seed=seed), "weibull3")
        low, high = ba.sample(model, seed=seed, draws=500).parameter("threshold").interval(0.9)
        hits += low < 100 < high
    print(hits)
    assert hits >= stats.binom.ppf(0.001, 60, 0.9)
