"""Libraries that are slow to import, loaded when one of their names is used.

Every module can then import any other at no cost, and a plan in closed form never waits for them.
"""

import importlib
from typing import TYPE_CHECKING

__all__ = ["linalg", "ndimage", "optimize", "pd", "sparse", "stats", "ticker", "xr"]


class _Deferred:
    def __init__(self, name: str) -> None:
        self.__name__ = name

    def __getattr__(self, attribute: str) -> object:
        value = vars(self)[attribute] = getattr(importlib.import_module(self.__name__), attribute)
        return value


if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr
    from matplotlib import ticker
    from scipy import linalg, ndimage, optimize, sparse, stats
else:
    pd, xr, ticker = map(_Deferred, ("pandas", "xarray", "matplotlib.ticker"))
    linalg, ndimage, optimize = map(_Deferred, ("scipy.linalg", "scipy.ndimage", "scipy.optimize"))
    sparse, stats = _Deferred("scipy.sparse"), _Deferred("scipy.stats")
