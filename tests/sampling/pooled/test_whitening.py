import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg

from bayesalt.sampling.pooled.whitening import Layout, Quadratic, Whitening


@given(seed=st.integers(0, 999), terms=st.integers(1, 3), log_sd=st.floats(-6, 2))
def test_whitening_is_that_of_the_dense_normal_posterior(seed, terms, log_sd):
    """One spread, two fixed coefficients, three outer effects, and four groups of effects."""
    rng, size = np.random.default_rng(seed), 6 + 4 * terms
    blocks, dense = np.arange(6, size).reshape(terms, 4).T, np.arange(1, 6)
    term = np.repeat(range(-1, terms + 1), [3, 3, *[4] * terms])
    layout = Layout(np.array([0]), blocks, dense, term, [np.arange(3, 6)[:, None], blocks])
    design = np.zeros((40, size))
    design[:, dense] = rng.standard_normal((40, 5))
    design[np.arange(40)[:, None], np.tile(blocks, (10, 1))] = rng.standard_normal((40, terms))
    curvature, slope = design.T @ design, design.T @ rng.standard_normal(40)
    parts = curvature[np.ix_(dense, dense)], curvature[dense][:, blocks]
    fit = Quadratic(np.zeros(size), slope, *parts, curvature[blocks[:, :, None], blocks[:, None]])
    loadings = np.eye(terms + 1)
    loadings[1:, 1:] += np.tril(rng.standard_normal((terms, terms)), -1)
    loadings *= np.exp(log_sd + rng.standard_normal((terms + 1, 1)))
    whitening = Whitening(layout, fit, np.tile(loadings, (size, 1, 1)))
    effects = linalg.block_diag(
        np.eye(3), loadings[0, 0] * np.eye(3), np.kron(loadings[1:, 1:], np.eye(4))
    )
    precision = (effects.T @ curvature @ effects + np.diag(term >= 0))[1:, 1:]
    root = whitening.push(np.eye(size)).T
    assert (root @ root.T)[1:, 1:] @ precision == pytest.approx(np.eye(size - 1), abs=1e-7)
    assert whitening.pull(np.eye(size)) == pytest.approx(root, abs=1e-9)
    assert whitening.log_size[0] == pytest.approx(-0.5 * np.linalg.slogdet(precision)[1])
    assert precision @ whitening.mean[0, 1:] == pytest.approx((slope @ effects)[1:], abs=1e-6)
    z = whitening.standardise(whitening.mean + root.T)
    assert z[1:, 1:] == pytest.approx(np.eye(size - 1), abs=1e-7)
