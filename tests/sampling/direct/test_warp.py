import numpy as np
import pytest

from bayesalt.sampling.direct.proposal import Proposal
from bayesalt.sampling.direct.warp import Warp


def cloud(rng, count=4000):
    """Skewed, bent and funnel-shaped at once."""
    scale, z = np.log(rng.exponential(size=count)), rng.standard_normal((2, count))
    return np.c_[z[0] * np.exp(scale / 2), scale, 0.3 * scale**2 + z[1]]


@pytest.mark.parametrize("seed", range(4))
def test_a_warp_can_be_undone_and_knows_how_volumes_grow(seed):
    rng = np.random.default_rng(seed)
    warp = Warp.fitted(cloud(rng), np.full(4000, 1 / 4000), 4000)
    points = 4 * rng.standard_normal((30, 3))
    z, growth = warp.forward(points)
    np.testing.assert_allclose(warp.backward(z), points, atol=1e-8)
    slopes = [warp.forward(points + h)[0] - warp.forward(points - h)[0] for h in 1e-6 * np.eye(3)]
    expected = np.linalg.slogdet(np.stack(slopes, axis=-1) / 2e-6)[1]
    np.testing.assert_allclose(growth, expected, atol=1e-5)


def test_a_warped_proposal_draws_from_the_density_that_it_states():
    rng = np.random.default_rng(1)
    proposal = Proposal.warped(cloud(rng), np.zeros(4000), rng).defended()
    points = proposal.draw(100_000, rng)
    inside = (np.abs(points - [0, -0.5, 0.5]) < 1).all(axis=1)
    volumes = np.zeros(len(points))
    volumes[inside] = np.exp(-proposal.log_density(points[inside]))
    assert volumes.mean() == pytest.approx(8, abs=4 * volumes.std() / np.sqrt(len(points)))
