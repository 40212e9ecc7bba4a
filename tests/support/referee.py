"""A referee with a pencil: it checks a printed proof from its text and the instance's getters.

It shares no code with the package. It reads instances whose labels are all small integers.
"""

import re
from ast import literal_eval
from collections import Counter, defaultdict
from fractions import Fraction
from itertools import product

LINE = re.compile(r"- Weight (\S+): (.*) (>=|>|=) 0, by (.*)\.")
TERM = re.compile(r"([+-]) (?:([\d/]+) ?)?(?:([PpXx])\[(.*?)\])?(?= [+-] |$)")
WHO = r"agent (\d+) of type (\d+)"
BID = r"(?:any bid|a bid that gives (.*))"
NO_GAIN = re.compile(rf"- For {WHO} .*?, {BID} is worth at most (\S+), and .* worth (\S+)\.")
NO_SUCH_BID = re.compile(rf"- When .*?, {BID} is worth at least (\S+) to {WHO}, .* only (\S+)\. .*")


def linear(text):
    """Coefficients by symbol, where the constant's is None."""
    text, terms = ("- " + text[1:] if text[0] == "-" else "+ " + text), Counter()
    assert not TERM.sub("", text).strip(), text
    for sign, number, letter, labels in TERM.findall(text):
        key = (letter, *literal_eval(labels.replace("agent ", "") + ",")) if letter else None
        terms[key] += Fraction(sign + (number or "1"))
    return terms


def table_after(lines, k):
    """The header and rows of the table whose title is line k, cut where its rule is."""
    spans = [found.span() for found in re.finditer("-+", lines[k + 2])]
    end = next((j for j in range(k + 1, len(lines)) if not lines[j].startswith("  ")), len(lines))
    header, _, *rows = ([line[a:b].strip() for a, b in spans] for line in lines[k + 1 : end])
    return header, rows


def as_state(label):
    state = literal_eval(label) if isinstance(label, str) else label
    return state if isinstance(state, tuple) else (state,)


def lottery(text):
    drawn = re.findall(r"(\d+) \(([\d/]+)\)", text) or [(text, 1)]
    return {int(x): Fraction(chance) for x, chance in drawn}


def without_zeros(terms):
    return {key: value for key, value in terms.items() if value}


class Referee:
    """`checked` counts what it has looked at."""

    def __init__(self, instance, text, on_support=False):
        self.instance, self.lines, self.on_support = instance, text.splitlines(), on_support
        self.checked, self.no_money = Counter(), "There is no money" in text
        self.plays, self.flags = {}, defaultdict(dict)
        self.liars = None  # The latest lies by agent and type, if they are pure.

    def read(self):
        pending = []
        for k, line in enumerate(self.lines):
            if found := LINE.fullmatch(line):
                pending.append(found.groups())
            elif line.startswith("Their sum: "):
                self.check_sum(pending, k)
                pending = []
            elif line == "Each agent may report a type:":
                for reports, outcome, *paid in table_after(self.lines, k)[1]:
                    paid = [0] * len(self.instance.agents) if self.no_money else paid
                    self.plays[as_state(reports)] = lottery(outcome), list(map(Fraction, paid))
            elif line == "Or she may raise a flag:":
                for flag, agent, others, outcome, paid in table_after(self.lines, k)[1]:
                    others = as_state(others) if len(self.instance.agents) > 1 else ()
                    self.flags[flag][others] = lottery(outcome), Fraction(paid), agent
            elif found := re.match(r"The interim utilities of agent (\d+)", line):
                self.check_utilities(int(found[1]), *table_after(self.lines, k))
            elif line == "The interim utilities, by agent, type and bid:":
                header, rows = table_after(self.lines, k)
                for agent, *row in rows:
                    self.check_utilities(int(agent.removeprefix("agent ")), header[1:], [row])
            elif line.startswith("Let these types bid"):
                self.liars = {}
            elif found := re.fullmatch(rf"- {WHO} reports (.*)\.", line):
                if self.liars is not None and found[3].isdigit():
                    self.liars[int(found[1]), int(found[2])] = int(found[3])
                else:
                    self.liars = None
            elif found := NO_GAIN.fullmatch(line):
                self.check_no_gain(*found.groups())
            elif found := NO_SUCH_BID.fullmatch(line):
                self.check_no_such_bid(*found.groups())
            elif re.match(r"The values of agent \d+, by", line):
                self.check_values(line, *table_after(self.lines, k))
            elif line == "No pure equilibrium is bad":
                self.check_steps(self.lines[k:])
        return self.checked

    def belief(self, agent, t):
        own = {s: self.instance.probability(s) for s in self.instance.states() if s[agent] == t}
        return {state: p / sum(own.values()) for state, p in own.items() if p}

    def check_values(self, title, header, rows):
        agent, instance = int(re.search(r"\d+", title)[0]), self.instance
        for key, *cells in rows:
            for column, cell in zip(header[1:], map(Fraction, cells), strict=True):
                typed = [s for s in instance.states() if str(s[agent]) == column]
                if key == "probability":
                    assert cell == sum(map(instance.probability, typed))
                elif header[0] == "state":
                    assert cell == instance.value(agent, int(column), as_state(key))
                else:
                    assert {instance.value(agent, int(key), state) for state in typed} == {cell}
        self.checked["values"] += 1

    # Inequalities.

    def expanded(self, terms):
        """In payments and chances by state."""
        plain = Counter()
        for key, c in terms.items():
            if key and key[0] in "PX":
                for state, p in self.belief(*key[1:3]).items():
                    plain[("p", key[1], state) if key[0] == "P" else ("x", state, key[3])] += c * p
            elif key:
                plain[
                    ("p", key[1], as_state(key[2]))
                    if key[0] == "p"
                    else ("x", as_state(key[1]), key[2])
                ] += c
            else:
                plain[None] += c
        return plain

    def utility(self, agent, weights, report, open_states):
        terms = Counter()
        for state, p in weights.items():
            said = (*state[:agent], report, *state[agent + 1 :])
            terms["p", agent, said] += p
            if open_states(said):
                for x in self.instance.outcomes:
                    terms["x", said, x] += p * self.instance.value(agent, x, state)
            else:
                terms[None] += p * self.instance.value(agent, self.instance.choose(said), state)
        return terms

    def meant(self, why, open_states):
        """The row that these words name, if they name one that this referee knows."""
        agents, states = self.instance.agents, self.instance.states()
        if found := re.fullmatch(
            f"(?:the incentives|participation) of {WHO}(?: not to report (\\d+))?", why
        ):
            agent, t = int(found[1]), int(found[2])
            row = self.utility(agent, self.belief(agent, t), t, open_states)
            if found[3]:
                row.subtract(self.utility(agent, self.belief(agent, t), int(found[3]), open_states))
            return row
        if why == "budget balance, averaged over the states":
            return {("p", i, s): self.instance.probability(s) for i in agents for s in states}
        if found := re.fullmatch("budget balance in state (.*)", why):
            return {("p", i, as_state(found[1])): 1 for i in agents}
        return None

    def check_sum(self, rows, k):
        total = Counter()
        for weight, left, relation, why in rows:
            assert Fraction(weight).denominator == 1 and (relation == "=" or int(weight) > 0)
            for key, coefficient in linear(left).items():
                total[key] += int(weight) * coefficient
            if (meant := self.meant(why, self.is_open)) is not None:
                if self.no_money:
                    meant = {key: c for key, c in meant.items() if not key or key[0] != "p"}
                assert without_zeros(self.expanded(linear(left))) == without_zeros(meant), why
                self.checked["rows"] += 1
        left, relation = re.fullmatch(r"Their sum: (.*) (>=|>) 0\.", self.lines[k]).groups()
        assert without_zeros(linear(left)) == without_zeros(total)
        assert relation == ">=" or any(row[2] == ">" for row in rows)
        plain = self.expanded(total)
        greatest = plain.pop(None, 0)
        if self.lines[k + 1].startswith("What each outcome adds"):
            header, table = table_after(self.lines, k + 1)
            for state, *cells, best in table:
                for x, cell in zip(header[1:], cells, strict=False):
                    coefficient = plain.pop(("x", as_state(state), int(x)), 0)
                    assert cell == "(out)" or Fraction(cell) == coefficient <= Fraction(best)
                greatest += Fraction(best)
        assert not without_zeros(plain), "the payments do not cancel"
        is_false = greatest < 0 or (greatest == 0 and relation == ">")
        assert is_false or (greatest == 0 and self.lines[k + 1].startswith("So each of these"))
        self.checked["sums"] += 1

    def is_open(self, state):
        """Whether the outcome at these reports is an unknown."""
        return hasattr(self.instance.choose(state), "outcomes")

    # Bids without money.

    def worth(self, agent, t, fixed, best, liars):
        """Of the best or the worst bid with the `fixed` outcomes, if the others tell these lies."""
        given = {
            as_state(u): int(x) for x, u in re.findall(r"(\d+) against (\(.*?\)|\d+)", fixed or "")
        }
        by_reports = defaultdict(Counter)
        for state, p in self.belief(agent, t).items():
            said = tuple(liars.get((j, own), own) for j, own in enumerate(state) if j != agent)
            for x in self.instance.outcomes:
                by_reports[said][x] += p * self.instance.value(agent, x, state)
        return sum(v[given[u]] if u in given else best(v.values()) for u, v in by_reports.items())

    def reported(self, agent, t, liars):
        """What her report is worth."""
        total = 0
        for state, p in self.belief(agent, t).items():
            said = tuple(liars.get(pair, pair[1]) for pair in enumerate(state))
            total += p * self.instance.value(agent, self.instance.choose(said), state)
        return total

    def check_no_gain(self, agent, t, fixed, most, own):
        assert Fraction(most) <= Fraction(own)
        if self.liars is not None:
            assert Fraction(most) == self.worth(int(agent), int(t), fixed, max, self.liars)
            assert Fraction(own) == self.reported(int(agent), int(t), self.liars)
            self.checked["bids"] += 1

    def check_no_such_bid(self, fixed, least, agent, t, own):
        assert Fraction(least) == self.worth(int(agent), int(t), fixed, min, {})
        assert Fraction(least) > Fraction(own) == self.reported(int(agent), int(t), {})
        self.checked["bids"] += 1

    # Mechanisms.

    def payoff(self, agent, state, bid, said):
        if bid in self.flags:
            drawn, paid, _ = self.flags[bid][said[:agent] + said[agent + 1 :]]
        else:
            drawn, payments = self.plays[(*said[:agent], int(bid), *said[agent + 1 :])]
            paid = payments[agent]
        return paid + sum(p * self.instance.value(agent, x, state) for x, p in drawn.items())

    def check_utilities(self, agent, header, rows):
        for t, *cells in rows:
            belief = self.belief(agent, int(t))
            own = [
                sum(p * self.payoff(agent, s, bid, s) for s, p in belief.items())
                for bid in header[1:]
            ]
            assert own == list(map(Fraction, cells)) and own[int(t)] == max(own)
        self.checked["utilities"] += 1

    def is_good(self, left):
        for state in self.instance.states():
            if self.on_support and not self.instance.probability(state):
                continue
            wanted = self.instance.choose(state)
            exact = dict(wanted.items()) if hasattr(wanted, "items") else {wanted: 1}
            for said in product(*(left[pair] for pair in enumerate(state))):
                drawn = self.plays[said][0]
                if not (
                    set(drawn) <= set(wanted.outcomes)
                    if hasattr(wanted, "outcomes")
                    else drawn == exact
                ):
                    return False
        return True

    def check_steps(self, lines):
        types = self.instance.types
        left, waiting = {(i, t): set(types[i]) for i in types for t in types[i]}, []
        for line in (line for line in lines if re.match(r"\(\d+\) ", line)):
            assert left is not None, "steps follow the end"
            if found := re.search(f"Suppose that {WHO} bids (\\d+)", line):
                i, t, bid = map(int, found.groups())
                waiting.append(left | {(i, t): left[i, t] - {bid}})
                left = left | {(i, t): left[i, t] & {bid}}
            elif found := re.search(
                f"{WHO} does not bid (\\d+), since (.*) gains (.*) = (\\S+) > 0", line
            ):
                i, t, bid = map(int, found.groups()[:3])
                terms = [
                    tuple(map(Fraction, pair))
                    for pair in re.findall(r"(\S+) \* \(?([-\d/]+)", found[5])
                ]
                for (state, chance), (p, gain) in zip(
                    self.belief(i, t).items(), terms, strict=True
                ):
                    faced = product(
                        *([t] if j == i else left[j, own] for j, own in enumerate(state))
                    )
                    gains = [
                        self.payoff(i, state, found[4], said) - self.payoff(i, state, bid, said)
                        for said in faced
                    ]
                    assert p == chance and gain == min(gains, default=0)
                assert sum(p * gain for p, gain in terms) == Fraction(found[6]) > 0
                left = left | {(i, t): left[i, t] - {bid}}
            else:
                assert "Now " in line and (not all(left.values()) or self.is_good(left)), line
                left = waiting.pop() if waiting else None
            self.checked["steps"] += 1
        assert left is None, "a case is left open"
