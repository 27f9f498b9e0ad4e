"""Effective sample size, R-hat and Pareto k, as ArviZ defines them.

They are computed here because importing ArviZ takes ten times as long as a small fit, and the
tests hold them to ArviZ's values. The definitions are those of Vehtari, Gelman, Simpson, Carpenter
and Bürkner (2021), and of Zhang and Stephens (2009) for the Pareto shape.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import special


def convergence(points: np.ndarray) -> dict[str, float]:
    """The worst effective sample sizes and R-hat over the parameters, which are the last axis."""
    with np.errstate(all="ignore"):
        each = np.array([_judge(column) for column in np.moveaxis(points, -1, 0)])
    bulk, tail = np.nan_to_num(each[:, :2], nan=1.0).min(axis=0)
    r_hat = np.where(np.isnan(each[:, 2]), np.inf, each[:, 2]).max()
    return {"ess_bulk": float(bulk), "ess_tail": float(tail), "r_hat": float(r_hat)}


def pareto_k(log_weights: np.ndarray) -> float:
    """The Pareto shape of the upper tail of importance weights; infinite if it has none."""
    kept = np.sort(log_weights[np.isfinite(log_weights)])
    length = math.ceil(min(0.2 * len(kept), 3 * math.sqrt(len(kept))))
    if length < 5:
        return math.inf
    weights = np.exp(kept[-length - 1 :] - kept[-1])
    excess = weights[weights > weights[0]] - weights[0]
    if (count := len(excess)) < 5:
        return math.inf
    grid = 30 + int(math.sqrt(count))
    spread = 1 - np.sqrt(grid / (np.arange(grid) + 0.5))
    with np.errstate(all="ignore"):
        rates = 1 / excess[-1] + spread / (3 * excess[int(count / 4 + 0.5) - 1])
        shapes = np.log1p(-rates[:, None] * excess).mean(axis=1)
        belief = special.softmax(count * (np.log(-rates / shapes) - shapes - 1))
        shape = np.log1p(-(belief @ rates) * excess).mean()
    return float((count * shape + 5) / (count + 10)) if np.isfinite(shape) else math.inf


def tail_checks(log_weights: np.ndarray) -> dict[str, float]:
    """Pareto k, and the largest of the importance weights over their mean."""
    largest = 1 / np.exp(log_weights - log_weights.max()).mean()
    return {"pareto_k": pareto_k(log_weights), "largest_weight": float(largest)}


def _judge(chains: np.ndarray) -> tuple[float, float, float]:
    half = chains.shape[1] // 2
    halves = np.vstack([chains[:, :half], chains[:, -half:]])
    low, high = np.quantile(chains, [0.05, 0.95])
    scores, folded = _scores(halves), _scores(np.abs(halves - np.median(halves)))
    bulk, *tails = _effective_sizes(np.array([scores, halves <= low, halves <= high]))
    return bulk, np.min(tails), np.maximum(_r_hat(scores), _r_hat(folded))


def _scores(values: np.ndarray) -> np.ndarray:
    """Normal scores of the ranks, with ties sharing their mean rank."""
    _, which, counts = np.unique(values.ravel(), return_inverse=True, return_counts=True)
    ranks = np.cumsum(counts) - (counts - 1) / 2
    return special.ndtri((ranks - 0.375) / (values.size + 0.25))[which].reshape(values.shape)


def _r_hat(chains: np.ndarray) -> float:
    length, within = chains.shape[1], chains.var(axis=1, ddof=1).mean()
    return np.sqrt(chains.mean(axis=1).var(ddof=1) / within + (length - 1) / length)


def _effective_sizes(series: np.ndarray) -> list[float]:
    """For each set of chains, by Geyer's initial monotone sequence."""
    _, chains, length = series.shape
    means = series.mean(axis=2, keepdims=True)
    padded = 1 << (2 * length - 1).bit_length()
    spectra = np.fft.rfft(series - means, padded)
    power = (spectra.real**2 + spectra.imag**2).mean(axis=1)
    covariances = np.fft.irfft(power, padded)[:, :length] / length
    within = covariances[:, :1] * length / (length - 1)
    correlations = 1 - (within - covariances) / (covariances[:, :1] + means.var(axis=1, ddof=1))
    sizes = []
    for rho in correlations:
        rho[0] = 1.0 if np.isfinite(rho[0]) else np.nan
        pairs = rho[: (length - 1) // 2 * 2].reshape(-1, 2).sum(axis=1)
        end = int(np.argmax(np.r_[pairs[:-1] <= 0, True]))
        time = 2 * np.minimum.accumulate(pairs[:end]).sum() - 1 + max(rho[2 * end], 0.0)
        sizes.append(chains * length / np.maximum(time, 1 / math.log10(chains * length)))
    return sizes
