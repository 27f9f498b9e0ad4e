"""Starts, correlated readings, paths from zero or that level off, and the checks of each."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, signal, stats

import bayesalt as ba
from bayesalt.study.draft_paths import Choice, path_for
from tests.support import assert_quantiles, public

TIMES = np.arange(1.0, 21)
HEAT = {"law": "arrhenius", "column": "celsius", "degrees": "C"}


def readings(levels, times=TIMES, **columns):
    frame = pd.DataFrame({"t": np.tile(times, len(levels)), "y": np.ravel(levels)})
    by_unit = {"unit": np.arange(len(levels)), **columns}
    frame = frame.assign(**{name: np.repeat(x, len(times)) for name, x in by_unit.items()})
    return ba.read_degradation(frame, "t", "y", "unit")


def noise(seed, shape, lag=0.0):
    shocks = np.random.default_rng(seed).standard_normal(shape)
    shocks[..., 1:] *= np.sqrt(1 - lag**2)
    return signal.lfilter([1], [1, -lag], shocks)


def rates(count, seed=0):
    return np.random.default_rng(seed).lognormal(0, 0.2, (count, 1))


def codes(result):
    return {each.code for each in result.warnings}


@pytest.mark.parametrize("factory", [ba.models.wiener, ba.models.gamma_process])
@pytest.mark.parametrize("trend", ["linear", "power"])
def test_the_readings_say_where_a_process_starts(factory, trend):
    wear = np.cumsum(np.random.default_rng(1).gamma(20, rates(8) / 20, (8, 20)), axis=1)
    specs = [
        factory(readings(start + wear), 100, trend=trend, unit_effects=True).spec
        for start in (0, 2, 5 + 2 * noise(2, (8, 1)))
    ]
    assert [(x.start, x.start_varies) for x in specs] == [(0, False), (None, False), (None, True)]


def test_an_estimated_start_is_the_true_one_and_an_assumed_one_is_warned_of():
    falling = 50 - np.cumsum(1 + 0.3 * noise(3, (10, 20)), axis=1)
    start = ba.sample(ba.models.wiener(readings(falling), 10), seed=1).parameter("start")
    assert start.interval(0.99)[0] < 50 < start.interval(0.99)[1] < 50.7
    once = readings(5 + noise(4, (10, 1)), TIMES[4:5])
    assert "start_assumed" in codes(ba.models.wiener(once, 30).spec)


def test_late_readings_that_allow_a_start_of_zero_do_not_get_one():
    times, steps = np.array([500, 520, 540, 560.0]), 0.2 + 0.1 * noise(21, (6, 4))
    levels = 10 + 0.5 * noise(22, (6, 1)) + np.cumsum(steps, axis=1)
    assert ba.models.wiener(readings(levels, times), 45).spec.start is None
    twice = ba.models.wiener(readings(levels[:, ::3], times[::3]), 45, trend="power")
    assert "start_assumed" in codes(twice.spec)


def test_correlated_errors_have_the_likelihood_of_a_multivariate_normal():
    times = np.array([1, 2, 3, 5, 6, 10.0])
    levels = 2 + noise(5, (3, 1)) + 0.5 * times + 0.3 * noise(6, (3, 6))
    spec = ba.models.degradation_path(
        readings(levels, times), "linear", 20, unit_effects=["start"], correlated_errors=True
    ).spec
    given = {"rate": 0.5, "start": 2, "start_sd": 0.8, "sigma": 0.3, "error_correlation": 0.7}
    covariance = 0.8**2 + 0.3**2 * 0.7 ** np.abs(times - times[:, None])
    found = spec.log_likelihood({k: np.array([[x]], float) for k, x in given.items()}, spec.rows())
    assert found[0] == pytest.approx(
        stats.multivariate_normal(2 + 0.5 * times, covariance).logpdf(levels)
    )


@pytest.fixture(scope="module")
def known():
    """Every parameter is known, or as good as."""
    priors = {"rate": 0.1, "sigma": 0.5, "error_correlation": ba.Uniform(0.8, 0.8001)}
    data = readings(0.1 * TIMES + 0.5 * noise(7, (3, 20), 0.8))
    options = {"start": 0, "unit_effects": False, "correlated_errors": True, "priors": priors}
    return ba.sample(ba.models.degradation_path(data, "linear", 4, **options), seed=1)


def first_crossings(time, departure):
    shocks = 0.5 * 0.6 * np.random.default_rng(8).standard_normal((40_000, 100))
    shocks[:, 0] = departure
    levels = 0.1 * (time + np.arange(100)) + signal.lfilter([1], [1, -0.8], shocks)
    after = (levels >= 4).argmax(axis=1)
    high, low = (levels[np.arange(40_000), after - back] for back in (0, 1))
    return after - (high - 4) / (high - low)


@pytest.mark.parametrize("departure", [-1.0, 0.8])
def test_the_remaining_life_follows_the_last_residual(known, departure):
    left = ba.remaining_life(known, readings={"t": [29, 30], "y": [2.9, 3 + departure]})
    expected = np.quantile(first_crossings(30, departure), [0.05, 0.5, 0.95])
    assert_quantiles(left.b_life(0.5), expected, rounding=0.02)
    assert left.reading(31).median() == pytest.approx(3.1 + 0.8 * departure, abs=4 * 0.004)


def test_a_new_unit_fails_at_its_first_reading_past_the_threshold(known, tmp_path):
    lives = first_crossings(0, 0.5 * noise(9, 40_000))
    known.save(tmp_path / "fit.nc")
    found = ba.load(tmp_path / "fit.nc").b_life([0.1, 0.5]).median().values
    assert found == pytest.approx(np.quantile(lives, [0.1, 0.5]), abs=0.1 * lives.std())


LOADS = np.repeat([1.0, 1.5, 2.0, 3.0], 4)
FAULTS = {
    None: lambda ages: ages,
    "serial_correlation": lambda ages: ages + 0.5 * noise(10, ages.shape, 0.7),
    "path_shape": lambda ages: ages + 0.6 * np.sin(ages / 5),
    "unit_scatter": lambda ages: ages + 0.6 * noise(11, (16, 1)),
    "stress_levels": lambda ages: ages * np.where(LOADS == 1.5, 2.0, 1.0)[:, None],
}


@pytest.mark.parametrize("fault", FAULTS)
def test_each_fault_of_a_path_is_flagged_and_withholds_the_verdict(fault):
    levels = FAULTS[fault](rates(16) * LOADS[:, None] * TIMES[:12]) + 0.3 * noise(12, (16, 12))
    data, law = readings(levels, TIMES[:12], load=LOADS), ba.InversePower("load")
    model = ba.models.degradation_path(data, "linear", 40, start=0, stress=law)
    fit = ba.sample(model, "direct", seed=1, draws=400)
    decision = ba.decide(fit, ba.Requirement(reliability=0.9, time=10), at={"load": 1})
    assert (
        decision.verdict == "met"
        if fault is None
        else f"check_{fault}" in {x.code for x in decision.reasons}
    )
    assert fault is None or ba.check(fit, only=fault)[fault].plot()
    if fault == "stress_levels":
        assert ba.checks.stress_levels(fit).details["level"] == "load = 1.5"


@pytest.mark.parametrize("factory", [ba.models.wiener, ba.models.gamma_process])
def test_a_process_is_checked_too(factory):
    steps = np.random.default_rng(13).gamma(15, 1 / 15, (10, 20))

    def flagged(steps):
        fit = ba.sample(factory(readings(np.cumsum(steps, axis=1)), 60, start=0), seed=1, draws=400)
        return ba.check(fit, only=["path_shape", "unit_scatter", "serial_correlation"]).flagged

    assert flagged(steps) == []
    assert "unit_scatter" in flagged(steps * rates(10))
    assert "path_shape" in flagged(steps * TIMES**0.2)
    assert "serial_correlation" in flagged(np.exp(0.25 * noise(14, (10, 20), 0.6)))


def test_a_power_from_zero_is_a_line_on_log_axes_and_takes_readings_of_zero():
    levels = 3 * rates(6) * TIMES**0.3 * np.exp(0.05 * noise(15, (6, 20)))
    data = readings(np.c_[np.zeros(6), levels], np.r_[0, TIMES])
    fit = ba.sample(
        ba.models.degradation_path(data, "power", 20, transform="log"), seed=1, draws=500
    )
    slope = np.polyfit(np.log(TIMES), np.log(levels).mean(axis=0), 1)[0]
    assert fit.parameter("power").median() == pytest.approx(slope, abs=0.002)
    assert 0 < ba.remaining_life(fit, 0).median() < np.inf and not ba.check(fit).flagged


def test_units_that_are_failed_when_new_are_warned_of():
    data = readings(10 - 0.2 * TIMES + noise(16, (1, 20))).table.frame
    fit = ba.sample(
        ba.models.degradation_path(ba.read_degradation(data, "t", "y"), "linear", 9), seed=1
    )
    with pytest.warns(ba.BayesaltWarning, match="of new units past the threshold"):
        fit.life()


@pytest.mark.parametrize(
    ("levels", "choice"),
    [
        (5 + rates(8) * TIMES + 0.3 * noise(17, (8, 20)), Choice("linear", False, False)),
        (5 + rates(8) * TIMES + 0.3 * noise(17, (8, 20), 0.8), Choice("linear", False, True)),
        (rates(8) * TIMES**2 - 9 + noise(18, (8, 20)), Choice("power", False, False)),
        (
            np.expm1(-rates(8) * TIMES / 5) + 0.01 * noise(19, (8, 20)),
            Choice("first_order", False, False),
        ),
        (rates(8) * TIMES**0.7 * np.exp(0.05 * noise(20, (8, 20))), Choice("power", True, False)),
    ],
)
def test_a_draft_has_the_path_and_the_errors_that_made_the_readings(levels, choice):
    assert path_for(readings(levels)) == choice


@pytest.mark.slow
def test_the_intervals_for_the_nasa_cells_hold():
    frame = pd.read_csv(public("nasa_battery"))
    data = ba.read_degradation(frame, "cycle", "ah", "cell")
    assert path_for(data).correlated
    assert "correlated_residuals" in codes(ba.models.degradation_path(data, "linear", 1.4).spec)
    model = ba.models.degradation_path(data, "linear", 1.4, correlated_errors=True)
    fit, held = ba.sample(model, seed=1, draws=500), []
    for _, cell in frame.groupby("cell"):
        for now in (40, 60, 80) if cell["ah"].min() <= 1.4 else ():
            low, high = ba.remaining_life(fit, readings=cell[cell["cycle"] <= now]).interval()
            held.append(low <= cell["cycle"][cell["ah"] <= 1.4].min() - now <= high)
    assert len(held) == 9 and sum(held) >= 7


def study(name, data, **model):
    tables = {"data": {"source": str(public(name)), **data}, "sampling": {"draws": 500}}
    return ba.study.run(tables | {"model": {"kind": "degradation_path", **model}})


def warmth(celsius):
    return -11604.518 / (np.asarray(celsius) + 273.15)


def assert_near(fit, **expected):
    """An independent estimate lies within one posterior standard deviation of the median."""
    for name, value in expected.items():
        estimate = fit.parameter(name)
        assert abs(estimate.median() - value) < estimate.values.std(), (name, value)


@pytest.mark.slow
def test_device_b_agrees_with_a_fit_of_each_unit():
    data = {"time": "hours", "value": "powerdrop", "unit": "device"}
    fit = study("device_b", data, path="first_order", threshold=-0.5, stress=[HEAT]).fit
    frame = pd.read_csv(public("device_b"))
    codes, speeds = pd.factorize(frame["device"])[0], warmth(frame["celsius"]) - warmth(195)

    def misfit(x):  # with the scatters of Meeker and Escobar as penalties
        energy, rate, height, *own = x
        a, b = np.reshape(own, (2, -1))
        ages = np.exp(rate + a[codes] + energy * speeds) * frame["hours"]
        return np.r_[
            (np.exp(height + b[codes]) * np.expm1(-ages) - frame["powerdrop"]) / 0.023,
            a / 0.39,
            b / 0.135,
        ]

    energy, rate, height = optimize.least_squares(misfit, np.r_[0.6, -7.5, 0.3, np.zeros(68)]).x[:3]
    assert_near(fit, activation_energy=energy, rate=np.exp(rate), height=np.exp(height))


@pytest.mark.slow
def test_metal_wear_agrees_with_least_squares_on_log_axes():
    data, law = (
        {"time": "cycles", "value": "microns", "unit": "unit"},
        {"law": "exponential", "column": "grams"},
    )
    fit = study(
        "metal_wear", data, path="power", threshold=50, start=0, transform="log", stress=[law]
    ).fit
    frame = pd.read_csv(public("metal_wear"))
    design = np.column_stack([np.ones(96), np.log(frame["cycles"]), frame["grams"]])
    _, power, load = np.linalg.lstsq(design, np.log(frame["microns"]))[0]
    assert_near(fit, power=power, slope=load / power)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "columns", "path", "threshold"),
    [
        ("nelson_insulation_breakdown", ("weeks", "volts", "celsius"), "square_root", 2),
        ("seal_strength", ("TimeH", "Response", "TempC"), "power", 18),
    ],
)
def test_destructive_tests_agree_with_least_squares(name, columns, path, threshold):
    data, law = {"time": columns[0], "value": columns[1]}, HEAT | {"column": columns[2]}
    fit = study(name, data, path=path, threshold=threshold, transform="log", stress=[law]).fit
    time, value, celsius = pd.read_csv(public(name))[list(columns)].to_numpy().T

    def misfit(x):
        ages = time * np.exp(x[2] + x[1] * (warmth(celsius) - warmth(250)))
        return x[0] - ages ** (0.5 if path == "square_root" else x[3]) - np.log(value)

    start, energy = optimize.least_squares(misfit, [3, 1, -np.log(time.max()), 1]).x[:2]
    assert_near(fit, activation_energy=energy, transformed_start=start)
