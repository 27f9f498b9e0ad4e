import math

import numpy as np
import pytest

import bayesalt as ba
from bayesalt.plan.accelerated import refits
from bayesalt.plan.accelerated.planning_values import Scatter
from tests.support import lives

WORKED = {
    "units": 300,
    "duration": 1000,
    "at": {"t": 50},
    "highest": {"t": 120},
    "stress": ba.Arrhenius("t", degrees="C"),
    "sigma": 0.6,
    "failed_in_use": 0.001,
    "failed_at_highest": 0.9,
}


def design(**changes):
    return ba.plan.accelerated_test(**WORKED | changes)


def assert_confirmed(plan, runs=400, **options):
    check = plan.check(runs, **options)
    assert check.error == pytest.approx(
        plan.standard_error, abs=4 * check.monte_carlo_error["error"]
    )
    assert check.coverage == pytest.approx(0.9, abs=4 * math.sqrt(0.09 / runs))


def test_the_worked_optimum():
    plan = design()
    assert plan.levels == (pytest.approx(94.65, abs=0.005), 120)
    assert plan.shares[0] == pytest.approx(0.706, abs=5e-4)
    assert plan.standard_error == pytest.approx(0.3794, abs=5e-5)
    assert_confirmed(plan)


def test_the_compromise_keeps_a_middle_level_at_a_small_price():
    plan = design(levels=3)
    low, middle, high = 1 / (np.array(plan.levels) + 273.15)
    assert (middle, plan.units[1], sum(plan.units)) == (pytest.approx((low + high) / 2), 60, 300)
    assert 1 < plan.standard_error / design().standard_error < 1.15


@pytest.mark.parametrize(
    "changes",
    [
        {"distribution": "lognormal", "levels": 3},
        {"distribution": "exponential", "sigma": None, "lowest": 100},
        {"stress": ba.Eyring("t", degrees="C"), "p": 0.01},
        {"sigma": None, "shape": ba.Between(1.2, 2.5), "failed_in_use": ba.Between(3e-4, 3e-3)},
    ],
    ids=["lognormal", "exponential", "eyring", "ranges"],
)
def test_simulating_and_refitting_gives_the_standard_error(changes):
    assert_confirmed(design(units=600, **changes))


def test_with_no_censoring_the_design_is_that_of_least_squares():
    ends = {"failed_in_use": 1 - 1e-9, "failed_at_highest": 1 - 1e-11}
    law = {"stress": ba.InversePower("t"), "distribution": "lognormal", "p": 0.5, "lowest": 80}
    plan, low = design(**ends, **law), math.log(80 / 50) / math.log(120 / 50)
    assert plan.shares[0] == pytest.approx(1 / (1 + low), abs=1e-4)
    assert plan.standard_error == pytest.approx(
        0.6 * (1 + low) / (1 - low) / math.sqrt(300), rel=1e-4
    )


def test_a_design_from_a_fit_is_confirmed(clips):
    plan = ba.plan.accelerated_test(400, 5, {"angle_deg": 45}, {"angle_deg": 180}, clips)
    assert plan.monte_carlo_error["standard_error"] < 0.02 * plan.standard_error
    assert_confirmed(plan)


@pytest.mark.slow
def test_bayesian_refits_confirm_the_design_too():
    assert_confirmed(design(), 150, method="posterior")


def test_the_quick_refit_is_the_maximum_likelihood(rng):
    positions = np.repeat([0.5, 1.0], 40)
    log_times = 2 - 2.5 * positions + 0.6 * np.log(rng.standard_exponential(80))
    failed = log_times < 0
    quick = refits._by_likelihood(
        Scatter.of("weibull"), positions, np.minimum(log_times, 0), failed, 0.1, rng
    )
    load = np.exp([*positions[failed], *positions[~failed]])
    data = lives(np.exp(log_times[failed]), [1] * (~failed).sum(), load=load)
    model = ba.models.accelerated_life(
        data, "weibull", ba.InversePower("load"), reference={"load": 1}
    )
    peak = ba.maximum_likelihood(model)
    assert quick[0] == pytest.approx(
        math.log(peak["scale"] * (-math.log(0.9)) ** (1 / peak["shape"])), abs=1e-3
    )


def test_a_small_test_is_pointed_out():
    with pytest.warns(ba.BayesaltWarning, match="failures are expected"):
        design(units=20)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"levels": 4}, "2 or 3"),
        ({"highest": {"t": 1e300}}, "a test can reach"),
        ({"highest": {"t": 1e20}}, "too wide"),
        ({"units": 10**9}, "at most"),
        ({"units": 3}, "4 or more"),
        ({"highest": 120}, "one stress to vary"),
        ({"highest": {"u": 120}}, "no stress law"),
        ({"at": None}, "conditions of use"),
        ({"lowest": 130}, "must lie from"),
        ({"shape": 2}, "one of shape= and sigma="),
        ({"failed_in_use": 0.95}, "must be above"),
        ({"failed_in_use": None}, "Give failed_in_use="),
        ({"distribution": "gamma"}, "cannot be designed"),
        ({"prior": ba.Gamma(1, 1)}, "either a fit"),
    ],
)
def test_an_impossible_request_gets_its_cure(changes, message):
    with pytest.raises(ba.BayesaltError, match=message):
        design(**changes)
