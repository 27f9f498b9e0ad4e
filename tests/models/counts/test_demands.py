import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesalt as ba
from tests.grouped import one_draw
from tests.support import assert_quantiles

PROBS = [0.05, 0.5, 0.95]


def trials(failures, demands, **columns):
    return ba.read_counts(pd.DataFrame({"f": failures, "n": demands, **columns}), "f", trials="n")


@pytest.mark.parametrize("method", ["exact", "direct"])
@pytest.mark.parametrize(
    ("prior", "posterior"),
    [(ba.Beta(13, 3), (41, 5)), (None, (28.5, 2.5)), ("flat", (29, 3))],
)
def test_a_beta_prior_gains_the_successes_and_the_failures(prior, posterior, method):
    fit = ba.sample(ba.models.binomial_beta(trials([0, 2], [10, 20]), prior), method, seed=1)
    assert_quantiles(fit.parameter("reliability"), stats.beta(*posterior).ppf(PROBS))
    chance = fit.parameter("reliability").values
    assert fit.reliability(10).values == pytest.approx(chance**10)
    assert fit.mttf().values == pytest.approx(1 / (1 - chance))


def test_ten_clean_trials_on_a_beta_13_3_prior_show_80_percent():
    need = ba.Requirement(reliability=0.8, confidence=0.9)
    fits = (ba.models.binomial_beta(trials([0], [n]), ba.Beta(13, 3)) for n in (9, 10))
    assert [ba.decide(ba.sample(m, seed=1), need).verdict for m in fits] == ["inconclusive", "met"]


def test_a_tiny_chance_of_failing_keeps_its_digits():
    fit = ba.sample(ba.models.binomial_beta(trials([1], [10**12])), seed=1)
    assert_quantiles(fit.life().unreliability(1), stats.gamma(1.5, scale=1e-12).ppf(PROBS))


def test_a_range_becomes_a_beta_prior():
    model = ba.models.binomial_beta(trials([0], [5]), ba.Between(0.9, 0.99))
    assert model.spec.priors["reliability"].interval(0.9) == pytest.approx((0.9, 0.99))


def test_under_stress_one_demand_does_the_harm_of_several():
    data = trials([1, 9, 0], [50, 40, 0], load=[10, 20, 20])
    spec = ba.models.binomial_beta(data, stress=ba.InversePower("load")).spec
    values = spec.from_parameters(one_draw(reliability=0.97, exponent=3))
    expected = stats.binom([50, 40, 0], 1 - 0.97 ** np.array([1, 8, 8])).logpmf([1, 9, 0])
    assert spec.log_likelihood(values, spec.rows())[0] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (trials([0], [0]), {}, "number of trials is 0"),
        (ba.read_counts(pd.DataFrame({"f": [1], "t": [9]}), "f", "t"), {}, "exponential_gamma"),
        (trials([0], [5]), {"prior": ba.Gamma(2, 2)}, "above 1"),
        (trials([0], [5]), {"prior": ba.Between(90, 99)}, "between 0 and 1"),
        (trials([0], [5]), {"prior": ba.Beta(1, 1), "priors": "flat"}, "Give it once"),
    ],
)
def test_what_is_not_a_chance_on_demand_is_refused(data, options, message):
    with pytest.raises(ba.BayesaltError, match=message):
        ba.models.binomial_beta(data, **options)
