"""The life factories take group=, and recover a shift that is put into one group."""

import numpy as np
import pytest

import bayesalt as ba
from tests.grouped import assert_clean

HOT = [ba.Arrhenius("temperature_c", degrees="C")]


def dealt(name, time, slower=1.0):
    """A bundled table dealt into four rigs, of which the last lives ``slower`` times as long."""
    frame = ba.datasets.load(name)
    frame["rig"] = np.random.default_rng(0).permutation(len(frame)) % 4
    frame[time] = frame[time] * np.where(frame.rig == 3, slower, 1.0)
    return ba.read_life(frame, time, "failed" if "failed" in frame else None)


def law(distribution):
    data = dealt("capacitor_batches_simulated", "hours", 3.0)
    return ba.models.accelerated_life(data, distribution, HOT, group="rig"), {"temperature_c": 105}


def valves(kind, *arguments):
    columns = ["pressure", "leak", "size"]
    model = getattr(ba.models, kind)(
        dealt("valves_simulated", "hours", 3.0), *arguments, columns, group="rig"
    )
    return model, model.spec.data.table.frame.iloc[20][columns].to_dict()


def basquin():
    data = dealt("paperclips", "cycles", 3.0)
    return ba.models.lognormal_basquin(data, "angle_deg", group="rig"), {"angle_deg": 90}


def fatigue(curve):
    data = dealt("paperclips", "cycles", 3.0)
    return ba.models.fatigue(data, "angle_deg", curve, group="rig"), {"angle_deg": 90}


CASES = [
    *(
        (law, name)
        for name in (
            "exponential",
            "loglogistic",
            "gamma",
            "normal",
            "birnbaum_saunders",
            "inverse_gaussian",
        )
    ),
    (valves, "weibull_cox"),
    (valves, "cox"),
    (basquin,),
    (fatigue, "stromeyer"),
    (fatigue, "bastenaire"),
]


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES, ids=lambda case: "-".join([case[0].__name__, *case[1:]]))
def test_a_longer_lived_group_is_found(case, tmp_path):
    model, at = case[0](*case[1:])
    fit = ba.sample(model, seed=1)
    assert_clean(fit)
    fit.save(tmp_path / "fit.nc")
    lives = [ba.load(tmp_path / "fit.nc").b_life(0.3, at, group=g).values for g in (0, 1, 2, 3)]
    low, high = np.quantile(lives[3] / np.cbrt(np.prod(lives[:3], axis=0)), [0.001, 0.999])
    assert 1 < low < 3 < high
    assert (
        np.median(lives[0]) / 2
        < fit.b_life(0.3, at, group="population").median()
        < np.median(lives[3])
    )


@pytest.mark.slow
def test_groups_and_profiles_go_together():
    data = dealt("paperclips_prior_damage", "cycles")
    profiles = ba.datasets.load("paperclips_prior_damage_profiles")
    pooled, plain = (
        ba.sample(
            ba.models.lognormal_basquin(data, "angle_deg", profiles=profiles, group=g), seed=1
        )
        for g in ("rig", None)
    )
    assert_clean(pooled)
    steps = ba.Profile.steps([0, 6], {"angle_deg": [90, 45]})
    low, high = plain.b_life(0.5, steps).interval(0.5)  # the rigs do not differ
    assert low < pooled.b_life(0.5, steps, group="population").median() < high
