"""Removing the reports that consistency rules out. Each removal is a step of the proof.

If θ̄ reports s, her states must flow to their images so that each (s, u) receives q_s(u). A *Hall
violator* is a set of states that outweighs all its images, and so rules s out. There are three
rules, from the cheapest to the dearest:

- arc consistency, where the violator is one state with no image (a `Crowd` step);
- all-different, where the deception is one to one on types (a `Pigeonhole` step);
- the flow itself, as a matching where it is one to one (a `Crowd` step).

Matchings and flows grow by augmenting paths, from the positions of a list to their *options*, the
bits of each entry. Where they cannot grow, the positions that the search reached are a violator.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from functools import lru_cache, reduce
from operator import or_

from ...model.limits import Clock
from ...proofs.cases import Crowd, Pigeonhole, Step
from .images import Images
from .integers import bits, lowest
from .paths import closure
from .symmetry import Domains, Shape

# A domain of at most this many reports is *narrow*.
_NARROW = 4
_LISTED_DOMAINS = 256


class Propagator:
    def __init__(self, images: Images, steps: list[Step]) -> None:
        self.images, self.steps = images, steps
        self.symmetry, self.variables, self.clock = images.symmetry, images.variables, images.clock
        self._states = self.variables.support_states
        self._reports_in = lru_cache(_LISTED_DOMAINS)(lambda domain: tuple(bits(domain)))
        # (agent, component) → her variables in it. Each such *group* has an all-different rule.
        self._groups: dict[tuple[int, int], list[int]] = {}
        # (agent, shape) → the set of her types in components of that shape
        self._of_shape: dict[tuple[int, Shape], int] = Counter()
        # By variable, those with which it shares a possible state.
        self._linked: list[set[int]] = []
        for variable, states in enumerate(self._states):
            self.clock.tick()
            agent, t = self.variables.agent_of[variable], self.variables.type_of[variable]
            self._groups.setdefault(self._group_of(variable), []).append(variable)
            self._of_shape[agent, self.symmetry.shape_of(variable)] |= 1 << t
            self._linked.append({v for k in states for v in images.in_state[k]} - {variable})

    def _group_of(self, variable: int) -> tuple[int, int]:
        return self.variables.agent_of[variable], self.symmetry.component_of[variable]

    def _one_to_one_reports(self, variable: int) -> int:
        """The reports in components of the variable's own shape."""
        return self._of_shape[self.variables.agent_of[variable], self.symmetry.shape_of(variable)]

    def run(self, domains: Domains, changed: Sequence[int]) -> bool:
        """Prune to a fixed point, after these variables lost reports. False if a domain runs empty.

        The smallest domain goes first, since it says the most. After a narrow one, all the groups
        are served before any wide one is read. A flow is dear, so it waits for all of those.
        """
        arcs: dict[int, int] = {}  # variable → the size of its domain
        groups: dict[tuple[int, int], None] = {}  # An ordered set, served newest first.
        flows: dict[int, None] = {}  # An ordered set, served oldest first.
        narrowed: set[int] = set()
        groups_are_due = False
        while all(map(domains.__getitem__, changed)):
            self.clock.tick()
            narrowed.update(changed)
            for variable in changed:
                arcs[variable] = domains[variable].bit_count()
                groups[self._group_of(variable)] = None
            smallest = min(arcs, key=arcs.__getitem__, default=None)
            if smallest is not None and (arcs[smallest] <= _NARROW or not groups_are_due):
                groups_are_due |= arcs.pop(smallest) <= _NARROW
                changed = self._arc_consistency(domains, smallest)
            elif groups:
                group, _ = groups.popitem()
                groups_are_due &= bool(groups)
                changed = self._all_different(domains, group)
            else:
                # A type's flow depends on the domains of the types that she may face.
                facing = set().union(*(self._linked[variable] for variable in narrowed))
                flows.update(dict.fromkeys(sorted(facing)))
                narrowed.clear()
                if not flows:
                    return True
                oldest = next(iter(flows))
                del flows[oldest]
                changed = self._flow(domains, oldest)
        return False

    def _arc_consistency(self, domains: Domains, variable: int) -> list[int]:
        """In each of the type's states, the other types keep only reports that some image holds.

        Like the other two rules, it returns the variables that lost reports.
        """
        images, with_type, changed = self.images, self.images.with_type, []
        for state in self.clock.pacing(self._states[variable]):
            within = images.within(state, domains)
            if within == 1 << state:
                continue  # Only the truth is left, and nothing refutes that.
            possible = within & images.allowed(state)
            if possible == within:
                continue
            self.clock.tick()
            for agent, other in enumerate(images.in_state[state]):
                if other == variable:
                    continue
                first, lost = self.variables.first[agent], 0
                for s in self._reports_in(domains[other]):
                    if not possible & with_type(first + s):
                        lost |= 1 << s
                if lost:
                    self._remove(domains, other, lost, {state: within})
                    changed.append(other)
                    if not domains[other]:
                        return [other]
        return changed

    def _flow(self, domains: Domains, variable: int) -> list[int]:
        """Remove each report under which some of the type's states outweigh their images."""
        images, states = self.images, self._states[variable]
        within = [images.within(state, domains) for state in self.clock.pacing(states)]
        if all(mask == 1 << state for mask, state in zip(within, states, strict=True)):
            return []
        possible = [mask & images.allowed(k) for mask, k in zip(within, states, strict=True)]
        one_to_one = self._one_to_one_reports(variable)
        # violator, as positions in `states` → the reports that it rules out
        ruled_out: dict[tuple[int, ...], int] = Counter()
        for report in bits(domains[variable]):
            self.clock.tick()
            target = self.variables.sibling(variable, report)
            with_report = images.with_type(target)
            options = [mask & with_report for mask in possible]
            if one_to_one >> report & 1:
                _, violator = match(options, self.clock)
            else:
                violator = self._many_to_one_violator(variable, target, options)
            if violator:
                ruled_out[tuple(sorted(violator))] |= 1 << report
        for positions, reports in ruled_out.items():
            self._remove(domains, variable, reports, {states[k]: within[k] for k in positions})
        return [variable] if ruled_out else []

    def _many_to_one_violator(self, variable: int, target: int, options: list[int]) -> list[int]:
        """Supplies q_θ̄(v) and capacities q_s(u), both times the two types' marginal weights."""
        weights = self.images.tables.instance.weights
        own, theirs = (sum(weights[k] for k in self._states[v]) for v in (variable, target))
        supply = [weights[state] * theirs for state in self._states[variable]]
        return overfull(options, supply, lambda image: weights[image] * own, self.clock)

    def _remove(
        self, domains: Domains, variable: int, reports: int, violator: dict[int, int]
    ) -> None:
        """`violator` maps each of its states to the images within the domains."""
        agent, t = self.variables.agent_of[variable], self.variables.type_of[variable]
        with_reports = self.images.with_any_type(agent, reports)
        for state, within in violator.items():
            self.images.rely_on_flags(state, within & with_reports)
        self.steps.append(Crowd(agent, t, tuple(bits(reports)), tuple(violator)))
        domains[variable] ^= reports

    def _all_different(self, domains: Domains, key: tuple[int, int]) -> list[int]:
        """Among the group's types that can only map one to one, no two make the same report."""
        agent, group = key[0], self._groups[key]
        first, one_to_one = self.variables.first[agent], self._one_to_one_reports(group[0])
        distinct = [variable for variable in group if not domains[variable] & ~one_to_one]
        options = [domains[variable] for variable in distinct]
        holder, violator = match(options, self.clock)
        if violator:
            self.steps.append(Pigeonhole(agent, tuple(distinct[k] - first for k in violator)))
            domains[distinct[violator[0]]] = 0
            return [distinct[violator[0]]]
        changed: dict[int, None] = {}
        undecided = [v for v in group if domains[v].bit_count() > 1]
        for hall_set in self._hall_sets(options, holder):
            self.clock.tick()
            inside = {distinct[k] for k in bits(hall_set)}
            used_up = reduce(or_, (domains[variable] for variable in inside))
            losers = [v for v in undecided if domains[v] & used_up and v not in inside]
            if losers:
                self.steps.append(Pigeonhole(agent, tuple(sorted(v - first for v in inside))))
            for variable in losers:
                domains[variable] &= ~used_up
                changed[variable] = None
        return list(changed)

    def _hall_sets(self, options: list[int], holder: dict[int, int]) -> list[int]:
        """Sets of positions with exactly as many options as they are many, smallest first.

        In a full matching, let a position lead to the holders of its options. All that it reaches
        is such a set, unless it reaches an option that nobody holds.
        """
        nobody = len(options)
        leads_to = {
            mask: reduce(or_, (1 << holder.get(1 << s, nobody) for s in self._reports_in(mask)))
            for mask in self.clock.pacing(list(set(options)), every=64)
        }
        reached = closure([*(leads_to[mask] for mask in options), 0], self.clock)
        hall_sets = {mask for mask in reached if not mask >> nobody}
        return sorted(hall_sets, key=lambda mask: (mask.bit_count(), mask))


def match(options: Sequence[int], clock: Clock) -> tuple[dict[int, int], list[int]]:
    """Give each position one of its options, no option twice. An option is named 1 << k here.

    Returns:
        Who holds each option, and a list that is empty on success. Otherwise it holds positions
        that have fewer options between them than they are many.
    """
    holder: dict[int, int] = {}
    held = [0] * len(options)
    taken = 0
    for position, mask in enumerate(options):
        free = mask & ~taken
        if free:
            option = held[position] = free & -free
            holder[option] = position
            taken |= option
            continue
        # Breadth first through the holders of her options, to one who has a free option.
        clock.tick()
        queue, seen = [position], 0
        reached_from: dict[int, int] = {}
        for current in queue:
            free = options[current] & ~taken
            if free:
                break
            fresh = options[current] & ~seen
            seen |= fresh
            while fresh:
                option = fresh & -fresh
                fresh ^= option
                reached_from[holder[option]] = current
                queue.append(holder[option])
        else:
            return holder, queue
        # Back along that path, each takes the option that the one before gave up.
        option = free & -free
        taken |= option
        while option:
            holder[option] = current
            held[current], option = option, held[current]
            current = reached_from.get(current, current)
    return holder, []


def overfull(
    options: Sequence[int], supply: Sequence[int], capacity: Callable[[int], int], clock: Clock
) -> list[int]:
    """Positions whose `supply` exceeds the `capacity` of their options; none if a flow exists."""
    inflow: dict[int, dict[int, int]] = defaultdict(dict)  # option → position → its flow
    full = 0
    for position, unsent in enumerate(supply):
        while unsent:
            clock.tick()
            # Breadth first: a position is reached through a full option that it sends flow to.
            queue, seen = [position], 0
            reached_from: dict[int, tuple[int, int]] = {}
            for current in queue:
                if free := options[current] & ~full:
                    break
                for option in bits(options[current] & ~seen):
                    for other, flow in inflow[option].items():
                        if flow and other != position and other not in reached_from:
                            reached_from[other] = current, option
                            queue.append(other)
                seen |= options[current]
            else:
                return queue
            # The augmenting path, as (position, option, whether that flow rises or falls).
            end = lowest(free)
            path, spare = [(current, end, 1)], capacity(end) - sum(inflow[end].values())
            while current != position:
                previous, option = reached_from[current]
                path += [(current, option, -1), (previous, option, 1)]
                current = previous
            sent = min(unsent, spare, *(inflow[o][k] for k, o, sign in path if sign < 0))
            for k, option, sign in path:
                inflow[option][k] = inflow[option].get(k, 0) + sign * sent
            unsent -= sent
            if sent == spare:
                full |= 1 << end
    return []
