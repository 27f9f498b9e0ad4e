"""Shipments and returns in their usual layouts."""

import io

import numpy as np
import pandas as pd
import pytest

import bayesalt as ba
from bayesalt.cli import main
from tests.support import reference_file

ROWS = {(0, 1, 9), (1, 2, 11), (2, 3, 7), (1, np.inf, 298), (2, np.inf, 190), (3, np.inf, 85)}


def read(text, **keys):
    return ba.read_warranty(io.StringIO(text.replace("|", "\n")), **keys)


def totals(data):
    frame = pd.DataFrame({"a": data.lower, "b": data.upper, "n": data.count})
    return {(*key, n) for key, n in frame.groupby(["a", "b"])["n"].sum().items()}


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("Lot,Shipped,1,2,3|A,100,3,5,7|B,200,4,6,|C,300,2,,", {}),
        ("Lot,Shipped,0 MIS,1 MIS,2 MIS|C,300,2,,|B,200,4,6,|A,100,3,5,7", {}),
        ("Lot,Shipped,1,2,3|A,100,3,5,7|B,200,4,6,0|C,300,2,0,0", {"by": "age", "padded": True}),
        ("Lot,Shipped,1,2,3|A,100,3,8,15|B,200,4,10,|C,300,2,,", {"cumulative": True}),
        ("Month,Sold,Dec-23,Jan-24,Feb-24|Nov-23,100,3,5,7|Dec-23,200,,4,6|Jan-24,300,,,2", {}),
        (
            "Month,Qty,2024-01,2024-02,2024-03|2024-01,100,3,5,7|2024-02,200,0,4,6|2024-03,300,0,0,2",
            {},
        ),
        ("Month,Shipped,Feb,Mar,Apr|Jan,100,3,5,7|Feb,200,,4,6|Mar,300,,,2", {}),
        ("Month,Shipped,2,3,4|1,100,3,5,7|2,200,,4,6|3,300,,,2", {}),
        ("lot,shipped,age,returns|A,100,1,3|A,100,2,5|A,100,3,7|B,200,1,4|B,200,2,6|C,300,1,2", {}),
        (
            "Ship month,Shipped,Return month,Returns|2024-01,100,2024-02,3|2024-01,,2024-03,5|"
            "2024-01,,2024-04,7|2024-02,200,2024-03,4|2024-02,,2024-04,6|2024-03,300,2024-04,2",
            {},
        ),
    ],
)
def test_each_layout_gives_the_same_lives(text, keys):
    assert totals(read(text, **keys)) == ROWS


def test_the_two_sheets_give_the_same_fit():
    data = [
        ba.read_warranty(reference_file(f"../sheets/returns_by_{x}.csv")) for x in ("month", "age")
    ]
    month, age = (
        ba.sample(ba.models.life(each), seed=1, draws=100).b_life().values for each in data
    )
    assert (data[0].units, data[0].failures) == (4200, 52)
    np.testing.assert_allclose(month, age)


def test_quarters_are_counted_in_months_and_old_cohorts_keep_their_age():
    data = read("Q,Shipped,1,2|2023 Q3,90,1,2|2023 Q4,90,1,2|2024 Q1,90,1,")
    assert list(data.age_now[~data.failed]) == [9, 6, 3] and data.period_name(1) == "Jul 2024"
    assert list(data.lower[~data.failed]) == [6, 6, 3]
    assert [each.code for each in data.warnings] == ["warranty_not_stated"]


LIST = "Sold,Returned|2024-01-01,2024-01-11|2024-01-05,2024-01-05|2024-02-01,2024-02-21"


def test_a_list_of_dates_has_its_survivors_from_rows_or_from_shipments():
    keys = {"until": "2024-03-01", "time_unit": "days", "warranty": 40}
    failed = {(10, 10, 1), (0, 1, 1), (20, 20, 1)}
    assert totals(read(f"{LIST}|2024-01-01,|2024-02-20,", **keys)) == {
        *failed, (40, np.inf, 1), (10, np.inf, 1)
    }  # fmt: skip
    sales = {"month": ["2024-01", "2024-02"], "units": [50, 30]}
    assert totals(read(LIST, shipments=sales, **keys)) == {
        *failed,
        (40, np.inf, 48),
        (14.5, np.inf, 29),
    }
    assert list(read(LIST, only_failed=True, **keys).cutoff) == [40, 40, 29]


@pytest.mark.parametrize(
    ("text", "keys", "words"),
    [
        ("Lot,Shipped,1,2|A,100,3,5|B,3,4,", {}, "row 3: Shipped is 3, but more than that"),
        ("Lot,Shipped,1,2,3|A,100,3,,7|B,200,4,6,", {}, "row 2: has no count for 2.*not a zero"),
        ("Lot,Shipped,1,2|A,100,3,-5|B,90,4,", {}, "row 2: 2 is -5"),
        (
            "M,Shipped,Feb-24,Mar-24|Jan-24,90,3,5|Mar-24,90,1,2",
            {},
            "row 3: .* before it was shipped",
        ),
        ("M,Shipped,Feb-24,Mar-24|Jan-24,90,3,5|Feb-24,90,0,2", {}, "same_period=True"),
        (
            "M,Shipped,Feb-24,Mar-24|Jan-24,90,3,|Feb-24,90,,2",
            {},
            "row 2: its last periods are empty",
        ),
        (
            "M,Shipped,Feb-24,Mar-24|Jun-23,90,3,1|Jan-24,90,1,2",
            {},
            "row 2: was shipped well before",
        ),
        ("Lot,Shipped,1,2|A,100,3,5|B,90,4,0", {"by": "age"}, "padded=True"),
        ("Lot,Shipped,1,2|A,100,3,5|B,90,4,1", {}, 'by="age" or by="calendar"'),
        (f"{LIST}|2024-02-02,2024-01-20", {"until": "2024-03-01"}, "row 5: .* before its Sold"),
        (LIST, {"until": "2024-03-01"}, "every unit was returned"),
        (LIST, {}, "until="),
    ],
)
def test_what_is_wrong_or_open_is_named(text, keys, words):
    with pytest.raises(ba.BayesaltError, match=words):
        read(text, **keys)


@pytest.mark.parametrize(
    ("text", "keys", "unit", "ages"),
    [
        ("Month,Qty,30 days,60 days|Jan-20,90,3,5|Feb-20,90,4,", {}, "days", [60, 30]),
        ("Month,Qty,30,60|Jan-20,90,3,5|Feb-20,90,4,", {"time_unit": "days"}, "days", [60, 30]),
        ("Q,Qty,Month 1,Month 2,Month 3,Month 4|2024Q1,90,3,5,7,9|2024Q2,90,4,,,",
         {}, "months", [4, 1]),
        ("Month,Qty,Year 1,Year 2|Jan-20,90,3,5|Feb-20,90,4,6", {"by": "age"}, "years", [2, 2]),
        ("Month,Qty,Q1,Q2|Jan-20,90,3,5|Apr-20,90,4,", {}, "months", [6, 3]),
        ("Month,Qty,10000 km,20000 km|Jan-20,90,3,5|Feb-20,90,4,", {}, "km", [20000, 10000]),
        ("Lot,Qty,Week 1,Week 2|A,90,3,5|B,90,4,", {"time_unit": "days"}, "days", [14, 7]),
        ("cohort,shipped,period,returns|2024-01,90,2024-02,3|"
         "2024-01,90,2024-03,5|2024-02,90,2024-03,4",
         {}, "months", [2, 1]),
    ],
)  # fmt: skip
def test_ages_are_in_the_unit_that_their_headers_name(text, keys, unit, ages):
    data = read(text, **keys)
    assert data.time_unit == unit and list(data.lower[~data.failed]) == ages


@pytest.mark.parametrize(
    ("text", "keys", "words"),
    [
        ("Month,Qty,30,60|Jan-20,90,3,5|Feb-20,90,4,", {}, "has no unit"),
        ("Month,Qty,1,2,3|2024-01,90,3,,|2024-02,90,4,2,|2024-03,90,1,,", {}, "last periods"),
        ("Month,Qty,1,2,3|2024-01,90,3,,|2024-02,90,4,2,", {"warranty": 12}, "last periods"),
        ("Month,Qty,Feb-24,Mar-24|Jan-24,90,3,5|Feb-24,90,,4|Dec-24,90,,", {}, "shipped after"),
        ("Month,Qty,1,2|Jan-24,90,3,5|Feb-24,90,4,|Dec-24,90,,", {}, "shipped after"),
        ("Month,Qty,Cum 1,Cum 2|Jan-20,90,3,8|Feb-20,90,4,", {}, "totals so far"),
        ("sold,returned|45000,45010|45001,", {"until": "2024-01-01"}, "not a date"),
    ],
)
def test_tables_that_contradict_their_own_dates_are_refused(text, keys, words):
    with pytest.raises(ba.BayesaltError, match=words):
        read(text, **keys)


def test_a_list_warns_of_a_far_closing_date_and_of_missing_sales():
    data = read(f"{LIST}|2024-01-01,", until="2034-03-01")
    assert [each.code for each in data.warnings] == ["quiet_until", "mostly_returned"]


def test_shipments_on_the_first_of_each_month_stand_for_the_months():
    keys = {"until": "2024-03-01"}
    named = read(LIST, shipments=pd.DataFrame({"m": ["2024-01", "2024-02"], "n": 50}), **keys)
    dated = pd.DataFrame({"m": pd.to_datetime(["2024-01-01", "2024-02-01"]), "n": 50})
    assert totals(read(LIST, shipments=dated, **keys)) == totals(named)


def test_init_takes_months_written_with_a_hyphen_for_shipments(tmp_path):
    study = tmp_path / "pumps.toml"
    assert main(["init", str(ba.datasets.path("pump_returns_simulated")), "--out", str(study)]) == 0
    assert 'kind = "warranty"' in study.read_text()
