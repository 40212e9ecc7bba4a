"""A stand-in for the solvers behind the command line."""

from strongimpl.cli.problems import VERBS


def replace_solvers(monkeypatch, stand_in):
    for verbs in VERBS.values():
        for name, verb in verbs.items():
            monkeypatch.setitem(verbs, name, verb._replace(solve=stand_in))
