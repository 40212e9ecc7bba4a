"""Theorem R: a contest, with the hypothesis of its case in the instance's labels."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property, partial

from ..mechanisms.contests import Contesting
from ..mechanisms.mechanism import direct_mechanism
from ..model.beliefs import Viewpoint, viewpoints
from ..model.constraints import binds_everywhere
from ..model.limits import Clock
from ..model.lottery import Choice
from ..model.question import in_full
from ..model.text import agent_name
from ..proofs.cases import Deviate, InOrder
from ..proofs.contests import Contest, Dispute, Options, Prize
from ..search.construction import Payments
from ..verify.cases import Cases, CaseTree
from ..verify.contests import best_outcomes, favourites, is_out_of_order, worth
from .direct import Flags, YesNarrator, bid_names, on_the_path
from .display.rules import contest_rules
from .flags import lie_and_flag
from .narrator import narrator
from .page import Entry, Page
from .phrases import CONTESTS, cited
from .steps import Deviations, Place, brings_the_truth

CAVEAT = (
    "The mechanism is a contest: it has infinitely many bids, and works because some positions "
    "have no best reply. No finite mechanism was found, and mixed equilibria are not covered."
)
_THEOREM = cited("Theorem R", CONTESTS)
_SO_NOT_BAD = (
    "So each pure equilibrium is one of plain reports at which no flag tempts anyone, and it is "
    "not bad. This is case ({case}) of {theorem}. It says nothing about mixed equilibria."
)


@narrator.register(Contest)
class ContestNarrator(YesNarrator):
    proof: Contest

    @cached_property
    def contest(self) -> Contesting:
        return Contesting.of(self.instance, self.proof)

    def payments(self) -> Payments:
        return self.proof.witness.payments

    def flags(self) -> Flags:
        return self.proof.witness.flags

    def summary(self) -> list[str]:
        views = viewpoints(self.instance)
        lines = [
            "A bid is a report, to which an agent may add a number and a flag, which can pay only "
            f"if others lie. {self._race()}",
            *on_the_path(self.instance, self.payments(), self.no_money),
            *lie_and_flag(views, self.payments(), self.flags(), self.question.on_support),
        ]
        if on_path := [c for c in self.question.constraints if not binds_everywhere(c)]:
            lines.append(f"Numbers, which no pure equilibrium has, may break {in_full(on_path)}.")
        return lines

    def _race(self) -> str:
        terms, agents = self.proof.terms, self.instance.agents
        if isinstance(terms, Prize):
            first, second = (agent_name(agents[i]) for i in terms.agents)
            return (
                f"Once anyone bids a number, {first} and {second} are each paid more for the "
                "highest one, so they would outbid each other without end."
            )
        if isinstance(terms, Dispute):
            return (
                "If two or more bid numbers, the highest picks the outcome. So once anyone bids "
                "one, others who disagree would outbid each other without end."
            )
        return (
            "A higher number makes the lottery that she asks for more likely, so no bid with a "
            "number is a best reply."
        )

    def all_play(self, page: Page, payments_too: bool = False) -> None:
        self._upset_bad_profiles(page)
        page.heading("The contest")
        page.add(*contest_rules(self.contest, page.most, page.phrase))
        terms, views = self.proof.terms, self.contest.views
        if isinstance(terms, Prize):
            _prize(page)
        elif isinstance(terms, Dispute):
            _dispute(page, views, terms)
        else:
            _options(page, views, terms, self.no_money)

    def _upset_bad_profiles(self, page: Page) -> None:
        instance, twins, witness = self.instance, self.proof.twins, self.proof.witness
        page.heading("A flag or a report upsets every bad profile of reports")
        page.say("Take a bad profile that nothing upsets. At first each may make any report.")
        if twins:
            page.say(
                "By the tables, {twins} can change places, flags and all. So take their strategies "
                "to be in order: each one's reports, read type by type and ranked as the types "
                "are listed, come no earlier than those of the one before her.",
                twins=page.joined(page.agent(instance, i) for i in twins),
            )

        def any_report() -> Cases:
            domains = [[frozenset(range(size))] * size for size in instance.grid.sizes]
            return Cases(viewpoints(instance), domains, self.question.on_support, Clock())

        direct = direct_mechanism(instance, witness.payments)
        is_enough = partial(brings_the_truth, instance, direct, self.keeping)
        names = bid_names(page, instance, witness.flags)
        steps = _OrderedDeviations(
            page, any_report, witness.payments, witness.flags, names, is_enough
        )
        steps.twins = twins
        steps.write(witness.steps)
        page.say("So there is none.")


class _OrderedDeviations(Deviations):
    twins: tuple[int, ...] = ()

    def replay(self, tree: CaseTree, steps: Iterator[object]) -> None:
        def remove(step: Deviate | InOrder) -> None:
            tree.remove(step.agent, step.type, step.report)

        tree.replay(steps, {Deviate: remove, InOrder: remove})

    def holds(self, steps: Sequence[object], step: object, place: Place) -> bool:
        if not isinstance(step, InOrder):
            return super().holds(steps, step, place)
        self.stand_at(place)
        return is_out_of_order(self.tree.domains, self.twins, step)

    def said(self, steps: Sequence[object], step: object, place: Place) -> str:
        if not isinstance(step, InOrder):
            return super().said(steps, step, place)
        move = self.bidding((step.agent, step.type, step.report), "does not bid")
        return f"{move}, since that would be out of order."


def _prize(page: Page) -> None:
    page.say(
        "Those amounts, like the flags' payments, are within the bounds. Each of the two agents "
        "can bid above every number in play. That changes no outcome, and nothing for her where "
        "nobody else is loud. So in an equilibrium she wins, and is loud, in each state of "
        "positive probability in which another is loud. Then the other must win there too, which "
        "is impossible. A lone loud bid brings what its report or flag does, so the truth is an "
        "equilibrium."
    )
    page.say(_SO_NOT_BAD, case="a", theorem=_THEOREM)


def _dispute(page: Page, views: Sequence[Viewpoint], terms: Dispute) -> None:
    instance = views[0].instance

    def rivals(agent: int, state: int) -> Iterator[str]:
        for other, t in zip(views, instance.grid.positions(state), strict=True):
            if other.agent != agent and favourites(other, t):
                best = (page.outcome(instance, x) for x in sorted(best_outcomes(other, state)))
                yield f"{page.agent(instance, other.agent)}: {' or '.join(best)}"

    rows = (
        [
            page.agent(instance, i),
            page.type(instance, i, t),
            page.state(instance, state),
            "; ".join(rivals(i, state)),
        ]
        for i, states in enumerate(terms.states)
        for t, state in enumerate(states)
    )
    page.table(
        "A type's favourite is an outcome that is best for her in every state that she thinks "
        "possible. Each type has a state of positive probability in which the others with a "
        "favourite have no best outcome in common:",
        ["agent", "type", "state", "their best outcomes"],
        rows,
        keys=2,
    )
    page.say(
        "Let a type be loud in an equilibrium, and take her state. Each of those others can bid "
        "above every number in play and demand her favourite. That gives her a best outcome "
        "wherever another is loud, and changes nothing else. So the outcome in that state is best "
        "for them all, which is impossible. A lone loud bid brings what its report or flag does, "
        "so the truth is an equilibrium."
    )
    page.say(_SO_NOT_BAD, case="b", theorem=_THEOREM)


def _options(page: Page, views: Sequence[Viewpoint], terms: Options, no_money: bool) -> None:
    instance = views[0].instance
    owners = [(view, worse) for view, worse in zip(views, terms.worse, strict=True) if worse]
    maps = (
        [page.agent(instance, view.agent), page.others(view, u), page.outcome(instance, choice)]
        for view, worse in owners
        for u, choice in enumerate(worse)
    )
    page.table("Each owner's w:", ["agent", "others report", "outcome"], maps, keys=2)

    def worths(view: Viewpoint, worse: Sequence[Choice], t: int) -> Iterator[Entry]:
        sure = [worth(view, t, [x] * len(worse)) for x in range(view.width)]
        low = worth(view, t, worse)
        yield from (page.agent(instance, view.agent), page.type(instance, view.agent, t))
        yield from (worth(view, t, view.rows[t]), low, min(sure), max(sure))
        yield (1 - terms.tilt) * low + terms.tilt * max(sure)

    page.table(
        "What each of her types expects from outcomes, if the others are truthful:",
        ["agent", "type", "truth", "w", "worst sure", "best sure", "best tilt of w"],
        (worths(view, worse, t) for view, worse in owners for t in range(len(view.types))),
        keys=2,
    )
    if not no_money:
        page.say("The constraints fix each owner's payment, so only outcomes matter to her.")
    page.say(
        "No tilt or flag beats her own report when the others are truthful, so the truth is an "
        "equilibrium. She is not indifferent among sure outcomes, so whatever the others bid, "
        "some tilt beats the mean of the tilts. Her best option therefore improves as its number "
        "grows, and no option is a best reply. A flag that tempts her would pay as an option with "
        "a large number."
    )
    page.say(_SO_NOT_BAD, case="c", theorem=_THEOREM)
