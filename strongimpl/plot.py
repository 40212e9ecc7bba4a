"""Pictures, with the `plot` extra. Floats here only place ink; they decide nothing."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal, localcontext
from fractions import Fraction
from itertools import permutations
from typing import Any

from .api.answers import Design, require_proved
from .api.answers_over import DecisionOver, DesignOver
from .api.deciding import decide
from .api.populations import PopulationDecision, PopulationDesign
from .mechanisms.matched import read_strategies
from .mechanisms.mechanism import StrategyProfile
from .model.beliefs import Viewpoint
from .model.errors import InputError
from .model.frozen import Label, require_type
from .model.instance import Instance
from .model.limits import Clock
from .model.lottery import chances_of, is_random
from .model.parameter.roots import ends
from .model.question import Question
from .model.text import agent_name, cut, name, number_text
from .polyhedra import System
from .populations.mechanism import PopulationMechanism
from .populations.model import Population
from .present.pieces import Piece
from .proofs.offsets import Cycle
from .search.offsets import OffsetMethod

try:
    from matplotlib import colormaps, pyplot
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.collections import PolyCollection
    from matplotlib.colors import Colormap
    from matplotlib.lines import Line2D
except ImportError:
    raise ImportError("plots need matplotlib: install strongimpl's `plot` extra") from None

__all__ = ["allocation", "deception", "incentive_graph", "offsets", "over"]

Point = tuple[float, float]

_ALERT, _CALM, _FILL = "#c0392b", "#7f8c8d", "#d6e6f5"
_ALL_EDGES_UP_TO = 6
_BELIEFS_DIFFER = "No two of her types hold the same belief, so side bets can deter every lie."
# Beyond this many powers of ten from 1, coordinates are drawn in a larger or smaller unit.
_PLAIN_MAGNITUDE = 6
_MOST_COLOURS, _MOST_TICKS, _MOST_RULED = 20, 10, 50
_INK, _SAMPLES, _NEAR = "#1f4e79", 100, Fraction(1, 1000)
# By strong and weak verdict, the height of its line.
_LEVELS = {(False, False): 0, (False, True): 1, (None, False): 2, (None, True): 2, (True, True): 3}
_VERBATIM: dict[str, Any] = {"parse_math": False, "usetex": False}
_BLANK = {"facecolor": "white", "edgecolor": "none"}


def _axes(ax: Axes | None, size: tuple[float, float]) -> Axes:
    return ax or pyplot.subplots(figsize=size, layout="constrained")[1]


@dataclass(frozen=True)
class _Scale:
    """An axis that counts from `origin` in units of 10^`power`, so that floats hold its numbers."""

    origin: Fraction
    power: int

    @classmethod
    def of(cls, numbers: Sequence[Fraction]) -> _Scale:
        low, high = min(numbers, default=Fraction(0)), max(numbers, default=Fraction(0))
        size = max(abs(low), abs(high))
        is_narrow = 0 < (high - low) * 10**_PLAIN_MAGNITUDE < size
        origin, size = (low, high - low) if is_narrow else (Fraction(0), size or Fraction(1))
        power = round(math.log10(size.numerator) - math.log10(size.denominator))
        return cls(origin, power if abs(power) > _PLAIN_MAGNITUDE else 0)

    def place(self, number: Fraction) -> float:
        return float((number - self.origin) / Fraction(10) ** self.power)

    def title(self, quantity: str) -> str:
        if self.origin:
            quantity += f" above {_number(self.origin)}"
        return f"{quantity}, in units of 1e{self.power}" if self.power else quantity


def _selection(instance: Instance) -> Instance:
    """Of choice sets, a selection that is strongly implementable, or failing that any one."""
    require_type(instance, Instance, "instance")
    instance.require_choice(on_support=True, single=False)
    if not instance.sets:
        return instance
    decision = decide(instance, on_support=bool(instance.left_out))
    return decision.selection or instance.without_sets()


def _palette(size: int, things: str) -> Colormap:
    if not 0 < size <= _MOST_COLOURS:
        raise InputError(f"from 1 to {_MOST_COLOURS} {things} can be told apart, not {size}")
    return colormaps["tab10" if size <= 10 else "tab20"]


def _legend(ax: Axes, entries: Sequence[tuple[Artist, str]], **style: Any) -> None:
    # The labels go in afterwards, since matplotlib may drop one that starts with an underscore.
    handles = [drawn for drawn, _ in entries]
    legend = ax.legend(handles, ["" for _ in handles], frameon=False, **style)
    for text, (_, label) in zip(legend.get_texts(), entries, strict=True):
        text.set(text=label, **_VERBATIM)


def _label_ticks(axis: Axis, labels: Sequence[Label], title: str) -> None:
    ticks = range(0, len(labels), math.ceil(len(labels) / _MOST_TICKS))
    axis.set_ticks(ticks, [_short(labels[k]) for k in ticks], **_VERBATIM)
    axis.set_label_text(title, **_VERBATIM)


def _title(ax: Axes, title: str, instance: Instance) -> None:
    if instance.sets:
        title += "\n(for one selection from the acceptable outcomes)"
    ax.set_title(title, **_VERBATIM)


def _text(ax: Axes, at: Point, text: str, **style: Any) -> None:
    ax.text(at[0], at[1], text, ha="center", va="center", **style, **_VERBATIM)


def _node(ax: Axes, at: Point, label: object) -> None:
    box = {"boxstyle": "round,pad=0.4", "facecolor": _FILL, "edgecolor": _CALM}
    _text(ax, at, _short(label), bbox=box, zorder=4)


def _arrow(ax: Axes, start: Point, end: Point, alert: bool, bend: float) -> None:
    style = {
        "arrowstyle": "-|>",
        "color": _ALERT if alert else _CALM,
        "linewidth": 2 if alert else 1,
        "shrinkA": 22,
        "shrinkB": 22,
        "connectionstyle": f"arc3,rad={bend}",
    }
    ax.annotate("", end, start, arrowprops=style)


def _note(ax: Axes, text: str, height: float = 0.5, width: int = 34) -> None:
    """Say why the picture lacks what a reader would look for."""
    box, lines = {**_BLANK, "alpha": 0.85}, textwrap.fill(text, width)
    _text(ax, (0.5, height), lines, transform=ax.transAxes, style="italic", bbox=box, zorder=6)


def _legend_of_lies(ax: Axes, alerts: set[bool]) -> None:
    """A line for each kind of arrow that was drawn."""
    kinds = {False: (_CALM, "a lie"), True: (_ALERT, "a lie on the negative cycle")}
    entries = [(Line2D([], [], color=kinds[k][0]), kinds[k][1]) for k in sorted(alerts)]
    title = "Weight of t → s: what type t expects to lose\nby reporting s, before payments"
    small = {"fontsize": "small", "title_fontsize": "small"}
    _legend(ax, entries, title=title, loc="upper center", bbox_to_anchor=(0.5, 0.02), **small)


def _number(number: int | Fraction) -> str:
    """The exact number if it is short enough for a picture, and otherwise its leading digits."""
    text = number_text(number)
    if len(text) <= 16:
        return text
    with localcontext(Context(prec=4, Emax=MAX_EMAX, Emin=MIN_EMIN)):
        return f"≈{(Decimal(number.numerator) / number.denominator).normalize():g}"


def _short(label: object) -> str:
    if isinstance(label, int | Fraction) and not isinstance(label, bool):
        return _number(label)
    return cut(name(label), 14)


def _lies(view: Viewpoint) -> list[tuple[int, int]]:
    """Each type with each report of the same belief, from which no side bet can deter her."""
    return [pair for peers in view.classes.values() for pair in permutations(peers, 2)]


def _why_no_edges(view: Viewpoint) -> str:
    if len(view.types) == 1:
        return "She has one type, so she cannot lie."
    if len(view.classes) == len(view.types):
        return f"No edges. {_BELIEFS_DIFFER}"
    return f"Past {_ALL_EDGES_UP_TO} types only a negative cycle is drawn, and there is none."


def allocation(
    thing: Instance | Design | PopulationDecision | PopulationDesign | PopulationMechanism,
    *,
    ax: Axes | None = None,
) -> Axes:
    """The choice function of two agents, or that of their optimal design, as a map of the states.

    Each outcome has a colour. A lottery divides its cell in proportion to the probabilities,
    and a choice set divides it equally. For a population's answer or mechanism, it is the interim
    rule: each type's chance of each share.
    """
    if isinstance(thing, Population):
        raise InputError("a population has no rule to draw; pass its design or its decision")
    if isinstance(thing, Design | PopulationDecision | PopulationDesign):
        require_proved(thing)
        if thing.mechanism is None:
            raise InputError(f"{thing!r} has no mechanism, so no allocation to draw")
        thing = thing.instance if isinstance(thing, Design) else thing.mechanism
    if isinstance(thing, PopulationMechanism):
        return _interim_rule(thing, ax)
    require_type(thing, Instance, "instance")
    return _map_of_states(thing, ax)


def _map_of_states(instance: Instance, ax: Axes | None) -> Axes:
    instance.require_choice(on_support=True, single=False)
    if len(instance.agents) != 2:
        raise InputError(f"an allocation can be drawn for two agents, not {len(instance.agents)}")
    cells = _cells_by_outcome(instance)
    palette, entries = _palette(len(cells), "outcomes"), []
    ax = _axes(ax, (6.5, 5))
    for k, (x, corners) in enumerate(cells.items()):
        area = PolyCollection(corners, facecolors=palette(k), antialiased=False)
        entries.append((ax.add_collection(area), _short(instance.outcomes[x])))
    _legend(ax, entries, title="outcome", loc="upper left", bbox_to_anchor=(1, 1))
    for axis, agent in zip((ax.xaxis, ax.yaxis), instance.agents, strict=True):
        _label_ticks(axis, instance.types[agent], f"type of {agent_name(agent)}")
    across, up = instance.grid.sizes
    if max(across, up) <= _MOST_RULED:
        ax.vlines([t - 0.5 for t in range(1, across)], -0.5, up - 0.5, "white", linewidth=0.6)
        ax.hlines([t - 0.5 for t in range(1, up)], -0.5, across - 0.5, "white", linewidth=0.6)
    title, mixed = "Allocation", [k for k, x in enumerate(instance.choices) if is_random(x)]
    if mixed:
        ax.plot(*zip(*map(instance.grid.positions, mixed), strict=True), "k.", markersize=4)
        title += "\n(a dot marks a lottery, divided by probability)"
    if instance.sets:
        ax.plot(*zip(*map(instance.grid.positions, instance.set_at), strict=True), "k+")
        title += "\n(a cross marks several acceptable outcomes)"
    ax.set(xlim=(-0.5, across - 0.5), ylim=(-0.5, up - 0.5), title=title)
    return ax


def _interim_rule(mechanism: PopulationMechanism, ax: Axes | None) -> Axes:
    population = mechanism.population
    curves = [
        (group, share) for group in population.groups for share in population.shares[group][1:]
    ]
    palette, entries = _palette(len(curves), "shares"), []
    ax = _axes(ax, (6.5, 4.5))
    places = _place_types(ax, [t for types in population.types.values() for t in types])
    for k, (group, share) in enumerate(curves):
        types = sorted(population.types[group], key=places.__getitem__)
        chances = [float(mechanism.chance(group, t, share)) for t in types]
        (line,) = ax.plot([places[t] for t in types], chances, "o-", color=palette(k), markersize=4)
        entries.append((line, f"{_short(group)}: {_short(share)}"))
    _legend(ax, entries)
    ax.set(ylim=(-0.03, 1.03), ylabel="chance of the share", title="Interim allocation")
    return ax


def _place_types(ax: Axes, types: Sequence[Label]) -> dict[Label, float]:
    """Lay out the horizontal axis: numbers to scale, and any other labels in their order."""
    distinct = list(dict.fromkeys(types))
    numbers = [
        Fraction(t) for t in distinct if isinstance(t, int | Fraction) and not isinstance(t, bool)
    ]
    if len(numbers) == len(distinct):
        scale = _Scale.of(numbers)
        ax.set_xlabel(scale.title("type"))
        return dict(zip(distinct, map(scale.place, numbers), strict=True))
    _label_ticks(ax.xaxis, distinct, "type")
    return {t: k for k, t in enumerate(distinct)}


def _cells_by_outcome(instance: Instance) -> dict[int, list[list[Point]]]:
    """The corners of each rectangle that an outcome fills. A state that is left out stays blank."""
    cells: dict[int, list[list[Point]]] = {}
    for state in sorted(set(range(instance.grid.size)) - set(instance.left_out)):
        left, low = (t - 0.5 for t in instance.grid.positions(state))
        shared = instance.set_at.get(state, ())
        equally = [(x, Fraction(1, len(shared))) for x in shared]
        for x, p in equally or chances_of(instance.choices[state]):
            right = left + float(p)
            corners = [(left, low), (right, low), (right, low + 1), (left, low + 1)]
            cells.setdefault(x, []).append(corners)
            left = right
    return dict(sorted(cells.items()))


def incentive_graph(instance: Instance, agent: Label, *, ax: Axes | None = None) -> Axes:
    """An agent's types, with a negative cycle in red if she has one.

    The edge t → s, between types of one belief, has length W_t(f_t) − W_t(f_s): what t loses by
    the lie before payments. Past six types only the cycle's edges are drawn. With choice sets, f is
    the selection that `decide` finds, or for a no the first acceptable outcome of each state.
    """
    selection = _selection(instance)
    view = Viewpoint(selection, instance.grid.agent_numbers[agent])
    refutation = OffsetMethod(selection, Question(), Clock()).refute_weakly(view.agent)
    root = refutation.nodes[0] if refutation else None
    cycle = root.types if isinstance(root, Cycle) else ()
    offending = list(zip(cycle, cycle[1:] + cycle[:1], strict=True))
    size = len(view.types)
    start = -math.pi / 2 if size == 2 else 0  # Two types stand side by side.
    turns = [start + 2 * math.pi * t / size for t in range(size)]
    places = [(math.sin(turn), math.cos(turn)) for turn in turns]
    edges = _lies(view) if size <= _ALL_EDGES_UP_TO else offending
    ax = _axes(ax, (5.5, 5.5))
    lengths = {(t, s): view.worth(t, t) - view.worth(t, s) for t, s in edges}
    for (t, s), length in lengths.items():
        alert, ((x, y), (far_x, far_y)) = (t, s) in offending, (places[t], places[s])
        _arrow(ax, places[t], places[s], alert, 0.15)
        dx, dy = far_x - x, far_y - y
        on_arc = x + 0.4 * dx + 0.072 * dy, y + 0.4 * dy - 0.072 * dx
        colour = _ALERT if alert else "black"
        _text(ax, on_arc, _number(length), color=colour, bbox={**_BLANK, "pad": 1}, zorder=5)
    for place, label in zip(places, view.types, strict=True):
        _node(ax, place, label)
    if edges:
        _legend_of_lies(ax, {edge in offending for edge in edges})
    else:
        _note(ax, _why_no_edges(view), width=28)
    around = sum(lengths[edge] for edge in offending)
    verdict = f"a cycle of length {_number(around)}" if cycle else "no negative cycle"
    _title(ax, f"Incentives of {agent_name(agent)}: {verdict}", instance)
    ax.set(xlim=(-1.25, 1.25), ylim=(-1.25, 1.25), aspect="equal")
    ax.set_axis_off()
    return ax


def deception(instance: Instance, profile: StrategyProfile, *, ax: Axes | None = None) -> Axes:
    """Arrows from each true type to its report, with lies in red. See `decision.deceptions`."""
    require_type(instance, Instance, "instance")
    strategies = read_strategies(instance, instance.grid, profile)
    depth = max(instance.grid.sizes)
    ax = _axes(ax, (3.2 * len(strategies), 1.2 + 0.55 * depth))
    for i, (types, strategy) in enumerate(zip(instance.grid.axes, strategies, strict=True)):
        left, right = 3.0 * i, 3.0 * i + 1.7
        title = agent_name(instance.agents[i])
        ax.text((left + right) / 2, 1.2, title, ha="center", weight="bold", **_VERBATIM)
        for x, heading in ((left, "type"), (right, "report")):
            ax.text(x, 0.6, heading, ha="center", color=_CALM)
            for t, label in enumerate(types):
                _node(ax, (x, -t), label)
        for t, s in enumerate(strategy):
            _arrow(ax, (left, -t), (right, -s), s != t, 0)
    if all(s == t for strategy in strategies for t, s in enumerate(strategy)):
        _note(ax, "No lie to draw: every type reports itself.", height=0, width=60)
    ax.set(xlim=(-0.6, 3 * len(strategies) - 0.7), ylim=(0.4 - depth, 1.7))
    ax.set_axis_off()
    return ax


def offsets(instance: Instance, agent: Label, *, ax: Axes | None = None) -> Axes:
    """The incentive compatible offsets of an agent with two or three types, the first held at 0.

    That is an interval or a polygon. Types with different beliefs do not constrain each other, so
    such directions are drawn up to the edge of the picture. Choice sets are treated as in
    `incentive_graph`.
    """
    view = Viewpoint(_selection(instance), instance.grid.agent_numbers[agent])
    free = len(view.types) - 1
    if free not in (1, 2):
        raise InputError(f"offsets can be drawn for two or three types, not {free + 1}")
    pairs = _lies(view)
    lengths = [view.worth(t, t) - view.worth(t, s) for t, s in pairs]
    reach = Fraction(3 * max(map(abs, lengths), default=0) or 1)
    rows: list[tuple[Any, str, Any]] = [
        ([(k == s) - (k == t) for k in range(1, free + 1)], "<=", length)
        for (t, s), length in zip(pairs, lengths, strict=True)
    ]
    rows += [({k: sign}, "<=", reach) for k in range(free) for sign in (1, -1)]
    corners = System.build(free, rows).generators().vertices
    scale = _Scale.of([-reach, reach])
    scaled = [list(map(scale.place, corner)) for corner in corners]
    points = [(corner[0], corner[1] if free == 2 else 0.0) for corner in scaled]
    ax = _axes(ax, (5.5, 4.5 if free == 2 else 1.9))
    if points:
        middle = [sum(axis) / len(points) for axis in zip(*points, strict=True)]
        around = sorted(points, key=lambda p: math.atan2(p[1] - middle[1], p[0] - middle[0]))
        ax.fill(*zip(*around, strict=True), facecolor=_FILL, edgecolor=_CALM, linewidth=2)
    for corner, point in zip(corners, points, strict=True):
        if all(abs(x) != reach for x in corner):
            text = f"({', '.join(map(_number, corner))})" if free == 2 else _number(corner[0])
            text = text if len(text) <= 20 else text.replace(", ", ",\n")
            ax.plot(*point, "o", color=_CALM)
            ax.annotate(text, point, xytext=(0, 7), textcoords="offset points", ha="center")
    if not points:
        _note(ax, "Nothing to draw: her types form a negative cycle. See incentive_graph.")
    elif not pairs:
        _note(ax, f"Any offsets will do. {_BELIEFS_DIFFER}", width=44)
    if not (points and pairs):
        ax.set(xticks=[], yticks=[])
    first, *others = map(_short, view.types)
    labels = [scale.title(f"c({label}) − c({first})") for label in others]
    ax.set_xlabel(labels[0], **_VERBATIM)
    if free == 2:
        ax.set_ylabel(labels[1], **_VERBATIM)
    else:
        ax.set_yticks([])
    ax.margins(0.15 if len(view.classes) == 1 else 0)
    verdict = "" if points else ": none"
    _title(ax, f"Incentive compatible offsets of {agent_name(agent)}{verdict}", instance)
    return ax


def over(answer: DecisionOver | DesignOver, *, ax: Axes | None = None) -> Axes:
    """The verdicts along a parameter, or the optimum's curve.

    A filled dot belongs to its piece, and a hollow one does not.
    """
    if not isinstance(answer, DecisionOver | DesignOver):
        raise InputError("plot.over draws a result of decide_over or design_over")
    require_proved(answer)
    pieces, is_curve = answer.pieces, isinstance(answer, DesignOver)
    extents = _extents(pieces, answer.family.span.inner)
    curves = [
        _curve(piece, *extent, is_curve) for piece, extent in zip(pieces, extents, strict=True)
    ]
    across = _Scale.of([end for extent in extents for end in extent])
    up = _Scale.of([height for curve in curves for _, height in curve])
    ax = _axes(ax, (6.5, 4 if is_curve else 2))
    for piece, extent, curve in zip(pieces, extents, curves, strict=True):
        if not curve:
            low, high = map(across.place, extent)
            ax.axvspan(low, high, color=_FILL)
            middle = ((low + high) / 2, 0.5)
            _text(ax, middle, piece.answer[0], rotation=90, transform=ax.get_xaxis_transform())
            continue
        xs, ys = [across.place(x) for x, _ in curve], [up.place(y) for _, y in curve]
        ax.plot(xs, ys, color=_INK)
        first, last = piece.segments[0], piece.segments[-1]
        for k, segment, end in ((0, first, first.low), (-1, last, last.high)):
            if end is not None:
                face, layer = (_INK, 4) if segment.is_point else ("white", 3)
                ax.plot(xs[k], ys[k], "o", color=_INK, markerfacecolor=face, zorder=layer)
    ax.set_xlabel(across.title(name(answer.family.parameter)), **_VERBATIM)
    if isinstance(answer, DesignOver):
        aim = cut(f"greatest {answer.certificate.question.aim}", 50)
        ax.set_ylabel(up.title(aim), **_VERBATIM)
    else:
        ax.set_yticks(range(4), ["not even weakly", "only weakly", "undecided", "yes"])
        ax.set_ylim(-0.5, 3.5)
    return ax


def _extents(pieces: Sequence[Piece], inner: Fraction) -> list[tuple[Fraction, Fraction]]:
    """The ends between which each piece is drawn. One without an end runs into a margin."""
    borders = [(piece.segments[0].low, piece.segments[-1].high) for piece in pieces]
    finite = [ends(end)[0] for pair in borders for end in pair if end is not None] or [inner]
    margin = (max(finite) - min(finite)) / 2 or abs(finite[0]) or 1
    return [
        (
            min(finite) - margin if low is None else ends(low)[1],
            max(finite) + margin if high is None else ends(high)[0],
        )
        for low, high in borders
    ]


def _curve(
    piece: Piece, low: Fraction, high: Fraction, is_optimum: bool
) -> list[tuple[Fraction, Fraction]]:
    """Points on the piece's line, or none if it has no optimum."""
    # A formula may have a pole at an open end.
    inside = (Fraction(2 * k + 1, 2 * _SAMPLES) for k in range(1, _SAMPLES - 1))
    places = [low + (high - low) * share for share in (_NEAR, *inside, 1 - _NEAR)]
    if not is_optimum:
        return [(x, Fraction(_LEVELS[piece.answer])) for x in places]
    formula = piece.answer[1]
    return [] if formula is None else [(x, formula.at(x)) for x in places]
