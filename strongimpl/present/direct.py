"""What every yes starts from: a direct mechanism in which the truth is an equilibrium."""

from __future__ import annotations

import itertools
from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from operator import mul
from typing import NamedTuple, cast

from ..mechanisms.mechanism import Rule
from ..model.beliefs import Viewpoint, viewpoints
from ..model.conditions import Condition, Scope
from ..model.constraints import conditions_of
from ..model.field import ratio
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.numbers import BITS_PER_ENTRY, over_common_denominator
from ..model.parameter.spans import Point
from ..model.question import Question
from ..model.text import agent_name, count, name, room, short_number
from ..proofs.certificate import Selected
from ..proofs.flags import TableFlag
from ..proofs.mixed import Unmixed
from ..search.construction import Payments
from ..search.programs.rows import condition_rows, ex_post_incentive
from ..search.programs.unknowns import Unknowns
from ..verify.preferences import widest_range
from .narrator import Narrator, narrator
from .page import Entry, Page
from .phrases import chosen, has_no_money, some, state_name, transfer, who
from .rows import is_about_money

Flags = Sequence[Sequence[TableFlag]]

MECHANISM, TRUTH = "The mechanism", "The truth is an equilibrium"
_AGENTS_SHOWN = 3
_STATES_SHOWN = 4

# Past this many steps, only lies to a neighbouring type are compared.
_ALL_LIES_WORK = 1_000_000


@dataclass
class YesNarrator(Narrator):
    """Gives the direct mechanism, and leaves it to the theorem why no other play goes wrong.

    Its `instance` is the `given` one, with the outcomes that the proof selects or fills in.
    """

    def __post_init__(self) -> None:
        self.given = self.instance
        self.instance = self.given.completed(getattr(self.proof, "choices", ()))

    @property
    def rule(self) -> Rule | None:
        return None if self.mechanism is None else self.mechanism.rule

    @abstractmethod
    def payments(self) -> Payments: ...

    def flags(self) -> Flags:
        """Those that are listed with the reports."""
        return ()

    def reason(self) -> list[str]:
        """Why the mechanism withstands mixing, in a few lines, if it takes any."""
        return []

    @abstractmethod
    def all_play(self, page: Page, payments_too: bool = False) -> None:
        """Why no play goes wrong. With `payments_too`, it must bring the truthful payments."""

    def summary(self) -> list[str]:
        return [*self.reason(), *on_the_path(self.instance, self.payments(), self.no_money)]

    def write(self, page: Page, heading: str = MECHANISM) -> None:
        direct_part(page, self.instance, self.question, self.payments(), self.flags(), heading)
        self.all_play(page)

    def why_kept(self) -> str:
        """The case of Proposition P by which all play keeps the constraints."""
        return (
            "Any play that counts, good or bad, makes only bids that some case of the argument "
            "above leaves. By the tables, each constraint holds there even if every state gets "
            "the bids that are worst for it."
        )

    def reaches_value(self, page: Page, payments_too: bool) -> None:
        """Why all play reaches the value of a design."""
        self.all_play(page, payments_too)
        page.say("So all such play reaches this value.")

    def other_bids(self, page: Page) -> OtherBids:
        """For a stretch of a parameter, which hands over no mechanism to read their rules off."""
        return OtherBids()


class OtherBids(NamedTuple):
    """The rules of the bids that are no reports, and a sentence with numbers for their letters.

    That sentence takes a page and the two ends of the stretch on which the numbers must serve.
    """

    rules: Sequence[str] = ()
    numbers: Callable[[Page, Point | None, Point | None], str] | None = None


yes_narrator = cast(Callable[..., YesNarrator], narrator)


class Wrapper(YesNarrator):
    """For a proof that rests on another yes. Whatever it does not add is told by that one."""

    @property
    def inner(self) -> YesNarrator:
        proof = cast(Selected | Unmixed, self.proof).proof
        return yes_narrator(proof, self.instance, self.question, self.mechanism, self.keeping)

    def payments(self) -> Payments:
        return self.inner.payments()

    def all_play(self, page: Page, payments_too: bool = False) -> None:
        self.inner.all_play(page, payments_too)

    def write(self, page: Page, heading: str = MECHANISM) -> None:
        self.inner.write(page, heading)

    def why_kept(self) -> str:
        return self.inner.why_kept()

    def other_bids(self, page: Page) -> OtherBids:
        return self.inner.other_bids(page)


def on_the_path(instance: Instance, payments: Payments, no_money: bool) -> list[str]:
    """The payments of the truthful equilibrium in words, and the lie that costs least."""
    support, views = instance.watched_states(on_support=True), viewpoints(instance)
    if no_money:
        lines = []
    elif not any(paid[state] for paid in payments for state in support):
        lines = ["No money changes hands when all tell the truth."]
    else:
        lines = ["When all tell the truth:"]
        for view, paid in zip(views[: room(_AGENTS_SHOWN)], payments, strict=False):
            lines.append(f"- {agent_name(view.label)} {_rule(view, paid, support)}.")
        if hidden := views[room(_AGENTS_SHOWN) :]:
            lines.append(
                f"- The mechanism lists the payments of {count(len(hidden), 'more agent')}."
            )
    return lines + _tightest_incentive(views, payments)


def _rule(view: Viewpoint, paid: Sequence[Fraction], support: Sequence[int]) -> str:
    """The shortest true description that we know of one agent's payments."""
    instance = view.instance
    paying = [state for state in support if paid[state]]
    if len({paid[state] for state in support}) == 1:
        return f"always {transfer(paid[support[0]])}" if paying else "pays nothing"
    otherwise = ", and pays nothing otherwise" if len(paying) < len(support) else ""
    by_type = [
        {paid[view.states[t][u]] for u, _ in view.support(t)} for t in range(len(view.types))
    ]
    if all(len(amounts) == 1 for amounts in by_type):
        pairs = zip(view.types, by_type, strict=True)
        return some(f"{transfer(*amounts)} as type {name(label)}" for label, amounts in pairs)
    if len(paying) <= room(_STATES_SHOWN):
        return (
            some(f"{transfer(paid[k])} in state {state_name(instance, k)}" for k in paying)
            + otherwise
        )
    low, high = min(paid[k] for k in paying), max(paid[k] for k in paying)
    if low == high:
        amounts = transfer(low)
    elif high < 0:
        amounts = f"pays from {short_number(-high)} to {short_number(-low)}"
    elif low < 0:
        amounts = f"pays up to {short_number(-low)} or receives up to {short_number(high)}"
    else:
        amounts = f"receives from {short_number(low)} to {short_number(high)}"
    if len({instance.choices[k] for k in paying}) == 1 and otherwise:
        amounts += f", and only when the outcome is {chosen(instance, paying[0])}"
    elif otherwise:
        amounts += " in some states, and nothing in the rest"
    ends = (
        f"{transfer(view.expected_payment(t, paid))} as type {name(view.types[t])}"
        for t in (0, len(view.types) - 1)
    )
    return f"{amounts}; on average she {some(ends, separator=' and ')}"


def _tightest_incentive(views: Sequence[Viewpoint], payments: Payments) -> list[str]:
    """Among the lies that change f's row, the one that loses least."""
    grid = views[0].instance.grid
    slowness = 1 + (views[0].instance.total_weight.bit_length() // BITS_PER_ENTRY) ** 2
    neighbours_only = grid.size * sum(grid.sizes) * slowness > _ALL_LIES_WORK
    losses = []
    for view, paid in zip(views, payments, strict=True):
        whole, unit = over_common_denominator(paid)
        by_report = [[whole[state] for state in states] for states in view.states]
        for t, belief in enumerate(view.beliefs):
            reports = range(len(view.types))
            reports = reports[max(t - 1, 0) : t + 2] if neighbours_only else reports
            utilities = {
                s: view.worth(t, s)
                + Fraction(sum(map(mul, belief, by_report[s])), unit * view.mass[t])
                for s in reports
                if s == t or view.rows[s] != view.rows[t]
            }
            losses += [(utilities[t] - u, view.agent, t, s) for s, u in utilities.items() if s != t]
    if not losses:
        return []
    loss, agent, t, s = min(losses)
    among = ", among neighbouring types" if neighbours_only else ""
    return [
        f"The tightest incentive against a lie that can change the outcome{among}: "
        f"{who(views[0].instance, agent, t)} loses {short_number(loss) if loss else 'nothing'} "
        f"by reporting {name(grid.axes[agent][s])}."
    ]


def direct_part(
    page: Page,
    instance: Instance,
    question: Question,
    payments: Payments,
    flags: Flags = (),
    heading: str = MECHANISM,
) -> None:
    page.heading(heading)
    views, no_money = viewpoints(instance), has_no_money(instance, question.constraints)
    listed = () if no_money else payments
    rows = (
        [page.state(instance, k), page.outcome(instance, choice), *(own[k] for own in listed)]
        for k, choice in enumerate(instance.choices)
    )
    header = ["reports", "outcome", *(f"to {page.agent(instance, i)}" for i in range(len(listed)))]
    page.table("Each agent may report a type:", header, rows)
    flags = flags or [()] * len(views)
    names = bid_names(page, instance, flags)
    if any(flags):
        flag_table(page, views, flags, names, "Or she may raise a flag:")
    page.heading(TRUTH)
    page.say("If the others are truthful, no bid gives a type more than her own report does.")

    def utilities(view: Viewpoint) -> Iterator[list[Entry]]:
        options = [
            *view.report_rows(payments[view.agent]),
            *((flag.outcomes, flag.payments) for flag in flags[view.agent]),
        ]
        for t, label in enumerate(view.types):
            yield [page.name(label), *(view.expected(t, *option) for option in options)]

    shown = [view for view in views if len(names[view.agent]) > 1 or question.constraints]
    if len(shown) > 1 and all(bids == names[0] for bids in names):
        rows = (
            [page.agent(instance, view.agent), *row] for view in shown for row in utilities(view)
        )
        page.table(
            "The interim utilities, by agent, type and bid:",
            ["agent", "type", *names[0]],
            rows,
            keys=2,
        )
    else:
        for view in shown:
            title = f"The interim utilities of {page.agent(instance, view.agent)}, by type and bid:"
            page.table(title, ["type", *names[view.agent]], utilities(view))
    for condition in conditions_of(instance, question.constraints):
        if not (no_money and is_about_money(condition)):
            _met(page, instance, condition, payments)


def _met(page: Page, instance: Instance, condition: Condition, payments: Payments) -> None:
    if condition.is_equation:
        page.say("- Met exactly: {words}.", words=condition.words)
        return
    unknowns, point = Unknowns(instance), [payment for own in payments for payment in own]
    by = {Scope.EX_ANTE: "", Scope.INTERIM: ", by type"}.get(condition.scope, ", by state")
    if condition.scope is Scope.EX_POST and not all(instance.weights):
        by += " of positive probability"
    if condition.deters_lies:
        agent = condition.agent or 0
        lies = product(instance.watched_states(True), range(instance.grid.sizes[agent]))
        rows = [ex_post_incentive(unknowns, agent, *lie) for lie in lies]
        by += " and report"
    else:
        rows = list(condition_rows(unknowns, [condition], Clock()))
    slacks = page.joined(row.form.at(point) for row in rows)
    template = "- Met: {words}, with this much to spare{by}: {slacks}."
    page.say(template, words=condition.words, by=by, slacks=slacks)


def bid_names(page: Page, instance: Instance, flags: Flags, noun: str = "flag") -> list[list[str]]:
    numbers = itertools.count(1)
    return [
        [*map(page.name, types), *(f"{noun} {next(numbers)}" for _ in own)]
        for types, own in zip(instance.grid.axes, flags, strict=True)
    ]


def flag_table(
    page: Page, views: Sequence[Viewpoint], flags: Flags, names: Sequence[Sequence[str]], title: str
) -> None:
    instance = views[0].instance
    rows = (
        [name, page.agent(instance, view.agent), page.labels(u), page.outcome(instance, x), paid]
        for view, own, bids in zip(views, flags, names, strict=True)
        for flag, name in zip(own, bids[len(view.types) :], strict=True)
        for u, x, paid in zip(view.others, flag.outcomes, flag.payments, strict=True)
    )
    page.table(title, ["bid", "of", "others report", "outcome", "to her"], rows, keys=3)


def value_range(view: Viewpoint) -> Fraction:
    """The most that her values differ within one state."""
    return ratio(widest_range(view), view.scale)
