"""``compare``: which model predicts best, what each says at use, and their average."""

from __future__ import annotations

import hashlib
import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Unpack, cast

import numpy as np

from bayesalt import _format
from bayesalt._deferred import pd
from bayesalt._display import Shown
from bayesalt._types import Axes, Keywords
from bayesalt.checks.figures import Intervals
from bayesalt.checks.importance import RELIABLE_K
from bayesalt.checks.leave_out import Folds, predict_left_out
from bayesalt.checks.model_parts import draw_count, fitted_spec, taken
from bayesalt.checks.stacking import WEIGHTS, Stacked
from bayesalt.errors import Caution, ModelError, one_of, quietly, unknown, warn
from bayesalt.models.pooling.spec import group_columns, used_columns
from bayesalt.results import Estimate, Fit, Life
from bayesalt.results.draws import LifeOptions
from bayesalt.results.recipes import Recipe, combination
from bayesalt.stress.design import Conditions

AVERAGE = "average"
_DRAWS = 8000
_CLEAR = 4.0  # a smaller difference in elpd is too small to choose by, whatever its error


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Comparison(Shown):
    """Several models of the same data, best first.

    Attributes
    ----------
    scores
        By model: ``elpd``, the log density of what was left out; its ``difference`` from the
        best; the standard error of each; the effective number of ``parameters``; the ``weight``;
        and how many folds were ``refitted``, or are ``unreliable``.
    """

    fits: Mapping[str, Fit]
    scores: pd.DataFrame
    left_out: str
    weighting: str
    at: Conditions = None
    quantity: Callable[[Life], Estimate] = field(default=lambda life: life.b_life(0.1))
    warnings: tuple[Caution, ...] = ()

    @property
    def weights(self) -> dict[str, float]:
        return dict(self.scores["weight"].items())

    @property
    def best(self) -> str:
        return str(self.scores.index[0])

    @property
    def alike(self) -> list[str]:
        """The best model, and those that the data cannot tell from it."""
        gap = -self.scores["difference"]
        return list(gap.index[gap < np.maximum(_CLEAR, 2 * self.scores["difference_se"])])

    def life(self, at: Conditions = None, **options: Unpack[LifeOptions]) -> Life:
        """The average of the models at ``at``, by default the conditions of the comparison."""
        at = self.at if at is None else at
        edges = np.round(np.cumsum([0.0, *self.weights.values()]) * _DRAWS).astype(int)
        # The same order every time, so that lives at two conditions pair up draw by draw.
        places = np.split(np.random.default_rng(0).permutation(_DRAWS), edges[1:-1])
        used = [(fit, x) for fit, x in zip(self.fits.values(), places, strict=True) if len(x)]
        questions = [(fit, *self._question(fit, at, options)) for fit, _ in used]
        lives = [fit.life(own_at, **own) for fit, own_at, own in questions]
        return _average(lives, [place for _, place in used], self.warnings)

    @cached_property
    def estimates(self) -> dict[str, Estimate]:
        """The wanted quantity under each model and their average; empty without conditions."""
        if self.at is None and any(fit.require_spec().design.columns for fit in self.fits.values()):
            return {}
        with quietly():
            lives = {}
            for name, fit in self.fits.items():
                lives[name] = fit.life(self._question(fit, self.at, {})[0])
            found = {k: self.quantity(life) for k, life in (lives | {AVERAGE: self.life()}).items()}
        if not all(isinstance(each, Estimate) and not each.coords for each in found.values()):
            raise ModelError("quantity= must give one estimate, as lambda life: life.mttf() does.")
        return found

    @property
    def table(self) -> pd.DataFrame:
        """``scores``, with the median and 90 % interval of the wanted quantity beside them."""
        if not self.estimates:
            return self.scores.copy()
        bounds = {name: [e.median(), *e.interval()] for name, e in self.estimates.items()}
        answers = pd.DataFrame(bounds, index=["median", "5 %", "95 %"]).T
        return pd.concat([self.scores, answers], axis=1)

    @property
    def figure(self) -> Intervals:
        if not self.estimates:
            gaps = self.scores[["difference", "difference_se"]].to_numpy()
            bounds = gaps[:, :1] + gaps[:, 1:] * np.array([-1.645, 0, 1.645])
            return Intervals(list(self.fits), bounds, "elpd, less that of the best model", 0.0)
        labels = [f"{name} (weight {weight:.2f})" for name, weight in self.weights.items()]
        bounds, first = self.table[["5 %", "median", "95 %"]].to_numpy(), self.estimates[self.best]
        name = first.name + (f", {first.unit}" if first.unit else "")
        return Intervals([*labels, AVERAGE], bounds, name, log_x=not first.is_probability)

    def plot(self, ax: Axes | None = None) -> Axes:
        """The wanted quantity under each model; with no conditions, the scores."""
        return self.figure.draw(ax)

    def rows(self) -> list[dict[str, str]]:
        """The table as text."""
        rows = {
            name: {
                "Model": name,
                "elpd": f"{row.elpd:.1f}",
                "From the best": f"{row.difference:z.1f} ± {row.difference_se:.1f}",
                "Weight": f"{row.weight:.2f}",
            }
            for name, row in self.scores.iterrows()
        }
        for name, each in self.estimates.items():
            row = rows.setdefault(name, dict.fromkeys(rows[self.best], "") | {"Model": name})
            row["Median"] = _format.with_unit(each.text(0.5), each.unit)
            row["90 % interval"] = f"{each.text(0.05)} to {each.text(0.95)}"
        return list(rows.values())

    @property
    def heading(self) -> str:
        wanted = f" The quantity is {self.estimates[self.best].name}." if self.estimates else ""
        weighting = self.weighting.replace("pseudo_bma", "pseudo-BMA")
        return f"Leaving out one {self.left_out} at a time, with {weighting} weights.{wanted}"

    def to_dict(self) -> dict[str, object]:
        return {
            "left_out": self.left_out,
            "weights": self.weighting,
            "best": self.best,
            "alike": self.alike,
            "models": self.scores.to_dict("index"),
            "estimates": {name: each.to_dict() for name, each in self.estimates.items()},
        }

    def __repr__(self) -> str:
        table = pd.DataFrame(self.rows()).to_string(index=False)
        return "\n".join([self.heading, table, *(f"Warning: {each}" for each in self.warnings)])

    def _question(
        self, fit: Fit, at: Conditions, options: LifeOptions
    ) -> tuple[Conditions, Keywords]:
        """``at`` and the options, less what only the other models use."""
        specs, own = [each.require_spec() for each in self.fits.values()], fit.require_spec()
        if isinstance(at, Mapping):
            known = dict.fromkeys(c for spec in specs for c in used_columns(spec))
            for name in at.keys() - known.keys():
                raise ModelError(f"at= has an {unknown('condition', name, known)}")
            at = {k: v for k, v in at.items() if k in used_columns(own)}
        others = not group_columns(own) and any(group_columns(spec) for spec in specs)
        return at, {k: v for k, v in options.items() if not (k == "group" and others)}


def compare(
    fits: Mapping[str, Fit] | Sequence[Fit],
    at: Conditions = None,
    *,
    quantity: Callable[[Life], Estimate] | None = None,
    leave_out: str | None = None,
    weights: str = "stacking",
    refit: bool | None = None,
) -> Comparison:
    """Compare fits of the same data by how well they predict what is left out.

    Parameters
    ----------
    fits
        A dict from name to fit, or a list.
    at, quantity
        The conditions of use, and what is wanted of the life there: by default B10, or else a
        function such as ``lambda life: life.reliability(5000)``.
    leave_out
        ``"unit"``, or a column whose levels are left out whole. The default is the innermost
        grouping column if a model has groups, and otherwise the unit.
    weights
        ``"stacking"``, ``"pseudo_bma"`` or ``"equal"``.
    refit
        Whether to refit where importance sampling is unreliable. By default, only if it is quick.
    """
    named, weigh = _named(fits), WEIGHTS[one_of("weights", weights, WEIGHTS)]
    if refit not in (None, True, False) or not (quantity is None or callable(quantity)):
        raise ModelError("refit= takes true or false, and quantity= a function of a Life.")
    _refuse_other_data(named)
    folds = Folds.of([fit.require_spec() for fit in named.values()], leave_out)
    repeats, count = folds.repeats, folds.repeats.sum()
    if count < 2:
        raise ModelError(f"There is one {folds.name}, so none can be left out.")
    found = [predict_left_out(fit, folds, refit) for fit in named.values()]
    left_out = np.array([each.left_out for each in found])
    for name in itertools.compress(named, ~np.isfinite(left_out).all(axis=1)):
        raise ModelError(f"{name} gives no chance at all to some {folds.name} that is left out.")

    def error(terms: np.ndarray) -> np.ndarray:
        return np.asarray(np.sqrt((terms - (terms @ repeats)[:, None] / count) ** 2 @ repeats))

    gaps = left_out - left_out[np.argmax(left_out @ repeats)]
    columns = {
        "elpd": left_out @ repeats,
        "se": error(left_out),
        "difference": gaps @ repeats,
        "difference_se": error(gaps),
        "parameters": [(each.within - each.left_out) @ repeats for each in found],
        "weight": weigh(left_out, repeats, np.random.default_rng(0)),
        "refitted": [each.refits for each in found],
        "unreliable": [(each.pareto_k > RELIABLE_K) @ repeats for each in found],
    }
    scores = pd.DataFrame(columns, index=list(named)).sort_values("elpd", ascending=False)
    result = Comparison(
        fits={name: named[name] for name in scores.index},
        scores=scores,
        left_out=folds.name,
        weighting=weights,
        at=at,
    )
    result = result if quantity is None else replace(result, quantity=quantity)
    return replace(result, warnings=warn(_cautions(result, int(count))))


def _named(fits: object) -> dict[str, Fit]:
    if not isinstance(fits, Mapping | list | tuple) or len(fits) < 2:
        raise ModelError('compare needs two or more fits, as in {"weibull": a, "lognormal": b}.')
    if isinstance(fits, Mapping):
        named = {str(name): fit for name, fit in fits.items()}
    else:
        titles = [fitted_spec(fit).title for fit in fits]
        numbered = len(set(titles)) < len(titles)
        named = {f"{i + 1}: " * numbered + titles[i]: fit for i, fit in enumerate(fits)}
    if AVERAGE in named:
        raise ModelError(f"The name {AVERAGE!r} is kept for the models' average. Use another.")
    return named


def _refuse_other_data(fits: Mapping[str, Fit]) -> None:
    """Densities of different data do not compare."""
    (first, one), *others = ((name, fitted_spec(fit)) for name, fit in fits.items())
    for name, other in others:
        same = type(one.data) is type(other.data) and all(
            np.array_equal(getattr(one.data, each.name), getattr(other.data, each.name))
            for each in fields(one.data)
            if isinstance(getattr(one.data, each.name), np.ndarray)
        )
        if not same or not np.array_equal(one.row_sources(), other.row_sources()):
            raise ModelError(
                f"{first} and {name} were not fitted to the same rows in the same order, so their "
                "scores cannot be compared. Read the data once, and give them to both."
            )
        if not np.array_equal(one.rows().get("used", 1), other.rows().get("used", 1)):
            raise ModelError(
                f"Only one of {first} and {name} counts the readings at time 0 as data, so their "
                "scores cannot be compared. Give both the same start=."
            )


def _cautions(result: Comparison, folds: int) -> list[Caution]:
    cautions = []
    for name, count in result.scores["unreliable"].items():
        if count:
            message = (
                f"For {name}, leaving out one {result.left_out} changes the fit so much that its "
                f"score is unreliable, in {count} of {folds} cases. "
            ) + (
                "Look for outliers, and for a term that rests on them alone."
                if result.scores.loc[name, "refitted"]
                else "Use refit=True, with proper priors."
            )
            cautions.append(Caution("unreliable_comparison", message))
    answers = {name: result.estimates[name] for name in result.alike if result.estimates}
    # Apart: one model's median lies beyond a 90 % bound of the other.
    for a, b in itertools.permutations(answers, 2):
        if not answers[a].lower() <= answers[b].median() <= answers[a].upper():
            low, high = (f(answers, key=lambda k: answers[k].median()) for f in (min, max))
            message = (
                f"The data cannot tell {low} from {high}, yet {answers[low].name} is "
                f"{answers[low].text(0.5)} under one and {answers[high].text(0.5)} under the "
                "other. The scores judge the fit to the test, not the extrapolation. Choose by "
                "the physics, or use the average with equal weights."
            )
            return [*cautions, Caution("models_disagree", message)]
    return cautions


@combination
def _average(lives: list[Life], places: list[np.ndarray], warnings: tuple[Caution, ...]) -> Life:
    """Each life, straight from its fit, fills its ``places`` among the draws."""
    parts, variance = [], 0.0
    for life, place in zip(lives, places, strict=True):
        recipe = cast(Recipe, life._recipe)
        fit, at = cast(tuple[Fit, Conditions], recipe.arguments)
        size = draw_count(fit.values)
        chosen = taken(fit.values, np.linspace(0, size - 1, len(place)).round().astype(int))
        with np.errstate(all="ignore"):
            parts.append(fit.require_spec().lifetime(chosen, at, **recipe.keywords))
        variance += (len(place) / _DRAWS) ** 2 / min(len(place), life.ess or size)
    marks = [(life.source, len(place)) for life, place in zip(lives, places, strict=True)]
    horizons = [life.horizon for life in lives if life.horizon is not None]
    return Life(
        Stacked(parts, places),
        time_unit=lives[0].time_unit,
        source=hashlib.sha256(repr(marks).encode()).hexdigest()[:32],
        label="; ".join(filter(None, [max((x.label for x in lives), key=len), "model average"])),
        ess=1 / variance,
        horizon=min(horizons, default=None),
        warnings=tuple(dict.fromkeys([*warnings, *(w for life in lives for w in life.warnings)])),
    )
