import math
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.stats import invgauss, norm

import bayesalt as ba
from tests.plan.bench import RUNS, assert_risks, run
from tests.support import public

USE = {"angle_deg": 45}
NEED = ba.Requirement(reliability=0.9, time=5.6, confidence=0.9)


def assert_refit_agrees(plan, refit, at=None):
    """The refit's probability is the planned confidence, within both Monte Carlo errors."""
    error = math.sqrt(0.9 * 0.1 / refit.diagnostics["ess_bulk"])
    error = math.hypot(error, plan.monte_carlo_error["confidence"])
    probability = ba.decide(refit, plan.requirement, at).probability
    print(f"REFIT {plan.met_now:.4f} -> {probability:.4f} ± {error:.4f}")
    assert probability == pytest.approx(plan.confidence, abs=4 * error)
    assert plan.confidence - plan.met_now > 6 * error  # so that the comparison could fail


def test_a_refit_with_the_planned_survivors_reaches_the_confidence():
    def fit(frame, seed):
        data = ba.read_life(frame, time="kilometers", failed="failed")
        return ba.sample(ba.models.life(data, "weibull", priors="flat"), seed=seed, draws=10_000)

    frame = pd.read_csv(public("shock_absorber"))[["kilometers", "failed"]]
    need = ba.Requirement(reliability=0.9, time=11_000, confidence=0.9)
    plan = ba.plan.demonstrate(need, units=30, prior=fit(frame, 1))
    survivors = pd.DataFrame({"kilometers": [plan.duration] * 30, "failed": 0})
    assert_refit_agrees(plan, fit(pd.concat([frame, survivors]), 2))


@pytest.mark.parametrize("failures", [0, 2])
def test_so_does_one_under_acceleration(clips, failures):
    plan = ba.plan.demonstrate(
        NEED, 20, None, failures, prior=clips, at=USE, test_at={"angle_deg": 60}
    )
    old = ba.datasets.load("paperclips").query("angle_deg > 45")
    old = old.assign(lower=old.cycles, upper=old.cycles)
    ends = [(0, plan.duration)] * failures + [(plan.duration, np.inf)] * (20 - failures)
    new = pd.DataFrame(ends, columns=["lower", "upper"]).assign(angle_deg=60)
    data = ba.read_life(pd.concat([old[new.columns], new]), lower="lower", upper="upper")
    model = ba.models.accelerated_life(data, "weibull", ba.Basquin("angle_deg"), priors="flat")
    assert_refit_agrees(plan, ba.sample(model, seed=2, draws=5000), USE)


def test_and_one_under_arrhenius_acceleration():
    def fit(frame, seed):
        data = ba.read_life(frame, time="hours", failed="failed", count="count")
        law = ba.Arrhenius("temperature_c", degrees="C")
        model = ba.models.accelerated_life(data, "lognormal", law, priors="flat")
        return ba.sample(model, seed=seed, draws=10_000)

    frame, use = pd.read_csv(public("device_a")), {"temperature_c": 10}
    need = ba.Requirement(reliability=0.95, time=30_000, confidence=0.9)
    plan = ba.plan.demonstrate(need, 30, prior=fit(frame, 1), at=use, test_at={"temperature_c": 40})
    new = pd.DataFrame([{"hours": plan.duration, "failed": 0, "count": 30, "temperature_c": 40}])
    assert_refit_agrees(plan, fit(pd.concat([frame[new.columns], new]), 2), use)


def test_the_monte_carlo_errors_are_the_scatter_over_repeated_draws(rng):
    need, prior = ba.Requirement(mttf=1000), ba.Gamma(3, 4500)
    exact = ba.plan.demonstrate(need, 6, failures=1, prior=prior)
    lives = [ba.Life.fixed("exponential", rate=prior.draw(2000, rng)) for _ in range(60)]
    solved = [ba.plan.demonstrate(need, 6, failures=1, prior=life) for life in lives]
    given = [ba.plan.assess(need, 6, exact.duration, 1, prior=life) for life in lives]
    names = ["confidence", "met_now", "assurance", "consumer_risk", "producer_risk"]
    for name, plans in [("duration", solved), *((name, given) for name in names)]:
        scores = [
            (getattr(p, name) - getattr(exact, name)) / p.monte_carlo_error[name] for p in plans
        ]
        assert np.sqrt(np.mean(np.square(scores))) == pytest.approx(1, abs=4 / math.sqrt(120)), name


def test_too_few_draws_under_the_weight_are_refused_or_pointed_out(rng):
    need, prior = ba.Requirement(mttf=10_000, confidence=0.95), ba.Gamma(25 / 3, 200_000 / 3)
    few = ba.Life.fixed("exponential", rate=prior.draw(300, rng))
    plan = ba.plan.demonstrate(need, 20, prior=few)
    assert not plan.possible and "Too few draws" in plan.sentence
    with pytest.raises(ba.plan.NoPlan, match="Too few draws"):
        ba.plan.assess(need, 20, 3456, prior=few)
    plan = ba.plan.demonstrate(
        need, 20, prior=ba.Life.fixed("exponential", rate=prior.draw(3000, rng))
    )
    assert "collapsed_weights" in [each.code for each in plan.warnings]


def test_a_life_that_never_meets_the_requirement_has_no_plan(clips):
    with pytest.warns(ba.BayesaltWarning, match="No test can succeed"):
        plan = ba.plan.demonstrate(ba.Requirement(mttf=1000), 20, prior=clips, at=USE)
    assert (plan.possible, plan.duration, plan.assurance) == (False, np.inf, 0)
    assert plan.pass_probability(5000) == 0
    with pytest.raises(ba.plan.NoPlan, match="No test can succeed"):
        ba.plots.trade_off(plan)


@pytest.mark.parametrize("size", [{"units": 30}, {"duration": 200}])
def test_a_hot_test_whose_pass_would_count_against_the_product_says_so(size):
    data = ba.read_life(public("device_a"), time="hours", failed="failed", count="count")
    heat = [ba.Arrhenius("temperature_c", degrees="C")]
    fit = ba.sample(ba.models.accelerated_life(data, "lognormal", heat), seed=1)
    need = ba.Requirement(reliability=0.95, time=30_000, confidence=0.9)
    use, hot = {"temperature_c": 10}, {"temperature_c": 80}
    met = fit.life(use).log_survival(30_000) >= np.log(0.95)
    assert np.average(met, weights=np.exp(30 * fit.life(hot).log_survival(400))) < met.mean() - 0.2
    plan = ba.plan.demonstrate(need, **size, prior=fit, at=use, test_at=hot)
    assert not plan.possible
    assert "a pass would lower the probability" in repr(plan)


def test_a_confidence_that_falls_in_a_longer_test_is_pointed_out():
    """Only the lives that wear out meet the need, and the others outlast them."""
    shape, scale = np.repeat([[6, 0.3], [1600, 3e5]], [8600, 1400], axis=1)
    life, need = (
        ba.Life.fixed("weibull", shape=shape, scale=scale),
        ba.Requirement(reliability=0.9, time=1000),
    )
    plan = ba.plan.demonstrate(need, 3, prior=life)
    assert "confidence_dips" in [each.code for each in plan.warnings]
    assert plan.confidence >= 0.9 > ba.plan.assess(need, 3, 1800, prior=life).confidence


def test_the_classical_plan_beside_a_fit_uses_its_own_law(rng):
    life = ba.Life.fixed("lognormal", median=rng.lognormal(8.2, 0.3, 4000), sigma=0.8)
    plan = ba.plan.demonstrate(ba.Requirement(reliability=0.9, time=1000), 5, prior=life)

    exact = 1000 * math.exp(0.8 * (norm.ppf(1 - 0.1 ** (1 / 5)) - norm.ppf(0.1)))
    assert plan.classical_duration == pytest.approx(exact)


def test_shape_and_acceleration_can_be_taken_from_a_fit(clips):
    hot = {"angle_deg": 90}
    whole = ba.plan.demonstrate(NEED, 20, prior=clips, at=USE, test_at=hot)
    paired = ba.plan.demonstrate(NEED, 20, shape=clips, acceleration=clips, at=USE, test_at=hot)
    assert paired.duration == pytest.approx(whole.classical_duration)
    assert paired.assurance is None
    lives = ba.plan.demonstrate(NEED, 20, prior=clips.life(USE), test_at=clips.life(hot))
    assert lives.duration == whole.duration
    estimate = ba.plan.demonstrate(NEED, 20, shape=clips.parameter("shape"))
    hazards = -20 * math.log(0.9) * (estimate.duration / 5.6) ** clips.parameter("shape").values
    assert np.exp(-hazards).mean() == pytest.approx(0.1, abs=1e-3)


def test_a_plan_keeps_the_warnings_of_its_fit(clips):
    plan = ba.plan.assess(NEED, 5, 1.0, prior=clips, at=USE, test_at={"angle_deg": 5000})
    assert "extrapolated_stress" in [each.code for each in plan.warnings]


def test_a_fit_of_trials_decides_and_plans_on_demand():
    data = ba.read_counts(pd.DataFrame({"f": [2], "n": [14]}), failures="f", trials="n")
    fit = ba.sample(ba.models.binomial_beta(data, prior=ba.Beta(1, 1)), seed=1)
    need = ba.Requirement(reliability=0.8, confidence=0.9)
    exact, plan = (ba.plan.demonstrate(need, prior=prior) for prior in (ba.Beta(13, 3), fit))
    assert ba.decide(fit, need).probability == pytest.approx(exact.met_now, abs=2e-4)
    assert (plan.units, plan.classical_units) == (10, 11)


def test_a_requirement_with_no_time_is_not_judged_on_a_life_in_time(clips):
    with pytest.raises(ba.BayesaltError, match="needs time="):
        ba.decide(clips, ba.Requirement(reliability=0.9), USE)


def test_the_map_is_each_plan_assessed(clips):
    known = {"prior": clips, "at": USE, "failures": 1}
    found = ba.plan.plan_map(NEED, [3, 10, 30], [2, 5, 60], **known)
    for row, units in enumerate(found.units):
        for column, duration in enumerate(found.durations[:2]):
            plan = ba.plan.assess(NEED, units, duration, **known)
            cell = [
                each[row, column]
                for each in (found.confidence, found.assurance, found.monte_carlo_error)
            ]
            assert cell == pytest.approx(
                [plan.confidence, plan.assurance, plan.monte_carlo_error["confidence"]]
            )
    assert np.isnan(found.confidence[:, 2]).all()
    assert "3 of 9 plans" in found.warnings[-1]


def test_a_discounted_fit_is_as_wide_as_one_of_fewer_data(clips):
    vague = ba.plan.discounted(clips, 0.25)
    before, after = (np.log(fit.b_life(0.1, USE).values) for fit in (clips, vague))
    assert after.std() == pytest.approx(2 * before.std(), rel=0.06)
    assert np.median(after) == pytest.approx(np.median(before), abs=0.15 * after.std())
    easy = ba.Requirement(reliability=0.9, time=clips.b_life(0.1, USE).lower(0.95))
    plans = [ba.plan.demonstrate(easy, 20, prior=fit, at=USE) for fit in (clips, vague)]
    assert plans[1].duration > plans[0].duration
    assert "relevance 0.25" in plans[1].basis["prior"]


def test_a_new_group_is_the_same_group_on_test_as_in_use(rng):
    rates, hot = np.repeat(rng.lognormal(-7.5, 0.6, 8), 2), np.tile([1, 2], 8)
    frame = pd.DataFrame({"lot": np.repeat(list("ABCDEFGH"), 2), "load": hot, "hours": 2e4})
    frame["failures"] = rng.poisson(2e4 * rates * hot**2)
    data = ba.read_counts(frame, failures="failures", exposure="hours")
    model = ba.models.exponential_gamma(data, stress=ba.InversePower("load"), group="lot")
    fit, new = ba.sample(model, seed=1), {"load": 1, "lot": "new"}
    plan = ba.plan.demonstrate(ba.Requirement(mttf=1200), 5, prior=fit, at=new, test_at={"load": 2})
    mttf = fit.mttf(new).values
    draw = rng.integers(len(mttf), size=RUNS)
    factor = 2 ** fit.parameter("exponent").values
    assert_risks(plan, run(plan, rng, (mttf / factor)[draw])[0], mttf[draw] >= 1200)


def test_a_degradation_fit_is_a_prior_like_any_other(rng):
    times = np.tile(np.arange(1, 5.0), 5)
    steps = rng.normal(1, 0.5, (5, 4)).cumsum(axis=1).ravel()
    frame = pd.DataFrame({"t": times, "x": steps, "unit": np.repeat(np.arange(5), 4)})
    data = ba.read_degradation(frame, time="t", value="x", unit="unit")
    fit = ba.sample(ba.models.wiener(data, threshold=10), seed=1)
    need = ba.Requirement(reliability=0.9, time=fit.b_life(0.1).lower(0.7))
    plan = ba.plan.demonstrate(need, 4, prior=fit)
    draw = rng.integers(8000, size=RUNS)
    drift, sigma = (fit.parameter(name).values[draw] for name in ("drift", "sigma"))
    passed = rng.wald(10 / drift, (10 / sigma) ** 2, (4, RUNS)).min(axis=0) > plan.duration
    assert_risks(
        plan,
        passed,
        invgauss.sf(need.time, sigma**2 / (10 * drift), scale=(10 / sigma) ** 2) >= 0.9,
    )


@pytest.mark.parametrize("replacement", [True, False])
def test_a_map_from_draws_of_a_rate_is_the_closed_form(replacement):
    prior = ba.Gamma(3, 4500)
    life = ba.Life.fixed("exponential", rate=prior.distribution.ppf((np.arange(8000) + 0.5) / 8000))
    grid = ba.Requirement(mttf=1000), [6, 9, 40], [60, 500], 4
    exact, drawn = (
        ba.plan.plan_map(*grid, prior=p, replacement=replacement) for p in (prior, life)
    )
    assert (np.abs(drawn.confidence - exact.confidence) < drawn.monte_carlo_error).all()
    assert drawn.assurance == pytest.approx(exact.assurance, abs=1e-3)


def test_a_test_that_is_no_plain_speeding_up_is_pointed_out_where_a_factor_is_needed(clips):
    known = {"at": USE, "test_at": ba.Profile.steps([0, 3], {"angle_deg": [45, 180]})}
    by_factor = ba.plan.demonstrate(NEED, 20, shape=3, acceleration=clips, **known)
    by_lives = ba.plan.demonstrate(NEED, 20, prior=clips, **known)
    assert "varying_acceleration" in [each.code for each in by_factor.warnings]
    assert "varying_acceleration" not in [each.code for each in by_lives.warnings]


def test_a_plan_can_be_sent_to_another_process(clips):
    plan = ba.plan.demonstrate(NEED, 20, prior=clips, at=USE, test_at={"angle_deg": 60})
    assert pickle.loads(pickle.dumps(plan)).pass_probability(0.95) == plan.pass_probability(0.95)
