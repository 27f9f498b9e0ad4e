"""A factory's model under PyMC's own tools, and with variables of the user's own."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import bayesalt as ba
from bayesalt._compat import library
from bayesalt.checks import prior_sensitivity
from tests.support import assert_quantiles, lives

pm = library("pymc")
RNG = np.random.default_rng(5)
LOAD = np.repeat([1.0, 2.0, 4.0], 6)
LOGS = 8 - 2 * np.log(LOAD) + 0.4 * RNG.standard_normal(18)
PROBS = [0.05, 0.5, 0.95]


def make(**priors):
    """With a known sigma and a flat level, every posterior here is normal."""
    priors = {"median": "flat", "sigma": 0.4, "exponent": ba.Normal(0, 100)} | priors
    data, law = lives(np.exp(LOGS), load=LOAD), ba.InversePower("load")
    return ba.models.accelerated_life(data, "lognormal", law, priors=priors)


def exponent_given(mean, sd):
    x = np.log(LOAD) - np.log(LOAD).mean()
    precision = x @ x / 0.4**2 + sd**-2
    return stats.norm((-x @ LOGS / 0.4**2 + mean / sd**2) / precision, precision**-0.5).ppf(PROBS)


@pytest.mark.parametrize("clone", [pm.Model.copy, copy.deepcopy])
def test_a_copy_gives_the_same_life(clone):
    first, second = (
        ba.sample(x, seed=1).b_life(0.1, {"load": 0.5}) for x in (make(), clone(make()))
    )
    np.testing.assert_allclose(first.values, second.values)


@pytest.mark.parametrize("fix", [pm.do, pm.observe])
def test_a_fixed_parameter_is_a_known_one(fix, tmp_path):
    fit = ba.sample(fix(make(), {"exponent": 3.0}), seed=1)
    expected = stats.norm((LOGS + 3 * np.log(LOAD)).mean(), 0.4 / np.sqrt(18)).ppf(PROBS)
    fit.save(tmp_path / "fit.nc")
    for each in (fit, ba.load(tmp_path / "fit.nc")):
        assert_quantiles(each.b_life(0.5, {"load": 1}), np.exp(expected))
        assert each.priors["exponent"].value == 3 and not each.altered


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda m: pm.do(m, {"median": 500.0}), "median is worked out.*priors="),
        (lambda m: pm.do(m, {"sigma": -1.0}), "above zero"),
        (lambda m: pm.do(m, {"stress_data": np.zeros((18, 1))}), "stress_data was changed"),
        (lambda m: pm.observe(m, {"time": np.ones(18)}), "time_data was changed"),
    ],
)
def test_a_change_that_a_life_would_not_follow_is_refused(change, words):
    with pytest.raises(ba.BayesaltError, match=words):
        ba.sample(change(make()), seed=1)


def test_a_hyperprior_is_sampled_with_the_rest():
    prior = pm.Normal.dist(pm.Normal.dist(1.0, 0.12), 0.05)
    for _ in range(2):  # the user's objects are left as they were
        fit = ba.sample(make(exponent=prior), seed=1)
        assert fit.added == ("exponent_hyper",)
        assert_quantiles(fit.parameter("exponent"), exponent_given(1.0, 0.13))


@pytest.mark.parametrize("name", ["exponent", "mine"])
def test_a_variable_of_ones_own_brings_its_evidence(name):
    with pm.Model(coords={"paper": ["a", "b"]}):
        own = pm.Flat(name)
        pm.Normal("papers", own, 0.2, observed=[2.9, 3.1], dims="paper")
        model = make(exponent=own)
    with model:
        pm.Normal("expert", own, 0.2, observed=3.0)
    fit = ba.sample(model, seed=1)
    assert_quantiles(fit.parameter("exponent"), exponent_given(3.0, 0.2 / np.sqrt(3)))
    assert {"papers", "expert"} <= set(fit.altered)
    assert "your additions" in ba.decide(fit, ba.Requirement(mttf=100), at={"load": 1}).sentence
    assert pickle.loads(pickle.dumps(fit)).mttf({"load": 1}).median() > 100


def test_a_variable_outside_its_model_is_warned_of():
    with pm.Model():
        own = pm.Normal("mine", 2, 0.1)
    with pytest.warns(ba.BayesaltWarning, match="mine outside the model"):
        make(exponent=own)


def test_evidence_that_comes_after_the_factory_is_warned_of():
    with pm.Model():
        own = pm.Normal("mine", 2, 1)
        model = make(exponent=own)
        pm.Normal("late", own, 0.1, observed=3.0)
    with pytest.warns(ba.BayesaltWarning, match="late was added to your model after"):
        ba.sample(model, seed=1)


def test_a_name_that_is_taken_is_refused():
    with pm.Model(), pytest.raises(ba.BayesaltError, match="called sigma.*Rename"):
        make(exponent=2 * pm.HalfNormal("sigma"))


def test_effects_share_a_scale_or_come_from_one_vector():
    data = ba.read_life(ba.datasets.load("valves_simulated"), time="hours")
    shared = pm.Normal.dist(0, pm.HalfNormal.dist(1))
    model = ba.models.weibull_cox(data, ["pressure", "leak"], priors={"effect": shared})
    assert sum("hyper" in each.name for each in model.free_RVs) == 1
    with pm.Model():
        vector = pm.Normal("beta", [1.0, -1.0], 1e-3)
        model = ba.models.weibull_cox(data, ["pressure", "leak"], priors={"effect": vector})
        with pytest.raises(ba.BayesaltError, match="needs 1 element"):
            ba.models.weibull_cox(data, ["leak"], priors={"effect": vector})
    effects = ba.sample(model, seed=1).parameter("effect").median()
    assert effects.values == pytest.approx([1, -1], abs=0.005)


def test_a_refit_keeps_the_evidence_that_was_added(tmp_path):
    logs = np.array([0.02, -0.05, 0.04, -0.01, 0.03, 1.2])
    data = lives(np.exp(logs))
    with ba.models.life(data, "lognormal", priors={"median": "flat", "sigma": 0.2}) as model:
        pm.Normal("earlier", model["log_scale"], 0.3, observed=-0.5)
        pm.Deterministic("long", model["median"] > 1)
    fit, plain = ba.sample(model, seed=1), ba.sample(ba.models.life(data, "lognormal"), seed=1)
    assert fit.added == ("earlier", "long") and fit.altered == ("earlier",)
    assert fit.summary().loc["long", "mean"] == fit.parameter("long").values.mean()

    from bayesalt.checks.leave_out import Folds
    from bayesalt.checks.prior_draws import model_of
    from bayesalt.sampling.runner import sample_rows

    with model:  # too late to matter
        pm.Normal("later", model["log_scale"], 0.01, observed=5.0)
    refit = sample_rows(model_of(fit), Folds.of([fit.spec], None).others(fit.spec, 5), 1)
    precision = 5 / 0.2**2 + 0.3**-2
    rest = stats.norm((logs[:5].sum() / 0.2**2 - 0.5 / 0.3**2) / precision, precision**-0.5)
    assert_quantiles(refit.parameter("median"), np.exp(rest.ppf(PROBS)))
    assert ba.compare([fit, plain], refit=True).scores["refitted"].sum() >= 1
    fit.save(tmp_path / "fit.nc")
    with pytest.raises(ba.BayesaltError, match="earlier.*no longer holds"):
        prior_sensitivity(ba.load(tmp_path / "fit.nc"))


def test_a_verdict_tries_other_shapes_with_the_added_evidence():
    def verdict(hours):
        with ba.models.life(lives([], [1000.0] * 3)) as model:
            pm.Potential("others", -200 * (hours / model["scale"]) ** model["shape"])
        need = ba.Requirement(reliability=0.9, time=900)
        return ba.decide(ba.sample(model, seed=1), need).verdict

    assert verdict(1000) == "met" and verdict(1) != "met"


def test_a_model_of_ones_own_has_the_censored_likelihood_and_a_life():
    frame = pd.DataFrame(
        {
            "lo": [30, 0, 50, 80, 200, 90],
            "up": [30, 40, 70, np.inf, 200, np.inf],
            "entry": [0, 0, 10, 0, 60, 20],
            "n": [1, 2, 1, 3, 1, 2],
        }
    )
    data = ba.read_life(frame, lower="lo", upper="up", entry="entry", count="n")
    factors = np.array([1, 1, 1, 1, 2, 2.0])
    with pm.Model() as model:
        scale = pm.LogNormal("scale", 5, 1)
        ba.censored("life", data, "weibull", scale=scale * factors, shape=1.5)
        with pytest.raises(ba.BayesaltError, match="each of the 6 rows"):
            ba.censored("other", data, "weibull", scale=scale * np.ones(10), shape=1.5)
    grid = np.linspace(2, 9, 4001)
    law = stats.weibull_min(1.5, scale=np.exp(grid)[:, None] * factors)
    lo, up, entry, n = frame.to_numpy().T
    terms = np.where(lo == up, law.pdf(lo), law.sf(lo) - law.sf(up)) / law.sf(entry)
    heights = np.log(terms) @ n + stats.norm(5, 1).logpdf(grid)
    scales = np.exp(np.interp(PROBS, special.softmax(heights).cumsum(), grid))

    fit = ba.sample(model, seed=1)
    life = fit.life_from("weibull", scale=2 * fit.posterior["scale"], shape=1.5, time_unit="h")
    assert_quantiles(life.b_life(0.1), 2 * scales * (-np.log(0.9)) ** (1 / 1.5))
    assert fit.idata.log_likelihood["life"].shape[2] == 10
    decision = ba.decide(life, ba.Requirement(mttf=50))
    assert decision.verdict == "met" and "your own model" in decision.sentence
    assert fit.life_from("weibull", scale="scale", shape=1.5).source == life.source
