"""The default priors of a failure rate and of a reliability on demand."""

from bayesalt.data import CountData, LifeData
from bayesalt.models.core import coefficients
from bayesalt.models.counts.spec import total_exposure
from bayesalt.priors import Beta, Flat, PriorChoice, defaults
from bayesalt.stress import Design


def choose_rate(choice: PriorChoice, data: LifeData | CountData, design: Design) -> None:
    choice.take("rate", defaults.rate_prior(total_exposure(data)), "rate")
    coefficients.choose_priors(choice, design, data.table)


def choose_reliability(choice: PriorChoice, data: CountData, design: Design) -> None:
    if isinstance(choice.take("reliability", Beta(0.5, 0.5), "probability"), Flat):
        choice.resolved["reliability"] = Beta(1.0, 1.0)
    coefficients.choose_priors(choice, design, data.table)
