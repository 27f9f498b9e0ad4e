import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy import stats

import bayesalt as ba
from bayesalt._compat import library
from bayesalt.checks import compare
from bayesalt.checks.stacking import stacking
from bayesalt.stress.laws import ExponentialLaw
from tests.support import lives, public

LAWS = ("weibull", "lognormal")


def fits_of(data, **options):
    return {law: ba.sample(ba.models.life(data, law), seed=1, **options) for law in LAWS}


@pytest.fixture(scope="module")
def counted():
    times = np.ceil(np.random.default_rng(1).lognormal(2, 0.6, 60))
    frame = pd.DataFrame({"t": np.minimum(times, 14), "f": times <= 14})
    frame = frame.value_counts().reset_index(name="n")
    return fits_of(ba.read_life(frame, time="t", failed="f", count="n"), draws=1000)


def test_counted_rows_give_arvizs_loo_by_unit(counted):
    scores = compare(counted).scores
    for name, fit in counted.items():
        loo = library("arviz").loo(fit.idata, pointwise=True)
        terms = np.ravel(loo.elpd_i if hasattr(loo, "elpd_i") else loo.loo_i)
        assert len(terms) == 60
        assert scores.loc[name, "elpd"] == pytest.approx(terms.sum(), abs=0.01)
        assert scores.loc[name, "se"] == pytest.approx(loo.se, rel=0.01)


def test_millions_of_survivors_are_left_out_one_at_a_time():
    frame = pd.DataFrame({"t": [*range(10, 310, 10), 400], "f": [1] * 30 + [0]})
    data = ba.read_life(frame.assign(n=[1] * 30 + [500_000]), time="t", failed="f", count="n")
    models = {k: ba.models.exponential_gamma(data, ba.Gamma(k, 1e7)) for k in (1, 5)}
    scores = compare({k: ba.sample(model, seed=1) for k, model in models.items()}).scores
    rest = 1e7 + data.count @ data.lower - data.lower
    exact = stats.lomax(30, scale=rest[:-1]).logpdf(data.lower[:-1]).sum()
    exact += 500_000 * stats.lomax(31, scale=rest[-1]).logsf(400)
    assert scores.loc["1", "elpd"] == pytest.approx(exact, abs=0.02)


def test_whole_groups_are_left_out_and_refitted_where_reweighting_fails():
    frame = pd.DataFrame({"r": [1, 2, 2, 30, 25, 1], "t": [1, 1, 1, 30, 30, 1]})
    frame["site"] = list("aabccd")
    data, prior = ba.read_counts(frame, "r", "t"), ba.Gamma(2, 2)
    fits = {
        name: ba.sample(ba.models.exponential_gamma(data, prior, group=group), seed=1)
        for name, group in {"one": None, "pooled": "site"}.items()
    }
    result, exact = compare(fits), 0.0
    for _, rows in frame.groupby("site"):
        r, t = rows.r.to_numpy(), rows.t.to_numpy()
        exact += stats.nbinom.logpmf(r.sum(), 63 - r.sum(), 1 - t.sum() / 66)
        exact += stats.multinomial.logpmf(r, r.sum(), t / t.sum())
    assert (result.left_out, result.scores.loc["one", "refitted"]) == ("site", 1)
    assert result.scores.loc["one", "elpd"] == pytest.approx(exact, abs=0.01)
    with pytest.warns(ba.BayesaltWarning, match="For one, leaving out one site"):
        compare(fits, refit=False)
    assert compare(fits, leave_out="unit").left_out == "row"


def test_a_group_is_predicted_as_a_new_one():
    frame = pd.read_csv(public("air_conditioner"))
    data = ba.read_life(frame, time="hours_between_failures", failed="failed")
    fits = [
        ba.sample(ba.models.exponential_gamma(data, group=g), seed=1) for g in ("aircraft", None)
    ]
    by_group, by_unit = (compare(fits, leave_out=each).scores for each in (None, "unit"))
    pooled = fits[0].spec.title
    assert by_group.loc[pooled, "elpd"] < by_unit.loc[pooled, "elpd"]
    assert by_group.loc[pooled, "parameters"] < 3 < by_unit.loc[pooled, "parameters"]


@given(st.integers(0, 2**31), st.integers(2, 5))
def test_no_mixture_predicts_better_than_the_stacked_one(seed, count):
    rng = np.random.default_rng(seed)
    left_out, repeats = rng.normal(size=(count, 12)), rng.integers(1, 50, 12)
    weights = np.vstack([stacking(left_out, repeats, rng), rng.dirichlet([0.5] * count, 500)])
    scores = np.log(weights @ np.exp(left_out)) @ repeats
    assert scores[0] >= scores.max() - 1e-6


@pytest.mark.parametrize("weights", ["stacking", "pseudo_bma", "equal"])
def test_the_average_is_a_life_whose_chances_are_the_weighted_ones(counted, weights):
    result = compare(counted, weights=weights)
    need = ba.Requirement(reliability=0.99, time=1.7, confidence=0.9)
    chances = {name: ba.decide(fit, need).probability for name, fit in counted.items()}
    expected = sum(chances[name] * weight for name, weight in result.weights.items())
    life = result.life()
    assert abs(chances["weibull"] - chances["lognormal"]) > 0.5
    assert ba.decide(life, need).probability == pytest.approx(expected, abs=0.02)
    by_draw = life.quantile(0.3)[:, None]
    assert life.law.log_survival(by_draw) == pytest.approx(np.log(0.7))
    assert life.mttf().median() == pytest.approx(counted["lognormal"].mttf().median(), rel=0.05)


def test_models_that_fit_alike_and_extrapolate_apart_are_pointed_out():
    data = ba.read_life(ba.datasets.load("steel_fatigue"), time="cycles")
    data = data.where({"temperature_c": 100})
    laws = {
        "power": ba.InversePower("amplitude_mpa"),
        "exponential": ExponentialLaw("amplitude_mpa"),
    }
    fits = {
        name: ba.sample(ba.models.accelerated_life(data, "lognormal", [law]), seed=1)
        for name, law in laws.items()
    }
    with pytest.warns(ba.BayesaltWarning, match="cannot tell exponential from power"):
        result = compare(fits, {"amplitude_mpa": 250}, weights="equal")
    low, high = result.estimates["average"].interval()
    assert (
        low < result.estimates["exponential"].median() < result.estimates["power"].median() < high
    )
    assert "models_disagree" in [each.code for each in result.life().warnings]
    assert not compare(fits, {"amplitude_mpa": 420}).warnings
    assert len(result.plot(Figure().subplots()).get_yticklabels()) == len(result.table) == 3
    with pytest.raises(ba.BayesaltError, match="Did you mean 'amplitude_mpa'"):
        compare(fits, {"amplitude": 250})


def test_fits_of_different_data_are_refused(counted):
    other = ba.sample(ba.models.life(lives([3, 5, 8, 13])), seed=1)
    with pytest.raises(ba.BayesaltError, match="same rows"):
        compare([counted["weibull"], other])
    with pytest.raises(ba.BayesaltError, match="two or more"):
        compare([other])
