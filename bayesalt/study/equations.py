"""A fitted model as equations with their numbers, to copy into a review or a spreadsheet."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from bayesalt.data import Table
from bayesalt.fatigue import Goodman
from bayesalt.models.core.spec import Spec
from bayesalt.models.lifetimes.limited_spec import LimitedSpec
from bayesalt.models.lifetimes.spec import LifeSpec
from bayesalt.models.repairs.spec import RepairSpec
from bayesalt.models.sn_curves.spec import FatigueSpec
from bayesalt.stress import Arrhenius, Design, ExponentialLaw, Interaction, InversePower, StressLaw
from bayesalt.stress.compound import Frequency, simple_laws
from bayesalt.stress.laws import BOLTZMANN, UsageRate, kelvin

Numbers = Mapping[str, float]

# R(t), and the symbol of each parameter, beginning with the one that stress moves.
_LAWS = {
    "exponential": ("exp(−λ·t)", {"rate": "λ"}),
    "weibull": ("exp(−(t/η)^β)", {"scale": "η", "shape": "β"}),
    "weibull3": ("exp(−((t − γ)/η)^β) for t > γ", {"scale": "η", "shape": "β", "threshold": "γ"}),
    "lognormal": ("1 − Φ(ln(t/t50)/σ)", {"median": "t50", "sigma": "σ"}),
    "loglogistic": ("1/(1 + (t/t50)^β)", {"median": "t50", "shape": "β"}),
    "normal": ("Φ((μ − t)/σ)/Φ(μ/σ)", {"mean": "μ", "sigma": "σ"}),
    "gamma": ("1 − P(κ, t/θ)", {"scale": "θ", "shape": "κ"}),
    "birnbaum_saunders": ("1 − Φ((√(t/t50) − √(t50/t))/α)", {"median": "t50", "shape": "α"}),
    "inverse_gaussian": (
        "Φ((1 − t/μ)/(ν·√(t/μ))) − exp(2/ν^2)·Φ(−(1 + t/μ)/(ν·√(t/μ)))",
        {"mean": "μ", "cv": "ν"},
    ),
}
_SIGNS = {
    "Φ": "Φ is the standard normal distribution function.",
    "P(": "P is the regularised incomplete gamma function.",
}


def equations(spec: Spec, numbers: Numbers) -> tuple[list[str], list[str]]:
    """The equations of a model without its groups, and notes on them. Some models have none."""
    lines: list[str] = []
    if isinstance(spec, LimitedSpec) and (lines := _life(spec.mortal, numbers)):
        survival = lines[0].removeprefix("R(t) = ").removesuffix(" for t > γ")
        lines[:1] = [f"R(t) = 1 − p·(1 − ({survival}))", f"p = {_text(numbers['fraction'])}"]
    elif isinstance(spec, LifeSpec):
        lines = _life(spec, numbers)
    elif isinstance(spec, RepairSpec):
        lines = _repairs(spec, numbers)
    elif type(spec) is FatigueSpec:
        lines = _fatigue(spec, numbers)
    notes = [note for sign, note in _SIGNS.items() if any(sign in line for line in lines)]
    if any(line.startswith("T") for line in lines):
        notes.append("Boltzmann's constant k is 8.617333e-5 eV/K.")
    if lines and any(label not in spec.design.columns for label in spec.design.labels):
        notes.append(
            "A term in square brackets is that covariate as the model codes it: 1 or 0 for a "
            "level, and a product for a:b."
        )
    return lines, notes


def _life(spec: LifeSpec, numbers: Numbers) -> list[str]:
    design, law = spec.design, spec.law
    if spec.distribution not in _LAWS or design.nonlinear:
        return []
    if spec.scatter.laws and spec.distribution not in ("weibull", "lognormal", "loglogistic"):
        return []
    survival, symbols = _LAWS[spec.distribution]
    if design.multiplied:
        survival, limit, rest = survival.partition(" for ")
        survival = f"({survival})^g{limit}{rest}"
    lines, temperatures = [f"R(t) = {survival}"], _temperatures(design, spec.scatter)
    for name, symbol in symbols.items():
        factor = ""
        if design.speeded and (name == law.scale_name or name in law.timed):
            factor = "·AF" if name == "rate" else "/AF"
        elif spec.scatter.laws:
            slopes = [numbers[each] * law.powers[name] for each in spec.form.scatter_names]
            widening = _factors(spec.scatter, slopes, temperatures, offsets=False)
            factor = "".join(f" · {part}" for part in widening)
        lines.append(f"{symbol} = {_text(numbers[name])}{factor}")
    if design.speeded:
        parts = list(_factors(design, [numbers[x] for x in design.names], temperatures))
        parts += [_effects(design, numbers)] if design.codings and design.clocked else []
        lines.append(f"AF = {' · '.join(parts)}")
    if design.multiplied:
        lines.append(f"g = {_effects(design, numbers)}")
    for law_of_heat, symbol in temperatures.items():
        lines.append(f"{symbol} = {_IN_KELVIN[law_of_heat[1]].format(law_of_heat[0])}")
    return lines


_IN_KELVIN = {"C": "{} + 273.15", "K": "{}", "F": "({} + 459.67)/1.8"}


def _temperatures(*designs: Design) -> dict[tuple[str, str], str]:
    laws = [part for design in designs for law in design.laws for part in simple_laws(law)]
    laws += [x for law in laws if isinstance(law, Interaction) for x in (law.first, law.second)]
    heats = [part for law in laws for part in simple_laws(law) if isinstance(part, Arrhenius)]
    found = list(dict.fromkeys((law.column, str(law.degrees)) for law in heats))
    return {each: f"T{i if len(found) > 1 else ''}" for i, each in enumerate(found, 1)}


def _factors(
    design: Design,
    slopes: list[float],
    temperatures: Mapping[tuple[str, str], str],
    offsets: bool = True,
) -> Iterator[str]:
    """exp(slope·(z − z at the reference)) for each term, as handbooks write it."""
    reference, waiting = Table.of_conditions(design.reference), iter(slopes)
    for law in (part for whole in design.laws for part in simple_laws(whole)):
        for z, origin in zip(_scores(law, temperatures), law.transform(reference), strict=True):
            slope = next(waiting)
            if isinstance(law, Arrhenius):
                heat = temperatures[law.column, str(law.degrees)]
                middle = _text(-1 / (BOLTZMANN * origin[0]), 6)
                yield f"exp({_text(slope)}/k·(1/{middle} − 1/{heat}))"
            elif isinstance(law, InversePower):
                sign = -1 if isinstance(law, Frequency) else 1
                stress, level = z.partition("ln(")[2][:-1], np.exp(sign * origin[0])
                yield f"({stress}/{_text(level, 6)})^{_signed(sign * slope)}"
            else:
                yield f"exp({_text(slope)}·{_less(z, origin[0])})"
        if offsets and (offset := law.offset(reference)) is not None:
            if isinstance(law, Arrhenius):
                level = kelvin(reference, law.column, law.degrees)[0]
                yield f"({temperatures[law.column, str(law.degrees)]}/{_text(level, 6)})"
            elif isinstance(law, UsageRate):
                yield f"({law.column}/{_text(np.exp(offset[0]), 6)})"
            else:
                own = f"offset({', '.join(law.columns)})"
                yield f"exp({_less(own, offset[0])})"


def _scores(law: StressLaw, temperatures: Mapping[tuple[str, str], str]) -> list[str]:
    """z of each term, in words."""
    if isinstance(law, Interaction):
        centre = Table.of_conditions(law.centre or {})
        first, second = (
            [
                _less(z, origin[0])
                for part in simple_laws(side)
                for z, origin in zip(
                    _scores(part, temperatures), part.transform(centre), strict=True
                )
            ]
            for side in (law.first, law.second)
        )
        return [f"{a}·{b}" for a in first for b in second]
    if isinstance(law, Arrhenius):
        return [f"−1/(k·{temperatures[law.column, str(law.degrees)]})"]
    if isinstance(law, Goodman):
        return [f"ln({_amplitude(law)})"]
    if isinstance(law, InversePower):
        return [f"{'−' * isinstance(law, Frequency)}ln({law.column})"]
    if isinstance(law, ExponentialLaw):
        return [law.column]
    return [f"z_{term.name}({', '.join(term.columns)})" for term in law.terms]  # the user's own


def _amplitude(law: InversePower) -> str:
    if isinstance(law, Goodman):
        return f"{law.column}/(1 − {law.mean}/{_text(law.ultimate_strength, 6)})"
    return law.column


def _effects(design: Design, numbers: Numbers) -> str:
    reference = design.matrix(Table.of_conditions(design.reference))[0, len(design.names) :]
    terms = [
        f"{_text(numbers[f'effect[{x}]'])}·{_less(x if x in design.columns else f'[{x}]', origin)}"
        for x, origin in zip(design.labels, reference, strict=True)
    ]
    return f"exp({' + '.join(terms).replace('+ −', '− ')})"


def _repairs(spec: RepairSpec, numbers: Numbers) -> list[str]:
    g = "g·" * bool(spec.design.codings)
    if "shape" in numbers:
        lines = [f"Mean count of failures by age t = {g}(t/η)^β"]
        lines += [f"η = {_text(numbers['scale'])}", f"β = {_text(numbers['shape'])}"]
    else:
        lines = [f"Rate of failures at age t = {g}exp(a + b·t)"]
        lines += [f"a = {_text(numbers['log_intensity'])}", f"b = {_text(numbers['trend'])}"]
    return lines + ([f"g = {_effects(spec.design, numbers)}"] if g else [])


def _fatigue(spec: FatigueSpec, numbers: Numbers) -> list[str]:
    """Through the life at the reference, since the medians of the textbook constants miss it."""
    limit, median = numbers["fatigue_limit"], numbers["median"]
    ratio = f"(S − L)/({_text(spec.reference, 6)} − L)"
    if spec.curve == "bastenaire":
        offset, decay = numbers["offset"], numbers["decay"]
        fall = f"exp({_text(-decay)}·(S − {_text(spec.reference, 6)}))"
        curve = f"{_text(median + offset)}·{fall}/({ratio}) − {_text(offset)}"
    else:
        curve = f"{_text(median)}·({ratio})^{_signed(-numbers['exponent'])}"
    lines = ["R(t) = 1 − Φ(ln(t/t50)/σ) for S > L", f"t50 = {curve}"]
    lines += [f"σ = {_text(numbers['sigma'])}", f"L = {_text(limit)}"]
    if "limit_sigma" in numbers:
        lines[-1] = (
            f"L differs by specimen: lognormal, median {_text(limit)}, σ of ln L "
            f"{_text(numbers['limit_sigma'])}"
        )
        excess = _text(spec.reference - limit)
        lines[1] = lines[1].replace(f"({_text(spec.reference, 6)} − L)", excess)
    return [*lines, f"S = {_amplitude(spec.design.laws[0].basquin)}"]  # type: ignore[attr-defined]


def _text(value: float, digits: int = 4) -> str:
    return (
        f"{float(f'{value:.{digits}g}'):.10g}".replace("e-", "e~")
        .replace("-", "−")
        .replace("~", "-")
    )


def _signed(value: float) -> str:
    return f"({_text(value)})" if value < 0 else _text(value)


def _less(term: str, origin: float) -> str:
    return f"({term} {'−' if origin > 0 else '+'} {_text(abs(origin), 6)})" if origin else term
