"""Every option either counts or is refused, and messages speak of options."""

import json
import re
from functools import cache

import pytest
import sympy

import strongimpl as si
from strongimpl import catalog
from strongimpl.cli import commands as cli
from tests.support.solvers_replaced import replace_solvers

P = sympy.Symbol("p")
SALE = {
    "types": {"buyer": [1, 2]},
    "outcomes": ["keep", "sell"],
    "valuations": {"buyer": [[1, 0], [0, 2]]},
    "choice": {(1,): "keep", (2,): "sell"},
}
AIM = "--maximize revenue --participation"
PYTHON = re.compile(r"=(True|False|None|\.\.\.)|[A-Za-z]\(|[a-z]_[a-z]|partial|strongimpl\.")

# Each option, after the options that it needs.
OPTIONS = {
    **{
        f"--{switch}": ""
        for switch in [
            "on-support",
            "direct",
            "mixed",
            "rationalizable",
            "lotteries",
            "no-lotteries",
            "budget-balance",
            "no-deficit",
            "participation",
            "ex-post-incentives",
            "no-money",
            "keep-choice",
            "belief-free",
        ]
    },
    **dict.fromkeys(["--low=0", "--high=9", "--constraint=rule.json", "--method=polyhedral"], ""),
    **dict.fromkeys(["--maximize=welfare", "--objective=aim.json", "--time-limit=99"], ""),
    **dict.fromkeys(["--ex-ante", "--everywhere"], "--no-deficit"),
    **dict.fromkeys(["--ex-post", "--outside=-1", "--status-quo=keep"], "--participation"),
    **dict.fromkeys(["--on-path", "--agent=buyer"], "--low=0"),
    "--within=1/9": "--mixed",
}
ABOUT_OUTPUT = {
    "--help",
    "--version",
    "--json",
    "--full",
    "--certificate",
    "--mechanism",
    "--design",
}


@pytest.fixture(scope="module")
def files():
    one = si.Instance.build(**SALE)
    prior = {(1,): P, (2,): 1 - P}
    family = si.Family.build(P, sympy.Interval.open(0, 1), prior=prior, **SALE)
    aim = {"maximize": "revenue", "constraints": [si.Participation()]}
    decision, best = si.decide(one), si.design(one, **aim)
    verdicts, curve = si.decide_over(family), si.design_over(family, **aim)
    return {
        "one": one,
        "family": family,
        "rule": si.NoDeficit(ex_ante=True, everywhere=False),
        "aim": si.Objective(revenue=2),
        "proof": decision.certificate,
        "witness": decision.witness,
        "mechanism": decision.mechanism,
        "best": best,
        "best-proof": best.certificate,
        "verdicts": verdicts,
        "verdicts-proof": verdicts.certificate,
        "curve": curve,
        "curve-proof": curve.certificate,
    }


@pytest.fixture
def run(shell, files):
    for name, thing in files.items():
        si.save(thing, f"{name}.json")
    return shell


def test_the_list_of_options_is_complete(shell):
    helps = " ".join(shell(f"{command} --help")[1] for command in ("decide", "design", "verify"))
    listed = {option.partition("=")[0] for option in OPTIONS}
    assert set(re.findall(r"\[(--[a-z-]+)", helps)) - ABOUT_OUTPUT <= listed


class Asked(BaseException):
    """Carries the keywords that reached the library."""


@pytest.mark.parametrize(
    "line",
    [
        *(f"decide {name}.json" for name in ("one", "family")),
        *(f"design {name}.json --maximize=revenue" for name in ("one", "family")),
        *(f"verify one.json {name}.json" for name in ("proof", "witness", "mechanism", "best")),
        "verify one.json best-proof.json --maximize=revenue",
        *(f"verify family.json {name}.json" for name in ("verdicts", "verdicts-proof", "curve")),
        "verify family.json curve-proof.json --maximize=revenue",
        "examples",
    ],
)
def test_an_option_reaches_the_library_or_is_refused_by_name(run, monkeypatch, line):
    def stop(*_, **keywords):
        raise Asked(keywords)

    @cache
    def asked(words):
        try:
            return run(words)
        except Asked as call:
            return call.args[0]

    replace_solvers(monkeypatch, stop)
    for name in ("verify", "implements"):
        monkeypatch.setattr(cli, name, stop)
    for option, needed in OPTIONS.items():
        outcome = asked(f"{line} {needed} {option}")
        if isinstance(outcome, dict):
            assert outcome != asked(f"{line} {needed}"), option
        else:
            assert outcome[0] == 2 and option.partition("=")[0] in outcome[1], option
        if needed:
            assert asked(f"{line} {option}")[0] == 2, option


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("verify family.json verdicts.json --belief-free", "--belief-free"),
        ("verify family.json verdicts.json --mixed --within=1", "--within"),
        ("verify one.json best.json --direct", "--direct"),
        (f"design family.json {AIM} --mixed", "--mixed"),
        ("decide family.json --mechanism m.json", "--mechanism"),
        ("decide family.json --no-lotteries", "--no-lotteries"),
        ("decide one.json --low=0 --low=1", "twice"),
        ("decide one.json --certificate a --certificate b", "twice"),
        ("--time-limit 1 decide one.json --time-limit 2", "twice"),
        ("decide one.json --lotteries --no-lotteries", "contradict"),
        ("decide one.json --low=0 --everywhere --on-path", "contradict"),
        ("decide one.json --no-deficit --everywhere --ex-ante", "contradict"),
        ("decide one.json --participation --outside=0 --status-quo=keep", "contradict"),
        ("decide one.json --low=1 --high=0", "--low is above --high"),
        ("decide one.json --low=one", "--low"),
        ("decide one.json --time-limit=-1", "--time-limit must"),
        (f"design one.json {AIM} --mixed --within=", "--within"),
        (f"design one.json {AIM} --mixed --within=-1", "--within must"),
    ],
)
def test_a_refusal_names_the_option(run, line, words):
    status, text = run(line)
    assert status == 2 and words in text and not PYTHON.search(text)


def test_bounds_bind_at_every_bid_profile_unless_they_are_on_the_path(shell):
    si.save(catalog.king_solomon(), "solomon.json")
    line = "decide solomon.json --low=0 --high=0"
    assert [shell(f"{line} {scope}")[0] for scope in ("", "--everywhere", "--on-path")] == [1, 1, 0]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("decide family.json --time-limit 0", "time limit"),
        (f"design family.json {AIM} --time-limit 0", "time limit"),
        ("decide open.json", '"choice"'),
        (f"design open.json {AIM} --keep-choice", "--keep-choice needs"),
        ("decide random.json --no-lotteries", "leave out --no-lotteries"),
        ("design one.json --maximize revenue", "--participation"),
        ("design correlated.json --rationalizable --ex-post " + AIM, "--within"),
        ("verify one.json best-proof.json", "--maximize"),
        ("decide one.json --constraint sliding.json", "a family"),
        ("decide tied.json --no-money", "With --on-path, the answer is yes"),
    ],
)
def test_advice_is_in_options(run, files, line, words):
    si.save(si.Instance.build(**{**SALE, "choice": None}), "open.json")
    coin = si.Lottery({"keep": "1/2", "sell": "1/2"})
    si.save(files["one"].with_choice(lambda _: coin), "random.json")
    si.save(catalog.cremer_mclean(), "correlated.json")
    tied = si.Instance.build(
        types={"a": [0, 1], "b": [0, 1]},
        outcomes=[0, 1],
        prior="uniform",
        valuations={"a": si.private([[1, 1], [2, -2]]), "b": si.private([[2, 2], [-2, 1]])},
        choice="efficient",
    )
    si.save(tied, "tied.json")
    si.save(si.PaymentBounds(-P, None), "sliding.json")
    text = run(line)[1]
    assert words in text and not PYTHON.search(text)


@pytest.mark.parametrize("limit", ["table_entries", "proof_lines"])
def test_a_size_limit_gives_no_advice_in_python(run, limit):
    with si.limits(**{limit: 1}):
        text = run("decide one.json --full")[1]
    assert re.search("over the limit|longer than", text) and not PYTHON.search(text)


def test_a_label_that_looks_like_a_keyword_is_kept(shell):
    agent = "Participation() mixed=True"
    parts = {key: {agent: SALE[key]["buyer"]} for key in ("types", "valuations")}
    si.save(si.Instance.build(**SALE | parts), "one.json")
    assert agent in shell("decide one.json --full")[1]
    assert "direct=True.json" in shell("decide direct=True.json")[1]


@pytest.mark.parametrize(
    ("line", "verdict"),
    [
        ("one.json proof.json", "yes"),
        ("one.json witness.json", "yes"),
        ("one.json mechanism.json", "yes"),
        ("no.json no-proof.json", "no"),
        ("no.json proof.json", None),
        ("one.json best.json", "optimal"),
        ("one.json endless.json", "unbounded"),
        ("family.json verdicts.json", "yes"),
        ("family.json verdicts-proof.json", "yes"),
        ("family.json partly.json --no-money", "varies"),
        (f"family.json curve-proof.json {AIM}", "optimal"),
    ],
)
def test_verify_gives_a_program_the_verdict(run, line, verdict):
    si.save(catalog.prior_matters(), "no.json")
    run("decide no.json --certificate no-proof.json")
    run("design one.json --maximize revenue --design endless.json")
    if "partly" in line:
        values = {"buyer": [[P, 0], [0, 2]]}
        family = si.Family.build(P, sympy.Interval(-1, 1), **SALE | {"valuations": values})
        si.save(family, "family.json")
        run("decide family.json --no-money --certificate partly.json")
    answer = json.loads(run(f"verify {line} --json")[1])
    assert (answer["valid"], answer["verdict"]) == (verdict is not None, verdict)


def test_a_threshold_of_any_length_is_printed(shell):
    values = {"buyer": [[P - sympy.Rational(1, 10**5000), 0], [0, 0]]}
    si.save(si.Family.build(P, sympy.Interval(0, 1), **SALE | {"valuations": values}), "f.json")
    for line in ("decide f.json --certificate c.json", "verify f.json c.json"):
        assert (
            json.loads(shell(f"{line} --json")[1])["yes"] == f"Interval.Lopen(1/1{'0' * 5000}, 1)"
        )
