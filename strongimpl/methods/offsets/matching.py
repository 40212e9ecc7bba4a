"""Bipartite matching and flow on bit sets, with Hall's evidence when there is none."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence

from .integers import bits


def match(options: Sequence[int]) -> tuple[dict[int, int], list[int]]:
    """Give each position one of its `options`' bits, no bit twice.

    Returns:
        Who holds each bit, and a list that is empty on success. Otherwise it holds positions
        that have fewer options between them than they are many.
    """
    holder: dict[int, int] = {}
    held = [0] * len(options)
    taken = 0
    for position, mask in enumerate(options):
        free = mask & ~taken
        if free:
            bit = held[position] = free & -free
            holder[bit] = position
            taken |= bit
            continue
        queue, seen = [position], 0
        reached_from: dict[int, int] = {}
        for current in queue:
            free = options[current] & ~taken
            if free:
                break
            fresh = options[current] & ~seen
            seen |= fresh
            while fresh:
                bit = fresh & -fresh
                fresh ^= bit
                reached_from[holder[bit]] = current
                queue.append(holder[bit])
        else:
            return holder, queue
        bit = free & -free
        taken |= bit
        while bit:
            holder[bit] = current
            held[current], bit = bit, held[current]
            current = reached_from.get(current, current)
    return holder, []


def overfull(
    options: Sequence[int], supply: Sequence[int], room: Callable[[int], int]
) -> list[int]:
    """Positions whose `supply` exceeds the `room` of their options; none if a flow exists."""
    stored: dict[int, dict[int, int]] = defaultdict(dict)
    for position, wanted in enumerate(supply):
        while wanted:
            # Breadth first: a position is reached through a full option that it sends flow to.
            queue, seen, end = [position], 0, None
            reached: dict[int, tuple[int, int]] = {}
            for current in queue:
                for option in bits(options[current] & ~seen):
                    if spare := room(option) - sum(stored[option].values()):
                        end = current, option, spare
                        break
                    for other, amount in stored[option].items():
                        if amount and other != position and other not in reached:
                            reached[other] = current, option
                            queue.append(other)
                if end:
                    break
                seen |= options[current]
            if end is None:
                return queue
            current, option, spare = end
            moves = [(current, option, 1)]
            while current != position:
                previous, option = reached[current]
                moves += [(current, option, -1), (previous, option, 1)]
                current = previous
            amount = min(wanted, spare, *(stored[o][k] for k, o, sign in moves if sign < 0))
            for k, option, sign in moves:
                stored[option][k] = stored[option].get(k, 0) + sign * amount
            wanted -= amount
    return []
