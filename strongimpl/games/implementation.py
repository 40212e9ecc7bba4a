"""Strong implementation by a given mechanism (Definition 3), for each concept of play."""

from __future__ import annotations

import math
from collections import defaultdict
from fractions import Fraction
from itertools import product

from ..mechanisms.matched import MatchedMechanism, labelled_profile
from ..mechanisms.mechanism import Mechanism
from ..mechanisms.mixed_profile import Mixtures, as_mixtures, labelled_mixtures
from ..mechanisms.report import Failure, Report
from ..model.frozen import FrozenMap
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.lottery import Choice
from ..model.question import Concept
from ..model.text import agent_name, listing, name, short_number
from .enumeration import bad_equilibria, search
from .game import Game
from .mixed import bad_mixed_equilibrium, some_equilibrium, supports
from .rationalizable import Deleter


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
    game = Game.of(instance, mechanism, clock)
    if belief_free or concept is Concept.RATIONALIZABLE:
        return _for_rationalizable_bids(game, matched, on_support, belief_free)
    if concept.mixes:
        return _in_mixed_strategies(game, matched, on_support)
    return _in_pure_strategies(game, matched, on_support)


def _claim(concept: Concept, on_support: bool) -> str:
    support = " on the support of the prior" if on_support else ""
    return f"the mechanism strongly implements the choice function{concept.words}{support}"


def _for_rationalizable_bids(
    game: Game, matched: MatchedMechanism, on_support: bool, belief_free: bool
) -> Report:
    claim = _claim(Concept.RATIONALIZABLE, on_support)
    if belief_free:
        claim += ", whatever the beliefs"
    instance, deleter = game.instance, Deleter(game, belief_free)
    if (wrong := game.wrong_play(deleter.survivors()[0], on_support)) is None:
        return Report(claim)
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
    failure = Failure(message, agent=view.label, type=types[i], deviation=said[i], conjecture=named)
    return Report(claim, (failure,))


def _in_pure_strategies(game: Game, matched: MatchedMechanism, on_support: bool) -> Report:
    claim = _claim(Concept.PURE, on_support)
    strategies = next(bad_equilibria(game, on_support), None)
    if strategies is None:
        if next(search(game), None) is None:
            return Report(claim, (Failure("there is no equilibrium in pure strategies"),))
        return Report(claim)
    profile = labelled_profile(game.instance, matched.grid, strategies)
    failure = _failure(game, matched, as_mixtures(strategies), profile.sentence(), on_support)
    return Report(claim, (failure,), profile)


def _in_mixed_strategies(game: Game, matched: MatchedMechanism, on_support: bool) -> Report:
    claim = _claim(Concept.MIXED, on_support)
    mixtures = bad_mixed_equilibrium(game, on_support)
    if mixtures is None:
        if len(game.players) > 2:
            return Report(claim)
        good = labelled_mixtures(game.instance, matched.grid, some_equilibrium(game))
        return Report(claim, equilibrium=good)
    profile = labelled_mixtures(game.instance, matched.grid, mixtures)
    failure = _failure(game, matched, mixtures, profile.sentence(), on_support)
    return Report(claim, (failure,), profile)


def _failure(
    game: Game, matched: MatchedMechanism, mixtures: Mixtures, sentence: str, on_support: bool
) -> Failure:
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
    return Failure(
        f"a bad equilibrium: {sentence}; in state {name(instance.grid.labels(state))} "
        f"the outcome is {name(instance.outcome_of(wrong))} instead of "
        f"{name(instance.wanted(state))}{how_often}"
    )
