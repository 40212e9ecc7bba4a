"""A stand-in for the solvers behind the command line."""

from strongimpl.cli.problems import PROBLEMS


def replace_solvers(monkeypatch, stand_in):
    for problem in PROBLEMS.values():
        for name, verb in problem.verbs.items():
            monkeypatch.setitem(problem.verbs, name, verb._replace(solve=stand_in))
