"""Populations in which few can fail, and records of the failed units alone."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import bayesalt as ba
from tests.support import assert_quantiles, public


def circuits(until):
    frame = pd.read_csv(public("ic_limited_failure"))
    frame = frame.assign(
        failed=frame["failed"] * (frame["hours"] <= until), hours=frame["hours"].clip(0, until)
    )
    return ba.read_life(frame, "hours", "failed", count="count")


def codes(result):
    return {each.code for each in result.warnings}


def test_the_circuits_have_their_far_ridge():
    model = ba.models.limited_failure(circuits(1370), priors="flat")
    peak = ba.maximum_likelihood(model)
    assert [peak[k] for k in ("fraction", "scale", "shape")] == pytest.approx(
        [0.006744, 28.37, 0.496], 2e-4
    )
    fraction = (fit := ba.sample(model, seed=1)).parameter("fraction")
    assert_quantiles(fraction, (0.00506, 0.00703, 0.0106), rounding=5e-3)
    assert fraction.prob_above(0.02) == pytest.approx(
        0.04, abs=4 * np.sqrt(0.04 / fit.diagnostics["ess_tail"])
    )
    assert not fit.warnings
    np.testing.assert_allclose(fit.life().never_fails().values, 1 - fraction.values)


def test_a_short_test_cannot_tell_the_fraction():
    fit = ba.sample(ba.models.limited_failure(circuits(100), priors="flat"), seed=1)
    assert_quantiles(fit.parameter("fraction"), (0.04, 0.49, 0.95), rounding=0.01)
    assert "fraction_unknown" in codes(fit)


def weak(shares, volts=1.0, units=400, seed=1):
    rng, lots = np.random.default_rng(seed), np.repeat(range(len(shares)), units)
    volts = np.resize(volts, len(lots))
    lives = 50 * rng.weibull(1.3, len(lots)) / volts**2
    lives = np.where(rng.random(len(lots)) < np.take(shares, lots), lives, np.inf)
    frame = pd.DataFrame(
        {"t": lives.clip(0, 200), "failed": lives < 200, "lot": lots, "volts": volts}
    )
    return ba.read_life(frame, "t", "failed")


def test_stress_runs_the_clock_of_the_weak_units(tmp_path):
    data = weak([0.15], [1, 2])
    model = ba.models.limited_failure(data, stress=ba.InversePower("volts"))

    def misfit(x):
        law = stats.weibull_min(x[1], scale=x[2] / data.table.numbers("volts") ** x[3])
        return -np.log(
            np.where(data.failed, x[0] * law.pdf(data.lower), 1 - x[0] * law.cdf(data.lower))
        ).sum()

    best = optimize.minimize(misfit, [0.15, 1.3, 50, 2], method="Nelder-Mead", tol=1e-7).x
    peak = ba.maximum_likelihood(model)
    assert [peak[k] for k in ("fraction", "shape", "scale", "exponent")] == pytest.approx(
        best, 1e-3
    )
    ba.sample(model, seed=1, draws=500).save(tmp_path / "fit.nc")
    low, high = ba.load(tmp_path / "fit.nc").reliability(20, {"volts": 1.5}).interval(0.99)
    assert low < 1 - 0.15 * stats.weibull_min(1.3, scale=50 / 2.25).cdf(20) < high


@pytest.mark.slow
def test_lots_differ_in_their_fraction():
    shares = [0.02, 0.05, 0.05, 0.1, 0.3]
    fit = ba.sample(ba.models.limited_failure(weak(shares), group="lot"), seed=1)
    table = fit.by_group(prob=0.99).iloc[:5]
    assert ((table["lower"] < shares) & (shares < table["upper"])).all()
    assert not codes(fit) & {"r_hat", "divergences"}


def failed_by(longest, **keys):
    rng = np.random.default_rng(2)
    lives, ends = 100 * rng.weibull(2, 4000), rng.uniform(0.3, 1, 4000) * longest
    rows = np.flatnonzero(lives < np.floor(ends))[:120]
    return ba.read_life(
        {"t": np.ceil(lives[rows]), "end": np.floor(ends[rows])}, "t", cutoff="end", **keys
    )


@pytest.mark.parametrize("step", [None, 1])
def test_failed_units_alone_have_a_truncated_likelihood(step):
    data, law = failed_by(250, resolution=step), stats.weibull_min(2, scale=100)
    spec = ba.models.life(data).spec
    values = spec.from_parameters({"scale": np.array([[100.0]]), "shape": np.array([[2.0]])})
    seen = law.cdf(data.upper) - law.cdf(data.lower) if step else law.pdf(data.upper)
    assert spec.log_likelihood(values, spec.rows())[0] == pytest.approx(
        np.log(seen / law.cdf(data.cutoff))
    )
    fit = ba.sample(ba.models.life(data), seed=1, draws=500)
    assert fit.parameter("scale").quantile(0.005) < 100 < fit.parameter("scale").quantile(0.995)
    assert not codes(fit) and not ba.check(fit).flagged and ba.plots.probability(fit)


def test_early_failures_alone_give_no_verdict():
    data = failed_by(40)
    decision = ba.decide(
        ba.sample(ba.models.life(data), seed=1), ba.Requirement(reliability=0.9, time=5)
    )
    assert "survivors_unknown" in [each.code for each in decision.reasons]
    for ask in (
        ba.kaplan_meier,
        ba.models.weak_population,
        lambda x: ba.models.life(x, "flexible"),
    ):
        with pytest.raises(ba.BayesaltError, match="only the units that have failed"):
            ask(data)
    with pytest.raises(ba.BayesaltError, match="improper"):
        ba.models.life(data, priors="flat")
