"""Repairable systems and growth tests, against published values and closed forms."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

import bayesalt as ba
from bayesalt import repairs
from bayesalt.cli import main
from tests.support import assert_quantiles, public

PROCESSES = [ba.models.power_law_process, ba.models.log_linear_process]


def log(name):
    frame = pd.read_csv(public(name))
    if name == "growth_grouped":
        return ba.read_events(frame, lower="start_hours", upper="end_hours", failures="failures")
    time = next(x for x in ("hours", "days", "kilohours") if x in frame)
    return ba.read_events(frame, time, "unit" if "unit" in frame else None, "failed")


def fleet(seed=0, systems=8, shape=1.5, scale=20, spread=0.0, end=100, **columns):
    rng, rows = np.random.default_rng(seed), []
    for unit in range(systems):
        own = {name: values[unit] for name, values in columns.items()}
        factor = np.exp(spread * rng.standard_normal() + 0.7 * own.get("wet", 0))
        ages = end * rng.random(rng.poisson(factor * (end / scale) ** shape)) ** (1 / shape)
        rows += [{"unit": unit, "age": age, **own} for age in sorted(ages)]
    return ba.read_events(pd.DataFrame(rows), "age", "unit", until=end)


@pytest.mark.parametrize(
    ("name", "classical", "shapes", "mtbfs"),
    [
        ("growth_22", {"shape": 0.61421, "mtbf": 45.88}, (0.393, 0.577, 0.811), (30.7, 50.0, 84.8)),
        ("growth_nist", {"unbiased_shape": 0.48351, "unbiased_mtbf": 310.23}, (), (164, 339, 773)),
        ("growth_grouped", {"shape": 0.75285, "mtbf": 2.7108}, (), ()),
        ("valve_seat", {"shape": 1.3996, "scale": 553.64}, (1.06, 1.36, 1.71), ()),
        ("halfbeak", {"shape": 2.7603, "cramer_von_mises": 0.758}, (2.21, 2.71, 3.28), ()),
    ],
)
def test_the_published_logs_give_their_worked_values(name, classical, shapes, mtbfs):
    events = log(name)
    assert {k: vars(repairs.crow(events))[k] for k in classical} == pytest.approx(classical, 5e-4)
    model = ba.models.power_law_process(events, priors="flat")
    assert ba.maximum_likelihood(model)["shape"] == pytest.approx(repairs.crow(events).shape, 1e-4)
    fit = ba.sample(model, seed=1)
    for estimate, expected in ((fit.parameter("shape"), shapes), (repairs.mtbf(fit), mtbfs)):
        if expected:
            assert_quantiles(estimate, expected, rounding=4e-3)
    assert ba.check(fit).flagged == ["trend_shape"] * (name == "halfbeak")


def test_the_other_worked_values():
    assert repairs.trend_test(log("growth_22")).statistic == pytest.approx(-2.783, abs=5e-4)
    line = ba.maximum_likelihood(ba.models.log_linear_process(log("halfbeak")))
    assert (line["log_intensity"], line["trend"]) == pytest.approx((-1.428, 0.1494), 5e-4)
    last = repairs.mcf(log("valve_seat")).iloc[-1]
    assert list(last[["time", "mean", "standard_error"]]) == pytest.approx(
        [653, 1.543, 0.312], 2e-3
    )
    frail = ba.maximum_likelihood(ba.models.power_law_process(log("valve_seat"), unit_effects=True))
    assert frail["group_sd"] ** 2 == pytest.approx(0.436, abs=1e-3)
    fit = ba.sample(ba.models.power_law_process(log("growth_fixes")), seed=1)
    found = repairs.projection(fit, "mode", "fix_effectiveness")
    assert list(found.classical.values()) == pytest.approx([7.847, 11.294, 7.707, 10.835], 1e-4)
    assert found.projected.quantile(0.4) < 10.835 < found.projected.quantile(0.6)
    assert "delayed fixes" in ba.decide(found.life, ba.Requirement(mtbf=5)).sentence


@pytest.mark.parametrize("until", [None, 700])
@pytest.mark.parametrize("method", ["exact", "direct"])
def test_the_default_priors_give_the_classical_pivots(until, method):
    ages = np.array([9, 40, 75, 160, 230, 380, 410, 600.0])
    fit = ba.sample(ba.models.power_law_process(ba.read_events(ages, until=until)), method, seed=1)
    end, stopped = until or 600, until is None
    shape = stats.gamma(8 - stopped, scale=1 / np.log(end / ages).sum())
    assert_quantiles(fit.parameter("shape"), shape.ppf([0.05, 0.5, 0.95]), rounding=0.02)
    count = stats.gamma(8.05 if stopped else 8.5)
    assert_quantiles(repairs.mean_count(fit), count.ppf([0.05, 0.5, 0.95]))
    assert ("ends_at_failure" in [each.code for each in fit.warnings]) == stopped


@pytest.mark.parametrize("factory", PROCESSES)
@pytest.mark.parametrize("priors", [None, "flat"])
def test_the_exact_posterior_is_that_of_the_model_with_late_entry_and_gaps(factory, priors):
    table = {"unit": [1, 1, 1, 2, 2], "a": [0, 5, 20, 8, 12], "b": [5, 9, 30, 12, 40]}
    events = ba.read_events(
        table | {"n": [1, 3, 9, 0, 30]}, None, "unit", lower="a", upper="b", failures="n"
    )
    exact, direct = (
        ba.sample(factory(events, priors=priors), x, seed=1) for x in ("exact", "direct")
    )
    for ask in (lambda fit: repairs.mtbf(fit, 3), repairs.mean_count):
        assert_quantiles(
            ask(direct), [ask(exact).quantile(p) for p in (0.05, 0.5, 0.95)], rounding=0.01
        )
    assert set(direct.posterior) == set(exact.posterior)


def test_a_covariate_has_the_ratio_of_the_counts_and_survives_saving(tmp_path):
    events = fleet(wet=[0, 1] * 4)
    wet = events.failures @ events.table.numbers("wet")
    model = ba.models.power_law_process(events, ["wet"], priors={"shape": ba.Between(1, 2)})
    assert ba.maximum_likelihood(model)["effect"] == pytest.approx(
        np.log(wet / (events.failures.sum() - wet)), abs=1e-4
    )
    ba.sample(model, seed=1, draws=500).save(tmp_path / "fit.nc")
    count = repairs.mean_count(ba.load(tmp_path / "fit.nc"), 100, {"wet": 1})
    assert_quantiles(count, stats.gamma(wet + 0.25).ppf([0.05, 0.5, 0.95]) / 4, rounding=0.01)


def test_a_forecast_at_a_constant_rate_is_negative_binomial():
    events = ba.read_events([10, 35, 50, 90], until=100)
    fit = ba.sample(ba.models.power_law_process(events, priors={"shape": 1}), seed=1)
    found, law = ba.plan.forecast(fit, 200), stats.nbinom(4.5, 1 / 3)
    assert found.prob_above(12) == pytest.approx(law.sf(12), abs=4 * 0.005)
    assert ba.plan.forecast(fit, 100, [0, 50]).expected == pytest.approx(9, abs=4 * 0.06)
    # The χ² bound of a test that stops at a time charges one more failure.
    bound = 100 / special.gammaincinv(5, 0.9)
    verdicts = [ba.decide(fit, ba.Requirement(mtbf=x * bound)).verdict for x in (0.97, 1.03)]
    assert verdicts == ["met", "inconclusive"]


def test_systems_that_differ_are_flagged_and_then_pooled():
    events = fleet(systems=12, spread=0.8)
    assert (
        "unit_scatter" in ba.check(ba.sample(ba.models.power_law_process(events), seed=1)).flagged
    )
    fit = ba.sample(ba.models.power_law_process(events, unit_effects=True), seed=1, draws=500)
    assert not ba.check(fit).flagged
    rate = (
        fit.values["shape"]
        / 100
        * (100 / fit.posterior["scale"].values.reshape(-1, 1)) ** fit.values["shape"]
    )
    np.testing.assert_allclose(fit.mttf().values, 1 / rate[:, 0])  # and not the mean of 1/rate
    own, others = ba.plan.forecast(fit, 50), ba.plan.forecast(fit, 50, [100], [12])
    assert np.ptp(others.interval) > 1.5 * np.ptp(own.interval)


def test_wear_out_withholds_a_reliability_and_the_next_failure_follows_it():
    fit = ba.sample(ba.models.power_law_process(fleet(shape=2.5, scale=40)), seed=1)
    need = ba.Requirement(reliability=0.5, time=1)
    assert [each.code for each in ba.decide(fit, need).reasons] == ["worsening"]
    life = repairs.next_failure(fit)
    assert ba.decide(life, need).verdict == "met"
    rise = np.diff(repairs.mean_count(fit, [100, 110]).values)[:, 0]
    np.testing.assert_allclose(life.log_survival(10), -rise)
    assert "past_observation" in [
        x.code for x in ba.decide(fit, ba.Requirement(mtbf=0.01), age=900).reasons
    ]


@pytest.mark.parametrize("factory", PROCESSES)
def test_the_time_to_a_target_is_when_the_mtbf_gets_there(factory):
    fit = ba.sample(factory(fleet(systems=1, shape=0.5, scale=0.02)), seed=1, draws=100)
    further = repairs.time_to_reach(fit, target := 2 * repairs.mtbf(fit).quantile(0.99)).values
    assert repairs.mtbf(fit, 100 + further[7]).values[7] == pytest.approx(target)
    assert not repairs.time_to_reach(fit, 1e-3).values.any()


@pytest.mark.parametrize("factory", PROCESSES)
def test_a_simulated_log_gives_back_its_parameters(factory):
    truth = (
        {"scale": 2, "shape": 1.4}
        if factory is PROCESSES[0]
        else {"log_intensity": 0, "trend": 0.02}
    )
    fit = ba.sample(factory(ba.simulate(factory(fleet()), truth, seed=1)), seed=1)
    for name, value in truth.items():
        assert abs(fit.parameter(name).median() - value) < 4 * fit.parameter(name).values.std()
    assert not ba.check(fit).flagged


SYSTEM = st.tuples(st.integers(0, 3), st.lists(st.integers(1, 6), max_size=5), st.integers(0, 2))


@given(st.lists(SYSTEM, min_size=2, max_size=5).filter(lambda x: any(each[1] for each in x)))
def test_the_mcf_of_costs_has_lawless_and_nadeaus_variance(systems):
    rows = []
    for unit, (entry, ages, more) in enumerate(systems):
        rows += [(unit, entry, entry + age, 1, age % 3 + 1) for age in ages]
        rows.append((unit, entry, entry + max(ages, default=1) + more, 0, 0))
    frame = pd.DataFrame(rows, columns=["unit", "entry", "age", "failed", "cost"])
    found = repairs.mcf(
        ba.read_events(frame, "age", "unit", "failed", "cost", entry="entry"), cost=True
    )
    times, by_unit = found["time"].to_numpy(), frame.groupby("unit")
    risk = (by_unit["entry"].min().to_numpy()[:, None] < times) & (
        times <= by_unit["age"].max().to_numpy()[:, None]
    )
    costs = frame.pivot_table("cost", "unit", "age", "sum", fill_value=0)[
        times.astype(int)
    ].to_numpy()
    steps = costs.sum(axis=0) / risk.sum(axis=0)
    variance = (np.cumsum(risk * (costs - steps) / risk.sum(axis=0), axis=1) ** 2).sum(axis=0)
    assert list(found["mean"]) == pytest.approx(steps.cumsum())
    assert list(found["standard_error"] ** 2) == pytest.approx(variance, abs=1e-9)


def test_every_way_of_writing_a_log_gives_one_record():
    def read(table, **keys):
        events = ba.read_events(table, **keys)
        return list(np.repeat(events.until, events.failures)), events.until.max()

    dates = {"on": ["2024-01-01"] * 3, "at": ["2024-01-04", "2024-01-04", "2024-01-11"]}
    assert (
        ([3, 3, 10], 12)
        == read({"t": [10, 3, 12, 3], "f": [1, 1, 0, 1]}, time="t", failed="f", gaps=False)
        == read(["3", "3", "10", "12+"])
        == read([3, 0, 7], gaps=True, until=12)
        == read({"t": [3, 10], "n": [2, 1], "end": 12}, time="t", count="n", until="end")
        == read(dates, start="on", end="at", until="2024-01-13")
    )


@pytest.mark.parametrize(
    ("table", "keys", "words"),
    [
        (
            {"t": [3, 9, 8], "f": [1, 1, 0]},
            {"failed": "f"},
            "row 2: t is 9, which is after the end",
        ),
        ({"t": [3, 9]}, {"until": 5}, "row 2: t is 9, which is after the end"),
        ({"t": [3, 5, 8], "f": [1, 0, 0]}, {"failed": "f"}, "row 3: .* second time"),
        ({"t": [0, 5]}, {}, "row 1: t is 0"),
        ({"t": [1, 5], "c": [3, None]}, {"cost": "c"}, "row 2: c is empty"),
        ({"t": [1, 5], "n": [3, 2]}, {"failures": "n"}, "goes with upper="),
    ],
)
def test_a_bad_log_is_refused_by_row(table, keys, words):
    with pytest.raises(ba.BayesaltError, match=words):
        ba.read_events(table, "t", **keys)


def test_a_log_goes_from_init_to_a_report(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["init", str(public("valve_seat")), "--out", "valves.toml"]) == 0
    result = ba.study.run("valves.toml")
    assert result.to_dict()["data"]["failures"] == 48 and "Duane plot" in result.to_html()


def test_the_shape_of_systems_first_seen_late_is_not_pulled_down():
    rng, held = np.random.default_rng(7), []
    for _ in range(60):
        ages = 100 * np.sqrt(rng.uniform(0.49, 1, rng.poisson(113)))  # a shape of 2, from 70 on
        data = ba.read_events(pd.DataFrame({"age": ages}), entry=70, until=100, gaps=False)
        fit = ba.sample(ba.models.power_law_process(data), seed=1, draws=200)
        held.append(np.mean(np.asarray(fit.values["shape"]) < 2))
    assert np.mean(held) == pytest.approx(0.5, abs=3 * 0.29 / np.sqrt(60))
    assert "past_observation" in [each.code for each in repairs.mean_count(fit, 100).warnings]
