"""Reference data, and comparisons whose tolerance is the Monte Carlo error."""

import json
import math
import os
from pathlib import Path

import pandas as pd
import pytest

import bayesalt as ba

ROOT = Path(__file__).parent.parent
REFERENCE = Path(os.environ.get("BAYESALT_REFERENCE_DATA", ROOT.parent / "shared" / "data"))


def reference_file(name):
    if not (REFERENCE / name).exists():
        pytest.skip(f"{name} is absent: set BAYESALT_REFERENCE_DATA to its folder")
    return REFERENCE / name


def public(name):
    """The path of a published data set, which is read in place and not distributed."""
    return reference_file(f"public/{name}.csv")


def reference_posterior(name):
    return json.loads(reference_file("posteriors.json").read_text())[name]


def lives(failures=(), survivors=(), **columns):
    frame = pd.DataFrame(
        {
            "time": [*failures, *survivors],
            "failed": [1] * len(failures) + [0] * len(survivors),
            **columns,
        }
    )
    return ba.read_life(frame, time="time", failed="failed")


def assert_quantiles(estimate, expected, probs=(0.05, 0.5, 0.95), rounding=1e-3):
    """Each expected quantile lies within four standard errors in rank, plus its own rounding."""
    for prob, value in zip(probs, expected, strict=True):
        error = 4 * math.sqrt(prob * (1 - prob) / (estimate.ess / 1.5))  # tails mix more slowly
        low, high = estimate.quantile(prob - error), estimate.quantile(prob + error)
        slack = rounding * abs(value)
        assert low - slack <= value <= high + slack, (estimate.name, prob, low, value, high)
