"""From a certificate to a witness, and from a witness to a mechanism."""

from .augmentation import augment
from .simplification import simplify
from .witnesses import flagless_payments, small_witness_from, witness_from

__all__ = ["augment", "flagless_payments", "simplify", "small_witness_from", "witness_from"]
