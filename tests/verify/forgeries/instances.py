"""The small cases on which proofs are forged. Each comment gives the true verdict."""

from fractions import Fraction

from tests.verify.forgeries import case

HALF = Fraction(1, 2)
COIN = ((0, HALF), (1, HALF))
MATCH, MISMATCH = [[1, 0], [0, 1]], [[0, 1], [1, 0]]
DIAGONAL = [1, 0, 0, 1]

# One agent, whose type f follows.
WILLING = case((2,), [0, 1], {0: MATCH})  # yes
UNWILLING = case((2,), [0, 1], {0: MISMATCH})  # no, not even weakly
INDIFFERENT = case((2,), [0, 1])  # no
HALF_WILLING = case((2,), [0, 1], {0: [[0, 0], [0, 1]]})  # yes, with payments

# An indifferent expert, and a client with one type.
SWAP = case((2, 1), [0, 1])  # no: nobody notices the swap
TILTED = case((2, 1), [0, 1], prior=[1, 2])  # yes: a bet notices it
EXPERT = case((2, 1), [0, 1], {1: MATCH})  # yes: the client flags it

# Two agents who know each other's type.
CONSTANT = case((2, 2), [0] * 4, prior=DIAGONAL)  # yes
OFF_SUPPORT = case((2, 2), [0, 1, 0, 0], prior=DIAGONAL)  # no, but yes on the support

# Agent 0's first two types share a component, and can cover the third's.
COVERING = case((3, 2), [0] * 6, prior=[1, 0, 1, 0, 0, 1])  # yes

# One state, whose outcome costs the only agent 1.
BURDEN = case((1,), [0], {0: [[-1, 0]]})  # yes, unless she must take part unpaid
