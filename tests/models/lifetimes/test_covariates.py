"""Proportional hazards: codings, other baselines, ranked factors and life by configuration."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import bayesalt as ba
from bayesalt.analysis.factors import life_table, rank_factors
from bayesalt.analysis.simulation import simulate
from bayesalt.data import read_table
from bayesalt.models.lifetimes.factories import proportional_hazards
from bayesalt.plots.factors import hazard_ratios
from bayesalt.stress import Binned, Design, Interaction, Ordinal, Profile

VALVES = {"shape": 1.784, "scale": 165_905, "effect": {"bar": 1.276, "leak": -0.140, "size": 0.901}}
CODINGS = [
    Ordinal("bar", [7, 20, 70]),
    Ordinal("leak", ["restricted", "lenient"]),
    Ordinal("size", ["A", "B", "C"]),
]
TABLE = read_table(pd.DataFrame({"x": [5.0, 10, 30, 12], "kind": ["b", "a", "c", "c"]}))


@pytest.mark.parametrize(
    ("levels", "ratio", "mttf"), [((2, 1, 3), 166.50, 8392.8), ((2, 2, 1), 23.879, 24_926.7)]
)
def test_valve_hazard_ratio_and_mttf(levels, ratio, mttf):
    at = dict(zip(VALVES["effect"], levels, strict=True))
    life, baseline = (ba.Life.fixed("weibull", at=x, **VALVES) for x in (at, None))
    assert life.hazard(9)[0] / baseline.hazard(9)[0] == pytest.approx(ratio, rel=5e-5)
    assert life.mean()[0] == pytest.approx(mttf, abs=0.06)
    named = {coding.column: coding.levels[at[coding.column] - 1] for coding in CODINGS}
    scale = 165_905 * np.exp(-sum(VALVES["effect"].values()) / 1.784)  # at the first levels
    coded = ba.Life.fixed("weibull", covariates=CODINGS, at=named, **VALVES | {"scale": scale})
    assert coded.mean()[0] == pytest.approx(mttf, abs=0.06)


@pytest.mark.parametrize(
    ("covariates", "expected"),
    [
        ([Ordinal("x")], {"x": [1, 2, 4, 3]}),
        ([Binned("x", [10, 20])], {"10<x<=20": [0, 0, 0, 1], "x>20": [0, 0, 1, 0]}),
        ([Binned("x", [10, 20], ordinal=True)], {"x": [1, 1, 3, 2]}),
        (["x:kind"], {"x:kind=b": [5, 0, 0, 0], "x:kind=c": [0, 0, 30, 12]}),
        (
            [Ordinal("kind", ["c", "b", "a"]), Interaction("x", "kind")],
            {"kind": [2, 3, 1, 1], "x:kind": [10, 30, 30, 12]},
        ),
    ],
)
def test_columns_of_each_coding(covariates, expected):
    design = Design.of(TABLE, covariates=covariates)
    assert dict(zip(design.labels, design.matrix(TABLE).T.tolist(), strict=True)) == expected


@pytest.mark.parametrize(
    ("covariate", "message"),
    [
        (lambda: Ordinal("kind"), "never guessed"),
        (lambda: Ordinal("kind", ["a", "b"]), "rows 3, 4.*not a known level"),
        (lambda: Binned("x", [20, 10]), "must rise"),
        (lambda: ba.InversePower("x"), "belongs in stress="),
        (lambda: "x:kin", "Did you mean 'kind'"),
    ],
)
def test_bad_codings_are_refused(covariate, message):
    with pytest.raises(ba.BayesaltError, match=message):
        Design.of(TABLE, covariates=[covariate()])


@pytest.fixture(scope="module")
def valves():
    frame = ba.datasets.load("valves_simulated")
    frame["size"] = frame["size"].map({1: "A", 2: "B", 3: "C"})
    covariates = ["leak", "size", Binned("pressure", [1, 2], ordinal=True)]
    return ba.sample(ba.models.weibull_cox(ba.read_life(frame, time="hours"), covariates), seed=1)


def test_factors_are_ranked_by_their_hazard_ratio(valves):
    table = rank_factors(valves)
    assert list(table.index) == ["pressure", "size", "leak"]
    base = {"pressure": 1, "leak": 1, "size": "A"}
    ratio = valves.hazard_ratio(base | {"size": "C"}, base)
    found = table.loc["size", ["ratio", "lower", "upper"]].tolist()
    assert found == pytest.approx([ratio.median(), *ratio.interval()])
    assert table.loc["leak", "lower"] < 1 and table["prob_first"].sum() == pytest.approx(1)
    ax = hazard_ratios(valves, ax=Figure().subplots())
    assert ax.get_yticklabels()[1].get_text() == "size: C over A"


def test_the_life_table_has_untested_configurations_too(valves, tmp_path):
    table = life_table(valves, {"pressure": [1, 2, 3]})
    assert sorted(table["units"]) == [0] * 4 + [4] * 14
    row = table.query("pressure == 3 and size == 'A' and leak == 2").iloc[0]
    valves.save(tmp_path / "fit.nc")
    mttf = ba.load(tmp_path / "fit.nc").mttf({"pressure": 3, "size": "A", "leak": 2})
    assert (row["units"], row["mttf"], row["mttf_lower"]) == (0, mttf.median(), mttf.lower(0.95))


def test_hazards_are_proportional_on_a_lognormal_baseline():
    truth = {"median": 100, "sigma": 0.5, "effect": {"x": 0.7}}
    life = ba.Life.fixed("lognormal", at={"x": 2}, **truth)
    expected = np.exp(1.4) * stats.lognorm(0.5, scale=100).logsf([40, 200])
    assert life.log_survival([40, 200])[0] == pytest.approx(expected)
    data = simulate("lognormal", truth, at=[{"x": x} for x in (-1, 0, 1)], units=60, seed=1)
    fit = ba.sample(proportional_hazards(data, "lognormal", ["x"]), seed=1)
    for name, value in (("median", 100), ("sigma", 0.5), ("effect[x]", 0.7)):
        low, high = fit.parameter(name).interval(0.998)
        assert low < value < high
    with pytest.raises(ba.BayesaltError, match="needs a Weibull"):
        fit.life({"x": 0}, rule="clock")


@pytest.mark.parametrize("shape", [0.5, 1.6, 6.0])
def test_a_long_history_of_a_covariate_gives_the_hazard_of_all_its_steps(shape):
    rng, count = np.random.default_rng(1), 10_000
    load = np.sin(np.arange(count) / 500) + rng.normal(0, 0.4, count)
    history = Profile.measured(pd.DataFrame({"t": range(count), "load": load}), "t")
    ages = np.array([40, 3000, count])
    data = ba.read_life(pd.DataFrame({"t": ages, "f": [1, 0, 0]}), time="t", failed="f")
    spec = ba.models.weibull_cox(data, ["load"], profiles=history).spec
    truth = {"scale": 9000.0, "shape": shape, "effect": 0.9}
    steps = np.exp(0.9 * load) * np.diff((np.arange(count + 1) / 9000) ** shape)
    hazards = np.cumsum(steps)[ages - 1]
    rate = 0.9 * load[39] + np.log(shape / 9000 * (40 / 9000) ** (shape - 1))
    values = spec.from_parameters({name: np.array([x]) for name, x in truth.items()})
    found = [rate, 0, 0] - spec.log_likelihood(values, spec.rows())
    assert found == pytest.approx(hazards, rel=1e-4)
    life = ba.Life.fixed("weibull", covariates=["load"], at=history, **truth)
    assert -life.log_survival(ages)[0] == pytest.approx(hazards, rel=2e-3)
