"""Finely simulated degradation paths, as a reference for first-passage laws."""

import numpy as np


def wiener_failed(times, drift, sigma, power=1.0, *, clock=None, age=0.0, distance=1.0, n=20_000):
    """The fraction that has crossed by each time, with crossings between the steps counted.

    ``drift`` and ``distance`` may be functions that draw one for each unit.
    """
    rng = np.random.default_rng(1)
    drift, distance = (each(rng, n) if callable(each) else each for each in (drift, distance))
    edges = np.r_[0, times]
    trend, noise = np.diff((age + edges) ** power), np.diff(clock(edges) if clock else edges)
    level, alive, failed = np.zeros(n), np.ones(n), []
    for rise, variance in zip(trend, sigma**2 * noise, strict=True):
        new = level + drift * rise + np.sqrt(variance) * rng.standard_normal(n)
        gaps = np.maximum(distance - level, 0) * np.maximum(distance - new, 0)
        level, alive = new, alive * -np.expm1(-2 * gaps / variance)
        failed.append(1 - alive.mean())
    return np.array(failed)


def assert_follows(law, times, failed, n=20_000):
    """The law's fraction failed is within Kolmogorov's 99.9 % bound of the simulated one."""
    with np.errstate(all="ignore"):
        found = -np.expm1(law.log_survival(np.asarray(times)[None]))[0]
    assert failed.max() > 0.1
    assert np.abs(found - failed).max() < 1.95 / np.sqrt(n)


def draw(value):
    """A parameter as one posterior draw."""
    return np.array([[float(value)]])
