"""The terms of a model's log density, and its variables, as graphs of the sampler's unknowns."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import pymc as pm
from pytensor.graph.basic import Variable

from bayesalt.errors import BayesaltError, SamplingError
from bayesalt.sampling.graph.rewriting import refuse_random, stabilised, substitute


class Terms:
    """Of any model, as PyMC itself derives and rewrites them."""

    def __init__(self, model: pm.Model) -> None:
        self.model = model

    def logps(self, terms: list[Variable], jacobian: bool) -> list[Variable]:
        try:
            graphs = self.model.logp(vars=terms, jacobian=jacobian, sum=False) if terms else []
        except (ValueError, NotImplementedError, RuntimeError) as error:
            if isinstance(error, BayesaltError):
                raise
            raise SamplingError(
                f"PyMC can give this model no log density ({str(error).splitlines()[0][:200]}). "
                "Give each random part a name, and check it with model.logp()."
            ) from error
        return _faithful([each.name for each in terms], graphs)

    def values(self, names: Sequence[str]) -> list[Variable]:
        return _faithful(names, self.model.replace_rvs_by_values([self.model[x] for x in names]))


class FactoryTerms(Terms):
    """Of a model whose every variable has a density of its own, in formulas that are stable.

    PyMC's search for derived densities would take longer than the whole of a small fit.
    """

    def logps(self, terms: list[Variable], jacobian: bool) -> list[Variable]:
        return substitute([self._logp(each, jacobian) for each in terms], self._values, checks=True)

    def values(self, names: Sequence[str]) -> list[Variable]:
        return substitute([self.model[name] for name in names], self._values, checks=True)

    def _logp(self, term: Variable, jacobian: bool) -> Variable:
        if (given := self.model.rvs_to_values.get(term)) is None:  # a Potential
            return term
        logp = pm.logp(term, self._values.get(term, given), warn_rvs=False)
        way = self.model.rvs_to_transforms[term]
        return logp + way.log_jac_det(given, *term.owner.inputs) if jacobian and way else logp

    @cached_property
    def _values(self) -> dict[Variable, Variable]:
        found: dict[Variable, Variable] = {}
        for rv in self.model.free_RVs:  # each follows those that it depends on
            value, way = self.model.rvs_to_values[rv], self.model.rvs_to_transforms[rv]
            value = way.backward(value, *rv.owner.inputs) if way else value
            (found[rv],) = substitute([value], found, checks=True)
        return found


def _faithful(names: Sequence[str], graphs: list[Variable]) -> list[Variable]:
    graphs = stabilised(graphs)
    refuse_random(dict(zip(names, graphs, strict=True)))
    return graphs
