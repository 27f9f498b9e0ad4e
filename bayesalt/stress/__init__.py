"""How conditions enter a model: acceleration laws and covariate codings."""

from bayesalt.stress.codings import Categorical, Coding, Quantitative
from bayesalt.stress.design import Design
from bayesalt.stress.laws import Arrhenius, Basquin, InversePower, StressLaw, Term

__all__ = [
    "Arrhenius",
    "Basquin",
    "Categorical",
    "Coding",
    "Design",
    "InversePower",
    "Quantitative",
    "StressLaw",
    "Term",
]
