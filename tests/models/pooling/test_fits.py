"""Posteriors of pooled models."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesalt as ba
from bayesalt._compat import library
from bayesalt.models.pooling.grouping import Group
from tests.grouped import (
    accelerated,
    assert_clean,
    assert_same_law,
    batches,
    capacitors,
    kidney,
    sites,
)
from tests.support import assert_quantiles, public

USE, TEST = {"temperature_c": 55}, {"temperature_c": 125}
slow = pytest.mark.slow


@pytest.fixture(scope="module")
def nested():
    return ba.sample(accelerated(capacitors(), group=Group("batch", within="supplier")), seed=1)


def test_pumps_have_their_exact_posterior_means():
    data = ba.read_counts(public("pumps"), "failures", "thousand_hours")
    priors = {"alpha": ba.Gamma(1, 1), "beta": ba.Gamma(0.1, 1)}
    fit = ba.sample(ba.models.exponential_gamma(data, group="pump", priors=priors), seed=1)
    expected = {"alpha": 0.697, "beta": 0.927, "group_rate[1]": 0.0598, "group_rate[10]": 1.990}
    for name, mean in expected.items():
        draws = fit.parameter(name)
        assert draws.mean() == pytest.approx(mean, abs=4 * draws.values.std() / draws.ess**0.5)
    assert 1 / fit.mttf({"pump": 10}).values == pytest.approx(
        fit.parameter("group_rate[10]").values
    )
    assert_clean(fit)


def test_kidney_frailty_samples_cleanly_and_keeps_hazards_proportional():
    fit = ba.sample(kidney()(group="patient"), seed=1)
    assert_clean(fit)
    ratio = fit.hazard_ratio({"age_years": 40, "female": 1}, {"age_years": 40, "female": 0})
    assert ratio.values == pytest.approx(np.exp(fit.parameter("effect[female]").values))
    assert "same patient" in ratio.name
    alike = fit.by_group({"age_years": 40, "female": 0})
    assert alike["median"].iloc[:-2].idxmax() == "21"  # the well-known outlier


@pytest.mark.parametrize("kind", ["exponential_gamma", pytest.param("life", marks=slow)])
def test_air_conditioners_sample_cleanly(kind):
    data = ba.read_life(public("air_conditioner"), "hours_between_failures", "failed")
    assert_clean(ba.sample(getattr(ba.models, kind)(data, group="aircraft"), seed=1))


@pytest.mark.parametrize(
    ("groups", "units", "sd"),
    [(3, 40, 1.0), pytest.param(3, 3, 0.2, marks=slow), pytest.param(300, 2, 0.5, marks=slow)],
)
def test_a_balanced_lognormal_posterior_matches_quadrature(groups, units, sd):
    """With flat priors the mean and the effects integrate out, as in the analysis of variance."""
    data = batches(groups, units, sd)
    fit = ba.sample(ba.models.life(data, "lognormal", group="batch", priors="flat"), seed=1)
    logs = np.log(data.lower).reshape(groups, units)
    within, between = logs.var(axis=1).sum() * units, logs.mean(axis=1).var() * groups
    sigmas, sds = np.geomspace(0.05, 10, 1500)[:, None], np.geomspace(1e-4, 15, 3000)
    variance = sds**2 + sigmas**2 / units
    height = -groups * (units - 1) * np.log(sigmas) - within / (2 * sigmas**2)
    height = height - (groups - 1) / 2 * np.log(variance) - between / (2 * variance)
    height = height + np.log(sds) - 1.5 * sds
    mass = np.exp(height - height.max())
    mass /= mass.sum()
    for name, grid, margin in (("sigma", sigmas, mass.sum(1)), ("group_sd", sds, mass.sum(0))):
        expected = np.interp([0.05, 0.5, 0.95], np.cumsum(margin) - margin / 2, grid.ravel())
        assert_quantiles(fit.parameter(name), expected)
    # The median life of a new group.
    spread = np.sqrt(variance / groups + sds**2)[::5, ::5]
    new, mass = fit.b_life(0.5, group="new"), mass[::5, ::5] / mass[::5, ::5].sum()
    for prob in (0.05, 0.5, 0.95):
        rank = (mass * stats.norm.cdf(np.log(new.quantile(prob)), logs.mean(), spread)).sum()
        assert rank == pytest.approx(prob, abs=4 * np.sqrt(1.5 * prob * (1 - prob) / new.ess))
    assert_clean(fit)


@slow
@pytest.mark.parametrize(
    "data",
    [
        (3, 3, 0.5),
        (3, 200, 1.0),
        (3, 30, 0.0),
        (3, 10, 0.5, 20.0),
        (3, 20, 0.5, 2.0, 300),
        (5, 4, 0.1, 2.0, 10),
        (300, 2, 0.5, 2.0, 1200),
        (300, 10, 0.5, 2.0, 1200),
    ],
    ids=str,
)
def test_the_defaults_sample_cleanly_with_few_groups_and_with_many(data):
    assert_clean(ba.sample(ba.models.life(batches(*data), group="batch"), seed=1))


@pytest.mark.parametrize("count", [3, 300])
@pytest.mark.parametrize("size", ["exposure", "trials"])
def test_counts_sample_cleanly_with_few_groups_and_with_many(count, size):
    rng = np.random.default_rng(count)
    failures = rng.binomial(400, 0.005 * rng.gamma(2, 0.5, count))
    frame = pd.DataFrame({"failures": failures, "size": 400, "site": range(count)})
    factory = ba.models.binomial_beta if size == "trials" else ba.models.exponential_gamma
    data = ba.read_counts(frame, "failures", **{size: "size"})
    fit = ba.sample(factory(data, group="site"), seed=1, draws=1000)
    assert_clean(fit)
    low, high = fit.parameter("group_sd").interval(0.99)
    assert low < 0.5**0.5 < high


def test_a_group_of_one_unit_and_a_group_with_no_failure_are_pooled_like_any_other():
    lone = pd.DataFrame(
        {"t": [150.0, *[1500.0] * 4], "failed": [1, 0, 0, 0, 0], "batch": [8, *[9] * 4]}
    )
    frame = pd.concat([batches(4, 6, 0.3).table.frame.astype({"failed": int}), lone])
    fit = ba.sample(ba.models.life(ba.read_life(frame, "t", "failed"), group="batch"), seed=1)
    assert_clean(fit)
    table = fit.by_group(p=0.5)
    assert np.isfinite(table.to_numpy()).all()
    assert 150 < table.loc["8", "median"] < table.loc["population", "median"]
    assert table.loc["9", "median"] > table.loc["population", "median"]
    assert table.loc[["8", "9", "population"], ["units", "failures"]].values.tolist() == [
        [1, 1],
        [4, 0],
        [29, 25],
    ]


def test_nested_effects_recover_their_truth(nested):
    assert_clean(nested)
    truth = {
        "shape": 2,
        "activation_energy": 0.7,
        "group_sd[supplier]": 0.3,
        "group_sd[batch]": 0.2,
    }
    for name, value in truth.items():
        low, high = nested.parameter(name).interval(0.99)
        assert low < value < high


def test_a_new_group_is_one_group_on_every_call_and_at_every_condition(nested):
    at_use, again, on_test = (nested.b_life(0.1, at, group="new") for at in (USE, USE, TEST))
    assert np.array_equal(at_use.values, again.values)
    factor = nested.acceleration_factor(TEST, USE)
    assert at_use.values / on_test.values == pytest.approx(factor.values)
    by_at = nested.b_life(0.1, USE | {"supplier": "new", "batch": "new"})
    assert np.array_equal(by_at.values, at_use.values)


def test_a_new_group_is_standard_normal_and_independent_of_the_parameters(nested):
    new, typical = (nested.life(USE, group=who).law.log_scale for who in ("new", "typical"))
    scores = (new - typical)[:, 0] / np.linalg.norm(nested.values["group_sd"], axis=1)
    assert stats.kstest(scores, "norm").pvalue > 1e-3
    for draws in np.hstack([nested.values[name] for name in ("shape", "log_scale", "group_sd")]).T:
        assert abs(stats.spearmanr(scores, draws).statistic) < 4 / len(scores) ** 0.5


def test_new_groups_average_to_the_population(nested):
    new, everyone = (nested.reliability(4e4, USE, group=g).values for g in ("new", "population"))
    assert new.mean() == pytest.approx(everyone.mean(), abs=4 * (new - everyone).std() / 63)
    assert new.std() > 1.1 * everyone.std()


def test_a_ratio_names_a_group_on_both_sides_or_on_neither(nested):
    with pytest.raises(ba.BayesaltError, match="supplier on both sides"):
        nested.acceleration_factor(TEST | {"supplier": "A"}, USE)


@slow
def test_a_table_by_group_keeps_the_level_of_a_crossed_grouping():
    fit = ba.sample(accelerated(capacitors(), group=["supplier", "batch"]), seed=1)
    table = fit.by_group(USE | {"batch": 2}, column="supplier")
    known = fit.b_life(0.1, USE | {"batch": 2, "supplier": "C"})
    assert table.loc["C", "median"] == pytest.approx(known.median())
    assert table.attrs["conditions"].endswith("batch = 2")


@slow
@pytest.mark.parametrize("broken", [False, True])
def test_simulation_based_calibration_passes_unless_the_model_is_broken(broken):
    from bayesalt.checks.calibration import simulation_calibration
    from benchmarks.group_calibration import models, too_far_apart

    model = next(iter(models().values()))
    simulate = too_far_apart(model) if broken else None
    assert simulation_calibration(model, 30 if broken else 60, simulate=simulate).flagged == broken


def test_an_unnamed_group_gives_the_population_with_a_warning(nested):
    with pytest.warns(ba.BayesaltWarning, match="No supplier or batch was named"):
        assert "whole population" in nested.life(USE).label


@pytest.mark.parametrize("kind", ["normal", "gamma", "beta"])
def test_a_saved_fit_predicts_alike_and_its_priors_pass_back(kind, nested, tmp_path):
    if kind == "normal":
        fit, known = nested, USE | {"batch": "C/2"}
        again = accelerated(fit.data, group=Group("batch", within="supplier"), priors=fit.priors)
    else:
        size = {"exposure": "running_hours"} if kind == "gamma" else {"trials": "starts"}
        factory = ba.models.exponential_gamma if kind == "gamma" else ba.models.binomial_beta
        data, known = sites(failures="running_failures", **size), {"site": "S3"}
        fit = ba.sample(factory(data, group="site"), seed=1, draws=500)
        again = factory(data.take(np.arange(6)), group="site", priors=fit.priors)
    assert again.spec.priors == fit.priors
    fit.save(tmp_path / "fit.nc")
    loaded, rest = ba.load(tmp_path / "fit.nc"), fit.spec.base_conditions(known)
    for at, group in ((known, None), (rest, "new"), (rest, "population")):
        before, after = (each.reliability(5000, at, group=group) for each in (fit, loaded))
        assert before.name == after.name
        assert np.array_equal(before.values, after.values)
    assert fit.idata.log_likelihood.sizes[fit.spec.row_dim] == len(fit.data)


def rates():
    data = sites(failures="running_failures", exposure="running_hours")
    return ba.models.exponential_gamma(data, group="site"), ["rate", "group_sd", "group_rate[S6]"]


def demands():
    model = ba.models.binomial_beta(sites(failures="failed_starts", trials="starts"), group="site")
    return model, ["reliability", "group_sd", "group_reliability[S5]"]


def frailty():
    return kidney()(group="patient"), ["shape", "effect[female]", "group_sd", "group_effect[21]"]


def gamma_frailty():
    return kidney()(group=Group("patient", effects="gamma")), frailty()[1]


def slopes():
    model = accelerated(capacitors(), group=[Group("supplier", slopes="temperature_c"), "batch"])
    return model, ["activation_energy", *(f"group_sd[{term.label}]" for term in model.spec.terms)]


@slow
@pytest.mark.parametrize("make", [rates, demands, frailty, gamma_frailty, slopes])
def test_the_samplers_for_groups_agree_with_nuts(make):
    model, names = make()
    own, nuts = ba.sample(model, seed=1), ba.sample(model, "nuts", seed=2, target_accept=0.97)
    assert_clean(own)
    assert own.method != "nuts"
    for name in names:
        assert_same_law(own.parameter(name), nuts.parameter(name))


@slow
@pytest.mark.parametrize("make", [rates, demands, frailty])
def test_plain_pymc_samples_predicts_and_scores_a_pooled_model(make):
    pm, (model, _) = library("pymc"), make()
    name, rows = model.spec.observed, len(model.spec.row_sources())
    with model:
        prior = pm.sample_prior_predictive(20, random_seed=1)
        idata = pm.sample(200, tune=300, chains=1, random_seed=1, progressbar=False)
        pm.compute_log_likelihood(idata, progressbar=False)
        predicted = pm.sample_posterior_predictive(idata, random_seed=1, progressbar=False)
    assert prior.prior_predictive[name].shape == (1, 20, rows)
    assert predicted.posterior_predictive[name].shape == (1, 200, rows)
    assert np.isfinite(idata.log_likelihood[name]).all()
