"""What a test has shown, its acceleration, tables, other laws of life, and units of time."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy import integrate, stats

import bayesalt as ba

B10 = ba.Requirement(reliability=0.9, time=1000)
EV = 1 / 8.617333262e-5


@given(st.integers(4, 500), st.floats(1, 1e4), st.integers(0, 3), st.floats(0.5, 0.99))
def test_a_finished_test_gives_the_chi_square_and_binomial_bounds(units, hours, failures, level):
    done = ba.plan.demonstrated(units, hours, failures, level, acceleration=7)
    mttf = 2 * 7 * units * hours / stats.chi2.ppf(level, 2 * failures + 2)
    assert (done.mttf, done.fit_rate) == pytest.approx((mttf, 1e9 / mttf))
    bound = stats.beta.ppf(1 - level, units - failures, failures + 1)
    assert done.reliability(7 * hours) == pytest.approx(bound)
    assert ba.plan.demonstrated(units, None, failures, level).reliability() == pytest.approx(bound)


@pytest.mark.parametrize("form", [{"shape": 2.5}, {"sigma": 0.4}, {"shape": ba.Between(1, 3)}])
def test_a_planned_test_has_shown_just_its_requirement(form):
    known = {**form, "acceleration": ba.Between(5, 20), "failures": 1}
    done = ba.plan.demonstrated(12, ba.plan.demonstrate(B10, 12, **known).duration, **known)
    assert (done.reliability(1000), done.b_life(0.1)) == pytest.approx((0.9, 1000))
    assert done.fit_rate is None


def test_lots_add_their_time_and_fit_is_by_the_hour():
    lots = ba.plan.demonstrated([77, 40], [10, 20], 2, time_unit="days")
    assert lots.fit_rate == pytest.approx(1e9 * stats.chi2.ppf(0.9, 6) / (2 * 1570 * 24))
    assert ba.plan.demonstrated(5, 100, time_unit="cycles").fit_rate is None
    with pytest.warns(ba.BayesaltWarning, match="cannot rule out a wear-out"):
        lots.reliability(100)


@pytest.mark.parametrize(
    ("arguments", "factor"),
    [
        ({"activation_energy": 0.5, "temperature": (68, 212), "degrees": "F"}, 69.64),
        ({"humidity": (50, 85), "humidity_exponent": 3}, 1.7**3),
        ({"voltage": (3, 4), "voltage_slope": 2}, math.e**2),
        ({"voltage": (3, 6), "voltage_exponent": 3}, 8),
        (
            {"swing": (40, 160), "swing_exponent": 1.9, "frequency": (3, 24)}
            | {"frequency_exponent": 1 / 3, "temperature": (333, 398), "degrees": "K"}
            | {"activation_energy": 1414 / EV},
            4**1.9 / 2 * math.exp(1414 * (1 / 333 - 1 / 398)),
        ),
    ],
)
def test_acceleration_follows_each_law(arguments, factor):
    assert float(ba.plan.acceleration(**arguments)) == pytest.approx(factor, rel=1e-4)


def test_a_range_of_energies_gives_a_range_of_factors_and_a_plan_that_allows_for_it():
    energy, distance = ba.Between(0.5, 0.9), EV * (1 / 328 - 1 / 398)
    factor = ba.plan.acceleration(energy, (328, 398), "K")
    assert factor.interval == pytest.approx(np.exp(distance * np.array([0.5, 0.9])), rel=1e-3)
    plan = ba.plan.demonstrate(B10, 10, shape=2, acceleration=factor)
    passes = energy.lognormal().distribution.expect(
        lambda e: 0.9 ** (10 * (plan.duration * math.exp(e * distance) / 1000) ** 2), ub=3
    )
    assert passes == pytest.approx(0.1, abs=3e-4)


def test_a_pair_in_the_wrong_order_is_pointed_out():
    with pytest.warns(ba.BayesaltWarning, match="milder than use in temperature"):
        ba.plan.acceleration(0.7, (125, 55), "C")


def test_a_table_holds_the_success_runs_and_draws_them():
    table = ba.plan.table(B10, duration=[1000, 1500], failures=[0, 2], shape=2)
    assert [each["units"] for each in table.tests] == [22, 52, 10, 24]
    lines = ba.plots.plan_table(table, ax=Figure().subplots()).lines
    assert lines[0].get_xydata().tolist() == [[1000, 22], [1500, 10]]
    short = ba.plan.table(B10, units=[2], failures=[0, 2], shape=2)
    assert short.grid()[0]["2 failures"] == "no test works"


@given(st.floats(0.1, 3), st.integers(1, 100))
def test_a_lognormal_sigma_gives_the_lognormal_test(sigma, units):
    exact = 1000 * math.exp(sigma * (stats.norm.isf(0.1 ** (1 / units)) - stats.norm.ppf(0.1)))
    assert ba.plan.demonstrate(B10, units, sigma=sigma).duration == pytest.approx(exact)


@pytest.mark.parametrize(
    ("life", "law"),
    [
        (ba.Life.fixed("lognormal", median=5, sigma=0.7), stats.lognorm(0.7)),
        (ba.Life.fixed("loglogistic", median=5, shape=3), stats.fisk(3)),
        (ba.Life.fixed("weibull3", scale=5, shape=1.5, threshold=1), stats.weibull_min(1.5, 1, 5)),
    ],
)
def test_a_life_as_shape_keeps_its_own_law(life, law):
    def survival(time, reliability):
        return law.sf(time / 1000 * law.isf(reliability))

    assert survival(ba.plan.demonstrate(B10, 3, shape=life).duration, 0.9) ** 3 == pytest.approx(
        0.1
    )
    time = ba.plan.demonstrate(B10, 3, shape=life, prior=ba.Beta(12, 2)).duration
    short, enough = (
        integrate.quad(lambda r: stats.beta.pdf(r, 12, 2) * survival(time, r) ** 3, *ends)[0]
        for ends in ((0, 0.9), (0.9, 1))
    )
    assert enough / (short + enough) == pytest.approx(0.9, abs=1e-3)


def test_the_estimate_of_another_laws_shape_is_refused():
    data = ba.read_life(ba.datasets.load("paperclips"), time="cycles")
    sigma = ba.sample(ba.models.lognormal_basquin(data, "angle_deg"), seed=1).parameter("sigma")
    with pytest.raises(ba.BayesaltError, match="Give the fit itself"):
        ba.plan.demonstrate(B10, 5, shape=sigma)
    assert "sigma" in ba.plan.demonstrate(B10, 5, sigma=sigma).basis


@given(st.integers(1, 40), st.floats(0.5, 5))
def test_cycles_are_whole_and_the_confidence_is_that_of_the_rounded_test(units, shape):
    need = ba.Requirement(reliability=0.9, time=7, time_unit="cycles")
    plan = ba.plan.demonstrate(need, units, shape=shape)
    assert plan.duration == math.ceil(7 * (math.log(0.1, 0.9) / units) ** (1 / shape))
    assert plan.confidence == pytest.approx(1 - 0.9 ** (units * (plan.duration / 7) ** shape))


def test_every_kind_of_plan_counts_whole_cycles():
    need, prior = ba.Requirement(mttf=33.3, time_unit="cycles"), ba.Gamma(3, 130)
    wald = ba.plan.sequential(need, 70)
    success_run = ba.Requirement(reliability=0.9, time=100, time_unit="Zyklen")
    times = [
        ba.plan.two_risks(need, 70).duration,
        ba.plan.cheapest(need, 5, 1).duration,
        ba.plan.best_action(need, prior, 1e4, 3e3, 5, 1).duration,
        ba.plan.progress(need, 3, 4, prior=prior).remaining,
        ba.plan.demonstrate(success_run, acceleration=7).duration,
        *wald.accept,
        *wald.reject,
    ]
    assert times == np.round(times).tolist()


def test_lives_in_different_units_are_refused(rng):
    hours, same, days = (
        ba.Life.fixed("weibull", scale=rng.lognormal(8.3, 0.4, 2000), shape=2, time_unit=unit)
        for unit in ("h", "hours", "days")
    )
    plan = ba.plan.demonstrate(B10, 5, prior=hours, producer_prior=same)
    with pytest.raises(ba.BayesaltError, match="prior= is in h, producer_prior= is in days"):
        ba.plan.demonstrate(B10, 5, prior=hours, producer_prior=days)
    with pytest.raises(ba.BayesaltError, match="this life is in days"):
        plan.pass_probability(days)


def test_unequal_lots_add_their_binomial_counts():
    b10 = ba.plan.demonstrated([20, 2], [1000, 5000], 4, shape=3).b_life()
    short, long = 1 - 0.9 ** ((np.array([1000, 5000]) / b10) ** 3)
    counts = np.arange(3)
    assert stats.binom.pmf(counts, 2, long) @ stats.binom.cdf(
        4 - counts, 20, short
    ) == pytest.approx(0.1)


def test_no_time_is_left_between_two_units(clips):
    fit = replace(clips, spec=replace(clips.spec, data=replace(clips.data, time_unit="h")))
    known = {"at": {"angle_deg": 45}, "test_at": {"angle_deg": 60}}
    hours, minutes = (
        ba.plan.assess(
            ba.Requirement(mttf=9 * n, time_unit=unit), 5, 2 * n, acceleration=fit, **known
        )
        for n, unit in ((1, "h"), (60, "min"))
    )
    assert (minutes.confidence, minutes.time_unit) == (pytest.approx(hours.confidence), "min")
    with pytest.raises(ba.BayesaltError, match="duration= could be in either"):
        ba.plan.assess(minutes.requirement, 5, 120, prior=fit, **known)
