"""Fit an oscillator's phase noise, predict what it costs a radio link, and write a qualification report.

Each name is imported when it is first used, so that a command pays only for the libraries that it needs.
"""

import lazy_loader

__version__ = "0.1.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)  # the names are in __init__.pyi
