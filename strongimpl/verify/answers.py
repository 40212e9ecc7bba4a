"""All that a `Decision` or a `Design` shows must be what its certificate proves.

That includes the mechanism that a user is handed. What a rule does with its numbers is the
definition of that rule, in `mechanisms`.
"""

from __future__ import annotations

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
from ..model.field import ratio
from ..model.instance import Instance
from ..model.question import OPTIMAL, DesignQuestion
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
from .flags import check_counterflags, has_one_agent_or_outcome, paid_by
from .keeping import keeps_constraints
from .setting import Setting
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
    is_plain = type(answer) is _PLAIN_ANSWERS.get(kind)
    require(is_plain, f"a {type(answer).__name__} is not a plain {kind}")


def check_decision(setting: Setting, decision: Any) -> None:
    """Its instance, which is the setting's, and its certificate have passed."""
    instance, question, proof = setting.instance, setting.question, decision.certificate.proof
    strongly, weakly = kind_of(proof).implementable, not refutes_weakly(proof)
    verdict, weak = field_of(decision, "implementable"), field_of(decision, "weakly_implementable")
    require(verdict is strongly, "the decision's verdict is not its certificate's")
    require(weak is weakly, "the decision's weak verdict is not its certificate's")
    if weakly and not strongly:  # A no that rests on bad equilibria leaves that open.
        evidence = decision.weak_proof(question)
        with located(lambda: "the decision calls f weakly implementable"):
            require(evidence is not None, "no mechanism shows that it is")
            require_well_formed(evidence, Weakly, "the mechanism", setting.clock)
            check_weakly(Setting(instance, question.for_a_no, setting.clock), evidence)
    with require_readable("the decision"):
        mechanism, handed = decision.mechanism, decision.mechanism_proof or proof
        claims_to_keep = bool(question.constraints and decision.keeps_constraints)
    if not strongly:
        require(mechanism is None and handed is proof, "a no has no mechanism")
        return
    require(kind_of(handed).implementable, "the mechanism's proof is for a no")
    if handed is not proof:
        check_proof(setting, handed)
    if isinstance(handed, Selected):
        instance, handed = instance.completed(handed.choices), handed.proof
    check_mechanism(setting.about(instance.without_sets()), handed, mechanism)
    if claims_to_keep:
        keeps = keeps_constraints(instance, question, handed, mechanism, setting.clock)
        require(keeps, "the mechanism is not shown to keep the constraints in every equilibrium")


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


def check_design(setting: Setting, design: Any) -> None:
    """Its instances and its certificate have passed."""
    certificate = design.certificate
    proved = {"status": certificate.status, "value": certificate.value}
    if certificate.status != OPTIMAL:
        proved["mechanism"] = None
    for key, right in proved.items():
        shown = field_of(design, key, default=...)
        require(is_same(shown, right), f"the design's {key} is not its certificate's")
    if certificate.status == OPTIMAL:
        proof, mechanism = certificate.proof, field_of(design, "mechanism")
        is_direct = proof.guarantee is None or isinstance(proof.guarantee, Unmixed)
        about = proof if is_direct else proof.guarantee
        check_mechanism(setting, about, mechanism)


_OTHER = "the mechanism is not the one that the proof is about"


def check_mechanism(setting: Setting, proof: Any, mechanism: Any) -> None:
    with require_readable("the mechanism"):
        require_plain(mechanism, Mechanism)
        if isinstance(proof, DesignProof):
            paid = _direct_payments(setting, mechanism)
            require(paid == proof.payments, "the design's mechanism is not its certificate's")
        elif isinstance(proof, Alarms | Audits | Contest | Fined | Deletions):
            require(is_same(mechanism, _mechanism_of(setting.instance, proof)), _OTHER)
        elif isinstance(proof, TokenWagers | FairWagers | Frequencies):
            _check_wagers(setting, proof, _rule_of(mechanism, Wagering))
        else:
            _check_flags(setting, proof.proof if isinstance(proof, Unmixed) else proof, mechanism)


def _mechanism_of(
    instance: Instance, proof: Alarms | Audits | Contest | Fined | Deletions
) -> Mechanism:
    """These proofs hold every number of their mechanism."""
    if isinstance(proof, Alarms):
        return Alarming(instance.completed(proof.choices), proof.terms).mechanism()
    if isinstance(proof, Audits):
        whole = instance.with_choices(instance.choices)
        return Auditing(whole, proof.fee, proof.audit_chance, proof.score).mechanism()
    if isinstance(proof, Contest):
        return Contesting.of(instance, proof).mechanism()
    return flagged_mechanism(instance, proof)


def _direct_payments(setting: Setting, direct: Mechanism) -> tuple[Numbers, ...]:
    """The payments of a table over the types, whose outcomes are f's."""
    over_types = Mechanism(setting.instance.agents, setting.instance.types, direct.rule)
    require(type(direct.rule) is Table and is_same(direct, over_types), _OTHER)
    choices, payments, _ = read_witness(setting, Witness(direct))
    require(choices == setting.instance.choices, "the mechanism's outcomes are not the proof's")
    return payments


def _rule_of(mechanism: Mechanism, kind: type) -> Any:
    rule: Any = mechanism.rule
    require(type(mechanism.rule) is kind and is_same(mechanism, rule.mechanism()), _OTHER)
    return rule


def _check_wagers(
    setting: Setting, proof: TokenWagers | FairWagers | Frequencies, rule: Wagering
) -> None:
    instance, grid = setting.instance, setting.instance.grid
    if isinstance(proof, TokenWagers):
        stakes = tuple(-proof.stake * (size > 1) for size in grid.sizes)
        odds = [[proof.rarity] * size for size in grid.sizes]
    else:
        stakes, weights = proof.stakes, instance.weights
        odds = [
            [Fraction(sum([weights[k] for k in states]), instance.total_weight) for states in own]
            for own in map(grid.slices, range(len(grid.sizes)))
        ]
    require_well_formed((rule.stakes, *rule.odds), tuple[Numbers, ...], "a wager", setting.clock)
    shown = _direct_payments(setting, rule.direct), rule.stakes, list(map(list, rule.odds))
    proved = proof.payments, stakes, odds
    require(shown == proved, "the mechanism's payments or wagers are not the proof's")


def _check_flags(setting: Setting, proof: PureYes, mechanism: Mechanism) -> None:
    """Γ(f, P) alone, or with the proof's flags and the counterflags of Theorem B."""
    setting = setting.about(as_completed(setting.instance, proof))
    needs_flags = not has_one_agent_or_outcome(setting.instance)
    if isinstance(proof, Blocking):
        needs_flags &= any(flag.changes for flag in proof.flags) or bool(_bettors(setting))
    else:
        needs_flags &= any(proof.flags)
    rule = _rule_of(mechanism, Augmentation) if needs_flags else None
    payments = _direct_payments(setting, rule.witness.direct if rule else mechanism)
    if isinstance(proof, Blocking):
        flagged = _check_offsets(setting, proof, payments, rule)
    else:
        flags = read_witness(setting, rule.witness)[2] if rule else proof.flags
        are_own = (payments, flags) == (proof.payments, proof.flags)
        require(are_own, "the mechanism's payments or flags are not the proof's")
        flagged = paid_by(flags)
    if rule:
        check_counterflags(setting, rule, payments, flagged)


def _bettors(setting: Setting) -> tuple[int, ...]:
    return tuple(view.agent for view in setting.views if view.others.size > 1)


def _check_offsets(
    setting: Setting, proof: Blocking, payments: tuple[Numbers, ...], rule: Augmentation | None
) -> list[Numbers]:
    """Sufficiency in Theorem A, for these payments. Returns bounds on what each one's flags pay."""
    instance = setting.instance
    direct = check_direct_mechanism(setting, instance.choices, payments)
    require_offsets(direct, proof.offsets)
    if rule is None:
        return []
    flags: Any = rule.witness.flags
    require_plain(flags, FlagRules)
    require_well_formed((flags.stake, *flags.premiums), Numbers, "a flag", setting.clock)
    blocking = tuple(flag for flag in proof.flags if flag.changes)
    named = (rule.witness.direct, instance.outcomes, instance.weights, blocking)
    require(
        is_same((flags.direct, flags.outcomes, flags.weights, flags.blocking), named)
        and is_same(flags.bettors, _bettors(setting))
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
        (ratio(min(paid), direct.unit) - extra, ratio(max(paid), direct.unit) + extra)
        for paid in direct.paid
    ]
