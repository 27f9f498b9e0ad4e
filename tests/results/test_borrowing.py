import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import bayesalt as ba
from bayesalt.checks.sensitivity import log_priors
from bayesalt.priors.borrowed import LINKS
from bayesalt.results.borrowing import borrow
from bayesalt.sampling.graph.density import Density
from tests.grouped import accelerated, assert_same_law, batches, sites
from tests.support import assert_quantiles, lives

USE = {"temperature_c": 40}


def oven_test(temperatures, units, seed, factor=1.0):
    """A Weibull-Arrhenius test that stops at 4,000 h."""
    rng, degrees = np.random.default_rng(seed), np.repeat(temperatures, units)
    scales = factor * 2500 * np.exp(0.7 * 11604.5 * (1 / (degrees + 273.15) - 1 / 378.15))
    times = scales * rng.weibull(2, len(degrees))
    return pd.DataFrame({"t": np.minimum(times, 4000), "f": times < 4000, "temperature_c": degrees})


def read(frame, unit="h"):
    return ba.read_life(frame, "t", "f", time_unit=unit)


def rate_fit(failures, exposure, **options):
    data = ba.read_counts(pd.DataFrame({"n": [failures], "t": [exposure]}), "n", "t")
    return ba.sample(ba.models.exponential_gamma(data, **options), seed=1)


def codes(fit):
    return [each.code for each in fit.warnings]


@pytest.fixture(scope="module")
def earlier():
    return ba.sample(accelerated(read(oven_test([70, 85, 105], 12, 0)), priors="flat"), seed=1)


def test_two_fits_in_turn_equal_one_fit_of_all_the_data(earlier):
    """The second test has other levels, and so another reference temperature."""
    later = oven_test([105, 125, 140], 3, 1)
    both = pd.concat([earlier.data.table.frame, later])
    at_once = ba.sample(accelerated(read(both), priors="flat"), seed=1)
    in_turn = ba.sample(accelerated(read(later), priors=earlier), seed=1)
    assert_same_law(in_turn.b_life(0.1, USE), at_once.b_life(0.1, USE))
    assert_same_law(in_turn.parameter("shape"), at_once.parameter("shape"))
    assert "prior_conflict" not in codes(in_turn)


def test_a_skewed_posterior_of_a_rate_is_carried_over():
    later = rate_fit(1, 3000, prior=rate_fit(2, 5000, prior=ba.Gamma(1, 100)))
    assert_quantiles(later.parameter("rate"), stats.gamma(4, scale=1 / 8100).ppf([0.05, 0.5, 0.95]))


@pytest.mark.parametrize("parameters", [None, ["scale", "activation_energy"]])
def test_the_model_holds_the_joint_prior_or_its_margin(earlier, parameters):
    priors = borrow(earlier, robust=0.3, parameters=parameters)
    model = accelerated(earlier.data, priors={"shape": "flat", **priors})
    whole, likelihood = Density(model), Density(model, prior=False)
    points = 0.2 * np.random.default_rng(0).standard_normal((20, 3))
    found, mixture = whole.constrain(points), priors["scale"].earlier.mixture
    linked = [found[k] if k == "activation_energy" else np.log(found[k]) for k in priors]
    margin = mixture.marginal([each.index for each in priors.values()])
    excess = whole(points) - likelihood(points) - margin.log_density(np.column_stack(linked))
    assert np.ptp(excess) < 1e-7


def test_a_discount_widens_every_variance_and_keeps_the_correlation(earlier):
    names = ["scale", "shape", "activation_energy"]
    draws = np.array([earlier.parameter(name).values for name in names])
    priors = borrow(earlier, relevance=0.25)
    drawn = np.array([priors[name].draw(200_000, seed=1) for name in names])
    draws[:2], drawn[:2] = np.log(draws[:2]), np.log(drawn[:2])
    assert np.corrcoef(draws)[0, 2] > 0.7
    assert np.corrcoef(drawn) == pytest.approx(np.corrcoef(draws), abs=0.015)
    assert drawn.std(axis=1) == pytest.approx(2 * draws.std(axis=1), rel=0.015)


@pytest.mark.parametrize("failures", [10, 22, 30, 300])
def test_a_robust_prior_weighs_its_two_parts_as_quadrature_does(failures):
    priors = borrow(rate_fit(100, 1e5), robust=0.2)
    fit, logs = rate_fit(failures, 1e4, priors=priors), np.linspace(-12, 0, 12_001)
    parts = priors["rate"].earlier.mixture.log_parts(logs[:, None])
    mass = special.softmax(parts + stats.poisson.logpmf(failures, 1e4 * np.exp(logs)))
    quantiles = np.interp([0.05, 0.5, 0.95], mass.sum(axis=0).cumsum(), logs)
    assert_quantiles(fit.parameter("rate"), np.exp(quantiles))
    assert fit.borrowings()[0].weight == pytest.approx(mass[:-1].sum(), abs=2 / 2000**0.5)


def test_a_robust_prior_lets_go_and_a_plain_one_warns(earlier):
    data = read(oven_test([85, 105, 125], 8, 2, factor=0.1))
    alone, plain, robust = (
        ba.sample(accelerated(data, priors=priors), seed=1)
        for priors in (None, earlier, borrow(earlier, robust=0.2))
    )
    assert "prior_conflict" in codes(plain)
    assert "prior_let_go" in codes(robust)
    assert robust.borrowings()[0].weight < 0.01
    low, high = alone.b_life(0.5, {"temperature_c": 85}).interval(0.5)
    assert low < robust.b_life(0.5, {"temperature_c": 85}).median() < high
    assert plain.b_life(0.5, {"temperature_c": 85}).median() > high


def test_a_borrowed_fit_saves_and_its_priors_pass_back(earlier, tmp_path):
    earlier.save(tmp_path / "earlier.nc")
    data = read(oven_test([125], 6, 3))
    fit = ba.sample(accelerated(data, priors=borrow(tmp_path / "earlier.nc", robust=0.1)), seed=1)
    fit.save(tmp_path / "later.nc")
    loaded = ba.load(tmp_path / "later.nc")
    assert loaded.borrowings() == fit.borrowings()
    assert accelerated(data, priors=fit.priors).spec.priors == fit.priors
    again = ba.sample(accelerated(data, priors=loaded.priors), seed=1)
    assert again.b_life(0.1, USE).values == pytest.approx(fit.b_life(0.1, USE).values)


def test_an_accelerated_test_is_the_prior_of_field_data(earlier):
    field = read(pd.DataFrame({"t": [10.0] * 3, "f": 0}))  # which says next to nothing
    fit = ba.sample(ba.models.life(field, priors=borrow(earlier, at=USE)), seed=1)
    assert_same_law(fit.b_life(0.1), earlier.b_life(0.1, USE))
    with pytest.raises(ba.BayesaltError, match="activation_energy.*tell borrow at="):
        ba.models.life(field, priors=earlier)
    with pytest.raises(ba.BayesaltError, match="depends on temperature_c"):
        ba.models.life(field, priors=borrow(earlier, parameters="scale"))


def test_field_data_are_the_prior_of_an_accelerated_test(earlier):
    field = ba.sample(ba.models.life(lives([4e5, 5e5, 7e5], [8e5] * 5)), seed=1)
    with pytest.raises(ba.BayesaltError, match="does not say at which temperature_c"):
        accelerated(earlier.data, priors=field)
    with pytest.raises(ba.BayesaltError, match="reference={'temperature_c': 40}"):
        accelerated(earlier.data, priors=borrow(field, at=USE))
    model = accelerated(earlier.data, priors=borrow(field, at=USE), reference=USE)
    assert set(model.spec.stated) == {"scale", "shape"}


def test_a_pooled_fit_gives_the_prior_of_a_new_group():
    data = sites(failures="failed_starts", trials="starts")
    fleet = ba.sample(ba.models.binomial_beta(data, group="site"), seed=1)
    prior = borrow(fleet, at={"site": "new"})
    assert list(prior) == ["reliability"]
    assert_quantiles(
        fleet.reliability(1, group="new"), prior["reliability"].interval(), (0.05, 0.95)
    )
    with pytest.raises(ba.BayesaltError, match="no parameters of its own"):
        borrow(fleet, at={"site": "population"})
    with pytest.raises(ba.BayesaltError, match="has beta effects and this one normal"):
        ba.models.binomial_beta(data, fleet, group=ba.Group("site", effects="normal"))


def test_effects_are_borrowed_by_label():
    frame = ba.datasets.load("valves_simulated")
    first, second = (ba.read_life(frame.iloc[i::2], "hours") for i in (0, 1))
    columns = ["pressure", "leak", "size"]
    fit = ba.sample(ba.models.weibull_cox(first, columns, priors="flat"), seed=1)
    in_turn = ba.sample(ba.models.weibull_cox(second, columns, priors=fit), seed=1)
    model = ba.models.weibull_cox(ba.read_life(frame, "hours"), columns, priors="flat")
    name = "effect[pressure]"
    assert_same_law(in_turn.parameter(name), ba.sample(model, seed=1).parameter(name))


def test_a_parameter_that_would_change_its_meaning_is_refused(earlier):
    frame = oven_test([85, 125], 5, 4)
    with pytest.raises(ba.BayesaltError, match="counts time in h, and these data in min"):
        accelerated(read(frame, "min"), priors=earlier)
    with pytest.raises(ba.BayesaltError, match="weibull and this one is exponential"):
        accelerated(read(frame), "exponential", priors={"rate": borrow(earlier)["scale"]})
    only = borrow(earlier, parameters="activation_energy")
    assert accelerated(read(frame, "min"), "lognormal", priors=only).spec.stated == (
        "activation_energy",
    )


def test_data_that_would_count_twice_are_called_out(earlier):
    spec = accelerated(earlier.data, priors=earlier).spec
    assert "counted_twice" in [each.code for each in spec.warnings]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"relevance": 0}, "relevance is 0"),
        ({"relevance": 50}, "at most 1"),
        ({"robust": 1}, "under 1"),
        ({"robust": True}, "finite number"),
        ({"parameters": ["shap"]}, "'shap'.*shape"),
        ({"parameters": []}, "unknown parameter"),
        ({"at": 40}, "must be a dict"),
    ],
)
def test_bad_options_are_refused(earlier, options, message):
    with pytest.raises(ba.BayesaltError, match=message):
        borrow(earlier, **options)


@pytest.mark.slow
def test_a_pooled_model_borrows_from_a_pooled_fit():
    frame = batches(12, 5, 0.4).table.frame

    def fit(rows, priors):
        data = ba.read_life(rows, "t", "failed")
        return ba.sample(ba.models.life(data, group="batch", priors=priors), seed=1)

    in_turn = fit(frame[frame.batch >= 8], fit(frame[frame.batch < 8], "flat"))
    assert_same_law(in_turn.b_life(group="new"), fit(frame, "flat").b_life(group="new"))


def in_turn_and_at_once(early, late, **options):
    def fit(rows, **more):
        data = ba.read_life(rows, time="t", failed="f")
        return ba.sample(ba.models.life(data, **options, **more), seed=1, draws=400)

    earlier = fit(early)
    return fit(late, priors=earlier), fit(pd.concat([early, late])), earlier


@pytest.mark.parametrize("failures", [[], [35.0]])
def test_borrowing_from_a_test_that_says_little_gives_the_fit_of_all_rows(failures):
    early = pd.DataFrame({"t": [*failures, *[40.0] * 8], "f": [1] * len(failures) + [0] * 8})
    late = pd.DataFrame({"t": 900 * np.random.default_rng(1).weibull(3, 9), "f": 1})
    turn, once, earlier = in_turn_and_at_once(early, late)
    assert turn.b_life(0.1).interval() == pytest.approx(once.b_life(0.1).interval())
    assert "rows_joined" in [each.code for each in turn.warnings]
    model = ba.models.life(ba.read_life(late, "t", "f"), priors=ba.borrow(earlier, relevance=0.5))
    assert "borrowed_default" in [each.code for each in model.spec.warnings]


def test_lots_that_come_back_keep_what_was_known_of_each():
    rng, lots = np.random.default_rng(1), np.arange(70) % 5
    lives = 500 * np.exp(lots / 3) * rng.weibull(3, 70)
    rows = pd.DataFrame({"t": lives, "f": 1, "lot": lots})
    turn, once, earlier = in_turn_and_at_once(rows[:60], rows[60:], group="lot")
    assert turn.b_life(0.1, {"lot": 0}).median() == pytest.approx(
        once.b_life(0.1, {"lot": 0}).median()
    )
    data, priors = ba.read_life(rows[60:], "t", "f"), ba.borrow(earlier, robust=0.2)
    assert "same_groups" in [
        w.code for w in ba.models.life(data, group="lot", priors=priors).spec.warnings
    ]


def test_a_known_shape_stays_known_and_a_b_life_is_lent_as_the_scale():
    rng, stated = np.random.default_rng(1), {"shape": 2, "b10": ba.Between(100, 900)}
    early, late = (ba.read_life({"t": 900 * rng.weibull(2, 12)}, "t") for _ in range(2))
    earlier = ba.sample(ba.models.life(early, priors=stated), seed=1)
    turn = ba.sample(ba.models.life(late, priors=earlier), seed=1)
    both = ba.read_life({"t": np.r_[early.lower, late.lower]}, "t")
    once = ba.sample(ba.models.life(both, priors=stated), seed=1).b_life(0.1)
    assert_quantiles(turn.b_life(0.1), [once.quantile(p) for p in (0.05, 0.5, 0.95)], rounding=0.01)


def test_the_sensitivity_check_weighs_a_chain_of_borrowed_parameters_by_their_joint_prior():
    rows = ba.datasets.load("paperclips")
    early, late = (ba.read_life(rows[i::5], time="cycles") for i in (0, 1))
    earlier = ba.sample(ba.models.lognormal_basquin(early, "angle_deg"), seed=1)
    fit = ba.sample(ba.models.lognormal_basquin(late, "angle_deg", priors=earlier), seed=1)
    joint = fit.priors["sigma"].earlier
    points = [
        LINKS[k][0](fit.parameter(x).values) for x, k in zip(joint.names, joint.links, strict=True)
    ]
    difference = sum(log_priors(fit).values()) - joint.mixture.log_density(np.column_stack(points))
    assert np.ptp(difference) < 1e-6


def test_a_known_b_life_is_not_lent_as_a_scale_and_a_known_shape_is_kept():
    data = read(pd.DataFrame({"t": [310, 520, 700, 880, 900], "f": [1, 1, 1, 1, 0]}))
    pinned = ba.sample(ba.models.life(data, priors={"b10": 400}), seed=1)
    with pytest.raises(ba.BayesaltError, match="takes b10 as known"):
        borrow(pinned)
    assert set(borrow(pinned, parameters="shape")) == {"shape"}
    weibayes = ba.sample(ba.models.life(data, priors={"shape": 2}), seed=1)
    assert ba.plan.discounted(weibayes, 0.5).parameter("shape").interval() == (2, 2)


def test_two_failures_borrowed_from_themselves_count_twice():
    frame = pd.DataFrame({"t": [310, 520] + [900] * 8, "f": [1, 1] + [0] * 8})
    once = ba.sample(ba.models.life(read(frame)), seed=1)
    assert "counted_twice" in codes(ba.models.life(read(frame), priors=once).spec)
