"""``rank_laws``: which lifetime distribution suits the data, and whether they can tell."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace

import numpy as np

from bayesalt import _format
from bayesalt._deferred import pd
from bayesalt._types import Keywords
from bayesalt.analysis.peak import has_classical_twin, peak_of
from bayesalt.checks.comparison import Comparison, compare
from bayesalt.data import LifeData
from bayesalt.data.record import expect
from bayesalt.distributions.laws import LAWS
from bayesalt.errors import BayesaltError, Caution, ModelError, fraction, one_of, silently, warn
from bayesalt.models.assembly import ReliabilityModel
from bayesalt.models.lifetimes.factories import accelerated_life, life
from bayesalt.models.pooling.grouping import Groups
from bayesalt.priors import Priors
from bayesalt.results import Estimate, Fit
from bayesalt.sampling import sample
from bayesalt.stress.design import Conditions, Covariates, Stress
from bayesalt.stress.histories.unit_profiles import Profiles

USUAL_LAWS = ("weibull", "lognormal", "loglogistic", "gamma", "exponential")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LawRanking(Comparison):
    """A ``Comparison`` of lifetime laws, whose ``scores`` add ``log_likelihood`` and ``aic``.

    Those two are at the maximum likelihood, and are NaN where there is none.
    """

    p: float = 0.1
    _lives: dict[float, dict[str, Estimate]] = field(default_factory=dict)

    def b_lives(self, p: float = 0.1) -> dict[str, Estimate]:
        """The B-life under each law; empty if the model has stresses and no ``at`` was given."""
        if fraction("p", p) not in self._lives:
            with silently():
                fits = self.fits if self.estimates else {}
                self._lives[p] = {name: fit.b_life(p, self.at) for name, fit in fits.items()}
        return self._lives[p]

    @property
    def sentence(self) -> str:
        """Which law the data choose, or that they cannot, and what then turns on the choice."""
        alike = self.alike
        if len(alike) == 1:
            return (
                f"Of the laws tried, {_listed(alike)} fits these data clearly best. That does not "
                "prove it right outside the tested times and stresses."
            )
        spans = []
        for p in dict.fromkeys([self.p, min(self.p, 0.01)]) if self.estimates else ():
            lives = sorted((self.b_lives(p)[name] for name in alike), key=Estimate.median)
            ends = " to ".join(_format.number(each.median()) for each in (lives[0], lives[-1]))
            spans.append(f"B{100 * p:.6g} runs from {_format.with_unit(ends, lives[0].unit)}")
        return (
            f"The data cannot choose between the {_listed(alike)} laws."
            + (f" Across them, {', and '.join(spans)}." if spans else "")
            + " Choose by the failure mechanism, or quote the shortest life."
        )

    def to_dict(self) -> dict[str, object]:
        return super().to_dict() | {"sentence": self.sentence}

    def rows(self) -> list[dict[str, str]]:
        rows = super().rows()
        for row, aic in zip(rows, self.scores["aic"], strict=False):
            row["AIC"] = "" if np.isnan(aic) else f"{aic:.1f}"
        return [{**row, "AIC": row.get("AIC", "")} for row in rows]

    def __repr__(self) -> str:
        table = pd.DataFrame(self.rows()).to_string(index=False)
        notes = [f"Warning: {each}" for each in self.warnings if each.code != "laws_alike"]
        return "\n".join([self.sentence, self.heading, table, *notes])


def law_title(name: str) -> str:
    """As it is written within a sentence."""
    known = {"loglogistic": "log-logistic", "weibull3": "three-parameter Weibull"}
    known |= {"birnbaum_saunders": "Birnbaum-Saunders", "inverse_gaussian": "inverse Gaussian"}
    return known.get(name, name.replace("weibull", "Weibull"))


def _listed(names: Sequence[str]) -> str:
    *others, last = map(law_title, names)
    return f"{', '.join(others)} and {last}" if others else f"the {last}"


def rank_laws(
    data: LifeData,
    laws: Sequence[str] = USUAL_LAWS,
    *,
    p: float = 0.1,
    stress: Stress = None,
    covariates: Covariates = (),
    profiles: Profiles = None,
    group: Groups = None,
    at: Conditions = None,
    priors: Priors = None,
    seed: int | None = 1,
    draws: int | None = None,
) -> LawRanking:
    """Fit each lifetime law to the data, and rank them as ``compare`` does.

    The result's ``sentence`` says whether the data can choose, and ``b_lives(p)`` what turns on it.

    Parameters
    ----------
    laws
        Two or more of the distributions of ``models.life``.
    p, at
        The B-life to show under each law, and the conditions of use.
    stress, covariates, profiles, group
        As in ``models.accelerated_life``; the same for every law.
    priors
        ``"flat"``, or priors on what all the laws share, such as an activation energy or ``b10``.
    """
    expect(data, LifeData, "read_life")
    p, names = fraction("p", p), [laws] if isinstance(laws, str) else list(laws)
    names = list(dict.fromkeys(one_of("law", name, LAWS) for name in names))
    if len(names) < 2:
        raise ModelError('Ranking needs two or more laws, as in laws=["weibull", "lognormal"].')
    if data.failures < 2:
        raise ModelError(
            f"{data.table.origin}: with {_format.plural(data.failures, 'failure')}, the data say "
            "nothing of the distribution. Choose it by the failure mechanism, and state its shape."
        )
    options: Keywords = {"group": group, "priors": priors}
    if stress or covariates:
        options |= {"stress": stress, "covariates": covariates, "profiles": profiles}
    elif profiles is not None:
        raise ModelError("profiles= needs stress=, the law by which they act.")
    fits, peaks, refusals = {}, {}, {}
    with silently():
        for name in names:
            try:
                model = (accelerated_life if stress or covariates else life)(data, name, **options)
                fits[name] = sample(model, seed=seed, draws=draws)
                peaks[name] = _peak_scores(fits[name], model)
            except BayesaltError as error:
                refusals[name] = error
        if len(fits) < 2:
            raise next(iter(refusals.values()))
        found = compare(fits, at, quantity=lambda x: x.b_life(p), weights="pseudo_bma")
    parts: Keywords = {each.name: getattr(found, each.name) for each in fields(found)}
    parts["scores"] = found.scores.join(pd.DataFrame(peaks, ["log_likelihood", "aic"]).T)
    ranking = LawRanking(**parts, p=p)
    return replace(ranking, warnings=warn(_cautions(ranking, refusals)))


def _peak_scores(fit: Fit, model: ReliabilityModel) -> tuple[float, float]:
    peak = peak_of(fit, model) if has_classical_twin(fit) else None
    if peak is None:
        return np.nan, np.nan
    free = sum(int((np.ptp(draws, axis=0) > 0).sum()) for draws in fit.values.values())
    height = float(peak.parameters["log_likelihood"])
    return height, 2 * free - 2 * height


def _cautions(ranking: LawRanking, refusals: Mapping[str, BayesaltError]) -> list[Caution]:
    """Those of a law that the data reject would be noise, unless they cast doubt on its score."""
    cautions = [Caution("laws_alike", ranking.sentence)] * (len(ranking.alike) > 1)
    for name, error in refusals.items():
        cautions.append(Caution("law_left_out", f"The {law_title(name)} law is left out: {error}"))
    own = {name: ranking.estimates.get(name, fit).warnings for name, fit in ranking.fits.items()}
    for name, warnings in own.items():
        for each in warnings:
            if all(each in own[other] for other in ranking.alike):
                cautions.append(each)
            elif name in ranking.alike or each.code in ("r_hat", "few_draws", "pareto_k"):
                cautions.append(Caution(each.code, f"Under the {law_title(name)} law: {each}"))
    return [each for each in (*cautions, *ranking.warnings) if each.code != "unstable_mean"]
