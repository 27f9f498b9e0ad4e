import numpy as np
import pandas as pd
import pytest

import bayesalt as ba


def ages(start, end, **options):
    return ba.read_life({"a": [start], "b": [end]}, start="a", end="b", **options).lower.tolist()


@pytest.mark.parametrize(
    ("start", "end"),
    [
        ("2024-02-01", "2024-03-15"),
        ("2024/2/1", "2024/3/15"),
        ("01/02/2024", "15/03/2024"),
        ("2/1/2024", "3/15/24"),
        ("01.02.2024", "15.03.2024"),
        ("1 Feb 2024", "March 15, 2024"),
        ("01-Feb-24", "15-Mar-24"),
        (20240201, 20240315),
        ("2/1/2024 1:30 PM", "3/15/2024 13:30"),
        ("2024-02-01T01:00:00+01:00", "2024-03-15T00:00:00Z"),
        (pd.Timestamp("2024-02-01"), pd.Timestamp("2024-03-15")),
        (pd.Timestamp("2024-02-01", tz="UTC"), pd.Timestamp("2024-03-15 01:00", tz="Europe/Paris")),
    ],
)
def test_any_spelling_of_two_dates_gives_the_days_between(start, end):
    assert ages(start, end) == [43]
    assert ages(start, end, time_unit="h") == [43 * 24]


def test_the_order_of_day_and_month_is_never_guessed():
    with pytest.raises(ba.BayesaltError, match="row 1: a is '01/02/2024'.*dayfirst="):
        ages("01/02/2024", "01/03/2024")
    assert ages("01/02/2024", "01/03/2024", dayfirst=True) == [29]
    assert ages("01/02/2024", "01/03/2024", dayfirst=False) == [1]


@pytest.mark.parametrize(
    ("start", "end", "options", "message"),
    [
        ("13/01/2024", "02/14/2024", {}, "b is '02/14/2024', which is not a date"),
        ("2024-02-30", "2024-03-01", {}, "not a date"),
        (45123, 45200, {}, "not a date"),
        ("March", "2024-03-01", {}, "not a date"),
        ("24-01-15", "24-02-15", {}, "year could come first"),
        ("2024-03-02", "2024-03-01", {}, "which is after its b"),
        ("2024-03-01", "2024-03-01", {}, "positive time"),
        ("2024-03-01", None, {}, "until="),
        ("2024-03-01", "2024-04-01", {"until": "2024-03-15"}, "after until="),
        ("2024-03-01 10:00Z", "2024-04-01", {}, "time zone"),
        ("2024-03-01", "2024-04-01", {"time_unit": "cycles"}, "need one of: s, min, h"),
    ],
)
def test_bad_dates_are_refused(start, end, options, message):
    with pytest.raises(ba.BayesaltError, match=message):
        ages(start, end, **options)


def test_units_with_no_end_survive_until_the_closing_date():
    table = {
        "made": ["2020-01-01", "2020-01-11"],
        "watched": ["2020-01-06", "2020-01-06"],
        "removed": ["2020-01-21", None],
    }
    data = ba.read_life(table, start="made", end="removed", entry="watched", until="2020-01-31")
    assert (data.lower.tolist(), data.upper.tolist()) == ([20, 20], [20, np.inf])
    assert (data.entry.tolist(), data.time_unit) == ([5, 0], "days")


def test_counts_and_readings_take_dates_too():
    table = {"a": ["2020-01-01"] * 2, "b": ["2020-01-15", "2020-01-08"], "n": [3, 1], "u": [1, 1]}
    dates = {"start": "a", "end": "b", "time_unit": "weeks"}
    assert ba.read_counts(table, failures="n", **dates).exposure.tolist() == [2, 1]
    readings = ba.read_degradation(table, value="n", unit="u", **dates)
    assert (readings.time.tolist(), readings.value.tolist()) == ([1, 2], [1, 3])


def test_a_timedelta_needs_a_unit_and_is_never_read_as_nanoseconds():
    frame = pd.DataFrame({"t": pd.to_timedelta([90, 3000.5], unit="min")})
    with pytest.raises(ba.BayesaltError, match="time_unit"):
        ba.read_life(frame, time="t")
    assert ba.read_life(frame, time="t", time_unit="min").lower.tolist() == [90, 3000.5]


def test_dates_in_the_time_column_point_to_start_and_end():
    with pytest.raises(ba.BayesaltError, match="start= and end="):
        ba.read_life({"t": pd.date_range("2020", periods=2)}, time="t")
