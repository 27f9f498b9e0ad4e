import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from bayesalt import _compat
from bayesalt.sampling.convergence import convergence, pareto_k


@given(st.integers(0, 999), st.floats(-0.5, 0.97), st.sampled_from([0, 0.5]), st.integers(2, 4))
def test_sample_sizes_and_r_hat_are_those_of_arviz(seed, memory, offset, chains):
    noise = np.random.default_rng(seed).standard_normal((chains, 400 + seed % 2))
    draws = signal.lfilter([1], [1, -memory], noise).round(2)  # with ties, as Metropolis gives
    draws[0] += offset
    stats = _compat._array_stats() or _compat.library("arviz")
    found = convergence(draws[..., None])
    assert found["ess_bulk"] == pytest.approx(stats.ess(draws, method="bulk"), rel=5e-3)
    tail = stats.ess(draws, method="tail", prob=(0.05, 0.95))
    assert found["ess_tail"] == pytest.approx(tail, rel=5e-3)
    assert found["r_hat"] == pytest.approx(stats.rhat(draws), rel=1e-6)


def test_chains_that_never_move_fail_the_checks():
    found = convergence(np.ones((4, 100, 1)))
    assert found["r_hat"] == np.inf
    assert found["ess_bulk"] == 1


@pytest.mark.parametrize("shape", [0.2, 0.5, 1.0])
def test_pareto_k_is_that_of_arviz_and_near_the_truth(shape):
    log_weights = shape * np.random.default_rng(1).standard_exponential(8000)
    stats = _compat._array_stats()
    theirs = stats.psislw(-log_weights) if stats else _compat.library("arviz").psislw(log_weights)
    assert pareto_k(log_weights) == pytest.approx(float(theirs[1]), abs=0.02)
    assert pareto_k(log_weights) == pytest.approx(shape, abs=4 * (1 + shape) / np.sqrt(269))
