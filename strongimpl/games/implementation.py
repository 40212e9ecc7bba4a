"""How a given mechanism is played, in labels, and whether it implements f (Definition 3)."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from itertools import product

from ..mechanisms.matched import MatchedMechanism
from ..mechanisms.mechanism import Mechanism, MixedProfile, Mixtures, StrategyProfile, as_mixtures
from ..mechanisms.report import Failure, Report
from ..model.errors import InputError
from ..model.frozen import FrozenMap, Label
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.lottery import Choice
from ..model.question import Concept
from ..model.text import agent_name, listing, name, short_number
from .enumeration import bad_equilibria, search
from .extreme import extreme_equilibria
from .game import Game, supports
from .mixed import bad_mixed_equilibrium, some_equilibrium
from .rationalizable import Deleter


def equilibria(
    instance: Instance, mechanism: Mechanism, mixed: bool, clock: Clock
) -> Iterator[StrategyProfile | MixedProfile]:
    """The mechanism is checked at once, and the search runs as the profiles are drawn."""
    matched = MatchedMechanism(instance, mechanism)
    if mixed and len(instance.agents) > 2:
        raise InputError(
            "mixed equilibria are listed for one or two agents only, since with more they can be "
            "irrational; export the game with to_efg, and let Gambit approximate them"
        )

    def profiles() -> Iterator[StrategyProfile | MixedProfile]:
        game = Game.of(matched, clock)
        for mixtures in extreme_equilibria(game) if mixed else map(as_mixtures, search(game)):
            yield matched.labelled(mixtures, mixed)

    return profiles()


def rationalizable_bids(
    instance: Instance, mechanism: Mechanism, belief_free: bool, clock: Clock
) -> FrozenMap[FrozenMap[tuple[Label, ...]]]:
    """By agent and type, the labels of the bids that survive."""
    game, by_agent = Game.of(MatchedMechanism(instance, mechanism), clock), []
    domains, _ = Deleter(game, belief_free).survivors()
    for i, (agent, types) in enumerate(instance.types.items()):
        left = (tuple(game.grid.axes[i][bid] for bid in domain) for domain in domains[i])
        by_agent.append((agent, FrozenMap(zip(types, left, strict=True), "type")))
    return FrozenMap(by_agent)


def implements(
    instance: Instance,
    mechanism: Mechanism,
    concept: Concept,
    on_support: bool,
    belief_free: bool,
    clock: Clock,
) -> Report:
    """Definition 3 for the concept asked, with a bad equilibrium or bid if it fails."""
    matched = MatchedMechanism(instance, mechanism)
    instance.require_choice(on_support, single=False)
    game, concept = Game.of(matched, clock), Concept.RATIONALIZABLE if belief_free else concept
    claim = f"the mechanism strongly implements the choice function{concept.words}"
    claim += " on the support of the prior" if on_support else ""
    claim += ", whatever the beliefs" if belief_free else ""
    if concept is Concept.RATIONALIZABLE:
        return Report(claim, _bad_rationalizable_bid(game, matched, on_support, belief_free))
    if concept.mixes:
        bad = bad_mixed_equilibrium(game, on_support)
    else:
        bad = next(map(as_mixtures, bad_equilibria(game, on_support)), None)
    if bad is not None:
        profile = matched.labelled(bad, concept.mixes)
        wrong = _wrong_outcome(game, matched, bad, on_support)
        return Report(
            claim, (Failure(f"a bad equilibrium: {profile.sentence()}; {wrong}"),), profile
        )
    if concept.mixes and len(instance.agents) <= 2:
        return Report(claim, equilibrium=matched.labelled(some_equilibrium(game), mixed=True))
    if not concept.mixes and next(search(game), None) is None:
        return Report(claim, (Failure("there is no equilibrium in pure strategies"),))
    return Report(claim)


def _bad_rationalizable_bid(
    game: Game, matched: MatchedMechanism, on_support: bool, belief_free: bool
) -> tuple[Failure, ...]:
    instance, deleter = game.instance, Deleter(game, belief_free)
    if (wrong := game.wrong_play(deleter.survivors()[0], on_support)) is None:
        return ()
    state, bids = wrong
    types, said = instance.grid.labels(state), matched.grid.labels(matched.grid.flatten(bids))
    i = next((i for i, bid in enumerate(said) if bid != types[i]), 0)
    view, t = game.players[i].view, instance.grid.positions(state)[i]
    conjecture = {
        (view.others.labels(v), matched.grid.others(i).labels(cell)): p
        * (1 if belief_free else Fraction(view.beliefs[t][v], view.mass[t]))
        for (v, cell), p in deleter.conjectures[i, t, bids[i]].items()
    }
    events = (
        f"{name(v)} bid {name(b)} with probability {short_number(p)}"
        for (v, b), p in conjecture.items()
    )
    message = (
        f"in state {name(types)} the bids {name(said)} are rationalizable, and the outcome is then "
        f"{name(instance.outcome_of(matched.play(bids)[0]))} instead of "
        f"{name(instance.wanted(state))}; {agent_name(view.label)} of type "
        f"{name(types[i])} bids {name(said[i])} if she expects that the others' types "
        + listing(events, len(conjecture))
    )
    named = FrozenMap(conjecture.items(), "pair of the others' types and bids")
    return (Failure(message, agent=view.label, type=types[i], deviation=said[i], conjecture=named),)


def _wrong_outcome(
    game: Game, matched: MatchedMechanism, mixtures: Mixtures, on_support: bool
) -> str:
    """Name a state in which the equilibrium goes wrong, and its likeliest wrong outcome there."""
    instance, state = game.instance, game.wrong_state(supports(mixtures), on_support)
    assert state is not None
    played = [row[t] for row, t in zip(mixtures, instance.grid.positions(state), strict=True)]
    chances: defaultdict[Choice, Fraction] = defaultdict(Fraction)
    for drawn in product(*played):
        game.clock.tick()
        bids, probabilities = zip(*drawn, strict=True)
        chances[matched.play(bids)[0]] += math.prod(probabilities)
    refused = (pair for pair in chances.items() if not instance.accepts(state, pair[0]))
    wrong, chance = max(refused, key=lambda pair: pair[1])
    how_often = "" if chance == 1 else f" with probability {short_number(chance)}"
    return (
        f"in state {name(instance.grid.labels(state))} the outcome is "
        f"{name(instance.outcome_of(wrong))} instead of {name(instance.wanted(state))}{how_often}"
    )
