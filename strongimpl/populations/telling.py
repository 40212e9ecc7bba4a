"""An answer about a population in words, with virtual values, and all the numbers of its proof."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from fractions import Fraction
from itertools import chain

from ..model.conditions import Requirement
from ..model.constraints import PaymentBounds
from ..model.limits import Clock
from ..model.objective import Objective
from ..model.question import OPTIMAL, DesignQuestion, under
from ..model.text import number_text
from ..present.display.blocks import Block, Cell, Extent, Heading, Table, table
from .decimals import amount
from .layouts import Sheet
from .mechanism import PopulationMechanism
from .model import Population
from .proof import (
    EFFICIENCY,
    INCENTIVES,
    Listing,
    Mixture,
    PopulationCertificate,
    PopulationDesignCertificate,
    RowWeight,
    Scores,
)
from .question import keeps_choice
from .rows import Rows
from .rules import combined, totals_of
from .tallies import OVERALL, ByShare

Certificate = PopulationCertificate | PopulationDesignCertificate


def virtual_scores(population: Population, certificate: object) -> Scores | None:
    """The scores that a design's weights give, where one set of them holds at every tally."""
    if not isinstance(certificate, PopulationDesignCertificate) or certificate.status != OPTIMAL:
        return None
    question, proof = certificate.question, certificate.proof
    is_interim = isinstance(proof.plan, Mixture) and all(w.place == OVERALL for w in proof.weights)
    if question.keep_choice or not is_interim:
        return None
    rows = Rows(population, Clock())
    by_source = (rows.of(*pair, OVERALL) for pair in enumerate(question.constraints))
    terms = {(row.source, row.key): row.terms for row in chain(rows.incentives(), *by_source)}
    weighted = ((own.weight, terms[own.source, own.key]) for own in proof.weights)
    aim = rows.quantity(OVERALL, question.maximize)
    return rows.scores(OVERALL, combined([(1, aim), *weighted]))


class Teller(Sheet):
    """Tells a certificate that has verified."""

    def __init__(self, population: Population, certificate: Certificate, most: Extent) -> None:
        super().__init__(population, most)
        self.certificate = certificate
        self.question, self.proof = certificate.question, certificate.proof

    def reasons(self, mechanism: PopulationMechanism | None) -> Iterator[Block]:
        """What follows the claim."""
        question, proof = self.question, self.proof
        aims = [own.quantity for own in question.constraints if isinstance(own, Requirement)]
        aims += [question.maximize] if isinstance(question, DesignQuestion) else []
        if any(isinstance(aim, Objective) and isinstance(aim.utilities, Mapping) for aim in aims):
            yield "The utility of a group is the sum over its members."
        if proof.plan is None:
            yield self._conflict()
        elif proof.cycle:
            yield self._cycle(*proof.cycle)
        elif mechanism is None:
            yield "Any multiple of some payments can be added without breaking a constraint."
        else:
            scores = virtual_scores(self.population, self.certificate)
            is_design = isinstance(question, DesignQuestion)
            yield from self._rule(mechanism, scores) if is_design else [self._every_equilibrium()]
            yield from self.expectations(mechanism, scores)

    def _conflict(self) -> str:
        sources = {own.source for own in self.proof.weights}
        needed = [own for k, own in enumerate(self.question.constraints) if k in sources]
        what = "No mechanism for this choice" if keeps_choice(self.question) else "No mechanism"
        if not needed:
            return f"{what} makes the truth an equilibrium."
        meets = "makes the truth an equilibrium" if INCENTIVES in sources else "exists"
        return f"{what} {meets}{under(needed)}, as a weighted sum of the conditions shows."

    def _cycle(self, g: int, *types: int) -> str:
        mixes = self.question.concept.mixes
        how = "now and then" if mixes else "always, as they are equally likely"
        return (
            f"In {self.group(g)}, take the cycle {', '.join(self.type(g, t) for t in types)}. "
            "If one equilibrium produces the choice, each of these types loses nothing there by "
            f"bidding like the next, and the last like the first. One member can do so {how}, "
            "and the others see no change. That is an equilibrium too, and somewhere it changes "
            "the allocation."
        )

    def _every_equilibrium(self) -> str:
        play = "equilibrium" if self.question.concept.mixes else "pure equilibrium"
        if self.population.is_efficient:
            reason = "So it has the welfare of the truth, which is the greatest in every state."
        elif self.proof.truth_is_alone:
            reason = "Any other strategy with those frequencies loses, so all tell the truth."
        else:
            reason = "A type then poses only as one whose report gives everyone the same shares."
        return f"In each {play} of the mechanism, each report is as frequent as its type. {reason}"

    def _outcome(self, x: int) -> str:
        return self.most.titled("outcome", self.population.outcomes[x])

    def _rule(self, mechanism: PopulationMechanism, scores: Scores | None) -> Iterator[str]:
        population, everyone = self.population, sum(self.population.headcounts)
        served = [everyone - sum(own[0] for own in handout) for handout in population.handouts]
        has_one_share = all(len(shares) == 2 for shares in population.shares.values())
        if has_one_share and everyone > 1 and sorted(served) == [0, everyone]:
            yield from self._threshold(mechanism, served.index(everyone), scores)
            return
        if scores is not None:
            bonuses = enumerate(scores.outcomes)
            terms = [f"{amount(score)} for {self._outcome(x)}" for x, score in bonuses if score]
            also = f", counting also {self.most.listing(terms, len(terms))}" if terms else ""
            yield f"At each tally it takes an allocation of the greatest total virtual value{also}."
        yield from self._reserves(mechanism)

    def _reserves(self, mechanism: PopulationMechanism) -> Iterator[str]:
        for g, values in enumerate(self.population.values):
            if len(values[0]) != 2:
                continue
            gains = [worth - without for without, worth in values]
            served = [gain for t, gain in enumerate(gains) if mechanism.mean(g, t, 1)]
            if not served or min(served) == min(gains):
                continue
            share, least = self.share(g, 1), min(served)
            if max(gains) > 0:
                words = f"{amount(least)}: whoever values {share} at less never gets it"
            else:
                words = f"a cost of {amount(-least)}: whoever has a higher cost never gets {share}"
            yield f"The reserve for {self.group(g)} is {words}."

    def _threshold(
        self, mechanism: PopulationMechanism, x: int, scores: Scores | None
    ) -> Iterator[str]:
        """Of two outcomes, x gives everyone a share, and the other gives nobody any."""
        population, outcome = self.population, self._outcome(x)
        if len(population.cells) == 2 and len(population.groups) == 1:
            gains = [worth - without for without, worth in population.values[0]]
            keen = gains.index(max(gains))
            tallies = sorted(population.each_tally(), key=lambda tally: tally[0][keen])
            chances = [totals_of(mechanism.draw_at(own)).get((x,), Fraction(0)) for own in tallies]
            between = [(number, p) for number, p in enumerate(chances) if 0 < p < 1]
            if chances == sorted(chances) and chances[0] < chances[-1] == 1 and len(between) < 2:
                odd = "".join(f", with chance {amount(p)} if just {n:,} are" for n, p in between)
                yield (
                    f"The threshold is {chances.index(Fraction(1)):,}: the outcome is {outcome} if "
                    f"at least that many of the {population.headcounts[0]:,} are of "
                    f"{self.type(0, keen)}{odd}, and never otherwise."
                )
                return
        if scores is not None:
            bar = amount(scores.outcomes[1 - x] - scores.outcomes[x])
            yield (
                f"The threshold is {bar}: the outcome is {outcome} if the members' virtual values "
                "sum to more, and never if they sum to less."
            )

    def numbers(self) -> Iterator[Block]:
        """The population and the proof's numbers, from which the rest is sums over the tallies."""
        population, plan = self.population, self.proof.plan
        yield Heading("The population")
        yield from self.setting()
        if plan is not None:
            yield Heading("A direct mechanism that meets the constraints")
        if isinstance(plan, Listing):
            yield self.by_tally("Allocations and payments", PopulationMechanism(population, plan))
        elif plan is not None:
            yield from self._mixture(plan)
        if self.proof.ray:
            first = 0 if isinstance(plan, Listing) else OVERALL
            steps: list[list[Cell]] = [
                [self._place(place), self.group(g), self.type(g, t), paid[g][t]]
                for place, paid in enumerate(self.proof.ray, first)
                for g, t in population.cells
                if paid[g][t]
            ]
            title = "Payments of which any multiple may be added"
            heads = ["where", "group", "type", "receives more"]
            yield table(title, heads, steps, len(steps), self.most, 3)
        if self.proof.weights:
            yield from self._weights(is_bound=plan is not None)

    def _mixture(self, plan: Mixture) -> Iterator[Block]:
        if plan.rules:
            yield (
                "It draws one of these rules. Each takes an allocation of greatest total score. "
                "Ties go to the earlier outcome, and then to the earlier type and share."
            )
        for k, (scores, chance) in enumerate(plan.rules, 1):
            title = f"Rule {k}, with chance {number_text(chance)}"
            yield self._by_share(title, "score", scores.shares)
            if any(scores.outcomes):
                title, labels = f"Rule {k}: outcomes", self.population.outcomes
                yield self.listed(title, "outcome", labels, ("score", scores.outcomes))
        yield self._by_share("Payments, by the share that she gets", "receives", plan.payments)

    def _by_share(self, title: str, noun: str, amounts: ByShare) -> Table:
        rows: list[list[Cell]] = [
            [self.group(g), self.type(g, t), self.share(g, a), own]
            for g, t in self.population.cells
            for a, own in enumerate(amounts[g][t])
        ]
        return table(title, ["group", "type", "share", noun], rows, len(rows), self.most, 3)

    def _place(self, place: int) -> str:
        if place == OVERALL:
            return "in expectation"
        return self.tally(self.population.all_tallies[place])

    def _weights(self, is_bound: bool) -> list[Block]:
        rows, total = map(self._weight, self.proof.weights), len(self.proof.weights)
        return [
            Heading("No mechanism does better" if is_bound else "No mechanism exists"),
            "A mechanism can be averaged over the members of each group, so take one that treats "
            "them alike. A row is the slack of a constraint, in money and for one member where it "
            "names a type. A budget's row is the revenue. None is below 0, and that of budget "
            "balance is 0.",
            table("Weights on the rows", ["row", "where", "weight"], rows, total, self.most, 2),
            f"In {'the objective plus ' if is_bound else ''}the weighted rows the payments cancel. "
            "What is left is greatest if each tally takes the best allocation that is allowed, and "
            "then it sums to " + ("the value claimed." if is_bound else "less than 0."),
        ]

    def _weight(self, own: RowWeight) -> list[Cell]:
        key = list(own.key)
        if own.source in (EFFICIENCY, INCENTIVES):
            words = "efficiency" if own.source == EFFICIENCY else "the incentives"
        else:
            constraint = self.question.constraints[own.source]
            words = str(constraint)
            if isinstance(constraint, PaymentBounds | Requirement):
                words += f", {('lower', 'upper')[key.pop()]} bound"
        if key:
            g, *types = key
            posing = " posing as ".join(self.type(g, t) for t in types)
            words += f", for {self.group(g)} of {posing}"
        return [words, self._place(own.place), own.weight]
