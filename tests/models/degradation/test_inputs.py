"""Awkward readings and arguments get a right answer, or an error that names the cure."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import bayesalt as ba
from bayesalt.analysis.remaining_life import remaining_life
from bayesalt.models.degradation.factories import (
    degradation_path,
    gamma_process,
    inverse_gaussian_process,
    shock_process,
)
from bayesalt.sampling.direct.sampler import sample_direct
from bayesalt.sampling.graph.density import Density
from tests.models.degradation.recipes import HEAT, read, readings, table
from tests.support import assert_quantiles

wiener = ba.models.wiener
TIMES = [1, 2, 3, 4]
UNITS = [[1.0, 2.2, 2.9, 4.1], [0.8, 1.7, 3.0, 3.8], [1.3, 2.1, 3.3, 4.6]]
PLAIN = readings(TIMES, *UNITS)


def codes(result):
    return {each.code for each in result.warnings}


@pytest.mark.parametrize("factory", [gamma_process, inverse_gaussian_process])
def test_a_flat_or_falling_step_names_the_unit_and_both_cures(factory):
    data = readings([1, 2, 3], [1.0, 2.0, 3.1], [1.2, 1.2, 1.1])
    with pytest.raises(
        ba.BayesaltError, match="rows 5, 6: unit 2 .*measurement_error=True.*wiener"
    ):
        factory(data, 10)
    fit = ba.sample(factory(data, 10, measurement_error=True), "direct", seed=1, draws=500)
    assert 2 < fit.b_life(0.5).median() < 40


def test_shocks_allow_a_flat_step_but_not_a_fall():
    assert (
        ba.sample(shock_process(readings([1, 2, 3], [1.2, 1.2, 1.9]), 10), seed=1).mttf().median()
        > 3
    )
    with pytest.raises(ba.BayesaltError, match="row 3: unit 1 reads 1.1 .*measurement_error"):
        shock_process(readings([1, 2, 3], [1.2, 1.2, 1.1]), 10)


def test_two_readings_at_one_time_need_measurement_error():
    data = readings([1, 2, 2, 3], *UNITS)
    with pytest.raises(ba.BayesaltError, match="unit 1 .*second reading.*measurement_error=True"):
        wiener(data, 10)
    path = degradation_path(data, "linear", 10, start=0)
    for model in (wiener(data, 10, measurement_error=True), path):
        assert model.spec.rows()["used"].sum() == len(data)
        assert 4 < ba.sample(model, seed=1, draws=500).b_life(0.5).median() < 12


def test_the_order_of_rows_makes_no_difference():
    frame = table(TIMES, np.array(UNITS))
    fits = [
        ba.sample(gamma_process(read(each), 10), seed=1)
        for each in (frame, frame.sample(frac=1, random_state=1))
    ]
    assert np.array_equal(fits[0].values["drift"], fits[1].values["drift"])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: gamma_process(PLAIN, -5), "unit 1 .*wrong side of the start"),
        (lambda: gamma_process(PLAIN, -5, measurement_error=True), "toward the threshold"),
        (lambda: degradation_path(PLAIN, "linear", -5), "toward the threshold.*wiener"),
        (lambda: wiener(readings(TIMES, [98, 90, 85, 70]), 20), "unit 1 .*far side.*start="),
        (lambda: wiener(PLAIN, 0), "threshold is the start"),
        (lambda: wiener(PLAIN, ba.Normal(1, 1)), "either side of the start"),
        (lambda: wiener(PLAIN, "ten"), "threshold is 'ten'"),
        (
            lambda: wiener(readings([0, 1, 2], [0.3, 1, 2]), 10, start=0),
            "unit 1 reads 0.3 .*by_unit",
        ),
        (lambda: wiener(readings([0], [0]), 10), "no reading after time 0"),
        (lambda: wiener(PLAIN, 10, start="unknown"), '"estimate"'),
        (lambda: wiener(PLAIN, 10, unit_effects="yes"), "True or False"),
        (
            lambda: wiener(PLAIN, 10, start=0, transform="log"),
            "start is 0, which has no log.*start=",
        ),
        (lambda: wiener(readings([1, 2], [-1, 2]), 9, start=1, transform="log"), "unit 1 .*no log"),
        (lambda: wiener(PLAIN, 10, transform=np.sin), "rises and falls"),
        (lambda: wiener(readings([1], [1], [2]), 10, priors="flat"), "improper"),
        (lambda: wiener(readings([1], [1], [2]), 10, start="estimate"), "one time.*start="),
        (lambda: degradation_path(PLAIN, "parris", 10), "Did you mean 'paris'"),
        (lambda: degradation_path(PLAIN, "paris", 10, start=0), "length above zero"),
        (lambda: degradation_path(PLAIN, {"law": "paris", "range": 2}, 10), "stress_range"),
        (lambda: degradation_path(PLAIN, {"law": "norton", "primary_time": 2}, 9), "primary creep"),
        (lambda: degradation_path(PLAIN, "linear", 10, unit_effects=["slope"]), "Known: rate"),
        (lambda: degradation_path(PLAIN, "linear", 10, destructive=True), "not destroyed"),
        (lambda: degradation_path(PLAIN, lambda t, a: a * t, 10), "rough value"),
        (lambda: degradation_path(PLAIN, lambda t, a=1: math.exp(a * t), 10), "numpy.exp"),
        (lambda: degradation_path(PLAIN, lambda t, a=1: np.log(-a * t), 10), "undefined"),
        (lambda: degradation_path(PLAIN, lambda t, sigma=1: sigma * t, 10), "Rename"),
    ],
)
def test_what_cannot_be_modelled_is_refused_with_a_cure(make, message):
    with pytest.raises(ba.BayesaltError, match=message):
        make()


def test_a_stress_or_group_that_changes_within_a_unit_is_refused():
    frame = table(TIMES, np.array(UNITS)).assign(temperature_c=[60, 60, 80, 80] * 3)
    with pytest.raises(ba.BayesaltError, match="unit 1 .*temperature_c differs.*profiles="):
        wiener(read(frame), 10, stress=HEAT)
    with pytest.raises(ba.BayesaltError, match="unit 1 .*one group"):
        wiener(read(frame), 10, group="temperature_c")


def test_a_drift_that_points_away_gives_the_chance_of_never_failing():
    fit = ba.sample(wiener(PLAIN, -0.1), seed=1)
    life, values = fit.life(), fit.values
    expected = 1 - np.exp(np.minimum(2 * values["drift"] * 0.1 / values["sigma"] ** 2, 0))
    assert life.never_fails().values == pytest.approx(expected[:, 0])
    assert life.b_life(0.1).median() == life.mttf().median() == np.inf
    assert "drift_away" in codes(life)


@pytest.mark.parametrize("factory", [wiener, gamma_process])
def test_a_unit_past_the_threshold_is_fitted_and_has_no_life_left(factory):
    near, far = (ba.sample(factory(PLAIN, threshold), seed=1) for threshold in (4.5, 10))
    assert np.array_equal(near.values["drift"], far.values["drift"])
    spent = remaining_life(near, 3)
    assert (spent.interval(), spent.next_inspection(), spent.mttf().median()) == ((0, 0), 0, 0)
    assert "past_threshold" in codes(spent) and remaining_life(near, 2).median() > 0.3


def test_a_wiener_unit_that_crossed_and_came_back_has_failed():
    fit = ba.sample(wiener(PLAIN, 10), seed=1)
    assert remaining_life(fit, readings={"t": [9, 10], "y": [10.1, 9.7]}).median() == 0


@pytest.mark.parametrize("factory", [wiener, gamma_process])
def test_an_estimated_start_follows_the_readings_at_time_zero_or_is_inferred(factory):
    rng = np.random.default_rng(3)
    wear = np.cumsum(rng.gamma(25, 0.04, (40, 4)), axis=1)
    fit = ba.sample(factory(read(table(TIMES, 7 + wear)), 20, start="estimate"), seed=1)
    assert fit.parameter("start").interval(0.999)[0] < 7 < fit.parameter("start").interval(0.999)[1]
    starts = rng.normal(7, 0.5, (40, 1))
    levels = starts + np.hstack([np.zeros((40, 1)), wear])
    fit = ba.sample(factory(read(table([0, *TIMES], levels)), 20, start="estimate"), seed=1)
    assert fit.parameter("start_sd").median() == pytest.approx(starts.std(ddof=1), rel=0.03)
    assert factory(readings([0, 1, 2], [7, 8, 9.5]), 20, start="estimate").spec.start == 7


@pytest.mark.parametrize(
    ("factory", "options"),
    [(wiener, {"trend": "power"}), (gamma_process, {}), (degradation_path, {"path": "power"})],
)
def test_the_answer_does_not_depend_on_the_units_of_time_or_wear(factory, options):
    def b10(time, wear):
        data = readings(np.multiply(TIMES, time), *np.multiply(UNITS, wear))
        model = factory(data, threshold=10 * wear, start=0, unit_effects=True, **options)
        return ba.sample(model, "direct", seed=1, draws=500).b_life(0.1)

    plain = b10(1, 1)
    assert_quantiles(b10(1e9, -1e-6), [1e9 * plain.quantile(p) for p in (0.05, 0.5, 0.95)])


def test_little_evidence_is_said():
    assert {"one_unit", "few_readings"} <= codes(wiener(readings([1, 2], [1, 2.2]), 10).spec)
    assert "no_scatter" in codes(wiener(readings(TIMES, TIMES, TIMES), 10).spec)
    assert "units_differ" in codes(degradation_path(PLAIN, "linear", 10, unit_effects=False).spec)


def test_the_warnings_of_what_is_left_out_fire_when_it_is_there_and_seldom_otherwise():
    rng, times = np.random.default_rng(1), np.arange(1, 13)

    def found(drift_sd, error_sd):
        steps = rng.normal(rng.normal(1, drift_sd, (15, 1)), 0.3, (15, 12))
        levels = np.cumsum(steps, axis=1) + rng.normal(0, error_sd, steps.shape)
        return codes(wiener(read(table(times, levels)), 30).spec)

    assert "units_differ" in found(0.2, 0) and "readings_have_error" in found(0, 0.4)
    assert sum(bool(found(0, 0)) for _ in range(40)) <= 3  # at 1.1 %, 4 or more has chance 0.001


def test_readings_of_another_unit_are_checked_like_the_fitted_ones():
    fit = ba.sample(gamma_process(PLAIN, 10), seed=1)
    with pytest.raises(ba.BayesaltError, match="unit new .*measurement_error"):
        remaining_life(fit, readings=pd.DataFrame({"t": [1, 2], "y": [1.2, 1.1]}))
    with pytest.raises(ba.BayesaltError, match="holds 3 units"):
        remaining_life(fit, readings=table(TIMES, np.array(UNITS)))
    with pytest.raises(ba.BayesaltError, match="unknown unit '9'"):
        remaining_life(fit, 9)
    assert "unusual_unit" in codes(remaining_life(fit, readings={"t": [1], "y": [6.0]}))


@pytest.mark.parametrize("factory", [gamma_process, inverse_gaussian_process, shock_process])
@pytest.mark.parametrize("error", [False, True])
@pytest.mark.parametrize("units", [False, True])
def test_rounding_makes_no_false_peak_far_from_the_data(factory, error, units):
    data = readings([1, 2, 3], [1.0, 2.0, 3.1], [1.2, 2.7, 3.6], [0.7, 1.2, 2.1])
    density = Density(factory(data, 10, start=0, measurement_error=error, unit_effects=units))
    z = np.random.default_rng(1).standard_normal((1000, density.size))
    near, far = (density(density.start + k * z).max() for k in (1, 50))
    assert far < near + 1


def test_a_path_that_falls_short_warns_and_does_not_wait_for_nuts(monkeypatch):
    def short(*arguments):
        run = sample_direct(*arguments)
        return replace(run, diagnostics=run.diagnostics | {"r_hat": 1.2})

    monkeypatch.setattr("bayesalt.sampling.methods.sample_direct", short)
    monkeypatch.setattr("bayesalt.sampling.methods.sample_nuts", None)
    model = degradation_path(readings(TIMES, *UNITS), "linear", 10, start=0)
    fit = ba.sample(model, seed=1, draws=200)
    assert fit.method == "direct"
    assert "r_hat" in [each.code for each in fit.warnings]
