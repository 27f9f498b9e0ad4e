"""Runs of steps that are linear in the rows, as one matrix product each.

Most passes over the rows only add a column of data, or multiply by a parameter. Such a run is a
sum of fixed columns, each times a factor that depends on the point alone. Its total over the rows
then needs no pass at all.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Sequence
from typing import TypeAlias

import numpy as np

from bayesalt.sampling.graph.trace import Step, Value, needed

Form: TypeAlias = dict[Value, np.ndarray]  # each factor with its column, or with one number

_ONE = Value(np.ones(()))
_SIGNS = {"Add": (1, 1), "Sub": (1, -1), "Neg": (-1,)}
_LEAST_ROWS = 8


def collapsed(steps: Sequence[Step], outputs: Sequence[Value]) -> list[Step]:
    """Steps that give the same outputs, to within rounding."""
    rewriter = _Rewriter()
    for step in steps:
        rewriter.add(step)
    kept = needed(rewriter.steps, outputs)
    for step in (each for each in kept if each.kind == "combine"):
        step.detail = np.array([np.broadcast_to(x, step.outputs[0].shape) for x in step.detail])
    return kept


class _Rewriter:
    def __init__(self) -> None:
        self.steps: list[Step] = []
        self._forms: dict[Value, Form] = {}
        self._sums: dict[Value, Step] = {}  # which add or subtract rows that have no form
        self._known: dict[Hashable, Value] = {}

    def add(self, step: Step) -> None:
        first, result = step.inputs[0], step.outputs[0]
        totals = step.kind == "weigh" or (step.kind == "reduce" and step.detail == ("Add", (0,)))
        if totals and (first in self._forms or first in self._sums):
            weights = step.detail if step.kind == "weigh" else np.ones(first.shape)
            parts, shares = zip(*self._parts(first, step, weights), strict=True)
            step = Step("weigh", [self._stacked(parts)], [result], np.array(shares))
        elif step.kind == "map" and _is_by_row(result):
            if (form := self._linear(step)) is not None:
                self._forms[result] = form
                if any(each in self._forms for each in step.inputs):
                    step = Step("combine", [self._stacked([*form])], [result], [*form.values()])
            elif step.detail in _SIGNS and all(
                each.shape == result.shape or self._form(each) for each in step.inputs
            ):
                self._sums[result] = step
        self.steps.append(step)

    def _form(self, value: Value) -> Form | None:
        if np.asarray(value.example).dtype != float:
            return None
        if not value.varying:  # an infinity times a factor of zero would spoil a whole row
            return {_ONE: np.squeeze(value.example)} if np.isfinite(value.example).all() else None
        return {value: np.ones(())} if math.prod(value.shape) == 1 else self._forms.get(value)

    def _linear(self, step: Step) -> Form | None:
        if step.detail not in (*_SIGNS, "Mul", "TrueDiv"):
            return None
        forms = [form for each in step.inputs if (form := self._form(each))]
        if len(forms) < len(step.inputs):
            return None
        if step.detail in _SIGNS:
            total: Form = {}
            for sign, form in zip(_SIGNS[step.detail], forms, strict=True):
                for factor, column in form.items():
                    signed = column if sign > 0 else -column
                    total[factor] = total[factor] + signed if factor in total else signed
            return total
        pairs = [(forms[0], step.inputs[1]), (forms[1], step.inputs[0])]
        for form, other in pairs[: 2 if step.detail == "Mul" else 1]:
            if not other.varying and step.detail == "Mul":
                return {factor: column * np.ravel(other.example) for factor, column in form.items()}
            if math.prod(other.shape) == 1 and other.varying:
                return {self._scaled(factor, other, step): x for factor, x in form.items()}
        return None

    def _scaled(self, factor: Value, by: Value, like: Step) -> Value:
        shape = np.broadcast_shapes(factor.shape, by.shape)
        step = Step("map", [factor, by], [Value(np.ones(shape), True)], like.detail, like.node)
        return self._once((like.detail, factor, by), step)

    def _parts(
        self, rows: Value, total: Step, weights: np.ndarray
    ) -> Iterator[tuple[Value, float]]:
        """The total of these rows, as numbers by point and what each is to be multiplied by."""
        if form := self._form(rows):
            yield from ((factor, float((weights * x).sum())) for factor, x in form.items())
        elif step := self._sums.get(rows):
            for sign, each in zip(_SIGNS[step.detail], step.inputs, strict=True):
                yield from ((part, sign * x) for part, x in self._parts(each, total, weights))
        elif rows.varying:
            own = Step(total.kind, [rows], [Value(np.zeros(()), True)], total.detail)
            yield self._once((total, rows), own), 1.0
        else:
            yield _ONE, float(weights @ rows.example)

    def _stacked(self, parts: Sequence[Value]) -> Value:
        stack = Value(np.zeros(len(parts)), True)
        return self._once(tuple(parts), Step("gather", [*parts], [stack], np.arange(len(parts))))

    def _once(self, key: Hashable, step: Step) -> Value:
        """The blocks of rows share their factors."""
        if key not in self._known:
            self.steps.append(step)
            self._known[key] = step.outputs[0]
        return self._known[key]


def _is_by_row(value: Value) -> bool:
    return len(value.shape) == 1 and value.shape[0] >= _LEAST_ROWS and value.example.dtype == float
