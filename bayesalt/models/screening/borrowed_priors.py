"""Making sure that a borrowed prior means in the new model what it meant in the earlier one."""

from __future__ import annotations

import zlib
from dataclasses import replace

import numpy as np

from bayesalt._format import conditions
from bayesalt.data import LifeData, Table
from bayesalt.data.names import respelled
from bayesalt.data.table import label
from bayesalt.errors import Caution, ModelError
from bayesalt.models.core.spec import Spec
from bayesalt.models.pooling.conjugate_effects import ConjugatePooling, GammaPooling
from bayesalt.models.pooling.poolable import effects_on_hazard
from bayesalt.models.pooling.spec import ungrouped
from bayesalt.models.screening.earlier_rows import shortfalls
from bayesalt.priors.borrowed import Earlier, borrowed_in, with_earlier
from bayesalt.stress import Categorical

# The power of each that is a time, for those on which stress acts as on the clock.
TIME_POWERS = {"scale": 1.0, "median": 1.0, "rate": -1.0}


def pooling_of(spec: Spec) -> str:
    """What must agree for ``group_sd`` to keep its meaning."""
    if isinstance(spec, ConjugatePooling):
        return "gamma effects" if isinstance(spec, GammaPooling) else "beta effects"
    on_hazard = effects_on_hazard(ungrouped(spec))
    return f"normal effects on ln {'hazard' if on_hazard else 'life'}"


def fingerprint(spec: Spec) -> int:
    return zlib.crc32(np.sort(spec.rows()[spec.observed].astype(float)).tobytes())


def align_borrowed(spec: Spec) -> Spec:
    """The specification with each borrowed prior moved to its reference conditions."""
    for taken in borrowed_in(spec.priors):
        earlier = next(iter(taken.values())).earlier
        names = [prior.name for prior in taken.values()]
        _check_meaning(spec, earlier, names)
        if set(names) & set(earlier.located):
            moved = _relocated(spec, earlier)
            spec = replace(spec, priors=with_earlier(spec.priors, moved))
        spec = replace(spec, warnings=(*spec.warnings, *shortfalls(spec, earlier)))
        # A few small counts, or survivors alone, agree by chance.
        lives = isinstance(spec.data, LifeData) and spec.data.exact.any()
        telling = lives or len(set(spec.rows()[spec.observed])) > 3
        same = isinstance(earlier.spec, Spec) and earlier.spec.data is spec.data
        if same or (telling and fingerprint(spec) == earlier.fingerprint):
            message = (
                f"The prior was borrowed from {earlier.origin}, which has the same observations, "
                "so they count twice and every interval is too narrow."
            )
            spec = replace(spec, warnings=(*spec.warnings, Caution("counted_twice", message)))
    return spec


def _check_meaning(spec: Spec, earlier: Earlier, names: list[str]) -> None:
    effects = [name for name in names if name.startswith("effect[")]
    own = [name for name in names if name not in (*spec.design.names, *effects)]
    family = ungrouped(spec).parameter_family
    if own and family != earlier.family:
        raise ModelError(
            f"The earlier model is {earlier.family} and this one is {family}, so "
            f"{own[0]} does not mean the same. Fit the same model, or borrow only stress "
            "coefficients with parameters=."
        )
    if any(name.startswith("group_sd") for name in own) and pooling_of(spec) != earlier.pooling:
        raise ModelError(
            f"The earlier model has {earlier.pooling} and this one {pooling_of(spec)}, so group_sd "
            "does not mean the same. Leave it out with parameters=."
        )
    units = earlier.time_unit, spec.data.time_unit
    timed = [name for name in own if name not in ("shape", "group_sd") and "[" not in name]
    if timed and None not in units and units[0] != units[1] and timed != ["sigma"]:
        raise ModelError(
            f"The earlier fit counts time in {units[0]}, and these data in {units[1]}. Convert one "
            "of them, so that both have the same time_unit."
        )
    if effects and spec.design.clocked != earlier.clocked:
        raise ModelError(
            "The covariates of one model act on life and those of the other on the hazard, so "
            "their effects do not mean the same. Leave effect out with parameters=."
        )
    for new in spec.design.codings if effects else ():
        for old in earlier.codings:
            alike = isinstance(new, Categorical) and type(old) is Categorical
            if old.columns == new.columns and not (
                old == new or (alike and old.baseline() == new.baseline())
            ):
                raise ModelError(
                    f"The earlier fit has {old!r} and this model {new!r}, so their effects do not "
                    "mean the same. Code the covariate alike in both."
                )


def _relocated(spec: Spec, earlier: Earlier) -> Earlier:
    """The earlier posterior, with its scale restated at this model's reference conditions."""
    design, name = spec.design, earlier.located[0]
    held = respelled(earlier.conditions, design.columns)
    if unknown := [column for column in design.columns if column not in held]:
        raise ModelError(
            f"The earlier fit does not say at which {unknown[0]} its {name} holds. State it, as in "
            f"borrow(fit, at={{{unknown[0]!r}: ...}}), or leave {name} out with parameters=."
        )
    if loose := [c for c in held if c not in (*design.columns, *earlier.pinned)]:
        raise ModelError(
            f"The earlier {name} depends on {loose[0]}, which this model lacks. Say at which the "
            f"new units ran, as in borrow(fit, at={{{loose[0]!r}: ...}})."
        )
    there = {column: held[column] for column in design.columns}
    differing = [c for c in design.columns if label(there[c]) != label(design.reference[c])]
    if not differing:
        return earlier
    linear = not design.nonlinear and set(differing) <= set(design.stress_columns)
    if not (
        linear
        and earlier.located == (name,)
        and name in TIME_POWERS
        and design.laws == earlier.laws
    ):
        raise ModelError(
            f"The earlier {name} holds at {conditions(there)}, but this model's at "
            f"{conditions(design.reference)}. Give the factory reference={there!r}."
        )
    # ln life at the reference = ln life there + ln of the clock's speed there.
    rows, power = design.rows(Table.of_conditions(there)), TIME_POWERS[name]
    index, matrix, shift = (
        earlier.names.index(name),
        np.eye(len(earlier.names)),
        np.zeros(len(earlier.names)),
    )
    shift[index] = power * np.sum(rows.get("offset", 0.0))
    for place, coefficient in enumerate(design.names):
        matrix[index, earlier.names.index(coefficient)] = power * rows["stress"][0, place]
    mixture = earlier.mixture.mapped(matrix, shift)
    return replace(earlier, mixture=mixture, conditions=held | dict(design.reference))
