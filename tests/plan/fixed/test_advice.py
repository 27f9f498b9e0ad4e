"""Plans that choose their stress, and the advice that takes the place of a plan."""

import functools

import numpy as np
import pandas as pd
import pytest

import bayesalt as ba

USE, HOT = {"t": 30}, {"t": 120}


@functools.cache
def rows():
    """A simulated test with most of its failures at the top, so that the slope is uncertain."""
    rng, heat = np.random.default_rng(3), np.repeat([70, 95, 120], [60, 20, 15])
    lives = 1500 * np.exp(7000 * (1 / (heat + 273) - 1 / 393) + rng.normal(0, 0.9, len(heat)))
    return pd.DataFrame({"h": np.minimum(lives, 4000), "failed": lives < 4000, "n": 1, "t": heat})


def fitted(frame, seed=1):
    data = ba.read_life(frame, time="h", failed="failed", count="n", time_unit="h")
    law = ba.Arrhenius("t", degrees="C")
    return ba.sample(ba.models.accelerated_life(data, "lognormal", law), seed=seed)


@pytest.fixture(scope="module")
def asked():
    fit = fitted(rows())
    need = ba.Requirement(reliability=0.95, time=round(fit.b_life(0.05, USE).lower(0.75), -2))
    return {"requirement": need, "units": 30, "prior": fit, "at": USE}


def assert_a_pass_gives_met(plan):
    new = pd.DataFrame([{"h": plan.duration, "failed": False, "n": plan.units, **plan.test_at}])
    decision = ba.decide(fitted(pd.concat([rows(), new]), 2), plan.requirement, USE)
    assert decision.verdict == "met"
    assert decision.probability == pytest.approx(plan.confidence, abs=0.03)


def test_each_piece_of_advice_gives_its_plan_when_followed(asked):
    refused = ba.plan.demonstrate(**asked, test_at=HOT)
    assert not refused.possible and refused.advice
    for advice in refused.advice:
        plan = ba.plan.demonstrate(**asked | {"test_at": HOT} | advice.changes)
        assert plan.possible and plan.duration == advice.plan.duration
        assert plan.needed or "requirement" in advice.changes
        assert str(advice) in refused.sentence
    (cooler,) = (each for each in refused.advice if each.words == "At a lower stress")
    assert_a_pass_gives_met(cooler.plan)


def test_a_range_gives_the_quickest_test_with_fair_odds(asked):
    plan = ba.plan.demonstrate(**asked, test_at={"t": (35, 120)})
    assert plan.assurance > 0.25 * plan.met_now
    level = plan.test_at["t"]
    assert ba.plan.demonstrate(**asked, test_at={"t": level}).duration == plan.duration
    assert ba.plan.demonstrate(**asked, test_at={"t": level - 8}).duration > plan.duration
    hotter = ba.plan.assess(**asked, duration=plan.duration / 1.3, test_at={"t": level + 8})
    assert hotter.confidence < 0.9 or hotter.assurance < plan.met_now / 3
    assert_a_pass_gives_met(plan)


def test_with_no_conditions_the_test_is_in_use_with_the_quickest_beside_it(asked):
    plan = ba.plan.demonstrate(**asked)
    assert plan.test_at is None and 30 < plan.quickest.test_at["t"] < 120
    assert plan.quickest.duration < plan.duration / 2
    assert plan.quickest.sentence in plan.sentence


def test_a_long_test_of_few_units_is_sized_for_the_fit_of_its_pass(asked):
    """Such a test rescales the default priors, which weighting the old draws leaves out."""
    assert_a_pass_gives_met(ba.plan.demonstrate(**asked | {"units": 3}, test_at=USE))


def test_a_test_to_failure_shows_the_requirement_whenever_it_ends(asked):
    rules = {"failures": 10, "stop": "failure", "test_at": {"t": 60}}
    plan = ba.plan.demonstrate(**asked, **rules)
    for later in (1, 1.2, 1.5):
        assert ba.plan.assess(**asked, **rules, duration=later * plan.duration).confidence > 0.9
    assert not ba.plan.demonstrate(**asked, **rules | {"test_at": HOT}).possible


def test_a_classical_plan_whose_pass_is_bad_news_by_its_own_fit_says_so(asked):
    need, fit = asked["requirement"], asked["prior"]
    plan = ba.plan.demonstrate(need, 30, shape=fit, acceleration=fit, at=USE, test_at=HOT)
    met, weights = (
        need.met_by(fit.life(USE)),
        np.exp(30 * fit.life(HOT).log_survival(plan.duration)),
    )
    (warning,) = (each for each in plan.warnings if each.code == "pass_lowers_belief")
    assert f" to {np.average(met, weights=weights):.3f}" in warning


@pytest.mark.parametrize("test_at", [{"t": 50}, HOT, {"t": (40, 120)}])
def test_following_the_rule_of_the_best_action_gives_its_loss(asked, test_at, rng):
    stakes = {"ship_loss": 1e6, "redesign_cost": 2.5e5, "unit_cost": 50, "bench_cost": 0.1}
    action, fit = ba.plan.best_action(**asked, **stakes, test_at=test_at), asked["prior"]
    failing = np.repeat(-np.expm1(fit.life(action.test_at).log_survival(action.duration)), 50)
    unmet = np.repeat(~asked["requirement"].met_by(fit.life(USE)), 50)
    ships = rng.binomial(30, failing) <= (-1 if action.failures is None else action.failures)
    losses = action.test_cost + np.where(ships, 1e6 * unmet, 2.5e5)
    assert action.losses["test"] == pytest.approx(losses.mean(), 1e-9, 4 * losses.std() / 600)
    assert f"at t = {action.test_at['t']:g}" in repr(action)


@pytest.mark.parametrize("age", [150, 400, 3000])
def test_progress_reports_on_any_survival(asked, age):
    found = ba.plan.progress(**asked, age=age, test_at=HOT)
    if age < 3000:
        same = ba.plan.assess(**asked, duration=age, test_at=HOT)
        assert found.confidence == pytest.approx(same.confidence)
    else:
        assert (found.verdict, found.confidence) == ("continue", None)
        assert "fit again" in found.warnings[-1]


def test_the_limits_of_a_cheapest_plan_are_eased_only_where_that_helps():
    arguments = {"unit_cost": 1, "places": 4, "deadline": 1000, "max_units": 4}
    with pytest.raises(ba.plan.NoPlan) as caught:
        ba.plan.cheapest(need := ba.Requirement(mttf=5000), **arguments)
    (advice,) = caught.value.advice
    assert advice.changes == {"deadline": 4000}
    assert ba.plan.cheapest(need, **arguments | advice.changes).units == advice.plan.units == 3


@pytest.mark.parametrize(
    ("test_at", "message"),
    [({"t": (90, 40)}, "lower end first"), ("hottest", "quickest"), ({"t": (40, 60)}, "one level")],
)
def test_a_range_is_refused_where_it_makes_no_sense(asked, test_at, message):
    with pytest.raises(ba.BayesaltError, match=message):
        ba.plan.assess(**asked, duration=100, test_at=test_at)
