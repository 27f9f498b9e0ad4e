"""Priors as engineers and textbooks state them: known values, B-lives and vague ones."""

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import bayesalt as ba
from bayesalt.cli import main
from bayesalt.distributions.laws import LAWS
from tests.support import assert_quantiles, lives

FAILED, SURVIVED = np.array([410.0, 650, 700, 980, 1240]), np.full(7, 1300.0)
DATA = lives(FAILED, SURVIVED)
PROBS = [0.05, 0.5, 0.95]


def fitted(data=DATA, law="weibull", **priors):
    return ba.sample(ba.models.life(data, law, priors=priors), seed=1)


def on_a_grid(log_prior):
    """Quantiles of a Weibull's B10 and shape, given a log prior on their logarithms."""
    b10, shape = np.geomspace(3, 3000, 900)[:, None], np.geomspace(0.2, 15, 500)
    law = stats.weibull_min(
        shape[..., None], scale=(b10 / (-np.log(0.9)) ** (1 / shape))[..., None]
    )
    total = law.logpdf(FAILED).sum(-1) + law.logsf(SURVIVED).sum(-1) + log_prior(b10, shape)
    weights = special.softmax(total)
    return [
        np.interp(PROBS, np.cumsum(w) - w / 2, x.ravel())
        for w, x in ((weights.sum(1), b10), (weights.sum(0), shape))
    ]


def test_a_known_shape_gives_the_weibayes_posterior(tmp_path):
    fit = fitted(shape=2.5, scale="flat")
    exposure = (np.r_[FAILED, SURVIVED] ** 2.5).sum()
    scales = (exposure / stats.gamma(len(FAILED)).ppf(PROBS[::-1])) ** (1 / 2.5)
    fit.save(tmp_path / "fit.nc")
    again = ba.load(tmp_path / "fit.nc")
    assert_quantiles(again.parameter("scale"), scales)
    assert again.parameter("shape").interval() == (2.5, 2.5)
    assert again.summary().loc["shape", "median"] == 2.5
    assert not again.warnings


def test_a_known_activation_energy_lets_one_temperature_speak_for_another():
    hot = lives(FAILED, SURVIVED, celsius=125)
    heat, known = ba.Arrhenius("celsius", degrees="C"), {"activation_energy": 0.7}
    fit = ba.sample(ba.models.accelerated_life(hot, "weibull", heat, priors=known), seed=1)
    factor = np.exp(0.7 / 8.617333e-5 * (1 / 328.15 - 1 / 398.15))
    plain = fitted().b_life(0.1)
    expected = [factor * plain.quantile(p) for p in PROBS]
    assert_quantiles(fit.b_life(0.1, {"celsius": 55}), expected, rounding=0.02)


def test_a_prior_on_b10_gives_the_posterior_of_a_grid():
    b10, shape = ba.Between(200, 500), ba.Between(1.5, 3)
    laws = b10.lognormal().distribution, shape.lognormal().distribution
    expected = on_a_grid(lambda x, y: laws[0].logpdf(x) + laws[1].logpdf(y) + np.log(x * y))
    fit = fitted(b10=b10, shape=shape)
    assert_quantiles(fit.b_life(0.1), expected[0])
    assert_quantiles(fit.parameter("shape"), expected[1])


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("name", ["b1", "b50"])
def test_any_b_life_stands_in_for_the_scale_of_any_law(law, name):
    p, prior = float(name[1:]) / 100, ba.Between(150, 300) if name == "b1" else ba.Between(900, 2e3)
    fit = ba.sample(ba.models.life(DATA, law, priors={name: prior}), "direct", seed=1, draws=50)
    assert fit.b_life(p).values == pytest.approx(fit.parameter(name).values, rel=1e-5)


@pytest.mark.parametrize(
    ("priors", "message"),
    [
        ({"shape": -1}, "shape is -1, but must be above zero"),
        ({"shape": True}, "Give a known value"),
        ({"b10": 300, "scale": ba.Between(1, 2)}, "b10 and scale each fix"),
        ({"b100": ba.Between(1, 2)}, "unknown parameter 'b100'"),
        ({"b10": 300, "shape": 2}, "nothing to fit"),
    ],
)
def test_an_impossible_statement_is_refused(priors, message):
    with pytest.raises(ba.BayesaltError, match=message):
        fitted(**priors)


def test_the_command_takes_known_values_and_ranges(tmp_path, capsys):
    pd.DataFrame({"t": FAILED}).to_csv(tmp_path / "t.csv", index=False)
    words = ["fit", str(tmp_path / "t.csv"), "--time", "t", "--prior", "shape=2"]
    assert main([*words, "b10=200:500"]) == 0
    printed = capsys.readouterr().out
    assert "shape: known to be 2" in printed
    assert "b10: LogNormal(median=316.2" in printed
    assert main([*words, "b10=long"]) == 2
    assert "--prior b10=long" in capsys.readouterr().err


@pytest.mark.parametrize(
    "shape", [ba.Gamma(1, 0.001), ba.Gamma(0.001, 0.001), ba.Uniform(0, 100), ba.HalfNormal(1000)]
)
def test_vague_priors_need_no_compiler_and_draw_no_conflict(shape):
    b10 = ba.LogNormal(1, 100)
    expected = on_a_grid(lambda x, y: shape.distribution.logpdf(y) + np.log(y) + 0 * x)
    fit = fitted(b10=b10, shape=shape)
    assert (fit.method, fit.warnings and [each.code for each in fit.warnings]) in [
        ("direct", ()),
        ("direct", ["unstable_mean"]),
    ]
    assert_quantiles(fit.parameter("shape"), expected[1], rounding=0.02)


def test_a_prior_that_the_data_contradict_is_still_reported():
    assert "prior_conflict" in [each.code for each in fitted(shape=ba.Between(15, 25)).warnings]


def test_the_scatter_between_groups_may_be_known():
    """With next to none, the fit is that of one population."""
    data = lives(FAILED, SURVIVED, lot=[1, 2, 3] * 4)
    priors = {"group_sd": 1e-4, "shape": 2, "scale": "flat"}
    fit = ba.sample(ba.models.life(data, group="lot", priors=priors), seed=1)
    scales = np.sqrt((np.r_[FAILED, SURVIVED] ** 2).sum() / stats.gamma(5).ppf(PROBS[::-1]))
    assert_quantiles(fit.parameter("scale"), scales)
