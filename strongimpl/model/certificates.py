"""Certificates as plain data. docs/proof-rules.md says why each step is sound.

Agents, types and outcomes are positions in the instance. States, and the others' type vectors u,
are positions in `itertools.product` order. Trees are lists in preorder, so nothing recurses.
"""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from .constraints import Constraint
from .frozen import Record
from .lottery import Choice
from .question import Concept, Question

Numbers = tuple[Fraction, ...]
Indices = tuple[int, ...]
Mixture = tuple[tuple[int, Fraction], ...]  # pairs of a bid and its positive probability


# Steps of a yes. They narrow, for each type, the reports it can make in a bad equilibrium.


@dataclass(frozen=True, repr=False, slots=True)
class Assume(Record):
    """Open the case that a type makes this report. Closing it rules the report out."""

    agent: int
    type: int
    report: int


@dataclass(frozen=True, repr=False, slots=True)
class Watch(Record):
    """Open the case that the outcome changes in one of these states. Closing it clears them."""

    states: Indices


@dataclass(frozen=True, repr=False, slots=True)
class Close(Record):
    """End a case: some type has no report left, or no watched outcome can change."""


@dataclass(frozen=True, repr=False, slots=True)
class Truthful(Record):
    """The agent's types with private values make no report in their class that loses money."""

    agent: int


@dataclass(frozen=True, repr=False, slots=True)
class Crowd(Record):
    """The type makes none of the reports: these states would outweigh all they can be sent to."""

    agent: int
    type: int
    reports: Indices
    states: Indices


@dataclass(frozen=True, repr=False, slots=True)
class Pigeonhole(Record):
    """These types use up their reports, so no other type of their component makes one."""

    agent: int
    types: Indices


@dataclass(frozen=True, repr=False, slots=True)
class Block(Record):
    """The type cannot make the report: it would rather raise the blocking flag."""

    type: int
    report: int
    flag: int


@dataclass(frozen=True, repr=False, slots=True)
class Deviate(Record):
    """The type prefers `option`: one of the agent's types or, counting on, one of her flags."""

    agent: int
    type: int
    report: int
    option: int


Step = Assume | Watch | Close | Truthful | Crowd | Pigeonhole | Block | Deviate


@dataclass(frozen=True, repr=False, slots=True)
class BlockingFlag(Record):
    """Like `report`, but with outcome x against u for each (u, x) in `changes`.

    It pays the most that tempts no type of the report's class when the others are truthful.
    """

    agent: int
    report: int
    changes: tuple[tuple[int, Choice], ...]


@dataclass(frozen=True, repr=False, slots=True)
class Blocking(Record):
    """A yes: at `offsets[agent][type]`, the flags block every bad consistent deception.

    Under constraints, `payments[agent][state]` replaces the scoring rule; otherwise it is empty.
    """

    offsets: tuple[Numbers, ...]
    flags: tuple[BlockingFlag, ...]
    steps: tuple[Step, ...]
    refinements: int = 0
    payments: tuple[Numbers, ...] = ()


@dataclass(frozen=True, repr=False, slots=True)
class TableFlag(Record):
    outcomes: tuple[Choice, ...]
    payments: Numbers


@dataclass(frozen=True, repr=False, slots=True)
class Elimination(Record):
    """A yes in the paper's terms: every bad profile loses to a report or to a flag."""

    payments: tuple[Numbers, ...]
    flags: tuple[tuple[TableFlag, ...], ...]
    steps: tuple[Step, ...]


@dataclass(frozen=True, repr=False, slots=True)
class Completed(Record):
    """A yes on the support: `proof` is for f with these (state, choice) at probability 0."""

    choices: tuple[tuple[int, Choice], ...]
    proof: Elimination


# Nodes of a no over the offsets.


@dataclass(frozen=True, repr=False, slots=True)
class Split(Record):
    """Two subtrees follow: c(high) − c(low) > bound, then ≤ bound."""

    agent: int
    high: int
    low: int
    bound: Fraction


@dataclass(frozen=True, repr=False, slots=True)
class Cycle(Record):
    """The bounds on the offsets around this cycle of types cannot all hold."""

    agent: int
    types: Indices


@dataclass(frozen=True, repr=False, slots=True)
class Case(Record):
    """One subtree follows for each of `outcomes`: the flags with h(others) equal to it."""

    others: int
    outcomes: Indices


@dataclass(frozen=True, repr=False, slots=True)
class Average(Record):
    """Weights on the report's class, under which no flag meets (B).

    Each of `paths` runs from the report to a weighted type, and bounds their offsets' difference.
    """

    weights: Indices
    paths: tuple[Indices, ...]


@dataclass(frozen=True, repr=False, slots=True)
class Deception(Record):
    """A consistent deception that changes the outcome at `state`, and that nothing blocks."""

    reports: tuple[Indices, ...]
    state: int
    unblocked: tuple[tuple[tuple[Case | Average, ...], ...], ...]


@dataclass(frozen=True, repr=False, slots=True)
class OffsetRefutation(Record):
    """A no that holds whatever the payments may be."""

    nodes: tuple[Split | Cycle | Deception, ...]


# Nodes of a no over the payments. Variable agent · |Θ| + state is P_agent(state). At a state whose
# outcome is an unknown, variable n · |Θ| + state · |X| + x is the chance of outcome x.


@dataclass(frozen=True, repr=False, slots=True)
class Multiplier(Record):
    """A weight on one row, which the verifier rebuilds from its origin.

    docs/proof-rules.md lists each kind of row with its index.
    """

    kind: str
    index: Indices
    weight: Fraction


@dataclass(frozen=True, repr=False, slots=True)
class Cut(Record):
    """Two subtrees follow: Σ coefficient · variable + constant > 0, then ≤ 0."""

    name: int
    terms: tuple[tuple[int, Fraction], ...]
    constant: Fraction


@dataclass(frozen=True, repr=False, slots=True)
class Fix(Record):
    """Without lotteries, two subtrees follow: the state has this outcome, then it has another."""

    state: int
    outcome: int


@dataclass(frozen=True, repr=False, slots=True)
class Narrow(Record):
    """Two subtrees follow: some image draws an outcome that its state refuses, then none does.

    Each of `pairs` holds a state, and an open state as its image.
    """

    pairs: tuple[tuple[int, int], ...]


@dataclass(frozen=True, repr=False, slots=True)
class Farkas(Record):
    """The weighted rows add up to a contradiction."""

    multipliers: tuple[Multiplier, ...]


@dataclass(frozen=True, repr=False, slots=True)
class Motzkin(Record):
    """Row (3), rows (4) under `weights` (one a type) and the weighted rows are contradictory."""

    weights: Numbers
    multipliers: tuple[Multiplier, ...]


@dataclass(frozen=True, repr=False, slots=True)
class Tempting(Record):
    """Rows (4) under `weights` and the weighted rows clash: the flag tempts a truthful type."""

    weights: Numbers
    multipliers: tuple[Multiplier, ...]


@dataclass(frozen=True, repr=False, slots=True)
class NoGain(Record):
    """The weighted rows show that the type gains nothing by making `report` instead."""

    report: int
    multipliers: tuple[Multiplier, ...]


@dataclass(frozen=True, repr=False, slots=True)
class DirectSurvivor(Record):
    """A profile that changes the outcome at `state`, and that no type report upsets."""

    reports: tuple[Indices, ...]
    state: int
    unbeaten: tuple[tuple[tuple[NoGain, ...], ...], ...]


@dataclass(frozen=True, repr=False, slots=True)
class Survivor(Record):
    """A profile that changes the outcome at `state`, and that no report or flag upsets."""

    reports: tuple[Indices, ...]
    state: int
    unblocked: tuple[tuple[tuple[Case | Motzkin | Tempting, ...], ...], ...]


@dataclass(frozen=True, repr=False, slots=True)
class PaymentRefutation(Record):
    """A no from the paper's system (1)-(4), with the constraints that its multipliers name."""

    nodes: tuple[Cut | Fix | Narrow | Farkas | Unstopped, ...]


PureYes = Blocking | Elimination | Completed


# Proofs for mixed strategies. docs/mixed-theory.md has the theorem behind each.


@dataclass(frozen=True, repr=False, slots=True)
class Unmixed(Record):
    """A yes: with one agent or one outcome, this proof's direct mechanism withstands mixing."""

    proof: Blocking | Elimination | Completed


@dataclass(frozen=True, repr=False, slots=True)
class TokenWagers(Record):
    """A yes: `payments` make the truth dominant. A wager pays stake · (rarity − 1[report])."""

    payments: tuple[Numbers, ...]
    stake: Fraction
    rarity: Fraction


@dataclass(frozen=True, repr=False, slots=True)
class Separable(Record):
    """The agent's values are separable, and at these offsets each lie to another row loses."""

    offsets: Numbers


@dataclass(frozen=True, repr=False, slots=True)
class SingleCrossing(Record):
    """The agent's values are single crossing when her types are in this order."""

    order: Indices


@dataclass(frozen=True, repr=False, slots=True)
class FairWagers(Record):
    """A yes: `stakes` and `reasons`, by watched agent, leave the truth as her only plan."""

    payments: tuple[Numbers, ...]
    stakes: Numbers
    reasons: tuple[Separable | SingleCrossing, ...]


@dataclass(frozen=True, repr=False, slots=True)
class Frequencies(Record):
    """Fair wagers that keep each report as frequent as its type. They say nothing about f."""

    payments: tuple[Numbers, ...]
    stakes: Numbers


@dataclass(frozen=True, repr=False, slots=True)
class Audits(Record):
    """A yes: the `pure` one, with the fee φ, the chance ε of an audit and the score's weight M."""

    pure: Blocking | Elimination
    fee: Fraction
    audit_chance: Fraction
    score: Fraction


@dataclass(frozen=True, repr=False, slots=True)
class Indistinguishable(Record):
    """A no: `cells[agent][type]` is a stable partition, and no choice suits all of `states`."""

    cells: tuple[Indices, ...]
    states: Indices


@dataclass(frozen=True, repr=False, slots=True)
class HarmfulCycle(Record):
    """A no, for two agents or independent private values: a zero cycle through other rows of f."""

    agent: int
    types: Indices


# Proofs from quiet reports. docs/alarms.md has the theorem behind each.


@dataclass(frozen=True, repr=False, slots=True)
class Quiet(Record):
    """No flag tempts the type from `report`, under a conjecture of triples (v, u, probability).

    The others then have the types v and report u. `reason` weighs the types tied with the report.
    """

    agent: int
    type: int
    report: int
    conjecture: tuple[tuple[int, int, Fraction], ...]
    reason: Motzkin


@dataclass(frozen=True, repr=False, slots=True)
class QuietSets(Record):
    """A no: these lies and the truth are quiet among themselves, and report `state` as `image`."""

    lies: tuple[Quiet, ...]
    state: int
    image: int


@dataclass(frozen=True, repr=False, slots=True)
class QuietMixing(Record):
    """A no: each report of `strategies[agent][type]`, pairs (report, probability), is quiet."""

    strategies: tuple[tuple[Mixture, ...], ...]
    reasons: tuple[tuple[tuple[Motzkin, ...], ...], ...]
    state: int
    image: int


@dataclass(frozen=True, repr=False, slots=True)
class OnCells(Record):
    """A no, by one for the instance whose types are the `cells` of a stable partition."""

    cells: tuple[Indices, ...]
    proof: OffsetRefutation | PaymentRefutation | HarmfulCycle | QuietSets | QuietMixing


@dataclass(frozen=True, repr=False, slots=True)
class Option(Record):
    """Like `report`, but with other outcomes against some u, a `premium`, and `extras` by u."""

    agent: int
    report: int
    changes: tuple[tuple[int, Choice], ...]
    premium: Fraction
    extras: tuple[tuple[int, Fraction], ...] = ()


@dataclass(frozen=True, repr=False, slots=True)
class AlarmTerms(Record):
    """All that fixes an alarm mechanism, beside its instance.

    Attributes:
        pools: By agent and type, the first type of its pool.
        parts: Likewise for the parts after each stage of the test.
        options: Each belongs to the pool of its report.
        bets: Every bet is an option too, and an option belongs to all reports of one belief.
        margin: ν, which is also the mirrors' premium and twice the fee.
        tilt: κ.
        decay: δ.
        slot: ε.
        levels: L.
        odds: π.
        stake: M.
    """

    pools: tuple[Indices, ...]
    parts: tuple[tuple[Indices, ...], ...]
    payments: tuple[Numbers, ...]
    options: tuple[Option, ...]
    bets: bool
    margin: Fraction
    tilt: Fraction
    decay: Fraction
    slot: Fraction
    levels: Fraction
    odds: Fraction
    stake: Fraction


@dataclass(frozen=True, repr=False, slots=True)
class Alarms(Record):
    """A yes by Theorem K: only the truth is quiet, by `steps` or else by the `blocking` proof.

    A `Deviate` step names one of the terms' options. `choices` is as in `Completed`.
    """

    terms: AlarmTerms
    steps: tuple[Assume | Close | Deviate, ...]
    blocking: Blocking | None = None
    choices: tuple[tuple[int, Choice], ...] = ()


# A proof for one small mechanism, about its own bids.


@dataclass(frozen=True, repr=False, slots=True)
class Dominated(Record):
    """The type gains by this mixture of bids instead, whichever of their bids the others make."""

    agent: int
    type: int
    bid: int
    mixture: Mixture


@dataclass(frozen=True, repr=False, slots=True)
class Plays(Record):
    """Open the case that the type sometimes makes this bid. Closing it rules the bid out."""

    agent: int
    type: int
    bid: int


@dataclass(frozen=True, repr=False, slots=True)
class Outweighed(Record):
    """Weights (type, a bid that she plays, another, weight) on an agent's gains from staying.

    Their sum cannot be above 0, so the other agent makes only the bids that keep it from falling.
    """

    agent: int
    weights: tuple[tuple[int, int, int, Fraction], ...]


@dataclass(frozen=True, repr=False, slots=True)
class Deletions(Record):
    """A yes: the steps leave only good bids of Γ(f, P), or of Theorem B's mechanism for the flags.

    `choices` is as in `Completed`.
    """

    payments: tuple[Numbers, ...]
    steps: tuple[Dominated | Plays | Outweighed | Close, ...]
    flags: tuple[tuple[TableFlag, ...], ...] = ()
    fine: Fraction = Fraction(0)
    reward: Fraction = Fraction(0)
    choices: tuple[tuple[int, Choice], ...] = ()


Guarded = TokenWagers | FairWagers | Audits | Alarms | Deletions
Yes = PureYes | Unmixed | Guarded


@dataclass(frozen=True, repr=False, slots=True)
class Selected(Record):
    """A yes for choice sets: `proof` is for the selection with these pairs (state, choice)."""

    choices: tuple[tuple[int, Choice], ...]
    proof: Yes


Unstopped = Survivor | DirectSurvivor | QuietSets | QuietMixing
No = (
    OffsetRefutation
    | PaymentRefutation
    | Indistinguishable
    | HarmfulCycle
    | QuietSets
    | QuietMixing
    | OnCells
)
Proof = Yes | Selected | No


@dataclass(frozen=True, repr=False)
class Certificate:
    """A verdict with a proof that `verify` replays. It holds no copy or digest of the instance.

    Attributes:
        implementable: What it claims.
        proof: The steps, as plain data.
        on_support: The question it was made for. `verify` checks the one that *it* is given.
        constraints: Likewise.
        lotteries: Likewise.
        direct: Likewise.
        mixed: Likewise.
        rationalizable: Likewise.
    """

    implementable: bool
    proof: Proof
    on_support: bool = False
    constraints: tuple[Constraint, ...] = ()
    lotteries: bool = False
    direct: bool = False
    mixed: bool = False
    rationalizable: bool = False

    @property
    def question(self) -> Question:
        concept = Concept.read(self.mixed, self.rationalizable)
        return Question(self.on_support, self.constraints, self.lotteries, self.direct, concept)

    def __repr__(self) -> str:
        return (
            f"<Certificate: {'yes' if self.implementable else 'no'}, {type(self.proof).__name__}>"
        )
