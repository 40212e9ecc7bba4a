"""Choices as array entries: a sure outcome is its position, and the distinct draws count on.

A draw stays a distribution over the outcomes. Tables keep one column an outcome, however many
draws there are, and `Choices.expected` takes the place of indexing them by outcome.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import cast

import numpy as np

from ...model.limits import Clock
from ...model.lottery import Choice, Draw
from .integers import Array, from_integers, holding, largest


class Choices:
    """A list of choices, such as f or the outcomes of a flag.

    Attributes:
        numbers: The number of each entry. Those below `width` are sure outcomes.
        draws: The distinct draws. `draws[k]` has the number `width + k`.
        denominator: The least common denominator of all their probabilities.
    """

    def __init__(self, listed: Sequence[Choice], width: int, random: bool, clock: Clock) -> None:
        """`random` is false if the list is known to hold no draw, which saves a pass over it."""
        self.width, self._clock = width, clock
        self._draw_numbers: dict[Draw, int] = {}
        if random:
            listed = [c if isinstance(c, int) else self._enter(c) for c in listed]
        self.numbers = from_integers(cast("Sequence[int]", listed), clock)
        self.draws = list(self._draw_numbers)
        self.denominator = 1
        for denominator in {p.denominator for draw in self.draws for _, p in draw}:
            clock.tick()
            self.denominator = math.lcm(self.denominator, denominator)

    def _enter(self, draw: Draw) -> int:
        self._clock.tick()
        return self._draw_numbers.setdefault(draw, self.width + len(self._draw_numbers))

    @cached_property
    def _terms(self) -> tuple[Array, Array]:
        """By draw, its outcomes and their chances times `denominator`, padded with chance 0."""
        shape = len(self.draws), max(map(len, self.draws))
        outcomes = np.zeros(shape, dtype=np.int64)
        chances = holding(np.zeros(shape, dtype=np.int64), self.denominator)
        for k, draw in enumerate(self.draws):
            self._clock.tick()
            for j, (x, p) in enumerate(draw):
                outcomes[k, j], chances[k, j] = x, p.numerator * (self.denominator // p.denominator)
        return outcomes, chances

    def choice(self, number: int) -> Choice:
        return number if number < self.width else self.draws[number - self.width]

    def number(self, choice: Choice) -> int:
        """The inverse of `choice`, and -1 for a draw that is not in the list."""
        return choice if isinstance(choice, int) else self._draw_numbers.get(choice, -1)

    def expected(self, table: Array, cells: Array, numbers: Array) -> Array:
        """`table[..., cells, numbers]`, where a draw gives the mean over its outcomes.

        The mean is rounded down. It is exact if the entries of a cell differ by multiples of
        `denominator`, as valuations do.
        """
        if not self.draws:
            return np.asarray(table[..., cells, numbers])
        cells, numbers = np.broadcast_arrays(cells, numbers)
        random = numbers >= self.width
        result = table[..., cells, np.where(random, 0, numbers)]
        if random.any():
            outcomes, chances = (part[numbers[random] - self.width] for part in self._terms)
            entries = table[..., cells[random][:, None], outcomes]
            entries = holding(entries, (largest(entries) + 1) * self.denominator)
            result[..., random] = (entries * chances).sum(axis=-1) // self.denominator
        return np.asarray(result)

    def every_expected(self, table: Array) -> Array:
        """A table whose last axis is the outcome, extended to every number."""
        if not self.draws:
            return table
        numbers = np.arange(self.width + len(self.draws))
        return self.expected(table[..., None, :], np.zeros_like(numbers), numbers)

    def totals(self, numbers: Array, weights: Array) -> Array:
        """By outcome, its chance under each number, weighted and summed, times `denominator`."""
        totals = np.zeros(self.width, dtype=weights.dtype)
        if not self.draws:
            np.add.at(totals, numbers, weights)
            return totals
        random = numbers >= self.width
        np.add.at(totals, numbers[~random], weights[~random] * self.denominator)
        outcomes, chances = (part[numbers[random] - self.width] for part in self._terms)
        np.add.at(totals, outcomes, chances.astype(weights.dtype) * weights[random][:, None])
        return totals
