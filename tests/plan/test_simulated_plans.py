"""Draw a truth from the prior, run the test, judge it, and count."""

import math

import numpy as np
import pytest
from scipy import special, stats

import bayesalt as ba
from tests.plan.bench import RUNS, assert_mean, assert_risks, assert_share, run

MTTF = ba.Requirement(mttf=1000, confidence=0.9)
B10 = ba.Requirement(reliability=0.9, time=1000, confidence=0.9)


def from_range(rng, low, high):
    """Lognormal, with 90 % between the two."""
    return math.sqrt(low * high) * (high / low) ** (rng.normal(size=RUNS) / (2 * 1.6448536))


@pytest.mark.parametrize("failures", [1, 3])
@pytest.mark.parametrize("replacement", [True, False])
@pytest.mark.parametrize("stop", ["time", "failure"])
def test_a_gamma_prior_under_each_rule(rng, failures, replacement, stop):
    rules = {"failures": failures, "replacement": replacement, "stop": stop}
    plan = ba.plan.demonstrate(MTTF, 6, prior=ba.Gamma(3, 4500), acceleration=2, **rules)
    mttf = 4500 / rng.gamma(3, size=RUNS)
    passed, ended = run(plan, rng, mttf / 2)
    assert_risks(plan, passed, mttf >= 1000)
    assert_mean(ended, plan.expected_duration())
    if stop == "time":
        counts = (
            rng.poisson(12 * plan.duration / mttf)
            if replacement
            else rng.binomial(6, -np.expm1(-2 * plan.duration / mttf))
        )
        assert_share((mttf >= 1000)[counts == failures], 0.9)
    else:
        assert_share((mttf >= 1000)[np.abs(ended / plan.duration - 1) < 0.03], 0.9)


def test_a_mixture_of_gammas(rng):
    prior = ba.GammaMixture([0.3, 0.7], [ba.Gamma(2, 600), ba.Gamma(4, 9000)])
    plan = ba.plan.demonstrate(MTTF, 5, failures=1, prior=prior)
    first = rng.uniform(size=RUNS) < 0.3
    mttf = np.where(first, 600 / rng.gamma(2, size=RUNS), 9000 / rng.gamma(4, size=RUNS))
    assert_risks(plan, run(plan, rng, mttf)[0], mttf >= 1000)
    after = prior.updated(1, 5 * plan.duration)
    assert after.quantile(np.array([0.9]))[0] == pytest.approx(1e-3)


def test_trials_on_demand(rng):
    need = ba.Requirement(reliability=0.8, confidence=0.9)
    plan = ba.plan.demonstrate(need, failures=2, prior=ba.Beta(13, 3))
    truth = rng.beta(13, 3, RUNS)
    assert_risks(plan, rng.binomial(plan.units, 1 - truth) <= 2, truth >= 0.8)


def test_a_beta_prior_with_ranges_for_shape_and_acceleration(rng):
    ranges = {"shape": ba.Between(1.5, 3), "acceleration": ba.Between(3, 8)}
    plan = ba.plan.demonstrate(B10, 10, failures=1, prior=ba.Beta(20, 1.7), **ranges)
    truth, shape = rng.beta(20, 1.7, RUNS), from_range(rng, 1.5, 3)
    scale = 1000 / (-np.log(truth)) ** (1 / shape) / from_range(rng, 3, 8)
    assert_risks(plan, run(plan, rng, scale, shape)[0], truth >= 0.9)


@pytest.mark.parametrize("need", [ba.Requirement(mttf=3000), B10], ids=["mttf", "reliability"])
def test_a_range_of_mttf_with_a_range_of_shape(rng, need):
    prior = ba.Moments(2000, 9000, on="mttf")
    plan = ba.plan.demonstrate(need, 8, failures=1, prior=prior, shape=ba.Between(1.5, 3))
    mttf, shape = 1 / prior.gamma().draw(RUNS, rng), from_range(rng, 1.5, 3)
    scale = mttf / special.gamma(1 + 1 / shape)
    met = mttf >= 3000 if need.mttf else np.exp(-((1000 / scale) ** shape)) >= 0.9
    assert_risks(plan, run(plan, rng, scale, shape)[0], met)


@pytest.mark.parametrize(("shape", "units", "failures"), [(0.6, 4, 2), (3, 4, 5), (2, 1, 6)])
def test_replacing_units_that_age_is_a_renewal_process(rng, shape, units, failures):
    plan = ba.plan.demonstrate(MTTF, units, failures=failures, shape=shape, replacement=True)
    for mttf in (1000, 1400):
        scale = np.full(RUNS, mttf / math.gamma(1 + 1 / shape))
        assert_share(run(plan, rng, scale, shape)[0], plan.pass_probability(mttf))
    assert plan.pass_probability(1000) == pytest.approx(0.1)


def test_a_classical_plan_holds_its_risk_over_the_ranges(rng):
    plan = ba.plan.demonstrate(B10, 12, shape=ba.Between(1.2, 4), acceleration=ba.Between(2, 10))
    shape = from_range(rng, 1.2, 4)
    scale = 1000 / (-math.log(0.9)) ** (1 / shape) / from_range(rng, 2, 10)
    assert_share(run(plan, rng, scale, shape)[0], 0.1)


@pytest.mark.parametrize(
    ("replacement", "stop"), [(False, "time"), (True, "time"), (False, "failure")]
)
def test_a_fit_as_prior_under_acceleration(rng, clips, replacement, stop):
    need = ba.Requirement(reliability=0.9, time=5.6, confidence=0.9)
    where = {"at": {"angle_deg": 45}, "test_at": {"angle_deg": 70}}
    plan = ba.plan.demonstrate(
        need, 8, None, 1, prior=clips, replacement=replacement, stop=stop, **where
    )
    draw = rng.integers(8000, size=RUNS)
    scale, shape, power = (clips.parameter(n).values[draw] for n in ("scale", "shape", "exponent"))
    met = np.exp(-((5.6 / (scale * 2**power)) ** shape)) >= 0.9
    assert 0.3 < met.mean() < 0.88
    assert_risks(plan, run(plan, rng, scale * (90 / 70) ** power, shape)[0], met)


def test_the_customers_prior_judges_and_the_producers_predicts(rng):
    doubt, hope = ba.Gamma(2, 1500), ba.Gamma(6, 15_000)
    plan = ba.plan.demonstrate(MTTF, 6, failures=2, prior=doubt, producer_prior=hope)
    assert plan.duration == ba.plan.demonstrate(MTTF, 6, failures=2, prior=doubt).duration
    mttf = 1 / hope.draw(RUNS, rng)
    passed = run(plan, rng, mttf)[0]
    assert_share(passed, plan.assurance)
    assert_share(mttf[~passed] >= 1000, plan.producer_risk)
    mttf = 1 / doubt.draw(RUNS, rng)
    assert_share(mttf[run(plan, rng, mttf)[0]] < 1000, plan.consumer_risk)


def test_two_classical_risks(rng):
    plan = ba.plan.two_risks(MTTF, good=2500, producer_risk=0.1, units=5)
    assert_share(run(plan, rng, np.full(RUNS, 1000))[0], plan.held_consumer_risk)
    assert_share(~run(plan, rng, np.full(RUNS, 2500))[0], plan.held_producer_risk)


@pytest.mark.parametrize("sized_on", ["worst", "average"])
def test_two_bayesian_risks(rng, sized_on):
    prior = ba.Gamma(2, 2400)
    plan = ba.plan.two_risks(MTTF, 1800, 0.1, prior=prior, units=4, sized_on=sized_on)
    mttf = 1 / prior.draw(RUNS, rng)
    passed = run(plan, rng, mttf)[0]
    assert_risks(plan, passed, mttf >= 1000)
    assert_share(mttf[~passed] >= 1800, plan.held_producer_risk)
    assert max(plan.held_producer_risk, plan.held_consumer_risk) <= 0.1 + 1e-9
    assert (plan.confidence >= 0.9) == (sized_on == "worst")


def test_the_cheapest_plan_costs_what_it_says(rng):
    costs = {"unit_cost": 300, "bench_cost": 2, "ship_loss": 9e4, "reject_loss": 3e4}
    plan = ba.plan.cheapest(B10, **costs, failures=[0, 1], shape=2, prior=ba.Beta(20, 1.7))
    truth = rng.beta(20, 1.7, RUNS)
    passed, met = run(plan, rng, 1000 / np.sqrt(-np.log(truth)), 2)[0], truth >= 0.9
    assert_risks(plan, passed, met)
    wrong = 9e4 * (passed & ~met) + 3e4 * (~passed & met)
    assert_mean(300 * plan.units + 2 * plan.duration + wrong, plan.cost)


def test_the_best_action_loses_what_it_says(rng):
    action = ba.plan.best_action(MTTF, ba.Gamma(3, 4000), 1e6, 2e5, 500, 50, places=20)
    mttf = 4000 / rng.gamma(3, size=RUNS)
    ships = rng.poisson(action.units * action.duration / mttf) <= action.failures
    losses = np.where(ships, 1e6 * (mttf < 1000), 2e5)
    assert action.action == "test"
    assert_mean(losses + 500 * action.units + 50 * action.duration, action.losses["test"])
    assert_mean(2e5 - losses, action.value)
    assert_mean(2e5 - 2e5 * (mttf < 1000), action.perfect_value)


def follow_rule(rng, gaps, accepts, rejects):
    """Run until a rule fires. ``accepts(r)`` is an exposure, and ``rejects(r, t)`` a test."""
    now, accepted, open_ = np.zeros(RUNS), np.zeros(RUNS, bool), np.ones(RUNS, bool)
    for count in range(1000):
        later, limit = now + gaps(), accepts(count)
        stops = open_ & (later > limit)
        now, accepted = np.where(stops, limit, np.where(open_, later, now)), accepted | stops
        open_ &= ~stops & ~rejects(count + 1, now)
        if not open_.any():
            return accepted, now
    raise AssertionError("the test never ended")


@pytest.mark.parametrize("mttf", [100, 140, 200])
def test_walds_test_in_time(rng, mttf):
    plan = ba.plan.sequential(ba.Requirement(mttf=100), 200, 0.1, 0.1, max_failures=18)
    slope, gap = 200 * math.log(2), 200 * math.log(9)
    accepted, ended = follow_rule(
        rng,
        lambda: rng.exponential(mttf, RUNS),
        lambda r: min(slope * r + gap, 18 * slope),
        lambda r, t: (t <= slope * r - gap) | (r == 18),
    )
    assert_share(accepted, plan.pass_probability(mttf))
    assert_mean(ended, plan.expected_exposure(mttf))


@pytest.mark.parametrize("truth", [0.8, 0.95])
def test_walds_test_in_trials(rng, truth):
    plan = ba.plan.sequential(ba.Requirement(reliability=0.8), 0.95, 0.05, 0.1, max_exposure=60)

    def log_ratio(r, n):
        return r * math.log(0.2 / 0.05) + (n - r) * math.log(0.8 / 0.95)

    accepted, ended = follow_rule(
        rng,
        lambda: rng.geometric(1 - truth, RUNS),
        lambda r: next((n for n in range(60) if log_ratio(r, n) <= math.log(0.1 / 0.95)), 60),
        lambda r, n: (log_ratio(r, n) >= math.log(0.9 / 0.05)) | (r == plan.max_failures),
    )
    assert_share(accepted, plan.pass_probability(truth))
    assert_mean(ended, plan.expected_exposure(truth))


def test_the_bayesian_sequential_test_in_time(rng):
    plan = ba.plan.sequential(MTTF, prior=ba.Gamma(2, 2500), max_failures=10)
    mttf = 2500 / rng.gamma(2, size=RUNS)
    accepted, ended = follow_rule(
        rng,
        lambda: rng.exponential(mttf),
        lambda r: 1000 * stats.gamma.ppf(0.9, 2 + r) - 2500,
        lambda r, t: (special.gammainc(2 + r, (2500 + t) / 1000) <= 0.1) | (r == 10),
    )
    assert_risks(plan, accepted, mttf >= 1000)
    assert_mean(ended, plan.expected_exposure())
    assert plan.consumer_risk == pytest.approx(0.1, abs=1e-5)  # it stops on the boundary


def test_the_bayesian_sequential_test_in_trials(rng):
    plan = ba.plan.sequential(ba.Requirement(reliability=0.8), prior=ba.Beta(5, 1), max_failures=8)
    truth, trials = rng.beta(5, 1, RUNS), np.arange(200)

    def met(r, n):
        return special.betainc(1 + r, 5 + np.maximum(n - r, 0), 0.2)

    accepted, ended = follow_rule(
        rng,
        lambda: rng.geometric(1 - truth),
        lambda r: (met(r, trials) >= 0.9).argmax(),
        lambda r, n: (met(r, trials) <= 0.1)[n.astype(int)] | (r == 8),
    )
    assert_risks(plan, accepted, truth >= 0.8)
    assert_mean(ended, plan.expected_exposure())


def test_a_test_under_way(rng):
    """Keep the simulated tests that look like the real one so far, and see how they end."""
    now = ba.plan.progress(MTTF, 3, 400, [150], prior=ba.Gamma(3, 4500))
    mttf = 4500 / rng.gamma(3, size=8 * RUNS)
    first, second = np.sort(rng.exponential(mttf, (4, len(mttf))), axis=0)[:2]
    alike = (np.abs(first - 150) < 20) & (second > 400)
    survive = second[alike] > 400 + now.remaining
    assert_share(mttf[alike] >= 1000, now.confidence)
    assert_share(survive, now.assurance)
    assert_share(mttf[alike][survive] >= 1000, 0.9)
