"""Data that say little get a fit and a warning, or a refusal where there is no posterior."""

import numpy as np
import pytest

import bayesalt as ba
from bayesalt.errors import ModelError
from bayesalt.models.screening.identification import Bounds
from tests.support import lives, public

HEAT = ba.Arrhenius("c", degrees="C")
TIMES = [310, 450, 520, 640, 720, 810, 905, 990]


def codes(model):
    return [each.code for each in model.spec.warnings]


def message(model, code):
    (found,) = (each for each in model.spec.warnings if each.code == code)
    return found


def inspected(lower, upper, count):
    return ba.read_life({"a": lower, "b": upper, "n": count}, lower="a", upper="b", count="n")


def test_no_failure_gives_a_lower_bound_and_says_what_comes_from_the_prior():
    fit = ba.sample(ba.models.life(lives([], [1000] * 20)), seed=1)
    assert "lower bound" in fit.warnings[0]
    assert "shape and the upper end" in fit.warnings[0]
    # The classical 90 % bound for 20 survivors is 0.1^(1/20).
    assert fit.reliability(1000).lower(0.9) == pytest.approx(0.1 ** (1 / 20), abs=0.04)


def test_one_failure_gives_a_fit_with_a_warning_that_is_shown_everywhere():
    frame = {"t": [450] + ["1000+"] * 9}
    fit = ba.sample(ba.models.life(ba.read_life(frame, time="t")), seed=1)
    assert fit.warnings[0].code == "few_failures"
    assert all("1 failure," in repr(each) for each in (fit, fit.summary(), fit.life()))
    assert fit.warnings[0] in fit.b_life(0.1).warnings
    assert 10 < fit.b_life(0.1).median() < 10_000


@pytest.mark.parametrize("law", ["weibull", "lognormal"])
@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (lives([], [1000] * 20), "no unit failed"),
        (lives([450], [1000] * 9), "1 failure can say too little"),
        (lives([450]), "1 failure can say too little"),
        (lives([500] * 3), "no scatter"),
        (lives([500] * 3, [100, 500]), "no scatter"),
        (inspected([100, 50], [200, None], [9, 3]), "no scatter"),
        (inspected([0, 0], [100, 200], [4, 4]), "one side only"),
        (inspected([0, 100], [100, None], [40, 60]), "inspections say too little"),
        (inspected([0, 0, 100, 200], [100, 200, None, None], [2, 4, 8, 6]), "inspections say"),
    ],
)
def test_an_improper_posterior_is_refused(data, reason, law):
    with pytest.raises(ModelError, match=f"improper, because .*{reason}"):
        ba.models.life(data, law, priors="flat")
    ba.models.life(data, law)


@pytest.mark.parametrize(
    ("data", "law", "priors"),
    [
        (lives([450], [1000] * 9), "exponential", "flat"),
        (lives([450], [1000] * 9), "weibull", {"scale": "flat", "shape": ba.Between(1, 3)}),
        (lives([450, 450], [1000]), "weibull", "flat"),
        (lives([450, 700]), "lognormal", "flat"),
        (inspected([100, 200], [200, 300], [5, 5]), "lognormal", "flat"),
    ],
)
def test_a_proper_posterior_under_flat_priors_is_not_refused(data, law, priors):
    ba.models.life(data, law, priors=priors)


def test_a_flat_prior_on_a_rate_needs_a_failure():
    data = ba.read_counts({"n": [0, 0], "h": [10, 20]}, "n", "h")
    with pytest.raises(ModelError, match="improper, because no unit failed"):
        ba.models.exponential_gamma(data, priors="flat")


def test_one_inspection_a_unit_is_enough_when_the_flat_tail_is_far_below_the_peak():
    columns = {"lower": "lower_hours", "upper": "upper_hours", "count": "count"}
    model = ba.models.life(ba.read_life(public("turbine_wheel"), **columns), priors="flat")
    data, fit = model.spec.data, ba.sample(model, seed=1)
    share = data.failures / data.units
    level = data.units * (share * np.log(share) + (1 - share) * np.log1p(-share))
    drop = ba.maximum_likelihood(model)["log_likelihood"] - level
    assert Bounds.of(model.spec).evidence_of_ageing() == pytest.approx(drop, rel=0.05)
    assert not fit.warnings
    assert 1.5 < fit.parameter("shape").median() < 3


@pytest.mark.parametrize(("law", "name"), [("weibull", "shape"), ("lognormal", "sigma")])
def test_equal_times_warn_and_do_not_collapse(law, name):
    model = ba.models.life(lives([500] * 3), law)
    assert "scatter cannot be estimated" in message(model, "no_scatter")
    low, high = ba.sample(model, seed=1).parameter(name).interval(0.9)
    assert 0.01 < low < high < 100


def test_failures_on_one_line_show_no_scatter():
    data = lives([100, 100, 10, 10], [5], c=[80, 80, 120, 120, 80])
    assert "no_scatter" in codes(ba.models.accelerated_life(data, stress=HEAT))
    data = lives([100, 100, 10, 10], [500], c=[80, 80, 120, 120, 80])
    assert "no_scatter" not in codes(ba.models.accelerated_life(data, stress=HEAT))


def test_failures_at_one_level_bound_the_slope_on_one_side():
    data = lives(TIMES, [1000] * 10, c=[120] * 8 + [80, 100] * 5)
    model = ba.models.accelerated_life(data, stress=HEAT)
    assert "only at c = 120" in message(model, "one_failure_level")
    assert "bounded on one side only" in message(model, "one_failure_level")
    assert ba.sample(model, seed=1).parameter("activation_energy").lower(0.95) > 0
    with pytest.raises(ModelError, match="activation_energy the posterior is improper"):
        ba.models.accelerated_life(data, stress=HEAT, priors="flat")


def test_one_stress_level_needs_a_prior_on_the_slope():
    data = lives(TIMES, [0], c=[120] * 8 + [80])
    with pytest.raises(ModelError, match=r"one stress level \(c = 120\)"):
        ba.models.accelerated_life(data, stress=HEAT)
    priors = {"activation_energy": ba.Between(0.5, 0.9)}
    fit = ba.sample(ba.models.accelerated_life(data, stress=HEAT, priors=priors), seed=1)
    assert fit.parameter("activation_energy").interval(0.9) == pytest.approx((0.5, 0.9), abs=0.02)
    assert [each.code for each in fit.warnings] == ["mostly_prior"]


def test_constant_and_collinear_covariates_are_named():
    x = np.arange(8.0)
    data = lives(TIMES, same=[1] * 8, x=x, twice=2 * x, free=x % 2)
    model = ba.models.weibull_cox(data, ["same", "x", "twice", "free"])
    assert "same" in message(model, "constant_covariate")
    assert message(model, "collinear").startswith("x and twice:")
    for covariates in (["same"], ["x", "twice"]):
        with pytest.raises(ModelError, match="improper"):
            ba.models.weibull_cox(data, covariates, priors="flat")


def test_a_covariate_under_which_all_survive_is_named_and_stays_finite():
    data = lives(TIMES, [1000] * 6, coated=[0] * 9 + [1] * 5)
    model = ba.models.weibull_cox(data, ["coated"])
    assert "Every unit with coated = 1 survived" in message(model, "separation")
    low, high = ba.sample(model, seed=1).parameter("effect[coated]").interval(0.99)
    assert -30 < low < high < 1
    with pytest.raises(ModelError, match="improper"):
        ba.models.weibull_cox(data, ["coated"], priors="flat")


def test_separation_is_found_at_the_baseline_level_and_along_a_combination():
    data = lives(TIMES, [1000] * 3, lot=[*"bcbcbcbc", *"aab"])
    assert "lot = a survived" in message(ba.models.weibull_cox(data, ["lot"]), "separation")
    data = lives(TIMES, [1000] * 2, x=[0, 1] * 4 + [1, 1], y=[0, 1] * 4 + [0, 0])
    assert "x = 1, y = 0" in message(ba.models.weibull_cox(data, ["x", "y"]), "separation")
    data = lives(TIMES, [1000] * 2, x=[0, 1] * 4 + [1, 0], y=[0, 1] * 4 + [0, 1])
    assert not codes(ba.models.weibull_cox(data, ["x", "y"]))


def test_an_unused_column_of_yes_and_no_is_pointed_out():
    data = ba.read_life({"t": TIMES, "d": [1, 0] * 4}, time="t")
    assert "'d'" in message(ba.models.life(data), "unnamed_status")
    assert not codes(ba.models.weibull_cox(data, ["D"]))
    ticked = ba.read_life({"t": TIMES, "mark": ["x", None] * 4}, time="t")
    assert codes(ba.models.life(ticked)) == ["unnamed_status"]


def test_levels_that_look_like_slips_are_pointed_out():
    data = lives(TIMES, a=["Steel", "steel"] * 4, b=["x", "x", "N/A", "N/A"] * 2)
    assert "'Steel' and 'steel'" in message(ba.models.weibull_cox(data, ["a"]), "odd_level")
    assert "'N/A'" in message(ba.models.weibull_cox(data, ["b"]), "odd_level")


def test_a_prior_on_the_scale_says_where_it_holds_if_that_was_not_given():
    data, priors = lives(TIMES, c=[120, 80] * 4), {"scale": ba.Between(500, 5000)}
    model = ba.models.accelerated_life(data, stress=HEAT, priors=priors)
    assert "scale is taken to hold at c = 80" in message(model, "assumed_reference")
    assert not codes(ba.models.accelerated_life(data, stress=HEAT))
    model = ba.models.accelerated_life(data, stress=HEAT, priors=priors, reference={"c": 80})
    assert not codes(model)
