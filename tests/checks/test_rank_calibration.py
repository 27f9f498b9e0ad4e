import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

from bayesalt.checks import simulation_calibration
from bayesalt.checks.calibration import uniformity
from benchmarks.rank_calibration import CASES, broken


def test_the_rank_test_holds_its_level_and_finds_bias_and_wrong_width():
    scores = np.random.default_rng(0).standard_normal((300, 200))

    def flagged(shift, width):
        return np.mean([uniformity(stats.norm.cdf(shift + width * z)) < 0.05 for z in scores])

    assert flagged(0, 1) < 0.05 + 3 * np.sqrt(0.05 * 0.95 / 300)
    assert min(flagged(0.3, 1), flagged(0, 1.25), flagged(0, 0.8)) > 0.9


def test_a_likelihood_that_ignores_survivors_fails():
    found = simulation_calibration(broken(), 25, method="direct")
    assert found.flagged
    assert found.value < 1e-6
    assert len(found.plot(Figure().subplots()).get_legend().get_texts()) == 4


def test_a_conjugate_model_passes():
    assert not simulation_calibration(CASES["exponential_gamma"](), 60).flagged


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in CASES if CASES[name] is not broken])
def test_each_named_factory_and_a_hierarchical_model_pass(name):
    assert not simulation_calibration(CASES[name](), 200, seed=1).flagged
