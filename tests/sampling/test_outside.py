"""Draws from other samplers."""

import numpy as np
import pytest
from scipy import stats

import bayesalt as ba
from bayesalt._compat import inference_data, library
from tests.support import assert_quantiles, lives

pm = library("pymc")
TIMES = np.exp(6 + 0.5 * np.random.default_rng(2).standard_normal(12))


def make(times=TIMES):
    return ba.models.life(lives(times), "lognormal", priors="flat")


def exact_draws(shift=0.0, stretch=1.0, seed=0):
    """The closed form under flat priors, as some other program might give it."""
    rng, logs = np.random.default_rng(seed), np.log(TIMES)
    sigma = logs.std(ddof=1) * np.sqrt(11 / rng.chisquare(11, (4, 500)))
    scores = shift + stretch * rng.standard_normal((4, 500))
    return {"log_scale": logs.mean() + sigma / np.sqrt(12) * scores, "log_sigma": np.log(sigma)}


def codes(fit):
    return {each.code for each in fit.warnings}


def test_bare_draws_get_a_life_a_verdict_a_plan_a_report_and_a_file(tmp_path):
    fit, logs = ba.Fit.from_idata(make(), exact_draws()), np.log(TIMES)
    law = stats.t(11, logs.mean(), logs.std(ddof=1) / np.sqrt(12))
    assert_quantiles(fit.b_life(0.5), np.exp(law.ppf([0.05, 0.5, 0.95])))
    assert ba.decide(fit, ba.Requirement(mttf=200)).verdict == "met"
    need = ba.Requirement(reliability=0.9, time=200)
    assert ba.plan.demonstrate(need, prior=fit, units=10).duration > 0
    assert "another program" in ba.study.run({"requirement": {"mttf": 200}}, fit).to_html()
    fit.save(tmp_path / "fit.nc")
    assert ba.load(tmp_path / "fit.nc").mttf().median() == fit.mttf().median()


@pytest.mark.parametrize("seed", range(5))
def test_right_draws_pass_and_wrong_ones_withhold_the_verdict(seed):
    assert "other_posterior" not in codes(ba.Fit.from_idata(make(), exact_draws(seed=seed)))
    for fault in ({"shift": 0.5}, {"stretch": 0.6}, {"stretch": 1.6}):
        fit = ba.Fit.from_idata(make(), exact_draws(**fault, seed=seed))
        assert "other_posterior" in codes(fit), fault
    decision = ba.decide(fit, ba.Requirement(mttf=100))
    assert "other_posterior" in {each.code for each in decision.reasons}


def test_the_parameters_of_a_summary_will_do():
    draws = exact_draws()
    given = {"median": np.exp(draws["log_scale"]), "sigma": np.exp(draws["log_sigma"])}
    fit = ba.Fit.from_idata(make(), given)
    np.testing.assert_allclose(fit.b_life(0.5).values, given["median"].ravel())
    assert "draws_not_checked" in codes(fit)
    assert "other_posterior" not in codes(fit)
    tripled = given | {"median": 3 * given["median"]}
    assert "other_posterior" in codes(ba.Fit.from_idata(make(), tripled))
    with pytest.raises(ba.BayesaltError, match="not as a logarithm"):
        ba.Fit.from_idata(make(), given | {"sigma": draws["log_sigma"]})
    with pytest.raises(ba.BayesaltError, match="lack sigma"):
        ba.Fit.from_idata(make(), {"median": given["median"]})


def test_draws_of_other_data_are_refused():
    idata = ba.sample(make(), seed=1).idata
    with pytest.raises(ba.BayesaltError, match="other data: time differs"):
        ba.Fit.from_idata(make(TIMES * 1.01), idata)
    with pytest.raises(ba.BayesaltError, match="posterior group"):
        ba.Fit.from_idata(make(), {"sigma": np.ones(100)})


def test_elements_are_matched_by_label_and_divergences_count():
    data = ba.read_life(ba.datasets.load("valves_simulated"), time="hours")
    model = ba.models.weibull_cox(data, ["pressure", "leak"])
    own = ba.sample(model, seed=1)
    turned = own.posterior.isel(covariate=[1, 0]).transpose("covariate", ...)
    statistics = own.groups["sample_stats"].copy(deep=True)
    statistics["diverging"][0, :3] = True
    fit = ba.Fit.from_idata(
        model, inference_data({"posterior": turned, "sample_stats": statistics})
    )
    np.testing.assert_allclose(fit.values["effect"], own.values["effect"])
    assert codes(fit) - codes(own) == {"divergences"}


@pytest.mark.slow
def test_pymcs_own_draws_give_the_same_life(tmp_path):
    data = ba.read_life(ba.datasets.load("capacitors_simulated"), time="hours", failed="failed")
    model = ba.models.accelerated_life(data, stress=ba.Arrhenius("temperature_c", degrees="C"))
    idata = pm.sample(model=model, chains=2, cores=1, random_seed=1, progressbar=False)
    ba.Fit.from_idata(model, idata).save(tmp_path / "fit.nc")
    theirs, use = ba.load(tmp_path / "fit.nc"), {"temperature_c": 55}
    ours = ba.sample(model, seed=1, draws=20_000).b_life(0.1, use)
    assert_quantiles(theirs.b_life(0.1, use), [ours.quantile(p) for p in (0.05, 0.5, 0.95)])
    assert "other_posterior" not in codes(theirs)
