"""Shapes by group, correlated effects, covariates of groups, and fleets of known lots."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import bayesalt as ba
from bayesalt.models.core.pymc_variables import Variables
from bayesalt.models.pooling import correlations
from tests.models.pooling.by_hand import LOAD, by_hand, lots, pm, priors, read
from tests.support import assert_quantiles

CASES = {
    "shape": ("weibull", {"shape": True}, {"second": "shape"}),
    "sigma": (
        "lognormal",
        {"shape": True, "correlated": True},
        {"second": "shape", "correlated": True},
    ),
    "slope": (
        "weibull",
        {"slopes": "load", "correlated": True},
        {"second": "slope", "correlated": True},
    ),
    "maker": ("lognormal", {}, {"maker": True}),
}


def factory(name, frame):
    law, group, hand = CASES[name]
    own = {"covariates": ["maker"]} if "maker" in hand else {}
    stated = priors(law) | ({"effect": ba.Normal(0, 1)} if own else {})
    group = ba.Group("lot", **group)
    return ba.models.accelerated_life(read(frame), law, LOAD, group=group, priors=stated, **own)


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_each_hierarchy_agrees_with_one_written_by_hand(name):
    (law, _, hand), frame = CASES[name], lots(slope=0.8)
    ours = ba.sample(factory(name, frame), seed=1)
    centre = ours.spec.terms[-1].centre
    options = {"chains": 2, "cores": 1, "target_accept": 0.95, "progressbar": False}
    model = by_hand(frame, law, centre=centre, **hand)
    theirs = pm.sample(1500, model=model, random_seed=1, nuts_sampler="nutpie", **options).posterior
    assert ours.method != "nuts" and not {"r_hat", "divergences"} & {w.code for w in ours.warnings}
    names = {"level": "log_scale", "spread": "shape" if law == "weibull" else "sigma"}
    names |= {"rho": "group_correlation"} | {k: k for k in ("exponent", "group_sd", "effect")}
    for own, other in ((a, b) for a, b in names.items() if a in theirs):
        mine, expected = ours.values[other], theirs[own].values.reshape(3000, -1)
        for p in (0.1, 0.5, 0.9):  # each side has at least 500 effective draws
            ranks = (mine < np.quantile(expected, p, axis=0)).mean(axis=0)
            assert ranks == pytest.approx(p, abs=4 * np.sqrt(p * (1 - p) * 2 / 500)), (own, p)


def values(spec, **given):
    return spec.from_parameters({k: np.array([x], float).reshape(1, -1) for k, x in given.items()})


@pytest.mark.parametrize("rho", [0.0, -0.7])
def test_a_population_of_shapes_is_the_double_integral(rho):
    group = ba.Group("lot", shape=True, correlated=True)
    spec = ba.models.life(read(lots()), group=group).spec
    life = spec.lifetime(
        values(spec, scale=1000, shape=2, group_sd=[0.5, 0.4], group_correlation=rho), None
    )
    z, w = np.meshgrid(*[np.linspace(-8, 8, 401)] * 2)
    weights, times = special.softmax(-(z**2 + w**2) / 2), np.array([5, 100, 1000, 4000.0])
    shapes = 2 * np.exp(0.4 * (rho * z + np.sqrt(1 - rho**2) * w))
    law = stats.weibull_min(shapes, scale=1000 * np.exp(-0.5 * z))
    with np.errstate(all="ignore"):
        failed = np.array([(weights * law.cdf(t)).sum() for t in times])
        assert -np.expm1(life.log_survival(times[None]))[0] == pytest.approx(failed, rel=0.01)
        assert life.time_at(np.log1p(-failed[None, :3]))[0] == pytest.approx(times[:3], rel=0.01)


def test_a_new_group_has_the_correlation_and_a_left_out_one_its_integral():
    frame = lots(3, 6)
    spec = factory("slope", frame).spec
    one = values(spec, scale=900, shape=2, exponent=1, group_sd=[0.5, 0.3], group_correlation=0.8)
    many = {name: np.repeat(x, 4000, axis=0) for name, x in one.items()}
    lever = np.log(8) - spec.terms[1].centre
    found = spec.lifetime(many, {"load": 8, "lot": "new"}).log_scale.std()
    spread = np.sqrt(0.25 + (0.3 * lever) ** 2 + 2 * 0.8 * 0.15 * lever)
    assert found == pytest.approx(spread, rel=4 / np.sqrt(8000))

    u, v = (x.ravel()[:, None] for x in np.meshgrid(*[np.linspace(-3, 3, 241)] * 2))
    prior = stats.multivariate_normal(cov=[[0.25, 0.12], [0.12, 0.09]]).logpdf(np.hstack([u, v]))
    rows = frame[frame["lot"] == 0]
    x, t = np.log(rows["load"].to_numpy()), rows["t"].to_numpy()
    scales = 900 * np.exp(np.log(2) - x - u - v * (x - spec.terms[1].centre))
    law = stats.weibull_min(2, scale=scales)
    heights = np.where(rows["f"], law.logpdf(t), law.logsf(t)).sum(axis=1) + prior
    effects = {spec.name("effect", term): np.zeros((1, 3)) for term in spec.terms}
    expected = special.logsumexp(heights) + 2 * np.log(0.025)
    assert spec.group_log_likelihood(one | effects)[0, 0] == pytest.approx(expected, abs=0.01)


def test_every_correlation_has_the_margin_of_the_lkj_law():
    with pm.Model() as model:
        root = correlations.declare_root(Variables(model, ()), "p", 4, 2.0)
    drawn = pm.draw(correlations.correlations_of(root), 1500, random_seed=1, mode="FAST_COMPILE")
    assert min(stats.kstest(x, stats.beta(3, 3, -1, 2).cdf).pvalue for x in drawn) > 0.001


@pytest.mark.parametrize(
    ("law", "group", "words"),
    [
        ("exponential", {"shape": True}, "a shape or a sigma"),
        ("flexible", {"shape": True}, "a named law"),
        ("weibull", {"correlated": True}, "second effect"),
    ],
)
def test_an_effect_that_the_model_lacks_is_refused(law, group, words):
    with pytest.raises(ba.BayesaltError, match=words):
        ba.models.life(read(lots()), law, group=ba.Group("lot", **group))


@pytest.mark.parametrize("law", ["lognormal", "weibull"])
def test_covariates_of_an_accelerated_life_are_a_regression_on_log_life(law):
    frame = lots(stop=np.inf).assign(size=np.linspace(2000, 2010, 96))
    model = ba.models.accelerated_life(read(frame), law, LOAD, covariates=["maker", "size"])
    design = np.column_stack(
        [np.ones(96), np.log(frame["load"]), frame["maker"] == "y", frame["size"]]
    )
    peak = ba.maximum_likelihood(model)
    slopes = -np.r_[peak["exponent"], peak["effect"]]
    if law == "lognormal":
        assert slopes == pytest.approx(np.linalg.lstsq(design, np.log(frame["t"]))[0][1:], abs=1e-4)
    fit = ba.sample(model, seed=1, draws=500)
    x, y = (fit.b_life(0.02, {"load": 1, "maker": m, "size": 2005}).values for m in "xy")
    np.testing.assert_allclose(np.log(x / y), fit.values["effect"][:, 0], atol=1e-9)
    assert np.median(fit.values["effect"], axis=0) == pytest.approx(peak["effect"], abs=0.03)


@pytest.fixture(scope="module")
def makers():
    return ba.sample(factory("maker", lots(6, 6, stop=900)), seed=1, draws=250)


def test_a_known_lot_has_its_own_maker(makers):
    own = makers.b_life(0.1, {"load": 1, "lot": 3, "maker": "y"}).median()
    assert makers.b_life(0.1, {"load": 1, "lot": 3}).median() == own
    for at in ({"load": 1}, {"load": 1, "maker": "x"}):
        table = makers.by_group(at)
        assert table.loc["3", "median"] == pytest.approx(own)
        assert table["maker"].tolist() == [*"xyxyxy", "x", "x"]
    with pytest.warns(ba.BayesaltWarning, match="lot 3 has maker = y"):
        makers.life({"load": 1, "lot": 3, "maker": "x"})


def test_a_fleet_of_known_lots_adds_up_draw_by_draw(makers):
    ages, counts, lot = [100, 100, 400], np.array([300, 200, 500]), [0, 1, 0]
    found = ba.plan.forecast(makers, 200, ages, counts, {"load": 1, "lot": lot})
    logs = [
        makers.life({"load": 1, "lot": j}).log_survival([a, a + 200])
        for a, j in zip(ages, lot, strict=True)
    ]
    chances = -np.expm1(np.diff(logs)[..., 0]).T
    variance = (chances @ counts).var() + (chances * (1 - chances) @ counts).mean()
    assert found.expected == pytest.approx((chances @ counts).mean(), rel=0.005)
    assert found.draws.var() == pytest.approx(variance, rel=0.05)

    survivors = makers.data.take(~makers.data.failed)
    table = survivors.table.frame[["load", "lot"]]
    given = ba.plan.forecast(makers, 200, survivors.lower, at=table)
    assert ba.plan.forecast(makers, 200).expected == given.expected


def test_a_fit_with_shapes_is_saved_whole(tmp_path):
    fit = ba.sample(factory("sigma", lots(4, 6)), seed=1, draws=60)
    fit.save(tmp_path / "fit.nc")
    again, at = ba.load(tmp_path / "fit.nc"), {"load": 1, "lot": 2}
    np.testing.assert_allclose(
        again.life(at).law.shapes["sigma"][:, 0], fit.parameter("group_sigma[2]").values
    )
    assert again.by_group({"load": 1}).equals(fit.by_group({"load": 1}))
    assert replace(again.spec).title.endswith("(with its own sigma, correlated)")


def late_lots(count, size, shape, seed):
    rng, lot = np.random.default_rng(seed), np.repeat(np.arange(count), size)
    times = (500 + 1000 * rng.weibull(shape, count * size)) * rng.lognormal(0, 0.3, count)[lot]
    return pd.DataFrame({"t": times, "f": True, "lot": lot})


def test_a_threshold_leaves_the_sampler_no_wall_and_the_posterior_as_it_is():
    frame, known = late_lots(2, 6, 1.3, 0), {"scale": 1000, "shape": 1.3, "threshold": 250}
    frame.loc[0, "t"] = 260.0  # so that the wall cuts through this lot's effect
    priors = known | {"group_sd": 0.3}
    fit = ba.sample(ba.models.life(read(frame), "weibull3", group="lot", priors=priors), seed=1)
    u = np.linspace(-1.5, 1.5, 6001)
    scaled = frame["t"].to_numpy()[:6] * np.exp(u[:, None])
    heights = stats.weibull_min(1.3, 250, 1000).logpdf(scaled).sum(axis=1) + 6 * u - u**2 / 0.18
    expected = np.interp([0.05, 0.5, 0.95], special.softmax(heights).cumsum(), u)
    assert_quantiles(fit.parameter("group_effect[0]"), expected)
    assert fit.diagnostics["divergences"] == 0


@pytest.mark.slow
@pytest.mark.parametrize("law", ["weibull3", "lognormal"])
def test_a_threshold_and_a_lognormal_frailty_sample_cleanly(law):
    data = read(late_lots(5, 12, 2, 1).assign(x=np.arange(60) % 2))
    if law == "weibull3":
        model = ba.models.life(data, law, group="lot")
    else:
        model = ba.models.proportional_hazards(data, law, ["x"], group="lot")
    assert not {"r_hat", "few_draws", "divergences"} & {
        w.code for w in ba.sample(model, seed=1).warnings
    }
