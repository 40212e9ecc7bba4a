"""Consoles, exit statuses, messages, read-only files and plots."""

import ast
import json
import os
import subprocess
import sys
import tempfile
import unicodedata
from collections import defaultdict
from fractions import Fraction
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import strongimpl as si
from strongimpl import catalog, cli, plot
from tests.support.instances import forecast

PACKAGE = Path(si.__file__).parent
# These recognise symbols in input, or draw them. None prints one.
READ_OR_DRAW = {"json_text.py", "numbers.py", "latex.py", "plot.py"}


def test_our_own_text_is_ascii():
    found = []
    for source in PACKAGE.rglob("*.py"):
        nodes = list(ast.walk(ast.parse(source.read_bytes())))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        texts = (n for n in nodes if isinstance(n, ast.Constant) and isinstance(n.value, str))
        found += [
            f"{source.relative_to(PACKAGE)}:{text.lineno}"
            for text in texts
            if not (text.value.isascii() or text in docstrings or source.name in READ_OR_DRAW)
        ]
    assert not found


def test_results_print_on_a_legacy_console():
    for example in catalog.EXAMPLES.values():
        decision = si.decide(example.instance)
        things = [example, decision, decision.instance, decision.witness, decision.mechanism]
        assert all(f"{thing} {thing!r}".isascii() for thing in things)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    si.save(catalog.flag_needed(), "yes.json")
    si.save(si.decide(catalog.flag_needed()).mechanism, "mechanism.json")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a full device")
@pytest.mark.parametrize("arguments", [["decide", "yes.json", "--json"], ["--version"]])
def test_output_that_cannot_be_written_is_an_error(folder, arguments):
    command = [sys.executable, "-m", "strongimpl", *arguments]
    with open("/dev/full", "w") as full:
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
        assert subprocess.run(command, stdout=full, stderr=full).returncode == 2
    assert done.returncode == 2
    assert done.stderr.count("\n") == 1 and "cannot write the output" in done.stderr


def test_closed_streams_never_read_as_a_no(folder, monkeypatch):
    monkeypatch.setattr(sys, "stderr", None)
    assert cli.main(["decide", "yes.json"]) == 0
    monkeypatch.setattr(sys, "stdout", None)
    assert cli.main(["decide", "yes.json"]) == 2


@pytest.mark.parametrize(
    "arguments",
    [
        [],
        ["decide"],
        ["decied", "yes.json"],
        ["decide", "yes.json", "--nonsense"],
        ["decide", "yes.json", "--time-limit", "soon"],
        ["decide", "yes.json", "--certificate", ""],
        ["decide", "two\nlines.json"],
    ],
)
def test_every_mistake_keeps_the_json_shape(folder, capsys, arguments):
    assert cli.main([*arguments, "--json"]) == 2
    printed = capsys.readouterr()
    assert json.loads(printed.out).keys() == {"error", "status"}
    assert printed.err.count("\n") == 1


def test_constraints_with_a_mechanism_name_the_option(folder, capsys):
    assert cli.main(["verify", "yes.json", "mechanism.json", "--budget-balance"]) == 2
    assert "--budget-balance" in capsys.readouterr().err


def test_labels_that_look_alike_are_told_apart():
    instance = forecast("ec", ["café", "case"], ["x", "y"])
    with pytest.raises(si.InputError, match="accents are encoded differently"):
        instance.choose((unicodedata.normalize("NFD", "café"), "café"))
    with pytest.raises(si.InputError, match=r"letters differ \('c\\u0430se'"):
        instance.choose(("c\N{CYRILLIC SMALL LETTER A}se", "café"))
    with pytest.raises(si.InputError, match="the Fraction 1/10"):
        catalog.auction(2, [0.1, 0.2]).choose((0.1, 0.2))


@pytest.mark.parametrize(("low", "high"), [(0.1, 0.2), ("1/10", "1/5")])
def test_a_prior_names_types_as_the_values_did(low, high):
    marginals = {"bidder 1": {low: 0.25, high: 0.75}, "bidder 2": {low: 0.5, high: 0.5}}
    for prior in (
        {(low, low): "1/8", (low, high): "1/8", (high, low): "3/8", (high, high): "3/8"},
        si.normalized(defaultdict(lambda: 1, {(high, low): 3, (high, high): 3})),
        si.independent(marginals),
    ):
        instance = catalog.auction(2, [low, high], prior=prior)
        assert instance.probability((Fraction(1, 5), Fraction(1, 10))) == Fraction(3, 8)


@pytest.mark.skipif(os.name != "posix", reason="needs file modes")
def test_a_read_only_file_is_kept():
    user = os.geteuid()
    with tempfile.TemporaryDirectory() as name:
        path = Path(name) / "kept.json"
        si.save(catalog.auction(), path)
        path.chmod(0o444)
        path.parent.chmod(0o777)
        os.seteuid(user or 65534)  # Root may write anything.
        try:
            with pytest.raises(PermissionError, match="kept.json"):
                si.save(catalog.flag_needed(), path)
        finally:
            os.seteuid(user)
        assert si.load(path) == catalog.auction() and os.listdir(name) == ["kept.json"]


@pytest.mark.parametrize("power", [400, -400, 307])
def test_values_beyond_floats_are_drawn(power):
    instance = catalog.auction(2, [k * Fraction(10) ** power for k in (1, 2, 3)])
    region = plot.offsets(instance, "bidder 1")
    assert "in units of 1e" in region.get_xlabel()
    assert len({tuple(point) for point in region.patches[0].get_xy()}) == 4
    for axes in (region, plot.incentive_graph(instance, "bidder 1")):
        axes.figure.canvas.draw()
    plt.close("all")
