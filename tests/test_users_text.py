"""Names and labels are the user's own, and stay text wherever they go."""

import csv
import io
import json

import pandas as pd
import pytest

import bayesalt as ba
from bayesalt._files import csv_text
from tests.support import lives

ODD = r"<script>a/b $\x{$ {{7*7}} =1+1"
TIMES = [310, 450, 520, 640, 720, 81, 90, 99, 120, 150]


def test_odd_names_pass_through_report_plots_json_and_saved_fit(tmp_path):
    time, stress, lot = (f"{name} {ODD}" for name in ("t", "v", "lot"))
    table = {time: TIMES, stress: [5] * 5 + [9] * 5, lot: [f"_{ODD}", "b"] * 5}
    pd.DataFrame(table).to_csv(tmp_path / "a&b.csv", index=False)
    at = {stress: 4, lot: f"_{ODD}"}
    laws = [{"law": "inverse_power", "column": stress}]
    result = ba.study.run(
        {
            "title": ODD,
            "data": {"source": str(tmp_path / "a&b.csv"), "time": time, "time_unit": ODD},
            "model": {"kind": "weibull_cox", "covariates": [lot], "stress": laws},
            "at": at,
        }
    )
    result.write(tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<script>a/b" not in page
    assert "&lt;script&gt;a/b $\\x{$ {{7*7}}" in page
    assert json.loads((tmp_path / "results.json").read_text())["data"]["levels"][stress] == [5, 9]
    loaded = ba.load(tmp_path / "fit.nc")
    assert loaded.mttf(at).median() == result.life.mttf().median()
    for shown in (loaded, loaded.summary(), loaded.mttf(at), loaded.life(at)):
        assert "<script>" not in getattr(shown, "_repr_html_", str)()


def test_exported_text_is_never_a_formula():
    cells = ["=1+1", "+A1", "-A1", "@SUM(A1)", " =1", "\t=1", "a;=1", "-5", -5.0]
    text = csv_text(pd.DataFrame({"=name": cells}))
    found = [cell for (cell,) in csv.reader(io.StringIO(text))]
    assert found == ["'=name", *(f"'{cell}" for cell in cells[:6]), "a;=1", "-5", "-5.0"]
    assert '"a;=1"' in text


def test_a_study_never_evaluates_its_text():
    law = {"law": "custom_law", "function": "lambda x: x", "inputs": "angle_deg"}
    data = {"dataset": "paperclips", "time": "cycles"}
    with pytest.raises(ba.BayesaltError, match="only Python can give"):
        ba.study.run({"data": data, "model": {"kind": "accelerated_life", "stress": [law]}})
    with pytest.raises(ba.BayesaltError, match="unknown level of angle_deg '45\\*2'"):
        ba.study.run({"data": data | {"where": {"angle_deg": "45*2"}}})


def test_column_names_match_whatever_their_case_and_spacing():
    columns = {
        "Test Volts": [5] * 5 + [9] * 5,
        " LOT": ["a", "b"] * 5,
        "Rig_No": [1, 2, 2, 3, 3] * 2,
    }
    data = lives(TIMES, **columns)
    options = {"stress": ba.InversePower("test_volts"), "reference": {"TestVolts": 5}}
    fit = ba.sample(ba.models.weibull_cox(data, ["lot"], **options), seed=1)
    one, other = fit.mttf({"TEST VOLTS": 4, "Lot": "a"}), fit.mttf({"test_volts": 4, "lot": "a"})
    assert one.median() == other.median()
    fit = ba.sample(ba.models.exponential_gamma(data, group="rig no"), seed=1)
    assert fit.mttf({"RIG_NO": 2}).median() == fit.mttf({"rig no": 2}).median()


def test_a_slip_in_a_numeric_column_does_not_make_it_categorical():
    data = lives(TIMES, volts=[5] * 5 + [9] * 4 + ["9O"])
    with pytest.raises(ba.BayesaltError, match=r"row 10: volts is '9O'.*Categorical\('volts'\)"):
        ba.models.weibull_cox(data, ["volts"])
    assert ba.models.weibull_cox(data, [ba.Categorical("volts")]).spec.design.labels == (
        "volts=9",
        "volts=9O",
    )
