"""Names for the plain values that arguments take. Other types stand with their subjects."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

if TYPE_CHECKING:
    from matplotlib import axes
    from scipy.stats.distributions import rv_frozen

Numbers: TypeAlias = float | Sequence[float] | np.ndarray  # one, or a list of them
Parameter: TypeAlias = Numbers | Mapping[str, Numbers]  # known, or by draw; a vector also by label
Level: TypeAlias = float | str | bool
Levels: TypeAlias = Mapping[str, Level]  # by the name of a stress, covariate or grouping column
Distribution: TypeAlias = "rv_frozen"  # one of SciPy's, with its parameters
Axes: TypeAlias = "axes.Axes"
Function: TypeAlias = Callable[..., object]
Index: TypeAlias = int | slice | list[int] | np.ndarray
Keywords: TypeAlias = dict[str, Any]  # arguments on their way to a call
