"""Orders, states, environments and game forms, as words and tables."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sized
from fractions import Fraction

from ..mechanisms.mechanism import Mechanism
from ..model.text import count, listing, room_for
from ..present.display.blocks import Block, Cell, Extent, table
from ..present.display.layouts import layout
from .general import ContractRule
from .model import Environment
from .orders import AllOf, Ranking, tiers
from .proof import NashCertificate

BRIEFLY = Extent(rows=20, columns=12, on_screen=True)
_OUTCOMES_IN_A_CELL = 12


def order_text(environment: Environment, ranking: Ranking, most: Extent) -> str:
    """As in "a > b = c"."""
    ties = [[environment.outcomes[x] for x in tie] for tie in tiers(ranking)]
    places = (_abridged(tie, map(most.name, tie), " = ", most) for tie in ties)
    return _abridged(ties, places, " > ", most)


def _abridged(items: Sized, texts: Iterable[str], separator: str, most: Extent) -> str:
    """A cell is not cut short just because its table may have few rows."""
    with room_for(max(_OUTCOMES_IN_A_CELL, most.items(0))):
        return listing(texts, len(items), separator=separator)


def state_text(environment: Environment, state: int) -> str:
    if environment.names:
        return f"state {BRIEFLY.name(environment.names[state])}"
    orders = [order_text(environment, own, BRIEFLY) for own in environment.rankings_at(state)]
    return f"the profile ({BRIEFLY.listing(orders, len(orders), separator='; ')})"


def set_text(labels: tuple[object, ...], outcomes: Iterable[int], most: Extent) -> str:
    chosen = [labels[x] for x in sorted(outcomes)]
    return "{" + _abridged(chosen, map(most.name, chosen), ", ", most) + "}"


def choice_text(choice: object, most: Extent) -> str:
    if isinstance(choice, AllOf):
        return f"all of {_abridged(choice, map(most.name, choice), ', ', most)}"
    return most.name(choice)


def state_cells(environment: Environment, state: int, most: Extent) -> list[Cell]:
    """Each agent's order, and the rule if there is one."""
    cells: list[Cell] = [
        order_text(environment, own, most) for own in environment.rankings_at(state)
    ]
    if environment.permitted:
        cells.append(choice_text(environment.wanted(state), most))
    return cells


def state_heads(environment: Environment, most: Extent) -> list[str]:
    return [*map(most.agent, environment.agents), *(["the rule"] if environment.permitted else [])]


@layout.register
def _environment(environment: Environment, most: Extent) -> list[Block]:
    def row(state: int) -> list[Cell]:
        own = [most.name(environment.names[state])] if environment.names else []
        return [*own, *state_cells(environment, state, most)]

    keys = ["state"] if environment.names else []
    header, size = [*keys, *state_heads(environment, most)], environment.size
    title = f"{repr(environment)[1:-1]} (orders are best first)"
    return [table(title, header, map(row, range(size)), size, most, len(keys))]


@layout.register
def _required_set(choice: AllOf, most: Extent) -> list[Block]:
    return [choice_text(choice, most)]


@layout.register
def _certificate(certificate: NashCertificate, _: Extent) -> list[Block]:
    return [repr(certificate)[1:-1]]


def outcome_table(mechanism: Mechanism, most: Extent) -> Block:
    """A game form's outcomes, without the agents who have no say. Two make a matrix."""
    grid = mechanism.grid
    active = [i for i, size in enumerate(grid.sizes) if size > 1]
    names = [most.agent(grid.agents[i]) for i in active]

    def outcome(cell: int) -> str:
        return most.name(mechanism.play(grid.positions(cell))[0])

    if len(active) == 2:
        down, across = (grid.axes[i] for i in active)
        lines = zip(down, grid.slices(active[0]), strict=True)
        rows = ([most.name(bid), *map(outcome, cells)] for bid, cells in lines)
        title = f"The outcome, by the bids of {names[0]} (rows) and {names[1]} (columns):"
        return table(title, ["", *map(most.name, across)], rows, len(down), most)
    rows = (
        [*(most.name(grid.labels(cell)[i]) for i in active), outcome(cell)]
        for cell in range(grid.size)
    )
    return table(
        "The outcome, by the bids:", [*names, "outcome"], rows, grid.size, most, len(names)
    )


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
