import numpy as np
import pytest
from scipy import integrate, stats

import bayesalt as ba
from tests.support import assert_quantiles, public


def rate_fit(failures, exposure=1000, unit="h"):
    """A rate whose posterior is Gamma(failures, exposure), always drawn with one seed."""
    table = {"n": [failures], "t": [exposure]}
    data = ba.read_counts(table, failures="n", exposure="t", time_unit=unit)
    return ba.sample(ba.models.exponential_gamma(data, prior="flat"), seed=1)


def test_two_fits_with_one_seed_give_the_f_distribution_of_independent_rates():
    a, b = rate_fit(8), rate_fit(5)
    exact = 8 / 5 * stats.f(16, 10).ppf([0.05, 0.5, 0.95])
    both = ba.contrast(a, b)
    for ratio in (both.b_life_ratio(0.1), both.mttf_ratio(), b.mttf() / a.mttf()):
        assert_quantiles(ratio, exact)
    assert_quantiles(both.outlasts(), stats.beta(8, 5).ppf([0.05, 0.5, 0.95]), rounding=3e-3)
    assert_quantiles(ba.contrast(a, rate_fit(5, 60_000, "min")).b_life_ratio(), exact)


def test_two_levels_of_one_fit_stay_paired(clips):
    mild, hard = {"angle_deg": 90}, {"angle_deg": 180}
    factor = 2 ** clips.parameter("exponent").values
    assert ba.contrast(clips.life(hard), clips.life(mild)).b_life_ratio().values == pytest.approx(
        factor
    )
    assert (clips.mttf(mild) / clips.mttf(hard)).values == pytest.approx(factor)


def test_a_part_that_two_systems_share_cancels():
    shared, extra = rate_fit(3).life(), ba.Life.fixed("exponential", rate=1e-3, time_unit="h")
    both = ba.contrast(shared, ba.system.series(extra, shared))
    assert both.b.hazard(1.0) - both.a.hazard(1.0) == pytest.approx(1e-3)
    assert both.b_life_ratio().values.max() < 1


@pytest.mark.parametrize(("shape", "scale"), [(2, 100), (40, 120), (0.4, 3000)])
def test_outlasting_is_the_integral_however_unlike_the_scatters(shape, scale):
    a = ba.Life.fixed("lognormal", median=100, sigma=0.7)
    b = ba.Life.fixed("weibull", scale=scale, shape=shape)
    first, second = stats.lognorm(0.7, scale=100), stats.weibull_min(shape, scale=scale)
    exact = integrate.quad(lambda u: second.sf(first.ppf(u)), 0, 1, limit=200)[0]
    assert ba.contrast(a, b).outlasts().median() == pytest.approx(exact, abs=1e-3)
    difference = ba.contrast(a, b).reliability_difference(90).median()
    assert difference == pytest.approx(second.sf(90) - first.sf(90))


def test_the_snubbers_give_the_published_ratios():
    data = ba.read_life(public("snubber"), time="cycles", failed="failed", count="count")
    old, new = (
        ba.sample(ba.models.life(data.where({"design": x}), priors="flat"), seed=1)
        for x in ("old", "new")
    )
    both = ba.contrast(old, new)
    assert_quantiles(both.b_life_ratio(0.5), [0.918, 1.33, 2.09], rounding=0.01)
    assert_quantiles(both.b_life_ratio(0.1), [0.474, 0.866, 1.47], rounding=0.01)
    assert_quantiles(both.outlasts(), [0.47, 0.62, 0.74], rounding=0.012)
    assert "do not show" in both.sentence()


def test_arithmetic_that_cannot_be_paired_is_refused():
    a, b = rate_fit(8), rate_fit(5)
    x, y = a.mttf(), b.mttf()
    assert (np.float64(2) * x - 1).values == pytest.approx(2 * x.values - 1)
    system = ba.system.series(a, b).mttf()
    cycles = rate_fit(5, unit="cycles")
    for attempt, words in [
        (lambda: (y - x) / x, "neither paired nor independent"),
        (lambda: system / x, "neither paired nor independent"),
        (lambda: x / ba.Estimate(y.values), "which fit"),
        (lambda: x - cycles.mttf(), "do not add"),
        (lambda: x / y.values, "a number or another estimate"),
        (lambda: a.b_life([0.1, 0.5]) / b.b_life([0.2, 0.5]), "different elements"),
        (lambda: ba.contrast(a, cycles), "cannot be converted"),
    ]:
        with pytest.raises(ba.BayesaltError, match=words):
            attempt()


def timed(times, unit="h"):
    return ba.sample(ba.models.life(ba.read_life(times, time_unit=unit)), seed=1, draws=200)


HOURS = [120, 200, 260, 300, 350, 420, 500, 610]


def test_no_arithmetic_mixes_two_units_of_time():
    a, b = timed(HOURS).mttf(), timed([x / 24 for x in HOURS], "days").mttf()
    for mix in (lambda: b / a, lambda: 1 / a + 1 / b, lambda: 2 * b / a, lambda: b.prob_above(a)):
        with pytest.raises(ba.BayesaltError, match="timed in"):
            mix()
    assert (2 * a).prob_above(a) == 1


def test_a_contrast_claims_nothing_from_no_failures_no_unit_or_one_design():
    a = timed(HOURS)
    assert "had no failure" in ba.contrast(a, timed(["2+"] * 3)).sentence()
    assert "the same for both" in ba.contrast(a, a).sentence()
    assert "time_unit_differs" in [x.code for x in ba.contrast(a, timed(HOURS, None)).warnings]


def test_a_study_of_two_levels_has_the_percentiles_of_b():
    study = {
        "data": {"dataset": "hinges_simulated", "time": "cycles", "failed": "failed"},
        "model": {"kind": "accelerated_life", "covariates": ["design"]},
        "contrast": {"a": {"design": "old"}, "b": {"design": "new"}},
        "report": {"p": [0.01]},
    }
    result = ba.study.run(study)
    (row,) = result.sections["percentiles"].values
    assert row["median"] == pytest.approx(result.fit.b_life(0.01, {"design": "new"}).median())
