"""Every lifetime law against SciPy, and its gradient against finite differences."""

import itertools

import numpy as np
import pytensor
import pytensor.tensor as pt
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special, stats

import bayesalt as ba
from bayesalt.distributions.incomplete_gamma import _by_quadrature
from bayesalt.distributions.laws import LAWS
from bayesalt.sampling.graph.program import Program

CASES = [
    ("exponential", {"rate": 0.1}, stats.expon(scale=10)),
    ("weibull", {"scale": 9, "shape": 1.7}, stats.weibull_min(1.7, scale=9)),
    ("weibull3", {"scale": 9, "shape": 4.5, "threshold": 3}, stats.weibull_min(4.5, 3, 9)),
    ("lognormal", {"median": 9, "sigma": 0.6}, stats.lognorm(0.6, scale=9)),
    ("loglogistic", {"median": 9, "shape": 2.5}, stats.fisk(2.5, scale=9)),
    ("normal", {"mean": 90, "sigma": 4}, stats.norm(90, 4)),
    ("gamma", {"scale": 3, "shape": 0.4}, stats.gamma(0.4, scale=3)),
    ("gamma", {"scale": 3, "shape": 60}, stats.gamma(60, scale=3)),
    ("birnbaum_saunders", {"median": 9, "shape": 0.7}, stats.fatiguelife(0.7, scale=9)),
    ("inverse_gaussian", {"mean": 9, "cv": 0.5}, stats.invgauss(0.25, scale=36)),
    ("inverse_gaussian", {"mean": 9, "cv": 0.02}, stats.invgauss(4e-4, scale=22_500)),
]
each_case = pytest.mark.parametrize(("name", "parameters", "law"), CASES, ids=[c[0] for c in CASES])


def test_every_law_has_a_case():
    assert {case[0] for case in CASES} == set(LAWS)


@each_case
def test_a_law_agrees_with_scipy_far_into_both_tails(name, parameters, law):
    life = ba.Life.fixed(name, **parameters)
    fractions = np.array([1e-25, 1e-9, 0.01, 0.5, 0.99])
    early = life.quantile(fractions)[0]
    assert law.cdf(early) == pytest.approx(fractions, rel=1e-7)
    assert -np.expm1(life.log_survival(early)[0]) == pytest.approx(fractions, rel=1e-7, abs=0)
    assert np.log(law.cdf(early)) == pytest.approx(np.log(fractions), rel=1e-7)
    falls = np.array([[-3.0, -20.0, -200.0 if name != "loglogistic" else -22.0]])
    with np.errstate(all="ignore"):
        late = life.law.time_at(falls)[0]
    assert law.logsf(late) == pytest.approx(falls[0], rel=1e-7)
    assert life.log_survival(late) == pytest.approx(falls, rel=1e-9)
    times = np.r_[early, late]
    assert life.law.log_density(times)[0] == pytest.approx(law.logpdf(times), rel=1e-8)
    hazards = np.log(life.hazard(times)[0])
    assert hazards == pytest.approx(law.logpdf(times) - law.logsf(times), abs=1e-6)
    assert life.mean()[0] == pytest.approx(law.mean())
    assert life.log_survival([0, np.inf]).tolist() == [[0, -np.inf]]


@each_case
def test_survival_and_its_inverse_go_on_where_the_probability_underflows(name, parameters, law):
    life = ba.Life.fixed(name, **parameters).law
    falls = np.array([[-1000.0]])
    with np.errstate(all="ignore"):
        (time,) = life.time_at(falls)[0]
    tail = lambda x: np.exp(law.logpdf(time * (1 + x)) + 1000) * time  # noqa: E731
    if name != "loglogistic":  # whose density SciPy loses there
        edges = [0, 1e-4, 1e-3, 0.01, 0.1, 5]
        total = sum(integrate.quad(tail, a, b)[0] for a, b in itertools.pairwise(edges))
        assert total == pytest.approx(1, rel=1e-6)
    assert life.log_survival(np.array([[time]])) == pytest.approx(falls)


@each_case
@pytest.mark.parametrize("method", ["log_survival", "log_density", "log_hazard"])
def test_gradients_agree_with_finite_differences(name, parameters, law, method):
    life = ba.Life.fixed(name, **parameters).law
    with np.errstate(all="ignore"):
        u = np.log(life.time_at(-np.array([[1e-12, 0.01, 0.7, 5, 300]]))[0]) - life.log_scale[0]
    function, names = getattr(life.law, method), list(life.shapes)
    point = np.array([u, *(np.full(5, life.shapes[each].item()) for each in names)])
    inputs = [pt.vector() for _ in point]
    graph = function(inputs[0], dict(zip(names, inputs[1:], strict=True)))
    value, *found = Program(inputs, [graph, *pytensor.grad(graph.sum(), inputs)])(*point)

    def numeric(x):
        return function(x[0], dict(zip(names, x[1:], strict=True)))

    assert value == pytest.approx(numeric(point), rel=1e-7, abs=0)
    for index, gradient in enumerate(found):
        step = 1e-6 * np.eye(len(point))[index][:, None] * (point[index] if index else 1.0)
        expected = (numeric(point + step) - numeric(point - step)) / (2 * step[index])
        assert gradient == pytest.approx(expected, rel=2e-5, abs=1e-6 * np.abs(value).min())


@given(st.floats(-4, 9), st.floats(-8, 8))
def test_the_quadrature_of_the_incomplete_gamma_agrees_with_scipy(log_shape, score):
    shape = np.exp(np.array([log_shape]))
    x = special.gammaincinv(shape, special.ndtr(score)) if score < 0 else None
    x = special.gammainccinv(shape, special.ndtr(-score)) if x is None else x
    if x > 1e-300:
        found = _by_quadrature(shape, np.log(x))
        assert found == pytest.approx(special.log_ndtr(-score), rel=1e-7, abs=0)


def test_a_wide_normal_law_is_cut_off_at_zero():
    life, law = ba.Life.fixed("normal", mean=10, sigma=8), stats.truncnorm(-1.25, np.inf, 10, 8)
    assert life.quantile([0.01, 0.6])[0] == pytest.approx(law.ppf([0.01, 0.6]))
    assert life.mean()[0] == pytest.approx(law.mean())


def test_a_heavy_log_logistic_tail_has_no_mean():
    assert np.isposinf(ba.Life.fixed("loglogistic", median=1, shape=[0.8, 1.0]).mean()).all()
