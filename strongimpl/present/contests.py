"""Theorem R: a contest, with the hypothesis of its case in the instance's labels."""

from __future__ import annotations

from collections.abc import Iterator

from ..mechanisms.contests import Contesting
from ..mechanisms.flags import labelled_flags
from ..proofs.contests import Contest, Dispute, Options, Prize
from ..search.construction import Payments
from ..verify.contests import best_outcomes, favourites, worth
from .direct import Flags, YesNarrator
from .display.rules import contest_rules
from .flags import eliminate, unused, what_flags_do
from .narrator import narrator
from .page import Page, cited

CAVEAT = (
    "The mechanism is a contest: it has infinitely many bids, and works because some positions "
    "have no best reply. No finite mechanism was found, and mixed equilibria are not covered."
)
_LONE = "A lone loud bid brings what its report or flag does, so the truth is an equilibrium."


@narrator.register(Contest)
class ContestNarrator(YesNarrator):
    proof: Contest

    def payments(self) -> Payments:
        return self.proof.witness.payments

    def flags(self) -> Flags:
        return self.proof.witness.flags

    def reason(self) -> list[str]:
        terms = self.proof.terms
        race = "A higher number makes the lottery that she asks for likelier"
        if isinstance(terms, Prize):
            first, second = map(self.words.agent, terms.agents)
            race = f"Once anyone bids a number, {first} and {second} are paid for the highest one"
        elif isinstance(terms, Dispute):
            race = "Of several numbers the highest picks the outcome, on which the agents disagree"
        return [
            "A bid is a report, to which an agent may add a number and a flag, which can pay only "
            f"if others lie. {race}. So the numbers would rise without end."
        ]

    def summary(self) -> list[str]:
        flags = labelled_flags(self.views, self.flags())
        told = what_flags_do(self.views, self.payments(), flags, self.question.on_support)
        return [*super().summary(), told, *unused(self.question, "Numbers")]

    def all_play(self, page: Page, payments_too: bool = False) -> None:
        terms, twins = self.proof.terms, self.proof.twins
        page.heading("A flag or a report upsets every bad profile of reports")
        page.say("Take a bad profile that nothing upsets. At first each may make any report.")
        if twins:
            page.say(
                f"By the tables, {', '.join(map(page.agent, twins))} can change places, flags and "
                "all. So take their strategies to be in order: each one's reports, read type by "
                "type and ranked as the types are listed, come no earlier than those of the one "
                "before her."
            )
        eliminate(page, self, self.proof.witness, twins)
        rules = contest_rules(Contesting.of(self.instance, self.proof), page.most)
        page.rules("The contest", rules)
        if isinstance(terms, Prize):
            page.say(
                "Those amounts, like the flags' payments, are within the bounds. Each of the two "
                "agents can bid above every number in play. That changes no outcome, and nothing "
                "for her where nobody else is loud. So in an equilibrium she wins, and is loud, in "
                "each state of positive probability in which another is loud. Then the other must "
                f"win there too, which is impossible. {_LONE}"
            )
        elif isinstance(terms, Dispute):
            self._dispute(page, terms)
        else:
            self._options(page, terms)
        case = {Prize: "a", Dispute: "b", Options: "c"}[type(terms)]
        page.say(
            "So each pure equilibrium is one of plain reports at which no flag tempts anyone, and "
            f"it is not bad. This is case ({case}) of {cited('Theorem R', 'Contests')}. It says "
            "nothing about mixed equilibria."
        )

    def _dispute(self, page: Page, terms: Dispute) -> None:
        def rivals(agent: int, state: int) -> Iterator[str]:
            for other, t in zip(self.views, self.instance.grid.positions(state), strict=True):
                if other.agent != agent and favourites(other, t):
                    best = map(page.outcome, sorted(best_outcomes(other, state)))
                    yield f"{page.agent(other.agent)}: {' or '.join(best)}"

        rows = (
            [page.who(i, t), page.state(state), "; ".join(rivals(i, state))]
            for i, states in enumerate(terms.states)
            for t, state in enumerate(states)
        )
        title = (
            "A type's favourite is an outcome that is best for her in every state that she thinks "
            "possible. Each type has a state of positive probability in which the others with a "
            "favourite have no best outcome in common:"
        )
        page.table(title, ["type", "state", "their best outcomes"], rows)
        page.say(
            "Let a type be loud in an equilibrium, and take her state. Each of those others can "
            "bid above every number in play and demand her favourite. That gives her a best "
            "outcome wherever another is loud, and changes nothing else. So the outcome in that "
            f"state is best for them all, which is impossible. {_LONE}"
        )

    def _options(self, page: Page, terms: Options) -> None:
        maps, worths = [], []
        for i, (view, worse) in enumerate(zip(self.views, terms.worse, strict=True)):
            for u, choice in enumerate(worse):
                maps.append([page.agent(i), page.others(view, u), page.outcome(choice)])
            for t in range(len(view.types)) if worse else ():
                sure = [worth(view, t, [x] * len(worse)) for x in range(view.width)]
                truth, low = worth(view, t, view.rows[t]), worth(view, t, worse)
                tilted = (1 - terms.tilt) * low + terms.tilt * max(sure)
                worths.append([page.who(i, t), truth, low, min(sure), max(sure), tilted])
        page.table("Each owner's w:", ["agent", "others report", "outcome"], maps, keys=2)
        title = "What each of her types expects from outcomes, if the others are truthful:"
        header = ["type", "truth", "w", "worst sure", "best sure", "best tilt of w"]
        page.table(title, header, worths)
        if not self.no_money:
            page.say("The constraints fix each owner's payment, so only outcomes matter to her.")
        page.say(
            "No tilt or flag beats her own report when the others are truthful, so the truth is an "
            "equilibrium. She is not indifferent among sure outcomes, so whatever the others bid, "
            "some tilt beats the mean of the tilts. Her best option therefore improves as its "
            "number grows, and no option is a best reply. A flag that tempts her would pay as an "
            "option with a large number."
        )
