"""S-N curves with a fatigue limit."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesalt as ba
from bayesalt._compat import library
from bayesalt.fatigue import Goodman, HandbookCurve
from bayesalt.models.sn_curves.factories import fatigue
from tests.support import assert_quantiles, lives, public

PUBLISHED = {
    "intercept": 30.272,
    "exponent": 5.100,
    "sigma": 0.289,
    "fatigue_limit": np.exp(5.366),
    "limit_sigma": 0.031,
}


def laminate():
    data = ba.read_life(public("laminate_panel"), time="kilocycles", failed="failed")
    return fatigue(data, "stress_mpa", "random_limit")


def coupons(scale=1.0, stress_scale=1.0):
    frame = ba.datasets.load("coupons_simulated")
    frame = frame.assign(cycles=frame.cycles * scale, s=frame.amplitude_mpa * stress_scale)
    return ba.read_life(frame, time="cycles", failed="failed")


@pytest.fixture(scope="module")
def stromeyer():
    return ba.sample(fatigue(coupons(), "s"), "direct", seed=1)


def codes(result):
    return {each.code for each in result.warnings}


def test_the_random_limit_likelihood_peaks_at_the_published_values():
    peak = ba.maximum_likelihood(laminate())
    for name in ("intercept", "exponent", "sigma", "limit_sigma"):
        assert peak[name] == pytest.approx(PUBLISHED[name], abs=1e-3)
    assert np.log(peak["fatigue_limit"]) == pytest.approx(5.366, abs=1e-3)


@pytest.mark.parametrize("method", ["direct", pytest.param("nuts", marks=pytest.mark.slow)])
def test_the_laminate_posterior_holds_the_published_values(method):
    short = {"chains": 2, "draws": 200, "tune": 200} if method == "nuts" else {}
    fit = ba.sample(laminate(), method, seed=1, **short)
    assert not fit.diagnostics.get("divergences")
    assert fit.diagnostics["r_hat"] < (1.05 if short else 1.01)  # 400 draws leave it that loose
    for name, value in PUBLISHED.items():
        low, high = fit.parameter(name).interval(0.9)
        assert low < value < high, name


def test_the_stromeyer_posterior_matches_quadrature_on_a_grid():
    frame = ba.datasets.load("coupons_simulated").query("amplitude_mpa > 300")
    data = ba.read_life(frame, time="cycles", failed="failed")
    fit = ba.sample(fatigue(data, "amplitude_mpa", priors="flat"), "direct", seed=1)
    # Given the limit this is a linear regression, so all but the limit and slope integrate out.
    limit, exponent = np.linspace(0.1, 304.9, 1500)[:, None], np.geomspace(1, 25, 900)
    x, y = np.log(frame.amplitude_mpa.to_numpy() - limit), np.log(frame.cycles.to_numpy())
    x, y = x - x.mean(axis=1, keepdims=True), y - y.mean()
    squares = y @ y + 2 * exponent * (x @ y)[:, None] + exponent**2 * (x * x).sum(1)[:, None]
    mass = np.cumsum((squares ** (-(len(y) - 1) / 2)).sum(axis=1))
    expected = np.interp([0.05, 0.5, 0.95], mass / mass[-1], limit[:, 0])
    assert_quantiles(fit.parameter("fatigue_limit"), expected)


def test_bastenaire_recovers_the_constants_of_its_textbook_formula():
    rng, stress = np.random.default_rng(1), np.repeat([255.0, 270, 300, 350, 420, 500], 150)
    median = 2e8 * np.exp(-0.01 * (stress - 250)) / (stress - 250) - 4e4
    frame = pd.DataFrame({"s": stress, "n": rng.lognormal(np.log(median), 0.05)})
    fit = ba.sample(fatigue(ba.read_life(frame, time="n"), "s", "bastenaire"), "direct", seed=1)
    truth = {"intercept": np.log(2e8), "decay": 0.01, "offset": 4e4, "fatigue_limit": 250}
    for name, value in truth.items():
        low, high = fit.parameter(name).interval(0.998)
        assert low < value < high < 1.4 * low, name
    assert "zero_life" in codes(fit.life({"s": 700}))


def test_every_kind_of_censoring_enters_the_likelihood():
    frame = pd.DataFrame(
        {
            "low": [50, 0, 200, 900, 900, 300],
            "high": [50, 80, 400, np.inf, np.inf, 300],
            "entry": [0, 0, 0, 0, 0, 100],
            "s": [400, 400, 300, 260, 150, 300],
        }
    )
    spec = fatigue(ba.read_life(frame, lower="low", upper="high", entry="entry"), "s").spec
    known = {"intercept": 15.0, "exponent": 2.0, "fatigue_limit": 200.0, "sigma": 0.5}
    values = spec.from_parameters({name: np.array([value]) for name, value in known.items()})
    at = {s: stats.lognorm(0.5, scale=np.exp(15) / (s - 200) ** 2) for s in (400, 300, 260)}
    expected = [
        at[400].logpdf(50),
        at[400].logcdf(80),
        np.log(at[300].cdf(400) - at[300].cdf(200)),
        at[260].logsf(900),
        0.0,
        at[300].logpdf(300) - at[300].logsf(100),
    ]
    assert spec.log_likelihood(values, spec.rows()) == pytest.approx(expected)


def test_an_infinite_life_is_reported_and_not_hidden(stromeyer):
    limit = stromeyer.parameter("fatigue_limit")
    life = stromeyer.life({"s": limit.median()})
    assert life.never_fails().values.mean() == pytest.approx(0.5, abs=0.01)
    assert np.isfinite(life.b_life(0.1).lower(0.9))
    assert life.b_life(0.1).upper(0.9) == life.mttf().upper(0.9) == np.inf
    assert "infinite_life" in codes(life)
    assert not codes(stromeyer.life({"s": 330}))


def test_the_answer_does_not_depend_on_the_units(stromeyer):
    other = ba.sample(fatigue(coupons(1e-6, 1e6), "s"), "direct", seed=2)
    expected = [1e-6 * stromeyer.b_life(0.1, {"s": 300}).quantile(p) for p in (0.05, 0.5, 0.95)]
    assert_quantiles(other.b_life(0.1, {"s": 300e6}), expected, rounding=0.01)


@pytest.mark.parametrize("curve", ["stromeyer", "bastenaire", "random_limit"])
@pytest.mark.slow
def test_a_fit_saves_refits_and_simulates(curve, tmp_path):
    data = coupons().take(np.arange(0, 60, 3))
    priors = {"fatigue_limit": ba.Between(240, 290)}
    model = fatigue(data, "s", curve, priors=priors)
    fit = ba.sample(model, "direct", seed=1, draws=100)
    fit.save(tmp_path / "fit.nc")
    again = ba.load(tmp_path / "fit.nc")
    assert (again.b_life(0.1, {"s": 300}).values == fit.b_life(0.1, {"s": 300}).values).all()
    assert fatigue(data, "s", curve, priors=fit.priors).spec.priors == fit.priors
    spec, one = model.spec, {name: draws[0] for name, draws in fit.values.items()}
    rows = {"amplitude": np.full(2000, 330.0)}
    with np.errstate(all="ignore"):
        drawn = spec.draw(spec.shifted(one, np.log(2)), rows, np.random.default_rng(1))
    assert (2 * drawn < fit.b_life(0.3, {"s": 330}).values[0]).mean() == pytest.approx(
        0.3, abs=0.04
    )


@pytest.mark.parametrize("curve", ["stromeyer", "bastenaire", "random_limit"])
@pytest.mark.slow
def test_the_gradient_agrees_with_finite_differences(curve):
    import pytensor

    from bayesalt.sampling.graph.density import Density
    from bayesalt.sampling.graph.program import Program

    density = Density(fatigue(coupons(), "s", curve))
    gradient = Program(density.variables, pytensor.grad(density.graph, density.variables))
    point = density.start + np.r_[1.9, np.full(density.size - 1, 0.1)]
    steps = 1e-5 * np.eye(density.size)
    expected = (density(point + steps) - density(point - steps)) / 2e-5
    assert np.ravel(gradient(*density.split(point))) == pytest.approx(expected, rel=1e-4, abs=1e-4)


def test_tests_at_a_mean_stress_equal_those_at_the_equivalent_amplitude():
    frame = ba.datasets.load("coupons_simulated").assign(m=[0, 150, -60] * 20)
    frame["a"] = frame.amplitude_mpa * (1 - frame.m / 600)
    data = ba.read_life(frame, time="cycles", failed="failed")
    plain = ba.maximum_likelihood(fatigue(data, "amplitude_mpa"))
    corrected = ba.maximum_likelihood(fatigue(data, Goodman("a", "m", 600)))
    for name in ("fatigue_limit", "exponent", "log_likelihood"):
        assert corrected[name] == pytest.approx(plain[name], rel=1e-3)
    with pytest.raises(ba.BayesaltError, match="rows 2, 5.*m is 150.*ultimate strength of 100"):
        fatigue(data, Goodman("a", "m", 100))


def test_a_handbook_prior_lets_one_stress_level_speak_of_another():
    curve = HandbookCurve(600, 280)
    data = ba.read_life(curve.simulate(450, 8, seed=1), time="cycles", failed="failed")
    with pytest.raises(ba.BayesaltError, match="one stress level"):
        fatigue(data, "amplitude", "basquin")
    fit = ba.sample(fatigue(data, "amplitude", "basquin", handbook=curve), seed=1)
    low, high = fit.b_life(0.5, {"amplitude": 330}).interval(0.95)
    assert low < curve.cycles(330) < high < 10 * low


def test_a_handbook_prior_refuses_lives_in_kilocycles():
    data = ba.read_life(public("laminate_panel"), time="kilocycles", failed="failed")
    with pytest.raises(ba.BayesaltError, match="single cycles"):
        fatigue(data, "stress_mpa", handbook=HandbookCurve(600, 280))


@pytest.mark.slow
def test_borrowing_half_the_data_gives_nearly_the_fit_of_all(stromeyer):
    first = ba.sample(
        fatigue(coupons().take(np.arange(0, 60, 2)), "s", reference={"s": 370}), seed=1
    )
    rest = coupons().take(np.arange(1, 60, 2))
    both = ba.sample(fatigue(rest, "s", priors=first), seed=1).b_life(0.1, {"s": 300})
    whole = stromeyer.b_life(0.1, {"s": 300})
    assert both.interval() == pytest.approx(whole.interval(), abs=0.5 * whole.values.std())
    with pytest.raises(ba.BayesaltError, match="leave out reference="):
        fatigue(rest, "s", priors=first, reference={"s": 330})


def test_the_samplers_coordinates_keep_the_stated_priors_of_the_two_scatters():
    from bayesalt.sampling.graph.density import Density

    model = fatigue(coupons(), "s", "random_limit", priors={"sigma": ba.LogNormal(0.2, 0.5)})
    posterior, likelihood = Density(model), Density(model, prior=False)
    points = np.tile(posterior.start, (6, 1))
    points[:, -2:] += np.random.default_rng(1).normal(size=(6, 2))
    found = posterior.constrain(points)
    expected = stats.norm.logpdf(np.log(found["sigma"] / 0.2), scale=0.5)
    expected += stats.norm.logpdf(np.log(found["limit_sigma"] / 0.05))
    assert np.ptp(posterior(points) - likelihood(points) - expected) < 1e-6


def test_two_levels_cannot_show_a_limit():
    data = ba.read_life(ba.datasets.load("steel_fatigue_two_levels"), time="cycles")
    assert "limit_from_prior" in codes(fatigue(data, "amplitude_mpa").spec)


def test_flat_priors_are_not_used_where_they_are_improper():
    spec = fatigue(coupons(), "s", "random_limit", priors="flat").spec
    assert "prior_kept_proper" in codes(spec)
    assert str(spec.priors["slope"]) == "flat" != str(spec.priors["sigma"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"curve": "stromayer"}, "Did you mean 'stromeyer'"),
        ({"reference": {"s": 200}}, "280 or more"),
        ({"priors": {"fatigue_limit": ba.Uniform(300, 400)}}, "under 280.*rules that out"),
        ({"priors": {"slope": ba.Between(5, 9), "exponent": ba.Between(1, 3)}}, "for one"),
        ({"handbook": {"ultimate_strength": 600}}, "HandbookCurve"),
        ({"handbook": HandbookCurve(600, 280), "priors": "flat"}, "cannot go with"),
    ],
)
def test_bad_arguments_name_the_cure(options, message):
    with pytest.raises(ba.BayesaltError, match=message):
        fatigue(coupons(), "s", **options)


def test_an_amplitude_of_zero_is_refused():
    with pytest.raises(ba.BayesaltError, match="row 2"):
        fatigue(lives([1, 2, 3], s=[5, 0, 3]), "s")


@pytest.mark.slow
@pytest.mark.parametrize("curve", ["stromeyer", "bastenaire", "random_limit"])
def test_plain_pymc_draws_from_the_prior(curve):
    with fatigue(coupons(), "s", curve, priors={"fatigue_limit": ba.Between(200, 300)}):
        drawn = library("pymc").sample_prior_predictive(30, random_seed=1)
    assert (drawn.prior_predictive["time"].values > 0).all()
