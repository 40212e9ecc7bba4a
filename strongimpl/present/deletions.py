"""A yes for one small mechanism, by deleting its bids."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from ..mechanisms.counterflags import Augmentation, flagged_mechanism
from ..model.beliefs import viewpoints
from ..model.field import ratio
from ..model.limits import Clock
from ..model.question import Concept
from ..model.text import count
from ..proofs.cases import Deviate
from ..proofs.deletions import Deletions, Dominated, Outweighed, Plays
from ..verify.deletions import Deleting
from .direct import YesNarrator
from .display.rules import counterflag_rules
from .narrator import narrator
from .page import Page
from .steps import GOOD, Gains, Place, Rules, Sifted, brings_the_truth


@narrator.register(Deletions)
class DeletionNarrator(YesNarrator):
    proof: Deletions

    def reason(self) -> list[str]:
        steps, kind = self.proof.steps, "A direct mechanism"
        if any(self.proof.flags):
            kind = "A mechanism with flags and counterflags"
        if cases := sum(isinstance(step, Plays) for step in steps):
            return [f"{kind} will do: {cases + 1:,} cases on the bids leave no bad equilibrium."]
        good = "keep to the sets" if self.instance.sets else "produce f"
        if deleted := sum(isinstance(step, Dominated) for step in steps):
            bids = count(deleted, "dominated bid")
            return [f"{kind} will do: deleting {bids} leaves only bids that {good}."]
        return [f"{kind} will do: all its bids {good}."]

    def all_play(self, page: Page, payments_too: bool = False) -> None:
        instance, question = self.instance, self.question
        mechanism = flagged_mechanism(instance, self.proof)
        if isinstance(mechanism.rule, Augmentation):
            page.add(*counterflag_rules(mechanism.rule, page.most))
            title = "Against the truth, a counterflag gives no type more than her own report:"
            page.table(title, ["to", "utility"], _counterflag_utilities(page, mechanism.rule))
        page.heading("No bad bids are left")
        play, conclusion = "a bad equilibrium, pure or mixed", "So there is none."
        if question.concept is Concept.RATIONALIZABLE:
            play, conclusion = "rationalizable bids", "So all are good."
        page.say(f"Take {play}. At first each type may make any bid.")
        names = [list(map(page.name, bids)) for bids in mechanism.grid.axes]
        is_enough = partial(brings_the_truth, instance, mechanism, payments_too or self.keeping)
        watched = instance.watched_states(question.on_support)
        new_game = partial(Deleting, instance, self.proof, watched, False, Clock())
        good = f"{GOOD}, and the truthful payments" if payments_too else GOOD
        _Deletions(page, names, is_enough, new_game).write(self.proof.steps, good)
        page.say(conclusion)


def _counterflag_utilities(page: Page, rule: Augmentation) -> Iterator[list[object]]:
    fallback = page.instance.choice_of(rule.fallback)
    for view in viewpoints(page.instance):
        bid = [fallback] * view.others.size, [-rule.fine] * view.others.size
        for t in range(len(view.types)) if rule.flag_positions[view.agent - 1] else ():
            yield [page.who(view.agent, t), view.expected(t, *bid)]


@dataclass
class _Deletions(Sifted):
    new_game: Callable[[], Deleting]

    def restart(self) -> Rules:
        self.tree = self.game = self.new_game()
        return {Dominated: self.game.delete, Outweighed: self.game.outweigh}

    def gains(self, step: Deviate | Dominated) -> Gains:
        assert isinstance(step, Dominated)
        view, gains = self.game.views[step.agent], self.game.least_gains(step)
        return [(ratio(w, view.mass[step.type]), ratio(gain, view.scale)) for w, gain in gains]

    def reason(self, step: object, after: Place) -> str:
        if not isinstance(step, Outweighed):
            return super().reason(step, after)
        page, i, j, totals = self.page, step.agent, 1 - step.agent, self.game.totals(step)
        view, own, theirs = self.game.views[i], self.bids[i], self.bids[j]
        weights = ", ".join(
            f"{page.number(w * view.mass[t])} on type {page.type(i, t)} bidding {own[b]} and not "
            f"{own[other]}"
            for t, b, other, w in step.weights
        )
        entries = ", ".join(
            f"{page.number(ratio(total, view.scale))} if type {page.type(j, v)} bids {theirs[b]}"
            for v, by_bid in enumerate(totals)
            for b, total in sorted(by_bid.items())
        )
        best = ratio(sum(max(by_bid.values(), default=0) for by_bid in totals), view.scale)
        result = "That is below 0, so no type of hers has a bid left"
        if not best:
            left = self.left(self.domains(after), self.tree.domains) or "all of them"
            result = f"So each type makes only the bids of her best entry: {left}"
        return (
            f"Each bid that {page.agent(i)} makes gains at least 0 over any other. Put the weight "
            f"{weights}. The sum of those gains has an entry for each type of {page.agent(j)}: "
            f"{entries}. The best entries of her types add up to {page.number(best)}. {result}"
        )
