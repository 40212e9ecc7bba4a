"""Strong implementation by a given mechanism (Definition 3), in pure or in mixed strategies."""

from __future__ import annotations

import math
from collections import defaultdict
from fractions import Fraction
from itertools import product

from ..model.counts import read_switch
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.lottery import Choice
from ..model.matched import MatchedMechanism, labelled_profile
from ..model.mechanism import Mechanism
from ..model.mixed_profile import Mixtures, as_mixtures, labelled_mixtures
from ..model.report import Failure, Report
from ..model.text import name, short_number
from .enumeration import bad_equilibria, search
from .game import Game
from .mixed import bad_mixed_equilibrium, supports

_CLAIM = "the mechanism strongly implements the choice function"


def implements(
    instance: Instance,
    mechanism: Mechanism,
    *,
    on_support: bool = False,
    mixed: bool = False,
    time_limit: float | None = None,
) -> Report:
    """Check Definition 3: there is an equilibrium, and every equilibrium yields f.

    Args:
        on_support: Count only the states of positive probability.
        mixed: Count mixed equilibria too: every bid profile that one of them plays in a state must
            produce f there. This may need Z3, which `pip install 'strongimpl[mixed]'` brings.

    Returns:
        A report that, if false, holds a bad equilibrium or says that there is no equilibrium. With
        `mixed`, there always is one, and a false report holds a `MixedProfile`.

    Raises:
        Undecided: With `mixed`, for some mechanisms of three or more agents.
    """
    on_support, mixed = read_switch(on_support, "on_support"), read_switch(mixed, "mixed")
    clock, matched = Clock(time_limit), MatchedMechanism(instance, mechanism)
    instance.require_choice(on_support)
    game = Game.of(instance, mechanism, clock)
    return (_in_mixed_strategies if mixed else _in_pure_strategies)(game, matched, on_support)


def _in_pure_strategies(game: Game, matched: MatchedMechanism, on_support: bool) -> Report:
    strategies = next(bad_equilibria(game, on_support), None)
    if strategies is None:
        if next(search(game), None) is None:
            return Report(_CLAIM, (Failure("there is no equilibrium in pure strategies"),))
        return Report(_CLAIM)
    profile = labelled_profile(game.instance, matched.grid, strategies)
    failure = _failure(game, matched, as_mixtures(strategies), profile.sentence(), on_support)
    return Report(_CLAIM, (failure,), profile)


def _in_mixed_strategies(game: Game, matched: MatchedMechanism, on_support: bool) -> Report:
    claim = _CLAIM + " in mixed strategies"
    mixtures = bad_mixed_equilibrium(game, on_support)
    if mixtures is None:
        return Report(claim)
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
    chances.pop(instance.choices[state], None)
    wrong, chance = max(chances.items(), key=lambda pair: pair[1])
    how_often = "" if chance == 1 else f" with probability {short_number(chance)}"
    return Failure(
        f"a bad equilibrium: {sentence}; in state {name(instance.grid.labels(state))} "
        f"the outcome is {name(instance.outcome_of(wrong))} instead of "
        f"{name(instance.outcome_of(instance.choices[state]))}{how_often}"
    )
