"""S-N curves that move with temperature, and spectra from measured loads."""

import numpy as np
import pandas as pd
import pytest
import rainflow
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import bayesalt as ba
from bayesalt.fatigue import HandbookCurve, Spectrum, damage, miner, strength
from bayesalt.fatigue.counting import condensed
from tests.support import public

KNOTS = np.arange(50, 201, 25.0)
ULTIMATE = np.polyval([5.6918e-6, -8.4214e-3, 2.7563, 317.36], KNOTS)
LIMIT = np.polyval([-3.7827e-12, 6.5324e-9, -4.3603e-6, 1.397e-3, -0.21832, 15.513, -49.697], KNOTS)
STEEL = HandbookCurve(dict(zip(KNOTS, ULTIMATE, strict=True)), np.column_stack([KNOTS, LIMIT]))
LINE = HandbookCurve(600, 280, error=0)


def test_the_tables_give_the_six_worked_lives():
    lives = STEEL.cycles([330, 340, 400, 450, 400, 450], temperature=[50, 50, 100, 100, 200, 200])
    assert np.log10(lives) == pytest.approx([6.974, 6.445, 5.225, 3.917, 6.162, 4.982], abs=1e-3)
    assert STEEL.at(60).fatigue_limit == pytest.approx(0.6 * LIMIT[0] + 0.4 * LIMIT[1])
    for ask in (lambda: STEEL.at(20), lambda: STEEL.cycles(300), lambda: STEEL.priors(300)):
        with pytest.raises(ba.BayesaltError, match="temperature from 50 to 200"):
            ask()


def test_the_tables_are_a_simulator_and_a_prior_between_their_entries(tmp_path):
    frame = STEEL.simulate([360, 420, 480], 4, temperature=[60, 110, 190], seed=1)
    data = ba.read_life(frame, time="cycles")
    model = ba.models.fatigue(
        data, "amplitude", "basquin", covariates=["temperature"], handbook=STEEL
    )
    ba.sample(model, seed=1, draws=500).save(tmp_path / "fit.nc")
    fit = ba.load(tmp_path / "fit.nc")
    for temperature in (75, 150):
        low, high = fit.b_life(0.5, {"amplitude": 420, "temperature": temperature}).interval(0.98)
        assert high / 30 < low < STEEL.cycles(420, temperature=temperature) < high
    with pytest.raises(ba.BayesaltError, match="from 50 to 200"):
        fit.life({"amplitude": 420, "temperature": 250})


@pytest.fixture(scope="module")
def hot():
    return ba.read_life(ba.datasets.load("hot_coupons_simulated"), time="cycles", failed="failed")


def test_a_moving_curve_is_the_textbook_one_at_each_temperature(hot):
    spec = ba.models.fatigue(hot, "amplitude_mpa", covariates=["temperature_c"]).spec
    given = {"median": 1e5, "exponent": 2, "fatigue_limit": 250, "sigma": 0.3}
    given |= {"level_effect": -0.002, "slope_effect": 0.001, "limit_effect": -0.0008}
    values = spec.from_parameters({k: np.array([[x]], float) for k, x in given.items()})
    frame = hot.table.frame.astype(float)
    warmer = frame["temperature_c"] - spec.design.reference["temperature_c"]
    limit, reference = np.array([[250], [spec.reference]]) * np.exp(-0.0008 * warmer.to_numpy())
    excess = np.maximum(frame["amplitude_mpa"] - limit, 1e-30) / (reference - limit)
    median = 1e5 * np.exp(-0.002 * warmer) * excess ** (-2 * np.exp(0.001 * warmer))
    law = stats.lognorm(0.3, scale=median)
    expected = np.where(hot.failed, law.logpdf(hot.lower), law.logsf(hot.lower))
    assert spec.log_likelihood(values, spec.rows())[0] == pytest.approx(expected)


@pytest.mark.parametrize(
    "curve",
    [
        "stromeyer",
        *(pytest.param(x, marks=pytest.mark.slow) for x in ("bastenaire", "random_limit")),
    ],
)
def test_each_curve_finds_the_strength_at_an_untested_temperature(hot, curve):
    fit = ba.sample(
        ba.models.fatigue(hot, "amplitude_mpa", curve, covariates=["temperature_c"]),
        seed=1,
        draws=500,
    )
    assert not {"r_hat", "divergences"} & {each.code for each in fit.warnings}
    truth = (260 + np.exp((22 - 0.002 * 70 - np.log(3e5)) / 2.2)) * np.exp(-0.0009 * 70)
    low, high = strength(fit, 3e5, at={"temperature_c": 220}).interval(0.99)
    assert 0.95 * truth < low < truth < high < 1.05 * truth
    blocks = Spectrum([400, 400], [30, 10], temperature=[100, 250])
    lives = [fit.b_life(0.5, {"amplitude_mpa": 400, "temperature_c": t}).values for t in (100, 250)]
    np.testing.assert_allclose(damage(fit, blocks).values, 30 / lives[0] + 10 / lives[1], 1e-5)


def test_a_line_with_a_covariate_on_its_level_is_least_squares(hot):
    data = hot.take(hot.failed)
    model = ba.models.fatigue(
        data, "amplitude_mpa", "basquin", covariates=["temperature_c"], moves="level"
    )
    loads, temperatures = (data.table.numbers(x) for x in ("amplitude_mpa", "temperature_c"))
    design = np.column_stack([np.ones(len(data)), -np.log(loads), temperatures])
    peak = ba.maximum_likelihood(model)
    expected = np.linalg.lstsq(design, np.log(data.lower))[0][1:]
    assert [peak["exponent"], *peak["level_effect"]] == pytest.approx(expected, rel=1e-4)
    with pytest.raises(ba.BayesaltError, match="part of a basquin curve"):
        ba.models.fatigue(
            data, "amplitude_mpa", "basquin", covariates=["temperature_c"], moves="limit"
        )


def test_each_block_has_the_ultimate_strength_of_its_temperature():
    known = HandbookCurve(STEEL.ultimate_strength, STEEL.fatigue_limit, error=0)
    blocks = Spectrum([260, 300], [1000, 10], mean=100, temperature=[50, 200])
    expected = 1000 / 3.70e6 + 10 / known.cycles(300 / (1 - 100 / ULTIMATE[-1]), temperature=200)
    assert damage(known, blocks).median() == pytest.approx(expected, rel=2e-3)
    own = Spectrum([300, 300], [1, 1], 100, {0: 600, 100: 400}, temperature=[0, 50])
    assert own.equivalent() == pytest.approx([360, 375])


@pytest.mark.parametrize(
    ("repeating", "counts"),
    [(False, {3: 0.5, 4: 1.5, 6: 0.5, 8: 1, 9: 0.5}), (True, {3: 1, 4: 1, 7: 1, 9: 1})],
)
def test_the_history_of_the_standard_gives_its_counts(repeating, counts):
    found = Spectrum.from_history(pd.read_csv(public("rainflow_astm")), repeating=repeating)
    assert pd.Series(found.cycles).groupby(2 * found.amplitude).sum().to_dict() == counts


@given(st.lists(st.integers(-9, 9), min_size=3, max_size=40).filter(lambda x: len(set(x)) > 1))
def test_a_repeating_history_counts_what_one_more_repeat_adds(loads):
    def harm(history):
        return sum(count * size**3 for size, count in rainflow.count_cycles(history))

    found = Spectrum.from_history(loads)
    assert found.cycles @ (2 * found.amplitude) ** 3 == harm(loads * 3) - harm(loads * 2)
    assert (found.cycles % 1 == 0).all()


def test_a_history_does_the_damage_of_each_cycle_about_its_own_mean():
    loads = 50 + 70 * np.random.default_rng(1).standard_normal(20_000)
    sizes, means, counts = np.array(list(rainflow.extract_cycles(loads)))[:, :3].T
    expected = (counts / LINE.cycles(sizes / 2, means)).sum()
    spectrum = Spectrum.from_history(loads, repeating=False, duration=2, time_unit="h")
    assert miner(LINE, spectrum).b_life(0.5).median() == pytest.approx(2 / expected, rel=1e-3)


@pytest.mark.parametrize(("limit", "power"), [(0, 3), (0, 40), (1.5, 2), (3.5, 1.5)])
def test_many_amplitudes_are_condensed_with_their_damage(limit, power):
    amplitudes = np.random.default_rng(2).rayleigh(size=200_000)
    levels, cycles = condensed(amplitudes, np.ones(200_000))
    assert len(levels) <= 98 and cycles.sum() == pytest.approx(200_000)
    exact = (np.maximum(amplitudes - limit, 0) ** power).sum()
    assert cycles @ np.maximum(levels - limit, 0) ** power == pytest.approx(exact, rel=0.005)


def test_a_history_is_counted_in_the_unit_of_the_lives():
    frame = LINE.simulate([350, 450], 6, seed=1)

    def life(name, size):
        data = ba.read_life(frame.assign(**{name: frame["cycles"] / size}), time=name)
        fit = ba.sample(ba.models.lognormal_basquin(data, "amplitude"), seed=1)
        return miner(fit, Spectrum.from_history([-400, 400], duration=1)).b_life(0.5).median()

    assert life("kilocycles", 1e3) == pytest.approx(life("cycles", 1), rel=0.02)
    with pytest.raises(ba.BayesaltError, match="lives are in 'hours'"):
        life("hours", 3600)


@pytest.mark.parametrize(
    ("loads", "words"),
    [([1, 2, np.nan, 0], "Load 3"), ([2, 2, 2], "never changes"), ([[1, 2], [3, 4]], "one column")],
)
def test_a_bad_history_is_refused(loads, words):
    with pytest.raises(ba.BayesaltError, match=words):
        Spectrum.from_history(loads)
