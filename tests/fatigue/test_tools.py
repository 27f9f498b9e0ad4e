"""The handbook curve, Goodman's rule, strengths and Miner's rule."""

import numpy as np
import pytest
from scipy import stats

import bayesalt as ba
from bayesalt.distributions.fatigue.fatigue_limits import FixedLimit, RandomLimit
from bayesalt.distributions.fatigue.miner import CriticalDamage, under_spectrum
from bayesalt.fatigue import (
    Goodman,
    HandbookCurve,
    Spectrum,
    damage,
    goodman,
    handbook_life,
    miner,
    strength,
)
from bayesalt.models.sn_curves.factories import fatigue
from bayesalt.plots.sn import sn_curve

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")

EXACT = HandbookCurve(600, 280, error=0)
BLOCK = Spectrum([450, 380, 300], [10, 200, 5000])


def steel(celsius):
    ultimate = np.polyval([5.6918e-6, -8.4214e-3, 2.7563, 317.36], celsius)
    limit = [-3.7827e-12, 6.5324e-9, -4.3603e-6, 1.397e-3, -0.21832, 15.513, -49.697]
    return HandbookCurve(ultimate, np.polyval(limit, celsius))


def coupons(curve):
    data = ba.read_life(ba.datasets.load("coupons_simulated"), time="cycles", failed="failed")
    return ba.sample(fatigue(data, "amplitude_mpa", curve), "direct", seed=1, draws=250)


@pytest.fixture(scope="module")
def stromeyer():
    return coupons("stromeyer")


@pytest.fixture(scope="module")
def basquin():
    data = ba.read_life(ba.datasets.load("steel_fatigue_two_levels"), time="cycles")
    return ba.sample(ba.models.lognormal_basquin(data, "amplitude_mpa"), seed=1, draws=250)


@pytest.mark.parametrize(
    ("celsius", "amplitude", "expected"),
    [
        (50, 330, 6.974),
        (50, 340, 6.445),
        (100, 400, 5.225),
        (100, 450, 3.917),
        (200, 400, 6.162),
        (200, 450, 4.982),
    ],
)
def test_the_handbook_line_gives_the_worked_lives(celsius, amplitude, expected):
    assert np.log10(steel(celsius).cycles(amplitude)) == pytest.approx(expected, abs=6e-4)


def test_goodmans_rule_gives_the_worked_lives():
    curve = steel(50)
    assert curve.cycles(260, mean=100) == pytest.approx(3.70e6, abs=6e3)
    variant = goodman(260, 100, 0.95 * curve.ultimate_strength)
    assert curve.cycles(variant) == pytest.approx(1.94e6, abs=6e3)


def test_aluminium_has_its_own_two_points():
    assert HandbookCurve(400, 130, "aluminium").cycles([320, 130]) == pytest.approx([1e4, 1e8])


def test_the_simulator_has_the_stated_scatter_and_run_outs():
    logs = np.log10(EXACT.simulate(300, 4000, mean=50, seed=1).cycles)
    assert stats.kstest(logs, stats.norm(np.log10(EXACT.cycles(300, 50)), 0.2).cdf).pvalue > 0.01
    stopped = EXACT.simulate([280, 500], 1000, run_out=1e7, seed=1)
    assert stopped.groupby("amplitude").failed.mean().tolist() == pytest.approx([0.5, 1], abs=0.06)
    assert stopped.cycles.max() == 1e7


def test_the_handbook_prior_holds_each_point_to_its_stated_error():
    curve = HandbookCurve(600, 280, error=0.05)
    for cycles, stress in ((1e3, 570), (1e7, 280)):
        bounds = strength(curve, cycles).interval(0.9)
        assert bounds == pytest.approx((stress / 1.05, stress * 1.05), rel=0.01)
    assert handbook_life(EXACT, 300, 50).b_life(0.5).median() == pytest.approx(
        EXACT.cycles(300, 50)
    )


def test_strength_inverts_a_basquin_line(basquin):
    values, reference = basquin.values, basquin.spec.design.reference["amplitude_mpa"]
    log_life = values["log_scale"] + stats.norm.ppf(0.1) * values["sigma"]
    expected = reference * np.exp((log_life - np.log(1e7)) / values["exponent"])
    assert strength(basquin, 1e7, 0.1).values == pytest.approx(expected[:, 0], rel=1e-8)
    assert strength(basquin, np.inf).upper() == 0


@pytest.mark.parametrize("cycles", [1e3, 1e7, 1e12, np.inf])
def test_strength_inverts_a_stromeyer_curve_down_to_its_limit(stromeyer, cycles):
    a, k, limit = (
        stromeyer.parameter(n).values for n in ("intercept", "exponent", "fatigue_limit")
    )
    found = strength(stromeyer, cycles)
    expected = limit + np.exp((a - np.log(cycles)) / k)
    # The search shares one grid among the draws, so its error is a share of their spread.
    assert np.quantile(np.abs(found.values - expected), 0.9) < 0.05 * expected.std()
    assert ("extrapolated_time" in {w.code for w in found.warnings}) == (cycles > 1e8)


def test_miners_rule_on_a_known_line_is_the_harmonic_sum():
    total = np.sum(BLOCK.cycles / EXACT.cycles(BLOCK.amplitude))
    assert damage(EXACT, BLOCK).median() == pytest.approx(total)
    expected = stats.lognorm(EXACT.sigma, scale=0.7 * 5210 / total)
    life, times = miner(EXACT, BLOCK, 0.7), expected.ppf([1e-9, 0.5, 0.999])
    assert life.log_survival(times)[0] == pytest.approx(expected.logsf(times), rel=1e-8)
    assert life.mean()[0] == pytest.approx(expected.mean())
    yearly = Spectrum(BLOCK.amplitude, BLOCK.cycles, duration=2, time_unit="years")
    median = miner(EXACT, yearly).b_life(0.5)
    assert (median.median(), median.unit) == (pytest.approx(2 / total), "years")


@pytest.mark.parametrize(("scatter", "spread"), [(0.2, 0.3), (0.01, 0.5), (0.6, 0.03)])
def test_a_lognormal_critical_damage_adds_its_variance(scatter, spread):
    curve = HandbookCurve(600, 280, scatter=scatter, error=0)
    life = miner(curve, Spectrum(300, 1), ba.LogNormal(0.9, spread))
    expected = stats.lognorm(np.hypot(curve.sigma, spread), scale=0.9 * curve.cycles(300))
    assert life.quantile([1e-4, 0.1, 0.9])[0] == pytest.approx(
        expected.ppf([1e-4, 0.1, 0.9]), rel=0.01
    )
    assert life.mean()[0] == pytest.approx(expected.mean(), rel=0.01)


@pytest.mark.parametrize("critical", [1.0, stats.norm(0.98, 0.3)])
@pytest.mark.parametrize("limit_sigma", [0.0, 0.06])
def test_miners_rule_near_a_limit_matches_simulated_specimens(critical, limit_sigma):
    amplitudes, rates, one = (
        np.array([290.0, 275, 250]),
        np.array([0.05, 0.25, 0.7]),
        np.ones((1, 1)),
    )
    if limit_sigma:
        known = [x * one for x in (23, 2.5, 0.3, np.log(270), limit_sigma)]
        laws = [RandomLimit(np.log([s]), *known) for s in amplitudes]
    else:
        laws = [FixedLimit(23 - 2.5 * np.log(abs(s - 270) * one), 0.3, s > 270) for s in amplitudes]
    life = under_spectrum(laws, rates, CriticalDamage(critical))
    rng, count = np.random.default_rng(1), 400_000
    limits = rng.lognormal(np.log(270), limit_sigma, (count, 1))
    speed = np.maximum(amplitudes - limits, 0) ** 2.5 @ rates / rng.lognormal(23, 0.3, count)
    sums = rng.normal(0.98, 0.3, count) if critical != 1.0 else np.ones(count)
    simulated = (sums / speed)[sums > 0]
    fractions = np.array([1e-3, 0.02, 0.3, 0.8])
    times = life.time_at(np.log1p(-fractions[None]))[0]
    errors = np.sqrt(fractions * (1 - fractions) / count)
    assert (np.abs((simulated[:, None] < times).mean(axis=0) - fractions) < 4 * errors).all()
    assert -np.expm1(life.log_survival(times[None]))[0] == pytest.approx(fractions, rel=1e-4)
    never = np.exp(life.log_survival(np.array([[np.inf]])))[0, 0]
    assert never == pytest.approx(np.isinf(simulated).mean(), abs=2e-3)


def test_a_spectrum_of_one_level_is_constant_amplitude(basquin):
    block = Spectrum([264, 330], [5, 3], mean=[100, 0], ultimate_strength=500)
    expected = basquin.b_life(0.1, {"amplitude_mpa": 330}).values
    assert miner(basquin, block).b_life(0.1).values == pytest.approx(expected)


def test_cycles_under_the_limit_do_no_damage_and_say_so(stromeyer):
    mixed = miner(stromeyer, Spectrum([330, 100], [1, 9]))
    alone = stromeyer.b_life(0.1, {"amplitude_mpa": 330})
    assert mixed.b_life(0.1).values == pytest.approx(10 * alone.values)
    assert "cycles_under_limit" in {each.code for each in mixed.warnings}
    for critical in (1.0, "random"):
        gentle = miner(stromeyer, Spectrum([120, 100], [1, 9]), critical)
        assert gentle.b_life(0.1).lower() == gentle.mttf().lower() == np.inf
        assert gentle.reliability(1e9).lower() == 1


def test_a_fit_with_goodmans_rule_lends_it_to_the_tools():
    frame = EXACT.simulate([300, 350, 300], 10, mean=[0, 0, 150], seed=1)
    model = fatigue(
        ba.read_life(frame, "cycles", "failed"), Goodman("amplitude", "mean", 600), "basquin"
    )
    fit = ba.sample(model, seed=1, draws=250)
    assert strength(fit, 1e6, at={"mean": 150}).values == pytest.approx(
        0.75 * strength(fit, 1e6).values
    )
    expected = fit.b_life(0.1, {"amplitude": 250, "mean": 150}).values
    assert miner(fit, Spectrum(250, 1, mean=150)).b_life(0.1).values == pytest.approx(expected)
    with pytest.raises(ba.BayesaltError, match="in one place"):
        miner(fit, Spectrum(250, 1, mean=150), at={"mean": 150})
    assert sn_curve(fit).lines[-1].get_ydata().max() == pytest.approx(400)


def test_the_sn_diagram_shows_run_outs_and_a_curve_that_levels_off(stromeyer):
    ax = sn_curve(stromeyer, use=270)
    lines = {line.get_label(): line for line in ax.lines}
    assert len(lines["run-outs"].get_xdata()) == 15
    cycles, stress = lines["50 % failed"].get_data()
    limit = stromeyer.parameter("fatigue_limit").median()
    assert (cycles[stress < limit] > ax.get_xlim()[1]).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Spectrum([300, 200], [1]), "2 amplitudes, 1 counts"),
        (lambda: Spectrum([300, -1], [1, 1]), "above zero"),
        (lambda: Spectrum([300], [0]), "nor all 0"),
        (lambda: Spectrum(300, 1, time_unit="h"), "duration"),
        (lambda: Spectrum(300, 1, mean=50).equivalent(), "ultimate_strength"),
        (lambda: goodman(100, 700, 600), "under the ultimate strength"),
        (lambda: HandbookCurve(280, 600), "ultimate_strength first"),
        (lambda: HandbookCurve(600, 280, "aluminum"), "aluminium"),
        (lambda: miner(EXACT, BLOCK, 0), "above zero"),
        (lambda: miner(EXACT, BLOCK, "normal"), '"random"'),
        (lambda: miner(EXACT, [300]), "Spectrum"),
        (lambda: strength(EXACT, 1e6, 50), "write 0.5"),
        (lambda: strength("steel", 1e6), "needs a fit"),
    ],
)
def test_bad_input_names_the_cure(call, message):
    with pytest.raises(ba.BayesaltError, match=message):
        call()


def test_the_amplitude_cannot_be_held_too(basquin):
    with pytest.raises(ba.BayesaltError, match="every condition but the amplitude"):
        strength(basquin, 1e6, at={"amplitude_mpa": 300})


def test_a_study_needs_no_data_for_a_handbook_curve():
    study = {
        "handbook_curve": {"ultimate_strength": 600, "fatigue_limit": 280, "error": 0},
        "spectrum": {"amplitude": [450, 380, 300], "cycles": [10, 200, 5000]},
        "strength": {"cycles": 1e7},
    }
    sections = ba.study.run(study).sections
    assert sections["strength"].values[0]["median"] == pytest.approx(280)
    blocks = sections["life"].values["median"]["median"] / 5210
    assert blocks * sections["spectrum"].values["damage"]["median"] == pytest.approx(1)
