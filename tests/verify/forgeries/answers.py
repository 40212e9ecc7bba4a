"""Sound certificates, in decisions and designs whose other fields say something else."""

from dataclasses import replace
from fractions import Fraction
from functools import partial

import strongimpl as si
from strongimpl.proofs.payments import Survivor
from strongimpl.proofs.ranges import Weakly
from strongimpl.proofs.rows import Fix
from tests.optimum.oracle import z3_optimum
from tests.support.cases import build
from tests.support.z3_oracle import verdicts
from tests.verify.forgeries import Forgery, asking, attempt, case, designs, no, under, unproved
from tests.verify.forgeries.evidence import REFUSAL, as_subclass, with_fields
from tests.verify.forgeries.instances import SWAP, TILTED
from tests.verify.forgeries.mechanisms import BETS

# The buyer gets the good only if her value is the lower one.
PERVERSE = case((2,), [1, 0], {0: [[0, 1], [0, 2]]})
HOPELESS = si.decide(build(PERVERSE))
# Every type of the swap is worse off than outside, and nobody may be paid.
UNWILLING = under(SWAP, "outside-2", "unpaid")


def showing(evidence):
    return with_fields(REFUSAL, weak_proof=lambda question: evidence)


DECISIONS = [
    unproved(SWAP, as_subclass(REFUSAL), "a MyDecision is not a plain Decision"),
    unproved(
        SWAP, replace(REFUSAL, instance=build(TILTED)), "the decision is for another instance"
    ),
    unproved(
        SWAP,
        replace(REFUSAL, instance=replace(build(SWAP), weights=(True, True))),
        "the decision is for another instance",
    ),
    Forgery(
        attempt(PERVERSE, replace(HOPELESS, weakly_implementable=True)),
        "the decision's weak verdict is not its certificate's",
        lambda: verdicts(PERVERSE)[0],
    ),
    Forgery(
        attempt(SWAP, replace(REFUSAL, weakly_implementable=False)),
        "the decision's weak verdict is not its certificate's",
        lambda: not verdicts(SWAP)[0],
    ),
    Forgery(
        attempt(UNWILLING, REFUSAL),
        "no mechanism shows that it is",
        lambda: verdicts(UNWILLING)[0],
        backed_up_by="the mechanism is malformed",
    ),
    unproved(
        SWAP,
        showing(Weakly(offsets=[(0, 0), (0,)])),
        "the mechanism is malformed: a field has a wrong type",
    ),
    unproved(
        SWAP,
        showing(Weakly((0, 0), ((Fraction(0),) * 2,) * 2)),
        "the truthful equilibrium does not produce f",
    ),
    unproved(
        no.HOPELESS,
        no.over_payments(Fix(1, 0), Fix(1, 1), Survivor((), 9, ()), no.TOO_LITTLE, no.TOO_LITTLE),
        "a case with no outcome left holds bad play",
    ),
]

KEPT = {"maximize": "revenue", "lotteries": True, "keep_choice": True}
ALWAYS = under({**PERVERSE, "choice": [1, 1]}, "participation", **KEPT)
NEVER = designs.best_of({**ALWAYS, "choice": [1, 0]})
SOLD = designs.best_of(ALWAYS)

DESIGNS = [
    # Another choice's proof, with that choice as `given`.
    Forgery(
        partial(
            si.verify,
            build(ALWAYS),
            replace(
                NEVER,
                instance=build(ALWAYS),
                given=NEVER.instance,
                certificate=asking(NEVER.certificate, keep_choice=False),
            ),
            keep_choice=True,
        ),
        "the rows do not clash",
        lambda: z3_optimum(ALWAYS) == "infeasible",
        backed_up_by="the design's given",
    ),
    designs.unproved(
        ALWAYS,
        replace(SOLD, given=replace(SOLD.instance, choices=(7, 7))),
        "the design does not fit the instance: IndexError('tuple index out of range')",
    ),
    designs.unproved(
        ALWAYS,
        replace(SOLD, given=SOLD.instance),
        "the design's given is not the instance that was asked about",
    ),
]


def with_stake(stake):
    witness = BETS.rule.witness
    return replace(witness, flags=replace(witness.flags, stake=stake))


WITNESSES = [
    unproved(TILTED, with_stake(Fraction(-99)), "the stake of the bets is negative"),
    unproved(TILTED, with_stake(True), "a flag is malformed: a field has a wrong type"),
]

FORGERIES = DECISIONS + DESIGNS + WITNESSES
