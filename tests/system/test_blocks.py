import functools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import bayesalt as ba
from bayesalt.system import k_of_n, parallel, part, rank, series
from tests.support import ROOT, lives


def weibull(scale, shape, **options):
    return ba.Life.fixed("weibull", scale=scale, shape=shape, **options)


def test_gearbox_worked_values():
    life = ba.study.run(ROOT / "models" / "gearbox.toml").life
    assert life.b_life(0.1).median() == pytest.approx(6720.9, abs=0.05)
    assert life.mttf().median() == pytest.approx(28_039, abs=0.5)
    assert life.reliability(10_000).median() == pytest.approx(0.82887, abs=5e-6)


@given(st.integers(1, 8), st.integers(0, 7), st.floats(-25, 2.5))
def test_identical_parts_follow_the_binomial_law_in_both_tails(k, spare, log_hazard):
    unit, n, t = ba.Life.fixed("exponential", rate=1.0), k + spare, np.exp(log_hazard)
    system = k_of_n(k, [unit] * n)
    assert system.unreliability(t).median() / stats.binom.sf(
        n - k, n, -np.expm1(-t)
    ) == pytest.approx(1)
    assert system.reliability(t).median() / stats.binom.sf(k - 1, n, np.exp(-t)) == pytest.approx(1)


def test_a_nested_system_and_its_ranking_agree_with_simulated_part_lives():
    rng, n = np.random.default_rng(1), 400_000
    laws = {"a": (90, 1.2), "b": (40, 2), "c": (50, 3), "d": (60, 1), "e": (70, 2), "f": (45, 4)}
    p = {name: part(weibull(*law), name) for name, law in laws.items()}
    t = {name: scale * rng.weibull(shape, n) for name, (scale, shape) in laws.items()}
    pair = part(parallel(p["b"], p["c"]), usage=2)
    system = series(p["a"], pair, k_of_n(2, [p["d"], p["e"], p["f"]]))
    t["b"], t["c"] = t["b"] / 2, t["c"] / 2
    end = np.min([t["a"], np.maximum(t["b"], t["c"]), np.median([t[x] for x in "def"], 0)], 0)
    assert system.unreliability(20).median() == pytest.approx((end < 20).mean(), abs=2 / n**0.5)
    assert system.mttf().median() == pytest.approx(end.mean(), abs=4 * end.std() / n**0.5)
    stopped = end < 20
    for name, share in rank(system, 20)["risk_share"].items():
        caused = (t[name] == end)[stopped].mean()
        assert share == pytest.approx(caused, abs=2 / stopped.sum() ** 0.5)


def test_fits_of_one_seed_are_independent_and_one_part_used_twice_is_not(tmp_path):
    model = ba.models.exponential_gamma(lives([100, 300], [600]), prior=ba.Gamma(1, 1))
    a, b = ba.sample(model, seed=1), ba.sample(model, seed=1)
    a.save(tmp_path / "a.nc")

    def shape_of_total_rate(system):
        rates = system.hazard(1.0)
        return rates.mean() ** 2 / rates.var()

    # The sum of independent Gamma(3) rates is Gamma(6); twice one rate is still Gamma(3).
    assert shape_of_total_rate(series(a, b)) == pytest.approx(6, rel=4 / 8000**0.5)
    assert shape_of_total_rate(series(a, a)) == pytest.approx(3, rel=0.01)
    assert shape_of_total_rate(series(a, ba.load(tmp_path / "a.nc"))) == pytest.approx(3, rel=0.01)
    nested = series(series(a, b), series(b, a))
    assert np.allclose(nested.hazard(1.0), 2 * series(a, b).hazard(1.0))


def test_parts_with_unequal_numbers_of_draws_combine():
    rng = np.random.default_rng(1)
    few, many = (weibull(rng.uniform(50, 150, n), 2) for n in (30, 100))
    system = parallel(few, many, weibull(80, 1))
    b10 = system.quantile(0.1)
    assert b10.shape == (100,)
    assert np.diag(system.log_survival(b10)) == pytest.approx(np.log(0.9))


def test_risk_and_uncertainty_point_to_different_parts():
    rng = np.random.default_rng(1)
    rates = {"known": rng.normal(1e-3, 1e-5, 4000), "vague": rng.normal(2.5e-4, 3e-5, 4000)}
    table = rank(series(**{k: ba.Life.fixed("exponential", rate=v) for k, v in rates.items()}), 10)
    assert table["risk_share"].to_dict() == pytest.approx({"known": 0.8, "vague": 0.2}, abs=0.002)
    variances = np.array([rates["known"].var(), rates["vague"].var()])
    assert list(table["uncertainty_share"]) == pytest.approx(variances / variances.sum(), abs=1e-3)


def test_parts_in_different_units_of_time_need_a_usage_rate():
    hours, cycles = weibull(100, 2, time_unit="h"), weibull(6000, 2, time_unit="cycles")
    with pytest.raises(ba.BayesaltError, match="different units of time: h, cycles"):
        series(hours, cycles)
    with pytest.raises(ba.BayesaltError, match="usage="):
        part(cycles, time_unit="h")
    system = series(hours, part(cycles, usage=60, time_unit="h"))
    assert system.reliability(100).median() == pytest.approx(np.exp(-2))


def test_a_cycle_among_study_files_is_named(tmp_path):
    for name, other in ("ab", "ba"):
        (tmp_path / f"{name}.toml").write_text(f'[system]\nparts = [{{ study = "{other}.toml" }}]')
    with pytest.raises(ba.BayesaltError, match="cycle: a.toml → b.toml → a.toml"):
        ba.study.run(tmp_path / "a.toml")


def test_a_study_named_twice_shares_its_draws_and_a_saved_fit_is_a_part(tmp_path):
    file = str(ROOT / "models" / "exponential_gamma.toml")
    alone = ba.study.run(file)
    alone.fit.save(tmp_path / "fit.nc")
    twice = ba.study.run({"system": {"parts": [{"study": file}, {"study": file}]}})
    saved = ba.study.run({"system": {"parts": [{"fit": str(tmp_path / "fit.nc"), "count": 2}]}})
    for result in (twice, saved):
        assert result.life.mttf().lower() == pytest.approx(alone.life.mttf().lower() / 2)


def test_a_long_chain_of_like_blocks_is_one_block():
    unit = ba.Life.fixed("exponential", rate=1.0)
    system = functools.reduce(parallel, [unit] * 600)
    assert system.unreliability(8).median() == pytest.approx((-np.expm1(-8)) ** 600)
    assert series(parallel(unit, unit)).reliability(1).median() == pytest.approx(
        1 - np.expm1(-1) ** 2
    )
