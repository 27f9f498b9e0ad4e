"""The methods for normal group effects, against quadrature and one another."""

import numpy as np
import pytest
from scipy import special

import bayesalt as ba
from bayesalt._modes import find_modes
from bayesalt.sampling.graph.density import Density
from bayesalt.sampling.pooled import sampler
from bayesalt.sampling.pooled.integrated import Integrated


def lots(shape=2.0, spread=0.5, groups=5):
    rng, lot = np.random.default_rng(3), np.repeat(np.arange(groups), 6)
    t = 100 * rng.weibull(shape, len(lot)) * np.exp(rng.normal(0, spread, groups))[lot]
    return ba.read_life({"t": np.minimum(t, 150), "f": t < 150, "lot": lot}, "t", "f")


@pytest.mark.parametrize("shape", [0.7, 3, 60])
def test_integrated_effects_match_a_fine_grid_however_far_the_groups_lie_apart(shape):
    whole = Density(ba.models.life(lots(shape, 0.8), group="lot"))
    target, rng = Integrated(whole, whole.changes.spec), np.random.default_rng(0)
    points = target.start + rng.standard_normal((6, target.size)) * 1.5
    grid, expected = np.linspace(-12, 12, 6001), []
    for point in target._whole(points):
        base, total = whole(point[None])[0], 0.0
        for score in target.scores:  # given the rest, the groups are independent
            moved = np.tile(point, (len(grid), 1))
            moved[:, score] = grid
            total += special.logsumexp(whole(moved) - base)
        expected.append(base + total)
    near = np.array(expected) > max(expected) - 200
    shifted = target.shifted(rng)
    found = special.logsumexp([shifted(points) for _ in range(50)], axis=0)
    assert near.sum() > 1 and np.ptp((found - expected)[near]) < 0.1


@pytest.mark.parametrize("law", ["weibull", "lognormal"])
def test_the_nodes_reach_behind_the_wall_of_a_group_with_no_failure(law):
    whole = Density(ba.models.life(lots(40, 1.5, 14), law, group="lot"))
    target, rng = Integrated(whole, whole.changes.spec), np.random.default_rng(0)
    assert target.share_unfailed > 0.15
    peak = find_modes(target, target.start[None], 0.02, difference=0.3)[0]
    points, expected = peak.point + np.vstack([peak.axes.T, -peak.axes.T]) * 2, []
    for point in target._whole(points):
        moved = np.tile(point, (8001, 1))
        for score in target.scores:  # given the rest, the groups are independent
            moved[:, score] = np.linspace(-7, 7, len(moved))
            point[score] = moved[:, score] = moved[whole(moved).argmax(), score]
        base = total = whole(point[None])[0]
        for score in target.scores:
            moved[:, score] = np.linspace(-7, 7, len(moved))
            total += special.logsumexp(whole(moved) - base)
            moved[:, score] = point[score]
        expected.append(total)
    ratios = target.shifted(rng)(np.tile(points, (2000, 1))).reshape(2000, -1) - expected
    ratios = np.exp(ratios - np.median(ratios))
    assert np.ptp(ratios.mean(axis=0)) < 6 * ratios.std() / np.sqrt(2000) + 0.01


def test_no_far_point_of_the_integrated_density_is_higher_than_its_peak():
    model = ba.models.life(lots(), group="lot")
    target = Integrated(Density(model), model.spec)
    rng = np.random.default_rng(0)
    near, far = (target(target.start + k * rng.standard_normal((4000, 3))) for k in (1, 8))
    assert far.max() < near.max() + 1


@pytest.mark.parametrize(("law", "method"), [("weibull", "collapsed"), ("loglogistic", "direct")])
def test_each_method_agrees_with_trajectories(law, method, monkeypatch):
    assert_agrees_with_trajectories(ba.models.life(lots(), law, group="lot"), method, monkeypatch)


def assert_agrees_with_trajectories(model, method, monkeypatch):
    quick = ba.sample(model, seed=1)
    monkeypatch.setattr(sampler, "_FEW", 0)
    monkeypatch.setattr(sampler, "_integrated", lambda *_: None)
    slow = ba.sample(model, seed=1)
    assert (quick.method, slow.method) == (method, "hmc")
    for name in ("group_sd", "log_scale", "group_effect"):
        for p in (0.05, 0.5, 0.95):  # each side has at least 1,000 effective draws
            ranks = (quick.values[name] < np.quantile(slow.values[name], p, axis=0)).mean(axis=0)
            assert ranks == pytest.approx(p, abs=4 * np.sqrt(p * (1 - p) * 2 / 1000)), (name, p)


def test_groups_hundreds_of_log_hazards_apart_are_still_integrated_out():
    priors = {"scale": ba.LogNormal(1, 3), "shape": ba.LogNormal(2, 2)}
    fit = ba.sample(ba.models.life(lots(40, 2.5, 16), group="lot", priors=priors), seed=1)
    low, high = fit.parameter("shape").interval(0.999)
    assert fit.method == "collapsed" and low < 40 < high


@pytest.mark.slow
def test_quadrature_for_groups_with_no_failure_agrees_with_trajectories(monkeypatch):
    model = ba.models.life(lots(6, 1.5, 14), "lognormal", group="lot")
    assert_agrees_with_trajectories(model, "collapsed", monkeypatch)
