"""The clock in predictions and in the likelihood, against quadrature."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import integrate

import bayesalt as ba
from bayesalt.stress import Arrhenius, Design, InversePower, Profile
from bayesalt.stress.histories.clock import Clock
from bayesalt.stress.histories.exposure import elapsed, exposure_rows
from bayesalt.stress.histories.unit_profiles import design_for

EXPONENTS = np.array([[0.6], [2.3], [9.0]])
AGES = np.array([0.0, 0.4, 3.0, 7.7, 10.0, 26.5])
STEPS = Profile.steps([0, 3, 8], {"v": [1, 2, 1.5]})
CYCLE = Profile.cycle([1, 2.5], {"v": [2, 1]})
SAW = Profile.ramp([0, 2, 2, 5], {"v": [1, 2, 1.5, 1]}, repeat=True)
PROFILES = {
    "steps": STEPS,
    "cycle": CYCLE,
    "ramp from zero": Profile.ramp([0, 10], {"v": [0, 3]}),
    "saw": SAW,
    "cycle then saw": CYCLE.then(SAW, 4.0),
}


def exact(profile, exponent, age):
    edges = np.r_[profile.changes(age), age]
    level = lambda u: profile.at(u)["v"].to_numpy() ** exponent  # noqa: E731
    pieces = itertools.pairwise(edges)
    return sum(integrate.fixed_quad(level, a, b, n=200)[0] for a, b in pieces if b > a)


def in_likelihood(profile, ages, laws, values, reference):
    data = ba.read_life(pd.DataFrame({"t": ages, "f": 0}), time="t", failed="f")
    data, design = design_for(data, ages, laws, reference=reference, profiles=profile)
    rows = exposure_rows(design, data.table, {"time": ages}) | {"time": ages}
    return elapsed(design, values, rows, "time"), rows["time_share"].shape[1], design


@pytest.mark.parametrize("profile", PROFILES.values(), ids=PROFILES)
def test_the_clock_is_the_integral_of_its_speed(profile):
    expected = np.array([[exact(profile, n, age) for age in AGES] for n in EXPONENTS[:, 0]])
    values = {"exponent": EXPONENTS}
    found, _, design = in_likelihood(profile, AGES, InversePower("v"), values, {"v": 1})
    assert found == pytest.approx(expected, rel=1e-5)
    with np.errstate(all="ignore"):
        clock = Clock(design, values, profile)
        assert clock.elapsed(AGES[None, :]) == pytest.approx(expected, rel=1e-6)
        assert clock.time_at(expected) == pytest.approx(np.tile(AGES, (3, 1)), rel=1e-6)
        assert np.isposinf(clock.elapsed(np.array([[np.inf]]))).all()


@pytest.mark.parametrize("stresses", [1, 2])
def test_a_long_history_is_thinned_without_changing_the_damage(stresses):
    rng, count = np.random.default_rng(1), 100_000 if stresses == 1 else 10_000
    hours = np.arange(count, dtype=float)
    heat = 60 + 30 * np.sin(hours / 900) + rng.normal(0, 8, count)
    log = pd.DataFrame({"hours": hours, "c": heat, "v": rng.uniform(2, 5, count)})
    laws = [Arrhenius("c", degrees="C"), InversePower("v")][:stresses]
    profile = Profile.measured(log, "hours", ["c", "v"][:stresses])
    values = {"activation_energy": np.array([[0.1], [0.7], [1.2]]), "exponent": EXPONENTS}
    ages = np.array([10.0, 500.0, count // 2, count])
    found, points, design = in_likelihood(profile, ages, laws, values, None)
    rates = np.exp(design.log_rate(values, design.rows(ba.data.read_table(log))))
    expected = np.cumsum(rates, axis=1)[:, ages.astype(int) - 1]
    assert points <= 150
    assert found == pytest.approx(expected, rel=1e-5)
    clock = Clock(design, values, profile)
    assert clock.elapsed(ages[None, :]) == pytest.approx(expected, rel=1e-10)
    assert clock.time_at(expected) == pytest.approx(np.tile(ages, (3, 1)), rel=1e-9)


def test_the_moment_of_a_change_belongs_to_the_earlier_step():
    assert STEPS.at([0, 3, 3.0001, 8])["v"].tolist() == [1, 1, 2, 2]
    tenths = Profile.cycle([0.1, 0.2], {"v": [2, 1]})
    assert tenths.at([0.1, 0.3, 0.4, 0.6, 0.7, 0.9, 30.1])["v"].tolist() == [2, 1, 2, 1, 2, 1, 2]
    design = Design((InversePower("v"),), reference={"v": 1})
    clock = Clock(design, {"exponent": np.ones((1, 1))}, STEPS)
    assert np.exp(clock.log_rate(np.array([[3.0, 8.0]]))) == pytest.approx(np.array([[1, 2]]))
