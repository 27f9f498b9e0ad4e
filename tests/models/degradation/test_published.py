"""Worked values, and the published data sets run from study files."""

import numpy as np
import pandas as pd
import pytest

import bayesalt as ba
from bayesalt.analysis.remaining_life import remaining_life
from bayesalt.models.degradation.factories import gamma_process, inverse_gaussian_process
from tests.support import public


def lasers(until=4000):
    frame = pd.read_csv(public("gaas_laser")).assign(t=lambda d: d.hours / 1000)
    return ba.read_degradation(frame[frame.hours <= until], "t", "current_increase_pct", "unit")


def at_peak(model):
    peak = ba.maximum_likelihood(model)
    values = {name: np.array([[x]]) for name, x in peak.items()}
    return peak, ba.Life(model.spec.lifetime(values, None))


def test_the_clutch_mean_path_reaches_the_threshold_at_the_worked_distance():
    data = ba.read_degradation(ba.datasets.load("clutch"), "km", "thickness_pct")
    peak, life = at_peak(ba.models.wiener(data, 20, start=100, trend="power"))
    reached = (80 / peak["drift"]) ** (1 / peak["power"])
    assert reached == pytest.approx(158_580, abs=5)
    assert 0.995 * reached < life.quantile(0.5)[0] < reached  # noise brings the crossing forward


def test_laser_estimates_and_b10_at_the_peak():
    peak, life = at_peak(ba.models.wiener(lasers(), 10))
    assert peak["drift"] == pytest.approx(2.0379, abs=5e-5)
    assert peak["sigma"] == pytest.approx(0.40033, abs=5e-6)
    assert 1000 * life.quantile(0.1)[0] == pytest.approx(4363.5, abs=0.05)
    peak, life = at_peak(gamma_process(lasers(), 10))
    assert (peak["shape"], peak["rate"]) == pytest.approx((28.784, 14.124), abs=1e-3)
    assert 1000 * life.quantile(0.1)[0] == pytest.approx(4399.1, abs=0.05)


@pytest.mark.parametrize("factory", [ba.models.wiener, gamma_process, inverse_gaussian_process])
def test_lasers_differ_so_b10_falls_and_leaving_that_out_is_warned_of(factory):
    assert at_peak(factory(lasers(), 10, unit_effects=True))[1].quantile(0.1) == pytest.approx(
        3.8, abs=0.1
    )
    with pytest.warns(ba.BayesaltWarning, match="unit_effects=True"):
        ba.sample(factory(lasers(), 10), seed=1)


@pytest.mark.parametrize("factory", [ba.models.wiener, gamma_process])
def test_laser_readings_at_4000_hours_are_foreseen_from_2000(factory):
    fit, whole = ba.sample(factory(lasers(2000), 10, unit_effects=True), seed=1), lasers()
    final, held = whole.time == 4, 0
    for unit, value in zip(whole.unit[final], whole.value[final], strict=True):
        low, high = remaining_life(fit, unit).reading(4).interval(0.9)
        held += low < value < high
    assert final.sum() == 15 and held >= 12


HEAT = 'stress = [{ law = "arrhenius", column = "temperature_c", degrees = "C" }]'
STUDIES = {
    "gaas_laser": """
        time = "hours"
        value = "current_increase_pct"
        unit = "unit"
        [model]
        kind = "wiener"
        threshold = 10
        unit_effects = true""",
    "alloy_a_crack": """
        time = "megacycles"
        value = "crack_length_in"
        unit = "unit"
        [model]
        kind = "degradation_path"
        path = "paris"
        threshold = 1.6
        transform = "log" """,
    "carbon_film_resistor": f"""
        time = "hours"
        value = "resistance_increase_pct"
        unit = "unit"
        [model]
        kind = "degradation_path"
        path = "power"
        threshold = 5
        transform = "log"
        both_sides = true
        {HEAT}
        [at]
        temperature_c = 50""",
    "adhesive_bond_b": f"""
        time = "hours"
        value = "strength_n"
        [model]
        kind = "degradation_path"
        path = "square_root"
        threshold = 40
        transform = "log"
        {HEAT}
        [at]
        temperature_c = 25""",
}
SLOW = dict.fromkeys(["alloy_a_crack", "carbon_film_resistor"], pytest.mark.slow)


@pytest.mark.parametrize("name", [pytest.param(x, marks=SLOW.get(x, ())) for x in STUDIES])
def test_published_data_run_from_a_study_file_and_their_bands_hold(name, tmp_path):
    file = tmp_path / "study.toml"
    file.write_text(f"[data]\nsource = '{public(name)}'\n{STUDIES[name]}\n[sampling]\ndraws = 1000")
    result = ba.study.run(file)
    found = {key: section.values for key, section in result.sections.items()}
    assert not {w.code for w in result.warnings} & {"r_hat", "few_draws", "divergences"}
    # A unit's readings leave the band together, so the count of units sets the error.
    error = 2 * np.sqrt(0.9 * 0.1 / found["data"]["units"])
    assert found["paths"]["share_in_band"] == pytest.approx(0.9, abs=error)
    if name == "alloy_a_crack":
        assert found["life"]["median"]["median"] == pytest.approx(0.12, abs=0.005)
