"""Strong implementability of social choice functions, decided in exact rational arithmetic."""

import lazy_loader

from . import present, verify
from .io.migrations import pickles

# `verify` names the verb. The folder is loaded now, or its first import would take that name.
del verify
present.register()
pickles.register()

# Names are imported on first use, so that loading a file and checking it loads no solver.
__getattr__, __dir__, _names = lazy_loader.attach_stub(__name__, __file__)
__all__ = [name for name in _names if name not in ("plot", "testing")]  # Those need an extra.
