"""Which method samples a density, and when one hands over to the next."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import cast

import numpy as np

from bayesalt._modes import Mode
from bayesalt.errors import SamplingError
from bayesalt.sampling.diagnostics import Run, is_sound
from bayesalt.sampling.direct.ridges import along, missed, ridge_of
from bayesalt.sampling.direct.robust_priors import sample_robust
from bayesalt.sampling.direct.sampler import (
    MOST_OF_A_FACTORY,
    MOST_PARAMETERS,
    dispersed_modes,
    sample_direct,
)
from bayesalt.sampling.graph.density import Density
from bayesalt.sampling.nuts import NoGradient, sample_nuts
from bayesalt.sampling.pooled.sampler import sample_pooled

_NO_PEAK = (
    "The density has no peak that could be found: the data may not fix every parameter. Check "
    "that the priors are proper, allow values near the data, and are in the data's units."
)


def run_method(
    density: Density,
    method: str,
    chains: int,
    draws: int | None,
    tune: int,
    target_accept: float,
    rng: np.random.Generator,
) -> Run:
    def again(part: Density) -> Run:
        return run_method(part, method, chains, draws, tune, target_accept, rng)

    if (run := sample_robust(density, again, rng)) is not None:
        return run

    def nuts(modes: list[Mode]) -> Run:
        return sample_nuts(density, modes, chains, draws or 1000, tune, target_accept, rng)

    # It has tried twice already, and NUTS does worse on these models' plain coordinates.
    if method == "auto" and (run := sample_pooled(density, chains, draws, target_accept, rng)):
        return run
    own = density.of_a_factory
    small = method == "direct" or density.size <= (MOST_OF_A_FACTORY if own else MOST_PARAMETERS)
    if method != "direct" and density.needs_compiler:
        try:
            return nuts([])
        except NoGradient:
            if method == "nuts" or not small:
                raise
    modes = (
        dispersed_modes(density, rng)
        if small and (method != "nuts" or density.size <= MOST_PARAMETERS)
        else []
    )
    if modes and (index := ridge_of(density)) is not None:
        pieces = along(density, index, modes[0]) or modes
        if method == "nuts":
            run = nuts(modes)
            peaks = {"modes": 2} if missed(pieces, index, run.points) else {}
            return replace(run, diagnostics=run.diagnostics | peaks)
        # NUTS could miss the ridge with no sign of it, so this run stands, with any warnings.
        return cast(Run, sample_direct(density, chains, draws, rng, pieces, own))
    run = None if method == "nuts" else sample_direct(density, chains, draws, rng, modes, own)
    if run is None and method == "direct":
        raise SamplingError(f'{_NO_PEAK} Or try method="nuts".')
    # A likelihood in NumPy has its gradient by differences, with which NUTS can take an hour.
    dear = own and density.changes is not None and density.changes.spec.hidden_work > 0
    if run is None:
        run = nuts(modes)
    elif method == "auto" and not is_sound(run) and not dear:
        with suppress(NoGradient):  # the direct run then stands, with its warnings
            run = nuts(modes)
    if len(modes) > 1:
        return replace(run, diagnostics=run.diagnostics | {"modes": len(modes)})
    return run
