import math

import numpy as np
import pytest
from scipy import stats

import bayesalt as ba
from bayesalt.distributions.composite.population import NormalPopulation
from bayesalt.distributions.laws import LAWS
from bayesalt.distributions.scaled import Scaled
from tests.plan.bench import assert_share
from tests.support import lives


def assert_same_counts(forecast, simulated):
    error = math.hypot(forecast.monte_carlo_error["expected"], stats.sem(simulated))
    assert forecast.expected == pytest.approx(simulated.mean(), abs=4 * error)
    for limit in forecast.interval:
        chance = forecast.prob_above(limit)
        assert_share(simulated > limit, chance, math.sqrt(chance * (1 - chance) / 8000))


def test_spares_for_a_gamma_rate_are_negative_binomial():
    life = ba.Life.fixed(
        "exponential", rate=stats.gamma.ppf((np.arange(8000) + 0.5) / 8000, 4) / 5e4
    )
    forecast = ba.plan.forecast(life, 1000, [0, 700, -500], [100, 50, 100], replacement=True)
    exact = stats.nbinom(4, 5e4 / (5e4 + 200 * 1000))
    assert forecast.expected == pytest.approx(16, abs=4 * forecast.monte_carlo_error["expected"])
    assert_share(forecast.draws <= forecast.spares, exact.cdf(forecast.spares))
    assert abs(forecast.spares - exact.ppf(0.9)) <= 1


@pytest.mark.parametrize(
    ("shape", "options"),
    [
        (2.5, {}),
        (2.5, {"warranty": 1000}),
        (2.5, {"replacement": True}),
        (0.6, {"replacement": True}),
    ],
)
def test_a_fleet_simulated_unit_by_unit_agrees(rng, shape, options):
    ages, counts = [-200, 0, 400, 900], [10, 20, 15, 5]
    scales = rng.lognormal(7, 0.25, 20_000)
    life = ba.Life.fixed("weibull", scale=scales[:8000], shape=shape)
    forecast = ba.plan.forecast(life, 800, ages, counts, **options)
    age, scale = np.repeat(ages, counts), rng.choice(scales[:8000], (20_000, 1))

    def life_past(start):
        hazard = (np.maximum(start, 0) / scale) ** shape + rng.standard_exponential((20_000, 50))
        return scale * hazard ** (1 / shape)

    first = life_past(age)
    clock = np.where(first <= options.get("warranty", np.inf), first - age, np.inf)
    total = (clock <= 800).sum(axis=1)
    while options.get("replacement") and (clock <= 800).any():
        clock = clock + life_past(0)
        total += (clock <= 800).sum(axis=1)
    assert_same_counts(forecast, total)


def test_the_fleet_is_by_default_the_survivors_in_the_data():
    fit = ba.sample(ba.models.life(lives([310, 720, 950], [400] * 7 + [1000] * 5)), seed=1)
    assert (
        ba.plan.forecast(fit, 200).to_dict()
        == ba.plan.forecast(fit, 200, [400, 1000], [7, 5]).to_dict()
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "Give ages="),
        ({"ages": [1, 2], "counts": [3]}, "one count for each age"),
        ({"ages": [1], "counts": [2.5]}, "whole number"),
        ({"ages": [math.nan]}, "finite"),
        ({"ages": [1], "warranty": 5, "replacement": True}, "first failure"),
    ],
)
def test_an_impossible_request_gets_its_cure(arguments, message):
    with pytest.raises(ba.BayesaltError, match=message):
        ba.plan.forecast(ba.Life.fixed("exponential", rate=1e-3), 100, **arguments)


@pytest.mark.parametrize("units", [1, 40])
@pytest.mark.parametrize("shape", [1, 2])
def test_a_place_keeps_its_group_when_its_unit_is_replaced(rng, shape, units):
    def life_at(score):
        return Scaled(LAWS["weibull"], np.zeros((4000, 1)) - 0.6 * score, {"shape": shape})

    life, age = ba.Life(NormalPopulation(life_at)), 0.5
    forecast = ba.plan.forecast(life, 1.5, [age], [units], replacement=True)
    scales = np.exp(-0.6 * rng.standard_normal(500_000))
    lives = scales * rng.weibull(shape, len(scales))
    scales, first = (x[lives > age][: 4000 * units] for x in (scales, lives - age))
    later = scales[:, None] * rng.weibull(shape, (len(scales), 40))
    ends = np.cumsum(np.column_stack([first, later]), axis=1)
    assert_same_counts(forecast, (ends < 1.5).reshape(4000, -1).sum(axis=1))
    mixed = ba.plan.forecast(life, 1.5, [age], [units], replacement=True, same_group=False)
    assert forecast.same_group and not mixed.same_group


def test_the_spares_of_a_pooled_rate_are_its_mean_times_the_exposure(rng):
    frame = {"site": list("ABCDEFGH"), "t": 10, "failures": [0, 1, 1, 3, 6, 9, 20, 41]}
    data = ba.read_counts(frame, failures="failures", exposure="t")
    fit = ba.sample(ba.models.exponential_gamma(data, group="site"), seed=1)
    life = fit.life({"site": "population"})
    forecast = ba.plan.forecast(life, 5, [0], [30], replacement=True)
    mean = 150 * fit.parameter("rate").values.mean()
    assert forecast.expected == pytest.approx(mean, abs=4 * forecast.monte_carlo_error["expected"])
    with pytest.warns(ba.BayesaltWarning, match="drawn afresh"):
        ba.plan.forecast(ba.system.series(life, life), 0.1, [0], [3], replacement=True)
