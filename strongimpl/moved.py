"""Pickles name each class by its module, so a module that has moved keeps its old name too."""

import sys
from functools import partial
from importlib import import_module
from types import ModuleType

_MOVED = {
    "model.arrays": "model.tables.arrays",
    "model.choices": "model.tables.choices",
    "model.tabulate": "model.tables.tabulate",
}


def _find(module: str, name: str) -> object:
    if name.startswith("__"):  # Tools look for `__file__` in every module, which must load none.
        raise AttributeError(name)
    return getattr(import_module(f"{__package__}.{module}"), name)


for _old, _new in _MOVED.items():
    _alias = sys.modules[f"{__package__}.{_old}"] = ModuleType(f"{__package__}.{_old}")
    vars(_alias)["__getattr__"] = partial(_find, _new)
