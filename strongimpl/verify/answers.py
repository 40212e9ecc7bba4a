"""All that a `Decision` or a `Design` shows must be what its certificate proves.

That includes the mechanism that a user is handed. What a rule does with its numbers is the
definition of that rule, in `mechanisms`.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, TypeVar

from ..mechanisms.alarms import Alarming
from ..mechanisms.audits import Auditing
from ..mechanisms.contests import Contesting
from ..mechanisms.counterflags import Augmentation, flagged_mechanism
from ..mechanisms.flags import FlagRules
from ..mechanisms.mechanism import Mechanism, Table
from ..mechanisms.wagers import Wagering
from ..mechanisms.witness import Witness
from ..model.beliefs import Viewpoint, viewpoints
from ..model.field import ratio
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.question import OPTIMAL, DesignQuestion, Question
from ..proofs.alarms import Alarms
from ..proofs.audits import Audits
from ..proofs.cases import Numbers
from ..proofs.certificate import Selected
from ..proofs.contests import Contest
from ..proofs.deletions import Deletions
from ..proofs.fines import Fined
from ..proofs.flags import PureYes, as_completed
from ..proofs.mixed import Unmixed
from ..proofs.offsets import Blocking
from ..proofs.optimum import DesignProof
from ..proofs.ranges import Weakly
from ..proofs.wagers import FairWagers, Frequencies, TokenWagers
from .certificate import check_proof, check_weakly, kind_of, refutes_weakly
from .checks import field_of, located, require, require_plain, require_readable, who
from .direct import check_direct_mechanism, require_offsets
from .fines import check_counterflags
from .flags import has_one_agent_or_outcome
from .keeping import keeps_constraints
from .well_formed import is_same, require_well_formed
from .witness import read_witness

Answer = TypeVar("Answer")
_PLAIN_ANSWERS: dict[str, type] = {}


def plain_answer(kind: type[Answer]) -> type[Answer]:
    """Mark a class of answer as one whose fields the verifier knows. It accepts no subclass."""
    _PLAIN_ANSWERS[kind.__name__] = kind
    return kind


def require_plain_answer(answer: object, kind: str) -> None:
    """Another class could read anything off the fields that are checked."""
    require(
        type(answer) is _PLAIN_ANSWERS.get(kind), f"a {type(answer).__name__} is not a plain {kind}"
    )


def check_decision(decision: Any, question: Question, clock: Clock) -> None:
    """Its instance and its certificate have passed."""
    instance, proof = decision.instance, decision.certificate.proof
    require(
        field_of(decision, "implementable") is kind_of(proof).implementable,
        "the decision's verdict is not its certificate's",
    )
    _check_weak_verdict(decision, question, clock)
    with require_readable("the decision"):
        mechanism, handed = decision.mechanism, decision.mechanism_proof or proof
        claims_to_keep = bool(question.constraints and decision.keeps_constraints)
    if not kind_of(proof).implementable:
        require(mechanism is None and handed is proof, "a no has no mechanism")
        return
    require(kind_of(handed).implementable, "the mechanism's proof is for a no")
    if handed is not proof:
        check_proof(instance, question, handed, clock)
    if isinstance(handed, Selected):
        instance, handed = instance.completed(handed.choices), handed.proof
    check_mechanism(instance.without_sets(), question, handed, mechanism, clock)
    if claims_to_keep:
        require(
            keeps_constraints(instance, question, handed, mechanism, clock),
            "the mechanism is not shown to keep the constraints in every equilibrium",
        )


def _check_weak_verdict(decision: Any, question: Question, clock: Clock) -> None:
    """A no that rests on bad equilibria leaves it open, so the decision must show a mechanism."""
    proof = decision.certificate.proof
    weakly = not refutes_weakly(proof)
    require(
        field_of(decision, "weakly_implementable") is weakly,
        "the decision's weak verdict is not its certificate's",
    )
    if weakly and not kind_of(proof).implementable:
        evidence = decision.weak_proof(question)
        with located(lambda: "the decision calls f weakly implementable"):
            require(evidence is not None, "no mechanism shows that it is")
            require_well_formed(evidence, Weakly, "the mechanism", clock)
            check_weakly(decision.instance, question.for_a_no, evidence, clock)


def designed_for(instance: Instance, own: DesignQuestion, design: Any) -> Instance:
    """The instance of the design's own question, once its `instance` and `given` have passed."""
    certificate, shown, given = design.certificate, design.instance, design.given
    if certificate.status == OPTIMAL:
        right = instance.with_choices(certificate.proof.choices)
    else:
        # Unless it is kept, the choice function is no part of the question.
        right = instance if own.keep_choice else _with_choice_of(shown, instance)
    require(is_same(shown, right), "the design's instance is not its certificate's")
    if given is None:
        return instance
    # The caller may also ask about the selection that the design has made from `given`.
    is_selection = certificate.status == OPTIMAL and is_same(shown, instance)
    right = _with_choice_of(given, instance) if is_selection else instance
    require(
        own.keep_choice and (right.sets or right.left_out) and is_same(given, right),
        "the design's given is not the instance that was asked about",
    )
    return right


def _with_choice_of(other: object, instance: Instance) -> Instance:
    """The caller's instance with another's choice function, read as if the caller had given it."""
    if type(other) is not Instance or is_same(other, instance):
        return instance
    given = set(range(len(other.choices))) - set(other.left_out)
    return instance.with_choice({other.grid.labels(k): other.wanted(k) for k in given} or None)


def check_design(design: Any, question: DesignQuestion, clock: Clock) -> None:
    """Its instances and its certificate have passed."""
    certificate = design.certificate
    proved = {"status": certificate.status, "value": certificate.value}
    if certificate.status != OPTIMAL:
        proved["mechanism"] = None
    for key, right in proved.items():
        require(
            is_same(field_of(design, key, default=...), right),
            f"the design's {key} is not its certificate's",
        )
    if certificate.status == OPTIMAL:
        proof, mechanism = certificate.proof, field_of(design, "mechanism")
        is_direct = proof.guarantee is None or isinstance(proof.guarantee, Unmixed)
        about = proof if is_direct else proof.guarantee
        check_mechanism(design.instance, question.as_decision, about, mechanism, clock)


_OTHER = "the mechanism is not the one that the proof is about"


def check_mechanism(
    instance: Instance, question: Question, proof: Any, mechanism: Any, clock: Clock
) -> None:
    with require_readable("the mechanism"):
        require_plain(mechanism, Mechanism)
        if isinstance(proof, DesignProof):
            paid = _direct_payments(instance, mechanism, clock)
            require(paid == proof.payments, "the design's mechanism is not its certificate's")
        elif isinstance(proof, Alarms):
            rule = _rule_of(mechanism, Alarming)
            named_alarms = Alarming(instance.completed(proof.choices), proof.terms)
            require(is_same(rule, named_alarms), "the alarms are not the proof's")
        elif isinstance(proof, Contest):
            rule = _rule_of(mechanism, Contesting)
            require(is_same(rule, Contesting.of(instance, proof)), "the contest is not the proof's")
        elif isinstance(proof, Fined):
            require(is_same(mechanism, flagged_mechanism(instance, proof)), _OTHER)
        elif isinstance(proof, Deletions):
            own = flagged_mechanism(instance, proof)
            require(is_same(mechanism, own), "the deletions are for other bids")
        elif isinstance(proof, Audits):
            whole = instance.with_choices(instance.choices)
            named = Auditing(whole, proof.fee, proof.audit_chance, proof.score)
            require(is_same(_rule_of(mechanism, Auditing), named), "the audits are not the proof's")
        elif isinstance(proof, TokenWagers | FairWagers | Frequencies):
            _check_wagers(instance, proof, mechanism, clock)
        else:
            pure = proof.proof if isinstance(proof, Unmixed) else proof
            _check_flags(instance, question, pure, mechanism, clock)


def _direct_payments(instance: Instance, direct: Mechanism, clock: Clock) -> tuple[Numbers, ...]:
    """The payments of a table over the types, whose outcomes are f's."""
    over_types = Mechanism(instance.agents, instance.types, direct.rule)
    require(type(direct.rule) is Table and is_same(direct, over_types), _OTHER)
    choices, payments, _ = read_witness(instance, Witness(direct), clock)
    require(choices == instance.choices, "the mechanism's outcomes are not the proof's")
    return payments


def _rule_of(mechanism: Mechanism, kind: type) -> Any:
    rule: Any = mechanism.rule
    require(type(mechanism.rule) is kind and is_same(mechanism, rule.mechanism()), _OTHER)
    return rule


def _check_wagers(
    instance: Instance,
    proof: TokenWagers | FairWagers | Frequencies,
    mechanism: Mechanism,
    clock: Clock,
) -> None:
    rule, grid = _rule_of(mechanism, Wagering), instance.grid
    if isinstance(proof, TokenWagers):
        stakes = tuple(-proof.stake * (size > 1) for size in grid.sizes)
        odds = [[proof.rarity] * size for size in grid.sizes]
    else:
        stakes, weights = proof.stakes, instance.weights
        odds = [
            [Fraction(sum([weights[k] for k in states]), instance.total_weight) for states in own]
            for own in map(grid.slices, range(len(grid.sizes)))
        ]
    require_well_formed((rule.stakes, *rule.odds), tuple[Numbers, ...], "a wager", clock)
    require(
        (_direct_payments(instance, rule.direct, clock), rule.stakes, list(map(list, rule.odds)))
        == (proof.payments, stakes, odds),
        "the mechanism's payments or wagers are not the proof's",
    )


def _check_flags(
    instance: Instance, question: Question, proof: PureYes, mechanism: Mechanism, clock: Clock
) -> None:
    """Γ(f, P) alone, or with the proof's flags and the counterflags of Theorem B."""
    instance = as_completed(instance, proof)
    views = viewpoints(instance)
    needs_flags = not has_one_agent_or_outcome(instance)
    if isinstance(proof, Blocking):
        needs_flags &= any(flag.changes for flag in proof.flags) or bool(_bettors(views))
    else:
        needs_flags &= any(proof.flags)
    rule = _rule_of(mechanism, Augmentation) if needs_flags else None
    payments = _direct_payments(instance, rule.witness.direct if rule else mechanism, clock)
    if isinstance(proof, Blocking):
        flagged = _check_offsets(instance, question, proof, payments, rule, clock)
    else:
        flags = read_witness(instance, rule.witness, clock)[2] if rule else proof.flags
        require(
            (payments, flags) == (proof.payments, proof.flags),
            "the mechanism's payments or flags are not the proof's",
        )
        flagged = [[paid for flag in own for paid in flag.payments] for own in flags]
    if rule:
        check_counterflags(instance, question, rule, payments, flagged, clock)


def _bettors(views: Sequence[Viewpoint]) -> tuple[int, ...]:
    return tuple(view.agent for view in views if view.others.size > 1)


def _check_offsets(
    instance: Instance,
    question: Question,
    proof: Blocking,
    payments: tuple[Numbers, ...],
    rule: Augmentation | None,
    clock: Clock,
) -> list[list[Fraction]]:
    """Sufficiency in Theorem A, for these payments. Returns bounds on what each one's flags pay."""
    direct = check_direct_mechanism(instance, question, instance.choices, payments, clock)
    require_offsets(direct, proof.offsets)
    if rule is None:
        return []
    flags: Any = rule.witness.flags
    require_plain(flags, FlagRules)
    require_well_formed((flags.stake, *flags.premiums), Numbers, "a flag", clock)
    blocking = tuple(flag for flag in proof.flags if flag.changes)
    named = (rule.witness.direct, instance.outcomes, instance.weights, blocking)
    require(
        is_same((flags.direct, flags.outcomes, flags.weights, flags.blocking), named)
        and is_same(flags.bettors, _bettors(direct.views))
        and len(flags.premiums) == len(blocking)
        and flags.stake > 0,
        "the mechanism's flags and bets are not the proof's",
    )
    binding = set()  # the flags that leave a type of their class indifferent, as (B) assumes
    for view in direct.views:
        own = [(k, flag) for k, flag in enumerate(blocking) if flag.agent == view.agent]
        for t in range(len(view.types)) if own or len(view.classes) > 1 else ():
            utilities, peers = direct.utilities(view, t), view.peers[t]
            strangers = [u for s, u in enumerate(utilities) if view.peers[s] is not peers]
            require(
                not strangers
                or direct.in_money(view, t, utilities[t] - max(strangers)) >= flags.stake,
                f"a bet may tempt {who(view, t)} when the others are truthful",
            )
            for k, flag in own:
                row, belief = view.rows[flag.report], view.beliefs[t]
                change = sum(
                    belief[u] * (view.value(t, u, x) - view.value(t, u, row[u]))
                    for u, x in flag.changes
                )
                gain = direct.in_money(view, t, utilities[flag.report] - utilities[t])
                gain += Fraction(change, view.mass[t] * view.scale) + flags.premiums[k]
                require(gain <= 0, f"a flag tempts {who(view, t)} when the others are truthful")
                if gain == 0 and view.peers[flag.report] is peers:
                    binding.add(k)
    require(len(binding) == len(blocking), "a blocking flag pays less than the proof assumes")
    extra = max([flags.stake, *map(abs, flags.premiums)])
    return [
        [ratio(min(paid), direct.unit) - extra, ratio(max(paid), direct.unit) + extra]
        for paid in direct.paid
    ]
