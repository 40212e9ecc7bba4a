"""Theorem D: lies that survive, since no bid tempts a type away from her report."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import product
from math import prod
from typing import NamedTuple

from ..lp import Form
from ..model.beliefs import Viewpoint
from ..model.constraints import conditions_of
from ..model.field import ratio
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.question import Concept
from ..model.text import name, short_number
from ..proofs.cases import Case, Mixture
from ..proofs.payments import DirectSurvivor, NoGain, Survivor, Unstopped
from ..proofs.quiet import QuietMixing, QuietSets
from ..proofs.rows import Motzkin, Tempting
from ..search.programs.rows import payment_range
from ..verify.survival import leaves
from .phrases import ALARMS, cited, misreports, some, who
from .sums import Allowed, Line, Sums

NO_LOTTERIES = "The mechanism may not randomise, so cases on its outcomes cover everything."
_METHOD = (
    "For one type, take any bid, and weights on her agent's types. No type gains by that bid when "
    "the others are truthful. If the weighted beliefs are the distribution of reports that she "
    "sees, she expects the weighted sum of those types' payments from it. So it gives her at most "
    "the weighted sum of their truthful utilities, plus the sum over the others' reports $u$ of "
    "the greatest $g(u, o)$. That is her value of outcome $o$ on the event $u$, less theirs, each "
    "times its probability. Less the utility of her report, this is the most that she can gain."
)
_METHOD_WITHOUT_MONEY = (
    "For one type, take any bid, and weights on her agent's types. No type gains by that bid when "
    "the others are truthful. So it gives her at most the weighted sum of their truthful "
    "utilities, plus the sum over the others' reports $u$ of the greatest $g(u, o)$. That is her "
    "value of outcome $o$ on the event $u$, less theirs, each times its probability. Less the "
    "utility of her report, this is the most that she can gain."
)


def lies_told(instance: Instance, leaf: Unstopped) -> str:
    axes = instance.grid.axes
    if isinstance(leaf, Survivor | DirectSurvivor):
        return misreports(instance, leaf.reports)
    if isinstance(leaf, QuietSets):
        lies = (
            f"{who(instance, q.agent, q.type)} reports {name(axes[q.agent][q.report])}"
            for q in leaf.lies
        )
        return some(lies, 4, "; ")

    def reports(agent: int, mixture: Mixture) -> Iterator[str]:
        for s, p in mixture:
            yield name(axes[agent][s]) if p == 1 else f"{name(axes[agent][s])} ({short_number(p)})"

    plans = (
        f"{who(instance, i, t)} reports {some(reports(i, mixture), separator=' or ')}"
        for i, strategy in enumerate(leaf.strategies)
        for t, mixture in enumerate(strategy)
        if dict(mixture).keys() != {t}
    )
    return some(plans, 4, "; ")


Argument = Sequence[Case | Motzkin | Tempting | NoGain]


class Lie(NamedTuple):
    """A type's report, her conjecture by (types, reports) of the others, and her argument."""

    view: Viewpoint
    type: int
    report: int
    conjecture: Mapping[tuple[int, int], Fraction]
    argument: Argument


class Survival:
    """The argument for one leaf of a no, in the region that `cuts` and `allowed` describe."""

    def __init__(self, sums: Sums, cuts: Mapping[int, Line], allowed: Allowed) -> None:
        self.sums, self.cuts, self.allowed = sums, cuts, allowed
        self.page, self.unknowns, self.instance = sums.page, sums.unknowns, sums.instance

    def write(self, leaf: Unstopped, concept: Concept) -> None:
        page, instance = self.page, self.instance
        lies = list(_lies(self.unknowns.views, leaf))
        if isinstance(leaf, QuietSets):
            self._sets(lies)
        else:
            self._plans(leaf)
        if isinstance(leaf, QuietSets | QuietMixing):
            image = leaf.image
        else:
            image = instance.grid.images(leaf.reports)[leaf.state]
        result = "which in this case does harm, there or in another state named above"
        if image not in self.unknowns.chances:
            given = page.outcome(instance, instance.choices[image])
            result = f"which gives {given} in place of {page.name(instance.wanted(leaf.state))}"
        page.say(
            "State {state} can then be reported as {image}, {result}. It remains to see that no "
            "type gains by another bid.",
            state=page.state(instance, leaf.state),
            image=page.state(instance, image),
            result=result,
        )
        if isinstance(leaf, DirectSurvivor):
            self._no_report_tempts(lies)
        else:
            self._no_bid_tempts(lies)
        page.say(_conclusion(leaf, concept))

    def _plans(self, leaf: Survivor | DirectSurvivor | QuietMixing) -> None:
        page, instance = self.page, self.instance
        page.say("Let these types bid as others do, and the rest as themselves:")
        for i, strategy in enumerate(_mixtures(leaf)):
            for t, mixture in enumerate(strategy):
                if [s for s, _ in mixture] != [t]:
                    one = "{s} with probability {p}" if len(mixture) > 1 else "{s}"
                    plan = page.joined(
                        page.phrase(one, s=page.type(instance, i, s), p=p) for s, p in mixture
                    )
                    page.say("- {who} reports {plan}.", who=page.who(instance, i, t), plan=plan)

    def _sets(self, lies: Sequence[Lie]) -> None:
        page = self.page
        page.say("Let each type bid as herself, or else as follows:")
        for lie in lies:
            names = list(map(page.labels, lie.view.others))
            events = (
                page.phrase(
                    "{v} reporting {u} with probability {p}", v=names[v], u=names[u], p=chance
                )
                for (v, u), chance in lie.conjecture.items()
            )
            is_truth = all(v == u for v, u in lie.conjecture)
            page.say(
                "- {who} reports {s}, and expects {events}.",
                who=page.who(self.instance, lie.view.agent, lie.type),
                s=page.name(lie.view.types[lie.report]),
                events="the truth from the others" if is_truth else page.joined(events),
            )

    def _no_bid_tempts(self, lies: Iterable[Lie]) -> None:
        alike = []
        for lie in lies:
            if self._is_like_her_report(lie):
                alike.append(self.page.who(self.instance, lie.view.agent, lie.type))
                continue
            for leaf, path in leaves(lie.argument, _outcomes_of, Clock()):
                self._no_flag(lie, leaf, {case.others: x for case, x in path})
        if alike:
            self.page.say(
                "For {who}: she sees the same distribution of reports as the type that she "
                "reports does under the truth, and against each she expects the same differences "
                "between outcomes. So what is best for that type is best for her.",
                who="; ".join(alike),
            )

    def _no_report_tempts(self, lies: Iterable[Lie]) -> None:
        for lie in lies:
            for argument in lie.argument:
                assert isinstance(argument, NoGain)
                gain = self._utility(lie, argument.report) - self._utility(lie, lie.report)
                words = {
                    "who": self._who(lie),
                    "other": self.page.name(lie.view.types[argument.report]),
                }
                if not gain.terms and gain.intercept <= 0:
                    self.page.say(
                        "For {who}, reporting {other} adds {gain}.", gain=gain.intercept, **words
                    )
                else:
                    self.page.say("Suppose that {who} gains by reporting {other}.", **words)
                    self._refute(Line(Fraction(1), gain, ">", "that gain"), argument)

    def _who(self, lie: Lie) -> str:
        who = self.page.who(self.instance, lie.view.agent, lie.type)
        return f"{who} (who reports {self.page.name(lie.view.types[lie.report])})"

    def _utility(self, lie: Lie, report: int) -> Form:
        view, ex_post = lie.view, self.unknowns.ex_post
        terms = (
            (chance, ex_post(view.agent, view.states[lie.type][v], view.states[report][u]))
            for (v, u), chance in lie.conjecture.items()
        )
        return self.sums.known(Form.sum(terms))

    def _is_like_her_report(self, lie: Lie) -> bool:
        weights = [Fraction(k == lie.report) for k in range(len(lie.view.types))]
        rows = _gains(lie, weights, counts_her=True).values()
        return all(
            seen == mixed and all(g == gains[0] for g in gains) for seen, mixed, *gains in rows
        )

    def _no_flag(self, lie: Lie, leaf: Motzkin | Tempting, fixed: Mapping[int, int]) -> None:
        """No bid with the `fixed` outcomes tempts her. For `Tempting`, there is no such bid."""
        page, view, counts_her = self.page, lie.view, isinstance(leaf, Motzkin)
        weights = {k: weight for k, weight in enumerate(leaf.weights) if weight}
        rows = _gains(lie, leaf.weights, counts_her)
        bounds = payment_range(
            conditions_of(self.instance, self.sums.constraints), view.agent, True
        )
        most = Fraction(0)
        for u, (seen, mixed, *gains) in rows.items():
            most += gains[fixed[u]] if u in fixed else max(gains)
            if seen != mixed:
                most += (seen - mixed) * (bounds[seen > mixed] or 0)
        truthful = ((w, self.unknowns.interim(view.agent, k, k)) for k, w in weights.items())
        gain = self.sums.known(Form.sum(truthful)) + Form.of({}, most)
        if counts_her:
            gain -= self._utility(lie, lie.report)
        # Without money, most cases compare two numbers that the tables of values show at a glance.
        is_plain = self.sums.no_money and not gain.terms
        if is_plain and counts_her and not weights and gain.intercept <= 0:
            template = "- For {who}, {bid} is worth at most {most}, and her report is worth {own}."
            liar, bid = self._who(lie), self._bid(view, fixed)
            page.say(template, who=liar, bid=bid, most=most, own=most - gain.intercept)
        elif is_plain and not counts_her and len(weights) == 1 and gain.intercept < 0:
            ((k, weight),) = weights.items()
            page.say(
                "- When the others are truthful, {bid} is worth at least {least} to {who}, and the "
                "truth only {own}. So she has no such bid.",
                bid=self._bid(view, fixed),
                least=-most / weight,
                who=page.who(self.instance, view.agent, k),
                own=(gain.intercept - most) / weight,
            )
        else:
            self._weigh(lie, weights, fixed, rows, counts_her)
            if not counts_her:
                self._refute(
                    Line(Fraction(1), gain, ">=", "the bid's tempting no truthful type"), leaf
                )
            elif gain.terms or gain.intercept > 0:
                self._refute(Line(Fraction(1), gain, ">", "supposing that she gains"), leaf)
            else:
                page.say("She can gain at most {gain}.", gain=gain.intercept)

    def _bid(self, view: Viewpoint, fixed: Mapping[int, int]) -> str:
        """The bids that a case is about."""
        page = self.page
        if not fixed:
            return "any bid"
        page.say_once(NO_LOTTERIES)
        cases = (
            f"{page.outcome(self.instance, x)} against {page.others(view, u)}"
            for u, x in fixed.items()
        )
        return f"a bid that gives {', '.join(cases)}"

    def _weigh(
        self,
        lie: Lie,
        weights: Mapping[int, Fraction],
        fixed: Mapping[int, int],
        rows: Mapping[int, Sequence[Fraction]],
        counts_her: bool,
    ) -> None:
        page, view, no_money = self.page, lie.view, self.sums.no_money
        page.say_once(_METHOD_WITHOUT_MONEY if no_money else _METHOD)
        listed = (
            page.phrase("{w} on {k}", w=w, k=page.name(view.types[k])) for k, w in weights.items()
        )
        template = "For {who}, take the weights {weights}."
        page.say(
            template if counts_her else f"{template} Leave her own terms out.",
            who=f"{self._who(lie)} and {self._bid(view, fixed)}" if fixed else self._who(lie),
            weights=page.joined(listed) or "0 on every type",
        )
        header = [
            "u",
            "she sees",
            "beliefs",
            *(f"g: {page.name(x)}" for x in self.instance.outcomes),
        ]
        page.table("", header, ([page.others(view, u), *row] for u, row in sorted(rows.items())))
        if not no_money and any(seen != mixed for seen, mixed, *_ in rows.values()):
            page.say(
                "Where the two probabilities differ, take the bid's payment at its better bound."
            )

    def _refute(self, supposed: Line, leaf: Motzkin | Tempting | NoGain) -> None:
        self.sums.refute([supposed, *self.sums.lines(leaf.multipliers, self.cuts)], self.allowed)


def _conclusion(leaf: Unstopped, concept: Concept) -> str:
    if not isinstance(leaf, QuietSets):
        return "So this is an equilibrium, and it is bad."
    if concept is Concept.RATIONALIZABLE:
        return "Each of these lies is a best reply to the rest, so all are rationalizable."
    return f"{every_best_reply()}. Taken as the truthful one, it tells these lies."


def every_best_reply() -> str:
    return (
        f"With two agents some equilibrium plays every best reply, by {cited('Theorem M', ALARMS)}"
    )


def _mixtures(leaf: Survivor | DirectSurvivor | QuietMixing) -> Sequence[Sequence[Mixture]]:
    """By agent and type, her pairs of a report and its probability."""
    if isinstance(leaf, QuietMixing):
        return leaf.strategies
    return [[((s, Fraction(1)),) for s in own] for own in leaf.reports]


def _arguments(leaf: Survivor | DirectSurvivor | QuietMixing) -> list[list[list[Argument]]]:
    """By agent, type and report that she makes, why no bid tempts her."""
    if isinstance(leaf, QuietMixing):
        return [[[[one] for one in own] for own in row] for row in leaf.reasons]
    by_agent = leaf.unblocked if isinstance(leaf, Survivor) else leaf.unbeaten
    return [[[own] for own in row] for row in by_agent]


def _lies(views: Sequence[Viewpoint], leaf: Unstopped) -> Iterator[Lie]:
    if isinstance(leaf, QuietSets):
        for q in leaf.lies:
            conjecture = {(v, u): chance for v, u, chance in q.conjecture}
            yield Lie(views[q.agent], q.type, q.report, conjecture, [q.reason])
        return
    plans, arguments = _mixtures(leaf), _arguments(leaf)
    for view in views:
        rivals = [*plans[: view.agent], *plans[view.agent + 1 :]]
        for t, mixture in enumerate(plans[view.agent]):
            conjecture = {}
            for v, weight in view.support(t):
                theirs = (own[k] for own, k in zip(rivals, view.others.positions(v), strict=True))
                for drawn in product(*theirs):
                    u = view.others.flatten([s for s, _ in drawn])
                    conjecture[v, u] = ratio(weight, view.mass[t]) * prod(p for _, p in drawn)
            for (s, _), argument in zip(mixture, arguments[view.agent][t], strict=True):
                yield Lie(view, t, s, conjecture, argument)


def _outcomes_of(node: object) -> Sequence[int]:
    return node.outcomes if isinstance(node, Case) else ()


def _gains(lie: Lie, weights: Sequence[Fraction], counts_her: bool) -> dict[int, list[Fraction]]:
    """By u: its probability to her and to the weighted types, then g(u, x) for each outcome."""
    view = lie.view
    rows: dict[int, list[Fraction]] = defaultdict(lambda: [Fraction(0)] * (2 + view.width))
    events = [
        (0, lie.type, v, u, chance if counts_her else Fraction(0))
        for (v, u), chance in lie.conjecture.items()
    ]
    events += [
        (1, k, u, u, weight * ratio(w, view.mass[k]))
        for k, weight in enumerate(weights)
        if weight
        for u, w in view.support(k)
    ]
    for side, t, v, u, chance in events:
        rows[u][side] += chance
        for x in range(view.width):
            rows[u][2 + x] += (-chance if side else chance) * ratio(view.value(t, v, x), view.scale)
    return rows
