"""What the priors say before any data."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from bayesalt._compat import GRAPH_LOCK
from bayesalt._types import Keywords
from bayesalt.checks.model_parts import spec_of
from bayesalt.checks.result import NotApplicable
from bayesalt.distributions.laws import law_named
from bayesalt.errors import Caution, ModelError, positive, whole
from bayesalt.models.assembly import ReliabilityModel, build
from bayesalt.models.core.spec import Spec
from bayesalt.models.lifetimes.b_lives import level_name, log_scale_for
from bayesalt.priors import Family, Flat, Foreign, PriorChoice
from bayesalt.priors.borrowed import by_element
from bayesalt.priors.choice import GivenPrior
from bayesalt.priors.mixture import GammaMixture
from bayesalt.results import Fit, Life
from bayesalt.results.arviz_groups import draws_dataset
from bayesalt.results.fit import ModelOrFit
from bayesalt.sampling.runner import checked_model, chosen_seed

_PRIOR_ONLY = Caution("prior_only", "This comes from the priors alone, with no test data.")


def flat_priors(spec: Spec) -> list[str]:
    return [name for name, prior in by_element(spec.priors).items() if isinstance(prior, Flat)]


def model_of(subject: ModelOrFit) -> ReliabilityModel:
    """The PyMC model itself, or that of a fit, with all that the user put into it."""
    spec = spec_of(subject)
    if not isinstance(subject, Fit):
        return subject
    if subject._kept.model is not None:
        return subject._kept.model
    foreign = [
        k for k, x in by_element(spec.priors).items() if isinstance(x, Foreign) and x.dist is None
    ]
    if lacking := foreign or subject.altered:
        raise NotApplicable(
            f"The model has PyMC code of yours ({', '.join(lacking)}), which this fit no longer "
            "holds. Sample the model again, and use that fit without saving it."
        )
    return build(spec)


def sample_prior(model: ModelOrFit, *, draws: int = 2000, seed: int | None = None) -> Fit:
    """Draws from a model's priors, as a ``Fit``: its ``life(at)`` is the belief before the test."""
    spec, draws = spec_of(model), whole("draws", draws, 2)
    seed = chosen_seed(seed)
    if flat := flat_priors(spec):
        raise NotApplicable(f"The prior of {', '.join(flat)} is flat, and cannot be drawn from.")
    built = model_of(model)
    changes = checked_model(built)
    spec, fixed = (changes.spec, changes.fixed) if changes else (spec, ())
    evidence = [*built.potentials, *built.observed_RVs]
    if own := [each.name for each in evidence if each.name not in (spec.observed, *fixed)]:
        raise NotApplicable(
            f"The model has a Potential or an observed variable of yours ({', '.join(own)}), which "
            "draws from the prior would ignore."
        )
    import pymc as pm
    from pytensor.compile.mode import Mode

    with GRAPH_LOCK, np.errstate(all="ignore"):
        if given := {k: built.rvs_to_values[built[k]] for k in fixed if built[k] in evidence}:
            built = pm.do(built, given)
        variables = [*built.free_RVs, *built.deterministics, *(built[name] for name in fixed)]
        drawn = pm.draw(variables, draws, random_seed=seed, mode=Mode(linker="py", optimizer=None))
    named = {each.name: values[None] for each, values in zip(variables, drawn, strict=True)}
    groups = {"posterior": draws_dataset(built, named)}
    return Fit(spec=spec, groups=groups, method="prior", seed=seed, warnings=(_PRIOR_ONLY,))


def prior_life(
    distribution: str,
    priors: Mapping[str, GivenPrior | float],
    *,
    time_unit: str | None = None,
    draws: int = 8000,
    seed: int | None = None,
) -> Life:
    """A life from beliefs alone, for a decision, a plan or a system that has no data yet.

    ``priors`` gives each parameter of the law a range, a distribution or a known value, and they
    are independent. A B-life such as ``b10`` may stand in for the scale or median.
    """
    law, rng, draws = law_named(distribution), np.random.default_rng(seed), whole("draws", draws, 2)
    given = dict(priors) if isinstance(priors, Mapping) else {}
    names = [level := level_name(law, given), *law.shapes]
    if set(given) != set(names):
        raise ModelError(
            f"A {distribution} life needs priors for {' and '.join([law.scale_name, *law.shapes])} "
            f"(a B-life may replace the first), but was given {', '.join(given) or 'none'}."
        )
    choice = PriorChoice(given)
    drawn: Keywords = {}
    for name in names:
        if isinstance(given[name], int | float):
            drawn[name] = np.full(draws, positive(name, given[name]))
            continue
        prior = choice.take(name, Flat(), "rate" if name == "rate" else "positive")
        if not isinstance(prior, Family | GammaMixture):  # a borrowed one is not independent
            raise ModelError(
                f"The prior of {name}, {prior}, cannot be drawn from here. Give a range such as "
                "Between(1, 3), a distribution such as LogNormal(2, 0.3), or a number."
            )
        drawn[name] = prior.draw(draws, rng)
    if level != law.scale_name:
        if "threshold" in drawn and (drawn["threshold"] >= drawn[level]).any():
            raise ModelError(f"The threshold must lie under {level}, and these priors overlap.")
        log_scale = log_scale_for(law, level, drawn.pop(level), drawn)
        drawn[law.scale_name] = np.exp(law.scale_sign * log_scale)
    life = Life.fixed(distribution, time_unit=time_unit, **drawn)
    return replace(life, label="prior", warnings=(_PRIOR_ONLY,))
