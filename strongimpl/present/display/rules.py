"""The rules of the mechanisms that are no plain table, as sentences that could stand in a paper."""

from __future__ import annotations

from fractions import Fraction

from ...mechanisms.alarms import Alarming
from ...mechanisms.audits import Auditing
from ...mechanisms.contests import Contesting
from ...mechanisms.counterflags import Augmentation
from ...mechanisms.wagers import Wagering
from ...model.text import count
from ...proofs.contests import Dispute, Options
from .blocks import Extent, sentence

_WAGERS_ON_SCREEN = 5


def counterflag_rules(rule: Augmentation, most: Extent) -> list[str]:
    agents = rule.witness.direct.agents
    watchers = [
        f"{most.agent(agent)} watches {most.agent(agents[i - 1])}"
        for i, agent in enumerate(agents)
        if rule.flag_positions[i - 1]
    ]
    amounts = rule.fine, rule.reward  # Along a parameter they are letters.
    fine, reward = (own if isinstance(own, str) else most.number(own) for own in amounts)
    fallback = most.name(rule.fallback)
    funded = "Her watcher pays for it." if rule.zero_sum else "The others get 0."
    return [
        f"- One flag against type reports: that flag's outcome and payment. {funded}",
        f"- Any other bids that are not all types: outcome {fallback}, and no payment.",
        sentence(
            "- {fines} Here {watchers}.",
            fines=counterflag_fines(fine, reward, rule.zero_sum),
            watchers=most.listing(watchers, len(watchers), 4),
        ),
    ]


def counterflag_fines(fine: str, reward: str, zero_sum: bool) -> str:
    template = (
        "On top of all other payments, a counterflag costs {fine}. If the watched agent raised a "
        "flag, she pays {fine} and the watcher gets {reward}."
    )
    if zero_sum:
        template = (
            "On top of all other payments, a counterflag pays {fine} to the watched agent. If she "
            "raised a flag, she pays {reward} to the watcher."
        )
    return sentence(template, fine=fine, reward=reward)


def wager_rules(rule: Wagering, most: Extent) -> list[str]:
    watched = [j for j, stake in enumerate(rule.stakes) if stake]
    shown = watched
    if len(watched) > most.items(_WAGERS_ON_SCREEN):
        shown = watched[: most.items(_WAGERS_ON_SCREEN - 1)]
    lines = ["Each agent reports a type. Those below may add one wager, which changes no outcome."]
    lines += [_wager_on(j, rule, most) for j in shown]
    hidden = len(watched) - len(shown)
    if hidden:
        lines.append(f"- The other {f'{hidden} wagers are' if hidden > 1 else 'wager is'} alike.")
    return lines


def _wager_on(j: int, rule: Wagering, most: Extent) -> str:
    agents, stake, odds = rule.direct.agents, rule.stakes[j], rule.odds[j]
    pairs = zip(odds, rule.direct.grid.axes[j], strict=True)
    chance, where = ("{odds}", "") if len(set(odds)) == 1 else ("q(r)", ", where $q(r)$ is {each}")
    event = "1[{target} reports r]"
    payoff = f"{event} - {chance}" if stake > 0 else f"{chance} - {event}"
    return sentence(
        "- {watcher} may wager on a type $r$ of {target}, and then receives "
        "${stake} * (" + payoff + ")$ from {target}" + where + ".",
        watcher=most.agent(agents[(j + 1) % len(agents)]),
        target=most.agent(agents[j]),
        stake=abs(stake),
        odds=odds[0],
        each=most.listing((f"{most.number(p)} for {most.name(r)}" for p, r in pairs), len(odds)),
    )


_AUDIT_RULES = (
    "Each agent reports a type $s$, confesses a type $c$, and may take one option for a fee of "
    "{fee}. A plain report confesses itself. Below, $q(u | s)$ is the belief of type $s$, and "
    "$v(x | s)$ is her value of outcome $x$ less its mean over the outcomes.",
    "- The outcome is $f$ of the reports. If the others confess $u$, her report earns "
    "${score} * (2 q(u | s) - sum_w q(w | s)^2)$.",
    "- The option to bet on $u$ pays $1[the others confess u] - q(u | s)$. The option mismatch "
    "pays 1 if another agent's report and confession differ. The option to buy $x$ puts $x$ in "
    "place of the outcome with probability $1/{n}$, at the most that type $s$ would pay.",
    "- If anyone takes an option, then with probability {chance} one agent, drawn uniformly, "
    "is audited. The outcome is then $x$ with probability $1/{m} + {tilt} * v(x | c)$, and "
    "she pays ${tilt} * sum_x v(x | c)^2 / 2$. That payment is charged at its expected value.",
)


def audit_rules(rule: Auditing) -> list[str]:
    n, m = len(rule.instance.agents), len(rule.instance.outcomes)
    numbers = {"fee": rule.fee, "score": rule.score, "chance": rule.audit_chance, "tilt": rule.tilt}
    return [sentence(template, n=n, m=m, **numbers) for template in _AUDIT_RULES]


_ALARM_RULES = (
    "Each agent reports a type, may take one option for a fee of {fee}, and bids a level from 0 to "
    "{levels}. A plain report takes no option and has level 0. Let $w$ be the highest level that "
    "is bid, divided by {levels}.",
    "- With probability $(1 - {slot}) * w$ a test is played, in {stages}. It draws an agent, and "
    "scores her report on how well it predicts the others and matches her preferences.",
    "- Otherwise the reports decide, as in the table. But each agent has a slot of probability "
    "${slot} / {n}$, in which her option sets the outcome and her payment. An option is "
    "{options}to be treated as another report and paid {margin} more.",
    "- For each $r$ from 1 to her level, she receives ${stake} * (1[E] - {odds})$, where $E$ is "
    "the event that another agent takes an option or bids a level above $r$.",
)


def alarm_rules(rule: Alarming) -> list[str]:
    terms = rule.terms
    numbers = {key: getattr(terms, key) for key in ("levels", "slot", "margin", "stake", "odds")}
    kinds = ["a flag"] if terms.options else []
    kinds += ["a bet on the others' reports"] if terms.bets else []
    words = {
        "stages": count(len(terms.parts), "stage"),
        "options": f"{', '.join(kinds)}, or " if kinds else "",
    }
    fee, n = Fraction(terms.margin, 2), len(terms.pools)
    return [sentence(template, fee=fee, n=n, **numbers, **words) for template in _ALARM_RULES]


_LOUD_BIDS = (
    "A bid is a report. It may come with a whole number $z >= 1$, and is then loud. A loud bid "
    "may raise a flag{demand}. The winner has the highest number, and on a tie is listed first.",
    "- A lone flag sets the outcome{payment} from the others' reports. Otherwise the reports "
    "decide.",
)
_DEMANDS = "- But if two or more are loud, the outcome is the winner's demand."
_PRIZE = (
    "- But if another agent is loud, {agent} receives {winning} if she is the winner, and "
    "{losing} if not."
)
_OPTIONS = (
    "A bid is a report. An owner of flags may add one option, with a whole number $z >= 1$. An "
    "option is a flag, or a tilt of her lottery $w$ toward an outcome $x$, which gives $x$ with "
    "probability {tilt} and otherwise $w$. Flags and $w$ depend on the others' reports.",
    "- Each agent has a slot of probability $1/{n}$. There her option is played with probability "
    "$z / (z + 1)$, and otherwise a tilt toward an outcome drawn uniformly.",
    "- The reports decide the outcome in any other slot{payments}.",
)


def contest_rules(rule: Contesting, most: Extent) -> list[str]:
    terms, agents = rule.terms, rule.instance.agents
    is_paid = any(map(any, [*rule.payments, *(f.payments for own in rule.flags for f in own)]))
    if isinstance(terms, Options):
        payments = ", and all payments" if is_paid else ""
        return [
            sentence(line, tilt=terms.tilt, n=len(agents), payments=payments) for line in _OPTIONS
        ]
    payment = " and its owner's payment" if is_paid else ""
    demand = ", and it demands an outcome" if isinstance(terms, Dispute) else ""
    lines = [sentence(template, demand=demand, payment=payment) for template in _LOUD_BIDS]
    if isinstance(terms, Dispute):
        return [*lines, _DEMANDS]
    prizes = (
        sentence(_PRIZE, agent=most.agent(agents[i]), losing=losing, winning=winning)
        for i, losing, winning in zip(terms.agents, terms.losing, terms.winning, strict=True)
    )
    return [*lines, *prizes]
