"""Theorem 5: Algorithm 1 takes much the same memory on a hundred times the profiles."""

import gc
import math
import tracemalloc

import strongimpl as si
from strongimpl import paper


def measure(buyer, seller):
    instance = si.catalog.bilateral_trade(buyer, seller)
    witness = si.simplify(instance, si.decide(instance).witness)
    assert paper.algorithm_1(instance, witness)  # This also fills Python's own caches.
    tracemalloc.start()
    paper.algorithm_1(instance, witness)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    profiles = math.prod(k**k for k in (buyer, seller))
    print(f"{buyer} × {seller} types: {profiles:7,} profiles, peak memory {peak:,} bytes")
    return profiles, peak


gc.disable()  # A collection would empty those caches, and refilling them would count.
(few, small), (many, large) = measure(3, 3), measure(5, 3)
assert many > 100 * few and large < 3 * small
