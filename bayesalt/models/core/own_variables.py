"""Priors that are the user's own PyMC variables, or that depend on some."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator
from contextlib import contextmanager

import pymc as pm
from pymc.distributions.shape_utils import change_dist_size
from pytensor.graph.replace import graph_replace

from bayesalt._ops import Array
from bayesalt.errors import BayesaltError, ModelError
from bayesalt.priors import Foreign
from bayesalt.priors.borrowed import by_element
from bayesalt.priors.choice import Resolved
from bayesalt.priors.foreign import is_distribution, random_inputs


class OwnVariables:
    """Brings them into a model that is being built. ``names`` are those that it has brought."""

    def __init__(self, model: pm.Model) -> None:
        self.model = model
        self.names: set[str] = set()
        self._present: dict[Array, Array] = {}

    @contextmanager
    def adopted(self, priors: Resolved) -> Iterator[None]:
        """Begin with all of the model in which the variables were made: its evidence counts too."""
        homes = [x.home for x in by_element(priors).values() if isinstance(x, Foreign) and x.home]
        for home, names in homes:
            self._adopt(home, [name for name in names if name not in self.names])
        try:
            yield
        except ValueError as error:
            taken = [x for x in self.names if f"name {x} already exists" in str(error)]
            if isinstance(error, BayesaltError) or not taken:
                raise
            raise ModelError(
                f"Your model has a variable called {taken[0]}, and the factory needs that name. "
                "Rename yours. To join two tests in one model, use bayesalt.censored."
            ) from None

    def parameter(self, name: str, prior: Foreign) -> Array:
        given: Array = prior.dist
        if given in self._present or not is_distribution(given) or given.name:
            value = self._placed(given, name)
            return value if value.name == name else pm.Deterministic(name, value)
        return self.model.register_rv(self.distribution(given, name), name)

    def distribution(self, given: Array, name: str) -> Array:
        """A copy with its own generator, since one distribution may serve several parameters."""
        return change_dist_size(self._with_inputs(given, name), (), expand=True)

    def _placed(self, variable: Array, name: str) -> Array:
        if variable in self._present:
            return self._present[variable]
        if not is_distribution(variable):
            return self._with_inputs(variable, name)
        copy = self.distribution(variable, name)
        stem = re.sub(r"_\d+_.*", "", name)  # an element's hyperparameter may serve the others
        numbered = (f"{stem}_hyper" + f"_{n}" * (n > 1) for n in itertools.count(1))
        own = variable.name or next(each for each in numbered if each not in self.model.named_vars)
        self.names |= {own} - {name}
        self._present[variable] = self.model.register_rv(copy, own)
        return self._present[variable]

    def _with_inputs(self, variable: Array, name: str) -> Array:
        placed = {each: self._placed(each, name) for each in random_inputs(variable)}
        changed = {old: new for old, new in placed.items() if old is not new}
        return graph_replace(variable, changed) if changed else variable

    def _adopt(self, home: pm.Model, names: list[str]) -> None:
        """The very same variables, so that the user's names for them still work."""
        model = self.model
        for dim, labels in home.coords.items():
            if dim not in model.coords:
                model.add_coord(dim, labels, length=home.dim_lengths[dim])
            elif _differ(home, model, dim):
                raise ModelError(
                    f"Your model has a dimension called {dim}, and so has the factory's, with "
                    "other labels. Rename yours."
                )
        pairs = [
            (home.free_RVs, model.free_RVs),
            (home.observed_RVs, model.observed_RVs),
            (home.deterministics, model.deterministics),
            (home.potentials, model.potentials),
            (home.data_vars, model.data_vars),
        ]
        for name in names:
            variable = self._present[home[name]] = home[name]
            for theirs, ours in pairs:
                if any(each is variable for each in theirs):
                    ours.append(variable)
            if (value := home.rvs_to_values.get(variable)) is not None:
                transform = home.rvs_to_transforms[variable]
                model.create_value_var(
                    variable, default_transform=None, transform=transform, value_var=value
                )
            if variable in home.rvs_to_initial_values:
                model.set_initval(variable, home.rvs_to_initial_values[variable])
            model.add_named_variable(variable, home.named_vars_to_dims.get(name))
            self.names.add(name)


def _differ(home: pm.Model, model: pm.Model, dim: str) -> bool:
    return list(home.coords[dim] or ()) != list(model.coords[dim] or ())
