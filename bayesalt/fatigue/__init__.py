"""Design questions about an S-N curve, whether fitted to tests or taken from a handbook."""

from bayesalt.fatigue.curves import handbook_life
from bayesalt.fatigue.loads import damage, miner
from bayesalt.fatigue.spectrum import Spectrum
from bayesalt.fatigue.strengths import strength
from bayesalt.priors.sn_handbook import HandbookCurve
from bayesalt.stress.goodman import Goodman, goodman

__all__ = [
    "Goodman",
    "HandbookCurve",
    "Spectrum",
    "damage",
    "goodman",
    "handbook_life",
    "miner",
    "strength",
]
