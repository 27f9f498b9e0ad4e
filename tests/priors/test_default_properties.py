"""Only the information in a test moves an answer under the default priors."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import bayesalt as ba
from tests.priors.families import FAMILIES, VOLTS, Test
from tests.support import lives

each_family = pytest.mark.parametrize("family", FAMILIES)
few = settings(max_examples=2, phases=[Phase.generate])
seeds = st.integers(1, 10**6)


def assert_same(first, second, slack=0.0):
    """Both bounds and the median agree within four Monte Carlo errors."""
    for prob in (0.1, 0.5, 0.9):
        error = 4 * np.hypot(first.error(prob), second.error(prob))
        assert second.quantile(prob) == pytest.approx(first.quantile(prob), abs=error, rel=slack)


@each_family
@few
@given(seeds, st.integers(1, 10**4), st.floats(20, 260))
def test_rows_that_say_next_to_nothing_move_no_answer(family, seed, count, volts):
    test, young = Test.simulated(family, seed), 1e-5 / count
    row = {"lower": young, "upper": np.inf, "entry": 0.0, "count": count, "volts": volts, "lot": 1}
    late = row | {"lower": 0.0, "upper": 1e13, "volts": 200}  # found failed, long after any life
    padded = test.with_rows(row, row | {"volts": 15.0})
    if family in ("lives", "lognormal", "stress", "covariate", "groups"):
        padded = padded.with_rows(late)
    assert_same(test.answer(), padded.answer())


@each_family
@few
@given(seeds, st.floats(1e-3, 1e4), st.floats(1e-3, 1e3))
def test_tables_with_one_likelihood_give_one_answer(family, seed, hours, volts):
    """Survivors are merged, lives are cut in two, and order, units and a harmless step change."""
    test = Test.simulated(family, seed)
    rows = test.rows.groupby(["lower", "upper", "entry", "volts", "lot"], as_index=False).sum()
    cut = rows["lower"] * np.random.default_rng(seed).uniform(0.1, 0.6, len(rows))
    if family not in ("threshold", "fatigue"):  # whose bounds need a survivor to be one
        rows = pd.concat([rows.assign(entry=cut), rows.assign(lower=cut, upper=np.inf)])
    other = replace(test, rows=rows.sample(frac=1, random_state=1), hours=hours, volts=volts)
    assert_same(test.answer(), replace(other, floor=0.5).answer())


@each_family
@few
@given(seeds)
def test_a_small_change_in_the_data_is_a_small_change_in_the_answer(family, seed):
    test = Test.simulated(family, seed)
    nudges = 1 + 1e-4 * np.random.default_rng(seed).uniform(-1, 0, (2, len(test.rows)))
    rows = test.rows.assign(volts=test.rows["volts"] * nudges[0])
    rows[["lower", "upper"]] = rows[["lower", "upper"]].mul(nudges[1], axis=0)
    assert_same(test.answer(), replace(test, rows=rows).answer(), slack=1e-3)


@each_family
@few
@given(seeds)
def test_the_defaults_can_be_drawn_from_and_passed_back(family, seed):
    test = Test.simulated(family, seed)
    model = test.model()
    assert test.model(priors=model.spec.priors).spec.priors == model.spec.priors
    prior = ba.sample_prior(model, draws=20, seed=1)
    assert all(np.isfinite(prior.posterior[each.name]).all() for each in model.free_RVs)


@pytest.mark.parametrize(
    "tables",
    [
        [([300, 640, 900], [stop] * 12) for stop in (900, 900.01)],
        [([500, 500, last], []) for last in (500, 500.01)],
        [([450], [stop] * 9) for stop in (450, 450.01)],
    ],
)
def test_the_edge_between_two_kinds_of_test_is_no_step(tables):
    first, second = (ba.sample(ba.models.life(lives(*each)), seed=1) for each in tables)
    assert_same(first.b_life(0.1), second.b_life(0.1), slack=1e-3)


@few
@given(seeds, st.floats(20, 400))
def test_the_stress_beside_unaged_readings_moves_no_answer(seed, volts):
    rng, levels = np.random.default_rng(seed), np.repeat([100.0, 140, 200], 8)
    weeks = np.tile([1.0, 2, 4, 8], 6)
    wear = 0.2 * weeks * (levels / 100) ** 3 + rng.normal(0, 0.2, 24)

    def answer(beside, young, unit):
        rows = {"weeks": unit * np.r_[[young] * 4, weeks], "volts": np.r_[[beside] * 4, levels]}
        data = ba.read_degradation(
            rows | {"wear": np.r_[0.1, -0.2, 0.2, -0.1, wear]}, "weeks", "wear"
        )
        fit = ba.sample(ba.models.degradation_path(data, "linear", 20, stress=VOLTS), seed=1)
        return fit.life({"volts": 80}).accelerated(unit).b_life(0.1)

    assert_same(answer(140, 0, 1), answer(volts, 1e-7, 168))


@few
@given(st.integers(1, 50), st.floats(0.01, 1))
def test_trials_at_a_harmless_stress_move_no_reliability(trials, volts):
    rows = pd.DataFrame({"volts": [100, 140, 200], "failures": [2, 9, 25], "trials": 40})
    more = pd.concat([rows, pd.DataFrame({"volts": [volts], "failures": 0, "trials": trials})])
    first, second = (
        ba.sample(
            ba.models.binomial_beta(ba.read_counts(x, "failures", trials="trials"), stress=VOLTS),
            seed=1,
        ).life({"volts": 70})
        for x in (rows, more)
    )
    assert_same(first.unreliability(1), second.unreliability(1))
