"""The rules of the mechanisms for mixed strategies, as sentences that could stand in a paper."""

from __future__ import annotations

from ..model.audits import Auditing
from ..model.text import agent_name, listing, name, short_number
from ..model.wagers import Wagering

_WAGERS_SHOWN = 5


def wager_rules(rule: Wagering) -> list[str]:
    agents, axes = rule.direct.agents, rule.direct.grid.axes
    watched = [j for j, stake in enumerate(rule.stakes) if stake]

    def sentence(j: int) -> str:
        watcher, target = agent_name(agents[(j + 1) % len(agents)]), agent_name(agents[j])
        stake, odds = rule.stakes[j], rule.odds[j]
        chances = (f"{short_number(p)} for {name(r)}" for r, p in zip(axes[j], odds, strict=True))
        if len(set(odds)) == 1:
            chance, where = short_number(odds[0]), ""
        else:
            chance, where = "q(r)", f", where q(r) is {listing(chances, len(odds))}"
        event = f"1[{target} reports r]"
        payoff = f"{event} - {chance}" if stake > 0 else f"{chance} - {event}"
        return (
            f"- {watcher} may wager on a type r of {target}, and then receives "
            f"{short_number(abs(stake))} * ({payoff}) from {target}{where}."
        )

    shown = watched if len(watched) <= _WAGERS_SHOWN else watched[: _WAGERS_SHOWN - 1]
    hidden = len(watched) - len(shown)
    return [
        "Each agent reports a type, and may add one wager. A wager never changes the outcome.",
        *map(sentence, shown),
        *([f"- The other {hidden} wagers are alike."] if hidden else []),
    ]


def audit_rules(rule: Auditing) -> list[str]:
    agents, outcomes = len(rule.instance.agents), len(rule.instance.outcomes)
    fee, chance, score, tilt = map(
        short_number, (rule.fee, rule.audit_chance, rule.score, rule.tilt)
    )
    return [
        "Each agent reports a type s, confesses a type c, and may take one option for a fee of "
        f"{fee}. A plain report confesses itself. Below, q(u | s) is the belief of type s, and "
        "v(x | s) is her value of outcome x less its mean over the outcomes.",
        f"- The outcome is f of the reports. If the others confess u, her report earns {score} "
        "times the difference between 2 q(u | s) and the sum of the squares of that belief.",
        "- The option to bet on u pays 1[the others confess u] - q(u | s). The option mismatch "
        "pays 1 if another agent's report and confession differ. The option to buy x puts x in "
        f"place of the outcome with probability 1/{agents}, at the most that type s would pay.",
        f"- If anyone takes an option, then with probability {chance} one agent, drawn uniformly, "
        f"is audited. The outcome is then x with probability 1/{outcomes} + {tilt} * v(x | c), and "
        f"she pays {tilt} times half the sum of the squares of v(x | c). That payment is charged "
        "at its expected value.",
    ]
