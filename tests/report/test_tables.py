"""The page, the workbook and the JSON hold the numbers of the Python calls."""

import datetime
import json
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import special, stats

import bayesalt as ba
from bayesalt.cli import main
from bayesalt.study.equations import equations
from tests.support import lives

USE = {"temperature_c": 55, "humidity_pct": 70}
PECK = {"law": "peck", "temperature": "temperature_c", "humidity": "humidity_pct", "degrees": "C"}
QUICK = {"sampling": {"draws": 300}, "checks": {"enabled": False}}
HINGES = {"dataset": "hinges_simulated", "time": "cycles", "failed": "failed"}
DESIGNS = {"a": {"design": "old"}, "b": {"design": "new"}}


@pytest.fixture(scope="module")
def review(tmp_path_factory):
    out = tmp_path_factory.mktemp("review")
    study = QUICK | {
        "report": {"author": "=1+1", "part": "007", "test": "#N/A\x01", "times": [15000, 40000]},
        "data": {"dataset": "humidity_simulated", "time": "hours", "failed": "failed"},
        "model": {"kind": "accelerated_life", "stress": [PECK]},
        "at": USE,
        "requirement": {"reliability": 0.9, "time": 15000, "confidence": 0.8},
    }
    study["data"]["time_unit"] = "h"
    result = ba.study.run(study)
    result.write(out)
    return result, out


def test_each_new_table_is_the_python_call_in_all_three_files(review):
    result, out = review
    fit, found = result.fit, json.loads((out / "results.json").read_text())
    book, page = (
        openpyxl.load_workbook(out / "results.xlsx"),
        (out / "report.html").read_text("utf-8"),
    )
    calls = {
        "percentiles": ("Percentiles", 2, lambda x: fit.b_life(x["p"], USE)),
        "reliability": (
            "Reliability at chosen times",
            1,
            lambda x: fit.reliability(x["time"], USE),
        ),
        "acceleration": (
            "Acceleration factors",
            2,
            lambda x: fit.acceleration_factor(x["test"], USE),
        ),
    }
    for key, (sheet, first, call) in calls.items():
        shown = re.search(rf'<section id="{key}">.*?</section>', page, re.S)[0].split("<tr>")[2:]
        rows = list(book[sheet].values)[1:]
        assert len(shown) == len(found[key]) > 1
        for entry, row, text in zip(found[key], rows, shown, strict=False):
            estimate = call(entry)
            numbers = [estimate.median(), estimate.lower(0.8), *estimate.interval(0.8)]
            assert [entry["median"], entry["lower"], *entry["interval"]] == numbers
            assert list(row[first : first + 4]) == pytest.approx(numbers, rel=1e-14)
            cells = " ".join(re.findall(r">([^<]*)</td>", text)[first : first + 3])
            read = [float(x.replace(",", "")) for x in re.findall(r"\d[\d,.]*", cells)]
            assert np.divide(read, 100 if key == "reliability" else 1) == pytest.approx(
                numbers, rel=0.05
            )
    rate = -1e9 * np.log(fit.reliability(15000, USE).lower(0.8)) / 15000
    assert found["reliability"][0]["fit_rate"]["upper"] == pytest.approx(rate, rel=1e-4)


def assert_row(out, key, sheet, index, numbers):
    """A row of the workbook ends in these numbers, and the page's in the same when rounded."""
    row = list(openpyxl.load_workbook(out / "results.xlsx")[sheet].values)[index + 1]
    kept = [each for each in row if isinstance(each, int | float)]
    assert kept[-len(numbers) :] == pytest.approx(numbers, rel=1e-12)
    page = (out / "report.html").read_text("utf-8")
    text = re.search(rf'<section id="{key}">.*?</section>', page, re.S)[0].split("<tr>")[index + 2]
    cells = " ".join(re.findall(r">([^<]*)</td>", text))
    read = [float(x.replace(",", "")) for x in re.findall(r"-?\d[\d,.]*(?:e-?\d+)?", cells)]
    assert read[-len(numbers) :] == pytest.approx(numbers, rel=0.05)


def test_failure_rates_contrasts_and_classical_values_are_the_calls_too(review, tmp_path):
    rate = review[0].to_dict()["reliability"][0]["fit_rate"]
    numbers = [rate["median"], rate["upper"]]
    assert_row(review[1], "reliability", "Reliability at chosen times", 0, numbers)

    study = {"data": HINGES, "model": {"kind": "life"}, "contrast": DESIGNS}
    result = ba.study.run(QUICK | study | {"report": {"times": [1e6]}})
    result.write(tmp_path)
    data = ba.read_life(ba.datasets.path("hinges_simulated"), time="cycles", failed="failed")
    old = ba.sample(ba.models.life(data.where(DESIGNS["a"])), seed=1, draws=300)
    both = ba.contrast(old, result.fit)
    rows = {0: both.b_life_ratio(), 1: both.b_life_ratio(0.5), 3: both.outlasts()}
    for index, each in rows.items():
        numbers = [each.median(), each.lower(0.9), *each.interval(0.9)]
        assert_row(tmp_path, "contrast", "Two designs", index, numbers)
    assert result.to_dict()["contrast"]["reliability_difference"][0]["prob_b_better"] is None

    new = data.where(DESIGNS["b"])
    peak, line = ba.maximum_likelihood(ba.models.life(new)), ba.rank_regression(new)
    for index, name in enumerate(["scale", "shape"]):
        each = result.fit.parameter(name)
        numbers = [each.median(), *each.interval(0.9), peak[name], line[name]]
        assert_row(tmp_path, "classical", "Beside the classical estimates", index, numbers)


def test_the_users_text_stays_text_and_the_report_is_dated(review):
    rows = list(openpyxl.load_workbook(review[1] / "results.xlsx")["Summary"].rows)
    cells = {row[0].value: row[1] for row in rows}
    for label, text in {"Author": "=1+1", "Part": "007", "Test reference": "#N/A "}.items():
        assert (cells[label].value, cells[label].data_type) == (text, "s")
    assert datetime.date.fromisoformat(cells["Date"].value) <= datetime.date.today()


def test_figures_are_files_and_only_our_own_stale_ones_go(review):
    result, out = review
    folder, before = out / "figures", (out / "results.xlsx").read_bytes()
    names = sorted(path.name for path in folder.iterdir())
    assert len(names) == result.to_html().count("<img") == 4
    assert names[1:3] == ["02-life-against-temperature-c.png", "03-life-against-humidity-pct.png"]
    (folder / "09-stale.png").write_bytes((folder / names[0]).read_bytes())
    (folder / "10-mine.png").write_bytes(b"a photograph")
    result.write(out)
    assert sorted(path.name for path in folder.iterdir()) == [*names, "10-mine.png"]
    assert (out / "results.xlsx").read_bytes() == before


def test_a_report_never_replaces_the_workbook_that_it_read(tmp_path):
    pd.DataFrame({"t": [3.0, 5, 8, 13]}).to_excel(source := tmp_path / "results.xlsx", index=False)
    study = QUICK | {"data": {"source": str(source), "time": "t"}, "model": {"kind": "life"}}
    before = source.read_bytes()
    with pytest.raises(ba.BayesaltError, match="another folder"):
        ba.study.run(study).write(tmp_path)
    assert source.read_bytes() == before


def test_arrhenius_is_straight_on_its_axis_and_the_paper_names_its_parameters(review):
    fit = review[0].fit
    ax = ba.plots.life_stress(fit, USE, stress="temperature_c")
    x, y = ax.transData.transform(ax.lines[0].get_xydata()).T
    assert np.abs(np.polyval(np.polyfit(x, y, 1), x) - y).max() < 0.005 * np.ptp(y)
    legend = ba.plots.probability(fit, USE).get_legend().get_texts()
    assert f"β = {fit.parameter('shape').median():.2f}, η = " in legend[0].get_text()


def test_a_level_with_no_failure_stays_on_the_probability_plot():
    levels = np.arange(2, 10)
    times = [90 / v**2 * k for v in levels[1:] for k in (1, 2)]
    data = lives(times, [3.0] * 4, volts=[*np.repeat(levels[1:], 2), 2, 2, 2, 2])
    model = ba.models.accelerated_life(data, "weibull", ba.InversePower("volts"))
    ax = ba.plots.probability(ba.sample(model, seed=1, draws=200))
    assert any("no failure" in each.get_text() for each in ax.get_legend().get_texts())


HEAT, POWER = ba.Eyring("c", degrees="F"), ba.InversePower("v")
EQUATIONS = {
    "weibull3": {"stress": [HEAT, POWER, ba.Interaction(HEAT, POWER)]},
    "lognormal": {"stress": [ba.NorrisLandzberg("v", "f", "c", degrees="C")], "scatter": POWER},
    "weibull": {"stress": [POWER], "scatter": True},
    "exponential": {"stress": [ba.UsageRate("f"), ba.ExponentialLaw("v")], "covariates": ["c"]},
    "normal": {"stress": [ba.fatigue.Goodman("v", "f", 20)]},
    **{
        x: {"stress": POWER}
        for x in ("gamma", "loglogistic", "birnbaum_saunders", "inverse_gaussian")
    },
}


@pytest.mark.parametrize("law", [*EQUATIONS, "hazards"])
def test_the_printed_equation_is_the_model(law):
    rng = np.random.default_rng(0)
    columns = {
        "c": rng.choice([60, 80, 99], 30),
        "v": rng.choice([2, 3, 5], 30),
        "f": rng.choice([1, 2, 4], 30),
    }
    data = lives(50 + 100 * rng.weibull(2, 30), **columns)
    if law == "hazards":
        spec = ba.models.proportional_hazards(data, "lognormal", ["c"], stress=POWER).spec
    else:
        spec = ba.models.accelerated_life(data, law, **EQUATIONS[law]).spec
    known = {"scale": 90, "median": 90, "mean": 90, "rate": 0.01, "threshold": 5, "effect": 0.01}
    known["sigma"] = 30 if law == "normal" else 0.4
    numbers = {name: known.get(name, 0.4) for name in spec.quantities()}
    at = {name: {"c": 70, "v": 2.5, "f": 3}[name] for name in spec.design.columns}
    values = spec.from_parameters({name: np.array([[float(x)]]) for name, x in numbers.items()})
    expected = np.exp(spec.lifetime(values, at).log_survival(np.array([[60.0]])))[0, 0]
    names = {"exp": np.exp, "ln": np.log, "sqrt": np.sqrt, "Φ": special.ndtr, "P": special.gammainc}
    names |= {"k": 8.617333e-5, "t": 60.0, **at}
    for line in equations(spec, numbers | {"effect[c]": 0.01})[0][::-1]:
        line = (
            line.replace("R(t)", "R").partition(" for ")[0].replace("^", "**").replace("√", "sqrt")
        )
        exec(line.replace("·", "*").replace("−", "-"), names)
    assert 0.01 < expected < 0.999
    assert names["R"] == pytest.approx(expected, rel=1e-3)


def run_on(tmp_path, table, model=None, **tables):
    pd.DataFrame(table).to_csv(tmp_path / "a.csv", index=False)
    data = {"source": str(tmp_path / "a.csv"), "time": "t", "failed": "failed"}
    return ba.study.run(QUICK | {"data": data, "model": {"kind": "life", **(model or {})}} | tables)


def test_maximum_likelihood_is_scipys_and_is_withheld_where_there_is_none(tmp_path):
    table = {"t": [30, 49, 82, 90, 96, 100, 100], "failed": [1] * 5 + [0] * 2}
    found = run_on(tmp_path, table).to_dict()["classical"]
    censored = stats.CensoredData(table["t"][:5], right=[100, 100])
    shape, _, scale = stats.weibull_min.fit(censored, floc=0)
    peak = found["maximum_likelihood"]
    expected = [shape, scale, stats.weibull_min.ppf(0.1, shape, scale=scale)]
    assert [peak["shape"], peak["scale"], peak["b10_life"]] == pytest.approx(expected, rel=1e-3)
    assert (
        found["rank_regression"]["shape"]
        == ba.rank_regression(lives(table["t"][:5], [100, 100]))["shape"]
    )
    hot = {"kind": "accelerated_life", "stress": [{"law": "inverse_power", "column": "v"}]}
    for rows, model in [
        (table | {"failed": [0] * 7}, {"priors": {"shape": 2}}),
        (table, {"priors": {"shape": {"uniform": [0.5, 1]}}}),
        (table | {"v": [9] * 5 + [3] * 2}, hot),
        (table | {"v": [9] * 7}, hot | {"priors": {"exponent": {"between": [2, 3]}}}),
    ]:
        assert run_on(tmp_path, rows, model).to_dict()["classical"] == {"maximum_likelihood": None}


def test_the_tail_of_the_mttf_is_mentioned_only_to_those_who_ask(tmp_path):
    table = {"t": [300, 700, 1000, 1000, 1000, 1000], "failed": [1, 1, 0, 0, 0, 0], "temp_c": 125}
    asked = run_on(tmp_path, table, requirement={"mttf": 500})
    codes = [each.code for each in asked.warnings]
    assert (codes[0], codes[-1]) == ("unused_stress", "unstable_mean")
    assert "unstable_mean" not in [each.code for each in run_on(tmp_path, table).warnings]


def test_designs_left_out_of_the_model_are_fitted_apart_as_saved_fits_would_be(tmp_path):
    result = ba.study.run(QUICK | {"data": HINGES, "model": {"kind": "life"}, "contrast": DESIGNS})
    data = ba.read_life(ba.datasets.path("hinges_simulated"), time="cycles", failed="failed")
    old = ba.sample(ba.models.life(data.where(DESIGNS["a"])), seed=1, draws=300)
    assert result.fit.data.units == 20
    expected = ba.contrast(old, result.fit).b_life_ratio().median()
    old.save(tmp_path / "a.nc"), result.fit.save(tmp_path / "b.nc")
    saved = ba.study.run({"contrast": {x: {"fit": str(tmp_path / f"{x}.nc")} for x in "ab"}})
    for each in (result, saved):
        assert each.to_dict()["contrast"]["b_life_ratio"][0]["median"] == expected


def test_init_drafts_a_contrast_of_two_levels_of_one_fit(tmp_path):
    study = tmp_path / "hinges.toml"
    assert main(["init", str(ba.datasets.path("hinges_simulated")), "--out", str(study)]) == 0
    result = ba.study.run(study)
    assert "same scatter" in result.to_dict()["contrast"]["sentence"]
    ratio = result.fit.acceleration_factor(DESIGNS["a"], DESIGNS["b"])
    assert result.to_dict()["contrast"]["b_life_ratio"][0]["interval"] == pytest.approx(
        ratio.interval()
    )


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"contrast": {"a": {"design": "old"}}}, "give b as"),
        ({"contrast": DESIGNS | {"b": {"design": "newer"}}}, "newer"),
        ({"report": {"p": [10]}}, "write 0.1"),
        ({"report": {"confidence": 0.6}, "requirement": {"mttf": 5}}, "one confidence"),
    ],
)
def test_a_bad_table_names_its_cure(tables, words):
    with pytest.raises(ba.BayesaltError, match=words):
        ba.study.run(QUICK | {"data": HINGES, "model": {"kind": "life"}} | tables)
