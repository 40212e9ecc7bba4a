"""Bipartite matching and flow on bit sets, by augmenting paths.

The left side is the positions of a list, and each position's *options* are the bits of its entry.
When there is no solution, the positions that the last search reached are a Hall violator.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence

from ...model.limits import Clock
from .integers import bits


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
    for position, unsent in enumerate(supply):
        while unsent:
            clock.tick()
            # Breadth first: a position is reached through a full option that it sends flow to.
            queue, seen, end = [position], 0, None
            reached_from: dict[int, tuple[int, int]] = {}
            for current in queue:
                for option in bits(options[current] & ~seen):
                    if spare := capacity(option) - sum(inflow[option].values()):
                        end = current, option, spare
                        break
                    for other, flow in inflow[option].items():
                        if flow and other != position and other not in reached_from:
                            reached_from[other] = current, option
                            queue.append(other)
                if end:
                    break
                seen |= options[current]
            if end is None:
                return queue
            # The augmenting path, as (position, option, whether that flow rises or falls).
            current, option, spare = end
            path = [(current, option, 1)]
            while current != position:
                previous, option = reached_from[current]
                path += [(current, option, -1), (previous, option, 1)]
                current = previous
            sent = min(unsent, spare, *(inflow[o][k] for k, o, sign in path if sign < 0))
            for k, option, sign in path:
                inflow[option][k] = inflow[option].get(k, 0) + sign * sent
            unsent -= sent
    return []
