"""Posterior draws of one quantity."""

from __future__ import annotations

import itertools
import math
import numbers
import operator
from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property
from typing import TypeAlias

import numpy as np

from bayesalt import _format
from bayesalt._deferred import pd, xr
from bayesalt._display import Shown
from bayesalt.data.units import SECONDS, time_unit_in
from bayesalt.errors import BayesaltError, Caution, fraction, unknown, warn
from bayesalt.results.pairing import Origin, pair

Labelled: TypeAlias = "float | xr.DataArray"  # one number, or one for each label
_OPERATIONS = {
    "+": operator.add,
    "−": operator.sub,
    "×": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
}


class Estimate(Shown):
    """Draws of a quantity, with its median, credible bounds and probabilities.

    A quantity with further ``coords``, such as an effect by covariate, answers with an xarray;
    index it by label to get one element. ``ess`` is the effective number of draws, and
    ``meaning`` says what a parameter stands for.

    Arithmetic with numbers and other estimates gives an estimate. Draws of one fit stay paired,
    those of separate fits are independent, and any other case is refused. ``values`` and ``draws``
    of separate fits must not be combined by hand: one seed makes them move together.
    """

    __array_ufunc__ = None  # so that NumPy hands arithmetic back, in place of looping over labels

    def __init__(
        self,
        values: np.ndarray,
        name: str = "estimate",
        *,
        unit: str | None = None,
        coords: Mapping[str, Sequence[Hashable]] | None = None,
        chains: int = 1,
        ess: float | None = None,
        is_probability: bool = False,
        warnings: Sequence[Caution] = (),
        meaning: str | None = None,
        conditions: pd.DataFrame | None = None,
        _origin: Origin | None = None,
        _time_units: frozenset[str] = frozenset(),
    ) -> None:
        # Those of all that it was worked out from, which a product or a ratio does not show.
        self._time_units = _time_units | set(filter(None, [unit and time_unit_in(unit)]))
        self._conditions, self._origin = conditions, _origin
        self.values = np.asarray(values, dtype=float)
        if np.isnan(self.values).any():
            share = np.isnan(self.values).mean()
            raise BayesaltError(
                f"{name} is undefined in {share:.2%} of the draws. Ask nearer to the tested "
                "times and conditions, or narrow the priors."
            )
        self.name, self.unit, self.coords, self.chains = name, unit, dict(coords or {}), chains
        self.ess = len(self.values) if ess is None else ess
        self.is_probability, self.warnings, self.meaning = is_probability, tuple(warnings), meaning

    @property
    def draws(self) -> xr.DataArray:
        """The draws as an xarray, by chain and draw."""
        by_chain = self.values.reshape(self.chains, -1, *self.values.shape[1:])
        return self._labelled(by_chain, chain=range(self.chains), draw=range(by_chain.shape[1]))

    def quantile(self, prob: float) -> Labelled:
        return self._answer(self._quantile(fraction("prob", prob)))

    def median(self) -> Labelled:
        return self.quantile(0.5)

    def lower(self, prob: float = 0.9) -> Labelled:
        """The value that the quantity exceeds with probability ``prob``."""
        return self.quantile(1 - fraction("prob", prob))

    def upper(self, prob: float = 0.9) -> Labelled:
        """The value that the quantity stays under with probability ``prob``."""
        return self.quantile(prob)

    def interval(self, prob: float = 0.9) -> tuple[Labelled, Labelled]:
        """The credible interval with equal tails."""
        one_sided = (1 + fraction("prob", prob)) / 2
        return self.lower(one_sided), self.upper(one_sided)

    def prob_above(self, value: Estimate | float) -> Labelled:
        if isinstance(value, Estimate):
            return (self - value).prob_above(0)
        if np.isnan(value):
            raise BayesaltError("prob_above needs a number, not NaN.")
        return self._answer((self.values > value).mean(axis=0))

    def mean(self) -> Labelled:
        """The average of the draws, with a warning where a heavy tail makes it unstable."""
        if self.heavy_tailed():
            message = (
                f"The data put no firm upper limit on {self.name}, so its mean is unstable or "
                "infinite. Quote the median and the bounds."
            )
            warn([Caution("unstable_mean", message)])
        return self._answer(self.values.mean(axis=0))

    def error(self, prob: float = 0.5) -> Labelled:
        """The Monte Carlo standard error of a quantile."""
        step = math.sqrt(fraction("prob", prob) * (1 - prob) / self.ess)
        low, high = self._quantile(max(prob - step, 0.0)), self._quantile(min(prob + step, 1.0))
        with np.errstate(invalid="ignore"):
            return self._answer(np.where(low == high, 0.0, (high - low) / 2))

    def text(self, prob: float) -> str:
        """A quantile of a scalar, with as many digits as its Monte Carlo error allows."""
        value, digits = self.quantile(prob), self._digits(prob)
        if self.is_probability and value > 0.5:
            return _format.probability(value, max(digits, 2))
        return _format.number(value, digits)

    def _digits(self, prob: float) -> int:
        value, error = self.quantile(prob), self.error(prob)
        size = min(value, 1 - value) if self.is_probability else abs(value)
        digits = 5
        if 0 < size < math.inf and error > 0:
            last = math.floor(math.log10(3 * error)) if error < math.inf else math.inf
            digits = int(min(5, max(1, math.floor(math.log10(size)) - last + 1)))
        return digits

    def to_dict(self, prob: float = 0.9) -> dict[str, object]:
        """The median and bounds, as ``results.json`` holds them."""
        if self.coords:
            return {str(label): self[label].to_dict(prob) for label in self._labels}
        return {
            "median": self.median(),
            "interval": list(self.interval(prob)),
            "lower": self.lower(prob),
            "upper": self.upper(prob),
            "prob": prob,
            "unit": self.unit,
        }

    def to_frame(self, prob: float = 0.9) -> pd.DataFrame:
        """A row for each element: its conditions and labels, its median and its interval."""
        places = np.indices(self.values.shape[1:]).reshape(len(self.coords), self.values[0].size)
        pairs = zip(self.coords.items(), places, strict=True)
        columns = {dim: [labels[i] for i in place] for (dim, labels), place in pairs}
        if self._conditions is not None:
            columns.pop(next(iter(columns)))
            columns = {**self._conditions.iloc[places[0]].to_dict("list"), **columns}
        tail = (1 - fraction("prob", prob)) / 2
        ends = {"median": 0.5, "lower": tail, "upper": 1 - tail}
        figures = pd.DataFrame({name: np.ravel(self._quantile(p)) for name, p in ends.items()})
        table = pd.concat([pd.DataFrame(columns, figures.index), figures], axis=1)
        table.attrs = {"quantity": self.name, "unit": self.unit, "prob": prob}
        return table

    def elements(self) -> list[Estimate]:
        """The scalar estimates within this one."""
        if not self.coords:
            return [self]
        return [each for label in self._labels for each in self[label].elements()]

    def __getitem__(self, label: object) -> Estimate:
        if label not in self._labels and (same := [x for x in self._labels if str(x) == label]):
            label = same[0]
        if label not in self._labels:
            raise BayesaltError(f"{self.name} has an {unknown('element', label, self._labels)}")
        return Estimate(
            self.values[:, self._labels.index(label)],
            f"{self.name}[{self._words(label)}]",
            unit=self.unit,
            coords=dict(list(self.coords.items())[1:]),
            chains=self.chains,
            ess=self.ess,
            is_probability=self.is_probability,
            warnings=self.warnings,
            _origin=self._origin,
            _time_units=self._time_units,
        )

    def __add__(self, other: Estimate | float) -> Estimate:
        return _arithmetic(self, "+", other)

    def __radd__(self, other: float) -> Estimate:
        return _arithmetic(other, "+", self)

    def __sub__(self, other: Estimate | float) -> Estimate:
        return _arithmetic(self, "−", other)

    def __rsub__(self, other: float) -> Estimate:
        return _arithmetic(other, "−", self)

    def __mul__(self, other: Estimate | float) -> Estimate:
        return _arithmetic(self, "×", other)

    def __rmul__(self, other: float) -> Estimate:
        return _arithmetic(other, "×", self)

    def __truediv__(self, other: Estimate | float) -> Estimate:
        return _arithmetic(self, "/", other)

    def __rtruediv__(self, other: float) -> Estimate:
        return _arithmetic(other, "/", self)

    def __pow__(self, other: Estimate | float) -> Estimate:
        return _arithmetic(self, "^", other)

    def __neg__(self) -> Estimate:
        return _arithmetic(0, "−", self)

    def __repr__(self) -> str:
        if self.coords:
            return "\n".join(repr(self[label]) for label in self._labels)
        median = _format.with_unit(self.text(0.5), self.unit)
        if len(self.values) == 1:
            return f"{self.name}: {median}"
        return f"{self.name}: {median} (90 % interval {self.text(0.05)} to {self.text(0.95)})"

    def _words(self, label: object) -> str:
        if self._conditions is None:
            return _format.given(label)
        return _format.conditions(self._conditions.to_dict("records")[self._labels.index(label)])

    @property
    def _labels(self) -> list[Hashable]:
        return list(next(iter(self.coords.values()), []))

    @cached_property
    def _sorted(self) -> np.ndarray:
        return np.sort(self.values, axis=0)

    def _quantile(self, prob: float) -> np.ndarray:
        # By hand, because NumPy's interpolation turns infinite lives into NaN.
        position = min(max(prob * len(self.values) - 0.5, 0.0), len(self.values) - 1)
        low, high = self._sorted[math.floor(position)], self._sorted[math.ceil(position)]
        with np.errstate(invalid="ignore"):
            between = low + position % 1 * (high - low)
        return np.where(np.isinf(low), low, between)

    def heavy_tailed(self) -> bool:
        """Whether Hill's estimate of the tail's Pareto shape reaches 1/2: no finite variance."""
        if len(self.values) < 100 or self.is_probability:
            return False
        if np.isinf(self.values).any():
            return True
        distances = np.sort(np.abs(self.values - self._quantile(0.5)), axis=0)
        tail = distances[-int(math.sqrt(len(distances))) :]
        with np.errstate(divide="ignore", invalid="ignore"):
            return bool((np.log(tail[1:] / tail[0]).mean(axis=0) > 0.5).any())

    def _answer(self, values: np.ndarray) -> Labelled:
        return self._labelled(values) if self.coords else float(values)

    def _labelled(self, values: np.ndarray, **leading: Sequence[int]) -> xr.DataArray:
        coords = {name: list(labels) for name, labels in {**leading, **self.coords}.items()}
        array = xr.DataArray(values, coords=coords, dims=list(coords), name=self.name)
        for name in () if self._conditions is None else self._conditions:
            if name not in coords:
                array.coords[name] = (next(iter(self.coords)), self._conditions[name].to_numpy())  # type: ignore[index]
        return array


def _arithmetic(left: Estimate | float, sign: str, right: Estimate | float) -> Estimate:
    a, b = _operand(left), _operand(right)
    if a.coords and b.coords and (a.coords != b.coords or not _same_conditions(a, b)):
        raise BayesaltError(
            f"{a.name} and {b.name} have different elements. Take one element of each."
        )
    for one, other in itertools.product(a._time_units - b._time_units, b._time_units):
        if (one in SECONDS) == (other in SECONDS):
            raise BayesaltError(
                f"{a.name} is timed in {one}, and {b.name} in {other}. Give both tables one "
                "time_unit, or use ba.contrast, which converts them."
            )
    if sign in "+−" and ((a.unit and b.is_probability) or (b.unit and a.is_probability)):
        raise BayesaltError(f"Of {a.name} and {b.name}, one is a probability and one has a unit.")
    sizes = len(a.values), len(b.values)
    if a is b:
        rows, others, origin = np.arange(sizes[0]), np.arange(sizes[0]), a._origin
    else:
        rows, others, origin = pair((a._origin, b._origin), sizes)
    with np.errstate(all="ignore"):  # with the draw last, a scalar spreads over any elements
        values = _OPERATIONS[sign](a.values[rows].T, b.values[others].T).T
    drawn, shaped = [each for each in (a, b) if len(each.values) > 1], a if a.coords else b
    return Estimate(
        values,
        f"({a.name} {sign} {b.name})",
        unit=_unit(a, sign, b),
        coords=shaped.coords,
        chains=drawn[0].chains if drawn and origin is drawn[0]._origin else 1,
        ess=min((each.ess for each in drawn), default=None),
        warnings=tuple(dict.fromkeys(a.warnings + b.warnings)),
        conditions=shaped._conditions,
        _origin=origin,
        _time_units=a._time_units | b._time_units,
    )


def _operand(value: object) -> Estimate:
    if isinstance(value, Estimate):
        return value
    if not isinstance(value, numbers.Real):
        raise BayesaltError(
            f"An estimate combines with a number or another estimate, not a {type(value).__name__}."
        )
    return Estimate(np.array([float(value)]), _format.given(value))


def _same_conditions(a: Estimate, b: Estimate) -> bool:
    return a._conditions is None or b._conditions is None or a._conditions.equals(b._conditions)


def _unit(a: Estimate, sign: str, b: Estimate) -> str | None:
    """A product has none, since a plain number may be there to change the unit."""
    if a.unit and b.unit and a.unit != b.unit and sign in "+−":
        raise BayesaltError(f"{a.name} is in {a.unit}, and {b.name} in {b.unit}. They do not add.")
    if sign == "/" and a.unit and b.unit and a.unit != b.unit:
        return f"{a.unit} / {b.unit}"
    return a.unit or b.unit if sign in "+−" else None
