"""The direct method on dear posteriors that are far from normal, and whose margins are known."""

import numpy as np
import pytest
from scipy import stats

from bayesalt.sampling.diagnostics import is_sound
from bayesalt.sampling.direct.metropolis import Chains
from bayesalt.sampling.direct.proposal import Proposal
from bayesalt.sampling.direct.sampler import sample_direct
from bayesalt.sampling.direct.walkers import sample_walkers


class Shape:
    start, size, rows, work = np.zeros(8), 8, 0, 20_000


class Funnel(Shape):
    margin = stats.norm(0, 1.5)

    def __call__(self, x):
        neck = x[:, 0].clip(-300, 300)
        return -((neck / 1.5) ** 2 + 7 * neck + (x[:, 1:] ** 2).sum(axis=1) * np.exp(-neck)) / 2


class Banana(Shape):
    margin = stats.norm()

    def __call__(self, x):
        bent = (x[:, 1] - x[:, 0] ** 2) / 0.3
        return -(x[:, 0] ** 2 + bent**2 + (x[:, 2:] ** 2).sum(axis=1)) / 2


class Skewed(Shape):
    """Logarithms of exponential variables, which is how a weakly known scale looks."""

    margin = stats.gumbel_l()

    def __call__(self, x):
        return (x - np.exp(x.clip(None, 300))).sum(axis=1)


def assert_margin(run, margin):
    for p in (0.01, 0.05, 0.5, 0.95, 0.99):
        share = (run.points[..., 0] < margin.ppf(p)).mean()
        assert share == pytest.approx(p, abs=4 * np.sqrt(p * (1 - p) / run.effective)), p


def student(size):
    return Proposal(np.ones(1), np.zeros((1, size)), np.eye(size)[None], np.full(1, 5.0))


@pytest.mark.parametrize("shape", [Funnel, Banana, Skewed])
def test_the_margin_is_right_into_its_tails(shape):
    run = sample_direct(shape(), 4, None, np.random.default_rng(1), patient=True)
    assert is_sound(run)
    assert_margin(run, shape.margin)


@pytest.mark.parametrize(("chains", "draws"), [(1, 10), (2, 60), (1, 3000)])
def test_any_length_of_run_is_given(chains, draws):
    run = sample_direct(Banana(), chains, draws, np.random.default_rng(2), patient=True)
    assert run.points.shape == (chains, draws, 8)


def test_walkers_mend_a_poor_proposal():
    rng = np.random.default_rng(1)
    first = Chains(Funnel(), student(8), 4, rng).run(100)
    run = sample_walkers(Funnel(), first, student(8), 2000, rng)
    assert is_sound(run)
    assert_margin(run, Funnel.margin)


def test_chains_that_are_carried_on_compute_no_point_twice():
    counts = []

    def density(points):
        counts.append(len(points))
        return Skewed()(points)

    chains = Chains(density, student(2).defended(), 4, np.random.default_rng(3))
    short, long = chains.run(1000), chains.run(1000, 4)
    assert counts[1] == 3 * counts[0]
    assert long.effective > 1.5 * short.effective
    assert_margin(long, Skewed.margin)
