"""Orders, states, environments and game forms, as words and tables."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from fractions import Fraction

from ..model.text import count, listing, room_for
from ..present.display.blocks import Block, Cell, Extent, table
from ..present.display.layouts import layout
from .general import ContractRule
from .model import Environment
from .orders import AllOf, tiers
from .proof import NashCertificate

BRIEFLY = Extent(rows=20, columns=12, on_screen=True)
_OUTCOMES_IN_A_CELL = 12


def _abridged(texts: Iterable[str], total: int, separator: str, most: Extent) -> str:
    """A cell is not cut short just because its table may have few rows."""
    with room_for(max(_OUTCOMES_IN_A_CELL, most.items(0))):
        return listing(texts, total, separator=separator)


def _joined(labels: Collection[object], separator: str, most: Extent) -> str:
    return _abridged(map(most.name, labels), len(labels), separator, most)


def set_text(labels: Sequence[object], outcomes: Iterable[int], most: Extent) -> str:
    return "{" + _joined([labels[x] for x in sorted(outcomes)], ", ", most) + "}"


def _orders(environment: Environment, state: int, most: Extent) -> Iterator[str]:
    """Each agent's, as in "a > b = c"."""
    for ties in map(tiers, environment.rankings_at(state)):
        places = (_joined([environment.outcomes[x] for x in tie], " = ", most) for tie in ties)
        yield _abridged(places, len(ties), " > ", most)


def state_text(environment: Environment, state: int) -> str:
    if environment.names:
        return f"state {BRIEFLY.name(environment.names[state])}"
    orders = _orders(environment, state, BRIEFLY)
    return f"the profile ({BRIEFLY.listing(orders, len(environment.agents), separator='; ')})"


def _choice_text(choice: object, most: Extent) -> str:
    if isinstance(choice, AllOf):
        return f"all of {_joined(choice, ', ', most)}"
    return most.name(choice)


def state_row(environment: Environment, state: int, most: Extent) -> list[str]:
    """Its name if it has one, each agent's order, and the rule if there is one."""
    own = [most.name(environment.names[state])] if environment.names else []
    rule = [_choice_text(environment.wanted(state), most)] if environment.permitted else []
    return [*own, *_orders(environment, state, most), *rule]


def state_heads(environment: Environment, most: Extent) -> list[str]:
    own = ["state"] if environment.names else []
    rule = ["the rule"] if environment.permitted else []
    return [*own, *map(most.agent, environment.agents), *rule]


@layout.register
def _environment(environment: Environment, most: Extent) -> list[Block]:
    title, size = f"{repr(environment)[1:-1]} (orders are best first)", environment.size
    rows = (state_row(environment, state, most) for state in range(size))
    keys = 1 if environment.names else 0
    return [table(title, state_heads(environment, most), rows, size, most, keys)]


layout.register(AllOf, lambda choice, most: [_choice_text(choice, most)])
layout.register(NashCertificate, lambda certificate, _: [repr(certificate)[1:-1]])


@layout.register
def _general_form(rule: ContractRule, most: Extent) -> list[Block]:
    agents, labels, terms = rule.cast.agents, rule.cast.outcomes, rule.terms
    blocks: list[Block] = [
        f"Each agent signs one of {count(len(terms.contracts), 'contract')}, or objects with an "
        f"outcome of the range {set_text(labels, terms.range, most)} and a count from 0 to "
        f"{len(agents) - 1}."
    ]
    if len(agents) == 2:
        blocks += [
            "- If both sign one contract, the outcome is the contract's. If they sign different "
            "ones, each has her menu in the other's, and the outcome is the compromise for those.",
            "- If one signs and the other objects with an outcome in her own menu, it is that "
            "outcome. Any other lone objection leaves the contract's.",
        ]
    else:
        blocks.append(
            "- If all but at most one sign the same contract, the outcome is the contract's. But "
            "if the last objects with an outcome in her menu, it is that one."
        )
    blocks.append(
        f"- Otherwise the sum of the counts, modulo {len(agents)}, picks an agent, the first for "
        "0. A signer's count is 0. The outcome is that of her objection or contract."
    )

    def menus(own: Iterable[Iterable[int]]) -> Iterator[str]:
        return (set_text(labels, menu, most) for menu in own)

    heads = [f"menu of {most.agent(agent)}" for agent in agents]
    rows: Iterator[list[Cell]] = (
        [Fraction(k), most.name(labels[own.outcome]), *menus(own.menus)]
        for k, own in enumerate(terms.contracts, 1)
    )
    header = ["contract", "outcome", *heads]
    blocks.append(table("Contracts:", header, rows, len(terms.contracts), most))
    if len(agents) == 2 and len(terms.contracts) > 1:
        rows = ([*menus(own.menus), most.name(labels[own.outcome])] for own in terms.compromises)
        header = [*heads, "outcome"]
        blocks.append(table("Compromises:", header, rows, len(terms.compromises), most, keys=2))
    return blocks
