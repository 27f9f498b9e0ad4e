"""What the data can and cannot say, judged before any sampling."""

from __future__ import annotations

import numpy as np

from bayesalt._format import conditions, plural
from bayesalt.data import LifeData
from bayesalt.errors import Caution, ModelError
from bayesalt.models.spec import Spec
from bayesalt.priors import Flat


def review(spec: Spec) -> list[Caution]:
    """Refuse a model that has no answer, and return the cautions about one that has."""
    _refuse_single_level(spec)
    cautions = list(spec.data.warnings)
    failures = spec.data.tally().get("failures")
    if failures is not None:
        _refuse_improper(spec, failures)
        if failures == 0:
            message = (
                "No unit failed, so the data give only a lower bound on life. The shape and the "
                "upper end of every interval come from the prior."
            )
            cautions.append(Caution("no_failures", message))
        elif failures < 5:
            message = f"With {plural(failures, 'failure')}, the answer leans on the prior."
            cautions.append(Caution("few_failures", message))
    return cautions


def _refuse_single_level(spec: Spec) -> None:
    spans = np.ptp(spec.design.matrix(spec.data.table), axis=0)
    for term, span in zip(spec.design.terms, spans, strict=False):
        if span == 0 and term.name not in spec.stated:
            level = conditions({name: spec.design.reference[name] for name in term.columns})
            raise ModelError(
                f"The data have one stress level ({level}), so they say nothing of {term.name}. "
                f"Test at a second level, or give priors={{{term.name!r}: Between(low, high)}}."
            )


def _refuse_improper(spec: Spec, failures: int) -> None:
    flat = [name for name, prior in spec.priors.items() if isinstance(prior, Flat)]
    if isinstance(spec.data, LifeData) and spec.data.exact[spec.data.failed].all():
        failures = min(failures, len(set(spec.data.lower[spec.data.failed])))
    if failures < len(flat):
        raise ModelError(
            f"With flat priors on {', '.join(flat)} and {plural(failures, 'distinct failure')}, "
            "the posterior is improper. Use the default priors, or give a range."
        )
