"""Normal group effects on the log scale: on life or on the hazard, on slopes and on the shape."""

from __future__ import annotations

import itertools
import re
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import cast

import numpy as np
from scipy import special

from bayesalt import _ops as ops
from bayesalt._ops import Array
from bayesalt._plain import storable
from bayesalt.data import LifeData
from bayesalt.distributions.composite.population import NormalPopulation
from bayesalt.distributions.composite.unlike_groups import UnlikeGroups
from bayesalt.distributions.lifetime import Lifetime
from bayesalt.errors import ModelError
from bayesalt.models.core.spec import Quantity, Rows, Values, Variables
from bayesalt.models.pooling import correlations
from bayesalt.models.pooling.asked_group import Question, Who
from bayesalt.models.pooling.grouping import grouping_named
from bayesalt.models.pooling.quadrature import log_area
from bayesalt.models.pooling.spec import (
    PooledSpec,
    effects_in,
    highest_by_group,
    new_group_uniforms,
    sum_by_group,
)
from bayesalt.stress.design import Conditions

_WALL = 0.1  # in ln life: about how far a group's first failure lies from its threshold
_MOST_DEPTH = 2  # each further effect multiplies the work by about twenty


@storable("group_term")
@dataclass(frozen=True)
class Term:
    """One effect for each level of ``column``: on the level, a ``slope`` or the ``shape``.

    A group's slope turns about ``centre``, the middle of the data, so that no reference moves it.
    """

    column: str
    slope: str | None = None
    centre: float = 0.0
    shape: str | None = None

    @property
    def label(self) -> str:
        return ":".join(filter(None, [self.column, self.slope, self.shape]))


@storable("normal_pooling")
@dataclass(frozen=True, eq=False, kw_only=True)
class NormalPooling(PooledSpec):
    """A row fails sooner by the sum of its groups' effects, each of them N(0, group_sd²).

    Effects on the shape add to its logarithm. ``correlated`` holds the columns whose effects are
    jointly normal, each with the η of its prior.
    """

    terms: tuple[Term, ...]
    correlated: Mapping[str, float] = field(default_factory=dict)

    @property
    def title(self) -> str:
        parts = []
        for each in self.groupings:
            slopes = [x for t in self.of(each.column) if (x := t.slope or t.shape)]
            slopes += ["correlated"] * (each.column in self.correlated)
            parts.append(
                each.column
                + (f" within {each.within[-1]}" if each.within else "")
                + (f" (with its own {', '.join(slopes)})" if slopes else "")
            )
        crossed = sum(not each.within for each in self.groupings) > 1
        kind = "lognormal frailty" if self.base.shifts_hazard else "normal effects"
        return f"{self.base.title}; {kind} by {' and '.join(parts)}{', crossed' * crossed}"

    @property
    def has_slopes(self) -> bool:
        return any(term.slope for term in self.terms)

    @property
    def has_shapes(self) -> bool:
        return any(term.shape for term in self.terms)

    def of(self, column: str) -> list[Term]:
        return [term for term in self.terms if term.column == column]

    @property
    def pairs(self) -> dict[str, tuple[int, int]]:
        """The positions of each two terms that are correlated, by label."""
        return {
            f"{a.label} with {b.label}": (self.terms.index(a), self.terms.index(b))
            for column in self.group_columns
            if column in self.correlated
            for a, b in itertools.combinations(self.of(column), 2)
        }

    @property
    def spread_names(self) -> tuple[str, ...]:
        return ("group_sd", "group_correlation") if self.correlated else ("group_sd",)

    def loadings(self, values: Values) -> np.ndarray:
        """By draw, the lower triangular matrix that turns independent scores into effects."""
        sds, size = np.atleast_2d(values["group_sd"]), len(self.terms)
        if not self.correlated:
            return np.asarray(sds[:, :, None] * np.eye(size))
        found = np.atleast_2d(values["group_correlation"])
        return np.asarray(sds[:, :, None] * correlations.roots(found, [*self.pairs.values()], size))

    @property
    def coords(self) -> dict[str, Sequence[Hashable]]:
        labels = {"grouping": [term.label for term in self.terms]} if len(self.terms) > 1 else {}
        labels |= {"group_pair": list(self.pairs)} if self.correlated else {}
        return super().coords | labels

    @property
    def inputs(self) -> tuple[str, ...]:
        effects = (self.name("effect", term) for term in self.terms)
        return (*self.base.inputs, *self.spread_names, *effects)

    def name(self, part: str, term: Term) -> str:
        """The name of a term's ``"effect"``, ``"score"`` or ``"sd"`` in the model."""
        if len(self.terms) == 1:
            return f"group_{part}"
        words = [re.sub(r"\W", "_", each.label) for each in self.terms]
        index = self.terms.index(term)
        return f"group_{part}_{words[index]}" + (f"_{index}" * (words.count(words[index]) > 1))

    def quantities(self) -> dict[str, Quantity]:
        scale = self.base.shifted_name
        others = ["a slope"] * self.has_slopes + [f"ln {self.base.varying_shape}"] * self.has_shapes
        scale += f", or of {' or '.join(others)}," * bool(others)
        meaning = (
            f"standard deviation of {scale} from one {' or '.join(self.group_columns)} to another"
        )
        found = self.base.quantities() | {"group_sd": Quantity(meaning)}
        if self.correlated:
            meaning = "correlation of two effects of a group; a higher level is a shorter life"
            found["group_correlation"] = Quantity(meaning)
        return found

    def declare(self, variables: Variables) -> None:
        """Effects are group_sd times a standard normal score."""
        several, prior = len(self.terms) > 1, self.priors["group_sd"]
        sds = [
            variables.positive(
                self.name("sd", term), prior[term.label] if several else prior, guess=0.5
            )
            for term in self.terms
        ]
        if several:
            variables.derived("group_sd", sds, dims="grouping")
        self.base.declare(variables)
        effects = self._declare_effects(variables, sds)
        shaped = [term for term in self.terms if term.shape]
        for term in shaped if len(shaped) == 1 else ():
            own = variables.model[term.shape] * ops.exp(effects[self.name("effect", term)])
            variables.derived(f"group_{term.shape}", own, dims=self.dim(term.column))

    def _declare_effects(self, variables: Variables, sds: Sequence[Array]) -> dict[str, Array]:
        effects: dict[str, Array] = {}
        pairs = []
        for column in self.group_columns:
            terms, dim, scores = self.of(column), self.dim(column), []
            size, eta = len(terms), self.correlated.get(column)
            root = (
                correlations.declare_root(variables, f"{dim}_partial", size, eta) if eta else None
            )
            pairs += correlations.correlations_of(root or [])
            # Under a threshold, the last effect on the level keeps each group's failures possible.
            walled = terms[0] if self.has_walls and column == self.group_columns[-1] else None
            for term in [*terms[1:], terms[0]] if walled and not root else terms:
                name, sd = self.name("score", term), sds[self.terms.index(term)]
                if term == walled:
                    low = self._least_effects(variables, term, effects)
                    scores.append(variables.standard_normal_above(name, dim, low, sd, _WALL))
                else:
                    scores.append(variables.standard_normal(name, dim))
                score = scores[-1]
                if root:
                    score = sum(x * z for x, z in zip(root[len(scores) - 1], scores, strict=True))
                name = self.name("effect", term)
                effects[name] = variables.derived(name, sd * score, dims=dim)
        if pairs:
            variables.derived("group_correlation", pairs, dims="group_pair")
        return effects

    @property
    def has_walls(self) -> bool:
        return self.base.starts_late and bool(self.data.tally().get("failures"))

    def _least_effects(self, variables: Variables, term: Term, effects: Values) -> Array:
        firsts = np.unique(self.row_sources(), return_index=True)[1]
        rows = {key: x[firsts[cast(LifeData, self.data).failed]] for key, x in self.rows().items()}
        least = self.base.least_shifts(variables.values(self.base.inputs), rows)
        others = (each for each in self.terms if each != term and not each.shape)
        least = least - sum(self.term_shifts(each, effects, rows) for each in others)
        return highest_by_group(least, rows[self.dim(term.column)], len(self.levels(term.column)))

    def rows(self) -> dict[str, np.ndarray]:
        rows = super().rows()
        if self.has_slopes:
            matrix = self.design.matrix(self.data.table)[self.row_sources()]
            rows["group_slopes"] = np.column_stack([self._lever(t, matrix) for t in self.terms])
        return rows

    def row_dims(self, name: str, array: np.ndarray) -> dict[str, Sequence[Hashable] | None]:
        if name == "group_slopes":
            return {self.row_dim: range(len(array)), "grouping": self.coords["grouping"]}
        return super().row_dims(name, array)

    def lever(self, term: Term, rows: Rows) -> Array:
        """What a term's effect is multiplied by, in each row."""
        return 1.0 if term.slope is None else rows["group_slopes"][:, self.terms.index(term)]

    def term_shifts(self, term: Term, values: Values, rows: Rows) -> Array:
        effects = effects_in(values, self.name("effect", term))
        return effects[..., rows[self.dim(term.column)]] * self.lever(term, rows)

    def row_shifts(self, values: Values, rows: Rows) -> Array:
        return sum(self.term_shifts(term, values, rows) for term in self.terms if not term.shape)

    def by_row(self, values: Values, rows: Rows) -> Values:
        growth = sum(self.term_shifts(term, values, rows) for term in self.terms if term.shape)
        return self._moved(values, self.row_shifts(values, rows), growth)

    def _moved(self, values: Values, shift: Array, growth: Array) -> Values:
        shaped = self.base.reshaped(values, growth) if self.has_shapes else values
        return self.base.shifted(shaped, shift)

    def with_fresh_groups(self, values: Values, rng: np.random.Generator) -> Values:
        loadings = self.loadings(values)[0]
        scores = [rng.standard_normal(len(self.levels(term.column))) for term in self.terms]
        fresh = {
            self.name("effect", term): sum(
                loadings[index, other] * scores[other]
                for other in map(self.terms.index, self.of(term.column))
            )
            for index, term in enumerate(self.terms)
        }
        return fresh | dict(values)

    def life_of(
        self, values: Values, asked: Question, at: Conditions, options: Mapping[str, str | None]
    ) -> Lifetime:
        loadings, sds = self.loadings(values), values["group_sd"]
        effects = np.zeros((max(map(len, values.values())), len(self.terms)))
        # Each term's part in the shift of the level, and in the growth of the shape.
        levers, mixed = np.zeros((2, len(self.terms))), np.zeros(len(self.terms))
        for index, term in enumerate(self.terms):
            if (answer := asked.answers[term.column]) is Who.TYPICAL:
                continue
            lever = 1.0 if term.slope is None else self._lever(term, self._matrix_at(at))[0]
            levers[int(bool(term.shape)), index] = lever
            if answer is Who.POPULATION:
                mixed[index] = 1.0
            elif answer is Who.NEW:
                score = special.ndtri(new_group_uniforms(term.label, sds[:, [index]]))
                effects += loadings[:, :, index] * score
            else:
                effects[:, index] = effects_in(values, self.name("effect", term))[:, answer]
        shift, growth = np.split(effects @ levers.T, 2, axis=1)
        of_level, of_shape = np.moveaxis((levers * mixed) @ loadings, 1, 0)
        # Given a group's shape, its level is normal about a line in that.
        shape_sd = np.linalg.norm(of_shape, axis=1, keepdims=True)
        pull = (of_level * of_shape).sum(axis=1, keepdims=True) / np.maximum(shape_sd, 1e-100)
        rest = np.sqrt(np.maximum((of_level**2).sum(axis=1, keepdims=True) - pull**2, 0.0))
        moves = (shift, rest, pull, growth, shape_sd)
        life_at = partial(self._life_at, values, at, options, moves)
        if shape_sd.any():
            return UnlikeGroups(life_at)
        return NormalPopulation(life_at) if rest.any() else life_at(0.0)

    def _life_at(
        self,
        values: Values,
        at: Conditions,
        options: Mapping[str, str | None],
        moves: Sequence[np.ndarray],
        score: Array,
        shape_score: float = 0.0,
    ) -> Lifetime:
        shift, rest, pull, growth, shape_sd = moves
        shift, growth = shift + score * rest + shape_score * pull, growth + shape_score * shape_sd
        return self.base.lifetime(self._moved(values, shift, growth), at, **options)

    def group_log_likelihood(self, values: Values, column: str | None = None) -> np.ndarray:
        """Effects of outer and crossed groups stay as they were drawn."""
        column = grouping_named(self.groupings, column).column
        inside = [g.column for g in self.groupings if column in (g.column, *g.within)]
        own = [term for name in inside for term in self.terms if term.column == name]
        if len(own) > _MOST_DEPTH:
            raise ModelError(
                f"Leaving out one {column} needs an integral over {len(own)} kinds of effect "
                f"({', '.join(term.label for term in own)}), and {_MOST_DEPTH} is the limit. "
                "Leave out an inner grouping, or single units."
            )
        rows, repeats = self.distinct_rows()

        def integral(part: Values, terms: list[Term], moves: list[Array], by: str) -> np.ndarray:
            """The log likelihood by level of ``by``, over the scores of ``terms``."""
            outer, count = rows[self.dim(by)], len(self.levels(by))
            if not terms:
                each = self.base.log_likelihood(self._moved(part, *moves), rows) * repeats
                return sum_by_group(np.fmax(each, -np.inf), outer, count)
            term, loadings = terms[0], self.loadings(part)
            index, codes = self.terms.index(term), rows[self.dim(term.column)]
            kin = [self.terms.index(each) for each in self.of(term.column)]

            def height(z: np.ndarray) -> np.ndarray:
                moved = list(moves)
                for other in kin if term.column in self.correlated else [index]:
                    step = loadings[:, other, [index]] * self.lever(self.terms[other], rows)
                    side = int(bool(self.terms[other].shape))
                    moved[side] = moved[side] + step * z[:, codes]
                return integral(part, terms[1:], moved, term.column) + ops.log_normal_density(z)

            # The drawn score comes from this very integrand, so it is near the peak.
            drawn = np.stack([part[self.name("effect", self.terms[i])] for i in kin], axis=1)
            scores = np.linalg.solve(loadings[:, kin][:, :, kin], drawn)
            areas = log_area(height, scores[:, kin.index(index)])
            return sum_by_group(areas, outer[np.unique(codes, return_index=True)[1]], count)

        block, results = max(1, 2**15 // len(repeats)), []
        kept = [term for term in self.terms if term not in own]
        with np.errstate(all="ignore"):
            for start in range(0, len(values["group_sd"]), block):
                part = {name: draws[start : start + block] for name, draws in values.items()}
                moves = [
                    sum(self.term_shifts(t, part, rows) for t in kept if bool(t.shape) == side)
                    for side in (False, True)
                ]
                results.append(integral(part, own, moves, column))
        return np.vstack(results)

    def _lever(self, term: Term, matrix: np.ndarray) -> np.ndarray:
        if term.slope is None:
            return np.ones(len(matrix))
        return matrix[:, [*self.design.names, *self.design.labels].index(term.slope)] - term.centre

    def _matrix_at(self, at: Conditions) -> np.ndarray:
        if not isinstance(at, Mapping | None):
            raise ModelError(
                "Slopes that vary by group need constant conditions. Give at= as a dict, or ask "
                'for group="typical".'
            )
        return self.design.matrix(self.design.conditions(at))
