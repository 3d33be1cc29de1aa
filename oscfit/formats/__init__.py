"""Trace files: whatever a lab saves is read, and our own format is written.

Each name is imported on first use, so that the readers load only when a file is read.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)  # the names are in __init__.pyi
