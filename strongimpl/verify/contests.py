"""A yes by a contest (Theorem R): a witness within the bounds, and the hypothesis of one case."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from itertools import pairwise

from ..mechanisms.contests import Contesting
from ..model.beliefs import Viewpoint
from ..model.field import ratio
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.lottery import Choice
from ..model.question import Question
from ..proofs.cases import Indices, InOrder
from ..proofs.contests import Contest, Dispute, Options, Prize
from .cases import Domains
from .checks import in_range, require, require_lengths, require_positive, require_types, who
from .demands import Demands, are_within
from .direct import check_direct_mechanism
from .flags import Menu, cases_of_deviations, checked_menus, paid_by, require_flags_fit
from .setting import Setting


def check_contest(setting: Setting, proof: Contest) -> None:
    require(not setting.question.direct, "a contest has more bids than the types")
    witness, terms, clock = proof.witness, proof.terms, setting.clock
    setting = setting.completed(witness.choices)
    instance, demands = setting.instance, setting.demands
    check_direct_mechanism(setting, instance.choices, witness.payments)
    # The flags need no fines, so no constraint bars them. Their payments are checked below.
    free = setting.asking(constraints=())
    menus = checked_menus(free, instance.choices, witness.payments, witness.flags)
    check_playable(Contesting(instance, witness.payments, witness.flags, terms), clock)
    for agent, paid in enumerate(paid_by(witness.flags)):
        low, high = bounds = demands.flag_bounds(agent)
        require(are_within(paid, bounds), "a flag's payment breaks the bounds")
        if paid and (isinstance(terms, Options) or demands.has_budget_everywhere()):
            is_fixed = low is not None and high is not None and high <= low
            require(is_fixed, "the owner of a flag must have a fixed payment")
    if isinstance(terms, Prize):
        _check_prize(terms, demands)
    elif isinstance(terms, Dispute):
        _check_dispute([menu.view for menu in menus], terms, clock)
    else:
        require(setting.question.lotteries, "options draw lots, which needs lotteries=True")
        for menu in menus:
            _check_options(menu, terms, clock)
    _check_twins(instance, menus, proof.twins, clock)
    cases = cases_of_deviations(setting, menus)

    def keep_order(step: InOrder) -> None:
        require_types(cases.views, step.agent, step.type, step.report)
        require(is_out_of_order(cases.domains, proof.twins, step), "the report may be in order")
        cases.remove(step.agent, step.type, step.report)

    cases.replay(witness.steps, {InOrder: keep_order}, setting.on_close)


def check_playable(rule: Contesting, clock: Clock) -> None:
    """Its tables fit its instance, so that any bids have an outcome and payments."""
    setting = Setting(rule.instance, Question(lotteries=True), clock)
    grid, terms = rule.instance.grid, rule.terms
    require_flags_fit(setting, rule.flags)
    require_lengths(rule.payments, [grid.size] * len(grid.sizes), "the contest's payments")
    if isinstance(terms, Prize):
        require_lengths([terms.losing, terms.winning], [2, 2], "the prize's payments")
        first, second = (in_range(agent, len(grid.sizes), "agent") for agent in terms.agents)
        require(first != second, "a prize needs two agents")
    elif isinstance(terms, Dispute):
        require_lengths(terms.states, grid.sizes, "the disputes")
    else:
        lengths = [len(own[0].outcomes) if own else 0 for own in rule.flags]
        require_lengths(terms.worse, lengths, "the worse outcomes")
        setting.require_choices(choice for row in terms.worse for choice in row)
        require(0 < terms.tilt <= 1, "the tilt must be a positive probability")


def _check_prize(terms: Prize, demands: Demands) -> None:
    require(not demands.has_budget_everywhere(), "a prize may break the budget")
    for agent, losing, winning in zip(terms.agents, terms.losing, terms.winning, strict=False):
        require_positive(winning - losing, "winning must pay more than losing")
        require(are_within([losing, winning], demands.bounds(agent)), "a prize breaks the bounds")


def best_outcomes(view: Viewpoint, state: int) -> set[int]:
    values = view.table[state * view.width : (state + 1) * view.width]
    top = max(values)
    return {x for x, value in enumerate(values) if value >= top}


def favourites(view: Viewpoint, t: int) -> set[int]:
    """The outcomes that are best for her in every state that she thinks possible."""
    return set.intersection(*(best_outcomes(view, view.states[t][u]) for u, _ in view.support(t)))


def _check_dispute(views: Sequence[Viewpoint], terms: Dispute, clock: Clock) -> None:
    instance, favourites_of = views[0].instance, cache(favourites)
    for view in views:
        for t, state in enumerate(terms.states[view.agent]):
            clock.tick()
            is_likely = state in view.states[t] and instance.weights[state]
            require(is_likely, f"the dispute of {who(view, t)} is in no likely state of hers")
            types, agreed = instance.grid.positions(state), set(range(view.width))
            for other in views:
                if other is not view and favourites_of(other, types[other.agent]):
                    agreed &= best_outcomes(other, state)
            require(not agreed, f"in the dispute of {who(view, t)}, one outcome may content all")


def worth(view: Viewpoint, t: int, row: Sequence[Choice]) -> Fraction:
    """W_t(h)."""
    total = sum([weight * view.value(t, u, row[u]) for u, weight in view.support(t)])
    return ratio(total, view.mass[t] * view.scale)


def _check_options(menu: Menu, terms: Options, clock: Clock) -> None:
    view = menu.view
    for t in menu.reports if menu.flags else ():
        clock.tick()
        sure = [worth(view, t, [x] * view.others.size) for x in range(view.width)]
        require_positive(max(sure) - min(sure), f"{who(view, t)} is indifferent among outcomes")
        best = (1 - terms.tilt) * worth(view, t, terms.worse[view.agent]) + terms.tilt * max(sure)
        require(best <= worth(view, t, view.rows[t]), f"an option tempts {who(view, t)}")


def _check_twins(instance: Instance, menus: Sequence[Menu], twins: Indices, clock: Clock) -> None:
    """Swapping two neighbours changes nothing, and those swaps make up every reordering."""
    grid = instance.grid
    sizes = {grid.sizes[in_range(agent, len(menus), "agent")] for agent in twins}
    require(len(sizes) < 2, "the twins differ in their number of types")
    require(len(set(twins)) == len(twins), "a twin is listed twice")
    if not twins:
        return
    sets = map(instance.set_at.get, range(grid.size))
    common = list(zip(instance.weights, instance.choices, sets, strict=True))
    stakes = [_stakes_by_state(menu) for menu in menus]
    for i, j in pairwise(twins):
        swap = [{i: j, j: i}.get(agent, agent) for agent in range(len(menus))]
        for state in clock.pacing(range(grid.size)):
            types = grid.positions(state)
            image = grid.flatten([types[agent] for agent in swap])
            are_alike = all(stakes[a][state] == stakes[b][image] for a, b in enumerate(swap))
            require(common[state] == common[image] and are_alike, "the twins cannot change places")


def _stakes_by_state(menu: Menu) -> dict[int, object]:
    """Her values there, and what her report and each flag bring if that state is reported."""
    view = menu.view
    return {
        state: (
            [ratio(view.value(t, u, x), view.scale) for x in range(view.width)],
            [(menu.outcomes[k][u], ratio(menu.paid[k][u], menu.unit)) for k in (t, *menu.flags)],
        )
        for t, states in enumerate(view.states)
        for u, state in enumerate(states)
    }


def is_out_of_order(domains: Domains, twins: Indices, step: InOrder) -> bool:
    """Whether the report would put her strategy, read type by type, below the last twin's."""
    if step.agent not in twins[1:]:
        return False
    own, theirs = domains[step.agent], domains[twins[twins.index(step.agent) - 1]]
    is_level = all(a <= b for t in range(step.type) for a in own[t] for b in theirs[t])
    return is_level and all(step.report < b for b in theirs[step.type])
