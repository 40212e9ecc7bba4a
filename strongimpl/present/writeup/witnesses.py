"""A mechanism that can be written out: the truth is an equilibrium of it, and no bad profile is."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from itertools import count, product

from ...games.game import Domains, Game
from ...mechanisms.counterflags import Augmentation, flagged_mechanism
from ...mechanisms.flags import FlagRules
from ...mechanisms.mechanism import Mechanism, direct_mechanism
from ...model.beliefs import Viewpoint, viewpoints
from ...model.conditions import Scope
from ...model.constraints import Budget, conditions_of
from ...model.instance import Instance
from ...model.limits import Clock
from ...model.question import Concept, Question
from ...proofs.deletions import Deletions
from ...proofs.flags import Elimination, TableFlag
from ...search.programs.rows import condition_rows, ex_post_incentive
from ...search.programs.unknowns import Unknowns
from ..display.rules import counterflag_fines, counterflag_rules
from .page import Page, cited
from .steps import Steps

Payments = Sequence[Sequence[Fraction]]
Flags = Sequence[Sequence[TableFlag]]

_GOOD = "gives what the choice asks for in every state that counts"


def direct_part(
    page: Page,
    instance: Instance,
    question: Question,
    payments: Payments,
    flags: Flags = (),
    heading: str = "The mechanism",
) -> None:
    page.heading(heading)
    agents, views = range(len(instance.agents)), viewpoints(instance)
    rows = (
        [page.state(instance, k), page.outcome(instance, choice), *(own[k] for own in payments)]
        for k, choice in enumerate(instance.choices)
    )
    header = ["reports", "outcome", *(f"to {page.agent(instance, i)}" for i in agents)]
    page.table("Each agent may report a type:", header, rows)
    flags, names = flags or [()] * len(views), bid_names(page, instance, flags)
    if any(flags):
        flag_table(page, views, flags, names, "Or she may raise a flag:")
    page.heading("The truth is an equilibrium")
    page.say("If the others are truthful, no bid gives a type more than her own report does.")
    for view, paid, own, bids in zip(views, payments, flags, names, strict=True):
        options = [*view.report_rows(paid), *((flag.outcomes, flag.payments) for flag in own)]
        if len(options) > 1 or question.constraints:
            by_type = enumerate(view.types)
            rows = (
                [page.name(label), *(view.expected(t, *each) for each in options)]
                for t, label in by_type
            )
            title = f"The interim utilities of {page.agent(instance, view.agent)}, by type and bid:"
            page.table(title, ["type", *bids], rows)
    _constraints(page, instance, question, payments)


def bid_names(page: Page, instance: Instance, flags: Flags, noun: str = "flag") -> list[list[str]]:
    numbers, axes = count(1), instance.grid.axes
    return [
        [*map(page.name, types), *(f"{noun} {next(numbers)}" for _ in own)]
        for types, own in zip(axes, flags or [()] * len(axes), strict=True)
    ]


def flag_table(
    page: Page, views: Sequence[Viewpoint], flags: Flags, names: Sequence[Sequence[str]], title: str
) -> None:
    instance = views[0].instance
    rows = (
        [name, page.agent(instance, view.agent), page.labels(u), page.outcome(instance, x), paid]
        for view, own, bids in zip(views, flags, names, strict=True)
        for flag, name in zip(own, bids[len(view.types) :], strict=True)
        for u, x, paid in zip(view.others, flag.outcomes, flag.payments, strict=True)
    )
    page.table(title, ["bid", "of", "others report", "outcome", "to her"], rows, keys=3)


def _constraints(page: Page, instance: Instance, question: Question, payments: Payments) -> None:
    unknowns = Unknowns(instance)
    point = [payment for own in payments for payment in own]
    for condition in conditions_of(instance, question.constraints):
        if condition.deters_lies:
            agent = condition.agent or 0
            lies = product(instance.watched_states(True), range(instance.grid.sizes[agent]))
            rows = [ex_post_incentive(unknowns, agent, *lie) for lie in lies]
        else:
            rows = list(condition_rows(unknowns, [condition], Clock()))
        slacks = [row.form.at(point) for row in rows]
        if condition.is_equation:
            page.say("- Met exactly: {words}.", words=condition.words)
            continue
        by = {Scope.EX_ANTE: "", Scope.INTERIM: ", by type"}.get(condition.scope, ", by state")
        if condition.scope is Scope.EX_POST and not all(instance.weights):
            by += " of positive probability"
        by += " and report" * condition.deters_lies
        template = "- Met: {words}, with this much to spare{by}: {slacks}."
        page.say(template, words=condition.words, by=by, slacks=page.joined(slacks))


def elimination(
    page: Page,
    instance: Instance,
    question: Question,
    proof: Elimination,
    rule: object,
    keeping: bool,
) -> None:
    page.heading("No pure equilibrium is bad")
    options = [[(flag.outcomes, flag.payments) for flag in own] for own in proof.flags]
    game = Game.direct(viewpoints(instance), proof.payments, options, Clock())
    page.say("Take a bad equilibrium in which all report types. At first each may make any report.")
    names = bid_names(page, instance, proof.flags)
    direct = direct_mechanism(instance, proof.payments)
    is_enough = partial(_is_enough, game, direct, question.on_support, keeping)
    Steps(page, game, names, game.all_bids(), is_enough).write(proof.steps, _GOOD)
    page.say("So there is none.")
    if any(proof.flags) and len(instance.agents) > 1 and len(set(instance.choices)) > 1:
        counterflags(page, instance, question, rule)


def counterflags(page: Page, instance: Instance, question: Question, rule: object) -> None:
    page.heading("Nobody raises a flag")
    is_zero_sum = any(isinstance(c, Budget) and c.everywhere for c in question.constraints)
    page.say(
        "{theorem} says that flags like these are enough. Let each agent watch the one before her, "
        "and the first the last. An agent may bid a counterflag if the one she watches has flags. "
        "{fines} Let $S$ bound how far an agent's value plus payment can vary before that. Let $b$ "
        "be the least positive probability that a type of hers gives to a type of the one she "
        "watches. Take $F > S$ for each agent, and $R > (S + F) / b$ for each who may counterflag. "
        "Then no pure equilibrium has a flag or a counterflag. So each is one of type reports at "
        "which no flag tempts anyone, and it is not bad.",
        fines=counterflag_fines(page.phrase("$F$"), page.phrase("$R$"), is_zero_sum),
        theorem=cited("Theorem B", "Theory"),
    )
    if not isinstance(rule, Augmentation):
        return
    direct, flags = rule.witness.direct, rule.witness.flags
    if isinstance(flags, FlagRules):
        page.say(
            "A bet on $u$ adds ${stake} * (1[the others report u] - q(u))$ to the payment of a "
            "report whose belief is $q$.",
            stake=flags.stake,
        )
    page.add(*counterflag_rules(rule, page.most))
    plays = [direct.play(direct.grid.positions(k))[1] for k in range(direct.grid.size)]
    flagged = [
        [paid for k in own for _, paid in flags[k].table.values()] for own in rule.flag_positions
    ]
    rows = []
    for view in viewpoints(instance):
        i = view.agent
        funded = [-paid for paid in flagged[i - 1]] * rule.zero_sum
        amounts = [Fraction(0), *(paid[i] for paid in plays), *flagged[i], *funded]
        swing = (
            Fraction(max(view.table) - min(view.table), view.scale) + max(amounts) - min(amounts)
        )
        belief = view.least_belief_in(i - 1, Clock())
        needed = [belief, (swing + rule.fine) / belief] if flagged[i - 1] else ["", ""]
        rows.append([page.agent(instance, i), swing, *needed])
    title = page.phrase("With $F = {fine}$ and $R = {reward}$:", fine=rule.fine, reward=rule.reward)
    page.table(title, ["agent", "S", "b", "(S + F) / b"], rows)


def deletions(
    page: Page,
    instance: Instance,
    question: Question,
    proof: Deletions,
    payments_too: bool,
    keeping: bool,
) -> None:
    mechanism = flagged_mechanism(instance, proof)
    if isinstance(mechanism.rule, Augmentation):
        page.add(*counterflag_rules(mechanism.rule, page.most))
        _counterflags_against_the_truth(page, instance, mechanism.rule)
    page.heading("No bad bids are left")
    play = (
        "rationalizable bids"
        if question.concept is Concept.RATIONALIZABLE
        else "a bad equilibrium, pure or mixed"
    )
    page.say("Take {play}. At first each type may make any bid.", play=play)
    game = Game.of(instance, mechanism, Clock())
    is_enough = partial(_is_enough, game, mechanism, question.on_support, payments_too or keeping)
    names = [list(map(page.name, bids)) for bids in mechanism.grid.axes]
    good = _GOOD + ", and the truthful payments" * payments_too
    Steps(page, game, names, game.all_bids(), is_enough).write(proof.steps, good)
    page.say(
        "So all are good." if question.concept is Concept.RATIONALIZABLE else "So there is none."
    )


def _counterflags_against_the_truth(page: Page, instance: Instance, rule: Augmentation) -> None:
    fallback = instance.choice_of(rule.fallback)
    rows = (
        [
            page.who(instance, view.agent, t),
            view.expected(t, [fallback] * view.others.size, [-rule.fine] * view.others.size),
        ]
        for view in viewpoints(instance)
        if rule.flag_positions[view.agent - 1]
        for t in range(len(view.types))
    )
    title = "Against the truth, a counterflag gives no type more than her own report:"
    page.table(title, ["to", "utility"], rows)


def _is_enough(
    game: Game, mechanism: Mechanism, on_support: bool, as_truthful: bool, left: Domains
) -> bool:
    """Whether the bids left are good and, if asked, bring just what the truth does.

    A case drops the steps that it does not need for this. If this fails, it keeps them all.
    """
    instance = game.instance
    states = map(instance.grid.positions, instance.watched_states(True) if as_truthful else ())
    return game.wrong_state(left, on_support) is None and all(
        mechanism.play(bids) == mechanism.play(types)
        for types in states
        for bids in product(*map(list.__getitem__, left, types))
    )
