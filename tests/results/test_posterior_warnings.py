import numpy as np
import pytest
from scipy import stats

import bayesalt as ba
from tests.support import lives, public

HEAT = ba.Arrhenius("c", degrees="C")
SHAPE_2 = 1000 * stats.weibull_min(2).ppf((np.arange(40) + 0.5) / 40)


def codes(result):
    return [each.code for each in result.warnings]


def fit_life(data, **priors):
    return ba.sample(ba.models.life(data, priors=priors), seed=1)


@pytest.fixture(scope="module")
def heated():
    c = np.tile([85.0, 105, 125, 125], 10)
    times = SHAPE_2 * np.exp(8000 * (1 / (c + 273.15) - 1 / 378.15))
    return ba.sample(ba.models.accelerated_life(lives(times, c=c), stress=HEAT), seed=1)


def test_sound_data_and_an_ordinary_extrapolation_get_no_warning(heated):
    assert not heated.mttf(at={"c": 25}).warnings
    data = ba.read_life(public("device_a"), time="hours", failed="failed", count="count")
    heat = ba.Arrhenius("temperature_c", degrees="C")
    fit = ba.sample(ba.models.accelerated_life(data, "lognormal", heat), seed=1)
    assert not fit.mttf(at={"temperature_c": 10}).warnings
    assert "165 units, 33 failures, 132 survivors; temperature_c = 10, 40, 60, 80" in repr(fit)


@pytest.mark.parametrize(
    ("prior", "expected"),
    [
        (ba.Between(1, 4), []),
        (ba.Between(1.9, 2.1), ["mostly_prior"]),
        (ba.Between(4, 6), ["prior_conflict"]),
        (ba.Between(0.6, 0.9), ["prior_conflict"]),
        (ba.priors.Uniform(1, 4), []),
        (ba.priors.Uniform(3, 6), ["prior_conflict"]),
    ],
)
def test_a_prior_is_judged_against_the_data(prior, expected):
    assert codes(fit_life(lives(SHAPE_2), shape=prior)) == expected


def test_a_prior_on_the_scale_in_the_wrong_unit_conflicts():
    (caution,) = fit_life(lives(SHAPE_2), scale=ba.Between(30, 60)).warnings
    assert caution.code == "prior_conflict"
    assert "scale (90 % within 30.0 to 60.0): they call for a higher value" in caution


@pytest.mark.parametrize(
    ("failures", "hours", "expected"), [(10, 1e4, []), (60, 1e4, ["prior_conflict"])]
)
def test_a_conjugate_prior_is_judged_too(failures, hours, expected):
    data = ba.read_counts({"n": [failures], "h": [hours]}, "n", "h")
    assert codes(ba.sample(ba.models.exponential_gamma(data, ba.Gamma(5, 5e3)), seed=1)) == expected


def test_life_that_rises_with_stress_is_fitted_with_a_warning():
    data = lives([*SHAPE_2, *(5 * SHAPE_2)], c=[80] * 40 + [120] * 40)
    fit = ba.sample(ba.models.accelerated_life(data, stress=HEAT), seed=1)
    assert codes(fit) == ["unexpected_sign"]


def test_a_mean_that_does_not_exist_is_not_passed_off_as_stable():
    fit = fit_life(lives([450], [1000] * 9))
    assert "unstable_mean" in codes(fit)
    assert np.isfinite(fit.mttf().interval(0.9)).all()
    with pytest.warns(ba.BayesaltWarning, match="mean is unstable"):
        fit.mttf().mean()


def test_a_temperature_in_the_wrong_scale_is_a_far_extrapolation(heated):
    assert (
        "c = 298 is an extrapolation far outside the tested 85 to 125"
        in (heated.life({"c": 298}).warnings[0])
    )
    assert codes(heated.life({"c": -60})) == ["extrapolated_stress", "far_from_failures"]


def test_humidity_as_a_fraction_and_as_a_percentage_is_a_far_extrapolation():
    data = lives(SHAPE_2, rh=[0.85, 0.6] * 20)
    for model in (
        ba.models.accelerated_life(data, stress=ba.InversePower("rh")),
        ba.models.weibull_cox(data, ["rh"]),
    ):
        fit = ba.sample(model, seed=1)
        assert "extrapolated_stress" in codes(fit.life({"rh": 85}))
        assert "extrapolated_stress" not in codes(fit.life({"rh": 0.5}))


def test_a_profile_is_judged_by_its_most_severe_level(heated):
    mild, fierce = (ba.Profile.steps([0, 100], {"c": [40, peak]}) for peak in (90, 300))
    assert "extrapolated_stress" not in codes(heated.life(mild))
    assert "extrapolated_stress" in codes(heated.life(fierce))


def test_the_tested_time_is_carried_over_to_the_conditions_asked_about(heated):
    hot, cool = heated.life({"c": 125}), heated.life({"c": 25})
    factor = heated.acceleration_factor({"c": 125}, {"c": 25}).median()
    assert cool.horizon / hot.horizon == pytest.approx(factor, rel=0.05)
    assert codes(hot.reliability(50_000)) == ["extrapolated_time"]
    assert not cool.reliability(50_000).warnings


def test_a_constant_hazard_needs_no_extrapolation_in_time():
    data = lives(SHAPE_2)
    assert codes(fit_life(data).reliability(1e5)) == ["extrapolated_time"]
    assert not ba.sample(ba.models.exponential_gamma(data), seed=1).reliability(1e5).warnings
