import numpy as np
import pytest

import bayesalt as ba


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.fixture(scope="session")
def clips():
    """The paperclips at 90° and 180°, under a Weibull life and flat priors."""
    frame = ba.datasets.load("paperclips").query("angle_deg > 45")
    data = ba.read_life(frame, time="cycles", time_unit="cycles")
    model = ba.models.accelerated_life(data, "weibull", ba.Basquin("angle_deg"), priors="flat")
    return ba.sample(model, seed=1)
