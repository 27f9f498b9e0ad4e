"""Ways of stating the same evidence give the same posterior."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bayesalt as ba
from tests.support import assert_quantiles

AT = {"c": 50}
PROBS = (0.05, 0.5, 0.95)
SEEDS = st.integers(0, 10_000)
MODELS = st.sampled_from(
    ["weibull", "lognormal", "exponential", "weibull_cox", "exponential_gamma"]
)


def simulated(seed):
    """Exact, right-censored, interval-censored and truncated rows, each with a count."""
    rng = np.random.default_rng(seed)
    c = np.tile([80.0, 100, 120], 5)
    t = 900 * rng.weibull(2, 15) * np.exp(-(c - 80) / 30)
    upper = t * np.tile([1, 1, 1, 1.5, np.inf], 3)
    entry = t * np.tile([0, 0, 0, 0, 0, 0.3, 0, 0], 2)[:15]
    return pd.DataFrame({"a": t, "b": upper, "e": entry, "n": rng.integers(1, 4, 15), "c": c})


def fit(frame, kind):
    data = ba.read_life(frame, lower="a", upper="b", entry="e", count="n")
    heat = ba.Arrhenius("c", degrees="C")
    if kind == "weibull_cox":
        model = ba.models.weibull_cox(data, ["c"])
    elif kind == "exponential_gamma":
        model = ba.models.exponential_gamma(data, stress=heat)
    else:
        model = ba.models.accelerated_life(data, kind, heat)
    return ba.sample(model, seed=1)


def assert_same(one, other, factor=1.0):
    """Two runs each have Monte Carlo error, so the tolerance is √2 times that of one."""
    pairs = [(one.b_life(0.1, AT), other.b_life(0.1, AT), factor)]
    for name in set(one.quantities()) - {"scale", "median", "rate"}:
        pairs += zip(
            one.parameter(name).elements(), other.parameter(name).elements(), [1], strict=True
        )
    for first, second, ratio in pairs:
        second.ess = min(first.ess, second.ess) / 2
        assert_quantiles(second, [ratio * first.quantile(p) for p in PROBS], rounding=0)
    assert [w.code for w in one.warnings] == [w.code for w in other.warnings]


@settings(max_examples=8)
@given(SEEDS, MODELS, st.sampled_from([1e-6, 1e9]) | st.floats(-6, 9).map(lambda x: 10**x))
def test_the_unit_of_time_scales_every_life_and_changes_nothing_else(seed, kind, factor):
    frame = simulated(seed)
    scaled = frame.assign(**{name: frame[name] * factor for name in "abe"})
    assert_same(fit(frame, kind), fit(scaled, kind), factor)


@pytest.mark.parametrize("factor", [1e-6, 3600, 1e9])
def test_the_unit_of_time_scales_counts_readings_and_tests_with_no_failure(factor):
    def b10(k):
        counts = ba.read_counts({"n": [3, 4], "t": [k * 100, k * 200]}, "n", "t")
        path = np.cumsum(np.random.default_rng(0).normal(1, 0.4, 12))
        readings = ba.read_degradation(
            {"t": k * np.arange(1, 13), "y": path, "u": 1}, "t", "y", "u"
        )
        quiet = ba.read_life({"t": [k * 1000.0] * 20, "f": 0}, "t", "f")
        models = [
            ba.models.exponential_gamma(counts),
            ba.models.wiener(readings, threshold=20),
            ba.models.life(quiet),
        ]
        return [ba.sample(model, seed=1).b_life(0.1) for model in models]

    for first, second in zip(b10(1.0), b10(factor), strict=True):
        second.ess /= 2
        assert_quantiles(second, [factor * first.quantile(p) for p in PROBS], rounding=0)


@settings(max_examples=4)
@given(SEEDS, MODELS)
def test_the_order_of_rows_does_not_matter(seed, kind):
    frame = simulated(seed)
    assert_same(fit(frame, kind), fit(frame.sample(frac=1, random_state=seed), kind))


@settings(max_examples=4)
@given(SEEDS, MODELS)
def test_a_count_equals_repeated_rows(seed, kind):
    frame = simulated(seed)
    counted, repeated = (
        fit(frame, kind),
        fit(frame.loc[frame.index.repeat(frame.n)].assign(n=1), kind),
    )
    assert_same(counted, repeated)
    assert counted.data.tally() == repeated.data.tally()


@settings(max_examples=4)
@given(SEEDS, MODELS, st.sampled_from([1e-3, 1e-6, 1e-9]))
def test_a_narrow_interval_tends_to_an_exact_time(seed, kind, width):
    frame = simulated(seed)
    assert_same(fit(frame, kind), fit(frame.assign(b=frame.b * (1 + width)), kind))
