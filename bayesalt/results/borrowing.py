"""``borrow``: an earlier fit as the prior of the next model."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence

from bayesalt._types import Levels
from bayesalt.errors import BayesaltError, finite
from bayesalt.priors.choice import GivenPrior
from bayesalt.results.as_priors import as_priors
from bayesalt.results.fit import Fit, load


def borrow(
    earlier: Fit | str | os.PathLike[str],
    *,
    relevance: float = 1.0,
    robust: float = 0.0,
    at: Levels | None = None,
    parameters: str | Sequence[str] | None = None,
) -> dict[str, GivenPrior]:
    """An earlier fit, or its saved file, as the ``priors=`` of the next model.

    The parameters keep their correlation. The result is a dict by parameter, so any entry can be
    replaced, and borrowings from several fits can be merged.

    Parameters
    ----------
    relevance
        The discount: the share of the earlier information that is kept, above 0 and up to 1.
    robust
        The prior probability that the earlier product says next to nothing of this one. Above 0,
        the prior lets go when the new data disagree.
    at
        The conditions at which to take the earlier life, for a new model that lacks a stress or
        the groups of the earlier one. For one that adds a stress, those at which the earlier
        units ran.
    parameters
        The ones to borrow, such as ``["shape", "activation_energy"]``. The default is all.
    """
    fit = load(earlier) if isinstance(earlier, str | os.PathLike) else earlier
    if not isinstance(fit, Fit):
        raise BayesaltError(f"borrow takes a Fit or its saved file, not a {type(fit).__name__}.")
    if not 0 < finite("relevance", relevance) <= 1:
        raise BayesaltError(f"relevance is {relevance}, but must be above 0 and at most 1.")
    if not 0 <= finite("robust", robust) < 1:
        raise BayesaltError(f"robust is {robust}, but must be at least 0 and under 1.")
    if not isinstance(at, Mapping | None):
        raise BayesaltError(f"at= must be a dict from column name to value, not {at!r}.")
    return as_priors(fit, relevance, robust, at, parameters)
