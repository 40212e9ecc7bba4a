"""Strong implementability of social choice functions, decided in exact rational arithmetic."""

import os
import re

import lazy_loader

from . import present, verify
from .io.migrations import pickles

# `verify` names the verb. The folder is loaded now, or its first import would take that name.
del verify
present.register()
pickles.register()

# Names are imported on first use, so that loading a file and checking it loads no solver. The stub
# for type checkers lists them. `lazy_loader.attach_stub` could not read it inside a zip archive.
_stub = __loader__.get_data(os.path.join(__path__[0], "__init__.pyi"))  # type: ignore[name-defined]
_by_module: dict[str, list[str]] = {}
for _module, _name in re.findall(r"from \.(\S*) import (\w+)", _stub.decode()):
    _by_module.setdefault(_module, []).append(_name)
__getattr__, __dir__, _names = lazy_loader.attach(__name__, _by_module.pop(""), _by_module)
__all__ = [name for name in _names if name not in ("plot", "testing")]  # Those need an extra.
