"""S-N curves with a fatigue limit: Strömeyer's, Bastenaire's and the random fatigue limit."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from bayesalt import _format
from bayesalt import _ops as ops
from bayesalt._ops import Array
from bayesalt._plain import storable
from bayesalt.data import Table
from bayesalt.distributions.fatigue.fatigue_limits import FixedLimit, RandomLimit
from bayesalt.distributions.likelihood import Seen, censored_log_likelihood, censoring_rows
from bayesalt.errors import Caution, ModelError
from bayesalt.models.core import coefficients
from bayesalt.models.core.lives import LifeDataSpec
from bayesalt.models.core.spec import Quantity, Rows, Values, Variables
from bayesalt.models.pooling.poolable import Poolable
from bayesalt.priors import LogNormal
from bayesalt.stress import Basquin, StressLaw, Term
from bayesalt.stress.design import Conditions

TITLES = {
    "stromeyer": "Strömeyer curve",
    "bastenaire": "Bastenaire curve",
    "random_limit": "Random fatigue limit",
    "basquin": "Basquin line",
}
_TINY = 1e-300


@storable("sn_amplitude")
@dataclass(frozen=True)
class Amplitude(StressLaw):
    """The amplitude of an S-N curve. ``coefficient`` is the parameter that sets its steepness."""

    basquin: Basquin  # a Basquin or Goodman law, whose z is the log of the equivalent amplitude
    coefficient: str

    @property
    def terms(self) -> tuple[Term, ...]:
        return (replace(self.basquin.terms[0], name=self.coefficient),)

    def transform(self, table: Table) -> list[np.ndarray]:
        return self.basquin.transform(table)


@storable("fatigue_model")
@dataclass(frozen=True, eq=False, kw_only=True)
class FatigueSpec(LifeDataSpec, Poolable):
    """Lognormal scatter about a curve that rises to an endless life at the fatigue limit.

    The curve is pinned by its median and slope at the reference amplitude, which the data fix far
    better than the constants of the textbook formulas. Those are reported too.
    """

    curve: str
    distribution = "lognormal"  # of the scatter, which picks the probability paper

    @property
    def title(self) -> str:
        return (
            f"{TITLES[self.curve]} in {' and '.join(self.design.stress_columns)}, lognormal scatter"
        )

    @property
    def parameter_family(self) -> object:
        return self.curve

    def amplitudes(self, table: Table) -> np.ndarray:
        """The fully reversed amplitude of each row."""
        return np.exp(self.design.laws[0].transform(table)[0])

    @cached_property
    def reference(self) -> float:
        return float(self.amplitudes(Table.of_conditions(self.design.reference))[0])

    @property
    def highest_limit(self) -> float:
        """No specimen fails below a fixed limit, but some do below the median of a random one."""
        if self.curve == "random_limit":
            return self.reference
        broken = self.amplitudes(self.data.table)[self.data.failed]
        return float(broken.min(initial=self.reference))

    @property
    def inputs(self) -> tuple[str, ...]:
        own = ("decay", "offset") if self.curve == "bastenaire" else ("exponent", "slope")
        spreads = ("sigma", "limit_sigma") if self.curve == "random_limit" else ("sigma",)
        return ("log_median", *own, "fatigue_limit", *spreads)

    def quantities(self) -> dict[str, Quantity]:
        unit, column, random = (
            self.data.time_unit,
            self.design.columns[0],
            self.curve == "random_limit",
        )
        life = "median life" + (" of a specimen with the median limit" if random else "")
        found = {"median": Quantity(coefficients.at_reference(life, self.design), unit)}
        if self.curve == "bastenaire":
            formula = "(N + B)(S − limit)·exp(A·(S − limit)) = C"
            found["decay"] = Quantity(f"A in {formula}, per unit of {column}")
            found["offset"] = Quantity(f"B in {formula}", unit)
            found["intercept"] = Quantity(f"ln C in {formula}")
        else:
            found["slope"] = Quantity("−d ln N/d ln S at the reference: a local Basquin exponent")
            found["exponent"] = Quantity(f"life falls as this power of {column} less the limit")
            found["intercept"] = Quantity("a in ln N = a − exponent·ln(S − limit)")
        limit = f"{'median ' if random else ''}fatigue limit, in the unit of {column}"
        found["fatigue_limit"] = Quantity(limit)
        if random:
            found["limit_sigma"] = Quantity("standard deviation of ln limit between specimens")
        given = ", for a given limit" if random else ""
        return found | {"sigma": Quantity(f"standard deviation of ln life{given}")}

    def declare(self, variables: Variables) -> None:
        from bayesalt.models.sn_curves.pymc_limit import bounded, shared_scatter

        priors, guesses = self.priors, {"median": self.rough_median(), "slope": 10.0, "sigma": 0.5}
        values = {
            "fatigue_limit": bounded(
                variables, "fatigue_limit", priors["fatigue_limit"], self.highest_limit
            )
        }
        scatters = ["sigma", "limit_sigma"]
        paired = all(isinstance(priors.get(name), LogNormal) for name in scatters)
        for name in ["median", "slope", "exponent", "decay", "offset", *scatters * (not paired)]:
            if name in priors:
                values[name] = variables.positive(name, priors[name], guess=guesses.get(name, 1.0))
        complete = self.from_parameters(values)
        if paired:
            lever = complete["slope"] * values["fatigue_limit"] / self.reference
            shared_scatter(priors["sigma"], priors["limit_sigma"], lever)
        for name, value in {**complete, "intercept": self._intercept(complete)}.items():
            if name not in values and name not in variables.model.named_vars:
                variables.derived(name, value)

    def rough_median(self) -> float:
        """The life at the reference, from a straight line through the records on log axes."""
        data = self.data
        used = data.failed if data.failures else data.typical_time > 0
        x = np.log(self.amplitudes(data.table)[used] / self.reference)
        y, weights = np.log(data.typical_time[used]), data.count[used]
        if np.ptp(x) < 1e-3:
            return float(np.exp(np.average(y, weights=weights)))
        return float(np.exp(np.polyfit(x, y, 1, w=np.sqrt(weights))[1]))

    def from_parameters(self, parameters: Values) -> Values:
        """Either of ``slope`` and ``exponent`` will do, and either of ``median``, ``intercept``."""
        values = dict(parameters)
        share = 1 - values["fatigue_limit"] / self.reference
        if not ops.symbolic(share) and np.any(share <= 0):
            raise ModelError(
                "fatigue_limit must be under the reference amplitude, "
                f"{_format.given(self.reference)}. Give a higher one with reference=."
            )
        if "exponent" in values:
            values["slope"] = values["exponent"] / share
        elif "slope" in values:
            values["exponent"] = values["slope"] * share
        if "median" in values:
            return values | {"log_median": ops.log(values["median"])}
        excess = self.reference * share
        if self.curve != "bastenaire":
            return values | {
                "log_median": values["intercept"] - values["exponent"] * np.log(excess)
            }
        total = np.exp(values["intercept"] - values["decay"] * excess) / excess
        return values | {"log_median": np.log(total - values["offset"])}

    @property
    def varying_shape(self) -> str:
        return "sigma"

    def shifted(self, values: Values, amount: Array) -> Values:
        moved = {**values, "log_median": values["log_median"] - amount}
        if self.curve == "bastenaire":
            moved["offset"] = values["offset"] * ops.exp(-amount)
        return moved

    def rows(self) -> dict[str, np.ndarray]:
        return self.by_unit(censoring_rows(self.data) | self.loads(self.data.table))

    def loads(self, table: Table) -> dict[str, np.ndarray]:
        """What the curve needs to know of each row."""
        return {"amplitude": self.amplitudes(table)}

    def log_likelihood(self, values: Values, rows: Rows) -> Array:
        life = self.life_under(values, rows)
        log_survival: Callable[[Array], Array] = life.log_survival
        if isinstance(life, RandomLimit) and "entry" not in rows:
            log_survival = partial(
                life.log_survival_where, ~ops.equal(rows["seen"], int(Seen.EXACT))
            )
        return censored_log_likelihood(self.data, rows, log_survival, life.log_density)

    def draw(self, values: Values, rows: Rows, rng: np.random.Generator) -> np.ndarray:
        """Complete lives of units that outlived their entry; infinite for those that never fail."""
        life, count = self.life_under(values, rows), len(rows["amplitude"])
        if isinstance(life, RandomLimit) and "entry" not in rows:
            return life.lives(rng, (count,))
        so_far = life.log_survival(rows["entry"]) if "entry" in rows else 0.0
        return life.time_at(so_far - rng.standard_exponential(count))

    def lifetime(self, values: Values, at: Conditions) -> FixedLimit | RandomLimit:
        if at is not None and not isinstance(at, Mapping):
            raise ModelError(
                f"A fatigue curve takes a constant amplitude: at={dict(self.design.reference)}. "
                "For loads that vary, use fatigue.miner(fit, Spectrum(...))."
            )
        return self.life_under(values, self.loads(self.design.conditions(at)))

    def cautions(self, values: Values, at: Conditions) -> list[Caution]:
        life, where, found = self.lifetime(values, at), _format.conditions(at), []
        never = np.exp(life.log_survival(np.array([[np.inf]])))
        if never.mean() > 1e-3:
            longest = _format.number(self.data.typical_time.max())
            message = (
                f"At {where}, a specimen has a chance of {_format.probability(never.mean(), 2)} of "
                "being under its fatigue limit, and its life is then infinite. That is the "
                "model's form: no test ran past "
                f"{_format.with_unit(longest, self.data.time_unit)}."
            )
            found.append(Caution("infinite_life", message))
            if np.quantile(values["fatigue_limit"], 0.05) < 0.15 * self.highest_limit:
                message = (
                    "The data do not show that there is a fatigue limit, so the chance of an "
                    "infinite life comes largely from its prior. Compare with curve='basquin'."
                )
                found.append(Caution("limit_from_prior", message))
        if self.curve == "bastenaire" and (life.time_at(np.array([[-1.0]])) < 1e-200).mean() > 0.01:
            message = f"Bastenaire's curve may reach zero life at {where}, where it does not hold."
            found.append(Caution("zero_life", message))
        near_bound = np.quantile(values["fatigue_limit"], 0.95) > 0.995 * self.reference
        if self.curve == "random_limit" and near_bound:
            message = (
                "The median fatigue limit is held under the reference amplitude, "
                f"{_format.given(self.reference)}, and presses on that bound. Give a higher "
                "reference=."
            )
            found.append(Caution("limit_at_reference", message))
        return found

    def _intercept(self, values: Values) -> Array:
        excess = self.reference - values["fatigue_limit"]
        if self.curve != "bastenaire":
            return values["log_median"] + values["exponent"] * ops.log(excess)
        total = ops.exp(values["log_median"]) + values["offset"]
        return ops.log(total * excess) + values["decay"] * excess

    def life_under(self, values: Values, loads: Rows) -> FixedLimit | RandomLimit:
        amplitude = loads["amplitude"]
        limit, sigma, intercept = values["fatigue_limit"], values["sigma"], self._intercept(values)
        if self.curve == "random_limit":
            curve = intercept, values["exponent"], sigma, ops.log(limit), values["limit_sigma"]
            return RandomLimit(ops.log(amplitude), *curve)
        mortal = amplitude > limit
        excess = ops.where(mortal, amplitude - limit, self.reference - limit)
        if self.curve != "bastenaire":
            return FixedLimit(intercept - values["exponent"] * ops.log(excess), sigma, mortal)
        log_total = intercept - values["decay"] * excess - ops.log(excess)  # ln(N + B)
        left = ops.maximum(1 - values["offset"] * ops.exp(-log_total), _TINY)
        return FixedLimit(log_total + ops.log(left), sigma, mortal)
