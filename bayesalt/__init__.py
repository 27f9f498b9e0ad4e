"""Bayesian reliability on PyMC: life tests, fatigue, degradation and test planning.

The public names are listed in ``__init__.pyi`` and load on first use, so that importing the
package costs nothing.
"""

import lazy_loader

from bayesalt._version import __version__ as __version__

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
