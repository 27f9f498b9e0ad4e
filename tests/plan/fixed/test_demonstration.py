import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import bayesalt as ba
from tests.support import lives, public, reference_posterior

NEED = ba.Requirement(mttf=10_000, confidence=0.95)


def test_classical_plan_with_and_without_acceleration():
    plan = ba.plan.demonstrate(NEED, units=20)
    assert plan.duration == pytest.approx(1497.87, abs=0.005)
    assert plan.assurance is plan.consumer_risk is plan.producer_risk is None
    assert plan.pass_probability(10_000) == pytest.approx(0.05)
    (z,) = ba.Arrhenius("t", degrees="C").transform(lives([1, 1], t=[20, 100]).table)
    hot = ba.plan.demonstrate(NEED, units=20, acceleration=math.exp(0.5 * (z[1] - z[0])))
    assert hot.acceleration == pytest.approx(69.64, abs=0.005)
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


def test_a_plan_names_its_expert_prior_and_what_rests_on_it():
    plan = ba.plan.demonstrate(NEED, units=20, prior=ba.Moments(10_000, 20_000, on="mttf"))
    assert plan.duration == pytest.approx(38.30, abs=0.005)
    assert plan.prior_share == pytest.approx(1 - 38.30 / 1497.87, abs=1e-4)
    assert "moments of a uniform law" in repr(plan)
    other = ba.plan.demonstrate(NEED, units=20, prior=ba.Between(5e-5, 1e-4, prob=0.8))
    assert "by fractiles" in other.to_dict()["basis"]["prior"]
    assert other.duration > 10 * plan.duration


def test_experience_counts_as_part_of_the_classical_test():
    plan = ba.plan.demonstrate(NEED, units=1, failures=1, prior=ba.Experience(2, 30_000))
    assert plan.duration + 30_000 == pytest.approx(10_000 * stats.chi2.ppf(0.95, 8) / 2)
    need = ba.Requirement(reliability=0.9, confidence=0.9)
    assert ba.plan.demonstrate(need, prior=ba.Experience(2, trials=30)).units == 52 - 30


def test_an_expert_prior_serves_a_model_too():
    data = lives([4000], [9000])
    for prior, shape, rate in [
        (ba.Moments(5e-5, 1e-4), 27, 360_000),
        (ba.Experience(2, 1e4), 3, 1e4),
    ]:
        fit = ba.sample(ba.models.exponential_gamma(data, prior=prior), seed=1)
        exact = stats.gamma.median(shape + 1, scale=1 / (rate + 13_000))
        assert fit.parameter("rate").median() == pytest.approx(exact, rel=1e-3)


def test_a_test_stopped_at_a_failure_has_2r_degrees_of_freedom():
    plan = ba.plan.demonstrate(NEED, units=10, failures=4, stop="failure")
    assert 10 * plan.duration == pytest.approx(10_000 * stats.chi2.ppf(0.95, 8) / 2)
    assert plan.expected_duration(5000) == pytest.approx(4 * 5000 / 10)
    vague = ba.plan.demonstrate(
        NEED, units=10, failures=4, stop="failure", prior=ba.Gamma(0.8, 9000)
    )
    assert vague.expected_duration() == math.inf  # the prior's mean life has no mean


def test_a_reliability_counts_failures_binomially_by_default():
    need = ba.Requirement(reliability=0.9, time=100, confidence=0.9)
    plan = ba.plan.assess(need, 30, failures=2, prior=ba.Gamma(2, 4000))
    assert "not replaced" in plan.sentence

    def joint(rate):
        return stats.gamma.pdf(rate, 2, scale=1 / 4000) * stats.binom.pmf(
            2, 30, -math.expm1(-100 * rate)
        )

    met, unmet = (
        integrate.quad(joint, *ends)[0]
        for ends in [(0, need.highest_rate), (need.highest_rate, 0.02)]
    )
    assert plan.confidence == pytest.approx(met / (met + unmet), abs=1e-7)


@given(
    shape=st.floats(0.05, 300),
    mean=st.floats(0.02, 3),
    failures=st.integers(0, 6),
    units=st.integers(1, 500),
    scale=st.sampled_from([1e-9, 1.0, 1e12]),
)
def test_the_duration_is_the_closed_form_in_any_unit_of_time(shape, mean, failures, units, scale):
    need, prior = ba.Requirement(mttf=scale), ba.Gamma(shape, shape * scale / mean)
    total = max(scale * stats.gamma.ppf(0.9, shape + failures) - prior.rate, 0)
    plan = ba.plan.demonstrate(need, units, failures=failures, prior=prior)
    assert plan.duration == pytest.approx(total / units, rel=1e-7, abs=0)
    # A range too narrow to matter takes the other road, by quadrature.
    ranged = ba.plan.demonstrate(
        need, units, failures=failures, prior=prior, acceleration=ba.Between(1 - 1e-9, 1 + 1e-9)
    )
    assert ranged.duration == pytest.approx(plan.duration, rel=1e-3, abs=0)
    assert ranged.assurance == pytest.approx(plan.assurance, abs=1e-4)


@given(
    reliability=st.floats(0.5, 0.9999),
    confidence=st.floats(0.5, 0.999),
    failures=st.integers(0, 9),
    length=st.floats(0.3, 2),
)
def test_the_units_are_the_fewest_that_reach_the_confidence(
    reliability, confidence, failures, length
):
    need = ba.Requirement(reliability=reliability, time=10, confidence=confidence)
    plan = ba.plan.demonstrate(need, duration=10 * length, failures=failures, shape=2)
    chances = stats.binom.sf(failures, [plan.units - 1, plan.units], 1 - reliability ** (length**2))
    assert chances[0] - 1e-9 < confidence <= chances[1] + 1e-9
    assert ba.plan.assess(need, plan.units, 10 * length, failures, 2).confidence == pytest.approx(
        chances[1]
    )


B10 = ba.Requirement(reliability=0.9, time=100)
DEMAND = ba.Requirement(reliability=0.9)


@pytest.mark.parametrize(
    ("need", "arguments", "message"),
    [
        (NEED, {}, "Give one of units= and duration="),
        (NEED, {"units": 3, "duration": 5}, "use assess"),
        (NEED, {"units": 2, "failures": 10**9}, "at most"),
        (NEED, {"units": 0}, "1 or more"),
        (NEED, {"units": 2.5}, "whole number"),
        (NEED, {"duration": -1}, "above zero"),
        (NEED, {"units": 2, "failures": 2, "replacement": False}, "3 or more"),
        (NEED, {"units": 2, "stop": "failure"}, "give failures="),
        (NEED, {"units": 2, "replacement": "no"}, "true or false"),
        (NEED, {"units": 2, "prior": ba.Beta(9, 1)}, "give a Gamma"),
        (NEED, {"units": 2, "prior": ba.Normal(0, 1)}, "Give a Gamma on the failure rate"),
        (NEED, {"units": 2, "shape": 2, "sigma": 1}, "Keep one"),
        (NEED, {"units": 2, "prior": ba.Gamma(2, 1e4), "shape": 2}, "constant rate"),
        (NEED, {"units": 2, "shape": [1, 3]}, "Between"),
        (NEED, {"units": 2, "acceleration": ba.Normal(5, 1)}, "negative"),
        (NEED, {"units": 2, "test_at": {"t": 80}}, "need a Fit"),
        (B10, {"units": 5}, "needs the Weibull shape"),
        (B10, {"duration": 50}, "needs the Weibull shape"),
        (B10, {"duration": 50, "acceleration": ba.Between(1, 3)}, "needs the Weibull shape"),
        (B10, {"units": 5, "prior": ba.Beta(9, 1)}, "needs shape="),
        (B10, {"prior": ba.Between(1e-5, 1e-4)}, "what is it of"),
        (DEMAND, {"units": 5}, "number of trials"),
        (DEMAND, {"shape": 2}, "on demand"),
        (DEMAND, {"prior": ba.Gamma(2, 100)}, "give a Beta"),
        (0.9, {}, "Give a Requirement"),
    ],
)
def test_an_impossible_request_gets_its_cure(need, arguments, message):
    with pytest.raises(ba.BayesaltError, match=message):
        ba.plan.demonstrate(need, **arguments)


def test_a_confidence_of_one_is_refused():
    with pytest.raises(ba.BayesaltError, match="strictly between"):
        ba.Requirement(mttf=1, confidence=1)


def test_the_sentence_of_an_accelerated_plan_names_its_conditions():
    data = ba.read_life(ba.datasets.load("paperclips"), time="cycles")
    fit = ba.sample(ba.models.lognormal_basquin(data, "angle_deg"), seed=1)
    need = ba.Requirement(reliability=0.9, time=6.9)
    known = {"prior": fit, "at": {"angle_deg": 45}, "test_at": {"angle_deg": 60}}
    assert "20 units at angle_deg = 60 for" in ba.plan.assess(need, 20, 5, **known).sentence
    assert "under acceleration" in ba.plan.demonstrate(NEED, 20, acceleration=5).sentence
