"""Files: our own JSON (docs/file-format.md), and Gambit's game trees."""

from .files import dumps, load, save
from .gambit import to_efg
from .kinds import kind_of

__all__ = ["dumps", "kind_of", "load", "save", "to_efg"]
