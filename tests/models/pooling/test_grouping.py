"""What group= and at= mean. Nothing here is sampled."""

import numpy as np
import pandas as pd
import pytest

import bayesalt as ba
from bayesalt.models.pooling.grouping import Group
from tests.grouped import accelerated, batches, capacitors, one_draw, sites

NESTED = Group("batch", within="supplier")
USE = {"temperature_c": 105}


@pytest.fixture(scope="module")
def nested():
    return accelerated(capacitors(), group=NESTED).spec


@pytest.fixture(scope="module")
def values():
    effects = {
        "group_effect_supplier": np.arange(5) / 10,
        "group_effect_batch": np.arange(15) / 100,
    }
    return one_draw(log_scale=0, shape=2, activation_energy=0.7, group_sd=[0.3, 0.2], **effects)


def relabelled(**columns):
    frame = ba.datasets.load("capacitor_batches_simulated").assign(**columns)
    return ba.read_life(frame, "hours", "failed")


def test_nested_labels_repeat_and_crossed_ones_do_not(nested):
    assert nested.levels("batch")[:4] == ("A/1", "A/2", "A/3", "B/1")
    crossed = accelerated(capacitors(), group=["supplier", "batch"]).spec
    assert crossed.levels("batch") == ("1", "2", "3")
    assert "crossed" in crossed.title
    assert "batch within supplier" in nested.title


def test_nesting_that_the_labels_show_is_recognised():
    data = relabelled(lot=lambda f: f.supplier + f.batch.astype(str))
    spec = accelerated(data, group=["lot", "supplier"]).spec
    assert spec.describe({**USE, "lot": "C2"}) == "known supplier C, known lot C2"


@pytest.mark.parametrize(
    ("at", "group", "shift"),
    [
        ({"supplier": "B", "batch": 2}, None, 0.1 + 0.04),
        ({"batch": "B/2"}, None, 0.1 + 0.04),
        ({"Supplier": "C"}, "typical", 0.2),
        ({}, {"supplier": "E", "batch": 3.0}, 0.4 + 0.14),
        ({}, "typical", 0.0),
    ],
)
def test_a_known_group_has_the_sum_of_its_effects(nested, values, at, group, shift):
    assert nested.lifetime(values, USE | at, group=group).log_scale == pytest.approx(-shift)


@pytest.mark.parametrize(
    ("at", "text", "unstated"),
    [
        ({}, "whole population, over every supplier and batch", True),
        ({"supplier": "population", "batch": "population"}, "whole population", False),
        ({"supplier": "A"}, "known supplier A, over every batch", True),
        ({"supplier": "A", "batch": "new"}, "known supplier A, a new batch", False),
        ({"batch": "new"}, "a new supplier, a new batch", True),
    ],
)
def test_each_question_is_named_and_none_is_picked_in_silence(nested, values, at, text, unstated):
    assert nested.describe(USE | at).startswith(text)
    codes = [each.code for each in nested.cautions(values, USE | at)]
    assert ("group_not_stated" in codes) == unstated


@pytest.mark.parametrize(
    ("at", "group", "message"),
    [
        ({"supplier": "F"}, None, "unknown level of supplier 'F'.*Known: A, B.*new"),
        ({"batch": 2}, None, "unknown level of batch '2'.*A/1"),
        ({"supplier": "new", "batch": "B/2"}, None, "lies within supplier B"),
        ({"supplier": "population", "batch": "new"}, None, "lies within one supplier"),
        ({"supplier": "A"}, {"supplier": "B"}, "disagree"),
        ({"supplier": "A", "batch": 1}, "new", "Give it once"),
        ({"supplier": ["A", "B"]}, None, "single value"),
        ({"suplier": "A"}, None, "'suplier'.*supplier"),
        ({}, "A", "Name the grouping column"),
        ({}, {"rig": "new"}, "unknown grouping column 'rig'"),
    ],
)
def test_a_question_with_no_answer_is_refused(nested, values, at, group, message):
    with pytest.raises(ba.BayesaltError, match=message):
        nested.lifetime(values, USE | at, group=group)


def test_a_level_called_new_is_that_level():
    spec = accelerated(relabelled(make=["old", "new", "other"] * 45), group="make").spec
    assert spec.describe({**USE, "make": "new"}) == "known make new"
    assert spec.describe({**USE, "make": "new group"}) == "a new make"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"group": "suplier"}, "unknown column 'suplier'"),
        ({"group": 3}, "name of a column"),
        ({"group": []}, "name of a column"),
        ({"group": ["batch", "batch"]}, "twice"),
        ({"group": "temperature_c"}, "both a grouping column and a stress"),
        ({"group": "plant"}, "one level"),
        ({"group": "gap"}, "row 2: gap is empty"),
        ({"group": "word"}, "keeps for predictions"),
        ({"group": ["supplier", "maker"]}, "divide the rows alike"),
        ({"group": Group("batch", within="batch")}, "within itself"),
        ({"group": Group("batch", slopes="voltage")}, "unknown stress or covariate 'voltage'"),
        ({"group": Group("batch", effects="gamma")}, "constant failure rate, or proportional"),
        ({"group": "batch", "priors": {"group_sd": "flat"}}, "improper"),
        ({"group": "batch", "priors": {"group_sd": ba.Normal(0, 1)}}, "negative"),
        ({"group": NESTED, "priors": {"group_sd": {"lot": ba.HalfNormal(1)}}}, "label 'lot'"),
        ({"priors": {"group_sd": ba.HalfNormal(1)}}, "unknown parameter 'group_sd'"),
    ],
)
def test_a_grouping_that_cannot_be_fitted_is_refused(options, message):
    data = relabelled(
        plant="P",
        gap=["a", None, *["b"] * 133],
        word=["a", "b", "population"] * 45,
        maker=lambda f: f.supplier.str.lower(),
    )
    with pytest.raises(ba.BayesaltError, match=message):
        accelerated(data, **options)


def test_alpha_and_beta_go_together():
    data = sites(failures="running_failures", exposure="running_hours")
    with pytest.raises(ba.BayesaltError, match="both alpha and beta"):
        ba.models.exponential_gamma(data, group="site", priors={"alpha": ba.Gamma(1, 1)})


def test_flat_priors_leave_group_sd_proper():
    priors = ba.models.life(batches(4, 5, 0.3), group="batch", priors="flat").spec.priors
    assert (str(priors["shape"]), priors["group_sd"]) == ("flat", ba.Gamma(1, 1.5))


def test_groups_of_one_unit_each_are_called_out():
    spec = ba.models.life(batches(8, 1, 0.3), group="batch").spec
    assert "lone_units" in [each.code for each in spec.warnings]


def test_inspected_lives_get_normal_effects_where_gamma_ones_are_not_conjugate():
    frame = pd.DataFrame({"a": [0, 5, 9, 2], "b": [5, 9, None, 7], "rig": list("xxyy")})
    data = ba.read_life(frame, lower="a", upper="b")
    assert "normal effects" in ba.models.exponential_gamma(data, group="rig").spec.title


def test_levels_sort_as_people_count():
    data = sites(failures="failed_starts", trials="starts")
    assert ba.models.binomial_beta(data, group="site").spec.levels()[8:10] == ("S9", "S10")
