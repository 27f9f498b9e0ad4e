"""A small fit of each kind, and the answers that it must go on giving once it is saved."""

from dataclasses import replace

import numpy as np

import bayesalt as ba
from tests.releases import study_keys


def creep(t, size, pace):
    return size * np.log1p(pace * t)


def root(angle):
    return np.sqrt(angle)


FUNCTIONS = {"creep": creep, "root": root}


def made(files):
    """By name, each fit and the conditions to ask it at: those of the studies, and further ones."""
    for file in files:
        study = study_keys.read(file)
        if "model" in study and not {"system", "modes"} & set(study):
            fit = study_keys.run(
                {
                    key: study[key]
                    for key in ("data", "model", "borrow", "sampling")
                    if key in study
                },
                file.parent,
            ).fit
            yield file.stem, fit
    yield from ((name, ba.sample(model, seed=1, draws=300)) for name, model in _in_python().items())


def _in_python():
    """Models that no study file can describe."""
    import pymc as pm

    clips = ba.read_life(ba.datasets.load("paperclips")[::5], time="cycles")
    wear = ba.read_degradation(ba.datasets.path("seal_wear_simulated"), "hours", "wear_um", "seal")
    wear = wear.where({"temperature_c": [80]})
    with pm.Model() as plain:
        pm.Normal("y", pm.Normal("level", 0, 10), 1, observed=[0.3, 1.2, 0.8])
    with ba.models.life(clips) as extended:
        pm.Deterministic("twice", 2 * extended["shape"])
    return {
        "plain_pymc": plain,
        "extended": extended,
        "pymc_prior": ba.models.life(clips, priors={"shape": pm.Weibull.dist(2, 3)}),
        "custom_law": ba.models.accelerated_life(clips, stress=ba.CustomLaw(root, "angle_deg")),
        "own_path": ba.models.degradation_path(
            wear, creep, 150, parameters={"size": 100.0, "pace": 1e-3}, unit_effects=["size"]
        ),
    }


def shortened(fit):
    return replace(fit, groups={k: group.isel(draw=slice(2)) for k, group in fit.groups.items()})


def answers(fit):
    """Texts and numbers that between them draw on every part of a fit."""
    texts = [fit.method, *fit.warnings, *fit.posterior.data_vars, *sorted(fit.diagnostics)]
    numbers = [float(fit.posterior[name].sum()) for name in fit.posterior.data_vars]
    if fit.spec is not None:
        life = fit.life(dict(fit.spec.design.reference))
        texts += [repr(fit.data), *(f"{name}: {prior}" for name, prior in fit.priors.items())]
        numbers += [*life.quantile(0.1), *life.quantile(0.5)]
        numbers += [float(each.sum()) for each in fit.log_likelihood().values()]
    return {"texts": [str(text) for text in texts], "numbers": [float(x) for x in numbers]}
