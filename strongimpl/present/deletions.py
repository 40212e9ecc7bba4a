"""A yes for one small mechanism, by deleting its bids."""

from __future__ import annotations

from functools import partial

from ..games.game import Game
from ..mechanisms.counterflags import Augmentation, flagged_mechanism
from ..model.beliefs import viewpoints
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.question import Concept
from ..model.text import count, name, room
from ..proofs.deletions import Deletions, Dominated, Plays
from ..search.construction import Payments
from .direct import Flags, YesNarrator
from .display.rules import counterflag_rules
from .narrator import narrator
from .page import Page
from .phrases import some, who
from .steps import GOOD, Steps, is_enough

_STEPS_SHOWN = 2


@narrator.register(Deletions)
class DeletionNarrator(YesNarrator):
    proof: Deletions

    def payments(self) -> Payments:
        return self.proof.payments

    def flags(self) -> Flags:
        return self.proof.flags

    def reason(self) -> list[str]:
        assert self.mechanism is not None
        instance, proof, mechanism = self.instance, self.proof, self.mechanism
        kind = (
            "A mechanism with flags and counterflags" if any(proof.flags) else "A direct mechanism"
        )
        cases = sum(isinstance(step, Plays) for step in proof.steps)
        if cases:
            return [
                f"{kind} will do: {count(cases + 1, 'case')} on the bids that are played leave no "
                "bad equilibrium."
            ]
        steps = [step for step in proof.steps if isinstance(step, Dominated)]
        good = "keep to the sets" if instance.sets else "produce f"
        if not steps:
            return [f"{kind} will do: all its bids {good}."]
        lines = [
            f"{kind} will do: deleting {count(len(steps), 'dominated bid')}"
            f"{' in turn' if steps[1:] else ''} leaves only bids that {good}."
        ]
        for step in steps[: room(_STEPS_SHOWN)]:
            bids = mechanism.grid.axes[step.agent]
            better = some((name(bids[bid]) for bid, _ in step.mixture), separator=" and ")
            better = f"a mixture of {better}" if len(step.mixture) > 1 else better
            lines.append(
                f"- {who(instance, step.agent, step.type)} prefers {better} to "
                f"{name(bids[step.bid])}."
            )
        if len(steps) > room(_STEPS_SHOWN):
            lines.append(f"- and {count(len(steps) - room(_STEPS_SHOWN), 'more deletion')}")
        return lines

    def all_play(self, page: Page, payments_too: bool = False) -> None:
        instance, question = self.instance, self.question
        mechanism = flagged_mechanism(instance, self.proof)
        if isinstance(mechanism.rule, Augmentation):
            page.add(*counterflag_rules(mechanism.rule, page.most))
            _counterflags_against_the_truth(page, instance, mechanism.rule)
        page.heading("No bad bids are left")
        play, conclusion = "a bad equilibrium, pure or mixed", "So there is none."
        if question.concept is Concept.RATIONALIZABLE:
            play, conclusion = "rationalizable bids", "So all are good."
        page.say("Take {play}. At first each type may make any bid.", play=play)
        game = Game.of(instance, mechanism, Clock())
        is_good = partial(
            is_enough, game, mechanism, question.on_support, payments_too or self.keeping
        )
        names = [list(map(page.name, bids)) for bids in mechanism.grid.axes]
        good = f"{GOOD}, and the truthful payments" if payments_too else GOOD
        Steps(page, game, names, game.all_bids(), is_good).write(self.proof.steps, good)
        page.say(conclusion)


def _counterflags_against_the_truth(page: Page, instance: Instance, rule: Augmentation) -> None:
    fallback = instance.choice_of(rule.fallback)
    rows = (
        [
            page.who(instance, view.agent, t),
            view.expected(t, [fallback] * view.others.size, [-rule.fine] * view.others.size),
        ]
        for view in viewpoints(instance)
        if rule.flag_positions[view.agent - 1]
        for t in range(len(view.types))
    )
    title = "Against the truth, a counterflag gives no type more than her own report:"
    page.table(title, ["to", "utility"], rows)
