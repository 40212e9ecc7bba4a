"""Algorithm 1: check a witness from Definitions 2, 6 and 7, one strategy profile at a time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice, product

from ..mechanisms.flags import Flag, FlagRules
from ..mechanisms.matched import labelled_profile, read_direct
from ..mechanisms.mechanism import Mechanism, Strategies
from ..mechanisms.report import Failure
from ..mechanisms.witness import Witness
from ..model.limits import Clock, require_within
from ..model.lottery import Choice
from ..model.text import name
from ..proofs.cases import Numbers
from ..proofs.flags import TableFlag
from .checks import require, require_none, require_plain, require_readable, state_name
from .flags import Menu, checked_menus
from .setting import Setting
from .well_formed import require_well_formed

# The choices by state, the payments by agent and state, and the flags by agent.
Tables = tuple[tuple[Choice, ...], tuple[Numbers, ...], tuple[tuple[TableFlag, ...], ...]]


def check_witness(setting: Setting, witness: Witness) -> None:
    instance, clock = setting.instance, setting.clock
    require(not setting.question.concept.mixes, "a witness says nothing about mixed equilibria")
    profiles = "strategy profiles to check a witness on (a certificate verifies at any size)"
    require_within("profiles", instance.deception_count, profiles)
    with require_readable("the witness"):
        tables = read_witness(setting, witness)
        if isinstance(rules := witness.flags, FlagRules):
            # `augment` reads the size of their payments off these numbers.
            require_well_formed((rules.stake, *rules.premiums), Numbers, "a flag", clock)
            require(rules.stake >= 0, "the stake of the bets is negative")
    choices, payments, flags = tables

    def wrong_outcomes(strategies: Sequence[Sequence[int]]) -> Iterator[str]:
        images = instance.grid.images(strategies)
        for state in setting.watched:
            if not instance.accepts(state, choices[images[state]]):
                got, wanted = instance.outcome_of(choices[images[state]]), instance.wanted(state)
                wrong = f"the outcome is {name(got)} instead of {name(wanted)}"
                yield f"in {state_name(instance, state)} {wrong}"

    menus = checked_menus(setting, choices, payments, flags)
    truth = [menu.reports for menu in menus]
    require_none(Failure(f"under the truth, {wrong}") for wrong in wrong_outcomes(truth))
    for strategies in _surviving_profiles(menus, clock):
        for wrong in wrong_outcomes(strategies):
            profile = labelled_profile(instance, instance.grid, strategies)
            message = f"no flag eliminates this bad equilibrium: {profile.sentence()}; {wrong}"
            require_none([Failure(message)], profile)


def read_witness(setting: Setting, witness: Witness) -> Tables:
    """Everything is read once, so what is checked cannot change under the check."""
    require_plain(witness, Witness)
    require_plain(witness.direct, Mechanism)
    are_bidders = witness.direct.agents == tuple(witness.direct.bids)
    require(are_bidders, "the mechanism's agents are not those who have bids")
    choices, payments = read_direct(setting.instance, witness.direct)
    flags: list[list[TableFlag]] = [[] for _ in payments]
    for flag in witness.flags:
        setting.clock.tick()
        require_plain(flag, Flag)
        owner = setting.instance.grid.agent_numbers[flag.agent]
        outcomes, paid = flag.numbered(setting.views[owner])
        flags[owner].append(TableFlag(tuple(outcomes), tuple(paid)))
    tables = tuple(choices), tuple(map(tuple, payments)), tuple(map(tuple, flags))
    require_well_formed(tables, Tables, "the witness", setting.clock)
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
