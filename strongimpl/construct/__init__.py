"""From a proof to its witness and its mechanism. Nothing here searches."""

from .augmentation import augment
from .mechanisms import mechanism_from
from .witnesses import witness_from

__all__ = ["augment", "mechanism_from", "witness_from"]
