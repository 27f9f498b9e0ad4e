import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import bayesalt as ba

USE = {"temperature_c": 55, "humidity_pct": 70}


@pytest.fixture(scope="module")
def fit():
    table = ba.datasets.load("humidity_simulated")
    data = ba.read_life(table, time="hours", failed="failed", time_unit="h")
    peck = ba.Peck("temperature_c", "humidity_pct", degrees="C")
    return ba.sample(ba.models.accelerated_life(data, "lognormal", [peck]), seed=1)


def drawn(plot, fit):
    ax = Figure().subplots()
    assert plot(fit, USE, ax=ax) is ax
    return ax, {line.get_label().partition("\n")[0]: line for line in ax.lines}


def test_life_against_stress_moves_units_to_the_held_humidity(fit):
    _, lines = drawn(ba.plots.life_stress, fit)
    data, power = fit.data, fit.parameter("exponent").median()
    expected = data.lower * (data.table.numbers("humidity_pct") / 70) ** power
    # The move is a median of 100 draws, whose logarithm has a standard error of 0.008.
    assert lines["failures"].get_ydata() == pytest.approx(expected[data.failed], rel=0.032)
    assert len(lines["suspensions"].get_xdata()) == (~data.failed).sum()
    assert lines["use level"].get_xdata()[0] == 55


def test_lognormal_paper_puts_a_complete_sample_at_its_normal_scores(fit):
    ax, lines = drawn(ba.plots.probability, fit)
    heights = lines["130, 85"].get_ydata()
    assert heights == pytest.approx(stats.norm.ppf((np.arange(20) + 0.5) / 20))
    assert "(h)" in ax.get_xlabel()


@pytest.mark.parametrize("name", ["reliability", "hazard"])
def test_a_curve_is_the_median_of_the_life(fit, name):
    ax, _ = drawn(getattr(ba.plots, name), fit)
    times, heights = ax.lines[0].get_data()
    life = fit.life(USE)
    draws = life.hazard(times) if name == "hazard" else np.exp(life.log_survival(times))
    assert heights == pytest.approx(np.median(draws, axis=0), rel=0.01)
