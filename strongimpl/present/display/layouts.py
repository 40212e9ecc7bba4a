"""What each object shows. A class gets its paragraphs and tables by `@layout.register`."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial, singledispatch
from itertools import islice, product
from typing import Any

from ...mechanisms.alarms import Alarming
from ...mechanisms.audits import Auditing
from ...mechanisms.contests import Contesting
from ...mechanisms.counterflags import Augmentation
from ...mechanisms.flags import Flag, FlagRules
from ...mechanisms.mechanism import Mechanism, MixedProfile, StrategyProfile
from ...mechanisms.report import Evaluation, Report
from ...mechanisms.wagers import Wagering
from ...mechanisms.witness import Witness
from ...model.constraints import Constraint
from ...model.errors import InputError
from ...model.field import ratio
from ...model.frozen import Shown
from ...model.grid import Grid
from ...model.instance import Instance
from ...model.lottery import Lottery, OneOf, labelled
from ...model.objective import Objective
from ...model.parameter.family import Family
from ...model.text import brief, count
from ...proofs.certificate import Certificate
from ...proofs.contests import Options
from ...proofs.optimum import DesignCertificate
from ...proofs.ranges import RangeCertificate, RangeDesignCertificate
from .blocks import Block, Cell, Extent, Table, sentence, table
from .rules import alarm_rules, audit_rules, contest_rules, counterflag_rules, wager_rules

# With more agents than this, one column holds the whole tuple of their types or bids.
_OWN_COLUMNS = 4
_DETAILS_ON_SCREEN = 10


@singledispatch
def layout(thing: object, most: Extent) -> list[Block]:
    """An answer tells its own story. Importing its class here would turn the layers around."""
    if isinstance(thing, Shown) and hasattr(thing, "paragraphs"):
        return list(thing.paragraphs())
    if isinstance(thing, Shown) and hasattr(thing, "explain"):
        return _answer(thing, most)
    if isinstance(thing, Constraint):
        return [str(thing)]
    if isinstance(
        thing, Certificate | DesignCertificate | RangeCertificate | RangeDesignCertificate
    ):
        return [repr(thing)[1:-1]]
    raise InputError(f"cannot lay out {brief(thing)}: give an instance, a mechanism or a result")


def _answer(answer: Any, most: Extent) -> list[Block]:
    lines: list[Block] = answer.explain().splitlines()
    is_optimum = isinstance(answer.certificate, DesignCertificate) and answer.mechanism is not None
    return lines + layout(answer.mechanism, most) if is_optimum else lines


@layout.register
def _lottery(lottery: Lottery, most: Extent) -> list[Block]:
    rows: Iterator[list[Cell]] = ([most.name(x), chance] for x, chance in lottery.items())
    return [table("Lottery", ["outcome", "probability"], rows, len(lottery.chances), most)]


@layout.register
def _choice_set(choices: OneOf, most: Extent) -> list[Block]:
    return [most.name(choices)]


@layout.register
def _objective(objective: Objective, _: Extent) -> list[Block]:
    return [f"The expectation of {objective.words}."]


def _size(grid: Grid, most: Extent) -> str:
    sizes = most.listing(map(most.number, grid.sizes), len(grid.sizes), 12, " x ")
    noun = grid.noun if sizes == "1" else f"{grid.noun}s"
    return f"{count(len(grid.agents), 'agent')}, {sizes} {noun}"


def _key_heads(grid: Grid, together: str, most: Extent) -> list[str]:
    return list(map(most.agent, grid.agents)) if len(grid.agents) <= _OWN_COLUMNS else [together]


def _keys(grid: Grid, cell: int, most: Extent) -> list[str]:
    labels = grid.labels(cell)
    return list(map(most.name, labels if len(labels) <= _OWN_COLUMNS else [labels]))


def _others(others: tuple[object, ...], most: Extent) -> str:
    return most.name(others[0] if len(others) == 1 else others)


@layout.register
def _family(family: Family, most: Extent) -> list[Block]:
    from .parameters import formula, stretch

    first, *_, last = family.span.cut(()) * 2
    title = sentence("Family, for {place}.", place=stretch(first, last, family.parameter))
    entries = _instance(family.tables, most, partial(formula, parameter=family.parameter))
    if family.ties is None:
        return [title, *entries]
    taken = {"first": "the first", "random": "a draw", "any": "any"}[family.ties]
    return [title, f"The choice is efficient. Of tied outcomes it takes {taken}.", *entries]


@layout.register
def _instance(
    instance: Instance, most: Extent, cell: Callable[[Fraction], Cell] = Fraction
) -> list[Block]:
    pairs = list(product(range(len(instance.agents)), range(len(instance.outcomes))))
    grid, left_out = instance.grid, set(instance.left_out)

    def row(state: int) -> Iterator[Cell]:
        yield from _keys(grid, state, most)
        yield cell(ratio(instance.weights[state], instance.total_weight))
        if state in left_out:
            yield "(left out)"
        elif instance.choices:
            yield most.name(instance.wanted(state))
        yield from (cell(instance.value_at(i, x, state)) for i, x in pairs)

    keys, agents = _key_heads(grid, "state", most), list(map(most.agent, instance.agents))
    outcomes = [most.titled("outcome", outcome) for outcome in instance.outcomes]
    header = [*keys, "prior", "choice"] if instance.choices else [*keys, "prior"]
    header += [f"{agents[i]}: {outcomes[x]}" for i, x in pairs]
    size = f"{_size(grid, most)}, {count(len(outcomes), 'outcome')}"
    title = f"Instance: {size} (values are headed agent: outcome)"
    return [table(title, header, map(row, range(grid.size)), grid.size, most, len(keys))]


@layout.register
def _mechanism(mechanism: Mechanism, most: Extent) -> list[Block]:
    if isinstance(mechanism.rule, Contesting):
        return _contest(mechanism.rule, most)
    title = f"Mechanism: {_size(mechanism.grid, most)}"
    match rule := mechanism.rule:
        case Augmentation():
            title += ". A bid is a type, a flag, or a watcher's counterflag."
            return [title, *_direct_and_flags(rule.witness, most), *counterflag_rules(rule, most)]
        case Wagering():
            reports = _plays("Type reports, before wagers:", rule.direct, most)
            return [f"{title}.", *wager_rules(rule, most), reports]
        case Alarming() | Auditing():
            rules = alarm_rules(rule) if isinstance(rule, Alarming) else audit_rules(rule)
            plain = Mechanism(mechanism.agents, rule.instance.types, rule)
            return [f"{title}.", *rules, _plays("Plain type reports:", plain, most)]
    if type(rule) in layout.registry:
        return [f"{title}.", *layout(rule, most)]
    return [_plays(title, mechanism, most)]


def _contest(rule: Contesting, most: Extent) -> list[Block]:
    title = f"Mechanism: a contest of {count(len(rule.views), 'agent')}, with infinitely many bids."
    blocks = [title, *contest_rules(rule, most), *_direct_and_flags(rule.witness, most)]
    if isinstance(rule.terms, Options):
        rows: list[list[Cell]] = [
            [most.name(view.label), most.name(u), most.name(rule.instance.outcome_of(choice))]
            for view, worse in zip(rule.views, rule.terms.worse, strict=True)
            for u, choice in zip(view.others, worse, strict=False)
        ]
        header = ["agent", "others report", "outcome"]
        blocks.append(table("Each owner's w:", header, rows, len(rows), most, keys=2))
    return blocks


def _plays(title: str, mechanism: Mechanism, most: Extent) -> Table:
    grid = mechanism.grid

    def row(cell: int) -> list[Cell]:
        outcome, payments = mechanism.play(grid.positions(cell))
        return [*_keys(grid, cell, most), most.name(outcome), *payments]

    keys = _key_heads(grid, "bids", most)
    header = [*keys, "outcome", *(f"to {most.agent(agent)}" for agent in grid.agents)]
    return table(title, header, map(row, range(grid.size)), grid.size, most, len(keys))


@layout.register
def _profile(profile: StrategyProfile, most: Extent) -> list[Block]:
    bids = [(a, t, bid) for a, plan in profile.strategies.items() for t, bid in plan.items()]
    rows = (map(most.name, labels) for labels in bids)
    return [table("Strategy profile", ["agent", "type", "bid"], rows, len(bids), most, keys=2)]


@layout.register
def _mixed_profile(profile: MixedProfile, most: Extent) -> list[Block]:
    """A table for each agent, with a row for each type and a column for each bid that she makes."""
    tables: list[Block] = []
    for agent, plan in islice(profile.strategies.items(), most.rows):
        bids = list(dict.fromkeys(bid for chances in plan.values() for bid in chances))
        rows: Iterator[list[Cell]] = (
            [most.name(t), *(chances.get(bid, Fraction(0)) for bid in bids)]
            for t, chances in plan.items()
        )
        header = ["type", *(most.titled("bid", bid) for bid in bids)]
        title = f"Mixed strategy profile: how likely {most.agent(agent)} is to make each bid"
        tables.append(table(title, header, rows, len(plan), most))
    left_out = len(profile.strategies) - len(tables)
    return [*tables, f"... {count(left_out, 'more agent')}"] if left_out else tables


@layout.register
def _evaluation(evaluation: Evaluation, most: Extent) -> list[Block]:
    rows: list[list[Cell]] = [
        [most.name(agent), most.name(t), utility, evaluation.payment(agent, t)]
        for agent, utilities in evaluation.utilities.items()
        for t, utility in utilities.items()
    ]
    header = ["agent", "type", "expected utility", "expected payment to her"]
    revenue, welfare = map(most.number, (evaluation.revenue, evaluation.welfare))
    title = f"Evaluation: revenue {revenue}, welfare {welfare}"
    return [table(title, header, rows, len(rows), most, keys=2)]


@layout.register
def _flag(flag: Flag, most: Extent) -> list[Block]:
    title, header = f"Flag of {most.agent(flag.agent)}", ["others report", "outcome", "payment"]
    return [table(title, header, _flag_rows(flag, most), len(flag.table), most)]


def _flag_rows(flag: Flag, most: Extent) -> Iterator[list[Cell]]:
    return ([_others(u, most), most.name(x), paid] for u, (x, paid) in flag.table.items())


@layout.register
def _witness(witness: Witness, most: Extent) -> list[Block]:
    return [repr(witness)[1:-1], *_direct_and_flags(witness, most)]


def _direct_and_flags(witness: Witness, most: Extent) -> list[Block]:
    blocks: list[Block] = [_plays("Type reports:", witness.direct, most)]
    flags = witness.flags
    if isinstance(flags, FlagRules):
        blocks += _flag_rules(flags, replace(most, rows=most.items(_DETAILS_ON_SCREEN)))
    elif flags:
        rows = (
            [f"flag {k}", most.name(flag.agent), *row]
            for k, flag in enumerate(flags, 1)
            for row in _flag_rows(flag, most)
        )
        header = ["bid", "of", "others report", "outcome", "her payment"]
        blocks.append(table("Flags:", header, rows, sum(len(f.table) for f in flags), most, keys=3))
    if witness.constraints:
        kept = most.listing(map(str, witness.constraints), len(witness.constraints))
        blocks.append(f"The payments for truthful reports meet: {kept}.")
    return blocks


def _flag_rules(flags: FlagRules, most: Extent) -> Iterator[Table]:
    grid = flags.direct.grid

    def start(position: int, agent: int, report: int) -> list[Cell]:
        labels = grid.agents[agent], grid.axes[agent][report]
        return [f"flag {position + 1}", *map(most.name, labels)]

    def blocking(position: int) -> list[Cell]:
        flag = flags.blocking[position]
        others = grid.others(flag.agent)
        changes = (
            f"{most.name(labelled(x, flags.outcomes))} if {_others(others.labels(u), most)}"
            for u, x in flag.changes
        )
        shown = most.listing(changes, len(flag.changes))
        return [*start(position, flag.agent, flag.report), shown, flags.premiums[position]]

    def bet(position: int) -> list[Cell]:
        agent, report, u = flags.bet(position)
        target = _others(grid.others(agent).labels(u), most)
        loss = flags.stake * flags.chance(agent, report, u)
        return [*start(position, agent, report), target, flags.stake - loss, -loss]

    shared, split = ["bid", "of", "report"], len(flags.blocking)
    if flags.blocking:
        title = (
            "Flags that count as a report, but change the outcome if the others report as shown:"
        )
        header = [*shared, "outcome", "extra payment"]
        yield table(title, header, map(blocking, range(split)), split, most)
    if flags.bettors:
        title = "Flags that count as a report, with a side bet on what the others report:"
        header = [*shared, "bets on", "extra if right", "extra if wrong"]
        bets = range(split, len(flags))
        yield table(title, header, map(bet, bets), len(bets), most)


@layout.register
def _report(report: Report, most: Extent) -> list[Block]:
    if report:
        return [f"Valid: {report.claim}."]
    shown = report.failures[: most.items(_DETAILS_ON_SCREEN)]
    lines: list[Block] = [f"Not valid. The check was whether {report.claim}, and it found:"]
    lines += [f"- {failure}" for failure in shown]
    if len(shown) < len(report.failures):
        lines.append(f"... {count(len(report.failures) - len(shown), 'more failure')}")
    return lines
