"""Users' text stays text: no output lets a label, a name, a symbol or a path steer the display."""

import enum
import unicodedata

import pytest
import sympy
from matplotlib.figure import Figure
from matplotlib.text import Text

import strongimpl as si
from strongimpl import catalog, paper, plot, testing
from strongimpl.cli import commands as cli

# ESC, a bidi override, NEL, a line separator, a tag, a tab, and a line that could pass for ours.
STEERING = "\x1b\u202e\x85\u2028\U000e0041\t\nZ"
P = sympy.Symbol(f"p{STEERING}")
WILLING = [si.Participation()]


class Loud(enum.Enum):
    """A label of the user's own class."""

    ONE = 1

    def __repr__(self):
        return STEERING

    __str__ = __repr__


def loud(label):
    return f"{STEERING}{label}"


def assert_inert(text):
    steers = (c for c in text if unicodedata.category(c) in ("Cc", "Cf", "Zl", "Zp") and c != "\n")
    at = max(text.find(next(steers, "\nZ")), text.find("\nZ"))
    assert at < 0, ascii(text[max(at - 80, 0) : at + 40])


def relabelled(instance):
    states = {tuple(map(loud, state)): state for state in instance.states()}
    outcomes = {loud(x): x for x in instance.outcomes}

    def choice(state):
        wanted = instance.choose(states[state])
        return (
            si.OneOf(*map(loud, wanted.outcomes)) if isinstance(wanted, si.OneOf) else loud(wanted)
        )

    return si.Instance.build(
        types={loud(agent): list(map(loud, instance.types[agent])) for agent in instance.agents},
        outcomes=list(outcomes),
        prior=lambda state: instance.probability(states[state]),
        valuations={
            loud(agent): lambda x, state, agent=agent: instance.value(
                agent, outcomes[x], states[state]
            )
            for agent in instance.agents
        },
        choice=choice,
    )


def forms(thing):
    """Each way to show it. What is refused is shown as its error."""
    ways = [repr, str, si.to_latex, lambda it: si.to_latex(it, full=True)]
    ways += [lambda it: repr(si.to_frame(it)), lambda it: si.to_frame(it)._repr_html_()]
    if hasattr(thing, "_repr_html_"):
        ways.append(lambda it: it._repr_html_())
    if hasattr(thing, "explain"):
        ways += [lambda it: it.explain(), lambda it: it.explain(full=True)]
    return [attempt(way, thing) for way in ways]


def attempt(call, *arguments, **keywords):
    try:
        return call(*arguments, **keywords)
    except (si.InputError, si.LimitExceeded, OSError, AssertionError) as error:
        return str(error)


def assert_all_inert(*things):
    for thing in things:
        for text in [thing] if isinstance(thing, str) else forms(thing):
            assert_inert(text)


def drawn(draw, *arguments):
    ax = draw(*arguments, ax=Figure().subplots())
    return "\n".join(text.get_text() for text in ax.figure.findobj(Text))


def rules(instance):
    agent, outcome = instance.agents[0], instance.outcomes[0]
    aim = si.Objective(utilities={agent: 1})
    return [
        si.Participation(status_quo=outcome),
        si.Participation(outside={agent: dict.fromkeys(instance.types[agent], -1)}),
        si.PaymentBounds(0, 0, agents=[agent]),
        si.Requirement("revenue", low=99, name=loud("floor")),
        si.Requirement(aim, low=-99, interim=agent),
    ]


@pytest.mark.parametrize(
    "make",
    [
        catalog.flag_needed,
        catalog.prior_matters,
        catalog.negative_three_cycle,
        catalog.king_solomon,
        lambda: catalog.auction(2, 2, ties="any"),
    ],
)
def test_answers_and_their_parts(make):
    instance = relabelled(make())
    assert_all_inert(instance, instance.types)
    questions = [{}, {"direct": True}, {"mixed": True}, {"rationalizable": True}]
    for question in [*questions, {"constraints": rules(instance)}]:
        decision = attempt(si.decide, instance, **question)
        assert_all_inert(decision)
        if isinstance(decision, str):
            continue
        assert_all_inert(decision.certificate, decision.certificate.proof, *decision.deceptions)
        assert_all_inert(si.verify(instance, decision), si.verify(instance, decision.certificate))
        if mechanism := decision.mechanism:
            bids = (bid for own in mechanism.bids.values() for bid in own)
            assert_all_inert(mechanism, decision.witness, *(b for b in bids if type(b) is not str))
            assert_all_inert(attempt(si.to_efg, instance, mechanism))
    for agent in instance.agents:
        for draw in (plot.incentive_graph, plot.offsets):
            assert_all_inert(attempt(drawn, draw, instance, agent))
    assert_all_inert(attempt(drawn, plot.allocation, instance))


def test_designs_and_constraints():
    instance = relabelled(catalog.auction(2, 2))
    constraints = rules(instance)
    assert_all_inert(*constraints, si.Lottery({Loud.ONE: "1/2", loud(2): "1/2"}))
    assert_all_inert(si.OneOf(Loud.ONE, loud(2)), constraints[-1].quantity)
    floor = si.Requirement("welfare", low="7/4", name=loud("floor"))
    for asked in ([], constraints, [*WILLING, floor], constraints[-1:]):
        best = si.design(instance, maximize="revenue", constraints=asked)
        assert_all_inert(best, best.certificate, si.verify(instance, best))


def test_the_papers_system():
    instance = relabelled(catalog.flag_needed())
    witness = si.decide(instance).witness
    assert_all_inert(paper.inequality_system(instance, witness), si.compress(instance, witness))


def test_mechanisms_that_fail():
    instance = relabelled(catalog.auction(2, 2, ties="first"))
    for mechanism in (catalog.vcg(instance), si.decide(instance).mechanism):
        profile = next(iter(si.equilibria(instance, mechanism)))
        assert_all_inert(profile, si.evaluate(instance, mechanism))
        assert_all_inert(drawn(plot.deception, instance, profile))
        assert_all_inert(si.rationalizable_bids(instance, mechanism))
        for concept in ("on_support", "mixed", "rationalizable", "belief_free"):
            report = si.implements(instance, mechanism, **{concept: True})
            assert_all_inert(report, report.equilibrium, *report.failures)
        assert_all_inert(si.verify(instance, si.Witness(mechanism, ())))
        assert_all_inert(attempt(si.implements, catalog.auction(2, 2), mechanism))
        assert_all_inert(attempt(testing.assert_implements, instance, mechanism))


def family(over=None, **changes):
    low, high, keep, sell = map(loud, ("low", "high", "keep", "sell"))
    parts = {
        "types": {loud("buyer"): [low, high]},
        "outcomes": [keep, sell],
        "prior": {(low,): P, (high,): 1 - P},
        "valuations": {loud("buyer"): [[0, 1], [0, 2 * P**2 + P]]},
        "choice": {(low,): keep, (high,): sell},
    }
    return si.Family.build(P, over or sympy.Interval.open(0, 1), **parts | changes)


def test_a_parameter():
    sale = family()
    answers = si.decide_over(sale), si.design_over(sale, maximize="revenue", constraints=WILLING)
    assert_all_inert(sale, attempt(sale.at, 2), attempt(sale.at, "two"))
    for answer in answers:
        assert_all_inert(answer, answer.certificate, si.verify(sale, answer))
        assert_all_inert(drawn(plot.over, answer))
    assert_all_inert(attempt(family, sympy.Interval(0, 2)), attempt(family, sympy.Interval(0, P)))
    for value in (sympy.sqrt(P), 1 / (2 * P - 1), sympy.Symbol(loud("q")), P**99):
        assert_all_inert(attempt(family, valuations={loud("buyer"): [[0, 1], [0, value]]}))
    assert_all_inert(
        attempt(si.Instance.build, types={1: [1]}, outcomes=[1], valuations={1: [[P]]})
    )


@pytest.mark.parametrize("label", [loud("x"), Loud.ONE, (loud("x"), 1), P])
def test_errors_in_the_input(label):
    def fails(*_):
        raise ValueError(STEERING)

    good = {
        "types": {label: [label, 2]},
        "outcomes": [label, 2],
        "valuations": {label: [[0, 1]] * 2},
    }
    for change in (
        {},
        {"types": {label: [label, label]}},
        {"types": {label: []}},
        {"outcomes": [1, 2], "choice": lambda _: label},
        {"prior": {(label,): label}},
        {"prior": {(loud("y"),): 1}},
        {"valuations": {loud("y"): 1}},
        {"valuations": {label: {}}},
        {"valuations": {label: fails}},
        {"choice": loud("efficient")},
    ):
        assert_inert(str(attempt(si.Instance.build, **good | change)))


def test_files_and_the_command_line(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    instance, path = relabelled(catalog.flag_needed()), loud("one.json")
    si.save(instance, path)
    si.save(family(), "family.json")
    text = (tmp_path / path).read_text()
    damaged = {
        loud("cut"): text[:-9],
        "key": text.replace('"outcomes"', '"\\u001b\\nZ": 1, "outcomes"'),
        "kind": text.replace('"instance"', '"\\u001b\\nZ"'),
    }
    for name, content in damaged.items():
        (tmp_path / name).write_text(content)
    assert_all_inert(*(attempt(si.load, name) for name in [*damaged, loud("absent")]))
    (tmp_path / loud("folder")).mkdir()
    assert_all_inert(*(attempt(si.save, instance, p) for p in (loud("folder"), loud("no/file"))))
    agent = instance.agents[0]
    for words in (
        [
            "decide",
            path,
            "--full",
            "--high=9",
            "--on-path",
            "--agent",
            agent,
            "--certificate",
            loud("c"),
        ],
        ["verify", path, loud("c")],
        ["verify", path, loud("c"), "--json"],
        ["design", path, "--maximize=revenue", "--mechanism", loud("m")],
        ["design", "family.json", "--maximize=revenue", "--participation"],
        ["decide", "family.json", "--certificate", "kind"],
        ["decide", path, loud("--option")],
        ["decide", path, "--low", loud(1)],
        ["examples", loud("name")],
        *(["decide", name] for name in damaged),
    ):
        assert cli.main(words) != cli.INTERNAL
        assert_all_inert("".join(capsys.readouterr()))
    assert si.load(loud("c")).constraints[0].agents == {agent}
