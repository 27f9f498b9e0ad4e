"""A factory's model is an ordinary PyMC model."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesalt as ba
from bayesalt._compat import library
from tests.support import assert_quantiles, lives

az, pm = library("arviz"), library("pymc")


def exponential_gamma():
    frame = pd.DataFrame({"n": [1, 0, 3, 2], "hours": [900, 400, 2500, 1200]})
    data = ba.read_counts(frame, failures="n", exposure="hours")
    return ba.models.exponential_gamma(data, prior=ba.Gamma(2, 1000))


def weibull_cox():
    data = ba.read_life(ba.datasets.load("valves_simulated"), time="hours")
    return ba.models.weibull_cox(data, covariates=["pressure", "leak", "size"])


def lognormal_basquin():
    data = ba.read_life(ba.datasets.load("steel_fatigue_two_levels"), time="cycles")
    return ba.models.lognormal_basquin(data, stress="amplitude_mpa")


def wiener():
    data = ba.read_degradation(ba.datasets.load("clutch"), time="km", value="thickness_pct")
    return ba.models.wiener(data, threshold=20, start=100, trend="power")


SLOW = [pytest.param(f, marks=pytest.mark.slow) for f in (weibull_cox, lognormal_basquin, wiener)]


@pytest.mark.parametrize("make", [exponential_gamma, *SLOW])
def test_pymc_samples_predicts_and_scores_the_model(make):
    model = make()
    name, rows = model.spec.observed, len(model.spec.row_sources())
    with model:
        prior = pm.sample_prior_predictive(20, random_seed=1)
        idata = pm.sample(500, tune=500, chains=2, cores=1, random_seed=1, progressbar=False)
        pm.compute_log_likelihood(idata, progressbar=False)
        predicted = pm.sample_posterior_predictive(idata, random_seed=1, progressbar=False)
    assert prior.prior_predictive[name].shape == (1, 20, rows)
    assert predicted.posterior_predictive[name].shape == (2, 500, rows)
    # The two samplers agree, so leave-one-out differs only by Monte Carlo error.
    theirs, ours = (
        az.loo(each, pointwise=True) for each in (idata, ba.sample(model, seed=1).idata)
    )
    key = "elpd" if hasattr(ours, "elpd") else "elpd_loo"
    assert getattr(theirs, key) == pytest.approx(getattr(ours, key), abs=1.5)


def test_a_variable_added_by_the_user_is_honoured():
    with exponential_gamma() as model:
        pm.Poisson("field", 5000 * model["rate"], observed=1)
        pm.Deterministic("fit", 1e9 * model["rate"])
    fit = ba.sample(model, seed=1)
    expected = stats.gamma(2 + 6 + 1, scale=1 / (1000 + 5000 + 5000)).ppf([0.05, 0.5, 0.95])
    assert fit.method == "direct"
    assert_quantiles(fit.parameter("fit"), 1e9 * expected)
    assert list(fit.summary().index) == ["rate", "fit"]


def test_pointwise_likelihood_is_by_unit_not_by_counted_row():
    frame = pd.DataFrame({"t": [50, 230, 400, 700], "failed": [0, 1, 1, 1], "n": [288, 1, 2, 1]})
    fit = ba.sample(ba.models.life(ba.read_life(frame, "t", "failed", count="n")), seed=1)
    pointwise = fit.idata.log_likelihood["time"].values[0, 0]
    law = stats.weibull_min(fit.values["shape"][0, 0], scale=fit.parameter("scale").values[0])
    assert pointwise == pytest.approx(
        [law.logsf(50)] * 288 + list(law.logpdf([230, 400, 400, 700]))
    )


@pytest.mark.parametrize(
    "prior",
    [
        ba.Between(1.9, 2.1),
        ba.LogNormal(2, 0.03),
        pm.Gamma.dist(mu=2, sigma=0.06),
        pm.TruncatedNormal.dist(2, 0.06, lower=0),
    ],
)
def test_a_narrow_prior_of_any_form_holds_the_shape(prior):
    fit = ba.sample(ba.models.life(lives([450], [1000] * 9), priors={"shape": prior}), seed=1)
    assert fit.parameter("shape").interval() == pytest.approx((1.9, 2.1), abs=0.02)


def test_resolved_priors_pass_back_and_do_not_move_with_the_data():
    first = ba.sample(weibull_cox(), seed=1)
    frame = ba.datasets.load("valves_simulated").iloc[::2]
    other = ba.models.weibull_cox(
        ba.read_life(frame, time="hours"), ["pressure", "leak", "size"], priors=first.priors
    )
    assert other.spec.priors == first.priors


def test_a_prior_for_an_unknown_parameter_lists_the_known_ones():
    with pytest.raises(ba.BayesaltError, match="'shap'.*scale, shape"):
        ba.models.life(lives([1, 2, 3]), priors={"shap": ba.Between(1, 2)})


def test_default_priors_do_not_depend_on_the_unit_of_time():
    times = np.array([310, 720, 850, 1000, 1000.0])
    hours, seconds = (
        ba.sample(ba.models.life(lives(k * times[:3], k * times[3:])), seed=1).b_life(0.1)
        for k in (1, 3600)
    )
    assert_quantiles(seconds, [3600 * hours.quantile(p) for p in (0.05, 0.5, 0.95)])
