import pytest

import bayesalt as ba


def read(status, argument="failed", name="s", **options):
    table = {"t": range(1, len(status) + 1), name: status}
    return ba.read_life(table, time="t", **({argument: name} if argument else {}), **options)


@pytest.mark.parametrize(
    "pair",
    [(1, 0), (True, False), ("1.0", "0"), ("Yes", "no"), ("Y", "N"), ("T", "F"), ("ja", "nein")],
)
def test_the_argument_says_what_true_means(pair):
    assert read(pair).failed.tolist() == [True, False]
    assert read(pair, "censored").failed.tolist() == [False, True]


@pytest.mark.parametrize("argument", ["failed", "censored"])
@pytest.mark.parametrize(
    "pair",
    [("F", "S"), ("f", "C"), ("Failed", "Run-out"), ("FAILURE", "run out"), ("fail", "censored")],
)
def test_a_word_says_for_itself_what_it_means(pair, argument):
    assert read(pair, argument).failed.tolist() == [True, False]


@pytest.mark.parametrize(
    "status", [(1, 2), (0, 1, 2), (-1, 1), ("S", "N"), ("C", "S"), ("F", "0"), ("F", "faild")]
)
def test_a_status_that_is_not_plain_asks_for_failed_values(status):
    with pytest.raises(ba.BayesaltError, match="failed_values="):
        read(status)
    assert read(status, failed_values=[status[1]]).failed.tolist()[:2] == [False, True]


def test_a_column_whose_name_says_the_opposite_is_asked_about():
    with pytest.raises(ba.BayesaltError, match="Give censored='Censored'"):
        read([1, 0], "failed", "Censored")
    with pytest.raises(ba.BayesaltError, match="Give censored='is_ok'"):
        read([1, 0], "failed", "is_ok")
    with pytest.raises(ba.BayesaltError, match="Give failed='failed'"):
        read([1, 0], "censored", "failed")


def test_f_alone_is_a_failure_unless_it_could_be_false():
    assert read(["F", "F"], name="status").failures == 2
    with pytest.raises(ba.BayesaltError, match="failed_values="):
        read(["F", "F"], name="failed")


def test_failed_values_match_whatever_their_case_or_type():
    assert read(["Worn", "ok"], failed_values="worn").failures == 1
    assert read([2.0, 1.0], failed_values=["2"]).failures == 1
    assert read([True, False], failed_values=[0]).failed.tolist() == [False, True]


def test_failed_values_that_match_nothing_are_refused_unless_all_survived():
    with pytest.raises(ba.BayesaltError, match="none of them is in failed_values"):
        read(["worn", "good"], failed_values=["wron"])
    assert read([1, 1], failed_values=[2]).failures == 0


def test_other_values_that_count_as_survivors_are_listed():
    (caution,) = read(["worn", "wron", "ok"], failed_values=["worn"]).warnings
    assert caution.code == "other_status"
    assert "ok, wron" in caution


@pytest.mark.parametrize(
    ("name", "status"),
    [
        ("censored", [0, 1]),
        (" STATUS", [1, 1]),
        ("Failed?", ["yes", "no"]),
        ("is_censored", [True, False]),
        ("Défaillant", ["oui", "non"]),
        ("event", [1, 2]),
        ("code", ["F", "S"]),
        ("remark", ["cracked", "run-out"]),
        ("failure_mode", ["wear", None]),
        ("Result", ["cracked", "pass"]),
    ],
)
def test_an_unnamed_status_is_never_read_as_all_failures(name, status):
    with pytest.raises(ba.BayesaltError, match="looks like a status, but was not named"):
        read(status, None, name)
    assert read(status, None, name, all_failed=True).failures == 2


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("failed", [1, 1]),
        ("censored", [0, 0]),
        ("sex", ["F", "M"]),
        ("size", ["S", "L"]),
        ("state", ["Ohio", "Utah"]),
        ("failure_mode", ["wear", "crack"]),
    ],
)
def test_other_columns_are_not_taken_for_a_status(name, cells):
    assert read(cells, None, name).failures == 2


def test_bounds_do_not_hide_an_unnamed_status():
    with pytest.raises(ba.BayesaltError, match="looks like a status"):
        ba.read_life({"a": [1, 2], "b": [1, 2], "status": ["F", "S"]}, lower="a", upper="b")


def test_marks_in_the_time_column_censor_on_either_side():
    data = ba.read_life({"t": [5, "6+", "≥ 7", "<8"]}, time="t")
    assert data.lower.tolist() == [5, 6, 7, 0]
    assert data.upper.tolist() == [5, float("inf"), float("inf"), 8]


def test_a_mark_that_contradicts_the_status_is_refused():
    with pytest.raises(ba.BayesaltError, match=r"row 2: t is '6\+', but the status"):
        ba.read_life({"t": [5, "6+"], "f": [1, 1]}, time="t", failed="f")


def test_an_unnamed_count_is_pointed_out():
    assert [each.code for each in read([3, 1], None, "Qty").warnings] == ["unnamed_count"]
