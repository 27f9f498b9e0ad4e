import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import bayesalt as ba

B10 = ba.Requirement(reliability=0.9, time=1000)
MTTF, PRIOR = ba.Requirement(mttf=1000), ba.Gamma(3, 4000)


@given(
    unit=st.floats(1, 3000),
    bench=st.floats(0.1, 30),
    running=st.sampled_from([0, 0.05]),
    places=st.integers(1, 60),
    deadline=st.floats(2000, 30_000),
    shape=st.floats(0.7, 4),
)
def test_the_cheapest_plan_is_that_of_a_full_search(unit, bench, running, places, deadline, shape):
    n = np.arange(1, 1001)
    duration = 1000 * (math.log(0.1) / (n * math.log(0.9))) ** (1 / shape)
    calendar = np.ceil(n / places) * duration
    costs = (unit * n + bench * calendar + running * n * duration)[calendar <= deadline]
    arguments = {"shape": shape, "running_cost": running}
    if not len(costs):
        with pytest.raises(ba.plan.NoPlan, match="No test can show"):
            ba.plan.cheapest(B10, unit, bench, places, deadline, **arguments)
    else:
        plan = ba.plan.cheapest(B10, unit, bench, places, deadline, **arguments)
        assert plan.cost == pytest.approx(costs.min())


def test_wrong_decisions_and_assurance_enter_the_search():
    known = {"prior": ba.Beta(20, 1.7), "shape": ba.Between(1.5, 3)}
    plans = [ba.plan.demonstrate(B10, n, failures=r, **known) for r in (0, 1) for n in range(2, 21)]
    plans = [plan for plan in plans if plan.assurance >= 0.45]
    totals = [
        300 * p.units + 2 * p.duration + 4e4 * p.producer_risk * (1 - p.assurance) for p in plans
    ]
    limits = {"reject_loss": 4e4, "min_assurance": 0.45, "max_units": 20}
    found = ba.plan.cheapest(B10, 300, 2, failures=[0, 1], **limits, **known)
    assert found.cost == pytest.approx(min(totals))


def test_the_value_of_a_test_is_the_sum_over_its_results():
    k = np.arange(400)
    chances = stats.nbinom.pmf(k, 3, 4000 / 9000)
    after = chances @ np.minimum(1e6 * stats.gamma.sf(9, 3 + k), 2e5)
    action = ba.plan.best_action(MTTF, PRIOR, 1e6, 2e5, units=10, duration=500)
    assert action.value == pytest.approx(2e5 - after)
    assert 0 < action.value < action.perfect_value


@pytest.mark.parametrize(
    ("prior", "unit_cost", "action"),
    [
        (ba.Gamma(3, 20_000), 500, "ship"),
        (ba.Gamma(30, 9000), 500, "redesign"),
        (PRIOR, 500, "test"),
        (PRIOR, 1e6, "redesign"),
    ],
)
def test_the_action_follows_the_prior_and_the_price(prior, unit_cost, action):
    found = ba.plan.best_action(MTTF, prior, 1e6, 2e5, unit_cost, bench_cost=5, places=10)
    assert found.action == action
    assert found.losses[action] == min(found.losses.values())


def test_the_value_from_draws_lies_within_its_monte_carlo_error(rng):
    life = ba.Life.fixed("exponential", rate=PRIOR.draw(8000, rng))
    exact, drawn = (
        ba.plan.best_action(MTTF, p, 1e6, 2e5, units=10, duration=500) for p in (PRIOR, life)
    )
    assert drawn.value == pytest.approx(exact.value, abs=4 * drawn.monte_carlo_error["value"])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ba.plan.cheapest(MTTF, 100), "one unit for ever"),
        (lambda: ba.plan.cheapest(MTTF, -1, 1), "zero or more"),
        (lambda: ba.plan.cheapest(MTTF, 1, 1, ship_loss=5), "need prior="),
        (lambda: ba.plan.best_action(MTTF, None, 1, 1), "needs a prior"),
        (lambda: ba.plan.best_action(MTTF, PRIOR, 9, 1), "give unit_cost="),
        (
            lambda: ba.plan.best_action(MTTF, PRIOR, 9, 1, deadline=5, units=2, duration=6),
            "deadline",
        ),
    ],
)
def test_an_impossible_request_gets_its_cure(make, message):
    with pytest.raises(ba.BayesaltError, match=message):
        make()
