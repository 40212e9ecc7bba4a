"""A verdict and its reason in the environment's labels, as a summary or as the complete proof."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from ..mechanisms.mechanism import Mechanism
from ..model.limits import Clock
from ..model.text import count, short_number
from ..present.display.blocks import Block, Extent, table
from ..present.display.layouts import layout
from ..present.page import Page, within_limit
from .check import Judge, Position, Replay
from .general import ContractRule
from .layouts import set_text, state_heads, state_row
from .model import Environment
from .orders import members
from .play import positions
from .proof import Clash, OffMenu, OutOfRange, Outranked, Pair, Refutation, Split, Unstable

_YES = "Nash implementable in pure strategies, without money or lotteries."
_NO = "Not Nash implementable in pure strategies, by any game form without money or lotteries."
_ONLY_PURE = "This is about pure equilibria. The game form may have mixed ones with other outcomes."
_SUPPOSE = (
    "Suppose that some game form works. From an equilibrium, nobody can reach an outcome that she "
    "prefers."
)
_STEPS_IN_A_SUMMARY, _SIDE_BY_SIDE = 8, 4
_UNCUT = Extent(rows=sys.maxsize, columns=None)


def summary(
    environment: Environment, evidence: Refutation | Mechanism, most: Extent
) -> list[Block]:
    if isinstance(evidence, Refutation):
        return [_NO, *_Refuter(environment, evidence, most).blocks(_STEPS_IN_A_SUMMARY)]
    return [_YES, _game_form(evidence, most), _what_it_does(environment), _ONLY_PURE]


def full_proof(environment: Environment, evidence: Refutation | Mechanism) -> list[Block]:
    def write(page: Page) -> None:
        if isinstance(evidence, Mechanism):
            _prove(page, environment, evidence)
            return
        refuter = _Refuter(environment, evidence, _UNCUT)
        page.require_room(refuter.length)
        page.add(*refuter.blocks(refuter.length))

    return within_limit(_NO if isinstance(evidence, Refutation) else _YES, [write])


def _what_it_does(environment: Environment) -> str:
    if 0 in environment.required:
        return (
            "In every state it has an equilibrium, the rule permits each equilibrium outcome, and "
            "each outcome that the rule requires is one."
        )
    return "In every state, its equilibrium outcomes are exactly those of the rule."


def _game_form(mechanism: Mechanism, most: Extent) -> Block:
    """Without the agents who have no say. Two make a matrix."""
    grid, rule = mechanism.grid, mechanism.rule
    if isinstance(rule, ContractRule):
        return (
            "No small game form was found, so this is the general one, with "
            f"{short_number(grid.sizes[0])} bids each. An agent signs one of "
            f"{count(len(rule.terms.contracts), 'contract')}, or objects. Print .mechanism for its "
            "rules."
        )
    active = [i for i, size in enumerate(grid.sizes) if size > 1]
    names = [most.agent(grid.agents[i]) for i in active]
    outcomes = tuple(mechanism.play(grid.positions(cell))[0] for cell in range(grid.size))
    if not active:
        return f"The game form needs no bids: the outcome is always {most.name(outcomes[0])}."
    if len(active) == 1 and outcomes == grid.axes[active[0]]:
        offer = set_text(outcomes, range(len(outcomes)), most)
        others = ", and nobody else has a say" if len(grid.agents) > 1 else ""
        return f"In the game form, {names[0]} names an outcome of {offer}{others}."
    if len(active) == 2:
        down, across = (grid.axes[i] for i in active)
        lines = zip(down, grid.slices(active[0]), strict=True)
        rows = (map(most.name, [bid, *(outcomes[k] for k in cells)]) for bid, cells in lines)
        title = f"The outcome, by the bids of {names[0]} (rows) and {names[1]} (columns):"
        return table(title, ["", *map(most.name, across)], rows, len(down), most)
    pairs = zip(grid, outcomes, strict=True)
    rows = (map(most.name, [*(bids[i] for i in active), outcome]) for bids, outcome in pairs)
    header = [*names, "outcome"]
    return table("The outcome, by the bids:", header, rows, grid.size, most, len(names))


def _prove(page: Page, environment: Environment, mechanism: Mechanism) -> None:
    page.require_room(environment.size)
    most, rule = _UNCUT, mechanism.rule
    page.heading("The game form")
    good: dict[Position, str] = {}
    if isinstance(rule, ContractRule):
        page.require_room(len(rule.terms.contracts) + len(rule.terms.compromises))
        page.add(*layout(rule, most))
        for k, own in enumerate(rule.terms.contracts, 1):
            good[own.outcome, tuple(map(frozenset, own.menus))] = f"contract {k}"
    else:
        page.require_room(mechanism.grid.size // 10)
        page.add(_game_form(mechanism, most))
        for position, cells in positions(environment, mechanism, Clock()).items():
            good[position] = most.name(mechanism.grid.labels(cells[0]))
    page.heading("The states")
    judge = Judge(environment, Clock())
    examples: list[dict[int, str]] = [{} for _ in range(environment.size)]
    for (outcome, menus), bids in good.items():
        example = f"{most.name(environment.outcomes[outcome])}: {bids}"
        for state in members(judge.equilibrium_states(outcome, menus)):
            examples[state].setdefault(outcome, example)
    rows = (
        [*state_row(environment, state, most), "; ".join(found[x] for x in sorted(found))]
        for state, found in enumerate(examples)
    )
    header = [*state_heads(environment, most), "equilibria"]
    title = "Orders are best first. The last column gives one equilibrium for each outcome:"
    page.table(title, header, rows, keys=1 if environment.names else 0)
    page.heading("The argument")
    if isinstance(rule, ContractRule):
        page.add(*_general_argument(len(environment.agents)))
    else:
        page.add(
            "Go through the bid profiles in each state. At those of the last column no agent can "
            "reach an outcome that she prefers. At each one whose outcome is not in that column, "
            "some agent can."
        )
    page.add(_what_it_does(environment), _ONLY_PURE)


def _general_argument(agents: int) -> list[str]:
    steps = [
        "Against others who all sign one contract, an agent can reach exactly her menu. Against "
        "any other bids she can reach the whole range. So it is an equilibrium for all to sign the "
        "contract in the last column, whose outcome is best in each agent's menu. Every "
        "equilibrium is of one of these kinds, and the tables show that the rule permits it:",
        "- All sign alike, and the contract's outcome is best in each agent's menu.",
        "- All but one sign alike. The outcome is in her menu and best in it for her, and it is "
        "best in the range for the others.",
        "- The outcome is best in the range for everyone.",
    ]
    if agents == 2:
        steps[2] = (
            "- One signs and the other objects. The outcome is in the objector's menu and best in "
            "it for her, and it is best in the range for the signer."
        )
        steps.append("- They sign different contracts, and the compromise is best in both menus.")
    return steps


class _Refuter:
    """Tells a no. The sentences are made first, as the table holds just the states they name."""

    def __init__(self, environment: Environment, proof: Refutation, most: Extent) -> None:
        self._environment, self._proof, self._most = environment, proof, most
        self._replay = Replay(environment, Clock())
        self._mentioned: dict[int, str] = {}
        self.length = len(proof.out_of_range) + len(proof.off_menu) + len(proof.cases)

    def blocks(self, most_steps: int) -> list[Block]:
        proof, total = self._proof, self.length
        losses = [case for case in proof.cases if isinstance(case, Unstable)]
        splits = [case for case in proof.cases if isinstance(case, Split)]
        if len(splits) <= 1 and total == len(losses) + len(splits):
            opening, steps = "The rule is not Maskin monotonic.", self._losses(splits, losses)
            closing = ["But an equilibrium remains one when its outcome falls in nobody's order."]
        else:
            opening, steps, closing = _SUPPOSE, self._steps(), []
        told = list(islice(steps, most_steps))
        if len(told) < total:
            told.append(f"... {count(total - len(told), 'more step')}, in explain(full=True).")
        return [self._states(f"{opening} Orders are best first:"), *told, *closing]

    def _states(self, title: str) -> Block:
        environment, most = self._environment, self._most
        start = 1 if environment.names else 0
        heads = state_heads(environment, most)[start:]
        cells = [state_row(environment, state, most)[start:] for state in self._mentioned]
        names = list(self._mentioned.values())
        if len(names) > _SIDE_BY_SIDE:
            heads, names, cells = names, heads, list(map(list, zip(*cells, strict=True)))
        return table(title, ["", *names], zip(heads, *cells, strict=True), len(heads), most)

    def _state(self, state: int) -> str:
        names, number = self._environment.names, len(self._mentioned) + 1
        text = f"state {self._most.name(names[state])}" if names else f"profile {number}"
        return self._mentioned.setdefault(state, text)

    def _outcome(self, outcome: int) -> str:
        return self._most.name(self._environment.outcomes[outcome])

    def _agent(self, agent: int) -> str:
        return self._most.agent(self._environment.agents[agent])

    def _set(self, outcomes: Iterable[int]) -> str:
        return set_text(self._environment.outcomes, outcomes, self._most)

    def _equilibrium(self, pair: Pair) -> str:
        return f"an equilibrium with the outcome {self._outcome(pair[1])} in {self._state(pair[0])}"

    def _losses(self, splits: Sequence[Split], losses: Sequence[Unstable]) -> Iterator[str]:
        for split in splits:
            yield f"Some outcome that {self._state(split.state)} permits must be an equilibrium's."
        for loss in losses:
            start, end = self._state(loss.pair[0]), self._state(loss.state)
            yield (
                f"The rule {'permits' if splits else 'chooses'} {self._outcome(loss.pair[1])} in "
                f"{start}. It falls in nobody's order from there to {end}, yet it loses."
            )

    def _steps(self) -> Iterator[str]:
        yield from map(self._out_of_range, self._proof.out_of_range)
        yield from map(self._off_menu, self._proof.off_menu)
        pending: list[tuple[str, Pair | None]] = [("", None)]
        for case in self._proof.cases:
            number, supposed = pending.pop()
            lead = "- "
            if supposed is not None:
                lead += f"Case {number[1:]}: there is {self._equilibrium(supposed)}. "
            if isinstance(case, Split):
                permitted = list(members(self._environment.permitted[case.state]))
                below = [(f"{number}.{k}", (case.state, x)) for k, x in enumerate(permitted, 1)]
                pending += reversed(below)
                yield (
                    f"{lead}Some equilibrium in {self._state(case.state)} has an outcome of "
                    f"{self._set(permitted)}."
                )
            elif isinstance(case, Unstable):
                yield lead + self._unstable(case)
            elif isinstance(case, Clash):
                yield lead + self._clash(case)
            else:
                yield lead + self._outranked(case)

    def _out_of_range(self, out: OutOfRange) -> str:
        rest = self._set(self._replay.range)
        self._replay.range.discard(out.outcome)
        return (
            f"- No bids have the outcome {self._outcome(out.outcome)}. In {self._state(out.state)} "
            f"it is best in {rest} for everyone, so they would be an equilibrium, and the rule "
            "does not permit it."
        )

    def _off_menu(self, off: OffMenu) -> str:
        menu = self._set(self._replay.menu(off.pair, off.agent))
        self._replay.delete(off)
        others = f"and in {self._set(self._replay.range)} for everyone else, "
        return (
            f"- From {self._equilibrium(off.pair)}, {self._agent(off.agent)} can reach at most "
            f"{menu}. But she cannot reach {self._outcome(off.outcome)}: in "
            f"{self._state(off.state)} it is best in that set for her, "
            f"{others if len(self._environment.agents) > 1 else ''}so those bids would be an "
            "equilibrium, and the rule does not permit it."
        )

    def _unstable(self, case: Unstable) -> str:
        agents = range(len(self._environment.agents))
        menus = (
            f"{self._agent(i)} can reach at most {self._set(self._replay.menu(case.pair, i))}"
            for i in agents
        )
        return (
            f"From {self._equilibrium(case.pair)}, {self._most.listing(menus, len(agents))}. In "
            f"{self._state(case.state)} nobody can reach an outcome that she prefers to "
            f"{self._outcome(case.pair[1])}, so the same bids are an equilibrium there, which the "
            "rule does not permit."
        )

    def _clash(self, case: Clash) -> str:
        one, other = self._agent(0), self._agent(1)
        menus = self._replay.menu(case.second, 0), self._replay.menu(case.first, 1)
        text = (
            f"Let {one} bid as in {self._equilibrium(case.first)}, and {other} as in "
            f"{self._equilibrium(case.second)}. Then {one} can reach at most "
            f"{self._set(menus[0])} and {other} at most {self._set(menus[1])}, since neither "
            "gains by leaving an equilibrium. The outcome must lie in both sets"
        )
        if not case.spoilers:
            return f"{text}, and none does."
        places = (f"{self._outcome(x)} in {self._state(state)}" for state, x in case.spoilers)
        return (
            f"{text}. Whichever it is, the bids are an equilibrium in a state that does not permit "
            f"it: {self._most.listing(places, len(case.spoilers))}."
        )

    def _outranked(self, case: Outranked) -> str:
        worse, better = self._outcome(case.worse), self._outcome(case.better)
        return (
            f"In {self._state(case.state)} the rule requires both {worse} and {better}. So "
            f"{self._agent(0)} can reach {better}, which she prefers, and never picks {worse}."
        )
