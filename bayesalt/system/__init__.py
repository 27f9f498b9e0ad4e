"""From parts to the product: block diagrams, failure modes, burn-in and stress-strength."""

from bayesalt.system.blocks import k_of_n, parallel, part, series
from bayesalt.system.burn_in_time import BurnIn, burn_in
from bayesalt.system.interference import StressStrength, stress_strength
from bayesalt.system.limit_states import LimitState, limit_state
from bayesalt.system.modes import Modes, competing_modes
from bayesalt.system.ranking import rank

__all__ = [
    "BurnIn",
    "LimitState",
    "Modes",
    "StressStrength",
    "burn_in",
    "competing_modes",
    "k_of_n",
    "limit_state",
    "parallel",
    "part",
    "rank",
    "series",
    "stress_strength",
]
