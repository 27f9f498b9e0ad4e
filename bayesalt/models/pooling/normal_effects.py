"""Normal group effects on the log scale: on life or on the hazard, and on slopes."""

from __future__ import annotations

import re
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import special

from bayesalt import _ops as ops
from bayesalt._ops import Array
from bayesalt._plain import storable
from bayesalt.distributions.composite.population import NormalPopulation
from bayesalt.distributions.lifetime import Lifetime
from bayesalt.errors import ModelError
from bayesalt.models.core.spec import Quantity, Rows, Values, Variables
from bayesalt.models.pooling.asked_group import Question, Who
from bayesalt.models.pooling.grouping import grouping_named
from bayesalt.models.pooling.quadrature import log_area
from bayesalt.models.pooling.spec import PooledSpec, effects_in, new_group_uniforms, sum_by_group
from bayesalt.stress.design import Conditions

_MOST_DEPTH = 2  # each further effect multiplies the work by about twenty


@storable("group_term")
@dataclass(frozen=True)
class Term:
    """One effect for each level of ``column``: on the level, or on the coefficient ``slope``.

    A group's slope turns about ``centre``, the middle of the data, so that no reference moves it.
    """

    column: str
    slope: str | None = None
    centre: float = 0.0

    @property
    def label(self) -> str:
        return self.column if self.slope is None else f"{self.column}:{self.slope}"


@storable("normal_pooling")
@dataclass(frozen=True, eq=False, kw_only=True)
class NormalPooling(PooledSpec):
    """A row fails sooner by the sum of its groups' effects, each of them N(0, group_sd²)."""

    terms: tuple[Term, ...]

    @property
    def title(self) -> str:
        parts = []
        for each in self.groupings:
            slopes = [t.slope for t in self.terms if t.slope and t.column == each.column]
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
    def coords(self) -> dict[str, Sequence[Hashable]]:
        labels = {"grouping": [term.label for term in self.terms]} if len(self.terms) > 1 else {}
        return super().coords | labels

    @property
    def inputs(self) -> tuple[str, ...]:
        return (*self.base.inputs, "group_sd", *(self.name("effect", term) for term in self.terms))

    def name(self, part: str, term: Term) -> str:
        """The name of a term's ``"effect"``, ``"score"`` or ``"sd"`` in the model."""
        if len(self.terms) == 1:
            return f"group_{part}"
        words = [re.sub(r"\W", "_", each.label) for each in self.terms]
        index = self.terms.index(term)
        return f"group_{part}_{words[index]}" + (f"_{index}" * (words.count(words[index]) > 1))

    def quantities(self) -> dict[str, Quantity]:
        scale = "ln hazard" if self.base.shifts_hazard else "ln life"
        scale += ", or of a slope," * self.has_slopes
        meaning = (
            f"standard deviation of {scale} from one {' or '.join(self.group_columns)} to another"
        )
        return self.base.quantities() | {"group_sd": Quantity(meaning)}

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
        for term, sd in zip(self.terms, sds, strict=True):
            dim = self.dim(term.column)
            score = variables.standard_normal(self.name("score", term), dim)
            variables.derived(self.name("effect", term), sd * score, dims=dim)

    def rows(self) -> dict[str, np.ndarray]:
        rows = super().rows()
        if self.has_slopes:
            matrix = self.design.matrix(self.data.table)[self.row_sources()]
            rows["group_slopes"] = np.column_stack([self._lever(t, matrix) for t in self.terms])
        return rows

    def lever(self, term: Term, rows: Rows) -> Array:
        """What a term's effect is multiplied by, in each row."""
        return 1.0 if term.slope is None else rows["group_slopes"][:, self.terms.index(term)]

    def term_shifts(self, term: Term, values: Values, rows: Rows) -> Array:
        effects = effects_in(values, self.name("effect", term))
        return effects[..., rows[self.dim(term.column)]] * self.lever(term, rows)

    def row_shifts(self, values: Values, rows: Rows) -> Array:
        return sum(self.term_shifts(term, values, rows) for term in self.terms)

    def with_fresh_groups(self, values: Values, rng: np.random.Generator) -> Values:
        sds = np.broadcast_to(values["group_sd"], len(self.terms))
        fresh = {
            self.name("effect", term): rng.normal(0.0, sd, len(self.levels(term.column)))
            for term, sd in zip(self.terms, sds, strict=True)
        }
        return fresh | dict(values)

    def life_of(
        self, values: Values, asked: Question, at: Conditions, options: Mapping[str, str | None]
    ) -> Lifetime:
        shift = variance = np.zeros_like(values["group_sd"][:, :1])
        for index, term in enumerate(self.terms):
            answer, sd = asked.answers[term.column], values["group_sd"][:, [index]]
            if answer is Who.TYPICAL:
                continue
            lever = 1.0 if term.slope is None else self._lever(term, self._matrix_at(at))
            if answer is Who.POPULATION:
                variance = variance + (lever * sd) ** 2
            elif answer is Who.NEW:
                shift = shift + lever * sd * special.ndtri(new_group_uniforms(term.label, sd))
            else:
                shift = shift + lever * effects_in(values, self.name("effect", term))[:, [answer]]

        life_at = partial(self._life_at, values, at, options, shift, ops.sqrt(variance))
        return NormalPopulation(life_at) if variance.any() else life_at(0.0)

    def _life_at(
        self,
        values: Values,
        at: Conditions,
        options: Mapping[str, str | None],
        shift: Array,
        spread: Array,
        score: Array,
    ) -> Lifetime:
        return self.base.lifetime(self.base.shifted(values, shift + score * spread), at, **options)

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

        def integral(part: Values, terms: list[Term], shift: np.ndarray, by: str) -> np.ndarray:
            """The log likelihood by level of ``by``, over the effects of ``terms``."""
            outer, count = rows[self.dim(by)], len(self.levels(by))
            if not terms:
                each = self.base.log_likelihood(self.base.shifted(part, shift), rows) * repeats
                return sum_by_group(np.fmax(each, -np.inf), outer, count)
            term = terms[0]
            sd, codes = part["group_sd"][:, [self.terms.index(term)]], rows[self.dim(term.column)]

            def height(z: np.ndarray) -> np.ndarray:
                moved = shift + sd * z[:, codes] * self.lever(term, rows)
                return integral(part, terms[1:], moved, term.column) + ops.log_normal_density(z)

            # The drawn effect comes from this very integrand, so it is near the peak.
            areas = log_area(height, part[self.name("effect", term)] / sd)
            return sum_by_group(areas, outer[np.unique(codes, return_index=True)[1]], count)

        block, results = max(1, 2**15 // len(repeats)), []
        with np.errstate(all="ignore"):
            for start in range(0, len(values["group_sd"]), block):
                part = {name: draws[start : start + block] for name, draws in values.items()}
                kept = sum(self.term_shifts(t, part, rows) for t in self.terms if t not in own)
                results.append(integral(part, own, np.asarray(kept), column))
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
