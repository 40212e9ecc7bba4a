"""A tree of cases that leaves no mechanism: a no, an infeasible design, or a bound on one."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import product
from typing import Any

from ...lp import Form
from ...model.field import ratio
from ...model.question import Concept
from ...proofs.optimum import Ceiling
from ...proofs.payments import DirectSurvivor, Survivor, Unstopped
from ...proofs.quiet import QuietMixing, QuietSets
from ...proofs.rows import Cut, Farkas, Fix, Narrow
from ...search.programs.unknowns import Path
from .flags import NO_LOTTERIES, Flags, Lie
from .page import cited
from .sums import Allowed, Line, Sums


class Cases:
    """`beating` is the line that a design's `Ceiling` refutes."""

    def __init__(self, sums: Sums, concept: Concept, beating: Line | None = None) -> None:
        self.sums, self.concept, self.beating = sums, concept, beating
        self.page, self.instance, self.unknowns = sums.page, sums.instance, sums.unknowns

    def write(self, nodes: Sequence[Any]) -> None:
        self.page.require_room(len(nodes))
        waiting: list[tuple[str, Path]] = [("", ())]
        cuts: dict[int, Line] = {}
        for node in nodes:
            number, path = waiting.pop()
            if path:
                self.page.heading(f"Case {number}")
                self._suppose(*path[-1], f"case {number}", cuts)
            if isinstance(node, Cut | Fix | Narrow):
                sides = (("2", False), ("1", True))
                waiting += [
                    (f"{number}.{k}".lstrip("."), (*path, (node, side))) for k, side in sides
                ]
            else:
                self._leaf(node, cuts, self._allowed(path))

    def _suppose(self, split: Any, holds: bool, why: str, cuts: dict[int, Line]) -> None:
        page, instance = self.page, self.instance
        if isinstance(split, Cut):
            form = Form.of(dict(split.terms), split.constant) * (1 if holds else -1)
            cuts[split.name] = Line(Fraction(1), form, relation := ">" if holds else ">=", why)
            page.say("Suppose that ${left} " + relation + " 0$.", left=self.sums.written(form))
        elif isinstance(split, Fix):
            page.say_once(NO_LOTTERIES)
            template = "Suppose that the outcome at {state} is " + "not " * (not holds) + "{x}."
            page.say(
                template,
                state=page.state(instance, split.state),
                x=page.outcome(instance, split.outcome),
            )
        else:
            pairs = (
                f"the reports {page.state(instance, image)} give only what state "
                f"{page.state(instance, state)} may have"
                for state, image in split.pairs
            )
            template = (
                "Suppose that one of these fails" if holds else "Suppose that all of these hold"
            )
            page.say(template + ": {pairs}.", pairs="; ".join(pairs))

    def _allowed(self, path: Path) -> Allowed:
        excluded = self.unknowns.ruled_out(path)
        by_state = self.unknowns.chances.items()
        return {k: [x for x, v in enumerate(own) if v not in excluded] for k, own in by_state}

    def _leaf(self, leaf: Any, cuts: dict[int, Line], allowed: Allowed) -> None:
        if bare := [state for state, outcomes in allowed.items() if not outcomes]:
            self.page.say("No outcome is left for {k}.", k=self.page.state(self.instance, bare[0]))
        elif isinstance(leaf, Farkas | Ceiling):
            supposed = [self.beating] if self.beating and isinstance(leaf, Ceiling) else []
            self.sums.refute([*supposed, *self.sums.lines(leaf.multipliers, cuts)], allowed)
        else:
            self._survives(leaf, Flags(self.sums, cuts, allowed))

    def _survives(self, leaf: Unstopped, flags: Flags) -> None:
        page, instance = self.page, self.instance
        lies = list(self._lies(leaf))
        if isinstance(leaf, QuietSets):
            self._sets(lies)
        else:
            self._plans(leaf)
        state = leaf.state
        image = (
            leaf.image
            if isinstance(leaf, QuietSets | QuietMixing)
            else instance.grid.images(leaf.reports)[state]
        )
        result = "which in this case does harm, there or in another state named above"
        if image not in self.unknowns.chances:
            given, wanted = page.outcome(instance, instance.choices[image]), instance.wanted(state)
            result = f"which gives {given} in place of {page.name(wanted)}"
        page.say(
            "State {state} can then be reported as {image}, {result}. It remains to see that no "
            "type gains by another bid.",
            state=page.state(instance, state),
            image=page.state(instance, image),
            result=result,
        )
        (flags.no_report_tempts if isinstance(leaf, DirectSurvivor) else flags.none_tempts)(lies)
        page.say(self._conclusion(leaf))

    def _conclusion(self, leaf: Unstopped) -> str:
        if not isinstance(leaf, QuietSets):
            return "So this is an equilibrium, and it is bad."
        if self.concept is Concept.RATIONALIZABLE:
            return "Each of these lies is a best reply to the rest, so all are rationalizable."
        theorem = cited("Theorem M", "Quiet reports and alarms")
        return (
            f"With two agents some equilibrium plays every best reply, by {theorem}. Taken as the "
            "truthful one, it tells these lies."
        )

    def _plans(self, leaf: Survivor | DirectSurvivor | QuietMixing) -> None:
        page, instance = self.page, self.instance
        page.say("Let these types bid as others do, and the rest as themselves:")
        for i, strategy in enumerate(_mixtures(leaf)):
            for t, mixture in enumerate(strategy):
                if [s for s, _ in mixture] != [t]:
                    template = "{s}" + " with probability {p}" * (len(mixture) > 1)
                    reports = (
                        page.phrase(template, s=page.type(instance, i, s), p=p) for s, p in mixture
                    )
                    page.say(
                        "- {who} reports {reports}.",
                        who=page.who(instance, i, t),
                        reports=page.joined(reports),
                    )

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

    def _lies(self, leaf: Unstopped) -> Iterator[Lie]:
        views = self.unknowns.views
        if isinstance(leaf, QuietSets):
            for q in leaf.lies:
                conjecture = {(v, u): chance for v, u, chance in q.conjecture}
                yield Lie(views[q.agent], q.type, q.report, conjecture, [q.reason])
            return
        plans = _mixtures(leaf)
        if isinstance(leaf, QuietMixing):
            arguments: Any = [[[[one] for one in own] for own in row] for row in leaf.reasons]
        else:
            by_type = leaf.unblocked if isinstance(leaf, Survivor) else leaf.unbeaten
            arguments = [[[own] for own in row] for row in by_type]
        for view in views:
            rivals = [*plans[: view.agent], *plans[view.agent + 1 :]]
            for t, mixture in enumerate(plans[view.agent]):
                conjecture = {
                    (v, view.others.flatten([s for s, _ in drawn])): ratio(w, view.mass[t])
                    * math.prod(p for _, p in drawn)
                    for v, w in view.support(t)
                    for drawn in product(
                        *(own[k] for own, k in zip(rivals, view.others.positions(v), strict=True))
                    )
                }
                for (s, _), argument in zip(mixture, arguments[view.agent][t], strict=True):
                    yield Lie(view, t, s, conjecture, argument)


def _mixtures(leaf: Survivor | DirectSurvivor | QuietMixing) -> Sequence[Sequence[Any]]:
    """By agent and type, her pairs of a report and its probability."""
    if isinstance(leaf, QuietMixing):
        return leaf.strategies
    return [[((s, 1),) for s in own] for own in leaf.reports]
