"""The readers on tables that have no plain row for each unit, and their doubts about any table."""

import io
import pickle
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bayesalt as ba

INF = np.inf


def units_of(data):
    return sorted(
        zip(np.repeat(data.lower, data.count), np.repeat(data.upper, data.count), strict=True)
    )


def codes(data):
    return [each.code for each in data.warnings]


@pytest.mark.parametrize(
    "read",
    [
        lambda: ba.read_life([3, 5, "8+"]),
        lambda: ba.read_life(np.array([3.0, 5, 8]), failed=[True, True, False]),
        lambda: ba.read_life(pd.Series([3, 5, 8], [7, 7, 2]), censored=pd.Series([0, 0, 1])),
        lambda: ba.read_life([(3, "F"), (5, "F"), (8, "S")], failed="column 2"),
        lambda: ba.read_life([{"t": 3, "s": 1}, {"t": 5, "s": 1}, {"s": 0, "t": 8}], "t", "s"),
        lambda: ba.read_life(time=(3, 5, 8), failed=["F", "F", "S"]),
        lambda: ba.read_life(lower=[3, 5, 8], upper=[3, 5, None]),
        lambda: ba.read_life(failure_times=[3, 5], suspension_times=[8]),
        lambda: ba.read_life(
            time=[3, 5, 8], failures=[1, 1, 0], suspensions=[0, 0, 1], inspected=False
        ),
        lambda: ba.read_life({"a": [3, 5], "b": ["8+", None]}, time=["a", "b"]),
        lambda: ba.read_life({"t": ["3 h", "300 min", "8 h+"]}, time="t"),
        lambda: ba.read_life({"t": ["3:00", "5:00", "8:00"]}, "t", runout=8, time_unit="h"),
    ],
)
def test_each_way_of_holding_three_lives_gives_them(read):
    assert units_of(read()) == [(3, 3), (5, 5), (8, INF)]


def test_counts_and_readings_come_as_keywords_too():
    assert ba.read_counts(failures=2, exposure=900).exposure.tolist() == [900]
    readings = ba.read_degradation(time=[1, 2, 1], value=[0.1, None, 0.3], unit=list("aab"))
    assert (readings.value.tolist(), codes(readings)) == ([0.1, 0.3], ["missed_reading"])


@given(
    st.lists(st.tuples(st.integers(0, 4), st.integers(0, 3)), min_size=2, max_size=6), st.booleans()
)
def test_readouts_give_each_unit_its_interval(steps, cumulative):
    failures, removed = np.array(steps).T
    times, left = 100.0 * np.arange(1, len(steps) + 1), 40 - np.cumsum(failures + removed)
    truth = [(t - 100, t) for t in np.repeat(times, failures)]
    truth += [(t, INF) for t in [*np.repeat(times, removed), *[times[-1]] * left[-1]]]
    table = {"t": times, "f": failures.cumsum() if cumulative else failures, "gone": removed}
    table |= {"began": left + failures + removed, "alive": left + removed, "first": 40}
    frame = pd.DataFrame(table)[::-1]
    for size in ({"on_test": "began"}, {"on_test": "first"}, {"survivors": "alive"}):
        columns = {"time": "t", "failures": "f", "suspensions": "gone", **size}
        data = ba.read_life(frame[[*columns.values()]], **columns, cumulative=cumulative)
        assert units_of(data) == sorted(truth)


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"f": [0, 1, 2]}, "cumulative=False or"),
        ({"lot": list("abc")}, "series="),
        ({"n": [9, 12, 9]}, "row 2: n is 12, which is more than were left"),
        ({"f": [20, 0, 0]}, "fewer than its f"),
    ],
)
def test_readouts_that_are_open_or_impossible_are_refused(more, message):
    table = {"t": [1, 2, 3], "n": [9, 8, 8], "f": [1, 0, 0]} | more
    with pytest.raises(ba.BayesaltError, match=message):
        ba.read_life(table, time="t", failures="f", on_test="n")


def test_a_column_for_each_level_unit_or_time_is_laid_out():
    lives = ba.read_life(
        {"at -10 C": [9], "at 85.5 C": [4]}, time=["at -10 C", "at 85.5 C"], across="t"
    )
    assert lives.levels() == {"t": [-10, 85.5]}
    by_time = ba.read_degradation({"0 h": [5, 6], "90 h": [4, 3]}, value=["0 h", "90 h"])
    by_unit = ba.read_degradation({"h": [0, 90], "a": [5, 4], "b": [6, 3]}, "h", ["a", "b"])
    for data in (by_time, by_unit):
        assert (data.time.tolist(), data.value.tolist()) == ([0, 90, 0, 90], [5, 4, 6, 3])


def test_a_temperature_in_its_cells_is_a_stress_on_its_own_scale_alone():
    data = ba.read_life({"t": [9, 7, 3, 2], "heat": ["80 °C", "80 °C", "120°C", "120°C"]}, "t")
    model = ba.models.accelerated_life(data, stress=ba.Arrhenius("heat", degrees="C"))
    assert model.spec.data.levels() == {"heat": [80, 120]}
    assert ba.models.weibull_cox(data, ["heat"]).spec.data.levels()["heat"] == ["120°C", "80 °C"]
    with pytest.raises(ba.BayesaltError, match="is in °C, but"):
        ba.models.accelerated_life(data, stress=ba.Arrhenius("heat", degrees="F"))


def test_the_side_of_censoring_is_read_from_its_word():
    table = {
        "a": [50, 50, 70, 90],
        "b": [None, 70, 70, 90],
        "kind": ["Left", "Interval", "Exact", "Right"],
    }
    data = ba.read_life(table, lower="a", upper="b", failed="kind")
    assert units_of(data) == [(0, 50), (50, 70), (70, 70), (90, INF)]
    with pytest.raises(ba.BayesaltError, match="looks like a status"):
        ba.read_life(table, lower="a", upper="b")


def test_a_failure_on_day_zero_lies_within_the_first_step():
    assert units_of(ba.read_life([0, 3], resolution=1)) == [(0, 1), (2, 3)]


@pytest.mark.parametrize(
    ("table", "options", "code"),
    [
        ({"t": [3, 5, 9], "Häufigkeit": [1, 4, 2]}, {}, "unnamed_count"),
        ({"t": [3, 5, 9], "Serial no": [7, 4, 2], "Frequency (Hz)": [5, 5, 9]}, {}, None),
        ({"t": [3, 5, 9], "Unit": list("aab")}, {}, "repeated_units"),
        ({"t": [3, 5, 9, 4], "Unit": [1, 2, 1, 2], "Temp": [8, 8, 9, 9]}, {}, None),
        ({"t": [312, 855, 2000, 2000]}, {}, "tied_at_end"),
        ({"t": [312, 855, 2000, 2000]}, {"all_failed": True}, None),
        ({"t": [31, 55, 90, 90, 90, 412, 930], "v": [9] * 5 + [5] * 2}, {}, "tied_at_end"),
        ({"t": [3, 3, 4, 4, 4, 5, 5, 5]}, {}, None),
        ({"t": [31, 55, 72, 90], "f": [0, 0, 0, 1]}, {"failed": "f"}, "status_reversed"),
        ({"t": [310, 550, 720, 1580]}, {}, "last_row_total"),
        ({"t": [310, 550, 720, 1580]}, {"summary_row": False}, None),
        ({"id": ["a", "b", "Total"], "t": [3, 5, 8]}, {}, "rows_left_out"),
        ({"grade": ["good", "good", "average", "poor"], "t": [7, 7, 7, 30]}, {}, None),
        ({"grade": ["good", "good", "average", "average"], "t": [3, 7, 5, 4]}, {}, None),
        ({"corner": ["min", "typ", "max"], "t": [9, 5, 3]}, {}, None),
        ({"grade": ["economy", "premium", "standard"], "t": [3, 9, 5]}, {}, None),
        ({"id": ["a", "b", "c", "Median", "Count"], "t": [3, 9, 5, 5, 3]}, {}, "rows_left_out"),
        ({"t": [3, 5], "id": ["unit 9", "unit 10"]}, {}, None),
    ],
)
def test_a_table_that_looks_misread_gets_its_warning_and_no_other_does(table, options, code):
    assert codes(ba.read_life(table, time="t", **options)) == [code] * bool(code)


def test_names_that_are_meant_to_repeat_leave_no_warning_on_a_model_of_groups():
    data = ba.read_life({"t": [3, 5, 9, 4], "unit": list("aabb")}, "t")
    assert "repeated_units" in codes(ba.models.life(data).spec)
    assert "repeated_units" not in codes(ba.models.life(data, group="unit").spec)


def test_a_unit_of_time_that_contradicts_the_header_is_pointed_out():
    assert codes(ba.read_life({"Days": [3, 5]}, time_unit="h")) == ["time_unit_differs"]


def test_results_print_on_a_narrow_console(clips, monkeypatch):
    life = clips.life({"angle_deg": 45})
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(raw := io.BytesIO(), "cp1252"))
    print(clips, clips.summary(), life.reliability(0.1), ba.read_life({"寿命": [3]}), flush=True)
    text = raw.getvalue().decode("cp1252")
    assert "Weibull shape beta" in text and "0.9999999" in text


@pytest.mark.parametrize("rule", ["clock", "hazards"])
def test_a_life_under_a_profile_can_be_pickled(clips, rule):
    life = clips.life(ba.Profile.steps([0, 2], {"angle_deg": [45, 90]}), rule=rule)
    assert (pickle.loads(pickle.dumps(life)).quantile(0.1) == life.quantile(0.1)).all()
