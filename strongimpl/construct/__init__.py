"""From a certificate to a witness, and from a witness to a mechanism."""

from .augmentation import augment
from .simplification import simplify
from .witnesses import small_witness_from, witness_from

__all__ = ["augment", "simplify", "small_witness_from", "witness_from"]
