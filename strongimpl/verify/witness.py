"""Algorithm 1: check a witness from Definitions 2, 6 and 7, one strategy profile at a time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import islice, product

from ..mechanisms.flags import Flag, FlagRules
from ..mechanisms.matched import labelled_profile, read_direct
from ..mechanisms.mechanism import Mechanism, Strategies
from ..mechanisms.report import Failure
from ..mechanisms.witness import Witness
from ..model.beliefs import viewpoints
from ..model.instance import Instance
from ..model.limits import Clock, require_within
from ..model.lottery import Choice
from ..model.question import Question
from ..model.text import name
from ..proofs.cases import Numbers
from ..proofs.flags import TableFlag
from .checks import require, require_none, require_plain, require_readable
from .flags import Menu, checked_menus
from .well_formed import require_well_formed

# The choices by state, the payments by agent and state, and the flags by agent.
Tables = tuple[
    tuple[Choice, ...], tuple[tuple[Fraction, ...], ...], tuple[tuple[TableFlag, ...], ...]
]


def check_witness(instance: Instance, question: Question, witness: Witness, clock: Clock) -> None:
    require(not question.concept.mixes, "a witness says nothing about mixed equilibria")
    require_within(
        "profiles",
        instance.deception_count,
        "strategy profiles to check a witness on (a certificate verifies at any size)",
    )
    with require_readable("the witness"):
        tables = read_witness(instance, witness, clock)
        if isinstance(rules := witness.flags, FlagRules):
            # `augment` reads the size of their payments off these numbers.
            require_well_formed((rules.stake, *rules.premiums), Numbers, "a flag", clock)
            require(rules.stake >= 0, "the stake of the bets is negative")
    choices, payments, flags = tables
    watched = instance.watched_states(question.on_support)

    def wrong_outcomes(strategies: Sequence[Sequence[int]]) -> Iterator[str]:
        images = instance.grid.images(strategies)
        for state in watched:
            if not instance.accepts(state, got := choices[images[state]]):
                yield (
                    f"in state {name(instance.grid.labels(state))} the outcome is "
                    f"{name(instance.outcome_of(got))} instead of "
                    f"{name(instance.wanted(state))}"
                )

    menus = checked_menus(instance, question, choices, payments, flags, clock)
    truth = [menu.reports for menu in menus]
    require_none(Failure(f"under the truth, {wrong}") for wrong in wrong_outcomes(truth))
    for strategies in _surviving_profiles(menus, clock):
        for wrong in wrong_outcomes(strategies):
            profile = labelled_profile(instance, instance.grid, strategies)
            message = f"no flag eliminates this bad equilibrium: {profile.sentence()}; {wrong}"
            require_none([Failure(message)], profile)


def read_witness(instance: Instance, witness: Witness, clock: Clock) -> Tables:
    """Everything is read once, so what is checked cannot change under the check."""
    require_plain(witness, Witness)
    require_plain(witness.direct, Mechanism)
    require(
        witness.direct.agents == tuple(witness.direct.bids),
        "the mechanism's agents are not those who have bids",
    )
    choices, payments = read_direct(instance, witness.direct)
    views = viewpoints(instance)
    flags: list[list[TableFlag]] = [[] for _ in views]
    for flag in witness.flags:
        clock.tick()
        require_plain(flag, Flag)
        owner = instance.grid.agent_numbers[flag.agent]
        outcomes, paid = flag.numbered(views[owner])
        flags[owner].append(TableFlag(tuple(outcomes), tuple(paid)))
    tables = tuple(choices), tuple(map(tuple, payments)), tuple(map(tuple, flags))
    require_well_formed(tables, Tables, "the witness", clock)
    return tables


def _surviving_profiles(menus: list[Menu], clock: Clock) -> Iterator[Strategies]:
    """The profiles at which no type prefers another report (Definition 2) or a flag (6.1)."""
    *first, last = menus
    # One flat product: nested ones would hold each agent's k^k strategies in memory.
    for flat in product(*(menu.reports for menu in first for _ in menu.reports)):
        clock.tick()
        reports = iter(flat)
        fixed = tuple(tuple(islice(reports, len(menu.reports))) for menu in first)
        for reply in product(*_best_reports(last, fixed)):
            clock.tick()
            profile = (*fixed, reply)
            if all(
                fixed[agent][t] in best
                for agent, menu in enumerate(first)
                for t, best in enumerate(_best_reports(menu, profile))
            ):
                yield profile


def _best_reports(menu: Menu, strategies: Strategies) -> Iterator[list[int]]:
    """For each type, the reports that no option beats."""
    reports = menu.view.reports_of_others(strategies)
    for t in menu.reports:
        utilities = [menu.utility(t, s, reports) for s in menu.reports]
        best = max(utilities)
        tempted = any(menu.utility(t, flag, reports) > best for flag in menu.flags)
        yield [] if tempted else [s for s in menu.reports if utilities[s] == best]
