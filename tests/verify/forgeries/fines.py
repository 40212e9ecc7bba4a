"""Fines that are too small, or that break the bounds."""

from dataclasses import replace
from functools import partial

import strongimpl as si
from tests.support import records as c
from tests.support.cases import build
from tests.verify.forgeries import Forgery, case
from tests.verify.forgeries.mechanisms import OTHER, Handed

IDLE = c.TableFlag((0,), (0,))
PAIR = case([1, 1], [0])
# The flag's owner may pay 1. Her watcher pays 1, or gains 2 net.
FINED = c.Fined(c.Elimination(((0,), (0,)), ((IDLE,), ()), (c.Close(),)), 1, 3)


def within(low, high, proof=FINED, base=PAIR, others=(), **asked):
    rules = [si.PaymentBounds(low, high), *others]
    return partial(si.verify, build(base), si.Certificate(True, proof), constraints=rules, **asked)


def flagged(*flags):
    return replace(FINED, proof=replace(FINED.proof, flags=flags))


HONEST = [within(-1, 2), within(None, 2), within(-1, None)]
ALONE = replace(FINED, proof=replace(FINED.proof, payments=((0,),), flags=((IDLE,),)))
BREAKS, NEEDS = "a fine or a flag breaks the bounds", "fines need a flag and a watcher"

FORGERIES = [
    Forgery(within(-1, 1), BREAKS),
    Forgery(within(0, 2), BREAKS),
    Forgery(within(-9, 9, flagged((), ())), NEEDS, crashes=AttributeError),
    Forgery(within(-9, 9, ALONE, case([1], [0])), NEEDS),
    Handed(PAIR, FINED).with_rule(OTHER, fine=0),
]
