import pandas as pd
import pytest

import bayesalt as ba


@pytest.mark.parametrize(
    ("content", "columns", "message"),
    [
        ("hours\n5\n", {"time": "hour"}, "a.csv: unknown column 'hour'. Did you mean 'hours'"),
        ("hours\n5\n0\n", {"time": "hours"}, "a.csv, row 3: hours is 0, .*left censoring"),
        ("hours\n-5\n", {"time": "hours"}, "row 2: hours is -5, .*negative"),
        ("a,b\n1,2\n9,4\n", {"lower": "a", "upper": "b"}, "row 3: a is 9, which is above b"),
        ("t,e\n5,6\n", {"time": "t", "entry": "e"}, "row 2: e is 6, but a unit must enter"),
        ("t,n\n5,2.5\n", {"time": "t", "count": "n"}, "row 2: n is 2.5, .*whole number"),
        ("t,s\n5,1\n6,2\n", {"time": "t", "failed": "s"}, "failed_values="),
        ("t,status\n5,1\n6,0\n", {"time": "t"}, "'status'"),
    ],
)
def test_bad_input_names_the_place_and_the_cure(tmp_path, content, columns, message):
    (tmp_path / "a.csv").write_text(content)
    with pytest.raises(ba.BayesaltError, match=message):
        ba.read_life(tmp_path / "a.csv", **columns)


def test_a_censored_column_is_the_opposite_of_a_failed_one():
    frame = pd.DataFrame({"t": [1, 2, 3], "c": [1, 0, 0], "n": [5, 1, 2]})
    data = ba.read_life(frame, time="t", censored="c", count="n")
    assert data.tally() == {"units": 8, "failures": 3, "survivors": 5}


def test_a_failure_recorded_at_n_lies_in_the_last_step_before_n():
    frame = pd.DataFrame({"t": [1, 5, 5, 0.5, 7], "f": [1, 1, 0, 1, 1], "e": [0, 0, 0, 0, 6.5]})
    data = ba.read_life(frame, time="t", failed="f", entry="e", resolution=1)
    assert data.lower.tolist() == [0, 4, 5, 0, 6.5]
    assert data.upper.tolist() == [1, 5, float("inf"), 0.5, 7]
