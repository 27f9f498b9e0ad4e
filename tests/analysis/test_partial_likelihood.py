"""Cox's partial likelihood against published values and its plain definition."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import bayesalt as ba
from bayesalt.analysis.partial_likelihood import partial_likelihood
from bayesalt.stress import Profile
from tests.support import lives, public


def test_kidney_gives_the_published_effects_and_test():
    data = ba.read_life(public("kidney"), time="days", failed="failed")
    found = partial_likelihood(data, ["age_years", "female"])
    assert found.effect["age_years"] == pytest.approx(0.002032, abs=1e-6)
    assert found.effect["female"] == pytest.approx(-0.8293, abs=1e-4)
    assert (found.statistic, found.df) == (pytest.approx(7.116, abs=1e-3), 2)
    assert found.p_value == pytest.approx(np.exp(-found.statistic / 2))
    assert not found.warnings


def test_ties_counts_entry_and_changing_covariates_match_the_definition():
    rng, count = np.random.default_rng(1), 40
    frame = pd.DataFrame(
        {
            "time": rng.integers(3, 12, count),
            "entry": rng.integers(0, 3, count) * 2 % 3,
            "failed": rng.random(count) < 0.7,
            "count": rng.integers(1, 4, count),
            "size": rng.normal(size=count),
            "profile": rng.choice(["steady", "step"], count),
        }
    )
    profiles = {"steady": {"load": 1.0}, "step": Profile.steps([0, 6], {"load": [0.0, 3.0]})}
    data = ba.read_life(frame, "time", "failed", entry="entry", count="count")
    found = partial_likelihood(data, ["load", "size"], profiles=profiles)
    units = frame.loc[frame.index.repeat(frame["count"])].to_records()

    def height(effect):
        total = 0.0
        for t in np.unique(units["time"][units["failed"]]):
            load = np.where(units["profile"] == "steady", 1.0, 3.0 * (t > 6))
            risk = np.exp(effect[0] * load + effect[1] * units["size"])
            tied = risk[units["failed"] & (units["time"] == t)]
            everyone = risk[(units["entry"] < t) & (units["time"] >= t)].sum()
            shares = np.arange(len(tied)) / len(tied)
            total += np.log(tied / (everyone - shares * tied.sum())).sum()
        return total

    best = optimize.minimize(lambda effect: -height(effect), [0, 0])
    assert found.effect.to_numpy() == pytest.approx(best.x, abs=1e-5)
    assert found.statistic == pytest.approx(2 * (-best.fun - height([0, 0])))
    direction = np.array([1e-3, -2e-3])
    bend = 2 * height(best.x) - height(best.x + direction) - height(best.x - direction)
    assert direction @ np.linalg.solve(found.covariance, direction) == pytest.approx(bend, rel=1e-4)


def test_a_covariate_that_separates_failures_from_survivors_is_named():
    data = lives([1, 2, 3, 4], [5, 5, 5], coated=[0, 0, 0, 0, 1, 1, 1], x=[1, 3, 2, 4, 2, 1, 3])
    (caution,) = partial_likelihood(data, ["coated", "x"]).warnings
    assert "effect of coated, which" in caution


@pytest.mark.parametrize(
    ("covariates", "message"),
    [(["a", "b"], "a and b follow"), (["a", "c"], "c is constant"), ([], "covariates=")],
)
def test_covariates_with_no_single_estimate_are_refused(covariates, message):
    data = lives([1, 2, 3, 4], a=[1, 3, 2, 5], b=[2, 6, 4, 10], c=[7] * 4)
    with pytest.raises(ba.BayesaltError, match=message):
        partial_likelihood(data, covariates)
