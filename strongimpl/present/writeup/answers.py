"""The parts of each answer's proof, in order."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from fractions import Fraction
from typing import Any

from ...lp import Form
from ...model.beliefs import viewpoints
from ...model.conditions import Quantity
from ...model.design_question import INFEASIBLE, DesignQuestion
from ...model.instance import Instance
from ...model.limits import limit
from ...model.objective import goal_of
from ...model.question import Question, depending_on_play
from ...model.text import number_text
from ...proofs.alarms import Alarms
from ...proofs.audits import Audits
from ...proofs.cells import Indistinguishable, OnCells
from ...proofs.certificate import No, Selected
from ...proofs.deletions import Deletions
from ...proofs.flags import Elimination
from ...proofs.mixed import HarmfulCycle, Unmixed
from ...proofs.offsets import Blocking, OffsetRefutation
from ...proofs.optimum import DesignProof
from ...proofs.rows import Multiplier
from ...proofs.wagers import FairWagers, TokenWagers
from ...search.construction import has_use_for_flags, payments_by_winners, proved_payments
from ...search.partitions import on_cells
from ...search.programs.unknowns import Unknowns
from ..display.blocks import Block
from . import cells, consistent, setting, theorems, witnesses
from .offsets import over_payments
from .page import Page, TooLong, cited
from .refutations import Cases
from .sums import Line, Sums


def within_limit(
    claim: str, attempts: Iterable[Callable[[Page], None]], parameter: Any = None
) -> list[Block]:
    """The first proof that is short enough."""
    for write in attempts:
        page = Page(parameter)
        try:
            page.add(claim)
            write(page)
            return page.blocks
        except TooLong:
            continue
    return [
        claim,
        f"The full proof is longer than {limit('proof_lines'):,} lines, so none of it is printed. "
        "Keep its "
        'certificate with strongimpl.save(answer.certificate, "certificate.json"), which '
        "strongimpl.verify checks at any length. Or raise the limit with "
        "strongimpl.limits(proof_lines=...).",
    ]


def decision_proof(decision: Any) -> list[Block]:
    """For a yes it is about `decision.mechanism`, unless only the certificate's own is short."""
    instance, question = decision.instance, decision.certificate.question
    keeping = bool(depending_on_play(question.constraints)) and decision.keeps_constraints

    def opening(page: Page) -> None:
        setting.setting(page, instance)
        setting.choice(page, instance, question.on_support)
        setting.quantities(page, instance, question.constraints)

    def handed(page: Page) -> None:
        opening(page)
        page.require_room(instance.grid.size * bool(decision))
        proof = decision.mechanism_proof or decision.certificate.proof
        rule = getattr(decision.mechanism, "rule", None)
        verdict(page, instance, question, proof, rule, keeping=keeping)

    def certified(page: Page) -> None:
        opening(page)
        page.say(
            "This proof has a mechanism of its own, since that of the decision takes a longer one."
        )
        if keeping:
            page.say(
                "It shows the constraints only when all tell the truth. For the decision's "
                "mechanism, strongimpl.verify checks them in all other play too."
            )
        verdict(page, instance, question, decision.certificate.proof)

    claimed = question.claim(
        instance, decision.implementable, decision.weakly_implementable, keeping
    )
    attempts = [handed, certified] if decision else [handed]
    return within_limit(f"Claim: the choice is {claimed}.", attempts)


def verdict(
    page: Page,
    instance: Instance,
    question: Question,
    proof: Any,
    rule: object = None,
    heading: str = "The mechanism",
    keeping: bool = False,
) -> None:
    """`rule` is that of the mechanism handed over, if the proof is to be about that one.

    With `keeping`, it goes on to show that all play keeps the constraints.
    """
    if isinstance(proof, No):
        _no(page, instance, question, proof)
        return
    is_unmixed = False
    while isinstance(proof, Selected | Unmixed):
        is_unmixed |= isinstance(proof, Unmixed)
        instance, proof = instance.completed(getattr(proof, "choices", ())), proof.proof
    instance = instance.completed(getattr(proof, "choices", ()))
    if isinstance(proof, Audits):
        theorems.audits(page, instance.without_sets(), proof)
        verdict(
            page, instance, question, proof.pure, heading="Another mechanism, for pure strategies"
        )
        return
    if isinstance(proof, Blocking):
        pricing = proved_payments if rule is None else payments_by_winners
        payments = pricing(viewpoints(instance), proof)
    else:
        payments = proof.terms.payments if isinstance(proof, Alarms) else proof.payments
    is_flagged = isinstance(proof, Elimination) and has_use_for_flags(viewpoints(instance))
    flags = proof.flags if is_flagged or isinstance(proof, Deletions) else ()
    witnesses.direct_part(page, instance, question, payments, flags, heading)
    _all_play(page, instance, question, proof, rule, keeping=keeping)
    if is_unmixed:
        page.say(_unmixed(instance))
    if keeping:
        theorems.kept_constraints(page, instance, proof)


def _unmixed(instance: Instance) -> str:
    if len(instance.agents) == 1:
        return "A lone agent plays only best reports, so mixed and rationalizable play add nothing."
    return "That holds for mixed and rationalizable play too."


def _all_play(
    page: Page,
    instance: Instance,
    question: Question,
    proof: Any,
    rule: object,
    payments_too: bool = False,
    keeping: bool = False,
) -> None:
    """Why no other play than the truth goes wrong."""
    if isinstance(proof, Elimination | Blocking) and len(set(instance.choices)) == 1:
        outcome = page.outcome(instance, instance.choices[0])
        page.say("The outcome is {x} at all reports, so no play is bad.", x=outcome)
    elif isinstance(proof, Elimination):
        witnesses.elimination(page, instance, question, proof, rule, keeping)
    elif isinstance(proof, Blocking):
        consistent.blocking(page, instance, proof, question.on_support)
        if len(instance.agents) > 1:
            witnesses.counterflags(page, instance, question, rule)
    elif isinstance(proof, Deletions):
        witnesses.deletions(page, instance, question, proof, payments_too, keeping)
    elif isinstance(proof, Alarms):
        theorems.alarms(page, instance, proof)
    elif isinstance(proof, TokenWagers):
        theorems.token_wagers(page, instance, proof, rule)
    else:
        theorems.fair_wagers(page, instance, proof, rule)


def _no(page: Page, instance: Instance, question: Question, proof: No) -> None:
    if isinstance(proof, Indistinguishable):
        cells.indistinguishable(page, instance, proof)
        return
    if isinstance(proof, OnCells):
        merged = on_cells(instance, proof.cells, question.on_support)
        if merged.grid.size < instance.grid.size:
            cells.stable(page, instance, proof.cells)
            page.say(
                "So it is enough to refute the instance whose types are the cells, with mean "
                "values."
            )
            setting.setting(page, merged)
            setting.choice(page, merged, question.on_support)
        if question.constraints:
            page.say("What follows uses no constraint.")
        _no(page, merged, replace(question, constraints=(), direct=False), proof.proof)
        return
    is_by_offsets = isinstance(proof, OffsetRefutation | HarmfulCycle)
    unknowns = Unknowns(instance, {} if is_by_offsets else question.open_states(instance))
    sums = Sums(page, unknowns, question.constraints)
    page.heading("No mechanism will do")
    _revelation(page, question.concept.mixes, bool(question.constraints))
    if question.on_support and not all(instance.weights) and not unknowns.chances:
        page.say(
            "In states of probability 0 the table's outcomes may stand in, by {lemma}.",
            lemma=cited("Lemma S", "Theory"),
        )
    if isinstance(proof, HarmfulCycle):
        _harmful_cycle(sums, proof)
    elif isinstance(proof, OffsetRefutation):
        Cases(sums, question.concept).write(over_payments(unknowns, proof))
    else:
        Cases(sums, question.concept).write(getattr(proof, "nodes", [proof]))


def _revelation(page: Page, mixes: bool, is_constrained: bool) -> None:
    page.say(
        "Suppose that one does, and take an equilibrium of it{meeting}. To report a type is to "
        "bid as that type does there{averaged}, so no type gains by leaving the truth.",
        meeting=" that meets the constraints" * is_constrained,
        averaged=", with outcomes and payments averaged over any mixing" * mixes,
    )


def _harmful_cycle(sums: Sums, cycle: HarmfulCycle) -> None:
    edges = zip(cycle.types, cycle.types[1:] + cycle.types[:1], strict=True)
    rows = [Multiplier("incentive", (cycle.agent, t, s), Fraction(1)) for t, s in edges]
    sums.add_up(sums.lines(rows, {}))
    if len(sums.instance.agents) == 2:
        theorem = cited("Theorem M", "Quiet reports and alarms")
        reason = f"With two agents some equilibrium plays every best reply, by {theorem}"
    else:
        theorem = cited("part 3 of Theorem G", "Theory of mixed equilibria")
        reason = (
            f"With independent private values, by {theorem}, they can each do so a little, "
            "unnoticed"
        )
    sums.page.say(
        "So each of these types loses nothing by her lie. {reason}. Their outcomes differ, so "
        "that is bad.",
        reason=reason,
    )


def design_proof(design: Any) -> list[Block]:
    certificate, instance = design.certificate, design.instance
    question = certificate.question

    def write(page: Page) -> None:
        setting.setting(page, instance)
        given = design.given or instance
        if question.keep_choice:
            setting.choice(page, given, on_support=False)
        setting.quantities(page, instance, question.constraints, question.maximize)
        rule = getattr(design.mechanism, "rule", None)
        optimum(page, given, question, certificate.status, design.bound, certificate.proof, rule)

    claimed = question.claim(design.status, design.value, design.bound, number_text)
    return within_limit(f"Claim: {claimed}.", [write])


def optimum(
    page: Page,
    instance: Instance,
    question: DesignQuestion,
    status: str,
    bound: Fraction | None,
    proof: DesignProof,
    rule: object = None,
) -> None:
    quantity = Quantity.of(instance, goal_of(instance, question.maximize))
    if status != INFEASIBLE:
        _reached(page, instance.with_choices(proof.choices), question, quantity, proof, rule)
    if proof.ray:
        return
    unknowns, beating = Unknowns(instance, question.open_states(instance)), None
    page.heading("No mechanism will do" if bound is None else "No mechanism does better")
    _revelation(page, question.concept.mixes, bool(question.constraints))
    if bound is not None:
        excess = unknowns.expectation(quantity, list(enumerate(instance.weights))) - Form.of(
            {}, bound
        )
        beating = Line(Fraction(1), excess, ">", "supposing that the objective is higher")
        if not question.bounds_lotteries and (step := quantity.step(instance)):
            page.say(
                "With sure outcomes, the expected objective is a multiple of {step}.", step=step
            )
            beating = replace(beating, form=excess - Form.of({}, step), relation=">=")
    Cases(Sums(page, unknowns, question.constraints), question.concept, beating).write(proof.nodes)


def _reached(
    page: Page,
    instance: Instance,
    question: DesignQuestion,
    quantity: Quantity,
    proof: DesignProof,
    rule: object,
) -> None:
    asked, guarantee, unknowns = question.as_decision, proof.guarantee, Unknowns(instance)
    if isinstance(guarantee, Audits):  # They bring payments of their own.
        verdict(page, instance, asked, guarantee)
    else:
        flags = guarantee.flags if isinstance(guarantee, Deletions) else ()
        witnesses.direct_part(page, instance, asked, proof.payments, flags)
    point, prior = (
        [paid for own in proof.payments for paid in own],
        list(enumerate(instance.weights)),
    )
    page.heading("Its value")
    page.by_state(
        "The objective", instance, lambda k: unknowns.expectation(quantity, [(k, 1)]).at(point)
    )
    page.say("Its expectation is {value}.", value=unknowns.expectation(quantity, prior).at(point))
    if proof.ray:
        rows = (
            [page.state(instance, k), *own] for k, own in enumerate(zip(*proof.ray, strict=True))
        )
        heads = (f"to {page.agent(instance, i)}" for i in range(len(proof.ray)))
        page.table("Any multiple of these payments may be added:", ["reports", *heads], rows)
        rise = unknowns.expectation(Quantity(quantity.payments), prior).at(
            [p for own in proof.ray for p in own]
        )
        page.say(
            "By them no lie gains on the truth, and no constraint tightens. Each time that they "
            "are added, the objective rises by {rise}.",
            rise=rise,
        )
        if question.concept.mixes:
            page.say(
                "It rises as much in all other play if each agent instead gets her mean of them, "
                "since a constant changes no best reply."
            )
    elif isinstance(guarantee, Audits):
        page.say("Every equilibrium of the audits gives these outcomes, and so this value.")
    elif isinstance(guarantee, Unmixed):
        _all_play(page, instance, asked, guarantee.proof, None)
        page.say("So mixing changes neither the outcome nor, if they count, the payments.")
    elif guarantee is not None:
        _all_play(page, instance, asked, guarantee, rule, payments_too=bool(quantity.payments))
        page.say(
            "Other play keeps the expected value too, as the same page shows under Optimal design."
            if isinstance(guarantee, TokenWagers | FairWagers)
            else "So all such play reaches this value."
        )
