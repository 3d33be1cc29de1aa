"""The link, simulated on signals. Nothing here shares a formula with the predictions that it checks.

Each name is imported on first use, so that numba loads only for the parts that need it.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)  # the names are in __init__.pyi
