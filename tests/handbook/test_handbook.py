import numpy as np
import pandas as pd
import pytest
from scipy import integrate

import bayesalt as ba
from bayesalt import handbook
from tests.support import assert_quantiles


def test_part_stress_worked_value():
    assert handbook.part_stress(7.5e-9, [15, 1, 2.9]).rate == pytest.approx(0.326e-6, rel=1e-3)


def test_parts_count_sums_a_bill_of_materials():
    bill = pd.DataFrame({"n": [10, 2], "rate": [1e-9, 5e-8], "quality": [3, 1.5]})
    assert handbook.parts_count(bill, "rate", "n", ["quality"]).fit == pytest.approx(30 + 150)


def test_ute_weighs_working_phases_and_thermal_cycles():
    rate = handbook.ute(0.05, [(2, 0.1), (4, 0.3)], [(365, 20), (10, 50)], 3.33e-3, off=0.6)
    assert rate.fit == pytest.approx(0.05 * (1.4 + 3.33e-3 * (365 * 20**0.68 + 10 * 50**0.68)))


def test_fides_weighs_the_phases_of_a_year():
    phases = [
        {"hours": 2190, "thermal": 3, "cycling": 1, "induced": 2},
        {"hours": 6570, "mechanical": 0.4, "induced": 1},
    ]
    assert handbook.fides(0.5, phases, part=1.6, process=4).fit == pytest.approx(0.5 * 2.3 * 6.4)
    with pytest.raises(ba.BayesaltError, match="must fill a year"):
        handbook.fides(0.5, phases[:1])


def test_field_data_worked_values():
    rate = handbook.field_data(3, 8.944e6)
    found = (rate.rate, *rate.limits(0.6))
    assert np.multiply(found, 1e6) == pytest.approx([0.335, 0.1716, 0.617], abs=5e-4)
    assert rate.of_mode(0.4).prior().distribution.mean() * 8.944e6 == pytest.approx(0.4 * 3.5)


def test_a_rate_becomes_a_prior_only_with_an_error_factor():
    rate = handbook.Rate(2e-8)
    assert np.multiply(rate.prior(10).interval(0.9), 1e9) == pytest.approx([2, 200])
    assert rate.life(10).mttf().interval(0.9) == pytest.approx((5e6, 5e8), rel=1e-3)
    with pytest.raises(ba.BayesaltError, match="error_factor"):
        rate.prior()


@pytest.mark.parametrize("method", ["exact", "direct"])
def test_field_data_move_the_weight_off_the_source_that_disagrees(method, tmp_path):
    rates = [
        handbook.Rate(fit * 1e-9, name) for name, fit in [("a", 7500), ("b", 19.8), ("c", 20.1)]
    ]
    prior = handbook.mixture(rates, error_factor=10)
    data = ba.read_counts(pd.DataFrame({"n": [4], "h": [2e8]}), failures="n", exposure="h")
    ba.sample(ba.models.exponential_gamma(data, prior), method, seed=1).save(tmp_path / "fit.nc")
    fit = ba.load(tmp_path / "fit.nc")
    x = np.geomspace(1e-11, 1e-6, 20_001)
    joint = np.array([c.distribution.pdf(x) * x**4 * np.exp(-2e8 * x) for c in prior.components])
    masses = integrate.cumulative_trapezoid(joint, x, initial=0)
    expected = masses[:, -1] / masses[:, -1].sum()
    assert expected[0] < 0.01
    assert prior.updated(4, 2e8).weights == pytest.approx(expected, rel=1e-4)
    assert list(handbook.weights(fit).values()) == pytest.approx(expected, rel=0.02)
    cdf = masses.sum(axis=0) / masses[:, -1].sum()
    assert_quantiles(fit.parameter("rate"), np.interp([0.05, 0.5, 0.95], cdf, x))
