"""Small inputs on which reliability tools are known to go wrong, from the table to the answer."""

import numpy as np
import pytest

import bayesalt as ba
from tests.support import lives

TIMES = [3100, 4500, 5200, 900, 1200, 1500, 310, 450, 520]


def heated(levels, degrees):
    data = lives(TIMES, c=np.repeat(levels, 3))
    return ba.models.accelerated_life(data, stress=ba.Arrhenius("c", degrees=degrees))


def test_a_small_rate_keeps_its_digits():
    data = ba.read_counts({"n": [300], "h": [1e9]}, "n", "h")
    fit = ba.sample(ba.models.exponential_gamma(data), seed=1)
    assert fit.parameter("rate").median() == pytest.approx(3e-7, rel=0.01)
    assert all("e-7" in repr(shown) for shown in (fit, fit.summary(), fit.parameter("rate")))


def test_a_reliability_near_one_shows_the_unreliability():
    assert "0.99999990" in repr(ba.Life.fixed("exponential", rate=1e-7).reliability(1))


def test_a_survivor_at_time_zero_carries_no_information():
    fits = [ba.maximum_likelihood(ba.models.life(lives(TIMES, extra))) for extra in ([], [0])]
    assert fits[0] == pytest.approx(fits[1], rel=1e-4)


def test_every_kind_of_row_is_used_in_one_table():
    table = {
        "a": [300, 500, None, 200, 400],
        "b": [300, None, 150, 350, 400],
        "e": [0, 0, 0, 0, 250],
    }
    data = ba.read_life(table, lower="a", upper="b", entry="e")
    fit = ba.sample(ba.models.life(data, "exponential"), seed=1)
    rate = fit.parameter("rate").values[0]
    expected = [
        np.log(rate) - 300 * rate,
        -500 * rate,
        np.log(1 - np.exp(-150 * rate)),
        np.log(np.exp(-200 * rate) - np.exp(-350 * rate)),
        np.log(rate) - 150 * rate,
    ]
    assert fit.log_likelihood()["time"].values[0, 0] == pytest.approx(expected)


def test_a_count_of_zero_is_ignored_and_said_so():
    with pytest.warns(ba.BayesaltWarning, match="row 2: ignored, as the count is 0"):
        data = ba.read_life({"t": [1, 2, 3], "n": [4, 0, 5]}, time="t", count="n")
    assert data.lower.tolist() == [1, 3]
    assert "zero_count" in [each.code for each in ba.sample(ba.models.life(data), seed=1).warnings]
    with pytest.raises(ba.BayesaltError, match="row 1: n is -1, .*whole number"):
        ba.read_life({"t": [1], "n": [-1]}, time="t", count="n")


def test_empty_stress_cells_are_listed():
    with pytest.raises(ba.BayesaltError, match="rows 4, 5, 6: c is empty"):
        heated([85, np.nan, 125], "C")


@pytest.mark.parametrize(
    ("at", "message"),
    [
        ({"v": 5, "lot": "c"}, "lot is 'c'.*Known: a, b"),
        ({"v": 5, "lott": "a"}, "Did you mean 'lot'.*Known: v, lot"),
        ({"lot": "a"}, "lacks v.*each of: v, lot"),
        ({"v": "high", "lot": "a"}, "v is 'high', which is not a number"),
        ({"v": 0, "lot": "a"}, "v is 0, .*above zero"),
    ],
)
def test_bad_conditions_list_what_is_known(at, message):
    data = lives(TIMES, v=np.repeat([5, 7, 9], 3), lot=list("abaababab"))
    model = ba.models.weibull_cox(data, ["lot"], stress=ba.InversePower("v"))
    with pytest.raises(ba.BayesaltError, match=message):
        ba.sample(model, seed=1, draws=100, method="direct").life(at)


@pytest.mark.parametrize(
    ("levels", "degrees", "expected"),
    [
        ([85, 105, 125], "K", ["temperature_scale"]),
        ([358, 378, 398], "C", ["temperature_scale"]),
        ([85, 105, 125], "C", []),
        ([-40, 20, 85], "C", []),
    ],
)
def test_a_temperature_scale_that_looks_wrong_is_pointed_out(levels, degrees, expected):
    assert [each.code for each in heated(levels, degrees).spec.warnings] == expected


def test_a_temperature_needs_its_scale_and_must_be_above_absolute_zero():
    with pytest.raises(ba.BayesaltError, match="never assumed"):
        ba.Arrhenius("c")
    with pytest.raises(ba.BayesaltError, match="rows 1, 2, 3: c is -300, .*absolute zero"):
        heated([-300, 20, 85], "C")
