import numpy as np
import pytest
from scipy import optimize, stats

import bayesalt as ba
from bayesalt.analysis.predictive import closest
from bayesalt.analysis.remaining_life import remaining_life
from bayesalt.models.degradation.factories import degradation_path, gamma_process
from bayesalt.plots.degradation import forecast, paths
from tests.models.degradation.recipes import HEAT, acceleration, read, readings, table

TIMES = np.array([1.0, 2, 3, 4])
LEVELS = np.array([[1.0, 2.2, 2.9, 4.1], [0.8, 1.7, 3.0, 3.8], [1.3, 2.1, 3.3, 4.6]])
DRAWS = 4000


def known(model, **parameters):
    """A fit whose every draw holds these parameters."""
    import xarray as xr

    arrays = {k: (("chain", "draw"), np.full((1, DRAWS), float(x))) for k, x in parameters.items()}
    return ba.Fit(spec=model.spec, groups={"posterior": xr.Dataset(arrays)}, method="direct")


def assert_chance(found, expected):
    assert found == pytest.approx(expected, abs=4 * np.sqrt(expected * (1 - expected) / DRAWS))


def test_a_wiener_unit_has_an_inverse_gaussian_life_left():
    fit = known(ba.models.wiener(readings(TIMES, *LEVELS), 10), drift=1.1, sigma=0.5)
    life, shape = remaining_life(fit, 1), (10 - 4.1) ** 2 / 0.5**2
    law = stats.invgauss((10 - 4.1) / 1.1 / shape, scale=shape)
    assert life.interval(0.8) == pytest.approx(law.interval(0.8))
    assert life.next_inspection(1e-4) == pytest.approx(law.ppf(1e-4))
    assert (
        life.risk(life.next_inspection(0.01))
        <= 0.01
        < life.risk(1.0001 * life.next_inspection(0.01))
    )
    assert ba.decide(life, ba.Requirement(reliability=0.9, time=2, confidence=0.9)).verdict == "met"


def test_a_wiener_forecast_is_the_conditional_normal_law():
    model = ba.models.wiener(
        readings(TIMES, *LEVELS),
        10,
        start=0,
        unit_effects=True,
        measurement_error=True,
        trend="power",
    )
    fit = known(model, drift=0.8, sigma=0.2, drift_sd=0.3, error_sd=0.4, power=1.1)
    t = np.r_[TIMES, 7]
    joint = 0.04 * np.minimum.outer(t, t) + 0.09 * np.outer(t, t) ** 1.1 + 0.16 * np.eye(5)
    gain = np.linalg.solve(joint[:4, :4], joint[:4, 4])
    mean = 0.8 * 7**1.1 + gain @ (LEVELS[2] - 0.8 * TIMES**1.1)
    law = stats.norm(mean, np.sqrt(joint[4, 4] - gain @ joint[:4, 4]))
    assert stats.kstest(remaining_life(fit, 3).reading(7).values, law.cdf).pvalue > 0.001


def test_a_gamma_unit_learns_its_own_resistance():
    model = gamma_process(readings(TIMES, *LEVELS), 10, unit_effects=True, trend="power", start=0)
    fit = known(model, drift=0.7, sigma=0.35, unit_sd=0.3, power=1.2)
    shape, rate, units = 4 + 0.0, 0.7 / 0.35**2, 1 / 0.3**2
    seen, more = shape * 4**1.2 + units, shape * (7.5**1.2 - 4**1.2)
    expected = stats.betaprime.sf(10 - 4.6, more, seen, scale=(rate * 4.6 + units) / rate)
    assert_chance(remaining_life(fit, 3).risk(3.5), expected)


def test_a_path_unit_with_one_noisy_reading_has_the_exact_skewed_posterior():
    model = degradation_path(readings(TIMES, *LEVELS), "linear", 10, start=0)
    life = remaining_life(
        known(model, rate=1, rate_sd=0.8, sigma=1), readings={"t": [2], "y": [1.5]}
    )
    rates = np.exp(np.linspace(-6, 4, 20_001))
    weights = stats.norm.pdf(np.log(rates), 0, 0.8) * stats.norm.pdf(1.5, 2 * rates, 1)
    for wait in (5, 10, 30):
        assert_chance(life.risk(wait), weights[rates * (2 + wait) >= 10].sum() / weights.sum())
    with pytest.warns(ba.BayesaltWarning, match="fewer than 25"):
        life.next_inspection(0.001)


@pytest.fixture(scope="module")
def heated():
    data = readings(TIMES, *LEVELS, temperature_c=[60, 60, 80])
    model = ba.models.wiener(data, 10, stress=HEAT, trend="power", noise="trend", start=0)
    return known(model, drift=1, sigma=0.3, power=0.7, activation_energy=0.5)


def test_past_and_future_stress_both_enter_through_the_clock(heated):
    factor, cool, hot = acceleration(80, 0.5, 60), {"temperature_c": 60}, {"temperature_c": 80}
    aged = remaining_life(heated, readings={"t": [4 * factor], "y": [4.6]}, history=cool).median()
    assert remaining_life(heated, 3, at=cool).median() == pytest.approx(aged, rel=1e-6)
    assert remaining_life(heated, 3).median() == pytest.approx(aged / factor, rel=1e-6)
    later = ba.Profile.steps([0, 2], {"temperature_c": [60, 80]})
    assert remaining_life(heated, 3, at=later).median() == pytest.approx(2 + (aged - 2) / factor)
    with pytest.raises(ba.BayesaltError, match="temperature_c.*history="):
        remaining_life(heated, readings={"t": [1], "y": [1.0]}, at=hot)


@pytest.mark.parametrize("period", [None, 3.0])
@pytest.mark.parametrize("age", [0.5, 1.0, 7.5])
def test_a_unit_goes_on_with_its_profile(heated, period, age):
    factor, steps = (
        acceleration(80, 0.5, 60),
        ba.Profile.steps([0, 1], {"temperature_c": [60, 80]}, period=period),
    )

    def clock(t):
        laps, into = divmod(t, period or np.inf)
        return laps * (1 + 2 * factor) + min(into, 1) + max(into - 1, 0) * factor

    plain = remaining_life(
        heated, readings={"t": [clock(age)], "y": [2.0]}, history={"temperature_c": 60}
    )
    stepped = remaining_life(heated, readings={"t": [age], "y": [2.0]}, history=steps)
    assert clock(age + stepped.median()) == pytest.approx(clock(age) + plain.median())


def test_plots_show_every_reading_the_threshold_and_a_band_for_each_condition(heated):
    ax = paths(heated)
    labels = [text.get_text() for text in ax.get_legend().get_texts()]
    assert labels == ["temperature_c = 60", "temperature_c = 80", "threshold"]
    marked = [line.get_ydata() for line in ax.lines if line.get_linestyle() == "None"]
    assert sorted(np.concatenate(marked)) == sorted(LEVELS.ravel())
    life = remaining_life(heated, 1)
    assert forecast(life).containers[0][0].get_xydata()[0] == pytest.approx([4 + life.median(), 10])


def test_a_study_ranks_units_from_another_file(tmp_path):
    table(TIMES, LEVELS).to_csv(tmp_path / "test.csv", index=False)
    table(TIMES[:2], np.array([[1.0, 2.0], [1.2, 2.6]])).to_csv(tmp_path / "field.csv", index=False)
    study = {
        "data": {"source": str(tmp_path / "test.csv"), "time": "t", "value": "y", "unit": "unit"},
        "model": {"kind": "gamma_process", "threshold": 10},
        "remaining_life": {"source": str(tmp_path / "field.csv"), "risk": 0.05},
    }
    section = ba.study.run(study).sections["remaining_life"]
    fit = ba.sample(gamma_process(read(table(TIMES, LEVELS)), 10), seed=1)
    expected = remaining_life(fit, readings={"t": [1, 2], "y": [1.2, 2.6]}).next_inspection(0.05)
    assert [row["Unit"] for row in section.table] == ["2", "1"]
    assert section.values["units"]["2"]["next_inspection"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("name", "parameters"),
    [("weibull", {"scale": 3e6, "shape": 0.8}), ("lognormal", {"median": 2, "sigma": 0.01})],
)
def test_the_closest_law_to_itself_is_itself(name, parameters):
    assert closest(ba.Life.fixed(name, **parameters), name).parameters == pytest.approx(
        parameters, rel=1e-5
    )


def test_the_closest_weibull_minimises_the_squared_gap():
    life, times = ba.Life.fixed("lognormal", median=100, sigma=0.3), np.linspace(1, 400, 2000)
    failed = stats.lognorm.cdf(times, 0.3, scale=100)
    best = optimize.curve_fit(
        lambda t, a, b: stats.weibull_min.cdf(t, b, scale=a), times, failed, [100, 3]
    )[0]
    found = closest(life)
    assert list(found.parameters.values()) == pytest.approx(best, rel=1e-3)
    assert found.b10_ratio == pytest.approx(found.life.quantile(0.1)[0] / life.quantile(0.1)[0])


def test_no_law_stands_in_for_a_life_that_often_never_ends():
    fit = known(ba.models.wiener(readings(TIMES, *LEVELS), 1), drift=-0.2, sigma=1)
    with pytest.raises(ba.BayesaltError, match="never"):
        closest(fit.life())


def test_a_units_own_reading_at_time_zero_replaces_an_estimated_start():
    model = ba.models.wiener(readings(TIMES, *LEVELS), 10, start="estimate", unit_effects=True)
    own, values = {"t": [0, 2], "y": [0.5, 3.0]}, {"drift": 1, "sigma": 0.2, "drift_sd": 0.3}
    found = [remaining_life(known(model, start=x, **values), readings=own) for x in (0.5, -3)]
    assert found[0].interval() == found[1].interval()


def test_a_forecast_far_past_the_test_is_warned_of():
    fit = known(ba.models.wiener(readings(TIMES, *LEVELS), 1000), drift=1, sigma=0.2)
    with pytest.warns(ba.BayesaltWarning, match="extrapolation"):
        remaining_life(fit, 1).next_inspection()


def test_simulate_gives_whole_paths_with_a_drift_for_each_unit():
    blank = read(table(TIMES, np.tile(LEVELS, (200, 1))))
    model = ba.models.wiener(blank, 10, unit_effects=True, start=0)
    data = ba.simulate(model, {"drift": 1, "sigma": 0.01, "drift_sd": 0.2}, seed=1)
    slopes = data.value.reshape(-1, 4) / TIMES
    assert stats.kstest(slopes[:, -1], stats.norm(1, 0.2).cdf).pvalue > 0.001
    assert np.ptp(slopes, axis=1).max() < 0.05
