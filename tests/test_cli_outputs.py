"""The command line loses no file, and says which ones it did not write."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import strongimpl as si
from strongimpl import catalog
from strongimpl.cli import commands as cli
from tests.support.solvers_replaced import replace_solvers

DESIGN = "design yes.json --maximize revenue --participation"


@pytest.fixture
def run(shell):
    si.save(catalog.flag_needed(), "yes.json")
    si.save(catalog.prior_matters(), "no.json")
    si.save(si.NoDeficit(), "rule.json")
    shell("decide yes.json --certificate certificate.json --mechanism mechanism.json")
    Path("notes.txt").write_text("a week's work")
    Path("list.json").write_text("[1]")
    Path("foreign.json").write_text('{"kind": "certificate"}')
    Path("binary").write_bytes(bytes(range(256)))
    os.symlink("no.json", "link.json")
    os.link("yes.json", "twin.json")
    return shell


def contents():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


@pytest.mark.parametrize(
    ("line", "own"),
    [
        ("decide yes.json --certificate", "certificate.json"),
        ("decide yes.json --constraint rule.json --mechanism", "mechanism.json"),
        (f"{DESIGN} --certificate", None),
        (f"{DESIGN} --mechanism", "mechanism.json"),
        (f"{DESIGN} --design", None),
    ],
)
def test_only_a_file_of_the_same_kind_is_replaced(run, monkeypatch, line, own):
    before = contents()
    with monkeypatch.context() as patch:
        replace_solvers(patch, lambda *_, **__: pytest.fail("the work began"))
        for path in [*before.keys() - {own}, ".", "absent/new.json"]:
            status, text = run(f"{line} {path}")
            assert status == 2 and f"nothing was written to {path}" in text
    assert contents() == before
    Path("empty").touch()
    for path in ("new.json", "new.json", "empty", own or "other.json"):
        assert run(f"{line} {path}")[0] == 0 and si.load(path) == si.load("new.json")


@pytest.mark.parametrize("second", ["new.json", "./new.json", "dangling.json"])
def test_two_outputs_never_share_a_path(run, second):
    os.symlink("new.json", "dangling.json")
    status, text = run(f"decide yes.json --certificate new.json --mechanism {second}")
    assert status == 2 and "files of their own" in text and not os.path.exists("new.json")


def test_the_printed_output_is_not_replaced(run):
    command = [sys.executable, "-m", "strongimpl", "decide", "yes.json", "--certificate", "log"]
    with open("log", "w") as log:
        assert subprocess.run(command, stdout=log, stderr=log).returncode == 2
    assert "files of their own" in Path("log").read_text()


def test_a_file_that_appears_during_the_work_is_kept(run, monkeypatch):
    def slowly(*arguments, **keywords):
        Path("new.json").write_text("mine")
        return si.decide(*arguments, **keywords)

    replace_solvers(monkeypatch, slowly)
    assert run("decide yes.json --certificate new.json")[0] == 2
    assert Path("new.json").read_text() == "mine"


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("decide no.json", 1),
        ("design yes.json --maximize revenue", 1),
        ("decide yes.json --time-limit 0", 3),
        ("decide absent.json", 2),
    ],
)
def test_an_older_file_does_not_pass_for_a_new_one(run, line, expected):
    before = contents()
    status, text = run(f"{line} --mechanism mechanism.json")
    assert "nothing was written to mechanism.json (the file there is unchanged)" in text
    assert status == expected and contents() == before


def test_the_notice_names_only_what_is_missing_and_spares_the_json(run, capsys):
    words = "decide no.json --certificate c.json --mechanism m.json --json"
    assert cli.main(words.split()) == 1
    printed = capsys.readouterr()
    assert json.loads(printed.out)["implementable"] is False
    assert printed.err.endswith("nothing was written to m.json\n")
    assert "nothing was written" not in run("decide yes.json --mechanism m.json")[1]
