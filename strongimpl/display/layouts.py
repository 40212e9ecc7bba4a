"""What each object shows."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import product
from typing import Any

from ..model.audits import Auditing
from ..model.certificates import Certificate
from ..model.constraints import Constraint
from ..model.design import DesignCertificate
from ..model.errors import InputError
from ..model.evaluation import Evaluation
from ..model.flags import Flag, FlagRules
from ..model.frozen import Shown
from ..model.instance import Instance
from ..model.lottery import Lottery, labelled
from ..model.mechanism import Mechanism, StrategyProfile
from ..model.mixed_profile import MixedProfile
from ..model.objective import Objective
from ..model.report import Report
from ..model.rules import Augmentation
from ..model.text import agent_name, brief, count, listing, name, short_number, titled
from ..model.wagers import Wagering
from ..model.witness import Witness
from .blocks import Block, Cell, Extent, Table, table
from .rules import audit_rules, wager_rules


def layout(thing: object, most: Extent) -> list[Block]:
    rows: Iterator[list[Cell]]
    match thing:
        case Instance():
            return _instance(thing, most)
        case Mechanism(rule=Augmentation() as rule):
            return _augmented(thing, rule, most)
        case Mechanism(rule=Wagering() as wagers):
            reports = _plays("Type reports, before wagers:", wagers.direct, most)
            return [f"{repr(thing)[1:-1]}.", *wager_rules(wagers), reports]
        case Mechanism(rule=Auditing() as audits):
            plain = Mechanism(thing.agents, audits.instance.types, audits)
            reports = _plays("Plain type reports:", plain, most)
            return [f"{repr(thing)[1:-1]}.", *audit_rules(audits), reports]
        case Mechanism():
            return [_plays(repr(thing)[1:-1], thing, most)]
        case Witness():
            return [repr(thing)[1:-1], *_direct_and_flags(thing, most)]
        case Flag():
            rows = ([_others(u), _outcome(x), paid] for u, (x, paid) in thing.table.items())
            header = ["others report", "outcome", "payment"]
            return [
                table(f"Flag of {agent_name(thing.agent)}", header, rows, len(thing.table), most)
            ]
        case StrategyProfile():
            plans = thing.strategies
            rows = (
                [name(a), name(t), name(b)] for a, plan in plans.items() for t, b in plan.items()
            )
            total = sum(map(len, plans.values()))
            return [table("Strategy profile", ["agent", "type", "bid"], rows, total, most, keys=2)]
        case MixedProfile():
            return [_mixed_profile(thing, most)]
        case Evaluation():
            return [_evaluation(thing, most)]
        case Lottery():
            rows = ([name(outcome), chance] for outcome, chance in thing.items())
            return [table("Lottery", ["outcome", "probability"], rows, len(thing.chances), most)]
        case Shown() if hasattr(thing, "explain"):
            return _answer(thing, most)
        case Objective():
            return [f"The expectation of {thing.words}."]
        case Report():
            return _report(thing, most)
        case Certificate() | DesignCertificate():
            return [repr(thing)[1:-1]]
    if isinstance(thing, Constraint):
        return [str(thing)]
    raise InputError(f"cannot lay out {brief(thing)}: give an instance, a mechanism or a result")


def _answer(answer: Any, most: Extent) -> list[Block]:
    """A decision or a design. Importing their classes would load the solvers."""
    lines: list[Block] = answer.explain().splitlines()
    is_optimum = isinstance(answer.certificate, DesignCertificate) and answer.mechanism is not None
    return lines + layout(answer.mechanism, most) if is_optimum else lines


def _outcome(outcome: object) -> Cell:
    return outcome if isinstance(outcome, Lottery) else name(outcome)


def _instance(instance: Instance, most: Extent) -> list[Block]:
    pairs = list(product(range(len(instance.agents)), range(len(instance.outcomes))))
    left_out = set(instance.left_out)

    def row(state: int) -> Iterator[Cell]:
        labels = instance.grid.labels(state)
        yield from map(name, labels) if len(labels) <= 4 else [name(labels)]
        yield Fraction(instance.weights[state], instance.total_weight)
        if state in left_out:
            yield "(left out)"
        elif instance.choices:
            yield _outcome(instance.outcome_of(instance.choices[state]))
        yield from (instance.value_at(i, x, state) for i, x in pairs)

    keys = _by_agent(instance.agents, "state")
    agents = [agent_name(agent) for agent in instance.agents]
    outcomes = [titled("outcome", outcome) for outcome in instance.outcomes]
    header = [*keys, "prior", *["choice"] * bool(instance.choices)]
    header += [f"{agents[i]}: {outcomes[x]}" for i, x in pairs]
    size = instance.grid.size
    title = f"{repr(instance)[1:-1]} (values are headed agent: outcome)"
    return [table(title, header, map(row, range(size)), size, most, len(keys))]


def _by_agent(agents: Sequence[object], together: str) -> list[str]:
    """A column an agent while they are few; one for the whole tuple otherwise."""
    return [agent_name(agent) for agent in agents] if len(agents) <= 4 else [together]


def _plays(title: str, mechanism: Mechanism, most: Extent) -> Table:
    grid = mechanism.grid

    def row(cell: int) -> list[Cell]:
        bids, (outcome, payments) = grid.labels(cell), mechanism.play(grid.positions(cell))
        shown = map(name, bids) if len(bids) <= 4 else [name(bids)]
        return [*shown, _outcome(outcome), *payments]

    keys = _by_agent(grid.agents, "bids")
    header = [*keys, "outcome", *(f"to {agent_name(agent)}" for agent in grid.agents)]
    return table(title, header, map(row, range(grid.size)), grid.size, most, len(keys))


def _mixed_profile(profile: MixedProfile, most: Extent) -> Table:
    rows: list[list[Cell]] = [
        [name(agent), name(t), name(bid), chance]
        for agent, plan in profile.strategies.items()
        for t, bids in plan.items()
        for bid, chance in bids.items()
    ]
    header = ["agent", "type", "bid", "probability"]
    return table("Mixed strategy profile", header, rows, len(rows), most, keys=2)


def _evaluation(evaluation: Evaluation, most: Extent) -> Table:
    rows: list[list[Cell]] = [
        [name(agent), name(t), utility, evaluation.payment(agent, t)]
        for agent, utilities in evaluation.utilities.items()
        for t, utility in utilities.items()
    ]
    header = ["agent", "type", "expected utility", "expected payment to her"]
    return table(repr(evaluation)[1:-1], header, rows, len(rows), most, keys=2)


def _others(others: tuple[object, ...]) -> str:
    return name(others[0] if len(others) == 1 else others)


def _direct_and_flags(witness: Witness, most: Extent) -> list[Block]:
    blocks: list[Block] = [_plays("Type reports:", witness.direct, most)]
    flags = witness.flags
    if isinstance(flags, FlagRules):
        blocks += _flag_rules(flags, most.halved())
    elif flags:
        rows: Iterator[list[Cell]] = (
            [f"flag {k}", name(flag.agent), _others(u), _outcome(x), paid]
            for k, flag in enumerate(flags, 1)
            for u, (x, paid) in flag.table.items()
        )
        header = ["bid", "of", "others report", "outcome", "her payment"]
        blocks.append(table("Flags:", header, rows, sum(len(f.table) for f in flags), most, keys=3))
    if witness.constraints:
        kept = listing(map(str, witness.constraints), len(witness.constraints))
        blocks.append(f"The payments for truthful reports meet: {kept}.")
    return blocks


def _flag_rules(flags: FlagRules, most: Extent) -> list[Block]:
    grid = flags.direct.grid

    def start(position: int, agent: int, report: int) -> list[Cell]:
        return [f"flag {position + 1}", name(grid.agents[agent]), name(grid.axes[agent][report])]

    def blocking(position: int) -> list[Cell]:
        flag = flags.blocking[position]
        others = grid.others(flag.agent)
        changes = (
            f"{name(labelled(x, flags.outcomes))} if {_others(others.labels(u))}"
            for u, x in flag.changes
        )
        shown = listing(changes, len(flag.changes))
        return [*start(position, flag.agent, flag.report), shown, flags.premiums[position]]

    def bet(position: int) -> list[Cell]:
        agent, report, u = flags.bet(position)
        target = _others(grid.others(agent).labels(u))
        loss = flags.stake * flags.chance(agent, report, u)
        return [*start(position, agent, report), target, flags.stake - loss, -loss]

    shared, split, blocks = ["bid", "of", "report"], len(flags.blocking), []
    if flags.blocking:
        title = (
            "Flags that count as a report, but change the outcome if the others report as shown:"
        )
        header = [*shared, "outcome", "extra payment"]
        blocks.append(table(title, header, map(blocking, range(split)), split, most))
    if flags.bettors:
        title = "Flags that count as a report, with a side bet on what the others report:"
        header = [*shared, "bets on", "extra if right", "extra if wrong"]
        bets = range(split, len(flags))
        blocks.append(table(title, header, map(bet, bets), len(bets), most))
    return list(blocks)


def _augmented(mechanism: Mechanism, rule: Augmentation, most: Extent) -> list[Block]:
    agents = mechanism.agents
    watchers = [
        f"{agent_name(agent)} watches {agent_name(agents[i - 1])}"
        for i, agent in enumerate(agents)
        if rule.flag_positions[i - 1]
    ]
    fine, reward = short_number(rule.fine), short_number(rule.reward)
    funded = "Her watcher pays for it." if rule.zero_sum else "The others get 0."
    if rule.zero_sum:
        fines = (
            f"a counterflag pays {fine} to the watched agent. If she raised a flag, she pays "
            f"{reward} to the watcher"
        )
    else:
        fines = (
            f"a counterflag costs {fine}. If the watched agent raised a flag, she pays {fine} "
            f"and the watcher gets {reward}"
        )
    return [
        f"{repr(mechanism)[1:-1]}. A bid is a type, a flag, or a watcher's counterflag.",
        *_direct_and_flags(rule.witness, most),
        f"- One flag against type reports: that flag's outcome and payment. {funded}",
        f"- Any other bids that are not all types: outcome {name(rule.fallback)}, and no payment.",
        f"- On top of that, {fines}. Here {listing(watchers, len(watchers), 4)}.",
    ]


def _report(report: Report, most: Extent) -> list[Block]:
    if report:
        return [f"Valid: {report.claim}."]
    lines: list[Block] = [f"Not valid. The check was whether {report.claim}, and it found:"]
    lines += [f"- {failure}" for failure in report.failures[: most.halved().rows]]
    if (hidden := len(report.failures) - (len(lines) - 1)) > 0:
        lines.append(f"... {count(hidden, 'more failure')}")
    return lines
