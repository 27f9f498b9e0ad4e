"""The factories for counts: a constant failure rate, and reliability on demand."""

from __future__ import annotations

from dataclasses import replace

from bayesalt._types import Levels
from bayesalt.data import CountData, EventData, LifeData
from bayesalt.data.record import expect
from bayesalt.errors import ModelError
from bayesalt.models.assembly import ReliabilityModel, assemble, factory
from bayesalt.models.counts.priors import choose_rate, choose_reliability
from bayesalt.models.counts.spec import BinomialSpec, PoissonSpec
from bayesalt.models.lifetimes.spec import LifeSpec
from bayesalt.models.pooling.grouping import Groups
from bayesalt.priors import Prior, PriorChoice, Priors
from bayesalt.priors.choice import with_prior
from bayesalt.stress import Design
from bayesalt.stress.design import Stress


@factory
def exponential_gamma(
    data: LifeData | CountData,
    prior: Prior | None = None,
    *,
    stress: Stress = None,
    reference: Levels | None = None,
    group: Groups = None,
    priors: Priors = None,
) -> ReliabilityModel:
    """A constant failure rate with a gamma prior.

    After r failures in total time T, the prior Gamma(a, b) becomes Gamma(a + r, b + T).
    ``prior=`` is short for ``priors={"rate": prior}``.
    """
    expect(data, (LifeData, CountData), "read_life or read_counts")
    if isinstance(data, EventData):
        raise ModelError(
            'For repairs at a constant rate, use power_law_process(priors={"shape": 1}).'
        )
    design = Design.of(data.table, stress, reference=reference)
    choice = PriorChoice(with_prior("rate", prior, priors))
    pilot = choose_rate(choice, data, design)
    kind = "exponential_gamma"
    if isinstance(data, CountData):
        return assemble(PoissonSpec(kind=kind, data=data, design=design), choice, group, pilot)
    spec = LifeSpec(kind=kind, data=data, design=design, distribution="exponential")
    return assemble(spec, choice, group, pilot)


@factory
def binomial_beta(
    data: CountData,
    prior: Prior | None = None,
    *,
    stress: Stress = None,
    reference: Levels | None = None,
    group: Groups = None,
    priors: Priors = None,
) -> ReliabilityModel:
    """The chance of passing one demand, with a beta prior.

    After f failures in n trials, the prior Beta(a, b) becomes Beta(a + n − f, b + f). The default
    is Jeffreys's, Beta(0.5, 0.5). ``prior=`` is short for ``priors={"reliability": prior}``.
    The life of this model is counted in demands.
    """
    expect(data, CountData, "read_counts")
    if data.trials is None:
        raise ModelError("binomial_beta needs trials=. For exposure=, use exponential_gamma.")
    if not data.trials.any():
        raise ModelError(f"{data.table.origin}: the number of trials is 0.")
    data = replace(data, time_unit="demands")
    design = Design.of(data.table, stress, reference=reference)
    choice = PriorChoice(with_prior("reliability", prior, priors))
    pilot = choose_reliability(choice, data, design)
    return assemble(
        BinomialSpec(kind="binomial_beta", data=data, design=design), choice, group, pilot
    )
