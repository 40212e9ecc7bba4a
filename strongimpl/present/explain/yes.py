"""A yes in pure strategies: the mechanism's payments, and the lie that each flag stops."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from ...games.enumeration import bad_equilibria
from ...games.game import Game, Option
from ...mechanisms.alarms import Alarming
from ...mechanisms.audits import Auditing
from ...mechanisms.counterflags import Augmentation
from ...mechanisms.flags import FlagRules
from ...mechanisms.matched import read_direct
from ...mechanisms.mechanism import Mechanism, Strategies
from ...mechanisms.wagers import Wagering
from ...mechanisms.witness import Witness
from ...model.beliefs import Viewpoint, viewpoints
from ...model.errors import LimitExceeded
from ...model.instance import Instance
from ...model.limits import Clock
from ...model.lottery import Lottery, is_random
from ...model.text import agent_name, count, name, room, short_number
from .payments import Payments, on_the_path
from .phrases import chosen, lie, some, who

_FLAGS_SHOWN = 3
# How hard to look for a lie that a flag stops. Counted, so that the text is repeatable.
_SEARCH_STATES = 256
_SEARCH_TICKS = 3000


def draws_lotteries(instance: Instance, mechanism: Mechanism) -> bool:
    """Whether the mechanism of a yes randomises at some bids."""
    match rule := mechanism.rule:
        case Alarming() | Auditing():
            return True
        case Wagering():
            return draws_lotteries(instance, rule.direct)
        case Augmentation():
            flags = rule.witness.flags
            if isinstance(flags, FlagRules):
                in_flags = any(is_random(x) for flag in flags.blocking for _, x in flag.changes)
            else:
                in_flags = any(isinstance(x, Lottery) for f in flags for x, _ in f.table.values())
            return in_flags or draws_lotteries(instance, rule.witness.direct)
    return any(map(is_random, read_direct(instance, mechanism)[0]))


def reasons(instance: Instance, witness: Witness) -> list[str]:
    choices, payments = read_direct(instance, witness.direct)
    instance = instance.completed(enumerate(choices))
    if len(set(choices)) == 1:
        opening = f"The outcome is always {chosen(instance, 0)}, so no lie changes it."
    elif witness.flags:
        opening = (
            "Each agent reports her type or raises a flag, a bid that can pay only if others lie."
        )
    else:
        opening = "A direct mechanism will do: with these payments it has no bad pure equilibrium."
    lines = [opening, *on_the_path(instance, payments)]
    if isinstance(witness.flags, FlagRules):
        return lines + _flag_rules(instance, witness.flags)
    return lines + _listed_flags(instance, witness, payments)


def _listed_flags(instance: Instance, witness: Witness, payments: Payments) -> list[str]:
    views, lines = viewpoints(instance), []
    owners = [views[instance.grid.agent_numbers[flag.agent]] for flag in witness.flags]
    options = [flag.numbered(view) for flag, view in zip(witness.flags, owners, strict=True)]
    for k, view in enumerate(owners[: room(_FLAGS_SHOWN)]):
        rest: list[list[Option]] = [[] for _ in views]
        for other, (owner, option) in enumerate(zip(owners, options, strict=True)):
            rest[owner.agent] += [option] * (other != k)
        stopped = _bad_equilibrium(views, payments, rest, witness.on_support)
        if stopped is None:
            lines.append(f"Flag {k + 1} is open to {agent_name(view.label)}.")
            continue
        gain, t = _greatest_gain(view, payments[view.agent], options[k], stopped)
        lines.append(
            f"Flag {k + 1} stops this lie: {lie(instance, stopped)}. "
            f"Then {who(instance, view.agent, t)} gains {short_number(gain)} by raising it."
        )
    if hidden := owners[room(_FLAGS_SHOWN) :]:
        lines.append(f"The mechanism lists {count(len(hidden), 'more flag')}.")
    return lines


def _bad_equilibrium(
    views: Sequence[Viewpoint], payments: Payments, flags: list[list[Option]], on_support: bool
) -> Strategies | None:
    """One that these flags leave standing, if a short search finds it."""
    if views[0].instance.grid.size > _SEARCH_STATES:
        return None
    try:
        game = Game.direct(views, payments, flags, Clock.counting(_SEARCH_TICKS))
        return next(bad_equilibria(game, on_support), None)
    except LimitExceeded:
        return None


def _greatest_gain(
    view: Viewpoint, payments: Sequence[Fraction], flag: Option, strategies: Strategies
) -> tuple[Fraction, int]:
    reports, rows = view.reports_of_others(strategies), view.report_rows(payments)
    return max(
        (view.expected(t, *flag, reports) - view.expected(t, *rows[s], reports), t)
        for t, s in enumerate(strategies[view.agent])
    )


def _flag_rules(instance: Instance, flags: FlagRules) -> list[str]:
    grid, lines = instance.grid, []
    if flags.bettors:
        agent, report, u = flags.bet(len(flags.blocking))
        others = some(map(name, grid.others(agent).labels(u)))
        chance = short_number(flags.chance(agent, report, u))
        lines.append(
            f"{count(len(flags) - len(flags.blocking), 'side bet')} of {short_number(flags.stake)} "
            "stop the lies that shift the others' reports. For instance, "
            f"{who(instance, agent, report)} can bet that they report {others}, which pays if that "
            f"has a probability above {chance}."
        )
    for k, flag in enumerate(flags.blocking[: room(_FLAGS_SHOWN - 1)]):
        u, outcome = flag.changes[0]
        others = some(map(name, grid.others(flag.agent).labels(u)))
        lines.append(
            f"Flag {k + 1} lets {agent_name(grid.agents[flag.agent])} report "
            f"{name(grid.axes[flag.agent][flag.report])} but get "
            f"{name(instance.outcome_of(outcome))} if the others report {others}"
            f"{', among other changes' * (len(flag.changes) > 1)}. "
            "It can pay her only if lies make that worth more to her than it is under the truth."
        )
    if hidden := flags.blocking[room(_FLAGS_SHOWN - 1) :]:
        lines.append(f"The mechanism has {count(len(hidden), 'more flag')} of that kind.")
    return lines
