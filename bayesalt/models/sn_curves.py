"""The ``fatigue`` factory: its reference amplitude, default priors and checks."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesalt import _format
from bayesalt.data import LifeData, Table
from bayesalt.errors import Caution, ModelError, one_of
from bayesalt.models.assembly import assemble, expect, factory
from bayesalt.models.fatigue_spec import TITLES, Amplitude, FatigueSpec
from bayesalt.models.lives import life_model
from bayesalt.priors import Flat, LogNormal, Prior, PriorChoice, Priors, Uniform
from bayesalt.priors.borrowed import Borrowed
from bayesalt.priors.sn_handbook import HandbookCurve
from bayesalt.stress import Basquin, Design
from bayesalt.stress.goodman import Goodman

if TYPE_CHECKING:
    from bayesalt.models.pymc_model import ReliabilityModel


@factory
def fatigue(
    data: LifeData,
    stress: str | Basquin,
    curve: str = "stromeyer",
    *,
    handbook: HandbookCurve | None = None,
    reference: Mapping[str, Any] | None = None,
    group: Any = None,
    priors: Priors = None,
) -> ReliabilityModel:
    """Cycles to failure N against stress amplitude S, with lognormal scatter and run-outs.

    Parameters
    ----------
    stress
        The column of amplitudes, or ``Goodman(amplitude, mean, ultimate_strength)``.
    curve
        ``"stromeyer"``: ln N = intercept − exponent·ln(S − fatigue_limit).
        ``"bastenaire"``: (N + offset)(S − fatigue_limit)·exp(decay·(S − fatigue_limit)) = C.
        ``"random_limit"``: Strömeyer's, with a lognormal limit that differs by specimen.
        ``"basquin"``: a straight line on log axes, with no limit.
    handbook
        A two-point curve from which to take priors. Lives must then be counted in single cycles.
    reference
        The amplitude at which ``median`` and ``slope`` hold.
    """
    expect(data, LifeData, "read_life")
    one_of("curve", curve, [*TITLES, "basquin"])
    law = Basquin(stress) if isinstance(stress, str) else stress
    if not isinstance(law, Basquin):
        raise ModelError(
            f"stress is {stress!r}. Give the column of amplitudes, or "
            "Goodman(amplitude, mean, ultimate_strength)."
        )
    if not (data.typical_time > data.entry).any():
        raise ModelError(f"{data.table.origin}: no specimen was cycled at all.")
    if curve != "basquin":
        priors = priors.as_priors() if hasattr(priors, "as_priors") else priors  # type: ignore[union-attr]
        reference = _borrowed_reference(priors, law, reference)
    if handbook is not None:
        _check_handbook(handbook, data)
        if reference is None and curve == "basquin":
            reference = _fully_reversed(law, handbook.centre)
    if reference is None and curve != "basquin":
        reference = _default_reference(data, law, curve)
    design = Design.of(data.table, law, None, reference)
    if handbook is not None:
        amplitude = float(np.exp(law.transform(Table.of_conditions(design.reference))[0][0]))
        priors = _with_handbook(priors, handbook, curve, amplitude)
    if curve == "basquin":
        options = {"reference": reference, "group": group, "priors": priors}
        return life_model("fatigue", data, "lognormal", stress=law, **options)
    named = "exponent" if isinstance(priors, Mapping) and "exponent" in priors else "slope"
    if named == "exponent" and isinstance(priors, Mapping) and "slope" in priors:
        raise ModelError("slope and exponent follow from each other. Give a prior for one.")
    steepness = Amplitude(law, "decay" if curve == "bastenaire" else named)
    design = replace(design, laws=(steepness,))
    spec = FatigueSpec(kind="fatigue", data=data, design=design, curve=curve)
    _refuse_low_reference(spec)
    choice = PriorChoice(priors)
    cautions = _choose_priors(spec, choice, priors) + _too_few_levels(spec, choice)
    return assemble(replace(spec, warnings=tuple(cautions)), choice, group)


def _check_handbook(handbook: Any, data: LifeData) -> None:
    if not isinstance(handbook, HandbookCurve):
        raise ModelError(f"handbook is {handbook!r}, but must be a HandbookCurve.")
    unit = data.time_unit or data.time_name
    if re.search(r"kilo|mega|thousand|million|\b[km]_?cyc|hour", unit, re.IGNORECASE):
        raise ModelError(
            f"A handbook curve counts single cycles, but these lives are in {unit}. Convert them, "
            'and give time_unit="cycles".'
        )


def _borrowed_reference(priors: Any, law: Basquin, reference: Any) -> Any:
    """A median or slope from an earlier fit holds only at that fit's reference amplitude."""
    for name in ("median", "slope") if isinstance(priors, Mapping) else ():
        if isinstance(prior := priors.get(name), Borrowed):
            held = prior.earlier.conditions
            there = {column: held[column] for column in law.terms[0].columns if column in held}
            if not there or reference not in (None, there):
                raise ModelError(
                    f"The earlier {name} holds at {_format.conditions(held)}, and cannot be moved "
                    "along the curve. Use the same columns, and leave out reference=."
                )
            reference = there
    return reference


def _fully_reversed(law: Basquin, amplitude: float) -> dict[str, float]:
    return {law.column: amplitude, **({law.mean: 0.0} if isinstance(law, Goodman) else {})}


def _default_reference(data: LifeData, law: Basquin, curve: str) -> dict[str, float]:
    """The tested level nearest the middle of the failures that is safely above the limit.

    Bastenaire's curve is pinned at the top level, so that it is positive at every other.
    """
    levels = law.transform(data.table)[0]
    least = levels.max()
    if curve != "bastenaire" and data.failures:
        middle = np.median(np.repeat(levels[data.failed], data.count[data.failed]))
        long_run_outs = ~data.failed & (data.lower > np.median(data.typical_time[data.failed]))
        above = (levels >= middle) & (levels > levels[long_run_outs].max(initial=-np.inf))
        least = levels[above].min(initial=least)
    row = int(np.argmax(levels == least))
    return {name: float(data.table.numbers(name)[row]) for name in law.terms[0].columns}


def _refuse_low_reference(spec: FatigueSpec) -> None:
    broken = spec.amplitudes(spec.data.table)[spec.data.failed]
    if len(broken) and spec.reference < broken.min() * (1 - 1e-12):
        raise ModelError(
            f"reference= is an amplitude of {_format.given(spec.reference)}, where life may be "
            f"infinite. Give one at which specimens failed: {_format.given(broken.min())} or more."
        )


def _with_handbook(priors: Priors, handbook: HandbookCurve, curve: str, amplitude: float) -> Priors:
    """The handbook's priors, under any that the user gave."""
    if priors is not None and not isinstance(priors, Mapping):
        raise ModelError(f"handbook= gives priors, so it cannot go with priors={priors!r}.")
    given, line = dict(priors or {}), handbook.priors(amplitude)
    if curve == "basquin":
        return line | given
    # A curve that bends toward a limit follows the straight line only roughly.
    median, slope = line["median"], line.pop("exponent")
    line["median"] = replace(median, sigma=float(np.hypot(median.sigma, 1.0)))
    slope = replace(slope, sigma=float(np.hypot(slope.sigma, 0.5)))
    if curve != "bastenaire" and "exponent" not in given:
        line["slope"] = slope
    return line | {"fatigue_limit": handbook.limit_prior()} | given


def _choose_priors(spec: FatigueSpec, choice: PriorChoice, priors: Priors) -> list[Caution]:
    data, steepness = spec.data, spec.design.names[0]
    wide: dict[str, Prior] = {"median": LogNormal(spec.rough_median(), 3.0)}
    # The likelihood levels off as any of these nears 0, so flat on its logarithm is improper.
    proper: dict[str, Prior] = {}
    if spec.curve == "bastenaire":
        span = max(np.ptp(spec.amplitudes(data.table)), 0.05 * spec.reference)
        proper["decay"] = LogNormal(2 / span, 1.25)
        proper["offset"] = LogNormal(0.1 * spec.rough_median(), 1.5)
    else:
        wide[steepness] = LogNormal(10.0 if steepness == "slope" else 3.0, 1.5)
    if spec.curve == "random_limit":
        proper |= {"sigma": LogNormal(0.3, 1.0), "limit_sigma": LogNormal(0.05, 1.0)}
    else:
        wide["sigma"] = LogNormal(0.5, 1.5)

    def take(name: str, default: Prior) -> Prior:
        # The steepness is borrowed as any stress coefficient is, on its own scale.
        borrowed = isinstance(priors, Mapping) and isinstance(priors.get(name), Borrowed)
        return choice.take(name, default, "real" if borrowed else "positive")

    for name, prior in wide.items():
        take(name, prior)
    kept = []
    for name, prior in (proper | {"fatigue_limit": Uniform(0, spec.highest_limit)}).items():
        if isinstance(take(name, prior), Flat):
            choice.resolved[name] = prior
            kept += [name] if name in proper else []
    if not kept:
        return []
    message = (
        f"Flat priors on {' and '.join(kept)} would make the posterior improper, so the weak "
        "default priors are kept for them."
    )
    return [Caution("prior_kept_proper", message)]


def _too_few_levels(spec: FatigueSpec, choice: PriorChoice) -> list[Caution]:
    levels = len(np.unique(spec.amplitudes(spec.data.table)[spec.data.failed]))
    if levels >= 3 or "fatigue_limit" in choice.stated:
        return []
    message = (
        f"Specimens failed at {_format.plural(levels, 'amplitude')}, and it takes three to show a "
        "bend in the curve. So fatigue_limit, and every life away from the tested amplitudes, "
        "leans on the prior. Give a range for fatigue_limit, or use curve='basquin'."
    )
    return [Caution("limit_from_prior", message)]
