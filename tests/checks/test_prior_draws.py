import numpy as np
import pytest
from scipy import stats

import bayesalt as ba
from bayesalt import checks
from tests.support import assert_quantiles, lives

DATA = lives([310, 480, 720, 800, 950], [1000] * 15)


def test_a_models_prior_is_a_fit_with_a_life():
    priors = {"median": ba.LogNormal(2000, 0.5), "sigma": ba.Between(0.3, 0.9)}
    life = checks.sample_prior(ba.models.life(DATA, "lognormal", priors=priors), seed=1).life()
    assert_quantiles(life.b_life(0.5), stats.lognorm(0.5, scale=2000).ppf([0.05, 0.5, 0.95]))
    assert [each.code for each in life.warnings] == ["prior_only"]


def test_the_words_for_a_default_prior_state_its_own_fractions_failed():
    model = ba.models.life(DATA, priors={"shape": ba.Between(1, 3)})
    scale, shape = checks.describe_priors(model)
    assert shape["Source"] == "stated"
    assert shape["In words"] == "90 % sure that it is between 1.00 and 3.00."
    life = checks.sample_prior(model, seed=1).life()
    stated = float(scale["In words"].split("at least ")[1].split()[0]) / 100
    failed = life.unreliability(model.spec.priors["scale"].time)
    assert_quantiles(failed, [stated], probs=[0.05], rounding=0.05)


@pytest.mark.parametrize("law", ["weibull", "exponential"])
def test_beliefs_alone_give_a_life_with_the_stated_b10(law):
    shape = {"shape": ba.Between(1.5, 3)} if law == "weibull" else {}
    life = checks.prior_life(law, {"b10": ba.Between(2e3, 8e3), **shape}, seed=1)
    assert_quantiles(life.b_life(0.1), [2e3, 4e3, 8e3])


def test_a_known_shape_stays_fixed():
    life = checks.prior_life("weibull", {"scale": ba.Between(1, 3), "shape": 2}, seed=1)
    assert life.quantile(0.5) / life.quantile(0.1) == pytest.approx(
        np.sqrt(np.log(0.5) / np.log(0.9))
    )


@pytest.mark.parametrize(
    ("priors", "message"),
    [
        ({"scale": 10}, "needs priors for scale and shape"),
        ({"scale": "flat", "shape": 2}, "cannot be drawn"),
        ({"scale": ba.Normal(5, 1), "shape": 2}, "negative"),
        ({"b10": -1, "shape": 2}, "b10"),
    ],
)
def test_beliefs_that_make_no_life_are_refused(priors, message):
    with pytest.raises(ba.BayesaltError, match=message):
        checks.prior_life("weibull", priors)
