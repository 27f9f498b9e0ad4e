"""How conditions enter a model: acceleration laws, covariate codings and profiles."""

from bayesalt._plain import storable
from bayesalt.stress.codings import Binned, Categorical, Coding, Ordinal, Quantitative
from bayesalt.stress.compound import GeneralisedEyring, Interaction, NorrisLandzberg, Peck
from bayesalt.stress.custom import CustomLaw
from bayesalt.stress.design import Design
from bayesalt.stress.laws import (
    Arrhenius,
    Basquin,
    CoffinManson,
    ExponentialLaw,
    Eyring,
    InversePower,
    StressLaw,
    Term,
    UsageRate,
)
from bayesalt.stress.profile import Profile

__all__ = [
    "Arrhenius",
    "Basquin",
    "Binned",
    "Categorical",
    "Coding",
    "CoffinManson",
    "CustomLaw",
    "Design",
    "ExponentialLaw",
    "Eyring",
    "GeneralisedEyring",
    "Interaction",
    "InversePower",
    "NorrisLandzberg",
    "Ordinal",
    "Peck",
    "Profile",
    "Quantitative",
    "StressLaw",
    "Term",
    "UsageRate",
    "storable",
]
