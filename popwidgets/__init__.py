"""Widgets and lessons on how density dependence is detected and estimated.

The names in ``__all__`` are the public interface. The modules beneath are internal.
"""

import lazy_loader

# Each name in __init__.pyi loads on first use. So a script that only fits never imports the widget
# stack, a page imports only its own explorers, and `popwidgets doctor` runs when those are broken.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__all__.remove("__version__")
