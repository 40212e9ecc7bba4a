"""Narrowing the types' domains. Every removal is logged as a step that the verifier replays."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from functools import reduce
from operator import or_

from ...model.certificates import Crowd, Pigeonhole, Step
from .images import Images
from .integers import bits, closure
from .matching import match, overfull

_NARROW = 4


class Propagator:
    def __init__(self, images: Images, steps: list[Step]) -> None:
        self.images, self.steps = images, steps
        self.symmetry = symmetry = images.symmetry
        self.tables, self.clock = symmetry.tables, symmetry.clock
        self.weights = self.tables.instance.weights
        self.states: list[list[int]] = []
        self.groups: dict[tuple[int, int], list[int]] = {}
        self.same_shape: dict[tuple[int, tuple[int, ...]], int] = Counter()
        for agent in self.tables.agents:
            for t in range(agent.size):
                variable = len(self.states)
                component = symmetry.component[variable]
                self.states.append(agent.states[t, agent.peers[t].support].tolist())
                self.groups.setdefault((agent.index, component), []).append(variable)
                self.same_shape[agent.index, symmetry.shape[component]] |= 1 << t
        self.marginal = [sum(self.weights[state] for state in states) for states in self.states]
        self.linked = [
            {other for state in states for other in images.members[state]} - {variable}
            for variable, states in enumerate(self.states)
        ]

    def run(self, domains: list[int], changed: Iterable[int]) -> bool:
        """Prune to a fixed point, cheapest rule first. False if a domain runs empty.

        Narrow domains say the most, so their consequences are drawn before any wide one is read.
        """
        fresh: dict[int, int] = {}
        groups: dict[tuple[int, int], None] = {}
        unmatched: dict[int, None] = {}
        unsettled: set[int] = set()
        changed, narrow = list(changed), False
        while True:
            for variable in changed:
                if not domains[variable]:
                    return False
                fresh[variable] = domains[variable].bit_count()
                groups[self.symmetry.owner[variable], self.symmetry.component[variable]] = None
            unsettled.update(changed)
            self.clock.tick()
            smallest = min(fresh, key=fresh.__getitem__, default=-1)
            if groups and (not fresh or (narrow and fresh[smallest] > _NARROW)):
                changed = self._pigeonholes(domains, *groups.popitem()[0])
                narrow = narrow and bool(groups)
            elif fresh:
                narrow |= fresh.pop(smallest) <= _NARROW
                changed = self._drop_unsupported(domains, smallest)
            else:
                unmatched.update(
                    dict.fromkeys(sorted({v for u in unsettled for v in self.linked[u]}))
                )
                unsettled.clear()
                if not unmatched:
                    return True
                variable = next(iter(unmatched))
                del unmatched[variable]
                changed = [variable] * self._drop_crowded(domains, variable)

    def _drop_unsupported(self, domains: list[int], variable: int) -> list[int]:
        """In each of the type's states, the other types keep only reports that some image holds."""
        images, changed = self.images, []
        for state in self.states[variable]:
            within = images.within(state, domains)
            if within == 1 << state:
                continue  # Only the truth is left, and nothing refutes that.
            self.clock.tick()
            options = within & images.allowed(state)
            for agent, other in enumerate(images.members[state]):
                if other == variable:
                    continue
                first = self.symmetry.first[agent]
                lost = sum(
                    [
                        1 << s
                        for s in bits(domains[other])
                        if not options & images.holding(first + s)
                    ]
                )
                if lost:
                    self._remove(domains, other, lost, {state: within})
                    changed.append(other)
                    if not domains[other]:
                        return [other]
        return changed

    def _drop_crowded(self, domains: list[int], variable: int) -> bool:
        """Drop each report under which some of the type's states have too little room."""
        images, agent = self.images, self.symmetry.owner[variable]
        first, states = self.symmetry.first[agent], self.states[variable]
        within = [images.within(state, domains) for state in states]
        if all(mask == 1 << state for mask, state in zip(within, states, strict=True)):
            return False
        options = [mask & images.allowed(state) for mask, state in zip(within, states, strict=True)]
        shape = self.symmetry.shape[self.symmetry.component[variable]]
        refuted: dict[tuple[int, ...], int] = Counter()
        for report in bits(domains[variable]):
            self.clock.tick()
            slab = images.holding(first + report)
            narrowed = [mask & slab for mask in options]
            if self.same_shape[agent, shape] >> report & 1:
                crowd = match(narrowed)[1]
            else:
                crowd = self._overflow(variable, first + report, states, narrowed)
            if crowd:
                refuted[tuple(sorted(crowd))] |= 1 << report
        for positions, reports in refuted.items():
            self._remove(domains, variable, reports, {states[k]: within[k] for k in positions})
        return bool(refuted)

    def _remove(
        self, domains: list[int], variable: int, reports: int, crowd: dict[int, int]
    ) -> None:
        """`crowd` maps the states that are the reason to their images within the domains."""
        agent = self.symmetry.owner[variable]
        for state, within in crowd.items():
            self.images.rely_on_flags(state, within & self.images.holding_any(agent, reports))
        t = variable - self.symmetry.first[agent]
        self.steps.append(Crowd(agent, t, tuple(bits(reports)), tuple(crowd)))
        domains[variable] ^= reports

    def _overflow(
        self, variable: int, target: int, states: list[int], options: list[int]
    ) -> list[int]:
        """Many to one: states that outweigh their images."""
        weights, own, theirs = self.weights, self.marginal[variable], self.marginal[target]
        supply = [weights[state] * theirs for state in states]
        return overfull(options, supply, lambda image: weights[image] * own)

    def _pigeonholes(self, domains: list[int], agent: int, component: int) -> list[int]:
        """All-different, among one agent's types of a component that must map one to one."""
        first, group = self.symmetry.first[agent], self.groups[agent, component]
        one_to_one = self.same_shape[agent, self.symmetry.shape[component]]
        bound = [variable for variable in group if not domains[variable] & ~one_to_one]
        options = [domains[variable] for variable in bound]
        holder, crowd = match(options)
        if crowd:
            self.steps.append(Pigeonhole(agent, tuple(bound[k] - first for k in crowd)))
            domains[bound[crowd[0]]] = 0
            return [bound[crowd[0]]]
        # A type leads to the holders of its reports; a set closed under that, with no unheld
        # report (the extra node), uses up its reports.
        spare = len(bound)
        leads = {
            mask: reduce(or_, (1 << holder.get(1 << s, spare) for s in bits(mask)))
            for mask in set(options)
        }
        changed: dict[int, None] = {}
        reach = closure([*(leads[mask] for mask in options), 0], self.clock)
        for closed in sorted(set(reach), key=lambda mask: (mask.bit_count(), mask)):
            if closed >> spare:
                continue
            inside = {bound[k] for k in bits(closed)}
            used = reduce(or_, (domains[variable] for variable in inside))
            losers = [v for v in group if domains[v] & used and v not in inside]
            if losers:
                self.steps.append(Pigeonhole(agent, tuple(sorted(v - first for v in inside))))
            for variable in losers:
                domains[variable] &= ~used
                changed[variable] = None
        return list(changed)
