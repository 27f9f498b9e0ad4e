"""Which mission profile the units in the field have run, and the life that follows."""

from __future__ import annotations

import uuid
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Unpack

import numpy as np
from scipy import special

from bayesalt import _format
from bayesalt._deferred import pd
from bayesalt._display import Shown
from bayesalt.data import LifeData
from bayesalt.data.record import expect
from bayesalt.distributions.composite.picked import Picked
from bayesalt.distributions.likelihood import censored_log_likelihood, censoring_rows
from bayesalt.errors import BayesaltError, Caution, ModelError, finite, warn
from bayesalt.results.draws import LifeOptions
from bayesalt.results.fit import Fit
from bayesalt.results.life import Life
from bayesalt.results.recipes import Recipe
from bayesalt.stress.design import Conditions

_DRAWS = 4000
_FEW_DRAWS = 200
_MISFIT = 1e-4


@dataclass(frozen=True, repr=False)
class Missions(Shown):
    """What field data say of the candidates, if all the units ran the same one.

    Attributes
    ----------
    probabilities, prior
        By candidate, after and before the field data.
    life
        The life averaged over the candidates. Each draw takes one of them, so its intervals
        include the doubt about which, and the mean of a reliability is the weighted average.
    by_row
        Each row's own probabilities, for units that may have run different missions.
    """

    probabilities: dict[str, float]
    prior: dict[str, float]
    life: Life
    by_row: pd.DataFrame
    warnings: tuple[Caution, ...]

    def __repr__(self) -> str:
        ranked = sorted(self.probabilities.items(), key=lambda item: -item[1])
        lines = [f"{name}: probability {_format.probability(p)}" for name, p in ranked]
        return "\n".join(lines + [f"Warning: {each}" for each in self.warnings])


def missions(
    data: LifeData,
    candidates: Mapping[str, Conditions | Life],
    fit: Fit | None = None,
    *,
    prior: Mapping[str, float] | None = None,
    seed: int | np.random.Generator | None = 1,
    **options: Unpack[LifeOptions],
) -> Missions:
    """The posterior probability of each candidate mission, given lives from the field.

    Parameters
    ----------
    data
        Field lives, which must not be among those that were fitted.
    candidates
        By name: a :class:`Life`, or conditions or a profile at which to ask ``fit``.
    prior
        A weight for each candidate; equal by default.
    options
        Go to ``fit.life``, such as ``rule="clock"``.
    """
    expect(data, LifeData, "read_life")
    lives = _lives(data, candidates, fit, options)
    weights = _prior(prior, list(lives))
    with np.errstate(all="ignore"):
        by_row = [_log_likelihood(life, data) for life in lives.values()]
        log_prior = np.log(weights)
        joint = [
            (x @ data.count) + w - np.log(len(x)) for x, w in zip(by_row, log_prior, strict=True)
        ]
        total = special.logsumexp(np.concatenate(joint))
        alone = [special.logsumexp(x, axis=0) - np.log(len(x)) for x in by_row]
        rows = special.softmax(np.column_stack(alone) + log_prior, axis=1)
    if not np.isfinite(total):
        raise ModelError(f"{data.table.origin}: no candidate can give these lives. Add another.")
    shares = [np.exp(each - total) for each in joint]
    life, rough = _averaged(list(lives.values()), shares, np.random.default_rng(seed))
    cautions = warn([*rough, *_misfit(list(lives.values()), shares, data)])
    recipe = Recipe(_life_on_missions, (data, lives, prior), {}, side_by_side=True)
    return Missions(
        {name: float(share.sum()) for name, share in zip(lives, shares, strict=True)},
        dict(zip(lives, weights.tolist(), strict=True)),
        replace(life, warnings=life.warnings + cautions, _recipe=recipe),
        pd.DataFrame(rows, columns=list(lives), index=pd.Index(data.table.lines, name="row")),
        cautions,
    )


def _life_on_missions(
    data: LifeData, lives: Mapping[str, Life], prior: Mapping[str, float] | None
) -> Life:
    return missions(data, lives, prior=prior).life


def _lives(
    data: LifeData, candidates: object, fit: Fit | None, options: LifeOptions
) -> dict[str, Life]:
    if not isinstance(candidates, Mapping) or len(candidates) < 2:
        raise BayesaltError("candidates must be a dict of two missions or more, by name.")
    if fit is not None and fit.data is data:
        raise ModelError("These data are in the fit already, and would count twice. Give others.")
    lives = {}
    for name, each in candidates.items():
        if not isinstance(each, Life):
            if fit is None:
                raise BayesaltError(f"The candidate {name!r} is not a Life, so give fit= as well.")
            each = fit.life(each, **options)
        elif options:
            raise BayesaltError(f"{', '.join(options)} cannot change {name!r}, which is a Life.")
        lives[str(name)] = each
    units = {life.time_unit for life in lives.values()} | {data.time_unit}
    if len(named := sorted(filter(None, units))) > 1:
        raise BayesaltError(f"The times are in {' and in '.join(named)}. Use one unit.")
    return lives


def _prior(prior: object, names: list[str]) -> np.ndarray:
    if prior is None:
        return np.full(len(names), 1 / len(names))
    if not isinstance(prior, Mapping) or set(map(str, prior)) != set(names):
        raise BayesaltError(f"prior must be a dict with a weight for each of: {', '.join(names)}.")
    given = {str(name): finite(f"The prior of {name}", weight) for name, weight in prior.items()}
    weights = np.array([given[name] for name in names])
    if weights.min() < 0 or not weights.any():
        raise BayesaltError(f"prior is {given}, but weights are 0 or more, and not all 0.")
    return weights / weights.sum()


def _log_likelihood(life: Life, data: LifeData) -> np.ndarray:
    """By draw and row. A row that a draw cannot give has −∞."""
    law = life.law
    found = censored_log_likelihood(
        data,
        censoring_rows(data),
        lambda t: law.log_survival(t[None, :]),
        lambda t: law.log_hazard(t[None, :]) + law.log_survival(t[None, :]),
    )
    return np.where(np.isnan(found), -np.inf, found)


def _averaged(
    lives: list[Life], shares: list[np.ndarray], rng: np.random.Generator
) -> tuple[Life, list[Caution]]:
    """Candidates and draws, resampled together by their posterior weight."""
    weights, sizes = np.concatenate(shares), [life.size for life in lives]
    size = max(sizes) if max(sizes) > 1 else _DRAWS
    picks = np.searchsorted(np.cumsum(weights), (rng.random() + np.arange(size)) / size)
    picks = rng.permutation(np.minimum(picks, np.flatnonzero(weights)[-1]))
    which = np.repeat(np.arange(len(lives)), sizes)[picks]
    draws = np.concatenate([np.arange(each) for each in sizes])[picks]
    # Known parameters have no Monte Carlo error, however much of the weight they carry.
    errors = [
        share @ share * life.size / (life.ess or life.size)
        for life, share in zip(lives, shares, strict=True)
        if life.size > 1
    ]
    ess = 1 / max(sum(errors), 1 / size)
    horizons = [life.horizon for life in lives if life.horizon is not None]
    life = Life(
        Picked([life.law for life in lives], which, draws),
        next((life.time_unit for life in lives if life.time_unit), None),
        source=uuid.uuid4().hex,
        label="averaged over missions",
        ess=ess,
        horizon=min(horizons, default=None),
        warnings=tuple(dict.fromkeys(each for life in lives for each in life.warnings)),
    )
    if ess >= _FEW_DRAWS:
        return life, []
    message = (
        f"The field data favour so few of the fit's draws (about {ess:.0f}) that the figures for "
        "the missions are rough. Sample more draws, or add a candidate that suits the data better."
    )
    return life, [Caution("few_draws", message)]


def _misfit(lives: list[Life], shares: list[np.ndarray], data: LifeData) -> list[Caution]:
    """The best of poor candidates still gets a probability near 1, so check it by itself.

    Under the right one, the cumulative hazard of all units is about the number of failures.
    """
    best = lives[int(np.argmax([share.sum() for share in shares]))]
    fallen = best.log_survival(data.entry) - best.log_survival(data.typical_time)
    expected, seen = fallen @ data.count, data.failures
    too_many = special.gammainc(seen, expected).mean() if seen else 1.0
    if min(too_many, special.gammaincc(seen + 1, expected).mean()) >= _MISFIT:
        return []
    message = (
        f"Even the most probable mission suits the field data badly: it expects about "
        f"{_format.number(np.median(expected), 2)} failures in the time that they ran, against "
        f"{seen}. The true mission is probably not among the candidates."
    )
    return [Caution("no_mission_fits", message)]
