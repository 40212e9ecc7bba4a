"""Inequalities with whole weights, whose sum is false. Each step of a no ends in one such sum."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from ..lp import Form, Infeasible, Program
from ..lp.forms import holds
from ..model.conditions import Condition, Scope
from ..model.constraints import Constraint
from ..model.field import gcd, is_formula, ratio
from ..model.limits import Clock
from ..model.numbers import over_common_denominator
from ..proofs.rows import Multiplier
from ..search.programs.unknowns import Unknowns
from .display.latex import in_formula
from .page import Page, formula, has_no_money, marked
from .rows import Cited, cited_rows

Symbol = tuple[str, ...]  # its letter, then the labels in its brackets
Terms = dict[Symbol, Fraction]
Shares = dict[int, Fraction]  # by variable

# Past this many inequalities, they stand as the certificate has them.
_MOST_TO_REDUCE = 60
_MEANINGS = {
    "P": "$P[i, t]$ is the payment that agent $i$ of type $t$ expects when all tell the truth.",
    "p": "$p[i, s]$ is the payment to agent $i$ at the reports $s$.",
    "X": "$X[i, t, o]$ is the chance of outcome $o$, given that agent $i$ has type $t$.",
    "x": "$x[s, o]$ is the chance of outcome $o$ at the reports $s$.",
}


class Line(NamedTuple):
    """`form relation 0`, why it holds, and its weight in the sum."""

    form: Form
    relation: str
    why: str
    weight: Fraction = Fraction(1)


class Sums:
    """For the direct mechanisms of one instance, whose variables are those of `unknowns`.

    Attributes:
        cuts: What the cases so far suppose about the variables, by the name of the cut.
        ruled_out: The chances that are 0 in the current case.
    """

    def __init__(self, page: Page, unknowns: Unknowns, constraints: Sequence[Constraint]) -> None:
        self.page, self.unknowns, self.constraints = page, unknowns, constraints
        self.no_money = has_no_money(unknowns.instance, constraints)
        self.cuts: dict[int, Line] = {}
        self.ruled_out: set[int] = set()

    def known(self, form: Form) -> Form:
        """Where there is no money, the payments are 0 and no unknowns."""
        return form.given([0] * len(self.unknowns.payments)) if self.no_money else form

    def lines(self, multipliers: Sequence[Multiplier]) -> list[Line]:
        """Rows of one condition whose weights follow the prior make one line, in expectation."""
        # A cut that has only one side is not in `cuts`, and adds nothing.
        supposed = (m for m in multipliers if m.kind == "cut" and m.index[0] in self.cuts)
        lines = [self.cuts[m.index[0]]._replace(weight=m.weight) for m in supposed]
        by_condition: dict[Condition, list[Cited]] = defaultdict(list)
        for row in cited_rows(self.unknowns.instance, self.constraints, multipliers):
            if row.weight:
                by_condition[row.condition].append(row)
        for condition, rows in by_condition.items():
            relation, title = "==" if condition.is_equation else ">=", condition.words
            if self._follows_the_prior(condition, rows):
                total = ratio(sum(row.weight for row in rows))
                mean = Form.sum((row.weight / total, row.form(self.unknowns)) for row in rows)
                why = f"{title}, averaged over the states"
                lines.append(Line(self.known(mean), relation, why, total))
                continue
            self.page.require_room(len(rows))
            if condition.scope is Scope.INTERIM:
                title += ", of" if condition.is_named else " of"
            for row in sorted(rows, key=lambda row: row.place):
                why = f"{title} {row.where(self.page)}" if row.place else title
                lines.append(Line(self.known(row.form(self.unknowns)), relation, why, row.weight))
        return lines

    def _follows_the_prior(self, condition: Condition, rows: Sequence[Cited]) -> bool:
        if condition.scope in (Scope.EX_ANTE, Scope.INTERIM) or condition.deters_lies:
            return False
        shares, prior = {row.place[0]: row.weight for row in rows}, self.unknowns.instance.weights
        return len(shares) > 1 and _factor(shares, dict(enumerate(prior))) is not None

    def refute(self, multipliers: Sequence[Multiplier], *supposed: Line) -> None:
        """Print the lines, their sum, and why it is false."""
        lines = [line for line in [*supposed, *self.lines(multipliers)] if line.weight]
        # A false sum is false without a line that has no unknown and is true.
        lines = [x for x in lines if x.form.terms or not holds(x.form.intercept, x.relation)]
        total, relation = self.add_up(self._reduced(lines))
        greatest = total.intercept
        if total.terms:
            greatest += self._best_outcomes(total.coefficients())
            self.page.say(f"So the left side of the sum is at most {self.page.number(greatest)}.")
        assert greatest < 0 or (greatest == 0 and relation == ">")
        self.page.say("The sum is false.")

    def add_up(self, lines: Sequence[Line]) -> tuple[Form, str]:
        page, total = self.page, Form.sum((line.weight, line.form) for line in lines)
        summed: Terms = defaultdict(Fraction)
        for line, terms in zip(lines, self.in_symbols([line.form for line in lines]), strict=True):
            inequality = self.inequality(terms, line.form.intercept, line.relation)
            page.say(f"- Weight {page.number(line.weight)}: {inequality}, by {line.why}.")
            for symbol, coefficient in terms.items():
                summed[symbol] += line.weight * coefficient
        relation = ">" if any(line.relation == ">" for line in lines) else ">="
        page.say(f"Their sum: {self.inequality(summed, total.intercept, relation)}.")
        return total, relation

    def _best_outcomes(self, coefficients: Shares) -> Fraction:
        assert not coefficients.keys() & set(self.unknowns.payments)
        page, rows, best = self.page, [], Fraction(0)
        for state, chances in self.unknowns.chances.items():
            if coefficients.keys() & set(chances):
                own = {v: coefficients.get(v, 0) for v in chances if v not in self.ruled_out}
                best += max(own.values())
                cells = (own.get(v, "(out)") for v in chances)
                rows.append([page.state(state), *cells, max(own.values())])
        title = "What each outcome adds to that sum, if it is chosen at these reports:"
        page.table(title, ["reports", *page.outcomes(), "best"], rows)
        return best

    def _reduced(self, lines: list[Line]) -> list[Line]:
        """So few that none can be left out, with the least whole weights."""
        if self.unknowns.instance.is_symbolic:
            return lines
        for spare in list(lines) if 2 < len(lines) <= _MOST_TO_REDUCE else ():
            rest = [line for line in lines if line.form is not spare.form]
            if len(rest) < len(lines):
                lines = self._clashing(rest) or lines
        whole, _ = over_common_denominator([line.weight for line in lines])
        common = gcd(*whole)
        return [line._replace(weight=Fraction(whole[k], common)) for k, line in enumerate(lines)]

    def _clashing(self, lines: Sequence[Line]) -> list[Line]:
        """Some of the lines, with weights that make their sum false, if there are any."""
        program = Program(Clock())
        program.variables(self.unknowns.dimension)
        for line in lines:
            program.require(line.form, line.relation)
        for chances in self.unknowns.chances.values():
            program.require_sum_of_1(chances)
            for chance in chances:
                program.set_bounds(chance, 0, 0 if chance in self.ruled_out else None)
        found = program.find_point()
        weights = found.weights if isinstance(found, Infeasible) else {}
        return [lines[k]._replace(weight=w) for k, w in weights.items() if k < len(lines)]

    def in_symbols(self, forms: Sequence[Form]) -> list[Terms]:
        """A type's expectation stands for its terms, wherever they come in its proportions."""
        page, unknowns, size = self.page, self.unknowns, self.unknowns.instance.grid.size
        left = [form.coefficients() for form in forms]
        named: list[Terms] = [{} for _ in forms]
        for view in unknowns.views:
            i, chances = view.agent, dict[Symbol, Shares]()
            for t, states in enumerate(view.states):
                belief = {states[u]: ratio(w, view.mass[t]) for u, w in view.support(t)}
                who = page.agent(i), page.type(i, t)
                _abbreviate(
                    {("P", *who): {i * size + k: q for k, q in belief.items()}}, left, named
                )
                for x in range(view.width) if len(unknowns.chances) == size else ():
                    symbol = ("X", *who, page.outcome(x))
                    chances[symbol] = {unknowns.chances[k][x]: q for k, q in belief.items()}
            for own, terms in zip(left, named, strict=True):
                _abbreviate(chances, [own], [terms])
        for own, terms in zip(left, named, strict=True):
            terms.update((self._symbol(variable), c) for variable, c in sorted(own.items()))
        for (letter, meaning), terms in product(_MEANINGS.items(), named):
            if any(symbol[0] == letter for symbol in terms):
                page.say_once(meaning)
        return named

    def _symbol(self, variable: int) -> Symbol:
        page, instance, first = self.page, self.unknowns.instance, self.unknowns.payments.stop
        if variable < first:
            agent, state = divmod(variable, instance.grid.size)
            return "p", page.agent(agent), page.state(state)
        state, x = divmod(variable - first, len(instance.outcomes))
        return "x", page.state(state), page.outcome(x)

    def inequality(self, terms: Terms, constant: Fraction, relation: str) -> str:
        parts = [self._term(c, symbol) for symbol, c in terms.items() if c]
        left = " ".join([*parts, self._term(constant, ())] if constant else parts)
        if not parts:
            left = self.page.number(constant)
        left = f"-{left[2:]}" if left.startswith("- ") else left.removeprefix("+ ")
        return formula(f"{left} {relation.replace('==', '=')} 0")

    def _term(self, coefficient: Fraction, symbol: Symbol) -> str:
        """With its sign in front."""
        page = self.page
        if is_formula(coefficient) and not isinstance(page.shown(coefficient), Fraction):
            parts = ["+", f"({page.number(coefficient)})"]
        else:
            parts = ["-" if coefficient < 0 else "+"]
            if not symbol or page.shown(abs(coefficient)) != 1:
                parts.append(page.number(abs(coefficient)))
        if symbol:
            letter, *labels = symbol
            latex = ",".join(map(in_formula, labels))
            parts.append(marked(f"{letter}[{', '.join(labels)}]", f"{letter}[{latex}]"))
        return " ".join(parts)


def _factor(given: Shares, shares: Mapping[int, int | Fraction]) -> Fraction | None:
    """The c for which `given` is c times the shares, on their keys."""
    first = next(key for key, share in shares.items() if share)
    factor = ratio(given.get(first, 0), shares[first])
    return factor if all(given.get(k, 0) == factor * w for k, w in shares.items()) else None


def _abbreviate(means: Mapping[Symbol, Shares], forms: list[Shares], named: list[Terms]) -> None:
    """Move terms from the forms to `named`, if every mean can be taken out of every form."""
    factors = [{symbol: _factor(own, mean) for symbol, mean in means.items()} for own in forms]
    if any(factor is None for by_symbol in factors for factor in by_symbol.values()):
        return
    for own, by_symbol, terms in zip(forms, factors, named, strict=True):
        for symbol, factor in by_symbol.items():
            if factor:
                terms[symbol] = factor
                for variable in means[symbol]:
                    del own[variable]
