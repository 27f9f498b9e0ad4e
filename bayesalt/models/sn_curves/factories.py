"""The ``fatigue`` factory, with its reference amplitude and its checks."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from bayesalt import _format
from bayesalt._types import Keywords, Levels
from bayesalt.data import LifeData, Table
from bayesalt.data.record import expect
from bayesalt.errors import Caution, ModelError, one_of
from bayesalt.models.assembly import ReliabilityModel, assemble, factory
from bayesalt.models.lifetimes.setup import life_model
from bayesalt.models.pooling.grouping import Groups
from bayesalt.models.sn_curves.moving_spec import MOVES, MovingCurveSpec
from bayesalt.models.sn_curves.priors import choose_moves, choose_priors, with_handbook
from bayesalt.models.sn_curves.spec import TITLES, Amplitude, FatigueSpec
from bayesalt.priors import PriorChoice, Priors
from bayesalt.priors.borrowed import Borrowed
from bayesalt.priors.choice import unpacked
from bayesalt.priors.sn_handbook import HandbookCurve
from bayesalt.stress import Basquin, Design, Quantitative
from bayesalt.stress.design import Covariates
from bayesalt.stress.goodman import Goodman


@factory
def fatigue(
    data: LifeData,
    stress: str | Basquin,
    curve: str = "stromeyer",
    *,
    covariates: Covariates = (),
    moves: str | Sequence[str] | None = None,
    handbook: HandbookCurve | None = None,
    reference: Levels | None = None,
    group: Groups = None,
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
    covariates, moves
        Further conditions, such as a temperature; and which of the curve's ``"level"``, ``"slope"``
        and ``"limit"`` they move. By default that is all that the curve has.
    handbook
        A two-point curve from which to take priors. Lives must then be counted in single cycles.
        If it has tables, the first covariate is the temperature at which to read them.
    reference
        The amplitude at which ``median`` and ``slope`` hold.
    """
    expect(data, LifeData, "read_life")
    one_of("curve", curve, TITLES)
    law = Basquin(stress) if isinstance(stress, str) else stress
    if not isinstance(law, Basquin):
        raise ModelError(
            f"stress is {stress!r}. Give the column of amplitudes, or "
            "Goodman(amplitude, mean, ultimate_strength)."
        )
    if not (data.typical_time > data.entry).any():
        raise ModelError(f"{data.table.origin}: no specimen was cycled at all.")
    if covariates:
        return _moving(data, law, curve, covariates, moves, handbook, reference, group, priors)
    if moves is not None:
        raise ModelError("moves= says what the covariates move. Give covariates=, or leave it out.")
    if curve != "basquin":
        priors = unpacked(priors)
        reference = _borrowed_reference(priors, law, reference)
    if handbook is not None:
        _check_handbook(handbook, data)
        if handbook.temperatures:
            raise ModelError(
                "The handbook has tables by temperature. Give handbook=curve.at(temperature), or "
                "name the column of temperatures in covariates=."
            )
        if reference is None and curve == "basquin":
            reference = _fully_reversed(law, handbook.centre)
    if reference is None and curve != "basquin":
        reference = _default_reference(data, law, curve)
    design = Design.of(data.table, law, None, reference)
    if handbook is not None:
        amplitude = float(np.exp(law.transform(Table.of_conditions(design.reference))[0][0]))
        priors = with_handbook(priors, handbook, curve, amplitude)
    if curve == "basquin":
        options: Keywords = {"reference": reference, "group": group, "priors": priors}
        return life_model("fatigue", data, "lognormal", stress=law, **options)
    design = replace(design, laws=(_steepness(law, curve, priors),))
    spec = FatigueSpec(kind="fatigue", data=data, design=design, curve=curve)
    _refuse_low_reference(spec)
    choice = PriorChoice(priors)
    cautions = choose_priors(spec, choice, priors) + _too_few_levels(spec, choice)
    return assemble(replace(spec, warnings=tuple(cautions)), choice, group)


def _steepness(law: Basquin, curve: str, priors: Priors) -> Amplitude:
    given = set(priors) if isinstance(priors, Mapping) else set()
    if {"slope", "exponent"} <= given:
        raise ModelError("slope and exponent follow from each other. Give a prior for one.")
    named = "exponent" if "exponent" in given or curve == "basquin" else "slope"
    return Amplitude(law, "decay" if curve == "bastenaire" else named)


def _moving(
    data: LifeData,
    law: Basquin,
    curve: str,
    covariates: Covariates,
    moves: str | Sequence[str] | None,
    handbook: HandbookCurve | None,
    reference: Levels | None,
    group: Groups,
    priors: Priors,
) -> ReliabilityModel:
    known = [move for move in MOVES if move != "limit" or curve != "basquin"]
    asked = known if moves is None else [moves] if isinstance(moves, str) else moves
    chosen = {one_of(f"part of a {curve} curve", move, known) for move in asked or [""]}
    priors = unpacked(priors)
    design = Design.of(data.table, law, covariates, reference)
    design = Design.of(data.table, law, covariates, _within_test(data, design, law, curve))
    tabled = None
    if handbook is not None:
        _check_handbook(handbook, data)
        if handbook.temperatures:
            column, tabled = design.codings[0].column, handbook
            if not data.table.is_numeric(column):
                raise ModelError(f"The handbook's tables need temperatures, but {column} has none.")
            handbook = handbook.at(float(design.reference[column]))
        amplitude = float(np.exp(law.transform(Table.of_conditions(design.reference))[0][0]))
        priors = with_handbook(priors, handbook, curve, amplitude)
    spec = MovingCurveSpec(
        kind="fatigue",
        data=data,
        design=replace(design, laws=(_steepness(law, curve, priors),), clocked=True),
        curve=curve,
        moves=tuple(move for move in known if move in chosen),
        handbook=tabled,
    )
    _refuse_low_reference(spec)
    cautions = choose_priors(spec, choice := PriorChoice(priors), priors)
    cautions += choose_moves(spec, choice, handbook if tabled else None)
    cautions += _too_few_levels(spec, choice) if curve != "basquin" else []
    return assemble(replace(spec, warnings=tuple(cautions)), choice, group)


def _within_test(data: LifeData, design: Design, law: Basquin, curve: str) -> Levels:
    """The reference: a middle level of each number, and an amplitude that broke specimens there."""
    reference = {k: x for k, x in design.reference.items() if k not in design.assumed}
    table = data.table.take(data.failed) if data.failures else data.table
    for coding in design.codings:
        if isinstance(coding, Quantitative):
            middle = np.quantile(table.numbers(coding.column), 0.5, method="inverted_cdf")
            reference.setdefault(coding.column, float(middle))
    held = Design.of(data.table, law, design.codings, reference)
    there = data.take(~np.asarray(held.rows(data.table)["covariates"].any(axis=1)))
    return _default_reference(there if there.failures >= 3 else data, law, curve) | reference


def _check_handbook(handbook: object, data: LifeData) -> None:
    if not isinstance(handbook, HandbookCurve):
        raise ModelError(f"handbook is {handbook!r}, but must be a HandbookCurve.")
    unit = data.time_unit or data.time_name
    if re.search(r"kilo|mega|thousand|million|\b[km]_?cyc|hour", unit, re.IGNORECASE):
        raise ModelError(
            f"A handbook curve counts single cycles, but these lives are in {unit}. Convert them, "
            'and give time_unit="cycles".'
        )


def _borrowed_reference(priors: Priors, law: Basquin, reference: Levels | None) -> Levels | None:
    """A median or slope from an earlier fit holds only at that fit's reference amplitude."""
    for name in ("median", "slope"):
        if isinstance(priors, Mapping) and isinstance(prior := priors.get(name), Borrowed):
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

    Bastenaire's curve is pinned at the top one, so that it is positive at every other failure.
    """
    levels = law.transform(data.table)[0]
    broke = data.failed if data.failures else data.typical_time > 0
    least = levels[broke].max()
    if curve != "bastenaire" and data.failures:
        middle = np.median(np.repeat(levels[data.failed], data.count[data.failed]))
        long_run_outs = ~data.failed & (data.lower > np.median(data.typical_time[data.failed]))
        above = broke & (levels >= middle) & (levels > levels[long_run_outs].max(initial=-np.inf))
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
