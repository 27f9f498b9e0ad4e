"""The factories for repairable systems."""

from __future__ import annotations

from bayesalt._types import Levels
from bayesalt.data import EventData
from bayesalt.data.record import expect
from bayesalt.errors import ModelError
from bayesalt.models.assembly import ReliabilityModel, assemble, factory
from bayesalt.models.pooling.grouping import Groups, groups_of
from bayesalt.models.repairs.priors import choose_priors
from bayesalt.models.repairs.spec import RepairSpec
from bayesalt.priors import PriorChoice, Priors
from bayesalt.stress.design import Covariates, Design


@factory
def power_law_process(
    data: EventData,
    covariates: Covariates = (),
    *,
    unit_effects: bool = False,
    reference: Levels | None = None,
    group: Groups = None,
    priors: Priors = None,
) -> ReliabilityModel:
    """The mean count of failures by age t is (t/scale)^shape: the Crow-AMSAA model.

    Parameters
    ----------
    covariates
        Columns that multiply the intensity, each by exp(effect·Z).
    unit_effects
        Whether each system has a factor of its own. It is short for ``group=`` their column.
    """
    return _process("power_law_process", **locals())


@factory
def log_linear_process(
    data: EventData,
    covariates: Covariates = (),
    *,
    unit_effects: bool = False,
    reference: Levels | None = None,
    group: Groups = None,
    priors: Priors = None,
) -> ReliabilityModel:
    """The intensity of failures at age t is exp(log_intensity + trend·t): the Cox-Lewis model.

    The arguments are those of :func:`power_law_process`.
    """
    return _process("log_linear_process", **locals())


def _process(
    kind: str,
    data: EventData,
    covariates: Covariates,
    unit_effects: bool,
    reference: Levels | None,
    group: Groups,
    priors: Priors,
) -> ReliabilityModel:
    expect(data, EventData, "read_events")
    if not isinstance(unit_effects, bool):
        raise ModelError(f"unit_effects is {unit_effects!r}, but must be true or false.")
    if unit_effects:
        if data.unit_name is None or data.first.sum() < 2:
            raise ModelError("unit_effects needs several systems. Name their column with unit=.")
        group = [*(() if group is None else groups_of(group)), data.unit_name]
    spec = RepairSpec(
        kind=kind, data=data, design=Design.of(data.table, None, covariates, reference)
    )
    choose_priors(spec, choice := PriorChoice(priors))
    return assemble(spec, choice, group)
