import math

import pytest

import bayesalt as ba
from tests.support import public, reference_posterior

NEED = ba.Requirement(mttf=10_000, confidence=0.95)


def test_classical_plan_with_and_without_acceleration():
    plan = ba.plan.demonstrate(NEED, units=20)
    assert plan.duration == pytest.approx(1497.87, abs=0.005)
    assert plan.assurance is plan.consumer_risk is plan.producer_risk is None
    assert plan.pass_probability(10_000) == pytest.approx(0.05)
    hot = ba.plan.demonstrate(NEED, units=20, acceleration=69.64)
    assert hot.duration == pytest.approx(21.5, abs=0.05)


def test_a_strong_prior_shortens_the_test_and_is_pointed_out():
    with pytest.warns(ba.BayesaltWarning, match="86 %"):
        plan = ba.plan.demonstrate(NEED, units=20, prior=ba.Gamma(27, 360_000))
    found = plan.duration, plan.met_now, plan.assurance, plan.producer_risk
    assert found == pytest.approx((38.30, 0.9487, 0.9442, 0.927), rel=6e-4)
    assert plan.classical_duration == pytest.approx(1497.87, abs=0.005)


def test_a_poor_prior_gives_a_test_that_can_hardly_be_passed():
    with pytest.warns(ba.BayesaltWarning, match="unlikely to be passed"):
        plan = ba.plan.demonstrate(NEED, units=20, prior=ba.Gamma(25 / 3, 200_000 / 3))
    found = plan.duration, plan.met_now, plan.assurance, plan.producer_risk
    assert found == pytest.approx((3456.1, 0.3074, 0.00266, 0.306), rel=2e-3)


def test_a_plan_is_sized_on_its_worst_pass():
    need = ba.Requirement(mttf=10_000, confidence=0.9)
    plan = ba.plan.demonstrate(need, units=1, failures=2, prior=ba.Gamma(2, 10_000))
    assert plan.duration == pytest.approx(56_808, abs=0.5)


def test_a_prior_that_suffices_needs_no_test():
    plan = ba.plan.demonstrate(NEED, units=5, prior=ba.Gamma(2, 1e6))
    assert plan.duration == 0
    assert "No test is needed" in repr(plan)


@pytest.mark.parametrize(
    ("lives", "shape", "failures", "units"),
    [(1, None, 0, 22), (1.5, 2, 0, 10), (1.5, 3, 0, 7), (1, None, 2, 52)],
)
def test_success_run(lives, shape, failures, units):
    need = ba.Requirement(reliability=0.9, time=100, confidence=0.9)
    plan = ba.plan.demonstrate(need, duration=100 * lives, shape=shape, failures=failures)
    assert plan.units == units


def test_trials_on_demand_with_a_beta_prior():
    need = ba.Requirement(reliability=0.8, confidence=0.9)
    assert ba.plan.demonstrate(need, prior=ba.Beta(13, 3)).units == 10


def test_plan_from_a_fit_matches_the_reference():
    expected = reference_posterior("shock_absorber")["zero_failure_plan"]
    data = ba.read_life(public("shock_absorber"), time="kilometers", failed="failed")
    fit = ba.sample(ba.models.life(data, "weibull", priors="flat"), seed=1, draws=50_000)
    need = ba.Requirement(reliability=0.9, time=expected["b10"], confidence=0.9)
    plan = ba.plan.demonstrate(need, units=expected["units"], prior=fit)
    error = 4 * math.sqrt(0.85 * 0.15 / fit.diagnostics["ess_bulk"])
    assert plan.met_now == pytest.approx(expected["met_now"], abs=error)
    # The test adds 0.047 to the confidence over its length, and costs 0.154 of assurance.
    assert plan.duration == pytest.approx(expected["duration"], rel=error / 0.047 / 2)
    assert plan.assurance == pytest.approx(expected["assurance"], abs=error * 0.154 / 0.047)
    assert ba.decide(fit, need).verdict == "inconclusive"


@pytest.mark.parametrize(("good", "verdict"), [(90, "met"), (50, "inconclusive"), (10, "not met")])
def test_verdict_follows_the_probability(good, verdict):
    life = ba.Life.fixed("exponential", rate=[1e-5] * good + [1e-3] * (100 - good))
    decision = ba.decide(life, ba.Requirement(mttf=10_000, confidence=0.9))
    assert (decision.probability, decision.verdict) == (good / 100, verdict)
