"""What the posterior shows about the strength of the evidence."""

from __future__ import annotations

from bayesalt.errors import Caution
from bayesalt.models.spec import Spec, Values


def posterior_cautions(spec: Spec, values: Values) -> list[Caution]:
    cautions = []
    for term in spec.design.terms:
        if (values[term.name] < 0).mean() > 0.9:
            message = (
                f"Life rises with {', '.join(term.columns)}: the sign of {term.name} is "
                "unexpected. Check the column and its unit."
            )
            cautions.append(Caution("unexpected_sign", message))
    return cautions
