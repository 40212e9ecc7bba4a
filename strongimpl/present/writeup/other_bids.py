"""The bids that are no reports, in the mechanism for a stretch of a parameter.

A single decision prints these from the mechanism that it hands over. A range hands over none.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple, cast

from ...mechanisms.alarms import Alarming
from ...mechanisms.counterflags import Augmentation
from ...mechanisms.flags import FlagRules
from ...mechanisms.mechanism import direct_mechanism
from ...mechanisms.wagers import Wagering
from ...mechanisms.witness import Witness
from ...model.beliefs import Viewpoint, viewpoints
from ...model.field import ratio
from ...model.instance import Instance
from ...model.parameter.ceilings import ceiling
from ...model.parameter.spans import Point
from ...model.question import Question
from ...proofs.alarms import Alarms
from ...proofs.audits import Audits
from ...proofs.certificate import Selected
from ...proofs.flags import Elimination
from ...proofs.mixed import Unmixed
from ...proofs.offsets import Blocking
from ...proofs.wagers import FairWagers, TokenWagers
from ...search.construction import Payments, has_use_for_flags, proved_flags, proved_payments
from ..display.blocks import Sentence, math
from ..display.rules import alarm_rules, counterflag_rules, wager_rules
from .page import Page

_BETS = (
    "Instead of a plain report, an agent may raise a flag. Some flags are bets: with a report $s$ "
    "she names reports $u$ of the others. That has the outcome and the payment of $s$, and pays "
    "her a stake times $1[the others report u] - q(u | s)$ on top, where $q$ is the belief of "
    "type $s$. Any other flags are in a table of their own."
)
_ALARM_LETTERS = {
    "fee": "v / 2",
    "levels": "L",
    "slot": "e",
    "margin": "v",
    "stake": "k",
    "odds": "d",
}


class Fines(NamedTuple):
    """What Theorem B's fine and reward, and the stake of a bet, must be measured against.

    Attributes:
        amounts: Each value and each payment.
        beliefs: Each positive probability that a watcher gives to a type of the agent she watches.
        losses: With bets, what each lie to another belief loses, unless that is at least 1.
    """

    amounts: list[Fraction]
    beliefs: list[Fraction]
    losses: list[Fraction] | None

    def told(self, page: Page, low: Point | None, high: Point | None) -> str:
        """Numbers that serve from `low` to `high`."""
        largest = ceiling(self.amounts, low, high)
        odds = ceiling((1 / belief for belief in self.beliefs), low, high)
        # Values span 2M. A bet or a flag adds at most that to a payment, so payments span 6M.
        swing = 8 * largest
        fine = swing + 1
        return page.phrase(
            ("" if self.losses is None else "The stake is {stake}. ")
            + "The fine is $F = {fine}$, and the reward $R = {reward}$. They meet Theorem B with "
            "$S = {swing}$, as no value or payment in the tables exceeds {largest} in size, and "
            "no positive belief in a watched type is below {least}.",
            stake=1 / ceiling((1 / loss for loss in self.losses or ()), low, high),
            fine=fine,
            reward=(swing + fine) * odds + 1,
            swing=swing,
            largest=largest,
            least=1 / odds,
        )


def other_bids(
    page: Page, instance: Instance, question: Question, proof: Any
) -> tuple[list[str], Fines | None]:
    """Their rules, and what it takes to put numbers to the letters in those."""
    while isinstance(proof, Selected | Unmixed | Audits):
        instance = instance.completed(getattr(proof, "choices", ()))
        proof = proof.pure if isinstance(proof, Audits) else proof.proof
    instance = instance.completed(getattr(proof, "choices", ()))
    if isinstance(proof, TokenWagers | FairWagers):
        return [
            _with(page, rule) for rule in wager_rules(_wagers(instance, proof), page.most)
        ], None
    if isinstance(proof, Alarms) and instance.is_symbolic:
        letters = {key: math(letter, letter) for key, letter in _ALARM_LETTERS.items()}
        rules = [_with(page, r, **letters) for r in alarm_rules(Alarming(instance, proof.terms))]
        return [*rules, "At each value, the letters stand for the numbers of Theorem K."], None
    has_bets = isinstance(proof, Blocking) and has_use_for_flags(viewpoints(instance))
    if has_bets or (isinstance(proof, Elimination) and len(instance.agents) > 1):
        return _flags(page, instance, question, proof)
    return [], None


def _with(page: Page, rule: str, **values: str) -> str:
    """A rule's numbers as the page shows them, or other `values` in their place."""
    return (
        page.phrase(rule.template, **rule.values | values) if isinstance(rule, Sentence) else rule
    )


def _wagers(instance: Instance, proof: TokenWagers | FairWagers) -> Wagering:
    direct, sizes = direct_mechanism(instance, proof.payments), instance.grid.sizes
    if isinstance(proof, TokenWagers):
        stakes = tuple(-proof.stake if size > 1 else Fraction(0) for size in sizes)
        return Wagering(direct, stakes, tuple((proof.rarity,) * size for size in sizes))
    weights, total = instance.weights, instance.total_weight
    marginals = tuple(
        tuple(ratio(sum(weights[k] for k in states), total) for states in view.states)
        for view in viewpoints(instance)
    )
    return Wagering(direct, proof.stakes, marginals)


def _flags(
    page: Page, instance: Instance, question: Question, proof: Blocking | Elimination
) -> tuple[list[str], Fines | None]:
    views = viewpoints(instance)
    payments = proved_payments(views, proof)
    direct = direct_mechanism(instance, payments)
    amounts = [ratio(value, view.scale) for view in views for value in view.table]
    amounts += [paid for own in payments for paid in own]
    if isinstance(proof, Blocking):
        # Only who owns each flag is read off these.
        everyone = tuple(range(len(views)))
        flags: Sequence[Any] = FlagRules(
            direct, (), instance.weights, (), (), everyone, Fraction(1)
        )
        losses = list(_losses(views, payments)) if proof.payments else []
    else:
        flags, losses = proved_flags(views, proof, payments, direct), None
        amounts += [paid for own in proof.flags for flag in own for paid in flag.payments]
    if not flags:
        return [], None
    witness = Witness(direct, flags, question.on_support, question.constraints)
    rule = Augmentation(witness, instance.outcomes[0], cast(Fraction, "F"), cast(Fraction, "R"))
    bets = [] if losses is None else [page.phrase(_BETS)]
    beliefs = [belief for view in views for belief in _beliefs_in_the_watched(view)]
    return [*bets, *counterflag_rules(rule, page.most)], Fines(amounts, beliefs, losses)


def _losses(views: Sequence[Viewpoint], payments: Payments) -> Iterator[Fraction]:
    for view, paid in zip(views, payments, strict=True):
        rows = view.report_rows(paid)
        for t, peers in enumerate(view.peers):
            lies = (row for row, other in zip(rows, view.peers, strict=True) if other is not peers)
            yield from (view.expected(t, *rows[t]) - view.expected(t, *lie) for lie in lies)


def _beliefs_in_the_watched(view: Viewpoint) -> Iterator[Fraction]:
    grid, weights = view.instance.grid, view.instance.weights
    for states in view.states:
        by_type: dict[int, int] = defaultdict(int)
        for state in states:
            by_type[grid.positions(state)[view.agent - 1]] += weights[state]
        yield from (ratio(weight, sum(by_type.values())) for weight in by_type.values() if weight)
