import math

import numpy as np
import pytest
from scipy import stats

import bayesalt as ba
from tests.plan.accelerated.test_plan import assert_confirmed

TWO_STRESSES = {
    "units": [160, 80, 60],
    "duration": [2000, 1000, 1000],
    "at": {"t": 50, "v": 5},
    "test_at": {"t": [80, 120, 120], "v": [9, 6, 9]},
    "stress": [ba.Arrhenius("t", degrees="C"), ba.InversePower("v")],
    "constants": {"activation_energy": 0.7, "v": 3},
    "b_life": 40_000,
    "shape": 2,
}


@pytest.mark.parametrize(
    ("form", "variance"),
    [
        ({"sigma": 0.8}, 0.64 * (1 + stats.norm.ppf(0.1) ** 2 / 2)),
        (
            {"shape": 2},
            (1 + 6 / math.pi**2 * (math.log(-math.log(0.9)) - 1 + np.euler_gamma) ** 2) / 4,
        ),
        ({"distribution": "exponential", "failing": 0.25}, 4),
    ],
)
def test_the_units_for_an_estimate_follow_the_closed_forms(form, variance):
    units = variance * (stats.norm.ppf(0.975) / math.log(1.25)) ** 2
    plan = ba.plan.units_to_estimate(1.25, confidence=0.95, **form)
    assert plan.units == math.ceil(units) and plan.precision_factor <= 1.25


def test_a_censored_estimate_is_confirmed_however_its_length_is_stated(clips):
    plan = ba.plan.units_to_estimate(1.2, shape=2, duration=2000, b_life=1000)
    assert plan.units == ba.plan.units_to_estimate(1.2, shape=2, failing=1 - 0.9**4).units
    assert_confirmed(plan)
    assert_confirmed(ba.plan.units_to_estimate(1.1, duration=8, prior=clips, at={"angle_deg": 45}))


def test_with_no_censoring_two_stresses_have_the_precision_of_least_squares():
    changes = {"b_life": 1e-9, "shape": None, "sigma": 0.5, "p": 0.5}
    x = np.column_stack([[1, 1, 1], 1 / np.array([353.15, 393.15, 393.15]), np.log([9, 6, 9])])
    use = np.array([1, 1 / 323.15, math.log(5)])
    variance = 0.25 * use @ np.linalg.solve(x.T * TWO_STRESSES["units"] @ x, use)
    found = ba.plan.precision(**TWO_STRESSES | changes).standard_error
    assert found == pytest.approx(math.sqrt(variance), rel=1e-4)


def test_two_stresses_fail_as_their_laws_say_and_are_confirmed():
    plan = ba.plan.precision(**TWO_STRESSES)
    factor = float(ba.plan.acceleration(0.7, (50, 80), "C", voltage=(5, 9), voltage_exponent=3))
    failing = 1 - 0.9 ** ((2000 * factor / 40_000) ** 2)
    assert plan.expected_failures[0] == pytest.approx(160 * failing)
    assert_confirmed(plan)


def test_the_levels_of_a_design_have_its_precision(clips):
    use = {"angle_deg": 45}
    design = ba.plan.accelerated_test(200, 5, use, {"angle_deg": 180}, clips, levels=3)
    same = ba.plan.precision(design.units, 5, use, {"angle_deg": design.levels}, clips)
    assert same.standard_error == pytest.approx(design.standard_error, rel=1e-5)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"test_at": {"t": [80, 100, 120], "v": 9}}, "cannot tell how each stress acts"),
        ({"test_at": {"t": [80, 120], "v": [9, 6, 9]}}, "all of one length"),
        ({"units": 300}, "a count for each"),
        ({"constants": {"v": 3}}, "none for activation_energy"),
        ({"constants": {"volts": 3}}, "unknown name"),
        ({"prior": ba.Gamma(1, 1)}, "either a fit"),
    ],
)
def test_a_request_that_cannot_be_judged_gets_its_cure(changes, message):
    with pytest.raises(ba.BayesaltError, match=message):
        ba.plan.precision(**TWO_STRESSES | changes)
