"""System (1)-(4): everything that a witness satisfies, as inequalities Ax + By ≤ b.

x holds the direct payments, and y one block of flag payments for each bad equilibrium.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import product
from typing import Any

from ..api.verifying import verify
from ..lp import Form
from ..mechanisms.flags import Flag
from ..mechanisms.matched import labelled_profile, read_direct_for
from ..mechanisms.mechanism import Strategies, StrategyProfile
from ..mechanisms.witness import Witness
from ..model.beliefs import Viewpoint
from ..model.constraints import Constraint, conditions_of
from ..model.errors import InputError
from ..model.frozen import Label, Record, State, require_type
from ..model.instance import Instance
from ..model.limits import Clock, require_within
from ..model.question import keywords_of
from ..model.text import count, label_text, name
from ..polyhedra import Inequality, System
from ..present.display import latex_of
from ..present.display.latex import in_formula
from ..search.programs.rows import truthful_rows
from ..search.programs.unknowns import Point, Unknowns, bid_utility

Matrix = tuple[tuple[Fraction, ...], ...]
Variable = tuple[int | None, Label, State]
_TERMS_A_LINE = 4


@dataclass(frozen=True, repr=False)
class Row(Record):
    """One inequality and where it comes from.

    Attributes:
        origin: The paper's number, 1 to 4; or a constraint's kind of row, such as `"balance"`.
        inequality: The row of Ax + By ≤ b; strict for origins 1 and 3.
        profile: The strategy profile α it belongs to, if any.
        agent: Whose incentive it is.
        type: Of which type.
        deviation: For origins 1 and 2, the other report.
    """

    origin: int | str
    inequality: Inequality
    profile: StrategyProfile | None = None
    agent: Label = None
    type: Label = None
    deviation: Label = None


@dataclass(frozen=True, repr=False)
class Block(Record):
    """One bad equilibrium's rows (3) and (4), the only ones that hold its variables yⱼ.

    Attributes:
        profile: The bad equilibrium.
        flag: The witness's flag that eliminates it.
        type: θ̄.
        rows: The positions of its rows.
        variables: The positions of its variables, which follow those of x.
    """

    profile: StrategyProfile
    flag: Flag
    type: Label
    rows: range
    variables: range


@dataclass(frozen=True, repr=False)
class PaperSystem:
    """System (1)-(4) of one witness.

    Attributes:
        variables: For each variable (block number or `None` for x, agent, state or `others`).
        rows: Every row, in the paper's order, with any constraints after rows (2).
        blocks: One for each bad equilibrium.
        point: The witness's own payments, which solve the system.
    """

    variables: tuple[Variable, ...]
    rows: tuple[Row, ...]
    blocks: tuple[Block, ...]
    point: tuple[Fraction, ...]

    @property
    def direct_variables(self) -> range:
        """The positions of x."""
        return range(self.blocks[0].variables.start if self.blocks else len(self.variables))

    @property
    def A(self) -> Matrix:
        """The coefficients of the direct payments."""
        return self._columns(self.direct_variables)

    @property
    def B(self) -> Matrix:
        """The coefficients of the flag payments: zero rows, then the diagonal blocks."""
        return self._columns(range(len(self.direct_variables), len(self.variables)))

    @property
    def b(self) -> tuple[Fraction, ...]:
        """The right sides."""
        return tuple(row.inequality.bound for row in self.rows)

    def _columns(self, variables: range) -> Matrix:
        require_within("table_entries", len(self.rows) * len(variables), "entries of the matrix")
        sparse, zero = (dict(row.inequality.terms) for row in self.rows), Fraction(0)
        return tuple(tuple([terms.get(v, zero) for v in variables]) for terms in sparse)

    def polyhedron(self) -> System:
        """The rows as a `strongimpl.polyhedra.System`."""
        return System(len(self.variables), [row.inequality for row in self.rows])

    def symbols(self) -> list[Any]:
        """A sympy symbol for each variable, such as `P_Ann(1, 2)`. They are distinct."""
        import sympy

        names = [
            ("P" if block is None else f"Pbar{block + 1}")
            + f"_{name(agent)}({', '.join(map(name, at))})"
            for block, agent, at in self.variables
        ]
        if len(set(names)) < len(names):  # Labels such as 1 and "1" print alike.
            names = [f"{text}#{k}" for k, text in enumerate(names)]
        return [sympy.Symbol(text, real=True) for text in names]

    def to_sympy(self) -> list[Any]:
        """One unevaluated sympy relation a row, in the symbols of `symbols()`."""
        import sympy

        symbols, kinds = self.symbols(), {"<=": sympy.Le, "<": sympy.Lt, "==": sympy.Eq}
        relations = []
        for row in (row.inequality for row in self.rows):
            total = sympy.Add(*(sympy.Rational(c) * symbols[v] for v, c in row.terms))
            relations.append(kinds[row.relation](total, sympy.Rational(row.bound), evaluate=False))
        return relations

    def to_latex(self) -> str:
        """The distinct rows as an `align*` environment (amsmath), each tagged with its origin."""
        symbols = [
            ("P" if block is None else rf"\bar P^{{{block + 1}}}")
            + f"_{{{in_formula(label_text(agent))}}}({in_formula(', '.join(map(label_text, at)))})"
            for block, agent, at in self.variables
        ]
        lines = [
            rf"& {_latex_row(row, symbols)} \tag{{{origin}}}"
            for origin, row in dict.fromkeys((row.origin, row.inequality) for row in self.rows)
            if row.terms or not row.holds(())
        ]
        body = " \\\\\n".join(lines) or r"& 0 \le 0"
        return f"{{\\allowdisplaybreaks\n\\begin{{align*}}\n{body}\n\\end{{align*}}}}\n"

    def __repr__(self) -> str:
        rows, variables = count(len(self.rows), "row"), count(len(self.variables), "variable")
        return f"<PaperSystem: {rows}, {variables}, {count(len(self.blocks), 'block')}>"


latex_of.register(PaperSystem, lambda system, most: system.to_latex())


def _latex_row(row: Inequality, symbols: Sequence[str]) -> str:
    terms = [
        ("" if k % _TERMS_A_LINE or not k else "\\\\\n&\\quad ")
        + ("- " if c < 0 else "+ " if k else "")
        + ("" if abs(c) == 1 else in_formula(abs(c)) + " ")
        + symbols[variable]
        for k, (variable, c) in enumerate(row.terms)
    ]
    relation = {"<=": r"\le", "<": "<", "==": "="}[row.relation]
    return f"{' '.join(terms)} {relation} {in_formula(row.bound)}".replace(r"\frac", r"\tfrac")


def inequality_system(
    instance: Instance,
    witness: Witness,
    *,
    constraints: Iterable[Constraint] | None = None,
    time_limit: float | None = None,
) -> PaperSystem:
    """Write out system (1)-(4) for a valid witness, with the witness's constraints unless given.

    Raises:
        InputError: If the witness does not verify.
        LimitExceeded: At once, if there are too many strategy profiles.
    """
    clock = Clock(time_limit)
    require_type(witness, Witness, "witness")
    question = witness.question(instance, constraints=constraints)
    profiles = instance.deception_count
    require_within("system_profiles", profiles, "strategy profiles in system (1)-(4)")
    with clock.binding():
        report = verify(instance, witness, **keywords_of(question))
    if not report:
        raise InputError(f"the witness is not valid: {report.failures[0]}")
    instance, point = read_direct_for(instance, witness.direct, witness.on_support)
    unknowns, grid = Unknowns(instance), instance.grid
    rows, bad = _rows_of_profiles(unknowns, point, witness.on_support, clock)
    for needed in truthful_rows(unknowns, conditions_of(instance, question.constraints), clock):
        if needed.kind != "incentive":
            rows.append(Row(needed.kind, Inequality.from_form(needed.form, needed.relation)))
    variables: list[Variable] = [(None, agent, state) for agent in grid.agents for state in grid]
    blocks: list[Block] = []
    for strategies, profile in clock.pacing(bad, every=1):
        found = witness.eliminate(instance, profile)
        assert found is not None  # The witness has verified.
        flag, tempted = found
        view, start = unknowns.views[grid.agent_numbers[flag.agent]], len(rows)
        outcomes, payments = flag.numbered(view)
        own = range(len(point), len(point) + len(payments))
        point += payments
        variables += [(len(blocks), view.label, others) for others in view.others]
        offers = list(zip(outcomes, own, strict=True))
        role = next(
            r
            for r in unknowns.roles(strategies)
            if r.view is view and view.types[r.type] == tempted
        )
        gain = Inequality.from_form(role.gain(offers), ">")
        rows.append(Row(3, gain, profile, view.label, tempted))
        for label, loss in zip(view.types, unknowns.losses(view, offers), strict=True):
            rows.append(Row(4, Inequality.from_form(loss), profile, view.label, label))
        blocks.append(Block(profile, flag, tempted, range(start, len(rows)), own))
    return PaperSystem(tuple(variables), tuple(rows), tuple(blocks), tuple(point))


def _rows_of_profiles(
    unknowns: Unknowns, point: Point, on_support: bool, clock: Clock
) -> tuple[list[Row], list[tuple[Strategies, StrategyProfile]]]:
    """A row (1) for each profile that is no equilibrium, then rows (2); and the bad equilibria."""
    instance, grid = unknowns.instance, unknowns.instance.grid
    watched = instance.watched_states(on_support)

    @cache
    def utility(view: Viewpoint, t: int, s: int, reports: tuple[int, ...]) -> tuple[Form, Fraction]:
        clock.tick()
        form = bid_utility(view, t, unknowns.offers(view, s), reports)
        return form, form.at(point)

    def rows_of(strategies: Strategies, profile: StrategyProfile) -> list[Row]:
        compared = []
        for view, strategy in zip(unknowns.views, strategies, strict=True):
            reports = tuple(view.reports_of_others(strategies))
            for t, other in product(range(len(strategy)), repeat=2):
                played, now = utility(view, t, strategy[t], reports)
                rival, then = utility(view, t, other, reports)
                who = view.label, view.types[t], view.types[other]
                if then > now:
                    return [Row(1, Inequality.from_form(rival - played, ">"), profile, *who)]
                compared.append((played, rival, who))
        return [Row(2, Inequality.from_form(a - b), profile, *who) for a, b, who in compared]

    rows, bad = [], []
    for strategies in product(*(product(range(k), repeat=k) for k in grid.sizes)):
        clock.tick()
        profile = labelled_profile(instance, grid, strategies)
        rows += rows_of(strategies, profile)
        if rows[-1].origin == 2:
            reported = grid.images(strategies)
            if any(instance.choices[reported[k]] != instance.choices[k] for k in watched):
                bad.append((strategies, profile))
    return sorted(rows, key=lambda row: row.origin), bad
