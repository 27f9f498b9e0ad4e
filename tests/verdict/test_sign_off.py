"""The sign-off rule, against the classical bounds and closed forms."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import bayesalt as ba
from tests.support import lives

R = ba.Requirement


def fitted(failures=(), survivors=(), law="weibull", **priors):
    return ba.sample(ba.models.life(lives(failures, survivors), law, priors=priors), seed=1)


def counted(failures, exposure=None, trials=None, **options):
    table = {"r": [failures], "size": [exposure or trials]}
    data = ba.read_counts(table, "r", **{"trials" if trials else "exposure": "size"})
    factory = ba.models.binomial_beta if trials else ba.models.exponential_gamma
    return ba.sample(factory(data, **options), seed=1)


def reasons(decision):
    return [each.code for each in decision.reasons]


@pytest.mark.parametrize("failures", [0, 1, 4])
def test_counts_are_met_exactly_where_the_classical_bound_passes(failures):
    exposure = 10_000 * stats.chi2.ppf(0.9, 2 * failures + 2) / 2
    for share, verdict in ((0.99, "inconclusive"), (1.0001, "met")):
        decision = ba.decide(counted(failures, share * exposure), R(mttf=10_000))
        expected = stats.poisson.sf(failures, share * exposure / 10_000)
        assert (decision.verdict, decision.classical_confidence) == (
            verdict,
            pytest.approx(expected),
        )
    least = next(n for n in range(1, 200) if stats.binom.sf(failures, n, 0.1) >= 0.9)
    short, enough = (
        ba.decide(counted(failures, trials=n), R(reliability=0.9)) for n in (least - 1, least)
    )
    assert (reasons(short), enough.verdict) == (["few_failures"], "met")


@settings(max_examples=6)
@given(st.integers(0, 2), st.floats(0.7, 3), st.floats(0.5, 4), st.sampled_from([0.6, 0.9, 0.95]))
def test_a_passed_classical_plan_is_met(failures, length, shape, confidence):
    need = R(reliability=0.95, time=100, confidence=confidence)
    plan = ba.plan.demonstrate(need, duration=100 * length, shape=shape, failures=failures)
    early = plan.duration * np.linspace(0.1, 0.9, failures)
    for units, verdict in ((plan.units, True), (plan.units - 1, False)):
        if units > failures:
            fit = fitted(early, [plan.duration] * (units - failures), shape=shape)
            assert (ba.decide(fit, need).verdict == "met") == verdict


@pytest.mark.parametrize("law", ["weibull", "lognormal", "gamma"])
def test_a_success_run_needs_no_shape(law):
    need = R(reliability=0.9, time=100)
    short, enough = (ba.decide(fitted([], [100] * n, law), need) for n in (21, 22))
    assert (short.verdict, enough.verdict) == ("inconclusive", "met")
    assert enough.classical_confidence == pytest.approx(1 - 0.9**22)


def test_a_known_acceleration_carries_the_classical_bound():
    """231 units for 1,000 h at a factor of 77.9 show 50.9 FIT at 60 %."""
    in_use = counted(0, 231_000).life().accelerated(1 / 77.9)
    verdicts = [ba.decide(in_use, R(mttf=1e9 / fit, confidence=0.6)).verdict for fit in (51, 50.8)]
    assert verdicts == ["met", "inconclusive"]


def test_a_system_is_charged_one_failure_for_each_part():
    """The rate of a series is then Gamma(2), where that of the default priors is Gamma(1)."""
    pair = ba.system.series(a=counted(0, 1e4), b=counted(0, 1e4 + 1))
    limit = 1e4 / stats.gamma(2).ppf(0.9)
    assert reasons(ba.decide(pair, R(mttf=1.1 * limit))) == ["few_failures"]
    assert ba.decide(pair, R(mttf=0.9 * limit)).verdict == "met"


def test_a_shape_that_the_data_do_not_show_is_tried_at_both_ends(tmp_path):
    """At a shape of 0.5, 60 survivors at 1,000 show R(10) = 0.9962 and no more."""
    fit, limit = fitted([], [1000] * 60), 0.1 ** (1 / (60 * 10))
    fit.save(tmp_path / "fit.nc")
    for life in (fit, ba.load(tmp_path / "fit.nc"), ba.system.series(fit.life().accelerated(1))):
        assert "shape_not_shown" in reasons(
            ba.decide(life, R(reliability=limit**0.3, time=10, confidence=0.65))
        )
        assert ba.decide(life, R(reliability=limit**0.6, time=10, confidence=0.65)).verdict == "met"
    stated = ba.decide(
        fitted([], [1000] * 60, shape=ba.Between(1.5, 3)), R(reliability=0.999, time=10)
    )
    assert stated.verdict == "met" and "assumes your prior on shape" in stated.sentence


def test_failures_found_at_one_inspection_do_not_show_a_shape():
    table = {"a": [0, 1000], "b": [1000, np.inf], "n": [5, 195]}
    fit = ba.sample(ba.models.life(ba.read_life(table, lower="a", upper="b", count="n")), seed=1)
    decision = ba.decide(fit, R(reliability=0.9, time=1400, confidence=0.6))
    assert decision.probability > 0.6 and reasons(decision) == ["shape_not_shown"]


def test_a_stated_prior_judges_in_place_of_the_rule():
    decision = ba.decide(counted(0, 5000, prior=ba.Gamma(1, 20_000)), R(mttf=10_000))
    assert decision.verdict == "met" and decision.classical_confidence < 0.4
    assert "a constant failure rate; your prior on rate" in decision.sentence


def test_not_met_does_not_rest_on_the_default_prior():
    assert reasons(ba.decide(counted(0, 1.0), R(mttf=1e6))) == ["few_failures"]
    limit = 1000 / stats.gamma(2).ppf(0.1)  # the classical upper bound, after two failures
    assert reasons(ba.decide(counted(2, 1000), R(mttf=0.9 * limit))) == ["few_failures"]
    assert ba.decide(counted(2, 1000), R(mttf=1.1 * limit)).verdict == "not met"
    mixed = ba.system.series(good=counted(0, 10.0), poor=counted(20, 1000))
    assert ba.decide(mixed, R(mttf=200)).verdict == "not met"


def test_a_passed_plan_from_a_fit_is_met():
    old, need = ([400, 700, 900], [1000] * 17), R(reliability=0.9, time=500)
    plan = ba.plan.demonstrate(need, units=20, prior=fitted(*old))
    passed = ba.decide(fitted(old[0], old[1] + [plan.duration] * 20), need)
    assert passed.verdict == "met" and passed.probability > 0.91


def test_a_requirements_unit_is_converted_or_refused():
    life = ba.Life.fixed("exponential", rate=1 / 8766, time_unit="h")
    decision = ba.decide(life, R(reliability=0.3, time=1, time_unit="years"))
    assert decision.bound == pytest.approx(np.exp(-1))
    assert ba.decide(life, R(mttf=366, time_unit="days")).verdict == "not met"
    with pytest.raises(ba.BayesaltError, match="cannot be converted to h"):
        ba.decide(life, R(mttf=5, time_unit="cycles"))
    with pytest.raises(ba.BayesaltError, match="name no unit"):
        ba.decide(ba.Life.fixed("exponential", rate=1.0), R(mttf=5, time_unit="h"))


def test_a_default_prior_does_not_become_a_stated_one_by_borrowing():
    """Two tests with no failure need 23,026 h between them, as one does."""
    earlier = counted(0, 10_000)
    short, enough = (counted(0, hours, prior=earlier) for hours in (7000, 16_000))
    assert reasons(ba.decide(short, R(mttf=10_000))) == ["few_failures"]
    assert ba.decide(enough, R(mttf=10_000)).verdict == "met"
