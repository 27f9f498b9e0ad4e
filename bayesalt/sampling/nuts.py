"""NUTS, by nutpie, on the same log density as the direct method."""

from __future__ import annotations

import contextlib
import dataclasses
import inspect
from collections.abc import Sequence
from typing import Any

import numpy as np

from bayesalt import _compat
from bayesalt.errors import SamplingError
from bayesalt.sampling import cores
from bayesalt.sampling.compiled import compiled_model
from bayesalt.sampling.convergence import convergence
from bayesalt.sampling.density import Density
from bayesalt.sampling.diagnostics import Run
from bayesalt.sampling.direct import describes
from bayesalt.sampling.modes import Mode
from bayesalt.sampling.player import DRAWN, compiled
from bayesalt.sampling.progress import Bar
from bayesalt.sampling.recorder import Unplayable
from bayesalt.sampling.tape import Tape
from bayesalt.sampling.trace import Ragged

# A tape takes about 2 ns an element longer than compiled code, and compiling takes about 20 s.
MOST_TAPED_WORK = 2e9  # elements a point, times draws
_LONGEST_TAPE = 8e5  # elements; past this, its memory comes afresh from the system at each step

_STATISTICS = ("diverging", "energy", "depth", "maxdepth_reached", "n_steps", "step_size")


def sample_nuts(
    density: Density,
    modes: Sequence[Mode],
    chains: int,
    draws: int,
    tune: int,
    target_accept: float,
    rng: np.random.Generator,
) -> Run:
    origin, axes = density.start, None
    if len(modes) == 1 and describes(modes[0], density, rng):
        origin, axes = modes[0].point, modes[0].axes  # which removes linear correlation
    short = density.work <= min(_LONGEST_TAPE, MOST_TAPED_WORK / (chains * (tune + draws)))
    model = (short and _taped_model(density, origin, axes)) or compiled_model(density, origin, axes)
    try:
        trace = _wait(
            model,
            density.bar,
            draws=draws,
            tune=tune,
            chains=chains,
            cores=min(chains, cores.available()),
            seed=int(rng.integers(2**31)),
            target_accept=target_accept,
        )
    except RuntimeError as error:
        raise SamplingError(
            f"NUTS could not run ({str(error).splitlines()[0]}). Check that the priors allow "
            "values near the data, and are in the data's units."
        ) from error
    groups = _compat.groups_of(trace)
    points = groups["posterior"]["position"].values
    points = origin + (points if axes is None else points @ axes.T)
    statistics = {name: groups["sample_stats"][name].values for name in _STATISTICS}
    checks = {"divergences": int(statistics["diverging"].sum())}
    return Run("nuts", points, convergence(points) | checks, statistics)


def _wait(model: Any, bar: Bar, **settings: Any) -> Any:
    """Left to wait by itself, nutpie answers Ctrl-C with the draws so far, as if it had ended."""
    nutpie, taped = _compat.library("nutpie"), model.logp_func is None

    def report(chains: Sequence[Any]) -> None:
        bar.done = sum(chain.finished_draws for chain in chains)

    reports = "progress_callback" in inspect.signature(nutpie.sample).parameters
    bar.done, bar.total = 0, settings["chains"] * (settings["tune"] + settings["draws"])
    if not taped and reports:
        settings["progress_callback"] = report
    elif not taped:
        bar.total = 0  # an older nutpie does not say how far it is, so only the clock shows
    sampler = nutpie.sample(
        model, **settings, save_warmup=False, progress_bar=False, blocking=False
    )
    try:
        while True:
            with contextlib.suppress(TimeoutError):
                return sampler.wait(timeout=0.2)
            if taped:
                bar.done = int(model.user_data[DRAWN])
    except KeyboardInterrupt:
        sampler.cancel()
        raise


def _taped_model(density: Density, origin: np.ndarray, axes: np.ndarray | None) -> Any:
    """The density as a tape that nutpie can sample, or None if it needs compiling."""
    try:
        tape = Tape.of(*density.traced(block_rows=density.rows), origin, axes)
    except (Ragged, Unplayable):
        return None
    # The tape must give the model's own values, or it is not used.
    trials = np.random.default_rng(0).uniform(-1, 1, (4, density.size))
    expected = density(origin + (trials if axes is None else trials @ axes.T))
    played = np.array([tape(trial)[0] for trial in trials])
    if not np.isclose(played, expected, rtol=1e-7, atol=1e-6)[np.isfinite(expected)].all():
        return None

    kind = _compat.library("nutpie.compile_pymc").CompiledPyMCModel
    play, store = compiled()
    fields = {
        "compiled_logp_func": play,
        "compiled_expand_func": store,
        "user_data": tape.memory,
        "initial_point_func": lambda seed: np.random.default_rng(seed).uniform(-1, 1, tape.size),
        "n_expanded": tape.size,
        "_n_dim": tape.size,
        "shape_info": (["position"], [slice(0, tape.size)], [(tape.size,)]),
        "_shapes": {"position": (tape.size,)},
        "_coords": {},
        "dims": {},
    }
    names = [field.name for field in dataclasses.fields(kind)]
    # These fields are not a promise of nutpie's. If they change, compiling still works.
    return kind(**dict.fromkeys(names) | fields) if set(fields) <= set(names) else None
