"""The command line's exit status and messages, when its arguments or its streams are wrong."""

import json
import os
import subprocess
import sys

import pytest

import strongimpl as si
from strongimpl import catalog
from strongimpl.cli import commands as cli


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


def test_an_option_that_no_mechanism_takes_is_named(folder, capsys):
    assert cli.main(["verify", "yes.json", "mechanism.json", "--direct"]) == 2
    assert "--direct" in capsys.readouterr().err
