import math

import numpy as np
import pytest
from scipy import stats

import bayesalt as ba

WALD = ba.Requirement(mttf=100)
NEED = ba.Requirement(mttf=1000)


def test_the_worked_plan_for_two_risks():
    plan = ba.plan.two_risks(ba.Requirement(mttf=2500), 3000, 0.2, 0.2)
    assert (plan.duration, plan.failures) == (pytest.approx(234_229.8, abs=0.05), 85)
    assert "234,230 in all" in plan.sentence


@pytest.mark.parametrize(
    ("poor", "good", "risk"), [(0.9, 0.97, 0.1), (0.8, 0.88, 0.05), (0.5, 0.6, 0.2)]
)
def test_two_risks_on_demand_match_a_search_of_every_plan(poor, good, risk):
    n, r = np.meshgrid(np.arange(1, 400), np.arange(80))
    holds = (stats.binom.cdf(r, n, 1 - poor) <= 0.1) & (stats.binom.sf(r, n, 1 - good) <= risk)
    plan = ba.plan.two_risks(ba.Requirement(reliability=poor), good, risk)
    assert plan.units == n[holds].min()
    assert holds[plan.failures, plan.units - 1]


def test_too_few_units_cannot_hold_two_risks():
    with pytest.raises(ba.plan.NoPlan, match="holds both risks"):
        ba.plan.two_risks(NEED, 1200, units=5, replacement=False)


def test_the_worked_lines_of_walds_test():
    plan = ba.plan.sequential(WALD, 200, 0.1, 0.1)
    r = np.arange(4, 40)
    assert np.array(plan.accept)[r] == pytest.approx(138.63 * r + 439.44, abs=0.03)
    assert np.array(plan.reject)[r] == pytest.approx(138.63 * r - 439.44, abs=0.03)
    assert plan.classical_exposure == ba.plan.two_risks(WALD, 200).duration
    assert plan.expected_exposure(200) < 0.6 * plan.classical_exposure


def test_walds_identity_holds_where_the_test_is_hardly_truncated():
    """Acceptance comes on the line itself, so the two chances differ by the likelihood ratio."""
    plan = ba.plan.sequential(WALD, 200, 0.1, 0.1, max_failures=250)
    assert plan.true_consumer_risk / (1 - plan.true_producer_risk) == pytest.approx(1 / 9, rel=1e-6)


def test_an_early_cut_off_that_raises_a_risk_is_pointed_out():
    with pytest.warns(ba.BayesaltWarning, match="above what was asked"):
        plan = ba.plan.sequential(WALD, 200, max_exposure=900)
    assert plan.max_exposure == 900


def test_acceleration_shortens_the_lines_and_leaves_the_risks():
    slow, fast = (ba.plan.sequential(WALD, 200, acceleration=factor) for factor in (1, 4))
    assert np.multiply(fast.accept, 4) == pytest.approx(slow.accept)
    assert fast.true_consumer_risk == pytest.approx(slow.true_consumer_risk)


@pytest.mark.parametrize(
    ("failed", "exposure", "verdict", "remaining"),
    [
        ([], 400, "continue", 39.44),
        ([400], 400, "continue", 178.07),
        ([100], 580, "accept", 0),
        ([10, 20, 30, 110], 5000, "reject", None),
        ([450, 451, 452, 453, 454, 455, 456], 456, "accept", 0),
    ],
)
def test_a_sequential_test_is_followed_to_its_first_boundary(failed, exposure, verdict, remaining):
    status = ba.plan.sequential(WALD, 200).follow(failed, exposure)
    assert (status.verdict, status.remaining) == (verdict, pytest.approx(remaining, abs=0.01))


def test_a_bayesian_test_from_draws_has_the_boundaries_of_the_closed_form():
    prior = ba.Gamma(2, 2500)
    life = ba.Life.fixed("exponential", rate=prior.distribution.ppf((np.arange(8000) + 0.5) / 8000))
    exact, drawn = (ba.plan.sequential(NEED, prior=p, max_failures=6) for p in (prior, life))
    assert drawn.accept == pytest.approx(exact.accept, rel=2e-3)
    assert drawn.assurance == pytest.approx(
        exact.assurance, abs=drawn.monte_carlo_error["assurance"]
    )


def test_a_bayesian_test_never_accepts_short_of_the_confidence():
    plan = ba.plan.sequential(NEED, prior=ba.Gamma(2, 2500), max_exposure=6000)
    needed = 1000 * stats.gamma.ppf(0.9, 2 + np.arange(20)) - 2500
    assert plan.accept == pytest.approx(needed[needed <= 6000])
    with pytest.raises(ba.plan.NoPlan, match="No test can succeed within"):
        ba.plan.sequential(NEED, prior=ba.Gamma(2, 2500), max_exposure=1000)
    assert not ba.plan.sequential(NEED, prior=ba.Gamma(2, 25_000)).needed


def test_after_a_failure_the_test_runs_on_to_the_plan_that_allows_it():
    prior = ba.Gamma(3, 4500)
    longer = ba.plan.demonstrate(NEED, 4, failures=1, prior=prior)
    now = ba.plan.progress(NEED, 4, [300, 300, 300, 180], [120], prior=prior)
    assert (now.verdict, now.remaining) == ("continue", pytest.approx(longer.duration - 300))
    assert ba.plan.progress(NEED, 4, 3000, [120], prior=prior).verdict == "accept"
    assert ba.plan.progress(NEED, 0, failed=[9] * 8, prior=prior).verdict == "reject"


def test_a_classical_test_under_way_follows_the_chi_squared_rule_and_warns():
    need = ba.Requirement(reliability=0.9, time=100)
    with pytest.warns(ba.BayesaltWarning, match="fixed beforehand"):
        now = ba.plan.progress(need, 9, 120, [80], suspended=[50], shape=2)
    total = 9 * (120 + now.remaining) ** 2 + 80**2 + 50**2
    assert -math.log(0.9) * total / 100**2 == pytest.approx(stats.chi2.ppf(0.9, 4) / 2)


def test_trials_under_way():
    need = ba.Requirement(reliability=0.9)
    assert ba.plan.progress(need, 20, failed=2).remaining == 52 - 22
    assert ba.plan.progress(need, 2, failed=3).verdict == "reject"
    now = ba.plan.progress(need, 19, failed=1, prior=ba.Beta(9, 1))
    assert now.assurance == pytest.approx(stats.betabinom.pmf(now.remaining, now.remaining, 28, 2))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ba.plan.two_risks(NEED), "give good="),
        (lambda: ba.plan.two_risks(NEED, 900), "must be above"),
        (lambda: ba.plan.two_risks(NEED, 2000, 0.6), "under 0.5"),
        (lambda: ba.plan.sequential(NEED, 2000, shape=2), "Give duration="),
        (lambda: ba.plan.sequential(NEED, 2000, acceleration=ba.Between(2, 3)), "known numbers"),
        (lambda: ba.plan.sequential(ba.Requirement(mttf=1, confidence=0.5), 2), "toss"),
        (lambda: ba.plan.sequential(NEED, 1001), "Raise good="),
        (lambda: ba.plan.sequential(NEED, 2000).follow([500], 100), "came later"),
        (lambda: ba.plan.progress(NEED, 3, 100, 1), "List the time"),
        (lambda: ba.plan.progress(NEED, 3, [100, 200]), "a list of 3"),
        (lambda: ba.plan.progress(NEED, 3), "Give age="),
    ],
)
def test_an_impossible_request_gets_its_cure(make, message):
    with pytest.raises(ba.BayesaltError, match=message):
        make()
