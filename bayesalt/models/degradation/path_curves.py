"""The shapes that a unit's path may take: the ``path`` argument of ``degradation_path``."""

from __future__ import annotations

import inspect
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from typing import Any, ClassVar, TypeAlias

import numpy as np

from bayesalt._ops import Array
from bayesalt._plain import storable
from bayesalt._types import Levels
from bayesalt.errors import ModelError, finite, one_of, positive, unknown
from bayesalt.models.core.spec import Quantity, Values
from bayesalt.priors import Between, Family, LogNormal, Moments, Normal, Prior, Priors
from bayesalt.stress.laws import InversePower, StressLaw, UsageRate

# A name such as "paris", a dict with that ``law`` and its constants, or a function of time.
PathLaw: TypeAlias = str | Mapping[str, float | str] | Callable[..., np.ndarray]


@dataclass(frozen=True)
class Parameter:
    """``spread`` scales the prior on its scatter between units: of its log, if positive."""

    meaning: str
    prior: Family
    spread: float
    positive: bool = True


class Curve(ABC):
    """A frozen, storable dataclass. Its ``rate`` multiplies a power of time.

    A curve that is ``physical`` is a law for the reading itself, so by default a transform sets
    only the scale of its errors.
    """

    title: ClassVar[str]
    physical: ClassVar[bool] = False
    has_start: ClassVar[bool] = True
    varying: ClassVar[tuple[str, ...]] = ("rate",)  # by default, between units

    @abstractmethod
    def parameters(self, start: float, end: float) -> dict[str, Parameter]:
        """All but the start, for a path that goes roughly from ``start`` to ``end`` by t = 1."""

    @abstractmethod
    def value(self, t: Array, own: Values, toward: float) -> Array: ...

    def start_parameter(self, start: float, end: float, scatter: float) -> Parameter:
        size = abs(end - start) + scatter
        return Parameter(
            "level of the median unit at time 0", Normal(start, 10 * size), size, False
        )

    def power(self, own: Values) -> Array:
        return own.get("power", 1.0)

    @property
    def delay(self) -> float:
        return 0.0

    @property
    def laws(self) -> tuple[StressLaw, ...]:
        """The stress laws that are part of the physics."""
        return ()

    def textbook(self) -> dict[str, Quantity]:
        """The constants that handbooks list, which :meth:`constants` gives."""
        return {}

    def constants(self, values: Values, reference: Levels) -> dict[str, Array]:
        return {}


@storable("linear_path")
@dataclass(frozen=True)
class Linear(Curve):
    """start ± rate·t."""

    title = "Linear path"

    def parameters(self, start: float, end: float) -> dict[str, Parameter]:
        prior = LogNormal(abs(end - start), 2.3)
        return {"rate": Parameter("progress of the median unit by t = 1", prior, 1.0)}

    def value(self, t: Array, own: Values, toward: float) -> Array:
        return own["start"] + toward * own["rate"] * t ** self.power(own)


@storable("square_root_path")
@dataclass(frozen=True)
class SquareRoot(Linear):
    """start ± rate·√t, as under diffusion."""

    title = "Square-root path"

    def power(self, own: Values) -> Array:
        return 0.5


@storable("power_path")
@dataclass(frozen=True)
class Power(Linear):
    """start ± rate·t^power, as in corrosion."""

    title = "Power-law path"

    def parameters(self, start: float, end: float) -> dict[str, Parameter]:
        power = Parameter("power of time", LogNormal(0.8, 0.75), 0.3)
        return super().parameters(start, end) | {"power": power}


@storable("archard_path")
@dataclass(frozen=True)
class Archard(Linear):
    """Worn volume = k·load·speed·t/hardness. ``load`` and ``speed`` are numbers or columns."""

    load: float | str = 1.0
    speed: float | str = 1.0
    hardness: float | None = None

    title = "Archard wear"
    physical = True

    @property
    def laws(self) -> tuple[StressLaw, ...]:
        return tuple(UsageRate(each) for each in (self.load, self.speed) if isinstance(each, str))

    def textbook(self) -> dict[str, Quantity]:
        return {"wear_coefficient": Quantity("Archard's k")} if self.hardness else {}

    def constants(self, values: Values, reference: Levels) -> dict[str, Array]:
        work = math.prod(
            float(reference[x] if isinstance(x, str) else x) for x in (self.load, self.speed)
        )
        return {"wear_coefficient": values["rate"] * self.hardness / work} if self.hardness else {}


@storable("norton_path")
@dataclass(frozen=True)
class Norton(Linear):
    """Strain = start + (stress/λ)^exponent·(t − primary_time). ``stress`` is a column."""

    stress: str | None = None
    primary_time: float = 0.0

    title = "Norton creep"
    physical = True

    @property
    def delay(self) -> float:
        return self.primary_time

    @property
    def laws(self) -> tuple[StressLaw, ...]:
        return () if self.stress is None else (InversePower(self.stress),)

    def textbook(self) -> dict[str, Quantity]:
        meaning = f"Norton's λ: the {self.stress} at which the strain rate is 1"
        return {"norton_stress": Quantity(meaning)} if self.stress else {}

    def constants(self, values: Values, reference: Levels) -> dict[str, Array]:
        if self.stress is None:
            return {}
        exponent = values[next(k for k in (f"exponent_{self.stress}", "exponent") if k in values)]
        return {"norton_stress": reference[self.stress] * values["rate"] ** (-1 / exponent)}


@storable("paris_path")
@dataclass(frozen=True)
class Paris(Curve):
    """da/dN = C·(geometry·stress_range·√(πa))^m. ``rate`` is da/dN at the starting length."""

    stress_range: float = 1.0
    geometry: float = 1.0

    title = "Paris crack growth"
    physical = True
    varying = ("rate", "paris_exponent")

    def parameters(self, start: float, end: float) -> dict[str, Parameter]:
        if not 0 < start < end:
            raise ModelError(
                f"Under the Paris law a crack grows from a length above zero, but here it goes "
                f"from {start:g} to {end:g}. Check start= and threshold=."
            )
        rate = LogNormal(2 * start * (1 - math.sqrt(start / end)), 2.3)
        return {
            "rate": Parameter("growth of the median new crack in a unit of time", rate, 1.0),
            "paris_exponent": Parameter("Paris exponent m", LogNormal(3.0, 0.6), 0.3),
        }

    def start_parameter(self, start: float, end: float, scatter: float) -> Parameter:
        return Parameter("starting length of the median crack", LogNormal(start, 1.0), 0.5)

    def value(self, t: Array, own: Values, toward: float) -> Array:
        bend, reach = 1 - own["paris_exponent"] / 2, own["rate"] * t / own["start"]
        bend = np.where(bend == 0, 1e-12, bend)
        # For m > 2 the length is infinite after a finite time; a steep line stands in for that.
        held = np.maximum(bend * reach, 1e-12 - 1)
        growth = (np.log1p(held) + 10 * (bend * reach - held)) / bend
        return own["start"] * np.exp(np.minimum(growth, 100.0))

    def textbook(self) -> dict[str, Quantity]:
        return {"paris_coefficient": Quantity("Paris coefficient C of the median unit")}

    def constants(self, values: Values, reference: Levels) -> dict[str, Array]:
        intensity = self.geometry * self.stress_range * (math.pi * values["start"]) ** 0.5
        return {"paris_coefficient": values["rate"] / intensity ** values["paris_exponent"]}


@storable("gittus_path")
@dataclass(frozen=True)
class Gittus(Curve):
    """limit + (start − limit)·exp(−rate·t^power), as in stress relaxation."""

    title = "Gittus relaxation"
    physical = True

    def parameters(self, start: float, end: float) -> dict[str, Parameter]:
        size = abs(end - start)
        limit = Normal(start + 1.5 * (end - start), 2 * size)
        return {
            "rate": Parameter("Gittus's k, of the median unit", LogNormal(1.0, 1.5), 1.0),
            "power": Parameter("power of time", LogNormal(0.8, 0.75), 0.3),
            "limit": Parameter("value that the path tends to", limit, size / 2, positive=False),
        }

    def value(self, t: Array, own: Values, toward: float) -> Array:
        left = np.exp(-own["rate"] * t ** own["power"])
        return own["limit"] + (own["start"] - own["limit"]) * left


@storable("first_order_path")
@dataclass(frozen=True)
class FirstOrder(Curve):
    """start ± height·(1 − exp(−rate·t)), as when a reaction uses up what feeds it."""

    title = "First-order path"
    physical = True
    varying = ("rate", "height")

    def parameters(self, start: float, end: float) -> dict[str, Parameter]:
        height = LogNormal(1.5 * abs(end - start), 1.2)
        return {
            "rate": Parameter("rate constant of the median unit", LogNormal(1.0, 1.5), 1.0),
            "height": Parameter("whole change of the median unit, once level", height, 0.5),
        }

    def value(self, t: Array, own: Values, toward: float) -> Array:
        return own["start"] - toward * own["height"] * np.expm1(-own["rate"] * t)


@storable("own_path")
@dataclass(frozen=True, eq=False)
class OwnCurve(Curve):
    """``function(t, **parameters)`` in NumPy, with a rough value for each parameter."""

    function: Callable[..., np.ndarray]
    rough: Mapping[str, float]
    signed: tuple[str, ...] = ()

    has_start = False

    @property
    def title(self) -> str:  # type: ignore[override]
        return f"Path {getattr(self.function, '__name__', 'of your own')}"

    @property
    def varying(self) -> tuple[str, ...]:  # type: ignore[override]
        return tuple(self.rough)

    def parameters(self, start: float, end: float) -> dict[str, Parameter]:
        meaning = "parameter of the median unit"
        return {
            name: Parameter(meaning, Normal(x, 10 * (abs(x) or 1)), abs(x) or 1, positive=False)
            if name in self.signed
            else Parameter(meaning, LogNormal(x, 2.3), 1.0)
            for name, x in self.rough.items()
        }

    def value(self, t: Array, own: Values, toward: float) -> Array:
        shape = np.broadcast_shapes(np.shape(t), *map(np.shape, own.values()))
        return np.broadcast_to(self.function(t, **own), shape)


CURVES: dict[str, type[Curve]] = {
    "linear": Linear,
    "square_root": SquareRoot,
    "power": Power,
    "corrosion": Power,
    "archard": Archard,
    "norton": Norton,
    "paris": Paris,
    "first_order": FirstOrder,
    "gittus": Gittus,
}


def named_curve(path: object) -> Curve:
    """From a name, or from a dict such as ``{"law": "paris", "stress_range": 80}``."""
    keys = dict(path) if isinstance(path, Mapping) else {"law": path}
    cls: Any = CURVES[one_of("path", keys.pop("law", None), CURVES)]
    kinds = {each.name: str(each.type) for each in fields(cls)}
    for name, value in keys.items():
        if name not in kinds:
            raise ModelError(f"{cls.title} has an {unknown('key', name, kinds)}")
        if "float" not in kinds[name] and not isinstance(value, str):
            raise ModelError(f"{name} is {value!r}, but must be the name of a column.")
        if not (isinstance(value, str) and "str" in kinds[name]) and (
            name != "primary_time" or value != 0
        ):
            positive(name, value)
    return cls(**keys)


def own_curve(
    function: Callable[..., np.ndarray], parameters: Mapping[str, float] | None, priors: Priors
) -> OwnCurve:
    """A parameter stays positive if its rough value is, unless its prior allows either sign."""
    arguments = list(inspect.signature(function).parameters.values())[1:]
    named = [each for each in arguments if each.kind is not each.VAR_KEYWORD]
    if not isinstance(parameters, Mapping | None):
        raise ModelError(f"parameters is {parameters!r}. Give a dict from name to rough value.")
    rough = {each.name: each.default for each in named if each.default is not each.empty}
    if parameters is not None:
        rough = dict(parameters)
    for name in rough:
        if len(named) == len(arguments) and name not in [each.name for each in named]:
            known = [each.name for each in named]
            raise ModelError(f"parameters= has an {unknown('argument', name, known)}")
    lacking = [x.name for x in named if x.name not in rough and x.default is x.empty]
    if lacking or not rough:
        raise ModelError(
            f"The path function takes t and then {', '.join(lacking) or 'its parameters'}. Give "
            "a rough value for each, as in parameters={'a': 0.5}."
        )
    rough = {name: finite(f"parameters[{name!r}]", x) for name, x in rough.items()}
    stated = priors if isinstance(priors, Mapping) else {}

    def signed(name: str) -> bool:
        prior = stated.get(name)
        if isinstance(prior, Between | Moments):
            return rough[name] <= 0 or prior.low < 0
        return rough[name] <= 0 or (isinstance(prior, Prior) and prior.lowest < 0)

    return OwnCurve(function, rough, tuple(filter(signed, rough)))
