"""A yes that rests on a theorem: what it says, and its hypotheses in this instance's numbers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, pairwise
from typing import Any

from ...games.game import Domains, Game
from ...mechanisms.alarms import Alarming
from ...mechanisms.audits import Auditing
from ...mechanisms.wagers import Wagering
from ...model.beliefs import Viewpoint, viewpoints
from ...model.field import ratio
from ...model.instance import Instance
from ...model.limits import Clock
from ...proofs.alarms import Alarms, AlarmTerms
from ...proofs.audits import Audits
from ...proofs.cases import Deviate
from ...proofs.offsets import Blocking
from ...proofs.wagers import FairWagers, Frequencies, Separable, SingleCrossing, TokenWagers
from ...search.construction import has_use_for_flags
from ...verify.alarms import losses_in_test, option_table, swing_of
from ...verify.preferences import widest_range
from ..display.rules import alarm_rules, audit_rules, wager_rules
from .consistent import blocking, slacks
from .page import Page, cited
from .steps import Steps
from .witnesses import bid_names, flag_table

_MIXED, _ALARMS = "Theory of mixed equilibria", "Quiet reports and alarms"


def _range(view: Viewpoint) -> Fraction:
    return ratio(widest_range(view), view.scale)


def kept_constraints(page: Page, instance: Instance, proof: object) -> None:
    """The case of Proposition P that applies to this kind of proof."""
    reason = (
        "Any play that counts, good or bad, makes only bids that some case of the argument above "
        "leaves. By the tables, each constraint holds there even if every state gets the bids that "
        "are worst for it."
    )
    if isinstance(proof, Alarms):
        reason = "Alarms always bring the truthful outcomes and payments."
    elif isinstance(proof, FairWagers):
        reason = (
            "Wagers sum to 0 and are fair, and the reports have the prior's distribution. That "
            "keeps a budget, and any expectation over all states."
        )
    elif isinstance(proof, Blocking) and has_use_for_flags(viewpoints(instance)):
        reason = (
            "Bets leave only consistent profiles. These keep a budget or a bound in each state, "
            "the interim participation of an agent with private values and one belief, and on an "
            "independent prior an expectation over all states. Any other constraint holds in each "
            "case above, even if every state gets the reports that are worst for it."
        )
    page.heading("Other play keeps the constraints")
    page.say(reason + " This is {result}.", result=cited("Proposition P", "Theory"))


def token_wagers(page: Page, instance: Instance, proof: TokenWagers, rule: object) -> None:
    page.heading("Token wagers")
    page.add(*wager_rules(rule, page.most) if isinstance(rule, Wagering) else ())
    page.say(
        "{theorem} says this. Let values be private, and every state have positive probability. "
        "Let the truth be dominant, and each lie that can change the outcome lose against some "
        "reports. Let each agent be able to wager any stake that a report of the one before her "
        "has a probability below $d$, where $d$ times that agent's number of types is below any "
        "probability that she gives to one of them. Then every equilibrium, pure or mixed, gives "
        "the chosen outcomes.",
        theorem=cited("Theorem I", _MIXED),
    )
    for view, paid in zip(viewpoints(instance), proof.payments, strict=True):
        agent, options = page.agent(instance, view.agent), view.report_rows(paid)
        page.say(
            "For {agent}: ${d} * {k} < {least}$.",
            agent=agent,
            d=proof.rarity,
            k=instance.grid.sizes[view.agent - 1],
            least=view.least_belief_in(view.agent - 1, Clock()),
        )
        rows = (
            [
                page.labels(others),
                page.name(label),
                *(ratio(view.value(t, u, xs[u]), view.scale) + ps[u] for xs, ps in options),
            ]
            for u, others in enumerate(view.others)
            for t, label in enumerate(view.types)
        )
        header = ["others", "type", *map(page.name, view.types)]
        page.table("Her utility from each report, by the others' reports:", header, rows, keys=2)


def fair_wagers(
    page: Page, instance: Instance, proof: FairWagers | Frequencies, rule: object
) -> None:
    page.heading("Fair wagers")
    page.add(*wager_rules(rule, page.most) if isinstance(rule, Wagering) else ())
    page.say(
        "{lemma} says this. Let types be independent, and let each agent be able to make a fair "
        "wager on a report of the one before her. Let the stake exceed that agent's number of "
        "other types, times the most that her report can change her value plus payment. Then in "
        "every equilibrium, each report is exactly as frequent as its type.",
        lemma=cited("Lemma F", _MIXED),
    )
    views, rows = viewpoints(instance), []
    for view, paid, stake in zip(views, proof.payments, proof.stakes, strict=True):
        columns = ([paid[state] for state in states] for states in zip(*view.states, strict=True))
        swing = max(max(column) - min(column) for column in columns)
        if others := len(view.types) - 1:  # An agent with one type has no report to wager on.
            rows.append([page.agent(instance, view.agent), others, _range(view), swing, stake])
    page.table("", ["on", "other types", "range of values", "range of payments", "stake"], rows)
    if isinstance(proof, Frequencies):
        page.say("With private values, the corollary to Theorem H then keeps the expected value.")
        return
    page.say(
        "By {theorem}, each agent then keeps to the chosen outcomes, for these reasons.",
        theorem=cited("Theorem H", _MIXED),
    )
    for view, reason in zip(views, proof.reasons, strict=True):
        if len(view.types) == 1:
            continue
        if isinstance(reason, Separable):
            page.say(
                "The values of {agent} are a term in her own type plus one in the others'. At the "
                "offsets below, each lie that can change the outcome loses. So each cycle of "
                "such lies does.",
                agent=page.agent(instance, view.agent),
            )
            slacks(page, view, reason.offsets)
        else:
            _single_crossing(page, view, reason)


def _single_crossing(page: Page, view: Viewpoint, reason: SingleCrossing) -> None:
    instance, steps = view.instance, list(pairwise(reason.order))
    pairs = (pair for a, b in steps for pair in zip(view.rows[a], view.rows[b], strict=True))

    def least_rise(lower: int, higher: int, old: Any, new: Any) -> Fraction:
        gains = [
            [view.value(t, v, new) - view.value(t, v, old) for v in range(view.others.size)]
            for t in (lower, higher)
        ]
        return ratio(min(b - a for a, b in zip(*gains, strict=True)), view.scale)

    rows = (
        [
            *(page.outcome(instance, x) for x in change),
            *(least_rise(*step, *change) for step in steps),
        ]
        for change in dict.fromkeys(pair for pair in pairs if pair[0] != pair[1])
    )
    title = (
        f"The values of {page.agent(instance, view.agent)} are single crossing. For each change "
        "of outcome that a step up in her report brings, the next type gains at least this much "
        "more than the one before:"
    )
    heads = (" to ".join(page.name(view.types[t]) for t in step) for step in steps)
    page.table(title, ["from", "to", *heads], rows, keys=2)


def audits(page: Page, instance: Instance, proof: Audits) -> None:
    page.heading("Audits")
    page.add(*audit_rules(Auditing(instance, proof.fee, proof.audit_chance, proof.score)))
    views, distances, gains = viewpoints(instance), [], []
    for view in views:
        beliefs = [
            [Fraction(w, mass) for w in own]
            for own, mass in zip(view.beliefs, view.mass, strict=True)
        ]
        distances += [
            sum((a - b) ** 2 for a, b in zip(*pair, strict=True))
            for pair in combinations(beliefs, 2)
        ]
        for s, t in ((s, t) for s in range(len(beliefs)) for t in range(len(beliefs))):
            extra = [
                [view.value(t, 0, x) - view.value(s, 0, x) for x in own]
                for own in (range(view.width), view.rows[s])
            ]
            mean = sum(q * e for q, e in zip(beliefs[s], extra[1], strict=True))
            gains += [Fraction(e - mean, view.scale) for e in extra[0] if e > mean]
    page.say(
        "{theorem} says this. Let values be private, any two types differ in belief and in "
        "preferences, and each connected set of types hold all their combinations. Let $S = {S}$ "
        "be the greatest range of values plus 1, $D = {D}$ bound the beliefs' denominators, and "
        "$K = {K}$ the vectors of types that an agent faces. Let $g = {g}$ bound from below each "
        "positive gain from reporting another type and buying an outcome, times $n = {n}$, and "
        "$c = {c}$ the squared distance between two beliefs. Let the fee $F = {F}$, the chance "
        "$e = {e}$ and the score's weight $M = {M}$ meet $5 F D^2 K <= 1$, $5 F n <= g$, "
        "$4 S e <= F$ and $M c >= 4 S + 2$. If the choice can be implemented in pure strategies, "
        "as is shown next, then every mixed equilibrium of the audits gives it.",
        theorem=cited("Theorem J", _MIXED),
        S=1 + max(map(_range, views)),
        D=max(max(view.mass) for view in views),
        K=max(view.others.size for view in views),
        g=min(gains, default=len(views)),
        n=len(views),
        c=min(distances, default=1),
        F=proof.fee,
        e=proof.audit_chance,
        M=proof.score,
    )


def alarms(page: Page, instance: Instance, proof: Alarms) -> None:
    page.heading("Alarms")
    terms, views = proof.terms, viewpoints(instance)
    page.add(*() if instance.is_symbolic else alarm_rules(Alarming(instance, terms)))
    page.say(
        "{theorem} says this. Let the mechanism treat the types of a pool alike, and let each lie "
        "to another pool lose when the others are truthful. Let a test tell the pools apart, by "
        "beliefs and preferences. Let options, which tempt no truthful type of their own pool, "
        "remove every lie. Then alarms give the chosen outcomes and these payments in every "
        "equilibrium, and for all rationalizable bids if the removal takes no cases.",
        theorem=cited("Theorem K", _ALARMS),
    )
    page.say(
        "The pools are {pools}. The interim utilities above show that a lie to another pool loses.",
        pools=_blocks(page, instance, terms.pools),
    )
    stages = "; then ".join(_blocks(page, instance, parts) for parts in terms.parts)
    page.say("The test's stages part the types into {stages}.", stages=stages)
    if proof.blocking is not None:
        blocking(page, instance, proof.blocking, on_support=False, only_truth=True)
    else:
        _removal(page, views, proof)
    if not instance.is_symbolic:
        _numbers(page, views, terms)


def _blocks(page: Page, instance: Instance, partition: Sequence[Sequence[int]]) -> str:
    if all(len(set(own)) == len(own) for own in partition):
        return "single types"
    groups = (
        f"{{{', '.join(page.type(instance, i, t) for t, its in enumerate(own) if its == first)}}} "
        f"of {page.agent(instance, i)}"
        for i, own in enumerate(partition)
        for first in sorted(set(own))
    )
    return ", ".join(groups)


def _removal(page: Page, views: Sequence[Viewpoint], proof: Alarms) -> None:
    terms, instance = proof.terms, views[0].instance
    own = [
        [k for k, option in enumerate(terms.options) if option.agent == view.agent]
        for view in views
    ]
    flags = [
        [option_table(view, terms.payments[view.agent], terms.options[k]) for k in own[view.agent]]
        for view in views
    ]
    names = bid_names(page, instance, flags, "option")
    if terms.options:
        flag_table(page, views, flags, names, "The options:")
        rows = (
            [
                name,
                page.who(instance, view.agent, t),
                view.expected(t, flag.outcomes, flag.payments, view.reports_of_others(terms.pools)),
            ]
            for view, pools in zip(views, terms.pools, strict=True)
            for k, flag, name in zip(
                own[view.agent], flags[view.agent], names[view.agent][len(pools) :], strict=True
            )
            for t, pool in enumerate(pools)
            if pool == pools[terms.options[k].report]
        )
        title = "Against the truth, none gives a type of its pool more than her own report:"
        page.table(title, ["bid", "to", "utility"], rows, keys=2)
    options = [[(flag.outcomes, flag.payments) for flag in each] for each in flags]
    game = Game.direct(views, terms.payments, options, Clock())
    start: Domains = [[tuple(sorted(set(pools)))] * len(pools) for pools in terms.pools]
    truth: Domains = [[(pool,) for pool in pools] for pools in terms.pools]
    steps = [
        replace(s, option=len(terms.pools[s.agent]) + own[s.agent].index(s.option))
        if isinstance(s, Deviate)
        else s
        for s in proof.steps
    ]
    Steps(page, game, names, start, lambda left: left == truth, terms.margin).write(
        steps, "has each type report her own pool"
    )


def _numbers(page: Page, views: Sequence[Viewpoint], terms: AlarmTerms) -> None:
    spread, agents = max(map(_range, views)), range(len(views))
    beliefs = (v.least_belief_in(j, Clock()) for v in views for j in agents if j != v.agent)
    page.say(
        "The numbers are those that the theorem asks for. Each loss and gain above is at least "
        "the margin $v = {v}$. Values range over at most $R = {R}$ in a state, and the test tilts "
        "its lottery by ${tilt} <= 1 / (m R)$ for $m$ outcomes. A lie loses at least $d = {d}$ in "
        "the stage that parts it, so with $n$ agents the margin is at most $d / (2 n)$ times the "
        "last stage's share. A stage weighs {decay} times the one before, and with several, "
        "that factor is at most $d / (4 n (2 R + 2))$. Values plus payments range over $B = {B}$, "
        "and the slots have $e = {e} <= v / (8 B)$. There are $N = {N}$ pairs of a type and a "
        "pool, and ${L} >= (N + 1) / e$ levels. The odds ${odds}$ are at most a quarter of $e$ and "
        "of the least belief in a type, {least}. The stake ${stake}$ is at least $B$ divided by "
        "the odds.",
        v=terms.margin,
        R=spread,
        tilt=terms.tilt,
        d=min(losses_in_test(views, terms, Clock())),
        decay=terms.decay,
        B=swing_of(terms, spread),
        e=terms.slot,
        N=sum(len(pools) * len(set(pools)) for pools in terms.pools),
        L=terms.levels,
        odds=terms.odds,
        least=min(beliefs),
        stake=terms.stake,
    )
