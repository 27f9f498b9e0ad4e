"""What withholds a verdict whatever its probability, and its waivers."""

import json
import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import bayesalt as ba
from bayesalt.cli import main
from bayesalt.errors import Caution
from tests.support import lives, public
from tests.verdict.test_sign_off import R, fitted, reasons

RANKS = (np.arange(400) + 0.5) / 400


def stopped(slope, b10, law="weibull", **priors):
    """400 ideal Weibull lives, in a test of 1,000."""
    times = b10 * (np.log1p(-RANKS) / np.log(0.9)) ** (1 / slope)
    return fitted(times[times < 1000], [1000] * (times >= 1000).sum(), law, **priors)


def test_only_a_rising_hazard_or_an_assumption_carries_a_verdict_past_the_test():
    flat, need = stopped(1, 3000), R(reliability=0.5, time=3000)
    wearing = ba.Life.fixed("weibull", scale=6000, shape=5)
    for life in (flat, ba.system.series(flat, wearing), flat.life().given_survival(100)):
        assert reasons(ba.decide(life, need)) == ["extrapolated_time"]
    assert ba.decide(flat, replace(need, time=1900)).verdict == "met"
    assert ba.decide(stopped(2.2, 1500), R(reliability=0.3, time=2100)).verdict == "met"
    for assumed in (stopped(1, 3000, "exponential"), stopped(1, 3000, shape=1)):
        assert ba.decide(assumed, need).verdict == "met"


def test_a_waiver_lifts_its_own_reason_and_is_shown():
    fit, need = stopped(1, 3000), R(reliability=0.5, time=3000)
    assert ba.decide(fit, need, accept="r_hat").verdict == "inconclusive"
    waived = pickle.loads(pickle.dumps(ba.decide(fit, need, accept=["extrapolated_time"])))
    assert waived.verdict == "met" and "Waived: extrapolated_time" in waived.sentence
    with pytest.raises(ba.BayesaltError, match="extrapolated_time"):
        ba.decide(fit, need, accept=["extrapolated"])


def test_a_broken_run_gives_neither_verdict():
    broken = replace(stopped(2, 500), warnings=(Caution("r_hat", "The chains disagree."),))
    for time in (100, 900):
        assert reasons(ba.decide(broken, R(reliability=0.9, time=time))) == ["r_hat"]


def test_a_rejected_model_withholds_met_in_whatever_is_made_from_it():
    times = stats.lognorm(1, scale=1000).ppf(RANKS)
    wrong, right = fitted(times), fitted(times, law="lognormal")
    need = R(reliability=0.5, time=100)
    for life in (wrong, ba.system.parallel(wrong, right), wrong.life().given_survival(5)):
        assert "check_residuals" in reasons(ba.decide(life, need))
    assert ba.decide(right, need).verdict == "met"
    assert ba.decide(wrong, R(reliability=0.9, time=5000)).verdict == "not met"


def test_an_average_of_models_answers_for_its_fits():
    times = [400, 700, 900], [1000] * 200
    both = ba.compare({law: fitted(*times, law) for law in ("weibull", "lognormal")}).life()
    bound = both.b_life(0.01).lower(0.905)
    assert reasons(ba.decide(both, R(reliability=0.99, time=bound))) == ["few_failures"]


def test_a_fitted_factor_of_over_a_thousand_is_too_far_and_a_stated_one_is_not():
    volts = np.tile([100, 200], 20)
    data = lives(1000 * (-np.log(RANKS[5::10])) ** 0.5 * (volts / 100.0) ** -5, volts=volts)
    need = R(reliability=0.9, time=1000)

    def decided(level, **priors):
        model = ba.models.accelerated_life(data, stress=ba.InversePower("volts"), priors=priors)
        return ba.decide(ba.sample(model, seed=1), need, {"volts": level})

    assert (decided(35).verdict, reasons(decided(15))) == ("met", ["extrapolated_stress"])
    assert decided(15, exponent=5).verdict == "met"


def test_the_usual_use_levels_pass():
    data = ba.read_life(public("device_a"), time="hours", failed="failed", count="count")
    heat = ba.Arrhenius("temperature_c", degrees="C")
    fit = ba.sample(ba.models.accelerated_life(data, "lognormal", heat), seed=1)
    assert ba.decide(fit, R(reliability=0.9, time=30_000), {"temperature_c": 10}).verdict == "met"


def test_an_infinite_mean_meets_no_mttf():
    life = ba.Life.fixed("loglogistic", median=100, shape=0.7)
    assert reasons(ba.decide(life, R(mttf=1e6))) == ["infinite_mean"]


def test_a_study_shows_its_waiver_on_the_first_screen(tmp_path):
    rows = [f"{t},1" for t in (40, 150, 300, 520, 800, 950)] + ["1000,0"] * 300
    (tmp_path / "test.csv").write_text("\n".join(["hours,failed", *rows]))
    (tmp_path / "study.toml").write_text(
        '[data]\nsource = "test.csv"\ntime = "hours"\nfailed = "failed"\ntime_unit = "h"\n'
        '[model]\nkind = "life"\n[requirement]\nreliability = 0.7\ntime = 100\n'
        'time_unit = "days"\nconfidence = 0.8\naccept = ["extrapolated_time"]\n'
    )
    assert main(["run", str(tmp_path / "study.toml"), "--out", str(tmp_path / "out")]) == 0
    found = json.loads((tmp_path / "out/results.json").read_text())["decision"]
    assert (found["verdict"], found["waived"][0]["code"]) == ("met", "extrapolated_time")
    box = (tmp_path / "out/report.html").read_text(encoding="utf-8").partition("</dl>")[0]
    assert "Waived (extrapolated_time)" in box and "80 % interval" in box and "90 % int" not in box


def test_one_old_survivor_does_not_extend_a_tests_reach():
    fit = fitted([20, 90, 300], [1000] * 297 + [2600])
    assert reasons(ba.decide(fit, R(reliability=0.9, time=5000))) == ["extrapolated_time"]


def test_borrowing_from_a_fit_keeps_what_withheld_it():
    def borrowed(earlier):
        return ba.sample(ba.models.life(lives([], [1.0]), priors=earlier), seed=1)

    wrong = borrowed(fitted(stats.lognorm(1, scale=1000).ppf(RANKS)))
    assert "check_residuals" in reasons(ba.decide(wrong, R(reliability=0.5, time=100)))
    flat = borrowed(stopped(1, 3000))
    assert reasons(ba.decide(flat, R(reliability=0.5, time=3000))) == ["extrapolated_time"]
    assert ba.decide(flat, R(reliability=0.5, time=1500)).verdict == "met"


def test_wear_that_speeds_up_is_not_met_under_a_straight_trend():
    times, rng = np.arange(100.0, 1001, 100), np.random.default_rng(2)
    steps = np.diff(1e-5 * times**2, prepend=0) + rng.normal(0, 0.3, (10, 10))
    table = {
        "t": np.tile(times, 10),
        "y": steps.cumsum(1).ravel(),
        "unit": np.repeat(range(10), 10),
    }
    data = ba.read_degradation(table, time="t", value="y", unit="unit")
    fit = ba.sample(ba.models.wiener(data, threshold=50, start=0, unit_effects=False), seed=1)
    reasons = ba.decide(fit, R(reliability=0.9, time=3500)).reasons
    assert "check_residuals" in [x.code for x in reasons if "rise" in x]


def test_a_plan_too_short_for_a_verdict_says_so():
    fit = fitted([300, 600, 850], [1000] * 17)
    plan = ba.plan.demonstrate(R(reliability=0.8, time=2500), units=100, prior=fit)
    assert plan.duration < 1250 and "verdict_withheld" in [each.code for each in plan.warnings]
