"""Whatever a table or a study holds, the outcome is a result or a bayesalt error."""

import contextlib
import copy
import datetime
import io
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bayesalt as ba

WORDS = "1 0 2 -1 2.5 1,250 1.250 3,5 7+ >8 <9 1e400 1e-320 inf NA F S yes é ² ٣ + =A1 Total # [h]"
DATES = "2024-01-31 01/02/2024 9999-12-31 0000-00-00 1:30:00 20240229"
CELLS = st.sampled_from(["", " ", '"', "\0", "\n", *WORDS.split(), *DATES.split()]) | st.text(
    max_size=4
)
SOUND = st.sampled_from(["1", "1", "0", "12", "7.5"])
ODD = [None, math.nan, math.inf, -1, 0, 1.5, 10**400, True, "", "x", b"x", [], [1], ["x"], [[]], {}]
ODD += [{"x": 1}, [{}], datetime.date(2024, 1, 1), datetime.timedelta(1), 1j]
READINGS = [
    (ba.read_life, {"time": "a"}),
    (ba.read_life, {"time": "a", "failed": "b", "count": "c"}),
    (ba.read_life, {"time": "a", "censored": "b", "failed_values": ["F", 1], "time_unit": "h"}),
    (ba.read_life, {"lower": "a", "upper": "b", "entry": "c", "resolution": 1}),
    (ba.read_life, {"start": "a", "end": "b", "entry": "c", "until": "2024-06-01"}),
    (ba.read_counts, {"failures": "a", "exposure": "b"}),
    (ba.read_counts, {"failures": "a", "trials": "b"}),
    (ba.read_degradation, {"time": "a", "value": "b", "unit": "c"}),
]


def read_every_way(source):
    for reader, columns in READINGS:
        with contextlib.suppress(ba.BayesaltError):
            data = reader(source(), **columns)
            assert repr(data)
            if reader is ba.read_life:
                assert ((data.entry <= data.lower) & (data.lower <= data.upper)).all()
                assert np.isfinite(data.lower).all()


@settings(max_examples=70)
@given(
    st.lists(st.lists(SOUND | SOUND | CELLS, min_size=2, max_size=4), max_size=4),
    st.sampled_from(["a,b,c", "a,b,c", "A, b,c,", "a,a,c", "title\na,b,c", ""]),
    st.sampled_from(",;\t"),
    st.sampled_from(["utf-8", "utf-16", "cp1252"]),
    st.binary(max_size=2),
)
def test_a_malformed_file_gives_data_or_a_bayesalt_error(rows, header, separator, encoding, tail):
    text = "\n".join([header.replace(",", separator), *map(separator.join, rows)])
    read_every_way(lambda: io.BytesIO(text.encode(encoding, "replace") + tail))


@settings(max_examples=40)
@given(st.lists(st.tuples(*[SOUND | CELLS | st.sampled_from(ODD)] * 3), max_size=3))
def test_a_malformed_dataframe_gives_data_or_a_bayesalt_error(rows):
    read_every_way(lambda: pd.DataFrame(rows, columns=list("abc"), dtype=object))


@pytest.mark.parametrize(("reader", "columns"), READINGS)
def test_an_argument_of_any_type_gives_data_or_a_bayesalt_error(reader, columns):
    for name in ["source", *columns, "time_unit", "sheet", "separator", "decimal", "encoding"]:
        for value in ODD:
            source = io.BytesIO(b"a,b,c\n1,1,1\n0,3,0\n")
            with contextlib.suppress(ba.BayesaltError):
                reader(**{"source": source, **columns, name: value})


STUDY = {
    "title": "t",
    "data": {"dataset": "paperclips", "time": "cycles", "where": {"angle_deg": [90, 180]}},
    "model": {
        "kind": "accelerated_life",
        "distribution": "lognormal",
        "stress": [{"law": "inverse_power", "column": "angle_deg"}],
        "reference": {"angle_deg": 90},
        "priors": {"exponent": {"between": [0.5, 3], "prob": 0.9}},
    },
    "sampling": {"seed": 1, "draws": 200, "method": "direct"},
    "at": {"angle_deg": 45},
    "requirement": {"reliability": 0.9, "time": 5, "confidence": 0.9},
    "plan": {"units": 10, "test_at": {"angle_deg": 90}},
}


def places(value, path=()):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield (*path, key)
            yield from places(value[key], (*path, key))


@settings(max_examples=50)
@given(st.sampled_from(list(places(STUDY))), st.sampled_from([..., *ODD[1:-1]]))
def test_a_malformed_study_gives_a_result_or_a_bayesalt_error(place, value):
    study = part = copy.deepcopy(STUDY)
    for key in place[:-1]:
        part = part[key]
    if value is ...:
        del part[place[-1]]
    else:
        part[place[-1]] = value
    with contextlib.suppress(ba.BayesaltError):
        assert ba.study.run(study).to_json()


@settings(max_examples=60)
@given(st.binary(max_size=12) | st.text("[]{}=.\"'\n\\ data1", max_size=20).map(str.encode))
def test_a_study_file_of_any_bytes_gives_a_bayesalt_error(tmp_path, raw):
    (tmp_path / "study.toml").write_bytes(raw)
    with pytest.raises(ba.BayesaltError, match="study.toml"):
        ba.study.run(tmp_path / "study.toml")


def test_a_stray_bracket_among_numbers_is_named():
    with pytest.raises(ba.BayesaltError, match="angle_deg mixes numbers and lists"):
        ba.study.run(STUDY | {"data": STUDY["data"] | {"where": {"angle_deg": [90, [180]]}}})


def test_a_value_of_the_wrong_type_is_named_with_its_table(tmp_path):
    text = 'title = "é"\n[data]\ndataset = "paperclips"\ntime = "cycles"\nresolution = "1"'
    (tmp_path / "a.toml").write_text(text, encoding="utf-16")
    with pytest.raises(ba.BayesaltError, match=r"a.toml, \[data\]: resolution is '1', .* a number"):
        ba.study.run(tmp_path / "a.toml")
