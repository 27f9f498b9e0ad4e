import numpy as np
import pytest

from bayesalt._modes import Mode
from bayesalt.sampling.direct.surface import through

PEAK = Mode(np.zeros(4), 0.0, np.eye(4))


def log_gamma(failures):
    """The exact posterior of the logs of four rates, in deviations from its peak."""
    return lambda z: failures * (z / failures**0.5 - np.expm1(z / failures**0.5)).sum(axis=1)


@pytest.mark.parametrize("seed", range(3))
def test_the_cubic_meets_a_nearly_normal_density_near_and_far(seed):
    density, rng = log_gamma(20_000), np.random.default_rng(seed)
    cubic = through(density, PEAK, rng)
    points = rng.standard_normal((5000, 4)) * np.repeat([1, 8], 2500)[:, None]
    assert cubic is not density
    np.testing.assert_allclose(cubic(points), density(points), atol=0.02)


@pytest.mark.parametrize(
    "density",
    [
        log_gamma(8),
        lambda z: -np.abs(z).sum(axis=1),
        lambda z: np.where(z[:, 0] > -2, -(z**2).sum(axis=1) / 2, -np.inf),
    ],
    ids=["few failures", "a kink", "a wall"],
)
def test_any_other_density_is_kept(density):
    assert through(density, PEAK, np.random.default_rng(1)) is density
