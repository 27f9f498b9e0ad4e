"""A simulated test bench that shares no code with the planner: units, lives and a clock."""

import math

import numpy as np
import pytest

RUNS = 100_000


def failure_time(rng, scale, shape, units, number, replacement):
    """For each true Weibull life, when failure ``number`` comes among the units."""
    scale, shape = (np.reshape(x, (-1, 1, 1)) for x in np.broadcast_arrays(scale, shape))
    each = rng.standard_exponential((len(scale), units, number if replacement else 1))
    times = np.cumsum(scale * each ** (1 / shape), axis=2).reshape(len(scale), -1)
    return np.partition(times, number - 1, axis=1)[:, number - 1]


def run(plan, rng, scale, shape=1.0):
    """Whether each product passes, and when its test ends."""
    number = plan.failures + (plan.stop == "time")
    time = failure_time(rng, scale, shape, plan.units, number, plan.replacement)
    return time > plan.duration, np.minimum(time, plan.duration) if plan.stop == "time" else time


def assert_share(events, stated, error=0.0):
    """The share of true events is the stated chance, within four standard errors."""
    spread = math.hypot(math.sqrt(stated * (1 - stated) / len(events)), error)
    assert events.mean() == pytest.approx(stated, abs=4 * spread + 1e-9)


def assert_mean(values, stated):
    assert values.mean() == pytest.approx(stated, abs=4 * values.std() / math.sqrt(len(values)))


def assert_risks(plan, passed, met):
    assert_share(met, plan.met_now)
    assert_share(passed, plan.assurance)
    assert_share(~met[passed], plan.consumer_risk)
    assert_share(met[~passed], plan.producer_risk)
