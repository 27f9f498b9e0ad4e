"""``bayesalt app``: pages that write a study, and show what the study runner makes of it.

Nothing here is a public name. The server loads on first use, so other commands do not wait for it.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
