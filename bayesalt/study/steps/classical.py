"""Maximum likelihood and rank regression, beside the posterior."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from bayesalt import _format
from bayesalt._types import Keywords
from bayesalt.analysis.intensity import is_of_repairs
from bayesalt.analysis.peak import has_classical_twin, peak_of
from bayesalt.analysis.rank_regression import RANKED_LAWS, rank_regression
from bayesalt.errors import BayesaltError, quietly
from bayesalt.models.core.spec import Values
from bayesalt.models.lifetimes.spec import LifeSpec
from bayesalt.report import Section, cells
from bayesalt.results import Estimate, Fit
from bayesalt.stress.design import Conditions
from bayesalt.study.arguments import Keys
from bayesalt.study.context import Context

_TITLE = "Beside the classical estimates"
_MOST_ROWS = 30
_NO_PEAK = (
    "There is no maximum-likelihood estimate: the data alone do not fix every parameter, or the "
    "peak lies outside the range of a prior. The figures above draw on the priors for the rest."
)


def classical(context: Context, table: Keys) -> Section | None:
    if (fit := context.fit) is None or not has_classical_twin(fit):
        return None
    spec, prob = fit.require_spec(), context.front.confidence
    posterior = {x.name: x for name in fit.quantities() for x in fit.parameter(name).elements()}
    if len(posterior) > _MOST_ROWS:
        return None
    if (peak := peak_of(fit, context.model)) is None:
        return Section(_TITLE, [_NO_PEAK], values={"maximum_likelihood": None}, terminal=[])
    flat = [x for name in fit.quantities() for x in np.ravel(peak.parameters[name]).tolist()]
    methods = {"maximum_likelihood": dict(zip(posterior, flat, strict=True))}
    points = {"maximum_likelihood": peak.values}
    text = [_why(fit)]
    known = any(np.ptp(each.values) == 0 for each in posterior.values())
    if isinstance(spec, LifeSpec) and spec.distribution in RANKED_LAWS and not spec.design.columns:
        with suppress(BayesaltError):  # intervals, truncation or one failure
            if not known:
                line = methods["rank_regression"] = rank_regression(spec.data, spec.distribution)
                points["rank_regression"] = spec.from_parameters(
                    {name: np.reshape(x, (1, 1)) for name, x in line.items()}
                )
                text.append(
                    "Rank regression (on X, with median ranks) fits a line to the probability "
                    "plot. It ignores how long the suspensions ran, and gives much weight to the "
                    f"earliest failures. Its r² is {line['r_squared']:.3f}."
                )
    if (b10 := _b10(fit, context.at)) is not None:
        posterior["b10_life"] = b10
        for method, values in points.items():
            methods[method]["b10_life"] = _point_b10(fit, values, context.at)
    rows = [
        cells.estimate_row(
            each,
            "B10 life" + " in use" * bool(context.at) if name == "b10_life" else name,
            prob=prob,
        )
        | {
            method.replace("_", " ").capitalize(): cells.figure(found[name], each.unit, _shown)
            for method, found in methods.items()
            if name in found
        }
        for name, each in posterior.items()
    ]
    rows = [{_HEADINGS.get(key, key): cell for key, cell in row.items()} for row in rows]
    height = methods["maximum_likelihood"]["log_likelihood"] = float(
        peak.parameters["log_likelihood"]
    )
    rows.append(
        {"Quantity": "Log likelihood", "Maximum likelihood": cells.Cell(f"{height:.3f}", height)}
    )
    values_of: Keywords = {"posterior": {k: x.to_dict(prob) for k, x in posterior.items()}}
    return Section(_TITLE, text, rows, values=methods | values_of, terminal=[])


_HEADINGS = {"Median": "This report (median)"}


def _shown(value: float) -> str:
    return _format.number(value, 5)


def _why(fit: Fit) -> str:
    failures, stated = fit.data.tally()["failures"], fit.require_spec().stated
    text = (
        "Maximum likelihood is the best-fitting single curve, as Minitab, JMP and Weibull++ give "
        "it. This report gives the median over all the curves that the data allow. The two draw "
        f"together as failures grow in number; here there are {failures:,}."
    )
    if failures < 20:
        text += " With so few, maximum likelihood tends to understate the scatter."
    if stated:
        text += (
            f" This report also uses what you stated of {', '.join(stated)}. Maximum likelihood "
            "keeps a known value, and ignores a range."
        )
    return text


def _b10(fit: Fit, at: Conditions) -> Estimate | None:
    if is_of_repairs(fit):
        return None
    with quietly(), suppress(BayesaltError):  # no conditions of use were given
        if at is None or isinstance(at, Mapping):
            return fit.b_life(0.1, at)
    return None


def _point_b10(fit: Fit, values: Values, at: Conditions) -> float:
    with quietly():
        return float(fit.require_spec().lifetime(values, at).time_at(np.log([[0.9]]))[0, 0])
