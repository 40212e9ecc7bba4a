"""The search for a mechanism with few bids and small payments (docs/small-mechanisms.md).

search     from a proof to the proof for a small mechanism
shrinking  the order in which flags and styles are tried
styles     the payments that an economist would write
amounts    small, simple numbers that meet linear rows
plans      a witness in numbers, and its bad equilibria
effort     the count that bounds all this
"""

from .search import small_direct_proof, small_proof, without_needless_flags
from .simplification import simplify

__all__ = ["simplify", "small_direct_proof", "small_proof", "without_needless_flags"]
