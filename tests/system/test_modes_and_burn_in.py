from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import bayesalt as ba
from bayesalt.distributions.composite.combined import Mixture
from bayesalt.models.assembly import build
from tests.support import public


@pytest.fixture(scope="module")
def shocks():
    data = ba.read_life(public("shock_absorber"), time="kilometers", failed="failed")
    return ba.system.competing_modes(data, "failure_mode", seed=1)


def test_each_mode_peaks_at_its_worked_estimate(shocks):
    for mode, expected in {"Mode1": (3.384, 31_206), "Mode2": (2.822, 40_866)}.items():
        peak = ba.maximum_likelihood(build(shocks.fits[mode].spec))
        assert (peak["shape"], peak["scale"]) == pytest.approx(expected, rel=3e-4)


def test_designing_a_mode_out_leaves_the_others(shocks):
    without, other = shocks.life(without="Mode1"), shocks.fits["Mode2"]
    assert without.b_life(0.1).median() == pytest.approx(other.b_life(0.1).median())
    assert shocks.life().b_life(0.1).median() < without.b_life(0.1).median()
    with pytest.raises(ba.BayesaltError, match="Known: Mode1, Mode2"):
        shocks.life(without="Mode3")


def test_each_mode_has_its_own_law_and_acceleration():
    rng, volts = np.random.default_rng(1), np.repeat([10.0, 20.0], 150)
    short, crack = 1e5 / volts**2 * rng.weibull(2, 300), rng.lognormal(np.log(500), 0.5, 300)
    frame = pd.DataFrame({"t": np.minimum(short, crack), "volts": volts})
    data = ba.read_life(frame.assign(mode=np.where(short < crack, "short", "crack")), time="t")
    laws, stress = {"short": "weibull", "crack": "lognormal"}, {"short": [ba.InversePower("volts")]}
    modes = ba.system.competing_modes(data, "mode", laws, stress, seed=1)
    low, high = modes.life({"volts": 8}).reliability(300).interval(0.999)
    truth = np.exp(-((300 * 64 / 1e5) ** 2)) * stats.lognorm(0.5, scale=500).sf(300)
    assert low < truth < high


def test_a_failure_with_no_mode_is_refused():
    frame = pd.DataFrame({"t": [1, 2, 3], "mode": ["a", None, "b"]})
    with pytest.raises(ba.BayesaltError, match="mode is empty"):
        ba.system.competing_modes(ba.read_life(frame, time="t"), "mode")


WEAK, SOUND = stats.weibull_min(0.9, scale=40), stats.weibull_min(2.5, scale=30_000)


def survival(t):
    return 0.06 * WEAK.sf(t) + 0.94 * SOUND.sf(t)


@pytest.fixture(scope="module")
def boards():
    data = ba.read_life(ba.datasets.load("boards_simulated"), "hours", "failed", count="count")
    return ba.sample(ba.models.weak_population(data), "direct", seed=1)


def test_the_mixture_recovers_the_simulated_populations(boards):
    truth = {"weak_fraction": 0.06, "weak_scale": 40, "weak_shape": 0.9, "scale": 3e4, "shape": 2.5}
    for name, value in truth.items():
        low, high = boards.parameter(name).interval(0.998)
        assert low < value < high, name
    spec, values = boards.spec, {name: np.array([value]) for name, value in truth.items()}
    t, rows = spec.rows()["time"], spec.rows()
    density = 0.06 * WEAK.pdf(t) + 0.94 * SOUND.pdf(t)
    expected = np.log(np.where(t < 8000, density, survival(t)))
    assert spec.log_likelihood(values, rows) == pytest.approx(expected)
    drawn = spec.draw(values, rows, np.random.default_rng(1))
    assert stats.kstest(drawn, lambda x: 1 - survival(x)).pvalue > 0.001


def test_burn_in_of_a_known_mixture_solves_the_conditional_reliability():
    weak = ba.Life.fixed("weibull", scale=40, shape=0.9)
    sound = ba.Life.fixed("weibull", scale=30_000, shape=2.5)
    life = replace(weak, law=Mixture([weak.law, sound.law], np.array([[0.06, 0.94]])))
    age = optimize.brentq(lambda b: survival(b + 2000) / survival(b) - 0.99, 0, 1000)
    found = ba.system.burn_in(life, ba.Requirement(reliability=0.99, time=2000), acceleration=10)
    assert found.duration == pytest.approx(age / 10, rel=1e-5)
    assert found.fallout.median() == pytest.approx(1 - survival(age), rel=1e-5)
    assert ba.system.burn_in(life, ba.Requirement(reliability=0.9, time=2000)).duration == 0
    with pytest.raises(ba.BayesaltError, match="No burn-in meets"):
        ba.system.burn_in(life, ba.Requirement(reliability=0.9999, time=2000))


def test_burn_in_from_a_fit_just_reaches_the_confidence(boards):
    found = ba.system.burn_in(boards, ba.Requirement(reliability=0.99, time=2000, confidence=0.9))
    after = boards.life().given_survival(found.duration).reliability(2000)
    assert found.decision.probability == pytest.approx(after.prob_above(0.99))
    sooner = ba.decide(
        boards.life().given_survival(0.98 * found.duration), found.decision.requirement
    )
    assert (found.decision.verdict, sooner.verdict) == ("met", "inconclusive")
