"""Forecasts of returns, and the best age of replacement."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats

import bayesalt as ba
from tests.support import public


@pytest.mark.parametrize(
    ("timing", "peak", "mean", "ends"),
    [
        ("interval", (15.351, 1.3937), 15.4, (5, 14, 26)),
        ("end", (6.6951, 2.4928), 28.6, (14, 27, 44)),
    ],
)
def test_the_nevada_table_gives_its_worked_forecasts(timing, peak, mean, ends):
    model = ba.models.life(
        ba.read_warranty(public("warranty_nevada"), timing=timing), priors="flat"
    )
    found = ba.maximum_likelihood(model)
    assert (found["scale"], found["shape"]) == pytest.approx(peak, 1e-4)
    life = ba.Life.fixed("weibull", scale=peak[0], shape=peak[1])
    assert ba.plan.forecast(life, 1, [3, 2, 1], [89, 134, 146]).expected == pytest.approx(
        mean, abs=0.25
    )
    draws = ba.plan.returns(ba.sample(model, seed=1)).draws[:, 0]
    for prob, count in zip((0.05, 0.5, 0.95), ends, strict=True):
        error = 4 * np.sqrt(prob * (1 - prob) / 4000)
        assert (draws < count).mean() - error < prob < (draws <= count).mean() + error


def table(seed=0, lot=None, month=None, size=8):
    """Cohorts of 2,000, with a hazard of 0.005 a month; three times that in one lot or month."""
    rng, cells = np.random.default_rng(seed), np.full((size, size), np.nan)
    for row, age in np.argwhere(np.add.outer(range(size), range(size)) < size):
        chance = 0.005 * (1 + 2 * (row == lot or row + age == month))
        cells[row, age] = rng.binomial(2000 - int(np.nansum(cells[row])), chance)
    lots = pd.period_range("2024-01", periods=size, freq="M").astype(str)
    return pd.DataFrame(cells, columns=[*map(str, range(1, size + 1))]).assign(
        made=lots, shipped=2000
    )


def test_a_forecast_adds_up_each_cohort_within_its_warranty():
    data = ba.read_warranty(table(), warranty=9)
    fit = ba.sample(
        ba.models.life(data, priors={"scale": 50, "shape": ba.Uniform(2, 2.0001)}), seed=1
    )
    found, law = (
        ba.plan.returns(fit, 3, shipments=[0, 5000], cost=20),
        stats.weibull_min(2, scale=50),
    )
    ages, counts = np.r_[data.lower[~data.failed], -1], np.r_[data.count[~data.failed], 5000]
    failed = law.cdf(np.minimum(ages + np.arange(4)[:, None], 9))
    expected = np.diff(failed, axis=0) / law.sf(ages) @ counts
    assert list(found.table()["expected"]) == pytest.approx(expected, abs=4 * np.sqrt(70 / 8000))
    assert found.expected_cost == pytest.approx(20 * found.expected)
    assert list(found.table()["period"]) == ["Oct 2024", "Nov 2024", "Dec 2024"]


@pytest.mark.parametrize(
    ("fault", "named"),
    [({}, []), ({"lot": 5}, ["shipped 2024-06"]), ({"month": 4}, ["returned Jun 2024"])],
)
def test_a_month_out_of_line_is_named(fault, named):
    fit = ba.sample(ba.models.life(ba.read_warranty(table(**fault))), seed=1, draws=300)
    assert ba.checks.out_of_line(fit).details["out_of_line"][:1] == named


def test_a_bad_lot_is_forecast_by_itself_once_lots_may_differ():
    data = ba.read_warranty(table(lot=7))
    fit = ba.sample(ba.models.life(data, "exponential", group="made"), seed=1, draws=400)
    assert not ba.checks.out_of_line(fit).flagged
    low, high = ba.plan.returns(fit).interval
    assert low < 0.005 * (7 * 1960 + 3 * 1970) < high
    assert ba.plan.returns(fit, shipments=50_000).interval[1] > high + 0.008 * 50_000


def test_the_worked_ages_of_replacement():
    life = ba.Life.fixed("weibull", scale=1000, shape=2.5)
    assert ba.plan.replacement(life, 1, 5).age == pytest.approx(493.047, abs=1e-3)
    assert ba.plan.replacement(life, 1, 5, minimal_repair=True).age == pytest.approx(
        446.66, abs=5e-3
    )
    data = ba.read_life(public("power_transformer"), "age_years", "failed", entry="entry_age_years")
    fit = ba.sample(ba.models.life(data, priors="flat"), seed=1)
    assert ba.plan.replacement(fit, planned_cost=3, failure_cost=11).age == pytest.approx(
        47.6, abs=0.1
    )
    peak = ba.Life.fixed("weibull", scale=81.443, shape=3.466)
    assert ba.plan.replacement(peak, 3, 11, discount=0.04).age == pytest.approx(59.198, abs=2e-3)


@pytest.mark.parametrize("minimal", [False, True])
@pytest.mark.parametrize("rate", [0, 0.02])
@pytest.mark.parametrize("sigma", [0.02, 0.3])
def test_the_cost_is_that_of_quadrature(minimal, rate, sigma):
    law = stats.lognorm(sigma, scale=50)
    risk, alive = (lambda t: law.pdf(t) / law.sf(t), np.ones_like) if minimal else (law.pdf, law.sf)

    def cost(age):
        spent, time = (
            integrate.fixed_quad(lambda t, f=f: f(t) * np.exp(-rate * t), 0, age, n=400)[0]
            for f in (risk, alive)
        )
        return (alive(age) * np.exp(-rate * age) + 6 * spent) / time

    best = optimize.minimize_scalar(cost, bounds=(5, 52))
    life = ba.Life.fixed("lognormal", median=50, sigma=sigma)
    found = ba.plan.replacement(life, 1, 6, minimal_repair=minimal, discount=rate)
    assert (found.age, found.cost) == pytest.approx((best.x, best.fun), 1e-4)


def test_no_replacement_pays_unless_the_hazard_rises():
    found = ba.plan.replacement(ba.Life.fixed("weibull", scale=100, shape=[0.8, 1.0]), 1, 50)
    assert (found.age, found.prob_not_rising, found.saving) == (np.inf, 1, 0)
    assert found.sentence.startswith("No replacement pays")
    with pytest.warns(ba.BayesaltWarning, match="with probability 0.25 the hazard does not rise"):
        found = ba.plan.replacement(ba.Life.fixed("weibull", scale=100, shape=[0.9, 2, 3, 4]), 1, 9)
    assert found.age < 100 and found.prob_pays == 0.75
    assert ba.plan.replacement(ba.Life.fixed("weibull", scale=100, shape=3), 5, 5).age == np.inf


@pytest.mark.parametrize(("planned", "pays"), [(0.3, True), (0.8, False), (2, False), (50, False)])
def test_a_hazard_that_levels_off_costs_its_level_under_minimal_repair(planned, pays):
    part = ba.Life.fixed("exponential", rate=0.001)
    plan = ba.plan.replacement(ba.system.parallel(part, part), planned, 1, minimal_repair=True)
    assert plan.cost_to_failure == pytest.approx(0.001, 1e-6)
    assert np.isfinite(plan.age) == pays  # the cost tends to 0.001 + (planned − ln 2)/age


def test_running_to_failure_costs_the_same_whatever_a_replacement_would():
    life = ba.Life.fixed("lognormal", median=1000, sigma=0.5)
    cheap, dear = (ba.plan.replacement(life, x, 10, minimal_repair=True) for x in (1, 3))
    assert cheap.cost_to_failure == dear.cost_to_failure and cheap.cost < dear.cost
    assert "costs no less" in ba.plan.replacement(life, 2, 1).sentence
