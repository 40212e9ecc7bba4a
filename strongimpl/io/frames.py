"""Instances, mechanisms and survey results as tidy DataFrames, with the `pandas` extra."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from ..api.surveys import SurveyResult
from ..mechanisms.mechanism import Mechanism
from ..model.errors import InputError
from ..model.grid import Grid, require_table_fits
from ..model.instance import Instance
from ..model.lottery import chances_of
from ..model.text import brief, raw_text, visible
from ..populations.mechanism import PopulationMechanism
from ..populations.model import Population

if TYPE_CHECKING:
    from pandas import DataFrame

Column = tuple[str, Sequence[object]]

_VERDICTS = ("implementable", "weakly_implementable")


class _Label(str):
    """Equal to the user's text. pandas shows a cell by `str`, which here escapes what is hidden."""

    def __str__(self) -> str:
        return visible(self[:])


def _safe_to_show(label: object) -> object:
    if type(label) is tuple:
        return tuple(map(_safe_to_show, label))
    return _Label(label) if type(label) is str and visible(label) != label else label


def to_frame(thing: Instance | Mechanism | Iterable[SurveyResult]) -> DataFrame:
    """A tidy pandas DataFrame. Numbers stay Fractions, and labels stay themselves.

    | thing | a row for each | columns |
    | --- | --- | --- |
    | an instance | state and outcome | each agent's type, `outcome`, `prior`, `chosen` (the outcome's probability under f), and `value to` each agent |
    | a mechanism | bid profile | each agent's bid, `outcome`, and `payment to` each agent |
    | survey results | instance | `instance`, `implementable`, `weakly_implementable` (missing if undecided), `error` |

    With choice sets, `chosen` is missing at a set, and a column `acceptable` marks its outcomes.
    A column whose name is already taken gets a prime.
    """  # noqa: E501
    try:
        import pandas
    except ImportError:
        raise ImportError("to_frame needs pandas: install strongimpl's `pandas` extra") from None

    def series(labels: Sequence[object]) -> pandas.Series:
        cells = list(map(_safe_to_show, labels))
        # Left to itself, pandas would turn mixed labels into floats, and None into NaN.
        is_plain = set(map(type, cells)) in ({int}, {str}, {bool})
        return pandas.Series(cells, dtype=None if is_plain else object)

    named = {}
    for name, cells in _columns(thing):
        while name in named:
            name += "'"
        named[name] = series(cells)
    frame = pandas.DataFrame(named).set_axis(series(list(named)), axis="columns")
    is_survey = isinstance(thing, Iterable)
    return frame.astype(dict.fromkeys(_VERDICTS, "boolean")) if is_survey else frame


def _columns(thing: object) -> list[Column]:
    if isinstance(thing, Instance):
        return _instance_columns(thing)
    if isinstance(thing, Mechanism):
        return _mechanism_columns(thing)
    if not isinstance(thing, Iterable) or isinstance(thing, str):
        raise _refusal(thing)
    names, results = ("instance", *_VERDICTS, "error"), []
    for result in thing:
        if not isinstance(result, SurveyResult):
            raise _refusal(result)
        results.append(result)
    return [(name, [getattr(result, name) for result in results]) for name in names]


def _refusal(given: object) -> InputError:
    message = f"to_frame takes an instance, a mechanism or survey results, not {brief(given)}"
    if isinstance(given, Population | PopulationMechanism):
        message += "; if it is small, write it out with .expand()"
    return InputError(message)


def _label_columns(grid: Grid, cells: Iterable[tuple[object, ...]]) -> list[Column]:
    return list(zip(map(raw_text, grid.agents), zip(*cells, strict=True), strict=True))


def _instance_columns(instance: Instance) -> list[Column]:
    states, outcomes = instance.states(), range(len(instance.outcomes))
    rows = [(k, x) for k in range(len(states)) for x in outcomes]
    columns = _label_columns(instance.grid, (states[k] for k, _ in rows))
    prior = [Fraction(instance.weights[k], instance.total_weight) for k, _ in rows]
    columns += [("outcome", instance.outcomes * len(states)), ("prior", prior)]
    if instance.choices:
        chances = [dict(chances_of(choice)) for choice in instance.choices]
        unknown = {*instance.left_out, *instance.set_at}
        chosen = [None if k in unknown else chances[k].get(x, Fraction(0)) for k, x in rows]
        columns.append(("chosen", chosen))
    if instance.sets:
        listed = [None if k in instance.left_out else x in instance.drawable(k) for k, x in rows]
        columns.append(("acceptable", listed))
    for i, agent in enumerate(instance.agents):
        values = [instance.value_at(i, x, k) for k, x in rows]
        columns.append((f"value to {raw_text(agent)}", values))
    return columns


def _mechanism_columns(mechanism: Mechanism) -> list[Column]:
    grid = mechanism.grid
    mechanism.require_listable()
    require_table_fits(grid.sizes, len(grid.agents))
    plays = [mechanism.play(grid.positions(cell)) for cell in range(grid.size)]
    columns = [*_label_columns(grid, grid), ("outcome", [outcome for outcome, _ in plays])]
    for i, agent in enumerate(grid.agents):
        columns.append((f"payment to {raw_text(agent)}", [payments[i] for _, payments in plays]))
    return columns
