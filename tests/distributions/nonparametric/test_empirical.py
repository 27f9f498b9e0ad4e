"""Kaplan-Meier and Turnbull estimates against SciPy and direct maximisation."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, special, stats

import bayesalt as ba
from bayesalt.distributions.nonparametric.empirical import kaplan_meier, turnbull
from tests.support import lives, public


def bounded(lower, upper, **columns):
    frame = pd.DataFrame({"lower": lower, "upper": upper, **columns})
    return ba.read_life(frame, lower="lower", upper="upper", **{name: name for name in columns})


@pytest.mark.filterwarnings("ignore:The confidence interval is undefined")
def test_kaplan_meier_and_its_interval_agree_with_scipy():
    data = ba.read_life(public("kidney"), time="days", failed="failed")
    theirs = stats.ecdf(stats.CensoredData.right_censored(data.lower, ~data.failed)).sf
    table, bounds = kaplan_meier(data).table(0.9), theirs.confidence_interval(0.9, method="log-log")
    assert table.reliability.to_numpy() == pytest.approx(theirs.evaluate(table.time))
    for ours, other in ((table.lower, bounds.low), (table.upper, bounds.high)):
        assert ours.to_numpy()[:-1] == pytest.approx(other.evaluate(table.time)[:-1])


def test_counts_and_late_entry_set_the_risk_sets():
    data = bounded([2, 4, 5, 6], [2, 4, np.inf, 6], entry=[0, 0, 2, 4], count=[1, 3, 2, 1])
    table = kaplan_meier(data).table()
    assert table.at_risk.tolist() == [4, 5, 1]
    assert table.reliability.tolist() == pytest.approx([0.75, 0.3, 0])


def test_nothing_is_said_past_the_last_survivor():
    steps = kaplan_meier(lives([10, 20], [30, 40]))
    assert steps.reliability([0, 10, 15, 40]).tolist() == pytest.approx([1, 0.75, 0.75, 0.5])
    assert np.isnan([steps.reliability(41), steps.b_life(0.6)]).all()
    assert (steps.b_life(0.25), steps.b_life(0.5)) == (10, 20)
    assert kaplan_meier(lives([10, 20])).reliability(99) == 0
    assert kaplan_meier(lives([], [5, 5])).reliability(5) == 1


def test_with_one_inspection_a_unit_turnbull_is_isotonic_regression():
    rng = np.random.default_rng(1)
    seen = np.sort(rng.uniform(0, 2, 400))
    failed = rng.weibull(2, 400) < seen
    steps = turnbull(bounded(np.where(failed, 0, seen), np.where(failed, seen, np.inf)))
    expected = 1 - optimize.isotonic_regression(failed * 1.0).x
    assert steps.reliability(seen) == pytest.approx(expected, abs=1e-4)
    assert not steps.warnings


def test_turnbull_reaches_the_peak_with_every_kind_of_record():
    rng = np.random.default_rng(2)
    life, entry = rng.integers(1, 9, 150), rng.integers(0, 4, 150)
    life, entry = life[life > entry], entry[life > entry]
    lower = np.maximum(life - rng.integers(1, 4, len(life)), entry)
    upper = np.where(rng.random(len(life)) < 0.2, np.inf, life + rng.integers(0, 2, len(life)))
    cells = np.arange(1, 11)

    def height(mass):
        inside = (cells > lower[:, None]) & (cells <= upper[:, None])
        return np.log(inside @ mass / ((cells > entry[:, None]) @ mass)).sum()

    best = optimize.minimize(lambda x: -height(special.softmax(x)), np.zeros(10))
    surviving = turnbull(bounded(lower, upper, entry=entry)).reliability(np.arange(10))
    assert height(-np.diff(np.r_[surviving, 0])) == pytest.approx(-best.fun, abs=1e-3)


@given(st.lists(st.tuples(st.integers(1, 9), st.booleans()), min_size=2, max_size=25))
def test_turnbull_on_narrow_intervals_is_kaplan_meier(units):
    times, failed = map(np.array, zip(*units, strict=True))
    exact = kaplan_meier(lives(times[failed], times[~failed]))
    narrow = turnbull(bounded(times - 0.1 * failed, np.where(failed, times, np.inf)))
    assert narrow.reliability(times) == pytest.approx(exact.reliability(times), abs=1e-5)


def test_late_entry_that_empties_the_risk_set_is_pointed_out():
    steps = kaplan_meier(bounded([2, 8, 9], [2, 8, np.inf], entry=[1, 5, 5]))
    assert {each.code for each in steps.warnings} == {"conditional_on_entry", "empty_risk_set"}


def test_kaplan_meier_refuses_intervals():
    with pytest.raises(ba.BayesaltError, match="row 2.*turnbull"):
        kaplan_meier(bounded([1, 2], [1, 3]))
