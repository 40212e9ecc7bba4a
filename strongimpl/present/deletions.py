"""A yes for one small mechanism, by deleting its bids."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import partial

from ..mechanisms.counterflags import Augmentation, flagged_mechanism
from ..model.beliefs import viewpoints
from ..model.field import ratio
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.question import Concept
from ..model.text import count, name, room
from ..proofs.cases import Deviate
from ..proofs.deletions import Deletions, Dominated, Outweighed, Plays
from ..search.construction import Payments
from ..verify.cases import CaseTree, Domains
from ..verify.deletions import Deleting
from .direct import Flags, YesNarrator
from .display.rules import counterflag_rules
from .narrator import narrator
from .page import Page
from .phrases import some, who
from .steps import GOOD, Steps, brings_the_truth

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
        is_enough = partial(brings_the_truth, instance, mechanism, payments_too or self.keeping)
        names = [list(map(page.name, bids)) for bids in mechanism.grid.axes]
        good = f"{GOOD}, and the truthful payments" if payments_too else GOOD
        _Deletions(page, self, names, is_enough).write(self.proof.steps, good)
        page.say(conclusion)


class _Deletions(Steps):
    tree: Deleting

    def __init__(
        self,
        page: Page,
        teller: DeletionNarrator,
        bids: Sequence[Sequence[str]],
        is_enough: Callable[[Domains], bool],
    ) -> None:
        self._proof, self._on_support = teller.proof, teller.question.on_support
        super().__init__(page, teller.instance, bids, is_enough)

    def new_tree(self) -> CaseTree:
        watched = self.instance.watched_states(self._on_support)
        return Deleting(self.instance, self._proof, watched, payments_too=False, clock=Clock())

    def replay(self, tree: CaseTree, steps: Iterator[object]) -> None:
        assert isinstance(tree, Deleting)
        tree.replay(steps, {Dominated: tree.delete, Outweighed: tree.outweigh})

    def gains(self, step: Deviate | Dominated) -> list[tuple[Fraction, Fraction]]:
        assert isinstance(step, Dominated)
        view, gains = self.tree.views[step.agent], self.tree.least_gains(step)
        return [(ratio(w, view.mass[step.type]), ratio(gain, view.scale)) for w, gain in gains]

    def weighing(self, step: Outweighed) -> str:
        page, instance, i = self.page, self.instance, step.agent
        view, own, theirs = self.tree.views[i], self.bids[i], self.bids[1 - i]
        weights = (
            page.phrase(
                "{w} on type {t} bidding {b} and not {other}",
                w=w * view.mass[t],
                t=page.name(view.types[t]),
                b=own[b],
                other=own[other],
            )
            for t, b, other, w in step.weights
        )
        totals = self.tree.totals(step)
        best = [max(by_bid.values(), default=0) for by_bid in totals]
        entries = [
            (v, b, total) for v, by_bid in enumerate(totals) for b, total in sorted(by_bid.items())
        ]
        shares = (
            page.phrase(
                "{total} if type {v} bids {b}",
                total=ratio(total, view.scale),
                v=page.type(instance, 1 - i, v),
                b=theirs[b],
            )
            for v, b, total in entries
        )
        result = "That is below 0, so no type of hers has a bid left"
        if not sum(best):
            moves = ((1 - i, v, b) for v, b, total in entries if total != best[v])
            lost = ", ".join(self.bidding(move, "does not bid") for move in moves)
            result = f"So each type makes only the bids of her best entry: {lost or 'all of them'}"
        return page.phrase(
            "Each bid that {agent} makes gains at least 0 over any other. Put the weight "
            "{weights}. The sum of those gains has an entry for each type of {other}: {shares}. "
            "The best entries of her types add up to {greatest}. {result}.",
            agent=page.agent(instance, i),
            other=page.agent(instance, 1 - i),
            weights=page.joined(weights),
            shares=page.joined(shares),
            greatest=ratio(sum(best), view.scale),
            result=result,
        )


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
