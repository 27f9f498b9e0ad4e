import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy import stats

import bayesalt as ba
from bayesalt import checks
from bayesalt.checks.model_parts import levels
from bayesalt.checks.predictive import envelope
from bayesalt.checks.scores import Scores, basis, regress
from bayesalt.data import read_table
from bayesalt.distributions.stopping import stopping_times
from bayesalt.plots.priors import prior_posterior
from tests.support import lives, public

VOLTS = np.repeat([1.0, 2.0, 4.0], 30)


def sample(model):
    return ba.sample(model, seed=1, draws=1000)


def stopped(times, stop=np.inf, **columns):
    frame = pd.DataFrame({"time": np.minimum(times, stop), "failed": times <= stop, **columns})
    return ba.read_life(frame, time="time", failed="failed")


def accelerated(data, law="lognormal", column="volts"):
    return sample(ba.models.accelerated_life(data, law, [ba.InversePower(column)]))


def mylar(highest):
    data = ba.read_life(public("mylar_polyurethane"), time="minutes", failed="failed")
    return data.take(data.table.numbers("field_kv_per_mm") <= highest)


@pytest.mark.parametrize("law", ["lognormal", "weibull"])
def test_the_top_level_of_mylar_is_flagged_and_nothing_is_without_it(law):
    with pytest.warns(ba.BayesaltWarning, match="361.4 are shorter"):
        found = checks.check(accelerated(mylar(400), law, "field_kv_per_mm"))
    assert found["stress_levels"].details["level"] == "field_kv_per_mm = 361.4"
    at = {"field_kv_per_mm": 50}
    assert checks.check(accelerated(mylar(300), law, "field_kv_per_mm"), at).flagged == []


def test_a_levels_p_value_is_that_of_the_classical_f_test():
    data = mylar(400)
    y, x = np.log(data.lower), np.log(data.table.numbers("field_kv_per_mm"))
    line, shifted = (
        np.linalg.lstsq(np.column_stack([x**0, x, *more]), y)[1][0] for more in ([], [x == x.max()])
    )
    classical = stats.f.sf((line - shifted) / shifted * (len(y) - 3), 1, len(y) - 3)
    found = checks.stress_levels(accelerated(data, column="field_kv_per_mm"))
    assert found.value == pytest.approx(5 * classical, rel=0.03)


def test_equal_shape_is_bartletts_test_for_complete_lognormal_samples():
    logs = np.random.default_rng(1).normal(-2 * np.log(VOLTS), np.where(VOLTS == 4, 0.9, 0.4))
    found = checks.equal_shape(accelerated(stopped(np.exp(logs), volts=VOLTS)))
    assert found.value == pytest.approx(stats.bartlett(*logs.reshape(3, -1)).pvalue, rel=0.02)
    assert (found.flagged, found.details["level"]) == (True, "volts = 4")


@pytest.mark.parametrize(
    ("name", "columns"),
    [
        (
            "power_transformer",
            {"time": "age_years", "failed": "failed", "entry": "entry_age_years"},
        ),
        ("bearing_cage", {"time": "hours", "failed": "failed", "count": "count"}),
        ("turbine_wheel", {"lower": "lower_hours", "upper": "upper_hours", "count": "count"}),
    ],
)
def test_the_regression_on_scores_reaches_the_likelihoods_peak_under_any_censoring(name, columns):
    model = ba.models.life(ba.read_life(public(name), **columns), "weibull")
    fit = sample(model)
    scores = Scores.of(fit)
    spread = np.exp(regress(scores, basis(scores.matrix)).coefficients[-1])
    late = fit.data.lower > 0
    used = np.polyfit(np.log(fit.data.lower[late]), np.log(scores.hazards.lower[late]), 1)[0]
    assert used / spread == pytest.approx(ba.maximum_likelihood(model)["shape"], rel=2e-3)


@pytest.mark.parametrize(("other_shape", "flagged"), [(1.5, False), (4.0, True)])
def test_hazards_that_cross_are_flagged(other_shape, flagged):
    rng, coated = np.random.default_rng(2), np.repeat([0, 1], 60)
    times = rng.weibull(np.where(coated, other_shape, 1.5)) * np.where(coated, 1.2, 1.0)
    data = stopped(times, 1.3, coated=coated, size=rng.random(120))
    found = checks.proportional_hazards(sample(ba.models.weibull_cox(data, ["size", "coated"])))
    assert (found.flagged, found.details["covariate"]) == (flagged, "coated" if flagged else None)
    assert ("coated rises" in found.finding) == flagged


@pytest.mark.parametrize(("law", "flagged"), [("weibull", False), ("lognormal", True)])
def test_residuals_find_the_wrong_law_under_censoring(law, flagged):
    rng = np.random.default_rng(3)
    data = stopped(rng.weibull(2, 400), rng.uniform(0.3, 2.5, 400))
    found = checks.residuals(sample(ba.models.life(data, law)))
    assert found.flagged == ("early lives are more" in found.finding) == flagged


@pytest.mark.parametrize("recording", ["exact", "schedule", "once"])
@pytest.mark.parametrize(("law", "flagged"), [("weibull", False), ("exponential", True)])
def test_the_posterior_predictive_check_sees_wear_out_however_recorded(recording, law, flagged):
    rng = np.random.default_rng(4)
    times, stops = 10 * rng.weibull(4, 150), rng.integers(4, 14, 150)
    lower, upper = {
        "exact": (times, times),
        "schedule": (np.floor(times), np.ceil(times)),
        "once": (0, stops),
    }[recording]
    late = times > stops
    frame = pd.DataFrame({"a": np.where(late, stops, lower), "b": np.where(late, np.inf, upper)})
    fit = sample(ba.models.life(ba.read_life(frame, lower="a", upper="b"), law))
    assert checks.posterior_predictive(fit).flagged == flagged


def test_late_entry_is_not_mistaken_for_a_poor_fit():
    rng = np.random.default_rng(6)
    entry = rng.uniform(0, 1.2, 500)
    times, stops = (
        (entry**3 + rng.exponential(size=500)) ** (1 / 3),
        entry + rng.uniform(0, 0.5, 500),
    )
    data = replace(stopped(times, stops), entry=entry)
    found = checks.check(sample(ba.models.life(data)))
    assert (len(found), found.flagged) == (3, [])


def test_simulated_tests_stop_as_the_real_one_did():
    ends, failed = np.array([1.0, 2, 4, 6, 8]), np.array([True, False, False, True, False])
    draw = stopping_times(ends, failed, np.zeros(5), np.random.default_rng(0))
    limits = np.array([draw() for _ in range(4000)])
    assert (limits[:, 1:] == [2, 4, 8, 8]).all()
    shares = [(limits[:, 0] == stop).mean() for stop in (2, 4, 8)]
    assert shares == pytest.approx([0.25, 0.25, 0.5], abs=4 * 0.5 / np.sqrt(4000))


@given(st.integers(0, 2**31))
def test_the_envelope_test_is_exact_among_exchangeable_curves(seed):
    curves = np.random.default_rng(seed).gamma(1.0, size=(20, 7)).cumsum(axis=1)
    p_values = [envelope(np.roll(curves, shift, axis=0), 0.0)[0] for shift in range(20)]
    assert sorted(p_values) == pytest.approx(np.arange(1, 21) / 20)


@given(st.lists(st.tuples(st.integers(0, 30), st.sampled_from("abc")), min_size=1, max_size=60))
def test_levels_divide_the_rows_into_few_parts(cells):
    masks = levels(read_table(pd.DataFrame(cells, columns=["x", "kind"])), ["x", "kind"], 6)
    assert len(masks) <= 6
    assert (np.sum(list(masks.values()), axis=0) == 1).all()


def test_counts_that_differ_more_than_one_rate_allows_are_flagged_until_pooled():
    frame = pd.read_csv(public("pumps"))
    data = ba.read_counts(frame, failures="failures", exposure=frame.columns[-1])
    assert checks.residuals(sample(ba.models.exponential_gamma(data))).flagged
    assert checks.check(sample(ba.models.exponential_gamma(data, group="pump"))).flagged == []


def test_a_prior_in_the_wrong_unit_fails_the_prior_predictive_check():
    data = lives([310, 480, 720, 800, 950], [1000] * 5)
    for scale, flagged in ((ba.Between(500, 3000), False), (ba.Between(2e6, 1e7), True)):
        model = ba.models.life(data, priors={"scale": scale, "shape": ba.Between(1.5, 3)})
        assert checks.prior_predictive(model).flagged == flagged


@pytest.mark.parametrize(("failures", "flagged"), [(0, True), (60, False)])
def test_sensitivity_matches_refits_of_a_conjugate_model(failures, flagged):
    data = ba.read_counts(pd.DataFrame({"r": [failures], "t": [1e3 * (failures + 1)]}), "r", "t")
    fit = ba.sample(ba.models.exponential_gamma(data, ba.Gamma(5, 5e3)), seed=1)

    def refitted(power):
        return stats.gamma(5 * power + failures, scale=1 / (5e3 * power + data.exposure[0]))

    rates = refitted(1).ppf([0.1, 0.5, 0.9])
    weaker, stronger = (stats.norm.ppf(refitted(power).cdf(rates)) for power in (0.8, 1.25))
    found = checks.prior_sensitivity(fit, estimate=fit.mttf())
    assert found.value == pytest.approx(abs(stronger - weaker).max() / np.log2(1.25 / 0.8), 0.03)
    assert found.flagged == flagged


def test_with_no_failure_the_answer_leans_on_the_priors_but_is_not_at_odds_with_them():
    model = ba.models.life(lives([], [1000] * 20), priors={"shape": ba.Between(1.5, 3)})
    found = checks.check(sample(model))
    assert (found.flagged, found["prior_predictive"].flagged) == (["prior_sensitivity"], False)


def test_a_stated_shape_that_the_data_contradict_is_flagged_beside_a_default_scale():
    data = lives(np.random.default_rng(7).weibull(0.8, 40))
    fit = sample(ba.models.life(data, priors={"shape": ba.Between(4, 5)}))
    assert checks.prior_predictive(fit).flagged


def test_checks_that_do_not_apply_say_why():
    fit = sample(ba.models.life(lives([310, 720, 800], [1000] * 9), priors="flat"))
    found = checks.check(fit)
    assert list(found) == ["posterior_predictive"]
    assert "flat" in found.skipped["prior_sensitivity"]
    with pytest.raises(checks.NotApplicable, match="flat"):
        checks.prior_predictive(fit)
    assert "residuals" not in found
    with pytest.raises(ba.BayesaltError, match="5 failures, and there are 3"):
        found["residuals"]
    with pytest.raises(ba.BayesaltError, match="Did you mean 'residuals'"):
        checks.check(fit, only=["residual"])
    with pytest.raises(ba.BayesaltError, match="needs a posterior"):
        checks.check(ba.models.life(fit.data))
    ragged = replace(fit.data, lower=np.r_[100.0, 200, 700, fit.data.lower[3:]])
    with pytest.raises(checks.NotApplicable, match="different schedules"):
        checks.posterior_predictive(sample(ba.models.life(ragged)))


def test_a_saved_fit_gives_the_same_checks_and_each_has_a_plot(tmp_path):
    times = np.random.default_rng(5).weibull(2, 90) / VOLTS
    fit, at = accelerated(stopped(times, 0.8, volts=VOLTS), "weibull"), {"volts": 0.8}
    fit.save(tmp_path / "fit.nc")
    found = checks.check(fit, at)
    assert len(found) == 5
    assert json.dumps(found.to_dict()) == json.dumps(
        checks.check(ba.load(tmp_path / "fit.nc"), at).to_dict()
    )
    for each in found.values():
        assert each.number in each.plot(Figure().subplots()).get_title("left")
    prior, posterior = prior_posterior(fit, "shape", ax=Figure().subplots()).lines
    assert posterior.get_ydata().max() > 3 * prior.get_ydata().max()
